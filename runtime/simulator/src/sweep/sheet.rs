//! Where the rows of a sweep go: to standard output as they finish, to the file, and to the report.

use super::Grid;
use super::journal::Journal;
use crate::cli::arguments::{self, get, number};
use crate::cli::{Error, Request, Status, complain, deliver, names, print, warn};
use crate::output::{Format, ProgressBar, Rows, fingerprint, json_value, rounded, sweep_progress};
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Instant;

pub struct Sheet<'a> {
    request: &'a Request,
    grid: &'a Grid,
    /// Tells this study's rows from another's.
    study: String,
    format: Format,
    layout: Rows,
    rows: BTreeMap<usize, Value>,
    journal: Option<Journal>,
    is_saved: bool,
    bar: ProgressBar,
}

impl<'a> Sheet<'a> {
    pub fn open(request: &'a Request, grid: &'a Grid) -> Result<Self, Error> {
        let (matches, swept) = (&request.matches, grid.names());
        let constants =
            request.origin.constants.iter().filter(|(name, _)| !swept.iter().any(|each| each == name));
        let mut parts = request.deciding_arguments();
        parts.extend(constants.map(|(name, value)| format!("--param={name}={value}")));
        parts.sort();
        let study = fingerprint(
            [&[request.origin.fingerprint(), request.command.clone()], &swept[..], &parts].concat(),
        );
        let path = get::<PathBuf>(matches, "output");
        let journal =
            path.map(|path| Journal::open(&path, deliver::format_of(&path, matches), &study)).transpose()?;
        let widths = grid.axes.iter().map(|axis| {
            axis.values
                .iter()
                .map(|value| number(value).map_or(value.len(), |value| rounded(value, 17).len()))
                .max()
                .unwrap_or(0)
        });
        let layout = Rows::new(swept, request.command == "solve", widths.collect());
        let (format, rows, bar) = (arguments::format(matches), BTreeMap::new(), ProgressBar::default());
        Ok(Self { request, grid, study, format, layout, rows, journal, is_saved: true, bar })
    }

    /// Shows the points that the file has, and gives the others.
    pub fn resume(&mut self) -> Result<Vec<usize>, Error> {
        let (mut open, mut seen) = (Vec::new(), std::collections::HashSet::new());
        for index in 0..self.grid.len() {
            let key = Value::from(self.point(index)).to_string();
            let is_final = |row: &Value| row["fault"].is_null() && row["stopped"].is_null();
            let earlier =
                self.journal.as_mut().filter(|journal| journal.earlier.get(&key).is_some_and(is_final));
            match earlier.and_then(|journal| journal.earlier.remove(&key)) {
                Some(row) => self.show(index, row)?,
                None if seen.contains(&key) => {
                    return Err(Error::Usage(format!(
                        "the sweep has the point {} twice",
                        self.name_of(index)
                    )));
                }
                None => open.push(index),
            }
            seen.insert(key);
        }
        Ok(open)
    }

    fn point(&self, index: usize) -> Map<String, Value> {
        let schema = self.request.model.schema;
        let typed = |(name, value): (&str, &str)| {
            let target = names::target(schema, name).ok()?;
            Some((name.to_owned(), json_value(schema, target.of_type, target.word(value).ok()?)))
        };
        self.grid.point(index).into_iter().filter_map(typed).collect()
    }

    fn name_of(&self, index: usize) -> String {
        let settings = self.grid.point(index).into_iter().map(|(name, value)| format!("{name}={value}"));
        settings.collect::<Vec<_>>().join(" ")
    }

    /// `found` is the report of a single run, or a fault.
    pub fn add(&mut self, index: usize, found: Value) -> Result<(), Error> {
        let (point, name) = (self.point(index), self.request.model.schema.name);
        let mut row = json!({"format": 1, "model": name, "study": self.study, "point": point});
        found.as_object().into_iter().flatten().for_each(|(key, value)| row[key] = value.clone());
        point.into_iter().for_each(|(name, value)| row["params"][name] = value);
        if let Some(journal) = &mut self.journal {
            journal.earlier.remove(&row["point"].to_string());
        }
        self.is_saved = false;
        self.show(index, row)
    }

    fn show(&mut self, index: usize, mut row: Value) -> Result<(), Error> {
        row["index"] = index.into();
        self.bar = ProgressBar::default();
        let (printed, name) = (print(&self.layout.next(self.format, &row)), self.name_of(index));
        let warnings = row["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str);
        warnings.for_each(|warning| warn(&format!("at {name}: {warning}")));
        row["fault"].as_str().inspect(|fault| complain(&format!("at {name}: {fault}")));
        self.rows.insert(index, row);
        printed
    }

    pub fn tick(&mut self, start: Instant) -> Result<(), Error> {
        let (done, all) = (self.rows.len(), self.grid.len());
        self.bar.draw(start.elapsed().as_secs_f64(), |seconds| sweep_progress(done, all, seconds));
        if self.journal.as_ref().is_some_and(Journal::is_due) { self.save() } else { Ok(()) }
    }

    fn save(&mut self) -> Result<(), Error> {
        match &mut self.journal {
            Some(journal) if !std::mem::replace(&mut self.is_saved, true) => {
                journal.save(&self.layout, self.rows.values())
            }
            _ => Ok(()),
        }
    }

    pub fn close(mut self, start: Instant) -> Result<Status, Error> {
        self.bar = ProgressBar::default();
        // The file may have been cut short while its journal was not.
        self.is_saved &= self.rows.is_empty();
        self.save()?;
        let (done, all) = (self.rows.len(), self.grid.len());
        let rows: Vec<_> = self.rows.into_values().collect();
        let sound = rows.iter().filter(|row| row["fault"].is_null()).filter_map(|row| row["index"].as_u64());
        // This simulator has one value of each constant, and so cannot run every point.
        let mut studies = sound
            .map(|index| self.grid.point(index as usize))
            .chain([Vec::new()])
            .map(|point| self.request.study(&point));
        deliver::write_report(self.request, &rows, || studies.find_map(Result::ok))?;
        if self.format == Format::Table {
            print(&format!("\n{done} points in {} s\n", rounded(start.elapsed().as_secs_f64(), 2)))?;
        }
        if done < all {
            let advice = if self.journal.is_some() { "; the same command goes on from here" } else { "" };
            warn(&format!("the sweep was stopped after {done} of {all} points{advice}"));
        }
        let has = |status: Status| rows.iter().any(|row| row["status"] == status as u8);
        Ok(match () {
            _ if has(Status::Fault) => Status::Fault,
            _ if has(Status::Imprecise) || done < all => Status::Imprecise,
            _ => Status::Done,
        })
    }
}
