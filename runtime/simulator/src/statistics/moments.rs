//! The first four moments of a sample, in a form that can be merged.

/// Sums of powers about the first value, which keeps a small spread around a large mean exact.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    pub count: u64,
    origin: f64,
    sums: [f64; 4],
    pub min: f64,
    pub max: f64,
}

crate::shard::wire_fields!(Moments: count, origin, sums, min, max);

/// A relative spread that is only rounding.
pub const ROUNDING: f64 = 1e-9;

impl Moments {
    #[inline]
    pub fn add(&mut self, value: f64) {
        if self.count == 0 {
            (self.origin, self.min, self.max) = (value, value, value);
        }
        let offset = value - self.origin;
        let square = offset * offset;
        for (sum, power) in self.sums.iter_mut().zip([offset, square, square * offset, square * square]) {
            *sum += power;
        }
        self.count += 1;
        (self.min, self.max) = (self.min.min(value), self.max.max(value));
    }

    pub fn merge(&mut self, other: &Moments) {
        if self.count == 0 {
            *self = *other;
        } else if other.count > 0 {
            self.sums.iter_mut().zip(other.sums_about(self.origin)).for_each(|(sum, more)| *sum += more);
            self.count += other.count;
            (self.min, self.max) = (self.min.min(other.min), self.max.max(other.max));
        }
    }

    fn sums_about(&self, origin: f64) -> [f64; 4] {
        let (shift, count) = (self.origin - origin, self.count as f64);
        let [first, second, third, fourth] = self.sums;
        [
            first + shift * count,
            second + shift * (2.0 * first + shift * count),
            third + shift * (3.0 * second + shift * (3.0 * first + shift * count)),
            fourth + shift * (4.0 * third + shift * (6.0 * second + shift * (4.0 * first + shift * count))),
        ]
    }

    /// Not a number if the sample is empty.
    pub fn mean(&self) -> f64 {
        self.origin + self.sums[0] / self.count as f64
    }

    pub fn variance(&self) -> f64 {
        self.variance_about(self.mean())
    }

    pub fn variance_about(&self, centre: f64) -> f64 {
        if self.count < 2 { 0.0 } else { self.sums_about(centre)[1].max(0.0) / (self.count - 1) as f64 }
    }

    pub fn standard_error(&self) -> f64 {
        (self.variance() / self.count as f64).sqrt()
    }

    pub fn is_constant(&self) -> bool {
        self.max - self.min <= ROUNDING * self.max.abs()
    }

    /// Whether every value is one of the two extremes, which is when the variance is at its largest.
    pub fn is_two_valued(&self) -> bool {
        let largest = (self.mean() - self.min) * (self.max - self.mean()) * self.count as f64;
        self.sums_about(self.mean())[1] >= largest * (1.0 - 1e-9)
    }

    pub fn tail_penalty(&self) -> f64 {
        let [_, sums @ ..] = self.sums_about(self.mean());
        tail_penalty(self.count as f64, sums)
    }
}

const MOST_PENALTY: f64 = 1.75;

/// By how much to widen an interval whose `count` deviations lean to one side, or whose variance
/// rests on a few of them, as with rare hits or heavy tails: such a sample has mostly not yet seen
/// its worst. The sums are of their second, third and fourth powers.
pub fn tail_penalty(count: f64, [squares, cubes, fourth_powers]: [f64; 3]) -> f64 {
    // A normal sample has a third of its size.
    let contributors = squares * squares / fourth_powers;
    let dominance = ((count / 5.0).min(100.0) / contributors).max(1.0).powf(0.4);
    // Twice the Edgeworth term, since the samples that miss are those that understate their skewness.
    let skewness = (cubes / squares.powf(1.5)).abs().max(0.0);
    // Without a cap, runs would stop only on samples that happen to lack outliers.
    (dominance * (1.0 + 1.5 * skewness)).min(MOST_PENALTY)
}

#[cfg(test)]
mod tests {
    use super::Moments;

    fn sample(values: &[f64]) -> Moments {
        let mut moments = Moments::default();
        values.iter().for_each(|&value| moments.add(value));
        moments
    }

    #[test]
    fn merging_keeps_a_small_spread_around_a_large_mean() {
        let mut merged = sample(&[1e9 + 1.0, 1e9 + 2.0]);
        merged.merge(&sample(&[1e9 + 6.0, 1e9 + 3.0]));
        assert_eq!((merged.mean(), merged.variance()), (1e9 + 3.0, 14.0 / 3.0));
        assert_eq!(merged.sums_about(merged.mean())[3], 98.0);
    }

    #[test]
    fn knows_two_valued_and_dominated_samples() {
        assert!(sample(&[2.0, 5.0, 2.0]).is_two_valued() && !sample(&[2.0, 5.0, 3.0]).is_two_valued());
        let even: Vec<_> = (0..1000).map(f64::from).collect();
        assert!(sample(&even).tail_penalty() < 1.001);
        assert!(sample(&[&even[..], &[1e6]].concat()).tail_penalty() > 1.5);
    }
}
