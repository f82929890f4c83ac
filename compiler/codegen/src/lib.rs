//! Prints the engine IR as Rust, and decides nothing about what it means. The model's text reaches the
//! output only as string literals, as comments and as identifiers that have been made safe.

mod code;
mod expressions;
mod fast;
mod format;
mod functions;
mod kernel;
mod lanes;
mod machine;
mod names;
mod pieces;
mod schema;
mod state;
mod statements;
mod tokens;

use code::Generator;
use names::Names;
use quote::quote;
use raylc_middle::engine::Program;

/// A Rust library that exports the model as `MODEL`.
pub fn to_rust(program: &Program) -> String {
    let generator = Generator { program, names: Names::of(program) };
    let about = format!(" The model `{}`, compiled by raylc.", tokens::printable(program.schema.name));
    let parts = [
        generator.state(),
        generator.model_functions(),
        generator.machine(),
        program.fast.as_ref().map(|fast| generator.fast_engine(fast)).unwrap_or_default(),
        program.fast.as_ref().map(|fast| generator.lanes(fast)).unwrap_or_default(),
        generator.sites(),
        generator.schema(),
    ];
    format::formatted(quote! {
        #![doc = #about]
        #![allow(warnings, unconditional_panic, arithmetic_overflow, clippy::all)]
        use raylc_core::distribution::{Distribution, DrawnAs, exponential};
        use raylc_core::effects::{self, Effects, Setup};
        use raylc_core::engine::Engine;
        use raylc_core::fault::{self, Cause};
        use raylc_core::kernel::*;
        use raylc_core::lanes::{Block, Column, LANES, LaneSum, Lanes, Lockstep, Program};
        use raylc_core::model::{Activity, Blocker, Condition, Context, Delay, Instance, Machine, Model, Setting};
        use raylc_core::station::{Discipline, Station};
        use raylc_core::storage::{Cells, List, Stored, Word};
        use raylc_core::{dependence, ops, schema};
        use std::borrow::Cow;
        use std::hint::select_unpredictable as select;
        use std::sync::Arc;

        /// What the simulator and the solvers take.
        pub const MODEL: Model = Model { schema: &SCHEMA, instantiate: &Start::instantiate };
        #(#parts)*
    })
}
