//! A distribution that keeps its shape while its mass drains away. If some number of steps scales the
//! probabilities of all states that can be left by nearly one factor, every later such run of steps does too
//! (Collatz and Wielandt), and the rest has a closed form.

use super::{Matrix, SMALLEST};

/// The distribution after some steps, to compare a later one with.
pub(super) struct Snapshot {
    pub step: u64,
    pub distribution: Vec<f64>,
}

impl Snapshot {
    /// Whether enough steps have passed for another comparison.
    pub fn is_old_at(&self, step: u64) -> bool {
        step >= self.step + self.step / 4 + 32
    }
}

/// How far apart the factors are by which the states that can be left have changed.
pub(super) fn spread(matrix: &Matrix, earlier: &[f64], present: &[f64]) -> f64 {
    let counts = |&state: &usize| matrix.exits[state] > 0.0 && earlier[state].max(present[state]) > SMALLEST;
    let factors = (0..present.len()).filter(counts).map(|state| present[state] / earlier[state]);
    let (low, high) =
        factors.fold((f64::INFINITY, 0.0_f64), |(low, high), factor| (low.min(factor), high.max(factor)));
    if high == 0.0 {
        0.0
    } else if high.is_finite() {
        high / low - 1.0
    } else {
        f64::INFINITY
    }
}

/// The integral of exp(-decay t) up to a time, and the integral of that.
pub(super) struct Integrals {
    pub once: f64,
    pub twice: f64,
}

pub(super) fn geometric_integrals(decay: f64, time: f64) -> Integrals {
    let once = if decay > 0.0 { -(-decay * time).exp_m1() / decay } else { time };
    let term = |series: f64, term: i32| 1.0 - series * decay * time / f64::from(term);
    let twice = match decay * time {
        ..0.1 => (3..16).rev().fold(1.0, term) * time * time / 2.0,
        _ => (time - once) / decay,
    };
    Integrals { once, twice }
}
