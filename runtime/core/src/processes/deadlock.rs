//! Finds the processes that wait for each other, by reducing the graph of holds and requests (Holt, 1972).

use super::resources::Want;
use super::{NONE, Process, Scheduler};
use crate::schema::{ClockPurpose, Schema};

/// The holds from which it is displaced.
fn lost_by(process: &Process) -> impl Iterator<Item = Want> {
    let lost = process.holds.iter().filter(|hold| hold.is_displaced);
    lost.map(|hold| Want { resource: hold.resource, units: hold.units, item: 0 })
}

impl Scheduler {
    /// A sentence for each process that can never go on, and that holds what another such one waits for.
    pub fn describe_deadlock(&self, schema: &Schema) -> Vec<String> {
        let is_stuck = self.find_stuck();
        let stuck = || self.live().filter(|&(id, _)| is_stuck[id as usize]);
        let mut is_wanted = vec![false; self.resources.len()];
        for (_, process) in stuck() {
            for want in process.request.wants.iter().copied().chain(lost_by(process)) {
                is_wanted[want.resource as usize] = true;
            }
        }
        let is_in_the_way = |id: u32| {
            let line = std::iter::successors(self.processes.get(id as usize), |each| {
                self.processes.get(each.parent as usize)
            });
            line.flat_map(|process| &process.holds)
                .any(|hold| is_wanted[hold.resource as usize] && !hold.is_displaced)
        };
        self.describe_those(schema, stuck().map(|(id, _)| id).filter(|&id| is_in_the_way(id)))
    }

    /// Starts from all that wait with no way out of their own, and drops each that the others do not keep waiting.
    fn find_stuck(&self) -> Vec<bool> {
        let waits = |process: &Process| {
            let is_waiting = !process.request.wants.is_empty()
                || !process.children.is_empty()
                || process.displacements > 0;
            let mut clocks =
                process.clocks.iter().map(|clock| self.tables.clocks[clock.set as usize].purpose);
            let mut conditions =
                process.watches.iter().map(|watch| self.tables.conditions[watch.condition as usize]);
            process.point != NONE
                && is_waiting
                && clocks.all(|purpose| purpose == ClockPurpose::Delay)
                && conditions.all(|condition| !condition.is_unless)
        };
        let mut is_stuck = Vec::from_iter(self.processes.iter().map(waits));
        loop {
            let mut spare = Vec::from_iter(self.resources.iter().map(|resource| resource.units));
            let stuck = Vec::from_iter(self.live().filter(|&(id, _)| is_stuck[id as usize]));
            for hold in stuck.iter().flat_map(|(_, process)| &process.holds).filter(|hold| !hold.is_displaced)
            {
                spare[hold.resource as usize] -= hold.units;
            }
            let may_be_met = |want: &Want| {
                !self.resource(want.resource).kind.has_fixed_units
                    || want.units <= spare[want.resource as usize]
            };
            let may_go_on = |process: &Process| {
                let mut items = process.request.wants.chunk_by(|one, next| one.item == next.item);
                let is_free = |&child: &u32| !is_stuck[child as usize];
                let may_be_cancelled = is_stuck.get(process.parent as usize) == Some(&false);
                let mut line =
                    std::iter::successors(Some(process), |each| self.processes.get(each.parent as usize));
                may_be_cancelled
                    || line.all(|each| lost_by(each).all(|want| may_be_met(&want)))
                        && match process.children.as_slice() {
                            [] => items.all(|item| item.iter().any(may_be_met)),
                            children if process.awaits_any => children.iter().any(is_free),
                            children => children.iter().all(is_free),
                        }
            };
            let freed =
                Vec::from_iter(stuck.iter().filter(|(_, process)| may_go_on(process)).map(|&(id, _)| id));
            if freed.is_empty() {
                return is_stuck;
            }
            for id in freed {
                is_stuck[id as usize] = false;
            }
        }
    }
}
