//! The expressions of all the formats: [`Tokens`] give an [`Expr`], which a [`Scope`] turns into a [`Term`].

mod assignments;
mod definitions;
mod distributions;
mod functions;
mod lexer;
mod parser;
mod scope;
mod term;
mod tokens;

pub use assignments::{Assignment, simultaneous};
pub use lexer::{TokenKind, found_character};
pub use parser::{Expr, Kind};
pub use scope::{Definition, Meaning, Scope};
pub use term::{Term, Type};
pub use tokens::Tokens;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Prism,
    Pipe,
    GreatSpn,
    CSharp,
}
