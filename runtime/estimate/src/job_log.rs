//! The outputs of a run's finished jobs, from which another process can go on with it.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

pub type AnyOutput = Box<dyn Any + Send + Sync>;

/// Bounds the memory of a long run that nobody takes over.
const MOST_JOBS: usize = 4096;

#[derive(Default)]
pub struct JobLog {
    /// By round and job.
    outputs: Mutex<BTreeMap<(u64, u64), AnyOutput>>,
    /// A shorter job is done again sooner than its output is handed over. With none, no output is kept.
    pub shortest_kept: Option<Duration>,
}

impl JobLog {
    pub(crate) fn outputs(&self) -> MutexGuard<'_, BTreeMap<(u64, u64), AnyOutput>> {
        self.outputs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `run` gives the job's output, and whether that is whole.
    pub(crate) fn recall_or_run<T: Clone + Send + Sync + 'static>(
        &self,
        round: u64,
        job: u64,
        run: impl FnOnce() -> (T, bool),
    ) -> T {
        let recalled = self.outputs().remove(&(round, job));
        if let Some(output) = recalled.and_then(|output| output.downcast().ok()) {
            return *output;
        }
        let start = Instant::now();
        let (output, is_whole) = run();
        if is_whole && self.shortest_kept.is_some_and(|shortest| start.elapsed() >= shortest) {
            let mut outputs = self.outputs();
            if outputs.len() < MOST_JOBS {
                outputs.insert((round, job), Box::new(output.clone()));
            }
        }
        output
    }
}
