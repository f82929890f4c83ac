//! The variables that change by steps, found from the statements that write them.

use crate::flat::Flat;
use raylc_front::model::{
    BinaryOp, Expr, Op, StatementKind, TiVec, Type, VariableId, VariableKind, visit_block,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Counter {
    /// It never falls.
    Rising,
    /// It is only added to, but by amounts whose sign is not evident.
    Total,
    /// It is only added to, but starts again at some point, as an hour or a sequence number does.
    Wrapping,
    /// It rises and falls, as a queue does.
    TwoWay,
}

#[derive(Clone, Copy, Default)]
struct Writes {
    adds: bool,
    may_fall: bool,
    subtracts: bool,
    sets: bool,
}

/// For each variable, what kind of counter it is, if any.
pub fn counters(flat: &Flat) -> TiVec<VariableId, Option<Counter>> {
    let mut writes = TiVec::from(vec![Writes::default(); flat.model.variables.len()]);
    for routine in flat.running_routines() {
        visit_block(&flat.model.routines[routine].body, &mut |statement| {
            if let StatementKind::Assign { target, value } = &statement.kind
                && let Some(variable) = target.as_variable()
            {
                writes[variable].note(target, value);
            }
        });
    }
    let kind = |(variable, writes): (VariableId, Writes)| match writes {
        _ if flat.is_fixed[variable] => None,
        _ if flat.model.variables[variable].storage.is_list => Some(Counter::TwoWay),
        _ if matches!(
            flat.model.variables[variable].kind,
            VariableKind::Gauge(_) | VariableKind::Population
        ) =>
        {
            Some(Counter::TwoWay)
        }
        Writes { subtracts: true, .. } => Some(Counter::TwoWay),
        Writes { adds: true, sets: true, .. } => Some(Counter::Wrapping),
        Writes { may_fall: true, .. } => Some(Counter::Total),
        Writes { adds: true, .. } => Some(Counter::Rising),
        _ => None,
    };
    writes.into_iter_enumerated().map(kind).collect()
}

/// Without the conversions and checks around it.
pub fn bare(expr: &Expr) -> &Expr {
    match &expr.op {
        Op::Narrow(value) | Op::ToDouble(value) | Op::NotNegative { value, .. } => bare(value),
        _ => expr,
    }
}

/// Whether `value` is `target` with something added or taken away.
pub fn steps_from(target: &Expr, value: &Expr) -> bool {
    let value = bare(value);
    match &value.op {
        Op::Binary { operator: BinaryOp::Add, left, right } => {
            steps_from(target, left) || steps_from(target, right)
        }
        Op::Binary { operator: BinaryOp::Subtract, left, .. } => steps_from(target, left),
        _ => value == target,
    }
}

impl Writes {
    fn note(&mut self, target: &Expr, value: &Expr) {
        let value = bare(value);
        match &value.op {
            _ if !target.ty.is_number() || value == target => {}
            Op::Binary { operator: BinaryOp::Remainder, left: dividend, .. }
                if steps_from(target, dividend) =>
            {
                self.sets = true;
                self.note(target, dividend);
            }
            Op::Conditional { then, otherwise, .. } => {
                self.note(target, then);
                self.note(target, otherwise);
            }
            Op::Binary { operator: BinaryOp::Subtract, .. } if steps_from(target, value) => {
                self.subtracts = true
            }
            Op::Binary { operator: BinaryOp::Add, .. } if steps_from(target, value) => {
                let falls = value.operands().any(|term| may_lower(target, term));
                self.subtracts |= falls;
                self.adds |= !falls;
                self.may_fall |= !value.operands().all(|term| term == target || is_not_negative(term));
            }
            _ => self.sets = true,
        }
    }
}

/// Whether a term of a sum is evidently negative at times. A difference of times is taken not to be.
fn may_lower(target: &Expr, term: &Expr) -> bool {
    term.any(&|node| match node.op {
        Op::Literal(value) => node.ty.is_number() && value.as_double() < 0.0,
        Op::Unary { .. } => node.ty != Type::Bool,
        Op::Binary { operator: BinaryOp::Subtract, .. } => steps_from(target, node),
        _ => false,
    })
}

fn is_not_negative(term: &Expr) -> bool {
    match &term.op {
        Op::Literal(value) => value.as_double() >= 0.0,
        Op::ToDouble(inner) | Op::ToInteger(inner) => inner.ty == Type::Bool || is_not_negative(inner),
        Op::Conditional { then, otherwise, .. } => is_not_negative(then) && is_not_negative(otherwise),
        _ => false,
    }
}
