//! The fast engines. The compiler writes [`Rules`] for a model: what each event does and what must
//! be updated after it. They are compiled together with this loop and the structures that they pick.

mod calendar_queue;
mod clocks;
mod cohorts;
mod event_list;
mod rates;
mod readers;
mod ready;
mod rewards;
mod run;
mod running;
mod sets;
mod variates;

pub use calendar_queue::CalendarQueue;
pub use clocks::{ClockKind, Clocks, Draw};
pub use cohorts::Cohorts;
pub use event_list::{EventList, FewClocks, ScannedClocks};
pub use rates::{FewRates, ManyRates, Rates, ScannedRates};
pub use readers::ReaderTable;
pub use ready::{Ready, Turn};
pub use rewards::{RewardAccumulator, Watches};
pub use run::{FewWrites, Log, Run};
pub use running::{RunningCount, RunningSum};
pub use sets::{FewMembers, Members, Pool};
pub use variates::VariateBuffer;

use crate::distribution::exponential;
use crate::engine::{Engine, Halt, Limit, Met, Pace, Recent, Tally, zero_time_limit};
use crate::fault::{Cause, Fault};
use crate::model::Condition;
use crate::random::{self, Random};
use crate::schema::Schema;
use crate::time::{Instant, horizon};

/// An event, and its instance or the slot of its request.
#[derive(Clone, Copy, Debug)]
pub struct EventInstance {
    pub event: usize,
    pub instance: i64,
}

#[derive(Clone, Copy, Debug)]
pub struct ClockOwner {
    pub firing: EventInstance,
    /// Its delay can be an exact number.
    pub may_tie: bool,
}

/// The parts of an engine that every model has.
#[derive(Clone)]
pub struct Kernel<L, R, A, const EAGER: usize> {
    pub run: Run<L>,
    /// The total rate of each exponential event, over its instances.
    pub race: R,
    pub clocks: Clocks<A>,
    pub ready: Ready,
    pub rewards: RewardAccumulator<EAGER>,
    pub watches: Watches,
    pub recent: Recent,
    /// When the race ends, if its total rate stays at `drawn_for`.
    race_ends: f64,
    drawn_for: f64,
    mean_gap: f64,
    gaps: VariateBuffer,
    pace: Pace,
    /// The count of events at which the present instant is a loop that never ends.
    instant_ends_by: u64,
    zero_time_limit: u64,
}

impl<L: Log, R: Rates, A: EventList, const EAGER: usize> Kernel<L, R, A, EAGER> {
    /// The first `plain_clocks` need no details. There are at most `EAGER` slots.
    pub fn new(schema: &'static Schema, plain_clocks: usize, eager_slots: &[usize]) -> Self
    where
        L: Default,
        R: Default,
        A: Default,
    {
        Self::of_parts(schema, plain_clocks, eager_slots, L::default(), R::default(), A::default())
    }

    pub fn of_parts(
        schema: &'static Schema,
        plain_clocks: usize,
        eager_slots: &[usize],
        log: L,
        race: R,
        event_list: A,
    ) -> Self {
        Self {
            run: Run::new(schema, log),
            race,
            clocks: Clocks::new(event_list, plain_clocks),
            ready: Ready::new(schema),
            rewards: RewardAccumulator::new(schema, eager_slots),
            watches: Watches::new(schema),
            recent: Recent::default(),
            race_ends: f64::INFINITY,
            drawn_for: 0.0,
            mean_gap: f64::INFINITY,
            gaps: VariateBuffer::default(),
            pace: Pace::Drawn,
            instant_ends_by: 0,
            zero_time_limit: zero_time_limit(schema),
        }
    }

    #[inline(always)]
    fn start_race(&mut self, from: f64) {
        self.race_ends = from + self.mean_gap * self.gaps.take(|| exponential(&mut self.run.random));
    }

    fn restart(&mut self, random: Random, pace: Pace) {
        self.run.restart(random);
        self.race.clear();
        self.clocks.clear();
        self.ready.clear();
        self.rewards.clear();
        self.watches.clear();
        self.gaps.clear();
        self.recent.count = 0;
        self.race_ends = f64::INFINITY;
        self.drawn_for = 0.0;
        self.pace = pace;
        self.instant_ends_by = self.zero_time_limit;
    }
}

/// What a model needs of the loop. In generated code these are constants, so the rest costs nothing.
#[derive(Clone, Copy)]
pub struct Features {
    /// Some event has a clock of its own, so the direct method is not enough.
    pub has_clocks: bool,
    /// Some event may take no time, or tie with another.
    pub has_ties: bool,
    pub has_conditions: bool,
    /// The model's code sees the time, so holding times must be drawn even for long-run averages.
    pub reads_time: bool,
    /// Some rate reward could fault in a state in which no time passes, so it waits for one that lasts.
    pub defers_rates: bool,
}

/// What the compiler writes for one model, and the interpreter does for any.
pub trait Rules<const EAGER: usize>: Clone + Send + 'static {
    type Log: Log;
    type Race: Rates;
    type EventList: EventList;

