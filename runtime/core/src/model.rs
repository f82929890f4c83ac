//! The interface of a generated model. Every method but the model's own fast engine is compiled
//! once, and reaches the model through these traits.
//!
//! Any call that runs the model's code may raise a [`crate::fault::Fault`].

use crate::distribution::Distribution;
use crate::engine::Engine;
pub use crate::schema::Condition;
use crate::schema::{Schema, SiteId};
use std::any::Any;
use std::panic::RefUnwindSafe;

/// What a generated crate exports, and what the interpreter makes.
#[derive(Clone, Copy)]
pub struct Model {
    pub schema: &'static Schema,
    /// Sets the parameters and runs the constructors and `main`.
    pub instantiate: &'static Instantiate,
}

pub type Instantiate = dyn Fn(&[Setting]) -> Box<dyn Instance> + Send + Sync + RefUnwindSafe;

/// A value for one element of a `param`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setting {
    pub variable: usize,
    pub element: usize,
    pub word: i64,
}

/// A model with its parameters set.
pub trait Instance: Send + Sync {
    /// Appends the words of the fixed variables, parameters among them, in the schema's order.
    fn store_fixed(&self, words: &mut Vec<i64>);
    /// The times among a reward's arguments, in order, not yet checked.
    fn reward_times(&self, reward: usize) -> Vec<f64>;
    /// A machine in the initial state, whose invariants have been checked.
    fn machine(&self) -> Box<dyn Machine>;
    /// The engine that the compiler chose; none for an untimed model. It must be restarted before use.
    fn engine(&self) -> Option<Box<dyn Engine>>;
    /// For a small Markov model, an engine for long-run rewards that runs many streams at once.
    fn lanes(&self) -> Option<Box<dyn crate::lanes::Lanes>> {
        None
    }
}

/// Something that has a clock: an instance of an event, or one request at a station.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Activity {
    pub event: u32,
    pub instance: u32,
    /// Where a station keeps the request; otherwise 0.
    pub slot: u32,
    /// Tells apart the requests that have had that slot; otherwise 0. Not kept by [`Machine::load`].
    pub serial: u32,
}

/// The distribution that an activity would draw from now.
#[derive(Clone, Debug, PartialEq)]
pub struct Delay {
    pub distribution: Distribution<'static>,
    /// Which arm of a `?:` it came from, for [`Machine::followed_rate`].
    pub arm: u32,
}

/// The first part of a precondition that does not hold.
#[derive(Clone, Debug, PartialEq)]
pub struct Blocker {
    pub site: SiteId,
    /// What that part may read: a variable, and its element where that is known.
    pub reads: Vec<(usize, Option<usize>)>,
}

/// Time and chance as the model's code sees them, and where its impulses go. A simulator samples
/// each choice; a solver runs the code again for every outcome.
pub trait Context {
    /// Called only where the model's own text reads a time, so a solver can refuse such a model.
    fn now(&mut self, site: SiteId) -> f64;
    /// The time for a station's records. Those are no part of the state's words.
    fn timestamp(&self) -> f64;
    /// An arm of a `case`. The probabilities add up to 1; some may be 0.
    fn choose(&mut self, probabilities: &[f64]) -> usize;
    /// One of `0..count`, all equally likely.
    fn pick(&mut self, count: usize) -> usize;
    /// The model's `sample(...)`.
    fn sample(&mut self, distribution: &Distribution<'_>, site: SiteId) -> f64;
    fn earn(&mut self, slot: usize, amount: f64);
    fn observe(&mut self, slot: usize, value: f64);
}

/// A state of the model and the model's rules, with no clocks and no time.
pub trait Machine: Any + Send {
    fn fork(&self) -> Box<dyn Machine>;
    /// Takes the state of another machine of the same instance.
    fn copy_from(&mut self, other: &dyn Machine);
    /// Appends the words of the variables that are not fixed, in the schema's order. Equal words
    /// mean the same future, and [`Machine::activities`] in the same order.
    fn store(&self, words: &mut Vec<i64>);
    /// Takes such words from the front, and ignores any that follow.
    fn load(&mut self, words: &[i64]);

    /// Appends each enabled activity with the speed of its clock, event by event. The speed is 1,
    /// or a fraction under processor sharing. A started request that is interrupted is listed with
    /// speed 0; a disabled event is not listed.
    fn activities(&self, enabled: &mut Vec<(Activity, f64)>);
    /// For an enabled activity of an event that is not untimed. An exponential rate is at speed 1.
    fn delay(&self, activity: Activity, context: &mut dyn Context) -> Delay;
    /// The present rate of an enabled activity whose draw came from an exponential `arm`.
    fn followed_rate(&self, activity: Activity, arm: u32) -> f64;
    /// The `isdelay` of an event that has one.
    fn biased_delay(&self, activity: Activity, context: &mut dyn Context) -> Delay;
    fn priority(&self, activity: Activity, context: &mut dyn Context) -> f64;
    /// Finite and not negative.
    fn weight(&self, activity: Activity, context: &mut dyn Context) -> f64;
    fn reactivates(&self, activity: Activity, context: &mut dyn Context) -> bool;
    /// Earns the impulses, runs the body, gives free servers their next requests, and checks the
    /// invariants.
    fn fire(&mut self, activity: Activity, context: &mut dyn Context);
    /// Why an instance is not enabled; none if it is, or if its service has no request to test.
    fn blocker(&self, event: usize, instance: usize) -> Option<Blocker>;

    /// The rate of a reward for one object of its class (0 if it is global). Meant for states in
    /// which time passes: in others the model's expression may well fault.
    fn rate(&self, reward: usize, object: usize) -> f64;
    fn holds(&self, reward: usize, object: usize, condition: Condition) -> bool;
    /// The reward's `importance`; if it has none, how near its condition is to holding.
    fn importance(&self, reward: usize, object: usize) -> f64;
    /// The period or threshold of a [`crate::dependence::Reading`]; not a number if it is unknown.
    fn critical_value(&self, _reading: usize) -> f64 {
        f64::NAN
    }
}
