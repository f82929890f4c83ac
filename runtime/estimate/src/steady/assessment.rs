//! Turns a generation into estimates, each with what it still needs. It does without the model.

use super::design::StreamDesign;
use super::generation::{Generation, RewardStatistics};
use super::quantiles::Quantiles;
use super::shortfall::Shortfall;
use crate::options::Options;
use crate::results::{Estimate, Remark};
use crate::statistics::{Interval, StudentTable};
use crate::timescales::Measured;
use raylc_core::histogram::BinNumber;
use std::collections::BTreeSet;

pub struct Assessment {
    pub estimate: Estimate,
    pub need: Need,
    pub measured: Measured,
    /// Its level still moves after the longest warm-up, or its batches are far from independent.
    pub drifts: bool,
    /// Longer streams would not narrow it, only more.
    streams_differ: bool,
    /// If the streams have not covered something that could matter to it: what, and what that would take.
    pub unseen: Option<Remark>,
    pub shortfall: Option<Shortfall>,
    /// For a quantile: whether its bin is too wide, and the bins that it may lie in.
    pub splits_bins: bool,
    bins: Vec<BinNumber>,
}

/// A factor is the work that the precision takes, over the work of this generation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Need {
    Nothing,
    /// Longer streams, as the interval cannot be trusted yet.
    Settling,
    /// Longer streams, or more of them.
    Work(f64),
    Streams(f64),
}

/// So many streams that a fate which none of them met is worth no more search.
pub const MANY_STREAMS: u64 = 10_000;
/// Where streams have different fates, fewer than these may well have missed one.
const FEW_STREAMS: u64 = 256;
/// Of the half-width, the share that a quantile's bin may take without being split, which slows a run.
const BIN_SHARE: f64 = 0.3;
/// Streams that have not met their final fate matter beyond this share of the precision. Chosen: they
/// then move the value by a tenth of its half-width, if they differ by its own size.
const UNSETTLED_SHARE: f64 = 0.1;

/// For each reward, those of the next generation. A bin that is split stays so.
pub fn bins_to_split(design: &StreamDesign, assessments: &[Assessment]) -> Vec<Vec<BinNumber>> {
    let by_reward = assessments.chunk_by(|_, next| next.estimate.quantile.is_some()).zip(&design.split_bins);
    let bins = |(assessments, earlier): (&[Assessment], &Vec<BinNumber>)| {
        let wanted = assessments.iter().filter(|each| each.splits_bins).flat_map(|each| &each.bins);
        BTreeSet::from_iter(wanted.chain(earlier).copied()).into_iter().collect()
    };
    by_reward.map(bins).collect()
}

/// Between its two steps, the checks of the time scales widen the intervals and say what is unseen.
pub struct Analysis<'a> {
    pub design: &'a StreamDesign,
    pub generation: &'a Generation,
    pub options: &'a Options,
    /// Of all live streams, if their time scales are checked.
    pub total_time: Option<f64>,
    /// In search of a fate that no stream has met.
    pub may_add_streams: bool,
}

