//! What a run found, as data.

use crate::options::Method;
use crate::statistics::{Interval, Target};
use raylc_core::engine::{Engine, Firing};
use raylc_core::fault::{Cause, Fault};
use raylc_core::histogram::Histogram;
use raylc_core::schema::RewardKind;
use raylc_numeric::states::Outgrown;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub struct Results {
    pub estimates: Vec<Estimate>,
    /// All that were fired, those of warm-ups and pilot runs too.
    pub events: u64,
    pub notes: Vec<Note>,
    /// A list or a queue reached its limit, which ended the run.
    pub overflow: Option<Failure>,
    /// The run ended before its precision was reached or its fixed work was done.
    pub fell_short: bool,
    /// It fell short because of an interrupt or the time limit.
    pub was_stopped: bool,
    /// None for a simulation.
    pub numerics: Option<Numerics>,
}

/// What is to be said of a run as a whole.
#[derive(Clone, Debug, PartialEq)]
pub enum Note {
    /// Plain simulation has seen this reward seldom or never, and these methods would take it.
    MayBeRare { name: String, methods: Vec<Method> },
    /// The second condition of this `probabilityBefore` holds in the initial state.
    LostRace { name: String },
    /// A run has ended with these processes waiting for each other.
    Deadlock { processes: Vec<String> },
    /// The shards' jobs end before the events that were asked for these results.
    ShardsLackEvents { name: String, held: u64, wanted: u64 },
    /// The shards broke off at a replication that did not end, and hold only so many.
    ShardsBrokeOff { replications: u64 },
    /// One process would have gone on to longer streams.
    ShardsTooShort,
    /// The shards hold no checks against the model.
    ShardsWithoutChecks,
}

/// How results were computed.
#[derive(Clone, Debug)]
pub struct Numerics {
    /// Those of the largest chain, after lumping.
    pub states: usize,
    pub transitions: usize,
    pub solvers: Vec<raylc_numeric::linear::Method>,
    /// The states were more than the limits allow.
    pub outgrown: Option<Outgrown>,
    pub truncation: Option<Truncation>,
    /// None unless the method is that of proxels.
    pub resolution: Option<raylc_numeric::proxel::Resolution>,
}

impl Numerics {
    pub fn is_truncated(&self) -> bool {
        self.truncation.is_some() || self.outgrown.is_some()
    }
}

/// The chain was cut off where the rewards had settled.
#[derive(Clone, Debug)]
pub struct Truncation {
    /// Those that go on beyond the cut.
    pub variables: Vec<String>,
    pub is_bounded: bool,
}

/// A reward, and one of the objects of its class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RewardId {
    pub reward: usize,
    pub object: usize,
}

/// All that statistics and messages need of a reward, so that they do without the model.
#[derive(Clone, Debug, PartialEq)]
pub struct RewardSpec {
    /// With its object.
    pub name: String,
    pub kind: RewardKind,
    /// It is a mean over observations, and not over time.
    pub observes: bool,
    pub is_infinite_if_missed: bool,
    pub quantiles: Vec<f64>,
    pub target: Target,
}

#[derive(Clone, Copy, Debug)]
pub struct HistoryPoint {
    pub events: u64,
    pub interval: Interval,
}

/// The middle time of a batch, and its mean over the streams.
#[derive(Clone, Copy, Debug)]
pub struct ProfilePoint {
    pub time: f64,
    pub mean: f64,
}

/// Only so many estimates of a run get a history and a profile, which bounds their memory.
pub const MOST_DETAILED: usize = 1000;

