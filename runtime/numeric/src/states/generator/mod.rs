//! Lists the successors of a state: each move, with each outcome of its choices.

mod ageing;
mod moves;

use super::choices::ChoiceRecorder;
use super::clock::{Age, StoredClock};
use super::clocks::{Clocks, Requests, requests_of};
use super::discretisation::DelayCells;
use super::lumping::Lumper;
use super::packing::{pack, unpack};
use super::{Obstacle, Rules, StateKind};
use raylc_core::model::{Activity, Machine};
use raylc_core::outcomes::Outcomes;
use raylc_core::schema::Timing;
use std::sync::Arc;

/// The most paths through the choices of one firing.
const MOST_OUTCOMES: usize = 1 << 22;
/// Units of work for entering a state or listing a successor: in itself, for each word, and for each activity.
const WORK_OF_STATE: u64 = 60;
const WORK_OF_WORD: u64 = 6;
const WORK_OF_ACTIVITY: u64 = 25;

/// Which of the ways in which time passes are listed.
#[derive(Clone, Copy, PartialEq)]
pub enum Passage {
    /// All, as rates: a step takes an exponential time.
    Any,
    WithinStep,
    /// As probabilities.
    EndOfStep,
}

#[derive(Clone, Copy)]
struct Move {
    activity: Activity,
    /// A rate if the state is tangible, and otherwise a probability.
    weight: f64,
    /// None for a firing. Otherwise only a clock changes, to this.
    tick: Option<StoredClock>,
}

/// A clock that ages with the common step, and its position in the words.
struct InStep {
    age: Age,
    law: Arc<DelayCells>,
    position: usize,
}

/// One way on from a state.
pub struct Successor<'a> {
    /// None if only a clock has changed, or if this is a start.
    pub fired: Option<Activity>,
    /// A rate if the state that is left is tangible, and otherwise a probability.
    pub weight: f64,
    /// The new state.
    pub key: &'a [u64],
    pub words: &'a [i64],
    pub machine: &'a dyn Machine,
    /// Time passes in it. Otherwise it is vanishing.
    pub is_tangible: bool,
    /// What was earned and observed.
    pub outcomes: &'a Outcomes,
    pub choices: &'a [usize],
}

type Visit<'a> = &'a mut dyn FnMut(&Successor);

