//! The engines add up a `sum` of doubles in different ways: in order, term by term as the state
//! changes, or as a count times a value. Their last digits differ, which would show where the sum is
//! taken from its like or compared with it. There, what cancels to within rounding is made 0.

use super::Flat;
use raylc_front::model::{Aggregate, BinaryOp, Expr, Math, Op, Type, UnaryOp};
use std::cell::Cell;

/// The terms that a sum is taken to have if its range is not known at build time.
const UNKNOWN_TERMS: usize = 1000;

pub trait Summation {
    fn term_count(&self) -> usize;
    fn may_cancel(&self) -> bool;
    fn may_be_negative(&self) -> bool;
}

impl Summation for Expr {
    /// The number of terms of an aggregate, for the rounding that it may suffer.
    fn term_count(&self) -> usize {
        let ends = self.operands[0].as_int().zip(self.operands[1].as_int());
        ends.map_or(UNKNOWN_TERMS, |(from, to)| to.saturating_sub(from).clamp(0, i32::MAX.into()) as usize)
    }

    /// Whether the terms of a sum may cancel, as far as their text shows.
    fn may_cancel(&self) -> bool {
        // Whole numbers add up exactly.
        self.ty == Type::Double && self.op != Op::ToDouble && self.may_be_negative()
    }

    fn may_be_negative(&self) -> bool {
        match self.op {
            Op::Literal(value) => value.as_double() < 0.0,
            Op::Conditional => self.operands[1..].iter().any(Self::may_be_negative),
            Op::Aggregate(..) => self.operands[2].may_be_negative(),
            Op::ToDouble
            | Op::ToInteger
            | Op::Binary(BinaryOp::Add | BinaryOp::Multiply | BinaryOp::Divide) => {
                self.operands.iter().any(Self::may_be_negative)
            }
            Op::Math(Math::Abs | Math::Sqrt | Math::Exp) => false,
            _ => self.ty != Type::Bool,
        }
    }
}

/// Appends the terms of a chain of `+` and `-`, each with its sign.
fn collect_terms(expr: Expr, is_negated: bool, terms: &mut Vec<Expr>) {
    match expr.op {
        Op::Binary(BinaryOp::Add | BinaryOp::Subtract) | Op::Balance(_) | Op::Unary(UnaryOp::Negate) => {
            for (position, operand) in expr.operands.into_iter().enumerate() {
                let flips = expr.op == Op::Unary(UnaryOp::Negate)
                    || expr.op == Op::Binary(BinaryOp::Subtract) && position == 1;
                collect_terms(operand, is_negated != flips, terms);
            }
        }
        _ if is_negated => terms.push(expr.wrap(Op::Unary(UnaryOp::Negate), Type::Double)),
        _ => terms.push(expr),
    }
}

impl Flat {
    pub(super) fn balance_sums(&mut self) {
        let original = self.clone();
        self.for_each_expr(|expr| original.balance(expr));
    }

    fn balance(&self, expr: &mut Expr) {
        // Most expressions have no sum, and are passed over in one walk.
        if self.summed_terms(expr).is_some() {
            expr.rewrite(&mut |node| self.balance_node(node));
        }
    }

    /// The terms of the longest `sum` of doubles that an expression reaches; 0 if its sums are of integers.
    fn summed_terms(&self, expr: &Expr) -> Option<usize> {
        let most = Cell::new(None);
        self.reaches(expr, &|node| {
            if let Op::Aggregate(Aggregate::Sum, _) = node.op {
                let rounded = if node.ty == Type::Double { node.term_count() } else { 0 };
                most.set(most.get().max(Some(rounded)));
            }
            false
        });
        most.get()
    }

    fn balance_node(&self, node: &mut Expr) {
        use BinaryOp::*;
        let (Op::Binary(op), [left, right]) = (node.op, &node.operands[..]) else { return };
        let is_zero = |side: &Expr| side.as_literal().is_some_and(|value| value.as_double() == 0.0);
        let is_negative = |side: &Expr| {
            matches!(side.op, Op::Balance(_) | Op::Unary(UnaryOp::Negate))
                || side.as_literal().is_some_and(|value| value.as_double() < 0.0)
        };
        let compares = matches!(op, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual);
        let may_cancel = compares || op == Subtract || op == Add && (is_negative(left) || is_negative(right));
        if left.ty != Type::Double || !may_cancel || is_zero(left) || is_zero(right) {
            return;
        }
        let Some(summed) = self.summed_terms(node) else { return };
        let mut terms = Vec::new();
        collect_terms(left.clone(), false, &mut terms);
        collect_terms(right.clone(), op != Add, &mut terms);
        let span = node.span;
        let balance = Expr::new(Op::Balance(summed + terms.len()), terms, Type::Double, span);
        *node = if compares { balance.binary(op, Expr::double(0.0, span)) } else { balance };
        node.span = span;
    }
}
