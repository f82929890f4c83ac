//! The clocks that processes have, and the conditions that they watch.

use super::{NONE, Scheduler};
use crate::schema::{ClockPurpose, WatchedCondition};
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[derive(Clone, Copy, Debug)]
pub(super) struct Clock {
    pub set: u32,
    pub depth: u32,
    /// Its place in its set.
    pub position: u32,
    pub ticket: u64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Watch {
    pub condition: u32,
    pub depth: u32,
    pub ticket: u64,
}

/// The processes that watch one condition.
#[derive(Debug, Default)]
pub(super) struct Watchers {
    pub by_ticket: BTreeMap<u64, u32>,
    /// A search has found that it holds for none. It is no part of the state, so a guard may set it.
    have_all_failed: AtomicBool,
}

impl Clone for Watchers {
    fn clone(&self) -> Self {
        Self { by_ticket: self.by_ticket.clone(), have_all_failed: self.have_all_failed.load(Relaxed).into() }
    }
}

impl Watchers {
    #[inline(always)]
    pub fn retest(&mut self) {
        *self.have_all_failed.get_mut() = false;
    }
}

impl Scheduler {
    #[inline]
    pub(super) fn start_clock(&mut self, id: u32, set: u32, depth: u32, ticket: u64) {
        let members = &mut self.clock_sets[set as usize];
        let position = members.len() as u32;
        members.push(id);
        self.process_mut(id).clocks.push(Clock { set, depth, position, ticket });
        self.moved.push((self.tables.clocks[set as usize].variable, id));
    }

    pub(super) fn watch(&mut self, id: u32, condition: u32, depth: u32, ticket: u64) {
        self.watchers[condition as usize].by_ticket.insert(ticket, id);
        self.process_mut(id).watches.push(Watch { condition, depth, ticket });
    }

    /// Ends the clocks and conditions of this depth and deeper, which are the latest.
    #[inline]
    pub(super) fn end_waits(&mut self, id: u32, depth: u32) {
        while let Some(clock) = self.process_mut(id).clocks.pop_if(|clock| clock.depth >= depth) {
            self.leave_set(id, clock);
        }
        while let Some(watch) = self.process_mut(id).watches.pop_if(|watch| watch.depth >= depth) {
            self.watchers[watch.condition as usize].by_ticket.remove(&watch.ticket);
        }
    }

    #[inline]
    pub(super) fn end_patience(&mut self, id: u32) {
        let sets = self.tables.clocks;
        let is_patience = |clock: &mut Clock| sets[clock.set as usize].purpose == ClockPurpose::Patience;
        if let Some(clock) = self.process_mut(id).clocks.pop_if(is_patience) {
            self.leave_set(id, clock);
        }
    }

    #[inline]
    fn leave_set(&mut self, id: u32, Clock { set, position, .. }: Clock) {
        let members = &mut self.clock_sets[set as usize];
        members.swap_remove(position as usize);
        if let Some(&other) = members.get(position as usize)
            && let Some(clock) = self.process_mut(other).clocks.iter_mut().find(|clock| clock.set == set)
        {
            clock.position = position;
        }
        self.moved.push((self.tables.clocks[set as usize].variable, id));
    }

    pub(super) fn note_clocks_moved(&mut self, id: u32) {
        let clocks = self.processes[id as usize].clocks.iter();
        self.moved.extend(clocks.map(|clock| (self.tables.clocks[clock.set as usize].variable, id)));
    }

    #[inline(always)]
    fn clock(&self, set: usize, slot: i64) -> Option<&Clock> {
        self.processes[slot as usize].clocks.iter().find(|clock| clock.set as usize == set)
    }

    /// Whether the process in a slot has a clock of this set, and that clock is not stopped.
    #[inline(always)]
    pub fn clock_runs(&self, set: usize, slot: i64) -> bool {
        let may_stop = || self.tables.clocks[set].purpose == ClockPurpose::Delay;
        self.clock(set, slot).is_some() && !(self.processes[slot as usize].displacements > 0 && may_stop())
    }

    /// Tells a clock from the others that its slot has had lately; never 0.
    #[inline(always)]
    pub fn clock_serial(&self, set: usize, slot: i64) -> i64 {
        self.clock(set, slot).map_or(1, |clock| i64::from((clock.ticket as u32) << 1 | 1))
    }

    /// The slots of those that have a clock of this set, in the order in which they were started.
    pub fn clock_slots(&self, set: usize) -> Vec<i64> {
        let mut slots = Vec::from_iter(self.clock_sets[set].iter().map(|&id| i64::from(id)));
        slots.sort_unstable_by_key(|&slot| self.clock(set, slot).map(|clock| clock.ticket));
        slots
    }

    /// Of the one that was started first; -1 if there is none.
    pub fn first_clock_slot(&self, set: usize) -> i64 {
        self.clock_slots(set).first().copied().unwrap_or(-1)
    }

    pub(super) fn watch_ticket(&self, condition: u32, id: u32) -> u64 {
        let watches = self.processes.get(id as usize).into_iter().flat_map(|process| &process.watches);
        watches.into_iter().find(|watch| watch.condition == condition).map_or(0, |watch| watch.ticket)
    }

    /// For a process whose own locals or standing may have changed.
    #[inline]
    pub(super) fn retest_watches(&mut self, id: u32, is_affected: impl Fn(WatchedCondition) -> bool) {
        for watch in &self.processes[id as usize].watches {
            if is_affected(self.tables.conditions[watch.condition as usize]) {
                self.watchers[watch.condition as usize].retest();
            }
        }
    }

    /// The next to be tested after this one, or the first after `NONE`. One that stands still awaits nothing.
    #[inline]
    pub(super) fn next_watcher(&self, condition: u32, after: u32) -> u32 {
        let watchers = &self.watchers[condition as usize];
        if watchers.by_ticket.is_empty() || watchers.have_all_failed.load(Relaxed) {
            return NONE;
        }
        let WatchedCondition { is_unless, is_remembered } = self.tables.conditions[condition as usize];
        let mut later =
            watchers.by_ticket.range(self.watch_ticket(condition, after) + 1..).map(|(_, &id)| id);
        let next = later.find(|&id| is_unless || self.process(id).displacements == 0);
        watchers.have_all_failed.store(is_remembered && next.is_none(), Relaxed);
        next.unwrap_or(NONE)
    }
}
