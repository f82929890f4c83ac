//! Rewards at or up to a time or a condition, from independent replications in planned rounds.

mod evidence;
mod replication;
mod run;
mod sample;
mod schedule;
mod totals;

pub use evidence::TransientEvidence;
pub use sample::Sample;
pub use totals::{Block, Endless};

pub(crate) use evidence::merge;
pub(crate) use run::{estimate, gather};
pub(crate) use schedule::blank_estimates;
