//! Runs numbered jobs on several threads and merges their results in order, so that neither the
//! numbers nor the first fault depend on how many threads there are.

use crate::monitor::Monitor;
use crate::results::{Failure, Moment};
use crate::shard::{Duty, Role, Round, Wire};
use crate::study::Study;
use raylc_core::engine::{Engine, Halt, Limit};
use raylc_core::fault::{Fault, catch};
use raylc_numeric::control::model_thread;
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex};
use std::thread;

pub struct Pool<'a> {
    pub study: &'a Study,
    pub monitor: &'a Monitor,
    /// Those that no thread is using. One is made when a thread first has work.
    engines: Mutex<Vec<Box<dyn Engine>>>,
    longest_slice: u64,
}

/// A thread's engine, for the length of a job.
pub struct Worker<'a> {
    pub engine: &'a mut dyn Engine,
    pub monitor: &'a Monitor,
    /// When a fault happened, if that was not on `engine`.
    blamed: Option<Moment>,
    abandoned: &'a AtomicBool,
    longest_slice: u64,
}

impl Worker<'_> {
    pub fn must_stop(&self) -> bool {
        self.monitor.must_stop() || self.abandoned.load(Relaxed)
    }

    pub fn blame(&mut self, fault: Fault, moment: Moment) -> ! {
        self.blamed = Some(moment);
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
            self.monitor.glimpse_events(self.engine.events() - before);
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
struct Release<'a>(&'a AtomicBool, &'a Condvar);

impl Drop for Release<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.store(true, Relaxed);
            self.1.notify_all();
        }
    }
}

impl<'a> Pool<'a> {
    pub fn new(study: &'a Study, monitor: &'a Monitor) -> Self {
        let longest_slice = match study.options.reference_engine {
            true => (1 << 20) / (study.size() + 4) + 1,
            false => (1 << 18).max(16 * study.schema.slot_count() as u64),
        };
        Self { study, monitor, engines: Mutex::default(), longest_slice }
    }

    /// Does this process's part of a round, until a job faults, `merge` breaks off, or the run is
    /// stopped. If that part is not the whole, nothing can be planned from it, and the turn ends.
    pub fn run<T: Send + Wire>(
        &mut self,
        round: Round,
        job: impl Fn(&mut Worker, u64) -> T + Sync,
        mut merge: impl FnMut(T) -> ControlFlow<()> + Send,
    ) -> Result<(), Failure> {
        let (ledger, jobs) = (&self.monitor.ledger, round.jobs.clone());
        let duty = ledger.begin(&round);
        let (first, stride, records) = match duty {
            Duty::All(records) => (jobs.start, 1, records),
            Duty::Share(place) => (jobs.start + place.number - 1, place.of, None),
            Duty::Nothing => (jobs.end, 1, None),
        };
        let is_whole = matches!(duty, Duty::All(_));
        let recall_or_do = |worker: &mut Worker, turn: u64| {
            let number = first + turn * stride;
            let recalled = records.and_then(|records| T::take(&mut &records.get(&number)?[..]));
            (number, recalled.unwrap_or_else(|| job(worker, number)))
        };
        let outcome = self.in_order(
            jobs.end.saturating_sub(first).div_ceil(stride),
            &recall_or_do,
            &mut |(number, result)| {
                if !is_whole {
                    ledger.record(&round, number, &result);
                }
                merge(result)
            },
        );
        match ledger.role {
            Role::Shard(_) => self.monitor.turn_is_over.fetch_or(!is_whole, Relaxed),
            _ => self.monitor.stop.fetch_or(!is_whole, Relaxed),
        };
        outcome
    }

    fn in_order<T: Send>(
        &self,
        jobs: u64,
        job: &(dyn Fn(&mut Worker, u64) -> T + Sync),
        merge: &mut (dyn FnMut(T) -> ControlFlow<()> + Send),
    ) -> Result<(), Failure> {
        let (study, monitor) = (self.study, self.monitor);
        let (next_job, abandoned, merged) = (AtomicU64::new(0), AtomicBool::new(false), Condvar::new());
        let queue = Mutex::new(Queue { next_to_merge: 0, waiting: BTreeMap::new(), merge, failure: None });
        let threads = AtomicU64::new(jobs.min(study.options.threads as u64));
        monitor.begin_round(jobs);
        let work = |before_each_job: &dyn Fn()| {
            let _release = Release(&abandoned, &merged);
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
            (1..own_threads).for_each(|_| add_thread());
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
        let (study, monitor) = (self.study, self.monitor);
        let made = catch(|| engine.take().unwrap_or_else(|| study.engine()))?;
        let (engine, longest_slice) = (&mut **engine.insert(made), self.longest_slice);
        let mut worker = Worker { engine, monitor, blamed: None, abandoned, longest_slice };
        catch(|| job(&mut worker)).map_err(|fault| match worker.blamed.take() {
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
