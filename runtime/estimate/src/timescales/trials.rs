//! How long RESTART's long-run trials must be. Each is a short stream, and as blind to slow clocks.

use super::Timescales;
use super::effect::{Measured, allow_for, tolerance};
use super::gaps::{Requirement, SEARCH_GROWTH};
use super::snapshots::{SNAPSHOTS, Snapshot, snapshots_at};
use super::survey::{Exposure, Survey};
use crate::results::{Estimate, RewardId, Unseen};
use crate::statistics::Interval;
use crate::study::Study;
use raylc_core::engine::{Limit, Pace};
use raylc_core::fault::catch;
use raylc_core::random::stream;

const PILOT_STREAMS: u64 = 8;
/// By which trials may be lengthened in all.
const MOST_GROWTH: f64 = 200.0;

/// The events of a trial's warm-up, from the usual number up; or else what none would cover.
pub fn trial_length(study: &Study, reward: RewardId, usual: u64) -> Result<u64, Unseen> {
    let mut timescales = Timescales::of(study, [reward.reward].into_iter());
    let mut length = usual;
    loop {
        let Ok(Some((requirement, growth))) =
            catch(|| greatest_requirement(study, &mut timescales, reward, length))
        else {
            return Ok(length);
        };
        if length as f64 * growth > MOST_GROWTH * usual as f64 {
            return Err(requirement.unseen);
        }
        length = (length as f64 * growth.max(2.0)) as u64;
    }
}

/// With the factor that it calls for.
fn greatest_requirement(
    study: &Study,
    timescales: &mut Timescales,
    reward: RewardId,
    length: u64,
) -> Option<(Requirement, f64)> {
    let streams: Vec<_> = (0..PILOT_STREAMS)
        .map(|number| pilot_stream(study, timescales, number, length))
        .collect::<Option<_>>()?;
    let span =
        streams.iter().map(|snapshots| snapshots[SNAPSHOTS - 1].time).sum::<f64>() / PILOT_STREAMS as f64;
    let warmup = study.options.warmup.unwrap_or(0.0);
    let events_per_time = length as f64 / span;
    // Splitting sees what is rare, so only the length of a trial is in question, and not their number.
    let exposure = Exposure {
        streams: f64::MAX.sqrt(),
        span,
        warmup,
        events_per_time,
        period: None,
        work: PILOT_STREAMS * length,
    };
    // Any mode may be the one in which the rare event is common.
    let estimate = Estimate { interval: Interval::exact(f64::MIN_POSITIVE), ..study.blank_estimate(reward) };
    let measured = Measured { mean: 1.0, weight_rate: 1.0, is_unsettled: false };
    let survey = Survey::new(study, timescales, &streams, exposure);
    let requirements =
        allow_for(survey.gaps(&estimate, &measured).gaps, tolerance(&study.options, &estimate)).uncovered;
    let growth = |requirement: &Requirement| match requirement.period {
        // Its halves are measured apart, and an interval of 10% hides the part of a period that is left over.
        Some(period) => 4.0 * Requirement::aligned_span(period) / span,
        None if requirement.is_search() => SEARCH_GROWTH,
        None => requirement.span / span,
    };
    let requirements = requirements
        .into_iter()
        .map(|requirement| (growth(&requirement), requirement))
        .filter(|(growth, _)| *growth > 1.0);
    requirements
        .max_by(|(one, _), (other, _)| one.total_cmp(other))
        .map(|(growth, requirement)| (requirement, growth))
}

/// None if it dies.
fn pilot_stream(study: &Study, timescales: &Timescales, number: u64, length: u64) -> Option<Vec<Snapshot>> {
    let mut engine = study.engine();
    engine.restart(stream(study.options.seed, number), Pace::Drawn);
    let limit = |position: u64| Limit {
        events: length / 2 + length / 2 * (position + 1) / SNAPSHOTS as u64 + number * length / 256,
        time: f64::INFINITY,
    };
    let states = snapshots_at(&mut *engine, (0..SNAPSHOTS as u64).map(limit));
    if states.len() < SNAPSHOTS || states[0].time <= 0.0 {
        return None;
    }
    let with_levels = |(snapshot, number): (Snapshot, u64)| {
        Some(timescales.tracked.snapshot(snapshot.time, snapshot.state?, number, 0))
    };
    states.into_iter().zip(number * SNAPSHOTS as u64..).map(with_levels).collect()
}
