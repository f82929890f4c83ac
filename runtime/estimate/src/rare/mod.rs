//! Rewards that plain simulation would hardly ever see: by importance sampling, or by splitting (RESTART).
//! Each result is estimated on its own. `docs/rare-events.md` describes the methods.

mod biased_chain;
mod biased_delays;
mod chain;
mod chain_walker;
mod checks;
mod clock_walker;
mod events_seen;
mod evidence;
mod guide;
mod leak;
mod levels;
mod measure;
mod methods;
mod regeneration;
mod restart;
mod sampling;
mod trials;
mod walker;
mod way_search;
mod ways;
mod zero_variance;

pub use checks::RareChecks;
pub use events_seen::EventsSeen;
pub use evidence::{Goal, RareEvidence, Sampling};
pub use methods::DelayClass;
pub use trials::{Abort, Estimator, Trials};
pub use ways::{RareWay, WayGroup, WayTrace, WaysFromState};

pub(crate) use evidence::merge;
pub(crate) use methods::{advice, estimate};
pub(crate) use ways::{missed_by_plain_runs, rare_ways};
