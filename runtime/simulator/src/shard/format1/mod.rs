//! The reader of format 1, which is no longer written. It takes the jobs that such shards hold as they are,
//! so it depends on no planner and on no random stream.
//!
//! The format leaves out the pilot runs, the checks against the model, and what the rewards are. The last
//! comes from the model's text, as an [`Outline`].

mod jobs;
mod outline;

pub use outline::{DeclaredReward, Outline, Outliner, Params, outline_of};

use super::file::{ShardFile, damaged};
use super::packed::bytes_of;
use crate::output::{engine_name, some_of};
use raylc_core::histogram::BinNumber;
use raylc_core::schema::RewardKind;
use raylc_estimate::rare::{Estimator, RareEvidence, Sampling, Trials};
use raylc_estimate::shard::Evidence;
use raylc_estimate::steady::{SteadyEvidence, Stream, StreamDesign};
use raylc_estimate::transient::{Block, TransientEvidence};
use raylc_estimate::{EngineKind, Estimate, Job, Jobs, Method, Options};
use std::collections::{BTreeMap, BTreeSet};

/// Of every stream, and those that may be its warm-up.
const BATCHES: usize = 16;
const CUTS: [usize; 4] = [1, 2, 4, 8];
/// From so many streams on, a job had several of them even without vector lanes.
const BUNDLED_STREAMS: u64 = 2048;

pub struct Read {
    /// Of all shards together.
    pub evidence: Evidence,
    pub engine: Option<String>,
    pub warnings: Vec<String>,
    /// Jobs are missing, or some result has none.
    pub falls_short: bool,
}

/// The one round of some results that the shards divided.
struct Round {
    /// Its streams, replications or blocks.
    first: u64,
    end: u64,
    /// The events of a stream, the number of results, or the index of the result.
    detail: u64,
    jobs: BTreeMap<u64, Vec<u8>>,
}

/// As in "streams 0 to 4 of 500 events, in periods of 24", "replications 0 to 40 of 2 results" and
/// "blocks 0 to 32 of result 1".
fn parse_name(name: &str) -> Option<(&str, Round)> {
    let words: Vec<_> = name.split(' ').collect();
    let ([kind @ ("streams" | "replications"), first, "to", end, "of", detail, ..]
    | [kind @ "blocks", first, "to", end, "of", "result", detail]) = words[..]
    else {
        return None;
    };
    Some((
        kind,
        Round {
            first: first.parse().ok()?,
            end: end.parse().ok()?,
            detail: detail.parse().ok()?,
            jobs: BTreeMap::new(),
        },
    ))
}

/// By their kind, and the result for "blocks".
fn rounds_of(shards: &[ShardFile]) -> Result<BTreeMap<(&str, u64), Round>, String> {
    let mut rounds = BTreeMap::new();
    for shard in shards {
        let mut add = || {
            for (name, jobs) in shard.json["rounds"].as_object()? {
                let (kind, named) = parse_name(name)?;
                let Round { first, end, detail, .. } = named;
                let key = (kind, if kind == "blocks" { detail } else { 0 });
                let round = rounds.entry(key).or_insert(named);
                if [round.first, round.end, round.detail] != [first, end, detail] || end < first {
                    return None;
                }
                for job in jobs.as_array()? {
                    round.jobs.insert(job[0].as_u64()?, bytes_of(&job[1])?);
                }
            }
            Some(())
        };
        add().ok_or_else(|| damaged(&shard.path))?;
    }
    Ok(rounds)
}

struct Reader<'a> {
    options: &'a Options,
    warnings: Vec<String>,
    /// The results that have no job.
    empty: Vec<String>,
    lacks_jobs: bool,
}

