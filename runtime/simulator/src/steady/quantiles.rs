//! Quantiles from the merged histogram, with intervals from each stream's own (sectioning).

use crate::statistics::{Interval, Moments, StudentTable};
use raylc_core::histogram::{Bin, Histogram};

#[derive(Clone)]
pub struct Quantiles {
    shares: &'static [f64],
    pub merged: Histogram,
    sections: Vec<Sections>,
}

/// The values of one quantile in each stream.
#[derive(Clone, Default)]
struct Sections {
    all: Moments,
    first: Vec<f64>,
}

const SECTIONS_KEPT: usize = 256;

impl Quantiles {
    pub fn new(shares: &'static [f64]) -> Self {
        Self { shares, merged: Histogram::default(), sections: vec![Sections::default(); shares.len()] }
    }

    /// Every stream counts the same, as it does for the mean.
    pub fn add(&mut self, histogram: &Histogram) {
        let weight = histogram.weight();
        histogram.bins().for_each(|bin| self.merged.add_bin(Bin { weight: bin.weight / weight, ..bin }));
        for (&share, sections) in self.shares.iter().zip(&mut self.sections) {
            if let Some(value) = histogram.quantile(share) {
                sections.all.add(value);
                if sections.first.len() < SECTIONS_KEPT {
                    sections.first.push(value);
                }
            }
        }
    }

    pub fn interval(&self, index: usize, level: f64, table: &mut StudentTable) -> Interval {
        let Some(value) = self.merged.quantile(self.shares[index]) else { return Interval::UNKNOWN };
        let Sections { all, first } = &self.sections[index];
        let error = (all.variance_about(value) / all.count as f64).sqrt();
        let smooth = Interval::around(value, table.get(level, all.count - 1) * error);
        if first.iter().filter(|&&section| section == value).count() < 2 {
            return smooth;
        }
        // The values are discrete, so the truth is this one or a whole step away: a sign test says which.
        let mut sorted = first.clone();
        sorted.sort_by(f64::total_cmp);
        let count = sorted.len() as f64;
        let outside = ((count - table.normal(level) * count.sqrt() - 1.0) / 2.0) as usize;
        Interval {
            value,
            low: sorted[outside].min(value),
            high: sorted[sorted.len() - 1 - outside].max(value),
        }
    }

    /// Whether the streams found the two ends of the interval again and again, and nothing between them.
    pub fn is_on_a_step(&self, index: usize, interval: Interval) -> bool {
        let sections = &self.sections[index].first;
        let recurs = |end: f64| sections.iter().filter(|&&section| section == end).count() > 1;
        let is_within = |&section: &f64| interval.low < section && section < interval.high;
        interval.low < interval.high
            && recurs(interval.low)
            && recurs(interval.high)
            && !sections.iter().any(is_within)
    }

    /// Whether the streams are too short to see the tail, so that their own quantiles are biased.
    pub fn is_too_short(&self, index: usize, values_in_a_stream: f64) -> bool {
        let tail = self.shares[index].min(1.0 - self.shares[index]);
        values_in_a_stream * tail < 50.0 && !self.sections[index].all.is_constant()
    }
}
