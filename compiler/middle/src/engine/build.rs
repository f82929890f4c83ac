//! Constructors that leave out what is evident, such as `if true` and `0 + x`.

use super::code::*;
use super::ids::{FunctionId, SiteId};
use raylc_front::model::{BinaryOp, Value, VariableId};

impl Layout {
    pub fn scalar(primitive: Primitive) -> Self {
        Self { primitive, is_list: false, length: None }
    }

    pub fn is_scalar(self) -> bool {
        !self.is_list && self.length.is_none()
    }
}

impl Primitive {
    /// What it is computed as.
    pub fn widened(self) -> Self {
        if matches!(self, Primitive::Bool | Primitive::F64) { self } else { Primitive::I64 }
    }
}

impl Expr {
    pub fn int(value: usize) -> Self {
        Expr::Literal(Value::Int(value as i64))
    }

    pub fn double(value: f64) -> Self {
        Expr::Literal(Value::Double(value))
    }

    pub fn bool(value: bool) -> Self {
        Expr::Literal(Value::Bool(value))
    }

    pub fn as_literal(&self) -> Option<Value> {
        if let Expr::Literal(value) = self { Some(*value) } else { None }
    }

    pub fn as_bool(&self) -> Option<bool> {
        if let Expr::Literal(Value::Bool(value)) = self { Some(*value) } else { None }
    }

    /// Whether it costs nothing, and changes nothing, to evaluate again.
    pub fn is_atom(&self) -> bool {
        matches!(self, Expr::Literal(_) | Expr::Register(_))
    }

    pub fn negated(self) -> Self {
        match self {
            Expr::Literal(Value::Bool(holds)) => Expr::bool(!holds),
            Expr::Not(inner) => *inner,
            other => Expr::Not(other.into()),
        }
    }

    pub fn binary(self, operator: BinaryOp, right: Expr) -> Self {
        use BinaryOp::*;
        use Value::{Bool, Double, Int};
        match (self.as_literal(), operator, right.as_literal()) {
            (Some(Int(left)), Add, Some(Int(right))) => Expr::Literal(Int(left + right)),
            (Some(Int(left)), Multiply, Some(Int(right))) => Expr::Literal(Int(left * right)),
            (Some(Int(left)), Equal, Some(Int(right))) => Expr::bool(left == right),
            (Some(Bool(false)), And, _) | (Some(Bool(true)), Or, _) => self,
            (Some(Bool(true)), And, _) | (Some(Bool(false)), Or, _) => right,
            (Some(Int(0)), Add, _) | (Some(Double(1.0)), Multiply, _) => right,
            (_, And, Some(Bool(true))) | (_, Or, Some(Bool(false))) | (_, Add, Some(Int(0))) => self,
            (_, Multiply | Divide, Some(Int(1) | Double(1.0))) => self,
            _ => Expr::Binary { operator, left: self.into(), right: right.into() },
        }
    }

    pub fn and(self, right: Expr) -> Self {
        self.binary(BinaryOp::And, right)
    }

    pub fn choose(self, then: Expr, otherwise: Expr) -> Self {
        match self.as_bool() {
            Some(true) => then,
            Some(false) => otherwise,
            None => {
                Expr::Conditional { condition: self.into(), then: then.into(), otherwise: otherwise.into() }
            }
        }
    }

    pub fn switch(self, arms: Vec<Arm<Expr>>, otherwise: Option<Expr>) -> Self {
        match otherwise {
            Some(otherwise) if arms.is_empty() => otherwise,
            _ => Expr::Switch { subject: self.into(), arms, otherwise: otherwise.map(Box::new) },
        }
    }

    pub fn into_double(self) -> Self {
        match self {
            Expr::Literal(value) => Expr::double(value.as_double()),
            other => Expr::IntegerToDouble(other.into()),
        }
    }

    pub fn checked(self, check: Check, site: SiteId) -> Self {
        Checked::Unary { check, value: self }.at(site)
    }

    pub fn after(self, statements: Block) -> Self {
        if statements.is_empty() { self } else { Expr::Sequence { statements, value: self.into() } }
    }

    pub fn call(function: FunctionId, arguments: impl Into<Vec<Expr>>) -> Self {
        Expr::Call { function, arguments: arguments.into(), depth: None }
    }

    pub fn request(station: VariableId, slot: &Expr, part: RequestPart) -> Self {
        StationQuery::Request { slot: slot.clone(), part }.of(station)
    }
}

impl Checked {
    pub fn at(self, site: SiteId) -> Expr {
        Expr::Checked { operation: self.into(), site }
    }
}

impl StationQuery {
    pub fn of(self, station: VariableId) -> Expr {
        Expr::Station { station, query: self.into() }
    }
}

impl StationCommand {
    pub fn to(self, station: VariableId) -> Statement {
        Statement::Station { station, command: self }
    }
}

impl From<KernelQuery> for Expr {
    fn from(query: KernelQuery) -> Self {
        Expr::Kernel(query.into())
    }
}

impl From<KernelCommand> for Statement {
    fn from(command: KernelCommand) -> Self {
        Statement::Kernel(command)
    }
}

impl Statement {
    pub fn scope(mut block: Block) -> Self {
        match &block[..] {
            [only] if !matches!(only, Statement::Let { .. }) => block.remove(0),
            _ => Statement::Scope(block),
        }
    }

    pub fn branch(condition: Expr, then: Block, otherwise: Block) -> Self {
        match condition.as_bool() {
            Some(true) => Statement::scope(then),
            Some(false) => Statement::scope(otherwise),
            None => Statement::If { condition, then, otherwise },
        }
    }

    pub fn when(condition: Expr, then: impl Into<Block>) -> Self {
        Statement::branch(condition, then.into(), Vec::new())
    }

    pub fn call(function: FunctionId, arguments: impl Into<Vec<Expr>>) -> Self {
        Statement::Evaluate(Expr::call(function, arguments))
    }

    /// Whether it evidently does nothing.
    pub fn is_empty(&self) -> bool {
        match self {
            Statement::Scope(body) => body.is_empty(),
            Statement::For { range, body } => {
                body.is_empty() && range.from.is_atom() && range.to.is_atom() && range.counted_at.is_none()
            }
            _ => false,
        }
    }

    pub fn blocks(&self) -> Vec<&Block> {
        match self {
            Statement::If { then, otherwise, .. } => vec![then, otherwise],
            Statement::While { body, step, .. } => vec![body, step],
            Statement::Switch { arms, .. } => arms.iter().map(|arm| &arm.body).collect(),
            Statement::Case { arms, .. } => arms.iter().collect(),
            Statement::Scope(body)
            | Statement::For { body, .. }
            | Statement::ForEach { body, .. }
            | Statement::CountingRounds(body)
            | Statement::IgnoreFault(body) => vec![body],
            _ => Vec::new(),
        }
    }

    /// Whether this or a statement within it passes `test`.
    pub fn any(&self, test: &impl Fn(&Statement) -> bool) -> bool {
        test(self) || self.blocks().into_iter().flatten().any(|inner| inner.any(test))
    }
}