/// An error is a whole message.
pub fn read(shards: &[ShardFile], options: &Options, rewards: &[DeclaredReward]) -> Result<Read, String> {
    let rounds = rounds_of(shards)?;
    let blanks = outline::blanks(rewards, &shards[0].study()["rewards"], options)?;
    let (steady, transient): (Vec<_>, Vec<_>) =
        blanks.into_iter().partition(|blank| blank.spec.kind == RewardKind::SteadyState);
    let mut reader = Reader { options, warnings: Vec::new(), empty: Vec::new(), lacks_jobs: false };
    let mut evidence = Evidence::default();
    let mut engine = None;
    let unreadable =
        || "the shards' jobs are not those of their model; they were damaged or edited".to_owned();
    if options.method == Method::Plain {
        let streams = rounds.get(&("streams", 0));
        if !steady.is_empty() {
            evidence.steady = Some(reader.steady(steady, streams).ok_or_else(unreadable)?);
        }
        if !transient.is_empty() {
            let round = rounds.get(&("replications", 0));
            evidence.transient = Some(reader.transient(transient, round).ok_or_else(unreadable)?);
        }
        engine = engine_of(options, streams);
    } else {
        for (blank, index) in steady.into_iter().chain(transient).zip(0..) {
            evidence.rare.push(reader.rare(blank, rounds.get(&("blocks", index))).ok_or_else(unreadable)?);
        }
    }
    let Reader { mut warnings, mut empty, lacks_jobs, .. } = reader;
    empty.dedup();
    if !empty.is_empty() {
        warnings.push(format!(
            "{}: these shards of format 1 hold nothing of it, and a merge does not simulate. Run it again",
            some_of(&empty)
        ));
    }
    if lacks_jobs {
        warnings.push(
            "some of the shards' work is missing, as it is when a shard has met a fault. Run them again"
                .into(),
        );
    }
    let engine = engine.map(|engine| engine_name(engine).into());
    Ok(Read { evidence, engine, warnings, falls_short: lacks_jobs || !empty.is_empty() })
}

/// None if the jobs do not show it.
fn engine_of(options: &Options, streams: Option<&Round>) -> Option<EngineKind> {
    let Some(round) = streams.filter(|_| !options.uses_reference_engine()) else {
        return Some(if options.uses_reference_engine() {
            EngineKind::Reference
        } else {
            EngineKind::Scalar
        });
    };
    match round.end - round.first {
        ..=1 | BUNDLED_STREAMS.. => None,
        streams if streams == round.jobs.len() as u64 => Some(EngineKind::Scalar),
        _ => Some(EngineKind::Lanes),
    }
}

