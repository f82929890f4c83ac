//! Goes through the requests that wait, in order, and grants each that can be met.
//!
//! A pass merges the lines of the resources that have changed. Another resource of their group joins it
//! when a request names that one, and a resource leaves it once it has nothing more to give. So a pass
//! looks at few requests, however many wait.

use super::Scheduler;
use super::resources::{Entry, Want};
use std::ops::Bound::{Excluded, Unbounded};

#[derive(Clone, Debug, Default)]
pub(super) struct Dispatcher {
    unsettled: Vec<u32>,
    passes: u64,
    cursors: Vec<Cursor>,
    /// Those of the entry in hand, and one of each item.
    wants: Vec<Want>,
    chosen: Vec<Want>,
}

impl Dispatcher {
    pub fn forget(&mut self) {
        self.unsettled.clear();
        self.cursors.clear();
    }
}

#[derive(Clone, Copy, Debug)]
struct Cursor {
    resource: u32,
    /// The last entry of its line that the pass has looked at.
    passed: Option<Entry>,
}

#[derive(Clone, Copy, PartialEq)]
enum Displacing {
    Allowed,
    Forbidden,
}

impl Scheduler {
    #[inline]
    pub(super) fn unsettle(&mut self, id: u32) {
        let resource = &mut self.resources[id as usize];
        let is_overfull = resource.kind.is_preemptive && resource.busy > resource.units;
        if (is_overfull || !resource.line.is_empty()) && !std::mem::replace(&mut resource.is_unsettled, true)
        {
            self.dispatcher.unsettled.push(id);
        }
    }

    #[inline]
    pub(super) fn dispatch(&mut self) {
        while let Some(&id) = self.dispatcher.unsettled.first() {
            let kind = self.resource(id).kind;
            if kind.group.is_none() && !kind.is_preemptive && !kind.allows_overtaking {
                self.serve_plain_line(id);
                continue;
            }
            self.begin_pass();
            while let Some(entry) = self.next_entry() {
                self.consider(entry);
            }
        }
    }

    /// Where each request wants this resource alone and passes none, a pass grants from the front.
    fn serve_plain_line(&mut self, id: u32) {
        self.dispatcher.unsettled.remove(0);
        self.resources[id as usize].is_unsettled = false;
        while let Some(&entry) = self.resource(id).line.first() {
            let want = self.process(entry.process).request.wants[0];
            if want.units > self.resource(id).free() {
                return;
            }
            self.grant(entry, &[want], &[want]);
        }
    }

    fn begin_pass(&mut self) {
        self.dispatcher.passes += 1;
        let group = self.resource(self.dispatcher.unsettled[0]).kind.group;
        let mut position = 0;
        while let Some(&id) = self.dispatcher.unsettled.get(position) {
            if self.resource(id).kind.group != group {
                position += 1;
                continue;
            }
            self.dispatcher.unsettled.remove(position);
            while let Some(&last) = self.resource(id).holders.last()
                && self.resource(id).busy > self.resource(id).units
            {
                self.displace(id, last);
            }
            self.resources[id as usize].is_unsettled = false;
            self.join_pass(id);
            if group.is_none() {
                return;
            }
        }
    }

    fn join_pass(&mut self, id: u32) {
        let resource = &mut self.resources[id as usize];
        resource.pass = self.dispatcher.passes;
        resource.is_held_up = false;
        self.dispatcher.cursors.push(Cursor { resource: id, passed: None });
    }

    /// The earliest that a resource of the pass could still serve. The others leave the pass.
    fn next_entry(&mut self) -> Option<Entry> {
        let mut earliest: Option<Entry> = None;
        self.dispatcher.cursors.retain(|cursor| {
            let resource = &self.resources[cursor.resource as usize];
            if resource.is_held_up || resource.free() == 0 && !resource.kind.is_preemptive {
                return false;
            }
            let next = match cursor.passed {
                None => resource.line.first(),
                Some(passed) => resource.line.range((Excluded(passed), Unbounded)).next(),
            };
            let outranks =
                |next: &Entry| resource.holders.last().is_some_and(|last| last.turn.key > next.turn.key);
            let next = next.copied().filter(|next| resource.free() > 0 || outranks(next));
            earliest = earliest.into_iter().chain(next).min();
            next.is_some()
        });
        earliest
    }

    fn consider(&mut self, entry: Entry) {
        let process = &self.processes[entry.process as usize];
        let is_request = process.request.turn == entry.turn && !process.request.wants.is_empty();
        let mut wants = std::mem::take(&mut self.dispatcher.wants);
        wants.clear();
        if is_request {
            wants.extend(&process.request.wants);
        } else {
            let lost = process.holds.iter().filter(|hold| hold.is_displaced && hold.turn == entry.turn);
            wants.extend((0..).zip(lost).map(|(item, hold)| Want {
                resource: hold.resource,
                units: hold.units,
                item,
            }));
        }
        let is_outside = |want: &&Want| {
            self.resource(want.resource).pass != self.dispatcher.passes
                && self.available(want.resource, entry) > 0
        };
        if let Some(want) = wants.iter().find(is_outside) {
            // Its earlier requests come first.
            self.join_pass(want.resource);
        } else {
            self.decide(entry, &wants, is_request);
        }
        self.dispatcher.wants = wants;
    }

