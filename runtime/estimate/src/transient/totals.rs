//! The replications so far, and the estimates that they give. It does without the model.

use super::sample::Sample;
use crate::options::Options;
use crate::results::{Estimate, Remark};
use crate::statistics::StudentTable;
use crate::timescales::{Shock, allow_for_shocks, replications_to_see};
use raylc_core::schema::RewardKind;
use std::ops::ControlFlow;

/// What one job's replications gave.
#[derive(Clone)]
pub struct Block {
    /// One for each measure that was open.
    pub samples: Vec<Sample>,
    pub replications: u64,
    pub events: u64,
    pub endless: Option<Endless>,
}

/// A replication that was given up.
#[derive(Clone)]
pub struct Endless {
    /// Those that it left undecided, in rising order.
    pub measures: Vec<usize>,
    pub events: u64,
}

/// A measure is the index of an estimate.
pub struct ReplicationTotals {
    pub estimates: Vec<Estimate>,
    samples: Vec<Sample>,
    /// The measures that replications are still run for.
    pub open: Vec<usize>,
    pub replications: u64,
    /// Without those of replications that were given up.
    pub events: u64,
    /// For each measure, the shocks that could matter to it, once they have been looked for.
    pub shocks: Vec<Option<Vec<Shock>>>,
    /// In events.
    restart_cost: u64,
}

/// Whether its replications have all given one value.
pub fn is_flat(estimate: &Estimate) -> bool {
    matches!(estimate.remark, Some(Remark::NeverHit | Remark::NeverVaried | Remark::OneReplication))
}

impl ReplicationTotals {
    pub fn new(blanks: &[Estimate], restart_cost: u64) -> Self {
        Self {
            estimates: blanks.to_vec(),
            samples: vec![Sample::default(); blanks.len()],
            open: (0..blanks.len()).collect(),
            replications: 0,
            events: 0,
            shocks: vec![None; blanks.len()],
            restart_cost,
        }
    }

    /// Breaks off at measures that are never decided, and closes them.
    pub fn add(&mut self, block: Block) -> ControlFlow<()> {
        for (more, &measure) in block.samples.iter().zip(&self.open) {
            self.samples[measure].merge(more);
        }
        self.replications += block.replications;
        self.events += block.events;
        let Some(Endless { measures, events }) = block.endless else { return ControlFlow::Continue(()) };
        self.events -= events;
        for &measure in &measures {
            self.estimates[measure].give_up(Remark::Endless { events });
        }
        self.open.retain(|measure| measures.binary_search(measure).is_err());
        ControlFlow::Break(())
    }

    /// In events, with what the restarts cost.
    pub fn work(&self) -> u64 {
        self.events + self.replications * (self.restart_cost + self.open.len() as u64 + 10)
    }

    /// Sets the estimates of the open measures.
    pub fn conclude(&mut self, options: &Options) {
        let mut table = StudentTable::default();
        let work_of_each = self.work() as f64 / self.replications as f64;
        for &measure in &self.open {
            let estimate = &mut self.estimates[measure];
            let sample = &self.samples[measure];
            sample.conclude(estimate, &mut table);
            if matches!(estimate.spec.kind, RewardKind::Probability | RewardKind::ProbabilityBefore) {
                estimate.interval.low = estimate.interval.low.max(0.0);
                estimate.interval.high = estimate.interval.high.min(1.0);
            }
            estimate.exposure = Some(self.replications as f64);
            let shocks = match (&self.shocks[measure], &estimate.remark) {
                (Some(shocks), None | Some(Remark::NeverVaried)) => &shocks[..],
                _ => &[],
            };
            let observations = sample.mean_observations();
            let allowance = allow_for_shocks(shocks, options, estimate, self.replications, observations);
            estimate.interval = estimate.interval.widened(allowance.bias);
            estimate.converged = estimate.interval.value.is_finite() && estimate.excess() <= 1.0;
            if let Some(what) = allowance.uncovered.into_iter().next() {
                let events = replications_to_see(&what) * work_of_each;
                estimate.flag(Remark::Unseen { what, events: Some(events) });
            }
        }
    }

    /// Closes the measures that never varied and whose value is proved.
    pub fn settle(&mut self, proofs: &[Option<f64>]) {
        self.open.retain(|&measure| {
            let estimate = &mut self.estimates[measure];
            let Some(value) = proofs[measure].filter(|_| is_flat(estimate)) else { return true };
            estimate.settle_exactly(value);
            false
        });
    }
}
