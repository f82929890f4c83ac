//! Where a `sum` of doubles is taken from its like or compared with it, what cancels to within rounding
//! is 0. Otherwise the last digits would decide, and those depend on the order of the additions.

use super::expr::{Aggregate, Expr, IndexRange, Op, is_comparison};
use super::value::Type;
use super::{BinaryOp, UnaryOp};
use raylc_core::ops::UNKNOWN_TERMS;

#[derive(Clone, Copy)]
enum Sign {
    Plus,
    Minus,
}

impl Sign {
    /// The sign of the right operand of `+`, `-` or a comparison that itself has this sign.
    fn after(self, operator: BinaryOp) -> Self {
        match self {
            _ if operator == BinaryOp::Add => self,
            Sign::Plus => Sign::Minus,
            Sign::Minus => Sign::Plus,
        }
    }
}

/// Appends the terms of a chain of `+` and `-`, each with its sign.
fn collect_terms(expr: &Expr, sign: Sign, terms: &mut Vec<Expr>) {
    match (&expr.op, sign) {
        (Op::Binary { operator: operator @ (BinaryOp::Add | BinaryOp::Subtract), left, right }, _) => {
            collect_terms(left, sign, terms);
            collect_terms(right, sign.after(*operator), terms);
        }
        (Op::Unary { operator: UnaryOp::Negate, operand }, _) => {
            collect_terms(operand, sign.after(BinaryOp::Subtract), terms)
        }
        (Op::CancellingSum { terms: inner, .. }, _) => {
            for term in inner {
                collect_terms(term, sign, terms);
            }
        }
        (_, Sign::Minus) => terms.push(expr.clone().unary(UnaryOp::Negate, Type::Double)),
        (_, Sign::Plus) => terms.push(expr.clone()),
    }
}

/// The number of terms of an aggregate, for the rounding that it may suffer.
pub fn term_count(range: &IndexRange) -> usize {
    range.known_length().map_or(UNKNOWN_TERMS, |length| length.min(i32::MAX as u64) as usize)
}

impl Expr {
    /// If this node is a `sum`, the number of its additions that round.
    pub fn rounded_additions(&self) -> Option<usize> {
        let Op::Aggregate { kind: Aggregate::Sum, range, .. } = &self.op else { return None };
        Some(if self.ty == Type::Double { term_count(range) } else { 0 })
    }

    /// Makes this node cancel if it is a difference or a comparison with a `sum` in it. For that,
    /// `longest_sum` gives the most [`Self::rounded_additions`] within an expression.
    pub fn make_cancel(&mut self, longest_sum: impl FnOnce(&Expr) -> Option<usize>) {
        let Op::Binary { operator, ref left, ref right } = self.op else { return };
        let is_zero = |side: &Expr| side.as_literal().is_some_and(|value| value.as_double() == 0.0);
        let is_negative = |side: &Expr| {
            matches!(side.op, Op::CancellingSum { .. } | Op::Unary { operator: UnaryOp::Negate, .. })
                || side.as_literal().is_some_and(|value| value.as_double() < 0.0)
        };
        let may_cancel = is_comparison(operator)
            || operator == BinaryOp::Subtract
            || operator == BinaryOp::Add && (is_negative(left) || is_negative(right));
        if left.ty != Type::Double || !may_cancel || is_zero(left) || is_zero(right) {
            return;
        }
        let Some(summed) = longest_sum(self) else { return };
        let mut terms = Vec::new();
        collect_terms(left, Sign::Plus, &mut terms);
        collect_terms(right, Sign::Plus.after(operator), &mut terms);
        let span = self.span;
        let sum = Expr::new(Op::CancellingSum { additions: summed + terms.len(), terms }, Type::Double, span);
        *self = if is_comparison(operator) { sum.binary(operator, Expr::double(0.0, span)) } else { sum };
    }
}
