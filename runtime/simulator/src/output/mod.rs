//! Everything that users read: results, warnings and faults. It writes no file.

mod fault;
mod json;
mod obstacle;
mod progress;
mod refusals;
mod remarks;
mod rows;
mod summary;
mod table;
mod text;
mod unseen;
mod verdict;
mod warnings;

pub use fault::{describe_failure, explain_cause, queue_overflow, source_excerpt};
pub use json::{json_value, params};
pub use obstacle::{changes, describe_obstacle, script};
pub use progress::{ProgressBar, numerical_progress, simulation_progress, sweep_progress};
pub use raylc_text::{csv_row, did_you_mean, some_of};
pub use summary::{
    Backend, Computed, Details, METHODS, Meaning, ResultRow, Summary, Work, engine_name, method_name,
};

pub use rows::{Format, PointEntry, Rows};
pub use table::ResultKind;
pub use text::{columns, fingerprint, rounded, shell_line};
pub use verdict::VerdictReport;
pub use warnings::{warnings, warnings_without_model};

use raylc_estimate::{Results, Study};

impl Summary {
    /// Without the details.
    pub fn of(study: &Study, results: &Results, backend: Backend, seconds: f64) -> Self {
        let (method, work) = match &results.numerics {
            None => {
                let engine = study.engine_kind().map(|engine| engine_name(engine).into());
                (method_name(study.options.method), Work::Simulated { seed: study.options.seed, engine })
            }
            Some(numerics) => {
                let method = if numerics.resolution.is_some() { "proxel" } else { "ctmc" };
                (method, Work::Solved { computed: Computed::of(numerics) })
            }
        };
        Self {
            model: study.schema.name.into(),
            method: method.into(),
            params: params(study),
            results: results.estimates.iter().map(|estimate| ResultRow::of(estimate, &work)).collect(),
            work,
            backend: Some(backend),
            events: results.events,
            seconds,
            warnings: warnings(study.schema, results),
            fell_short: results.fell_short,
            was_stopped: results.was_stopped,
        }
    }

    /// Adds what the plots of a report need.
    pub fn add_details(&mut self, results: &Results) {
        for (row, estimate) in self.results.iter_mut().zip(&results.estimates) {
            row.details = Details::of(estimate);
        }
    }
}
