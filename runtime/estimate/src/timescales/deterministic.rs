//! The exact long-run value of a reward that chance does not affect: its mean over one period.

use super::projection::Projection;
use super::slices::Slice;
use crate::reference::ReferenceEngine;
use crate::results::Estimate;
use crate::statistics::ROUNDING;
use crate::study::Study;
use raylc_core::dependence::Quantity;
use raylc_core::engine::{Engine, Pace, Tally};
use raylc_core::fault::catch;
use raylc_core::random::{Random, stream};
use raylc_core::schema::Timing;

/// In words handled: about a tenth of a second.
const BUDGET: u64 = 6_000_000;
/// The reference engine keeps a clock for each, and the budget would last for only a few hundred events.
const MOST_INSTANCES: u64 = 20_000;

/// What was earned in one period, once the model repeats itself.
pub struct OnePeriod(Tally);

struct DeterministicRun {
    engine: ReferenceEngine,
    untouched: Random,
    projection: Projection,
    cost_of_step: u64,
    budget: u64,
}

/// All that the future depends on, but for the ages of requests.
struct TimedState {
    phase: Vec<i64>,
    clocks: Vec<ClockState>,
    now: f64,
}

struct ClockState {
    /// The event and its instance.
    owner: [u32; 2],
    work_left: f64,
}

impl OnePeriod {
    /// None if a number is drawn within the slice, or if no period is found.
    pub fn of(study: &Study, slice: &Slice, slots: &[usize]) -> Option<OnePeriod> {
        let schema = study.schema;
        let is_random = |&event: &usize| schema.events[event].timing == Timing::Exponential;
        let reads_time = slice.readings_of(schema, Quantity::Time).next().is_some();
        let is_too_large = study.size() > MOST_INSTANCES;
        if is_too_large
            || slice.has_chance
            || reads_time
            || slice.events.is_empty()
            || slice.events.iter().any(is_random)
        {
            return None;
        }
        catch(|| DeterministicRun::new(study, slice).period(slots)).ok()?
    }

    pub fn value(&self, study: &Study, estimate: &Estimate) -> Option<f64> {
        let OnePeriod(tally) = self;
        let slot = study.slot(estimate.reward, estimate.object);
        let Some(share) = estimate.quantile else {
            let observes = study.schema.rewards[estimate.reward].observes;
            let weight = if observes { tally.observed[slot] } else { tally.elapsed };
            return (weight > 0.0).then(|| tally.earned[slot] / weight);
        };
        let bin = tally.histograms[slot].as_ref()?.bin_at(share * (1.0 - ROUNDING))?;
        (bin.high - bin.low <= ROUNDING * bin.high.abs()).then_some(bin.low)
    }
}

impl DeterministicRun {
    fn new(study: &Study, slice: &Slice) -> Self {
        let untouched = stream(0, 0);
        let mut engine = study.reference_engine();
        engine.restart(untouched.clone(), Pace::Drawn);
        engine.freeze(|event| !slice.has_event(event));
        let projection = Projection::new(study.schema, slice, slice, engine.machine());
        Self { engine, untouched, projection, cost_of_step: study.size() + 20, budget: BUDGET }
    }

    /// Fires the events of the next instant.
    fn step(&mut self) -> Option<TimedState> {
        let mut has_fired = false;
        while !has_fired || self.engine.is_vanishing() {
            self.budget = self.budget.checked_sub(self.cost_of_step)?;
            has_fired = self.engine.fire_next(f64::INFINITY);
            if !has_fired || *self.engine.random() != self.untouched {
                return None;
            }
        }
        let mut words = Vec::new();
        let mut phase = Vec::new();
        self.engine.store(&mut words);
        self.projection.write(&words, &mut phase);
        let clocks = self.engine.work_left().into_iter();
        let mut clocks: Vec<_> = clocks
            .map(|(activity, left)| ClockState {
                owner: [activity.event, activity.instance],
                work_left: left,
            })
            .collect();
        clocks.sort_by(|one, other| {
            one.owner.cmp(&other.owner).then(one.work_left.total_cmp(&other.work_left))
        });
        self.budget = self.budget.checked_sub((words.len() + clocks.len()) as u64)?;
        Some(TimedState { phase, clocks, now: self.engine.now() })
    }

    /// The state is found to recur by Brent's (1980) algorithm. Periods then go on until two earn the
    /// same, which they do once the requests that came before the cycle have left.
    fn period(mut self, slots: &[usize]) -> Option<OnePeriod> {
        let mut checkpoint = self.step()?;
        for step in 1u64.. {
            let state = self.step()?;
            if state.repeats(&checkpoint) {
                break;
            } else if step.is_power_of_two() {
                checkpoint = state;
            }
        }
        let mut earlier: Option<Tally> = None;
        loop {
            self.engine.tally().clear();
            while !self.step()?.repeats(&checkpoint) {}
            let tally = self.engine.tally().clone();
            let agrees = |earlier: &Tally, slot: usize| {
                (earlier.earned[slot] - tally.earned[slot]).abs() <= ROUNDING * tally.earned[slot].abs()
                    && earlier.observed[slot] == tally.observed[slot]
            };
            if earlier.is_some_and(|earlier| slots.iter().all(|&slot| agrees(&earlier, slot))) {
                return Some(OnePeriod(tally));
            }
            earlier = Some(tally);
        }
    }
}

impl TimedState {
    fn repeats(&self, earlier: &TimedState) -> bool {
        let is_same = |(one, other): (&ClockState, &ClockState)| {
            one.owner == other.owner
                && (one.work_left - other.work_left).abs() <= 16.0 * f64::EPSILON * (self.now + one.work_left)
        };
        self.phase == earlier.phase
            && self.clocks.len() == earlier.clocks.len()
            && self.clocks.iter().zip(&earlier.clocks).all(is_same)
    }
}
