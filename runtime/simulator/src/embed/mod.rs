//! A compiled model inside a Rust program. This module and [`include_model!`](crate::include_model) are
//! the stable interface of this crate.
//!
//! A [`Model`] gives [`Scenario`]s, which hold values for its parameters. A scenario can
//! [`start`](Scenario::start) a [`Run`] to step through, or [`estimate`](Scenario::estimate) the rewards.
//! Nothing here prints, handles a signal or ends the process, and a model's fault is an [`Error`].

mod error;
mod estimate;
mod run;

pub use crate::value::Value;
pub use error::{Error, ErrorKind};
pub use estimate::{Effort, Estimate, Estimates};
pub use run::{Earned, Event, Run};

use crate::output::source_excerpt;
use crate::{memory, names};
use raylc_core::fault::catch;
use raylc_core::model::Setting;
use raylc_core::schema::Timing;
use raylc_estimate::{Options, RewardId, Study};
use raylc_numeric::control::model_thread;
use std::fmt;

/// The [`Model`] that `raylc::build_script` compiled under this name, as a constant expression.
#[macro_export]
macro_rules! include_model {
    ($name:literal) => {{
        #[cfg(panic = "abort")]
        compile_error!("a model's faults unwind, so it cannot be built with `panic = \"abort\"`");
        $crate::embed::Model::new(include!(concat!(env!("OUT_DIR"), "/raylc/", $name, ".rs")))
    }};
}

/// A compiled model.
#[derive(Clone, Copy)]
pub struct Model(raylc_core::model::Model);

impl Model {
    /// Takes the `MODEL` of a crate that `raylc build --emit-crate` wrote.
    pub const fn new(generated: raylc_core::model::Model) -> Self {
        Self(generated)
    }

    /// With every parameter at its default.
    pub fn scenario(&self) -> Scenario {
        Scenario { model: *self, settings: Vec::new() }
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Model").field(&self.0.schema.name).finish()
    }
}

/// A model with values for its parameters.
#[derive(Clone, Debug)]
pub struct Scenario {
    model: Model,
    settings: Vec<Setting>,
}

impl Scenario {
    /// Sets a `param` as `-p` does: `set("mu", 1.5)`, `set("rate[2]", 3)`, `set("mode", "Fast")`.
    /// A run that has started is not affected.
    pub fn set(&mut self, name: &str, value: impl fmt::Display) -> Result<&mut Self, Error> {
        let setting = names::setting(self.model.0.schema, name, &value.to_string()).map_err(Error::usage)?;
        if let Some(new) = setting {
            self.settings.retain(|old| (old.variable, old.element) != (new.variable, new.element));
            self.settings.push(new);
        }
        Ok(self)
    }

    /// Runs the constructors and `main`.
    fn study(&self, rewards: Vec<RewardId>, options: Options) -> Result<Study, Error> {
        let raylc_core::model::Model { schema, instantiate } = self.model.0;
        if let Some(event) = schema.events.iter().find(|event| event.timing == Timing::Untimed) {
            let place = source_excerpt(schema, event.site);
            let problem = format!("`{}` has no delay, so the model cannot be simulated", event.name);
            return Err(Error::usage(format!("{problem}\n{}", place.trim_end())));
        }
        let instance = catch(|| instantiate(&self.settings)).map_err(|fault| Error::fault(schema, fault))?;
        Ok(Study { schema, instance: instance.into(), rewards, options, memory_allowance: memory::allowance })
    }
}

/// Does the work on a thread with room for the deepest recursion that a model may have.
fn on_large_stack<T: Send>(work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
    std::thread::scope(|scope| {
        let thread = model_thread().spawn_scoped(scope, work);
        let thread = thread.map_err(|error| Error::system(format!("cannot start a thread: {error}")))?;

        thread.join().unwrap_or_else(|_| Err(Error::system("this is a bug in raylc".into())))
    })
}
