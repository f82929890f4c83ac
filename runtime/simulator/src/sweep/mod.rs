//! A study at every point of a grid of parameters.

mod delegate;
mod grid;
mod journal;
mod points;
mod sheet;

pub use grid::{Axis, Grid};
pub use journal::holds_a_sweep;

use crate::cli::arguments::{self, get};
use crate::cli::{Error, Request, Status, note};
use sheet::Sheet;
use std::time::Instant;

/// Each belongs to a single run.
const SINGLE_OPTIONS: [&str; 4] = ["trace", "shard", "export", "save-steps"];

pub fn sweep(request: &Request, grid: &Grid, start: Instant) -> Result<Status, Error> {
    let matches = &request.matches;
    if let Some(option) = SINGLE_OPTIONS.iter().find(|option| arguments::is_given(matches, option)) {
        return Err(Error::Usage(format!(
            "`--{option}` is for a single point, and `{}` is swept; give it one value",
            grid.axes[0].name
        )));
    }
    let delegate = delegate::Delegate::new(request, grid)?;
    let mut sheet = Sheet::open(request, grid)?;
    let open = sheet.resume()?;
    if open.len() < grid.len() {
        note(&format!("Resuming: {} of {} points are done", grid.len() - open.len(), grid.len()));
    }
    let time_limit = get(matches, "max-seconds");
    let ran = points::Points { request, grid, delegate, start, time_limit }.run(open, &mut sheet);
    let closed = sheet.close(start);
    ran.and(closed)
}
