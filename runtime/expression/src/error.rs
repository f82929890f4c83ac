//! Why an expression has no value.

use raylc_core::fault::Cause;
use raylc_grammar::Diagnostic;

#[derive(Clone, Debug, PartialEq)]
pub enum Error {
    Syntax(Box<Diagnostic>),
    /// A wrong name or type, or something that only the compiled model can work out, in a sentence.
    Refused(String),
    /// The model would stop here too.
    Fault(Cause),
    /// It reads an item that a list does not have.
    NoSuchItem,
    /// It needs more of the stack than it was given.
    TooDeep,
}

pub type Result<T> = std::result::Result<T, Error>;

pub fn refuse<T>(reason: impl Into<String>) -> Result<T> {
    Err(Error::Refused(reason.into()))
}
