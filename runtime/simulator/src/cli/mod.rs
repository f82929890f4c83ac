//! The command line of a built simulator, and the commands that `raylc` runs without one.

pub(crate) mod arguments;
mod round;
mod run;
mod solve;
mod verify;

use crate::backend::{Accelerator, Execution};
use crate::console::complain;
use crate::deliver::check_destinations;
use crate::error::{Error, Status};
use crate::invocation::{Action, Invocation};
use crate::origin::{ModelText, Origin, path_on_disk};
use crate::request::{Request, written_settings};
use crate::shard::{self, Merger, Outliner};
use crate::sweep::{self, Builder, Grid};
use crate::trace::Trace;
use raylc_core::model::Model;
use raylc_core::schema::Schema;
use raylc_numeric::control::model_thread;
use std::process::{Command, ExitCode};

/// The `main` of a built simulator.
pub fn main(model: Model, origin: Origin) -> ExitCode {
    let run = || {
        let Some(matches) = arguments::parse(arguments::command().name(model.schema.name))? else {
            return Ok(Status::Done);
        };
        let (subcommand, matches) = matches.subcommand().unwrap_or(("run", &matches));
        let invocation = arguments::invocation(subcommand, matches);
        execute(model, origin, &invocation, &Execution::native(invocation.handover.as_deref())?)
    };
    exit(run(), Some(model.schema))
}

/// The same within `raylc`, for a model that the interpreter has made.
pub fn interpret(
    model: Model,
    origin: Origin,
    invocation: &Invocation,
    accelerator: Option<Box<dyn Accelerator>>,
) -> ExitCode {
    exit(execute(model, origin, invocation, &Execution::interpreted(accelerator)), Some(model.schema))
}

fn execute(
    model: Model,
    origin: Origin,
    invocation: &Invocation,
    execution: &Execution,
) -> Result<Status, Error> {
    std::thread::scope(|scope| {
        let thread = model_thread().spawn_scoped(scope, || dispatch(model, origin, invocation, execution));
        thread.map_err(Error::no_thread)?.join().unwrap_or(Err(Error::Internal))
    })
}

/// `raylc merge`. Only shards of format 1 need `outline`.
pub fn merge(invocation: &Invocation, outline: Outliner) -> ExitCode {
    exit(merge_shards(invocation, &Merger::Compiler(outline)), None)
}

/// A sweep of constants. `simulator` runs the command on one of the model's simulators, which says what
/// the points are, and `build` makes the others.
pub fn lead_sweep(
    invocation: &Invocation,
    simulator: Command,
    text: &dyn Fn() -> ModelText,
    build: Builder,
) -> ExitCode {
    exit(sweep::across_simulators(invocation, simulator, text, build), None)
}

impl From<Error> for ExitCode {
    fn from(error: Error) -> Self {
        exit(Err(error), None)
    }
}

fn exit(outcome: Result<Status, Error>, schema: Option<&Schema>) -> ExitCode {
    let status = outcome.unwrap_or_else(|error| {
        let status = error.status();
        let message = error.message(schema);
        if !message.is_empty() {
            complain(&message);
        }
        status
    });
    ExitCode::from(status as u8)
}

fn merge_shards(invocation: &Invocation, merger: &Merger) -> Result<Status, Error> {
    sweep::spare_its_file(invocation)?;
    shard::merge(invocation, merger)
}

fn dispatch(
    model: Model,
    origin: Origin,
    invocation: &Invocation,
    execution: &Execution,
) -> Result<Status, Error> {
    let start = execution.start;
    check_destinations(invocation, origin.files.iter().map(|(path, _)| path_on_disk(path)))?;
    if invocation.action == Action::Merge {
        return merge_shards(invocation, &Merger::Simulator { model, origin });
    }
    let mut settings = written_settings(&origin, invocation)?;
    let axes = if invocation.action.may_sweep() { sweep::take_axes(&mut settings)? } else { Vec::new() };
    let request = Request::new(model, origin, invocation, execution, settings);
    if let Some(query) = invocation.query {
        return sweep::reply(query, model.schema, request, axes);
    }
    let request = request?;
    let grid = Grid::new(axes).map_err(Error::Usage)?;
    request.check()?;
    if !grid.axes.is_empty() {
        return sweep::in_process(&request, grid, start);
    }
    sweep::spare_its_file(invocation)?;
    let trace = invocation.destinations.trace.as_ref().filter(|_| !execution.was_handed_over());
    let trace = trace.map(|path| Trace::new(model.schema, path, invocation.trace_events));
    let study = request.study(&[])?;
    match invocation.action {
        Action::Step => crate::step::step(&study, trace, invocation.replay.clone()),
        Action::Solve => solve::solve(&request, &study, start),
        Action::Verify => verify::verify(&request, &study, start),
        Action::Round => round::round(&request, &study, start),
        Action::Run | Action::Merge => run::run(&request, &study, trace, start),
    }
}