#[derive(Clone, Debug)]
pub struct Estimate {
    pub reward: usize,
    pub object: usize,
    pub spec: Arc<RewardSpec>,
    /// No time, one time, or the ends of an interval.
    pub at: Vec<f64>,
    pub quantile: Option<f64>,
    /// A confidence interval; for a computed result, its numerical error.
    pub interval: Interval,
    /// Whether that error is proved, and not only estimated.
    pub is_bound: bool,
    pub converged: bool,
    /// Why it has not converged, or what to bear in mind if it has.
    pub remark: Option<Remark>,
    /// The mean model time that was discarded at the start of each stream.
    pub warmup: Option<f64>,
    /// Under plain simulation, the replications behind it, or the model time of all its streams.
    pub exposure: Option<f64>,
    /// Under a rare-event method, how many trials of equal weight would say as much.
    pub effective_samples: Option<f64>,
    /// On the mean of a reward with quantiles. Every stream has weight 1 in it.
    pub histogram: Option<Box<Histogram>>,
    /// After each round.
    pub history: Vec<HistoryPoint>,
    /// For a long-run mean, a point for each batch.
    pub profile: Vec<ProfilePoint>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Remark {
    NeverHit,
    NeverObserved,
    NeverVaried,
    OneReplication,
    /// Every stream died with this same value, but some other run might not.
    AlwaysDied {
        streams: u64,
    },
    /// With the names of what grows in the state.
    Unstable {
        growing: Vec<String>,
    },
    /// The reward has settled, but these queues have not.
    BesideGrowingQueues(Vec<String>),
    Unsettled,
    /// Streams are still in states that the model will leave for good.
    NotAbsorbed,
    NearZero,
    /// Solving the model gives this value, far outside the interval.
    Contradicted(f64),
    /// The time ran out before it was checked against the model.
    Unchecked,
    /// No shard had the samples that it takes to check it against the model.
    UncheckedByShards,
    /// The runs have not covered something that could matter; that would take about so many events.
    Unseen {
        what: Unseen,
        events: Option<f64>,
    },
    /// A quantile's bin is too wide for the precision.
    TooFine,
    /// This event has a delay with no variance, which every interval assumes.
    InfiniteVariance(String),
    /// A quantile is one of two neighbouring values, and the runs do not say which.
    OnAStep,
    /// A few trials hold most of the weight, leaving this many effective samples.
    FewWeights(f64),
    /// Why the rare-event method cannot estimate it.
    Refused(Refusal),
    OutOfReach {
        events: f64,
    },
    /// A run died before the reward's condition held.
    DiedFirst,
    /// The same, which makes a reward with `missed: infinite` infinite.
    Missed,
    /// One replication went on for this many events without deciding the reward.
    Endless {
        events: u64,
    },
    /// The condition of an `until` never holds with this probability.
    MayNeverEnd(f64),
    /// The reward reads a time or draws a number at this place, which a Markov chain cannot follow.
    ReadsTime(String),
    Underflow,
    /// It is 0 in every state of a truncated chain.
    NeverEarned,
    /// It rests on numbers that a double cannot hold.
    OutOfRange,
    /// The model changes its nature at values of this variable that the solver did not reach.
    FarMode(String),
    /// It hangs on a race that is decided within less than the finest step of proxels.
    NearTie,
    NoQuantilesByProxels,
}

/// Why a rare-event method cannot estimate a result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refusal {
    ObservationOrQuantile,
    /// An `until` in a model that is not Markov and has no `isdelay`.
    UntilNeedsBias,
    UntilByRestart,
    /// Regeneration needs a Markov model.
    LongRunNotMarkov,
    /// No bias can be found for a model that is not Markov.
    NeedsBias,
    /// The model reads the time or draws numbers, so its chain is not exact.
    Unlistable,
    /// The same, found only in the course of RESTART's trials.
    UnlistableInDepth,
    /// A run can reach a state in which nothing is enabled.
    Dies,
    DoesNotReturn,
    NoDensity,
    /// An `isdelay` rules out times that the real delay can take.
    BiasExcludesTimes,
    BiasTooStrong,
    EndlessTrial,
    NeverReached,
}

/// Each has the name of what was not seen. A span is the model time of one run.
#[derive(Clone, Debug, PartialEq)]
pub enum Unseen {
    /// An event, or one of its outcomes, that fires once in about `mean`.
    Clock {
        name: String,
        is_outcome: bool,
        mean: f64,
        span: f64,
    },
    /// An event that was never seen enabled.
    Dormant {
        name: String,
        mean: f64,
    },
    /// An event whose clock is cancelled before it ends.
    TimeOut {
        name: String,
    },
    Cycle {
        name: String,
        period: f64,
        span: f64,
    },
    /// A variable whose course still depends on how the runs began.
    Drift {
        name: String,
    },
    Threshold {
        name: String,
        threshold: f64,
        time: f64,
        span: f64,
    },
    /// The model reads the time itself at this place, and not a difference or a remainder of it.
    Time {
        place: String,
    },
    /// An event that a replication meets with this chance.
    Shock {
        name: String,
        chance: f64,
    },
    /// A way to the reward that no trial took, by its events, and about what it adds.
    Way {
        names: Vec<String>,
        worth: f64,
    },
    /// The guide of a rare-event method has listed only so many states.
    States {
        listed: usize,
    },
}

