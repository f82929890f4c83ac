//! The answer that a step of length 0 would give, with all that is in doubt about it.

use super::extrapolation::{Extrapolated, Point, extrapolate};
use super::refinement::{FEWEST_LEVELS, Refinement, SolvedLevel, half_width};
use crate::solve::{Answer, Approximation, Caveat};

/// Levels can agree far better with each other than with the truth: all miss a faint rhythm, or the first
/// cell of a density. Such errors reached 0.1% in random models with closed forms, so no error is given as
/// less than this share of the precision, or of 1% if the precision is looser.
const LEAST_SHARE_OF_PRECISION: f64 = 0.25;

/// The error allows for so many times the shift that the slope predicts. Chosen, as for the extrapolation.
const MARGIN_OF_SHIFT: f64 = 2.0;

impl Refinement<'_> {
    pub(super) fn limits(&self, levels: &[SolvedLevel]) -> Vec<Answer> {
        (0..self.measures.len()).map(|index| self.limit_of(levels, index)).collect()
    }

    fn limit_of(&self, levels: &[SolvedLevel], index: usize) -> Answer {
        let last = &levels[levels.len() - 1].answers[index];
        let known = levels.iter().map(|level| (level.step, &level.answers[index]));
        let point =
            |(step, answer): (f64, &Answer)| Point { step, value: answer.value, error: half_width(answer) };
        let points: Vec<_> = known.map(point).filter(|point| point.error.is_finite()).collect();
        let Extrapolated { value, error } = match points.len() {
            _ if !last.value.is_finite()
                || matches!(last.caveat, Some(Caveat::Underflow | Caveat::OutOfRange)) =>
            {
                return last.clone();
            }
            _ if self.survey.delays.is_empty() => Extrapolated { value: last.value, error: half_width(last) },
            0..=2 => Extrapolated { value: last.value, error: f64::INFINITY },
            _ => extrapolate(&points),
        };
        let value = if points.iter().all(|point| point.value >= 0.0) { value.max(0.0) } else { value };
        // Steps that all miss a detail can agree on a wrong limit, so the extrapolation itself is in doubt.
        let is_parted = points
            .iter()
            .rev()
            .take(FEWEST_LEVELS)
            .all(|point| point.step * self.plan.step <= self.plan.parting_step);
        let of_unparted = if is_parted {
            0.0
        } else {
            (last.value - value).abs().max(self.options.precision * LEAST_SHARE_OF_PRECISION * value.abs())
        };
        // A delay that is over within a step is misplaced by up to its length, at every step alike. The
        // value's slope in the step tells what such a shift is worth.
        let means_in_step =
            self.plan.starter_rate.map(|rate| rate * self.plan.step * levels[levels.len() - 1].step);
        let shift = means_in_step
            .filter(|&means| means > 1.0)
            .map_or(0.0, |means| MARGIN_OF_SHIFT * (last.value - value).abs() / means);
        let unresolved = last.unresolved + shift;
        let least = LEAST_SHARE_OF_PRECISION * self.options.precision.min(0.01) * value.abs();
        let of_tails = if value == 0.0 { 0.0 } else { self.tail_errors[index] * value.abs() };
        let error = error + of_unparted + unresolved + of_tails;
        let error = if self.survey.delays.is_empty() { error } else { error.max(least) };
        let caveat =
            last.caveat.or((unresolved > self.options.precision * value.abs()).then_some(Caveat::NearTie));
        Approximation { error, is_bound: false, caveat, ..Approximation::exact(value) }
            .answer(&self.measures[index], self.options.precision)
    }
}
