//! A sweep that `raylc` leads: it asks a simulator for each point, and the simulator replies on its
//! standard output. Both ends are here.

use super::grid::{Axis, Grid};
use super::local::{outcome_of, run_point};
use super::plan::{Leader, SweepPlan};
use super::points::{Resources, Sweep};
use super::row::PointOutcome;
use crate::backend::Outlook;
use crate::codec::{Stored, stored_enum, stored_struct};
use crate::console::print;
use crate::deliver::Illustration;
use crate::error::{Error, Status};
use crate::invocation::{Invocation, Query};
use crate::origin::ModelText;
use crate::outlook::usual_speed_up;
use crate::output::{Backend, Computed, Details, Meaning, ResultRow, Summary, Work};
use crate::report::sample_path;
use crate::request::Request;
use crate::supervisor::{GRACE, interrupt};
use raylc_core::schema::Schema;
use raylc_numeric::proxel::Resolution;
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Gives the command that starts a simulator with these values of the swept constants, or why there is none.
pub type Builder<'a> = &'a (dyn Fn(&[(&str, &str)], SweepOutlook) -> Result<Command, String> + Sync);

/// The work that is left, if the points take as long as those that were interpreted.
#[derive(Clone, Copy)]
pub struct SweepOutlook {
    /// With the values of the constants that a point has.
    pub of_constants: Outlook,
    pub of_all: Outlook,
}

stored_struct!(SweepPlan: model, study, grid, values, constants, arguments);
stored_struct!(Grid: axes);
stored_struct!(Axis: name, written, values);
stored_enum!(PointOutcome: Done = "done" { summary, lacked_memory }, Failed = "failed" { message });
stored_enum!(Backend: Native = "native" { interpreted_seconds }, Interpreter = "interpreter" {});
stored_struct!(Summary: model, method, params, work, backend, events, seconds, warnings, results, fell_short, was_stopped);
stored_enum!(Work: Simulated = "simulated" { seed, engine }, Solved = "solved" { computed });
stored_struct!(Computed: states, transitions, solvers, is_truncated, resolution);
stored_struct!(Resolution: step, cutoff, pruned);
stored_struct!(ResultRow: name, at, quantile, interval, meaning, converged, warmup, effective_samples, details);
stored_enum!(Meaning: Confidence = "confidence" { level }, ErrorBound = "bound" {}, ErrorEstimate = "estimate" {});
stored_struct!(Details: histogram, history, profile);

/// The simulator's end. A mistake in the sweep as a whole is reported as any other; one at a point is
/// that point's outcome.
pub fn reply(
    query: Query,
    schema: &Schema,
    request: Result<Request, Error>,
    axes: Vec<Axis>,
) -> Result<Status, Error> {
    let answer = match query {
        Query::Plan => {
            let request = request?;
            let grid = Grid::new(axes).map_err(Error::Usage)?;
            request.check()?;
            SweepPlan::new(&request, grid, Leader::Compiler)?.store()
        }
        Query::Point => {
            stop_when_input_ends();
            let run = |request: Request| {
                let Invocation { options, search, .. } = request.invocation;
                let resources = Resources {
                    threads: options.threads,
                    seconds: options.max_seconds,
                    memory_shares: search.memory_shares,
                    idle_cores: Arc::default(),
                };
                request.check()?;
                run_point(&request, &[], &resources, Some(request.execution))
            };
            outcome_of(schema, request.and_then(run)).store()
        }
        Query::SamplePath => request?.study(&[]).ok().map(|study| sample_path(&study)).store(),
    };
    print(&format!("{answer}\n")).map(|()| Status::Done)
}

/// `raylc` closes the pipe to pass on a signal that only it has received. So does its death.
fn stop_when_input_ends() {
    let wait = || {
        let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
        interrupt().store(true, Relaxed);
    };
    // Without the thread, `raylc` ends this process instead.
    let _ = std::thread::Builder::new().spawn(wait);
}

/// `raylc`'s end.
pub fn across_simulators(
    invocation: &Invocation,
    mut simulator: Command,
    text: &dyn Fn() -> ModelText,
    build: Builder,
) -> Result<Status, Error> {
    let start = Instant::now();
    let plan: SweepPlan = match ask(&mut simulator, Query::Plan) {
        Ok(plan) => plan,
        // It has said why.
        Err(NoReply::Ended(status)) if status.code() == Some(Status::Usage as i32) => {
            return Ok(Status::Usage);
        }
        Err(NoReply::Ended(status)) if status.code() == Some(Status::Fault as i32) => {
            return Ok(Status::Fault);
        }
        Err(other) => return Err(Error::Input(other.message())),
    };
    let simulators = Simulators { invocation, plan: &plan, build, start, pace: Mutex::default() };
    let run_point = |index, resources: &Resources| {
        simulators.run_point(index, resources).unwrap_or_else(|message| PointOutcome::Failed { message })
    };
    Sweep { invocation, plan: &plan, run_point: &run_point, start, execution: None }.lead(&|index| {
        let command = index.and_then(|index| simulators.command(index).ok());
        let path =
            command.and_then(|mut command| ask::<Option<Value>>(&mut command, Query::SamplePath).ok()?);
        Illustration { text: text(), sample_path: path }
    })
}

