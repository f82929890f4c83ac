//! Whether a simulation's estimates, taken together, are what was asked for.

use crate::options::Options;
use crate::results::{Estimate, Remark, Results};

/// Fixed work of no more events and replications only tries a model out, and a failed check is a warning.
const TRIAL: u64 = 1000;
/// So it is for a relative half-width above this, which claims next to nothing. Both were chosen.
const VAGUE: f64 = 0.25;

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Finished,
    /// By an interrupt or the time limit.
    Stopped,
}

pub fn conclude(options: &Options, mut estimates: Vec<Estimate>, events: u64, ending: Ending) -> Results {
    estimates.sort_by_key(|estimate| estimate.reward);
    let is_stopped = ending == Ending::Stopped;
    let is_precise = !estimates.is_empty() && estimates.iter().all(|estimate| estimate.converged);
    let is_trial = options.events.unwrap_or(events).max(options.replications.unwrap_or(0)) <= TRIAL;
    let has_failed = !is_trial && estimates.iter().any(misleads);
    let is_infinite = estimates.iter().any(|estimate| estimate.remark == Some(Remark::Missed));
    let has_no_value = !estimates.is_empty() && estimates.iter().all(was_given_up);
    let fell_short = if options.fixes_work() {
        is_stopped || has_failed || is_infinite || has_no_value
    } else {
        !is_precise
    };
    Results { estimates, events, fell_short, was_stopped: is_stopped && fell_short, ..Results::default() }
}

fn was_given_up(estimate: &Estimate) -> bool {
    matches!(estimate.remark, Some(Remark::Refused(_) | Remark::Endless { .. }))
}

fn misleads(estimate: &Estimate) -> bool {
    let is_vague = estimate.interval.half_width() > VAGUE * estimate.interval.value.abs();
    match &estimate.remark {
        Some(Remark::Unseen { .. }) => !is_vague,
        remark => remark.as_ref().is_some_and(Remark::is_failed_check),
    }
}
