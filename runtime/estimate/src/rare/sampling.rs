//! Independent trials in planned rounds, until their interval is narrow and can be believed.

use super::checks::RareChecks;
use super::evidence::{Goal, RareEvidence, Sampling, is_over};
use super::trials::{Abort, Estimator, Trials};
use super::walker::PathContext;
use crate::executor::{Division, Executor, Worker};
use crate::jobs::Jobs;
use crate::limits::{MARGIN, USUAL_BUDGETS};
use crate::monitor::RewardGroup;
use crate::results::{Estimate, Failure, Moment, Refusal, Remark};
use crate::statistics::Moments;
use crate::study::Study;
use raylc_core::fault::catch;
use std::ops::Range;

const MOST_GROWTH: f64 = 8.0;
const FIRST_BLOCKS: u64 = 32;
/// A larger round has several blocks in a job, which keeps shards small.
const MOST_JOBS: u64 = 8192;
/// Each result has this many streams to itself.
const STREAMS_EACH: u64 = 1 << 40;
/// Under fixed events, the steps that trials may take for each.
const STEPS_FOR_AN_EVENT: u64 = 100;

/// The parts of one trial, as its [`Estimator`] reads them.
pub struct TrialValues(pub [f64; 4]);

impl TrialValues {
    pub fn of(value: f64) -> Self {
        Self([value, 0.0, 0.0, 0.0])
    }
}

pub struct TrialDesign {
    pub estimator: Estimator,
    /// The trials that share a stream.
    pub block: u64,
    /// Its events are those of a listed chain, and cost little.
    pub is_quick: bool,
}

pub struct Trial<'a> {
    pub context: PathContext,
    /// Of its block.
    pub is_first: bool,
    must_stop: &'a dyn Fn() -> bool,
    steps: u64,
    most_steps: u64,
}

impl Trial<'_> {
    /// To be called at every step.
    #[inline]
    pub fn check(&mut self) -> Result<(), Abort> {
        self.steps += 1;
        match self.steps % 1024 {
            0 if (self.must_stop)() => Err(Abort::Stopped),
            0 if self.steps > self.most_steps => Err(Abort::Refused(Refusal::EndlessTrial)),
            _ => Ok(()),
        }
    }
}

/// Estimates the published result with this index, which is one of `shares`.
pub struct Sampler<'p, 'a> {
    pub executor: &'p mut Executor<'a>,
    pub index: usize,
    pub shares: u64,
    pub evidence: &'p mut RareEvidence,
}

/// Runs the numbered blocks of one result's trials.
struct BlockRunner<'a, F> {
    study: &'a Study,
    first_stream: u64,
    trials: u64,
    most_steps: u64,
    sample: F,
}

fn moment_of(context: &PathContext) -> Moment {
    let recent: Vec<_> = context.recent.firings().collect();
    // The events before the latest step back in time were those of another path.
    let own = recent.windows(2).rposition(|pair| pair[1].time < pair[0].time).map_or(0, |last| last + 1);
    Moment {
        time: recent.last().map_or(0.0, |last| last.time),
        events: context.recent.count,
        recent: recent[own..].to_vec(),
    }
}

impl Sampler<'_, '_> {
    fn update<T>(&self, change: impl FnOnce(&mut Estimate) -> T) -> T {
        change(&mut self.executor.monitor.known()[RewardGroup::Transient as usize][self.index])
    }

    /// Before any trial.
    pub fn refuse(self, refusal: Refusal) {
        self.update(|estimate| estimate.give_up(Remark::Refused(refusal)));
        self.evidence.refusal = Some(refusal);
    }

    /// Runs a pilot, on a stream that no trial uses.
    pub fn prepare<T>(&mut self, pilot: impl FnOnce(&mut PathContext) -> T) -> Result<T, Failure> {
        let mut context = PathContext::new(self.executor.study, u64::MAX - self.index as u64);
        let found = catch(|| pilot(&mut context));
        self.executor.monitor.count_events(context.recent.count);
        self.evidence.pilot_events += context.recent.count;
        found.map_err(|fault| Failure { fault, moment: Some(moment_of(&context)) })
    }

    pub fn run(
        mut self,
        design: TrialDesign,
        checks: RareChecks,
        sample: impl Fn(&mut Trial) -> Result<TrialValues, Abort> + Sync,
    ) -> Result<(), Failure> {
        let study = self.executor.study;
        let runner = BlockRunner {
            study,
            first_stream: self.index as u64 * STREAMS_EACH,
            trials: design.block,
            most_steps: study.event_budget() * if design.is_quick { 10 } else { 1 },
            sample,
        };
        let goal = study.options.events.map(|all| {
            let events = all / self.shares;
            Goal { events, steps: STEPS_FOR_AN_EVENT * events * self.shares }
        });
        let mut sampling =
            Sampling { estimator: design.estimator, jobs: Jobs::default(), goal, checks: None };
        let job = |worker: &mut Worker, blocks| runner.run_blocks(worker, blocks);
        self.run_rounds(&design, &checks, runner.most_steps, &mut sampling, &job)?;
        sampling.checks = self.executor.is_first_shard().then_some(checks);
        self.evidence.sampling = Some(sampling);
        Ok(())
    }

