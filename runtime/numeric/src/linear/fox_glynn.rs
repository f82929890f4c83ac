//! Fox-Glynn weights: Poisson probabilities, by recurrence from the mode as Fox and Glynn (1988) do, out to the floor.

use super::{FLOOR, sum};

/// A count that is so many standard deviations below the mean has a chance of less than exp(-37² / 2), which
/// is below the floor.
const DEVIATIONS: f64 = 37.0;

/// The probabilities of one count.
#[derive(Clone, Copy)]
pub struct Weight {
    pub exactly: f64,
    pub at_most: f64,
    pub more: f64,
}

pub struct FoxGlynn {
    mean: f64,
    /// The left truncation point.
    left: u64,
    /// From there on. They are computed only when a count comes near them.
    table: Vec<Weight>,
}

impl FoxGlynn {
    pub fn new(mean: f64) -> Self {
        Self { mean, left: (mean - DEVIATIONS * mean.sqrt()).max(0.0) as u64, table: Vec::new() }
    }

    /// Whether this count and all below it are too unlikely to matter.
    pub fn is_beyond(&self, count: u64) -> bool {
        count < self.left
    }

    pub fn at(&mut self, count: u64) -> Weight {
        if self.is_beyond(count) {
            return Weight { exactly: 0.0, at_most: 0.0, more: 1.0 };
        } else if self.table.is_empty() {
            self.tabulate();
        }
        self.table.get((count - self.left) as usize).copied().unwrap_or(Weight {
            exactly: 0.0,
            at_most: 1.0,
            more: 0.0,
        })
    }

    fn tabulate(&mut self) {
        let mode = self.mean as u64;
        let mut weights = vec![1.0];
        for count in (self.left + 1..=mode).rev() {
            weights.push(weights[weights.len() - 1] * count as f64 / self.mean);
        }
        weights.reverse();
        while let weight = weights[weights.len() - 1] * self.mean / (self.left + weights.len() as u64) as f64
            && weight > FLOOR
        {
            weights.push(weight);
        }
        let total = sum(weights.iter().copied());
        let mut below = 0.0;
        let mut above = 0.0;
        for weight in weights {
            below += weight / total;
            self.table.push(Weight { exactly: weight / total, at_most: below, more: 0.0 });
        }
        for entry in self.table.iter_mut().rev() {
            entry.more = above;
            above += entry.exactly;
        }
    }
}
