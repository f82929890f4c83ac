//! Instants exact enough to tell a tie from a near miss, however long the run.

/// Rounding that a deterministic delay may carry, relative to its size. Chosen for a delay that is worked out
/// in a few operations.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The latest time that still counts as the instant `time`.
#[inline(always)]
pub fn horizon(time: f64) -> f64 {
    time * (1.0 + ROUNDING)
}

/// A sum of delays, kept without rounding of its own (Knuth's two-sum). What remains is the
/// rounding in the delays themselves, such as 0.1, and that is in proportion to `fixed`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Instant {
    pub time: f64,
    residue: f64,
    /// The deterministic delays that were added since the last random one.
    fixed: f64,
}

impl Instant {
    /// A time that a random delay led to.
    #[inline(always)]
    pub fn at(time: f64) -> Self {
        Self { time, residue: 0.0, fixed: 0.0 }
    }

    /// The end of a finite deterministic delay that starts at this instant.
    #[inline(always)]
    pub fn after(self, delay: f64) -> Self {
        let sum = self.time + delay;
        let part = sum - self.time;
        let lost = (self.time - (sum - part)) + (delay - part) + self.residue;
        let time = sum + lost;
        Self { time, residue: lost - (time - sum), fixed: self.fixed + delay }
    }

    #[inline(always)]
    pub fn since(self, earlier: Instant) -> f64 {
        (self.time - earlier.time) + (self.residue - earlier.residue)
    }

    /// Whether the ends of two deterministic delays differ only by rounding.
    #[inline(always)]
    pub fn ties_with(self, other: Instant) -> bool {
        self.since(other).abs() <= 0.5 * ROUNDING * self.fixed.max(other.fixed)
    }
}
