//! The transitions and rewards of one state after another, with zero-time states passed through.

use super::instant::{Instant, OUTSIDE};
use super::{Brief, Sample, Sink, Trouble};
use crate::control::Control;
use crate::linear::Edge;
use crate::states::{Extents, Interner, Keys, Obstacle, Rules, Successor, SuccessorGenerator, attempt, hash};
use raylc_core::model::Condition;
use raylc_core::schema::RewardKind;
use std::ops::Range;

/// The states that one instant may reach from one state.
const MOST_IN_INSTANT: usize = 2_000_000;
/// Threads share the count of work, so each adds to it only when it has done so many units.
const WORK_AT_ONCE: u64 = 20_000;
/// No firing takes fewer units.
const LEAST_WORK_OF_FIRING: f64 = 60.0;
/// The target of a transition to a state that has no number yet.
pub const UNKNOWN: u32 = u32::MAX;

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
    pub samples: Vec<Sample>,
}

/// An amount for a column, which is also a sample if the column has quantiles.
#[derive(Clone, Copy)]
enum Credit {
    Earned(usize, f64),
    Observed((usize, bool), f64),
}

/// It may underflow, but does not vanish.
#[inline]
fn lasting_product(weight: f64, amount: f64) -> f64 {
    let product = weight * amount;
    if product == 0.0 && weight != 0.0 && amount != 0.0 {
        f64::MIN_POSITIVE.copysign(amount)
    } else {
        product
    }
}

impl Rows {
    #[inline]
    fn lead_to(&mut self, key: &[u64], target: u32, rate: f64) {
        if rate > 0.0 {
            self.keys.push(key);
            self.targets.push(target);
            self.rates.push(rate);
        }
    }

    fn credit(&mut self, brief: &Brief, state: u32, credit: Credit, weight: f64) {
        let row = &mut self.amounts[self.ends.len() * brief.columns..];
        match credit {
            Credit::Earned(column, amount) => row[column] += lasting_product(weight, amount),
            Credit::Observed((column, has_quantiles), value) => {
                row[column] += lasting_product(weight, value);
                row[column + 1] += weight;
                self.samples.extend(has_quantiles.then_some(Sample {
                    state,
                    column: column as u32,
                    value,
                    weight,
                }));
            }
        }
    }
}

pub struct Expander<'a> {
    pub generator: SuccessorGenerator<'a>,
    brief: &'a Brief,
    pub rows: Rows,
    pub extents: Extents,
    pub instant: Instant,
    /// The ways out of the instant: a state of it, a key's number or a sink, and a probability.
    exits: Vec<(u32, u32, f64)>,
    exit_keys: Interner,
    credits: Vec<(u32, Credit, f64)>,
    /// For each slot, whether its impulses count.
    takes_impulses: Vec<bool>,
    hashes: Vec<u32>,
}

impl Brief {
    #[inline]
    fn sink_of(&self, successor: &Successor) -> Option<u32> {
        let (reward, object) = self.ending?;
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
            self.slots[slot].into_iter().for_each(|(column, _)| take(Credit::Earned(column, amount)));
        }
        for &(slot, value) in &successor.outcomes.observed {
            self.slots[slot].into_iter().for_each(|column| take(Credit::Observed(column, value)));
        }
    }
}

