//! Critical values, which are periods and thresholds, as expressions that a simulator can work out from a state alone.

use crate::flat::{Bounds, Flat};
use raylc_front::model::{
    Expr, LocalId, Op, Range, RequestPart, RoutineId, StatementKind, Type, visit_block,
};
use std::collections::HashMap;

/// The values of a local for which a critical value is worked out, and the locals that it may go through.
const MOST_ALTERNATIVES: usize = 8;
const MOST_LOCALS: usize = 4;

pub struct CriticalValues<'a> {
    flat: &'a Flat,
    /// All that is ever stored in each local.
    definitions: HashMap<LocalId, Vec<&'a Expr>>,
}

impl<'a> CriticalValues<'a> {
    pub fn new(flat: &'a Flat, routines: &[RoutineId]) -> Self {
        Self { flat, definitions: definitions(flat, routines) }
    }

    pub fn only_definition(&self, local: LocalId) -> Option<&'a Expr> {
        if let &[only] = self.definitions.get(&local)?.as_slice() { Some(only) } else { None }
    }

    /// Some of the values that an expression takes. Empty if none needs only the state.
    pub fn values(&self, expr: &Expr) -> Vec<Expr> {
        self.without_locals(expr, MOST_LOCALS)
    }

    pub fn is_constant(&self, expr: &Expr) -> bool {
        let alternatives = self.values(expr);
        !alternatives.is_empty() && alternatives.iter().all(|each| self.flat.is_fixed_expr(each))
    }

    /// A critical value is worked out apart from the tests around it, such as that of an object's class.
    pub fn with_checked_indices(&self, mut value: Expr) -> Expr {
        let model = &self.flat.model;
        value.rewrite(&mut |node| {
            let (len, index) = match &mut node.op {
                Op::Element { variable, offset } => (model.length_of(*variable), &mut **offset),
                Op::Call { routine, arguments } if model.routines[*routine].class.is_some() => {
                    (model.count_of(model.routines[*routine].class), &mut arguments[0])
                }
                _ => return,
            };
            if !index.as_int().is_some_and(|index| (0..len as i64).contains(&index)) {
                *index = index.clone().index_in(Range { from: 0, len });
            }
        });
        value
    }

    fn without_locals(&self, expr: &Expr, depth: usize) -> Vec<Expr> {
        let needs_context = |node: &Expr| {
            matches!(
                node.op,
                Op::Now
                    | Op::Timestamp
                    | Op::Take { .. }
                    | Op::Scheduler { .. }
                    | Op::Saved { .. }
                    | Op::Request { part: RequestPart::Arrived | RequestPart::Started, .. }
            )
        };
        let is_local_to_code = |node: &Expr| {
            matches!(
                node.op,
                Op::WholeLocal(_) | Op::LocalElement { .. } | Op::Aggregate { .. } | Op::Request { .. }
            )
        };
        if expr.any(&is_local_to_code) || self.flat.reaches(expr, &needs_context) || self.flat.draws(expr) {
            return Vec::new();
        }
        let mut first = None;
        expr.visit(&mut |node| {
            if let Op::Local(local) = node.op {
                first.get_or_insert((local, node));
            }
        });
        let Some((local, node)) = first else { return vec![expr.clone()] };
        let values: Vec<Expr> = match self.flat.bounds(node) {
            _ if depth == 0 => Vec::new(),
            Some(Bounds { least, greatest }) => {
                let some = (least..greatest)
                    .take(MOST_ALTERNATIVES - 1)
                    .chain((least <= greatest).then_some(greatest));
                some.map(|value| Expr::int(value, node.span)).collect()
            }
            None => {
                let defined = self.definitions.get(&local).into_iter().flatten();
                defined.take(MOST_ALTERNATIVES).map(|&value| value.clone()).collect()
            }
        };
        let each = |value| self.without_locals(&expr.clone().substituted(&[(local, value)]), depth - 1);
        values.into_iter().flat_map(each).take(MOST_ALTERNATIVES).collect()
    }
}

pub fn as_double(expr: Expr) -> Expr {
    match expr.as_literal() {
        Some(value) if expr.ty.is_number() => Expr::double(value.as_double(), expr.span),
        _ if expr.ty == Type::Double => expr,
        _ => expr.into_double(),
    }
}

fn definitions<'a>(flat: &'a Flat, routines: &[RoutineId]) -> HashMap<LocalId, Vec<&'a Expr>> {
    let mut definitions: HashMap<LocalId, Vec<&Expr>> = HashMap::new();
    let mut wholes: Vec<&Expr> = flat.clauses().collect();
    for &routine in routines {
        visit_block(&flat.model.routines[routine].body, &mut |statement| {
            wholes.extend(statement.operands());
            if let StatementKind::Declare { local, value: Some(ref value) } = statement.kind {
                definitions.entry(local).or_default().push(value);
            }
        });
    }
    for whole in wholes {
        whole.visit(&mut |node| {
            if let Op::Call { routine, ref arguments } = node.op {
                for (&local, argument) in flat.model.routines[routine].parameters.iter().zip(arguments) {
                    definitions.entry(local).or_default().push(argument);
                }
            }
        });
    }
    definitions
}
