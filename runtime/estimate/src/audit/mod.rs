//! Checks results against what the model itself shows. No sample warns of what it has never met.

mod heavy_tails;
mod solutions;

pub use solutions::SolvedValue;

use crate::monitor::Monitor;
use crate::options::{Method, Options};
use crate::rare::{DelayClass, RareWay, missed_by_plain_runs, rare_ways};
use crate::results::{Estimate, Remark};
use crate::statistics::StudentTable;
use crate::study::{EngineKind, Study};
use raylc_core::fault::catch;
use raylc_core::schema::RewardKind;
use solutions::{PRECISIONS, solved_values};

/// The solver's work, in its units of about a nanosecond: the least, and the share of the run's own.
const LEAST_WORK: f64 = 2e7;
const SHARE_OF_RUN: f64 = 0.1;
/// A result that was given up is worth a second, since a Markov chain may yet confirm it.
const WORK_TO_CONFIRM: f64 = 1e9;
/// In standard errors, both chosen: a normal sample passes the first twice in a billion, and stays
/// within the second 997 times in a thousand.
const CONTRADICTING_ERRORS: f64 = 6.0;
const CONFIRMING_ERRORS: f64 = 3.0;
/// In words of state, for the ways that plain runs have missed; and the results that share it.
const LEAST_WAY_BUDGET: usize = 600_000;
const MOST_WAY_BUDGET: usize = 30_000_000;
const MOST_SEARCHES: usize = 32;

/// What the model shows of a run's results.
pub struct Audit {
    /// One for each estimate, the long-run ones first.
    pub results: Vec<ResultAudit>,
    /// One whose delay has no variance.
    pub heavy_tailed_event: Option<String>,
}

pub struct ResultAudit {
    pub solved: Option<SolvedValue>,
    pub rare_ways: Vec<RareWay>,
}

/// Takes the mark of convergence from the published results that fail, and gives it to those that
/// lacked only what the solver supplies.
pub(crate) fn audit(study: &Study, monitor: &Monitor) {
    if monitor.must_stop() {
        return;
    }
    let events = monitor.events();
    let mut estimates = monitor.known().concat();
    let ways = search_ways(study, &estimates, events, may_miss_ways);
    for ((estimate, published), ways) in
        estimates.iter_mut().zip(monitor.known().iter_mut().flatten()).zip(ways)
    {
        flag_missed_way(estimate, &ways, events);
        flag_missed_way(published, &ways, events);
    }

    let wanted: Vec<_> =
        estimates.iter().filter(|each| is_in_question(each) && is_solvable(study, each)).collect();
    let mut work = solver_work(study, events);
    let is_markov = study.is_markov();
    if is_markov && !study.options.fixes_work() && wanted.iter().any(|estimate| is_unseen(estimate)) {
        work += WORK_TO_CONFIRM;
    }
    let solved = solved_values(study, &estimates, &wanted, work, &monitor.stop);
    let heavy_tailed_event =
        if estimates.iter().any(averages_whole_delays) { heavy_tailed_event(study) } else { None };
    let mut comparison = Comparison {
        options: &study.options,
        is_markov,
        heavy_tailed_event: heavy_tailed_event.as_deref(),
        was_stopped: monitor.must_stop(),
        table: StudentTable::default(),
    };
    for (estimate, solved) in monitor.known().iter_mut().flatten().zip(solved) {
        comparison.check(estimate, solved);
    }
}

impl Audit {
    /// For a run of about so many events, whose estimates are still blank.
    pub(crate) fn ahead_of_results(
        study: &Study,
        blanks: &[Estimate],
        events: u64,
        monitor: &Monitor,
    ) -> Self {
        let is_plain_mean =
            |blank: &Estimate| study.options.method == Method::Plain && blank.quantile.is_none();
        let ways = search_ways(study, blanks, events, is_plain_mean);
        let wanted: Vec<_> = blanks.iter().filter(|blank| is_solvable(study, blank)).collect();
        let solved = solved_values(study, blanks, &wanted, solver_work(study, events), &monitor.stop);
        let results =
            solved.into_iter().zip(ways).map(|(solved, rare_ways)| ResultAudit { solved, rare_ways });
        let heavy_tailed_event =
            if blanks.iter().any(has_no_horizon) { heavy_tailed_event(study) } else { None };
        Self { results: results.collect(), heavy_tailed_event }
    }

    pub(crate) fn apply(
        &self,
        options: &Options,
        estimates: &mut [Estimate],
        events: u64,
        delays: DelayClass,
    ) {
        let mut comparison = Comparison {
            options,
            is_markov: delays.is_markov,
            heavy_tailed_event: self.heavy_tailed_event.as_deref(),
            was_stopped: false,
            table: StudentTable::default(),
        };
        for (estimate, audit) in estimates.iter_mut().zip(&self.results) {
            flag_missed_way(estimate, &audit.rare_ways, events);
            comparison.check(estimate, audit.solved);
        }
    }
}