    fn run_rounds(
        &mut self,
        design: &TrialDesign,
        checks: &RareChecks,
        budget: u64,
        sampling: &mut Sampling,
        run_blocks: &(dyn Fn(&mut Worker, Range<u64>) -> Trials + Sync),
    ) -> Result<(), Failure> {
        let options = &self.executor.study.options;
        let monitor = self.executor.monitor;
        let goal = sampling.goal;
        let mut all = Trials::default();
        let mut blocks = 0..options.replications.map_or(FIRST_BLOCKS, |trials| trials.div_ceil(design.block));
        loop {
            let count = blocks.end - blocks.start;
            let size = count.div_ceil(MOST_JOBS);
            let is_bulk = options.replications.is_some() || blocks.start > FIRST_BLOCKS;
            let division = if is_bulk { Division::Divided } else { Division::Repeated };
            let job = |worker: &mut Worker, job: u64| {
                let first = blocks.start + job * size;
                run_blocks(worker, first..blocks.end.min(first + size))
            };
            self.executor.run(count.div_ceil(size), division, &mut sampling.jobs, job, |more| {
                monitor.count_events(more.events);
                all.add(&more);
                is_over(&all, goal)
            })?;
            if is_bulk && self.executor.is_shard() {
                return Ok(());
            }
            if let Some(refusal) = all.refusal(design.estimator) {
                self.update(|estimate| estimate.give_up(Remark::Refused(refusal)));
                return Ok(());
            }
            // A precision that the pilot reaches may be luck.
            let least_growth = if blocks.start == 0 && !options.fixes_work() { 2.0 } else { 0.0 };
            let factor = self.update(|estimate| {
                let factor = all.conclude(estimate, design.estimator, least_growth);
                estimate.note_in_history(monitor.events());
                factor
            });
            let to_do = goal.map(|goal| {
                (goal.events as f64 / all.events as f64).min(goal.steps as f64 / all.steps as f64)
            });
            let is_done = options.replications.is_some() || to_do.unwrap_or(factor).max(0.0) <= 1.0;
            let events = all.steps as f64 * factor;
            let is_out_of_reach = options.max_seconds.is_none()
                && !options.fixes_work()
                && all.steps > budget / 2
                && events > USUAL_BUDGETS * budget as f64;
            if is_out_of_reach && !is_done {
                self.update(|estimate| _ = estimate.remark.get_or_insert(Remark::OutOfReach { events }));
            }
            let is_futile = checks.fail_whatever_is_seen() && !options.fixes_work();
            if is_done || is_out_of_reach || is_futile || monitor.must_stop() {
                self.update(|estimate| checks.apply(estimate, &all.seen));
                return Ok(());
            }
            let growth = match to_do {
                // The round is broken off where the events are reached, so it may be planned too large.
                Some(to_do) if blocks.start > 0 => 1.05 * to_do,
                Some(_) => MOST_GROWTH,
                None => (MARGIN * factor).clamp(1.5, MOST_GROWTH),
            };
            blocks = blocks.end..(blocks.end as f64 * growth) as u64;
        }
    }
}

impl<F: Fn(&mut Trial) -> Result<TrialValues, Abort>> BlockRunner<'_, F> {
    fn run_blocks(&self, worker: &mut Worker, numbers: Range<u64>) -> Trials {
        let mut found = Trials::default();
        for number in numbers {
            found.add(&self.run_block(worker, number));
            if found.abort.is_some() || worker.must_stop() {
                break;
            }
        }
        found
    }

    fn run_block(&self, worker: &mut Worker, number: u64) -> Trials {
        let most_trials = self.study.options.replications.unwrap_or(u64::MAX);
        let mut parts = <[Moments; 4]>::default();
        let must_stop = || worker.must_stop();
        let mut trial = Trial {
            context: PathContext::new(self.study, self.first_stream + number),
            is_first: true,
            must_stop: &must_stop,
            steps: 0,
            most_steps: self.most_steps,
        };
        let ended = catch(|| {
            for _ in 0..self.trials.min(most_trials - number * self.trials) {
                let TrialValues(values) = (self.sample)(&mut trial)?;
                for (part, value) in parts.iter_mut().zip(values) {
                    part.add(value);
                }
                trial.is_first = false;
            }
            Ok(())
        });
        let Trial { context, steps, .. } = trial;
        let abort = ended.unwrap_or_else(|fault| worker.raise_at(fault, moment_of(&context))).err();
        Trials {
            parts: if abort.is_some() { Default::default() } else { parts },
            events: context.recent.count,
            steps: steps + self.trials,
            abort,
            seen: context.seen,
        }
    }
}
