//! A whole simulation: from a study to its results.

use crate::conclusion::{Ending, conclude};
use crate::executor::{Assignment, Executor};
use crate::monitor::{Monitor, RewardGroup};
use crate::options::Method;
use crate::rare::{self, DelayClass};
use crate::reachability::Reachability;
use crate::results::{Estimate, Failure, Note, Results};
use crate::study::Study;
use crate::turns::take_turns;
use crate::{audit, steady, transient};
use raylc_core::fault::catch;

/// The events of the look at long-run rewards that comes before the transient ones.
const FIRST_LOOK: u64 = 100_000;

/// Runs until the study is done or the monitor says stop. The thread needs a large stack.
pub fn simulate(study: &Study, monitor: &Monitor) -> Result<Results, Failure> {
    simulate_on(&mut Executor::new(study, monitor, Assignment::Whole))
}

pub(crate) fn simulate_on(executor: &mut Executor) -> Result<Results, Failure> {
    let study = executor.study;
    let monitor = executor.monitor;
    match estimate(executor) {
        Ok(()) => Ok(results_so_far(study, monitor)),
        Err(failure) if failure.is_overflow() => {
            let mut results = results_so_far(study, monitor);
            for estimate in &mut results.estimates {
                estimate.converged = false;
            }
            Ok(Results { fell_short: true, overflow: Some(failure), ..results })
        }
        Err(failure) => Err(failure),
    }
}

fn estimate(executor: &mut Executor) -> Result<(), Failure> {
    let study = executor.study;
    let mut reachability = Reachability::of(study);
    if let Some(name) = reachability.first_lost_race(study) {
        executor.monitor.lost_race.get_or_init(|| name);
    }
    match study.options.method {
        Method::Plain => estimate_plainly(executor, &mut reachability)?,
        _ => drop(rare::estimate(executor, &reachability)?),
    }
    audit::audit(study, executor.monitor);
    Ok(())
}

/// The work of a plain simulation, for each of the two groups of rewards.
pub(crate) struct PlainWork {
    /// Blank, as are the transient estimates.
    pub steady: Vec<Estimate>,
    pub transient: Vec<Estimate>,
    pub steady_events: Option<u64>,
    pub transient_events: Option<u64>,
}

impl PlainWork {
    /// Publishes the blank estimates, so that a run that is stopped at once has its rows.
    pub fn begin(study: &Study, monitor: &Monitor) -> Result<Self, Failure> {
        let transient = catch(|| transient::blank_estimates(study, &study.transient_rewards()))?;
        let steady = steady::blank_estimates(study);
        monitor.publish(RewardGroup::Steady, steady.clone());
        monitor.publish(RewardGroup::Transient, transient.clone());
        let events = study.options.events;
        let steady_events = events.map(|all| if transient.is_empty() { all } else { all.div_ceil(2) });
        let transient_events = events.map(|all| if steady.is_empty() { all } else { all / 2 });
        Ok(Self { steady, transient, steady_events, transient_events })
    }

    /// Ctrl-C during the transient rewards must not leave the others with nothing. A time limit has turns.
    pub fn take_first_look(
        &self,
        executor: &mut Executor,
        reachability: &mut Reachability,
    ) -> Result<(), Failure> {
        let options = &executor.study.options;
        let has_both = !self.steady.is_empty() && !self.transient.is_empty();
        if has_both && options.events.is_none() && options.max_seconds.is_none() {
            steady::estimate(executor, reachability, &self.steady, Some(FIRST_LOOK))?;
            for estimate in &mut executor.monitor.known()[RewardGroup::Steady as usize] {
                estimate.converged = false;
            }
        }
        Ok(())
    }
}

fn estimate_plainly(executor: &mut Executor, reachability: &mut Reachability) -> Result<(), Failure> {
    let work = PlainWork::begin(executor.study, executor.monitor)?;
    let mut groups = Vec::new();
    if !work.transient.is_empty() {
        groups.push(RewardGroup::Transient);
    }
    if !work.steady.is_empty() {
        groups.push(RewardGroup::Steady);
    }
    work.take_first_look(executor, reachability)?;
    let mut estimate_group = |executor: &mut Executor, group| match group {
        RewardGroup::Transient => {
            transient::estimate(executor, reachability, &work.transient, work.transient_events)
        }
        RewardGroup::Steady => steady::estimate(executor, reachability, &work.steady, work.steady_events),
    };
    if let [only] = groups[..] {
        return estimate_group(executor, only);
    }
    take_turns(executor.time_to_share(), executor.monitor, &groups, |group| estimate_group(executor, group))
}

/// What a run has published, whether it has ended or not.
pub fn results_so_far(study: &Study, monitor: &Monitor) -> Results {
    let ending = if monitor.must_stop() { Ending::Stopped } else { Ending::Finished };
    let estimates = monitor.known().concat();
    let mut results = conclude(&study.options, estimates, monitor.events(), ending);
    results.notes.extend(rare::advice(study.options.method, DelayClass::of(study), &results.estimates));
    results.notes.extend(monitor.deadlock().map(|processes| Note::Deadlock { processes }));
    results.notes.extend(monitor.lost_race.get().map(|name| Note::LostRace { name: name.clone() }));
    results
}
