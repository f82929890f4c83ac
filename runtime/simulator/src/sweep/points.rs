//! Runs the points of a sweep side by side, sharing out the cores, the time and the memory.

use super::plan::SweepPlan;
use super::row::PointOutcome;
use super::sheet::Sheet;
use crate::backend::Execution;
use crate::console::note;
use crate::deliver::Illustration;
use crate::error::{Error, Status};
use crate::invocation::Invocation;
use crate::outlook::{self, Points};
use crate::supervisor::{TICK, interrupt};
use raylc_numeric::control::{Control, model_thread};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Instant;

/// What one point may use.
pub struct Resources {
    pub threads: usize,
    pub seconds: Option<f64>,
    /// So many points run at once.
    pub memory_shares: usize,
    /// The cores that have no point left to run, and may help a simulation.
    pub idle_cores: Arc<AtomicUsize>,
}

pub struct Sweep<'a> {
    pub invocation: &'a Invocation,
    pub plan: &'a SweepPlan,
    /// Takes the index of a point.
    pub run_point: &'a (dyn Fn(usize, &Resources) -> PointOutcome + Sync),
    pub start: Instant,
    /// None if the points run in other processes.
    pub execution: Option<&'a Execution>,
}

struct Attempt {
    index: usize,
    outcome: PointOutcome,
    /// Its share of the time, if that ran out.
    used_up: Option<f64>,
}

impl Attempt {
    fn lacked_memory(&self) -> bool {
        matches!(self.outcome, PointOutcome::Done { lacked_memory: true, .. })
    }
}

impl Sweep<'_> {
    /// `illustrate` is given the first point that did not fail.
    pub fn lead(&self, illustrate: &dyn Fn(Option<usize>) -> Illustration) -> Result<Status, Error> {
        let mut sheet = Sheet::open(self.invocation, self.plan, self.execution)?;
        let open = sheet.resume()?;
        let all = self.plan.grid.size();
        if open.len() < all && !self.execution.is_some_and(Execution::was_handed_over) {
            note(&format!("Resuming: {} of {all} points are done", all - open.len()));
        }
        let ran = self.run(&open, &mut sheet);
        let closed = sheet.close(self.start, illustrate);
        ran.and(closed)
    }

    /// A point that its share was too small for gets a second turn, if there is then much more.
    fn run(&self, open: &[usize], sheet: &mut Sheet) -> Result<(), Error> {
        let cores = self.invocation.options.threads;
        let mut held = Vec::new();
        let first_pass = self.pass(open, cores, sheet, &mut |attempt, sheet| {
            if attempt.used_up.is_none() && !attempt.lacked_memory() {
                return sheet.add(attempt.index, attempt.outcome);
            }
            held.push(attempt);
            Ok(())
        });
        let at_once = if held.iter().any(Attempt::lacked_memory) { 1 } else { cores };
        let share = self.share_of_time(at_once, held.len()).unwrap_or(f64::INFINITY);
        let is_worth_it = |attempt: &&Attempt| attempt.used_up.is_none_or(|seconds| share > 2.0 * seconds);
        let again: Vec<_> = held.iter().filter(is_worth_it).map(|attempt| attempt.index).collect();
        let second_pass = self.pass(&again, at_once, sheet, &mut |attempt, sheet| {
            held.retain(|earlier| earlier.index != attempt.index);
            sheet.add(attempt.index, attempt.outcome)
        });
        let rest = held.into_iter().try_for_each(|attempt| sheet.add(attempt.index, attempt.outcome));
        first_pass.and(second_pass).and(rest)
    }

    fn share_of_time(&self, at_once: usize, points_left: usize) -> Option<f64> {
        let left = (self.invocation.options.max_seconds? - self.start.elapsed().as_secs_f64()).max(0.0);
        Some(left / points_left.div_ceil(at_once).max(1) as f64)
    }

    fn pass(
        &self,
        indices: &[usize],
        most_at_once: usize,
        sheet: &mut Sheet,
        take: &mut dyn FnMut(Attempt, &mut Sheet) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if indices.is_empty() {
            return Ok(());
        }
        let cores = self.invocation.options.threads;
        let at_once = most_at_once.min(indices.len());
        let threads = cores / at_once;
        let (sender, receiver) = channel();
        let idle_cores = Arc::new(AtomicUsize::new(cores % at_once));
        let begun = AtomicUsize::new(0);
        let run = move |position: usize| {
            begun.fetch_add(1, Relaxed);
            if !interrupt().load(Relaxed) && self.share_of_time(1, 1) != Some(0.0) {
                let seconds = self.share_of_time(at_once, indices.len() - position);
                let resources =
                    Resources { threads, seconds, memory_shares: at_once, idle_cores: idle_cores.clone() };
                let _ = sender.send(self.attempt(indices[position], &resources));
                if begun.load(Relaxed) == indices.len() {
                    idle_cores.fetch_add(threads, Relaxed);
                }
            }
        };
        std::thread::scope(|scope| {
            let run_all = move || Control::new(at_once).map(0..indices.len(), run);
            model_thread().spawn_scoped(scope, run_all).map_err(Error::no_thread)?;
            let mut done = 0;
            loop {
                let step = match receiver.recv_timeout(TICK) {
                    Ok(attempt) => {
                        done += 1;
                        take(attempt, sheet)
                    }
                    Err(RecvTimeoutError::Timeout) => Ok(()),
                    Err(RecvTimeoutError::Disconnected) => return Ok(()),
                };
                step.and_then(|()| sheet.tick(self.start))
                    .inspect_err(|_| interrupt().store(true, Relaxed))?;
                if !interrupt().load(Relaxed) && done < indices.len() {
                    let points = Points { done, all: indices.len(), at_once };
                    sheet.consider_handover(outlook::of_sweep(
                        self.invocation,
                        points,
                        self.start.elapsed().as_secs_f64(),
                    ));
                }
            }
        })
    }

    fn attempt(&self, index: usize, resources: &Resources) -> Attempt {
        let start = Instant::now();
        let outcome = (self.run_point)(index, resources);
        let used_up = resources.seconds.filter(|&seconds| match &outcome {
            PointOutcome::Done { summary, .. } => summary.was_stopped,
            // A search that is stopped early has no result at all.
            PointOutcome::Failed { .. } => start.elapsed().as_secs_f64() >= seconds,
        });
        Attempt { index, outcome, used_up }
    }
}
