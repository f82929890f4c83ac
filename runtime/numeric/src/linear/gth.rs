//! GTH: the elimination of Grassmann, Taksar and Heyman (1985), front by front. It never subtracts: the
//! rate out of a state is taken as the sum of its transitions.
//!
//! By the Markov chain tree theorem, changing the rates out of one state by a relative amount changes
//! no probability by more than twice that. Counting the rows that each pivot rounds gives a bound.

use super::dissection::Dissection;
use super::extended::Extended;
use super::{Accuracy, Demand, FLOOR, Matrix, Method, ROUNDING, Weights, sum};
use std::ops::{Add, Div, Mul};

/// Pivots whose rows stay in the cache while the other rows pass.
const PANEL: usize = 32;

trait Number:
    Copy + PartialEq + From<f64> + Into<Extended> + Add<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn total(row: &[Self]) -> Self;
    /// The least factor by which the whole row can be multiplied without underflow.
    fn safe_factor(row: &[Self]) -> f64;
    fn is_below(self, limit: f64) -> bool;
}

impl Number for f64 {
    fn total(row: &[f64]) -> f64 {
        sum(row.iter().copied())
    }

    fn safe_factor(row: &[f64]) -> f64 {
        FLOOR / row.iter().fold(1.0, |least, &entry| if entry > 0.0 && entry < least { entry } else { least })
    }

    fn is_below(self, limit: f64) -> bool {
        self < limit
    }
}

impl Number for Extended {
    fn total(row: &[Extended]) -> Extended {
        // By halves, so that the error does not grow with the length.
        match row {
            [] => Extended::ZERO,
            [one] => *one,
            _ => Self::total(&row[..row.len() / 2]) + Self::total(&row[row.len() / 2..]),
        }
    }

    fn safe_factor(_: &[Extended]) -> f64 {
        0.0
    }

    fn is_below(self, _: f64) -> bool {
        false
    }
}

/// Units of work: half of one for a multiplication, and the assembly of the fronts.
pub fn work(matrix: &Matrix, dissection: &Dissection) -> f64 {
    0.5 * dissection.work + 30.0 * matrix.work_of_pass() + 100.0 * dissection.borders.len() as f64
}

/// The stationary distribution of an irreducible chain.
pub fn eliminate(matrix: &Matrix, dissection: &Dissection, demand: Demand) -> Weights {
    let reversed = matrix.reversed();
    let mut solved = solve::<f64>(matrix, &reversed, dissection, demand);
    let mut units = work(matrix, dissection);
    // Extended numbers are not multiplied in vector lanes.
    let extended_units = units + 3.0 * dissection.work;
    if solved.is_none() && demand.control.can_afford(extended_units) {
        solved = solve::<Extended>(matrix, &reversed, dissection, demand);
        units = extended_units;
    }
    demand.control.spend(units);
    let Some(Solved { unscaled, roundings }) = solved else {
        return Weights::unknown(matrix.states(), Method::Gth);
    };
    let total = Extended::total(&unscaled);
    let values = dissection
        .positions
        .iter()
        .map(|&position| (unscaled[position as usize] / total).narrow().max(FLOOR));
    // A pivot rounds a rate at most eight times over, and the substitution adds as much again. The 64 is a
    // chosen allowance for the last sum and division. The estimate takes the roundings for independent.
    let [bound, estimate] = [roundings, roundings.sqrt()].map(|count| (16.0 * count + 64.0) * ROUNDING);
    Weights { values: values.collect(), accuracy: Accuracy::of(Method::Gth, bound, estimate, demand) }
}

/// The Schur complement of a front: the rates among the states of its border.
struct Complement<'a, T> {
    members: &'a [u32],
    rates: Vec<T>,
}

struct Solved {
    /// The probabilities, by position.
    unscaled: Vec<Extended>,
    /// The number of rows rounded.
    roundings: f64,
}

