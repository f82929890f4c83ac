//! How fast the work may grow, and when a precision is not worth waiting for.

use crate::results::{Estimate, Remark};
use crate::study::Study;

/// A round is planned a little larger than it seems to need, so that it is seldom repeated.
pub const MARGIN: f64 = 1.2;
/// The most that a round may exceed the one that it is planned from.
pub const MOST_GROWTH: f64 = 32.0;

/// The events of a round that are spent unasked, in event budgets: about half a minute of one core.
pub const USUAL_BUDGETS: f64 = 5.0;

/// Whether so many events may be spent on what the runs have not seen, where `usual` are spent unasked.
/// A time limit allows anything that could end within days.
pub fn is_within_reach(study: &Study, events: f64, usual: f64) -> bool {
    events <= usual * if study.options.max_seconds.is_some() { 1e4 } else { 1.0 }
}

/// Whether to give up an estimate that needs `factor` times the events `spent`; if so, says why on it.
pub fn out_of_reach(study: &Study, estimate: &mut Estimate, spent: u64, factor: f64) -> bool {
    let event_budget = study.event_budget() as f64;
    let events = spent as f64 * factor;
    let may_never_come =
        matches!(estimate.remark, Some(Remark::NeverHit | Remark::NeverObserved | Remark::OnAStep));
    if estimate.remark == Some(Remark::TooFine) {
        return true;
    }
    if (spent as f64) < event_budget / 2.0 {
        return false;
    }
    if may_never_come {
        return true;
    }
    let interval = estimate.interval;
    let reason = if study.options.max_seconds.is_some() {
        return false;
    } else if interval.low < 0.0 && interval.high > 0.0 {
        Remark::NearZero
    } else if events > 500.0 * event_budget {
        Remark::OutOfReach { events }
    } else {
        return false;
    };
    estimate.remark = Some(reason);
    true
}
