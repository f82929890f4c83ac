//! The reference engine as the statistics drive it.

use super::ReferenceEngine;
use raylc_core::engine::{Engine, Halt, Limit, Met, Pace, Recent, Tally};
use raylc_core::model::Condition;
use raylc_core::random::Random;
use raylc_core::time::{Instant, horizon};

impl Engine for ReferenceEngine {
    fn restart(&mut self, random: Random, _: Pace) {
        self.state.machine.copy_from(&*self.initial.machine);
        self.world.now = 0.0;
        self.world.random = random;
        self.world.tally.clear();
        self.clocks.clear();
        self.clocks_are_current = false;
        self.last_event = Instant::default();
        self.events_at_this_instant = 0;
        self.watched.clear();
        self.met.clear();
        self.recent.count = 0;
    }

    fn advance(&mut self, limit: Limit) -> Halt {
        loop {
            let holds = |met: &mut Met| self.state.machine.holds(met.reward, met.object, met.condition);
            let met_before = self.met.len();
            self.met.extend(self.watched.extract_if(.., holds));
            if self.met.len() > met_before {
                return Halt::Condition;
            }
            match self.next_instant() {
                Some(next) if next == self.last_event => self.fire_due(next),
                None if limit.time == f64::INFINITY => return Halt::Dead,
                _ if self.events() >= limit.events => return Halt::Events,
                Some(next) if next.time <= horizon(limit.time) => self.fire_due(next),
                _ => {
                    self.pass_time_to(limit.time);
                    return Halt::Time;
                }
            }
        }
    }

    fn now(&self) -> f64 {
        self.world.now
    }

    fn events(&self) -> u64 {
        self.recent.count
    }

    fn tally(&mut self) -> &mut Tally {
        &mut self.world.tally
    }

    fn rate(&mut self, reward: usize, object: usize) -> f64 {
        self.state.machine.rate(reward, object)
    }

    fn watch(&mut self, reward: usize, object: usize, condition: Condition) {
        self.watched.push(Met { reward, object, condition });
    }

    fn take_met(&mut self, met: &mut Vec<Met>) {
        met.append(&mut self.met);
    }

    fn store(&self, words: &mut Vec<i64>) {
        self.state.machine.store(words);
    }

    fn recent(&self) -> &Recent {
        &self.recent
    }
}
