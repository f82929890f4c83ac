//! The transitions and rewards of one state after another, with vanishing states eliminated on the fly.

use super::vanishing::{OUTSIDE, Vanishing};
use super::{ChainSpec, Column, ObstacleAt, QuantileSample, RewardOf, Sink, UNKNOWN};
use crate::control::Control;
use crate::hashing::hash;
use crate::linear::Edge;
use crate::states::{Extents, Interner, Keys, Obstacle, Rules, Successor, SuccessorGenerator, attempt};
use raylc_core::model::Condition;
use raylc_core::schema::RewardKind;
use std::ops::Range;

/// The vanishing states that one tangible state may lead to.
const MOST_VANISHING: usize = 2_000_000;
/// Threads share the count of work, so each adds to it only when it has done so many units.
const WORK_AT_ONCE: u64 = 20_000;
/// No firing takes fewer units.
const LEAST_WORK_OF_FIRING: f64 = 60.0;

/// Rows of the chain, whose targets are still keys.
#[derive(Default)]
pub struct Rows {
    /// Where each row's transitions end.
    pub ends: Vec<usize>,
    pub keys: Keys,
    pub targets: Vec<u32>,
    pub rates: Vec<f64>,
    /// Row by row.
    pub amounts: Vec<f64>,
    pub samples: Vec<QuantileSample>,
}

/// An amount for a column, which is also a sample if the column has quantiles.
#[derive(Clone, Copy)]
enum Credit {
    Earned { column: usize, amount: f64 },
    Observed { column: Column, value: f64 },
}

/// What a move from a vanishing state earns, and the move's probability.
struct VanishingCredit {
    from: u32,
    credit: Credit,
    share: f64,
}

/// It may underflow, but does not become 0.
#[inline]
fn nonzero_product(weight: f64, amount: f64) -> f64 {
    let product = weight * amount;
    if product == 0.0 && weight != 0.0 && amount != 0.0 {
        f64::MIN_POSITIVE.copysign(amount)
    } else {
        product
    }
}

impl Rows {
    fn clear(&mut self) {
        self.ends.clear();
        self.keys.clear();
        self.targets.clear();
        self.rates.clear();
        self.amounts.clear();
        self.samples.clear();
    }

    #[inline]
    fn lead_to(&mut self, key: &[u64], target: u32, rate: f64) {
        if rate > 0.0 {
            self.keys.push(key);
            self.targets.push(target);
            self.rates.push(rate);
        }
    }

    fn credit(&mut self, spec: &ChainSpec, state: u32, credit: Credit, weight: f64) {
        let row = &mut self.amounts[self.ends.len() * spec.columns..];
        match credit {
            Credit::Earned { column, amount } => row[column] += nonzero_product(weight, amount),
            Credit::Observed { column: Column { index: column, has_quantiles }, value } => {
                row[column] += nonzero_product(weight, value);
                row[column + 1] += weight;
                if has_quantiles {
                    self.samples.push(QuantileSample { state, column: column as u32, value, weight });
                }
            }
        }
    }
}

pub struct Expander<'a> {
    pub generator: SuccessorGenerator<'a>,
    spec: &'a ChainSpec,
    pub rows: Rows,
    pub extents: Extents,
    pub vanishing: Vanishing,
    /// From vanishing states, to the number of an exit key or to a sink.
    exits: Vec<Edge>,
    exit_keys: Interner,
    credits: Vec<VanishingCredit>,
    /// For each slot, whether its impulses count.
    takes_impulses: Vec<bool>,
    hashes: Vec<u32>,
}

impl ChainSpec {
    #[inline]
    fn sink_of(&self, successor: &Successor) -> Option<u32> {
        let RewardOf { reward, object } = self.ending?;
        let holds = |condition| successor.machine.holds(reward, object, condition);
        if holds(Condition::Goal) {
            Some(Sink::Goal.code())
        } else {
            holds(Condition::Stop).then(|| Sink::Stop.code())
        }
    }

