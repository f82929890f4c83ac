//! Summaries that look like any other row, so that only the arithmetic gives them away.

use super::statistics::{ALL, Match, Sample, Statistic};
use super::{CERTAIN, Column, DOUBTFUL, LONGEST_BLOCK, Verdict};

impl Column<'_> {
    pub(super) fn judge_unmarked_rows(&mut self) {
        for is_upward in [false, true] {
            for find in [Self::find_subtotals, Self::find_block] {
                let mut rows: Vec<usize> =
                    (0..self.entries.len()).filter(|&row| !self.is_summary(row)).collect();
                if is_upward {
                    rows.reverse();
                }
                find(self, &rows);
            }
        }
    }

    fn sample(&self, rows: &[usize]) -> Sample {
        Sample::of(rows.iter().map(|&row| &self.entries[row]))
    }

    fn doubt(&mut self, row: usize, found: Match) {
        if matches!(self.verdicts[row], Verdict::Measurement) && !self.entries[row].shape.is_numbered() {
            self.verdicts[row] = Verdict::Doubtful(Some(found));
        }
    }

    /// The last few rows, if each is another statistic of all those before them.
    fn find_block(&mut self, rows: &[usize]) {
        let longest = LONGEST_BLOCK.min(rows.len().saturating_sub(2));
        let mut best: Option<(f64, &[usize], Vec<Match>)> = None;
        for length in 1..=longest {
            let (measured, block) = rows.split_at(rows.len() - length);
            let sample = self.sample(measured);
            let Some(matches) = self.match_block(block, &sample) else { continue };
            let has = |statistic| matches.iter().any(|found| found.statistic == statistic);
            // A measurement may well repeat the least, the greatest or the middle one.
            if !has(Statistic::Sum) && !has(Statistic::Mean) && length < 3 {
                continue;
            }
            // A long block after few measurements could have matched in many orders.
            let orders = if length > 1 && measured.len() < length + 2 { 30.0 } else { 1.0 };
            let chance = orders * matches.iter().map(|found| found.chance).product::<f64>();
            if best.as_ref().is_none_or(|(least, ..)| chance <= *least) {
                best = Some((chance, block, matches));
            }
        }
        let Some((chance, block, matches)) = best else { return };
        let has_sum = matches.iter().any(|found| found.statistic == Statistic::Sum);
        // A total may head a file, but averages hardly do without a label.
        let chance = if has_sum || rows[0] < block[0] { chance } else { 10.0 * chance };
        for (&row, found) in block.iter().zip(matches) {
            if chance < if has_sum || block.len() > 2 { CERTAIN } else { CERTAIN / 10.0 } {
                self.verdicts[row] = Verdict::Summary(found);
            } else if chance < if has_sum || block.len() > 1 { DOUBTFUL } else { 2.0 * CERTAIN } {
                self.doubt(row, found);
            }
        }
    }

    fn match_block(&self, block: &[usize], sample: &Sample) -> Option<Vec<Match>> {
        let mut matches: Vec<Match> = Vec::new();
        for &row in block {
            let unused = ALL.into_iter().filter(|&each| matches.iter().all(|found| found.statistic != each));
            let found = unused.filter_map(|each| sample.matches(&self.entries[row], each, 0..sample.len()));
            matches.push(found.min_by(|one, other| one.chance.total_cmp(&other.chance))?);
        }
        Some(matches)
    }

    /// Rows that each add up those since the last such, or all the measurements so far.
    fn find_subtotals(&mut self, rows: &[usize]) {
        // A coincidence early in a group hides its real end, so longer groups are tried too.
        for shortest in [2, 3, 5] {
            let (measured, subtotals) = self.split_at_sums(rows, shortest);
            if subtotals.is_empty() {
                continue;
            }
            let sample = self.sample(&measured);
            let matched = |(row, window): &(usize, std::ops::Range<usize>)| {
                Some((*row, sample.matches(&self.entries[*row], Statistic::Sum, window.clone())?))
            };
            let matches: Vec<(usize, Match)> = subtotals.iter().filter_map(matched).collect();
            // A group could have ended at any of its rows.
            let chance = |found: &Match| (found.chance * found.rows as f64).min(1.0);
            let joint: f64 = matches.iter().map(|(_, found)| chance(found)).product();
            let is_whole = matches.len() > 1 && matches.last().map(|&(row, _)| row) == rows.last().copied();
            for &(row, found) in &matches {
                let alone = found.chance * rows.len() as f64;
                if is_whole && joint < DOUBTFUL / 3.0
                    || matches.len() > 1 && joint < CERTAIN.powi(2)
                    || alone < CERTAIN / 10.0
                {
                    self.verdicts[row] = Verdict::Summary(found);
                } else if is_whole && joint < 3.0 * DOUBTFUL || alone < CERTAIN {
                    self.doubt(row, found);
                }
            }
            if matches.iter().any(|&(row, _)| self.is_summary(row)) {
                return;
            }
        }
    }

    /// The rows that are left as measurements, and the others with those of them that they add up.
    fn split_at_sums(
        &self,
        rows: &[usize],
        shortest: usize,
    ) -> (Vec<usize>, Vec<(usize, std::ops::Range<usize>)>) {
        let mut measured = Vec::new();
        let mut subtotals = Vec::new();
        let mut start = 0;
        let mut group = 0.0;
        let mut whole = 0.0;
        let unit = rows.iter().map(|&row| self.entries[row].unit).fold(1.0, f64::min);
        for &row in rows {
            let value = self.entries[row].value;
            let adds_up = |sum: f64, count: usize| {
                let rounding = (unit * (count as f64).sqrt()).min(0.02 * value.abs());
                count >= shortest && value != 0.0 && (sum - value).abs() <= rounding + 1e-9 * value.abs()
            };
            if adds_up(group, measured.len() - start) {
                subtotals.push((row, start..measured.len()));
            } else if start > 0 && adds_up(whole, measured.len()) {
                subtotals.push((row, 0..measured.len()));
            } else {
                measured.push(row);
                group += value;
                whole += value;
                continue;
            }
            start = measured.len();
            group = 0.0;
        }
        (measured, subtotals)
    }
}
