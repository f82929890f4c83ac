//! The checks of slow time scales follow variables. To them, a number that a process keeps is one.

use crate::flat::Flat;
use raylc_front::model::{
    Block, Expr, LocalId, Op, Statement, StatementKind, VariableId, VariableKind, visit_block_mut,
};
use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

/// The model with each local that has a level replaced by that. It is only for analysis.
pub fn with_locals_as_levels(flat: &Flat) -> Cow<'_, Flat> {
    let levels = flat.processes.iter().flat_map(|processes| &processes.levels);
    let levels: HashMap<LocalId, VariableId> =
        levels.filter_map(|level| Some((level.local?, level.variable))).collect();
    if levels.is_empty() {
        return Cow::Borrowed(flat);
    }
    let level_of =
        |local: LocalId, span| Some(flat.model.element(*levels.get(&local)?, Expr::int(0, span), span));
    let mut view = flat.clone();
    view.for_each_expr(|expr| {
        expr.rewrite(&mut |node| {
            if let Op::Local(local) | Op::Saved { local, .. } = node.op
                && let Some(level) = level_of(local, node.span)
            {
                *node = Expr { ty: node.ty, ..level };
            }
        });
    });
    let is_level =
        |variable: VariableId| matches!(flat.model.variables[variable].kind, VariableKind::Level(_));
    // A process that only the set-up starts gives these their initial values, and never sets them back.
    let running = flat.running_routines();
    let kinds = flat.processes.iter().flat_map(|processes| &processes.kinds);
    let initial: HashSet<_> = kinds
        .filter(|kind| !running.contains(&kind.start))
        .flat_map(|kind| &kind.first_declarations)
        .collect();
    for routine in &mut view.model.routines {
        visit_block_mut(&mut routine.body, &mut |statement| {
            let is_no_change = match &statement.kind {
                StatementKind::Declare { local, .. } => levels.contains_key(local),
                StatementKind::Assign { target, value } => {
                    let is_initial = value.as_literal().is_some() && initial.contains(&statement.span);
                    target.as_variable().is_some_and(is_level)
                        && (is_initial || target.as_variable() == value.as_variable())
                }
                _ => false,
            };
            if is_no_change {
                statement.kind = StatementKind::Scope(Block::new());
            }
        });
        // What starts a process gives its parameters their first values.
        for &parameter in routine.parameters.iter().filter(|_| routine.result.is_none()) {
            let value = flat.model.read_local(parameter, routine.span);
            routine
                .body
                .extend(level_of(parameter, routine.span).map(|level| Statement::assign(level, value)));
        }
    }
    Cow::Owned(view)
}
