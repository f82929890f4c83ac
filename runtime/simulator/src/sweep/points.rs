//! Runs the points of a sweep side by side, sharing out the cores, the time and the memory.

use super::Grid;
use super::delegate::Delegate;
use super::sheet::Sheet;
use crate::cli::supervisor::{TICK, Watch, interrupt};
use crate::cli::{Error, Request, Status, arguments, run, solve};
use crate::monitor::Monitor;
use crate::output::Report;
use raylc_numeric::control::model_thread;
use serde_json::{Value, json};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

pub struct Points<'a> {
    pub request: &'a Request,
    pub grid: &'a Grid,
    pub delegate: Option<Delegate>,
    pub start: Instant,
    pub time_limit: Option<f64>,
}

/// What one point may use.
pub struct Means {
    pub threads: usize,
    pub seconds: Option<f64>,
    /// So many points run at once.
    lanes: usize,
    /// The cores that have no point left to run, and may help a simulation.
    idle_cores: Arc<AtomicUsize>,
}

struct Outcome {
    index: usize,
    row: Value,
    /// Its share of the time, if that ran out.
    used_up: Option<f64>,
    lacked_memory: bool,
}

impl Points<'_> {
    /// A point that its share was too small for gets a second turn, if there is then much more.
    pub fn run(&self, open: Vec<usize>, sheet: &mut Sheet) -> Result<(), Error> {
        let (cores, mut held) = (arguments::options(&self.request.matches).threads, Vec::new());
        let first_pass = self.pass(&open, cores, sheet, &mut |outcome, sheet| {
            if outcome.used_up.is_none() && !outcome.lacked_memory {
                return sheet.add(outcome.index, outcome.row);
            }
            held.push(outcome);
            Ok(())
        });
        let lanes = if held.iter().any(|outcome| outcome.lacked_memory) { 1 } else { cores };
        let share = self.share_of_time(lanes, held.len()).unwrap_or(f64::INFINITY);
        let is_worth_it = |outcome: &&Outcome| outcome.used_up.is_none_or(|seconds| share > 2.0 * seconds);
        let again: Vec<_> = held.iter().filter(is_worth_it).map(|outcome| outcome.index).collect();
        let second_pass = self.pass(&again, lanes, sheet, &mut |outcome, sheet| {
            held.retain(|earlier| earlier.index != outcome.index);
            sheet.add(outcome.index, outcome.row)
        });
        let rest = held.into_iter().try_for_each(|outcome| sheet.add(outcome.index, outcome.row));
        first_pass.and(second_pass).and(rest)
    }

    fn share_of_time(&self, lanes: usize, points_left: usize) -> Option<f64> {
        let left = (self.time_limit? - self.start.elapsed().as_secs_f64()).max(0.0);
        Some(left / points_left.div_ceil(lanes).max(1) as f64)
    }

    fn pass(
        &self,
        indices: &[usize],
        most_lanes: usize,
        sheet: &mut Sheet,
        take: &mut dyn FnMut(Outcome, &mut Sheet) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (cores, lanes) =
            (arguments::options(&self.request.matches).threads, most_lanes.min(indices.len()));
        let (next, (sender, receiver)) = (&AtomicUsize::new(0), channel());
        let idle_cores = &Arc::new(AtomicUsize::new(cores.checked_rem(lanes).unwrap_or(0)));
        let lane = move || {
            while let position = next.fetch_add(1, Relaxed)
                && position < indices.len()
                && !interrupt().load(Relaxed)
                && self.share_of_time(1, 1) != Some(0.0)
            {
                let seconds = self.share_of_time(lanes, indices.len() - position);
                let means = Means { threads: cores / lanes, seconds, lanes, idle_cores: idle_cores.clone() };
                let _ = sender.send(self.point(indices[position], &means));
            }
            idle_cores.fetch_add(cores / lanes, Relaxed);
        };
        std::thread::scope(|scope| {
            let started = (0..lanes).filter(|_| model_thread().spawn_scoped(scope, lane.clone()).is_ok());
            if started.count() == 0 && lanes > 0 {
                return Err(Error::Input("cannot start a thread".into()));
            }
            drop(lane);
            loop {
                let step = match receiver.recv_timeout(Duration::from_secs_f64(TICK)) {
                    Ok(outcome) => take(outcome, sheet),
                    Err(RecvTimeoutError::Timeout) => Ok(()),
                    Err(RecvTimeoutError::Disconnected) => return Ok(()),
                };
                step.and_then(|()| sheet.tick(self.start))
                    .inspect_err(|_| interrupt().store(true, Relaxed))?;
            }
        })
    }

    fn point(&self, index: usize, means: &Means) -> Outcome {
        let (point, mut lacked_memory, start) = (self.grid.point(index), false, Instant::now());
        let found = match &self.delegate {
            Some(delegate) => delegate.run(self.request, &point, means),
            None => self.here(&point, means, &mut lacked_memory),
        };
        let (mut row, status) = found.unwrap_or_else(|error| {
            let fault = error.describe(self.request.model.schema).1;
            (json!({"fault": fault, "warnings": [], "results": []}), Status::Fault)
        });
        row["status"] = (status as u8).into();
        // A search that is stopped early has no result at all.
        let is_late = |seconds| matches!(status, Status::Fault) && start.elapsed().as_secs_f64() >= seconds;
        let used_up = means.seconds.filter(|&seconds| row["stopped"] == true || is_late(seconds));
        Outcome { index, row, used_up, lacked_memory }
    }

    fn here(
        &self,
        point: &[(&str, &str)],
        means: &Means,
        lacked_memory: &mut bool,
    ) -> Result<(Value, Status), Error> {
        let watch = Watch { max_seconds: means.seconds, start: Instant::now(), shows_progress: false };
        let mut study = self.request.study(point)?;
        (study.options.threads, study.options.max_seconds) = (means.threads, means.seconds);
        let results = if self.request.command == "solve" {
            let solved = solve::compute(&study, &self.request.matches, watch, means.lanes)?;
            *lacked_memory = solved.was_outgrown && solved.results.fell_short && means.lanes > 1;
            solved.results
        } else {
            let monitor = Monitor::sharing(means.idle_cores.clone());
            run::estimate(&study, &Arc::new(monitor), watch)?
        };
        let report =
            Report { study: &study, results: &results, seconds: watch.start.elapsed().as_secs_f64() };
        Ok((report.json(self.request.wants_details()), Status::of(&results)))
    }
}
