//! Long-run averages, by batch means over generations of independent streams. Each generation is planned
//! from the one before, and only the last gives the result. `docs/long-run.md` describes the method.

mod assessment;
mod batch_means;
mod design;
mod evidence;
mod generation;
mod growth;
mod lanes;
mod plan;
mod planner;
mod quantiles;
mod run;
mod runner;
mod shortfall;
mod stream;
mod whole_periods;

pub use design::StreamDesign;
pub use evidence::{RewardWatch, SteadyEvidence, StoredGap, TimescaleChecks};
pub use growth::Growing;
pub use stream::{Batch, Stream};

pub(crate) use evidence::merge;
pub(crate) use run::{blank_estimates, estimate, gather};
