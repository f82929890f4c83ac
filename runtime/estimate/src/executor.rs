//! Runs numbered jobs on several threads and merges their results in order, so that neither the
//! numbers nor the first fault depend on how many threads there are.

use crate::job_log::AnyOutput;
use crate::jobs::{Job, JobPosition, Jobs, Share};
use crate::monitor::Monitor;
use crate::results::{Failure, Moment};
use crate::study::Study;
use raylc_core::engine::{Engine, Halt, Limit};
use raylc_core::fault::{Fault, catch};
use raylc_core::schema::Schema;
use raylc_numeric::control::model_thread;

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex};
use std::thread;

/// Which of a run's jobs this process does.
pub enum Assignment {
    Whole,
    /// Its share of the rounds that are divided, and all of the others.
    Shard(Share),
    Cluster(Replay),
}

/// A run that takes the outputs of the rounds that a cluster has done, and stops at the next.
pub struct Replay {
    /// By round and job.
    pub known: BTreeMap<u64, BTreeMap<u64, AnyOutput>>,
    /// Of the next round. The coordinator has none.
    pub share: Option<Share>,
}

/// The round at which a replay has stopped.
pub struct PendingRound {
    pub round: u64,
    pub jobs: Jobs<AnyOutput>,
}

/// What shards do with a round.
#[derive(Clone, Copy, PartialEq)]
pub enum Division {
    /// Each does all of it, because the next is planned from it.
    Repeated,
    /// It is the last for its results.
    Divided,
}

pub struct Executor<'a> {
    pub study: &'a Study,
    pub monitor: &'a Monitor,
    assignment: Assignment,
    /// The next job whose output is due.
    pub position: JobPosition,
    pub pending: Option<PendingRound>,
    pub most_divided_jobs: u64,
    /// About those that the other shards fire in the rounds that were divided.
    events_elsewhere: u64,
    /// Those that no thread is using. One is made when a thread first has work.
    engines: Mutex<Vec<Box<dyn Engine>>>,
    longest_slice: u64,
}

/// A thread's engine, for the length of a job.
pub struct Worker<'a> {
    pub engine: &'a mut dyn Engine,
    pub monitor: &'a Monitor,
    /// When a fault happened, if that was not on `engine`.
    fault_moment: Option<Moment>,
    abandoned: &'a AtomicBool,
    longest_slice: u64,
}

impl Worker<'_> {
    pub fn look_for_deadlock(&self, schema: &Schema) {
        self.monitor.look_for_deadlock(schema, self.engine);
    }

    pub fn must_stop(&self) -> bool {
        self.monitor.must_stop() || self.abandoned.load(Relaxed)
    }

    pub fn raise_at(&mut self, fault: Fault, moment: Moment) -> ! {
        self.fault_moment = Some(moment);
        fault.raise()
    }

    /// Advances the engine in slices, and gives none if the run is stopped between two. Slices
    /// start short for the sake of slow models, and never depend on the clock.
    #[inline]
    pub fn advance(&mut self, limit: Limit) -> Option<Halt> {
        loop {
            let before = self.engine.events();
            let events = limit.events.min(before + (before / 4).max(256).min(self.longest_slice));
            let halt = self.engine.advance(Limit { events, ..limit });
            if halt != Halt::Events || self.engine.events() >= limit.events {
                return Some(halt);
            }
            self.monitor.count_events_in_progress(self.engine.events() - before);
            if self.must_stop() {
                return None;
            }
        }
    }
}

struct Queue<T, Merge> {
    next_to_merge: u64,
    waiting: BTreeMap<u64, Result<T, Failure>>,
    merge: Merge,
    failure: Option<Failure>,
}

/// Releases the other threads when one panics, so that the panic is seen.
struct ReleaseOnPanic<'a> {
    abandoned: &'a AtomicBool,
    merged: &'a Condvar,
}

impl Drop for ReleaseOnPanic<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.abandoned.store(true, Relaxed);
            self.merged.notify_all();
        }
    }
}

