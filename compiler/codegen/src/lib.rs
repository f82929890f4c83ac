//! Prints the engine IR as Rust, and decides nothing about what it means. The model's text reaches the
//! output only as string literals, as comments and as identifiers that have been made safe.

mod code;
mod expressions;
mod fast;
mod fields;
mod format;
mod functions;
mod kernel;
mod lanes;
mod machine;
mod names;
mod pieces;
mod processes;
mod rows;
mod schema;
mod shapes;
mod shared_functions;
mod sharing;
mod state;
mod statements;
mod tabled;
mod tokens;

pub use sharing::Form;

use code::Generator;
use names::Names;
use quote::quote;
use raylc_middle::engine::{Program, Registers};
use sharing::Sharing;

/// A Rust library that exports the model as `MODEL`.
pub fn to_rust(program: &Program) -> String {
    to_rust_as(program, Form::suiting(program))
}

/// As [`to_rust`], whatever the size of the model.
pub fn to_rust_as(program: &Program, form: Form) -> String {
    let has_lanes = program.fast.as_ref().is_some_and(|fast| fast.lanes.is_some());
    let form = if has_lanes { Form::Direct } else { form };
    let generator = Generator {
        program,
        names: Names::of(program, form),
        sharing: (form == Form::Shared).then(|| Sharing::of(program).into()),
        no_registers: Registers::new(),
    };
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
    let mut source = format::formatted(quote! {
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
    });
    if let Some(sharing) = &generator.sharing {
        source += &generator.shared_functions(sharing);
        source += &format::formatted(sharing.borrow().rows.module());
    }
    source
}
