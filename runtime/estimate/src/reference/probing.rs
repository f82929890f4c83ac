//! The reference engine as the checks of a result use it: on part of a model, or from any state.

use super::ReferenceEngine;
use raylc_core::model::Activity;
use raylc_core::time::Instant;

impl ReferenceEngine {
    /// From now on the events for which `is_frozen` holds are never enabled.
    pub fn freeze(&mut self, is_frozen: impl Fn(usize) -> bool) {
        self.frozen = (0..self.schema.events.len()).map(is_frozen).collect();
        self.clocks_are_current = false;
    }

    /// Goes on from this state and time, with every clock drawn afresh.
    pub fn jump_to(&mut self, words: &[i64], time: f64) {
        self.state.machine.load(words);
        self.world.now = time;
        self.last_event = Instant::at(time);
        self.clocks.clear();
        self.clocks_are_current = false;
    }

    /// After so many other uniform draws by `sample`, the next is at this quantile.
    pub fn force_uniform_draw(&mut self, forced: Option<(usize, f64)>) {
        self.world.forced_draw = forced;
    }

    /// Each clock, running or kept, with the work that it has left after the last event.
    pub fn work_left(&mut self) -> Vec<(Activity, f64)> {
        self.update_clocks();
        self.clocks.iter().map(|(&activity, clock)| (activity, clock.work_left(self.last_event))).collect()
    }

    /// Whether another event is due before time passes.
    pub fn is_vanishing(&mut self) -> bool {
        self.next_instant() == Some(self.last_event)
    }
}
