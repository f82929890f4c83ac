//! What a replication must measure, and when.

use crate::results::{Estimate, RewardId};
use crate::study::Study;
use raylc_core::engine::Met;
use raylc_core::fault::{Cause, raise};
use raylc_core::model::Condition;
use raylc_core::schema::RewardKind;

/// One for each time or pair of times of each reward. Raises a fault if the times make no sense.
pub fn blank_estimates(study: &Study, rewards: &[RewardId]) -> Vec<Estimate> {
    let mut estimates = Vec::new();
    for &id in rewards {
        let reward = &study.schema.rewards[id.reward];
        let times = study.instance.reward_times(id.reward);
        let refuse = |name, value, expected| raise(reward.site, Cause::Argument { name, value, expected });
        let blank = study.blank_estimate(id);
        let is_paired =
            matches!(reward.kind, RewardKind::IntervalOfTime | RewardKind::AveragedIntervalOfTime);
        for at in times.chunks(if is_paired { 2 } else { 1 }) {
            match *at {
                [time, ..] if time < 0.0 => refuse("time", time, "zero or more"),
                [from, to]
                    if to < from || to == from && reward.kind == RewardKind::AveragedIntervalOfTime =>
                {
                    refuse("end of the interval", to, "later than its start")
                }
                _ => estimates.push(Estimate { at: at.to_vec(), ..blank.clone() }),
            }
        }
        if times.is_empty() {
            estimates.push(blank);
        }
    }
    estimates
}

/// A measure is the index of an estimate.
pub struct Schedule<'a> {
    pub estimates: &'a [Estimate],
    pub measures: Vec<usize>,
    /// In order of time.
    pub time_points: Vec<TimePoint>,
    pub watches: Vec<Met>,
}

pub struct TimePoint {
    pub time: f64,
    pub measure: usize,
    /// The start of an interval, and not the end of a measure.
    pub opens: bool,
}

impl<'a> Schedule<'a> {
    pub fn new(estimates: &'a [Estimate], measures: Vec<usize>) -> Self {
        let mut time_points = Vec::new();
        let mut watches = Vec::new();
        for &measure in &measures {
            let Estimate { reward, object, ref at, .. } = estimates[measure];
            time_points.extend(at.last().map(|&time| TimePoint { time, measure, opens: false }));
            // An interval from 0 takes in the events at time 0.
            if at.len() == 2 && at[0] > 0.0 {
                time_points.push(TimePoint { time: at[0], measure, opens: true });
            }
            let conditions: &[_] = match estimates[measure].spec.kind {
                RewardKind::Until | RewardKind::Probability => &[Condition::Goal],
                RewardKind::ProbabilityBefore => &[Condition::Goal, Condition::Stop],
                _ => &[],
            };
            watches.extend(conditions.iter().map(|&condition| Met { reward, object, condition }));
        }
        time_points.sort_by(|one, other| one.time.total_cmp(&other.time));
        watches.dedup();
        Self { estimates, measures, time_points, watches }
    }

    /// The measures that a condition belongs to, whether they are scheduled or not.
    pub fn measures_of(&self, met: Met) -> impl Iterator<Item = usize> {
        let key = |estimate: &Estimate| (estimate.reward, estimate.object);
        let first = self.estimates.partition_point(|estimate| key(estimate) < (met.reward, met.object));
        (first..self.estimates.len())
            .take_while(move |&index| key(&self.estimates[index]) == (met.reward, met.object))
    }
}