/// After an obstacle it must not be used again, but to ask what was being fired.
pub struct SuccessorGenerator<'a> {
    pub rules: &'a Rules,
    present: Box<dyn Machine>,
    pub(super) enabled: Vec<(Activity, f64)>,
    moves: Vec<Move>,
    in_step: Vec<InStep>,
    pub passage: Passage,
    clocks: Clocks,
    pub(super) recorder: ChoiceRecorder,
    lumper: Option<Lumper<'a>>,
    requests: Vec<Requests>,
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
            recorder: ChoiceRecorder::new(schema),
            lumper: rules.replicas.as_ref().map(|root| Lumper::new(schema, root, &rules.segments)),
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

    /// Makes this the present state, and returns whether it is tangible.
    pub fn enter(&mut self, key: &[u64]) -> Result<bool, Obstacle> {
        self.firing = None;
        self.words_of(key);
        self.present.load(&self.words);
        self.enabled.clear();
        self.present.activities(&mut self.enabled);
        self.work += WORK_OF_STATE
            + WORK_OF_WORD * self.words.len() as u64
            + WORK_OF_ACTIVITY * self.enabled.len() as u64;
        self.clocks_start = self.words.len();
        if self.clocks.are_needed() {
            self.next_words.clear();
            self.present.store(&mut self.next_words);
            self.clocks_start = self.next_words.len();
            self.clocks.read(&self.words, self.clocks_start, &self.enabled);
        }
        let is_tangible = self.list_moves()?;
        self.recorder.outcomes.unlistable.map_or(Ok(is_tangible), |site| Err(Obstacle::Unlistable(site)))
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

    /// Visits each successor of the present state.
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
    fn change_clocks(&mut self, changes: impl Iterator<Item = StoredClock>, weight: f64, visit: Visit) {
        self.next.copy_from(&*self.present);
        self.next_words.clone_from(&self.words);
        let mut is_due = self.enabled.iter().any(|&(activity, speed)| speed > 0.0 && self.is_due(activity));
        for StoredClock { clock, position } in changes {
            self.next_words[position..position + 2].copy_from_slice(&clock.words());
            is_due |= clock.is_due();
        }
        let kind = if self.clocks.tidy(&mut self.next_words[self.clocks_start..]) && !is_due {
            StateKind::Tangible
        } else {
            StateKind::Vanishing
        };
        self.show_next(None, weight, kind, visit);
    }

    fn is_due(&self, activity: Activity) -> bool {
        self.is_immediate(activity) || self.clocks.get(activity).clock.is_due()
    }

    fn is_immediate(&self, activity: Activity) -> bool {
        self.rules.schema.events[activity.event as usize].timing == Timing::Immediate
    }

    fn fire(&mut self, activity: Option<Activity>, weight: f64, visit: Visit) -> Result<(), Obstacle> {
        self.firing = activity;
        for _ in 0..MOST_OUTCOMES {
            self.next.copy_from(&*self.present);
            if let Some(activity) = activity {
                self.next.fire(activity, &mut self.recorder);
                self.firings += 1;
            }
            self.next_words.clear();
            self.next.store(&mut self.next_words);
            let may_vanish = self.has_immediates || self.clocks.are_needed();
            let kind = if may_vanish { self.add_next_clocks()? } else { StateKind::Tangible };
            if let Some(site) = self.recorder.outcomes.unlistable {
                return Err(Obstacle::Unlistable(site));
            } else if self.firings > self.most_firings {
                return Err(Obstacle::Stopped);
            }
            // A transition that underflowed to 0 would make what is rare seem impossible.
            let weight = weight * self.recorder.outcomes.probability();
            self.show_next(activity, if weight == 0.0 { f64::MIN_POSITIVE } else { weight }, kind, visit);
            if !self.recorder.next_path() {
                return Ok(());
            }
        }
        Err(Obstacle::EndlessChoices)
    }

    fn add_next_clocks(&mut self) -> Result<StateKind, Obstacle> {
        self.next_enabled.clear();
        self.next.activities(&mut self.next_enabled);
        self.work += WORK_OF_STATE + WORK_OF_ACTIVITY * self.next_enabled.len() as u64;
        let enabled = &self.next_enabled;
        let start = self.next_words.len();
        let is_due =
            self.clocks.carry(&*self.next, enabled, self.firing, &mut self.recorder, &mut self.next_words)?;
        Ok(if self.clocks.tidy(&mut self.next_words[start..]) && !is_due {
            StateKind::Tangible
        } else {
            StateKind::Vanishing
        })
    }

    fn pack_next(&mut self) {
        if let Some(lumper) = &mut self.lumper {
            lumper.count(&self.next_words, &mut self.counted);
            pack(&self.counted, &mut self.key);
        } else {
            pack(&self.next_words, &mut self.key);
        }
    }

    fn show_next(&mut self, fired: Option<Activity>, weight: f64, kind: StateKind, visit: Visit) {
        self.pack_next();
        let passes = if self.lumper.is_some() { 3 } else { 1 };
        self.work += WORK_OF_STATE + passes * WORK_OF_WORD * self.next_words.len() as u64;
        let key = &self.key;
        let words = &self.next_words;
        let machine = &*self.next;
        let outcomes = &self.recorder.outcomes;
        let choices = &self.recorder.choices;
        visit(&Successor {
            fired,
            weight,
            key,
            words,
            machine,
            is_tangible: kind == StateKind::Tangible,
            outcomes,
            choices,
        });
    }
}
