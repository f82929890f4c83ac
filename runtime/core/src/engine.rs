//! The interface between a simulation engine and the statistics that drive it.

use crate::histogram::Histogram;

use crate::random::Random;
use crate::schema::{Condition, Schema};

/// One run of a model at a time. Any call may raise a [`crate::fault::Fault`], after which `now`
/// and `recent` still answer, and `restart` makes the engine usable again.
pub trait Engine: Send {
    /// Goes back to time 0 and the initial state, with an empty tally and no condition watched.
    fn restart(&mut self, random: Random, pace: Pace);
    /// Simulates until the limit or a watched condition. Only a condition stops it between the
    /// events of one instant, so it may go a little past `limit.events`.
    fn advance(&mut self, limit: Limit) -> Halt;
    fn now(&self) -> f64;
    /// Events fired since the restart.
    fn events(&self) -> u64;
    /// What was earned up to now. The caller may clear it.
    fn tally(&mut self) -> &mut Tally;
    /// A reward's rate in the present state. Not to be asked after [`Halt::Condition`].
    fn rate(&mut self, reward: usize, object: usize) -> f64;
    /// Makes `advance` halt, once, as soon as this condition holds, which may be at once.
    fn watch(&mut self, reward: usize, object: usize, condition: Condition);
    /// Moves out the watched conditions that made `advance` halt: all that hold in this state.
    fn take_met(&mut self, met: &mut Vec<Met>);
    /// The state's words, as [`crate::model::Machine::store`] gives them.
    fn store(&self, words: &mut Vec<i64>);
    fn recent(&self) -> &Recent;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    /// Every holding time is drawn.
    Drawn,
    /// Only long-run averages are wanted, so the engine may let each state last its mean time.
    LongRun,
}

/// Both count from the restart.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub events: u64,
    /// The events of this instant are fired, to within [`crate::time::horizon`].
    pub time: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Events,
    /// Time has moved on to the limit, even if nothing is enabled.
    Time,
    Condition,
    /// Nothing will ever fire again and the time limit is infinite. Time stays at the last event.
    Dead,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Met {
    pub reward: usize,
    pub object: usize,
    pub condition: Condition,
}

/// Totals for each reward slot since the last `clear`.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// The model time that the totals cover.
    pub elapsed: f64,
    /// Rate times time plus impulses; or the sum of the observed values.
    pub earned: Vec<f64>,
    /// How many values were observed.
    pub observed: Vec<f64>,
    /// Empty, but for the slots of rewards with quantiles.
    pub histograms: Vec<Option<Box<Histogram>>>,
}

impl Tally {
    pub fn new(schema: &Schema) -> Self {
        let histograms = schema.rewards.iter().flat_map(|reward| {
            (0..schema.count_of(reward.class)).map(|_| (!reward.quantiles.is_empty()).then(Box::default))
        });
        let zeros = vec![0.0; schema.slot_count()];
        Self { elapsed: 0.0, earned: zeros.clone(), observed: zeros, histograms: histograms.collect() }
    }

    pub fn clear(&mut self) {
        self.elapsed = 0.0;
        self.earned.fill(0.0);
        self.observed.fill(0.0);
        for histogram in self.histograms.iter_mut().flatten() {
            histogram.clear();
        }
    }

    #[inline]
    pub fn observe(&mut self, slot: usize, value: f64) {
        self.earned[slot] += value;
        self.observed[slot] += 1.0;
        if let Some(histogram) = &mut self.histograms[slot] {
            histogram.add(value, 1.0);
        }
    }

    /// Credits a rate that lasted for `time`.
    #[inline]
    pub fn hold(&mut self, slot: usize, rate: f64, time: f64) {
        self.earned[slot] += rate * time;
        if let Some(histogram) = &mut self.histograms[slot] {
            histogram.add(rate, time);
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Firing {
    pub time: f64,
    pub event: u32,
    pub instance: u32,
}

/// The last events, for fault reports. An event is recorded before its body runs.
#[derive(Clone, Debug, Default)]
pub struct Recent {
    /// Events since the restart.
    pub count: u64,
    firings: [Firing; Self::CAPACITY],
}

impl Recent {
    const CAPACITY: usize = 32;

    #[inline(always)]
    pub fn record(&mut self, time: f64, event: u32, instance: u32) {
        self.firings[self.count as usize % Self::CAPACITY] = Firing { time, event, instance };
        self.count += 1;
    }

    /// Oldest first.
    pub fn firings(&self) -> impl Iterator<Item = Firing> {
        let first = self.count.saturating_sub(Self::CAPACITY as u64);
        (first..self.count).map(|number| self.firings[number as usize % Self::CAPACITY])
    }
}

/// How many events one instant may hold before they count as a loop that never ends.
pub fn zero_time_limit(schema: &Schema) -> u64 {
    let instances = (0..schema.events.len()).map(|event| schema.instance_count(event));
    10_000_000 + 100 * instances.sum::<usize>() as u64
}
