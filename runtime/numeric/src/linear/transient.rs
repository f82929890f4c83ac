//! Expected values at a time and over an interval, by Jensen's uniformisation (1953). The series goes
//! on until what is left is small beside each result itself.
//!
//! Long horizons end early in one of two ways. If some number of steps scales the probabilities of all
//! states that can be left by nearly one factor, every later such run of steps does too (Collatz and
//! Wielandt), and the rest has a closed form. And a small chain goes over to squaring.

use super::poisson::Poisson;
use super::{Accuracy, Demand, FLOOR, Matrix, Method, ROUNDING, SMALLEST, block_length, dot, squaring, sum};
use crate::control::{Control, Progress};

/// Multiplications after which a horizon that is still far off is given up: about ten minutes.
const MOST_WORK: f64 = 5e11;
/// The product of a lower rate and a probability above the floor could underflow.
const SLOWEST_PLAIN: f64 = 1e-20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Span {
    At(f64),
    Over(f64, f64),
}

impl Span {
    pub fn ends(self) -> [f64; 2] {
        match self {
            Self::At(time) => [time, time],
            Self::Over(from, to) => [from, to],
        }
    }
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

struct Question {
    column: usize,
    span: Span,
    jumps: [Poisson; 2],
    value: f64,
    /// The most that later steps can add, as a share of the value; none while they are needed.
    rest: Option<f64>,
}

impl Question {
    fn add_step(&mut self, step: u64, value: f64, greatest: f64, rate: f64, tolerance: f64) {
        let [start, end] = self.jumps.each_mut().map(|jumps| jumps.at(step));
        let (weight, weight_left) = match self.span {
            Span::At(_) => (end[0], end[2]),
            // Of the two equal differences, the one whose terms are smaller.
            Span::Over(from, to) if start[1] < end[2] => ((start[1] - end[1]) / rate, (to - from) * end[2]),
            Span::Over(from, to) => ((end[2] - start[2]) / rate, (to - from) * end[2]),
        };
        self.value += weight * value;
        let left = weight_left * greatest;
        if left <= 1e-3 * tolerance * self.value {
            self.rest = Some(if left == 0.0 { 0.0 } else { left / self.value });
        }
    }

