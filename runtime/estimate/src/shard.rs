//! A fixed amount of work, divided among processes that never hear of each other.
//!
//! A shard repeats the pilot runs that the work is planned from, does every `N`th job of the rest, and
//! makes the checks that need the model. Its [`Evidence`] holds the outputs of its jobs and what the
//! checks found. [`merge`] needs nothing else: no model, no planner and no random numbers.

use crate::audit::Audit;
use crate::conclusion::{Ending, conclude};
use crate::executor::{Assignment, Executor};
use crate::jobs::{Checking, Inconsistent, JobPosition, Share};
use crate::monitor::Monitor;
use crate::options::{Method, Options};
use crate::rare::{self, DelayClass, RareEvidence};
use crate::reachability::Reachability;
use crate::results::{Failure, Note, Results};
use crate::simulate::PlainWork;
use crate::steady::{self, SteadyEvidence};
use crate::study::Study;
use crate::transient::{self, TransientEvidence};

#[derive(Default)]
pub struct Evidence {
    pub steady: Option<SteadyEvidence>,
    pub transient: Option<TransientEvidence>,
    /// Under a rare-event method there is one for each result, and neither of the others.
    pub rare: Vec<RareEvidence>,
    /// The first shard makes these for all.
    pub checks: Option<ModelChecks>,
}

/// What the model shows, whatever the samples are.
pub struct ModelChecks {
    pub audit: Audit,
    pub delays: DelayClass,
    /// A `probabilityBefore` that is lost in the initial state.
    pub lost_race: Option<String>,
}

pub struct ShardRun {
    pub evidence: Result<Evidence, Failure>,
    /// Where it ended. Of the shards' faults, one process would have met the one with the least.
    pub position: JobPosition,
    /// The jobs of the largest round that was divided, over all shards.
    pub most_jobs: u64,
}

/// The study must fix its work. The evidence is of no use if the monitor has stopped the run.
pub fn simulate_share(study: &Study, monitor: &Monitor, share: Share) -> ShardRun {
    let mut executor = Executor::new(study, monitor, Assignment::Shard(share));
    let evidence = gather(&mut executor);
    ShardRun { evidence, position: executor.position, most_jobs: executor.most_divided_jobs }
}

fn gather(executor: &mut Executor) -> Result<Evidence, Failure> {
    let study = executor.study;
    let mut reachability = Reachability::of(study);
    let mut evidence = Evidence::default();
    let blanks = if study.options.method == Method::Plain {
        let work = PlainWork::begin(study, executor.monitor)?;
        // Its events count, and a fault in it comes first, as in one process.
        work.take_first_look(executor, &mut reachability)?;
        let first_look = executor.monitor.events();
        if !work.transient.is_empty() {
            let events = work.transient_events;
            evidence.transient = Some(transient::gather(executor, &reachability, &work.transient, events)?);
        }
        if !work.steady.is_empty() {
            let events = work.steady_events;
            let steady =
                evidence.steady.insert(steady::gather(executor, &mut reachability, &work.steady, events)?);
            steady.pilot_events += first_look;
        }
        [work.steady, work.transient].concat()
    } else {
        evidence.rare = rare::estimate(executor, &reachability)?;
        evidence.rare.iter().map(|result| result.blank.clone()).collect()
    };
    if executor.is_first_shard() {
        evidence.checks = Some(ModelChecks {
            audit: Audit::ahead_of_results(study, &blanks, executor.projected_events(), executor.monitor),
            delays: DelayClass::of(study),
            lost_race: reachability.first_lost_race(study),
        });
    }
    Ok(evidence)
}

/// Takes the evidence of every shard, in their order. If none has checks, the results say so.
pub fn merge(options: &Options, shards: Vec<Evidence>) -> Result<Results, Inconsistent> {
    let count = shards.len();
    let mut steady = Vec::new();
    let mut transient = Vec::new();
    let mut rare: Vec<Vec<RareEvidence>> = Vec::new();
    let mut checks = None;
    for shard in shards {
        steady.extend(shard.steady);
        transient.extend(shard.transient);
        rare.resize_with(rare.len().max(shard.rare.len()), Vec::new);
        for (all, own) in rare.iter_mut().zip(shard.rare) {
            all.push(own);
        }
        checks = checks.or(shard.checks);
    }
    let counts = [steady.len(), transient.len()].into_iter().chain(rare.iter().map(Vec::len));
    Inconsistent::unless(counts.into_iter().all(|found| found == 0 || found == count))?;

    let checking = if checks.is_some() { Checking::Made } else { Checking::Omitted };
    let mut parts = Vec::new();
    if !steady.is_empty() {
        parts.push(steady::merge(options, steady, checking)?);
    }
    if !transient.is_empty() {
        parts.push(transient::merge(options, transient)?);
    }
    for result in rare {
        parts.push(rare::merge(result)?);
    }
    let mut estimates = Vec::new();
    let mut events = 0_u64;
    let mut shortfalls = Vec::new();
    for part in parts {
        estimates.extend(part.estimates);
        events = events.saturating_add(part.events);
        shortfalls.extend(part.shortfall);
    }
    Inconsistent::unless(!estimates.is_empty())?;
    for estimate in &mut estimates {
        estimate.note_in_history(events);
        estimate.converged &= checks.is_some();
    }
    if let Some(checks) = &checks {
        Inconsistent::unless(checks.audit.results.len() == estimates.len())?;
        checks.audit.apply(options, &mut estimates, events, checks.delays);
    }

    let mut results = conclude(options, estimates, events, Ending::Finished);
    results.fell_short |= !shortfalls.is_empty();
    results.notes = shortfalls;
    match checks {
        Some(checks) => {
            results.notes.extend(rare::advice(options.method, checks.delays, &results.estimates));
            results.notes.extend(checks.lost_race.map(|name| Note::LostRace { name }));
        }
        None => results.notes.push(Note::ShardsWithoutChecks),
    }
    Ok(results)
}
