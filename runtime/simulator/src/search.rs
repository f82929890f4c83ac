//! Searches of a model's states under a supervisor, for `solve` and `verify`.

use crate::error::Error;
use crate::files;
use crate::invocation::{Destinations, SearchOptions};
use crate::output::{describe_obstacle, numerical_progress, script};
use crate::supervisor::Watch;
use raylc_core::schema::Schema;
use raylc_estimate::Study;
use raylc_estimate::solve::{self, Precisions, SolveOptions, Solved};
use raylc_numeric::control::Control;
use raylc_numeric::states::Trace;
use std::sync::Arc;

/// Ticks past the grace that a solver gets to hand in its last iterate.
const EXTRA_TICKS: usize = 100;

pub fn solve(
    study: &Study,
    options: SearchOptions,
    destinations: &Destinations,
    watch: Watch,
) -> Result<Solved, Error> {
    let options = SolveOptions {
        method: options.method,
        precisions: Precisions::asked(study.options.precision),
        overrides: options.overrides,
        lumping: options.lumping,
        max_states: options.max_states,
        memory_shares: options.memory_shares,
        keeps_chain: destinations.export.is_some(),
    };
    match search(study, watch, move |study, control| solve::solve(study, options, control))? {
        Ok(solved) => Ok(solved),
        Err(refusal) => {
            save_steps(study.schema, &refusal.trace, destinations)?;
            Err(Error::Input(describe_obstacle(study.schema, &refusal.obstacle, &refusal.trace)))
        }
    }
}

pub fn search<T: Send + 'static>(
    study: &Study,
    watch: Watch,
    work: impl FnOnce(&Study, &Control) -> T + Send + 'static,
) -> Result<T, Error> {
    let control = Arc::new(Control::new(study.options.threads));
    let mut ticks = 0..EXTRA_TICKS;
    let own_study = study.clone();
    let own_control = control.clone();
    let outcome = watch.over(
        &control.stop,
        move || Some(work(&own_study, &own_control)),
        &|seconds| numerical_progress(control.progress(), seconds),
        &mut || ticks.next().is_none().then_some(None),
    );
    outcome?.ok_or_else(|| Error::Input("the search was stopped before it had any result".into()))
}

pub fn save_steps(schema: &Schema, trace: &Trace, destinations: &Destinations) -> Result<(), Error> {
    let Some(path) = &destinations.steps else { return Ok(()) };
    files::write_text(path, "the steps", &script(schema, trace))
}
