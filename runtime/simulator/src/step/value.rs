//! The values of expressions, and the language's arithmetic on them.

use crate::output::rounded;
use std::cmp::Ordering;
use std::fmt;

/// What a variable holds, or an expression gives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Of any width, or the length of a queue.
    Int(i64),
    /// Always finite.
    Double(f64),
    /// Also a `condition`.
    Bool(bool),
    /// Anything else, as `raylc step` shows it: `Mode.Up`, an object's name, `null`, or a list.
    Text(String),
}

impl Value {
    /// A number of either kind, or a `bool` as 0 or 1.
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Int(whole) => Some(whole as f64),
            Self::Double(real) => Some(real),
            Self::Bool(truth) => Some(truth.into()),
            Self::Text(_) => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(whole) => whole.fmt(formatter),
            Self::Double(real) => formatter.pad(&rounded(*real, 17)),
            Self::Bool(truth) => truth.fmt(formatter),
            Self::Text(text) => text.fmt(formatter),
        }
    }
}

/// True counts as 1, and a variant or a reference as its index.
#[derive(Clone, Copy)]
pub enum Number {
    Whole(i64),
    Real(f64),
}

/// Why an expression has no value.
#[derive(Clone, Copy, PartialEq)]
pub enum Undefined {
    NoSuchItem,
    DivisionByZero,
    Overflow,
}

impl Undefined {
    pub fn explain(self, expression: &str) -> String {
        match self {
            Self::NoSuchItem => format!("`{expression}` needs an item that its list does not have"),
            Self::DivisionByZero => format!("division by zero in `{expression}`"),
            Self::Overflow => format!("overflow: a result in `{expression}` is too large to be represented"),
        }
    }
}

impl From<bool> for Number {
    fn from(truth: bool) -> Self {
        Self::Whole(truth.into())
    }
}

impl Number {
    fn real(self) -> f64 {
        match self {
            Self::Whole(whole) => whole as f64,
            Self::Real(real) => real,
        }
    }

    pub fn is_true(self) -> bool {
        self.real() != 0.0
    }

    pub fn compare(self, other: Self) -> Ordering {
        match (self, other) {
            (Self::Whole(one), Self::Whole(other)) => one.cmp(&other),
            _ => self.real().partial_cmp(&other.real()).unwrap_or(Ordering::Equal),
        }
    }

    /// `operator` is one of `+ - * / %`.
    pub fn combine(self, operator: &str, other: Self) -> Result<Self, Undefined> {
        if matches!(operator, "/" | "%") && !other.is_true() {
            return Err(Undefined::DivisionByZero);
        }
        let result = if let (Self::Whole(one), Self::Whole(other)) = (self, other) {
            let whole = match operator {
                "+" => one.checked_add(other),
                "-" => one.checked_sub(other),
                "*" => one.checked_mul(other),
                "/" => one.checked_div(other),
                _ => Some(one.wrapping_rem(other)),
            };
            whole.map(Self::Whole)
        } else {
            let (one, other) = (self.real(), other.real());
            let real = match operator {
                "+" => one + other,
                "-" => one - other,
                "*" => one * other,
                "/" => one / other,
                _ => one % other,
            };
            real.is_finite().then_some(Self::Real(real))
        };
        result.ok_or(Undefined::Overflow)
    }
}
