//! Whether long-run streams have covered the model's slow time scales. No statistic of a reward warns
//! of a clock that has not fired yet, so the model itself is asked. `docs/long-run.md` has the rules.

mod calendars;
mod clocks;
mod critical_values;
mod deterministic;
mod dormant;
mod drift;
mod effect;
mod excursion;
mod gaps;
mod outcomes;
mod projection;
mod shocks;
mod slices;
mod snapshots;
mod survey;
mod trials;
mod typical;

pub use drift::Course;
pub use effect::{Earnings, Gap, Response, Unfinished};
pub use gaps::WatchedVariable;
pub use shocks::Shock;
pub use snapshots::Snapshot;

pub(crate) use calendars::common_period;
pub(crate) use drift::trend_of;
pub(crate) use effect::{Measured, allow_for, tolerance};
pub(crate) use gaps::{Requirement, SEARCH_GROWTH};
pub(crate) use shocks::{allow_for_shocks, find_shocks, replications_to_see};
pub(crate) use snapshots::{SNAPSHOTS, TrackedVariables, WATCHED_STREAMS};
pub(crate) use survey::{Exposure, Survey};
pub(crate) use trials::trial_length;
pub(crate) use typical::{delay_of, hazard_over_mean, variability};

use crate::results::Estimate;
use crate::study::Study;
use calendars::Calendar;
use clocks::ClockKey;
use deterministic::OnePeriod;
use excursion::Excursion;
use raylc_core::fault::catch;
use slices::{RewardSlices, Slice};
use std::collections::BTreeMap;

/// For the search for calendars, in words handled: a millisecond, and a third of a second.
const QUICK_BUDGET: u64 = 200_000;
const THOROUGH_BUDGET: u64 = 60_000_000;
/// Streams of fewer periods than this must end with a period. In longer ones the jitter of the
/// batches, an eighth of each, spans two periods and so cuts them at every phase.
pub(crate) const MANY_PERIODS: f64 = 256.0;

/// What is known of a model's time scales before, and across, the generations of a run.
pub(crate) struct Timescales {
    slices: RewardSlices,
    pub tracked: TrackedVariables,
    calendars: Vec<Calendar>,
    is_thorough: bool,
    /// Those that were followed to their end.
    excursions: BTreeMap<ClockKey, Excursion>,
}

impl Timescales {
    pub fn of(study: &Study, rewards: impl Iterator<Item = usize>) -> Self {
        let slices = RewardSlices::of(study, rewards);
        let tracked = TrackedVariables::of(study.schema, &slices.relevant, study.size());
        let mut timescales =
            Self { slices, tracked, calendars: Vec::new(), is_thorough: false, excursions: BTreeMap::new() };
        timescales.find_calendars(study, QUICK_BUDGET + study.options.events.unwrap_or(0) / 50);
        timescales
    }

    /// Looks harder for calendars, once. Returns whether it found more.
    pub fn deepen(&mut self, study: &Study) -> bool {
        let known = self.calendars.len();
        if !std::mem::replace(&mut self.is_thorough, true) {
            self.find_calendars(study, THOROUGH_BUDGET);
        }
        self.calendars.len() > known
    }

    fn find_calendars(&mut self, study: &Study, budget: u64) {
        let find = || {
            calendars::find(study, &self.slices.slicer, &self.slices.relevant, budget.min(THOROUGH_BUDGET))
        };
        self.calendars = catch(find).unwrap_or_default();
    }

    /// The common period of the calendars that come round a few times in this span, but not many.
    pub fn period_within(&self, least_span: f64, most_span: f64) -> Option<f64> {
        let periods = self.calendars.iter().map(|calendar| calendar.period);
        let periods: Vec<_> = periods.filter(|&period| period <= most_span).collect();
        let has_few = periods.iter().any(|&period| MANY_PERIODS * period > least_span);
        common_period(&periods).filter(|&period| has_few && period <= most_span)
    }

    pub fn has_calendars(&self) -> bool {
        !self.calendars.is_empty()
    }

    /// For each estimate, its exact value if chance has no part in it and it is periodic.
    pub fn exact_values(&self, study: &Study, estimates: &[Estimate]) -> Vec<Option<f64>> {
        let mut by_slice: BTreeMap<&Slice, Vec<usize>> = BTreeMap::new();
        for (index, estimate) in estimates.iter().enumerate() {
            by_slice.entry(&self.slices.by_reward[&estimate.reward]).or_default().push(index);
        }
        let mut values = vec![None; estimates.len()];
        for (slice, members) in by_slice {
            let slot = |&index: &usize| study.slot(estimates[index].reward, estimates[index].object);
            if let Some(period) = OnePeriod::of(study, slice, &Vec::from_iter(members.iter().map(slot))) {
                for index in members {
                    values[index] = period.value(study, &estimates[index]);
                }
            }
        }
        values
    }
}
