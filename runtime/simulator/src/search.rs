//! Searches of a model's states under a supervisor, for `solve` and `verify`.

use crate::backend::Outlook;
use crate::error::Error;
use crate::invocation::{Destinations, SearchOptions};
use crate::output::{describe_obstacle, numerical_progress, script};
use crate::supervisor::{Observed, Watch};
use crate::{files, outlook};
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

struct Search<'a> {
    control: &'a Control,
    max_seconds: Option<f64>,
}

impl Observed for Search<'_> {
    fn progress(&self, seconds: f64) -> String {
        numerical_progress(self.control.progress(), seconds)
    }

    fn outlook(&self, seconds: f64) -> Outlook {
        outlook::of_search(self.control.progress(), seconds, self.max_seconds)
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
        &Search { control: &control, max_seconds: watch.max_seconds },
        &mut || ticks.next().is_none().then_some(None),
    );
    outcome?.ok_or_else(|| Error::Input("the search was stopped before it had any result".into()))
}

pub fn save_steps(schema: &Schema, trace: &Trace, destinations: &Destinations) -> Result<(), Error> {
    let Some(path) = &destinations.steps else { return Ok(()) };
    files::write_text(path, "the steps", &script(schema, trace))
}
