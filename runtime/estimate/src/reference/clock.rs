//! The clock of one activity: an amount of work, which is used up at some pace.

use raylc_core::distribution::{Distribution, exponential};
use raylc_core::model::Delay;
use raylc_core::random::Random;
use raylc_core::time::Instant;

#[derive(Clone, Debug)]
pub struct Clock {
    /// The delay; for an exponential one, the delay at rate 1, so that the rate is part of the pace.
    drawn: f64,
    /// The work that was left when the pace last changed.
    left: f64,
    pace: f64,
    /// None while it stands still.
    pub end: Option<Instant>,
    pub exponential_arm: Option<u32>,
    pub is_discrete: bool,
    distribution: Distribution<'static>,
}

impl Clock {
    /// A clock that stands still until it is given a pace.
    pub fn draw(delay: &Delay, random: &mut Random) -> Self {
        let (drawn, exponential_arm) = match &delay.distribution {
            Distribution::Exp { .. } => (exponential(random), Some(delay.arm)),
            other => (other.sample(random), None),
        };
        let is_discrete = delay.distribution.is_discrete();
        Self {
            drawn,
            left: drawn,
            pace: 0.0,
            end: None,
            exponential_arm,
            is_discrete,
            distribution: delay.distribution.clone(),
        }
    }

    pub fn has_zero_delay(&self) -> bool {
        self.is_discrete && self.drawn == 0.0
    }

    pub fn set_pace(&mut self, pace: f64, now: Instant) {
        if pace == self.pace {
            return;
        }
        if let Some(end) = self.end {
            self.left = if self.is_due_at(now) { 0.0 } else { end.since(now) * self.pace };
        }
        self.pace = pace;
        let delay = self.left / pace;
        self.end = (now.time + delay)
            .is_finite()
            .then(|| if self.is_discrete { now.after(delay) } else { Instant::at(now.time + delay) });
    }

    /// Draws anew how long a running clock has left, given how long it has run.
    pub fn redraw(&mut self, now: Instant, random: &mut Random) {
        let Some(end) = self.end.filter(|_| self.distribution.support().is_some()) else { return };
        let age = (self.drawn - end.since(now) * self.pace).max(0.0);
        self.drawn = if self.exponential_arm.is_some() {
            age + exponential(random)
        } else {
            self.distribution.sample_beyond(age, random)
        };
        self.left = self.drawn - age;
        self.end = Some(Instant::at(now.time + self.left / self.pace));
    }

    pub fn work_left(&self, now: Instant) -> f64 {
        self.end.map_or(self.left, |end| end.since(now) * self.pace)
    }

    /// Gives a stopped clock its whole draw again.
    pub fn rewind(&mut self) {
        self.left = self.drawn;
    }

    pub fn is_due_at(&self, instant: Instant) -> bool {
        self.end.is_some_and(|end| end.since(instant) <= 0.0 || self.is_discrete && end.ties_with(instant))
    }
}
