//! The search for a delay of infinite variance, for which no confidence interval holds.

use crate::study::Study;
use raylc_core::distribution::Distribution;
use raylc_core::engine::{Engine, Pace};
use raylc_core::model::Machine;
use raylc_core::outcomes::Outcomes;
use raylc_core::random::stream;
use raylc_core::schema::Timing;

/// In checks of an event.
const PROBE_BUDGET: u64 = 50_000;

/// Delays depend on the state, so they are read at the start of one run.
pub fn event_of_infinite_variance(study: &Study) -> Option<&'static str> {
    let events = study.schema.events;
    let cost_of_step = study.size() + 20;
    if cost_of_step > PROBE_BUDGET || events.iter().all(|event| event.timing != Timing::General) {
        return None;
    }
    let mut budget = PROBE_BUDGET;
    let mut enabled = Vec::new();
    // Each request may have a clock, so a long queue makes every step dear. Ends the probe with its finding.
    let mut read = |machine: &dyn Machine| {
        enabled.clear();
        machine.activities(&mut enabled);
        let heavy = enabled.iter().take(budget as usize).find(|&&(activity, _)| {
            let delay = machine.delay(activity, &mut Outcomes::default()).distribution;
            matches!(delay, Distribution::Pareto { shape, .. } if shape <= 2.0)
        });
        budget = budget.saturating_sub(cost_of_step + enabled.len() as u64);
        (heavy.is_some() || budget == 0)
            .then(|| heavy.map(|(activity, _)| events[activity.event as usize].name))
    };
    if let Some(finding) = read(&*study.instance.machine()) {
        return finding;
    }
    let mut engine = study.reference_engine();
    engine.restart(stream(study.options.seed, 0), Pace::Drawn);
    std::iter::from_fn(|| engine.fire_next(f64::INFINITY).then(|| read(engine.machine()))).flatten().next()?
}
