//! Expressions and functions with their names resolved and their conversions spelled out. Every value is a
//! word, which its term's type says how to read.

use crate::error::Result;
use raylc_core::schema::{Range, Schema, Type};
use raylc_grammar::ast::{BinaryOp, UnaryOp};
use raylc_grammar::built_ins::Math;

pub const LONG: Type = Type::Int(64);

pub struct Program {
    pub schema: &'static Schema,
    pub functions: Vec<Function>,
}

pub enum Root {
    Value(Term),
    Whole(ElementOf),
}

#[derive(Clone)]
pub struct Term {
    pub kind: Box<TermKind>,
    pub of_type: Type,
}

/// One element of one of the schema's variables.
#[derive(Clone)]
pub struct ElementOf {
    pub variable: usize,
    pub element: Term,
}

/// An index into the locals of the function, or of the expression itself.
#[derive(Clone, Copy)]
pub struct LocalId(pub usize);

/// An index into [`Program::functions`].
#[derive(Clone, Copy)]
pub struct FunctionId(pub usize);

#[derive(Clone)]
pub enum TermKind {
    Literal(i64),
    Now,
    Local(LocalId),
    /// A scalar's value, or the length of a list or a station.
    Read(ElementOf),
    Item {
        list: ElementOf,
        index: Term,
        if_missing: IfMissing,
    },
    /// The position of `index` in a row of an array, counted from the array's start.
    Subscript {
        row: Term,
        range: Range,
        index: Term,
    },
    NotNull(Term),
    /// To this term's type from the operand's.
    Convert(Term),
    Unary {
        operator: UnaryOp,
        operand: Term,
    },
    /// Its operands have one type.
    Binary {
        operator: BinaryOp,
        left: Term,
        right: Term,
    },
    Conditional {
        condition: Term,
        then: Term,
        otherwise: Term,
    },
    Math {
        function: Math,
        arguments: Vec<Term>,
    },
    /// Doubles whose sum is 0 if they cancel to within the rounding of `count` terms.
    Balance {
        terms: Vec<Term>,
        count: usize,
    },
    Aggregate {
        kind: Aggregate,
        range: IndexRange,
        term: Term,
    },
    /// A member's first argument is its object.
    Call {
        function: FunctionId,
        arguments: Vec<Term>,
    },
    /// A call through an interface, with the function of each class that has one.
    Dispatch {
        object: Term,
        functions: Vec<Option<FunctionId>>,
        arguments: Vec<Term>,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum IfMissing {
    /// As in the model.
    Fault,
    /// A condition on the item is false, so that `until jobs[2] > 5` waits for the list to grow.
    NoValue,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Aggregate {
    Sum,
    /// Of doubles that may cancel, with the rounding of so many terms.
    CancellingSum {
        count: usize,
    },
    Any,
    All,
}

/// `index in from..to`.
#[derive(Clone)]
pub struct IndexRange {
    pub index: LocalId,
    pub from: Term,
    pub to: Term,
}

pub struct Function {
    /// Its parameters are its first locals. A body that is refused matters only if it is reached.
    pub body: Result<Vec<Statement>>,
}

pub enum Statement {
    Assign { local: LocalId, value: Term },
    Discard(Term),
    If { condition: Term, then: Vec<Statement>, otherwise: Vec<Statement> },
    While { condition: Term, body: Vec<Statement>, step: Vec<Statement> },
    For { range: IndexRange, body: Vec<Statement> },
    Break,
    Continue,
    Return(Term),
}

impl Term {
    pub fn new(kind: TermKind, of_type: Type) -> Self {
        Self { kind: Box::new(kind), of_type }
    }

    pub fn literal(word: i64, of_type: Type) -> Self {
        Self::new(TermKind::Literal(word), of_type)
    }

    pub fn integer(value: usize) -> Self {
        Self::literal(value as i64, LONG)
    }

    pub fn null() -> Self {
        Self::literal(-1, Type::AnyObject)
    }

    pub fn is_null(&self) -> bool {
        self.is_reference() && matches!(*self.kind, TermKind::Literal(-1))
    }

    pub fn converted(self, wanted: Type) -> Self {
        if self.of_type == wanted { self } else { Self::new(TermKind::Convert(self), wanted) }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self.of_type, Type::Int(_))
    }

    pub fn is_reference(&self) -> bool {
        matches!(self.of_type, Type::Object(_) | Type::AnyObject)
    }
}

pub fn compares(operator: BinaryOp) -> bool {
    use BinaryOp::*;
    matches!(operator, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
}
