//! Expressions. Every node is an operation on a list of operands, so one walk serves every pass.

use super::{
    ActionId, BinaryOp, Family, LocalId, ObjectsId, Range, RoutineId, Type, UnaryOp, Value, VariableId,
};
use raylc_grammar::Span;

#[derive(Clone, Debug)]
pub struct Expr {
    pub op: Op,
    pub operands: Vec<Expr>,
    pub ty: Type,
    pub span: Span,
}

/// Two expressions are equal if they compute the same, wherever they were written.
impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.op == other.op && self.operands == other.operands
    }
}

/// The operands of each are given in brackets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    Literal(Value),
    /// A scalar local.
    Local(LocalId),
    /// A local array or list, passed on as it is.
    Whole(LocalId),
    /// `[offset]`: an element, which is a scalar or a list. A `shared` one has `[offset, address]`.
    Place(Root),
    Unary(UnaryOp),
    /// Both operands have the same kind of type.
    Binary(BinaryOp),
    /// `[condition, then, otherwise]`
    Conditional,
    Math(Math),
    /// `[value]`, of an integer or a bool.
    ToDouble,
    /// `[value]`, of a bool, or of a double with its fraction dropped.
    ToInteger,
    /// `[value]`, checked against the range of this node's type.
    Narrow,
    /// `[object]`, numbered among all objects, of which this many precede its class.
    Upcast(usize),
    /// `[index]`, checked and counted from 0.
    Index {
        from: i64,
        len: usize,
    },
    /// `[reference]`, checked.
    NotNull,
    /// `[row, column]`: `row` times this, plus `column`. It cannot overflow.
    Offset(usize),
    /// `[offset]`: an object of this declaration. Lowering makes it a sum.
    Object(ObjectsId),
    /// `[arguments..]`
    Call(RoutineId),
    /// `[from, to, term]`
    Aggregate(Aggregate, LocalId),
    Now,
    /// `[arguments..]`, as the family lists them.
    Distribution(Family),
    /// `[distribution]`
    Sample,
    /// `[elements..]`: an array, row by row.
    Array,
    /// `[items..]`
    List,
    /// `[list]`
    Length,
    /// `[list, index]`
    Item,
    /// `[list]`, or `[list, index]`: removes an item and gives it.
    Take(Taken),
    /// `[object]`. Lowering makes it a variable.
    QueueLength(ActionId),
    /// `[place]`: what a `shared` parameter receives. Lowering makes it a number.
    Address,
    /// `[address]`, checked. This and the rest are made by lowering or analysis.
    Bound,
    /// `[value]`, checked; the text says what it is.
    NotNegative(&'static str),
    /// `[default]`: what the command line gave for this element of a parameter, or else the default.
    Setting(VariableId, usize),
    /// `[terms..]`: their sum, which is 0 if they cancel to within the rounding of so many additions.
    Balance(usize),
    /// The present time, for a station's records.
    Timestamp,
    /// `[slot]`: the object at which a request waits. These four name the station's variable.
    Owner(VariableId),
    /// `[slot]`
    Field(VariableId, usize),
    /// `[slot]`
    Arrived(VariableId),
    /// `[slot]`
    Started(VariableId),
    /// `[instance]`: an aggregate that the engine keeps up to date.
    Running(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Root {
    Variable(VariableId),
    /// A local array or list.
    Local(LocalId),
    /// Whatever the address in this `shared` field points at. Lowering resolves these two.
    SharedField(VariableId),
    SharedParameter(LocalId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Math {
    Min,
    Max,
    Abs,
    Floor,
    Ceil,
    Round,
    Sqrt,
    Exp,
    Log,
    Pow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregate {
    Sum,
    Any,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Taken {
    Front,
    Back,
    At,
}

impl Expr {
    pub fn new(op: Op, operands: Vec<Expr>, ty: Type, span: Span) -> Self {
        Self { op, operands, ty, span }
    }

    pub fn leaf(op: Op, ty: Type, span: Span) -> Self {
        Self::new(op, Vec::new(), ty, span)
    }

    pub fn literal(value: Value, ty: Type, span: Span) -> Self {
        Self::leaf(Op::Literal(value), ty, span)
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

    pub fn error(span: Span) -> Self {
        Self::literal(Value::Int(0), Type::Error, span)
    }

    /// This expression as the only operand of `op`.
    pub fn wrap(self, op: Op, ty: Type) -> Self {
        let span = self.span;
        Self::new(op, vec![self], ty, span)
    }

    pub fn binary(self, op: BinaryOp, right: Expr) -> Self {
        use BinaryOp::*;
        let ty = match op {
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual | And | Or => Type::Bool,
            _ if matches!(self.ty, Type::Double | Type::Bool) => self.ty,
            _ => Type::LONG,
        };
        let span = self.span;
        Self::new(Op::Binary(op), vec![self, right], ty, span)
    }

    pub fn with_int(self, op: BinaryOp, right: i64) -> Self {
        match (op, right) {
            (BinaryOp::Add | BinaryOp::Subtract, 0) | (BinaryOp::Divide, 1) => self,
            _ => {
                let right = Expr::int(right, self.span);
                self.binary(op, right)
            }
        }
    }

    pub fn negated(self) -> Self {
        self.wrap(Op::Unary(UnaryOp::Not), Type::Bool)
    }

    pub fn choose(self, then: Expr, otherwise: Expr) -> Self {
        let (ty, span) = (then.ty, then.span);
        Self::new(Op::Conditional, vec![self, then, otherwise], ty, span)
    }

    /// This row of `stride` elements, plus `column`.
    pub fn offset(self, stride: usize, column: Expr) -> Self {
        match (self.as_int(), column.as_int()) {
            (Some(0), _) => column,
            (_, Some(0)) if stride == 1 => self,
            _ => {
                let span = column.span;
                Self::new(Op::Offset(stride), vec![self, column], Type::LONG, span)
            }
        }
    }

    pub fn index_in(self, range: Range) -> Self {
        self.wrap(Op::Index { from: range.from, len: range.len }, Type::LONG)
    }

    pub fn as_literal(&self) -> Option<Value> {
        if let Op::Literal(value) = self.op { Some(value) } else { None }
    }

    pub fn as_int(&self) -> Option<i64> {
        if let Op::Literal(Value::Int(value)) = self.op { Some(value) } else { None }
    }

    pub fn as_variable(&self) -> Option<VariableId> {
        if let Op::Place(Root::Variable(variable)) = self.op { Some(variable) } else { None }
    }

    /// Visits this node and then its operands.
    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Expr)) {
        visitor(self);
        self.operands.iter().for_each(|operand| operand.visit(visitor));
    }

    /// Visits the operands and then this node, so that a replacement is not visited again.
    pub fn rewrite(&mut self, visitor: &mut impl FnMut(&mut Expr)) {
        self.operands.iter_mut().for_each(|operand| operand.rewrite(visitor));
        visitor(self);
    }

    pub fn any(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        test(self) || self.operands.iter().any(|operand| operand.any(test))
    }

    pub fn mentions(&self, local: LocalId) -> bool {
        self.any(&|node| matches!(node.op, Op::Local(id) | Op::Whole(id) | Op::Place(Root::Local(id)) if id == local))
    }

    pub fn size(&self) -> usize {
        1 + self.operands.iter().map(Expr::size).sum::<usize>()
    }

    /// With each of these scalar locals replaced by its value.
    pub fn substituted(mut self, values: &[(LocalId, Expr)]) -> Self {
        self.rewrite(&mut |node| {
            if let Some((_, value)) = values.iter().find(|(local, _)| node.op == Op::Local(*local)) {
                *node = Expr { span: node.span, ..value.clone() };
            }
        });
        self
    }

    /// The operands of a chain of one operator, in order.
    pub fn chain(self, op: BinaryOp) -> Vec<Expr> {
        if self.op == Op::Binary(op) {
            self.operands.into_iter().flat_map(|operand| operand.chain(op)).collect()
        } else {
            vec![self]
        }
    }

    /// The arms of a distribution, which may be chosen by `?:`.
    pub fn arms(&self) -> Vec<&Expr> {
        match self.op {
            Op::Conditional => self.operands[1..].iter().flat_map(Expr::arms).collect(),
            _ => vec![self],
        }
    }
}
