//! How long a run goes before chance has a part in it. Up to then, one replication tells all.

use crate::study::Study;
use raylc_core::engine::{Engine, Pace};
use raylc_core::fault::catch;
use raylc_core::random::stream;

/// The events in which a model that has drawn nothing is likely never to.
const FIRST_EVENTS: u64 = 200;

pub fn starts_deterministically(study: &Study) -> bool {
    let try_run = || {
        let untouched = stream(0, 0);
        let mut engine = study.reference_engine();
        engine.restart(untouched.clone(), Pace::Drawn);
        (0..FIRST_EVENTS).all(|_| engine.fire_next(f64::INFINITY) && *engine.random() == untouched)
    };
    study.size() <= 10_000 && catch(try_run).unwrap_or(false)
}

/// Looks no further than `time`, which takes about so many events. Infinite if the run dies first;
/// negative if chance starts at once.
pub fn deterministic_until(study: &Study, time: f64, events: u64) -> f64 {
    let try_run = || {
        let mut engine = study.reference_engine();
        let untouched = stream(0, 0);
        engine.restart(untouched.clone(), Pace::Drawn);
        let mut certain = -1.0;
        for _ in 0..(1_000_000 / (study.size() + 10))
            .max((events + 2).min(study.event_budget() * 10 / (study.size() + 10)))
        {
            certain = engine.now() * (1.0 - 1e-9) - f64::MIN_POSITIVE;
            // This draws the clocks of the present state.
            engine.event_list();
            if *engine.random() != untouched || certain >= time {
                break;
            } else if !engine.fire_next(f64::INFINITY) {
                return f64::INFINITY;
            }
        }
        certain
    };
    if study.size() > 10_000 { -1.0 } else { catch(try_run).unwrap_or(-1.0) }
}
