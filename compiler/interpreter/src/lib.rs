//! Runs the engine IR, and decides nothing about what it means.
//!
//! Each function becomes a tree of closures (Feeley and Lapalme, 1987), once the parameters are known.
//! These call the same kernel, stations and checked operations as generated code, in the same order. So
//! one seed gives the same numbers, and the same faults, on both back ends.

mod clock_owners;
mod code;
mod columns;
mod compile;
mod concretisation;
mod engine;
mod frame;
mod instance;
mod lanes;
mod machine;
mod placement;
mod start;
mod station;
mod structures;
mod variables;
mod word;

use raylc_core::model::{Instance, Model, Setting};
use raylc_middle::engine::Program;

/// The program is kept for the rest of the process, as a compiled model is.
pub fn model(program: Program) -> Model {
    let loaded = start::Loaded::leak(program);
    let instantiate = move |settings: &[Setting]| -> Box<dyn Instance> {
        Box::new(instance::Interpreted::new(loaded, settings))
    };
    Model { schema: loaded.program.schema, instantiate: Box::leak(Box::new(instantiate)) }
}
