//! What a shard holds of the long-run rewards, and how the shards' streams become estimates.

use super::assessment::{Analysis, Assessment, Need};
use super::design::StreamDesign;
use super::generation::Generation;
use super::shortfall::Shortfall;
use super::stream::Stream;
use crate::jobs::{Checking, Inconsistent, Jobs};
use crate::options::Options;
use crate::results::{Merged, Note, Remark, Unseen};
use crate::study::Study;
use crate::timescales::{Gap, Measured, Snapshot, Survey, WatchedVariable, allow_for, tolerance, trend_of};
use std::collections::BTreeMap;
use std::mem::discriminant;
use std::ops::ControlFlow;

/// Bounds what a stored design can make a merge allocate.
const MOST_BATCHES: usize = 1024;

pub struct SteadyEvidence {
    pub design: StreamDesign,
    /// The streams of the last generation.
    pub jobs: Jobs<Vec<Stream>>,
    /// Those of the generations before it.
    pub pilot_events: u64,
    /// For each estimate, its value if that is proved.
    pub exact: Vec<Option<f64>>,
    pub checks: Option<TimescaleChecks>,
}

/// What one shard's streams show of the model's slow time scales, judged for the streams of all.
pub struct TimescaleChecks {
    /// For each estimate; none where the shard has no value for it.
    pub gaps: Vec<Option<Vec<Gap<StoredGap>>>>,
    /// The test for drift needs several streams, and so is left to the merge.
    pub watches: Vec<RewardWatch>,
}

#[derive(Clone)]
pub struct StoredGap {
    pub unseen: Unseen,
    /// About those that would cover it.
    pub events: Option<f64>,
}

/// The variables that must not drift if a reward is to be trusted, and did not in this shard.
pub struct RewardWatch {
    pub reward: usize,
    pub variables: Vec<WatchedVariable>,
}

impl TimescaleChecks {
    pub(super) fn of(study: &Study, survey: &Survey, assessments: &[Assessment]) -> Self {
        let mut watches = BTreeMap::new();
        let mut all_gaps = Vec::new();
        for Assessment { estimate, measured, .. } in assessments {
            if !estimate.interval.value.is_finite() {
                all_gaps.push(None);
                continue;
            }
            // Whether the reward has settled is for the streams of all shards to say.
            let measured = Measured { is_unsettled: false, ..*measured };
            let mut search = survey.gaps(estimate, &measured);
            let stored = |gap: Gap<_>| {
                let events = Shortfall::events_for(study, &survey.exposure, &gap.cover);
                Gap { bias: gap.bias, cover: StoredGap { unseen: gap.cover.unseen, events } }
            };
            all_gaps.push(Some(std::mem::take(&mut search.gaps).into_iter().map(stored).collect()));
            watches.entry(estimate.reward).or_insert_with(|| search.variables_to_watch());
        }
        let watches = watches.into_iter().map(|(reward, variables)| RewardWatch { reward, variables });
        Self { gaps: all_gaps, watches: watches.collect() }
    }
}

/// There must be a shard. If the shards were not checked against the model, their caller says so.
pub fn merge(
    options: &Options,
    shards: Vec<SteadyEvidence>,
    checking: Checking,
) -> Result<Merged, Inconsistent> {
    let design = shards[0].design.clone();
    let exact = shards[0].exact.clone();
    let pilot_events = shards[0].pilot_events;
    Inconsistent::unless(is_sound(&design) && shards.iter().all(|shard| is_alike(&shard.design, &design)))?;
    let mut checks = Vec::new();
    let mut jobs = Vec::new();
    for shard in shards {
        checks.extend(shard.checks);
        jobs.push(shard.jobs);
    }
    let mut generation = Generation::new(&design);
    Jobs::merge(jobs, |streams| {
        for stream in streams {
            Inconsistent::unless(fits(&stream, &design))?;
            generation.add(&design, stream);
        }
        Ok(ControlFlow::Continue(()))
    })?;

    let total_time = generation.total_time();
    let analysis =
        Analysis { design: &design, generation: &generation, options, total_time, may_add_streams: false };
    let mut assessments = analysis.intervals();
    let count = assessments.len();
    Inconsistent::unless(exact.len() == count && checks.iter().all(|each| each.gaps.len() == count))?;
    if total_time.is_some() && checking == Checking::Made {
        let drifting = drifting_variables(&checks, &generation.snapshots);
        for (index, assessment) in assessments.iter_mut().enumerate() {
            if assessment.estimate.interval.value.is_finite() {
                allow_for_gaps(options, assessment, pooled_gaps(&checks, index), &drifting);
            }
        }
    }
    analysis.decide(&mut assessments);

    let mut is_too_short = false;
    for (assessment, exact) in assessments.iter_mut().zip(exact) {
        match exact {
            Some(value) => assessment.estimate.settle_exactly(value),
            None => is_too_short |= assessment.need == Need::Settling,
        }
    }
    let would_go_on = is_too_short && options.events.is_none() && generation.dead < generation.streams;
    Ok(Merged {
        estimates: assessments.into_iter().map(|assessment| assessment.estimate).collect(),
        events: pilot_events.saturating_add(generation.events),
        shortfall: would_go_on.then_some(Note::ShardsTooShort),
    })
}

fn is_sound(design: &StreamDesign) -> bool {
    (2..=MOST_BATCHES).contains(&design.batches)
        && !design.cuts.is_empty()
        && design.cuts.iter().all(|&cut| cut < design.batches)
        && design.split_bins.len() == design.means.len()
}

