//! How much interpreted work is ahead. Where nothing says, it is taken to be as much as is behind,
//! which bounds the loss from a wrong guess, as in the ski-rental problem.

use crate::backend::Outlook;
use crate::invocation::{Action, Invocation};
use raylc_estimate::{EngineKind, Method, Monitor, Study};
use raylc_numeric::control::Progress;

/// Native speed over the interpreter's, as `bench/backends.py` measures it on everyday models.
const SCALAR_SPEED_UP: f64 = 3.0;
const LANES_SPEED_UP: f64 = 5.0;
/// Where the model is reached through its `Machine`, and much of the work is the same on both back ends.
const MACHINE_SPEED_UP: f64 = 2.0;

pub fn speed_up(study: &Study) -> f64 {
    match study.engine_kind() {
        _ if study.options.method != Method::Plain => MACHINE_SPEED_UP,
        Some(EngineKind::Lanes) => LANES_SPEED_UP,
        Some(EngineKind::Scalar) => SCALAR_SPEED_UP,
        Some(EngineKind::Reference) | None => MACHINE_SPEED_UP,
    }
}

/// For a sweep, whose points are not looked into.
pub fn usual_speed_up(invocation: &Invocation) -> f64 {
    let options = &invocation.options;
    let is_fast = invocation.action == Action::Run
        && options.method == Method::Plain
        && !options.uses_reference_engine();
    if is_fast { SCALAR_SPEED_UP } else { MACHINE_SPEED_UP }
}

/// `events` are those that this process is to fire, if that is known.
pub fn of_simulation(
    study: &Study,
    monitor: &Monitor,
    events: Option<u64>,
    elapsed: f64,
    speed_up: f64,
) -> Outlook {
    let options = &study.options;
    let round = monitor.pace_of_round();
    let threads = options.threads as u64;
    // The jobs under way may be nearly done, or may last as long again.
    let begun = round.jobs.min(round.done + threads).max(1);
    let in_round =
        (round.seconds * round.jobs.saturating_sub(begun) as f64 / begun as f64).max(round.since_last_job);
    let ahead = match (events, monitor.events_roughly()) {
        (Some(all), fired @ 1..) => in_round.max(elapsed * all.saturating_sub(fired) as f64 / fired as f64),
        _ if options.fixes_work() => in_round,
        _ => in_round.max(elapsed),
    };
    match options.max_seconds {
        None => Outlook { elapsed, ahead, lost: round.since_last_job, speed_up },
        Some(limit) => Outlook { elapsed, ahead: ahead.min(limit - elapsed), lost: elapsed, speed_up },
    }
}

/// Only the exploration of states runs the model's code, and a simulator begins it anew. Numbers of
/// states range over so many orders of magnitude that more is taken to be ahead than behind.
pub fn of_search(progress: Progress, elapsed: f64, max_seconds: Option<f64>) -> Outlook {
    let ahead = if matches!(progress, Progress::Exploring { .. }) { 2.0 * elapsed } else { 0.0 };
    let ahead = max_seconds.map_or(ahead, |limit| ahead.min(limit - elapsed));
    Outlook { elapsed, ahead, lost: elapsed, speed_up: MACHINE_SPEED_UP }
}

/// The points that have been run, of those that were to be.
pub struct Points {
    pub done: usize,
    pub all: usize,
    pub at_once: usize,
}

pub fn of_sweep(invocation: &Invocation, points: Points, elapsed: f64) -> Outlook {
    let begun = points.all.min(points.done + points.at_once).max(1);
    let of_a_point = elapsed * points.at_once.min(begun) as f64 / begun as f64;
    let ahead = of_a_point + elapsed * points.all.saturating_sub(begun) as f64 / begun as f64;
    let ahead = invocation.options.max_seconds.map_or(ahead, |limit| ahead.min(limit - elapsed));
    Outlook { elapsed, ahead, lost: of_a_point, speed_up: usual_speed_up(invocation) }
}
