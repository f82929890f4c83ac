//! Operators, intrinsic functions and checked operations.

use super::compiler::Compiler;
use super::value::Value;
use crate::word::Scalar;
use raylc_core::fault::{Cause, Fault};
use raylc_core::ops;
use raylc_core::schema::SiteId;
use raylc_middle::engine::{BinaryOp, Check, Checked, Expr, Intrinsic, Primitive};

/// The IR has shown that the divisor is not zero wherever the division is reached. It may still be
/// folded where it is not reached.
fn unchecked_quotient(result: Option<i64>) -> i64 {
    result.unwrap_or_else(|| Fault { site: None, cause: Cause::DivisionByZero }.raise())
}

fn comparison<T: Scalar + PartialOrd + 'static>(operator: BinaryOp, left: Value, right: Value) -> Value {
    match operator {
        BinaryOp::Equal => left.combine(right, |left: T, right| left == right),
        BinaryOp::NotEqual => left.combine(right, |left: T, right| left != right),
        BinaryOp::Less => left.combine(right, |left: T, right| left < right),
        BinaryOp::LessOrEqual => left.combine(right, |left: T, right| left <= right),
        BinaryOp::Greater => left.combine(right, |left: T, right| left > right),
        BinaryOp::GreaterOrEqual => left.combine(right, |left: T, right| left >= right),
        _ => unreachable!("{operator:?} does not take {:?}", T::PRIMITIVE),
    }
}

fn of_doubles(operator: BinaryOp, left: Value, right: Value) -> Value {
    match operator {
        BinaryOp::Add => left.combine(right, |left: f64, right| left + right),
        BinaryOp::Subtract => left.combine(right, |left: f64, right| left - right),
        BinaryOp::Multiply => left.combine(right, |left: f64, right| left * right),
        BinaryOp::Divide => left.combine(right, |left: f64, right| left / right),
        BinaryOp::Remainder => left.combine(right, |left: f64, right| left % right),
        _ => comparison::<f64>(operator, left, right),
    }
}

/// Or of bools.
fn of_integers(operator: BinaryOp, left: Value, right: Value) -> Value {
    let primitive = left.primitive;
    match operator {
        BinaryOp::Add if left.operand.constant() == Some(0) => right,
        BinaryOp::Add if right.operand.constant() == Some(0) => left,
        BinaryOp::Add => left.combine(right, i64::wrapping_add),
        BinaryOp::Subtract => left.combine(right, i64::wrapping_sub),
        BinaryOp::Multiply => left.combine(right, i64::wrapping_mul),
        BinaryOp::Divide => {
            left.combine(right, |left: i64, right| unchecked_quotient(left.checked_div(right)))
        }
        BinaryOp::Remainder => {
            left.combine(right, |left: i64, right| unchecked_quotient(left.checked_rem(right)))
        }
        BinaryOp::ShiftLeft => left.combine(right, |left: i64, right| left.wrapping_shl(right as u32)),
        BinaryOp::ShiftRight => left.combine(right, |left: i64, right| left.wrapping_shr(right as u32)),
        BinaryOp::BitAnd => left.combine(right, |left: i64, right| left & right).typed(primitive),
        BinaryOp::BitOr => left.combine(right, |left: i64, right| left | right).typed(primitive),
        BinaryOp::BitXor => left.combine(right, |left: i64, right| left ^ right).typed(primitive),
        _ => comparison::<i64>(operator, left, right),
    }
}

