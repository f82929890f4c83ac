//! Questions without a time limit. Each becomes the stationary distribution of an irreducible chain.

use super::dissection::Plan;
use super::elimination::{self, eliminate};
use super::multilevel::{self, iterate};
use super::sweeps::by_sweeps;
use super::{Accuracy, Components, Demand, Edge, FLOOR, Matrix, Method, ROUNDING, dot, sum};
use crate::control::Progress;

/// Multiplications that elimination may take, about half a second, and more for each transition.
const BUDGET: [f64; 2] = [1e9, 100.0];
/// When iteration has failed.
const LAST_BUDGET: f64 = 2e11;
/// Finding an order of elimination takes the work of so many passes through the matrix.
const PASSES_TO_PLAN: f64 = 40.0;

/// A number for each state. The accuracy holds for their total and for each sum that was watched.
pub struct Weights {
    pub values: Vec<f64>,
    pub accuracy: Accuracy,
}

impl Weights {
    pub(super) fn unknown(states: usize, method: Method) -> Self {
        Self { values: vec![f64::NAN; states], accuracy: Accuracy::estimate(method, f64::INFINITY) }
    }

    fn exact(values: Vec<f64>) -> Self {
        Self { values, accuracy: Accuracy { error: 8.0 * ROUNDING, is_bound: true, method: Method::Gth } }
    }
}

/// Of an irreducible chain. Each of `watched` has a number for each state, none negative.
pub fn stationary(matrix: &Matrix, watched: &[&[f64]], demand: Demand) -> Weights {
    if matrix.states() == 1 {
        return Weights::exact(vec![1.0]);
    }
    let eliminate_within = |budget| {
        let planning = PASSES_TO_PLAN * matrix.work_of_pass();
        if !demand.control.can_afford(planning) {
            return None;
        }
        let plan = Plan::within(matrix, budget);
        // A hopeless plan is mostly given up at once.
        demand.control.spend(if plan.is_some() { planning } else { planning / 8.0 });
        let plan = plan.filter(|plan| demand.control.can_afford(elimination::work(matrix, plan)))?;
        if matrix.states() > 1000 {
            demand.control.show(Progress::Eliminating { states: matrix.states() });
        }
        Some(eliminate(matrix, &plan, demand))
    };
    eliminate_within(BUDGET[0] + BUDGET[1] * matrix.transitions() as f64).unwrap_or_else(|| {
        let iterated = match by_sweeps(matrix, watched, demand) {
            Some(weights) => weights,
            None if demand.control.must_stop()
                || !demand.control.can_afford(multilevel::least_work(matrix)) =>
            {
                demand.control.fall_short();
                Weights::unknown(matrix.states(), Method::Sor)
            }
            None => iterate(matrix, watched, demand),
        };
        let is_final = iterated.accuracy.error <= demand.tolerance.max(1e-11) || demand.control.must_stop();
        if is_final { iterated } else { eliminate_within(LAST_BUDGET).unwrap_or(iterated) }
    })
}

fn picked(columns: &[&[f64]], members: &[u32]) -> Vec<Vec<f64>> {
    columns.iter().map(|column| members.iter().map(|&member| column[member as usize]).collect()).collect()
}

fn borrowed(columns: &[Vec<f64>]) -> Vec<&[f64]> {
    columns.iter().map(Vec::as_slice).collect()
}

