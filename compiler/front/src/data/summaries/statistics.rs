//! Whether a row is a statistic of other rows, and how easily that could be a coincidence.

use super::Entry;
use std::cell::OnceCell;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Statistic {
    Sum,
    Mean,
    Median,
    Minimum,
    Maximum,
    Count,
    Deviation,
    Variance,
}

use Statistic::*;

pub(super) const ALL: [Statistic; 8] = [Sum, Mean, Median, Minimum, Maximum, Count, Deviation, Variance];

impl Statistic {
    pub fn name(self) -> &'static str {
        ["sum", "mean", "median", "minimum", "maximum", "count", "standard deviation", "variance"]
            [self as usize]
    }

    /// How many tries a match stands for: the rarer summaries need better evidence.
    fn tries(self) -> f64 {
        match self {
            Sum => 1.0,
            Mean => 2.0,
            _ => 4.0,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Match {
    pub statistic: Statistic,
    /// The number of rows that it is a statistic of.
    pub rows: usize,
    /// The chance that a measurement would match as well.
    pub chance: f64,
}

/// The values that are taken for measurements, in the order of the file.
pub(super) struct Sample {
    values: Vec<f64>,
    /// The sum of the values before each position.
    sums: Vec<f64>,
    /// Made for the first match, which most files never have.
    sorted: OnceCell<Vec<f64>>,
    /// The finest last digit that any is written with.
    unit: f64,
    /// The largest number that all are multiples of.
    grain: f64,
}

fn greatest_common_divisor(one: u64, other: u64) -> u64 {
    if other == 0 { one } else { greatest_common_divisor(other, one % other) }
}

impl Sample {
    pub fn of<'a>(entries: impl Iterator<Item = &'a Entry>) -> Self {
        let mut values = Vec::new();
        let mut sums = vec![0.0];
        let mut unit = 1.0_f64;
        for entry in entries {
            sums.push(sums[values.len()] + entry.value);
            values.push(entry.value);
            unit = unit.min(entry.unit);
        }
        let steps = values.iter().map(|value| (value.abs() / unit).round() as u64);
        let grain = steps.fold(0, greatest_common_divisor).max(1) as f64 * unit;
        Self { values, sums, sorted: OnceCell::new(), unit, grain }
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    fn sum(&self, rows: Range<usize>) -> f64 {
        self.sums[rows.end] - self.sums[rows.start]
    }

    /// A spread has two values: that of a sample, and that of a population.
    fn statistic(&self, statistic: Statistic, rows: Range<usize>) -> [f64; 2] {
        let values = &self.values[rows.clone()];
        let count = values.len() as f64;
        let mean = self.sum(rows.clone()) / count;
        let value = match statistic {
            Sum => self.sum(rows),
            Mean => mean,
            Count => count,
            Minimum => values.iter().copied().fold(f64::INFINITY, f64::min),
            Maximum => values.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            Median => {
                let mut values = values.to_vec();
                let last = values.len() - 1;
                let mut ranked = |rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1;
                ranked(last / 2).midpoint(ranked(last.div_ceil(2)))
            }
            Deviation | Variance => {
                let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
                let variances = [squares / (count - 1.0), squares / count];
                return if statistic == Variance { variances } else { variances.map(f64::sqrt) };
            }
        };
        [value; 2]
    }

    /// Whether `entry` is this statistic of some rows, as far as the rounding of all the figures tells.
    pub fn matches(&self, entry: &Entry, statistic: Statistic, rows: Range<usize>) -> Option<Match> {
        let count = rows.len();
        if count < if statistic == Sum { 1 } else { 2 } {
            return None;
        }
        let misses = self.statistic(statistic, rows).map(|value| (value - entry.value).abs());
        let miss = misses[0].min(misses[1]);
        // A spreadsheet works from digits that it does not show.
        let hidden = match statistic {
            Sum => self.unit * (count as f64).sqrt(),
            Count | Minimum | Maximum => 0.0,
            _ => self.unit / 2.0,
        };
        let size = entry.value.abs();
        let tolerance = (entry.unit / 2.0 + hidden.min(0.02 * size)).min(0.1 * size) + 1e-9 * size;
        (miss <= tolerance).then(|| {
            let steps = entry.value / self.grain;
            let is_on_grain = (steps - steps.round()).abs() < 1e-6;
            let step = if is_on_grain { self.grain } else { entry.unit };
            let chance = self.chance_near(entry.value, step.max(2.0 * miss));
            // Few measurements have more digits than all the others.
            let chance = if is_on_grain { chance } else { chance / (self.len() + 1) as f64 };
            Match { statistic, rows: count, chance: (chance * statistic.tries()).min(1.0) }
        })
    }

    /// The chance that one more measurement falls within a range of this width around `value`.
    fn chance_near(&self, value: f64, width: f64) -> f64 {
        let count = self.len() as f64;
        let sorted = self.sorted.get_or_init(|| {
            let mut sorted = self.values.clone();
            sorted.sort_unstable_by(f64::total_cmp);
            sorted
        });
        let largest = sorted[self.len() - 1];
        if largest > 0.0 && value > largest + width / 2.0 {
            // A new record, in a tail as heavy as Pareto's with a shape of 2.
            return 2.0 * width / value * (largest / value).powi(2) / (count + 1.0);
        }
        let rank = |value: f64| sorted.partition_point(|&other| other < value);
        let within = rank(value + width / 2.0) - rank(value - width / 2.0);
        let near = &sorted[rank(value).saturating_sub(3)..self.len().min(rank(value) + 3)];
        let reach = near.iter().map(|other| (other - value).abs()).fold(width, f64::max);
        (within as f64).max(near.len() as f64 * width / (2.0 * reach)) / count
    }
}
