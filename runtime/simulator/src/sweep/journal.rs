//! The file of a sweep, from which a study that was killed goes on.
//!
//! JSON lines are their own journal. Other formats leave things out, so they have one beside them.

use super::row::Row;
use crate::error::Error;
use crate::files;
use crate::invocation::Invocation;
use crate::output::{Format, Rows};
use raylc_atomic::is_stream;
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub struct Journal {
    path: PathBuf,
    format: Format,
    /// The rows of earlier runs, by their points. Those of this grid are taken out.
    pub earlier: std::collections::BTreeMap<String, Row>,
    next_save: Instant,
}

fn lines_path(path: &Path, format: Format) -> PathBuf {
    if format == Format::Json { path.into() } else { path.with_added_extension("jsonl") }
}

/// A single run would take the place of all the points.
pub fn spare_its_file(invocation: &Invocation) -> Result<(), Error> {
    match &invocation.destinations.output {
        Some(path) if holds_a_sweep(path, invocation.format_of(path)) => Err(Error::Usage(format!(
            "`{}` holds a sweep, and would be overwritten; to add one point, end its value with a comma, or else name another file",
            path.display()
        ))),
        _ => Ok(()),
    }
}

fn holds_a_sweep(path: &Path, format: Format) -> bool {
    let first_row = |text: String| serde_json::from_str::<Value>(text.lines().next()?).ok();
    let text = (path.is_file() && !is_stream(path)).then(|| files::read(&lines_path(path, format)).ok());
    text.flatten().and_then(first_row).is_some_and(|row| row["point"].is_object())
}

impl Journal {
    /// Refuses a file that holds anything but rows of this study.
    pub fn open(path: &Path, format: Format, study: &str) -> Result<Self, Error> {
        let mut journal =
            Self { path: path.into(), format, earlier: Default::default(), next_save: Instant::now() };
        if !path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) {
            return Ok(journal);
        }
        let refuse = |why: &str| {
            Error::Usage(format!(
                "`{}` {why}, and would be overwritten; remove it, or name another file",
                path.display()
            ))
        };
        let text = files::read(&lines_path(path, format))
            .map_err(|_| refuse("is not the file of a sweep that can go on"))?;
        let mut lines = text.lines().filter(|line| !line.trim().is_empty()).peekable();
        while let Some(line) = lines.next() {
            match serde_json::from_str::<Value>(line) {
                Ok(row) if row["study"] == study => {
                    journal.earlier.insert(row["point"].to_string(), Row::from_json(row));
                }
                Ok(row) if row["study"].is_string() => {
                    return Err(refuse("holds a sweep of another model, or with other options"));
                }
                // A copy that was broken off costs only its last point.
                Err(error) if error.is_eof() && lines.peek().is_none() && line.starts_with("{\"") => {}
                _ => return Err(refuse("is not the file of a sweep")),
            }
        }
        Ok(journal)
    }

    /// Each save writes the whole file, so saves keep to a twentieth of the time.
    pub fn is_due(&self) -> bool {
        Instant::now() >= self.next_save && !is_stream(&self.path)
    }

    pub fn save<'a>(&'a mut self, layout: &Rows, rows: impl Iterator<Item = &'a Row>) -> Result<(), Error> {
        let start = Instant::now();
        let rows = Vec::from_iter(rows.chain(self.earlier.values()).map(|row| &row.entry));
        let write =
            |path: &Path, format| files::write_text(path, "the results", &layout.whole(format, &rows));
        if self.format != Format::Json && !is_stream(&self.path) {
            write(&lines_path(&self.path, self.format), Format::Json)?;
        }
        write(&self.path, self.format)?;
        self.next_save = Instant::now() + (20 * start.elapsed()).min(Duration::from_secs(60));
        Ok(())
    }
}
