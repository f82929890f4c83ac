//! `sum`, `any` and `all` that are kept up to date term by term, not added up at each use.

use super::{Instances, Plan, Subject, Update};
use crate::access::{Access, Source, read_set};
use raylc_front::model::{Aggregate, BinaryOp, Expr, IndexRange, LocalId, Op, TotalId, Type, Value};

/// Fewer terms than this are as quick to add up.
const FEWEST_TERMS: usize = 3;
const MOST_TERMS: usize = 50_000_000;

pub struct RunningTotal {
    pub owners: usize,
    /// The terms of each owner.
    pub width: usize,
    /// Of a term: a bool, which counts as 1, an integer or a double.
    pub ty: Type,
    definition: Definition,
}

/// What another use must have in common with a total to share it.
#[derive(PartialEq)]
struct Definition {
    kind: Aggregate,
    range: IndexRange,
    term: Expr,
    owner: Option<LocalId>,
}

/// A running sum of doubles may differ in its last bit from one that is added up in order.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rounding {
    Allowed,
    Forbidden,
}

/// A term as a bool or an integer where it can be.
struct CountedTerm {
    term: Expr,
    /// What the count is then multiplied by, if the sum is of doubles.
    scale: Option<f64>,
}

impl Plan {
    /// An expression of an instance, with its large aggregates read from running totals.
    pub(super) fn with_totals(&mut self, expr: &Expr, instances: Instances, rounding: Rounding) -> Expr {
        let mut expr = expr.clone();
        self.lift(&mut expr, instances, rounding, &mut Vec::new());
        expr
    }

    fn lift(&mut self, expr: &mut Expr, instances: Instances, rounding: Rounding, bound: &mut Vec<LocalId>) {
        // Rounding may reach an amount, but never a comparison.
        let rounding = if expr.ty == Type::Double { rounding } else { Rounding::Forbidden };
        let depth = bound.len();
        if let Op::Aggregate { range, .. } = &expr.op {
            if !bound.iter().any(|&outer| expr.mentions(outer))
                && let Some(lifted) = self.lifted(expr, instances, rounding)
            {
                *expr = lifted;
                return;
            }
            bound.push(range.index);
        }
        for operand in expr.operands_mut() {
            self.lift(operand, instances, rounding, bound);
        }
        bound.truncate(depth);
    }

    fn lifted(&mut self, whole: &Expr, instances: Instances, rounding: Rounding) -> Option<Expr> {
        let Op::Aggregate { kind, ref range, ref term } = whole.op else { return None };
        // Totals are brought up to date before requests start.
        if self.flat.reaches(term, &|node| matches!(node.op, Op::Served { .. })) {
            return None;
        }
        let span = whole.span;
        let width = usize::try_from(range.known_length()?).ok()?;
        let owner = whole.mentions(instances.local).then_some(instances.local);
        let owners = if owner.is_some() { instances.count } else { 1 };
        let CountedTerm { term, scale } = counted(term);
        let is_allowed = width >= FEWEST_TERMS
            && owners.saturating_mul(width) <= MOST_TERMS
            && self.flat.is_total_over_states(&term);
        if !is_allowed || whole.ty == Type::Double && rounding == Rounding::Forbidden {
            return None;
        }
        let definition = Definition { kind, range: (**range).clone(), term, owner };
        let total = match self.totals.position(|total| total.definition == definition) {
            Some(total) => total,
            None => self.add_total(definition, owners, width, rounding)?,
        };
        let ty = if self.totals[total].ty == Type::Double { Type::Double } else { Type::LONG };
        let owner = owner.map_or(Expr::int(0, span), |owner| self.flat.model.read_local(owner, span));
        let total = owner.wrap(|owner| Op::RunningTotal { total, owner }, ty);
        Some(match (kind, scale) {
            (Aggregate::Any, _) => total.with_int(BinaryOp::Greater, 0),
            (Aggregate::All, _) => total.with_int(BinaryOp::Equal, width as i64),
            (_, Some(scale)) => total.into_double().binary(BinaryOp::Multiply, Expr::double(scale, span)),
            (_, None) => total,
        })
    }

    /// None for a term that all changes touch, which is better added up when it is needed.
    fn add_total(
        &mut self,
        definition: Definition,
        owners: usize,
        width: usize,
        rounding: Rounding,
    ) -> Option<TotalId> {
        let count = owners * width;
        let terms = Instances { local: self.flat.add_index("term", count), count };
        let number = self.flat.model.read_local(terms.local, definition.term.span);
        let column = number.clone().with_int(BinaryOp::Remainder, width as i64);
        let mut bindings =
            vec![(definition.range.index, column.with_int(BinaryOp::Add, definition.range.from.as_int()?))];
        bindings
            .extend(definition.owner.map(|owner| (owner, number.with_int(BinaryOp::Divide, width as i64))));
        let mut term = definition.term.clone().substituted(&bindings);
        self.flat.fold(&mut term);
        let is_local = |read: &Access| read.source != Source::Volatile && read.depends_on(terms.local);
        if !read_set(&self.flat, terms.local, [&term]).iter().all(is_local) {
            return None;
        }
        let term = self.with_totals(&term, terms, rounding);
        let total = self.totals.push_and_get_key(RunningTotal { owners, width, ty: term.ty, definition });
        let reads = read_set(&self.flat, terms.local, [&term]);
        self.updates.push(Update {
            subject: Subject::Term(total),
            instances: terms,
            value: Some(term),
            reads,
        });
        Some(total)
    }
}

fn counted(whole: &Expr) -> CountedTerm {
    let (term, scale): (&Expr, _) = match &whole.op {
        Op::ToInteger(flag) if flag.ty == Type::Bool => (flag, None),
        Op::ToDouble(count) => (count, Some(1.0)),
        Op::Conditional { condition, then, otherwise } => match (then.as_literal(), otherwise.as_literal()) {
            (Some(Value::Int(1)), Some(Value::Int(0))) => (condition, None),
            (Some(Value::Double(scale)), Some(Value::Double(0.0))) => (condition, Some(scale)),
            _ => (whole, None),
        },
        _ => (whole, None),
    };
    CountedTerm { term: term.clone(), scale }
}
