//! Typed expressions.

use super::family::Family;
use super::ids::{ActionId, LocalId, ObjectsId, RoutineId, TotalId, VariableId};
use super::value::{Type, Value};
use raylc_core::processes::Query;
use raylc_core::schema::Range;
use raylc_grammar::Span;
use raylc_grammar::ast::{BinaryOp, UnaryOp};
pub use raylc_grammar::built_ins::Math;

#[derive(Clone, Debug)]
pub struct Expr {
    pub op: Op,
    pub ty: Type,
    pub span: Span,
}

/// Two expressions are equal if they compute the same, wherever they were written.
impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.op == other.op
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Op {
    Literal(Value),
    /// A scalar local.
    Local(LocalId),
    /// A local array or list, passed on as it is.
    WholeLocal(LocalId),
    /// An element of a variable, which is a scalar or a list. Offsets run object by object, then row by row.
    Element {
        variable: VariableId,
        offset: Box<Expr>,
    },
    /// An element of a local array, or a local list.
    LocalElement {
        local: LocalId,
        offset: Box<Expr>,
    },
    Unary {
        operator: UnaryOp,
        operand: Box<Expr>,
    },
    /// Both operands have the same kind of type.
    Binary {
        operator: BinaryOp,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    Conditional {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    Math {
        function: Math,
        arguments: Vec<Expr>,
    },
    /// Of an integer or a bool.
    ToDouble(Box<Expr>),
    /// Of a bool, or of a double with its fraction dropped.
    ToInteger(Box<Expr>),
    /// An integer, checked against the range of this node's type.
    Narrow(Box<Expr>),
    /// An object, numbered among all objects, of which `first` precede its class.
    Upcast {
        object: Box<Expr>,
        first: usize,
    },
    /// An index, checked and counted from 0.
    Index {
        index: Box<Expr>,
        from: i64,
        len: usize,
    },
    /// A reference, checked.
    NotNull(Box<Expr>),
    /// A number, checked. `what` is its name in the fault.
    NotNegative {
        value: Box<Expr>,
        what: &'static str,
    },
    /// `row * stride + column`, which cannot overflow.
    Offset {
        row: Box<Expr>,
        stride: usize,
        column: Box<Expr>,
    },
    Call {
        routine: RoutineId,
        arguments: Vec<Expr>,
    },
    Aggregate {
        kind: Aggregate,
        range: Box<IndexRange>,
        term: Box<Expr>,
    },
    Now,
    /// The arguments are in the order in which the family lists them.
    Distribution {
        family: Family,
        arguments: Vec<Expr>,
    },
    /// A draw from a distribution.
    Sample(Box<Expr>),
    /// The elements, row by row.
    Array(Vec<Expr>),
    List(Vec<Expr>),
    Length {
        list: Box<Expr>,
    },
    Item {
        list: Box<Expr>,
        index: Box<Expr>,
    },
    /// Removes an item, and gives it.
    Take {
        list: Box<Expr>,
        position: Position,
    },
    /// What the command line gave for this element of a parameter, or else the default.
    Setting {
        variable: VariableId,
        element: usize,
        default: Box<Expr>,
    },

    Scheduler {
        query: Query,
        arguments: Vec<Expr>,
    },

    // Lowering removes these.
    /// Of a resource or a service. `instance` is its number among those of its declaration.
    Resource {
        action: ActionId,
        instance: Box<Expr>,
        aspect: Aspect,
    },
    /// The value of each field; that of an array is an [`Op::Array`].
    Record(Vec<Expr>),
    /// An element of a field, with offsets as for a variable.
    Field {
        record: Box<Expr>,
        field: usize,
        offset: Box<Expr>,
    },
    /// Evaluates `value` once, for a `body` that uses it several times.
    Let {
        local: LocalId,
        value: Box<Expr>,
        body: Box<Expr>,
    },
    /// An element of whatever the `address` in a `shared` field or parameter points at.
    SharedElement {
        binding: Binding,
        offset: Box<Expr>,
        address: Box<Expr>,
    },
    /// What a `shared` parameter receives.
    Address {
        place: Box<Expr>,
    },
    /// An object of this declaration.
    Object {
        objects: ObjectsId,
        offset: Box<Expr>,
    },
    QueueLength {
        service: ActionId,
        object: Box<Expr>,
    },

    // Lowering and analysis make these.
    /// An address, checked to have been bound.
    Bound {
        address: Box<Expr>,
    },
    /// A sum that is 0 if its terms cancel to within the rounding of so many `additions`.
    CancellingSum {
        terms: Vec<Expr>,
        additions: usize,
    },
    /// The present time, for a station's records.
    Timestamp,
    /// Part of the record of a request. A station is named by its variable.
    Request {
        station: VariableId,
        slot: Box<Expr>,
        part: RequestPart,
    },
    /// How many of an object's requests hold a server, as of the end of the last event.
    Served {
        station: VariableId,
        owner: Box<Expr>,
    },
    /// A word of the frame of a process that waits, where it has saved this local.
    Saved {
        local: LocalId,
        process: Box<Expr>,
        offset: Box<Expr>,
    },
    /// An aggregate that the engine keeps up to date for each `owner`.
    RunningTotal {
        total: TotalId,
        owner: Box<Expr>,
    },
}

/// What can be read of a resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aspect {
    /// By which the scheduler knows it.
    Number,
    Busy,
    Waiting,
    Units,
}

/// `index in from..to`, of an aggregate or a loop.
#[derive(Clone, Debug, PartialEq)]
pub struct IndexRange {
    pub index: LocalId,
    pub from: Expr,
    pub to: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Binding {
    Field(VariableId),
    Parameter(LocalId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RequestPart {
    /// The object at which it waits.
    Owner,
    Field(usize),
    Arrived,
    Started,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregate {
    Sum,
    Any,
    All,
}

/// Of an item in a list.
#[derive(Clone, Debug, PartialEq)]
pub enum Position {
    Front,
    Back,
    At(Box<Expr>),
}

impl IndexRange {
    /// `0..count`.
    pub fn up_to(index: LocalId, count: usize, span: Span) -> Self {
        Self { index, from: Expr::int(0, span), to: Expr::int(count as i64, span) }
    }

    /// The number of indices, if both ends are literals.
    pub fn known_length(&self) -> Option<u64> {
        Some(self.to.as_int()?.saturating_sub(self.from.as_int()?).max(0) as u64)
    }
}

impl Position {
    pub fn index(&self) -> Option<&Expr> {
        if let Position::At(index) = self { Some(index) } else { None }
    }
}

impl Expr {
    pub fn new(op: Op, ty: Type, span: Span) -> Self {
        Self { op, ty, span }
    }

    pub fn literal(value: Value, ty: Type, span: Span) -> Self {
        Self::new(Op::Literal(value), ty, span)
    }

    pub fn int(value: i64, span: Span) -> Self {
        Self::literal(Value::Int(value), Type::LONG, span)
    }

    pub fn double(value: f64, span: Span) -> Self {
        Self::literal(Value::Double(value), Type::Double, span)
    }

    pub fn bool(value: bool, span: Span) -> Self {
        Self::literal(Value::Bool(value), Type::Bool, span)
    }

    pub fn zero(ty: Type, span: Span) -> Self {
        Self::literal(ty.zero(), ty, span)
    }

    pub fn error(span: Span) -> Self {
        Self::literal(Value::Int(0), Type::Error, span)
    }

    pub fn math(function: Math, arguments: Vec<Expr>, ty: Type, span: Span) -> Self {
        Self::new(Op::Math { function, arguments }, ty, span)
    }

    pub fn distribution(family: Family, arguments: Vec<Expr>, span: Span) -> Self {
        Self::new(Op::Distribution { family, arguments }, Type::Distribution, span)
    }

    pub fn aggregate(kind: Aggregate, range: IndexRange, term: Expr, ty: Type, span: Span) -> Self {
        Self::new(Op::Aggregate { kind, range: range.into(), term: term.into() }, ty, span)
    }

    /// The same expression, said to stand at `span`.
    pub fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }

    /// This expression as the operand of what `op` makes, at the same place.
    pub fn wrap(self, op: impl FnOnce(Box<Expr>) -> Op, ty: Type) -> Self {
        let span = self.span;
        Self::new(op(self.into()), ty, span)
    }

    pub fn into_double(self) -> Self {
        self.wrap(Op::ToDouble, Type::Double)
    }

    pub fn unary(self, operator: UnaryOp, ty: Type) -> Self {
        self.wrap(|operand| Op::Unary { operator, operand }, ty)
    }

    pub fn negated(self) -> Self {
        self.unary(UnaryOp::Not, Type::Bool)
    }

    pub fn binary(self, operator: BinaryOp, right: Expr) -> Self {
        let ty = if is_comparison(operator) || matches!(operator, BinaryOp::And | BinaryOp::Or) {
            Type::Bool
        } else if matches!(self.ty, Type::Double | Type::Bool) {
            self.ty
        } else {
            Type::LONG
        };
        self.wrap(|left| Op::Binary { operator, left, right: right.into() }, ty)
    }

    pub fn with_int(self, operator: BinaryOp, right: i64) -> Self {
        match (operator, right) {
            (BinaryOp::Add | BinaryOp::Subtract, 0) | (BinaryOp::Divide, 1) => self,
            _ => {
                let right = Expr::int(right, self.span);
                self.binary(operator, right)
            }
        }
    }

    pub fn choose(self, then: Expr, otherwise: Expr) -> Self {
        let ty = then.ty;
        let span = then.span;
        let op = Op::Conditional { condition: self.into(), then: then.into(), otherwise: otherwise.into() };
        Self::new(op, ty, span)
    }

    /// This row of `stride` elements, plus `column`.
    pub fn offset(self, stride: usize, column: Expr) -> Self {
        match (self.as_int(), column.as_int()) {
            (Some(0), _) => column,
            (_, Some(0)) if stride == 1 => self,
            _ => column.wrap(|column| Op::Offset { row: self.into(), stride, column }, Type::LONG),
        }
    }

    pub fn index_in(self, range: Range) -> Self {
        self.wrap(|index| Op::Index { index, from: range.from, len: range.len }, Type::LONG)
    }

    pub fn as_literal(&self) -> Option<Value> {
        if let Op::Literal(value) = self.op { Some(value) } else { None }
    }

    pub fn as_int(&self) -> Option<i64> {
        if let Op::Literal(Value::Int(value)) = self.op { Some(value) } else { None }
    }

    pub fn as_bool(&self) -> Option<bool> {
        if let Op::Literal(Value::Bool(value)) = self.op { Some(value) } else { None }
    }

    /// The variable that this is an element of.
    pub fn as_variable(&self) -> Option<VariableId> {
        self.as_element().map(|(variable, _)| variable)
    }

    /// The variable and the offset, if this is an element of one.
    pub fn as_element(&self) -> Option<(VariableId, &Expr)> {
        if let Op::Element { variable, offset } = &self.op { Some((*variable, offset)) } else { None }
    }

    /// The local that this is, or is an element of.
    pub fn as_local(&self) -> Option<LocalId> {
        match self.op {
            Op::Local(local) | Op::WholeLocal(local) | Op::LocalElement { local, .. } => Some(local),
            _ => None,
        }
    }

    pub fn is_local(&self, local: LocalId) -> bool {
        matches!(self.op, Op::Local(own) if own == local)
    }

    /// The two sides, if this is an application of `wanted`.
    pub fn as_binary(&self, wanted: BinaryOp) -> Option<(&Expr, &Expr)> {
        match &self.op {
            Op::Binary { operator, left, right } if *operator == wanted => Some((left, right)),
            _ => None,
        }
    }

    pub fn family(&self) -> Option<Family> {
        if let Op::Distribution { family, .. } = self.op { Some(family) } else { None }
    }

    /// The rate, if this is an `Exp`.
    pub fn exponential_rate(&self) -> Option<&Expr> {
        if let Op::Distribution { family: Family::Exp, arguments } = &self.op {
            arguments.first()
        } else {
            None
        }
    }

    pub fn exponential_rate_mut(&mut self) -> Option<&mut Expr> {
        match &mut self.op {
            Op::Distribution { family: Family::Exp, arguments } => arguments.first_mut(),
            _ => None,
        }
    }

    /// The offset, if this is an element of a variable, of a local, of a field or of what is `shared`.
    pub fn element_offset(&self) -> Option<&Expr> {
        match &self.op {
            Op::Element { offset, .. }
            | Op::LocalElement { offset, .. }
            | Op::Field { offset, .. }
            | Op::SharedElement { offset, .. } => Some(offset),
            _ => None,
        }
    }

    pub fn element_offset_mut(&mut self) -> Option<&mut Expr> {
        match &mut self.op {
            Op::Element { offset, .. }
            | Op::LocalElement { offset, .. }
            | Op::Field { offset, .. }
            | Op::SharedElement { offset, .. } => Some(offset),
            _ => None,
        }
    }

    /// The element that holds a target: that of its list or record, or else the target itself.
    pub fn holder(&self) -> &Expr {
        match &self.op {
            Op::Item { list: whole, .. } | Op::Field { record: whole, .. } => whole.holder(),
            _ => self,
        }
    }

    /// The offsets and indices that lead to a place.
    pub fn subscripts(&self) -> Vec<&Expr> {
        match &self.op {
            Op::Item { list: whole, index: last } | Op::Field { record: whole, offset: last, .. } => {
                [whole.subscripts(), vec![last]].concat()
            }
            _ => self.operands().collect(),
        }
    }

    pub fn holder_mut(&mut self) -> &mut Expr {
        match self {
            Expr { op: Op::Item { list: whole, .. } | Op::Field { record: whole, .. }, .. } => {
                whole.holder_mut()
            }
            _ => self,
        }
    }

    /// The elements of an array; none if this is not one, as after an error. `declare` is given the locals
    /// that they use, with their values.
    pub fn into_elements(self, declare: &mut impl FnMut(LocalId, Expr)) -> Vec<Expr> {
        match self.op {
            Op::Array(elements) => elements,
            Op::Let { local, value, body } => {
                declare(local, *value);
                body.into_elements(declare)
            }
            _ => Vec::new(),
        }
    }

    /// The operands of a chain of one operator, in order.
    pub fn chain(self, wanted: BinaryOp) -> Vec<Expr> {
        match self.op {
            Op::Binary { operator, left, right } if operator == wanted => {
                let mut operands = left.chain(wanted);
                operands.extend(right.chain(wanted));
                operands
            }
            _ => vec![self],
        }
    }

    /// The arms of a distribution, which may be chosen by `?:`.
    pub fn arms(&self) -> Vec<&Expr> {
        match &self.op {
            Op::Conditional { then, otherwise, .. } => [then.arms(), otherwise.arms()].concat(),
            _ => vec![self],
        }
    }
}

pub fn is_comparison(operator: BinaryOp) -> bool {
    use BinaryOp::*;
    matches!(operator, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
}
