//! The `contents` of a shard of format 2. The names and orders in this file are the format: a type that
//! changes needs an explicit form here that keeps them, and the stored shards in the tests show if one
//! does not.

use super::packed::{self, Packed, packed_as, packed_fields};
use crate::codec::{Stored, object, stored_enum, stored_names, stored_struct};
use raylc_core::histogram::BinNumber;
use raylc_core::schema::RewardKind;
use raylc_estimate::audit::{Audit, ResultAudit, SolvedValue};
use raylc_estimate::cluster::{JobOutput, RoundShare};
use raylc_estimate::rare::{
    Abort, DelayClass, Estimator, EventsSeen, Goal, RareChecks, RareEvidence, RareWay, Sampling, Trials,
    WayGroup, WayTrace, WaysFromState,
};
use raylc_estimate::shard::{Evidence, ModelChecks};
use raylc_estimate::statistics::{Moments, Target};
use raylc_estimate::steady::{
    Batch, Growing, RewardWatch, SteadyEvidence, StoredGap, Stream, StreamDesign, TimescaleChecks,
};
use raylc_estimate::timescales::{
    Course, Earnings, Gap, Response, Shock, Snapshot, Unfinished, WatchedVariable,
};
use raylc_estimate::transient::{Block, Endless, Sample, TransientEvidence};
use raylc_estimate::{Estimate, Job, JobPosition, Jobs, Refusal, RewardId, RewardSpec, Unseen};
use serde_json::Value;

pub struct Contents {
    /// The model's name, and the engine that ran it.
    pub name: String,
    pub engine: Option<String>,
    pub outcome: ShardOutcome,
    /// The first shard holds these two for a report.
    pub graph: Option<String>,
    pub sample_path: Option<Value>,
}

pub enum ShardOutcome {
    Done {
        evidence: Box<Evidence>,
    },
    Fault {
        message: String,
        position: JobPosition,
    },
    /// A queue reached its limit, so the results stay blank.
    Overflow {
        message: String,
        position: JobPosition,
        blanks: Vec<Estimate>,
    },
}

stored_struct!(Contents: name, engine, outcome, graph, sample_path);
stored_enum!(ShardOutcome:
    Done = "done" { evidence },
    Fault = "fault" { message, position },
    Overflow = "overflow" { message, position, blanks }
);
stored_struct!(JobPosition: round, job);
stored_struct!(Evidence: steady, transient, rare, checks);

/// A blank one.
impl Stored for Estimate {
    fn store(&self) -> Value {
        object(vec![
            ("reward", self.reward.store()),
            ("object", self.object.store()),
            ("spec", self.spec.store()),
            ("at", self.at.store()),
            ("quantile", self.quantile.store()),
        ])
    }

    fn load(json: &Value) -> Option<Self> {
        let id = RewardId { reward: Stored::load(&json["reward"])?, object: Stored::load(&json["object"])? };
        let blank = Estimate::blank(id, Stored::load(&json["spec"])?);
        Some(Self { at: Stored::load(&json["at"])?, quantile: Stored::load(&json["quantile"])?, ..blank })
    }
}

stored_struct!(RewardSpec: name, kind, observes, is_infinite_if_missed, quantiles, target);
stored_struct!(Target: level, precision);
stored_names!(RewardKind:
    SteadyState = "steadyState",
    InstanceOfTime = "instanceOfTime",
    IntervalOfTime = "intervalOfTime",
    AveragedIntervalOfTime = "averagedIntervalOfTime",
    Until = "until",
    Probability = "probability",
    ProbabilityBefore = "probabilityBefore"
);

/// Its number, and its packed output.
impl<T: Packed> Stored for Job<T> {
    fn store(&self) -> Value {
        Value::Array(vec![self.number.into(), packed::to_json(&self.output)])
    }

    fn load(json: &Value) -> Option<Self> {
        let bytes = &mut &packed::bytes_of(&json[1])?[..];
        Some(Self { number: json[0].as_u64()?, output: T::take(bytes).filter(|_| bytes.is_empty())? })
    }
}

// Long-run rewards.

stored_struct!(SteadyEvidence: design, jobs, pilot_events, exact, checks);
stored_struct!(StreamDesign: means, batches, cuts, split_bins, closed_classes, is_absorbed);
stored_struct!(Jobs<Vec<Stream>>: count, last_round, done);
stored_struct!(TimescaleChecks: gaps, watches);
stored_struct!(Gap<StoredGap>: bias, cover);
stored_struct!(StoredGap: unseen, events);
stored_struct!(RewardWatch: reward, variables);
stored_struct!(WatchedVariable: index, name, course);
stored_names!(Course: OnlyRises = "only rises", RisesAndFalls = "rises and falls");
stored_enum!(Unseen:
    Clock = "clock" { name, is_outcome, mean, span },
    Dormant = "dormant" { name, mean },
    TimeOut = "time-out" { name },
    Cycle = "cycle" { name, period, span },
    Drift = "drift" { name },
    Threshold = "threshold" { name, threshold, time, span },
    Time = "time" { place },
    Shock = "shock" { name, chance },
    Way = "way" { names, worth },
    States = "states" { listed }
);