    #[inline]
    fn credits(&self, successor: &Successor, takes_impulses: &[bool], mut take: impl FnMut(Credit)) {
        for &(slot, amount) in successor.outcomes.earned.iter().filter(|earned| takes_impulses[earned.0]) {
            if let Some(column) = self.slots[slot] {
                take(Credit::Earned { column: column.index, amount });
            }
        }
        for &(slot, value) in &successor.outcomes.observed {
            if let Some(column) = self.slots[slot] {
                take(Credit::Observed { column, value });
            }
        }
    }
}

impl<'a> Expander<'a> {
    pub fn new(rules: &'a Rules, spec: &'a ChainSpec) -> Self {
        let rewards = rules.schema.rewards.iter();
        let takes_impulses = rewards.flat_map(|reward| {
            vec![reward.kind != RewardKind::InstanceOfTime; rules.schema.count_of(reward.class)]
        });
        Self {
            generator: SuccessorGenerator::new(rules),
            spec,
            rows: Rows::default(),
            extents: Extents::new(rules),
            vanishing: Vanishing::default(),
            exits: Vec::new(),
            exit_keys: Interner::default(),
            credits: Vec::new(),
            takes_impulses: takes_impulses.collect(),
            hashes: Vec::new(),
        }
    }

    /// Replaces the rows by those of these states, and numbers the targets that are known. With no
    /// states, there is one row, of the initial probabilities.
    pub fn expand(
        &mut self,
        states: &Interner,
        range: Option<Range<usize>>,
        control: &Control,
    ) -> Result<(), ObstacleAt> {
        self.rows.clear();
        let affordable = (control.work_left() / LEAST_WORK_OF_FIRING) as u64;
        self.generator.most_firings = self.generator.firings.saturating_add(affordable);
        for state in range.clone().unwrap_or(0..1) {
            let key = range.as_ref().map(|_| states.keys.get(state));
            let outcome = if control.must_stop() {
                Err(Obstacle::Stopped)
            } else {
                attempt(|| self.leave(state as u32, key))
            };
            self.count_work(if outcome.is_ok() { WORK_AT_ONCE } else { 0 }, control);
            outcome.map_err(|obstacle| ObstacleAt { obstacle, key: key.map(<[u64]>::to_vec) })?;
            if !self.vanishing.flows.is_empty() {
                self.eliminate_vanishing(state as u32, control)?;
            }
            self.rows.ends.push(self.rows.targets.len());
        }
        for (targets, first) in self.rows.targets.chunks_mut(64).zip((0..).step_by(64)) {
            self.hashes.clear();
            self.hashes.extend((first..first + targets.len()).map(|index| hash(self.rows.keys.get(index))));
            states.prefetch(&self.hashes);
            for (index, target) in targets.iter_mut().enumerate().filter(|(_, target)| **target == UNKNOWN) {
                *target =
                    states.find(self.rows.keys.get(first + index), self.hashes[index]).unwrap_or(UNKNOWN);
            }
        }
        self.count_work(0, control);
        Ok(())
    }

    fn count_work(&mut self, least: u64, control: &Control) {
        if self.generator.work >= least {
            control.spend(std::mem::take(&mut self.generator.work) as f64);
        }
    }

