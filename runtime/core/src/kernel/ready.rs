//! The activities that are due at the present instant, and the choice among them.

use super::{EventInstance, Members, Pool, Rules};
use crate::fault::{Cause, raise};
use crate::random::{below, choose as choose_by_probability};
use crate::schema::{EventKind, Schema};

/// The order within an instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Turn {
    ZeroDelay,
    Due,
    Abandonment,
}

/// An instance, which may stand for `count` that are alike.
#[derive(Clone, Copy)]
struct Candidate {
    firing: EventInstance,
    count: usize,
    weight: f64,
}

#[derive(Clone)]
pub struct Ready {
    schema: &'static Schema,
    /// For each turn, the events that have an instance in it; and how many that is in all.
    events: [Members; 3],
    entries: usize,
    /// For each event with clocks, its instances in the first turn and in its later one.
    instances: Vec<[Members; 2]>,
    candidates: Vec<Candidate>,
}

impl Ready {
    pub(super) fn new(schema: &'static Schema) -> Self {
        let instances = vec![Default::default(); schema.events.len()];
        Self { schema, events: Default::default(), entries: 0, instances, candidates: Vec::new() }
    }

    pub(super) fn clear(&mut self) {
        for events in &mut self.events {
            while let Some(event) = events.pop() {
                self.instances[event].iter_mut().for_each(Members::clear);
            }
        }
        self.entries = 0;
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.entries == 0
    }

    #[inline(always)]
    fn enter(&mut self, turn: Turn, event: usize, takes_part: bool) {
        let events = &mut self.events[turn as usize];
        if events.contains(event as i64) != takes_part {
            events.set(event as i64, takes_part);
            self.entries = if takes_part { self.entries + 1 } else { self.entries - 1 };
        }
    }

    /// Says whether an event that always has zero delay has an enabled instance.
    #[inline(always)]
    pub fn set_immediate(&mut self, event: usize, is_enabled: bool) {
        self.enter(Turn::ZeroDelay, event, is_enabled);
    }

    pub(super) fn turn_of(&self, event: usize, has_zero_delay: bool) -> Turn {
        match self.schema.events[event].kind {
            EventKind::Abandonment(_) | EventKind::TimeLimit => Turn::Abandonment,
            _ if has_zero_delay || self.schema.events[event].is_urgent => Turn::ZeroDelay,
            _ => Turn::Due,
        }
    }

    pub(super) fn insert(&mut self, turn: Turn, EventInstance { event, instance }: EventInstance) {
        self.instances[event][usize::from(turn != Turn::ZeroDelay)].set(instance, true);
        self.enter(turn, event, true);
    }

    pub(super) fn remove(&mut self, turn: Turn, EventInstance { event, instance }: EventInstance) {
        let instances = &mut self.instances[event][usize::from(turn != Turn::ZeroDelay)];
        instances.set(instance, false);
        let remains = !instances.is_empty();
        self.enter(turn, event, remains);
    }
}

/// The pool of an event that has only one instance.
struct Alone;

impl Pool for Alone {
    fn count(&self) -> usize {
        1
    }

    fn member(&self, _: usize) -> i64 {
        0
    }
}

#[inline(always)]
fn pool_of<M: Rules<EAGER>, const EAGER: usize>(rules: &M, turn: usize, event: usize) -> &dyn Pool {
    let ready = &rules.kernel_ref().ready;
    match rules.pool(event) {
        Some(pool) => pool,
        None if ready.instances[event][turn.min(1)].is_empty() => &Alone,
        None => &ready.instances[event][turn.min(1)],
    }
}

/// The activity that goes next: of the first turn that has any, by priority and then by weight.
#[inline]
pub(super) fn choose<M: Rules<EAGER>, const EAGER: usize>(rules: &mut M) -> EventInstance {
    let ready = &rules.kernel_ref().ready;
    let turn = ready.events.iter().position(|events| !events.is_empty()).unwrap_or(0);
    if let &[event] = ready.events[turn].as_slice() {
        let pool = pool_of(rules, turn, event as usize);
        if pool.count() == 1 {
            return EventInstance { event: event as usize, instance: pool.member(0) };
        }
    }
    compete(rules, turn)
}

#[inline(never)]
fn compete<M: Rules<EAGER>, const EAGER: usize>(rules: &mut M, turn: usize) -> EventInstance {
    let mut candidates = std::mem::take(&mut rules.kernel().ready.candidates);
    candidates.clear();
    let mut highest = f64::NEG_INFINITY;
    for position in 0..rules.kernel_ref().ready.events[turn].len() {
        let event = rules.kernel_ref().ready.events[turn].member(position) as usize;
        let members = pool_of(rules, turn, event).count();
        let (distinct, count) = if rules.is_uniform(event) { (1, members) } else { (members, 1) };
        for member in 0..distinct {
            let firing = EventInstance { event, instance: pool_of(rules, turn, event).member(member) };
            let priority = rules.priority(firing);
            if priority > highest {
                highest = priority;
                candidates.clear();
            }
            if priority == highest {
                candidates.push(Candidate { firing, count, weight: 0.0 });
            }
        }
    }
    let winner = if let [alone @ Candidate { count: 1, .. }] = candidates[..] {
        alone
    } else {
        draw_by_weight(rules, &mut candidates)
    };
    rules.kernel().ready.candidates = candidates;
    if winner.count == 1 {
        return winner.firing;
    }
    let event = winner.firing.event;
    let member = below(&mut rules.kernel().run.random, winner.count);
    EventInstance { event, instance: pool_of(rules, turn, event).member(member) }
}

fn draw_by_weight<M: Rules<EAGER>, const EAGER: usize>(
    rules: &mut M,
    candidates: &mut [Candidate],
) -> Candidate {
    for candidate in candidates.iter_mut() {
        candidate.weight = rules.weight(candidate.firing) * candidate.count as f64;
    }
    let total = candidates.iter().map(|candidate| candidate.weight).sum::<f64>();
    let kernel = rules.kernel();
    if total == 0.0 {
        raise(kernel.ready.schema.events[candidates[0].firing.event].site, Cause::NoWeight);
    }
    candidates[choose_by_probability(
        &mut kernel.run.random,
        candidates.iter().map(|candidate| candidate.weight / total),
    )]
}
