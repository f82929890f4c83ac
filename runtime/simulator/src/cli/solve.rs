//! The `solve` command.

use super::run::present;
use crate::error::{Error, Status};
use crate::export::export;
use crate::request::Request;
use crate::supervisor::Watch;
use crate::{files, search};
use raylc_estimate::Study;
use std::time::Instant;

pub fn solve(request: &Request, study: &Study, start: Instant) -> Result<Status, Error> {
    let destinations = &request.invocation.destinations;
    if let Some(folder) = &destinations.export {
        files::make_folder(folder, "the folder")?;
    }
    let solved =
        search::solve(study, request.invocation.search, destinations, Watch::of(request, study, start))?;
    let status = present(request, study, &solved.results, start);
    if let Some((folder, chain)) = destinations.export.as_ref().zip(solved.chain) {
        export(folder, &chain)?;
    }
    status
}
