//! Quantiles from the merged histogram, with intervals from each stream's own (sectioning).

use crate::statistics::{Interval, Moments, StudentTable};
use raylc_core::histogram::{Bin, BinNumber, Histogram};

#[derive(Clone)]
pub struct Quantiles {
    shares: Vec<f64>,
    pub merged: Histogram,
    split_bins: Vec<BinNumber>,
    sections: Vec<Sections>,
}

/// The values of one quantile in each stream.
#[derive(Clone, Default)]
struct Sections {
    all: Moments,
    first: Vec<f64>,
}

const SECTIONS_KEPT: usize = 256;
/// The bins that are split on each side of a quantile.
const MOST_SPLIT: usize = 16;
/// The values of a stream that must lie beyond a quantile. Chosen: the bias of a sample quantile falls
/// with their number, and its spread only with the root of that.
const FEWEST_IN_TAIL: f64 = 50.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct BinError {
    pub below: f64,
    pub above: f64,
    /// Its bin is split already.
    pub is_finest: bool,
}

impl Quantiles {
    pub fn new(shares: &[f64], split_bins: &[BinNumber]) -> Self {
        let sections = vec![Sections::default(); shares.len()];
        Self {
            shares: shares.to_vec(),
            merged: Histogram::splitting(split_bins),
            split_bins: split_bins.to_vec(),
            sections,
        }
    }

    /// An empty histogram with the same bins.
    pub fn blank(&self) -> Histogram {
        Histogram::splitting(&self.split_bins)
    }

    /// Every stream counts the same, as it does for the mean.
    pub fn add(&mut self, histogram: &Histogram) {
        let weight = histogram.weight();
        for bin in histogram.bins() {
            self.merged.add_bin(Bin { weight: bin.weight / weight, ..bin });
        }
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

    /// How far below and above `value` the quantile may lie within its bin. Interpolation is exact
    /// where the density is even, so its error follows from how much the neighbouring bins differ in
    /// theirs. Gaps between the bins show values that are discrete, and then as far apart within it.
    pub fn bin_error(&self, value: f64) -> BinError {
        let bins: Vec<_> = self.merged.bins().collect();
        let Some(place) = bins.iter().position(|bin| bin.high >= value) else { return BinError::default() };
        let bin = bins[place];
        let density = |bin: &Bin| bin.weight / (bin.high - bin.low);
        let error_by = |neighbour: Option<&Bin>| {
            let Some(other) = neighbour else { return f64::INFINITY };
            let gap = (other.low - bin.high).max(bin.low - other.high);
            let ratio = density(&bin) / density(other);
            gap + (bin.high - bin.low) * (1.0 - ratio.min(1.0 / ratio))
        };
        let error = error_by(bins.get(place.wrapping_sub(1))).max(error_by(bins.get(place + 1)));
        BinError {
            below: (value - bin.low).max(0.0).min(error),
            above: (bin.high - value).min(error),
            is_finest: self.split_bins.contains(&BinNumber::of(value)),
        }
    }

    /// The bins that an interval reaches into, with one more on each side; or those nearest its value.
    pub fn bins_around(&self, interval: Interval) -> Vec<BinNumber> {
        let mut numbers: Vec<_> = self.merged.bins().map(|bin| BinNumber::of(bin.low)).collect();
        numbers.dedup();
        let place = |value: f64| numbers.partition_point(|&number| number < BinNumber::of(value));
        let first =
            place(interval.low).saturating_sub(1).max(place(interval.value).saturating_sub(MOST_SPLIT));
        let last = (place(interval.high) + 1).min(place(interval.value) + MOST_SPLIT);
        numbers.into_iter().take(last + 1).skip(first).collect()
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
        values_in_a_stream * tail < FEWEST_IN_TAIL && !self.sections[index].all.is_constant()
    }
}
