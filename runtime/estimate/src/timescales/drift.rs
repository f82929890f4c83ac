//! The variables that have not forgotten how they began. In a steady state a snapshot's position in
//! its stream says nothing of its levels, which an analysis of variance over the streams tests.

use super::snapshots::{SNAPSHOTS, Snapshot};
use crate::statistics::{Moments, ROUNDING};

/// Of the F statistic with 8 degrees of freedom: chance exceeds it once in 10,000 for four streams.
const LEAST_RATIO: f64 = 7.0;
/// A level that goes so much of its range from the first snapshot to the last goes one way.
const ONE_WAY: f64 = 0.75;

/// How the model can change a variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Course {
    /// It then drifts if it moves at all.
    OnlyRises,
    RisesAndFalls,
}

#[derive(Clone, Copy, Debug)]
pub struct Trend {
    /// The mean level and time of the first snapshots.
    pub value: f64,
    pub time: f64,
    /// For each unit of time. None if it rises and falls, in step in all streams.
    pub speed: Option<f64>,
}

/// Of the snapshots' level with this index, in the streams that have all their snapshots.
pub fn trend_of(streams: &[Vec<Snapshot>], index: usize, course: Course) -> Option<Trend> {
    let count = streams.iter().map(Vec::len).max().filter(|&count| count >= SNAPSHOTS)?;
    let is_whole = |stream: &&Vec<Snapshot>| {
        stream.len() == count && stream.iter().all(|snapshot| index < snapshot.levels.len())
    };
    let streams: Vec<_> = streams.iter().filter(is_whole).collect();
    let over_streams = |value: &dyn Fn(&Snapshot) -> f64| {
        let mut by_position = vec![Moments::default(); count];
        for stream in &streams {
            for (moments, snapshot) in by_position.iter_mut().zip(*stream) {
                moments.add(value(snapshot));
            }
        }
        by_position
    };
    let levels = over_streams(&|snapshot| snapshot.levels[index]);
    let mut means = Moments::default();
    for moments in &levels {
        means.add(moments.mean());
    }
    let range = means.max - means.min;
    let change = levels[count - 1].mean() - levels[0].mean();
    let within = levels.iter().map(Moments::variance).sum::<f64>() / count as f64;
    let sample = streams.len() as f64;
    // With many streams, the position must also explain a fair part of the spread.
    let differs = streams.len() >= 4 && sample * means.variance() > LEAST_RATIO.max(0.2 * sample) * within;
    let moves_on = |stream: &&Vec<Snapshot>| {
        stream.windows(2).all(|pair| (pair[1].levels[index] - pair[0].levels[index]) * change > 0.0)
    };
    let is_rounding = range <= ROUNDING * means.max.abs().max(means.min.abs());
    let drifts = differs || course == Course::OnlyRises || streams.iter().all(moves_on);
    if streams.is_empty() || is_rounding || !drifts {
        return None;
    }
    let times = over_streams(&|snapshot| snapshot.time);
    let time = times[0].mean();
    let span = times[count - 1].mean() - time;
    let speed = (change.abs() >= ONE_WAY * range && span > 0.0).then_some(change / span);
    Some(Trend { value: levels[0].mean(), time, speed })
}
