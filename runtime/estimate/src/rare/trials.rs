//! The trials so far, and the estimate that they give. It does without the model.

use super::events_seen::EventsSeen;
use crate::results::{Estimate, Refusal, Remark};
use crate::statistics::{Interval, Moments, StudentTable};

/// The fewest effective samples (Kish's), and the largest share of the total that one trial may hold.
/// Both were chosen: with fewer, or more, the variance itself rests on a handful of trials.
const FEWEST_EFFECTIVE: f64 = 50.0;
const LARGEST_SHARE: f64 = 0.1;
/// The mean of the likelihood ratios is tested from so many trials on. It fails if it is below the least
/// by so many standard errors. All were chosen so that a sound bias hardly ever fails.
const FEWEST_FOR_RATIO_TEST: u64 = 1000;
const LEAST_MEAN_RATIO: f64 = 0.99;
const RATIO_ERRORS: f64 = 4.0;

/// How a result follows from the means of the four parts of a trial. The first is the one that is rare.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Estimator {
    Mean,
    /// The mean again, of paths on biased delays. The second part is a path's likelihood ratio.
    WeightedUntil,
    /// The same, and the third part says whether the path lasted half the time.
    WeightedChance,
    /// What a regeneration cycle earns, over its length.
    CycleRatio,
    /// Whether a cycle reaches the goal, and what it earns; what is earned before the first cycle, and
    /// whether one begins.
    CycleUntil,
}

/// Why a trial did not end.
#[derive(Clone, Copy)]
pub enum Abort {
    Stopped,
    Refused(Refusal),
}

#[derive(Clone, Default)]
pub struct Trials {
    pub parts: [Moments; 4],
    pub events: u64,
    /// With what starting the trials costs.
    pub steps: u64,
    pub abort: Option<Abort>,
    pub seen: EventsSeen,
}

impl Estimator {
    fn value(self, means: [f64; 4]) -> f64 {
        match (self, means) {
            (Self::CycleRatio, [earned, length, ..]) => earned / length,
            (Self::CycleUntil, [hit, earned, earned_first, regenerated]) => {
                earned_first + regenerated * earned / hit
            }
            (_, [mean, ..]) => mean,
        }
    }

    /// Likelihood ratios of whole paths average 1. What they lack is the chance of the paths that no trial
    /// has taken, and every path adds to an `until`. To a probability they add nothing if they miss the
    /// goal, but that cannot be assumed where hardly a trial has been through the later half of the time.
    fn misses_paths(self, [_, ratios, lasted, _]: &[Moments; 4]) -> bool {
        let lacks_weight = ratios.count >= FEWEST_FOR_RATIO_TEST
            && ratios.mean() + RATIO_ERRORS * ratios.standard_error() < LEAST_MEAN_RATIO;
        match self {
            Self::WeightedUntil => lacks_weight,
            Self::WeightedChance => lacks_weight && lasted.mean() < 1e-3,
            _ => false,
        }
    }
}

impl Trials {
    pub(super) fn add(&mut self, more: &Trials) {
        for (part, more) in self.parts.iter_mut().zip(&more.parts) {
            part.merge(more);
        }
        self.events += more.events;
        self.steps += more.steps;
        self.abort = more.abort;
        self.seen.merge(&more.seen);
    }

    /// Why they cannot stand for the model's paths, if they show that.
    pub(super) fn refusal(&self, estimator: Estimator) -> Option<Refusal> {
        match self.abort {
            _ if estimator.misses_paths(&self.parts) => Some(Refusal::BiasTooStrong),
            Some(Abort::Refused(refusal)) => Some(refusal),
            _ => None,
        }
    }

    /// Sets the estimate, and returns by what factor the trials must still grow: at least `least_growth`.
    pub(super) fn conclude(&self, estimate: &mut Estimate, estimator: Estimator, least_growth: f64) -> f64 {
        let parts = &self.parts;
        let rare = &parts[0];
        let means = parts.each_ref().map(Moments::mean);
        let count = rare.count as f64;
        let value = estimator.value(means);
        let target = estimate.spec.target;
        if rare.count < 2 || rare.min == 0.0 && rare.max == 0.0 {
            estimate.remark = Some(Remark::Refused(Refusal::NeverReached));
            estimate.interval = Interval { value, ..Interval::UNKNOWN };
            return f64::INFINITY;
        }
        // The delta method, with each derivative taken over a thousandth of a standard error.
        let errors: [f64; 4] = std::array::from_fn(|part| {
            let mut moved = means;
            moved[part] += 1e-3 * parts[part].standard_error();
            1e3 * (estimator.value(moved) - value).abs() * parts[part].tail_penalty()
        });
        // The last two parts come from one path, so their errors may add up in full.
        let error = errors[0].hypot(errors[1]).hypot(errors[2] + errors[3]);
        let half_width = (StudentTable::default().get(target.level, rare.count - 1) * error)
            .max(Interval::unvaried(value, rare.count, target.level).half_width());
        let effective = count / (1.0 + rare.variance() / rare.mean().powi(2));
        let shortfall = (FEWEST_EFFECTIVE / effective)
            .max(rare.max.max(-rare.min) / (count * rare.mean().abs()) / LARGEST_SHARE);
        let interval = Interval::around(value, half_width);
        let signed = interval.keeping_sign_of(&parts[usize::from(estimator == Estimator::CycleUntil)]);
        // What is earned on the way to the usual state may have the other sign.
        estimate.interval = if signed.low <= value && value <= signed.high { signed } else { interval };
        estimate.effective_samples = Some(effective);
        estimate.remark = (shortfall > 1.0).then_some(Remark::FewWeights(effective));
        let factor = (half_width / (target.precision * value.abs())).powi(2).max(shortfall).max(least_growth);
        estimate.converged = factor <= 1.0;
        factor
    }
}
