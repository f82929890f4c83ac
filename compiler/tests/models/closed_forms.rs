//! Textbook results, to test against.

use std::collections::HashMap;
use std::hash::Hash;

/// The long-run distribution of a birth-death chain on `0..=last`.
pub fn birth_death(last: usize, birth: impl Fn(f64) -> f64, death: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut weights = vec![1.0];
    (0..last).for_each(|n| weights.push(weights[n] * birth(n as f64) / death(n as f64 + 1.0)));
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

pub fn expectation(distribution: &[f64], value: impl Fn(f64) -> f64) -> f64 {
    distribution.iter().enumerate().map(|(n, probability)| probability * value(n as f64)).sum()
}

/// Erlang B: the share of calls that find all servers busy and are lost.
pub fn erlang_b(servers: usize, load: f64) -> f64 {
    (1..=servers).fold(1.0, |blocked, server| load * blocked / (server as f64 + load * blocked))
}

/// Erlang C: the share of calls that must wait.
pub fn erlang_c(servers: usize, load: f64) -> f64 {
    let blocked = erlang_b(servers, load);
    blocked / (1.0 - load / servers as f64 * (1.0 - blocked))
}

/// Pollaczek and Khinchine's mean wait in M/G/1.
pub fn mean_wait(arrival_rate: f64, mean: f64, second_moment: f64) -> f64 {
    arrival_rate * second_moment / (2.0 * (1.0 - arrival_rate * mean))
}

/// Mean value analysis of single servers with these demands, and a total think time. Gives the
/// throughput and each server's mean length.
pub fn mean_values(customers: usize, demands: &[f64], think_time: f64) -> (f64, Vec<f64>) {
    (1..=customers).fold((0.0, vec![0.0; demands.len()]), |(_, lengths), population| {
        let times: Vec<f64> =
            demands.iter().zip(lengths).map(|(demand, length)| demand * (1.0 + length)).collect();
        let throughput = population as f64 / (think_time + times.iter().sum::<f64>());
        (throughput, times.iter().map(|time| time * throughput).collect())
    })
}

/// The long-run distribution of a small irreducible Markov chain, by power iteration.
pub struct Chain<S>(Vec<(S, f64)>);

impl<S: Copy + Eq + Hash> Chain<S> {
    pub fn solve(start: S, moves: impl Fn(S) -> Vec<(S, f64)>) -> Self {
        let mut states = vec![start];
        let mut numbers = HashMap::from([(start, 0)]);
        let mut rows = Vec::new();
        while let Some(&state) = states.get(rows.len()) {
            let mut number = |state| {
                *numbers.entry(state).or_insert_with(|| {
                    states.push(state);
                    states.len() - 1
                })
            };
            rows.push(
                moves(state)
                    .into_iter()
                    .filter(|step| step.1 > 0.0)
                    .map(|(to, rate)| (number(to), rate))
                    .collect::<Vec<_>>(),
            );
        }
        let fastest = rows.iter().map(|row| row.iter().map(|step| step.1).sum::<f64>()).fold(0.0, f64::max);
        let mut shares = vec![1.0 / states.len() as f64; states.len()];
        for _ in 0..20_000 {
            for (from, (row, share)) in rows.iter().zip(shares.clone()).enumerate() {
                for &(to, rate) in row {
                    shares[to] += share * rate / (1.1 * fastest);
                    shares[from] -= share * rate / (1.1 * fastest);
                }
            }
        }
        Self(states.into_iter().zip(shares).collect())
    }

    pub fn mean(&self, value: impl Fn(S) -> f64) -> f64 {
        self.0.iter().map(|&(state, share)| share * value(state)).sum()
    }
}