/// For each estimate; empty for all but the first few that are wanted.
fn search_ways(
    study: &Study,
    estimates: &[Estimate],
    events: u64,
    is_wanted: impl Fn(&Estimate) -> bool,
) -> Vec<Vec<RareWay>> {
    let budget = LEAST_WAY_BUDGET + (events as f64 * cost_of_event(study) * SHARE_OF_RUN / 20.0) as usize;
    let wanted: Vec<_> =
        (0..estimates.len()).filter(|&index| is_wanted(&estimates[index])).take(MOST_SEARCHES).collect();
    let each = budget.min(MOST_WAY_BUDGET) / wanted.len().max(1);
    let mut ways = vec![Vec::new(); estimates.len()];
    // The first state alone takes a firing of every event.
    if study.size() * (study.size() + 100) < each as u64 {
        for index in wanted {
            ways[index] = rare_ways(study, &estimates[index], each);
        }
    }
    ways
}

fn may_miss_ways(estimate: &Estimate) -> bool {
    estimate.exposure.is_some() && estimate.remark.is_none() && estimate.interval.half_width() > 0.0
}

fn flag_missed_way(estimate: &mut Estimate, ways: &[RareWay], events: u64) {
    if may_miss_ways(estimate)
        && let Some(remark) = missed_by_plain_runs(ways, estimate, events)
    {
        estimate.flag(remark);
    }
}

fn is_unseen(estimate: &Estimate) -> bool {
    matches!(estimate.remark, Some(Remark::Unseen { .. }))
}

/// Whether nothing but what it has not seen speaks against it.
fn is_in_question(estimate: &Estimate) -> bool {
    let is_unexplained = matches!(
        estimate.remark,
        None | Some(Remark::Unseen { .. } | Remark::Unsettled | Remark::NeverVaried | Remark::FewWeights(_))
    );
    estimate.interval.value.is_finite() && (estimate.converged || is_unexplained)
}

fn is_solvable(study: &Study, estimate: &Estimate) -> bool {
    study.schema.rewards[estimate.reward].timed_hooks.is_empty()
}

fn solver_work(study: &Study, events: u64) -> f64 {
    LEAST_WORK + SHARE_OF_RUN * events as f64 * cost_of_event(study)
}

/// In nanoseconds, on the benchmark machine.
fn cost_of_event(study: &Study) -> f64 {
    match study.engine_kind() {
        Some(EngineKind::Lanes) => 0.5,
        Some(EngineKind::Scalar | EngineKind::Reference) => 10.0,
        None => 50.0,
    }
}

fn heavy_tailed_event(study: &Study) -> Option<String> {
    catch(|| heavy_tails::event_of_infinite_variance(study)).ok()?.map(String::from)
}

/// A reward up to a time, or a chance, is bounded however long a delay is.
fn has_no_horizon(estimate: &Estimate) -> bool {
    matches!(estimate.spec.kind, RewardKind::SteadyState | RewardKind::Until)
}

fn averages_whole_delays(estimate: &Estimate) -> bool {
    has_no_horizon(estimate) && estimate.quantile.is_none() && estimate.interval.half_width() > 0.0
}

struct Comparison<'a> {
    options: &'a Options,
    is_markov: bool,
    heavy_tailed_event: Option<&'a str>,
    was_stopped: bool,
    table: StudentTable,
}

impl Comparison<'_> {
    fn check(&mut self, estimate: &mut Estimate, solved: Option<SolvedValue>) {
        if !is_in_question(estimate) {
            return;
        }
        if let Some(solved) = solved {
            let errors = self.distance(solved, estimate);
            if solved.interval.value.is_infinite() || errors > CONTRADICTING_ERRORS && !is_unseen(estimate) {
                return estimate.flag(Remark::Contradicted(solved.interval.value));
            }
            if errors <= CONFIRMING_ERRORS && solved.converged && is_unseen(estimate) && self.is_markov {
                return self.confirm(estimate, solved);
            }
        }
        if is_unseen(estimate) {
            return;
        }
        if solved.is_none() && self.was_stopped {
            estimate.flag(Remark::Unchecked);
        } else if let Some(event) = self.heavy_tailed_event
            && averages_whole_delays(estimate)
        {
            estimate.flag(Remark::InfiniteVariance(event.into()));
        }
    }

    /// Widens the interval to hold the solver's, and withdraws the remark on what was not seen.
    fn confirm(&self, estimate: &mut Estimate, solved: SolvedValue) {
        estimate.interval.low = estimate.interval.low.min(solved.interval.low);
        estimate.interval.high = estimate.interval.high.max(solved.interval.high);
        estimate.converged = estimate.excess() <= 1.0;
        if estimate.converged || self.options.fixes_work() {
            estimate.remark = None;
        }
    }

    /// In standard errors of the estimate, beyond what the solver's own error allows. That is only an
    /// estimate, and a poorer one where the solver has not finished; the factors on it were chosen.
    fn distance(&mut self, solved: SolvedValue, estimate: &Estimate) -> f64 {
        let truth = solved.interval;
        let found = estimate.interval;
        let slack = truth.half_width() * if solved.converged { 2.0 } else { 10.0 }
            + PRECISIONS.chain * truth.value.abs();
        let reach =
            if truth.value > found.value { found.high - found.value } else { found.value - found.low };
        let standard_error = reach.max(found.half_width()) / self.table.normal(estimate.level());
        let gap = (found.value - truth.value).abs() - slack;
        if gap > 0.0 { gap / standard_error } else { 0.0 }
    }
}
