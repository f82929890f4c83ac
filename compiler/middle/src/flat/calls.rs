//! Which routines call which.

use raylc_front::model::{Expr, Model, Op, RoutineId, TiVec, visit_block};
use std::collections::BTreeSet;

#[derive(Clone, Debug, Default)]
pub struct CallGraph {
    callees: TiVec<RoutineId, Vec<RoutineId>>,
    /// Whether the routine can call itself.
    pub is_recursive: TiVec<RoutineId, bool>,
}

pub fn callees(expr: &Expr) -> Vec<RoutineId> {
    let mut called = Vec::new();
    expr.visit(&mut |node| {
        if let Op::Call { routine, .. } = node.op {
            called.push(routine);
        }
    });
    called
}

impl CallGraph {
    pub fn of(model: &Model) -> Self {
        let mut graph = Self::default();
        for routine in &model.routines {
            let mut called = BTreeSet::new();
            visit_block(&routine.body, &mut |statement| {
                called.extend(statement.operands().flat_map(callees))
            });
            graph.callees.push(called.into_iter().collect());
        }
        // Routines whose callees are all known to end in leaves are on no cycle.
        let callers = graph.callers();
        let mut unknown: TiVec<RoutineId, usize> = graph.callees.iter().map(Vec::len).collect();
        let mut open: Vec<RoutineId> = unknown.keys().filter(|&routine| unknown[routine] == 0).collect();
        while let Some(routine) = open.pop() {
            for &caller in &callers[routine] {
                unknown[caller] -= 1;
                if unknown[caller] == 0 {
                    open.push(caller);
                }
            }
        }
        let calls_itself = |routine: RoutineId| {
            unknown[routine] > 0 && graph.reachable(graph.callees[routine].iter().copied()).contains(&routine)
        };
        graph.is_recursive = model.routines.keys().map(calls_itself).collect();
        graph
    }

    pub fn called_by(&self, routine: RoutineId) -> &[RoutineId] {
        &self.callees[routine]
    }

    /// The roots and all that they call, in rising order.
    pub fn reachable(&self, roots: impl IntoIterator<Item = RoutineId>) -> Vec<RoutineId> {
        let mut seen = BTreeSet::new();
        let mut open = Vec::from_iter(roots);
        while let Some(routine) = open.pop() {
            if seen.insert(routine) {
                open.extend(&self.callees[routine]);
            }
        }
        seen.into_iter().collect()
    }

    fn callers(&self) -> TiVec<RoutineId, Vec<RoutineId>> {
        let mut callers = TiVec::from(vec![Vec::new(); self.callees.len()]);
        for (caller, callees) in self.callees.iter_enumerated() {
            for &callee in callees {
                callers[callee].push(caller);
            }
        }
        callers
    }

    /// For each routine, whether it or anything that it calls passes `test`.
    pub fn inherit(&self, test: impl Fn(RoutineId) -> bool) -> TiVec<RoutineId, bool> {
        let callers = self.callers();
        let mut passes = TiVec::from(vec![false; self.callees.len()]);
        let mut open: Vec<RoutineId> = self.callees.keys().filter(|&routine| test(routine)).collect();
        while let Some(routine) = open.pop() {
            if !std::mem::replace(&mut passes[routine], true) {
                open.extend(&callers[routine]);
            }
        }
        passes
    }
}
