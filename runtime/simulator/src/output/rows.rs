//! Results as rows of CSV or of a table: those of one run, or those of the points of a sweep.

use super::summary::{Meaning, ResultRow, Summary, Work};
use super::table::{ResultKind, cells, footer_of_solution, headings};
use super::text::{columns, columns_at_least, rounded};
use raylc_estimate::Interval;
use raylc_text::csv_row;
use serde_json::{Map, Value};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Table,
    Json,
    Csv,
}

/// What a sweep has for one point.
pub struct PointEntry {
    pub point: Map<String, Value>,
    pub fault: Option<String>,
    pub warnings: Vec<String>,
    pub results: Vec<ResultRow>,
    /// Its line. One that came from a file goes back there as it was.
    pub json: Value,
}

pub struct Rows {
    /// Empty for a single run.
    swept: Vec<String>,
    kind: ResultKind,
    /// Of the columns of a table that is printed before all its rows are known.
    widths: Vec<usize>,
    has_begun: bool,
}

impl Summary {
    pub fn render(&self, format: Format) -> String {
        let seconds = rounded(self.seconds, 2);
        let (kind, footer) = match &self.work {
            Work::Simulated { seed, .. } => {
                (ResultKind::Simulated, format!("{} events in {seconds} s, seed {seed}\n", self.events))
            }
            Work::Solved { computed } => (ResultKind::Solved, footer_of_solution(computed, &seconds)),
        };
        let header = [Rows::new(Vec::new(), kind, Vec::new()).header(format)].into_iter();
        match format {
            Format::Json => format!("{}\n", self.json()),
            Format::Csv => {
                header.chain(self.results.iter().map(csv_cells)).map(|cells| csv_row(&cells)).collect()
            }
            Format::Table => {
                format!(
                    "{}\n{footer}",
                    columns(&Vec::from_iter(header.chain(self.results.iter().map(cells))))
                )
            }
        }
    }
}

fn plain(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => rounded(number.as_f64().unwrap_or_default(), 17),
        _ => value.to_string(),
    }
}

fn first_line(text: &str) -> &str {
    text.lines().next().unwrap_or_default()
}

fn csv_cells(row: &ResultRow) -> Vec<String> {
    let number = |value: Option<f64>| match value {
        Some(value) if value.is_finite() => rounded(value, 17),
        _ => String::new(),
    };
    let from = row.at.first().copied().filter(|_| row.at.len() > 1);
    let Interval { value, low, high } = row.interval;
    let mut cells = vec![row.name.clone()];
    cells
        .extend([from, row.at.last().copied(), row.quantile, Some(value), Some(low), Some(high)].map(number));
    cells.push(match row.meaning {
        Meaning::Confidence { level } => number(Some(level)),
        meaning => meaning.kind_of_error().into(),
    });
    cells.push(row.converged.to_string());
    cells
}

impl Rows {
    /// `widths` are those of the swept values.
    pub fn new(swept: Vec<String>, kind: ResultKind, mut widths: Vec<usize>) -> Self {
        widths.extend(if kind == ResultKind::Solved { [0, 15].as_slice() } else { &[0, 9, 22] });
        Self { swept, kind, widths, has_begun: false }
    }

    pub fn whole(&self, format: Format, entries: &[&PointEntry]) -> String {
        let lines = entries.iter().flat_map(|entry| self.lines(format, entry));
        let lines = || Vec::from_iter([self.header(format)].into_iter().chain(lines));
        match format {
            Format::Json => entries.iter().map(|entry| format!("{}\n", entry.json)).collect(),
            Format::Csv => lines().iter().map(|cells| csv_row(cells)).collect(),
            Format::Table => columns(&lines()),
        }
    }

    /// The text for one more point, after the header if it is the first.
    pub fn next(&mut self, format: Format, entry: &PointEntry) -> String {
        let header = (!std::mem::replace(&mut self.has_begun, true)).then(|| self.header(format));
        let lines = Vec::from_iter(header.into_iter().chain(self.lines(format, entry)));
        match format {
            Format::Json => format!("{}\n", entry.json),
            Format::Csv => lines.iter().map(|cells| csv_row(cells)).collect(),
            Format::Table => columns_at_least(&mut self.widths, &lines),
        }
    }

    fn header(&self, format: Format) -> Vec<String> {
        if format == Format::Table {
            return [self.swept.clone(), headings(self.kind)].concat();
        }
        let meaning = if self.kind == ResultKind::Solved { "error" } else { "level" };
        let mut own = vec!["name", "from", "at", "quantile", "value", "low", "high", meaning, "converged"];
        own.extend((!self.swept.is_empty()).then_some("note"));
        let distinct =
            |name: &String| if own.contains(&&**name) { format!("param.{name}") } else { name.clone() };
        self.swept.iter().map(distinct).chain(own.iter().map(|name| name.to_string())).collect()
    }

    fn lines(&self, format: Format, entry: &PointEntry) -> Vec<Vec<String>> {
        let point: Vec<_> =
            self.swept.iter().map(|name| entry.point.get(name).map(plain).unwrap_or_default()).collect();
        let rests: Vec<Vec<String>> = match (format, &entry.fault) {
            (Format::Json, _) => Vec::new(),
            (Format::Table, Some(_)) => vec![vec!["failed".into()]],
            (Format::Table, None) => entry.results.iter().map(cells).collect(),
            (Format::Csv, Some(fault)) => {
                vec![[""; 8].into_iter().chain(["false", first_line(fault)]).map(String::from).collect()]
            }
            (Format::Csv, None) => {
                let note =
                    Vec::from_iter(entry.warnings.iter().map(|warning| first_line(warning))).join(". ");
                entry.results.iter().map(|row| [csv_cells(row), vec![note.clone()]].concat()).collect()
            }
        };
        rests.into_iter().map(|rest| [point.clone(), rest].concat()).collect()
    }
}
