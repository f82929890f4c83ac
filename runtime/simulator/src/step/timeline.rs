//! One run that can go back as well as forward. Going back replays from a copy of the engine.

use crate::trace::Trace;
use raylc_core::engine::{Engine, Pace};
use raylc_core::fault::catch;
use raylc_core::model::Activity;
use raylc_core::random::stream;
use raylc_estimate::{Failure, ReferenceEngine, Study};
use std::collections::VecDeque;

pub struct Timeline {
    pub engine: ReferenceEngine,
    /// The state's words now, and before the last event.
    pub words: Vec<i64>,
    pub words_before: Vec<i64>,
    pub trace: Option<Trace>,
    start: ReferenceEngine,
    /// Oldest first. From each, the run goes by its clocks up to the event that precedes the next.
    copies: VecDeque<ReferenceEngine>,
    most_copies: usize,
    /// The run before this many events is lost, but for its start.
    earliest: u64,
}

/// Events between copies, which bounds the cost of going back.
const COPY_EVERY: u64 = 10_000;

impl Timeline {
    pub fn new(study: &Study, trace: Option<Trace>) -> Result<Self, Failure> {
        let mut start = catch(|| study.reference_engine())?;
        start.restart(stream(study.options.seed, 0), Pace::Drawn);
        let mut timeline = Self {
            engine: start.clone(),
            words: Vec::new(),
            words_before: Vec::new(),
            trace,
            start,
            copies: VecDeque::new(),
            most_copies: (2_000_000 / (study.size() as usize + 200)).max(2),
            earliest: 0,
        };
        timeline.note_event();
        timeline.words_before.clone_from(&timeline.words);
        Ok(timeline)
    }

    /// Runs code on the engine. After a fault the run stands just before the event that led to it.
    pub fn attempt<T>(&mut self, code: impl FnOnce(&mut ReferenceEngine) -> T) -> Result<T, Failure> {
        let events = self.engine.events();
        catch(|| code(&mut self.engine)).map_err(|fault| {
            let failure = Failure::during(&self.engine, fault);
            self.go_back_to(events);
            failure
        })
    }

    /// Fires the next event, unless there is none up to `time`.
    pub fn fire_next(&mut self, time: f64) -> Result<bool, Failure> {
        let fired = self.attempt(|engine| engine.fire_next(time))?;
        if fired {
            self.note_event();
            if self.engine.events().is_multiple_of(COPY_EVERY) {
                self.keep_copy();
            }
        }
        Ok(fired)
    }

    pub fn fire_out_of_turn(&mut self, activity: Activity, arms: Vec<usize>) -> Result<(), Failure> {
        self.attempt(|engine| engine.fire_out_of_turn(activity, arms))?;
        self.note_event();
        self.keep_copy();
        Ok(())
    }

    /// Goes to just after so many events, or as near as is remembered.
    pub fn go_back_to(&mut self, events: u64) {
        let events = if events == 0 { 0 } else { events.max(self.earliest) };
        self.earliest = self.earliest.min(events);
        self.copies.retain(|copy| copy.events() <= events);
        self.engine = self.copies.back().unwrap_or(&self.start).clone();
        while self.engine.events() < events && self.engine.fire_next(f64::INFINITY) {}
        self.words.clear();
        self.engine.store(&mut self.words);
        self.words_before.clone_from(&self.words);
        if let Some(trace) = &mut self.trace {
            trace.go_back_to(events);
        }
    }

    fn note_event(&mut self) {
        std::mem::swap(&mut self.words, &mut self.words_before);
        self.words.clear();
        self.engine.store(&mut self.words);
        if let Some(trace) = &mut self.trace {
            trace.record(&self.engine, &self.words_before);
        }
    }

    fn keep_copy(&mut self) {
        self.copies.push_back(self.engine.clone());
        if self.copies.len() > self.most_copies {
            self.copies.pop_front();
            self.earliest = self.copies[0].events();
        }
    }
}
