//! The reference engine: a plain clock for each activity, and everything checked again after every
//! event. It is the oracle for the fast engines, so it is written to be evidently right.

mod clock;
mod engine;
mod probing;
mod schedule;

pub(crate) use schedule::keep_highest_priority;

use clock::Clock;
use raylc_core::distribution::Distribution;
use raylc_core::engine::{Met, Recent, Tally, zero_time_limit};
use raylc_core::fault::{Cause, Fault, raise};
use raylc_core::model::{Activity, Context, Machine};
use raylc_core::random::{self, Random};
use raylc_core::schema::{Memory, Schema, SiteId};
use raylc_core::time::Instant;
use std::collections::BTreeMap;

#[derive(Clone)]
pub struct ReferenceEngine {
    schema: &'static Schema,
    initial: CloneableMachine,
    state: CloneableMachine,
    world: World,
    enabled: Vec<(Activity, f64)>,
    /// For each event, whether it is left out. Empty if none is.
    frozen: Vec<bool>,
    /// Those of enabled activities, and those that `memory` keeps for disabled ones.
    clocks: BTreeMap<Activity, Clock>,
    /// Whether the clocks have been brought up to date since the last event.
    clocks_are_current: bool,
    last_event: Instant,
    events_at_this_instant: u64,
    zero_time_limit: u64,
    watched: Vec<Met>,
    met: Vec<Met>,
    recent: Recent,
}

/// An enabled activity.
#[derive(Clone, Copy)]
pub struct Scheduled {
    pub activity: Activity,
    /// 0 if it is interrupted.
    pub speed: f64,
    /// None if it never is.
    pub due: Option<f64>,
}

struct CloneableMachine {
    machine: Box<dyn Machine>,
}

impl Clone for CloneableMachine {
    fn clone(&self) -> Self {
        Self { machine: self.machine.fork() }
    }
}

/// What the model's code sees of a run.
#[derive(Clone)]
struct World {
    now: f64,
    random: Random,
    tally: Tally,
    /// The arms that the next choices must take where they can, last first.
    forced: Vec<usize>,
    /// The uniform draws that come before one that is forced, and its quantile.
    forced_draw: Option<(usize, f64)>,
}

impl ReferenceEngine {
    /// The machine must be in its initial state.
    pub fn new(schema: &'static Schema, machine: Box<dyn Machine>) -> Self {
        Self {
            schema,
            initial: CloneableMachine { machine: machine.fork() },
            state: CloneableMachine { machine },
            world: World {
                now: 0.0,
                random: random::stream(0, 0),
                tally: Tally::new(schema),
                forced: Vec::new(),
                forced_draw: None,
            },
            enabled: Vec::new(),
            frozen: Vec::new(),
            clocks: BTreeMap::new(),
            clocks_are_current: false,
            last_event: Instant::default(),
            events_at_this_instant: 0,
            zero_time_limit: zero_time_limit(schema),
            watched: Vec::new(),
            met: Vec::new(),
            recent: Recent::default(),
        }
    }

    pub fn machine(&self) -> &dyn Machine {
        &*self.state.machine
    }

    pub fn earnings(&self) -> &Tally {
        &self.world.tally
    }

    /// The stream as it stands. If that is how it began, chance has had no part in the run.
    pub fn random(&self) -> &Random {
        &self.world.random
    }

    pub fn event_list(&mut self) -> Vec<Scheduled> {
        self.update_clocks();
        let due = |activity| self.clocks.get(&activity).and_then(|clock| clock.end).map(|end| end.time);
        self.enabled
            .iter()
            .map(|&(activity, speed)| Scheduled { activity, speed, due: due(activity) })
            .collect()
    }

    /// Fires the next event, unless there is none up to `time`.
    pub fn fire_next(&mut self, time: f64) -> bool {
        let next = self.next_instant().filter(|next| next.time <= raylc_core::time::horizon(time));
        next.inspect(|&instant| self.fire_due(instant)).is_some()
    }

    /// Goes on with another stream, and forgets when the running clocks were to end.
    pub fn redraw_clocks(&mut self, random: Random) {
        self.world.random = random;
        // A clock that repeats its draw is known to outlast more than its present age.
        let forgets =
            |activity: &Activity| self.schema.events[activity.event as usize].memory != Memory::Repeat;
        for (_, clock) in self.clocks.iter_mut().filter(|(activity, _)| forgets(activity)) {
            clock.redraw(Instant::at(self.world.now), &mut self.world.random);
        }
    }

    /// Fires an enabled activity now, whatever its clock says. Its first choices take these arms.
    pub fn fire_out_of_turn(&mut self, activity: Activity, arms: Vec<usize>) {
        self.update_clocks();
        if self.world.now > self.last_event.time {
            self.last_event = Instant::at(self.world.now);
        }
        self.world.forced = arms.into_iter().rev().collect();
        self.fire(activity);
        self.world.forced.clear();
    }

    fn fire_due(&mut self, instant: Instant) {
        if instant != self.last_event {
            self.pass_time_to(instant.time);
            self.last_event = instant;
            self.events_at_this_instant = 0;
        }
        let activity = self.choose_among_due();
        self.fire(activity);
    }

    fn fire(&mut self, activity: Activity) {
        self.events_at_this_instant += 1;
        if self.events_at_this_instant > self.zero_time_limit {
            Fault { site: None, cause: Cause::ZeroTimeLoop }.raise();
        }
        self.recent.record(self.world.now, activity.event, activity.instance);
        self.clocks.remove(&activity);
        self.clocks_are_current = false;
        self.state.machine.fire(activity, &mut self.world);
    }

    /// Lets the present state last until `time`, which no event may precede.
    pub fn pass_time_to(&mut self, time: f64) {
        let span = time - self.world.now;
        if span <= 0.0 {
            return;
        }
        for (index, reward) in self.schema.rewards.iter().enumerate().filter(|(_, reward)| reward.has_rate) {
            for object in 0..self.schema.count_of(reward.class) {
                self.world.tally.hold(
                    reward.first_slot + object,
                    self.state.machine.rate(index, object),
                    span,
                );
            }
        }
        self.world.tally.elapsed += span;
        self.world.now = time;
    }
}

impl Context for World {
    fn now(&mut self, _: SiteId) -> f64 {
        self.now
    }

    fn timestamp(&self) -> f64 {
        self.now
    }

    fn choose(&mut self, probabilities: &[f64]) -> usize {
        let forced =
            self.forced.pop().filter(|&arm| probabilities.get(arm).is_some_and(|&chance| chance > 0.0));
        forced.unwrap_or_else(|| random::choose(&mut self.random, probabilities.iter().copied()))
    }

    fn pick(&mut self, count: usize) -> usize {
        self.forced.pop().filter(|&arm| arm < count).unwrap_or_else(|| random::below(&mut self.random, count))
    }

    fn sample(&mut self, distribution: &Distribution<'_>, site: SiteId) -> f64 {
        if let &Distribution::Uniform { min, max } = distribution
            && let Some((before, quantile)) = self.forced_draw.take()
        {
            match before.checked_sub(1) {
                Some(before) => self.forced_draw = Some((before, quantile)),
                None => return min + (max - min) * quantile,
            }
        }
        let value = distribution.sample(&mut self.random);
        if value.is_finite() { value } else { raise(site, Cause::Overflow) }
    }

    fn earn(&mut self, slot: usize, amount: f64) {
        self.tally.earned[slot] += amount;
    }

    fn observe(&mut self, slot: usize, value: f64) {
        self.tally.observe(slot, value);
    }
}
