//! How a simulation is to be run.

use crate::statistics::Target;
use raylc_core::schema::Confidence;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Plain,
    ImportanceSampling,
    Restart,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EngineChoice {
    /// The one that the compiler picked.
    Fastest,
    Reference,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub method: Method,
    pub seed: u64,
    pub threads: usize,
    pub precision: Option<f64>,
    pub level: Option<f64>,
    pub events: Option<u64>,
    pub replications: Option<u64>,
    pub warmup: Option<f64>,
    pub max_seconds: Option<f64>,
    pub engine: EngineChoice,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::Plain,
            seed: 1,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            precision: None,
            level: None,
            events: None,
            replications: None,
            warmup: None,
            max_seconds: None,
            engine: EngineChoice::Fastest,
        }
    }
}

impl Options {
    pub fn fixes_work(&self) -> bool {
        self.events.is_some() || self.replications.is_some()
    }

    /// For a reward with this `confidence` clause, which the options override.
    pub fn target(&self, confidence: Option<Confidence>) -> Target {
        let Confidence { level, precision } =
            confidence.unwrap_or(Confidence { level: 0.95, precision: 0.01 });
        Target { level: self.level.unwrap_or(level), precision: self.precision.unwrap_or(precision) }
    }

    pub fn uses_reference_engine(&self) -> bool {
        self.engine == EngineChoice::Reference
    }
}
