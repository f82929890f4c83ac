//! The words of a fast engine's state, with objects to match what it counts.

use crate::code::{Code, Runner};
use crate::frame::Host;
use crate::start::Start;
use crate::variables::{Segment, Variables};
use raylc_core::effects::Setup;
use raylc_middle::engine::{FastEngine, FunctionId};
use std::sync::Arc;

pub struct Concretisation {
    functions: &'static [FunctionId],
    code: Arc<Code>,
    segments: &'static [Segment],
}

impl Concretisation {
    pub fn new(start: &Start, fast: &'static FastEngine) -> Self {
        let functions = &fast.concretisations;
        Self {
            functions,
            code: start.compile(functions.iter().copied()),
            segments: &start.loaded.state_segments,
        }
    }

    pub fn store(&self, state: &Variables, words: &mut Vec<i64>) {
        if self.functions.is_empty() {
            return state.store(self.segments, words);
        }
        let mut runner = Runner::new(self.code.clone(), state.clone());
        for &function in self.functions {
            let () = runner.call(function, [], Host::Context(&mut Setup));
        }
        runner.state.store(self.segments, words);
    }
}
