//! The `run` command: simulates, and prints the results.

use crate::deliver::{Illustration, deliver};
use crate::error::{Error, Status};
use crate::output::Summary;
use crate::report::sample_path;
use crate::request::Request;
use crate::shard;
use crate::supervisor::Watch;
use crate::trace::Trace;
use raylc_estimate::{Results, Study};
use std::time::Instant;

pub fn run(
    request: &Request,
    study: &Study,
    trace: Option<Trace>,
    mut start: Instant,
) -> Result<Status, Error> {
    if let Some(trace) = trace {
        let tracing = Instant::now();
        trace.record_run(study)?;
        start += tracing.elapsed();
        if study.rewards.is_empty() {
            return Ok(Status::Done);
        }
    }
    if let Some(share) = request.invocation.share {
        return shard::make(request, study, share, start);
    }
    let results = Watch::of(request, study, start).simulate(study, request.execution.monitor(study))?;
    present(request, study, &results, start)
}

pub fn present(request: &Request, study: &Study, results: &Results, start: Instant) -> Result<Status, Error> {
    let mut summary = Summary::of(study, results, request.execution.backend, start.elapsed().as_secs_f64());
    if request.invocation.wants_details {
        summary.add_details(results);
    }
    let illustrate = || Illustration { text: request.origin.text(), sample_path: Some(sample_path(study)) };
    deliver(request.invocation, &summary, &illustrate)
}
