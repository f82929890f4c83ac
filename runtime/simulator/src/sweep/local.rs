//! The points that this simulator can run itself.

use super::grid::Grid;
use super::plan::{Leader, SweepPlan};
use super::points::{Resources, Sweep};
use super::row::PointOutcome;
use crate::backend::Execution;
use crate::deliver::Illustration;
use crate::error::{Error, Status};
use crate::invocation::{Action, SearchOptions};
use crate::output::Summary;
use crate::report::sample_path;
use crate::request::Request;
use crate::search;
use crate::supervisor::Watch;
use raylc_core::schema::Schema;
use raylc_estimate::Monitor;
use std::time::Instant;

pub fn in_process(request: &Request, grid: Grid, start: Instant) -> Result<Status, Error> {
    let plan = SweepPlan::new(request, grid, Leader::Simulator)?;
    let run_point = |index, resources: &Resources| {
        outcome_of(request.model.schema, run_point(request, &plan.grid.point(index), resources, None))
    };
    let sweep = Sweep {
        invocation: request.invocation,
        plan: &plan,
        run_point: &run_point,
        start,
        execution: Some(request.execution),
    };
    sweep.lead(&|index| {
        let study = request.study(&index.map(|index| plan.grid.point(index)).unwrap_or_default());
        Illustration { text: request.origin.text(), sample_path: study.ok().map(|study| sample_path(&study)) }
    })
}

pub fn outcome_of(schema: &Schema, ran: Result<PointOutcome, Error>) -> PointOutcome {
    ran.unwrap_or_else(|error| PointOutcome::Failed { message: error.message(Some(schema)) })
}

/// `execution` is given if the point is all that this process runs.
pub fn run_point(
    request: &Request,
    point: &[(&str, &str)],
    resources: &Resources,
    execution: Option<&Execution>,
) -> Result<PointOutcome, Error> {
    let invocation = request.invocation;
    let start = execution.map_or_else(Instant::now, |execution| execution.start);
    let watch = Watch { max_seconds: resources.seconds, start, shows_progress: false, execution };
    let mut study = request.study(point)?;
    study.options.threads = resources.threads;
    study.options.max_seconds = resources.seconds;
    let results = if invocation.action == Action::Solve {
        let options = SearchOptions { memory_shares: resources.memory_shares, ..invocation.search };
        search::solve(&study, options, &invocation.destinations, watch)?.results
    } else {
        let sharing = || Monitor::sharing(resources.idle_cores.clone());
        watch.simulate(&study, execution.map_or_else(sharing, |execution| execution.monitor(&study)))?
    };
    let backend = request.execution.backend;
    let mut summary = Box::new(Summary::of(&study, &results, backend, start.elapsed().as_secs_f64()));
    if invocation.wants_details {
        summary.add_details(&results);
    }
    let was_outgrown = results.numerics.is_some_and(|numerics| numerics.outgrown.is_some());
    let lacked_memory = was_outgrown && results.fell_short && resources.memory_shares > 1;
    Ok(PointOutcome::Done { summary, lacked_memory })
}
