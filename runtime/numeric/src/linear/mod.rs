//! Solvers for continuous-time Markov chains. They know no model. None subtracts one probability
//! from another, so errors are relative, however small the result.

mod acceleration;
mod coarsening;
mod components;
mod discrete;
mod dissection;
mod elimination;
mod grouping;
mod long_run;
mod matrix;
mod multilevel;
mod poisson;
mod squaring;
mod sweeps;
#[cfg(test)]
mod tests;
mod transient;
mod wide;

pub use components::Components;
pub(crate) use discrete::Discrete;
pub use long_run::{Weights, long_run, sojourn, stationary};
pub use matrix::{Edge, Matrix, Rates};
pub use transient::{Span, least_probability, transient};

use crate::control::Control;

/// A positive probability is never taken for less, so that none is lost or slow to compute with.
pub const FLOOR: f64 = 1e-280;
/// Results below this have been touched by the floor.
pub const SMALLEST: f64 = 1e-250;
/// The relative error of one operation.
const ROUNDING: f64 = f64::EPSILON / 2.0;

/// What a solver must achieve.
#[derive(Clone, Copy)]
pub struct Demand<'a> {
    /// The relative error.
    pub tolerance: f64,
    pub control: &'a Control,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Method {
    /// The elimination of Grassmann, Taksar and Heyman.
    Gth,
    /// Successive over-relaxation, or Gauss-Seidel where that oscillates.
    Sor,
    Multilevel,
    Uniformisation,
    Squaring,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Accuracy {
    /// Relative; infinite if nothing is known.
    pub error: f64,
    pub is_bound: bool,
    pub method: Method,
}

impl Accuracy {
    /// The bound if that is good enough, and otherwise the estimate.
    fn of(method: Method, bound: f64, estimate: f64, demand: Demand) -> Self {
        let is_bound = bound <= demand.tolerance;
        Self { error: if is_bound { bound } else { estimate.min(bound) }, is_bound, method }
    }

    fn estimate(method: Method, error: f64) -> Self {
        Self { error, is_bound: false, method }
    }

    /// Of a product or a quotient.
    pub fn and(self, other: Self) -> Self {
        Self { error: self.error + other.error, ..self.or(other) }
    }

    /// Of a sum.
    pub fn or(self, other: Self) -> Self {
        let error = self.error.max(other.error);
        let method = self.method.max(other.method);
        Self { error, is_bound: self.is_bound && other.is_bound, method }
    }
}

/// Of terms that are not negative, with an error that does not grow with their number (Kahan).
pub fn sum(terms: impl Iterator<Item = f64>) -> f64 {
    let mut total = 0.0;
    let mut lost = 0.0;
    for term in terms {
        let before = total;
        let term = term + lost;
        total += term;
        lost = if total.is_finite() { term - (total - before) } else { 0.0 };
    }
    total
}

pub fn dot(one: &[f64], other: &[f64]) -> f64 {
    sum(one.iter().zip(other).map(|(one, other)| one * other))
}

/// The length of the blocks that threads share a vector in. It depends on nothing else, so that
/// results do not either.
fn block_length(states: usize) -> usize {
    let blocks = if states < 40_000 { 1 } else { (states >> 20).next_power_of_two().clamp(2, 32) };
    states.div_ceil(blocks).max(1)
}
