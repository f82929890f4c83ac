//! Successive over-relaxation (SOR; Young, 1950), which is Gauss-Seidel where omega is 1, and the stationary
//! distribution of a chain that mixes so well that it needs no more.

use super::anderson::{Anderson, Convergence};
use super::{Accuracy, Demand, FLOOR, Matrix, Method, SMALLEST, Weights, block_length, sum};
use crate::control::{Control, Progress};
use crate::hashing::hash;

/// Between two steps of the acceleration.
pub const SWEEPS_IN_CYCLE: usize = 8;

/// A large chain with fewer transitions for each state is too long and thin to mix well.
const FEWEST_NEIGHBOURS: usize = 5;
/// Cycles that may pass before the change must halve in each.
const GRACE: i32 = 4;
/// A cluster that keeps a disturbance leaves squares that add up to about 1, whatever its size. Chosen far
/// below that.
const FORGOTTEN: f64 = 1e-4;
/// Flows count as balanced within so many times the estimated error, and this much more for rounding. Chosen
/// loosely, since an oscillation leaves an imbalance of the size of the weights themselves.
const IMBALANCE_PER_ERROR: f64 = 100.0;
const IMBALANCE_OF_ROUNDING: f64 = 1e-10;
/// The iteration goes on to this error whatever the tolerance. Chosen so that what is left of it is nothing
/// beside [`FORGOTTEN`].
const LOOSEST_TOLERANCE: f64 = 1e-7;

/// Each weight moves by omega times its distance from the balance.
#[derive(Clone, Copy, PartialEq)]
pub enum Relaxation {
    /// It can halve the number of sweeps, but makes some chains oscillate.
    Over,
    GaussSeidel,
    /// Sweeps that stop short of the balance cannot oscillate.
    Under,
}

