//! Which functions should be inlined. The limits trade the time of a build against that of an event.

use crate::engine::Inlining;
use crate::flat::{Flat, callees};
use crate::plan::Plan;
use raylc_front::model::{Expr, RoutineId, visit_block};

/// Up to this many updates after events, a model's whole event loop is made one function.
const SMALL_MODEL_UPDATES: usize = 120;
/// Beyond this, the event loop is too large a function for an optimiser if each event joins it.
const MOST_INLINED_EVENTS: usize = 256;
const MOST_INLINED_NODES: usize = 300;

/// For the functions that every event goes through.
pub(super) fn of_event_path(flat: &Flat, plan: Option<&Plan>) -> Inlining {
    let size = |plan: &Plan| plan.dependents.iter().map(|dependents| 2 + dependents.count()).sum::<usize>();
    if plan.is_some_and(|plan| size(plan) <= SMALL_MODEL_UPDATES) {
        Inlining::Always
    } else if flat.events.len() > MOST_INLINED_EVENTS {
        Inlining::Never
    } else {
        Inlining::Free
    }
}

/// For a routine that events run.
pub(super) fn of_routine(flat: &Flat, routine: RoutineId, event_path: Inlining) -> Inlining {
    if flat.calls.is_recursive[routine] {
        Inlining::Free
    } else if event_path != Inlining::Never && is_small_tree(flat, routine) {
        event_path
    } else {
        // Forcing a large tree of calls inline could multiply the code.
        Inlining::Preferred
    }
}

fn is_small_tree(flat: &Flat, root: RoutineId) -> bool {
    let mut nodes = 0;
    let mut open = vec![root];
    while nodes <= MOST_INLINED_NODES
        && let Some(routine) = open.pop()
    {
        visit_block(&flat.model.routines[routine].body, &mut |statement| {
            nodes += 1 + statement.operands().map(Expr::size).sum::<usize>();
            open.extend(statement.operands().flat_map(callees));
        });
    }
    nodes <= MOST_INLINED_NODES
}
