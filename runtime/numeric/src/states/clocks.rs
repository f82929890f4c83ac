//! What a state remembers of the draws of events whose timing is general. For each instance of such
//! an event its words are a list: a pair for each of its activities, or for the one that is paused.

use super::choices::ChoiceRecorder;
use super::clock::{Age, Clock, StoredClock};
use super::discretisation::{Discretisation, has_sharp_end};
use super::ranks::{Placement, close_ranks};
use super::{Delays, Obstacle, Rules, StateKind};
use raylc_core::distribution::Distribution;
use raylc_core::model::{Activity, Context as _, Machine};
use raylc_core::schema::{EventKind, Layout, Memory, Role, Schema, Timing};
use std::collections::BTreeMap;
use std::sync::Arc;

/// How an event's activities differ from each other.
#[derive(Clone, Copy, PartialEq)]
pub enum Requests {
    /// There is no station, and so one activity for each instance.
    None,
    Distinct,
    /// They have no fields, so it makes no difference which of two neighbours leaves.
    Alike,
    /// Nor does their order make any.
    Unordered,
}

pub fn requests_of(schema: &Schema, index: usize) -> Requests {
    let kind = schema.events[index].kind;
    let service = if let EventKind::Abandonment(service) = kind { service } else { index };
    let station = schema.variables.iter().find(|variable| variable.role == Role::Requests(service));
    match station.map(|station| station.layout) {
        None => Requests::None,
        Some(Layout::Station([])) if !schema.events[service].is_preemptive => {
            if kind == EventKind::Service {
                Requests::Unordered
            } else {
                Requests::Alike
            }
        }
        Some(_) => Requests::Distinct,
    }
}

struct GeneralEvent {
    event: u32,
    requests: Requests,
}

/// What the values of an `Empirical` sample include.
#[derive(Clone, Copy)]
struct SampleValues {
    zero: bool,
    others: bool,
}

pub struct Clocks {
    schema: &'static Schema,
    delays: Delays,
    discretisation: Option<Arc<Discretisation>>,
    events: Vec<GeneralEvent>,
    /// Those of the present state, sorted.
    present: Vec<(Activity, StoredClock)>,
    /// By the address of each sample.
    samples: BTreeMap<usize, SampleValues>,
    /// The total rate of the exponential delays in the last state that was tangible.
    pub pace: f64,
    ranks: Vec<i16>,
}

/// Takes the activities of an instance from the front of a list in the machine's order.
fn take_own<'a>(enabled: &mut &'a [(Activity, f64)], of: Activity) -> &'a [(Activity, f64)] {
    let key = |activity: Activity| (activity.event, activity.instance);
    let skipped = enabled.iter().take_while(|each| key(each.0) < key(of)).count();
    let count = enabled[skipped..].iter().take_while(|each| key(each.0) == key(of)).count();
    let own;
    (own, *enabled) = enabled[skipped..].split_at(count);
    own
}

impl Clocks {
    pub fn new(rules: &Rules) -> Self {
        let schema = rules.schema;
        let delays = rules.delays;
        let discretisation = rules.discretisation.clone();
        let general =
            (0..schema.events.len()).filter(|&event| schema.events[event].timing == Timing::General);
        let events = general
            .map(|event| GeneralEvent { event: event as u32, requests: requests_of(schema, event) })
            .collect();
        Self {
            schema,
            delays,
            discretisation,
            events,
            present: Vec::new(),
            samples: BTreeMap::new(),
            pace: 0.0,
            ranks: Vec::new(),
        }
    }

    pub fn are_needed(&self) -> bool {
        !self.events.is_empty()
    }

    pub fn forget(&mut self) {
        self.present.clear();
    }

    /// A clock of the present state.
    pub fn get(&self, activity: Activity) -> StoredClock {
        let found = self.present.binary_search_by_key(&activity, |entry| entry.0);
        found.map_or(StoredClock { clock: Clock::None, position: 0 }, |index| self.present[index].1)
    }

