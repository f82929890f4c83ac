//! From a compiled model to estimates of its rewards, each with its error: by simulation, by a
//! rare-event method, or from the solvers of `raylc-numeric`.
//!
//! It knows nothing of files, signals, command lines or wording. Results, remarks and refusals are
//! data, which `raylc-simulator` puts into words. Nothing here is a stable interface.

pub mod audit;
pub mod cluster;
mod conclusion;
pub mod deadline;
mod executor;
mod job_log;
mod jobs;
mod limits;
mod monitor;
mod options;
pub mod rare;
mod reachability;
mod reference;
mod results;
pub mod resumption;
pub mod shard;
mod simulate;
pub mod solve;
pub mod statistics;
pub mod steady;
mod study;
pub mod timescales;
pub mod transient;
mod turns;

pub use jobs::{Inconsistent, Job, JobPosition, Jobs, Share};
pub use monitor::{Monitor, RoundPace};
pub use options::{EngineChoice, Method, Options};
pub use reference::{ReferenceEngine, Scheduled};
pub use results::{
    Estimate, Failure, HistoryPoint, Moment, Note, Numerics, ProfilePoint, Refusal, Remark, Results,
    RewardId, RewardSpec, Truncation, Unseen,
};
pub use simulate::{results_so_far, simulate};
pub use statistics::Interval;
pub use study::{EngineKind, Study};
