//! All of a simulator that does not depend on its model: the command line, the statistics, the
//! reference engine and the debugger. It is compiled once, and reaches a model through `raylc-core`.
//!
//! Only [`embed`] and [`include_model!`] are stable. All else serves `raylc` and the code that it
//! generates, and may change in any release.

mod audit;
mod cli;
#[warn(missing_docs)]
pub mod embed;
mod explore;
mod files;
mod limits;
mod memory;
mod monitor;
mod origin;
mod output;
mod pool;
mod rare;
mod reference;
mod report;
mod results;
mod shard;
mod simulate;
mod solve;
mod statistics;
mod steady;
mod step;
mod study;
mod sweep;
mod timescales;
mod trace;
mod transient;
mod turns;
mod value;

pub use cli::main;
pub use monitor::Monitor;
pub use origin::Origin;
/// For generated code, so that its host need not depend on that crate.
#[doc(hidden)]
pub use raylc_core;
pub use reference::ReferenceEngine;
pub use results::{Estimate, Failure, Moment, Numerics, Remark, Results, Unseen};
pub use simulate::simulate;
pub use solve::{SolveOptions, Solved, solve};
pub use statistics::Interval;
pub use study::{Method, Options, Study};

/// What the `raylc` program shares with its simulators. No stable interface.
#[doc(hidden)]
pub mod for_raylc {
    pub use crate::cli::arguments::{command, given_words};
    pub use crate::cli::deliver::DESTINATIONS;
    pub use crate::output::shell_line;
    pub use crate::shard::{Shard, check_complete};
    pub use crate::sweep::Axis;
}
