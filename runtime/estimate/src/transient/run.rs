//! The loop of a transient estimation: run a round of replications, and plan the next.

use super::evidence::TransientEvidence;
use super::replication::Replication;
use super::schedule::Schedule;
use super::totals::{Block, ReplicationTotals, is_flat};
use crate::executor::{Division, Executor, Worker};
use crate::jobs::Jobs;
use crate::limits::{MOST_GROWTH, USUAL_BUDGETS, is_within_reach, out_of_reach};
use crate::monitor::RewardGroup;
use crate::reachability::{Reachability, deterministic_until, starts_deterministically};
use crate::results::{Estimate, Failure, Remark};
use crate::study::Study;
use crate::timescales::{find_shocks, replications_to_see};

/// Work, in events, that takes no time to speak of and guards against a misleading first look.
const LEAST_WORK: u64 = 1_000_000;
/// In standard errors of the mean events of a replication, if those vary about as much as they are.
const MARGIN_ERRORS: f64 = 5.0;

struct Estimation<'a> {
    study: &'a Study,
    blanks: &'a [Estimate],
    totals: ReplicationTotals,
    /// No whole round has been run.
    is_pilot: bool,
    has_looked_for_shocks: bool,
}

/// Publishes its estimates on the executor's monitor, as they improve.
pub fn estimate(
    executor: &mut Executor,
    reachability: &mut Reachability,
    blanks: &[Estimate],
    fixed_events: Option<u64>,
) -> Result<(), Failure> {
    let study = executor.study;
    let monitor = executor.monitor;
    let mut run = Estimation::new(study, blanks);
    let mut goal = match (study.options.replications, fixed_events) {
        (Some(replications), _) => replications,
        (None, Some(_)) => 2,
        (None, None) if starts_deterministically(study) => 2,
        (None, None) => usual_pilot(study),
    };
    loop {
        let was_cut_short = run.replicate_up_to(executor, goal, Division::Repeated, &mut Jobs::default())?;
        run.totals.conclude(&study.options);
        if !study.options.fixes_work() {
            run.prove(reachability);
        }
        let next_goal = |run: &mut Estimation| match fixed_events {
            _ if was_cut_short => goal,
            _ if study.options.replications.is_some() => 0,
            Some(events) => run.replications_for(events),
            None => run.plan(),
        };
        let mut next = next_goal(&mut run);
        if next <= run.totals.replications && !run.has_looked_for_shocks && !monitor.must_stop() {
            run.look_for_shocks(run.totals.replications, run.totals.events);
            run.totals.conclude(&study.options);
            next = next_goal(&mut run);
        }
        if next <= run.totals.replications && study.options.fixes_work() {
            run.prove(reachability);
        }
        goal = next;
        run.is_pilot &= was_cut_short;
        monitor.publish(RewardGroup::Transient, run.totals.estimates.clone());
        if run.totals.open.is_empty() || goal <= run.totals.replications || monitor.must_stop() {
            return Ok(());
        }
    }
}

/// A shard's part. One process closes in on fixed events from below, round by round. Shards cannot, so
/// after the pilot they divide a round that passes the events, and the merge cuts it off.
pub fn gather(
    executor: &mut Executor,
    reachability: &Reachability,
    blanks: &[Estimate],
    fixed_events: Option<u64>,
) -> Result<TransientEvidence, Failure> {
    let study = executor.study;
    let mut run = Estimation::new(study, blanks);
    let mut jobs = Jobs::default();
    let mut wanted_events = None;
    let mut goal = study.options.replications.unwrap_or(2);
    if let Some(events) = fixed_events.filter(|_| study.options.replications.is_none()) {
        while goal > run.totals.replications && !run.totals.open.is_empty() && !executor.monitor.must_stop() {
            if run.replicate_up_to(executor, goal, Division::Repeated, &mut jobs)? {
                continue;
            }
            goal = run.replications_for(events);
            if goal > 0 && run.has_finished_pilot(events) {
                wanted_events = Some(events);
                goal = run.replications_past(events);
                break;
            }
        }
    }
    if study.options.replications.is_some() || wanted_events.is_some() {
        run.replicate_up_to(executor, goal, Division::Divided, &mut jobs)?;
    }
    run.totals.conclude(&study.options);

    let mut exact = vec![None; blanks.len()];
    if run.totals.replications > 0 && !executor.monitor.must_stop() {
        let own = run.totals.replications;
        let events_of_each = run.totals.events as f64 / own as f64;
        let all = match wanted_events {
            Some(events) => own.max((events as f64 / events_of_each) as u64),
            None => study.options.replications.unwrap_or(own),
        };
        run.look_for_shocks(all, (events_of_each * all as f64).round() as u64);
        if executor.is_first_shard() {
            exact = run.proofs(reachability);
        }
    }
    let shocks = run.totals.shocks;
    Ok(TransientEvidence {
        blanks: blanks.to_vec(),
        jobs,
        wanted_events,
        restart_cost: study.size(),
        exact,
        shocks,
    })
}

fn usual_pilot(study: &Study) -> u64 {
    (100_000 / (study.size() + 1)).clamp(16, 128)
}

/// The replications from which the rest of so many are planned, when their events are fixed. This makes
/// the sum of these and of the plan's margin least, which is the work that shards do not save.
fn pilot_for(replications: u64) -> u64 {
    let root = (1..).find(|root: &u64| root.saturating_pow(3) >= replications / 2 * 5).unwrap_or(1);
    (root * root).max(64)
}

impl<'a> Estimation<'a> {
    fn new(study: &'a Study, blanks: &'a [Estimate]) -> Self {
        let totals = ReplicationTotals::new(blanks, study.size());
        Self { study, blanks, totals, is_pilot: true, has_looked_for_shocks: false }
    }

