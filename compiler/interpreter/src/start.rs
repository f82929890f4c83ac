//! A program with its parameters set, from which its machines and engines start.

use crate::clock_owners::ClockOwners;
use crate::code::{Code, Runner};
use crate::compile::{Inputs, compile};
use crate::frame::Host;
use crate::placement::Placement;
use crate::variables::{Segment, Variables};
use raylc_core::effects::Setup;
use raylc_core::model::Setting;
use raylc_middle::engine::{Function, FunctionId, Program};
use std::sync::Arc;

/// What does not depend on the parameters.
pub struct Loaded {
    pub program: Program,
    pub placement: Placement,
    pub state_segments: Vec<Segment>,
    pub clock_owners: ClockOwners,
}

impl Loaded {
    pub fn leak(program: Program) -> &'static Self {
        let placement = Placement::of(&program);
        let state_segments = placement.segments(&program, &program.machine.state_words);
        let clock_owners = program.fast.as_ref().map(ClockOwners::new).unwrap_or_default();
        Box::leak(Box::new(Self { program, placement, state_segments, clock_owners }))
    }
}

pub struct Start {
    pub loaded: &'static Loaded,
    settings: Vec<Setting>,
    /// The fixed variables too.
    pub initial: Arc<Variables>,
}

impl Start {
    /// Runs the constructors and `main`.
    pub fn new(loaded: &'static Loaded, settings: &[Setting]) -> Self {
        let Loaded { program, placement, .. } = loaded;
        let entry = program.machine.initialise;
        let inputs = Inputs { program, placement, settings, initial: None };
        let code = compile(inputs, &[(entry, &program.functions[entry])]);
        let mut runner = Runner::new(Arc::new(code), placement.blank(program));
        let () = runner.call(entry, [], Host::Context(&mut Setup));
        Self { loaded, settings: settings.to_vec(), initial: Arc::new(runner.state) }
    }

    /// The code for these entry points. Those that run most should stand first.
    pub fn compile(&self, entries: impl IntoIterator<Item = FunctionId>) -> Arc<Code> {
        let functions = &self.loaded.program.functions;
        self.compile_as(&Vec::from_iter(entries.into_iter().map(|entry| (entry, &functions[entry]))))
    }

    /// The same, with a definition for each.
    pub fn compile_as(&self, entries: &[(FunctionId, &Function)]) -> Arc<Code> {
        let Loaded { program, placement, .. } = self.loaded;
        let inputs = Inputs { program, placement, settings: &self.settings, initial: Some(&self.initial) };
        Arc::new(compile(inputs, entries))
    }

    /// In the initial state.
    pub fn runner(&self, code: &Arc<Code>) -> Runner {
        Runner::new(code.clone(), self.loaded.placement.state_of(&self.initial))
    }
}