impl<'a> Expander<'a> {
    pub fn new(rules: &'a Rules, brief: &'a Brief) -> Self {
        let rewards = rules.schema.rewards.iter();
        let takes_impulses = rewards.flat_map(|reward| {
            vec![reward.kind != RewardKind::InstanceOfTime; rules.schema.count_of(reward.class)]
        });
        Self {
            generator: SuccessorGenerator::new(rules),
            brief,
            rows: Rows::default(),
            extents: Extents::new(rules),
            instant: Instant::default(),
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
    ) -> Result<(), Trouble> {
        let Rows { ends, keys, targets, rates, amounts, samples } = &mut self.rows;
        _ = (ends.clear(), keys.clear(), targets.clear(), rates.clear(), amounts.clear(), samples.clear());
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
            outcome.map_err(|obstacle| Trouble { obstacle, key: key.map(<[u64]>::to_vec) })?;
            if !self.instant.flows.is_empty() {
                self.pass_instant(state as u32, control)?;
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
        let brief = self.brief;
        let rules = self.generator.rules;
        self.rows.amounts.resize(self.rows.amounts.len() + brief.columns, 0.0);
        if let Some(key) = key {
            self.generator.enter(key)?;
            self.extents.include(rules, self.generator.machine_words());
            for &(reward, object) in brief.rewards.iter().filter(|each| rules.schema.rewards[each.0].has_rate)
            {
                let column = brief.column_of(rules.schema, reward, object);
                let value = self.generator.machine().rate(reward, object);
                self.rows.credit(brief, state, Credit::Earned(column, value), 1.0);
                let sample = Sample { state, column: column as u32, value, weight: 1.0 };
                self.rows
                    .samples
                    .extend((!rules.schema.rewards[reward].quantiles.is_empty()).then_some(sample));
            }
        }
        let mut visit = |successor: &Successor| {
            brief.credits(successor, &self.takes_impulses, |credit| {
                self.rows.credit(brief, state, credit, successor.weight)
            });
            match brief.sink_of(successor) {
                None if !successor.is_tangible => {
                    let entered = self.instant.number_of(successor.key);
                    self.instant.flows[entered as usize] += successor.weight;
                }
                sink => self.rows.lead_to(successor.key, sink.unwrap_or(UNKNOWN), successor.weight),
            }
        };
        if key.is_some() { self.generator.successors(&mut visit) } else { self.generator.start(&mut visit) }
    }

    fn pass_instant(&mut self, state: u32, control: &Control) -> Result<(), Trouble> {
        let trouble = |obstacle, instant: &Instant, at| Trouble {
            obstacle,
            key: Some(instant.states.keys.get(at).to_vec()),
        };
        let mut next = 0;
        while next < self.instant.flows.len() {
            if control.must_stop()
                || next > MOST_IN_INSTANT
                || self.instant.states.bytes() > 200 * MOST_IN_INSTANT
            {
                let obstacle =
                    if control.must_stop() { Obstacle::Stopped } else { Obstacle::EndlessVanishing };
                return Err(trouble(obstacle, &self.instant, next.min(20)));
            }
            let outcome = attempt(|| self.hurry_through(next as u32));
            self.count_work(if outcome.is_ok() { WORK_AT_ONCE } else { 0 }, control);
            outcome.map_err(|obstacle| trouble(obstacle, &self.instant, next))?;
            next += 1;
        }
        let spread = self.instant.spread(control);
        if control.must_stop() {
            return Err(Trouble { obstacle: Obstacle::Stopped, key: None });
        }
        spread.map_err(|trapped| trouble(Obstacle::TimelessTrap, &self.instant, trapped))?;
        let flow = |from: u32| self.instant.flows[from as usize];
        self.credits.drain(..).for_each(|(from, credit, share)| {
            self.rows.credit(self.brief, state, credit, flow(from) * share)
        });
        self.exits.sort_by_key(|exit| exit.1);
        for ways in self.exits.chunk_by(|one, other| one.1 == other.1) {
            let rate = ways.iter().map(|&(from, _, share)| flow(from) * share).sum();
            match ways[0].1 {
                sink @ Sink::FIRST.. => self.rows.lead_to(&[0], sink, rate),
                key => self.rows.lead_to(self.exit_keys.keys.get(key as usize), UNKNOWN, rate),
            }
        }
        self.exits.clear();
        self.exit_keys.clear();
        self.instant.clear();
        Ok(())
    }

    fn hurry_through(&mut self, from: u32) -> Result<(), Obstacle> {
        self.generator.enter(self.instant.states.keys.get(from as usize))?;
        self.generator.successors(&mut |successor| {
            self.brief.credits(successor, &self.takes_impulses, |credit| {
                self.credits.push((from, credit, successor.weight))
            });
            let exit = self
                .brief
                .sink_of(successor)
                .or_else(|| successor.is_tangible.then(|| self.exit_keys.number_of(successor.key)));
            self.exits.extend(exit.map(|exit| (from, exit, successor.weight)));
            let target = if exit.is_some() { OUTSIDE } else { self.instant.number_of(successor.key) };
            self.instant.steps.push(Edge::new(from, target, successor.weight));
        })
    }
}
