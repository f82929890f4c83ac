//! Checks results against what the model itself shows. No sample warns of what it has never met.

use crate::monitor::Monitor;
use crate::rare::missed_by_plain_runs;
use crate::results::{Estimate, Remark};
use crate::solve::{SolveMethod, SolveOptions, Solved, solve};
use crate::statistics::StudentTable;
use crate::study::{Method, Study};
use raylc_core::distribution::Distribution;
use raylc_core::engine::{Engine, Pace};
use raylc_core::fault::catch;
use raylc_core::model::Machine;
use raylc_core::outcomes::Outcomes;
use raylc_core::random::stream;
use raylc_core::schema::{Event, RewardKind, Timing, Variable, element_count};
use raylc_numeric::control::Control;
use raylc_numeric::states::Obstacle;
use std::collections::BTreeMap;

/// The solver's work, in its units of about a nanosecond: the least, and the share of the run's own.
const LEAST_WORK: f64 = 2e7;
const SHARE_OF_RUN: f64 = 0.1;
/// A result that was given up is worth a second, since a Markov chain may yet vouch for it.
const WORK_TO_VOUCH: f64 = 1e9;
/// The solver is not begun unless it could expand so many.
const FEWEST_STATES: f64 = 50.0;
const MOST_REWARDS: usize = 1000;
const CHAIN_PRECISION: f64 = 1e-6;
const PROXEL_PRECISION: f64 = 0.01;
/// Chance does not reach the first of these, and the second is as far as a result is vouched for.
const CONTRADICTING_ERRORS: f64 = 6.0;
const AGREEING_ERRORS: f64 = 3.0;
/// In words of state, for the ways that plain runs have missed; and the results that share it.
const LEAST_WAY_BUDGET: usize = 600_000;
const MOST_WAY_BUDGET: usize = 30_000_000;
const MOST_SEARCHES: usize = 32;
/// In checks of an event, for the look at a model's delays.
const PROBE_BUDGET: u64 = 50_000;

/// Takes the mark of convergence from the published results that fail, and gives it to those that
/// lacked only what the solver supplies.
pub fn audit(study: &Study, monitor: &Monitor) {
    if monitor.must_stop() {
        return;
    }
    flag_missed_ways(study, monitor);
    let estimates = monitor.known().concat();
    let solved = solutions(study, &estimates, monitor);
    let is_bounded = !estimates.iter().any(|estimate| averages_whole_delays(study, estimate));
    let wild_event =
        if is_bounded { None } else { catch(|| event_of_infinite_variance(study)).ok().flatten() };
    let is_markov = study.is_markov();
    let mut table = StudentTable::default();
    for estimate in monitor.known().iter_mut().flatten().filter(|estimate| is_in_question(estimate)) {
        let same_reward = solved.get(&(estimate.reward, estimate.object)).into_iter().flatten();
        // A quantile may lie on a step, where either side is right.
        let exact =
            same_reward.into_iter().find(|exact| exact.at == estimate.at && estimate.quantile.is_none());
        let errors = exact.map(|exact| distance(exact, estimate, &mut table));
        let is_unseen = matches!(estimate.remark, Some(Remark::Unseen { .. }));
        let remark = match exact.zip(errors) {
            Some((exact, _)) if is_infinite(exact) => Remark::Contradicted(exact.interval.value),
            Some((exact, errors)) if errors > CONTRADICTING_ERRORS && !is_unseen => {
                Remark::Contradicted(exact.interval.value)
            }
            Some((exact, errors))
                if errors <= AGREEING_ERRORS && exact.converged && is_unseen && is_markov =>
            {
                vouch_for(study, estimate, exact);
                continue;
            }
            _ if is_unseen => continue,
            None if monitor.must_stop() => Remark::Unchecked,
            _ => match wild_event.filter(|_| averages_whole_delays(study, estimate)) {
                Some(event) => Remark::InfiniteVariance(event),
                None => continue,
            },
        };
        estimate.converged = false;
        estimate.remark = Some(remark);
    }
}

fn flag_missed_ways(study: &Study, monitor: &Monitor) {
    let events = monitor.events() as f64;
    let budget = LEAST_WAY_BUDGET + (events * cost_of_event(study) * SHARE_OF_RUN / 20.0) as usize;
    let is_plain = |estimate: &&mut Estimate| {
        estimate.exposure.is_some() && estimate.remark.is_none() && estimate.interval.half_width() > 0.0
    };
    let mut known = monitor.known();
    let estimates: Vec<_> = known.iter_mut().flatten().filter(is_plain).take(MOST_SEARCHES).collect();
    let each = budget.min(MOST_WAY_BUDGET) / estimates.len().max(1);
    // The first state alone takes a firing of every event.
    for estimate in estimates.into_iter().filter(|_| study.size() * (study.size() + 100) < each as u64) {
        if let Some((what, factor)) = missed_by_plain_runs(study, estimate, each) {
            estimate.converged = false;
            estimate.remark = Some(Remark::Unseen { what, events: Some(factor * events) });
        }
    }
}

/// Whether nothing but what it has not seen speaks against it.
fn is_in_question(estimate: &Estimate) -> bool {
    let is_unexplained = matches!(
        estimate.remark,
        None | Some(Remark::Unseen { .. } | Remark::Unsettled | Remark::NeverVaried | Remark::FewWeights(_))
    );
    estimate.interval.value.is_finite() && (estimate.converged || is_unexplained)
}

