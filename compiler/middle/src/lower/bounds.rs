//! What is evident about a value without running the model.

use super::Flat;
use raylc_front::model::{BinaryOp, Expr, Math, Op, Type};

impl Flat {
    /// The least and greatest values of an integer expression.
    pub fn bounds(&self, expr: &Expr) -> Option<(i64, i64)> {
        let operand = |position: usize| self.bounds(&expr.operands[position]);
        let sum = |left: (i64, i64), right: (i64, i64)| {
            Some((left.0.checked_add(right.0)?, left.1.checked_add(right.1)?))
        };
        let times = |(low, high): (i64, i64), factor: i64| {
            Some((low.checked_mul(factor)?, high.checked_mul(factor)?)).filter(|_| factor >= 0)
        };
        let constant = || expr.operands[1].as_int();
        match expr.op {
            Op::Literal(_) => expr.as_int().map(|value| (value, value)),
            Op::Local(local) => self.ranges.get(&local).copied(),
            Op::Index { len, .. } => Some((0, len as i64 - 1)),
            Op::Offset(stride) => sum(times(operand(0)?, stride as i64)?, operand(1)?),
            Op::Binary(BinaryOp::Add) => sum(operand(0)?, operand(1)?),
            Op::Binary(BinaryOp::Subtract) => sum(
                operand(0)?,
                operand(1).and_then(|(low, high)| Some((high.checked_neg()?, low.checked_neg()?)))?,
            ),
            Op::Binary(BinaryOp::Multiply) => times(operand(0)?, constant()?),
            Op::Binary(BinaryOp::Divide) => {
                operand(0).zip(constant().filter(|&by| by > 0)).map(|((low, high), by)| (low / by, high / by))
            }
            Op::Binary(BinaryOp::Remainder) => operand(0)
                .filter(|range| range.0 >= 0)
                .zip(constant().filter(|&by| by > 0))
                .map(|((_, high), by)| (0, high.min(by - 1))),
            _ => None,
        }
    }

    /// Whether a double cannot overflow, being made of integers and constants alone.
    pub fn is_evidently_finite(expr: &Expr) -> bool {
        fn magnitude(expr: &Expr) -> Option<f64> {
            let operand = |position: usize| magnitude(&expr.operands[position]);
            match expr.op {
                Op::Literal(value) => Some(value.as_double().abs()),
                Op::ToDouble => Some(i64::MAX as f64),
                Op::NotNegative(_) => operand(0),
                Op::Conditional => Some(operand(1)?.max(operand(2)?)),
                Op::Binary(BinaryOp::Add | BinaryOp::Subtract) => Some(operand(0)? + operand(1)?),
                Op::Binary(BinaryOp::Multiply) => Some(operand(0)? * operand(1)?),
                Op::Binary(BinaryOp::Divide) => {
                    Some(operand(0)? / expr.operands[1].as_literal()?.as_double().abs())
                }
                _ => None,
            }
        }
        magnitude(expr).is_some_and(|most| most < 1e300)
    }

    /// Whether this node, given its operands, can fault otherwise than by overflow.
    fn is_partial(node: &Expr) -> bool {
        match node.op {
            Op::Binary(BinaryOp::Divide | BinaryOp::Remainder) => {
                node.operands[1].as_literal().is_none_or(|by| by.as_double() == 0.0)
            }
            Op::Binary(op) => matches!(op, BinaryOp::ShiftLeft | BinaryOp::ShiftRight),
            Op::Math(function) => matches!(function, Math::Sqrt | Math::Log | Math::Pow | Math::Exp),
            Op::Narrow => node.ty != Type::LONG,
            op => matches!(
                op,
                Op::Index { .. }
                    | Op::NotNull
                    | Op::Call(_)
                    | Op::Item
                    | Op::Take(_)
                    | Op::Bound
                    | Op::NotNegative(_)
                    | Op::Sample
            ),
        }
    }

    /// Whether it is safe to evaluate where the model's own order of evaluation would not.
    pub fn is_total(&self, expr: &Expr) -> bool {
        !expr.any(&Self::is_partial)
    }

    /// Whether it faults either in every state or in none.
    pub fn is_total_over_states(&self, expr: &Expr) -> bool {
        !expr.any(&|node| {
            let divides = matches!(node.op, Op::Binary(BinaryOp::Divide | BinaryOp::Remainder));
            Self::is_partial(node) && !self.is_fixed_expr(if divides { &node.operands[1] } else { node })
        })
    }
}
