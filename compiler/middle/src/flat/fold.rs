//! Constant folding, which also drops the checks that cannot fail.

use super::Flat;
use super::bounds::is_total;
use raylc_front::model::{BinaryOp, Expr, Op, Type};

impl Flat {
    pub fn fold(&self, expr: &mut Expr) {
        expr.rewrite(&mut |node| self.fold_node(node));
    }

    pub fn fold_node(&self, node: &mut Expr) {
        if let Some(simpler) = self.simpler(node) {
            *node = Expr { ty: node.ty, ..simpler };
        }
    }

    /// A simpler node of the same value, given that its operands are as simple as can be.
    fn simpler(&self, node: &Expr) -> Option<Expr> {
        let is_closed = match node.op {
            Op::Aggregate { .. } => self.may_fold_sums || node.ty != Type::Double,
            _ => node.operands().all(|operand| operand.as_literal().is_some()),
        };
        if is_closed && let Ok(value) = self.model.evaluate(node) {
            return Some(Expr::literal(value, node.ty, node.span));
        }
        let copy = |operand: &Expr| operand.clone();
        match &node.op {
            Op::Conditional { condition, then, otherwise } => {
                match (condition.as_bool(), then.as_bool(), otherwise.as_bool()) {
                    (Some(holds), ..) => Some(copy(if holds { then } else { otherwise })),
                    (_, Some(true), Some(false)) => Some(copy(condition)),
                    (_, _, Some(false)) => Some(copy(condition).binary(BinaryOp::And, copy(then))),
                    (_, Some(false), _) => {
                        Some(copy(condition).negated().binary(BinaryOp::And, copy(otherwise)))
                    }
                    _ => None,
                }
            }
            Op::Binary { operator: operator @ (BinaryOp::And | BinaryOp::Or), left, right } => {
                let goes_on = left.as_bool()? == (*operator == BinaryOp::And);
                Some(copy(if goes_on { right } else { left }))
            }
            Op::Binary { operator: BinaryOp::Add | BinaryOp::Subtract, left, right }
                if right.as_int() == Some(0) =>
            {
                Some(copy(left))
            }
            Op::Binary { operator: BinaryOp::Remainder, left, right } => {
                let bounds = self.bounds(left)?;
                (bounds.least >= 0 && bounds.greatest < right.as_int()? && is_total(left)).then(|| copy(left))
            }
            Op::Offset { row, stride, column } => Some(copy(row).offset(*stride, copy(column))),
            &Op::Index { ref index, from, len } => {
                let bounds = self.bounds(index)?;
                let is_within =
                    bounds.least >= from && i128::from(bounds.greatest) < i128::from(from) + len as i128;
                is_within.then(|| copy(index).with_int(BinaryOp::Subtract, from))
            }
            Op::NotNull(object) if self.bounds(object)?.least >= 0 => Some(copy(object)),
            Op::Narrow(value) if node.ty == Type::LONG => Some(copy(value)),
            _ => None,
        }
    }
}