    /// Takes the clocks of the present state from its words, in which they start at `position`.
    pub fn read(&mut self, words: &[i64], mut position: usize, mut enabled: &[(Activity, f64)]) {
        self.present.clear();
        for &GeneralEvent { event, .. } in &self.events {
            for instance in 0..self.schema.instance_count(event as usize) as u32 {
                let plain = Activity { event, instance, ..Activity::default() };
                let own = take_own(&mut enabled, plain);
                let pairs = words[position] as usize / 2;
                position += 1;
                for index in 0..pairs {
                    let clock = Clock::from_words([words[position], words[position + 1]]);
                    self.present
                        .push((own.get(index).map_or(plain, |each| each.0), StoredClock { clock, position }));
                    position += 2;
                }
            }
        }
        self.present.sort_by_key(|entry| entry.0);
    }

    /// Puts the clocks of unordered requests in order. Returns whether the clocks let time pass.
    pub fn tidy(&self, mut words: &mut [i64]) -> bool {
        let mut is_tangible = true;
        for &GeneralEvent { event, requests } in &self.events {
            for _ in 0..self.schema.instance_count(event as usize) {
                let own;
                (own, words) = words.split_at_mut(1 + words[0] as usize);
                let pairs = own[1..].as_chunks_mut().0;
                if requests == Requests::Unordered {
                    // Those with zero delay have not started, and the station keeps them last.
                    pairs.sort_by_key(|&pair| (pair == Clock::Zero.words(), pair));
                }
                is_tangible &= !pairs.contains(&Clock::Branching.words());
            }
        }
        is_tangible
    }

    /// Appends the clocks of the state that `machine` has reached from the present one. Returns
    /// whether one that runs is zero, or an immediate event is enabled.
    pub fn carry(
        &mut self,
        machine: &dyn Machine,
        mut enabled: &[(Activity, f64)],
        fired: Option<Activity>,
        recorder: &mut ChoiceRecorder,
        words: &mut Vec<i64>,
    ) -> Result<bool, Obstacle> {
        let first = words.len();
        let is_immediate =
            |activity: Activity| self.schema.events[activity.event as usize].timing == Timing::Immediate;
        let mut is_due = enabled.iter().any(|&(activity, speed)| speed > 0.0 && is_immediate(activity));
        let placement = self.placement_of(fired);
        for index in 0..self.events.len() {
            let GeneralEvent { event, requests } = self.events[index];
            for instance in 0..self.schema.instance_count(event as usize) as u32 {
                let plain = Activity { event, instance, ..Activity::default() };
                let own = take_own(&mut enabled, plain);
                let disabled = [(plain, 0.0)];
                let start = words.len();
                words.push(0);
                for &(activity, speed) in
                    if own.is_empty() && requests == Requests::None { &disabled } else { own }
                {
                    let mut old =
                        if fired == Some(activity) { Clock::None } else { self.get(activity).clock };
                    if let (Clock::Aged(age), Some(placement)) = (&mut old, placement) {
                        age.rank = age.rank.map(|rank| placement.rank_of(rank));
                    }
                    let clock = self.next_clock(machine, activity, speed, old, recorder)?;
                    is_due |= speed > 0.0 && clock.is_due();
                    if clock != Clock::None || requests != Requests::None {
                        words.extend(clock.words());
                        words[start] += 2;
                    }
                }
            }
        }
        if placement.is_some() {
            let state = if is_due { StateKind::Vanishing } else { StateKind::Tangible };
            close_ranks(&mut words[first..], state, &mut self.ranks);
        }
        Ok(is_due)
    }

    /// None unless clocks have ranks.
    fn placement_of(&self, fired: Option<Activity>) -> Option<Placement> {
        let discretisation =
            self.discretisation.as_ref().filter(|discretisation| discretisation.plan.has_ranks())?;
        let timed =
            fired.filter(|fired| self.schema.events[fired.event as usize].timing != Timing::Immediate);
        Some(match timed.map(|fired| self.get(fired).clock) {
            None | Some(Clock::Zero) => Placement::Same,
            Some(Clock::Aged(Age { law, rank: Some(rank), .. })) if discretisation.law(law).is_discrete => {
                Placement::Rank(rank)
            }
            _ => Placement::Later,
        })
    }