    fn leave(&mut self, state: u32, key: Option<&[u64]>) -> Result<(), Obstacle> {
        let spec = self.spec;
        let rules = self.generator.rules;
        self.rows.amounts.resize(self.rows.amounts.len() + spec.columns, 0.0);
        if let Some(key) = key {
            self.generator.enter(key)?;
            self.extents.include(rules, self.generator.machine_words());
            for &RewardOf { reward, object } in
                spec.rewards.iter().filter(|each| rules.schema.rewards[each.reward].has_rate)
            {
                let column = spec.column_of(rules.schema, reward, object);
                let value = self.generator.machine().rate(reward, object);
                self.rows.credit(spec, state, Credit::Earned { column, amount: value }, 1.0);
                let sample = QuantileSample { state, column: column as u32, value, weight: 1.0 };
                if !rules.schema.rewards[reward].quantiles.is_empty() {
                    self.rows.samples.push(sample);
                }
            }
        }
        let mut visit = |successor: &Successor| {
            spec.credits(successor, &self.takes_impulses, |credit| {
                self.rows.credit(spec, state, credit, successor.weight)
            });
            match spec.sink_of(successor) {
                None if !successor.is_tangible => {
                    let entered = self.vanishing.number_of(successor.key);
                    self.vanishing.flows[entered as usize] += successor.weight;
                }
                sink => self.rows.lead_to(successor.key, sink.unwrap_or(UNKNOWN), successor.weight),
            }
        };
        if key.is_some() { self.generator.successors(&mut visit) } else { self.generator.start(&mut visit) }
    }

    fn eliminate_vanishing(&mut self, state: u32, control: &Control) -> Result<(), ObstacleAt> {
        let blocked = |obstacle, vanishing: &Vanishing, at| ObstacleAt {
            obstacle,
            key: Some(vanishing.states.keys.get(at).to_vec()),
        };
        let mut next = 0;
        while next < self.vanishing.flows.len() {
            if control.must_stop()
                || next > MOST_VANISHING
                || self.vanishing.states.bytes() > 200 * MOST_VANISHING
            {
                let obstacle =
                    if control.must_stop() { Obstacle::Stopped } else { Obstacle::EndlessVanishing };
                return Err(blocked(obstacle, &self.vanishing, next.min(20)));
            }
            let outcome = attempt(|| self.expand_vanishing(next as u32));
            self.count_work(if outcome.is_ok() { WORK_AT_ONCE } else { 0 }, control);
            outcome.map_err(|obstacle| blocked(obstacle, &self.vanishing, next))?;
            next += 1;
        }
        let spread = self.vanishing.spread(control);
        if control.must_stop() {
            return Err(ObstacleAt { obstacle: Obstacle::Stopped, key: None });
        }
        spread.map_err(|trapped| blocked(Obstacle::TimelessTrap, &self.vanishing, trapped))?;
        let flow = |from: u32| self.vanishing.flows[from as usize];
        for VanishingCredit { from, credit, share } in self.credits.drain(..) {
            self.rows.credit(self.spec, state, credit, flow(from) * share);
        }
        self.exits.sort_by_key(|exit| exit.target);
        for transitions in self.exits.chunk_by(|one, other| one.target == other.target) {
            let rate = transitions.iter().map(|transition| flow(transition.source) * transition.rate).sum();
            match transitions[0].target {
                sink @ Sink::FIRST.. => self.rows.lead_to(&[0], sink, rate),
                key => self.rows.lead_to(self.exit_keys.keys.get(key as usize), UNKNOWN, rate),
            }
        }
        self.exits.clear();
        self.exit_keys.clear();
        self.vanishing.clear();
        Ok(())
    }

    fn expand_vanishing(&mut self, from: u32) -> Result<(), Obstacle> {
        self.generator.enter(self.vanishing.states.keys.get(from as usize))?;
        self.generator.successors(&mut |successor| {
            self.spec.credits(successor, &self.takes_impulses, |credit| {
                self.credits.push(VanishingCredit { from, credit, share: successor.weight })
            });
            let exit = self
                .spec
                .sink_of(successor)
                .or_else(|| successor.is_tangible.then(|| self.exit_keys.number_of(successor.key)));
            if let Some(exit) = exit {
                self.exits.push(Edge::new(from, exit, successor.weight));
            }
            let target = if exit.is_some() { OUTSIDE } else { self.vanishing.number_of(successor.key) };
            self.vanishing.edges.push(Edge::new(from, target, successor.weight));
        })
    }
}
