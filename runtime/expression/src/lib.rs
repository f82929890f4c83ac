//! The language's expressions in the state of a running model, for the debugger and for embedding programs.
//!
//! A text is parsed by `raylc-grammar`, resolved against the model's schema into typed terms, and computed by
//! `raylc_core::ops`, as generated code is. The model's functions are read from the sources that its schema
//! carries, so they cost the generated code nothing. What cannot be evaluated is refused by name.

mod arithmetic;
mod error;
mod evaluate;
mod resolve;
mod sources;
mod stack;
mod state;
mod term;

pub use error::Error;
pub use sources::Sources;
pub use stack::Stack;
pub use state::State;

use evaluate::Evaluator;
use raylc_core::schema::Type;
use raylc_core::words::Element;
use term::{Program, Root};

/// In bytes. It bounds the depth of the tree, which is dropped by recursion.
const LONGEST: usize = 2000;

/// An expression whose names have been resolved, which can be evaluated in any state of its model.
pub struct Expression {
    program: Program,
    root: Root,
}

pub enum Outcome<'a> {
    Scalar {
        of_type: Type,
        word: i64,
    },
    /// A list, or the requests at a station.
    Whole(Element<'a>),
}

impl Expression {
    pub fn parse(text: &str, sources: &Sources, stack: Stack) -> Result<Self, Error> {
        if text.len() > LONGEST {
            return Err(Error::Refused(format!("an expression may have at most {LONGEST} characters")));
        }
        let syntax = raylc_grammar::parse_expression(text).map_err(Error::Syntax)?;
        let mut program = Program { schema: sources.schema(), functions: Vec::new() };
        let root = resolve::root(&syntax, text, sources, &mut program, stack)?;
        Ok(Self { program, root })
    }

    pub fn is_condition(&self) -> bool {
        matches!(&self.root, Root::Value(term) if term.of_type == Type::Bool)
    }

    pub fn evaluate<'a>(&self, state: State<'a>, stack: Stack) -> Result<Outcome<'a>, Error> {
        Evaluator::run(&self.program, Some(state), stack, |evaluator| match &self.root {
            Root::Value(term) => Ok(Outcome::Scalar { of_type: term.of_type, word: evaluator.value(term)? }),
            Root::Whole(element) => evaluator.element(element).map(Outcome::Whole),
        })
    }

    /// False for anything but a condition.
    pub fn holds(&self, state: State, stack: Stack) -> Result<bool, Error> {
        Evaluator::run(&self.program, Some(state), stack, |evaluator| match &self.root {
            Root::Value(term) if term.of_type == Type::Bool => evaluator.holds(term),
            _ => Ok(false),
        })
    }
}
