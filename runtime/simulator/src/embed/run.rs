//! One run of an embedded model, moved by its host.

use super::{Error, Scenario, Value, on_large_stack};
use crate::names;
use crate::trace::last_event_name;
use crate::value::{self, STACK_BYTES};
use raylc_core::engine::{Engine, Pace};
use raylc_core::fault::catch;
use raylc_core::random::stream;
use raylc_core::schema::Schema;
use raylc_estimate::{Failure, Options, ReferenceEngine, RewardId};
use raylc_expression::{Error::TooDeep, Sources, Stack, State};
use std::sync::Arc;

/// What an expression may take of the stack of a thread that is not ours.
const HOST_STACK_BYTES: usize = 128 << 10;

/// The run that `raylc step` shows for the same seed, on the reference engine.
///
/// A clone goes on in the same way. After a fault it can still be read, but moving it gives that fault again.
#[derive(Clone)]
pub struct Run {
    schema: &'static Schema,
    engine: ReferenceEngine,
    fixed_words: Vec<i64>,
    sources: Arc<Sources>,
    fault: Option<Error>,
}

/// An event or a service that has fired.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// In full: `racks[1].fail`.
    pub name: String,
    /// The model time at which it fired.
    pub time: f64,
}

/// What a reward has earned since time 0, whatever its kind and its times.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Earned {
    /// Its rate over time and its impulses; or the sum of what it observed.
    pub total: f64,
    /// For each unit of time, or each observation. None before there is any.
    pub mean: Option<f64>,
}

impl Scenario {
    /// A run in the initial state, at time 0.
    pub fn start(&self, seed: u64) -> Result<Run, Error> {
        let start = || {
            let study = self.study(Vec::new(), Options::default())?;
            let engine = catch(|| study.reference_engine());
            let mut engine = engine.map_err(|fault| Error::fault(study.schema, fault))?;
            engine.restart(stream(seed, 0), Pace::Drawn);
            let mut fixed_words = Vec::new();
            study.instance.store_fixed(&mut fixed_words);
            Ok(Run {
                schema: study.schema,
                engine,
                fixed_words,
                sources: Arc::new(Sources::new(study.schema)),
                fault: None,
            })
        };
        on_large_stack(start)
    }
}

impl Run {
    /// Fires the next event. None if no event is due at any time.
    pub fn step(&mut self) -> Result<Option<Event>, Error> {
        let has_fired = self.attempt(|engine| engine.fire_next(f64::INFINITY))?;
        let name = last_event_name(self.schema, &self.engine).filter(|_| has_fired);
        Ok(name.map(|name| Event { name, time: self.now() }))
    }

    /// Goes on to this model time, and fires the events of that instant too.
    pub fn advance_to(&mut self, time: f64) -> Result<(), Error> {
        // The last event may lie past an earlier goal, by the rounding that makes times tie.
        if !time.is_finite() || raylc_core::time::horizon(time) < self.now() {
            return Err(Error::usage(format!("cannot advance from time {} to {time}", self.now())));
        }
        self.attempt(|engine| {
            while engine.fire_next(time) {}
            engine.pass_time_to(time);
        })
    }

    /// The model time.
    pub fn now(&self) -> f64 {
        self.engine.now()
    }

    /// How many events have fired.
    pub fn events(&self) -> u64 {
        self.engine.events()
    }

    /// A variable, a parameter or a constant, or any expression that `raylc step` can print:
    /// `racks[1].failed`, `desk.serve#`, `jobs.size() > 3`.
    pub fn get(&self, expression: &str) -> Result<Value, Error> {
        let mut words = Vec::new();
        self.engine.store(&mut words);
        let state = State { words: &words, fixed_words: &self.fixed_words, now: self.now() };
        let sources = &*self.sources;
        let evaluate = |bytes| value::evaluate(expression, sources, state, Stack::of(bytes));
        let outcome = match evaluate(HOST_STACK_BYTES) {
            Err(TooDeep) => on_large_stack(|| Ok(evaluate(STACK_BYTES)))?,
            outcome => outcome,
        };
        outcome.map_err(|error| Error::usage(value::explain(self.schema, expression, error)))
    }

    /// A reward in a class is named with its object: `racks[1].degraded`.
    pub fn reward(&self, name: &str) -> Result<Earned, Error> {
        let found = names::rewards(self.schema, &[name]).map_err(Error::usage)?;
        let RewardId { reward: index, object } = found[0];
        let reward = &self.schema.rewards[index];
        let tally = self.engine.earnings();
        if found.len() > 1 {
            let first = self.schema.reward_name(index, object);
            return Err(Error::usage(format!(
                "`{name}` stands for several rewards; name one, as in `{first}`"
            )));
        }
        if !(reward.has_rate || reward.has_impulse || reward.observes) {
            return Err(Error::usage(format!(
                "`{name}` earns nothing in one run; `estimate` gives its value"
            )));
        }
        let slot = reward.first_slot + object;
        let total = tally.earned[slot];
        let count = if reward.observes { tally.observed[slot] } else { tally.elapsed };
        Ok(Earned { total, mean: (count > 0.0).then(|| total / count) })
    }

    fn attempt<T: Send>(&mut self, code: impl FnOnce(&mut ReferenceEngine) -> T + Send) -> Result<T, Error> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let Self { schema, engine, fault: kept, .. } = self;
        let is_recursive = schema.is_recursive;
        let work = || {
            let outcome = catch(|| code(engine));
            outcome.map_err(|fault| kept.insert(Error::fault(schema, Failure::during(engine, fault))).clone())
        };
        // A thread costs far more than a step, so only a model that can go deep gets one.
        if is_recursive { on_large_stack(work) } else { work() }
    }
}

impl std::fmt::Debug for Run {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Run of {:?} at time {}", self.schema.name, self.now())
    }
}
