//! The values of expressions in a state, and the words for an expression that has none.

use crate::output::{explain_cause, rounded};
use raylc_core::fault::Cause;
use raylc_core::schema::{Schema, Type};
use raylc_expression::{Error, Expression, Outcome, Sources, Stack, State};
use raylc_numeric::control::MODEL_STACK_BYTES;
use std::fmt;

/// What an expression may take of a model's thread. The rest is for its callers and its last frames.
pub const STACK_BYTES: usize = MODEL_STACK_BYTES / 8 * 7;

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

pub fn evaluate(text: &str, sources: &Sources, state: State, stack: Stack) -> Result<Value, Error> {
    let schema = sources.schema();
    Ok(match Expression::parse(text, sources, stack)?.evaluate(state, stack)? {
        Outcome::Scalar { of_type: Type::Int(_), word } => Value::Int(word),
        Outcome::Scalar { of_type: Type::Double, word } => Value::Double(f64::from_bits(word as u64)),
        Outcome::Scalar { of_type: Type::Bool, word } => Value::Bool(word != 0),
        Outcome::Scalar { of_type, word } => Value::Text(schema.value_text(of_type, word)),
        Outcome::Whole(element) => Value::Text(element.text(schema)),
    })
}

/// Why the expression `text` has no value.
pub fn explain(schema: &Schema, text: &str, error: Error) -> String {
    match error {
        Error::Syntax(mistake) => {
            let fixes = mistake.fixes.iter().map(|fix| &fix.title);
            let parts = [&mistake.message].into_iter().chain(fixes).chain(&mistake.notes);
            Vec::from_iter(parts.map(String::as_str)).join("; ")
        }
        Error::Refused(reason) => reason,
        Error::Fault(Cause::Overflow) => {
            format!("overflow: a result in `{text}` is too large to be represented")
        }
        Error::Fault(cause) => explain_cause(schema, &cause, &format!("`{text}`"), &[]),
        Error::NoSuchItem => format!("`{text}` needs an item that its list does not have"),
        Error::TooDeep => {
            format!("`{text}` and the functions that it calls nest too deep to be evaluated here")
        }
    }
}
