//! Where a run under way shows what it knows, and learns that it must stop.

use crate::job_log::JobLog;
use crate::results::{Estimate, MOST_DETAILED};
use raylc_core::engine::Engine;
use raylc_core::schema::Schema;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Instant;

#[derive(Default)]
pub struct Monitor {
    /// Set by a signal, or when the time is up.
    pub stop: Arc<AtomicBool>,
    /// Stops only the result that is being estimated.
    pub(crate) turn_is_over: AtomicBool,
    /// The name of a `probabilityBefore` that is lost in the initial state.
    pub(crate) lost_race: OnceLock<String>,
    /// The processes of a circular wait that a run has ended in: of all such, the first in the order of texts.
    deadlock: Mutex<Option<Vec<String>>>,
    /// Cores beyond its own threads that the run may borrow.
    pub(crate) idle_cores: Arc<AtomicUsize>,
    events: AtomicU64,
    /// Most events of long runs, counted while they are under way.
    events_in_progress: AtomicU64,
    round: Mutex<Option<Round>>,
    pub(crate) job_log: JobLog,
    known: Mutex<[Vec<Estimate>; 2]>,
}

#[derive(Clone, Copy)]
struct Round {
    jobs: u64,
    done: u64,
    began: Instant,
    last_job_ended: Instant,
}

/// How far the present round has come.
#[derive(Clone, Copy, Default)]
pub struct RoundPace {
    pub jobs: u64,
    pub done: u64,
    pub seconds: f64,
    /// In seconds; since the round began, if no job has ended.
    pub since_last_job: f64,
}

/// The two kinds of reward have runs of their own.
#[derive(Clone, Copy, PartialEq)]
pub enum RewardGroup {
    Steady,
    Transient,
}

impl Monitor {
    pub fn sharing(idle_cores: Arc<AtomicUsize>) -> Self {
        Self { idle_cores, ..Self::default() }
    }

    pub fn must_stop(&self) -> bool {
        self.stop.load(Relaxed) || self.turn_is_over.load(Relaxed)
    }

    /// A deadlock lasts, so the state at the end of a run shows it.
    pub(crate) fn look_for_deadlock(&self, schema: &Schema, engine: &dyn Engine) {
        let mut words = Vec::new();
        engine.store(&mut words);
        let processes = schema.deadlocked_processes(&words);
        let mut known = self.deadlock.lock().unwrap_or_else(PoisonError::into_inner);
        if !processes.is_empty() && known.as_ref().is_none_or(|known| processes < *known) {
            *known = Some(processes);
        }
    }

    pub(crate) fn deadlock(&self) -> Option<Vec<String>> {
        self.deadlock.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn count_events(&self, events: u64) {
        self.events.fetch_add(events, Relaxed);
    }

    pub fn events(&self) -> u64 {
        self.events.load(Relaxed)
    }

    pub(crate) fn count_events_in_progress(&self, events: u64) {
        self.events_in_progress.fetch_add(events, Relaxed);
    }

    /// For showing progress. Unlike `events`, it depends on how the threads ran.
    pub fn events_roughly(&self) -> u64 {
        self.events().max(self.events_in_progress.load(Relaxed))
    }

    fn round(&self) -> MutexGuard<'_, Option<Round>> {
        self.round.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn begin_round(&self, jobs: u64) {
        let now = Instant::now();
        *self.round() = Some(Round { jobs, done: 0, began: now, last_job_ended: now });
    }

    pub(crate) fn finish_job(&self) {
        if let Some(round) = &mut *self.round() {
            round.done += 1;
            round.last_job_ended = Instant::now();
        }
    }

    pub fn pace_of_round(&self) -> RoundPace {
        self.round().map_or_else(RoundPace::default, |round| RoundPace {
            jobs: round.jobs,
            done: round.done,
            seconds: round.began.elapsed().as_secs_f64(),
            since_last_job: if round.done < round.jobs {
                round.last_job_ended.elapsed().as_secs_f64()
            } else {
                0.0
            },
        })
    }

    pub fn share_of_round(&self) -> f64 {
        let RoundPace { jobs, done, .. } = self.pace_of_round();
        (done as f64 / jobs.max(1) as f64).min(1.0)
    }

    pub(crate) fn publish(&self, group: RewardGroup, mut estimates: Vec<Estimate>) {
        let known = &mut self.known()[group as usize];
        for (estimate, earlier) in estimates.iter_mut().zip(known.iter_mut()).take(MOST_DETAILED) {
            estimate.history = std::mem::take(&mut earlier.history);
            estimate.note_in_history(self.events());
        }
        *known = estimates;
    }

    /// The estimates of each group.
    pub fn known(&self) -> MutexGuard<'_, [Vec<Estimate>; 2]> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
