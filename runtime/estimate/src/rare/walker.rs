//! Following a model one event at a time, and copying it in mid-run.

use super::events_seen::{Entries, EventsSeen};
use crate::study::Study;
use raylc_core::engine::Recent;
use raylc_core::model::{Activity, Machine};
use raylc_core::random::{self, Random};

/// What one thread lends to the paths that it follows.
pub struct PathContext {
    pub random: Random,
    /// Counts the events of all those paths, and holds the last for a fault's report.
    pub recent: Recent,
    pub machine: Box<dyn Machine>,
    /// Room for a state.
    pub words: Vec<i64>,
    pub seen: EventsSeen,
    entries: Entries,
    /// The entry in `EventsSeen` for the last event.
    pub last: Option<usize>,
}

impl PathContext {
    pub fn new(study: &Study, stream: u64) -> Self {
        Self {
            random: random::stream(study.options.seed, stream),
            recent: Recent::default(),
            machine: study.instance.machine(),
            words: Vec::new(),
            seen: EventsSeen::new(study),
            entries: Entries::of(study),
            last: None,
        }
    }

    #[inline]
    pub fn record(&mut self, time: f64, activity: Activity) {
        let entry = self.entries.entry(activity);
        self.recent.record(time, activity.event, activity.instance);
        self.seen.note_firing(entry);
        self.last = Some(entry);
    }

    /// By the last event.
    pub fn note_earning(&mut self, amount: f64) {
        if let Some(entry) = self.last {
            self.seen.note_earning(entry, amount);
        }
    }

    /// A stream for an engine of its own.
    pub fn substream(&mut self) -> Random {
        random::stream(random::below(&mut self.random, usize::MAX) as u64, 0)
    }
}

pub struct Advance {
    pub earned: f64,
    /// Otherwise time has reached its limit, or nothing is enabled and there is no limit.
    pub has_fired: bool,
}

/// What a state means to the measure.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conditions {
    pub is_goal: bool,
    pub is_stop: bool,
}

pub trait Walker: Clone {
    fn step(&mut self, until: f64, context: &mut PathContext) -> Advance;
    fn now(&self) -> f64;
    fn conditions(&self) -> Conditions;
    fn rate(&self) -> f64;
    /// Greater where the rare event is nearer.
    fn importance(&self) -> f64;
    /// Makes the future of a copy independent of that of its original.
    fn make_independent(&mut self, context: &mut PathContext);
}
