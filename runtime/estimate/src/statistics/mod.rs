//! Samples and intervals. Knows nothing of models.

mod moments;
mod student;

pub use moments::{CentralSums, Moments, ROUNDING, tail_penalty};
pub use student::StudentTable;

/// The confidence level, and the relative half-width at which to stop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Target {
    pub level: f64,
    pub precision: f64,
}

/// The value is not a number, and the ends are infinite, where nothing is known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const UNKNOWN: Self = Self { value: f64::NAN, low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn exact(value: f64) -> Self {
        Self { value, low: value, high: value }
    }

    pub fn around(value: f64, half_width: f64) -> Self {
        let half_width = if half_width.is_nan() { f64::INFINITY } else { half_width };
        Self { value, low: value - half_width, high: value + half_width }
    }

    /// The rule of three, for a value that was the same in every trial: so large a share of trials
    /// may differ unseen. They are taken to differ by the value's own size, or by 1 if it is 0.
    pub fn unvaried(value: f64, trials: u64, level: f64) -> Self {
        let share = 1.0 - (1.0 - level).powf(1.0 / trials as f64);
        if value == 0.0 {
            Self { value, low: 0.0, high: share }
        } else {
            Self::around(value, share * value.abs())
        }
    }

    /// Wilson's interval for a sample of two values, with `z` the normal quantile.
    pub fn two_valued(sample: &Moments, z: f64) -> Self {
        let count = sample.count as f64;
        let range = sample.max - sample.min;
        let share = (sample.mean() - sample.min) / range;
        let centre = (share * count + z * z / 2.0) / (count + z * z);
        let half = z * (share * (1.0 - share) * count + z * z / 4.0).sqrt() / (count + z * z);
        let scaled = |share: f64| sample.min + range * share;
        Self { value: sample.mean(), low: scaled(centre - half), high: scaled(centre + half) }
    }

    /// Ends at 0 if the sample never went past it.
    pub fn keeping_sign_of(self, sample: &Moments) -> Self {
        let low = if sample.min >= 0.0 { self.low.max(0.0) } else { self.low };
        let high = if sample.max <= 0.0 { self.high.min(0.0) } else { self.high };
        Self { low, high, ..self }
    }

    /// An end that has not passed 0 does not do so now.
    pub fn widened(self, by: f64) -> Self {
        let low = if self.low >= 0.0 { (self.low - by).max(0.0) } else { self.low - by };
        let high =
            if self.high <= 0.0 && self.low < 0.0 { (self.high + by).min(0.0) } else { self.high + by };
        Self { low, high, ..self }
    }

    pub fn half_width(&self) -> f64 {
        (self.high - self.low) / 2.0
    }

    /// The half-width over the one that was asked for: at most 1 once the precision is reached.
    pub fn excess(&self, target: Target) -> f64 {
        let excess = self.half_width() / (target.precision * self.value.abs());
        if !excess.is_nan() {
            excess
        } else if self.low == self.high {
            0.0
        } else {
            f64::INFINITY
        }
    }
}
