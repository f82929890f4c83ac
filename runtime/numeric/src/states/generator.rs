//! Lists the steps from a state: each move, with each outcome of its choices.

use super::Obstacle;
use super::ageing::{InStep, Passage};
use super::chance::Chance;
use super::clocks::{Clock, Clocks, Requests, requests_of};
use super::lumping::Lumper;
use super::moves::Move;
use super::packing::{pack, unpack};
use super::shape::{Column, state_columns};
use super::symmetry::{Node, find_replicas};
use crate::proxel::Lattice;
use raylc_core::model::{Activity, Instance, Machine};
use raylc_core::outcomes::Outcomes;
use raylc_core::schema::{Schema, Timing};
use std::sync::Arc;

/// The most paths through the choices of one firing.
const MOST_OUTCOMES: usize = 1 << 22;
/// Units of work for entering a state or listing a step: in itself, for each word, and for each activity.
const WORK: [u64; 3] = [60, 6, 25];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Delays {
    /// A delay is zero or phase-type: made of exponential phases. Any other is an obstacle.
    PhaseType,
    /// A delay is zero or not, and those that are not may end in any order.
    Ignored,
}

/// Whether states that differ only by a permutation of replicas are one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lumping {
    On,
    Off,
}

/// A model, and what counts as one of its states.
pub struct Rules {
    pub schema: &'static Schema,
    pub instance: Arc<dyn Instance>,
    pub delays: Delays,
    /// With one, any other delay gets an age.
    pub(crate) lattice: Option<Arc<Lattice>>,
    pub(super) columns: Vec<Column>,
    replicas: Option<Node>,
}

impl Rules {
    pub fn new(
        schema: &'static Schema,
        instance: Arc<dyn Instance>,
        delays: Delays,
        lumping: Lumping,
    ) -> Self {
        let columns = state_columns(schema);
        let replicas = match lumping {
            Lumping::On => find_replicas(schema, &*instance, &columns),
            Lumping::Off => None,
        };
        Self { schema, instance, delays, lattice: None, columns, replicas }
    }

    pub fn lumps(&self) -> bool {
        self.replicas.is_some()
    }
}

/// One way on from a state.
pub struct Successor<'a> {
    /// None if only a clock has changed, or if this is a start.
    pub fired: Option<Activity>,
    /// A rate if the state that is left lasts, and otherwise a probability.
    pub weight: f64,
    /// The new state.
    pub key: &'a [u64],
    pub words: &'a [i64],
    pub machine: &'a dyn Machine,
    pub is_tangible: bool,
    /// What was earned and observed.
    pub outcomes: &'a Outcomes,
    pub choices: &'a [usize],
}

pub(super) type Visit<'a> = &'a mut dyn FnMut(&Successor);

/// After an obstacle it must not be used again, but to ask what was being fired.
pub struct SuccessorGenerator<'a> {
    pub rules: &'a Rules,
    pub(super) present: Box<dyn Machine>,
    pub(super) enabled: Vec<(Activity, f64)>,
    pub(super) moves: Vec<Move>,
    pub(super) in_step: Vec<InStep>,
    pub passage: Passage,
    pub(super) clocks: Clocks,
    pub(super) chance: Chance,
    pub(super) lumper: Option<Lumper<'a>>,
    pub(super) requests: Vec<Requests>,
    pub(super) firing: Option<Activity>,
    has_immediates: bool,
    words: Vec<i64>,
    clocks_start: usize,
    next: Box<dyn Machine>,
    next_enabled: Vec<(Activity, f64)>,
    next_words: Vec<i64>,
    counted: Vec<i64>,
    key: Vec<u64>,
    /// Events fired so far.
    pub firings: u64,
    /// After so many it stops.
    pub most_firings: u64,
    /// Units of work that its user has yet to count.
    pub(crate) work: u64,
}

impl<'a> SuccessorGenerator<'a> {
    pub fn new(rules: &'a Rules) -> Self {
        let schema = rules.schema;
        let present = rules.instance.machine();
        Self {
            rules,
            next: present.fork(),
            present,
            enabled: Vec::new(),
            moves: Vec::new(),
            in_step: Vec::new(),
            passage: Passage::Any,
            clocks: Clocks::new(rules),
            chance: Chance::new(schema),
            lumper: rules.replicas.as_ref().map(|root| Lumper::new(schema, root, &rules.columns)),
            requests: (0..schema.events.len()).map(|event| requests_of(schema, event)).collect(),
            firing: None,
            has_immediates: schema.events.iter().any(|event| event.timing == Timing::Immediate),
            words: Vec::new(),
            clocks_start: 0,
            next_enabled: Vec::new(),
            next_words: Vec::new(),
            counted: Vec::new(),
            key: Vec::new(),
            firings: 0,
            most_firings: u64::MAX,
            work: 0,
        }
    }

    /// Visits the initial states, of which there are several only where a delay may or may not be zero.
    pub fn start(&mut self, visit: Visit) -> Result<(), Obstacle> {
        self.present = self.rules.instance.machine();
        self.clocks.forget();
        self.fire(None, 1.0, visit)
    }

    /// A state's words, which begin with the machine's. Of a lumped state, one that it stands for.
    pub fn words_of(&mut self, key: &[u64]) -> &[i64] {
        if let Some(lumper) = &mut self.lumper {
            unpack(key, &mut self.counted);
            lumper.spread(&self.counted, &mut self.words);
        } else {
            unpack(key, &mut self.words);
        }
        &self.words
    }

    pub fn key_of(&mut self, words: &[i64]) -> &[u64] {
        self.next_words.clear();
        self.next_words.extend(words);
        self.pack_next();
        &self.key
    }

