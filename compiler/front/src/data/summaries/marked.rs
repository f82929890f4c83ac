//! Summaries among the rows that stand out, by a word or by their shape.

use super::statistics::{ALL, Match, Sample, Statistic};
use super::{CERTAIN, Column, DOUBTFUL, Verdict};
use std::collections::HashMap;

/// The chance of a coincidence that is enough for a sum that stands out at an end of the file.
const LIKELY: f64 = 0.2;
/// A summary may cover up to so many groups of rows, or else all of them.
const MOST_GROUPS: usize = 40;
/// The values that may be read in one pass for the statistics that take more than a running sum.
const MOST_WORK: usize = 50_000_000;
/// Each pass can make good on what the one before has set aside.
const MOST_PASSES: usize = 6;

impl Column<'_> {
    fn is_marked(&self, row: usize) -> bool {
        self.is_odd[row] || self.labels[row].is_some()
    }

    pub(super) fn judge_marked_rows(&mut self) {
        let marked: Vec<usize> = (0..self.entries.len()).filter(|&row| self.is_marked(row)).collect();
        if marked.is_empty() {
            return;
        }
        // Any of them may be a measurement after all, which the others then count in.
        let mut is_aside: Vec<bool> = (0..self.entries.len()).map(|row| self.is_marked(row)).collect();
        let mut matches = vec![None; self.entries.len()];
        for pass in 0..MOST_PASSES {
            self.match_rows(&marked, &is_aside, &mut matches);
            self.accept(&marked, &matches);
            let stays_aside = |row: usize| match pass {
                0 => self.is_summary(row) || self.labels[row].is_some(),
                1 => self.is_summary(row) || self.is_marked(row) && self.is_at_edge(row),
                _ => self.is_summary(row),
            };
            let next: Vec<bool> = (0..self.entries.len()).map(stays_aside).collect();
            if marked.iter().all(|&row| self.is_summary(row)) || pass > 1 && next == is_aside {
                break;
            }
            is_aside = next;
        }
        self.judge_the_rest(&marked, &matches);
    }

    /// Finds for each row the best match with the rows that are not set aside, above it or below.
    fn match_rows(&self, rows: &[usize], is_aside: &[bool], matches: &mut [Option<Match>]) {
        let sample = Sample::of(
            self.entries.iter().zip(is_aside).filter(|(_, is_aside)| !**is_aside).map(|(entry, _)| entry),
        );
        let mut positions = vec![0];
        let mut bounds = vec![0];
        for (row, &is_aside) in is_aside.iter().enumerate() {
            positions.push(positions[row] + usize::from(!is_aside));
            bounds.extend(is_aside.then_some(positions[row]));
        }
        bounds.push(sample.len());
        bounds.dedup();
        let mut work = 0;
        // The last rows come first, as the likeliest to need the work.
        for &row in rows.iter().rev().filter(|&&row| !self.is_summary(row)) {
            let end = positions[row];
            let start = positions[row + 1];
            let above =
                bounds[..bounds.partition_point(|&bound| bound < end)].iter().rev().map(|&bound| bound..end);
            let below =
                bounds[bounds.partition_point(|&bound| bound <= start)..].iter().map(|&bound| start..bound);
            let groups = above.take(MOST_GROUPS).enumerate().chain(below.take(MOST_GROUPS).enumerate());
            let is_at_edge = self.is_at_edge(row);
            let named = self.labels[row].map(|label| label.statistic);
            for (further, window) in groups.chain([(0, 0..end), (0, start..sample.len())]) {
                for statistic in ALL.into_iter().filter(|&each| named.is_none_or(|named| named == Some(each)))
                {
                    if !matches!(statistic, Statistic::Sum | Statistic::Mean) {
                        let is_whole = (window == (0..end) || window == (start..sample.len()))
                            && 2 * window.len() > sample.len()
                            && is_at_edge;
                        if further > 0 || named.is_none() && !is_whole || work > MOST_WORK {
                            continue;
                        }
                        work += window.len();
                    }
                    let Some(mut found) = sample.matches(&self.entries[row], statistic, window.clone())
                    else {
                        continue;
                    };
                    found.chance =
                        (found.chance * (1 + further * MOST_GROUPS.min(bounds.len())) as f64).min(1.0);
                    if matches[row].is_none_or(|best: Match| found.chance < best.chance) {
                        matches[row] = Some(found);
                    }
                }
            }
        }
    }

    /// The rows that stand out in the same way: by a word for the same statistic, or else by shape.
    fn kind_of(&self, row: usize) -> Option<Option<Statistic>> {
        self.labels[row].map(|label| label.statistic)
    }

    fn accept(&mut self, marked: &[usize], matches: &[Option<Match>]) {
        let mut sizes = HashMap::<_, usize>::new();
        // For the rows of a kind that match one statistic: their number, and the joint chance of that.
        let mut series = HashMap::new();
        for &row in marked {
            *sizes.entry(self.kind_of(row)).or_default() += 1;
            if let Some(found) = matches[row] {
                let (count, chance) = series.entry((self.kind_of(row), found.statistic)).or_insert((0, 1.0));
                *count += 1;
                *chance *= found.chance;
            }
        }
        // Twice, since a row that is accepted vouches for the one before it too.
        for &row in marked.iter().chain(marked.iter().rev()) {
            let Some(found) = matches[row] else { continue };
            let size = sizes[&self.kind_of(row)];
            let (matched, joint_chance) = series[&(self.kind_of(row), found.statistic)];
            // Groups may end with a sum and a mean each.
            let is_usual = 5 * matched >= 4 * size
                || matched > 2 && 5 * matched >= 2 * size && joint_chance < CERTAIN.powi(3);
            let is_sum = found.statistic == Statistic::Sum;
            let chance = found.chance * (1 + size - matched) as f64;
            let is_series = is_usual && matched > 1 && joint_chance < CERTAIN;
            let is_in_block = self.is_beside_summary(row) && (self.is_at_edge(row) || is_usual);
            let is_at_edge = self.is_at_edge(row);
            let is_accepted = match (self.labels[row], found.statistic) {
                // Max may be a name, and "average" a rating.
                (Some(label), _) => {
                    label.is_plain || is_usual && (is_sum || matched > 1 || self.is_odd[row] || is_at_edge)
                }
                (None, Statistic::Sum) if is_at_edge => found.rows > 1 && chance < LIKELY,
                (None, Statistic::Sum) => found.rows > 1 && is_usual && chance < DOUBTFUL,
                (None, Statistic::Mean) if size == 1 && row + 1 == self.entries.len() => {
                    chance < LIKELY / 2.0
                }
                (None, Statistic::Mean) => is_at_edge && chance < DOUBTFUL / 3.0,
                (None, _) => false,
            };
            if is_accepted || is_series || is_in_block || is_sum && chance < CERTAIN / 10.0 {
                self.verdicts[row] = Verdict::Summary(found);
            }
        }
    }

    /// The rows that stand out, but that the arithmetic has not settled.
    fn judge_the_rest(&mut self, marked: &[usize], matches: &[Option<Match>]) {
        let unmarked = (0..self.entries.len()).filter(|&row| !self.is_marked(row));
        let largest = unmarked.map(|row| self.entries[row].value).fold(f64::MIN, f64::max);
        let mut uses = HashMap::<_, usize>::new();
        for label in marked.iter().filter(|&&row| !self.is_summary(row)).filter_map(|&row| self.labels[row]) {
            *uses.entry(&label.text).or_default() += 1;
        }
        for &row in marked {
            if self.is_summary(row) {
                continue;
            }
            let is_at_edge = self.is_at_edge(row);
            let is_in_block = is_at_edge && self.is_beside_summary(row);
            let is_beyond = is_in_block && self.is_beyond_summary(row);
            self.verdicts[row] = match (self.labels[row], matches[row]) {
                (Some(label), _) => {
                    // A note may speak of a total loss, but a total is larger than its parts.
                    let is_total =
                        label.statistic == Some(Statistic::Sum) && self.entries[row].value > largest;
                    let is_single = uses[&label.text] == 1;
                    let is_average = label.statistic == Some(Statistic::Mean);
                    if label.is_plain
                        || is_beyond
                        || is_at_edge && is_single && (self.is_odd[row] || is_total)
                    {
                        Verdict::Refused
                    } else if is_total && (is_single || self.is_odd[row])
                        || is_single
                            && (is_average && is_at_edge
                                || matches[row].is_some_and(|found| found.chance < LIKELY))
                    {
                        Verdict::Doubtful(None)
                    } else {
                        continue;
                    }
                }
                (None, _) if is_beyond => Verdict::Refused,
                (None, Some(found)) if is_at_edge && found.chance < 1.5 * LIKELY => {
                    Verdict::Doubtful(Some(found))
                }
                (None, Some(found)) if found.chance * (marked.len() as f64) < DOUBTFUL => {
                    Verdict::Doubtful(Some(found))
                }
                _ => continue,
            };
        }
    }

    /// Whether only rows that stand out lie between it and an end of the file.
    fn is_at_edge(&self, row: usize) -> bool {
        let last = self.entries.len() - 1;
        let is_block = |rows: std::ops::Range<usize>| {
            rows.len() < super::LONGEST_BLOCK && rows.into_iter().all(|other| self.is_marked(other))
        };
        is_block(0..row) || is_block(row + 1..last + 1)
    }

    fn is_beside_summary(&self, row: usize) -> bool {
        row > 0 && self.is_summary(row - 1) || row + 1 < self.entries.len() && self.is_summary(row + 1)
    }

    /// Whether a summary parts it from the measurements.
    fn is_beyond_summary(&self, row: usize) -> bool {
        let is_at_top = row < super::LONGEST_BLOCK && (0..row).all(|other| self.is_marked(other));
        if is_at_top {
            row + 1 < self.entries.len() && self.is_summary(row + 1)
        } else {
            self.is_summary(row - 1)
        }
    }
}
