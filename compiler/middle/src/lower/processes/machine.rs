//! The routines that start and run a process.

use super::flow_graph::{Cause, Exit, FlowGraph, NodeId, Surroundings};
use super::frames::{self, FrameLayout};
use super::liveness::{Liveness, Locals};
use super::{LoweredProcess, Lowering, number, switch};
use crate::flat::{Point, ProcessKind};
use crate::lower::triggers::{Occurrence, RequestTimes};
use raylc_front::model::{
    Action, ActionId, BinaryOp, Block, Command, Expr, LocalId, LocalKind, Process, Query, Routine, RoutineId,
    Statement, StatementKind, Storage, TriggerKind, Type, Variable, VariableId, VariableKind, any_statement,
};
use raylc_grammar::Span;
use std::collections::BTreeMap;

pub(super) struct Machine {
    pub name: String,
    pub graph: FlowGraph,
    pub frame: FrameLayout,
    /// The nodes at which the process can go on, with their numbers as points.
    pub points: BTreeMap<NodeId, usize>,
    pub run: RoutineId,
    liveness: Liveness,
    slot: Expr,
    /// The node that runs next.
    label: Expr,
}

impl Lowering<'_> {
    /// Gives the variable that counts those under way, and the routine that starts one.
    pub(super) fn lower_process(&mut self, id: ActionId, action: &Action) -> (VariableId, RoutineId) {
        let process = action.process().expect("it is a process");
        let span = action.span;
        let population = self.flat.model.add_variable(Variable {
            name: format!("{}#", action.name),
            span,
            class: action.class,
            storage: Storage::scalar(Type::LONG),
            kind: VariableKind::Population,
        });
        let result = process
            .result
            .map(|ty| self.flat.model.add_local("result", Storage::scalar(ty), LocalKind::Assigned));
        let tables = self.flat.tables();
        let surroundings = Surroundings {
            first_clock: tables.clocks.len(),
            first_condition: tables.conditions.len(),
            slot: process.slot,
            result,
            settle: self.settling(),
        };
        let last = self.ending(id, action, process, population, result);
        let graph = FlowGraph::of(&mut self.flat.model, &surroundings, &action.body, last);
        let locals: Locals = graph.locals.iter().chain(&action.parameters).chain(&result).copied().collect();
        for &local in &locals {
            self.flat.model.locals[local].kind = LocalKind::Assigned;
        }
        let machine = self.machine(action, process, graph, &locals);
        self.define_run(action, process, &machine, &locals);
        self.add_waits(&machine);
        let end_of_points = self.flat.tables().points.len();
        self.processes.push(LoweredProcess { population, run: machine.run, end_of_points });
        let start = self.add_start(action, &machine, population);
        let first = machine.graph.nodes[0].statements.iter();
        let declarations = first.filter(|statement| matches!(statement.kind, StatementKind::Declare { .. }));
        let first_declarations = declarations.map(|statement| statement.span).collect();
        self.flat.tables().kinds.push(ProcessKind {
            name: action.name.clone(),
            class: action.class,
            start,
            first_declarations,
        });
        (population, start)
    }

    fn ending(
        &mut self,
        id: ActionId,
        action: &Action,
        process: &Process,
        population: VariableId,
        result: Option<LocalId>,
    ) -> Block {
        let span = action.span;
        let slot = self.flat.model.read_local(process.slot, span);
        let arrived = Expr::ask(Query::Arrived, [slot], Type::Double, span);
        let occurrence = Occurrence {
            kinds: &[TriggerKind::Execute, TriggerKind::Observe],
            member: number(0, span),
            times: Some(RequestTimes { arrived: arrived.clone(), started: arrived }),
        };
        let mut block = Block::new();
        for (class, trigger) in self.flat.triggers_of(id, &occurrence) {
            let parameters = self.keep_read_parameters(trigger.routine, &process.visible);
            block.push(self.flat.trigger_call(
                class,
                trigger,
                &Action { parameters, span, class: action.class, ..Action::default() },
                &occurrence,
            ));
        }
        let result = result.map_or(number(0, span), |result| self.flat.model.read_local(result, span));
        block.push(self.flat.stepped(population, self.flat.model.this(action.class, span), -1));
        block.extend([Statement::schedule(Command::End, [result], span), self.settling()]);
        block
    }

    /// A local that no reward reads need not live to the end. Gives those that this one does read.
    fn keep_read_parameters(&mut self, routine: RoutineId, visible: &[LocalId]) -> Vec<LocalId> {
        let Routine { class, parameters, body, .. } = &mut self.flat.model.routines[routine];
        let first = usize::from(class.is_some());
        let copies = Vec::from_iter(parameters.drain(first..first + visible.len()));
        let is_read = |&(copy, _): &(LocalId, LocalId)| {
            any_statement(body, &|statement| statement.any_operand(&|node| node.as_local() == Some(copy)))
        };
        let (copies, read): (Vec<_>, Vec<_>) =
            copies.into_iter().zip(visible.iter().copied()).filter(is_read).unzip();
        parameters.splice(first..first, copies);
        read
    }

    fn machine(&mut self, action: &Action, process: &Process, graph: FlowGraph, locals: &Locals) -> Machine {
        let span = action.span;
        let liveness = Liveness::of(&graph, locals);
        let mut entries = BTreeMap::from([(
            0,
            (span, &liveness.at_start[0] & &action.parameters.iter().copied().collect()),
        )]);
        entries.extend(
            graph.waits.iter().map(|wait| (wait.target, (wait.span, liveness.at_start[wait.target].clone()))),
        );
        for (node, each) in graph.nodes.iter().enumerate() {
            if let Exit::Suspend { next, span, .. } = each.exit {
                entries.insert(next, (span, &liveness.at_exit(&graph, node) & locals));
            }
        }
        let saved =
            entries.values().flat_map(|(_, locals)| locals).chain(&liveness.at_start[0]).copied().collect();
        let frame = FrameLayout::new(&self.flat.model, &saved, process.slot, action.class, span);
        let mut points = BTreeMap::new();
        for (node, (span, locals)) in entries {
            let point = Point { process: self.processes.len(), span, locals: frame.offsets_of(&locals) };
            points.insert(node, self.flat.tables().points.len());
            self.flat.tables().points.push(point);
        }
        let run =
            self.flat.add_procedure(&format!("run_{}", action.name), vec![process.slot], Block::new(), span);
        let model = &mut self.flat.model;
        let label = model.add_local("label", Storage::scalar(Type::LONG), LocalKind::Assigned);
        Machine {
            name: model.qualified(action.class, &action.name),
            slot: model.read_local(process.slot, span),
            label: model.read_local(label, span),
            graph,
            frame,
            points,
            run,
            liveness,
        }
    }

    fn add_start(&mut self, action: &Action, machine: &Machine, population: VariableId) -> RoutineId {
        let span = action.span;
        let this = self.flat.model.this(action.class, span);
        // A request always names an object, which is 0 for what is global.
        let object = this.as_local().unwrap_or_else(|| self.flat.model.temporary("object", Type::LONG));
        let mut body = vec![
            self.flat.stepped(population, this.clone(), 1),
            Statement::schedule(Command::Start, [number(machine.points[&0], span), this], span),
        ];
        let live = &machine.liveness.at_start[0] & &action.parameters.iter().copied().collect();
        body.extend(machine.frame.save(
            &mut self.flat.model,
            &Expr::ask(Query::Latest, [], Type::LONG, span),
            &live,
        ));
        let parameters = [object].into_iter().chain(action.parameters.iter().copied()).collect();
        let name = format!("start_{}", action.name);
        self.flat.model.add_routine(Routine {
            name,
            span,
            class: action.class,
            parameters,
            result: None,
            body,
        })
    }

    fn define_run(&mut self, action: &Action, process: &Process, machine: &Machine, locals: &Locals) {
        let span = action.span;
        let Machine { graph, slot, label, .. } = machine;
        let model = &mut self.flat.model;
        let declare = |local| Statement::new(StatementKind::Declare { local, value: None }, span);
        let mut body = Vec::from_iter(locals.iter().copied().chain(label.as_local()).map(declare));
        body.extend(action.class.map(|class| {
            Statement::declare(
                model.classes[class].this,
                Expr::ask(Query::Object, [slot.clone()], Type::Object(class), span),
            )
        }));
        let entries = Vec::from_iter(machine.points.iter().map(|(&node, &point)| {
            let mut entry = machine.frame.restore(model, slot, &machine.liveness.at_start[node]);
            entry.push(Statement::assign(label.clone(), number(node, span)));
            (point, entry)
        }));
        let point = model.temporary("point", Type::LONG);
        body.push(Statement::declare(
            point,
            Expr::ask(Query::Point, [model.read_local(process.slot, span)], Type::LONG, span),
        ));
        body.extend(switch(&model.read_local(point, span), &entries));
        let mut nodes = Block::new();
        let mut is_passed = vec![false; graph.nodes.len()];
        let mut jumps_back = false;
        for &node in &graph.order {
            is_passed[node] = true;
            jumps_back |= matches!(graph.nodes[node].exit, Exit::Jump(next) if is_passed[next]);
            let is_next = label.clone().with_int(BinaryOp::Equal, node as i64);
            nodes.push(Statement::when(is_next, self.node(machine, node, locals, span), Block::new()));
        }
        if jumps_back {
            let repetition =
                StatementKind::While { condition: Expr::bool(true, span), body: nodes, step: Block::new() };
            nodes = vec![Statement::new(repetition, span)];
        }
        body.extend(nodes);
        self.flat.model.routines[machine.run].body = body;
    }

    fn node(&mut self, machine: &Machine, node: NodeId, locals: &Locals, span: Span) -> Block {
        let model = &mut self.flat.model;
        let mut block = machine.graph.nodes[node].statements.clone();
        for statement in &mut block {
            if let StatementKind::Declare { local, ref mut value } = statement.kind
                && locals.contains(&local)
            {
                *statement = frames::assignment(model, local, value.take(), statement.span);
            }
        }
        let jump = |next: NodeId| vec![Statement::assign(machine.label.clone(), number(next, span))];
        let stop = Statement::new(StatementKind::Return(None), span);
        match machine.graph.nodes[node].exit.clone() {
            Exit::Jump(next) => block.extend(jump(next)),
            Exit::If { condition, then, otherwise } => {
                block.push(Statement::when(condition, jump(then), jump(otherwise)))
            }
            Exit::Case { probabilities, arms, span } => {
                block.push(Statement::new(
                    StatementKind::Case { probabilities, arms: arms.into_iter().map(jump).collect() },
                    span,
                ));
            }
            Exit::Suspend { next, .. } => {
                block.push(Statement::schedule(
                    Command::Suspend,
                    [number(machine.points[&next], span)],
                    span,
                ));
                block.extend(machine.frame.save(
                    model,
                    &machine.slot,
                    &machine.liveness.at_exit(&machine.graph, node),
                ));
                block.push(stop);
            }
            Exit::End => block.push(stop),
        }
        block
    }

    fn add_waits(&mut self, machine: &Machine) {
        for wait in &machine.graph.waits {
            match wait.cause {
                Cause::Clock { .. } => self.add_clock(machine, wait),
                Cause::Condition { ref holds, is_unless } => {
                    self.add_condition(machine, wait, holds, is_unless)
                }
            }
        }
    }
}
