//! The `run` command: simulates, and prints the results.

use super::arguments::get;
use super::supervisor::Watch;
use super::{Error, Request, Status, deliver, shards};
use crate::monitor::Monitor;
use crate::output::{simulation_progress, source_excerpt};
use crate::results::Results;
use crate::simulate::{results_so_far, simulate};
use crate::study::Study;
use crate::trace::Trace;
use raylc_core::schema::Timing;
use std::sync::Arc;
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
    if let Some(place) = get(&request.matches, "shard") {
        return shards::shard(request, study, place, start);
    }
    let results = estimate(study, &Arc::default(), Watch::of(study, start))?;
    deliver::deliver(request, study, &results, start.elapsed().as_secs_f64())
}

pub fn estimate(study: &Study, monitor: &Arc<Monitor>, watch: Watch) -> Result<Results, Error> {
    let shared = (study.clone(), monitor.clone());
    Ok(watch.over(
        &monitor.stop,
        move || simulate(&shared.0, &shared.1),
        |seconds| simulation_progress(study, monitor, seconds),
        || Some(Ok(results_so_far(study, monitor))),
    )??)
}

/// Refuses what no value of a parameter could make possible.
pub fn check(request: &Request) -> Result<(), Error> {
    require_delays(request, "simulated")?;
    if super::arguments::is_given(&request.matches, "trace") { Ok(()) } else { require_rewards(request) }
}

pub fn require_delays(request: &Request, purpose: &str) -> Result<(), Error> {
    let schema = request.model.schema;
    let Some(event) = schema.events.iter().find(|event| event.timing == Timing::Untimed) else {
        return Ok(());
    };
    Err(Error::Input(format!(
        "`{0}` has no delay, so the model cannot be {purpose}\n{1}give it one, as in `{0}: Exp(1)`, or use `verify`",
        event.name,
        source_excerpt(schema, event.site)
    )))
}

pub fn require_rewards(request: &Request) -> Result<(), Error> {
    let problem = "the model has no rewards, so there is nothing to estimate\n\
        add some, as in `rewards { busy: steadyState = queue > 0; }`, or watch a run with `step` or `--trace`";
    if request.rewards().is_empty() { Err(Error::Input(problem.into())) } else { Ok(()) }
}
