//! Turns functions of the engine IR into closures. Whatever the parameters decide is worked out here.

mod aggregates;
mod arithmetic;
mod calls;
mod compiler;
mod distributions;
mod elements;
mod expressions;
mod kernel;
mod loops;
mod processes;
mod statements;
mod stations;
mod value;

pub use compiler::Inputs;

use crate::code::Code;
use crate::placement::Extent;
use compiler::Compiler;
use raylc_middle::engine::{Function, FunctionId};

pub fn compile(inputs: Inputs, entries: &[(FunctionId, &Function)]) -> Code {
    let mut compiler = Compiler::new(inputs);
    let mut extent = Extent::default();
    for &(id, function) in entries {
        extent = extent.max(compiler.define(id, function));
    }
    while let Some(id) = compiler.recursive_callees.pop() {
        compiler.define(id, &inputs.program.functions[id]);
    }
    Code { functions: compiler.functions, extent, initial: inputs.initial.cloned().unwrap_or_default() }
}