impl Compiler<'_> {
    pub fn binary(&mut self, operator: BinaryOp, left: &Expr, right: &Expr) -> Value {
        let left = self.expr(left);
        if let BinaryOp::And | BinaryOp::Or = operator {
            return self.short_circuit(operator == BinaryOp::Or, left, right);
        }
        let right = self.expr(right);
        // An operand that is never reached has no type of its own.
        if left.primitive == Primitive::F64 || right.primitive == Primitive::F64 {
            of_doubles(operator, left, right)
        } else {
            of_integers(operator, left, right)
        }
    }

    /// `deciding` is the value of `left` that is the result too.
    fn short_circuit(&mut self, deciding: bool, left: Value, right: &Expr) -> Value {
        match left.operand.constant::<bool>() {
            Some(known) if known == deciding => left,
            Some(_) => self.expr(right),
            None => {
                let right = self.operand(right);
                if right.constant() == Some(!deciding) {
                    return left;
                }
                let left = left.operand;
                if deciding {
                    Value::computed(move |frame| left.holds(frame) || right.holds(frame))
                } else {
                    Value::computed(move |frame| left.holds(frame) && right.holds(frame))
                }
            }
        }
    }

    pub fn intrinsic(&mut self, function: Intrinsic, arguments: &[Expr]) -> Value {
        let first = self.expr(&arguments[0]);
        match function {
            Intrinsic::MinOfIntegers => first.combine(self.expr(&arguments[1]), i64::min),
            Intrinsic::MaxOfIntegers => first.combine(self.expr(&arguments[1]), i64::max),
            Intrinsic::Min => first.combine(self.expr(&arguments[1]), ops::min),
            Intrinsic::Max => first.combine(self.expr(&arguments[1]), ops::max),
            Intrinsic::Pow => first.combine(self.expr(&arguments[1]), ops::pow),
            Intrinsic::Abs => first.map(f64::abs),
            Intrinsic::Floor => first.map(f64::floor),
            Intrinsic::Ceil => first.map(f64::ceil),
            Intrinsic::Trunc => first.map(f64::trunc),
            Intrinsic::Sqrt => first.map(f64::sqrt),
            Intrinsic::Exp => first.map(f64::exp),
            Intrinsic::Ln => first.map(f64::ln),
        }
    }

    pub fn checked(&mut self, operation: &Checked, site: SiteId) -> Value {
        match *operation {
            Checked::Integer { operator, ref left, ref right } => {
                let left = self.expr(left);
                checked_integer(operator, left, self.expr(right), site)
            }
            Checked::Unary { check, ref value } => checked_unary(check, self.expr(value), site),
            Checked::Narrow { ref value, bits } => {
                self.expr(value).map(move |value| ops::narrow(value, bits, site))
            }
            Checked::Index { ref index, from, len } => {
                self.expr(index).map(move |index| ops::index(index, from, len, site))
            }
            Checked::NotNegative { ref value, what } => {
                self.expr(value).map(move |value| ops::not_negative(value, what, site))
            }
            Checked::Count { ref value, what } => {
                self.expr(value).map(move |value| ops::count(value, what, site))
            }
        }
    }
}

fn checked_integer(operator: BinaryOp, left: Value, right: Value, site: SiteId) -> Value {
    match operator {
        BinaryOp::Add => left.combine(right, move |left, right| ops::add(left, right, site)),
        BinaryOp::Subtract => left.combine(right, move |left, right| ops::subtract(left, right, site)),
        BinaryOp::Multiply => left.combine(right, move |left, right| ops::multiply(left, right, site)),
        BinaryOp::Divide => left.combine(right, move |left, right| ops::divide(left, right, site)),
        BinaryOp::Remainder => left.combine(right, move |left, right| ops::remainder(left, right, site)),
        BinaryOp::ShiftLeft => left.combine(right, move |left, right| ops::shift_left(left, right, site)),
        BinaryOp::ShiftRight => left.combine(right, move |left, right| ops::shift_right(left, right, site)),
        _ => unreachable!("{operator:?} cannot fault"),
    }
}

fn checked_unary(check: Check, value: Value, site: SiteId) -> Value {
    match check {
        Check::Abs => value.map(move |value| ops::abs(value, site)),
        Check::Round => value.map(move |value| ops::round(value, site)),
        Check::Truncate => value.map(move |value| ops::truncate(value, site)),
        Check::Log => value.map(move |value| ops::log(value, site)),
        Check::Finite => value.map(move |value| ops::finite(value, site)),
        Check::Divisor => value.map(move |value| ops::divisor(value, site)),
        Check::NotNull => value.map(move |value| ops::not_null(value, site)),
        Check::Bound => value.map(move |value| ops::bound(value, site)),
    }
}
