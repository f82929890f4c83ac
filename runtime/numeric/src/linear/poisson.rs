//! Poisson probabilities, by recurrence from the mode as Fox and Glynn (1988) do, out to the floor.

use super::{FLOOR, sum};

pub struct Poisson {
    mean: f64,
    first: u64,
    /// From `first` on: the probability of each count, of no more than it, and of more. They are
    /// computed only when a count comes near them.
    table: Vec<[f64; 3]>,
}

impl Poisson {
    pub fn new(mean: f64) -> Self {
        Self { mean, first: (mean - 37.0 * mean.sqrt()).max(0.0) as u64, table: Vec::new() }
    }

    /// Whether this count and all below it are too unlikely to matter.
    pub fn is_beyond(&self, count: u64) -> bool {
        count < self.first
    }

    /// The probabilities of exactly this count, of no more, and of more.
    pub fn at(&mut self, count: u64) -> [f64; 3] {
        if self.is_beyond(count) {
            return [0.0, 0.0, 1.0];
        } else if self.table.is_empty() {
            self.tabulate();
        }
        self.table.get((count - self.first) as usize).copied().unwrap_or([0.0, 1.0, 0.0])
    }

    fn tabulate(&mut self) {
        let mode = self.mean as u64;
        let mut weights = vec![1.0];
        for count in (self.first + 1..=mode).rev() {
            weights.push(weights[weights.len() - 1] * count as f64 / self.mean);
        }
        weights.reverse();
        while let weight = weights[weights.len() - 1] * self.mean / (self.first + weights.len() as u64) as f64
            && weight > FLOOR
        {
            weights.push(weight);
        }
        let total = sum(weights.iter().copied());
        let mut below = 0.0;
        let mut above = 0.0;
        for weight in weights {
            below += weight / total;
            self.table.push([weight / total, below, 0.0]);
        }
        for entry in self.table.iter_mut().rev() {
            (entry[2], above) = (above, above + entry[0]);
        }
    }
}
