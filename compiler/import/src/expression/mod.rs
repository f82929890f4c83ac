//! The expressions of all the formats: [`Tokens`] give an [`Expr`], which a [`Scope`] turns into a [`Term`].

mod assignments;

mod distributions;
mod functions;
mod lexer;
mod parser;
mod scope;

mod tokens;

pub use crate::term::{Term, Type};
pub use assignments::{Assignment, Change, simultaneous};
pub use lexer::TokenKind;
pub use parser::{Expr, Kind};
pub use scope::{Definition, Meaning, Openness, Scope};
pub use tokens::Tokens;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Prism,
    Pipe,
    GreatSpn,
    CSharp,
}
