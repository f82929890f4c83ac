//! What a shard holds of one rare-event result, and how the shards' trials become its estimate.

use super::checks::RareChecks;
use super::trials::{Estimator, Trials};
use crate::jobs::{Inconsistent, Jobs};
use crate::results::{Estimate, Merged, Note, Refusal, Remark};
use std::ops::ControlFlow;

pub struct RareEvidence {
    pub blank: Estimate,
    /// Its value, if that is proved.
    pub exact: Option<f64>,
    /// One that came before any trial.
    pub refusal: Option<Refusal>,
    /// Those of the search for a bias or for thresholds.
    pub pilot_events: u64,
    pub sampling: Option<Sampling>,
}

pub struct Sampling {
    pub estimator: Estimator,
    pub jobs: Jobs<Trials>,
    pub goal: Option<Goal>,
    /// The first shard holds these for all.
    pub checks: Option<RareChecks>,
}

/// The jobs count up to the one in which the events are reached.
#[derive(Clone, Copy)]
pub struct Goal {
    pub events: u64,
    /// Trials that fire hardly any event must not go on for ever, so this many steps are enough too.
    pub steps: u64,
}

impl RareEvidence {
    pub(super) fn without_trials(&self) -> Estimate {
        let mut estimate = self.blank.clone();
        match (self.exact, self.refusal) {
            (Some(value), _) => estimate.settle_exactly(value),
            (None, refusal) => estimate.remark = refusal.map(Remark::Refused),
        }
        estimate
    }
}

/// Whether no more jobs are merged.
pub fn is_over(trials: &Trials, goal: Option<Goal>) -> ControlFlow<()> {
    let is_over = trials.abort.is_some() || goal.is_some_and(|goal| trials.events >= goal.events);
    if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

/// There must be a shard.
pub fn merge(shards: Vec<RareEvidence>) -> Result<Merged, Inconsistent> {
    let first = &shards[0];
    let mut estimate = first.without_trials();
    let pilot_events = first.pilot_events;
    let plan = |shard: &RareEvidence| shard.sampling.as_ref().map(|sampling| sampling.estimator);
    let is_alike =
        |shard: &RareEvidence| shard.blank.is_of_same_measure(&estimate) && plan(shard) == plan(first);
    Inconsistent::unless(shards.iter().all(is_alike))?;
    let Some(Sampling { estimator, goal, .. }) = first.sampling else {
        return Ok(Merged { estimates: vec![estimate], events: pilot_events, shortfall: None });
    };
    let mut checks = None;
    let mut jobs = Vec::new();
    for sampling in shards.into_iter().filter_map(|shard| shard.sampling) {
        checks = checks.or(sampling.checks);
        jobs.push(sampling.jobs);
    }
    let mut trials = Trials::default();
    Jobs::merge(jobs, |more| {
        trials.add(&more);
        Ok(is_over(&trials, goal))
    })?;
    let mut shortfall = None;
    if let Some(refusal) = trials.refusal(estimator) {
        estimate.give_up(Remark::Refused(refusal));
    } else {
        trials.conclude(&mut estimate, estimator, 0.0);
        if let Some(checks) = checks {
            checks.apply(&mut estimate, &trials.seen);
        }
        if let Some(goal) = goal.filter(|goal| trials.events < goal.events && trials.steps < goal.steps) {
            let name = estimate.spec.name.clone();
            shortfall = Some(Note::ShardsLackEvents { name, held: trials.events, wanted: goal.events });
        }
    }
    Ok(Merged { estimates: vec![estimate], events: pilot_events.saturating_add(trials.events), shortfall })
}
