//! Checks results against what the model itself shows. No sample warns of what it has never met.

use crate::explore::Knowledge;
use crate::monitor::Monitor;
use crate::results::{Estimate, Remark};
use crate::solve::{SolveMethod, SolveOptions, solve};
use crate::study::Study;
use raylc_core::distribution::Distribution;
use raylc_core::engine::{Engine, Pace};
use raylc_core::fault::catch;
use raylc_core::model::Machine;
use raylc_core::outcomes::Outcomes;
use raylc_core::random::stream;
use raylc_core::schema::{RewardKind, Timing};
use raylc_numeric::control::Control;

/// Chains that are solved in a moment: for the long run, and up to a time.
const MOST_STATES: usize = 2000;
const MOST_STATES_WITH_TIMES: usize = 200;
/// About six standard errors, so that chance never does it.
const HALF_WIDTHS: f64 = 3.0;
/// In checks of an event, for the look at a model's delays.
const PROBE_BUDGET: u64 = 50_000;

/// Takes the mark of convergence from the published results that fail.
pub fn audit(study: &Study, knowledge: &Knowledge, monitor: &Monitor) {
    if monitor.must_stop() {
        return;
    }
    let solved = knowledge.state_count().map(|states| solution(study, states, monitor)).unwrap_or_default();
    let wild_event = catch(|| event_of_infinite_variance(study)).ok().flatten();
    let looks_sound = |estimate: &&mut Estimate| estimate.converged || estimate.remark.is_none();
    for estimate in monitor.known().iter_mut().flatten().filter(looks_sound) {
        let exact = solved.iter().find(|exact| is_same_measure(exact, estimate));
        let exact = exact.filter(|exact| contradicts(study, exact, estimate));
        let wild_event = wild_event.filter(|_| averages_whole_delays(study, estimate));
        let remark = exact.map(|exact| Remark::Contradicted(exact.interval.value));
        if let Some(remark) = remark.or(wild_event.map(Remark::InfiniteVariance)) {
            (estimate.converged, estimate.remark) = (false, Some(remark));
        }
    }
}

/// Empty unless the model is a small Markov chain.
fn solution(study: &Study, states: usize, monitor: &Monitor) -> Vec<Estimate> {
    let has_times = |reward: usize| !study.instance.reward_times(reward).is_empty();
    let is_quick = |&&(reward, _): &&(usize, usize)| {
        states <= if has_times(reward) { MOST_STATES_WITH_TIMES } else { MOST_STATES }
    };
    let rewards =
        catch(|| study.rewards.iter().filter(is_quick).copied().collect::<Vec<_>>()).unwrap_or_default();
    if rewards.is_empty() || rewards.len() > MOST_STATES_WITH_TIMES {
        return Vec::new();
    }
    let mut study = Study { rewards, ..study.clone() };
    study.options.precision = Some(1e-6);
    let options = SolveOptions {
        method: Some(SolveMethod::Ctmc),
        choices: Default::default(),
        lumping: true,
        // Phases multiply the states.
        max_states: Some(4 * states),
        memory_shares: 1,
        keeps_chain: false,
    };
    let mut control = Control::new(1);
    control.stop = monitor.stop.clone();
    let solved = solve(&study, options, &control).ok().filter(|solved| !solved.was_outgrown);
    solved.map(|solved| solved.results.estimates).unwrap_or_default()
}

/// A quantile may lie on a step, where either side is right.
fn is_same_measure(one: &Estimate, other: &Estimate) -> bool {
    (one.reward, one.object, &one.at) == (other.reward, other.object, &other.at)
        && one.quantile.or(other.quantile).is_none()
}

fn contradicts(study: &Study, exact: &Estimate, estimate: &Estimate) -> bool {
    let (found, truth) = (estimate.interval, exact.interval);
    let allowed =
        (HALF_WIDTHS * found.half_width()).max(study.target(estimate.reward).precision * found.value.abs());
    exact.converged && (found.value - truth.value).abs() > allowed + truth.half_width()
}

/// A reward up to a time, or a chance, is bounded however long a delay is.
fn averages_whole_delays(study: &Study, estimate: &Estimate) -> bool {
    let kind = study.schema.rewards[estimate.reward].kind;
    matches!(kind, RewardKind::SteadyState | RewardKind::Until)
        && estimate.quantile.is_none()
        && estimate.interval.half_width() > 0.0
}

/// Delays depend on the state, so they are read at the start of one run.
fn event_of_infinite_variance(study: &Study) -> Option<&'static str> {
    let (events, cost_of_step) = (study.schema.events, study.size() + 20);
    if cost_of_step > PROBE_BUDGET || events.iter().all(|event| event.timing != Timing::General) {
        return None;
    }
    let (mut budget, mut enabled) = (PROBE_BUDGET, Vec::new());
    // Each request may have a clock, so a long queue makes every step dear. Ends the probe with its finding.
    let mut read = |machine: &dyn Machine| {
        enabled.clear();
        machine.activities(&mut enabled);
        let wild = enabled.iter().take(budget as usize).find(|&&(activity, _)| {
            let delay = machine.delay(activity, &mut Outcomes::default()).distribution;
            matches!(delay, Distribution::Pareto { shape, .. } if shape <= 2.0)
        });
        budget = budget.saturating_sub(cost_of_step + enabled.len() as u64);
        (wild.is_some() || budget == 0)
            .then(|| wild.map(|(activity, _)| events[activity.event as usize].name))
    };
    if let Some(finding) = read(&*study.instance.machine()) {
        return finding;
    }
    let mut engine = study.reference_engine();
    engine.restart(stream(study.options.seed, 0), Pace::Drawn);
    std::iter::from_fn(|| engine.fire_next(f64::INFINITY).then(|| read(engine.machine()))).flatten().next()?
}
