//! Anderson's acceleration (1965): the next iterate combines the last few so that the change is least.
//! It works on relative changes, which keeps every probability positive.

use super::{FLOOR, ROUNDING, SMALLEST, block_length, dot};
use crate::control::Control;
use std::collections::VecDeque;

const MEMORY: usize = 4;
/// A chain with more states remembers half as many iterates, to save room.
const MOST_FOR_FULL_MEMORY: usize = 1 << 22;

/// A change of fewer roundings is noise, and tells nothing of the rate of convergence. Chosen.
const NOISE: f64 = 1e3 * ROUNDING;
/// The slowest convergence that was seen fades by this factor in each cycle. Chosen so that a few lucky
/// cycles do not shrink the error.
const FADING: f64 = 0.98;
/// The error is taken to be so many times the distance that the last change has left. Chosen as a margin,
/// and held by this module's tests against closed forms and GTH.
const MARGIN: f64 = 2.0;
/// No change is taken for less. Chosen: a sweep rounds each weight a few times.
const LEAST_CHANGE: f64 = 4.0 * ROUNDING;

/// A column whose sum must be accurate, and that sum.
#[derive(Clone, Copy)]
pub struct Watched<'a> {
    column: &'a [f64],
    total: f64,
}

/// What one block of states adds to the normal equations, to the distance moved, and to the size of the
/// change in each watched sum and in the total.
struct BlockSums {
    gram: Gram,
    moved: f64,
    sizes: Vec<f64>,
}

/// Single precision is enough, since these are differences.
struct Past {
    /// What the cycle changed.
    change: Vec<f32>,
    /// What was then added to its result.
    jump: Vec<f32>,
}

#[derive(Default)]
pub struct Anderson {
    history: VecDeque<Past>,
}

pub struct Movement {
    /// The mean relative change, for whichever watched sum has the greatest.
    pub change: f64,
    /// How much further the iterate has moved than its change has: 1 / (1 - rate of convergence).
    pub amplification: f64,
}

/// Accelerates an iteration, and estimates its error.
#[derive(Default)]
pub struct Convergence {
    pub anderson: Anderson,
    /// Relative, of the last iterate's total and watched sums.
    pub error: f64,
    amplification: f64,
    sums: Vec<f64>,
}

impl Convergence {
    /// Improves `after`, which a cycle made of `before`, and returns the size of the change.
    pub fn advance(
        &mut self,
        before: &[f64],
        after: &mut [f64],
        watched: &[&[f64]],
        control: &Control,
    ) -> f64 {
        let sums: Vec<f64> = watched.iter().map(|column| dot(column, after)).collect();
        let telling: Vec<_> = watched
            .iter()
            .zip(&sums)
            .map(|(column, &total)| Watched { column, total })
            .filter(|each| each.total > SMALLEST)
            .collect();
        let Movement { change, amplification } = self.anderson.improve(before, after, &telling, control);
        if change > NOISE {
            self.amplification = amplification.max(FADING * self.amplification);
        }
        let pairs = sums.iter().zip(&self.sums).filter(|pair| *pair.0 > SMALLEST);
        let shifts = pairs.map(|(new, old)| (1.0 - old / new).abs());
        self.error = shifts.fold(MARGIN * self.amplification.max(1.0) * change.max(LEAST_CHANGE), f64::max);
        self.sums = sums;
        change
    }
}

type Gram = [[f64; MEMORY + 1]; MEMORY + 1];

impl Anderson {
    pub fn forget(&mut self) {
        self.history.clear();
    }

