//! What is to be simulated, and how hard.

use crate::options::{Method, Options};
use crate::reference::ReferenceEngine;
use crate::results::{Estimate, RewardId, RewardSpec};
use raylc_core::engine::Engine;
use raylc_core::lanes::Lanes;
use raylc_core::model::Instance;
use raylc_core::schema::{RewardKind, Schema, Timing};
use std::sync::Arc;

#[derive(Clone)]
pub struct Study {
    pub schema: &'static Schema,
    pub instance: Arc<dyn Instance>,
    /// The rewards to estimate, in the schema's order.
    pub rewards: Vec<RewardId>,
    pub options: Options,
    /// Asks the host how many bytes a search of the states may take now.
    pub memory_allowance: fn() -> usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EngineKind {
    Reference,
    Scalar,
    Lanes,
}

impl Study {
    pub(crate) fn blank_estimate(&self, id: RewardId) -> Estimate {
        let reward = &self.schema.rewards[id.reward];
        let spec = RewardSpec {
            name: self.schema.reward_name(id.reward, id.object),
            kind: reward.kind,
            observes: reward.observes,
            is_infinite_if_missed: reward.is_infinite_if_missed,
            quantiles: reward.quantiles.to_vec(),
            target: self.options.target(reward.confidence),
        };
        Estimate::blank(id, spec)
    }

    pub(crate) fn transient_rewards(&self) -> Vec<RewardId> {
        self.rewards.iter().copied().filter(|id| !self.is_steady(id.reward)).collect()
    }

    pub fn is_steady(&self, reward: usize) -> bool {
        self.schema.rewards[reward].kind == RewardKind::SteadyState
    }

    /// Whether every delay is always exponential, or always zero.
    pub fn is_markov(&self) -> bool {
        self.schema.events.iter().all(|event| matches!(event.timing, Timing::Exponential | Timing::Immediate))
    }

    pub fn slot(&self, reward: usize, object: usize) -> usize {
        self.schema.rewards[reward].first_slot + object
    }

    /// The number of event instances: about what a restart costs, counted in events.
    pub fn size(&self) -> u64 {
        (0..self.schema.events.len()).map(|event| self.schema.instance_count(event) as u64).sum()
    }

    /// The events after which a search for what may never come is given up. Every such limit is a
    /// multiple of this, and none is in seconds, so that a seed gives one result on any machine.
    pub fn event_budget(&self) -> u64 {
        if self.options.uses_reference_engine() { 10_000_000 } else { 200_000_000 }
    }

    pub fn engine(&self) -> Box<dyn Engine> {
        let chosen = if self.options.uses_reference_engine() { None } else { self.instance.engine() };
        chosen.unwrap_or_else(|| Box::new(self.reference_engine()))
    }

    /// Lanes count events, so a warm-up that is given as a time rules them out.
    pub fn lanes(&self) -> Option<Box<dyn Lanes>> {
        if self.options.uses_reference_engine() || self.options.warmup.is_some() {
            None
        } else {
            self.instance.lanes()
        }
    }

    /// For plain simulation, the fastest that serves any of its rewards.
    pub fn engine_kind(&self) -> Option<EngineKind> {
        let has_long_run = self.rewards.iter().any(|id| self.is_steady(id.reward));
        match self.options.method {
            Method::Plain if self.options.uses_reference_engine() => Some(EngineKind::Reference),
            Method::Plain if has_long_run && self.lanes().is_some() => Some(EngineKind::Lanes),
            Method::Plain => Some(EngineKind::Scalar),
            _ => None,
        }
    }

    pub fn reference_engine(&self) -> ReferenceEngine {
        ReferenceEngine::new(self.schema, self.instance.machine())
    }
}
