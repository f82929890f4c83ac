//! The model's states and the chances of moving between them: the likeliest are listed ahead, and
//! the rest worked out as they are met. A delay that is not exponential stands in as one of its mean.

use super::measure::Measure;
use super::walker::Conditions;
use crate::reference::keep_highest_priority;
use raylc_core::distribution::Distribution;
use raylc_core::fault::{Cause, catch, raise};
use raylc_core::model::{Activity, Machine};
use raylc_core::outcomes::Outcomes;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Bounds the listing, in words of the states that are met.
const MOST_WORDS: usize = 20_000_000;
const MOST_STATES: usize = 400_000;

pub type Words = Arc<[i64]>;

#[derive(Clone, Debug, PartialEq)]
pub enum StateRef {
    Listed(usize),
    Far(Words),
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub to: StateRef,
    pub probability: f64,
    pub impulse: f64,
    pub activity: Activity,
    /// The model's own importance of where it leads.
    pub importance: f64,
}

#[derive(Clone, Debug, Default)]
pub struct ChainState {
    /// The rate of leaving: infinite if no time passes, and 0 if nothing is enabled.
    pub total_rate: f64,
    pub reward_rate: f64,
    pub conditions: Conditions,
    pub importance: f64,
    pub edges: Vec<Edge>,
}

/// The activities that may go next.
struct Race {
    entrants: Vec<Entrant>,
    is_vanishing: bool,
}

struct Entrant {
    activity: Activity,
    /// Its rate; or its weight, if no time passes.
    share: f64,
}

pub struct Chain<'a> {
    pub measure: &'a Measure<'a>,
    pub states: Vec<ChainState>,
    numbers: HashMap<Words, usize>,
    pub initial: Words,
    /// The listing reached its limit before it was well past the first target.
    pub was_cut_short: bool,
    /// The model reads the time or draws numbers, so the edges are not exact.
    pub is_unlistable: AtomicBool,
}

impl<'a> Chain<'a> {
    /// With no state listed yet.
    pub fn new(measure: &'a Measure<'a>) -> Self {
        let mut words = Vec::new();
        measure.study.instance.machine().store(&mut words);
        Self {
            measure,
            states: Vec::new(),
            numbers: HashMap::new(),
            initial: words.into(),
            was_cut_short: false,
            is_unlistable: AtomicBool::new(false),
        }
    }

    pub fn number_of(&self, words: &[i64]) -> Option<usize> {
        self.numbers.get(words).copied()
    }

    /// Each state with its number.
    pub fn listed(&self) -> impl Iterator<Item = (&[i64], usize)> {
        self.numbers.iter().map(|(words, &number)| (&**words, number))
    }

    pub fn reference_to(&self, words: &[i64]) -> StateRef {
        self.number_of(words).map_or_else(|| StateRef::Far(words.into()), StateRef::Listed)
    }

    pub fn is_target(&self, node: &ChainState) -> bool {
        if self.measure.has_goal() { node.conditions.is_goal } else { node.reward_rate != 0.0 }
    }

    pub fn hits(&self, edge: &Edge) -> bool {
        !self.measure.has_goal() && edge.impulse != 0.0
    }

