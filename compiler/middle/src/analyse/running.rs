//! `sum`, `any` and `all` that are kept up to date term by term, not added up at each use.

use super::{Access, Footprint, Plan, Source, Subject};
use raylc_front::model::{Aggregate, BinaryOp, Expr, LocalId, Op, Type, Value};

/// Fewer terms than this are as quick to add up.
const FEWEST_TERMS: usize = 3;
const MOST_TERMS: usize = 50_000_000;

pub struct Running {
    pub owners: usize,
    pub width: usize,
    /// Of a term: a bool, which counts as 1, an integer or a double.
    pub ty: Type,
    /// The aggregate, with the instance that it belongs to, so that another use can share it.
    original: (Expr, Option<LocalId>),
}

impl Plan {
    /// An expression of `instance`, with its large aggregates read from running totals. A sum of
    /// doubles may then differ in its last bit, so it is replaced only where that `may_round`.
    pub(super) fn with_running(
        &mut self,
        expr: &Expr,
        instance: LocalId,
        count: usize,
        may_round: bool,
    ) -> Expr {
        self.lift(expr, (instance, count), may_round, &mut Vec::new())
    }

    fn lift(&mut self, expr: &Expr, of: (LocalId, usize), may_round: bool, bound: &mut Vec<LocalId>) -> Expr {
        // Rounding may reach an amount, but never a comparison.
        let may_round = may_round && expr.ty == Type::Double;
        let depth = bound.len();
        if let Op::Aggregate(kind, index) = expr.op {
            if !bound.iter().any(|&outer| expr.mentions(outer))
                && let Some(lifted) = self.lifted(expr, kind, index, of, may_round)
            {
                return lifted;
            }
            bound.push(index);
        }
        let operands = expr.operands.iter().map(|operand| self.lift(operand, of, may_round, bound)).collect();
        bound.truncate(depth);
        Expr::new(expr.op, operands, expr.ty, expr.span)
    }

    fn lifted(
        &mut self,
        whole: &Expr,
        kind: Aggregate,
        index: LocalId,
        (instance, count): (LocalId, usize),
        may_round: bool,
    ) -> Option<Expr> {
        let (span, from) = (whole.span, whole.operands[0].as_int()?);
        let width = usize::try_from(whole.operands[1].as_int()?.checked_sub(from)?).ok()?;
        let owner = whole.mentions(instance).then_some(instance);
        let owners = owner.map_or(1, |_| count);
        let (term, scale) = counted(&whole.operands[2]);
        let is_allowed = width >= FEWEST_TERMS
            && owners.saturating_mul(width) <= MOST_TERMS
            && self.flat.is_total_over_states(&term);
        if !is_allowed || whole.ty == Type::Double && !may_round {
            return None;
        }
        let original = (
            Expr {
                operands: vec![whole.operands[0].clone(), whole.operands[1].clone(), term.clone()],
                ..whole.clone()
            },
            owner,
        );
        let running = match self.running.iter().position(|running| running.original == original) {
            Some(running) => running,
            None => {
                let number = self.flat.counter("term", owners * width);
                let read = self.flat.model.read_local(number, span);
                let column =
                    read.clone().with_int(BinaryOp::Remainder, width as i64).with_int(BinaryOp::Add, from);
                let mut term = term.substituted(&[
                    (index, column),
                    (instance, read.with_int(BinaryOp::Divide, width as i64)),
                ]);
                self.flat.fold(&mut term);
                // A term that all changes touch is better added up when it is needed.
                let is_local = |read: &Access| read.source != Source::Volatile && read.depends_on(number);
                if !Footprint::reads(&self.flat, number, [&term]).iter().all(is_local) {
                    return None;
                }
                let term = self.with_running(&term, number, owners * width, may_round);
                self.running.push(Running { owners, width, ty: term.ty, original });
                let reads = Footprint::reads(&self.flat, number, [&term]);
                self.checks.push(super::Check {
                    subject: Subject::Term(self.running.len() - 1),
                    instance: number,
                    count: owners * width,
                    value: Some(term),
                    reads,
                });
                self.running.len() - 1
            }
        };
        let owner = owner.map_or(Expr::int(0, span), |owner| self.flat.model.read_local(owner, span));
        let total = owner.wrap(
            Op::Running(running),
            if self.running[running].ty == Type::Double { Type::Double } else { Type::LONG },
        );
        Some(match (kind, scale) {
            (Aggregate::Any, _) => total.with_int(BinaryOp::Greater, 0),
            (Aggregate::All, _) => total.with_int(BinaryOp::Equal, width as i64),
            (_, Some(scale)) => {
                total.wrap(Op::ToDouble, Type::Double).binary(BinaryOp::Multiply, Expr::double(scale, span))
            }
            (_, None) => total,
        })
    }
}

/// A term as a bool or an integer where it can be, with the double that the total is then scaled by.
fn counted(term: &Expr) -> (Expr, Option<f64>) {
    match (term.op, &term.operands[..]) {
        (Op::ToInteger, [flag]) if flag.ty == Type::Bool => (flag.clone(), None),
        (Op::ToDouble, [count]) => (count.clone(), Some(1.0)),
        (Op::Conditional, [flag, then, otherwise]) => match (then.as_literal(), otherwise.as_literal()) {
            (Some(Value::Int(1)), Some(Value::Int(0))) => (flag.clone(), None),
            (Some(Value::Double(scale)), Some(Value::Double(0.0))) => (flag.clone(), Some(scale)),
            _ => (term.clone(), None),
        },
        _ => (term.clone(), None),
    }
}