impl<'a> Executor<'a> {
    pub fn new(study: &'a Study, monitor: &'a Monitor, assignment: Assignment) -> Self {
        let longest_slice = if study.options.uses_reference_engine() {
            (1 << 20) / (study.size() + 4) + 1
        } else {
            (1 << 18).max(16 * study.schema.slot_count() as u64)
        };
        Self {
            study,
            monitor,
            assignment,
            position: JobPosition::default(),
            pending: None,
            most_divided_jobs: 0,
            events_elsewhere: 0,
            engines: Mutex::default(),
            longest_slice,
        }
    }

    pub fn is_shard(&self) -> bool {
        matches!(self.assignment, Assignment::Shard(_))
    }

    pub fn is_first_shard(&self) -> bool {
        matches!(self.assignment, Assignment::Shard(Share { number: 1, .. }))
    }

    /// About those of the whole run so far, over all shards.
    pub fn projected_events(&self) -> u64 {
        self.monitor.events().saturating_add(self.events_elsewhere)
    }

    /// The time limit, if results that are estimated one after another must share it. A cluster's
    /// processes must all go the same way, so its client keeps the time.
    pub fn time_to_share(&self) -> Option<f64> {
        let options = &self.study.options;
        options.max_seconds.filter(|_| matches!(self.assignment, Assignment::Whole) && !options.fixes_work())
    }