#[derive(Default)]
struct Pace<'a> {
    /// The points that have been begun, by the values of their constants.
    begun: BTreeMap<Vec<(&'a str, &'a str)>, usize>,
    interpreted_points: usize,
    interpreted_seconds: f64,
}

struct Simulators<'a> {
    invocation: &'a Invocation,
    plan: &'a SweepPlan,
    build: Builder<'a>,
    start: Instant,
    pace: Mutex<Pace<'a>>,
}

impl<'a> Simulators<'a> {
    fn pace(&self) -> MutexGuard<'_, Pace<'a>> {
        self.pace.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_constant(&self, name: &str) -> bool {
        self.plan.constants.iter().any(|constant| constant == name)
    }

    /// For a point with these constants, which is about to begin.
    fn outlook(&self, constants: &[(&'a str, &'a str)]) -> SweepOutlook {
        let params = self.plan.grid.axes.iter().filter(|axis| !self.is_constant(&axis.name));
        let sharing_constants: usize = params.map(|axis| axis.values.len()).product();
        let mut pace = self.pace();
        let of_a_point = pace.interpreted_seconds / pace.interpreted_points.max(1) as f64;
        let left = self.plan.grid.size().saturating_sub(pace.begun.values().sum());
        let begun = pace.begun.entry(constants.to_vec()).or_default();
        let left_with_constants = sharing_constants.saturating_sub(*begun);
        *begun += 1;
        let outlook = |points: usize| Outlook {
            elapsed: self.start.elapsed().as_secs_f64(),
            ahead: of_a_point * points as f64,
            lost: 0.0,
            speed_up: usual_speed_up(self.invocation),
        };
        SweepOutlook { of_constants: outlook(left_with_constants), of_all: outlook(left) }
    }

    fn command(&self, index: usize) -> Result<Command, String> {
        let is_constant = |(name, _): &(&str, &str)| self.is_constant(name);
        let (constants, params): (Vec<_>, Vec<_>) =
            self.plan.grid.point(index).into_iter().partition(is_constant);
        // Ctrl-C reaches the Rust compiler too, whose failure then says nothing.
        let stopped = "it was stopped before it had any result";
        let mut command = (self.build)(&constants, self.outlook(&constants))
            .map_err(|why| if interrupt().load(Relaxed) { stopped.into() } else { why })?;
        command.arg(self.invocation.action.name()).args(&self.plan.arguments);
        command.args(params.iter().map(|(name, value)| format!("--param={name}={value}")));
        Ok(command)
    }

    fn run_point(&self, index: usize, resources: &Resources) -> Result<PointOutcome, String> {
        let mut command = self.command(index)?;
        command.arg(format!("--threads={}", resources.threads));
        command.arg(format!("--memory-shares={}", resources.memory_shares));
        command.args(resources.seconds.map(|seconds| format!("--max-seconds={seconds}")));
        command.args(self.invocation.wants_details.then_some("--details"));
        let outcome = ask(&mut command, Query::Point).map_err(|no_reply| no_reply.message())?;
        if let PointOutcome::Done { summary, .. } = &outcome
            && summary.backend == Some(Backend::Interpreter)
        {
            let mut pace = self.pace();
            pace.interpreted_points += 1;
            pace.interpreted_seconds += summary.seconds;
        }
        Ok(outcome)
    }
}

enum NoReply {
    NotRun(PathBuf, std::io::Error),
    Ended(ExitStatus),
}

impl NoReply {
    fn message(&self) -> String {
        match self {
            Self::NotRun(program, error) => format!("cannot run {}: {error}", program.display()),
            Self::Ended(status) => format!("it was stopped before it had any result ({status})"),
        }
    }
}

/// An interrupt is passed on to the child, which then hands in what it has. One that does not is ended.
fn ask<T: Stored>(command: &mut Command, query: Query) -> Result<T, NoReply> {
    let program = PathBuf::from(command.get_program());
    let not_run = |error| NoReply::NotRun(program.clone(), error);
    command.arg(format!("--query={}", query.name())).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().map_err(not_run)?;
    let pipe = child.stdout.take();
    let text = std::thread::scope(|scope| {
        let read = || pipe.and_then(|pipe| std::io::read_to_string(pipe).ok());
        let reader = std::thread::Builder::new().spawn_scoped(scope, read).ok()?;
        let mut interrupted_at = None;
        while !reader.is_finished() {
            std::thread::sleep(Duration::from_millis(2));
            if interrupt().load(Relaxed) {
                drop(child.stdin.take());
                if interrupted_at.get_or_insert_with(Instant::now).elapsed() > 2 * GRACE {
                    let _ = child.kill();
                }
            }
        }
        reader.join().ok()?
    });
    let status = child.wait().map_err(not_run)?;
    let json = text.and_then(|text| serde_json::from_str(&text).ok());
    json.and_then(|json| T::load(&json)).ok_or(NoReply::Ended(status))
}