    /// Lists states by the probability of the likeliest path to each, until well past the first target.
    pub fn list(&mut self) {
        let mut machine = self.measure.study.instance.machine();
        let mut open = BinaryHeap::from([Reverse((0u64, self.initial.clone()))]);
        let mut numbers = HashMap::new();
        let mut furthest = f64::INFINITY;
        let mut words_met = 0;
        while let Some(Reverse((bits, words))) = open.pop() {
            let cost = f64::from_bits(bits);
            if cost > furthest || words_met > MOST_WORDS || self.states.len() == MOST_STATES {
                self.was_cut_short = cost <= furthest;
                break;
            }
            // A fault is left for a path to meet.
            let Some(Ok(node)) =
                (!numbers.contains_key(&words)).then(|| catch(|| self.expand(&mut *machine, &words)))
            else {
                continue;
            };
            if self.is_target(&node) || node.edges.iter().any(|edge| self.hits(edge)) {
                furthest = furthest.min(2.0 * cost + 30.0);
            }
            for edge in &node.edges {
                let StateRef::Far(next) = &edge.to else { continue };
                words_met += next.len() + 8;
                open.push(Reverse(((cost - edge.probability.min(1.0).ln()).abs().to_bits(), next.clone())));
            }
            numbers.insert(words, self.states.len());
            self.states.push(node);
        }
        for edge in self.states.iter_mut().flat_map(|node| &mut node.edges) {
            if let StateRef::Far(words) = &edge.to
                && let Some(&number) = numbers.get(words)
            {
                edge.to = StateRef::Listed(number);
            }
        }
        self.numbers = numbers;
    }

    pub fn expand(&self, machine: &mut dyn Machine, words: &[i64]) -> ChainState {
        let measure = self.measure;
        let mut outcomes = self.measure.outcomes();
        let mut next = Vec::new();
        machine.load(words);
        let mut node = ChainState {
            conditions: measure.conditions(machine),
            importance: machine.importance(measure.reward, measure.object),
            ..ChainState::default()
        };
        if node.conditions.is_goal || node.conditions.is_stop {
            return node;
        }
        let Race { entrants, is_vanishing } = self.race(machine, &mut outcomes);
        let total: f64 = entrants.iter().map(|entrant| entrant.share).sum();
        (node.total_rate, node.reward_rate) =
            if is_vanishing { (f64::INFINITY, 0.0) } else { (total, measure.rate(machine)) };
        while outcomes.next_path() {}
        for Entrant { activity, share } in entrants.into_iter().filter(|entrant| entrant.share > 0.0) {
            loop {
                machine.load(words);
                machine.fire(activity, &mut outcomes);
                next.clear();
                machine.store(&mut next);
                let impulse = outcomes
                    .earned
                    .iter()
                    .filter(|&&(slot, _)| slot == measure.slot())
                    .map(|&(_, amount)| amount)
                    .sum();
                let probability = outcomes.probability() * share / total;
                let importance = machine.importance(measure.reward, measure.object);
                node.edges.push(Edge {
                    to: self.reference_to(&next),
                    probability,
                    impulse,
                    activity,
                    importance,
                });
                if !outcomes.next_path() {
                    break;
                }
            }
        }
        self.is_unlistable.fetch_or(outcomes.unlistable.is_some(), Relaxed);
        node
    }

    fn race(&self, machine: &dyn Machine, outcomes: &mut Outcomes) -> Race {
        let mut enabled = Vec::new();
        let mut instant = Vec::new();
        let mut timed = Vec::new();
        machine.activities(&mut enabled);
        for (activity, speed) in enabled.into_iter().filter(|&(_, speed)| speed > 0.0) {
            match machine.delay(activity, outcomes).distribution {
                Distribution::Exp { rate } => timed.push(Entrant { activity, share: speed * rate }),
                delay if delay.mean() == 0.0 => instant.push(activity),
                delay => timed.push(Entrant { activity, share: speed / delay.mean().min(f64::MAX.sqrt()) }),
            }
        }
        keep_highest_priority(machine, &mut instant, outcomes);
        let weights: Vec<_> = instant
            .iter()
            .map(|&activity| Entrant {
                activity,
                share: if instant.len() == 1 { 1.0 } else { machine.weight(activity, outcomes) },
            })
            .collect();
        match instant.first() {
            None => Race { entrants: timed, is_vanishing: false },
            Some(first) if weights.iter().all(|entrant| entrant.share == 0.0) => {
                raise(self.measure.study.schema.events[first.event as usize].site, Cause::NoWeight)
            }
            Some(_) => Race { entrants: weights, is_vanishing: true },
        }
    }
}
