//! The clocks of events whose delay is neither always exponential nor always zero.

use super::{ClockOwner, EventInstance, EventList, Ready, Turn};
use crate::schema::Memory;
use crate::time::{Instant, horizon};

/// The time of a clock that runs and will never be due.
pub(super) const NEVER: f64 = f64::MAX;

/// What the compiler knows of one event's clocks. It is a constant, so what it rules out costs nothing.
#[derive(Clone, Copy)]
pub struct ClockKind {
    pub event: usize,
    /// The clock of an instance is `first + instance * stride`.
    pub first: usize,
    pub stride: usize,
    pub memory: Memory,
    /// It needs more than a time: it can tie, be kept, change speed or belong to a request.
    pub is_detailed: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Draw {
    /// The delay at speed 1.
    pub work: f64,
    pub is_discrete: bool,
    pub arm: u16,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Status {
    #[default]
    Idle,
    /// Disabled, with `work` kept for when it is enabled again.
    Kept,
    Running,
    Ready(Turn),
}

#[derive(Clone, Copy, Debug, Default)]
struct Detail {
    end: Instant,
    /// For `repeat` the whole draw; otherwise what was left when it was last stopped.
    work: f64,
    speed: f64,
    serial: u32,
    arm: u16,
    is_discrete: bool,
    has_zero_delay: bool,
    status: Status,
}

#[derive(Clone)]
pub struct Clocks<A> {
    event_list: A,
    /// The clocks below this have no details.
    plain: usize,
    details: Vec<Detail>,
    near: Vec<usize>,
}

impl ClockKind {
    #[inline(always)]
    fn clock(self, instance: i64) -> usize {
        self.first + instance as usize * self.stride
    }
}

impl<A: EventList> Clocks<A> {
    pub(super) fn new(event_list: A, plain: usize) -> Self {
        Self { event_list, plain, details: Vec::new(), near: Vec::new() }
    }

    pub(super) fn clear(&mut self) {
        self.event_list.clear();
        self.details.clear();
    }

    #[inline(always)]
    pub(super) fn first(&mut self) -> (f64, usize) {
        self.event_list.first()
    }

    #[inline(always)]
    fn detail(&mut self, clock: usize) -> &mut Detail {
        let index = clock - self.plain;
        if index >= self.details.len() {
            self.details.resize(index + 1, Detail::default());
        }
        &mut self.details[index]
    }

    #[inline(always)]
    pub(super) fn is_discrete(&mut self, clock: usize) -> bool {
        self.detail(clock).is_discrete
    }

    /// The arm of a `?:` that a running clock was drawn from.
    #[inline(always)]
    pub fn arm(&mut self, kind: ClockKind, instance: i64) -> u16 {
        self.detail(kind.clock(instance)).arm
    }

    /// Drops a clock and all memory of it: its event has fired, or is reactivated.
    #[inline(always)]
    pub fn forget(&mut self, kind: ClockKind, instance: i64, ready: &mut Ready) {
        let clock = kind.clock(instance);
        self.event_list.cancel(clock);
        if kind.is_detailed
            && let Status::Ready(turn) = std::mem::take(&mut self.detail(clock).status)
        {
            ready.remove(turn, EventInstance { event: kind.event, instance });
        }
    }

    /// Forgets the clock of a slot that another request has taken over.
    #[inline(always)]
    pub fn claim(&mut self, kind: ClockKind, slot: i64, serial: u32, ready: &mut Ready) {
        if std::mem::replace(&mut self.detail(kind.clock(slot)).serial, serial) != serial {
            self.forget(kind, slot, ready);
        }
    }

    /// For an enabled activity: whether it has neither a running clock nor a kept one.
    #[inline(always)]
    pub fn needs_draw(&mut self, kind: ClockKind, instance: i64) -> bool {
        let clock = kind.clock(instance);
        if kind.is_detailed {
            self.detail(clock).status == Status::Idle
        } else {
            self.event_list.due(clock) == f64::INFINITY
        }
    }

    /// Takes a new draw. A detailed clock then waits for [`Clocks::run`].
    #[inline(always)]
    pub fn schedule(&mut self, kind: ClockKind, instance: i64, draw: Draw, now: Instant) {
        let clock = kind.clock(instance);
        if !kind.is_detailed {
            let time = now.time + draw.work;
            return self.event_list.set(clock, if time < NEVER { time } else { NEVER });
        }
        let detail = self.detail(clock);
        let Draw { work, is_discrete, arm } = draw;
        *detail = Detail {
            work,
            arm,
            is_discrete,
            has_zero_delay: is_discrete && work == 0.0,
            status: Status::Kept,
            ..*detail
        };
    }

    /// Makes the detailed clock of an enabled activity run at this speed.
    #[inline(always)]
    pub fn run(&mut self, kind: ClockKind, instance: i64, speed: f64, now: Instant, ready: &mut Ready) {
        let clock = kind.clock(instance);
        let detail = self.detail(clock);
        let work = match detail.status {
            Status::Kept => detail.work,
            Status::Running if detail.speed != speed => detail.left_at(now),
            _ => return,
        };
        let delay = if speed == 1.0 { work } else { work / speed };
        if detail.is_discrete && work == 0.0 {
            let turn = ready.turn_of(kind.event, detail.has_zero_delay);
            detail.status = Status::Ready(turn);
            self.event_list.cancel(clock);
            return ready.insert(turn, EventInstance { event: kind.event, instance });
        }
        if speed == 0.0 {
            detail.work = work;
        }
        detail.status = Status::Running;
        detail.speed = speed;
        detail.end = match now.time + delay {
            time if time < NEVER && detail.is_discrete => now.after(delay),
            time => Instant::at(if time < NEVER { time } else { NEVER }),
        };
        let time = detail.end.time;
        self.event_list.set(clock, time);
    }

    /// Stops the clock, if any, of an activity that is not enabled.
    #[inline(always)]
    pub fn stop(&mut self, kind: ClockKind, instance: i64, now: Instant, ready: &mut Ready) {
        if kind.memory == Memory::Restart {
            return self.forget(kind, instance, ready);
        }
        let clock = kind.clock(instance);
        let detail = *self.detail(clock);
        if let Status::Running | Status::Ready(_) = detail.status {
            self.forget(kind, instance, ready);
            let work = if kind.memory == Memory::Repeat { detail.work } else { detail.left_at(now) };
            *self.detail(clock) = Detail { work, status: Status::Kept, ..detail };
        }
    }

    /// Takes the earliest clock, which is discrete, with all that tie with it. Returns their instant,
    /// and the firing if there is just one; several are put in `ready`.
    #[inline]
    pub(super) fn gather(
        &mut self,
        first: usize,
        ready: &mut Ready,
        owner: impl Fn(usize) -> ClockOwner,
    ) -> (Instant, Option<EventInstance>) {
        let mut instant = self.detail(first).end;
        let last = horizon(instant.time);
        self.event_list.cancel(first);
        if self.event_list.first().0 > last {
            return (instant, Some(owner(first).firing));
        }
        let mut near = std::mem::take(&mut self.near);
        let mut random = Vec::new();
        near.push(first);
        while let (time, clock) = self.event_list.first()
            && time <= last
        {
            self.event_list.cancel(clock);
            if owner(clock).may_tie && self.is_discrete(clock) {
                let end = self.detail(clock).end;
                instant = if end.since(instant) < 0.0 { end } else { instant };
                near.push(clock);
            } else {
                random.push((time, clock));
            }
        }
        for (time, clock) in random {
            self.event_list.set(clock, time);
        }
        for clock in near.drain(..) {
            let firing = owner(clock).firing;
            let end = self.detail(clock).end;
            if end.ties_with(instant) {
                let turn = ready.turn_of(firing.event, false);
                self.detail(clock).status = Status::Ready(turn);
                ready.insert(turn, firing);
            } else {
                self.event_list.set(clock, end.time);
            }
        }
        self.near = near;
        (instant, None)
    }
}

impl Detail {
    #[inline]
    fn left_at(&self, now: Instant) -> f64 {
        match self.status {
            Status::Running if self.speed == 0.0 => self.work,
            Status::Running if !(self.is_discrete && self.end.ties_with(now)) => {
                self.end.since(now).max(0.0) * self.speed
            }
            _ => 0.0,
        }
    }
}
