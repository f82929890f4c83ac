//! Models that are not Markov, by proxels (Horton, 2002): a state also holds the ages of the clocks
//! that need one, in cells. The model is solved with ever shorter steps, and the results extrapolated.

mod checkpoints;
mod extrapolation;
mod limit;
mod propagation;
mod refinement;
mod space;
mod step_matrix;
mod stepping;

use crate::control::Control;
use crate::solve::{Approximation, Caveat, Measure, Options, Refusal, Solution};
use crate::states::Rules;
use refinement::Refinement;

/// What the user has chosen in the solver's place.
#[derive(Clone, Copy, Debug, Default)]
pub struct Overrides {
    /// The finest step is no longer than this.
    pub step: Option<f64>,
    pub cutoff: Option<f64>,
}

/// How fine a solution was.
#[derive(Clone, Copy, Debug, Default)]
pub struct Resolution {
    /// The shortest step; none if no clock needed an age.
    pub step: Option<f64>,
    pub cutoff: Option<f64>,
    /// The probability that was dropped, or that met a truncation.
    pub pruned: f64,
}

impl Resolution {
    /// Of two solutions, for different measures.
    pub fn and(self, other: Self) -> Self {
        Self {
            step: self.step.into_iter().chain(other.step).reduce(f64::min),
            cutoff: self.cutoff.into_iter().chain(other.cutoff).reduce(f64::max),
            pruned: self.pruned.max(other.pruned),
        }
    }
}

pub fn solve(
    rules: &mut Rules,
    measures: &[Measure],
    options: Options,
    overrides: Overrides,
    control: &Control,
) -> Result<(Solution, Resolution), Box<Refusal>> {
    let unsolved = |measure: &Measure| {
        Approximation { caveat: measure.quantile.map(|_| Caveat::NoQuantiles), ..Approximation::UNKNOWN }
            .answer(measure, 0.0)
    };
    let mut whole = Solution { answers: measures.iter().map(unsolved).collect(), ..Solution::default() };
    let mut resolution = Resolution::default();
    let means = (0..measures.len()).filter(|&index| measures[index].quantile.is_none());
    let (untimed, timed): (Vec<_>, Vec<_>) = means.partition(|&index| measures[index].at.is_empty());
    for group in [untimed, timed].into_iter().filter(|group| !group.is_empty()) {
        let own: Vec<_> = group.iter().map(|&index| measures[index].clone()).collect();
        let answers =
            Refinement::new(rules, &own, options, overrides, control).run(&mut whole, &mut resolution)?;
        for (&index, answer) in group.iter().zip(answers) {
            whole.answers[index] = answer;
        }
    }
    Ok((whole, resolution))
}
