//! The multilevel method of Horton and Leutenegger (1994). Gauss-Seidel sweeps settle the shares of
//! the states within small groups, and the chain of the groups, solved likewise, scales each group.
//! The coarsest chain is eliminated, so clusters that seldom trade are balanced in every cycle.

use super::aggregation::Aggregation;
use super::anderson::Convergence;
use super::coarsening::Coarsening;
use super::components::leading_to;
use super::dissection::Dissection;
use super::gth::{self, eliminate};
use super::sor::{Relaxation, SWEEPS_IN_CYCLE, Sor, first_guess, is_balanced, normalise};
use super::{Accuracy, Demand, FLOOR, Matrix, Method, ROUNDING, SMALLEST, Weights};
use crate::control::{Control, Progress};

/// Before and after each visit to the coarser chains, which get half as many.
const SWEEPS: usize = SWEEPS_IN_CYCLE / 2;
/// Cycles without halving the change, after which the groups are made anew.
const STALLED: usize = 20;
/// How often that is tried.
const MOST_STALLS: usize = 8;

/// Far from the answer, the size of a change says nothing about the error. Chosen as where the
/// acceleration starts.
const LARGEST_KNOWN_ERROR: f64 = 0.1;

/// The work of grouping a chain's states, and of one cycle's way down and up, in passes through its matrix.
const PASSES_TO_GROUP: f64 = 40.0;
const PASSES_TO_RESTRICT: f64 = 4.0;

/// Units of work before which no cycle has an error to show.
pub fn least_work(matrix: &Matrix) -> f64 {
    4.0 * PASSES_TO_GROUP * matrix.work_of_pass()
}

/// How a chain is solved.
enum Level {
    Undecided,
    Eliminated(Dissection),
    Grouped { coarsening: Box<Coarsening>, next: Box<Level> },
}

struct Cycle<'a> {
    demand: Demand<'a>,
    /// The work that the coarsest chain may take.
    budget: f64,
    sor: Sor<'a>,
}

/// The stationary distribution of an irreducible chain, accurate in total and in each watched sum.
pub fn iterate(matrix: &Matrix, watched: &[&[f64]], demand: Demand) -> Weights {
    let states = matrix.states();
    let control = demand.control;
    let budget = (matrix.transitions() as f64).max(1e5);
    let mut cycle = Cycle { demand, budget, sor: Sor::new(control) };
    let mut weights = first_guess(matrix);
    cycle.sor.smooth(matrix, &mut weights, SWEEPS_IN_CYCLE);
    let mut level = Level::Undecided;
    let mut convergence = Convergence::default();
    let mut before = Vec::new();
    let mut least_change = f64::INFINITY;
    let mut halved_at = 0;
    let mut stalls = 0;
    let mut drift = 0.0;
    let mut grouped_at = 0;
    let mut is_known_balanced = false;
    for cycles in 1.. {
        before.clone_from(&weights);
        cycle.run(matrix, &mut weights, &mut level, 0);
        let change = convergence.advance(&before, &mut weights, watched, control);
        let error = convergence.error;
        control.show(Progress::Iterating { states, cycles, error });
        drift += change;
        if change < 0.5 * least_change {
            least_change = change;
            halved_at = cycles;
        }
        let has_stalled = cycles >= halved_at + STALLED;
        stalls += usize::from(has_stalled);
        let is_done = error <= demand.tolerance && cycles >= grouped_at + 4;
        let is_at_rest = is_done || has_stalled && change < 1e2 * ROUNDING;
        let is_undamped = cycle.sor.relaxation == Relaxation::GaussSeidel;
        is_known_balanced = is_at_rest && is_undamped && is_balanced(matrix, &weights, error, control);
        let oscillates = is_at_rest && is_undamped && !is_known_balanced;
        if oscillates {
            cycle.sor.relaxation = Relaxation::Under;
            least_change = f64::INFINITY;
        } else if is_at_rest || control.must_stop() || stalls > MOST_STALLS {
            break;
        }
        // Groups that were chosen for quite another distribution may tie the wrong states together.
        if oscillates || has_stalled || drift > 1.0 && cycles >= grouped_at + 3 {
            level = Level::Undecided;
            drift = 0.0;
            grouped_at = cycles;
            halved_at = cycles;
            convergence.anderson.forget();
        }
    }
    normalise(&mut weights);
    let error = convergence.error;
    let is_known = error < LARGEST_KNOWN_ERROR
        && (is_known_balanced || is_balanced(matrix, &weights, error, control))
        && !is_split_by_underflow(matrix, &weights);
    Weights {
        values: weights,
        accuracy: Accuracy::estimate(Method::Multilevel, if is_known { error } else { f64::INFINITY }),
    }
}