/// By a value in it.
impl Stored for BinNumber {
    fn store(&self) -> Value {
        self.value().store()
    }

    fn load(json: &Value) -> Option<Self> {
        f64::load(json).map(Self::of)
    }
}

packed_fields!(Stream: events, batches, starts, histograms, last_rates, was_stopped, class, grown, snapshots);
packed_fields!(Batch: earned, weight);
packed_fields!(Growing: variable, element, name, is_queue);
packed_fields!(Snapshot: time, levels, state);
packed_as!(i64, u64, |&word| word as u64, |word| Some(word as i64));

// Transient rewards.

stored_struct!(TransientEvidence: blanks, jobs, wanted_events, restart_cost, exact, shocks);
stored_struct!(Jobs<Block>: count, last_round, done);
stored_struct!(Shock: name, rate, horizon, response);
stored_struct!(Response: followed, unfinished);
stored_struct!(Earnings: total, weight, time);
stored_struct!(Unfinished: duration, late, growth);
packed_fields!(Block: samples, replications, events, endless);
packed_fields!(Endless: measures, events);
packed_fields!(Sample: earned, observed, products, observing_replications, died_first);
packed_fields!(Moments: count, origin, sums, min, max);

// Rare events.

stored_struct!(RareEvidence: blank, exact, refusal, pilot_events, sampling);
stored_struct!(Sampling: estimator, jobs, goal, checks);
stored_struct!(Jobs<Trials>: count, last_round, done);
stored_struct!(Goal: events, steps);
stored_struct!(RareChecks: ways, listed, leak, slow);
stored_struct!(WaysFromState: groups, usual_rate);
stored_struct!(WayGroup: names, ways);
stored_struct!(WayTrace: entries, earning_bits, worth);
stored_names!(Estimator:
    Mean = "mean",
    WeightedUntil = "weighted until",
    WeightedChance = "weighted chance",
    CycleRatio = "cycle ratio",
    CycleUntil = "cycle until"
);
stored_names!(Refusal:
    ObservationOrQuantile = "observation or quantile",
    UntilNeedsBias = "until needs bias",
    UntilByRestart = "until by restart",
    LongRunNotMarkov = "long run not markov",
    NeedsBias = "needs bias",
    Unlistable = "unlistable",
    UnlistableInDepth = "unlistable in depth",
    Dies = "dies",
    DoesNotReturn = "does not return",
    NoDensity = "no density",
    BiasExcludesTimes = "bias excludes times",
    BiasTooStrong = "bias too strong",
    EndlessTrial = "endless trial",
    NeverReached = "never reached"
);
packed_fields!(Trials: parts, events, steps, abort, seen);
packed_as!(
    Abort,
    Option<String>,
    |abort| if let Abort::Refused(refusal) = abort { String::load(&refusal.store()) } else { None },
    |name| match name {
        Some(name) => Refusal::load(&name.into()).map(Abort::Refused),
        None => Some(Abort::Stopped),
    }
);
// Rotated, so that an event that has only fired takes one byte.
packed_as!(
    EventsSeen,
    Vec<u64>,
    |seen| seen.0.iter().map(|entry| entry.rotate_left(1)).collect(),
    |entries| { Some(EventsSeen(entries.into_iter().map(|entry| entry.rotate_right(1)).collect())) }
);

// The checks of the first shard.

stored_struct!(ModelChecks: audit, delays, lost_race);
stored_struct!(DelayClass: is_markov, has_biased_delays);
stored_struct!(Audit: results, heavy_tailed_event);
stored_struct!(ResultAudit: solved, rare_ways);
stored_struct!(SolvedValue: interval, converged);
stored_struct!(RareWay: names, weight, worth, gain);

// A cluster's rounds, which are never kept.

stored_struct!(RoundShare: round, done);

impl Packed for JobOutput {
    fn put(&self, bytes: &mut Vec<u8>) {
        match self {
            Self::Streams(streams) => {
                bytes.push(0);
                streams.put(bytes);
            }
            Self::Replications(block) => {
                bytes.push(1);
                block.put(bytes);
            }
            Self::Trials(trials) => {
                bytes.push(2);
                trials.put(bytes);
            }
        }
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        match bytes.split_off_first()? {
            0 => Packed::take(bytes).map(Self::Streams),
            1 => Packed::take(bytes).map(Self::Replications),
            2 => Packed::take(bytes).map(|trials| Self::Trials(Box::new(trials))),
            _ => None,
        }
    }
}
