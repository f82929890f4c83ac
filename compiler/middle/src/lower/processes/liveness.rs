//! The locals that may be read again. Only those are saved, so the others are no part of the state.

use super::flow_graph::{Exit, FlowGraph, NodeId};
use raylc_front::model::{Expr, LocalId, Op, Statement, StatementKind, visit_block};
use std::collections::BTreeSet;

pub type Locals = BTreeSet<LocalId>;

pub fn locals_in<'e>(exprs: impl IntoIterator<Item = &'e Expr>) -> Locals {
    let mut locals = Locals::new();
    for expr in exprs {
        expr.visit(&mut |node| locals.extend(node.as_local()));
    }
    locals
}

/// Turns what is live after a statement into what is live before it.
fn step_back(statement: &Statement, live: &mut Locals) {
    match &statement.kind {
        StatementKind::Declare { local, value } => {
            live.remove(local);
            live.extend(locals_in(value));
        }
        StatementKind::Assign { target: Expr { op: Op::Local(local), .. }, value } => {
            live.remove(local);
            live.extend(locals_in([value]));
        }
        StatementKind::Scope(body) => body.iter().rev().for_each(|inner| step_back(inner, live)),
        StatementKind::If { .. } | StatementKind::Case { .. } => {
            let after = std::mem::replace(live, locals_in(statement.operands()));
            for arm in statement.blocks() {
                let mut before = after.clone();
                arm.iter().rev().for_each(|inner| step_back(inner, &mut before));
                live.extend(before);
            }
        }
        _ => visit_block(std::slice::from_ref(statement), &mut |inner| {
            live.extend(locals_in(inner.operands()))
        }),
    }
}

/// For each node, the locals that are live at its start.
pub struct Liveness {
    pub at_start: Vec<Locals>,
}

impl Liveness {
    /// `kept` are the locals that can outlive a node.
    pub fn of(graph: &FlowGraph, kept: &Locals) -> Self {
        let mut liveness = Self { at_start: vec![Locals::new(); graph.nodes.len()] };
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &node in graph.order.iter().rev() {
                let mut live = liveness.at_exit(graph, node);
                graph.nodes[node]
                    .statements
                    .iter()
                    .rev()
                    .for_each(|statement| step_back(statement, &mut live));
                live.retain(|local| kept.contains(local));
                has_changed |= live != liveness.at_start[node];
                liveness.at_start[node] = live;
            }
        }
        liveness
    }

    /// With those that its exit reads, and that clocks and conditions read while it waits there.
    pub fn at_exit(&self, graph: &FlowGraph, node: NodeId) -> Locals {
        let mut live = match &graph.nodes[node].exit {
            Exit::If { condition, .. } => locals_in([condition]),
            Exit::Case { probabilities, .. } => locals_in(probabilities),
            Exit::Suspend { waits, .. } => {
                locals_in(waits.iter().flat_map(|&wait| graph.waits[wait].expressions()))
            }
            Exit::Jump(_) | Exit::End => Locals::new(),
        };
        live.extend(graph.successors(node).into_iter().flat_map(|next| &self.at_start[next]));
        live
    }
}
