//! What a sampler may not have seen, though its interval looks sound.

use super::chain::Chain;
use super::events_seen::EventsSeen;
use super::guide::{Guide, Regeneration};
use super::ways::WaysFromState;
use crate::results::{Estimate, Remark, Unseen};
use raylc_core::schema::RewardKind;

/// Of the relative half-width, the share that may lie beyond the guide's states. Chosen, as the
/// share of an interval that may go to anything else that was not seen.
const TOLERATED_LEAK: f64 = 0.3;

/// In words of state: about a tenth of a second.
const WAY_BUDGET: usize = 30_000_000;

/// What the model shows before any trial.
pub struct RareChecks {
    pub ways: Vec<WaysFromState>,
    /// The states that were listed, and the chance of the rare event by way of others over that by these.
    pub listed: usize,
    pub leak: f64,
    /// What a long-run trial is too short to cover.
    pub slow: Option<Unseen>,
}

impl RareChecks {
    /// `guide` is the one that steers, if any does.
    pub(super) fn of(listed: &Chain, regeneration: Option<&Regeneration>, guide: Option<&Guide>) -> Self {
        let measure = listed.measure;
        let chain = Chain::new(measure);
        let from_start = (measure.kind != RewardKind::SteadyState).then_some(&chain.initial);
        // A short mission may never get to the state that the model visits most.
        let regeneration = regeneration.filter(|regeneration| {
            from_start != Some(&regeneration.resting) && regeneration.cycle < measure.to / 10.0
        });
        let regeneration = regeneration.filter(|_| measure.kind != RewardKind::ProbabilityBefore);
        let from_start = from_start.filter(|_| measure.kind != RewardKind::Until || regeneration.is_none());
        let origins = from_start.into_iter().chain(regeneration.map(|regeneration| &regeneration.resting));
        let ways = origins.map(|origin| WaysFromState::find(&chain, origin, WAY_BUDGET)).collect();
        let leak = guide.filter(|_| listed.was_cut_short).map_or(0.0, |guide| guide.leak(listed));
        Self { ways, listed: listed.states.len(), leak, slow: None }
    }

    /// Whether the result will be flagged however many trials are made.
    pub(super) fn fail_whatever_is_seen(&self) -> bool {
        self.slow.is_some() || self.leak > 1.0
    }

    /// Flags the estimate if its trials have missed something.
    pub(super) fn apply(&self, estimate: &mut Estimate, seen: &EventsSeen) {
        let value = estimate.interval.value;
        let half_width = estimate.interval.half_width();
        let leaks = self.leak > 1.0 || self.leak > TOLERATED_LEAK * half_width / value.abs();
        let unseen = (self.slow.clone())
            .or_else(|| self.ways.iter().find_map(|ways| ways.missed(seen, estimate)))
            .or(leaks.then_some(Unseen::States { listed: self.listed }));
        if let Some(what) = unseen {
            estimate.flag(Remark::Unseen { what, events: None });
        }
    }
}
