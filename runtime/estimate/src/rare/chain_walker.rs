//! A path through the model's Markov chain.

use super::chain::{Chain, ChainState, Edge, StateRef, Words};
use super::guide::Guide;
use super::walker::{Advance, Conditions, PathContext, Walker};
use raylc_core::distribution::exponential;
use raylc_core::random;
use std::ops::Deref;
use std::sync::Arc;

#[derive(Clone)]
pub enum CurrentState<'c> {
    Listed(usize, &'c ChainState),
    Far(Words, Arc<ChainState>),
}

impl Deref for CurrentState<'_> {
    type Target = ChainState;

    fn deref(&self) -> &ChainState {
        match self {
            Self::Listed(_, node) => node,
            Self::Far(_, node) => node,
        }
    }
}

/// Walks a Markov chain.
#[derive(Clone)]
pub struct ChainWalker<'c> {
    chain: &'c Chain<'c>,
    /// If there is none, the model's own importance serves.
    guide: Option<&'c Guide>,
    pub node: CurrentState<'c>,
    pub now: f64,
    importance: f64,
}

impl<'c> ChainWalker<'c> {
    pub fn at(
        chain: &'c Chain<'c>,
        guide: Option<&'c Guide>,
        words: &[i64],
        context: &mut PathContext,
    ) -> Self {
        let mut walker = Self {
            chain,
            guide,
            node: Self::state_at(chain, &chain.reference_to(words), context),
            now: 0.0,
            importance: 0.0,
        };
        walker.note_importance();
        walker
    }

    fn state_at(chain: &'c Chain<'c>, place: &StateRef, context: &mut PathContext) -> CurrentState<'c> {
        match place {
            StateRef::Listed(number) => CurrentState::Listed(*number, &chain.states[*number]),
            StateRef::Far(words) => {
                CurrentState::Far(words.clone(), Arc::new(chain.expand(&mut *context.machine, words)))
            }
        }
    }

    /// Beyond the guide's states it stays as it last was.
    fn note_importance(&mut self) {
        match (self.guide, &self.node) {
            (Some(guide), CurrentState::Listed(number, _)) => {
                self.importance = guide.importance(*number, self.chain.measure.to - self.now)
            }
            (Some(_), CurrentState::Far(..)) => {}
            (None, node) => self.importance = node.importance,
        }
    }

    pub fn follow(&mut self, edge: &Edge, context: &mut PathContext) {
        context.record(self.now, edge.activity);
        self.node = Self::state_at(self.chain, &edge.to, context);
        self.note_importance();
    }

    pub fn is_at(&self, place: &StateRef) -> bool {
        match (&self.node, place) {
            (CurrentState::Listed(number, _), StateRef::Listed(wanted)) => number == wanted,
            (CurrentState::Far(words, _), StateRef::Far(wanted)) => words == wanted,
            _ => false,
        }
    }
}

impl Walker for ChainWalker<'_> {
    fn step(&mut self, until: f64, context: &mut PathContext) -> Advance {
        let node = self.node.clone();
        let hold = exponential(&mut context.random) / node.total_rate;
        if node.total_rate == 0.0 || self.now + hold > until {
            let span = if until.is_finite() { until - std::mem::replace(&mut self.now, until) } else { 0.0 };
            return Advance { earned: node.reward_rate * span, has_fired: false };
        }
        let edge =
            &node.edges[random::choose(&mut context.random, node.edges.iter().map(|edge| edge.probability))];
        self.now += hold;
        self.follow(edge, context);
        Advance { earned: node.reward_rate * hold + edge.impulse, has_fired: true }
    }

    fn now(&self) -> f64 {
        self.now
    }

    fn conditions(&self) -> Conditions {
        self.node.conditions
    }

    fn rate(&self) -> f64 {
        self.node.reward_rate
    }

    fn importance(&self) -> f64 {
        self.importance
    }

    fn make_independent(&mut self, _: &mut PathContext) {}
}
