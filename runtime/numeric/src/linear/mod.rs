//! Solvers for continuous-time Markov chains. They know no model. None subtracts one probability
//! from another, so errors are relative, however small the result.

mod aggregation;
mod anderson;
mod coarsening;
mod components;
mod discrete;
mod dissection;
mod extended;
mod fox_glynn;
mod gth;
mod long_run;
mod matrix;
mod multilevel;
mod quasi_stationary;
mod sor;
mod squaring;
#[cfg(test)]
mod tests;
mod transient;
mod uniformised;

pub use components::Components;
pub(crate) use discrete::Discrete;
pub use long_run::{long_run, sojourn, stationary};
pub use matrix::{Edge, Matrix, Rates};
pub use transient::{least_probability, transient};
pub use uniformised::{Expectations, Query, TimeSpan};

use crate::control::Control;

/// A positive probability is never taken for less, so that none is lost or slow to compute with. Chosen
/// so that its product with a rate of 1e-20 is still a normal double.
pub const FLOOR: f64 = 1e-280;
/// Results below this have been touched by the floor. Chosen thirty orders of magnitude above it, which
/// keeps what the floor adds, in any number of states, out of the digits of larger results.
pub const SMALLEST: f64 = 1e-250;
/// The unit roundoff: the relative error of one operation.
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

/// A number for each state. The accuracy holds for their total and for each sum that was watched.
pub struct Weights {
    pub values: Vec<f64>,
    pub accuracy: Accuracy,
}

impl Weights {
    fn unknown(states: usize, method: Method) -> Self {
        Self { values: vec![f64::NAN; states], accuracy: Accuracy::estimate(method, f64::INFINITY) }
    }

    fn exact(values: Vec<f64>) -> Self {
        Self { values, accuracy: Accuracy { error: 8.0 * ROUNDING, is_bound: true, method: Method::Gth } }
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