    /// Notes that a cycle turned `before` into `after`, and improves `after`.
    pub fn improve(
        &mut self,
        before: &[f64],
        after: &mut [f64],
        watched: &[Watched],
        control: &Control,
    ) -> Movement {
        let states = after.len();
        let length = block_length(after.len());
        let memory = if states > MOST_FOR_FULL_MEMORY { MEMORY / 2 } else { MEMORY };
        let oldest = if self.history.len() > memory { self.history.pop_front() } else { None };
        let mut newest =
            oldest.unwrap_or_else(|| Past { change: vec![0.0; states], jump: vec![0.0; states] });
        let history = &self.history;
        let known = self.history.len();
        let results = &*after;
        let parts = control.map(newest.change.chunks_mut(length).enumerate(), |(block, changes)| {
            let mut gram = Gram::default();
            let mut moved = 0.0;
            let mut sizes = vec![0.0; watched.len() + 1];
            for (state, change) in (block * length..).zip(changes) {
                let relative = 2.0 * (results[state] - before[state]) / (results[state] + before[state]);
                *change = relative as f32;
                let mut weight = results[state];
                sizes[watched.len()] += weight * relative.abs();
                for (size, Watched { column, total }) in sizes.iter_mut().zip(watched) {
                    let share = column[state] * results[state] / total;
                    *size += share * relative.abs();
                    weight += share;
                }
                if weight < 1e-30 {
                    continue;
                }
                let mut differences = [relative; MEMORY + 1];
                for (each, past) in differences.iter_mut().zip(history) {
                    *each -= f64::from(past.change[state]);
                }
                for row in 0..=MEMORY {
                    for column in 0..=row {
                        gram[row][column] += weight * differences[row] * differences[column];
                    }
                }
                moved += history
                    .back()
                    .map_or(0.0, |last| weight * (relative + f64::from(last.jump[state])).powi(2));
            }
            BlockSums { gram, moved, sizes }
        });
        let entry = |row: usize, column: usize| {
            parts.iter().map(|part| part.gram[row.max(column)][row.min(column)]).sum()
        };
        let gram: Gram = std::array::from_fn(|row| std::array::from_fn(|column| entry(row, column)));
        let change = (0..=watched.len())
            .map(|index| parts.iter().map(|part| part.sizes[index]).sum())
            .fold(0.0, f64::max);
        let moved: f64 = parts.iter().map(|part| part.moved).sum();
        let amplification =
            known.checked_sub(1).map_or(1.0, |last| (moved / gram[last][last]).sqrt().max(1.0));
        let factors = if change < 0.1 { least_squares(gram, known) } else { [0.0; MEMORY] };
        let changes = &newest.change;
        let blocks = after.chunks_mut(length).zip(newest.jump.chunks_mut(length)).enumerate();
        control.map(blocks, |(block, (values, jumps))| {
            for (state, (value, jump)) in (block * length..).zip(values.iter_mut().zip(jumps)) {
                // How far the newest result is from each earlier one, going back.
                let mut distance = 0.0;
                let mut later_change = changes[state];
                let mut total = 0.0;
                for (past, factor) in history.iter().zip(factors).rev() {
                    distance += f64::from(later_change) + f64::from(past.jump[state]);
                    total -= factor * distance;
                    later_change = past.change[state];
                }
                *jump = total.clamp(-0.5, 0.5) as f32;
                *value = (*value * (2.0 + f64::from(*jump)) / (2.0 - f64::from(*jump))).max(FLOOR);
            }
        });
        self.history.push_back(newest);
        Movement { change, amplification: if amplification.is_finite() { amplification } else { 1.0 } }
    }
}

/// Solves the normal equations for the first `count` factors. The last column is the right side.
fn least_squares(mut gram: Gram, count: usize) -> [f64; MEMORY] {
    for (index, row) in gram.iter_mut().enumerate().take(count) {
        row[index] = row[index] * (1.0 + 1e-9) + f64::MIN_POSITIVE;
    }
    for pivot in 0..count {
        let source = gram[pivot];
        for row in (0..count).filter(|&row| row != pivot) {
            let factor = gram[row][pivot] / source[pivot];
            for (entry, other) in gram[row].iter_mut().zip(source) {
                *entry -= factor * other;
            }
        }
    }
    let factors =
        std::array::from_fn(|row| if row < count { gram[row][MEMORY] / gram[row][row] } else { 0.0 });
    if factors.iter().all(|factor: &f64| factor.is_finite()) { factors } else { [0.0; MEMORY] }
}
