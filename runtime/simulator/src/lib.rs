//! All of a simulator that does not depend on its model: the command line, the statistics, the
//! reference engine and the debugger. It is compiled once, and reaches a model through `raylc-core`.
//!
//! Only [`embed`] and [`include_model!`] are stable. All else serves `raylc` and the code that it
//! generates, and may change in any release.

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
pub mod report;
mod results;
mod simulate;
mod solve;
mod statistics;
mod steady;
mod step;
mod study;
mod trace;
mod transient;
mod turns;

pub use cli::arguments::command;
pub use cli::main;
pub use monitor::Monitor;
pub use origin::Origin;
/// For generated code, so that its host need not depend on that crate.
#[doc(hidden)]
pub use raylc_core;
pub use reference::ReferenceEngine;
pub use results::{Estimate, Failure, Moment, Numerics, Remark, Results};
pub use simulate::simulate;
pub use solve::{SolveOptions, Solved, solve};
pub use statistics::Interval;
pub use study::{Method, Options, Study};