impl Analysis<'_> {
    /// One assessment for the mean of each reward, followed by one for each of its quantiles.
    pub fn intervals(&self) -> Vec<Assessment> {
        let mut table = StudentTable::default();
        let mut assessments = Vec::new();
        for (blank, statistics) in self.design.means.iter().zip(&self.generation.rewards) {
            assessments.extend(self.of_reward(blank, statistics, &mut table));
        }
        assessments
    }

    /// Says what each estimate needs, and so whether it has converged.
    pub fn decide(&self, assessments: &mut [Assessment]) {
        let queues = self.generation.growth.queues(self.generation.streams);
        for assessment in assessments {
            assessment.need = self.need(assessment);
            let estimate = &mut assessment.estimate;
            estimate.converged = assessment.need == Need::Nothing && assessment.unseen.is_none();
            assessment.splits_bins &= !estimate.converged;
            let says_more = matches!(estimate.remark, Some(Remark::NeverHit | Remark::NotAbsorbed));
            if assessment.unseen.is_some() && (!says_more || self.options.events.is_some()) {
                estimate.remark = assessment.unseen.clone();
            }
            if estimate.converged && !queues.is_empty() {
                estimate.remark = Some(Remark::BesideGrowingQueues(queues.clone()));
            }
        }
    }

    fn of_reward(
        &self,
        blank: &Estimate,
        statistics: &RewardStatistics,
        table: &mut StudentTable,
    ) -> Vec<Assessment> {
        let Self { design, generation, .. } = *self;
        let spec = &blank.spec;
        let tests = design.means.len();
        let level_cut = statistics.batch_means.iter().position(|means| !means.shows_trend(tests, table));
        let cut = level_cut.unwrap_or(design.cuts.len() - 1);
        let batch_means = &statistics.batch_means[cut];
        let live = generation.streams - generation.dead;

        let mut mean = blank.clone();
        mean.interval = batch_means.interval(blank.level(), table);
        mean.warmup = generation.start_of(design.cuts[cut]);
        let drifts =
            level_cut.is_none() || batch_means.is_too_short(mean.interval.half_width(), tests, table);
        let must_mix = design.is_absorbed && design.closed_classes == 1;
        let lacks_values = batch_means.values.count + generation.dead < generation.streams;
        let differ = batch_means.streams_differ() && !batch_means.never_varied();
        let is_unsettled = drifts || lacks_values || differ && must_mix && live > 0;
        let unsettled =
            self.unsettled_fates(spec.target.precision).or(is_unsettled.then_some(Remark::Unsettled));
        let measured = Measured {
            mean: mean.interval.value,
            weight_rate: if spec.observes { statistics.weight / self.total_time.unwrap_or(1.0) } else { 1.0 },
            is_unsettled: drifts && self.options.events.is_none(),
        };
        let assessment = |estimate| Assessment {
            estimate,
            need: Need::Nothing,
            measured,
            drifts,
            streams_differ: differ || live == 0,
            unseen: None,
            shortfall: None,
            splits_bins: false,
            bins: Vec::new(),
        };

        let mut assessments = Vec::new();
        if let Some(found) = statistics.quantiles.get(cut) {
            let values = if spec.observes { statistics.weight } else { generation.events as f64 };
            for (index, &share) in spec.quantiles.iter().enumerate() {
                let interval = found.interval(index, blank.level(), table);
                let too_short = live > 0 && found.is_too_short(index, values / generation.streams as f64);
                let is_on_a_step = interval.excess(spec.target) > 1.0 && found.is_on_a_step(index, interval);
                let remark = (unsettled.clone())
                    .or(too_short.then_some(Remark::Unsettled))
                    .or(is_on_a_step.then_some(Remark::OnAStep));
                let estimate = Estimate { quantile: Some(share), interval, remark, ..mean.clone() };
                allow_for_bin(assessments.push_mut(assessment(estimate)), found);
            }
            mean.histogram = Some(Box::new(found.merged.clone()));
        }
        mean.exposure = self.total_time;
        mean.profile = generation.profile(statistics);
        mean.remark = match batch_means.values.count {
            0 => Some(Remark::NeverObserved),
            _ if unsettled.is_some() || !batch_means.never_varied() => unsettled,
            streams if live == 0 => Some(Remark::AlwaysDied { streams }),
            _ if mean.interval.value == 0.0 => Some(Remark::NeverHit),
            _ => Some(Remark::NeverVaried),
        };
        assessments.insert(0, assessment(mean));
        assessments
    }

    /// What speaks against every reward.
    fn unsettled_fates(&self, precision: f64) -> Option<Remark> {
        let generation = self.generation;
        let live = generation.streams - generation.dead;
        let matters =
            |count: u64, among: u64| live > 0 && count as f64 > UNSETTLED_SHARE * precision * among as f64;
        if self.design.is_absorbed && matters(generation.outside_closed_classes, generation.streams) {
            return Some(Remark::NotAbsorbed);
        }
        matters(generation.died_late, live).then_some(Remark::Unsettled)
    }

    fn need(&self, assessment: &mut Assessment) -> Need {
        let Assessment { ref mut estimate, streams_differ, .. } = *assessment;
        let Self { design, generation, may_add_streams, .. } = *self;
        let excess = estimate.excess();
        let misses_a_class =
            generation.classes_seen.len() < design.closed_classes && design.closed_classes > 1;
        match estimate.remark {
            Some(Remark::AlwaysDied { .. }) if may_add_streams => Need::Streams(8.0),
            Some(Remark::AlwaysDied { .. }) => {
                estimate.interval = Interval::exact(estimate.interval.value);
                Need::Nothing
            }
            Some(Remark::NeverObserved) if generation.dead == generation.streams => Need::Streams(8.0),
            Some(Remark::Unsettled | Remark::NotAbsorbed) => Need::Settling,
            _ if misses_a_class && may_add_streams => Need::Streams(4.0),
            Some(Remark::NeverHit | Remark::NeverObserved) => Need::Settling,
            Some(Remark::OnAStep) if !streams_differ && !self.options.fixes_work() => Need::Settling,
            _ if excess <= 1.0 && streams_differ && may_add_streams && generation.streams < FEW_STREAMS => {
                Need::Streams(4.0)
            }
            _ if excess <= 1.0 => Need::Nothing,
            Some(Remark::NeverVaried) => Need::Streams(excess),
            _ if streams_differ => Need::Streams(excess * excess),
            _ => Need::Work(excess * excess),
        }
    }
}

/// Widens a quantile's interval by the error within its bin.
fn allow_for_bin(assessment: &mut Assessment, found: &Quantiles) {
    let estimate = &mut assessment.estimate;
    let error = found.bin_error(estimate.interval.value);
    let asked = estimate.spec.target.precision * estimate.interval.value.abs();
    let half_width = f64::midpoint(error.below, error.above);
    let by_sampling = estimate.interval.half_width();
    estimate.interval.low -= error.below;
    estimate.interval.high += error.above;
    if error.is_finest && half_width > 0.9 * asked {
        estimate.remark.get_or_insert(Remark::TooFine);
    } else if !error.is_finest && half_width > BIN_SHARE * asked.max(by_sampling) {
        assessment.splits_bins = true;
        assessment.bins = found.bins_around(estimate.interval);
    }
}
