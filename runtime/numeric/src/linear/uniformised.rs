//! A chain in the discrete steps of uniformisation, and what is asked of it.

use super::{Accuracy, FLOOR, Matrix, block_length};
use crate::control::Control;

/// The product of a lower rate and a probability above the floor could underflow.
const SLOWEST_PLAIN: f64 = 1e-20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeSpan {
    At(f64),
    Over(f64, f64),
}

impl TimeSpan {
    pub fn ends(self) -> [f64; 2] {
        match self {
            Self::At(time) => [time, time],
            Self::Over(from, to) => [from, to],
        }
    }
}

/// The expected value of one of some columns, at a time or over an interval.
#[derive(Clone, Copy)]
pub struct Query {
    pub column: usize,
    pub span: TimeSpan,
}

pub struct Expectations {
    /// In the order of the queries.
    pub values: Vec<f64>,
    pub accuracy: Accuracy,
}

pub(super) struct Uniformised<'a> {
    pub matrix: &'a Matrix,
    /// A little above every state's own, so that no state is left for certain.
    pub rate: f64,
}

impl Uniformised<'_> {
    pub fn step(&self, present: &[f64], next: &mut [f64], control: &Control) {
        control.spend(1.5 * self.matrix.work_of_pass());
        let length = block_length(next.len());
        let time = 1.0 / self.rate;
        let step_block = |(block, next): (usize, &mut [f64])| {
            for (state, next) in (block * length..).zip(next) {
                let idle = self.rate - self.matrix.exits[state];
                let share = if self.rate < SLOWEST_PLAIN {
                    present[state] * (idle * time)
                        + self.matrix.inflow(state, |source| present[source] * time)
                } else {
                    (present[state] * idle + self.matrix.inflow(state, |source| present[source])) * time
                };
                *next = if share > 0.0 && share < FLOOR { FLOOR } else { share };
            }
        };
        if length >= next.len() {
            step_block((0, next));
        } else {
            control.map(next.chunks_mut(length).enumerate(), step_block);
        }
    }
}
