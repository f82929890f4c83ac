//! Tells the rows that summarise a column from its measurements. The less a row stands out by its
//! words or its shape, the less likely its arithmetic must be as a coincidence.

mod labels;
mod marked;
mod statistics;
mod unmarked;

pub(super) use labels::{Label, Shape};

use statistics::Match;
use std::collections::HashMap;

/// Below this chance of a coincidence, arithmetic alone makes a row a summary.
const CERTAIN: f64 = 2e-3;
/// Below this, it is worth a warning.
const DOUBTFUL: f64 = 0.03;
/// The most summaries that stand together at one end of a file.
const LONGEST_BLOCK: usize = 10;
/// The most rows that a message names.
const MOST_NAMED: usize = 8;

pub(super) struct Entry {
    pub row: usize,
    pub value: f64,
    /// The worth of its last digit.
    pub unit: f64,
    pub label: Option<Label>,
    pub shape: Shape,
}

#[derive(Clone, Copy)]
enum Verdict {
    Measurement,
    /// It is kept, with a warning.
    Doubtful(Option<Match>),
    Summary(Match),
    /// It is evidently no measurement, but its value is not explained.
    Refused,
}

struct Column<'a> {
    entries: &'a [Entry],
    labels: Vec<Option<&'a Label>>,
    is_odd: Vec<bool>,
    verdicts: Vec<Verdict>,
}

impl<'a> Column<'a> {
    fn new(entries: &'a [Entry]) -> Self {
        let mut uses = HashMap::<_, usize>::new();
        for label in entries.iter().filter_map(|entry| entry.label.as_ref()) {
            *uses.entry(&label.text).or_default() += 1;
        }
        // A word that most rows have, such as the unit "min", marks none.
        let marks = |label: &&Label| label.is_plain || 2 * uses[&label.text] <= entries.len();
        let labels = entries.iter().map(|entry| entry.label.as_ref().filter(marks)).collect();
        let mut is_odd = Shape::odd_ones(&Vec::from_iter(entries.iter().map(|entry| entry.shape)));
        // The last few rows stand out too, if the only empty line is above them.
        let mut gaps = (1..entries.len()).filter(|&row| entries[row].row > entries[row - 1].row + 1);
        if let (Some(first), None) = (gaps.next(), gaps.next())
            && entries.len() - first <= LONGEST_BLOCK.min(first / 2)
        {
            is_odd[first..].fill(true);
        }
        Self { entries, labels, is_odd, verdicts: vec![Verdict::Measurement; entries.len()] }
    }

    fn is_summary(&self, row: usize) -> bool {
        matches!(self.verdicts[row], Verdict::Summary(_))
    }

    /// The rows that have one kind of verdict, in words; none if there is no such row.
    fn described(&self, is_wanted: impl Fn(Verdict) -> bool) -> Option<String> {
        let rows: Vec<usize> = (0..self.entries.len()).filter(|&row| is_wanted(self.verdicts[row])).collect();
        let describe = |&row: &usize| {
            let Entry { row: number, value, .. } = self.entries[row];
            let label = self.labels[row].map(|label| format!("\"{:.60}\", ", label.text)).unwrap_or_default();
            match self.verdicts[row] {
                Verdict::Summary(found) | Verdict::Doubtful(Some(found)) => {
                    let plural = if found.rows == 1 { "" } else { "s" };
                    format!(
                        "row {number} ({label}{value}, the {} of {} row{plural})",
                        found.statistic.name(),
                        found.rows
                    )
                }
                _ => format!("row {number} ({label}{value})"),
            }
        };
        let mut named: Vec<String> = rows.iter().take(MOST_NAMED).map(describe).collect();
        if let Some(&last) = rows.get(MOST_NAMED..).and_then(<[usize]>::last) {
            named.push(format!("and {} more up to row {}", rows.len() - MOST_NAMED, self.entries[last].row));
        }
        (!named.is_empty()).then(|| named.join(", "))
    }
}

/// The measurements among the entries, with a warning for the rows that are skipped or in doubt.
pub(super) fn measurements(entries: &[Entry]) -> Result<super::Measurements, String> {
    let mut column = Column::new(entries);
    column.judge_marked_rows();
    if let Some(rows) = column.described(|verdict| matches!(verdict, Verdict::Refused)) {
        return Err(format!(
            "what reads as a summary cannot be worked out from the other rows: {rows}. \
             Remove such a row, or if it is a measurement, write it like the others"
        ));
    }
    column.judge_unmarked_rows();
    let skipped = column.described(|verdict| matches!(verdict, Verdict::Summary(_)));
    let doubted = column.described(|verdict| matches!(verdict, Verdict::Doubtful(_)));
    let skipped = skipped.map(|rows| format!("summaries are skipped: {rows}"));
    let doubted = doubted.map(|rows| format!("what may be a summary is drawn as a measurement: {rows}"));
    let values =
        (0..entries.len()).filter(|&row| !column.is_summary(row)).map(|row| entries[row].value).collect();
    Ok(super::Measurements { values, warnings: skipped.into_iter().chain(doubted).collect() })
}
