//! Compiled functions, and a state on which they are called.

use crate::frame::{Frame, Functions, Host, Output};
use crate::placement::Extent;
use crate::variables::{List, Variables};
use crate::word::Scalar;
use raylc_middle::engine::FunctionId;
use std::sync::Arc;

pub struct Code {
    pub functions: Functions,
    /// The registers that any one entry point needs.
    pub extent: Extent,
    /// All variables as `main` left them. Empty for the code of `main` itself.
    pub initial: Arc<Variables>,
}

pub struct Runner {
    code: Arc<Code>,
    pub state: Variables,
    registers: Vec<i64>,
    list_registers: Vec<List>,
    pub output: Output,
}

impl Runner {
    pub fn new(code: Arc<Code>, state: Variables) -> Self {
        let registers = vec![0; code.extent.words];
        let list_registers = vec![List::default(); code.extent.lists];
        Self { code, state, registers, list_registers, output: Output::default() }
    }

    #[inline(always)]
    pub fn call<T: Scalar, const N: usize>(
        &mut self,
        entry: FunctionId,
        arguments: [i64; N],
        mut host: Host,
    ) -> T {
        let Code { functions, initial, .. } = &*self.code;
        let function = functions[entry].as_ref().expect("every entry point is compiled");
        self.registers[..N].copy_from_slice(&arguments);
        T::of(function.body.word(&mut Frame {
            registers: &mut self.registers,
            list_registers: &mut self.list_registers,
            words: &mut self.state.words,
            lists: &mut self.state.lists,
            stations: &mut self.state.stations,
            scheduler: &mut self.state.scheduler,
            initial,
            functions,
            output: &mut self.output,
            host: host.reborrow(),
            depth: 0,
            result: 0,
        }))
    }
}

impl Clone for Runner {
    fn clone(&self) -> Self {
        Self::new(self.code.clone(), self.state.clone())
    }
}
