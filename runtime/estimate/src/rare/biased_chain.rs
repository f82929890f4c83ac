//! The same sampling as `biased_delays`, without clocks, for a small Markov model whose `isdelay`s are
//! exponential.

use super::chain::{Chain, ChainState, StateRef};
use super::walker::{Advance, Conditions, PathContext, Walker};
use raylc_core::distribution::{Distribution, exponential};
use raylc_core::fault::catch;
use raylc_core::model::Machine;
use raylc_core::outcomes::Outcomes;
use raylc_core::random;
use std::sync::atomic::Ordering::Relaxed;

/// A state under the bias.
pub struct BiasedState {
    total_rate: f64,
    edges: Vec<BiasedEdge>,
}

struct BiasedEdge {
    target: usize,
    probability: f64,
    /// The logarithm of its real rate over its biased one.
    log_factor: f64,
}

/// None unless the chain is listed whole, and the bias is exponential and rules nothing out.
pub fn biased_states(chain: &Chain) -> Option<Vec<BiasedState>> {
    let mut machine = chain.measure.study.instance.machine();
    let mut listed: Vec<_> = chain.listed().collect();
    listed.sort_unstable_by_key(|&(_, number)| number);
    let of_state = |(words, number): (&[i64], usize)| {
        machine.load(words);
        biased_state(chain, &*machine, &chain.states[number])
    };
    let states: Vec<_> = catch(|| listed.into_iter().map(of_state).collect::<Option<_>>()).ok()??;
    (!states.is_empty() && !chain.is_unlistable.load(Relaxed)).then_some(states)
}

fn biased_state(chain: &Chain, machine: &dyn Machine, node: &ChainState) -> Option<BiasedState> {
    let mut edges = Vec::new();
    let mut outcomes = Outcomes::default();
    for edge in &node.edges {
        let StateRef::Listed(target) = edge.to else { return None };
        let mut boost = 1.0;
        if chain.measure.study.schema.events[edge.activity.event as usize].has_biased_delay {
            let real = machine.delay(edge.activity, &mut outcomes).distribution;
            let biased = machine.biased_delay(edge.activity, &mut outcomes).distribution;
            let (Distribution::Exp { rate: real }, Distribution::Exp { rate: biased }) = (real, biased)
            else {
                return None;
            };
            boost = Some(biased / real).filter(|boost| boost.is_normal() && outcomes.unlistable.is_none())?;
        }
        edges.push(BiasedEdge { target, probability: edge.probability * boost, log_factor: -boost.ln() });
    }
    let total: f64 = edges.iter().map(|edge| edge.probability).sum();
    for edge in &mut edges {
        edge.probability /= total;
    }
    Some(BiasedState { total_rate: node.total_rate * total, edges })
}

#[derive(Clone)]
pub struct BiasedWalker<'c> {
    real: &'c [ChainState],
    biased: &'c [BiasedState],
    state: usize,
    now: f64,
    pub log_ratio: f64,
}

impl<'c> BiasedWalker<'c> {
    /// The initial state is listed first.
    pub fn new(chain: &'c Chain, biased: &'c [BiasedState]) -> Self {
        Self { real: &chain.states, biased, state: 0, now: 0.0, log_ratio: 0.0 }
    }
}

impl Walker for BiasedWalker<'_> {
    fn step(&mut self, until: f64, context: &mut PathContext) -> Advance {
        let real = &self.real[self.state];
        let biased = &self.biased[self.state];
        let hold = exponential(&mut context.random) / biased.total_rate;
        let has_fired = biased.total_rate > 0.0 && self.now + hold <= until;
        let end = if has_fired {
            self.now + hold
        } else if until.is_finite() {
            until
        } else {
            self.now
        };
        let span = end - std::mem::replace(&mut self.now, end);
        if span > 0.0 {
            self.log_ratio += (biased.total_rate - real.total_rate) * span;
        }
        let mut earned = real.reward_rate * span;
        if has_fired {
            let chosen =
                random::choose(&mut context.random, biased.edges.iter().map(|edge| edge.probability));
            let edge = &real.edges[chosen];
            context.record(self.now, edge.activity);
            self.state = biased.edges[chosen].target;
            self.log_ratio += biased.edges[chosen].log_factor;
            earned += edge.impulse;
        }
        Advance { earned, has_fired }
    }

    fn now(&self) -> f64 {
        self.now
    }

    fn conditions(&self) -> Conditions {
        self.real[self.state].conditions
    }

    fn rate(&self) -> f64 {
        self.real[self.state].reward_rate
    }

    fn importance(&self) -> f64 {
        self.real[self.state].importance
    }

    fn make_independent(&mut self, _: &mut PathContext) {}
}