/// None on underflow or a stop.
fn solve<T: Number>(
    matrix: &Matrix,
    reversed: &Matrix,
    dissection: &Dissection,
    demand: Demand,
) -> Option<Solved> {
    let zero = T::from(0.0);
    let mut places = vec![0; matrix.states()];
    // For each pivot, what each later state of its front sends to it, over what it sends on.
    let mut shares: Vec<T> = Vec::new();
    let mut waiting: Vec<Complement<T>> = Vec::new();
    let mut roundings = matrix.transitions() as f64;
    for front in &dissection.fronts {
        let pivots = front.pivots.len();
        let border = &dissection.borders[front.border.clone()];
        let size = pivots + border.len();
        let members = front.pivots.clone().chain(border.iter().map(|&position| position as usize));
        for (place, position) in members.enumerate() {
            places[position] = place;
        }
        let mut dense = vec![zero; size * size];
        let mut add = |from: usize, to: usize, rate: T| {
            let entry = &mut dense[places[from] * size + places[to]];
            *entry = *entry + rate;
        };
        for position in front.pivots.clone() {
            let later =
                |other: usize| Some(dissection.positions[other] as usize).filter(|&other| other > position);
            let state = dissection.order[position] as usize;
            matrix.for_each_into(state, |other, rate| {
                if let Some(from) = later(other) {
                    add(from, position, rate.into());
                }
            });
            reversed.for_each_into(state, |other, rate| {
                if let Some(to) = later(other) {
                    add(position, to, rate.into());
                }
            });
        }
        while let Some(Complement { members, rates }) =
            waiting.pop_if(|child| (child.members[0] as usize) < front.pivots.end)
        {
            for (&from, row) in members.iter().zip(rates.chunks(members.len())) {
                for (&to, &rate) in members.iter().zip(row) {
                    add(from as usize, to as usize, rate);
                }
            }
        }
        let exits = reduce(&mut dense, size, pivots, demand)?;
        for (pivot, exit) in exits.into_iter().enumerate() {
            for rate in (pivot + 1..size).map(|row| dense[row * size + pivot]) {
                roundings += f64::from(rate != zero);
                let share = *shares.push_mut(rate / exit);
                if rate != zero && (share.is_below(FLOOR) || (exit / rate).is_below(FLOOR)) {
                    return None;
                }
            }
        }
        if !border.is_empty() {
            let rest = dense.chunks(size).skip(pivots).flat_map(|row| &row[pivots..]);
            waiting.push(Complement { members: border, rates: rest.copied().collect() });
        }
    }
    let mut unscaled = vec![Extended::from(1.0); matrix.states()];
    for front in dissection.fronts.iter().rev() {
        let border = dissection.borders[front.border.clone()].iter().map(|&position| position as usize);
        for position in front.pivots.clone().rev().filter(|&position| position + 1 < matrix.states()) {
            let own = shares.drain(shares.len() - (front.pivots.end - position - 1 + border.len())..);
            let later = (position + 1..front.pivots.end).chain(border.clone());
            unscaled[position] = later
                .zip(own)
                .fold(Extended::ZERO, |sum, (other, share)| sum + unscaled[other] * share.into());
        }
    }
    Some(Solved { unscaled, roundings })
}

/// Eliminates the first states of a dense matrix, and returns the rate out of each when its turn came.
fn reduce<T: Number>(dense: &mut [T], size: usize, pivots: usize, demand: Demand) -> Option<Vec<T>> {
    let zero = T::from(0.0);
    let mut exits = Vec::new();
    let mut safe_factors = Vec::new();
    for first in (0..pivots).step_by(PANEL) {
        let end = pivots.min(first + PANEL);
        for index in first..size {
            let (above, rest) = dense.split_at_mut(index * size);
            let row = &mut rest[..size];
            for pivot in first..end.min(index) {
                let rate = row[pivot];
                if rate == zero {
                    continue;
                } else if rate.is_below(safe_factors[pivot]) {
                    return None;
                }
                let onward = &above[pivot * size..][pivot + 1..size];
                for (entry, &share) in row[pivot + 1..].iter_mut().zip(onward) {
                    *entry = *entry + rate * share;
                }
            }
            if index < end {
                let onward = index + 1..size;
                let exit = T::total(&row[index + 1..]);
                for entry in row[onward.clone()].iter_mut() {
                    *entry = *entry / exit;
                }
                exits.push(exit);
                safe_factors.push(T::safe_factor(&row[onward]));
            }
        }
        if size > 100 && demand.control.must_stop() {
            return None;
        }
    }
    Some(exits)
}