/// Chains with few neighbours to a state are long and thin, and need more from their coarse levels.
fn is_sparse(matrix: &Matrix) -> bool {
    matrix.transitions() < 9 * matrix.states()
}

/// Whether some likely state reaches the likeliest only through states at the floor.
fn is_split_by_underflow(matrix: &Matrix, weights: &[f64]) -> bool {
    if weights.iter().all(|&weight| weight > SMALLEST) {
        return false;
    }
    let likeliest = (0..weights.len()).max_by(|&one, &other| weights[one].total_cmp(&weights[other]));
    let leads = leading_to(matrix, likeliest.unwrap_or(0), |state| weights[state] > 1e10 * FLOOR);
    leads.iter().zip(weights).any(|(leads, &weight)| !leads && weight > 1e-200)
}

impl Cycle<'_> {
    fn run(&mut self, matrix: &Matrix, weights: &mut Vec<f64>, level: &mut Level, depth: usize) {
        let control = self.demand.control;
        if matches!(level, Level::Undecided) {
            control.spend(PASSES_TO_GROUP * matrix.work_of_pass());
            *level = self.decide(matrix, weights, depth);
        }
        match level {
            Level::Grouped { coarsening, next } => {
                let sweeps = if depth == 0 { SWEEPS } else { SWEEPS / 2 };
                self.sor.smooth(matrix, weights, sweeps);
                control.spend(PASSES_TO_RESTRICT * matrix.work_of_pass());
                let masses = coarsening.restrict(matrix, weights, control);
                let coarse = &coarsening.coarse;
                let mut solved = masses.clone();
                self.run(coarse, &mut solved, next, depth + 1);
                // A second visit keeps the rate of convergence from falling with the number of levels.
                if matches!(**next, Level::Grouped { .. })
                    && is_sparse(coarse)
                    && 3 * coarse.transitions() < matrix.transitions()
                {
                    self.run(coarse, &mut solved, next, depth + 1);
                }
                for (solved, mass) in solved.iter_mut().zip(masses) {
                    *solved /= mass;
                }
                coarsening.scale(weights, &solved);
                self.sor.smooth(matrix, weights, sweeps);
            }
            Level::Eliminated(dissection) => {
                control.spend(gth::work(matrix, dissection));
                let unstoppable = Demand { control: &Control::default(), ..self.demand };
                *weights = eliminate(matrix, dissection, unstoppable).values;
            }
            Level::Undecided => unreachable!("it has just been decided"),
        }
    }

    fn decide(&self, matrix: &Matrix, weights: &[f64], depth: usize) -> Level {
        if depth > 0
            && let Some(dissection) = Dissection::within(matrix, self.budget)
        {
            return Level::Eliminated(dissection);
        }
        let rounds = if is_sparse(matrix) { 3 } else { 4 };
        let aggregation = Aggregation::by_flow(matrix, weights, rounds, self.demand.control);
        let coarsening = Coarsening::new(aggregation, matrix, weights, self.demand.control);
        Level::Grouped { coarsening: Box::new(coarsening), next: Box::new(Level::Undecided) }
    }
}