    /// Returns whether the round ended early, because it met measures that are never decided.
    fn replicate_up_to(
        &mut self,
        executor: &mut Executor,
        goal: u64,
        division: Division,
        kept: &mut Jobs<Block>,
    ) -> Result<bool, Failure> {
        let study = self.study;
        let monitor = executor.monitor;
        let first = self.totals.replications;
        let schedule = Schedule::new(self.blanks, self.totals.open.clone());
        let count = goal - first;
        let size = (count / 128).clamp(1, 16_384).max(count / 8192);
        let job = |worker: &mut Worker, job: u64| {
            let numbers = first + job * size..goal.min(first + (job + 1) * size);
            Replication::new(study, &schedule).run_block(worker, numbers)
        };
        executor.run(count.div_ceil(size), division, kept, job, |block| {
            monitor.count_events(block.events);
            self.totals.add(block)
        })?;
        Ok(self.totals.open.len() < schedule.measures.len())
    }

    /// For a run of so many replications and events in all.
    fn look_for_shocks(&mut self, replications: u64, events: u64) {
        let ReplicationTotals { estimates, open, shocks, .. } = &mut self.totals;
        let estimates: Vec<_> = open.iter().map(|&measure| &estimates[measure]).collect();
        for (&measure, found) in open.iter().zip(find_shocks(self.study, &estimates, replications, events)) {
            shocks[measure] = found;
        }
        self.has_looked_for_shocks = true;
    }

    /// Closes the measures that never varied, if it can be shown that they never will.
    fn prove(&mut self, reachability: &mut Reachability) {
        if !self.totals.estimates.iter().any(is_flat) {
            return;
        }
        if self.totals.work() >= LEAST_WORK && !self.study.options.fixes_work() {
            reachability.deepen(self.study);
        }
        let proofs = self.proofs(reachability);
        self.totals.settle(&proofs);
    }

    /// From the state graph, or from a run that chance has no part in.
    fn proofs(&self, reachability: &Reachability) -> Vec<Option<f64>> {
        let ReplicationTotals { estimates, events, replications, .. } = &self.totals;
        let mut proofs = reachability.prove(self.study, estimates);
        let horizon = estimates.iter().filter(|each| is_flat(each)).map(Estimate::horizon).reduce(f64::max);
        if let Some(horizon) = horizon
            && (self.is_pilot || self.study.options.fixes_work())
        {
            let certain = deterministic_until(self.study, horizon, events / replications.max(&1));
            for (proof, estimate) in proofs.iter_mut().zip(estimates) {
                if is_flat(estimate) && estimate.horizon() <= certain {
                    proof.get_or_insert(estimate.interval.value);
                }
            }
        }
        proofs
    }

    /// That it seems to take to reach so many events.
    fn replications_left(&self, events: u64) -> f64 {
        let done = self.totals.replications as f64;
        (events - self.totals.events) as f64 / (self.totals.events as f64 / done).max(1.0 / done)
    }

    fn has_finished_pilot(&self, events: u64) -> bool {
        let done = self.totals.replications;
        done >= pilot_for(done + self.replications_left(events) as u64)
    }

    /// Closes in on a number of events from below, so as to pass it by little.
    fn replications_for(&self, events: u64) -> u64 {
        let done = self.totals.replications;
        if self.totals.events >= events || self.totals.events == 0 && done >= events {
            return 0;
        }
        let left = self.replications_left(events);
        let pilot = pilot_for(done + left as u64);
        let margin = (MARGIN_ERRORS / (done as f64).sqrt()).min(0.1);
        let most = if done >= pilot { u64::MAX } else { (8 * done).min(pilot + pilot / 8 - done) };
        done + (((1.0 - margin) * left) as u64).min(most).max(1)
    }

    /// So many that they all but surely pass a number of events.
    fn replications_past(&self, events: u64) -> u64 {
        let done = self.totals.replications;
        let left = self.replications_left(events);
        done + (left + MARGIN_ERRORS * (left * left / done as f64 + left).sqrt()).ceil() as u64
    }

    /// The replications that the precision seems to need. Closes the measures that are given up.
    fn plan(&mut self) -> u64 {
        let Self { study, is_pilot, .. } = *self;
        let work = self.totals.work();
        let ReplicationTotals { estimates, open, replications, .. } = &mut self.totals;
        let usual_work = study.event_budget() as f64 * USUAL_BUDGETS;
        let mut most = (LEAST_WORK as f64 / work as f64).max(if is_pilot { 2.0 } else { 0.0 });
        open.retain(|&measure| {
            let estimate = &mut estimates[measure];
            let excess = estimate.excess();
            let factor = match &estimate.remark {
                Some(Remark::DiedFirst | Remark::Missed) => return false,
                Some(Remark::NeverHit | Remark::NeverObserved) => 4.0,
                Some(Remark::NeverVaried) => excess,
                Some(Remark::Unseen { events: Some(events), .. })
                    if !is_within_reach(study, *events, usual_work) =>
                {
                    return false;
                }
                Some(Remark::Unseen { what, .. }) => replications_to_see(what) / *replications as f64,
                _ => excess * excess,
            };
            estimate.converged &= !is_pilot;
            let is_given_up = factor > 1.0 && out_of_reach(study, estimate, work, factor);
            if !is_given_up {
                most = most.max(factor);
            }
            !is_given_up
        });
        if most <= 1.0 {
            return 0;
        }
        let grown = (*replications as f64 * (1.05 * most).min(MOST_GROWTH / 4.0)).ceil() as u64;
        grown.max(usual_pilot(study))
    }
}
