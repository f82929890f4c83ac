//! Questions without a time limit. Each becomes the stationary distribution of an irreducible chain.

use super::dissection::Dissection;
use super::gth::{self, eliminate};
use super::multilevel::{self, iterate};
use super::sor::by_sor;
use super::{Accuracy, Components, Demand, Edge, FLOOR, Matrix, Method, Weights, dot, sum};
use crate::control::Progress;

/// Multiplications that GTH elimination may take, about half a second, and more for each transition.
const BUDGET: f64 = 1e9;
const BUDGET_OF_TRANSITION: f64 = 100.0;
/// An iterated answer with this error stands, whatever the tolerance. Chosen near the least that the
/// iterations reach, since the last elimination may take minutes.
const ERROR_AT_REST: f64 = 1e-11;
/// When iteration has failed.
const LAST_BUDGET: f64 = 2e11;
/// Finding an order of elimination takes the work of so many passes through the matrix.
const PASSES_TO_PLAN: f64 = 40.0;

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
        let dissection = Dissection::within(matrix, budget);
        // A hopeless plan is mostly given up at once.
        demand.control.spend(if dissection.is_some() { planning } else { planning / 8.0 });
        let dissection =
            dissection.filter(|dissection| demand.control.can_afford(gth::work(matrix, dissection)))?;
        if matrix.states() > 1000 {
            demand.control.show(Progress::Eliminating { states: matrix.states() });
        }
        Some(eliminate(matrix, &dissection, demand))
    };
    eliminate_within(BUDGET + BUDGET_OF_TRANSITION * matrix.transitions() as f64).unwrap_or_else(|| {
        let iterated = match by_sor(matrix, watched, demand) {
            Some(weights) => weights,
            None if demand.control.must_stop()
                || !demand.control.can_afford(multilevel::least_work(matrix)) =>
            {
                demand.control.fall_short();
                Weights::unknown(matrix.states(), Method::Sor)
            }
            None => iterate(matrix, watched, demand),
        };
        let is_final =
            iterated.accuracy.error <= demand.tolerance.max(ERROR_AT_REST) || demand.control.must_stop();
        if is_final { iterated } else { eliminate_within(LAST_BUDGET).unwrap_or(iterated) }
    })
}

fn picked(columns: &[&[f64]], members: &[u32]) -> Vec<Vec<f64>> {
    columns.iter().map(|column| members.iter().map(|&member| column[member as usize]).collect()).collect()
}

fn borrowed(columns: &[Vec<f64>]) -> Vec<&[f64]> {
    columns.iter().map(Vec::as_slice).collect()
}

/// The expected time in each state before a BSCC is entered, which every state must be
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
    for (&member, position) in members.iter().zip(0..) {
        positions[member as usize] = position;
    }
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
    for column in watched.iter_mut() {
        column.push(0.0);
    }
    watched.push((0..=restart).map(|position| f64::from(position == restart)).collect());
    let Weights { values, accuracy } =
        stationary(&restarted, &borrowed(&watched), Demand { tolerance: demand.tolerance / 2.0, ..demand });
    let own = values[restart as usize];
    // A time at the floor stays there, so that it is still known for what it is.
    let time = |value: f64| if value > FLOOR { value / own } else { value };
    for (&member, &value) in members.iter().zip(&values) {
        times[member as usize] = time(value);
    }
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
    let bsccs = components.bsccs();
    let demand = Demand { tolerance: demand.tolerance / bsccs.len().min(2) as f64, ..demand };
    let mut shares = Weights::exact(vec![0.0; matrix.states()]);
    let mut positions = vec![0; matrix.states()];
    // For each watched sum and passing state, the rate at which the state leads to that sum.
    let mut prospects = vec![vec![0.0; matrix.states()]; if bsccs.len() > 1 { watched.len() } else { 0 }];
    for bscc in &bsccs {
        for (&member, position) in bscc.iter().zip(0..) {
            positions[member as usize] = position;
        }
        let is_bottom = |state: u32| components.is_in_bscc(state as usize);
        let own = picked(watched, bscc);
        let solved = match bscc.len() {
            1 => Weights::exact(vec![1.0]),
            _ => stationary(
                &matrix.among(bscc, |state| is_bottom(state).then(|| positions[state as usize])),
                &borrowed(&own),
                demand,
            ),
        };
        for (&member, &share) in bscc.iter().zip(&solved.values) {
            shares.values[member as usize] = share;
        }
        shares.accuracy = shares.accuracy.or(solved.accuracy);
        for (prospect, own) in prospects.iter_mut().zip(&own) {
            let value = dot(own, &solved.values);
            for &member in bscc.iter() {
                matrix.for_each_into(member as usize, |source, rate| prospect[source] += rate * value);
            }
        }
    }
    if bsccs.len() > 1 {
        let times = sojourn(matrix, components, initial, &borrowed(&prospects), demand);
        let least_time = FLOOR * (1.0 + sum(times.values.iter().copied()));
        for bscc in &bsccs {
            let entries = bscc.iter().map(|&member| {
                initial[member as usize] + matrix.inflow(member as usize, |source| times.values[source])
            });
            let chance = sum(entries);
            // A time at the floor stands for any below it, which a vast rate can turn into a real chance.
            let at_floor =
                |source: usize| f64::from(times.values[source] <= FLOOR && !components.is_in_bscc(source));
            let from_floor =
                least_time * sum(bscc.iter().map(|&member| matrix.inflow(member as usize, at_floor)));
            if from_floor > super::SMALLEST {
                shares.accuracy.error += from_floor / chance;
            }
            for &member in bscc.iter() {
                shares.values[member as usize] = (shares.values[member as usize] * chance).max(FLOOR);
            }
        }
        shares.accuracy = shares.accuracy.and(times.accuracy);
    }
    shares
}
