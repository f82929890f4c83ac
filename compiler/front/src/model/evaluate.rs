//! Evaluation at build time, by the run time's own arithmetic.

use super::expr::{Aggregate, Expr, IndexRange, Math, Op};
use super::ids::LocalId;
use super::value::{Type, Value};
use super::{BinaryOp, Model, UnaryOp, VariableKind};
use raylc_core::fault::{self, Cause};
use raylc_core::ops;
use raylc_grammar::Span;

/// The most terms of an aggregate that are added up at build time.
const MOST_TERMS: i64 = 1_000_000;

/// Why an expression has no value at build time.
#[derive(Clone, Debug, PartialEq)]
pub enum Unknown {
    /// This part depends on the run.
    Varies(Span),
    Faults(Span, Cause),
}

impl Model {
    pub fn evaluate(&self, expr: &Expr) -> Result<Value, Unknown> {
        let mut evaluator = Evaluator { model: self, bound: Vec::new(), terms_left: MOST_TERMS };
        if longest_sum(expr).is_none() {
            return evaluator.value(expr);
        }
        let mut cancelling = expr.clone();
        cancelling.rewrite(&mut |node| node.make_cancel(longest_sum));
        evaluator.value(&cancelling)
    }

    /// Those of an array, of a record or of one scalar, in the order of a record's defaults.
    pub fn evaluate_scalars(&self, expr: &Expr) -> Result<Vec<Value>, Unknown> {
        Evaluator { model: self, bound: Vec::new(), terms_left: MOST_TERMS }.scalars(expr)
    }
}

fn longest_sum(expr: &Expr) -> Option<usize> {
    let mut most = None;
    expr.visit(&mut |node| most = most.max(node.rounded_additions()));
    most
}

struct Evaluator<'a> {
    model: &'a Model,
    bound: Vec<(LocalId, i64)>,
    terms_left: i64,
}

