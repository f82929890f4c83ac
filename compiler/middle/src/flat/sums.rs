//! What the text of a sum of doubles shows about its rounding.

use raylc_front::model::{BinaryOp, Expr, Math, Op, Type};

/// Whether terms like this one may cancel in a sum.
pub fn may_cancel(term: &Expr) -> bool {
    // Whole numbers add up exactly.
    term.ty == Type::Double && !matches!(term.op, Op::ToDouble(_)) && may_be_negative(term)
}

fn may_be_negative(expr: &Expr) -> bool {
    match &expr.op {
        Op::Literal(value) => value.as_double() < 0.0,
        Op::Conditional { then, otherwise, .. } => may_be_negative(then) || may_be_negative(otherwise),
        Op::Aggregate { term: inner, .. } | Op::ToDouble(inner) | Op::ToInteger(inner) => {
            may_be_negative(inner)
        }
        Op::Binary { operator: BinaryOp::Add | BinaryOp::Multiply | BinaryOp::Divide, left, right } => {
            may_be_negative(left) || may_be_negative(right)
        }
        Op::Math { function: Math::Abs | Math::Sqrt | Math::Exp, .. } => false,
        _ => expr.ty != Type::Bool,
    }
}