impl Remark {
    /// Whether the model itself shows that the interval cannot be trusted, whatever its width.
    pub fn is_failed_check(&self) -> bool {
        matches!(
            self,
            Self::Contradicted(_)
                | Self::Unchecked
                | Self::UncheckedByShards
                | Self::Unseen { .. }
                | Self::InfiniteVariance(_)
        )
    }
}

/// A fault, with the moment at which it struck.
#[derive(Clone, Debug)]
pub struct Failure {
    pub fault: Fault,
    /// None while the model was being set up.
    pub moment: Option<Moment>,
}

#[derive(Clone, Debug)]
pub struct Moment {
    pub time: f64,
    pub events: u64,
    pub recent: Vec<Firing>,
}

impl Failure {
    pub fn during(engine: &dyn Engine, fault: Fault) -> Self {
        let recent = engine.recent();
        let moment = Moment { time: engine.now(), events: recent.count, recent: recent.firings().collect() };
        Self { fault, moment: Some(moment) }
    }

    /// Whether a list or a queue outgrew its limit in a run, as in an unstable model.
    pub fn is_overflow(&self) -> bool {
        self.moment.is_some() && self.fault.cause == Cause::LengthLimit
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Self { fault, moment: None }
    }
}

impl Estimate {
    /// Of which nothing is known yet.
    pub fn blank(id: RewardId, spec: RewardSpec) -> Self {
        Self {
            reward: id.reward,
            object: id.object,
            spec: Arc::new(spec),
            at: Vec::new(),
            quantile: None,
            interval: Interval::UNKNOWN,
            is_bound: false,
            converged: false,
            remark: None,
            warmup: None,
            exposure: None,
            effective_samples: None,
            histogram: None,
            history: Vec::new(),
            profile: Vec::new(),
        }
    }

    pub fn id(&self) -> RewardId {
        RewardId { reward: self.reward, object: self.object }
    }

    pub fn level(&self) -> f64 {
        self.spec.target.level
    }

    /// The half-width over the one that was asked for: at most 1 once the precision is reached.
    pub fn excess(&self) -> f64 {
        self.interval.excess(self.spec.target)
    }

    /// Its last time, which is infinite if it has none.
    pub(crate) fn horizon(&self) -> f64 {
        self.at.last().copied().unwrap_or(f64::INFINITY)
    }

    /// Whether both estimate the same thing, to the same target.
    pub(crate) fn is_of_same_measure(&self, other: &Self) -> bool {
        self.spec == other.spec && self.at == other.at && self.quantile == other.quantile
    }

    /// Itself, and then one like it for each of its reward's quantiles.
    pub fn with_quantiles(&self) -> impl Iterator<Item = Self> {
        let shares = self.spec.quantiles.iter().copied().map(Some);
        [None].into_iter().chain(shares).map(|quantile| Self { quantile, ..self.clone() })
    }

    pub(crate) fn note_in_history(&mut self, events: u64) {
        let interval = self.interval;
        if interval.value.is_finite() && self.history.last().is_none_or(|last| last.interval != interval) {
            self.history.push(HistoryPoint { events, interval });
        }
    }

    pub(crate) fn settle_exactly(&mut self, value: f64) {
        self.interval = Interval::exact(value);
        self.converged = true;
        self.remark = None;
    }

    /// Takes away the mark of convergence.
    pub(crate) fn flag(&mut self, remark: Remark) {
        self.converged = false;
        self.remark = Some(remark);
    }

    /// Takes away the value too.
    pub(crate) fn give_up(&mut self, remark: Remark) {
        self.interval = Interval::UNKNOWN;
        self.flag(remark);
    }
}

/// What the shards hold for some of a run's results.
pub(crate) struct Merged {
    pub estimates: Vec<Estimate>,
    pub events: u64,
    /// If one process would have done more.
    pub shortfall: Option<Note>,
}
