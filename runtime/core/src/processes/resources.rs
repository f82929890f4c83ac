//! Requests for resources, and holds on them.

use super::{Notice, Scheduler};
use crate::fault::{Cause, raise};
use crate::schema::{ResourceKind, ResourceOrder, SiteId};
use std::collections::BTreeSet;

/// A place in a line: the smallest goes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Turn {
    /// An integer that orders as the key does.
    pub key: i64,
    pub number: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub turn: Turn,
    pub process: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Want {
    pub resource: u32,
    pub units: i64,
    /// The wants of one item are neighbours, and any one of them will do.
    pub item: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Request {
    /// Empty unless the process waits for it, or is making it.
    pub wants: Vec<Want>,
    pub turn: Turn,
    pub depth: u32,
    pub is_seize: bool,
    pub arrived: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Hold {
    pub resource: u32,
    pub units: i64,
    pub turn: Turn,
    pub depth: u32,
    /// By `seize`, so the end of its scope does not release it.
    pub is_seized: bool,
    /// It is back in the line, at its turn.
    pub is_displaced: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Resource {
    pub kind: &'static ResourceKind,
    pub declaration: u32,
    pub units: i64,
    pub busy: i64,
    pub line: BTreeSet<Entry>,
    /// Only if it is preemptive.
    pub holders: BTreeSet<Entry>,
    /// Its line has yet to be gone through.
    pub is_unsettled: bool,
    /// A notice of its change is waiting.
    pub is_noticed: bool,
    /// The latest pass that it took part in, and whether a request held it up in that pass.
    pub pass: u64,
    pub is_held_up: bool,
}

impl Resource {
    pub fn new(declaration: usize, kind: &'static ResourceKind) -> Self {
        Self {
            kind,
            declaration: declaration as u32,
            units: 0,
            busy: 0,
            line: BTreeSet::new(),
            holders: BTreeSet::new(),
            is_unsettled: false,
            is_noticed: false,
            pass: 0,
            is_held_up: false,
        }
    }

    #[inline(always)]
    fn notice(&self, what: u32, id: u32, time: f64) -> Notice {
        Notice {
            topic: Notice::topic(what, self.declaration as usize),
            instance: id - self.kind.first as u32,
            time,
        }
    }

    #[inline(always)]
    pub fn free(&self) -> i64 {
        (self.units - self.busy).max(0)
    }
}

fn ordered(key: f64) -> i64 {
    let bits = (key + 0.0).to_bits() as i64;
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

impl Scheduler {
    #[inline(always)]
    pub(super) fn resource(&self, id: u32) -> &Resource {
        &self.resources[id as usize]
    }

    /// For a change of its holders or its line, of which the model gets a notice.
    #[inline(always)]
    pub(super) fn changing(&mut self, id: u32) -> &mut Resource {
        let resource = &mut self.resources[id as usize];
        if !std::mem::replace(&mut resource.is_noticed, true) {
            self.notices.push_back(resource.notice(Notice::CHANGED, id, 0.0));
        }
        resource
    }

    pub(super) fn set_units(&mut self, id: u32, units: i64) {
        self.resources[id as usize].units = units;
        self.unsettle(id);
    }

    /// Makes a request of the running process's wants. Earlier changes have been dispatched.
    pub(super) fn request(
        &mut self,
        key: f64,
        depth: u32,
        is_seize: bool,
        now: f64,
        pick: &mut dyn FnMut(usize) -> usize,
    ) {
        let id = self.running;
        let ticket = self.next_ticket() as i64;
        let request = &mut self.processes[id as usize].request;
        while let Some(item) = request.wants.iter().find(|want| want.units == 0).map(|want| want.item) {
            request.wants.retain(|want| want.item != item);
        }
        let Some(&first) = request.wants.first() else { return };
        let resource = &self.resources[first.resource as usize];
        let order = resource.kind.order;
        request.turn =
            Turn { key: ordered(key), number: if order == ResourceOrder::Lifo { -ticket } else { ticket } };
        request.depth = depth;
        request.is_seize = is_seize;
        request.arrived = now;
        if request.wants.len() == 1 && resource.line.is_empty() && resource.free() >= first.units {
            request.wants.clear();
            return self.take(id, first);
        }
        if order == ResourceOrder::Random {
            self.take_random_turn(id, first.resource, pick);
        }
        self.join_lines(id);
        for want in 0..self.process(id).request.wants.len() {
            self.unsettle(self.process(id).request.wants[want].resource);
        }
    }

    pub(super) fn join_lines(&mut self, process: u32) {
        let turn = self.process(process).request.turn;
        for want in 0..self.process(process).request.wants.len() {
            let resource = self.process(process).request.wants[want].resource;
            self.changing(resource).line.insert(Entry { turn, process });
        }
    }

    /// One step of the Fisher-Yates shuffle, which keeps those of one key in a uniformly random order.
    fn take_random_turn(&mut self, id: u32, resource: u32, pick: &mut dyn FnMut(usize) -> usize) {
        let own = self.process(id).request.turn;
        let line = &mut self.resources[resource as usize].line;
        let first = Entry { turn: Turn { number: i64::MIN, ..own }, process: 0 };
        let mut equals = line.range(first..Entry { turn: own, process: id });
        let count = equals.clone().count();
        let Some(&other) = equals.nth(if count == 0 { 0 } else { pick(count + 1) }) else { return };
        line.remove(&other);
        line.insert(Entry { turn: own, ..other });
        self.process_mut(other.process).request.turn = own;
        self.process_mut(id).request.turn = other.turn;
    }

    /// Gives a process one part of its request.
    #[inline]
    pub(super) fn take(&mut self, process: u32, Want { resource, units, .. }: Want) {
        let Request { turn, depth, is_seize, arrived, .. } = self.process(process).request;
        self.occupy(resource, units, Entry { turn, process });
        let holds = &mut self.processes[process as usize].holds;
        if let Some(hold) = holds.iter_mut().rfind(|hold| hold.turn == turn && hold.resource == resource) {
            hold.units += units;
            return;
        }
        holds.push(Hold { resource, units, turn, depth, is_seized: is_seize, is_displaced: false });
        self.tell_rewards(Notice::GRANTED, resource, arrived);
    }

    #[inline]
    pub(super) fn occupy(&mut self, resource: u32, units: i64, holder: Entry) {
        let resource = self.changing(resource);
        resource.busy = resource.busy.saturating_add(units);
        if resource.kind.is_preemptive {
            resource.holders.insert(holder);
        }
    }

    #[inline]
    fn tell_rewards(&mut self, what: u32, id: u32, arrived: f64) {
        let resource = self.resource(id);
        if resource.kind.is_observed {
            self.notices.push_back(resource.notice(what, id, arrived));
        }
    }

    /// Its patience has run out.
    pub(super) fn give_up(&mut self, id: u32) {
        for position in 0..self.process(id).request.wants.len() {
            let Request { ref wants, arrived, .. } = self.process(id).request;
            let resource = wants[position].resource;
            if wants[..position].iter().all(|earlier| earlier.resource != resource) {
                self.tell_rewards(Notice::GIVEN_UP, resource, arrived);
            }
        }
    }

    #[inline]
    pub(super) fn withdraw_request(&mut self, process: u32) {
        while let Some(want) = self.process_mut(process).request.wants.pop() {
            let turn = self.process(process).request.turn;
            self.changing(want.resource).line.remove(&Entry { turn, process });
            self.unsettle(want.resource);
        }
    }

    #[inline]
    pub(super) fn release_where(&mut self, id: u32, is_released: impl Fn(&Hold) -> bool) {
        for position in (0..self.process(id).holds.len()).rev() {
            let hold = &self.process(id).holds[position];
            if is_released(hold) {
                self.give_back(id, position, hold.units);
            }
        }
    }

    /// `release`, which takes what was seized before what a `with` holds, and the latest first.
    pub(super) fn release(&mut self, resource: u32, wanted: i64, site: SiteId) {
        let id = self.running;
        let held = self.units_held(id, resource);
        if wanted > held {
            raise(site, Cause::NotHeld { resource: resource as usize, wanted, held });
        }
        let mut left = wanted;
        for is_seized in [true, false] {
            for position in (0..self.process(id).holds.len()).rev() {
                let hold = self.process(id).holds[position];
                if left > 0 && hold.resource == resource && hold.is_seized == is_seized {
                    self.give_back(id, position, left.min(hold.units));
                    left -= left.min(hold.units);
                }
            }
        }
    }

    fn units_held(&self, id: u32, resource: u32) -> i64 {
        self.process(id).holds.iter().filter(|hold| hold.resource == resource).map(|hold| hold.units).sum()
    }

    fn give_back(&mut self, process: u32, position: usize, units: i64) {
        let holds = &mut self.process_mut(process).holds;
        holds[position].units -= units;
        let hold = if holds[position].units == 0 { holds.remove(position) } else { holds[position] };
        let entry = Entry { turn: hold.turn, process };
        let resource = self.changing(hold.resource);
        if !hold.is_displaced {
            resource.busy -= units;
        }
        if hold.units == 0 && hold.is_displaced {
            resource.line.remove(&entry);
            self.count_displacement(process, -1);
        } else if hold.units == 0 && resource.kind.is_preemptive {
            resource.holders.remove(&entry);
        }
        self.unsettle(hold.resource);
    }
}
