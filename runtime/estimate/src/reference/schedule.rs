//! Which clocks run, and which activity goes next.

use super::ReferenceEngine;
use super::clock::Clock;
use raylc_core::fault::{Cause, raise};
use raylc_core::model::{Activity, Context, Machine};
use raylc_core::random;
use raylc_core::schema::{EventKind, Memory, Timing};
use raylc_core::time::Instant;

impl ReferenceEngine {
    pub(super) fn update_clocks(&mut self) {
        if self.clocks_are_current {
            return;
        }
        self.enabled.clear();
        self.state.machine.activities(&mut self.enabled);
        if !self.frozen.is_empty() {
            self.enabled.retain(|(activity, _)| !self.frozen[activity.event as usize]);
        }
        self.enabled.sort_by_key(|&(activity, _)| activity);
        self.stop_clocks();
        self.run_clocks();
        self.clocks_are_current = true;
    }

    fn stop_clocks(&mut self) {
        self.clocks.retain(|activity, clock| {
            match self.enabled.binary_search_by_key(activity, |&(listed, _)| listed) {
                Ok(index) if self.enabled[index].1 > 0.0 => return true,
                // That request has left its station.
                Err(_) if activity.serial != 0 => return false,
                _ => clock.set_pace(0.0, self.last_event),
            }
            let event = &self.schema.events[activity.event as usize];
            if event.memory == Memory::Repeat {
                clock.rewind();
            }
            event.memory != Memory::Restart
                && !(event.has_reactivation && self.state.machine.reactivates(*activity, &mut self.world))
        });
    }

    fn run_clocks(&mut self) {
        let machine = &*self.state.machine;
        for &(activity, speed) in &self.enabled {
            let event = &self.schema.events[activity.event as usize];
            if speed == 0.0 || event.timing == Timing::Untimed {
                continue;
            }
            if event.has_reactivation
                && self.clocks.contains_key(&activity)
                && machine.reactivates(activity, &mut self.world)
            {
                self.clocks.remove(&activity);
            }
            let clock = self.clocks.entry(activity).or_insert_with(|| {
                let delay = machine.delay(activity, &mut self.world);
                Clock::draw(&delay, &mut self.world.random)
            });
            let rate = clock.exponential_arm.map_or(1.0, |arm| machine.followed_rate(activity, arm));
            clock.set_pace(speed * rate, self.last_event);
        }
    }

    /// When the next event is due: exactly `last_event` if no time passes first.
    pub(super) fn next_instant(&mut self) -> Option<Instant> {
        self.update_clocks();
        if self.clocks.values().any(|clock| clock.is_due_at(self.last_event)) {
            return Some(self.last_event);
        }
        let ends = self.clocks.values().filter_map(|clock| clock.end);
        ends.reduce(|earliest, end| if end.since(earliest) < 0.0 { end } else { earliest })
    }

    pub(super) fn choose_among_due(&mut self) -> Activity {
        let precedence = |activity: &Activity, clock: &Clock| match self.schema.events
            [activity.event as usize]
            .kind
        {
            EventKind::Abandonment(_) | EventKind::TimeLimit if clock.is_discrete => Precedence::Abandonment,
            _ if clock.has_zero_delay() => Precedence::ZeroDelay,
            _ if clock.is_discrete && self.schema.events[activity.event as usize].is_urgent => {
                Precedence::ZeroDelay
            }
            _ if clock.is_discrete => Precedence::Discrete,
            _ => Precedence::Random,
        };
        let due = || self.clocks.iter().filter(|(_, clock)| clock.is_due_at(self.last_event));
        let first = due().map(|(activity, clock)| precedence(activity, clock)).min();
        let mut candidates: Vec<_> = due()
            .filter(|(activity, clock)| Some(precedence(activity, clock)) == first)
            .map(|(activity, _)| *activity)
            .collect();
        if first == Some(Precedence::Random) {
            return candidates[0];
        }
        let machine = &*self.state.machine;
        keep_highest_priority(machine, &mut candidates, &mut self.world);
        if let [alone] = candidates[..] {
            return alone;
        }
        let weights: Vec<_> =
            candidates.iter().map(|&activity| machine.weight(activity, &mut self.world)).collect();
        let total: f64 = weights.iter().sum();
        if total == 0.0 {
            raise(self.schema.events[candidates[0].event as usize].site, Cause::NoWeight);
        }
        candidates[random::choose(&mut self.world.random, weights.iter().map(|weight| weight / total))]
    }
}

/// The order within an instant. Random delays meet others only by rounding, and never compete.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    ZeroDelay,
    Discrete,
    Random,
    Abandonment,
}

pub fn keep_highest_priority(
    machine: &dyn Machine,
    candidates: &mut Vec<Activity>,
    context: &mut dyn Context,
) {
    if candidates.len() > 1 {
        let priorities: Vec<_> = candidates.iter().map(|&each| machine.priority(each, context)).collect();
        let highest = priorities.iter().copied().fold(f64::MIN, f64::max);
        let mut priorities = priorities.into_iter();
        candidates.retain(|_| priorities.next() == Some(highest));
    }
}
