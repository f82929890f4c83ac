//! The inverse of `first + instance * stride`: whose clock a number is.

use raylc_core::kernel::{ClockOwner, EventInstance};
use raylc_middle::engine::FastEngine;

#[derive(Clone, Copy)]
struct Owner {
    event: usize,
    first: usize,
    may_tie: bool,
}

/// The clocks of declared events come first, event by event. Those of stations follow, interleaved.
#[derive(Default)]
pub struct ClockOwners {
    of_events: Vec<Owner>,
    first_at_station: usize,
    at_stations: Vec<Owner>,
}

impl ClockOwners {
    pub fn new(fast: &FastEngine) -> Self {
        let mut sets = Vec::from_iter(fast.clocks.iter().filter(|set| set.count != Some(0)));
        sets.sort_by_key(|set| set.first);
        let mut owners = Self::default();
        for set in &sets {
            let owner = Owner { event: set.event.index(), first: set.first, may_tie: set.may_tie };
            match set.count {
                Some(count) => {
                    owners.of_events.push(owner);
                    owners.first_at_station = set.first + count;
                }
                None => owners.at_stations.push(owner),
            }
        }
        owners
    }

    #[inline(always)]
    pub fn of(&self, clock: usize) -> ClockOwner {
        let (owner, instance) = match (clock.checked_sub(self.first_at_station), &self.at_stations[..]) {
            (Some(offset), [only]) => (*only, offset),
            (Some(offset), all) => (all[offset % all.len()], offset / all.len()),
            (None, _) => {
                let owner = self.of_events[self.of_events.partition_point(|owner| owner.first <= clock) - 1];
                (owner, clock - owner.first)
            }
        };
        ClockOwner {
            firing: EventInstance { event: owner.event, instance: instance as i64 },
            may_tie: owner.may_tie,
        }
    }
}