/// The expected time in each state before a closed class is entered, which every state must be
/// reachable for. A new state restarts the chain from there, and each time is relative to its own.
pub fn sojourn(
    matrix: &Matrix,
    components: &Components,
    initial: &[f64],
    watched: &[&[f64]],
    demand: Demand,
) -> Weights {
    let mut times = vec![0.0; matrix.states()];
    let members: Vec<u32> =
        (0..matrix.states() as u32).filter(|&state| !components.is_in_bscc(state as usize)).collect();
    if members.is_empty() {
        return Weights::exact(times);
    }
    let restart = members.len() as u32;
    let mut positions = vec![restart; matrix.states()];
    members.iter().zip(0..).for_each(|(&member, position)| positions[member as usize] = position);
    let mut edges: Vec<_> = matrix
        .edges()
        .map(|(source, target, index)| {
            Edge::new(positions[source as usize], positions[target as usize], matrix.rates.get(index))
        })
        .filter(|edge| edge.source != restart)
        .collect();
    let starts = positions.iter().zip(initial).filter(|(_, share)| **share > 0.0);
    edges.extend(starts.map(|(&position, &share)| Edge::new(restart, position, share)));
    let restarted = Matrix::from_edges(members.len() + 1, &edges);
    drop(edges);
    let mut watched = picked(watched, &members);
    watched.iter_mut().for_each(|column| column.push(0.0));
    watched.push((0..=restart).map(|position| f64::from(position == restart)).collect());
    let Weights { values, accuracy } =
        stationary(&restarted, &borrowed(&watched), Demand { tolerance: demand.tolerance / 2.0, ..demand });
    let own = values[restart as usize];
    // A time at the floor stays there, so that it is still known for what it is.
    let time = |value: f64| if value > FLOOR { value / own } else { value };
    members.iter().zip(&values).for_each(|(&member, &value)| times[member as usize] = time(value));
    let accuracy = if own > super::SMALLEST {
        accuracy.and(accuracy)
    } else {
        Accuracy::estimate(accuracy.method, f64::INFINITY)
    };
    Weights { values: times, accuracy }
}

/// The share of time in each state in the long run, whatever the chain's classes and periods.
pub fn long_run(
    matrix: &Matrix,
    components: &Components,
    initial: &[f64],
    watched: &[&[f64]],
    demand: Demand,
) -> Weights {
    if components.is_bottom.len() == 1 {
        return stationary(matrix, watched, demand);
    }
    let classes = components.bsccs();
    let demand = Demand { tolerance: demand.tolerance / classes.len().min(2) as f64, ..demand };
    let mut shares = Weights::exact(vec![0.0; matrix.states()]);
    let mut positions = vec![0; matrix.states()];
    // For each watched sum and passing state, the rate at which the state leads to that sum.
    let mut prospects = vec![vec![0.0; matrix.states()]; if classes.len() > 1 { watched.len() } else { 0 }];
    for class in &classes {
        class.iter().zip(0..).for_each(|(&member, position)| positions[member as usize] = position);
        let is_bottom = |state: u32| components.is_in_bscc(state as usize);
        let own = picked(watched, class);
        let solved = match class.len() {
            1 => Weights::exact(vec![1.0]),
            _ => stationary(
                &matrix.among(class, |state| is_bottom(state).then(|| positions[state as usize])),
                &borrowed(&own),
                demand,
            ),
        };
        class.iter().zip(&solved.values).for_each(|(&member, &share)| shares.values[member as usize] = share);
        shares.accuracy = shares.accuracy.or(solved.accuracy);
        for (prospect, own) in prospects.iter_mut().zip(&own) {
            let value = dot(own, &solved.values);
            class.iter().for_each(|&member| {
                matrix.for_each_into(member as usize, |source, rate| prospect[source] += rate * value)
            });
        }
    }
    if classes.len() > 1 {
        let times = sojourn(matrix, components, initial, &borrowed(&prospects), demand);
        let least_time = FLOOR * (1.0 + sum(times.values.iter().copied()));
        for class in &classes {
            let entries = class.iter().map(|&member| {
                initial[member as usize] + matrix.inflow(member as usize, |source| times.values[source])
            });
            let chance = sum(entries);
            // A time at the floor stands for any below it, which a vast rate can turn into a real chance.
            let at_floor =
                |source: usize| f64::from(times.values[source] <= FLOOR && !components.is_in_bscc(source));
            let doubt =
                least_time * sum(class.iter().map(|&member| matrix.inflow(member as usize, at_floor)));
            if doubt > super::SMALLEST {
                shares.accuracy.error += doubt / chance;
            }
            class.iter().for_each(|&member| {
                shares.values[member as usize] = (shares.values[member as usize] * chance).max(FLOOR)
            });
        }
        shares.accuracy = shares.accuracy.and(times.accuracy);
    }
    shares
}
