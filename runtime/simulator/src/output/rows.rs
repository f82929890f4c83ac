//! Reports as rows of CSV or of a table, one for each result. They are read from JSON, as the rows of a
//! sweep may come from a file or from another simulator.

use super::remarks::label_of;
use super::table::{cells, headings};
use super::{Format, columns, csv_row, rounded};
use crate::results::Estimate;
use crate::statistics::Interval;
use serde_json::Value;

pub struct Rows {
    /// Empty for a single run.
    swept: Vec<String>,
    is_solved: bool,
    /// Of the columns of a table that is printed before all its rows are known.
    widths: Vec<usize>,
    has_begun: bool,
}

fn results(report: &Value) -> impl Iterator<Item = &Value> {
    report["results"].as_array().into_iter().flatten()
}

fn plain(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => rounded(number.as_f64().unwrap_or_default(), 17),
        _ => value.to_string(),
    }
}

fn first_line(text: &Value) -> Option<&str> {
    text.as_str()?.lines().next()
}

impl Rows {
    /// `widths` are those of the swept values.
    pub fn new(swept: Vec<String>, is_solved: bool, mut widths: Vec<usize>) -> Self {
        widths.extend(if is_solved { [0, 15].as_slice() } else { &[0, 9, 22] });
        Self { swept, is_solved, widths, has_begun: false }
    }

    pub fn whole(&self, format: Format, reports: &[&Value]) -> String {
        let lines = reports.iter().flat_map(|report| self.lines(format, report));
        let lines = || Vec::from_iter([self.header(format)].into_iter().chain(lines));
        match format {
            Format::Json => reports.iter().map(|report| format!("{report}\n")).collect(),
            Format::Csv => lines().iter().map(csv_row).collect(),
            Format::Table => columns(&lines()),
        }
    }

    /// The text for one more report, after the header if it is the first.
    pub fn next(&mut self, format: Format, report: &Value) -> String {
        let header = (!std::mem::replace(&mut self.has_begun, true)).then(|| self.header(format));
        let lines = Vec::from_iter(header.into_iter().chain(self.lines(format, report)));
        match format {
            Format::Json => format!("{report}\n"),
            Format::Csv => lines.iter().map(csv_row).collect(),
            Format::Table => super::text::columns_at_least(&mut self.widths, &lines),
        }
    }

    fn header(&self, format: Format) -> Vec<String> {
        if format == Format::Table {
            return [self.swept.clone(), headings(self.is_solved)].concat();
        }
        let meaning = if self.is_solved { "error" } else { "level" };
        let mut own = vec!["name", "from", "at", "quantile", "value", "low", "high", meaning, "converged"];
        own.extend((!self.swept.is_empty()).then_some("note"));
        let distinct =
            |name: &String| if own.contains(&&**name) { format!("param.{name}") } else { name.clone() };
        self.swept.iter().map(distinct).chain(own.iter().map(|name| name.to_string())).collect()
    }

    fn lines(&self, format: Format, report: &Value) -> Vec<Vec<String>> {
        let point: Vec<_> = self.swept.iter().map(|name| plain(&report["point"][name])).collect();
        let fault = first_line(&report["fault"]);
        let rests: Vec<_> = match (format, fault) {
            (Format::Json, _) => Vec::new(),
            (Format::Table, Some(_)) => vec![vec!["failed".into()]],
            (Format::Table, None) => results(report).map(|result| self.table_cells(result)).collect(),
            (Format::Csv, Some(fault)) => {
                vec![self.csv_cells(&serde_json::json!({"converged": false}), fault)]
            }
            (Format::Csv, None) => {
                let warnings = report["warnings"].as_array().into_iter().flatten().filter_map(first_line);
                let note = warnings.collect::<Vec<_>>().join(". ");
                results(report).map(|result| self.csv_cells(result, &note)).collect()
            }
        };
        rests.into_iter().map(|rest| [point.clone(), rest].concat()).collect()
    }

    fn csv_cells(&self, result: &Value, note: &str) -> Vec<String> {
        let at = &result["at"];
        let times = if at[1].is_null() { [&at[1], &at[0]] } else { [&at[0], &at[1]] };
        let meaning = if self.is_solved { "error" } else { "level" };
        let rest = ["quantile", "value", "low", "high", meaning, "converged"].map(|key| &result[key]);
        let cells = [&result["name"]].into_iter().chain(times).chain(rest).map(plain);
        cells.chain((!self.swept.is_empty()).then(|| note.to_owned())).collect()
    }

    fn table_cells(&self, result: &Value) -> Vec<String> {
        let number = |key: &str, otherwise: f64| result[key].as_f64().unwrap_or(otherwise);
        let Interval { value, low, high } = Interval::UNKNOWN;
        let estimate = Estimate {
            at: result["at"].as_array().into_iter().flatten().filter_map(Value::as_f64).collect(),
            quantile: result["quantile"].as_f64(),
            interval: Interval {
                value: number("value", value),
                low: number("low", low),
                high: number("high", high),
            },
            is_bound: result["error"] == "bound",
            converged: result["converged"] == true,
            effective_samples: result["effectiveSamples"].as_f64(),
            ..Estimate::new(0, 0, number("level", f64::NAN))
        };
        cells(label_of(plain(&result["name"]), &estimate), &estimate, self.is_solved)
    }
}
