//! Interval analysis, and which expressions can fault: what is evident without running the model.

use super::Flat;
use raylc_front::model::{BinaryOp, Expr, Math, Op, Range, Type};

/// Of an integer. Both are values that it may take.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub least: i64,
    pub greatest: i64,
}

impl Bounds {
    pub fn of(range: Range) -> Self {
        Self { least: range.from, greatest: range.from + range.len as i64 - 1 }
    }

    pub fn below(count: usize) -> Self {
        Self::of(Range { from: 0, len: count })
    }

    fn plus(self, other: Self) -> Option<Self> {
        Some(Self {
            least: self.least.checked_add(other.least)?,
            greatest: self.greatest.checked_add(other.greatest)?,
        })
    }

    fn negated(self) -> Option<Self> {
        Some(Self { least: self.greatest.checked_neg()?, greatest: self.least.checked_neg()? })
    }

    fn times(self, factor: i64) -> Option<Self> {
        let scaled =
            Self { least: self.least.checked_mul(factor)?, greatest: self.greatest.checked_mul(factor)? };
        (factor >= 0).then_some(scaled)
    }
}

impl Flat {
    pub fn bounds(&self, expr: &Expr) -> Option<Bounds> {
        match &expr.op {
            Op::Literal(_) => expr.as_int().map(|value| Bounds { least: value, greatest: value }),
            Op::Local(local) => self.local_bounds.get(local).copied(),
            Op::Index { len, .. } => Some(Bounds::below(*len)),
            Op::Offset { row, stride, column } => {
                self.bounds(row)?.times(*stride as i64)?.plus(self.bounds(column)?)
            }
            Op::Binary { operator, left, right } => {
                let left = self.bounds(left)?;
                let divisor = right.as_int().filter(|&by| by > 0);
                match operator {
                    BinaryOp::Add => left.plus(self.bounds(right)?),
                    BinaryOp::Subtract => left.plus(self.bounds(right)?.negated()?),
                    BinaryOp::Multiply => left.times(right.as_int()?),
                    BinaryOp::Divide => {
                        divisor.map(|by| Bounds { least: left.least / by, greatest: left.greatest / by })
                    }
                    BinaryOp::Remainder if left.least >= 0 => {
                        divisor.map(|by| Bounds { least: 0, greatest: left.greatest.min(by - 1) })
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// Whether it faults either in every state or in none.
    pub fn is_total_over_states(&self, expr: &Expr) -> bool {
        !expr.any(&|node| {
            let deciding = match &node.op {
                Op::Binary { operator: BinaryOp::Divide | BinaryOp::Remainder, right, .. } => right,
                _ => node,
            };
            is_partial(node) && !self.is_fixed_expr(deciding)
        })
    }
}

/// Whether it is safe to evaluate where the model's own order of evaluation would not.
pub fn is_total(expr: &Expr) -> bool {
    !expr.any(&is_partial)
}

/// Whether this node, given its operands, can fault otherwise than by overflow.
fn is_partial(node: &Expr) -> bool {
    match &node.op {
        Op::Binary { operator: BinaryOp::Divide | BinaryOp::Remainder, right, .. } => {
            right.as_literal().is_none_or(|by| by.as_double() == 0.0)
        }
        Op::Binary { operator, .. } => matches!(operator, BinaryOp::ShiftLeft | BinaryOp::ShiftRight),
        Op::Math { function, .. } => matches!(function, Math::Sqrt | Math::Log | Math::Pow | Math::Exp),
        Op::Narrow(_) => node.ty != Type::LONG,
        Op::Index { .. }
        | Op::NotNull(_)
        | Op::Call { .. }
        | Op::Item { .. }
        | Op::Take { .. }
        | Op::Bound { .. }
        | Op::Saved { .. }
        | Op::Scheduler { .. }
        | Op::NotNegative { .. }
        | Op::Sample(_) => true,
        _ => false,
    }
}

/// Whether a double cannot overflow, being made of integers and constants alone.
pub fn is_evidently_finite(expr: &Expr) -> bool {
    greatest_magnitude(expr).is_some_and(|most| most < 1e300)
}

fn greatest_magnitude(expr: &Expr) -> Option<f64> {
    let of = greatest_magnitude;
    match &expr.op {
        Op::Literal(value) => Some(value.as_double().abs()),
        Op::ToDouble(_) => Some(i64::MAX as f64),
        Op::NotNegative { value, .. } => of(value),
        Op::Conditional { then, otherwise, .. } => Some(of(then)?.max(of(otherwise)?)),
        Op::Binary { operator: BinaryOp::Add | BinaryOp::Subtract, left, right } => {
            Some(of(left)? + of(right)?)
        }
        Op::Binary { operator: BinaryOp::Multiply, left, right } => Some(of(left)? * of(right)?),
        Op::Binary { operator: BinaryOp::Divide, left, right } => {
            Some(of(left)? / right.as_literal()?.as_double().abs())
        }
        _ => None,
    }
}
