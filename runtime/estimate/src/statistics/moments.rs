//! The first four moments of a sample, in a form that can be merged.

/// Sums of powers about the first value, which keeps a small spread around a large mean exact.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    pub count: u64,
    pub origin: f64,
    /// Of the first to the fourth powers.
    pub sums: [f64; 4],
    pub min: f64,
    pub max: f64,
}

/// A relative spread that is only rounding. Chosen to leave room for the error of long sums of doubles.
pub const ROUNDING: f64 = 1e-9;

impl Moments {
    #[inline]
    pub fn add(&mut self, value: f64) {
        if self.count == 0 {
            self.origin = value;
            self.min = value;
            self.max = value;
        }
        let offset = value - self.origin;
        let square = offset * offset;
        for (sum, power) in self.sums.iter_mut().zip([offset, square, square * offset, square * square]) {
            *sum += power;
        }
        self.count += 1;
        self.min = self.min.min(value);
        self.max = self.max.max(value);
    }

    pub fn merge(&mut self, other: &Moments) {
        if self.count == 0 {
            *self = *other;
        } else if other.count > 0 {
            for (sum, more) in self.sums.iter_mut().zip(other.sums_about(self.origin)) {
                *sum += more;
            }
            self.count += other.count;
            self.min = self.min.min(other.min);
            self.max = self.max.max(other.max);
        }
    }

    fn sums_about(&self, origin: f64) -> [f64; 4] {
        let shift = self.origin - origin;
        let count = self.count as f64;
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
        let [_, squares, cubes, fourth_powers] = self.sums_about(self.mean());
        tail_penalty(self.count as f64, CentralSums { squares, cubes, fourth_powers })
    }
}

/// Sums of the powers of deviations from a mean.
#[derive(Clone, Copy, Default)]
pub struct CentralSums {
    pub squares: f64,
    pub cubes: f64,
    pub fourth_powers: f64,
}

// The constants of the tail penalty were chosen, and are no fit to any recorded data. What they give
// is measured: `docs/simulation.md` and `docs/long-run.md` have the coverage of the intervals.

/// The sample size for each deviation that must contribute to the variance. In a normal sample it is
/// 3, so this leaves one alone.
const VALUES_FOR_A_CONTRIBUTOR: f64 = 5.0;
/// From so many contributors, a variance is known to about a tenth, however large the sample is.
const ENOUGH_CONTRIBUTORS: f64 = 100.0;
/// How the interval grows with a lack of contributors: a little more slowly than a standard error.
const DOMINANCE_POWER: f64 = 0.4;
/// The Edgeworth expansion of Student's statistic has the term (2z² + 1)/6 times the skewness of the
/// mean, which at the level 0.95 is 0.74 z. This is twice that share, since the samples that miss are
/// those that understate their skewness.
const SKEWNESS_FACTOR: f64 = 1.5;
/// Without a cap, runs would stop only on samples that happen to lack outliers.
const MOST_PENALTY: f64 = 1.75;

/// By how much to widen an interval whose `count` deviations lean to one side, or whose variance
/// rests on a few of them, as with rare hits or heavy tails: such a sample has mostly not yet seen
/// its worst.
pub fn tail_penalty(count: f64, sums: CentralSums) -> f64 {
    let contributors = sums.squares * sums.squares / sums.fourth_powers;
    let wanted = (count / VALUES_FOR_A_CONTRIBUTOR).min(ENOUGH_CONTRIBUTORS);
    let dominance = (wanted / contributors).max(1.0).powf(DOMINANCE_POWER);
    let skewness = (sums.cubes / sums.squares.powf(1.5)).abs().max(0.0);
    (dominance * (1.0 + SKEWNESS_FACTOR * skewness)).min(MOST_PENALTY)
}

#[cfg(test)]
mod tests {
    use super::Moments;

    fn sample(values: &[f64]) -> Moments {
        let mut moments = Moments::default();
        for &value in values {
            moments.add(value);
        }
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
