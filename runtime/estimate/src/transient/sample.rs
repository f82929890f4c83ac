//! The replications of one measure, and the interval that they give.

use crate::results::{Estimate, Remark};
use crate::statistics::{Interval, Moments, ROUNDING, StudentTable};

#[derive(Clone, Copy, Default)]
pub struct Sample {
    pub earned: Moments,
    /// Only for a reward that observes, whose value is a ratio of two expectations.
    pub observed: Moments,
    /// The sum of what each earned times what it observed.
    pub products: f64,
    pub observing_replications: u64,
    pub died_first: u64,
}

impl Sample {
    #[inline]
    pub fn add(&mut self, earned: f64, observed: Option<f64>) {
        self.earned.add(earned);
        if let Some(observed) = observed {
            self.observed.add(observed);
            self.products += earned * observed;
            self.observing_replications += u64::from(observed > 0.0);
        }
    }

    pub fn merge(&mut self, other: &Sample) {
        self.earned.merge(&other.earned);
        self.observed.merge(&other.observed);
        self.products += other.products;
        self.observing_replications += other.observing_replications;
        self.died_first += other.died_first;
    }

    /// In a replication.
    pub fn mean_observations(&self) -> f64 {
        self.observed.mean()
    }

    /// Sets the estimate's interval and remark.
    pub fn conclude(&self, estimate: &mut Estimate, table: &mut StudentTable) {
        let earned = &self.earned;
        let level = estimate.level();
        let unvaried = |value: f64, trials| {
            let remark = if value == 0.0 { Remark::NeverHit } else { Remark::NeverVaried };
            (Interval::unvaried(value, trials, level), Some(remark))
        };
        (estimate.interval, estimate.remark) = if earned.count == 0 {
            (Interval::UNKNOWN, None)
        } else if self.died_first > 0 && estimate.spec.is_infinite_if_missed {
            (Interval::exact(f64::INFINITY), Some(Remark::Missed))
        } else if self.died_first > 0 {
            // All that is known is what those runs had earned when they died.
            (Interval::around(earned.mean(), f64::INFINITY), Some(Remark::DiedFirst))
        } else if self.observed.count > 0 && self.observing_replications == 0 {
            (Interval::UNKNOWN, Some(Remark::NeverObserved))
        } else if earned.count == 1 {
            let value =
                if self.observed.count > 0 { earned.mean() / self.observed.mean() } else { earned.mean() };
            (Interval::around(value, f64::INFINITY), Some(Remark::OneReplication))
        } else if self.observed.count > 0 {
            let ratio = earned.mean() / self.observed.mean();
            match self.standard_error_of(ratio) {
                0.0 => unvaried(ratio, self.observing_replications),
                error => {
                    let quantile = table.get(level, self.observing_replications - 1);
                    (Interval::around(ratio, quantile * error * earned.tail_penalty()), None)
                }
            }
        } else if earned.is_constant() {
            unvaried(earned.mean(), earned.count)
        } else if earned.is_two_valued() && earned.count > 2 {
            (Interval::two_valued(earned, table.normal(level)), None)
        } else {
            let half_width = table.get(level, earned.count - 1) * earned.standard_error();
            (
                Interval::around(earned.mean(), half_width * earned.tail_penalty()).keeping_sign_of(earned),
                None,
            )
        };
    }

    /// By the delta method. The error is 0 if it is lost in rounding.
    fn standard_error_of(&self, ratio: f64) -> f64 {
        let earned = &self.earned;
        let observed = &self.observed;
        let count = self.earned.count as f64;

        let covariance = (self.products - count * earned.mean() * observed.mean()) / (count - 1.0).max(1.0);
        let variance = earned.variance() - 2.0 * ratio * covariance + ratio * ratio * observed.variance();
        let is_rounding = variance <= ROUNDING * earned.variance_about(0.0);
        if is_rounding { 0.0 } else { (variance / count).sqrt() / observed.mean() }
    }
}
