//! A number with its error, and the columns of rewards that such numbers come from.

use super::{Answer, Caveat, Measure};
use crate::linear::{Accuracy, FLOOR, SMALLEST};
use std::borrow::Cow;

/// A value is not given if the floor may account for more than this share of it. Chosen; a smaller share is
/// added to its error.
const MOST_FROM_FLOOR: f64 = 0.01;

#[derive(Clone, Copy, Debug)]
pub struct Approximation {
    pub value: f64,
    /// Absolute.
    pub error: f64,
    /// What the value would be if no term of it were negative.
    pub size: f64,
    /// The factor by which the sum of its column has been multiplied.
    pub scale: f64,
    /// What a step of proxels is too long to show. It is no part of the error, which extrapolation magnifies.
    pub unresolved: f64,
    pub is_bound: bool,
    pub caveat: Option<Caveat>,
}

impl Approximation {
    pub const UNKNOWN: Self = Self {
        value: f64::NAN,
        error: f64::INFINITY,
        size: f64::NAN,
        scale: 1.0,
        unresolved: 0.0,
        is_bound: false,
        caveat: None,
    };
    pub const OUT_OF_RANGE: Self = Self { caveat: Some(Caveat::OutOfRange), ..Self::UNKNOWN };

    pub fn exact(value: f64) -> Self {
        Self { value, error: 0.0, size: value.abs(), is_bound: true, ..Self::UNKNOWN }
    }

    /// From what is gained and what is lost. `floor` is the most that the floor under tiny probabilities, or
    /// their underflow, may have added or taken; it is 0 only where nothing can be earned.
    pub fn of(gain: f64, loss: f64, accuracy: Accuracy, floor: f64) -> Self {
        let value = gain - loss;
        let size = gain + loss;
        if size.is_nan() || !accuracy.error.is_finite() {
            Self { value, size, ..Self::UNKNOWN }
        } else if size + floor > 0.0 && size + floor < SMALLEST {
            Self {
                value: 0.0,
                error: SMALLEST,
                size: size + floor,
                caveat: Some(Caveat::Underflow),
                ..Self::UNKNOWN
            }
        } else if size.is_infinite() || floor > MOST_FROM_FLOOR * size {
            Self::OUT_OF_RANGE
        } else {
            Self {
                value,
                error: accuracy.error * size + floor,
                size,
                is_bound: accuracy.is_bound,
                ..Self::UNKNOWN
            }
        }
    }

    pub fn plus(self, amount: f64, accuracy: Accuracy) -> Self {
        let error = self.error + if amount == 0.0 { 0.0 } else { amount.abs() * accuracy.error };
        let size = self.size + amount.abs();
        // Beside an amount that is not tiny, an underflow is only an error.
        let caveat = self.caveat.filter(|&caveat| caveat != Caveat::Underflow || size < SMALLEST);
        Self { value: self.value + amount, error, size, caveat, ..self }
    }

    pub fn times(self, factor: f64) -> Self {
        let size = self.size * factor;
        let scale = self.scale * factor;
        let scaled = Self { value: self.value * factor, error: self.error * factor, size, scale, ..self };
        if self.caveat == Some(Caveat::Underflow) {
            if size < SMALLEST { Self { size, scale, ..self } } else { Self::OUT_OF_RANGE }
        } else if size.is_infinite() && self.size.is_finite() || size < f64::MIN_POSITIVE && self.size > 0.0 {
            Self::OUT_OF_RANGE
        } else {
            scaled
        }
    }

    /// A mean of observations, from their sum.
    pub fn per(self, count: Self) -> Self {
        if count.caveat.is_some() {
            return Self::OUT_OF_RANGE;
        } else if count.value == 0.0 {
            return Self { caveat: Some(Caveat::NeverObserved), size: 0.0, ..Self::UNKNOWN };
        }
        let mean = self.times(1.0 / count.value);
        Self {
            error: mean.error + mean.size * (count.error / count.value),
            is_bound: self.is_bound && count.is_bound,
            ..mean
        }
    }

    /// The error that the precision allows. Gains and losses that cancel leave 0, which has no digits.
    pub fn allowance(self, precision: f64) -> f64 {
        precision * if self.value.abs() <= self.error { self.size } else { self.value.abs() }
    }

    pub fn answer(self, measure: &Measure, precision: f64) -> Answer {
        let Self { value, error, unresolved, is_bound, caveat, .. } = self;
        let [low, high] = if error.is_finite() {
            [value - error, value + error]
        } else {
            [f64::NEG_INFINITY, f64::INFINITY]
        };
        let low = if value == self.size || caveat == Some(Caveat::Underflow) { low.max(0.0) } else { low };
        let converged = value.is_finite() && error <= self.allowance(precision);
        Answer { measure: measure.clone(), value, low, high, unresolved, is_bound, converged, caveat }
    }
}

/// Columns split into their positive and negative parts, so that no solver sees a sign.
#[derive(Default)]
pub struct SignedParts<'a> {
    parts: Vec<Cow<'a, [f64]>>,
    /// By the address of each column.
    known: Vec<(usize, Split)>,
}

/// The indices of a column's positive part, and of its negative part if it has one.
#[derive(Clone, Copy)]
pub struct Split {
    pub gain: usize,
    pub loss: Option<usize>,
}

impl<'a> SignedParts<'a> {
    pub fn of(&mut self, column: &'a [f64]) -> Split {
        let address = column.as_ptr().addr();
        if let Some(&(_, split)) = self.known.iter().find(|known| known.0 == address) {
            return split;
        }
        let gain = self.parts.len();
        let has_loss = column.iter().any(|&amount| amount < 0.0);
        if has_loss {
            self.parts.extend(
                [1.0, -1.0].map(|sign| column.iter().map(|amount| (sign * amount).max(0.0)).collect()),
            );
        } else {
            self.parts.push(column.into());
        }
        let split = Split { gain, loss: has_loss.then_some(gain + 1) };
        self.known.push((address, split));
        split
    }

    pub fn all(&self) -> Vec<&[f64]> {
        self.parts.iter().map(AsRef::as_ref).collect()
    }
}

/// The value of a column under these weights.
pub fn weigh(column: &[f64], weights: &[f64], accuracy: Accuracy) -> Approximation {
    let part = |sign: f64| {
        // A term may underflow, but must not vanish.
        let term = |(amount, weight): (&f64, &f64)| {
            (sign * amount > 0.0 && *weight != 0.0).then(|| sign * amount * weight + f64::MIN_POSITIVE)
        };
        crate::linear::sum(column.iter().zip(weights).filter_map(term))
    };
    let is_tiny =
        |&(amount, weight): &(&f64, &f64)| *weight != 0.0 && (*weight <= FLOOR || amount.abs() <= FLOOR);
    // Times are shares of their total, and it is those that have a floor.
    let least_weight = FLOOR * (1.0 + weights.iter().sum::<f64>());
    let floor = |(amount, &weight): (&f64, &f64)| amount.abs() * weight.max(least_weight);
    Approximation::of(
        part(1.0),
        part(-1.0),
        accuracy,
        column.iter().zip(weights).filter(is_tiny).map(floor).sum(),
    )
}