    fn decide(&mut self, entry: Entry, wants: &[Want], is_request: bool) {
        let mut chosen = std::mem::take(&mut self.dispatcher.chosen);
        chosen.clear();
        let is_met = self.choose(entry, wants, Displacing::Forbidden, &mut chosen)
            || self.choose(entry, wants, Displacing::Allowed, &mut chosen);
        if !is_met {
            self.hold_up(entry, wants);
        } else if is_request {
            self.grant(entry, wants, &chosen);
        } else {
            self.restore(entry, wants);
        }
        for cursor in &mut self.dispatcher.cursors {
            if wants.iter().any(|want| want.resource == cursor.resource) {
                cursor.passed = cursor.passed.max(Some(entry));
            }
        }
        self.dispatcher.chosen = chosen;
    }

    /// Those whom this request may displace, in the order in which it would.
    fn victims(&self, id: u32, entry: Entry) -> impl Iterator<Item = Entry> {
        let holders = self.resource(id).holders.iter().rev().copied();
        holders.take_while(move |holder| holder.turn.key > entry.turn.key).filter(move |holder| {
            // A process would stand still for a hold that it took from itself or from one that awaits it.
            let mut line = std::iter::successors(Some(entry.process), |&id| {
                Some(self.processes.get(id as usize)?.parent)
            });
            line.all(|id| id != holder.process)
        })
    }

    /// The units that a request could have, if it displaced all that it may.
    fn available(&self, id: u32, entry: Entry) -> i64 {
        let resource = self.resource(id);
        let units_of = |holder: Entry| {
            let mut holds = self.process(holder.process).holds.iter();
            holds.find(|hold| hold.resource == id && hold.turn == holder.turn).map_or(0, |hold| hold.units)
        };
        match resource.units - resource.busy {
            // Above units that have fallen, nothing is granted.
            ..0 => 0,
            free if resource.kind.is_preemptive => free + self.victims(id, entry).map(units_of).sum::<i64>(),
            free => free,
        }
    }

    /// Adds one want of each item, the first that leaves enough for the rest. Gives whether it could.
    fn choose(&self, entry: Entry, wants: &[Want], displacing: Displacing, chosen: &mut Vec<Want>) -> bool {
        let Some(first) = wants.first() else { return true };
        let (alternatives, rest) =
            wants.split_at(wants.iter().take_while(|want| want.item == first.item).count());
        alternatives.iter().any(|&want| {
            let resource = self.resource(want.resource);
            let promised: i64 =
                chosen.iter().filter(|other| other.resource == want.resource).map(|other| other.units).sum();
            let supply = if displacing == Displacing::Allowed {
                self.available(want.resource, entry)
            } else {
                resource.free()
            };
            if supply - promised < want.units || resource.is_held_up {
                return false;
            }
            chosen.push(want);
            self.choose(entry, rest, displacing, chosen) || chosen.pop().is_none()
        })
    }

    /// A request that is not met holds up those behind it, for each resource of which it lacks units.
    fn hold_up(&mut self, entry: Entry, wants: &[Want]) {
        for want in wants {
            let other_items =
                wants.chunk_by(|one, next| one.item == next.item).filter(|item| item[0].item != want.item);
            let needed = other_items.fold(want.units, |needed, item| match item {
                [only] if only.resource == want.resource => needed.saturating_add(only.units),
                _ => needed,
            });
            if needed > self.available(want.resource, entry) {
                let resource = &mut self.resources[want.resource as usize];
                resource.is_held_up |= !resource.kind.allows_overtaking;
            }
        }
    }

    fn grant(&mut self, entry: Entry, wants: &[Want], chosen: &[Want]) {
        let id = entry.process;
        for want in wants {
            self.changing(want.resource).line.remove(&entry);
        }
        self.process_mut(id).request.wants.clear();
        for &want in chosen {
            self.make_room(want, entry);
            self.take(id, want);
        }
        if id != self.running {
            self.end_patience(id);
            self.wake(id);
        }
    }

    fn restore(&mut self, entry: Entry, wants: &[Want]) {
        for &want in wants {
            self.changing(want.resource).line.remove(&entry);
            self.make_room(want, entry);
            self.occupy(want.resource, want.units, entry);
            self.mark_displaced(want.resource, entry, false);
        }
    }

    fn make_room(&mut self, want: Want, entry: Entry) {
        while self.resource(want.resource).free() < want.units {
            let Some(victim) = self.victims(want.resource, entry).next() else { return };
            self.displace(want.resource, victim);
        }
    }

    fn displace(&mut self, id: u32, holder: Entry) {
        let units = self.mark_displaced(id, holder, true);
        let resource = self.changing(id);
        resource.busy -= units;
        resource.holders.remove(&holder);
        resource.line.insert(holder);
        // It may have held more than is taken from it.
        self.unsettle(id);
    }

    /// Gives the units of the hold.
    fn mark_displaced(&mut self, id: u32, holder: Entry, is_displaced: bool) -> i64 {
        let mut holds = self.process_mut(holder.process).holds.iter_mut();
        let hold = holds.find(|hold| hold.resource == id && hold.turn == holder.turn);
        let hold = hold.expect("an entry that is no request is a hold");
        hold.is_displaced = is_displaced;
        let units = hold.units;
        self.count_displacement(holder.process, if is_displaced { 1 } else { -1 });
        units
    }
}