    /// Whether each of its times is far ahead, but for the start of an interval that is long past.
    fn is_between_times(&mut self, step: u64) -> bool {
        self.jumps[1].is_beyond(step) && (self.jumps[0].is_beyond(step) || self.jumps[0].at(step)[2] == 0.0)
    }
}

/// The probability below which a transient solution knows nothing, if no state is left faster than this.
/// Each jump may add the floor, and the closed form may lose a product of a probability and a rate.
pub fn least_probability(fastest: f64, time: f64) -> f64 {
    let may_underflow = fastest * time > 1.0 || fastest > 0.0 && fastest < FLOOR;
    let each = if may_underflow { FLOOR.max(f64::MIN_POSITIVE / fastest) } else { FLOOR };
    // Twice the rate must be finite too.
    each * (2.0 * fastest * time).max(1.0)
}

/// For each question, the expected value of its column, which has no negative entry. It is not a number if
/// its time was not reached.
pub fn transient(
    matrix: &Matrix,
    initial: &[f64],
    columns: &[&[f64]],
    asked: &[(usize, Span)],
    demand: Demand,
) -> (Vec<f64>, Accuracy) {
    let fastest = matrix.exits.iter().copied().fold(0.0, f64::max);
    let chain = Uniformised { matrix, rate: if fastest > 0.0 { 1.02 * fastest } else { 1.0 } };
    let question = |&(column, span): &(usize, Span)| Question {
        column,
        span,
        jumps: span.ends().map(|time| Poisson::new(chain.rate * time)),
        value: 0.0,
        rest: None,
    };
    let mut questions: Vec<_> = asked.iter().map(question).collect();
    let greatest: Vec<f64> =
        columns.iter().map(|column| column.iter().copied().fold(0.0, f64::max)).collect();
    let horizon = chain.rate * asked.iter().map(|(_, span)| span.ends()[1]).fold(0.0, f64::max);
    let states = matrix.states();
    let work_of_squaring = squaring::work(&chain, asked);
    let work_of_step = (matrix.transitions() + states * (2 + columns.len()) + 20 * asked.len()) as f64;
    let mut present = initial.to_vec();
    let mut next = vec![0.0; states];
    let mut values = vec![None; columns.len()];
    let mut earlier = (0, present.clone());
    let mut step = 0;
    let mut drift = 0.0;
    while questions.iter().any(|question| question.rest.is_none()) {
        let work = step as f64 * work_of_step;
        let steps_left = horizon - step as f64;
        let is_time_to_square = |whole: f64| {
            work.min(steps_left * work_of_step) > whole / 8.0 + 1e5
                && demand.control.can_afford(squaring::WORK_OF_MULTIPLICATION * whole)
        };
        // A horizon that is out of reach may still be bridged by the closed form, which gets a share.
        let is_hopeless =
            work > demand.control.work_left() && !demand.control.can_afford(steps_left * work_of_step);
        if is_hopeless {
            demand.control.fall_short();
        }
        if work_of_squaring.is_some_and(is_time_to_square) {
            let squared = squaring::square(&chain, initial, columns, asked, demand);
            if squared.1.error.is_finite() {
                return squared;
            }
            break;
        } else if demand.control.must_stop()
            || is_hopeless
            || work > MOST_WORK / 20.0 && steps_left * work_of_step > MOST_WORK
        {
            break;
        }
        if step >= earlier.0 + earlier.0 / 4 + 32 {
            let error = spread(matrix, &earlier.1, &present) * (1.0 + steps_left / (step - earlier.0) as f64);
            if error <= demand.tolerance / 2.0 {
                for question in questions.iter_mut().filter(|question| question.rest.is_none()) {
                    if question.is_between_times(step) {
                        question.value +=
                            extrapolate(&chain, &present, step, columns[question.column], question.span);
                        question.rest = Some(0.0);
                        drift = error.max(drift).max(ROUNDING);
                    }
                }
            }
            earlier = (step, present.clone());
        }
        values.fill(None);
        for question in questions
            .iter_mut()
            .filter(|question| question.rest.is_none() && !question.jumps[0].is_beyond(step))
        {
            let value = *values[question.column].get_or_insert_with(|| {
                demand.control.spend(4.0 * states as f64 + 50.0);
                dot(columns[question.column], &present)
            });
            question.add_step(step, value, greatest[question.column], chain.rate, demand.tolerance);
        }
        chain.step(&present, &mut next, demand.control);
        std::mem::swap(&mut present, &mut next);
        step += 1;
        if step % 16 == 0 {
            demand.control.show(Progress::Stepping { states, share: (step as f64 / horizon).min(1.0) });
        }
    }
    let longest_row = (0..states).map(|state| matrix.sources_of(state).len()).max().unwrap_or(0);
    let narrowness = |span: Span| {
        if let Span::Over(from, to) = span
            && to > from
        {
            to / (to - from)
        } else {
            1.0
        }
    };
    let weights = asked.iter().map(|(_, span)| narrowness(*span)).fold(1.0, f64::max)
        * (64.0 + 4.0 * horizon.min(step as f64).sqrt());
    let rest = drift + questions.iter().filter_map(|question| question.rest).fold(0.0, f64::max);
    let [bound, estimate] =
        [2 * longest_row + 8, 1].map(|each| rest + (step as f64 * each as f64 + weights) * ROUNDING);
    let accuracy = Accuracy::of(Method::Uniformisation, bound, estimate, demand);
    (
        questions.iter().map(|question| question.rest.map_or(f64::NAN, |_| question.value)).collect(),
        Accuracy { is_bound: accuracy.is_bound && drift == 0.0, ..accuracy },
    )
}

/// How far apart the factors are by which the states that can be left have changed.
pub(super) fn spread(matrix: &Matrix, earlier: &[f64], present: &[f64]) -> f64 {
    let counts = |&state: &usize| matrix.exits[state] > 0.0 && earlier[state].max(present[state]) > SMALLEST;
    let factors = (0..present.len()).filter(counts).map(|state| present[state] / earlier[state]);
    let (low, high) =
        factors.fold((f64::INFINITY, 0.0_f64), |(low, high), factor| (low.min(factor), high.max(factor)));
    if high == 0.0 {
        0.0
    } else if high.is_finite() {
        high / low - 1.0
    } else {
        f64::INFINITY
    }
}

/// The integral of exp(-decay t) up to a time, and the integral of that.
pub(super) fn geometric_integrals(decay: f64, time: f64) -> [f64; 2] {
    let once = if decay > 0.0 { -(-decay * time).exp_m1() / decay } else { time };
    let term = |series: f64, term: i32| 1.0 - series * decay * time / f64::from(term);
    let twice = match decay * time {
        ..0.1 => (3..16).rev().fold(1.0, term) * time * time / 2.0,
        _ => (time - once) / decay,
    };
    [once, twice]
}

/// What this step and all later ones add, if the shape of the distribution stays as it is while its
/// mass drains into the absorbing states.
fn extrapolate(chain: &Uniformised, present: &[f64], step: u64, column: &[f64], span: Span) -> f64 {
    let matrix = chain.matrix;
    let total = |absorbing: bool, term: &dyn Fn(usize) -> f64| {
        sum((0..present.len()).filter(|&state| (matrix.exits[state] == 0.0) == absorbing).map(term))
    };
    let inflow = |state: usize| matrix.inflow(state, |source| present[source]);
    let [moving, absorbed] =
        [false, true].map(|absorbing| total(absorbing, &|state| present[state] * column[state]));
    let mass = total(false, &|state| present[state]);
    let gain = total(true, &|state| inflow(state) * column[state]);
    let decay = if mass > SMALLEST { total(true, &inflow) / mass } else { 0.0 };
    // The time at which the expected decay is that of this step.
    let per_step = if decay > 0.0 { -(-decay / chain.rate).ln_1p() / decay } else { 1.0 / chain.rate };
    let [from, to] = span.ends().map(|time| (time - step as f64 * per_step).max(0.0));
    let once = |time: f64| geometric_integrals(decay, time)[0];
    let twice = |time: f64| geometric_integrals(decay, time)[1];
    let left = (-decay * from).exp();
    let gained = absorbed + gain * once(from);
    match span {
        Span::At(_) => gained + moving * left,
        Span::Over(..) => gained * (to - from) + left * (moving * once(to - from) + gain * twice(to - from)),
    }
}
