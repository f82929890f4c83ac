//! The steps at which rewards are read, and the values of measures from what is read.

use super::propagation::{Amounts, credit};
use super::space::{ProxelSpace, REACHED};
use crate::chain::ObstacleAt;
use crate::linear::SMALLEST;
use crate::solve::{Approximation, Measure, Problem};
use crate::states::discretisation::Discretisation;
use crate::states::discretisation::in_steps;
use raylc_core::schema::RewardKind;

/// A fast delay is taken to be over after so many of its means times a few, since several may follow
/// each other. Chosen.
const FAST_DELAYS_IN_ROW: f64 = 4.0;

pub struct Checkpoint {
    pub step: u64,
    /// The expected rates, or the chance that the goal has been reached.
    pub rates: Amounts,
    /// Since the checkpoint before.
    pub earned: Amounts,
    pub pruned: f64,
}

#[derive(Clone, Copy)]
struct Weighted {
    step: u64,
    weight: f64,
}

/// A time as a mixture of two steps, in order.
type Blend = [Weighted; 2];

/// The weight of what is earned up to a step, in what is earned up to the blend's time.
fn weight_from(blend: Blend, step: u64) -> f64 {
    match blend {
        [first, _] if first.step >= step => 1.0,
        [_, second] if second.step >= step => second.weight,
        _ => 0.0,
    }
}

pub struct RewardReader<'a> {
    pub problem: &'a Problem<'a>,
    pub discretisation: &'a Discretisation,
}

impl RewardReader<'_> {
    /// A time between two steps takes a share of each. Just before a deterministic delay may end, that
    /// would take in a share of a jump, so the line through the two steps before it is drawn on.
    fn blend(&self, steps: f64) -> Blend {
        let step = self.discretisation.step();
        let before = steps.floor() as u64;
        let share = steps.fract();
        let may_jump = |divisor: f64| in_steps(steps.ceil() * step, divisor).fract() == 0.0;
        let is_close = (1.0 - share) * step < self.discretisation.plan.step / 2.0;
        let at = |step, weight| Weighted { step, weight };
        if share == 0.0 {
            [at(before, 1.0), at(before, 0.0)]
        } else if before > 0 && is_close && self.discretisation.plan.divisor.is_some_and(may_jump) {
            [at(before - 1, -share), at(before, 1.0 + share)]
        } else {
            [at(before, 1.0 - share), at(before + 1, share)]
        }
    }

    /// A measure's times in steps. If a fast delay blurs them, the last three whole steps follow.
    fn times_of(&self, measure: &Measure) -> Vec<Vec<f64>> {
        let step = self.discretisation.step().min(f64::MAX);
        let own: Vec<f64> = measure.at.iter().map(|&time| in_steps(time, step)).collect();
        let earlier = |back: u8| own.iter().map(|time| (time.floor() - f64::from(back)).max(0.0)).collect();
        let count = if self.discretisation.unresolved_rate().is_some() { 3 } else { 0 };
        [own.clone()].into_iter().chain((0..count).map(earlier)).collect()
    }

    /// The steps that must be read, in order, from 0.
    pub fn marks(&self) -> Vec<u64> {
        let times = self.problem.measures.iter().flat_map(|measure| self.times_of(measure)).flatten();
        let mut marks: Vec<_> =
            times.flat_map(|time| self.blend(time)).map(|each| each.step).chain([0]).collect();
        marks.sort_unstable();
        marks.dedup();
        marks
    }

    pub fn rates(
        &self,
        space: &mut ProxelSpace,
        masses: impl Iterator<Item = (usize, f64)>,
    ) -> Result<Amounts, ObstacleAt> {
        let mut rates = vec![[0.0; 2]; space.columns];
        for (state, mass) in masses {
            if self.problem.spec.ending.is_none() {
                let row = space.rows_of(state)?.within_step;
                credit(&mut rates, space.amounts_of(row), mass);
            } else if state == REACHED {
                rates[0][0] = mass;
            }
        }
        Ok(rates)
    }

    /// Unknown if the checkpoints end before the measure's time.
    pub fn value(&self, measure: &Measure, checkpoints: &[Checkpoint], space: &ProxelSpace) -> Approximation {
        let times = self.times_of(measure);
        let values: Vec<_> =
            times.iter().map(|times| self.value_at(measure, times, checkpoints, space)).collect();
        let Some(rate) = self.discretisation.unresolved_rate() else { return values[0] };
        let [own, last, second, third] = &values[..] else { return values[0] };
        // A clock that a fast delay has started ends with a step, and not that delay later. This shifts
        // the value's slope by as much, and moves a jump from just after the step onto it.
        let means_in_step = rate * self.discretisation.step();
        let change = last.value - second.value;
        let jump = change - (second.value - third.value);
        let since_step =
            times[0].iter().filter(|&&time| time > 0.0).map(|time| time.fract()).fold(1.0, f64::min);
        let may_be_pending = (-since_step * means_in_step / FAST_DELAYS_IN_ROW).exp();
        Approximation {
            unresolved: (change.abs() / means_in_step + may_be_pending * jump.abs()).max(0.0),
            ..*own
        }
    }

    fn value_at(
        &self,
        measure: &Measure,
        times: &[f64],
        checkpoints: &[Checkpoint],
        space: &ProxelSpace,
    ) -> Approximation {
        let schema = self.problem.rules.schema;
        let reward = &schema.rewards[measure.reward];
        let end = self.blend(times[times.len() - 1]);
        let Some(last) = checkpoints.iter().find(|checkpoint| checkpoint.step == end[1].step) else {
            return Approximation::UNKNOWN;
        };
        let start = (times.len() == 2 && times[0] > 0.0).then(|| self.blend(times[0]));
        let term = |checkpoint: &Checkpoint, column: usize| {
            let (weight, amounts) = if times.len() == 2 {
                let before = start.map_or(0.0, |start| weight_from(start, checkpoint.step));
                (weight_from(end, checkpoint.step) - before, &checkpoint.earned)
            } else {
                (
                    end.iter().filter(|each| each.step == checkpoint.step).map(|each| each.weight).sum(),
                    &checkpoint.rates,
                )
            };
            amounts[column].map(|amount| weight * amount)
        };
        let length = if let [from, to] = measure.at[..] { to - from } else { 1.0 };
        let value = |column: usize| {
            let total = |side: usize| {
                checkpoints.iter().map(|checkpoint| term(checkpoint, column)[side]).sum::<f64>()
            };
            let [gain, loss] = [0, 1].map(|side| total(side).max(0.0));
            // What was pruned might have earned the most that any state does, or 1 if none has earned.
            let most =
                Some(space.greatest(column)).filter(|&most| most > 0.0 && self.problem.spec.ending.is_none());
            let is_nothing = gain + loss == 0.0 && self.discretisation.cutoff <= SMALLEST;
            Approximation {
                value: gain - loss,
                error: if is_nothing { 0.0 } else { last.pruned * most.unwrap_or(1.0) * length },
                size: gain + loss,
                ..Approximation::UNKNOWN
            }
        };
        let first = self.problem.spec.column_of(schema, measure.reward, measure.object);
        let columns = first..=first + usize::from(reward.observes);
        let value = columns.map(value).reduce(Approximation::per).unwrap_or(Approximation::UNKNOWN);
        if reward.kind == RewardKind::AveragedIntervalOfTime && !reward.observes {
            value.times(1.0 / length)
        } else {
            value
        }
    }
}