impl Evaluator<'_> {
    fn value(&mut self, expr: &Expr) -> Result<Value, Unknown> {
        let varies = Unknown::Varies(expr.span);
        match &expr.op {
            _ if matches!(expr.ty, Type::Error | Type::Record(_)) => Err(varies),
            Op::Field { .. } => self.scalars(expr)?.pop().ok_or(varies),
            Op::Binary { operator, left, right } if matches!(left.ty, Type::Record(_)) => Ok(Value::Bool(
                (self.scalars(left)? == self.scalars(right)?) == (*operator == BinaryOp::Equal),
            )),
            Op::Literal(value) => Ok(*value),
            Op::Local(local) => {
                let innermost = self.bound.iter().rfind(|(index, _)| index == local);
                innermost.map(|&(_, value)| Value::Int(value)).ok_or(varies)
            }
            Op::Element { variable, offset } => match &self.model.variables[*variable].kind {
                VariableKind::Table(values) => {
                    values.get(self.value(offset)?.word() as usize).copied().ok_or(varies)
                }
                _ => Err(varies),
            },
            Op::Conditional { condition, then, otherwise } => {
                let holds = self.value(condition)? == Value::Bool(true);
                self.value(if holds { then } else { otherwise })
            }
            Op::Binary { operator: operator @ (BinaryOp::And | BinaryOp::Or), left, right } => {
                let left = self.value(left)?;
                if left == Value::Bool(*operator == BinaryOp::Or) { Ok(left) } else { self.value(right) }
            }
            Op::Aggregate { kind, range, term } => self.aggregate(expr, *kind, range, term),
            Op::Call { .. } | Op::LocalElement { .. } | Op::SharedElement { .. } => Err(varies),
            op => {
                let values =
                    expr.operands().map(|operand| self.value(operand)).collect::<Result<Vec<_>, _>>()?;
                checked(expr.span, || apply(op, expr.ty, &values))
            }
        }
    }

    fn scalars(&mut self, expr: &Expr) -> Result<Vec<Value>, Unknown> {
        let varies = Unknown::Varies(expr.span);
        let width = self.model.width_of(expr.ty);
        let part = |values: &[Value], first: usize| values.get(first..first + width).map(<[Value]>::to_vec);
        match &expr.op {
            Op::Record(parts) | Op::Array(parts) => {
                Ok(parts.iter().map(|part| self.scalars(part)).collect::<Result<Vec<_>, _>>()?.concat())
            }
            Op::Field { record, field, offset } => {
                let first = self.model.field_of(record.ty, *field).ok_or(varies.clone())?.first;
                let whole = self.scalars(record)?;
                part(&whole, first + self.value(offset)?.word() as usize * width).ok_or(varies)
            }
            _ if !matches!(expr.ty, Type::Record(_)) && self.bound.is_empty() => {
                Ok(vec![self.model.evaluate(expr)?])
            }
            _ if !matches!(expr.ty, Type::Record(_)) => Ok(vec![self.value(expr)?]),
            Op::Element { variable, offset }
                if let VariableKind::Table(values) = &self.model.variables[*variable].kind =>
            {
                part(values, self.value(offset)?.word() as usize * width).ok_or(varies)
            }
            Op::Conditional { condition, then, otherwise } => {
                let holds = self.value(condition)? == Value::Bool(true);
                self.scalars(if holds { then } else { otherwise })
            }
            _ => Err(varies),
        }
    }

    fn aggregate(
        &mut self,
        whole: &Expr,
        kind: Aggregate,
        range: &IndexRange,
        term: &Expr,
    ) -> Result<Value, Unknown> {
        let mut total = if kind == Aggregate::All { Value::Bool(true) } else { whole.ty.zero() };
        let mut doubles = Vec::new();
        for index in self.value(&range.from)?.word()..self.value(&range.to)?.word() {
            self.terms_left -= 1;
            if self.terms_left < 0 {
                return Err(Unknown::Varies(whole.span));
            }
            self.bound.push((range.index, index));
            let value = self.value(term)?;
            self.bound.pop();
            if let Value::Double(term) = value {
                doubles.push(term);
            } else if kind == Aggregate::Sum {
                total = checked(whole.span, || binary(BinaryOp::Add, total, value))?;
            } else if value != total {
                return Ok(value);
            }
        }
        if doubles.is_empty() {
            return Ok(total);
        }
        checked(whole.span, || Some(cancelling_sum(doubles.iter().copied(), doubles.len())))
    }
}

fn checked(span: Span, compute: impl FnOnce() -> Option<Value>) -> Result<Value, Unknown> {
    fault::catch(compute).map_err(|fault| Unknown::Faults(span, fault.cause))?.ok_or(Unknown::Varies(span))
}

/// The site of a fault is of no use here, as the caller knows the span.
const SITE: u32 = 0;

/// `values` are those of the operands.
fn apply(op: &Op, ty: Type, values: &[Value]) -> Option<Value> {
    use Value::{Bool, Double, Int};
    Some(match (op, values) {
        (&Op::Binary { operator, .. }, &[left, right]) => binary(operator, left, right)?,
        (Op::Unary { operator: UnaryOp::Negate, .. }, &[Int(value)]) => Int(ops::subtract(0, value, SITE)),
        (Op::Unary { operator: UnaryOp::Negate, .. }, &[Double(value)]) => Double(-value),
        (Op::Unary { operator: UnaryOp::Not, .. }, &[Bool(value)]) => Bool(!value),
        (Op::Unary { operator: UnaryOp::Complement, .. }, &[Int(value)]) => Int(!value),
        (&Op::Math { function, .. }, _) => math(function, values)?,
        (&Op::CancellingSum { additions, .. }, [_, ..]) => {
            cancelling_sum(values.iter().map(|value| value.as_double()), additions)
        }
        (Op::ToDouble(_), &[value]) => Double(value.as_double()),
        (Op::ToInteger(_), &[Double(value)]) => Int(ops::truncate(value, SITE)),
        (Op::ToInteger(_), &[value]) => Int(value.word()),
        (Op::Narrow(_), &[Int(value)]) => {
            let Type::Int(bits) = ty else { return None };
            Int(ops::narrow(value, bits, SITE))
        }
        (&Op::Upcast { first, .. }, &[Int(object)]) => Int(ops::upcast(object, first as i64)),
        (&Op::Index { from, len, .. }, &[Int(index)]) => Int(ops::index(index, from, len, SITE)),
        (Op::NotNull(_), &[Int(object)]) => Int(ops::not_null(object, SITE)),
        (Op::NotNegative { what, .. }, &[value]) => {
            ops::not_negative(value.as_double(), what, SITE);
            value
        }
        (&Op::Offset { stride, .. }, &[Int(row), Int(column)]) => Int(row * stride as i64 + column),
        _ => return None,
    })
}

