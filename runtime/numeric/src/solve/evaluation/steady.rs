//! Long-run means and quantiles.

use super::{ChainValues, Evaluation, ROUGH};
use crate::chain::{Chain, Sink};
use crate::linear::{Components, Demand, Matrix, Weights, dot, long_run, sojourn, sum};
use crate::solve::Caveat;
use crate::solve::approximation::{Approximation, SignedParts, weigh};

/// For the chance of a cut on the way to the long run. Chosen loosely, since only its size matters.
const TOLERANCE_OF_CUT: f64 = 1e-6;
/// A state with a smaller share of the time is rare. Chosen.
const RARE: f64 = 1e-6;

impl Evaluation<'_> {
    pub(super) fn steady(&self, indices: &[usize], found: &mut ChainValues) {
        let chain = self.chain;
        let states = self.chain.states;
        let closed_up = chain.is_truncated.then(|| close_up(chain));
        let matrix = closed_up.as_ref().unwrap_or(&chain.matrix);
        let initial = &chain.initial[..states];
        let components = Components::of(matrix);
        let mut parts = SignedParts::default();
        for column in indices.iter().flat_map(|&index| self.columns_of(index)) {
            parts.of(&chain.columns[column][..states]);
        }
        let mut shares = long_run(matrix, &components, initial, &parts.all(), self.demand);
        shares.accuracy = self.note(shares.accuracy, found);
        for &index in indices {
            found.values[index] = match self.measures[index].quantile {
                Some(share) => quantile(chain, self.column_of(index), share, &shares),
                None => self
                    .combine(index, |column| weigh(&chain.columns[column], &shares.values, shares.accuracy)),
            };
        }
        if chain.is_truncated {
            // The time at the edge in the long run, and the cuts on the way there.
            let rates = &self.rates_into(Sink::Cut)[..states];
            let edge = sum(rates.iter().zip(&shares.values).filter(|each| *each.0 > 0.0).map(|each| *each.1));
            let times = sojourn(
                matrix,
                &components,
                initial,
                &[],
                Demand { tolerance: TOLERANCE_OF_CUT, ..self.demand },
            );
            found.cut = edge + dot(rates, &times.values) + chain.initial[chain.sink(Sink::Cut)];
            found.needs_return = edge > 0.0;
            // Each cut starts the chain afresh, which hides whatever is slower than the cuts.
            let per_slowest_move = if self.has_ages {
                0.0
            } else {
                dot(rates, &shares.values) / slowest_rate(chain, &shares.values)
            };
            if per_slowest_move > ROUGH {
                found.cut = found.cut.max(per_slowest_move.min(1.0));
            }
        }
        found.long_run = shares.values;
    }
}

/// Among the moves from states that are not rare.
fn slowest_rate(chain: &Chain, shares: &[f64]) -> f64 {
    let mut slowest = f64::INFINITY;
    for target in 0..chain.states {
        chain.matrix.for_each_into(target, |source, rate| {
            if rate > 0.0 && shares.get(source).is_some_and(|&share| share > RARE) {
                slowest = slowest.min(rate);
            }
        });
    }
    slowest
}

/// Leads what a truncation cuts off back to the first state of the component that it came through.
/// Dropping it would make traps, and leading it to the start would open BSCCs.
fn close_up(chain: &Chain) -> Matrix {
    let matrix = &chain.matrix;
    let components = Components::of(&chain.matrix);
    let mut firsts = vec![None; components.is_bottom.len()];
    let mut homes = Vec::with_capacity(chain.states);
    for state in 0..chain.states {
        let first = *firsts[components.of_state[state] as usize].get_or_insert(state as u32);
        let parent = matrix.sources_of(state).iter().min().filter(|&&parent| (parent as usize) < state);
        homes.push(
            parent.filter(|_| state > chain.states / 4).map_or(first, |&parent| homes[parent as usize]),
        );
    }
    matrix.redirected(chain.states, |source, target| {
        if (target as usize) < chain.states { target } else { homes[source as usize] }
    })
}

/// The least value that is not exceeded for this share of the time, or of the observations.
fn quantile(chain: &Chain, column: usize, share: f64, shares: &Weights) -> Approximation {
    let own = chain.samples.iter().filter(|sample| sample.column as usize == column);
    let mut samples: Vec<_> =
        own.map(|sample| (sample.value, sample.weight * shares.values[sample.state as usize])).collect();
    samples.retain(|sample| sample.1 > 0.0);
    samples.sort_by(|one, other| one.0.total_cmp(&other.0));
    // Within the error, the share counts as reached.
    let mut left = share * (1.0 - 2.0 * shares.accuracy.error) * sum(samples.iter().map(|sample| sample.1));
    let reached = samples.iter().find(|sample| {
        left -= sample.1;
        left <= 0.0
    });
    match reached.or(samples.last()) {
        _ if !shares.accuracy.error.is_finite() => Approximation::UNKNOWN,
        Some(&(value, _)) => Approximation {
            error: shares.accuracy.error * value.abs(),
            is_bound: false,
            ..Approximation::exact(value)
        },
        None => Approximation { caveat: Some(Caveat::NeverObserved), size: 0.0, ..Approximation::UNKNOWN },
    }
}
