//! Streams of one length, merged.

use super::batch_means::BatchMeans;
use super::design::StreamDesign;
use super::growth::Growth;
use super::plan::Plan;
use super::quantiles::Quantiles;
use super::stream::{Batch, Stream};
use crate::results::{Estimate, MOST_DETAILED, ProfilePoint};
use crate::study::Study;
use crate::timescales::{Exposure, Snapshot};
use raylc_core::histogram::Bin;
use std::collections::BTreeSet;

pub struct Generation {
    pub rewards: Vec<RewardStatistics>,
    pub streams: u64,
    pub events: u64,
    pub dead: u64,
    /// Those that died after their first quarter: a sign that more would, given time.
    pub died_late: u64,
    pub outside_closed_classes: u64,
    pub classes_seen: BTreeSet<usize>,
    /// For each batch, the sum of the model times at which the live streams began it.
    starts: Vec<f64>,
    pub growth: Growth,
    /// Of the live streams that took any.
    pub snapshots: Vec<Vec<Snapshot>>,
    /// The model time and the events of all live streams, and the batches of the shortest.
    live_time: f64,
    live_events: u64,
    fewest_batches: usize,
}

/// A stream of fewer whole periods has no warm-up to speak of.
const FEWEST_WHOLE_BATCHES: usize = 4;
/// So many events in vector lanes take as long as one outside them.
const LANE_SPEED: u64 = 20;

/// With an entry for each cut.
pub struct RewardStatistics {
    pub batch_means: Vec<BatchMeans>,
    /// Empty for a reward without quantiles.
    pub quantiles: Vec<Quantiles>,
    /// The time or the observations, over all live streams.
    pub weight: f64,
    /// Each batch, summed over the live streams. Empty past the first rewards.
    totals: Vec<Batch>,
}

impl Generation {
    pub fn new(design: &StreamDesign) -> Self {
        let cuts = design.cuts.len();
        let statistics = |(index, mean): (usize, &Estimate)| {
            let shares = &mean.spec.quantiles;
            let blank = Quantiles::new(shares, &design.split_bins[index]);
            RewardStatistics {
                batch_means: vec![BatchMeans::default(); cuts],
                quantiles: vec![blank; if shares.is_empty() { 0 } else { cuts }],
                weight: 0.0,
                totals: vec![Batch::default(); if index < MOST_DETAILED { design.batches } else { 0 }],
            }
        };
        Self {
            rewards: design.means.iter().enumerate().map(statistics).collect(),
            streams: 0,
            events: 0,
            dead: 0,
            died_late: 0,
            outside_closed_classes: 0,
            classes_seen: BTreeSet::new(),
            starts: vec![0.0; design.batches],
            growth: Growth::default(),
            snapshots: Vec::new(),
            live_time: 0.0,
            live_events: 0,
            fewest_batches: design.batches,
        }
    }

    /// In events, with what the restarts cost.
    pub fn work(&self, study: &Study) -> u64 {
        self.events + self.streams * (study.size() + 100)
    }

    /// The events of a stream, which may be more than were planned if its batches are whole periods.
    pub fn length(&self, plan: &Plan) -> f64 {
        if plan.period.is_some() { self.events as f64 / self.streams as f64 } else { plan.length as f64 }
    }

    /// The model time of all live streams. None unless some has passed.
    pub fn total_time(&self) -> Option<f64> {
        // As `Exposure` has it, to the last bit.
        let streams = (self.streams - self.dead) as f64;
        (self.live_time > 0.0).then(|| streams * (self.live_time / streams))
    }

    /// None unless time has passed in a live stream.
    pub fn exposure(&self, study: &Study, plan: &Plan) -> Option<Exposure> {
        let streams = (self.streams - self.dead) as f64;
        (self.live_time > 0.0).then(|| Exposure {
            streams,
            span: self.live_time / streams,
            warmup: study.options.warmup.unwrap_or(0.0),
            events_per_time: self.live_events as f64 / self.live_time,
            period: plan.period.filter(|_| self.fewest_batches >= FEWEST_WHOLE_BATCHES),
            work: self.events / if study.lanes().is_some() { LANE_SPEED } else { 1 },
        })
    }

    /// The mean model time at which a batch began. None if every stream died.
    pub fn start_of(&self, batch: usize) -> Option<f64> {
        (self.streams > self.dead).then(|| self.starts[batch] / (self.streams - self.dead) as f64)
    }

    /// The middle time and the mean of each batch. The last is taken to be as long as the one before.
    pub fn profile(&self, statistics: &RewardStatistics) -> Vec<ProfilePoint> {
        let point = |(batch, total): (usize, &Batch)| {
            let measured = batch.min(self.starts.len() - 2);
            let length = self.start_of(measured + 1)? - self.start_of(measured)?;
            let time = self.start_of(batch)? + length / 2.0;
            (total.weight > 0.0).then(|| ProfilePoint { time, mean: total.earned / total.weight })
        };
        statistics.totals.iter().enumerate().filter_map(point).collect()
    }

    pub fn add(&mut self, design: &StreamDesign, stream: Stream) {
        let mut batches = Vec::new();
        for (index, statistics) in self.rewards.iter_mut().enumerate() {
            batches.clear();
            batches.extend(stream.batches.iter().map(|batch| batch[index]));
            let fate = match &stream.last_rates {
                None => Fate::Alive,
                Some(_) if design.means[index].spec.observes => Fate::Dead { last_rate: None },
                Some(rates) => Fate::Dead { last_rate: Some(rates[index]) },
            };
            statistics.add(&design.cuts, &batches, &stream.histograms[index], fate);
        }
        self.streams += 1;
        self.events += stream.events;
        self.classes_seen.extend(stream.class);
        self.outside_closed_classes += u64::from(stream.class.is_none());
        if stream.last_rates.is_some() {
            self.dead += 1;
            self.died_late += u64::from(stream.batches.len() > design.batches / 4);
        } else {
            for (sum, start) in self.starts.iter_mut().zip(&stream.starts) {
                *sum += start;
            }
            self.live_time += stream.end().max(stream.snapshots.last().map_or(0.0, |last| last.time));
            self.live_events += stream.events;
            self.fewest_batches = self.fewest_batches.min(stream.batches.len());
            if !stream.snapshots.is_empty() {
                self.snapshots.push(stream.snapshots);
            }
        }
        self.growth.add(stream.grown);
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Alive,
    /// A reward that observes has no rate.
    Dead {
        last_rate: Option<f64>,
    },
}

impl RewardStatistics {
    fn add(&mut self, cuts: &[usize], batches: &[Batch], histograms: &[Vec<Bin>], fate: Fate) {
        for (batch_means, &cut) in self.batch_means.iter_mut().zip(cuts) {
            match fate {
                Fate::Alive => batch_means.add_live(batches, cut),
                Fate::Dead { last_rate } => batch_means.add_dead(batches, last_rate),
            }
        }
        if fate == Fate::Alive {
            for (total, batch) in self.totals.iter_mut().zip(batches) {
                *total = total.plus(batch);
            }
        }
        self.weight += batches.iter().map(|batch| batch.weight).sum::<f64>();
        for (index, quantiles) in self.quantiles.iter_mut().enumerate() {
            let mut kept = quantiles.blank();
            if let Fate::Dead { last_rate: Some(last_rate) } = fate {
                kept.add(last_rate, 1.0);
            } else {
                let discarded = if fate == Fate::Alive && cuts[0] > 0 { index + 1 } else { 0 };
                for &bin in histograms.iter().skip(discarded).flatten() {
                    kept.add_bin(bin);
                }
            }
            quantiles.add(&kept);
        }
    }
}
