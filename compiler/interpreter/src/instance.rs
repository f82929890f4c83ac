//! The run time's `Instance`. Each set of entry points is compiled when it is first asked for.

use crate::code::Code;

use crate::frame::Host;
use crate::start::{Loaded, Start};
use crate::{engine, lanes, machine};
use raylc_core::effects::Setup;
use raylc_core::engine::Engine;
use raylc_core::lanes::Lanes;
use raylc_core::model::{Instance, Machine, Setting};
use std::sync::{Arc, OnceLock};

pub struct Interpreted {
    start: Start,
    times_code: OnceLock<Arc<Code>>,
    machine_code: OnceLock<Arc<Code>>,
    engine_code: OnceLock<engine::Compiled>,
}

impl Interpreted {
    pub fn new(loaded: &'static Loaded, settings: &[Setting]) -> Self {
        Self {
            start: Start::new(loaded, settings),
            times_code: OnceLock::new(),
            machine_code: OnceLock::new(),
            engine_code: OnceLock::new(),
        }
    }
}

impl Instance for Interpreted {
    fn store_fixed(&self, words: &mut Vec<i64>) {
        let Loaded { program, placement, .. } = self.start.loaded;
        self.start.initial.store(&placement.segments(program, &program.machine.fixed_words), words);
    }

    fn reward_times(&self, reward: usize) -> Vec<f64> {
        let entry = self.start.loaded.program.machine.reward_times;
        let mut runner = self.start.runner(self.times_code.get_or_init(|| self.start.compile([entry])));
        let () = runner.call(entry, [reward as i64], Host::Context(&mut Setup));
        runner.output.times
    }

    fn machine(&self) -> Box<dyn Machine> {
        machine::new(&self.start, self.machine_code.get_or_init(|| machine::compile(&self.start)))
    }

    fn engine(&self) -> Option<Box<dyn Engine>> {
        let fast = self.start.loaded.program.fast.as_ref()?;
        Some(self.engine_code.get_or_init(|| engine::Compiled::new(&self.start, fast)).engine(&self.start))
    }

    fn lanes(&self) -> Option<Box<dyn Lanes>> {
        let fast = self.start.loaded.program.fast.as_ref()?;
        lanes::new(&self.start, fast, fast.lanes.as_ref()?)
    }
}
