//! Inlines small functions, folds constants, and splits guards into their conjuncts.

use crate::flat::{Bounds, CallGraph, Flat};
use raylc_front::model::{
    BinaryOp, Expr, IndexRange, Op, RoutineId, StatementKind, Value, visit_block, visit_block_mut,
};
use std::collections::HashMap;

/// For each routine that has been simplified, its body as an expression if it can be inlined.
type Inlinable = HashMap<RoutineId, Option<Expr>>;

impl Flat {
    pub(super) fn simplify(&mut self) {
        self.calls = CallGraph::of(&self.model);
        self.note_bounds_of_indices();
        let mut inlinable = Inlinable::new();
        for routine in self.model.routines.keys() {
            self.simplify_routine(routine, &mut inlinable);
        }
        let mut simplified: Vec<Expr> = self.clauses().cloned().collect();
        for clause in &mut simplified {
            self.simplify_with(clause, &inlinable);
        }
        for (clause, simple) in self.clauses_mut().zip(simplified) {
            *clause = simple;
        }
        for event in &mut self.events {
            let conjuncts =
                std::mem::take(&mut event.guard).into_iter().flat_map(|part| part.chain(BinaryOp::And));
            event.guard = conjuncts.filter(|part| part.as_bool() != Some(true)).collect();
        }
    }

    fn note_bounds_of_indices(&mut self) {
        let mut found = Vec::new();
        let mut note = |range: &IndexRange| {
            if let Ok(Value::Int(from)) = self.model.evaluate(&range.from)
                && let Ok(Value::Int(to)) = self.model.evaluate(&range.to)
            {
                found.push((range.index, Bounds { least: from, greatest: to.saturating_sub(1) }));
            }
        };
        let mut expressions: Vec<&Expr> = self.clauses().collect();
        for routine in &self.model.routines {
            visit_block(&routine.body, &mut |statement| {
                if let StatementKind::For { range, .. } = &statement.kind {
                    note(range);
                }
                expressions.extend(statement.operands());
            });
        }
        for expr in expressions {
            expr.visit(&mut |node| {
                if let Op::Aggregate { range, .. } = &node.op {
                    note(range);
                }
            });
        }
        self.local_bounds.extend(found);
    }

    fn simplify_routine(&mut self, routine: RoutineId, inlinable: &mut Inlinable) {
        if inlinable.contains_key(&routine) {
            return;
        }
        inlinable.insert(routine, None);
        for callee in self.calls.called_by(routine).to_vec() {
            self.simplify_routine(callee, inlinable);
        }
        let mut body = self.model.routines[routine].body.clone();
        visit_block_mut(&mut body, &mut |statement| {
            for operand in statement.operands_mut() {
                self.simplify_with(operand, inlinable);
            }
        });
        self.model.routines[routine].body = body;
        inlinable.insert(routine, self.as_expression(routine));
    }

    fn simplify_with(&self, expr: &mut Expr, inlinable: &Inlinable) {
        expr.rewrite(&mut |node| {
            if let Op::Call { routine, arguments } = &node.op
                && let Some(Some(body)) = inlinable.get(routine)
                && let Some(inlined) = self.inlined(*routine, arguments, body)
            {
                *node = Expr { ty: node.ty, ..inlined };
            }
        });
        self.fold(expr);
    }
}
