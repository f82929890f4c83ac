//! Folds constants, inlines small functions, and drops checks that cannot fail.

use super::{CallGraph, Flat};
use raylc_front::model::{
    BinaryOp, Expr, Op, RoutineId, StatementKind, Type, Value, visit_block, visit_block_mut,
};

/// For each routine that has been simplified, its body as an expression if it can be inlined.
type Inlinable = Vec<Option<Option<Expr>>>;

impl Flat {
    pub(super) fn simplify(&mut self) {
        self.calls = CallGraph::of(&self.model);
        self.note_loop_ranges();
        let mut inlinable = vec![None; self.model.routines.len()];
        (0..self.model.routines.len()).for_each(|routine| self.simplify_routine(routine, &mut inlinable));
        let mut simplified: Vec<Expr> = self.loose_expressions().cloned().collect();
        simplified.iter_mut().for_each(|expr| self.simplify_with(expr, &inlinable));
        let mut simplified = simplified.into_iter();
        self.for_each_loose_expr(|expr| simplified.next().into_iter().for_each(|simple| *expr = simple));
        for event in &mut self.events {
            let conjuncts =
                std::mem::take(&mut event.guard).into_iter().flat_map(|part| part.chain(BinaryOp::And));
            event.guard = conjuncts.filter(|part| part.as_literal() != Some(Value::Bool(true))).collect();
        }
    }

    fn note_loop_ranges(&mut self) {
        let mut ranges = Vec::new();
        let mut note = |local, ends: &[Expr]| {
            if let (Ok(Value::Int(from)), Ok(Value::Int(to))) =
                (self.model.evaluate(&ends[0]), self.model.evaluate(&ends[1]))
            {
                ranges.push((local, (from, to.saturating_sub(1))));
            }
        };
        let mut expressions: Vec<&Expr> = self.loose_expressions().collect();
        for routine in &self.model.routines {
            visit_block(&routine.body, &mut |statement| {
                if let StatementKind::Range(local) = statement.kind {
                    note(local, &statement.operands);
                }
                expressions.extend(&statement.operands);
            });
        }
        for expr in expressions {
            expr.visit(&mut |node| {
                if let Op::Aggregate(_, local) = node.op {
                    note(local, &node.operands);
                }
            });
        }
        self.ranges.extend(ranges);
    }

    fn simplify_routine(&mut self, routine: RoutineId, inlinable: &mut Inlinable) {
        if inlinable[routine].is_some() {
            return;
        }
        inlinable[routine] = Some(None);
        self.calls
            .called_by(routine)
            .to_vec()
            .into_iter()
            .for_each(|callee| self.simplify_routine(callee, inlinable));
        let mut body = self.model.routines[routine].body.clone();
        visit_block_mut(&mut body, &mut |statement| {
            statement.operands.iter_mut().for_each(|operand| self.simplify_with(operand, inlinable))
        });
        self.model.routines[routine].body = body;
        inlinable[routine] = Some(self.as_expression(routine));
    }

    fn simplify_with(&self, expr: &mut Expr, inlinable: &Inlinable) {
        expr.rewrite(&mut |node| {
            if let Op::Call(routine) = node.op
                && let Some(Some(body)) = &inlinable[routine]
                && let Some(inlined) = self.inlined(node, routine, body)
            {
                *node = inlined;
            }
        });
        self.fold(expr);
    }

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
        let truth =
            |expr: &Expr| if let Some(Value::Bool(truth)) = expr.as_literal() { Some(truth) } else { None };
        let is_closed = node.operands.iter().all(|operand| operand.as_literal().is_some())
            || matches!(node.op, Op::Aggregate(..));
        if is_closed && let Ok(value) = self.model.evaluate(node) {
            return Some(Expr::literal(value, node.ty, node.span));
        }
        match (node.op, &node.operands[..]) {
            (Op::Conditional, [condition, then, otherwise]) => {
                match (truth(condition), truth(then), truth(otherwise)) {
                    (Some(holds), ..) => Some(if holds { then } else { otherwise }.clone()),
                    (_, Some(true), Some(false)) => Some(condition.clone()),
                    (_, _, Some(false)) => Some(condition.clone().binary(BinaryOp::And, then.clone())),
                    (_, Some(false), _) => {
                        Some(condition.clone().negated().binary(BinaryOp::And, otherwise.clone()))
                    }
                    _ => None,
                }
            }
            (Op::Binary(op @ (BinaryOp::And | BinaryOp::Or)), [left, right]) => {
                truth(left).map(|holds| if holds == (op == BinaryOp::And) { right } else { left }.clone())
            }
            (Op::Binary(BinaryOp::Add | BinaryOp::Subtract), [left, right]) if right.as_int() == Some(0) => {
                Some(left.clone())
            }
            (Op::Binary(BinaryOp::Remainder), [left, right]) => {
                let (low, high) = self.bounds(left)?;
                (low >= 0 && high < right.as_int()? && self.is_total(left)).then(|| left.clone())
            }
            (Op::Offset(stride), [row, column]) => Some(row.clone().offset(stride, column.clone())),
            (Op::Index { from, len }, [index]) => {
                let (low, high) = self.bounds(index)?;
                (low >= from && i128::from(high) < i128::from(from) + len as i128)
                    .then(|| index.clone().with_int(BinaryOp::Subtract, from))
            }
            (Op::NotNull, [object]) if self.bounds(object)?.0 >= 0 => Some(object.clone()),
            (Op::Narrow, [value]) if node.ty == Type::LONG => Some(value.clone()),
            _ => None,
        }
    }
}
