//! How a computation shares out its work, shows its progress and learns that it must stop.
//!
//! Work is counted, never timed, so a limit on it cuts a computation at the same place in every run. A
//! unit is about a nanosecond: each cost in this crate was fitted to timings on the benchmark machine.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

#[derive(Clone, Default)]
pub struct Control {
    /// No result depends on it.
    pub threads: usize,
    pub stop: Arc<AtomicBool>,
    progress: Arc<Mutex<Progress>>,
    work: Arc<AtomicU64>,
    /// The count of work at which to stop.
    limit: Option<u64>,
    /// Whether the whole computation has a limit, and not only this portion of it.
    is_rationed: bool,
    is_short: Arc<AtomicBool>,
}

#[derive(Clone, Copy, Debug, Default)]
pub enum Progress {
    #[default]
    Starting,
    Exploring {
        found: usize,
        expanded: usize,
    },
    Eliminating {
        states: usize,
    },
    Iterating {
        states: usize,
        cycles: usize,
        error: f64,
    },
    Stepping {
        states: usize,
        share: f64,
    },
}

/// Room for the deepest recursion that a model may have. Only what is used takes memory.
pub const MODEL_STACK_BYTES: usize = 64 << 20;

pub fn model_thread() -> thread::Builder {
    thread::Builder::new().stack_size(MODEL_STACK_BYTES)
}

struct Slot<J, R> {
    job: Option<J>,
    result: Option<R>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Control {
    pub fn new(threads: usize) -> Self {
        Self { threads, ..Self::default() }
    }

    /// Ends the computation, as a stop does, after about so many units of work.
    pub fn with_work_limit(self, units: u64) -> Self {
        Self { limit: Some(self.work_done().saturating_add(units)), is_rationed: true, ..self }
    }

    /// The same computation, on one thread.
    pub(crate) fn alone(&self) -> Self {
        Self { threads: 1, progress: Arc::default(), ..self.clone() }
    }

    /// The same computation, for no more than so many units of work.
    pub(crate) fn portion(&self, units: f64) -> Self {
        let limit = self.work_done().saturating_add(units.min(self.work_left()) as u64);
        Self { limit: Some(limit), is_short: Arc::default(), ..self.clone() }
    }

    pub fn work_done(&self) -> u64 {
        self.work.load(Relaxed)
    }

    pub(crate) fn has_work_limit(&self) -> bool {
        self.is_rationed
    }

    /// Infinite if there is no limit.
    pub(crate) fn work_left(&self) -> f64 {
        self.limit.map_or(f64::INFINITY, |limit| limit.saturating_sub(self.work_done()) as f64)
    }

    pub(crate) fn spend(&self, units: f64) {
        self.work.fetch_add(units as u64, Relaxed);
    }

    /// Whether a step that is of no use unless it is finished should be begun.
    pub(crate) fn can_afford(&self, units: f64) -> bool {
        units <= self.work_left()
    }

    /// Notes that a solver has given up a step for want of work, so that no larger one is tried.
    pub(crate) fn fall_short(&self) {
        self.is_short.store(true, Relaxed);
    }

    pub(crate) fn was_short(&self) -> bool {
        self.is_short.load(Relaxed)
    }

    pub fn must_stop(&self) -> bool {
        self.stop.load(Relaxed) || self.limit.is_some_and(|limit| self.work_done() >= limit)
    }

    pub fn show(&self, progress: Progress) {
        *locked(&self.progress) = progress;
    }

    pub fn progress(&self) -> Progress {
        *locked(&self.progress)
    }

    /// Does the jobs on all threads, and returns their results in order.
    pub fn map<J: Send, R: Send>(
        &self,
        jobs: impl Iterator<Item = J>,
        work: impl Fn(J) -> R + Sync,
    ) -> Vec<R> {
        let slots: Vec<_> = jobs.map(|job| Mutex::new(Slot { job: Some(job), result: None })).collect();
        self.share(slots.len(), &|index| {
            let mut slot = locked(&slots[index]);
            slot.result = slot.job.take().map(&work);
        });
        slots.iter().filter_map(|slot| locked(slot).result.take()).collect()
    }

    fn share(&self, jobs: usize, work: &(dyn Fn(usize) + Sync)) {
        let next = AtomicUsize::new(0);
        let take_jobs = || {
            while let job = next.fetch_add(1, Relaxed)
                && job < jobs
            {
                work(job);
            }
        };
        if jobs.min(self.threads) <= 1 {
            return take_jobs();
        }
        thread::scope(|scope| {
            // A thread that cannot start leaves its share to the others.
            for _ in 1..jobs.min(self.threads) {
                drop(model_thread().spawn_scoped(scope, take_jobs));
            }
            take_jobs();
        });
    }
}
