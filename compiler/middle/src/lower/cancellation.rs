//! The engines add up a `sum` of doubles in different ways: in order, term by term as the state
//! changes, or as a count times a value. Their last digits differ, which would show where the sum is
//! taken from its like or compared with it. There, what cancels to within rounding is made 0.

use crate::flat::{Flat, term_count};
use raylc_front::model::{Aggregate, BinaryOp, Expr, Op, Type, UnaryOp, is_comparison};
use std::cell::Cell;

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

impl Flat {
    pub(super) fn make_sums_cancel(&mut self) {
        let original = self.clone();
        self.for_each_expr(|expr| {
            // Most expressions have no sum, and are passed over in one walk.
            if original.summed_terms(expr).is_some() {
                expr.rewrite(&mut |node| original.make_cancel(node));
            }
        });
    }

    /// The terms of the longest `sum` of doubles that an expression reaches; 0 if its sums are of integers.
    fn summed_terms(&self, expr: &Expr) -> Option<usize> {
        let most = Cell::new(None);
        self.reaches(expr, &|node| {
            if let Op::Aggregate { kind: Aggregate::Sum, range, .. } = &node.op {
                let rounded = if node.ty == Type::Double { term_count(range) } else { 0 };
                most.set(most.get().max(Some(rounded)));
            }
            false
        });
        most.get()
    }

    fn make_cancel(&self, node: &mut Expr) {
        let Op::Binary { operator, ref left, ref right } = node.op else { return };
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
        let Some(summed) = self.summed_terms(node) else { return };
        let mut terms = Vec::new();
        collect_terms(left, Sign::Plus, &mut terms);
        collect_terms(right, Sign::Plus.after(operator), &mut terms);
        let span = node.span;
        let sum = Expr::new(Op::CancellingSum { additions: summed + terms.len(), terms }, Type::Double, span);
        *node = if is_comparison(operator) { sum.binary(operator, Expr::double(0.0, span)) } else { sum };
    }
}