impl Relaxation {
    fn omega_minus_one(self) -> f64 {
        match self {
            Self::Over => 0.2,
            Self::GaussSeidel => 0.0,
            Self::Under => -0.3,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Order {
    Forward,
    Backward,
}

pub fn normalise(weights: &mut [f64]) {
    let scale = 1.0 / sum(weights.chunks(256).map(|part| part.iter().sum()));
    for weight in weights.iter_mut() {
        *weight = (*weight * scale).max(FLOOR);
    }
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
    parts.iter().sum::<f64>() <= IMBALANCE_PER_ERROR * error + IMBALANCE_OF_ROUNDING
}

pub struct Sor<'a> {
    control: &'a Control,
    pub relaxation: Relaxation,
    scratch: Vec<f64>,
}

impl<'a> Sor<'a> {
    pub fn new(control: &'a Control) -> Self {
        Self { control, relaxation: Relaxation::GaussSeidel, scratch: Vec::new() }
    }

    /// Sweeps mostly forward, the way that a search found the states.
    pub fn smooth(&mut self, matrix: &Matrix, weights: &mut [f64], sweeps: usize) {
        let length = block_length(weights.len());
        for sweep in 0..sweeps {
            self.sweep(
                matrix,
                weights,
                length,
                if sweep % 4 == 1 { Order::Backward } else { Order::Forward },
            );
        }
        normalise(weights);
    }

    fn forward(&mut self, matrix: &Matrix, weights: &mut [f64]) {
        // Every border between blocks slows convergence, and no coarser chain makes up for it here.
        let length = block_length(weights.len()).max(weights.len().div_ceil(2));
        for _ in 0..SWEEPS_IN_CYCLE {
            self.sweep(matrix, weights, length, Order::Forward);
        }
        normalise(weights);
    }

    /// Each block sees the others as they were before the sweep.
    fn sweep(&mut self, matrix: &Matrix, weights: &mut [f64], length: usize, order: Order) {
        // With its share of the acceleration.
        self.control.spend(2.0 * matrix.work_of_pass());
        if length < weights.len() {
            self.scratch.resize(weights.len(), 0.0);
            let copies = self.scratch.chunks_mut(length).zip(weights.chunks(length));
            self.control.map(copies, |(copy, block)| copy.copy_from_slice(block));
        }
        let old = &self.scratch[..];
        self.control.map(weights.chunks_mut(length).enumerate(), |(block, own)| {
            sweep_block(matrix, own, block * length, old, order, self.relaxation.omega_minus_one())
        });
    }
}

fn sweep_block(
    matrix: &Matrix,
    own: &mut [f64],
    first: usize,
    old: &[f64],
    order: Order,
    omega_minus_one: f64,
) {
    for step in 0..own.len() {
        let index = if order == Order::Forward { step } else { own.len() - 1 - step };
        let time = 1.0 / matrix.exits[first + index];
        let weight_of = |source: usize| *own.get(source.wrapping_sub(first)).unwrap_or_else(|| &old[source]);
        let balanced = matrix.inflow(first + index, weight_of) * time;
        let beyond = balanced + omega_minus_one * (balanced - own[index]);
        own[index] = beyond.max(0.5 * balanced).clamp(FLOOR, 1e100);
    }
}

/// The stationary distribution of an irreducible chain. None if sweeps converge slowly, or only seem to.
pub fn by_sor(matrix: &Matrix, watched: &[&[f64]], demand: Demand) -> Option<Weights> {
    if matrix.transitions() < FEWEST_NEIGHBOURS * matrix.states() {
        return None;
    }
    [Relaxation::Over, Relaxation::GaussSeidel]
        .into_iter()
        .take_while(|_| !demand.control.must_stop())
        .find_map(|relaxation| {
            let mut sor = Sor { relaxation, ..Sor::new(demand.control) };
            let weights = settle(matrix, watched, demand, &mut sor)?;
            let is_right = is_balanced(matrix, &weights.values, weights.accuracy.error, demand.control)
                && forgets_disturbance(matrix, &weights.values, &mut sor);
            is_right.then_some(weights)
        })
}

fn settle(matrix: &Matrix, watched: &[&[f64]], demand: Demand, sor: &mut Sor) -> Option<Weights> {
    let mut weights = first_guess(matrix);
    let mut convergence = Convergence::default();
    let mut before = Vec::new();
    for cycles in 1.. {
        before.clone_from(&weights);
        sor.forward(matrix, &mut weights);
        let change = convergence.advance(&before, &mut weights, watched, demand.control);
        let error = convergence.error;
        demand.control.show(Progress::Iterating { states: matrix.states(), cycles: cycles as usize, error });
        if change > 0.5_f64.powi(cycles - GRACE) || demand.control.must_stop() {
            return None;
        } else if cycles >= GRACE && error <= demand.tolerance.min(LOOSEST_TOLERANCE) {
            break;
        }
    }
    normalise(&mut weights);
    Some(Weights { values: weights, accuracy: Accuracy::estimate(Method::Sor, convergence.error) })
}

/// Sweeps hardly move probability between clusters that seldom trade, so the iterates of such a chain
/// stand still at a wrong answer. It is found out by giving each state a random weight: every cluster
/// then has another total, and keeps it.
fn forgets_disturbance(matrix: &Matrix, settled: &[f64], sor: &mut Sor) -> bool {
    if settled.iter().any(|&weight| weight <= SMALLEST) {
        return false;
    }
    let factor = |state: u64| 0.01 + 2.0 * f64::from(hash(&[state])) / f64::from(u32::MAX);
    let mut weights: Vec<f64> =
        settled.iter().zip(0..).map(|(weight, state)| weight * factor(state)).collect();
    let mut anderson = Anderson::default();
    let mut before = Vec::new();
    let mut last = f64::INFINITY;
    while !sor.control.must_stop() {
        before.clone_from(&weights);
        sor.forward(matrix, &mut weights);
        anderson.improve(&before, &mut weights, &[], sor.control);
        normalise(&mut weights);
        let squares: f64 = weights.iter().zip(settled).map(|(new, old)| (new / old - 1.0).powi(2)).sum();
        if squares <= FORGOTTEN || squares > 0.5 * last || !squares.is_finite() {
            return squares <= FORGOTTEN;
        }
        last = squares;
    }
    false
}
