//! The transient solution of a small chain over any horizon, by squaring the matrix of a short time.
//! All entries are probabilities, and each row is scaled back to 1, so errors add up and do not double.

use super::fox_glynn::FoxGlynn;
use super::uniformised::{Expectations, Query, TimeSpan, Uniformised};
use super::{Accuracy, Demand, FLOOR, Method, ROUNDING, dot, sum};
use crate::control::Progress;

/// Terms of the series for the short time, in which half a jump is expected at most. The first that is left
/// out is below 1e-27.
const TERMS: u64 = 22;
pub const MOST_STATES: usize = 3000;
/// In units of work. The rows are dense, so they go through vector lanes.
pub const WORK_OF_MULTIPLICATION: f64 = 0.4;

/// So many that no path needs more than a few jumps in one short time.
fn squarings(chain: &Uniformised, time: f64) -> i32 {
    (2.0 * chain.rate * time).max(chain.matrix.states() as f64).log2().ceil() as i32
}

fn times_of(queries: &[Query]) -> Vec<f64> {
    let mut times: Vec<f64> = queries.iter().flat_map(|query| query.span.ends()).chain([0.0]).collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    times
}

/// Multiplications; none if the chain is too large.
pub fn work(chain: &Uniformised, queries: &[Query]) -> Option<f64> {
    let states = chain.matrix.states();
    let times = times_of(queries);
    let products: i32 = times.windows(2).map(|pair| squarings(chain, pair[1] - pair[0])).sum();
    (states <= MOST_STATES).then(|| (states as f64).powi(3) * f64::from(products))
}

pub fn square(
    chain: &Uniformised,
    initial: &[f64],
    columns: &[&[f64]],
    queries: &[Query],
    demand: Demand,
) -> Expectations {
    let times = times_of(queries);
    let states = initial.len();
    let mut present = initial.to_vec();
    let mut answers = vec![0.0; queries.len()];
    let mut products = 0;
    for (index, &time) in times.iter().enumerate() {
        let from = times[index.saturating_sub(1)];
        let mut spent = vec![0.0; states];
        if time > from {
            let count = squarings(chain, time - from);
            let mut jumps = FoxGlynn::new(chain.rate * (time - from) / 2_f64.powi(count));
            spent = series(chain, present.clone(), |term| jumps.at(term).more / chain.rate, demand);
            let unit = |row: usize| (0..states).map(|state| f64::from(state == row)).collect();
            let mut rows: Vec<_> = (0..states)
                .map(|row| series(chain, unit(row), |term| jumps.at(term).exactly, demand))
                .collect();
            for done in 0..count {
                if demand.control.must_stop() {
                    return Expectations {
                        values: vec![f64::NAN; queries.len()],
                        accuracy: Accuracy::estimate(Method::Squaring, f64::INFINITY),
                    };
                }
                demand.control.show(Progress::Stepping { states, share: f64::from(done) / f64::from(count) });
                demand.control.spend(WORK_OF_MULTIPLICATION * (states as f64).powi(3));
                spent =
                    product(&spent, &rows).iter().zip(&spent).map(|(later, sooner)| later + sooner).collect();
                let square = |part: &[Vec<f64>]| {
                    part.iter().map(|row| scaled(product(row, &rows))).collect::<Vec<_>>()
                };
                rows = demand.control.map(rows.chunks(64), square).concat();
            }
            present = product(&present, &rows);
            products += count;
        }
        for (answer, &Query { column, span }) in answers.iter_mut().zip(queries) {
            match span {
                TimeSpan::At(at) if at == time => *answer = dot(columns[column], &present),
                TimeSpan::Over(start, end) if start <= from && time <= end => {
                    *answer += dot(columns[column], &spent)
                }
                _ => {}
            }
        }
    }
    // A probability that has decayed by a factor of e so often has as many times the error of its rate.
    // Each product or term rounds a sum over all states. The 8 is a chosen margin.
    let decays =
        answers.iter().filter(|&&answer| answer > 0.0).fold(1.0, |most: f64, answer| most.max(-answer.ln()));
    let error = 8.0 * ROUNDING * f64::from(products + TERMS as i32) * (decays + states as f64);
    Expectations { values: answers, accuracy: Accuracy::estimate(Method::Squaring, error) }
}

fn series(
    chain: &Uniformised,
    mut power: Vec<f64>,
    mut weight: impl FnMut(u64) -> f64,
    demand: Demand,
) -> Vec<f64> {
    let mut total = vec![0.0; power.len()];
    let mut next = vec![0.0; power.len()];
    for term in 0..TERMS {
        let weight = weight(term);
        for (total, share) in total.iter_mut().zip(&power) {
            *total += weight * share;
        }
        chain.step(&power, &mut next, demand.control);
        std::mem::swap(&mut power, &mut next);
    }
    total
}

pub fn product(vector: &[f64], rows: &[Vec<f64>]) -> Vec<f64> {
    let mut result = vec![0.0; vector.len()];
    for (&factor, row) in vector.iter().zip(rows).filter(|(factor, _)| **factor > 0.0) {
        for (entry, share) in result.iter_mut().zip(row) {
            *entry += factor * share;
        }
    }
    result
}

pub fn scaled(mut row: Vec<f64>) -> Vec<f64> {
    let total = sum(row.iter().copied());
    for entry in row.iter_mut() {
        *entry = if *entry < FLOOR * 1e-20 { 0.0 } else { *entry / total };
    }
    row
}
