//! Places, and the arcs that join them to transitions.

use crate::term::Term;
use raylc_grammar::Span;

pub struct Place {
    pub name: String,
    pub span: Span,
    pub tokens: Term,
    pub initial: Term,
    pub capacity: Option<Term>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ArcKind {
    Input,
    Output,
    Inhibitor,
    /// Needs the tokens, and leaves them.
    Read,
    /// Empties the place.
    Reset,
}

pub struct Arc {
    pub kind: ArcKind,
    pub weight: Term,
}
