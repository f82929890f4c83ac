//! What an excursion does to a result, and how much of that may be allowed for in its interval.

use super::excursion::Excursion;
use super::slices::Slice;
use crate::options::Options;
use crate::results::Estimate;
use crate::study::Study;
use raylc_core::engine::Tally;

/// The firings, over all runs, from which the spread that they cause is known to about a quarter.
/// Chosen, as is the least number of effective samples of a rare-event method.
pub const ENOUGH_FIRINGS: f64 = 50.0;
/// Of the half-width that is asked for, the share that may go to allow for what was not seen. Chosen:
/// making up for it about doubles the work, at the most.
const TOLERATED: f64 = 0.3;

/// What the runs say of a reward.
#[derive(Clone, Copy)]
pub struct Measured {
    /// Its mean over time, or over its observations.
    pub mean: f64,
    /// Its observations for each unit of time; 1 if it has none.
    pub weight_rate: f64,
    /// Its own statistics will get it longer runs.
    pub is_unsettled: bool,
}

/// For each time that the excursion happens.
pub struct Effect {
    /// The excess over the mean while it was followed, times the time in which runs weigh as much.
    pub seen: f64,
    followed: f64,
    /// The excess for each unit of time after that, and for how long.
    pub level: f64,
    pub rest: f64,
}

/// What one reward earned in an excursion.
#[derive(Clone, Copy)]
pub struct Response {
    pub followed: Earnings,
    /// If it was not followed to its end.
    pub unfinished: Option<Unfinished>,
}

#[derive(Clone, Copy)]
pub struct Earnings {
    pub total: f64,
    /// The observations, or else the time.
    pub weight: f64,
    pub time: f64,
}

#[derive(Clone, Copy)]
pub struct Unfinished {
    /// Infinite if nothing is seen that would end it.
    pub duration: f64,
    /// In the later half of the events that were followed.
    pub late: Earnings,
    /// The factor by which the backlogs that matter to the reward will have grown.
    pub growth: f64,
}

/// Something that the runs have not covered.
#[derive(Clone)]
pub struct Gap<T> {
    /// By which it could move the result. None if that is not known, and it must be covered.
    pub bias: Option<f64>,
    /// What would cover it.
    pub cover: T,
}

pub struct Allowance<T> {
    /// By which the interval must be widened.
    pub bias: f64,
    /// What is too large for that.
    pub uncovered: Vec<T>,
}

pub fn tolerance(options: &Options, estimate: &Estimate) -> f64 {
    let asked = TOLERATED * estimate.spec.target.precision * estimate.interval.value.abs();
    // Fixed work has no precision to keep to, and so may as well double its interval.
    if options.fixes_work() { asked.max(estimate.interval.half_width()) } else { asked }
}

/// The least biases are allowed for, as far as the tolerance goes.
pub fn allow_for<T>(mut gaps: Vec<Gap<T>>, tolerance: f64) -> Allowance<T> {
    gaps.sort_by(|one, other| match (one.bias, other.bias) {
        (Some(one), Some(other)) => one.total_cmp(&other),
        (one, other) => one.is_some().cmp(&other.is_some()),
    });
    let mut allowance = Allowance { bias: 0.0, uncovered: Vec::new() };
    for gap in gaps {
        match gap.bias {
            Some(bias) if allowance.bias + bias <= tolerance => allowance.bias += bias,
            _ => allowance.uncovered.push(gap.cover),
        }
    }
    allowance
}

impl Response {
    pub(super) fn of(study: &Study, slice: &Slice, estimate: &Estimate, excursion: &Excursion) -> Self {
        let slot = study.slot(estimate.reward, estimate.object);
        let earned = |tally: &Tally| Earnings {
            total: tally.earned[slot],
            weight: if estimate.spec.observes { tally.observed[slot] } else { tally.elapsed },
            time: tally.elapsed,
        };
        let unfinished = excursion.rest.as_ref().map(|rest| {
            let backlogs = rest.backlogs.iter().filter(|backlog| slice.has_variable(backlog.variable));
            let growth = backlogs.map(|backlog| backlog.growth).fold(1.0, f64::max).min(f64::MAX);
            Unfinished { duration: rest.duration, late: earned(&rest.late), growth }
        });
        Self { followed: earned(&excursion.tally), unfinished }
    }
}

impl Effect {
    pub fn of(estimate: &Estimate, measured: &Measured, response: &Response) -> Self {
        let Measured { mean, weight_rate, .. } = *measured;
        let excess = |earned: Earnings| (earned.total - mean * earned.weight).abs() / weight_rate;
        let followed = response.followed.time;
        let rest = response.unfinished.map_or(0.0, |rest| rest.duration);
        if let Some(share) = estimate.quantile {
            // All of the excursion may lie in the tail, which then moves by about its own scale.
            let level = estimate.interval.value.abs() / share.min(1.0 - share);
            return Self { seen: level * response.followed.weight / weight_rate, followed, level, rest };
        }
        let level = response.unfinished.map_or(0.0, |rest| {
            let late = if rest.late.time > 0.0 { excess(rest.late) / rest.late.time } else { 0.0 };
            // A short look can miss an effect, so it is taken to be at least the value itself.
            late.max(rest.growth * mean.abs())
        });
        Self { seen: excess(response.followed), followed, level, rest }
    }

    pub fn duration(&self) -> f64 {
        self.followed + self.rest
    }

    /// On the long-run value, if it begins at this rate.
    pub fn at_rate(&self, rate: f64) -> f64 {
        let share = if self.rest.is_finite() { rate * self.rest / (1.0 + rate * self.rest) } else { 1.0 };
        rate * self.seen + share * self.level
    }
}