fn is_alike(one: &StreamDesign, other: &StreamDesign) -> bool {
    one.batches == other.batches
        && one.cuts == other.cuts
        && one.split_bins == other.split_bins
        && one.means.len() == other.means.len()
        && one.means.iter().zip(&other.means).all(|(one, other)| one.is_of_same_measure(other))
}

fn fits(stream: &Stream, design: &StreamDesign) -> bool {
    let rewards = design.means.len();
    stream.batches.iter().all(|batch| batch.len() == rewards)
        && stream.histograms.len() == rewards
        && stream.last_rates.as_ref().is_none_or(|rates| rates.len() == rewards)
}

fn allow_for_gaps(
    options: &Options,
    assessment: &mut Assessment,
    gaps: Option<Vec<Gap<StoredGap>>>,
    drifting: &BTreeMap<usize, String>,
) {
    let estimate = &mut assessment.estimate;
    let Some(mut gaps) = gaps else {
        assessment.unseen = Some(Remark::UncheckedByShards);
        return;
    };
    if let Some(name) = drifting.get(&estimate.reward) {
        gaps.push(Gap {
            bias: None,
            cover: StoredGap { unseen: Unseen::Drift { name: name.clone() }, events: None },
        });
    }
    let allowance = allow_for(gaps, tolerance(options, estimate));
    estimate.interval = estimate.interval.widened(allowance.bias);
    let rank = |gap: &StoredGap| Shortfall::rank(&gap.unseen, gap.events);
    let worst =
        allowance.uncovered.iter().reduce(|worst, gap| if rank(gap) > rank(worst) { gap } else { worst });
    let events = allowance.uncovered.iter().filter_map(|gap| gap.events).reduce(f64::max);
    assessment.unseen = worst.map(|gap| Remark::Unseen { what: gap.unseen.clone(), events });
}

/// Each gap that some shard found, from the shard that found it worst. An event is dormant only if no
/// shard has seen it enabled. None if no shard could check this estimate.
fn pooled_gaps(checks: &[TimescaleChecks], estimate: usize) -> Option<Vec<Gap<StoredGap>>> {
    let found: Vec<_> = checks.iter().filter_map(|shard| shard.gaps[estimate].as_ref()).collect();
    let is_same = |one: &Unseen, other: &Unseen| {
        discriminant(one) == discriminant(other) && subject(one) == subject(other)
    };
    let mut subjects: Vec<&Unseen> = Vec::new();
    for gap in found.iter().copied().flatten() {
        if !subjects.iter().any(|known| is_same(known, &gap.cover.unseen)) {
            subjects.push(&gap.cover.unseen);
        }
    }
    let mut pooled = Vec::new();
    for unseen in subjects {
        let of_shard = |gaps: &&Vec<Gap<StoredGap>>| {
            Vec::from_iter(gaps.iter().filter(|gap| is_same(&gap.cover.unseen, unseen)).cloned())
        };
        let by_shard: Vec<_> = found.iter().map(of_shard).collect();
        if matches!(unseen, Unseen::Dormant { .. }) && by_shard.iter().any(Vec::is_empty) {
            continue;
        }
        let bias = |gaps: &Vec<Gap<StoredGap>>| {
            gaps.iter().map(|gap| gap.bias.unwrap_or(f64::INFINITY)).sum::<f64>()
        };
        let with_gaps = by_shard.into_iter().filter(|gaps| !gaps.is_empty());
        pooled.extend(with_gaps.max_by(|one, other| bias(one).total_cmp(&bias(other))).unwrap_or_default());
    }
    (!found.is_empty()).then_some(pooled)
}

/// The event or variable, without the instance that one shard happened to look at.
fn subject(unseen: &Unseen) -> String {
    match unseen {
        Unseen::Clock { name, .. } | Unseen::TimeOut { name } => {
            name.split('[').map(|part| part.rsplit(']').next().unwrap_or(part)).collect()
        }
        Unseen::Dormant { name, .. }
        | Unseen::Cycle { name, .. }
        | Unseen::Drift { name }
        | Unseen::Threshold { name, .. }
        | Unseen::Shock { name, .. }
        | Unseen::Time { place: name } => name.clone(),
        Unseen::Way { .. } | Unseen::States { .. } => String::new(),
    }
}

/// By reward, the name of a variable whose drift shows only in the streams of all shards together.
fn drifting_variables(checks: &[TimescaleChecks], snapshots: &[Vec<Snapshot>]) -> BTreeMap<usize, String> {
    let mut by_reward: BTreeMap<usize, Vec<&[WatchedVariable]>> = BTreeMap::new();
    for watch in checks.iter().flat_map(|shard| &shard.watches) {
        by_reward.entry(watch.reward).or_default().push(&watch.variables);
    }
    let mut drifting = BTreeMap::new();
    for (reward, shards) in by_reward {
        // A shard that saw a variable drift has said in its gaps what that means.
        let is_left_by_all = |variable: &&WatchedVariable| shards.iter().all(|own| own.contains(variable));
        let drifts =
            |variable: &&WatchedVariable| trend_of(snapshots, variable.index, variable.course).is_some();
        if let Some(variable) = shards[0].iter().filter(drifts).find(is_left_by_all) {
            drifting.insert(reward, variable.name.clone());
        }
    }
    drifting
}
