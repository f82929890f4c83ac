//! Gauss-Seidel sweeps, and the stationary distribution of a chain that mixes so well that it needs no more.

use super::acceleration::{Accelerator, Convergence};
use super::{Accuracy, Demand, FLOOR, Matrix, Method, SMALLEST, Weights, block_length, sum};
use crate::control::{Control, Progress};
use crate::states::hash;

/// Between two steps of the acceleration.
pub const SWEEPS_IN_CYCLE: usize = 8;
/// The first can halve the number of sweeps, but makes some chains oscillate.
const OVERSHOOTS: [f64; 2] = [0.2, 0.0];
/// A large chain with fewer transitions for each state is too long and thin to mix well.
const FEWEST_NEIGHBOURS: usize = 5;
/// Cycles that may pass before the change must halve in each.
const GRACE: i32 = 4;
/// A cluster that keeps a disturbance leaves squares that add up to about 1, whatever its size.
const FORGOTTEN: f64 = 1e-4;

pub fn normalise(weights: &mut [f64]) {
    let scale = 1.0 / sum(weights.chunks(256).map(|part| part.iter().sum()));
    weights.iter_mut().for_each(|weight| *weight = (*weight * scale).max(FLOOR));
}

/// As if every state were entered equally often.
pub fn first_guess(matrix: &Matrix) -> Vec<f64> {
    let mut weights: Vec<f64> = matrix.exits.iter().map(|exit| 1.0 / exit).collect();
    normalise(&mut weights);
    weights
}

/// Whether what flows into each state flows out of it, as nearly as this error allows. Sweeps can
/// oscillate with a period that divides a cycle, which then changes nothing though the weights are wrong.
pub fn is_balanced(matrix: &Matrix, weights: &[f64], error: f64, control: &Control) -> bool {
    let length = block_length(weights.len());
    let imbalance = |state: usize| {
        (matrix.inflow(state, |source| weights[source]) / matrix.exits[state] - weights[state]).abs()
    };
    let parts = control.map((0..weights.len()).step_by(length), |first| {
        (first..weights.len().min(first + length)).map(imbalance).sum::<f64>()
    });
    parts.iter().sum::<f64>() <= 100.0 * error + 1e-10
}

pub struct Sweeper<'a> {
    control: &'a Control,
    /// The share of its change by which a weight is moved beyond its balance (over-relaxation).
    pub overshoot: f64,
    scratch: Vec<f64>,
}

impl<'a> Sweeper<'a> {
    pub fn new(control: &'a Control) -> Self {
        Self { control, overshoot: 0.0, scratch: Vec::new() }
    }

    /// Sweeps mostly forward, the way that a search found the states.
    pub fn smooth(&mut self, matrix: &Matrix, weights: &mut [f64], sweeps: usize) {
        let length = block_length(weights.len());
        (0..sweeps).for_each(|sweep| self.sweep(matrix, weights, length, sweep % 4 != 1));
        normalise(weights);
    }

    fn forward(&mut self, matrix: &Matrix, weights: &mut [f64]) {
        // Every border between blocks slows convergence, and no coarser chain makes up for it here.
        let length = block_length(weights.len()).max(weights.len().div_ceil(2));
        (0..SWEEPS_IN_CYCLE).for_each(|_| self.sweep(matrix, weights, length, true));
        normalise(weights);
    }

    /// Each block sees the others as they were before the sweep.
    fn sweep(&mut self, matrix: &Matrix, weights: &mut [f64], length: usize, is_forward: bool) {
        // With its share of the acceleration.
        self.control.spend(2.0 * matrix.work_of_pass());
        if length < weights.len() {
            self.scratch.resize(weights.len(), 0.0);
            let copies = self.scratch.chunks_mut(length).zip(weights.chunks(length));
            self.control.map(copies, |(copy, block)| copy.copy_from_slice(block));
        }
        let old = &self.scratch[..];
        self.control.map(weights.chunks_mut(length).enumerate(), |(block, own)| {
            sweep_block(matrix, own, block * length, old, is_forward, self.overshoot)
        });
    }
}

