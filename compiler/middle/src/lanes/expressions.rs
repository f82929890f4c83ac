//! Symbolic execution of expressions.

use super::executor::{Cell, Executor};
use super::graph::{LaneValue, LaneValueId, Operator};
use super::obstacle::{Obstacle, obstacle};
use crate::flat::may_cancel;
use raylc_front::model::{Aggregate, BinaryOp, Expr, IndexRange, Math, Op, Type, UnaryOp};

impl Executor<'_> {
    /// Evaluates `expr` only where `condition` holds. It is not evaluated at all if that is nowhere.
    fn provided(&mut self, condition: LaneValueId, expr: &Expr) -> Result<LaneValueId, Obstacle> {
        let outer = self.live;
        self.live = self.graph.and(outer, condition);
        let value = if self.graph.as_truth(self.live) == Some(false) {
            self.constant(expr.ty.zero())
        } else {
            self.value(expr)?
        };
        self.live = outer;
        Ok(value)
    }

    pub fn known_range(&mut self, range: &IndexRange) -> Result<std::ops::Range<i64>, Obstacle> {
        let from = self.value(&range.from)?;
        let to = self.value(&range.to)?;
        match self.graph.as_number(from).zip(self.graph.as_number(to)) {
            Some((from, to)) => Ok(from as i64..to as i64),
            None => obstacle(range.to.span, "ends a range that is not known at build time"),
        }
    }

    pub fn value(&mut self, expr: &Expr) -> Result<LaneValueId, Obstacle> {
        self.spend(expr.span)?;
        match &expr.op {
            &Op::Literal(value) if value.as_double().abs() < 1e15 || expr.ty == Type::Double => {
                Ok(self.constant(value))
            }
            Op::Local(_) | Op::Element { .. } | Op::LocalElement { .. } => self.load(expr),
            Op::Length { list } => {
                let length = self.items(list)?.len();
                Ok(self.graph.number(length as f64))
            }
            Op::Item { list, index } => self.item(list, index, expr),
            Op::Take { list, position } => self.take(list, position, expr.span),
            Op::Conditional { condition, then, otherwise } => {
                let holds = self.value(condition)?;
                let fails = self.graph.not(holds);
                let then = self.provided(holds, then)?;
                let otherwise = self.provided(fails, otherwise)?;
                Ok(self.graph.select(holds, then, otherwise))
            }
            &Op::Binary { operator: operator @ (BinaryOp::And | BinaryOp::Or), ref left, ref right } => {
                let left = self.value(left)?;
                self.short_circuit(operator, left, right)
            }
            Op::Aggregate { kind, range, term } => self.aggregate(*kind, range, expr, term),
            &Op::Call { routine, ref arguments } => {
                let arguments =
                    arguments.iter().map(|argument| self.whole(argument)).collect::<Result<_, _>>()?;
                self.call(routine, arguments)
            }
            &Op::Setting { variable, element, .. } => {
                Ok(self.input(LaneValue::Fixed { variable, element, item: None }, expr.ty))
            }
            Op::Timestamp => Ok(self.graph.number(0.0)),
            Op::Now => obstacle(expr.span, "reads the time, so holding times must be drawn"),
            Op::Sample(_) => obstacle(expr.span, "draws from a distribution"),
            _ => {
                let values =
                    expr.operands().map(|operand| self.value(operand)).collect::<Result<Vec<_>, _>>()?;
                self.operation(expr, &values).map_or_else(|| obstacle(expr.span, "has no vector form"), Ok)
            }
        }
    }

    fn short_circuit(
        &mut self,
        operator: BinaryOp,
        left: LaneValueId,
        right: &Expr,
    ) -> Result<LaneValueId, Obstacle> {
        let is_and = operator == BinaryOp::And;
        let goes_on = if is_and { left } else { self.graph.not(left) };
        let right = self.provided(goes_on, right)?;
        Ok(if is_and { self.graph.and(left, right) } else { self.graph.or(left, right) })
    }

    fn aggregate(
        &mut self,
        kind: Aggregate,
        range: &IndexRange,
        whole: &Expr,
        term: &Expr,
    ) -> Result<LaneValueId, Obstacle> {
        let index = range.index;
        let range = self.known_range(range)?;
        let outer = self.locals.remove(&index);
        let mut total = if kind == Aggregate::Sum {
            self.graph.number(0.0)
        } else {
            self.graph.truth(kind == Aggregate::All)
        };
        let mut terms = Vec::new();
        for number in range {
            self.spend(whole.span)?;
            self.locals.insert(index, vec![Cell::Scalar(self.graph.number(number as f64))]);
            total = if kind == Aggregate::Sum {
                let term_value = self.value(term)?;
                terms.push(term_value);
                self.arithmetic(BinaryOp::Add, total, term_value, term.ty)
            } else {
                self.short_circuit(
                    if kind == Aggregate::All { BinaryOp::And } else { BinaryOp::Or },
                    total,
                    term,
                )?
            };
        }
        self.locals.extend(outer.map(|outer| (index, outer)));
        Ok(if may_cancel(term) { self.cancelled(total, &terms, terms.len()) } else { total })
    }

    fn operation(&mut self, expr: &Expr, values: &[LaneValueId]) -> Option<LaneValueId> {
        let [zero, one] = [0.0, 1.0].map(|value| self.graph.number(value));
        let ty = expr.operands().next()?.ty;
        Some(match (&expr.op, values) {
            (Op::Unary { operator: UnaryOp::Not, .. }, &[value]) => self.graph.not(value),
            (Op::Unary { operator: UnaryOp::Negate, .. }, &[value]) => {
                self.arithmetic(BinaryOp::Subtract, zero, value, ty)
            }
            (&Op::Binary { operator: op, .. }, &[left, right]) if ty == Type::Bool => {
                let opposite = self.graph.not(right);
                match op {
                    BinaryOp::BitAnd => self.graph.and(left, right),
                    BinaryOp::BitOr => self.graph.or(left, right),
                    BinaryOp::Equal => self.graph.select(left, right, opposite),
                    _ => self.graph.select(left, opposite, right),
                }
            }
            (
                Op::Binary {
                    operator:
                        BinaryOp::BitAnd
                        | BinaryOp::BitOr
                        | BinaryOp::BitXor
                        | BinaryOp::ShiftLeft
                        | BinaryOp::ShiftRight,
                    ..
                },
                _,
            ) => return None,
            (Op::Binary { operator: BinaryOp::Remainder, .. }, _) if ty == Type::Double => return None,
            (&Op::Binary { operator: op, .. }, &[left, right]) if expr.ty == Type::Bool => {
                self.graph.apply(Operator::Binary(op), &[left, right])
            }
            (&Op::Binary { operator: op, .. }, &[left, right]) => self.arithmetic(op, left, right, ty),
            (Op::Math { function: Math::Exp | Math::Log | Math::Pow, .. }, _)
                if values.iter().any(|&value| self.graph.varies(value)) =>
            {
                return None;
            }
            (&Op::CancellingSum { additions, .. }, [first, others @ ..]) => {
                let sum =
                    others.iter().fold(*first, |sum, &term| self.arithmetic(BinaryOp::Add, sum, term, ty));
                self.cancelled(sum, values, additions)
            }
            (&Op::Math { function, .. }, _) => self.math(function, values, expr.ty),
            (Op::ToDouble(_) | Op::ToInteger(_), &[value]) if ty == Type::Bool => {
                self.graph.select(value, one, zero)
            }
            (Op::ToDouble(_) | Op::Bound { .. }, &[value]) => value,
            (Op::ToInteger(_), &[value]) => self.truncated(value),
            (Op::Narrow(_), &[value]) => self.narrowed(value, expr.ty),
            (&Op::Upcast { first, .. }, &[object]) => {
                let first = self.graph.number(first as f64);
                let is_null = self.graph.apply(Operator::Binary(BinaryOp::Less), &[object, zero]);
                let numbered = self.arithmetic(BinaryOp::Add, object, first, ty);
                self.graph.select(is_null, object, numbered)
            }
            (&Op::Index { from, len, .. }, &[index]) => {
                let from = self.graph.number(from as f64);
                let position = self.arithmetic(BinaryOp::Subtract, index, from, ty);
                self.require_index(position, len);
                position
            }
            (Op::NotNull(_) | Op::NotNegative { .. }, &[value]) => {
                self.require_not_negative(value);
                value
            }
            (&Op::Offset { stride, .. }, &[row, column]) => {
                let stride = self.graph.number(stride as f64);
                let start = self.arithmetic(BinaryOp::Multiply, row, stride, Type::LONG);
                self.arithmetic(BinaryOp::Add, start, column, Type::LONG)
            }
            _ => return None,
        })
    }
}
