//! Which routines call which.

use raylc_front::model::{Expr, Model, Op, RoutineId, visit_block};
use std::collections::BTreeSet;

#[derive(Clone, Debug, Default)]
pub struct CallGraph {
    callees: Vec<Vec<RoutineId>>,
    /// For each routine, whether it can call itself.
    pub is_recursive: Vec<bool>,
}

pub fn callees(expr: &Expr) -> Vec<RoutineId> {
    let mut called = Vec::new();
    expr.visit(&mut |node| called.extend(if let Op::Call(routine) = node.op { Some(routine) } else { None }));
    called
}

impl CallGraph {
    pub fn of(model: &Model) -> Self {
        let mut graph = Self::default();
        for routine in &model.routines {
            let mut called = BTreeSet::new();
            visit_block(&routine.body, &mut |statement| {
                called.extend(statement.operands.iter().flat_map(callees))
            });
            graph.callees.push(called.into_iter().collect());
        }
        // Routines whose callees are all known to end in leaves are on no cycle.
        let (callers, mut unknown) = (graph.callers(), Vec::from_iter(graph.callees.iter().map(Vec::len)));
        let mut open: Vec<RoutineId> = (0..unknown.len()).filter(|&routine| unknown[routine] == 0).collect();
        while let Some(routine) = open.pop() {
            for &caller in &callers[routine] {
                unknown[caller] -= 1;
                open.extend((unknown[caller] == 0).then_some(caller));
            }
        }
        let calls_itself = |routine: RoutineId| {
            unknown[routine] > 0 && graph.reachable(graph.callees[routine].iter().copied()).contains(&routine)
        };
        graph.is_recursive = (0..model.routines.len()).map(calls_itself).collect();
        graph
    }

    pub fn called_by(&self, routine: RoutineId) -> &[RoutineId] {
        &self.callees[routine]
    }

    /// The roots and all that they call, in rising order.
    pub fn reachable(&self, roots: impl IntoIterator<Item = RoutineId>) -> Vec<RoutineId> {
        let (mut seen, mut open) = (BTreeSet::new(), Vec::from_iter(roots));
        while let Some(routine) = open.pop() {
            if seen.insert(routine) {
                open.extend(&self.callees[routine]);
            }
        }
        seen.into_iter().collect()
    }

    fn callers(&self) -> Vec<Vec<RoutineId>> {
        let mut callers = vec![Vec::new(); self.callees.len()];
        for (caller, callees) in self.callees.iter().enumerate() {
            callees.iter().for_each(|&callee| callers[callee].push(caller));
        }
        callers
    }

    /// For each routine, whether it or anything that it calls passes `test`.
    pub fn inherit(&self, test: impl Fn(RoutineId) -> bool) -> Vec<bool> {
        let callers = self.callers();
        let mut passes = vec![false; self.callees.len()];
        let mut open: Vec<RoutineId> = (0..self.callees.len()).filter(|&routine| test(routine)).collect();
        while let Some(routine) = open.pop() {
            if !std::mem::replace(&mut passes[routine], true) {
                open.extend(&callers[routine]);
            }
        }
        passes
    }
}
