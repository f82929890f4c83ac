//! Rate rewards and watched conditions.

use super::Members;
use crate::engine::{Met, Tally};
use crate::model::Condition;
use crate::schema::Schema;

/// A few slots are credited at every step, which is cheapest while they are few. The rest are
/// credited only when their rate changes.
#[derive(Clone)]
pub struct RewardAccumulator<const EAGER: usize> {
    schema: &'static Schema,
    /// The time since the tally was last brought up to date.
    elapsed: f64,
    eager_slots: Vec<usize>,
    eager_rates: [f64; EAGER],
    eager_areas: [f64; EAGER],
    /// For each slot.
    lazy: Vec<LazyRate>,
    stale: Members,
}

#[derive(Clone, Copy, Default)]
struct LazyRate {
    rate: f64,
    /// The `elapsed` at which it was last credited.
    since: f64,
}

impl<const EAGER: usize> RewardAccumulator<EAGER> {
    pub(super) fn new(schema: &'static Schema, eager_slots: &[usize]) -> Self {
        assert!(eager_slots.len() <= EAGER, "too many eager slots");
        let has_rate = schema.rewards.iter().filter(|reward| reward.has_rate);
        let is_any_lazy =
            has_rate.map(|reward| schema.count_of(reward.class)).sum::<usize>() > eager_slots.len();
        let zeros = [0.0; EAGER];
        let lazy = vec![LazyRate::default(); if is_any_lazy { schema.slot_count() } else { 0 }];
        Self {
            schema,
            elapsed: 0.0,
            eager_slots: eager_slots.to_vec(),
            eager_rates: zeros,
            eager_areas: zeros,
            lazy,
            stale: Members::default(),
        }
    }

    pub(super) fn clear(&mut self) {
        self.elapsed = 0.0;
        self.eager_rates = [0.0; EAGER];
        self.eager_areas = [0.0; EAGER];
        self.lazy.fill(LazyRate::default());
        self.stale.clear();
    }

    #[inline(always)]
    pub(super) fn pass(&mut self, span: f64) {
        self.elapsed += span;
        for (area, rate) in self.eager_areas.iter_mut().zip(self.eager_rates) {
            *area += rate * span;
        }
    }

    #[inline(always)]
    pub fn set_eager(&mut self, position: usize, rate: f64) {
        self.eager_rates[position] = rate;
    }

    #[inline(always)]
    pub fn set_lazy(&mut self, slot: usize, rate: f64, tally: &mut Tally) {
        let LazyRate { rate: old, since } =
            std::mem::replace(&mut self.lazy[slot], LazyRate { rate, since: self.elapsed });
        if self.elapsed > since {
            tally.hold(slot, old, self.elapsed - since);
        }
    }

    /// Notes that a slot's rate must be worked out before time passes.
    #[inline(always)]
    pub fn mark_stale(&mut self, slot: usize) {
        self.stale.set(slot as i64, true);
    }

    /// A reward and an object that were marked.
    #[inline(always)]
    pub(super) fn take_stale(&mut self) -> Option<(usize, i64)> {
        let slot = self.stale.pop()?;
        let reward = self.schema.rewards.partition_point(|reward| reward.first_slot <= slot) - 1;
        Some((reward, (slot - self.schema.rewards[reward].first_slot) as i64))
    }

    pub(super) fn rate(&self, reward: usize, object: usize) -> f64 {
        let slot = self.schema.rewards[reward].first_slot + object;
        match self.eager_slots.iter().position(|&eager| eager == slot) {
            Some(position) => self.eager_rates[position],
            None => self.lazy.get(slot).map_or(0.0, |lazy| lazy.rate),
        }
    }

    pub(super) fn flush(&mut self, tally: &mut Tally) {
        for reward in self.schema.rewards.iter().filter(|reward| reward.has_rate) {
            for slot in (reward.first_slot..self.lazy.len()).take(self.schema.count_of(reward.class)) {
                self.set_lazy(slot, self.lazy[slot].rate, tally);
                self.lazy[slot].since = 0.0;
            }
        }
        for (slot, area) in self.eager_slots.iter().zip(&mut self.eager_areas) {
            tally.earned[*slot] += std::mem::take(area);
        }
        tally.elapsed += std::mem::take(&mut self.elapsed);
    }
}

#[derive(Clone)]
pub struct Watches {
    schema: &'static Schema,
    watched: Vec<[bool; 2]>,
    met: Vec<Met>,
}

impl Watches {
    pub(super) fn new(schema: &'static Schema) -> Self {
        Self { schema, watched: vec![[false; 2]; schema.slot_count()], met: Vec::new() }
    }

    pub(super) fn clear(&mut self) {
        self.watched.fill([false; 2]);
        self.met.clear();
    }

    fn flag(&mut self, watch: Met) -> &mut bool {
        &mut self.watched[self.schema.rewards[watch.reward].first_slot + watch.object]
            [watch.condition as usize]
    }

    pub(super) fn watch(&mut self, watch: Met) {
        *self.flag(watch) = true;
    }

    #[inline(always)]
    pub fn is_watched(&self, slot: usize, condition: Condition) -> bool {
        self.watched[slot][condition as usize]
    }

    #[cold]
    pub fn meet(&mut self, reward: usize, object: i64, condition: Condition) {
        let watch = Met { reward, object: object as usize, condition };
        *self.flag(watch) = false;
        self.met.push(watch);
    }

    #[inline(always)]
    pub(super) fn any_met(&self) -> bool {
        !self.met.is_empty()
    }

    pub(super) fn take_met(&mut self, met: &mut Vec<Met>) {
        met.append(&mut self.met);
    }
}
