//! What users see of a simulator: the Rust interface, and the command line with its output, reports,
//! sweeps, shard files and debugger. The estimators are in `raylc-estimate`.
//!
//! Only [`embed`] and [`include_model!`] are stable. All else serves `raylc` and the code that it
//! generates, and may change in any release.

mod backend;
mod cli;
mod codec;
mod console;
mod deliver;
#[warn(missing_docs)]
pub mod embed;
mod error;
mod export;
mod files;
mod invocation;
mod memory;
mod names;
mod numbers;
mod origin;
mod outlook;
mod output;
mod report;
mod request;
mod search;
mod shard;
mod step;
mod supervisor;
mod sweep;
mod trace;
mod value;

pub use cli::main;
pub use origin::Origin;
/// For generated code, so that its host need not depend on that crate.
#[doc(hidden)]
pub use raylc_core;

/// What the `raylc` program shares with its simulators. No stable interface.
#[doc(hidden)]
pub mod for_raylc {
    pub use crate::backend::{Accelerator, Advice, Outlook, become_simulator};
    pub use crate::cli::arguments::{command, given_words, invocation, invocation_of, parse};
    pub use crate::cli::{interpret, lead_sweep, merge};
    pub use crate::invocation::{Invocation, latest_settings};
    pub use crate::origin::ModelText;
    pub use crate::output::shell_line;
    pub use crate::shard::{DeclaredReward, Outline, Params};
    pub use crate::sweep::{Axis, SweepOutlook};
}