fn cancelling_sum(terms: impl Iterator<Item = f64>, additions: usize) -> Value {
    Value::Double(ops::finite(ops::cancelling_sum(terms, ops::rounding(additions)), SITE))
}

fn binary(op: BinaryOp, left: Value, right: Value) -> Option<Value> {
    use BinaryOp::*;
    use Value::{Bool, Double, Int};
    let order = match (left, right) {
        (Double(left), Double(right)) => left.partial_cmp(&right)?,
        _ => left.word().cmp(&right.word()),
    };
    Some(match (op, left, right) {
        (Equal, ..) => Bool(order.is_eq()),
        (NotEqual, ..) => Bool(order.is_ne()),
        (Less, ..) => Bool(order.is_lt()),
        (LessOrEqual, ..) => Bool(order.is_le()),
        (Greater, ..) => Bool(order.is_gt()),
        (GreaterOrEqual, ..) => Bool(order.is_ge()),
        (BitAnd, Bool(left), Bool(right)) => Bool(left & right),
        (BitOr, Bool(left), Bool(right)) => Bool(left | right),
        (BitXor, Bool(left), Bool(right)) => Bool(left ^ right),
        (_, Int(left), Int(right)) => Int(match op {
            Add => ops::add(left, right, SITE),
            Subtract => ops::subtract(left, right, SITE),
            Multiply => ops::multiply(left, right, SITE),
            Divide => ops::divide(left, right, SITE),
            Remainder => ops::remainder(left, right, SITE),
            ShiftLeft => ops::shift_left(left, right, SITE),
            ShiftRight => ops::shift_right(left, right, SITE),
            BitAnd => left & right,
            BitOr => left | right,
            BitXor => left ^ right,
            _ => return None,
        }),
        (_, Double(left), Double(right)) => {
            let value = match op {
                Add => left + right,
                Subtract => left - right,
                Multiply => left * right,
                Divide => left / ops::divisor(right, SITE),
                Remainder => left % ops::divisor(right, SITE),
                _ => return None,
            };
            Double(ops::finite(value, SITE))
        }
        _ => return None,
    })
}

fn math(function: Math, values: &[Value]) -> Option<Value> {
    use Value::{Double, Int};
    let finite = |value| Double(ops::finite(value, SITE));
    Some(match (function, values) {
        (Math::Min, &[Int(left), Int(right)]) => Int(left.min(right)),
        (Math::Max, &[Int(left), Int(right)]) => Int(left.max(right)),
        (Math::Min, &[Double(left), Double(right)]) => Double(left.min(right)),
        (Math::Max, &[Double(left), Double(right)]) => Double(left.max(right)),
        (Math::Abs, &[Int(value)]) => Int(ops::abs(value, SITE)),
        (Math::Abs, &[Double(value)]) => Double(value.abs()),
        (Math::Floor, &[Double(value)]) => Int(ops::truncate(value.floor(), SITE)),
        (Math::Ceil, &[Double(value)]) => Int(ops::truncate(value.ceil(), SITE)),
        (Math::Round, &[Double(value)]) => Int(ops::round(value, SITE)),
        (Math::Sqrt, &[Double(value)]) => finite(value.sqrt()),
        (Math::Exp, &[Double(value)]) => finite(value.exp()),
        (Math::Log, &[Double(value)]) => Double(ops::log(value, SITE)),
        (Math::Pow, &[Double(base), Double(exponent)]) => finite(raylc_core::ops::pow(base, exponent)),
        _ => return None,
    })
}
