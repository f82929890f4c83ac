//! Processes become state machines, which the scheduler's events run.
//!
//! A process's body becomes a flow graph, whose nodes end where it may have to wait. Its routine goes from
//! node to node until it does, and saves the locals that are live there. Each `delay` and time limit is an
//! event with a clock for each process, and one immediate event runs whichever process is next.

mod flow_graph;
mod frames;
mod joins;
mod levels;
mod liveness;
mod machine;
mod resources;
mod retesting;
mod waking;

use super::{Queue, Queues};
use crate::flat::{CallGraph, Flat, Processes};
use raylc_front::model::{
    Action, ActionId, BinaryOp, Block, Expr, LocalId, Query, Routine, RoutineId, Statement, TiVec, Type,
    VariableId,
};
use raylc_grammar::Span;
use std::collections::BTreeMap;

pub(super) use resources::LoweredResource;

/// What a process's declaration has become.
#[derive(Clone, Copy)]
struct LoweredProcess {
    population: VariableId,
    /// Runs the one in a slot until it waits or ends.
    run: RoutineId,
    /// Its points are below this, and above those of the process before it.
    end_of_points: usize,
}

/// An `await` of a condition, or an `unless`.
struct WatchedCondition {
    /// Gives the slot of the first process for which it holds, or -1.
    first_met: RoutineId,
    reads_locals: bool,
    depth: usize,
    point: usize,
}

struct Lowering<'f> {
    flat: &'f mut Flat,
    /// Dispatches the scheduler's requests, and takes its notices. It follows whatever may have changed a resource.
    settle: RoutineId,
    processes: Vec<LoweredProcess>,
    conditions: Vec<WatchedCondition>,
    span: Span,
}

/// What is left to do once it is known which variables change.
pub(super) struct Unfinished {
    settle: RoutineId,
    /// Those of the conditions that read locals.
    searches: BTreeMap<usize, RoutineId>,
    pub resources: TiVec<ActionId, Option<LoweredResource>>,
}

fn number(value: usize, span: Span) -> Expr {
    Expr::int(value as i64, span)
}

fn running(span: Span) -> Expr {
    Expr::ask(Query::Running, [], Type::LONG, span)
}

/// The arm whose number is the value of `subject`, by bisection. The arms are in rising order.
fn switch(subject: &Expr, arms: &[(usize, Block)]) -> Block {
    match arms {
        [] => Block::new(),
        [(_, only)] => only.clone(),
        _ => {
            let (lower, upper) = arms.split_at(arms.len() / 2);
            let is_lower = subject.clone().with_int(BinaryOp::Less, upper[0].0 as i64);
            vec![Statement::when(is_lower, switch(subject, lower), switch(subject, upper))]
        }
    }
}

impl Flat {
    pub(super) fn lower_processes(
        &mut self,
        actions: &TiVec<ActionId, Action>,
        queues: &mut Queues,
    ) -> Option<Unfinished> {
        let span = actions.iter().find(|action| action.is_resource() || action.process().is_some())?.span;
        self.processes = Some(Processes::default());
        let settle = self.add_procedure("settle", Vec::new(), Block::new(), span);
        let mut lowering =
            Lowering { flat: self, settle, processes: Vec::new(), conditions: Vec::new(), span };
        let resources = lowering.lower_resources(actions);
        for (id, action) in actions.iter_enumerated() {
            if action.process().is_some() && lowering.flat.model.count_of(action.class) > 0 {
                let (population, start) = lowering.lower_process(id, action);
                queues[id] =
                    Some(Queue { length: population, request: start, reads_fields: false, gauges: None });
            }
        }
        lowering.add_resumption();
        lowering.add_scheduler();
        lowering.define_settle(actions, &resources);
        let conditions =
            lowering.conditions.iter().enumerate().filter(|(_, condition)| condition.reads_locals);
        let searches = conditions.map(|(number, condition)| (number, condition.first_met)).collect();
        Some(Unfinished { settle, searches, resources })
    }

    pub(super) fn finish_processes(&mut self, unfinished: &Unfinished, actions: &TiVec<ActionId, Action>) {
        self.follow_units(unfinished, actions);
        self.calls = CallGraph::of(&self.model);
        self.announce_changes(&unfinished.searches);
    }

    fn add_procedure(&mut self, name: &str, parameters: Vec<LocalId>, body: Block, span: Span) -> RoutineId {
        self.model.add_routine(Routine {
            name: name.to_owned(),
            span,
            class: None,
            parameters,
            result: None,
            body,
        })
    }

    fn tables(&mut self) -> &mut Processes {
        self.processes.as_mut().expect("lowering has made them")
    }

    /// `variable[element] += by`.
    fn stepped(&self, variable: VariableId, element: Expr, by: i64) -> Statement {
        let span = element.span;
        let count = self.model.element(variable, element, span);
        Statement::assign(count.clone(), count.with_int(BinaryOp::Add, by))
    }
}

impl Lowering<'_> {
    fn call(&self, routine: RoutineId, arguments: impl Into<Vec<Expr>>) -> Statement {
        Statement::evaluate(self.flat.model.call(routine, arguments.into(), self.span))
    }

    fn settling(&self) -> Statement {
        self.call(self.settle, [])
    }
}
