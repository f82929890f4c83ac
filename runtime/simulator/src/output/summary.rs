//! The results of one run or solution, named and with their warnings in words, ready for any format.

use raylc_estimate::{EngineKind, Estimate, Interval, Method, Numerics};
use raylc_numeric::linear;
use raylc_numeric::proxel::Resolution;
use serde_json::{Map, Value};

pub const METHODS: [Method; 3] = [Method::Plain, Method::ImportanceSampling, Method::Restart];

/// As the command line and the JSON spell it.
pub fn method_name(method: Method) -> &'static str {
    match method {
        Method::Plain => "mc",
        Method::ImportanceSampling => "is",
        Method::Restart => "restart",
    }
}

pub fn engine_name(engine: EngineKind) -> &'static str {
    match engine {
        EngineKind::Reference => "reference",
        EngineKind::Scalar => "scalar",
        EngineKind::Lanes => "lanes",
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Backend {
    /// The interpreter may have begun the work.
    Native {
        interpreted_seconds: Option<f64>,
    },
    Interpreter,
}

pub struct Summary {
    pub model: String,
    pub method: String,
    pub params: Map<String, Value>,
    pub work: Work,
    /// None for a merge of shards that do not all name the same.
    pub backend: Option<Backend>,
    pub events: u64,
    pub seconds: f64,
    pub warnings: Vec<String>,
    pub results: Vec<ResultRow>,
    pub fell_short: bool,
    pub was_stopped: bool,
}

pub enum Work {
    Simulated { seed: u64, engine: Option<String> },
    Solved { computed: Computed },
}

pub struct Computed {
    pub states: usize,
    pub transitions: usize,
    pub solvers: Vec<String>,
    pub is_truncated: bool,
    /// None unless the method is that of proxels.
    pub resolution: Option<Resolution>,
}

pub struct ResultRow {
    pub name: String,
    pub at: Vec<f64>,
    pub quantile: Option<f64>,
    pub interval: Interval,
    pub meaning: Meaning,
    pub converged: bool,
    pub warmup: Option<f64>,
    pub effective_samples: Option<f64>,
    pub details: Details,
}

/// Of a result's interval.
#[derive(Clone, Copy)]
pub enum Meaning {
    Confidence { level: f64 },
    ErrorBound,
    ErrorEstimate,
}

/// The points of a report's plots, in the form that `report/page/types.js` gives.
#[derive(Default)]
pub struct Details {
    pub histogram: Option<Vec<[f64; 3]>>,
    pub history: Vec<[f64; 4]>,
    pub profile: Vec<[f64; 2]>,
}

impl Meaning {
    pub fn kind_of_error(self) -> &'static str {
        if matches!(self, Self::ErrorBound) { "bound" } else { "estimate" }
    }
}

impl Computed {
    pub fn of(numerics: &Numerics) -> Self {
        let name = |method: &linear::Method| match method {
            linear::Method::Gth => "elimination",
            linear::Method::Sor => "Gauss-Seidel iteration",
            linear::Method::Multilevel => "multilevel iteration",
            linear::Method::Uniformisation => "uniformisation",
            linear::Method::Squaring => "squaring",
        };
        Self {
            states: numerics.states,
            transitions: numerics.transitions,
            solvers: numerics.solvers.iter().map(|method| name(method).into()).collect(),
            is_truncated: numerics.is_truncated(),
            resolution: numerics.resolution,
        }
    }
}

impl ResultRow {
    /// Without its details.
    pub fn of(estimate: &Estimate, work: &Work) -> Self {
        Self {
            name: estimate.spec.name.clone(),
            at: estimate.at.clone(),
            quantile: estimate.quantile,
            interval: estimate.interval,
            meaning: match work {
                Work::Simulated { .. } => Meaning::Confidence { level: estimate.level() },
                Work::Solved { .. } if estimate.is_bound => Meaning::ErrorBound,
                Work::Solved { .. } => Meaning::ErrorEstimate,
            },
            converged: estimate.converged,
            warmup: estimate.warmup,
            effective_samples: estimate.effective_samples,
            details: Details::default(),
        }
    }
}

impl Details {
    pub fn of(estimate: &Estimate) -> Self {
        let histogram = estimate.histogram.as_ref().map(|histogram| {
            let total = histogram.weight();
            histogram.bins().map(|bin| [bin.low, bin.high, bin.weight / total]).collect()
        });
        let history = estimate.history.iter().map(|point| {
            let Interval { value, low, high } = point.interval;
            [point.events as f64, value, low, high]
        });
        let profile = estimate.profile.iter().map(|point| [point.time, point.mean]);
        Self { histogram, history: history.collect(), profile: profile.collect() }
    }
}