fn is_infinite(exact: &Estimate) -> bool {
    exact.interval.value.is_infinite() && matches!(exact.remark, Some(Remark::MayNeverEnd(_)))
}

fn vouch_for(study: &Study, estimate: &mut Estimate, exact: &Estimate) {
    estimate.interval.low = estimate.interval.low.min(exact.interval.low);
    estimate.interval.high = estimate.interval.high.max(exact.interval.high);
    estimate.converged = estimate.interval.excess(study.target(estimate.reward)) <= 1.0;
    if estimate.converged || study.options.fixes_work() {
        estimate.remark = None;
    }
}

/// The means that the solver finds with work in proportion to the run's, by reward and object.
fn solutions(
    study: &Study,
    estimates: &[Estimate],
    monitor: &Monitor,
) -> BTreeMap<(usize, usize), Vec<Estimate>> {
    let is_solvable = |estimate: &&Estimate| {
        is_in_question(estimate) && study.schema.rewards[estimate.reward].timed_hooks.is_empty()
    };
    let wanted: Vec<_> = estimates.iter().filter(is_solvable).collect();
    let mut work = LEAST_WORK + SHARE_OF_RUN * monitor.events() as f64 * cost_of_event(study);
    let is_unseen = |estimate: &&Estimate| matches!(estimate.remark, Some(Remark::Unseen { .. }));
    if wanted.iter().any(is_unseen) && study.is_markov() && !study.options.fixes_work() {
        work += WORK_TO_VOUCH;
    }
    if FEWEST_STATES * cost_of_state(study) > work {
        return BTreeMap::new();
    }
    let mut rewards: Vec<_> = wanted.iter().map(|estimate| (estimate.reward, estimate.object)).collect();
    rewards.dedup();
    rewards.truncate(MOST_REWARDS);
    // Apart, so that a far horizon does not keep the long run from being checked.
    let (long_run, transient): (Vec<_>, Vec<_>) =
        rewards.into_iter().partition(|each| study.is_steady(each.0));
    let kinds: Vec<_> = [long_run, transient].into_iter().filter(|rewards| !rewards.is_empty()).collect();
    let mut solved: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for rewards in kinds {
        let mut control = Control::new(1).with_work_limit(work as u64);
        control.stop = monitor.stop.clone();
        for exact in solution(Study { rewards, ..study.clone() }, &control) {
            let is_usable =
                exact.remark.is_none() && exact.interval.half_width().is_finite() || is_infinite(&exact);
            if is_usable && exact.quantile.is_none() {
                solved.entry((exact.reward, exact.object)).or_default().push(exact);
            }
        }
    }
    solved
}

/// The solver does not stop within a state, each of whose events copies it. Replicas fire as one.
fn cost_of_state(study: &Study) -> f64 {
    let schema = study.schema;
    let elements = |variable: &Variable| schema.count_of(variable.class) * element_count(variable.shape);
    let words: usize = schema.variables.iter().filter(|variable| !variable.is_fixed()).map(elements).sum();
    let has_replicas =
        |class| schema.objects.iter().any(|objects| Some(objects.class) == class && objects.interchangeable);
    let firings =
        |(id, event): (usize, &Event)| if has_replicas(event.class) { 10 } else { schema.instance_count(id) };
    words as f64 * schema.events.iter().enumerate().map(firings).sum::<usize>() as f64
}

/// In nanoseconds, on the benchmark machine.
fn cost_of_event(study: &Study) -> f64 {
    let is_in_lanes = study.lanes().is_some() && study.rewards.iter().any(|each| study.is_steady(each.0));
    match study.options.method {
        Method::Plain if is_in_lanes => 0.5,
        Method::Plain => 10.0,
        _ => 50.0,
    }
}

fn solution(mut study: Study, control: &Control) -> Vec<Estimate> {
    let mut attempt = |method, precision| {
        study.options.precision = Some(precision);
        let options = SolveOptions {
            method: Some(method),
            choices: Default::default(),
            lumping: raylc_numeric::states::Lumping::On,
            max_states: None,
            memory_shares: study.options.threads,
            keeps_chain: false,
        };
        solve(&study, options, control)
    };
    let solved = attempt(SolveMethod::Ctmc, CHAIN_PRECISION).or_else(|refusal| match refusal.obstacle {
        Obstacle::NotMarkov { .. } | Obstacle::RepeatedDraw { .. } => {
            attempt(SolveMethod::Proxel, PROXEL_PRECISION)
        }
        _ => Err(refusal),
    });
    let Ok(Solved { results, .. }) = solved else { return Vec::new() };
    // Part of a chain says nothing until its results have settled.
    let is_truncated = results.numerics.is_some_and(|numerics| numerics.is_truncated);
    results.estimates.into_iter().filter(|exact| exact.converged || !is_truncated).collect()
}

/// In standard errors of the estimate, beyond what the solver's own error allows. That is only an
/// estimate, and a poorer one where the solver has not finished.
fn distance(exact: &Estimate, estimate: &Estimate, table: &mut StudentTable) -> f64 {
    let truth = exact.interval;
    let found = estimate.interval;
    let slack =
        truth.half_width() * if exact.converged { 2.0 } else { 10.0 } + CHAIN_PRECISION * truth.value.abs();
    let reach = if truth.value > found.value { found.high - found.value } else { found.value - found.low };
    let standard_error = reach.max(found.half_width()) / table.normal(estimate.level);
    let gap = (found.value - truth.value).abs() - slack;
    if gap > 0.0 { gap / standard_error } else { 0.0 }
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
