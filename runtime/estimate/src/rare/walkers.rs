//! Two ways to follow a model one event at a time, and to copy it in mid-run.

use super::chain::{Chain, ChainState, Edge, StateRef, Words};
use super::events_seen::{Entries, EventsSeen};
use super::guide::Guide;
use super::measure::{Conditions, Measure};
use crate::reference::ReferenceEngine;
use crate::study::Study;
use raylc_core::distribution::exponential;
use raylc_core::engine::{Engine, Recent};
use raylc_core::model::{Activity, Machine};
use raylc_core::random::{self, Random};
use std::ops::Deref;
use std::sync::Arc;

/// What one thread lends to the paths that it follows.
pub struct PathContext {
    pub random: Random,
    /// Counts the events of all those paths, and holds the last for a fault's report.
    pub recent: Recent,
    pub machine: Box<dyn Machine>,
    words: Vec<i64>,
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

#[derive(Clone)]
pub enum CurrentState<'c> {
    Listed(usize, &'c ChainState),
    Far(Words, Arc<ChainState>),
}

impl Deref for CurrentState<'_> {
    type Target = ChainState;

    fn deref(&self) -> &ChainState {
        match self {
            Self::Listed(_, node) => node,
            Self::Far(_, node) => node,
        }
    }
}

/// Walks a Markov chain.
#[derive(Clone)]
pub struct ChainWalker<'c> {
    chain: &'c Chain<'c>,
    /// If there is none, the model's own importance serves.
    guide: Option<&'c Guide>,
    pub node: CurrentState<'c>,
    pub now: f64,
    importance: f64,
}

impl<'c> ChainWalker<'c> {
    pub fn at(
        chain: &'c Chain<'c>,
        guide: Option<&'c Guide>,
        words: &[i64],
        context: &mut PathContext,
    ) -> Self {
        let mut walker = Self {
            chain,
            guide,
            node: Self::state_at(chain, &chain.reference_to(words), context),
            now: 0.0,
            importance: 0.0,
        };
        walker.note_importance();
        walker
    }

    fn state_at(chain: &'c Chain<'c>, place: &StateRef, context: &mut PathContext) -> CurrentState<'c> {
        match place {
            StateRef::Listed(number) => CurrentState::Listed(*number, &chain.states[*number]),
            StateRef::Far(words) => {
                CurrentState::Far(words.clone(), Arc::new(chain.expand(&mut *context.machine, words)))
            }
        }
    }

    /// Beyond the guide's states it stays as it last was.
    fn note_importance(&mut self) {
        match (self.guide, &self.node) {
            (Some(guide), CurrentState::Listed(number, _)) => {
                self.importance = guide.importance(*number, self.chain.measure.to - self.now)
            }
            (Some(_), CurrentState::Far(..)) => {}
            (None, node) => self.importance = node.importance,
        }
    }

    pub fn follow(&mut self, edge: &Edge, context: &mut PathContext) {
        context.record(self.now, edge.activity);
        self.node = Self::state_at(self.chain, &edge.to, context);
        self.note_importance();
    }

    pub fn is_at(&self, place: &StateRef) -> bool {
        match (&self.node, place) {
            (CurrentState::Listed(number, _), StateRef::Listed(wanted)) => number == wanted,
            (CurrentState::Far(words, _), StateRef::Far(wanted)) => words == wanted,
            _ => false,
        }
    }
}

impl Walker for ChainWalker<'_> {
    fn step(&mut self, until: f64, context: &mut PathContext) -> Advance {
        let node = self.node.clone();
        let hold = exponential(&mut context.random) / node.total_rate;
        if node.total_rate == 0.0 || self.now + hold > until {
            let span = if until.is_finite() { until - std::mem::replace(&mut self.now, until) } else { 0.0 };
            return Advance { earned: node.reward_rate * span, has_fired: false };
        }
        let edge =
            &node.edges[random::choose(&mut context.random, node.edges.iter().map(|edge| edge.probability))];
        self.now += hold;
        self.follow(edge, context);
        Advance { earned: node.reward_rate * hold + edge.impulse, has_fired: true }
    }

    fn now(&self) -> f64 {
        self.now
    }

    fn conditions(&self) -> Conditions {
        self.node.conditions
    }

    fn rate(&self) -> f64 {
        self.node.reward_rate
    }

    fn importance(&self) -> f64 {
        self.importance
    }

    fn make_independent(&mut self, _: &mut PathContext) {}
}

/// Runs any model, with a clock for each activity.
#[derive(Clone)]
pub struct ClockWalker<'c> {
    measure: &'c Measure<'c>,
    guide: Option<(&'c Chain<'c>, &'c Guide)>,
    pub engine: ReferenceEngine,
    importance: f64,
}

impl<'c> ClockWalker<'c> {
    pub fn new(
        measure: &'c Measure<'c>,
        guide: Option<(&'c Chain<'c>, &'c Guide)>,
        machine: Box<dyn Machine>,
        context: &mut PathContext,
    ) -> Self {
        let mut walker = Self {
            measure,
            guide,
            engine: ReferenceEngine::new(measure.study.schema, machine),
            importance: 0.0,
        };
        walker.note_importance(context);
        walker.make_independent(context);
        walker
    }

    fn note_importance(&mut self, context: &mut PathContext) {
        let Some((chain, guide)) = self.guide else {
            self.importance = self.engine.machine().importance(self.measure.reward, self.measure.object);
            return;
        };
        context.words.clear();
        self.engine.store(&mut context.words);
        self.importance = chain
            .number_of(&context.words)
            .map_or(self.importance, |number| guide.importance(number, self.measure.to - self.engine.now()));
    }
}

impl Walker for ClockWalker<'_> {
    fn step(&mut self, until: f64, context: &mut PathContext) -> Advance {
        let has_fired = self.engine.fire_next(until);
        if has_fired {
            let last = self.engine.recent().firings().last().unwrap_or_default();
            context.record(
                last.time,
                Activity { event: last.event, instance: last.instance, ..Activity::default() },
            );
            self.note_importance(context);
        } else if until.is_finite() {
            self.engine.pass_time_to(until);
        }
        Advance { earned: std::mem::take(&mut self.engine.tally().earned[self.measure.slot()]), has_fired }
    }

    fn now(&self) -> f64 {
        self.engine.now()
    }

    fn conditions(&self) -> Conditions {
        self.measure.conditions(self.engine.machine())
    }

    fn rate(&self) -> f64 {
        self.measure.rate(self.engine.machine())
    }

    fn importance(&self) -> f64 {
        self.importance
    }

    fn make_independent(&mut self, context: &mut PathContext) {
        self.engine.redraw_clocks(context.substream());
    }
}
