//! What the streams of a generation say about one reward's mean, for one choice of warm-up.

use super::stream::Batch;
use crate::statistics::{CentralSums, Interval, Moments, ROUNDING, StudentTable, tail_penalty};

#[derive(Clone, Default)]
pub struct BatchMeans {
    /// Each stream's own ratio.
    pub values: Moments,
    /// How far the later half of each warm-up lay from the stream's value.
    trend: Moments,
    /// Sums over the live streams, of the deviations of their batches from their value. These are
    /// scaled so that the squares of one stream add up to the variance of its value.
    sums: CentralSums,
    neighbour_products: f64,
    ratio_bias: f64,
    batches: u64,
    live_streams: u64,
}

/// The most correlation between neighbouring batches. Chosen: a stream then spans some 50 relaxation times.
const CORRELATION_LIMIT: f64 = 0.2;
/// How often a settled reward fails one test by chance. Chosen: a false alarm costs a longer generation.
const FALSE_ALARMS: f64 = 0.02;
/// A trend below this share of the standard error is passed over. Chosen: a bias of that size takes the
/// coverage of a 95% interval to 94%.
const NEGLIGIBLE_TREND: f64 = 0.3;
/// The same bias of a ratio, as a share of the half-width of two standard errors.
const NEGLIGIBLE_RATIO_BIAS: f64 = 0.15;
/// By which the variance between streams may exceed what their batches account for. Chosen: chance
/// hardly ever doubles a standard deviation that rests on several streams.
const MOST_VARIANCE_RATIO: f64 = 4.0;

fn total(batches: &[Batch]) -> Batch {
    batches.iter().fold(Batch::default(), Batch::plus)
}

impl BatchMeans {
    pub fn add_live(&mut self, batches: &[Batch], cut: usize) {
        let kept = &batches[cut.min(batches.len() / 2)..];
        let Batch { earned, weight } = total(kept);
        if weight <= 0.0 {
            return;
        }
        let value = earned / weight;
        let count = kept.len() as f64;
        self.values.add(value);
        if kept.len() < 2 {
            return;
        }
        let deviation = |batch: &Batch| (batch.earned - value * batch.weight) / weight;
        if let Some(tested) = batches.get(cut / 2..cut).filter(|tested| !tested.is_empty()) {
            self.trend.add(deviation(&total(tested)) * count / tested.len() as f64);
        }
        let scale = (count / (count - 1.0)).sqrt();
        let mut previous = 0.0;
        for batch in kept {
            let deviation = deviation(batch) * scale;
            self.sums.squares += deviation.powi(2);
            self.sums.cubes += deviation.powi(3);
            self.sums.fourth_powers += deviation.powi(4);
            // Deviations from their own mean are negatively correlated, which the square makes up for.
            self.neighbour_products += deviation * previous + deviation.powi(2) / count;
            self.ratio_bias -= deviation * scale * batch.weight / weight;
            previous = deviation;
        }
        self.batches += kept.len() as u64;
        self.live_streams += 1;
    }

    /// A dead stream keeps its last rate for ever; what it observed is all there will be.
    pub fn add_dead(&mut self, batches: &[Batch], last_rate: Option<f64>) {
        let Batch { earned, weight } = total(batches);
        if let Some(value) = last_rate.or((weight > 0.0).then(|| earned / weight)) {
            self.values.add(value);
        }
    }

    /// The variance of a stream's value that the batches within the streams account for.
    fn variance_within(&self) -> f64 {
        self.sums.squares / self.values.count as f64
    }

    fn is_flat_within(&self) -> bool {
        self.variance_within().sqrt() <= ROUNDING * self.values.mean().abs()
    }

    pub fn never_varied(&self) -> bool {
        self.values.is_constant() && self.is_flat_within() && self.values.count + self.batches > 1
    }

    /// Whether streams differ for good, as when they end in different closed classes. Longer ones
    /// would not help.
    pub fn streams_differ(&self) -> bool {
        self.values.variance() > MOST_VARIANCE_RATIO * self.variance_within()
    }

    /// The wider of the intervals from the spread between streams and from that within them, so
    /// that neither can be small by luck.
    pub fn interval(&self, level: f64, table: &mut StudentTable) -> Interval {
        let value = self.values.mean();
        let streams = self.values.count;
        if streams == 0 {
            return Interval::UNKNOWN;
        }
        if self.never_varied() {
            return Interval::unvaried(value, self.batches + streams - self.live_streams, level);
        }
        if self.is_flat_within() && self.values.is_two_valued() && streams > 2 {
            return Interval::two_valued(&self.values, table.normal(level));
        }
        let within = table.get(level, self.batches - self.live_streams)
            * (self.variance_within() / streams as f64).sqrt();
        let between = table.get(level, streams - 1) * self.values.standard_error();
        let penalty = if self.streams_differ() {
            self.values.tail_penalty()
        } else {
            tail_penalty(self.batches as f64, self.sums)
        };
        Interval::around(value, within.max(between) * penalty).keeping_sign_of(&self.values)
    }

    /// Whether the end of the warm-up still differs from what follows it, in one of `tests` tests.
    pub fn shows_trend(&self, tests: usize, table: &mut StudentTable) -> bool {
        let negligible =
            NEGLIGIBLE_TREND * self.values.standard_error() + ROUNDING * self.values.mean().abs();
        let chance = table.get(1.0 - FALSE_ALARMS / tests as f64, self.trend.count.saturating_sub(1));
        self.trend.count > 1 && self.trend.mean().abs() > negligible.max(chance * self.trend.standard_error())
    }

    /// Whether streams are so short that they remember their start, or that their ratios are biased.
    pub fn is_too_short(&self, half_width: f64, tests: usize, table: &mut StudentTable) -> bool {
        if self.is_flat_within() || self.variance_within().sqrt() < 0.1 * half_width {
            return false;
        }
        let chance = table.normal(1.0 - FALSE_ALARMS / tests as f64) / (self.batches as f64).sqrt();
        self.neighbour_products / self.sums.squares > CORRELATION_LIMIT.max(chance)
            || (self.ratio_bias / self.values.count as f64).abs() > NEGLIGIBLE_RATIO_BIAS * half_width
    }
}
