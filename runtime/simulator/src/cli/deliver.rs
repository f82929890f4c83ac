//! Hands over results: on standard output, in `--output`, and as a `--report`.

use super::arguments::{self, get};
use super::{Error, Request, Status, print, warn};
use crate::files;
use crate::output::{Format, Report, shell_line};
use crate::results::Results;
use crate::study::Study;
use clap::ArgMatches;
use serde_json::Value;
use std::path::{Path, PathBuf};

/// The options that name a file to write, with what messages call it.
pub const DESTINATIONS: [(&str, &str); 4] = [
    ("output", "the results"),
    ("report", "the report"),
    ("trace", "the trace"),
    ("save-steps", "the steps"),
];

/// Finds, before any work is done, a file that could not be written or would replace one of `inputs`.
pub fn check_destinations(matches: &ArgMatches, inputs: &[PathBuf]) -> Result<(), Error> {
    let mut taken = inputs.to_vec();
    for (option, what) in DESTINATIONS {
        if let Some(path) = get::<PathBuf>(matches, option) {
            files::check_destination(&path, what, &taken)?;
            taken.push(path);
        }
    }
    Ok(())
}

/// A single run would take the place of all the points.
pub fn spare_a_sweep(matches: &ArgMatches) -> Result<(), Error> {
    match get::<PathBuf>(matches, "output")
        .filter(|path| crate::sweep::holds_a_sweep(path, format_of(path, matches)))
    {
        Some(path) => Err(Error::Usage(format!(
            "`{}` holds a sweep, and would be overwritten; to add one point, end its value with a comma, or else name another file",
            path.display()
        ))),
        None => Ok(()),
    }
}

/// By the extension, where that names a format.
pub fn format_of(path: &Path, matches: &ArgMatches) -> Format {
    match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
        "csv" => Format::Csv,
        "json" | "jsonl" | "ndjson" => Format::Json,
        _ => arguments::format(matches),
    }
}

/// A failure to write one place does not keep the results from the others.
pub fn deliver(request: &Request, study: &Study, results: &Results, seconds: f64) -> Result<Status, Error> {
    let (matches, report) = (&request.matches, Report { study, results, seconds });
    let text = |format| report.render(format, request.wants_details());
    let printed = print(&text(arguments::format(matches)));
    results.warnings.iter().for_each(|warning| warn(warning));
    let saved = get::<PathBuf>(matches, "output").map_or(Ok(()), |path| {
        files::write(&path, "the results", &mut |file| {
            file.write_all(text(format_of(&path, matches)).as_bytes())
        })
    });
    let rows = Vec::from_iter(arguments::is_given(matches, "report").then(|| report.json(true)));
    write_report(request, &rows, || Some(study.clone())).and(saved).and(printed)?;
    Ok(Status::of(results))
}

/// `traced` gives the study whose sample path is shown.
pub fn write_report(
    request: &Request,
    rows: &[Value],
    traced: impl FnOnce() -> Option<Study>,
) -> Result<(), Error> {
    let Some(path) = get::<PathBuf>(&request.matches, "report") else { return Ok(()) };
    let command = get(&request.matches, "typed").unwrap_or_else(|| shell_line(std::env::args_os()));
    let sample_path = traced().map(|study| crate::report::sample_path(&study));
    let page = crate::report::page(&request.origin, rows, sample_path.as_ref(), &command);
    files::write(&path, "the report", &mut |file| file.write_all(page.as_bytes()))
}