    fn features(&self) -> Features;
    fn kernel(&mut self) -> &mut Kernel<Self::Log, Self::Race, Self::EventList, EAGER>;
    fn kernel_ref(&self) -> &Kernel<Self::Log, Self::Race, Self::EventList, EAGER>;
    /// Returns to the initial state, and updates everything.
    fn begin(&mut self);
    fn store(&self, words: &mut Vec<i64>);
    /// Draws the instance of the exponential event that won the race.
    fn race_winner(&mut self, racer: usize) -> EventInstance;
    /// The owner of each clock, by a function that borrows nothing.
    fn clock_owners(&self) -> impl Fn(usize) -> ClockOwner + Copy + use<Self, EAGER>;
    /// Runs an event, and updates what it can have affected.
    fn fire(&mut self, firing: EventInstance);
    /// The enabled instances of an event that always has zero delay; none if it has only one.
    fn pool(&self, event: usize) -> Option<&dyn Pool>;
    /// Whether all instances of an event have the same priority and the same weight.
    fn is_uniform(&self, event: usize) -> bool;
    fn priority(&mut self, firing: EventInstance) -> f64;
    fn weight(&mut self, firing: EventInstance) -> f64;
    fn update_rate(&mut self, reward: usize, object: i64);
    fn check_conditions(&mut self, reward: usize, object: i64);
}

/// The engine for a model's rules.
#[derive(Clone)]
pub struct Fast<M, const EAGER: usize>(pub M);

impl<M: Rules<EAGER>, const EAGER: usize> Fast<M, EAGER> {
    #[inline(always)]
    fn update_rates(&mut self) {
        while self.0.features().defers_rates
            && let Some((reward, object)) = self.0.kernel().rewards.take_stale()
        {
            self.0.update_rate(reward, object);
        }
    }

    /// Lets the present state last for `span`, until `until`.
    #[inline(always)]
    fn pass(&mut self, span: f64, until: Instant) {
        let features = self.0.features();
        if features.defers_rates && span > 0.0 {
            self.update_rates();
        }
        let kernel = self.0.kernel();
        kernel.rewards.pass(span);
        kernel.run.now.time = until.time;
        if features.has_ties {
            kernel.run.now = until;
            kernel.instant_ends_by = kernel.recent.count + kernel.zero_time_limit;
        }
    }

    #[cold]
    fn idle_until(&mut self, time: f64) -> Halt {
        let now = self.0.kernel().run.now.time;
        if time.is_finite() && time > now {
            self.pass(time - now, Instant::at(time));
        }
        if time.is_finite() { Halt::Time } else { Halt::Dead }
    }

    /// Gillespie's direct method: no event has a clock.
    #[inline(always)]
    fn next_of_race(&mut self, pace: Pace, last: f64) -> Option<EventInstance> {
        let kernel = self.0.kernel();
        let total = kernel.race.total();
        let span = if pace == Pace::LongRun { 1.0 } else { exponential(&mut kernel.run.random) } / total;
        let time = kernel.run.now.time + span;
        if time > last || total == 0.0 {
            return None;
        }
        self.pass(span, Instant::at(time));
        Some(self.winner(total))
    }