    fn next_clock(
        &mut self,
        machine: &dyn Machine,
        activity: Activity,
        speed: f64,
        old: Clock,
        recorder: &mut ChoiceRecorder,
    ) -> Result<Clock, Obstacle> {
        let event = &self.schema.events[activity.event as usize];
        if speed == 0.0 {
            return match (event.memory, old) {
                (Memory::Restart, _) | (_, Clock::None) => Ok(Clock::None),
                _ if event.has_reactivation && machine.reactivates(activity, recorder) => Ok(Clock::None),
                (Memory::Repeat, Clock::Following(_) | Clock::Phases { .. })
                    if self.delays == Delays::PhaseType =>
                {
                    Err(Obstacle::RepeatedDraw { event: activity.event as usize })
                }
                (Memory::Repeat, Clock::Aged(age)) => Ok(self
                    .discretisation
                    .as_ref()
                    .map_or(old, |discretisation| Clock::Aged(age.rewound(&discretisation.law(age.law))))),
                _ => Ok(old),
            };
        }
        let is_drawn =
            old == Clock::None || event.has_reactivation && machine.reactivates(activity, recorder);
        if is_drawn { self.draw(machine, activity, recorder) } else { Ok(old) }
    }

    fn draw(
        &mut self,
        machine: &dyn Machine,
        activity: Activity,
        recorder: &mut ChoiceRecorder,
    ) -> Result<Clock, Obstacle> {
        let before = recorder.outcomes.unlistable;
        let delay = machine.delay(activity, recorder);
        let event = activity.event as usize;
        let repeats = self.discretisation.is_some() && self.schema.events[event].memory == Memory::Repeat;
        let clock = match (delay.distribution, self.delays) {
            (Distribution::Exp { .. }, _) => Clock::Following(delay.arm),
            (Distribution::Deterministic { time: 0.0 }, _) => Clock::Zero,
            (Distribution::Empirical(values), Delays::Ignored) => {
                let search = || SampleValues {
                    zero: values.contains(&0.0),
                    others: values.iter().any(|&value| value != 0.0),
                };
                match *self.samples.entry(values.as_ptr().addr()).or_insert_with(search) {
                    SampleValues { zero: true, others: true } => {
                        [Clock::Zero, Clock::Later][recorder.outcomes.pick(2)]
                    }
                    SampleValues { zero: true, others: false } => Clock::Zero,
                    _ => Clock::Later,
                }
            }
            (_, Delays::Ignored) => Clock::Later,
            (other, _) if repeats => self.draw_with_age(other, event, recorder)?,
            (Distribution::Erlang { k, rate }, _) => Clock::Phases { left: k, rate },
            (Distribution::Gamma { shape, rate }, _) if shape.fract() == 0.0 => {
                Clock::Phases { left: shape as i64, rate }
            }
            (Distribution::Weibull { shape: 1.0, scale }, _) => Clock::Phases { left: 1, rate: 1.0 / scale },
            (Distribution::HyperExp(_), _) => Clock::Branching,
            (other, _) => self.draw_with_age(other, event, recorder)?,
        };
        if clock == Clock::Later {
            // A random length is a length like any other.
            recorder.outcomes.unlistable = before;
        }
        Ok(clock)
    }

    fn draw_with_age(
        &self,
        delay: Distribution<'static>,
        event: usize,
        recorder: &mut ChoiceRecorder,
    ) -> Result<Clock, Obstacle> {
        let discretisation = self.discretisation.as_ref().ok_or(Obstacle::NotMarkov { event })?;
        let positive = delay.log_survival(0.0).exp();
        if let Some(site) = recorder.outcomes.unlistable {
            Err(Obstacle::Unlistable(site))
        } else if positive < 1.0 && recorder.outcomes.choose(&[1.0 - positive, positive]) == 0 {
            Ok(Clock::Zero)
        } else {
            let is_sharp = has_sharp_end(&delay);
            let law = discretisation.admit(delay, event)?;
            if is_sharp {
                discretisation.admit_start(self.pace)?;
            }
            let rank = (is_sharp && discretisation.plan.has_ranks()).then_some(0);
            Ok(Clock::Aged(Age { law, rank, ..Age::default() }))
        }
    }
}
