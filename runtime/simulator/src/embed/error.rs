//! What can go wrong with an embedded model.

use crate::output::describe_failure;
use raylc_core::schema::Schema;
use raylc_estimate::Failure;
use std::fmt;

/// It prints as the command line would word it.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// Whose mistake an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The caller's: an unknown name, or a value that does not fit. Nothing has changed.
    Usage,
    /// The model's, such as an overflow or a broken invariant. The message gives the place and the last events.
    Fault,
    /// Neither's: a thread could not be started, or raylc has a bug.
    System,
}

impl Error {
    /// Whose mistake it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(super) fn usage(message: String) -> Self {
        Self { kind: ErrorKind::Usage, message }
    }

    pub(super) fn fault(schema: &Schema, failure: impl Into<Failure>) -> Self {
        Self { kind: ErrorKind::Fault, message: describe_failure(schema, &failure.into()) }
    }

    pub(super) fn system(message: String) -> Self {
        Self { kind: ErrorKind::System, message }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

/// This is what `main` and `unwrap` print, so it keeps the message's lines.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:?}: {self}", self.kind)
    }
}

impl std::error::Error for Error {}