    /// Does this process's part of a round of so many jobs, until one faults, `merge` breaks off, or the
    /// run is stopped. A shard adds the round to `kept`, with the outputs of its own share.
    pub fn run<T: Clone + Send + Sync + 'static>(
        &mut self,
        jobs: u64,
        division: Division,
        kept: &mut Jobs<T>,
        job: impl Fn(&mut Worker, u64) -> T + Sync,
        mut merge: impl FnMut(T) -> ControlFlow<()> + Send,
    ) -> Result<(), Failure> {
        const ALL: Share = Share { number: 1, of: 1 };
        let round = self.position.round;
        let mut known = None;
        // The jobs to do, and those of them whose outputs are kept.
        let (to_do, to_keep) = match &self.assignment {
            Assignment::Whole => (Some(ALL), None),
            Assignment::Shard(share) if division == Division::Divided => (Some(*share), Some(*share)),
            Assignment::Shard(share) => (Some(ALL), Some(*share)),
            Assignment::Cluster(replay) => {
                known = replay.known.get(&round);
                if known.is_some() { (Some(ALL), None) } else { (replay.share, replay.share) }
            }
        };
        let first = to_do.map_or(jobs, |share| share.number - 1);
        let stride = to_do.map_or(1, |share| share.of);
        // Only a shard counts the jobs of its rounds.
        kept.last_round = kept.count;
        let events_before = self.monitor.events();
        let mut merged = 0;
        let log = &self.monitor.job_log;
        // Where the clock ends a turn, another process would number its rounds otherwise.
        let is_repeatable = self.time_to_share().is_none();
        let recall_or_do = |worker: &mut Worker, turn: u64| {
            let number = first + turn * stride;
            let recalled = known.and_then(|outputs| outputs.get(&number)?.downcast_ref::<T>());
            let run = || (job(worker, number), is_repeatable && !worker.must_stop());
            recalled.cloned().unwrap_or_else(|| log.recall_or_run(round, number, run))
        };
        let outcome =
            self.in_order(jobs.saturating_sub(first).div_ceil(stride), &recall_or_do, &mut |output| {
                let number = first + merged * stride;
                merged += 1;
                if to_keep.is_some_and(|share| number % share.of == share.number - 1) {
                    kept.done.push(Job { number: kept.last_round + number, output: output.clone() });
                }
                merge(output)
            });
        match self.assignment {
            Assignment::Shard(_) if division == Division::Divided => {
                kept.count += jobs;
                self.most_divided_jobs = self.most_divided_jobs.max(jobs);
                let events_of_job = (self.monitor.events() - events_before) / merged.max(1);
                self.events_elsewhere += events_of_job.saturating_mul(jobs - merged);
            }
            Assignment::Shard(_) => kept.count += merged,
            Assignment::Cluster(_) if known.is_none() && self.pending.is_none() => {
                let erased =
                    |job: Job<T>| Job { number: job.number, output: Box::new(job.output) as AnyOutput };
                let done = kept.done.drain(..).map(erased).collect();
                self.pending = Some(PendingRound { round, jobs: Jobs { count: jobs, last_round: 0, done } });
                // Nothing can be planned from a part of a round.
                self.monitor.stop.store(true, Relaxed);
            }
            _ => {}
        }
        self.position = match outcome {
            Ok(()) => JobPosition { round: round + 1, job: 0 },
            Err(_) => JobPosition { round, job: first + merged * stride },
        };
        outcome
    }

    fn in_order<T: Send>(
        &self,
        jobs: u64,
        job: &(dyn Fn(&mut Worker, u64) -> T + Sync),
        merge: &mut (dyn FnMut(T) -> ControlFlow<()> + Send),
    ) -> Result<(), Failure> {
        let study = self.study;
        let monitor = self.monitor;
        let next_job = AtomicU64::new(0);
        let abandoned = AtomicBool::new(false);
        let merged = Condvar::new();
        let queue = Mutex::new(Queue { next_to_merge: 0, waiting: BTreeMap::new(), merge, failure: None });
        let threads = AtomicU64::new(jobs.min(study.options.threads as u64));
        monitor.begin_round(jobs);
        let work = |before_each_job: &dyn Fn()| {
            let _release = ReleaseOnPanic { abandoned: &abandoned, merged: &merged };
            let mut engine = self.engines.lock().ok().and_then(|mut engines| engines.pop());
            while !monitor.must_stop()
                && !abandoned.load(Relaxed)
                && let number = next_job.fetch_add(1, Relaxed)
                && number < jobs
            {
                before_each_job();
                let result = self.with_worker(&mut engine, &abandoned, &|worker| job(worker, number));
                monitor.finish_job();
                let Ok(mut queue) = queue.lock() else { break };
                queue.waiting.insert(number, result);
                if !abandoned.load(Relaxed) && queue.merge_in_order().is_break() {
                    abandoned.store(true, Relaxed);
                }
                merged.notify_all();
                // Results that wait for a slow job must not pile up.
                drop(merged.wait_while(queue, |queue| {
                    queue.waiting.len() as u64 > 4 * threads.load(Relaxed) && !abandoned.load(Relaxed)
                }));
            }
            if let Ok(mut engines) = self.engines.lock() {
                engines.extend(engine);
            }
        };
        let own_threads = threads.load(Relaxed);
        thread::scope(|scope| {
            // If the system has no thread to give, the others take its share.
            let add_thread = || drop(model_thread().spawn_scoped(scope, || work(&|| {})));
            for _ in 1..own_threads {
                add_thread();
            }
            work(&|| {
                let borrow =
                    || monitor.idle_cores.fetch_update(Relaxed, Relaxed, |idle| idle.checked_sub(1)).is_ok();
                while threads.load(Relaxed) < jobs && next_job.load(Relaxed) < jobs && borrow() {
                    threads.fetch_add(1, Relaxed);
                    add_thread();
                }
            });
        });
        monitor.idle_cores.fetch_add((threads.load(Relaxed) - own_threads) as usize, Relaxed);
        queue.into_inner().ok().and_then(|queue| queue.failure).map_or(Ok(()), Err)
    }

    fn with_worker<T>(
        &self,
        engine: &mut Option<Box<dyn Engine>>,
        abandoned: &AtomicBool,
        job: &dyn Fn(&mut Worker) -> T,
    ) -> Result<T, Failure> {
        let study = self.study;
        let monitor = self.monitor;
        let made = catch(|| engine.take().unwrap_or_else(|| study.engine()))?;
        let engine = &mut **engine.insert(made);
        let longest_slice = self.longest_slice;
        let mut worker = Worker { engine, monitor, fault_moment: None, abandoned, longest_slice };
        catch(|| job(&mut worker)).map_err(|fault| match worker.fault_moment.take() {
            None => Failure::during(worker.engine, fault),
            moment => Failure { fault, moment },
        })
    }
}

impl<T, Merge: FnMut(T) -> ControlFlow<()>> Queue<T, Merge> {
    fn merge_in_order(&mut self) -> ControlFlow<()> {
        while let Some(result) = self.waiting.remove(&self.next_to_merge) {
            self.next_to_merge += 1;
            match result {
                Ok(result) => (self.merge)(result)?,
                Err(failure) => {
                    self.failure = Some(failure);
                    return ControlFlow::Break(());
                }
            }
        }
        ControlFlow::Continue(())
    }
}
