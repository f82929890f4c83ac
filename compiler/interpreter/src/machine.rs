//! The run time's `Machine`, each method of which calls its function of the model.

use crate::code::{Code, Runner};
use crate::frame::Host;
use crate::start::{Loaded, Start};
use crate::word::Scalar;
use raylc_core::effects::Setup;
use raylc_core::model::{Activity, Blocker, Condition, Context, Delay, Machine};
use raylc_middle::engine::{FunctionId, MachineEntries};
use std::any::Any;
use std::cell::RefCell;
use std::sync::Arc;

pub fn compile(start: &Start) -> Arc<Code> {
    let entries = &start.loaded.program.machine;
    start.compile([
        entries.activities,
        entries.fire,
        entries.delay,
        entries.followed_rate,
        entries.rate,
        entries.goal,
        entries.stop,
        entries.priority,
        entries.weight,
        entries.reactivates,
        entries.importance,
        entries.biased_delay,
        entries.blocker,
        entries.critical_value,
    ])
}

pub fn new(start: &Start, code: &Arc<Code>) -> Box<dyn Machine> {
    Box::new(Snapshot { loaded: start.loaded, runner: RefCell::new(start.runner(code)) })
}

#[derive(Clone)]
struct Snapshot {
    loaded: &'static Loaded,
    /// A function that only reads the state still writes its registers.
    runner: RefCell<Runner>,
}

fn arguments(activity: Activity) -> [i64; 3] {
    [activity.event, activity.instance, activity.slot].map(i64::from)
}

impl Snapshot {
    fn entries(&self) -> &'static MachineEntries {
        &self.loaded.program.machine
    }

    fn read<T: Scalar, const N: usize>(&self, entry: FunctionId, arguments: [i64; N]) -> T {
        self.runner.borrow_mut().call(entry, arguments, Host::Context(&mut Setup))
    }

    fn of_activity<T: Scalar>(&self, entry: FunctionId, activity: Activity, context: &mut dyn Context) -> T {
        self.runner.borrow_mut().call(entry, arguments(activity), Host::Context(context))
    }

    fn delay_by(&self, entry: FunctionId, activity: Activity, context: &mut dyn Context) -> Delay {
        let () = self.of_activity(entry, activity, context);
        self.runner.borrow_mut().output.delay.take().expect("the function gives a delay")
    }
}

impl Machine for Snapshot {
    fn fork(&self) -> Box<dyn Machine> {
        Box::new(self.clone())
    }

    fn copy_from(&mut self, other: &dyn Machine) {
        let other: &Self = (other as &dyn Any).downcast_ref().expect("a machine of the same model");
        self.runner.get_mut().state.clone_from(&other.runner.borrow().state);
    }

    fn store(&self, words: &mut Vec<i64>) {
        self.runner.borrow().state.store(&self.loaded.state_segments, words);
    }

    fn load(&mut self, words: &[i64]) {
        self.runner.get_mut().state.load(&self.loaded.state_segments, words);
    }

    fn activities(&self, enabled: &mut Vec<(Activity, f64)>) {
        let mut runner = self.runner.borrow_mut();
        // A fault may have left some behind.
        runner.output.activities.clear();
        let () = runner.call(self.entries().activities, [], Host::Context(&mut Setup));
        enabled.append(&mut runner.output.activities);
    }

    fn delay(&self, activity: Activity, context: &mut dyn Context) -> Delay {
        self.delay_by(self.entries().delay, activity, context)
    }

    fn followed_rate(&self, activity: Activity, arm: u32) -> f64 {
        let [event, instance, slot] = arguments(activity);
        self.read(self.entries().followed_rate, [event, instance, slot, arm.into()])
    }

    fn biased_delay(&self, activity: Activity, context: &mut dyn Context) -> Delay {
        self.delay_by(self.entries().biased_delay, activity, context)
    }

    fn priority(&self, activity: Activity, context: &mut dyn Context) -> f64 {
        self.of_activity(self.entries().priority, activity, context)
    }

    fn weight(&self, activity: Activity, context: &mut dyn Context) -> f64 {
        self.of_activity(self.entries().weight, activity, context)
    }

    fn reactivates(&self, activity: Activity, context: &mut dyn Context) -> bool {
        self.of_activity(self.entries().reactivates, activity, context)
    }

    fn fire(&mut self, activity: Activity, context: &mut dyn Context) {
        self.of_activity(self.entries().fire, activity, context)
    }

    fn blocker(&self, event: usize, instance: usize) -> Option<Blocker> {
        let () = self.read(self.entries().blocker, [event as i64, instance as i64]);
        self.runner.borrow_mut().output.blocker.take()
    }

    fn rate(&self, reward: usize, object: usize) -> f64 {
        self.read(self.entries().rate, [reward as i64, object as i64])
    }

    fn holds(&self, reward: usize, object: usize, condition: Condition) -> bool {
        let entry = if condition == Condition::Goal { self.entries().goal } else { self.entries().stop };
        self.read(entry, [reward as i64, object as i64])
    }

    fn importance(&self, reward: usize, object: usize) -> f64 {
        self.read(self.entries().importance, [reward as i64, object as i64])
    }

    fn critical_value(&self, reading: usize) -> f64 {
        self.read(self.entries().critical_value, [reading as i64])
    }
}