    /// Makes this the present state, and returns whether time passes in it.
    pub fn enter(&mut self, key: &[u64]) -> Result<bool, Obstacle> {
        self.firing = None;
        self.words_of(key);
        self.present.load(&self.words);
        self.enabled.clear();
        self.present.activities(&mut self.enabled);
        self.work += WORK[0] + WORK[1] * self.words.len() as u64 + WORK[2] * self.enabled.len() as u64;
        self.clocks_start = self.words.len();
        if self.clocks.are_needed() {
            self.next_words.clear();
            self.present.store(&mut self.next_words);
            self.clocks_start = self.next_words.len();
            self.clocks.read(&self.words, self.clocks_start, &self.enabled);
        }
        let is_tangible = self.list_moves()?;
        self.chance.outcomes.unlistable.map_or(Ok(is_tangible), |site| Err(Obstacle::Unlistable(site)))
    }

    pub fn machine(&self) -> &dyn Machine {
        &*self.present
    }

    /// The present state's words, without its clocks.
    pub fn machine_words(&self) -> &[i64] {
        &self.words[..self.clocks_start]
    }

    /// Whether an event whose timing is general has made a draw that still counts.
    pub fn has_clocks(&self) -> bool {
        self.words[self.clocks_start..].iter().any(|&word| word != 0)
    }

    pub fn is_dead(&self) -> bool {
        self.moves.is_empty() && self.in_step.is_empty()
    }

    /// Visits each step from the present state.
    pub fn successors(&mut self, visit: Visit) -> Result<(), Obstacle> {
        for index in 0..self.moves.len() {
            let Move { activity, weight, tick } = self.moves[index];
            if let Some(change) = tick {
                self.change_clocks([change].into_iter(), weight, visit);
            } else {
                self.fire(Some(activity), weight, visit)?;
            }
        }
        self.end_step(visit)
    }

    /// Visits the state in which the clocks at these positions differ, and nothing else does.
    pub(super) fn change_clocks(
        &mut self,
        changes: impl Iterator<Item = (usize, Clock)>,
        weight: f64,
        visit: Visit,
    ) {
        self.next.copy_from(&*self.present);
        self.next_words.clone_from(&self.words);
        let mut is_due = self.enabled.iter().any(|&(activity, speed)| speed > 0.0 && self.is_due(activity));
        for (position, clock) in changes {
            self.next_words[position..position + 2].copy_from_slice(&clock.words());
            is_due |= clock.is_due();
        }
        let is_tangible = self.clocks.tidy(&mut self.next_words[self.clocks_start..]) && !is_due;
        self.show_next(None, weight, is_tangible, visit);
    }

    fn is_due(&self, activity: Activity) -> bool {
        self.is_immediate(activity) || self.clocks.get(activity).0.is_due()
    }

    fn is_immediate(&self, activity: Activity) -> bool {
        self.rules.schema.events[activity.event as usize].timing == Timing::Immediate
    }

    fn fire(&mut self, activity: Option<Activity>, weight: f64, visit: Visit) -> Result<(), Obstacle> {
        self.firing = activity;
        for _ in 0..MOST_OUTCOMES {
            self.next.copy_from(&*self.present);
            if let Some(activity) = activity {
                self.next.fire(activity, &mut self.chance);
                self.firings += 1;
            }
            self.next_words.clear();
            self.next.store(&mut self.next_words);
            let is_tangible = !self.has_immediates && !self.clocks.are_needed() || self.add_next_clocks()?;
            if let Some(site) = self.chance.outcomes.unlistable {
                return Err(Obstacle::Unlistable(site));
            } else if self.firings > self.most_firings {
                return Err(Obstacle::Stopped);
            }
            // A transition that underflowed to 0 would make what is rare seem impossible.
            let weight = weight * self.chance.outcomes.probability();
            self.show_next(
                activity,
                if weight == 0.0 { f64::MIN_POSITIVE } else { weight },
                is_tangible,
                visit,
            );
            if !self.chance.next_path() {
                return Ok(());
            }
        }
        Err(Obstacle::EndlessChoices)
    }

    /// Returns whether time passes in the next state.
    fn add_next_clocks(&mut self) -> Result<bool, Obstacle> {
        self.next_enabled.clear();
        self.next.activities(&mut self.next_enabled);
        self.work += WORK[0] + WORK[2] * self.next_enabled.len() as u64;
        let enabled = &self.next_enabled;
        let start = self.next_words.len();
        let is_due =
            self.clocks.carry(&*self.next, enabled, self.firing, &mut self.chance, &mut self.next_words)?;
        Ok(self.clocks.tidy(&mut self.next_words[start..]) && !is_due)
    }

    fn pack_next(&mut self) {
        if let Some(lumper) = &mut self.lumper {
            lumper.count(&self.next_words, &mut self.counted);
            pack(&self.counted, &mut self.key);
        } else {
            pack(&self.next_words, &mut self.key);
        }
    }

    fn show_next(&mut self, fired: Option<Activity>, weight: f64, is_tangible: bool, visit: Visit) {
        self.pack_next();
        let passes = if self.lumper.is_some() { 3 } else { 1 };
        self.work += WORK[0] + passes * WORK[1] * self.next_words.len() as u64;
        let key = &self.key;
        let words = &self.next_words;
        let machine = &*self.next;
        let outcomes = &self.chance.outcomes;
        let choices = &self.chance.choices;
        visit(&Successor { fired, weight, key, words, machine, is_tangible, outcomes, choices });
    }
}
