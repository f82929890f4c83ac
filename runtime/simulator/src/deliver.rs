//! Hands over results: on standard output, in `--output`, and as a `--report`.

use crate::console::{print, warn};
use crate::error::{Error, Status};
use crate::invocation::Invocation;
use crate::origin::ModelText;
use crate::output::{Summary, shell_line};
use crate::{files, report};
use serde_json::Value;
use std::path::PathBuf;

/// What a report shows beside the results.
pub struct Illustration {
    pub text: ModelText,
    pub sample_path: Option<Value>,
}

/// Finds, before any work is done, a file that could not be written or would replace an input: one of
/// the model's, a shard, or this program.
pub fn check_destinations(
    invocation: &Invocation,
    model: impl Iterator<Item = PathBuf>,
) -> Result<(), Error> {
    let mut taken = Vec::from_iter(model.chain(invocation.shards.clone()).chain(std::env::current_exe()));
    for (path, what) in invocation.destinations.files() {
        files::check_destination(path, what, &taken)?;
        taken.push(path.into());
    }
    Ok(())
}

/// A failure to write one place does not keep the results from the others.
pub fn deliver(
    invocation: &Invocation,
    summary: &Summary,
    illustrate: &dyn Fn() -> Illustration,
) -> Result<Status, Error> {
    let printed = print(&summary.render(invocation.format));
    for warning in &summary.warnings {
        warn(warning);
    }
    let saved = match &invocation.destinations.output {
        Some(path) => files::write_text(path, "the results", &summary.render(invocation.format_of(path))),
        None => Ok(()),
    };
    if invocation.destinations.report.is_some() {
        write_report(invocation, &[&summary.json()], illustrate)?;
    }
    saved.and(printed)?;
    Ok(Status::of(summary))
}

pub fn write_report(
    invocation: &Invocation,
    rows: &[&Value],
    illustrate: &dyn Fn() -> Illustration,
) -> Result<(), Error> {
    let Some(path) = &invocation.destinations.report else { return Ok(()) };
    let command = invocation.typed.clone().unwrap_or_else(|| shell_line(std::env::args_os()));
    let Illustration { text, sample_path } = illustrate();
    files::write_text(path, "the report", &report::page(&text, rows, sample_path.as_ref(), &command))
}
