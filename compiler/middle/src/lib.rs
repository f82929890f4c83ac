//! The middle of the compiler, where all that a model means is decided.
//!
//! The typed model is lowered to the [`flat`] one. From that come a plan for the fast engine, and the
//! [`engine`] IR, which a back end only has to print or run.

mod access;
mod counting;
mod dependence;
pub mod engine;
pub mod flat;
mod lanes;
mod listing;
mod lower;
mod plan;
mod translate;

pub use listing::symbol;

use raylc_front::Checked;

pub struct Compiled {
    pub flat: flat::Flat,
    pub program: engine::Program,
    /// Which engine was chosen, and what prevented a faster one.
    pub explanation: String,
}

/// None if the model has errors.
pub fn compile(checked: &Checked) -> Option<Compiled> {
    let flat = lower::lower(checked.model.as_ref()?);
    let plan = plan::Plan::of(&flat);
    Some(Compiled {
        program: translate::translate(&flat, plan.as_ref(), &checked.sources),
        explanation: plan::explain(plan.as_ref(), &checked.sources),
        flat,
    })
}