    #[inline(always)]
    fn winner(&mut self, total: f64) -> EventInstance {
        let kernel = self.0.kernel();
        let racer = kernel.race.pick(total, &mut kernel.run.random);
        self.0.race_winner(racer)
    }

    /// The exponential events race as one more clock, which is drawn again when their total changes.
    #[inline(always)]
    fn next_of_clocks(&mut self, last: f64) -> Option<EventInstance> {
        let features = self.0.features();
        let owner_of = self.0.clock_owners();
        let kernel = self.0.kernel();
        let total = kernel.race.total();
        let now = kernel.run.now;
        if total != kernel.drawn_for {
            kernel.drawn_for = total;
            kernel.mean_gap = 1.0 / total;
            kernel.race_ends = f64::INFINITY;
            if total > 0.0 {
                kernel.start_race(now.time);
            }
        }
        let (due, clock) = kernel.clocks.first();
        let race_ends = kernel.race_ends;
        if race_ends < due {
            if race_ends > last {
                return None;
            }
            kernel.start_race(race_ends);
            self.pass(race_ends - now.time, Instant::at(race_ends));
            return Some(self.winner(total));
        }
        if due > last {
            return None;
        }
        let ClockOwner { firing, may_tie } = owner_of(clock);
        if features.has_ties && may_tie && kernel.clocks.is_discrete(clock) {
            let (instant, alone) = kernel.clocks.gather(clock, &mut kernel.ready, owner_of);
            self.pass(instant.since(now).max(0.0), instant);
            return Some(alone.unwrap_or_else(|| ready::choose(&mut self.0)));
        }
        self.pass(due - now.time, Instant::at(due));
        Some(firing)
    }
}

impl<M: Rules<EAGER>, const EAGER: usize> Engine for Fast<M, EAGER> {
    fn restart(&mut self, random: Random, pace: Pace) {
        self.0.kernel().restart(random, pace);
        self.0.begin();
    }

    fn advance(&mut self, limit: Limit) -> Halt {
        let last = horizon(limit.time).min(clocks::NEVER / 2.0);
        let features = self.0.features();
        let pace = if features.reads_time { Pace::Drawn } else { self.0.kernel().pace };
        loop {
            let kernel = self.0.kernel();
            let next = if features.has_conditions && kernel.watches.any_met() {
                return Halt::Condition;
            } else if features.has_ties && !kernel.ready.is_empty() {
                if kernel.recent.count > kernel.instant_ends_by {
                    Fault { site: None, cause: Cause::ZeroTimeLoop }.raise();
                }
                Some(ready::choose(&mut self.0))
            } else if kernel.recent.count >= limit.events {
                return Halt::Events;
            } else if features.has_clocks {
                self.next_of_clocks(last)
            } else {
                self.next_of_race(pace, last)
            };
            match next {
                Some(firing) => self.0.fire(firing),
                None => return self.idle_until(limit.time),
            }
        }
    }

    fn now(&self) -> f64 {
        self.0.kernel_ref().run.now.time
    }

    fn events(&self) -> u64 {
        self.recent().count
    }

    fn tally(&mut self) -> &mut Tally {
        let kernel = self.0.kernel();
        kernel.rewards.flush(&mut kernel.run.tally);
        &mut kernel.run.tally
    }

    fn rate(&mut self, reward: usize, object: usize) -> f64 {
        self.update_rates();
        self.0.kernel().rewards.rate(reward, object)
    }

    fn watch(&mut self, reward: usize, object: usize, condition: Condition) {
        self.0.kernel().watches.watch(Met { reward, object, condition });
        self.0.check_conditions(reward, object as i64);
    }

    fn take_met(&mut self, met: &mut Vec<Met>) {
        self.0.kernel().watches.take_met(met);
    }

    fn store(&self, words: &mut Vec<i64>) {
        self.0.store(words);
    }

    fn recent(&self) -> &Recent {
        &self.0.kernel_ref().recent
    }
}

/// The stream of an engine that has not been restarted yet.
fn unused_stream() -> Random {
    random::stream(0, 0)
}

#[cfg(test)]
mod tests;