fn sweep_block(
    matrix: &Matrix,
    own: &mut [f64],
    first: usize,
    old: &[f64],
    is_forward: bool,
    overshoot: f64,
) {
    for step in 0..own.len() {
        let index = if is_forward { step } else { own.len() - 1 - step };
        let time = 1.0 / matrix.exits[first + index];
        let weight_of = |source: usize| *own.get(source.wrapping_sub(first)).unwrap_or_else(|| &old[source]);
        let balanced = matrix.inflow(first + index, weight_of) * time;
        let beyond = balanced + overshoot * (balanced - own[index]);
        own[index] = beyond.max(0.5 * balanced).clamp(FLOOR, 1e100);
    }
}

/// The stationary distribution of an irreducible chain. None if sweeps converge slowly, or only seem to.
pub fn by_sweeps(matrix: &Matrix, watched: &[&[f64]], demand: Demand) -> Option<Weights> {
    if matrix.transitions() < FEWEST_NEIGHBOURS * matrix.states() {
        return None;
    }
    OVERSHOOTS.into_iter().take_while(|_| !demand.control.must_stop()).find_map(|overshoot| {
        let mut sweeper = Sweeper { overshoot, ..Sweeper::new(demand.control) };
        let weights = settle(matrix, watched, demand, &mut sweeper)?;
        let is_right = is_balanced(matrix, &weights.values, weights.accuracy.error, demand.control)
            && forgets_disturbance(matrix, &weights.values, &mut sweeper);
        is_right.then_some(weights)
    })
}

fn settle(matrix: &Matrix, watched: &[&[f64]], demand: Demand, sweeper: &mut Sweeper) -> Option<Weights> {
    let mut weights = first_guess(matrix);
    let mut convergence = Convergence::default();
    let mut before = Vec::new();
    for cycles in 1.. {
        before.clone_from(&weights);
        sweeper.forward(matrix, &mut weights);
        let change = convergence.advance(&before, &mut weights, watched, demand.control);
        let error = convergence.error;
        demand.control.show(Progress::Iterating { states: matrix.states(), cycles: cycles as usize, error });
        if change > 0.5_f64.powi(cycles - GRACE) || demand.control.must_stop() {
            return None;
        } else if cycles >= GRACE && error <= demand.tolerance.min(1e-7) {
            break;
        }
    }
    normalise(&mut weights);
    Some(Weights { values: weights, accuracy: Accuracy::estimate(Method::Sor, convergence.error) })
}

/// Sweeps hardly move probability between clusters that seldom trade, so the iterates of such a chain
/// stand still at a wrong answer. It is found out by giving each state a random weight: every cluster
/// then has another total, and keeps it.
fn forgets_disturbance(matrix: &Matrix, settled: &[f64], sweeper: &mut Sweeper) -> bool {
    if settled.iter().any(|&weight| weight <= SMALLEST) {
        return false;
    }
    let factor = |state: u64| 0.01 + 2.0 * f64::from(hash(&[state])) / f64::from(u32::MAX);
    let mut weights: Vec<f64> =
        settled.iter().zip(0..).map(|(weight, state)| weight * factor(state)).collect();
    let mut accelerator = Accelerator::default();
    let mut before = Vec::new();
    let mut last = f64::INFINITY;
    while !sweeper.control.must_stop() {
        before.clone_from(&weights);
        sweeper.forward(matrix, &mut weights);
        accelerator.improve(&before, &mut weights, &[], sweeper.control);
        normalise(&mut weights);
        let squares: f64 = weights.iter().zip(settled).map(|(new, old)| (new / old - 1.0).powi(2)).sum();
        if squares <= FORGOTTEN || squares > 0.5 * last || !squares.is_finite() {
            return squares <= FORGOTTEN;
        }
        last = squares;
    }
    false
}