impl Reader<'_> {
    /// Those up to the first that is missing, or that `is_last`.
    fn jobs<T>(
        round: Option<&Round>,
        take: fn(&mut &[u8]) -> Option<T>,
        is_last: fn(&T) -> bool,
    ) -> Option<Jobs<T>> {
        let mut jobs = Jobs::default();
        while let Some(bytes) = round.and_then(|round| round.jobs.get(&jobs.count)) {
            let job = jobs.done.push_mut(Job { number: jobs.count, output: take(&mut &bytes[..])? });
            jobs.count += 1;
            if is_last(&job.output) {
                break;
            }
        }
        Some(jobs)
    }

    fn note_empty(&mut self, blanks: &[Estimate]) {
        self.empty.extend(blanks.iter().map(|blank| blank.spec.name.clone()));
    }

    fn steady(&mut self, blanks: Vec<Estimate>, round: Option<&Round>) -> Option<SteadyEvidence> {
        let jobs = Self::jobs(round, jobs::streams, |_| false)?;
        let streams: Vec<&Stream> = jobs.done.iter().flat_map(|job| &job.output).collect();
        self.lacks_jobs |= round.is_some_and(|round| (streams.len() as u64) < round.end - round.first);
        if streams.is_empty() {
            self.note_empty(&blanks);
        }
        let exact = vec![None; blanks.len()];
        let means: Vec<_> = blanks.into_iter().filter(|blank| blank.quantile.is_none()).collect();
        // A bin was split if some histogram has several parts of it.
        let split_bins = |reward: usize| {
            let mut split = BTreeSet::new();
            for histogram in streams.iter().filter_map(|stream| stream.histograms.get(reward)).flatten() {
                let numbers: Vec<_> = histogram.iter().map(|bin| BinNumber::of(bin.low)).collect();
                split.extend(numbers.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]));
            }
            split.into_iter().collect()
        };
        let design = StreamDesign {
            split_bins: (0..means.len()).map(split_bins).collect(),
            means,
            batches: BATCHES,
            cuts: if self.options.warmup.is_some() { vec![0] } else { CUTS.into() },
            closed_classes: 0,
            is_absorbed: false,
        };
        Some(SteadyEvidence { design, jobs, pilot_events: 0, exact, checks: None })
    }

    fn transient(&mut self, blanks: Vec<Estimate>, round: Option<&Round>) -> Option<TransientEvidence> {
        // If the pilot gave some results up, nothing says which the round is of.
        let round = round.filter(|round| round.detail == blanks.len() as u64);
        let is_last = |block: &Block| block.endless.is_some();
        let jobs = Self::jobs(round, jobs::block, is_last)?;
        let was_broken_off = jobs.done.last().is_some_and(|job| is_last(&job.output));
        let held = jobs.done.iter().fold(0_u64, |sum, job| sum.saturating_add(job.output.replications));
        self.lacks_jobs |= !was_broken_off && round.is_some_and(|round| held < round.end - round.first);
        match round {
            None => self.note_empty(&blanks),
            Some(round) if round.first > 0 => self.warn_of_pilot(),
            Some(_) => {}
        }
        let exact = vec![None; blanks.len()];
        let shocks = vec![None; blanks.len()];
        Some(TransientEvidence { blanks, jobs, wanted_events: None, restart_cost: 0, exact, shocks })
    }

    fn rare(&mut self, blank: Estimate, round: Option<&Round>) -> Option<RareEvidence> {
        let is_last = |trials: &Trials| trials.abort.is_some();
        let jobs = Self::jobs(round, jobs::trials, is_last)?;
        let was_broken_off = jobs.done.last().is_some_and(|job| is_last(&job.output));
        let trials = || jobs.done.iter().map(|job| &job.output.parts);
        let held = trials().fold(0_u64, |sum, parts| sum.saturating_add(parts[0].count));
        let has_gap = round.is_some_and(|round| round.jobs.len() as u64 > jobs.count);
        let is_short = match (self.options.events, self.options.replications) {
            (None, Some(wanted)) => round.is_some() && held < wanted,
            _ => has_gap,
        };
        self.lacks_jobs |= is_short && !was_broken_off;
        let is_used = |part: usize| trials().any(|parts| parts[part].min != 0.0 || parts[part].max != 0.0);
        let estimator = match (self.options.method, blank.spec.kind) {
            (Method::ImportanceSampling, RewardKind::SteadyState) => Estimator::CycleRatio,
            // Only regeneration leaves anything in the last two parts of an `until`.
            (Method::ImportanceSampling, RewardKind::Until) if is_used(2) || is_used(3) => {
                Estimator::CycleUntil
            }
            (Method::ImportanceSampling, RewardKind::Until) => Estimator::WeightedUntil,
            (Method::ImportanceSampling, RewardKind::Probability) if is_used(1) => Estimator::WeightedChance,
            _ => Estimator::Mean,
        };
        if jobs.count == 0 {
            self.note_empty(std::slice::from_ref(&blank));
        } else if round.is_some_and(|round| round.first > 0) {
            self.warn_of_pilot();
        }
        let sampling = (jobs.count > 0).then_some(Sampling { estimator, jobs, goal: None, checks: None });
        Some(RareEvidence { blank, exact: None, refusal: None, pilot_events: 0, sampling })
    }

    fn warn_of_pilot(&mut self) {
        let warning = "under --events, shards of format 1 leave out the first and the last few runs, so the results rest on fewer events than were asked for";
        if self.warnings.is_empty() {
            self.warnings.push(warning.into());
        }
    }
}
