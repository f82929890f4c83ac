//! Everything that users read: results, warnings and faults.

mod export;
mod fault;
mod formats;
mod obstacle;
mod progress;
mod remarks;
mod rows;
mod table;
mod text;
mod unseen;
mod verdict;

pub use export::export;
pub use fault::{describe_failure, explain_cause, queue_overflow, source_excerpt};
pub use formats::{Format, Report, json_value, params};
pub use obstacle::{changes, describe_obstacle, describe_outgrown, script};
pub use progress::{ProgressBar, numerical_progress, simulation_progress, sweep_progress};
pub use raylc_text::{did_you_mean, some_of};
pub use remarks::explain_remarks;
pub use rows::Rows;
pub use text::{columns, csv_row, fingerprint, rounded, shell_line};
pub use verdict::VerdictReport;
