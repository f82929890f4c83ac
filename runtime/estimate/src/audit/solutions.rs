//! The values that the solvers find with work in proportion to a simulation's.

use crate::results::{Estimate, Remark, RewardId};
use crate::solve::{Precisions, SolveOptions, Solved, solve};
use crate::statistics::Interval;
use crate::study::Study;
use raylc_core::schema::{Event, Variable, element_count};
use raylc_numeric::control::Control;
use raylc_numeric::states::Lumping;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// The solver is not begun unless it could expand so many.
const FEWEST_STATES: f64 = 50.0;
const MOST_REWARDS: usize = 1000;
/// Chosen: the chain's error is far below that of any simulation.
pub const PRECISIONS: Precisions = Precisions { chain: 1e-6, ..Precisions::DEFAULT };

#[derive(Clone, Copy)]
pub struct SolvedValue {
    /// The value is infinite for an `until` that may never end.
    pub interval: Interval,
    pub converged: bool,
}

/// One for each estimate, of which only those that are `wanted` are solved. The work is in the solver's
/// units of about a nanosecond.
pub fn solved_values(
    study: &Study,
    estimates: &[Estimate],
    wanted: &[&Estimate],
    work: f64,
    stop: &Arc<AtomicBool>,
) -> Vec<Option<SolvedValue>> {
    if FEWEST_STATES * cost_of_state(study) > work {
        return vec![None; estimates.len()];
    }
    let mut rewards: Vec<_> = wanted.iter().map(|estimate| estimate.id()).collect();
    rewards.dedup();
    rewards.truncate(MOST_REWARDS);
    // Apart, so that a far horizon does not keep the long run from being checked.
    let (long_run, transient): (Vec<_>, Vec<_>) =
        rewards.into_iter().partition(|id| study.is_steady(id.reward));
    let mut solved: BTreeMap<RewardId, Vec<Estimate>> = BTreeMap::new();
    for rewards in [long_run, transient].into_iter().filter(|rewards| !rewards.is_empty()) {
        let mut control = Control::new(1).with_work_limit(work as u64);
        control.stop = stop.clone();
        for exact in usable_means(&Study { rewards, ..study.clone() }, &control) {
            solved.entry(exact.id()).or_default().push(exact);
        }
    }
    let value = |estimate: &Estimate| {
        // A quantile may lie on a step, where either side is right.
        let same_reward = solved.get(&estimate.id()).filter(|_| estimate.quantile.is_none())?;
        let exact = same_reward.iter().find(|exact| exact.at == estimate.at)?;
        Some(SolvedValue { interval: exact.interval, converged: exact.converged })
    };
    estimates.iter().map(value).collect()
}

fn usable_means(study: &Study, control: &Control) -> Vec<Estimate> {
    let options = SolveOptions {
        method: None,
        precisions: PRECISIONS,
        overrides: Default::default(),
        lumping: Lumping::On,
        max_states: None,
        memory_shares: study.options.threads,
        keeps_chain: false,
    };
    let Ok(Solved { mut results, .. }) = solve(study, options, control) else { return Vec::new() };
    // Part of a chain says nothing until its results have settled.
    let is_truncated = results.numerics.is_some_and(|numerics| numerics.is_truncated());
    results.estimates.retain(|exact| {
        let is_usable = match exact.remark {
            None => exact.interval.half_width().is_finite(),
            Some(Remark::MayNeverEnd(_)) => exact.interval.value.is_infinite(),
            Some(_) => false,
        };
        is_usable && exact.quantile.is_none() && (exact.converged || !is_truncated)
    });
    results.estimates
}

/// The solver does not stop within a state, each of whose events copies it. Replicas fire as one.
fn cost_of_state(study: &Study) -> f64 {
    let schema = study.schema;
    let elements = |variable: &Variable| schema.count_of(variable.class) * element_count(variable.shape);
    let words: usize = schema.variables.iter().filter(|variable| !variable.is_fixed()).map(elements).sum();
    let has_replicas =
        |class| schema.objects.iter().any(|objects| Some(objects.class) == class && objects.interchangeable);
    let firings =
        |(id, event): (usize, &Event)| if has_replicas(event.class) { 10 } else { schema.instance_count(id) };
    words as f64 * schema.events.iter().enumerate().map(firings).sum::<usize>() as f64
}
