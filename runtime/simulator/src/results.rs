//! What a run found, as data.

use crate::statistics::Interval;
use raylc_core::engine::{Engine, Firing};
use raylc_core::fault::Fault;
use raylc_core::histogram::Histogram;

#[derive(Clone, Debug, Default)]
pub struct Results {
    pub estimates: Vec<Estimate>,
    /// All that were fired, those of warm-ups and pilot runs too.
    pub events: u64,
    pub warnings: Vec<String>,
    /// The run ended before its precision was reached or its fixed work was done.
    pub fell_short: bool,
    /// It fell short because of an interrupt or the time limit.
    pub was_stopped: bool,
    /// None for a simulation.
    pub numerics: Option<Numerics>,
}

/// How results were computed.
#[derive(Clone, Debug)]
pub struct Numerics {
    /// Those of the largest chain, after lumping.
    pub states: usize,
    pub transitions: usize,
    pub solvers: Vec<&'static str>,
    pub is_truncated: bool,
    /// None unless the method is that of proxels.
    pub grain: Option<raylc_numeric::proxel::Resolution>,
}

/// Only so many estimates of a run get a history and a profile, which bounds their memory.
pub const MOST_DETAILED: usize = 1000;

#[derive(Clone, Debug)]
pub struct Estimate {
    pub reward: usize,
    pub object: usize,
    /// No time, one time, or the ends of an interval.
    pub at: Vec<f64>,
    pub quantile: Option<f64>,
    pub interval: Interval,
    /// Not a number for a computed result, whose interval is its numerical error.
    pub level: f64,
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
    /// After each round: the events so far, the value, and the ends of the interval.
    pub history: Vec<[f64; 4]>,
    /// For a long-run mean: the middle time of each batch, and its mean over the streams.
    pub profile: Vec<[f64; 2]>,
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
    /// The runs have not covered something that could matter; that would take about so many events.
    Unseen {
        what: Unseen,
        events: Option<f64>,
    },
    /// A quantile's bin is too wide for the precision.
    TooFine,
    /// This event has a delay with no variance, which every interval assumes.
    InfiniteVariance(&'static str),
    /// A quantile is one of two neighbouring values, and the runs do not say which.
    OnAStep,
    /// A few trials hold most of the weight, leaving this many effective samples.
    FewWeights(f64),
    /// Why the rare-event method cannot estimate it.
    Unsuited(String),
    OutOfReach {
        events: f64,
    },
    /// A run died before the reward's condition held.
    DiedFirst,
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
            Self::Contradicted(_) | Self::Unchecked | Self::Unseen { .. } | Self::InfiniteVariance(_)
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
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Self { fault, moment: None }
    }
}

impl Estimate {
    pub fn new(reward: usize, object: usize, level: f64) -> Self {
        Self {
            reward,
            object,
            at: Vec::new(),
            quantile: None,
            interval: Interval::UNKNOWN,
            level,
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

    pub(crate) fn note_in_history(&mut self, events: u64) {
        let Interval { value, low, high } = self.interval;
        if value.is_finite() && self.history.last().is_none_or(|last| last[1..] != [value, low, high]) {
            self.history.push([events as f64, value, low, high]);
        }
    }

    pub fn settle_exactly(&mut self, value: f64) {
        (self.interval, self.converged, self.remark) = (Interval::exact(value), true, None);
    }
}
