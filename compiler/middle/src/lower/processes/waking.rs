//! The events that let a process go on: its clocks, and the one that runs those that are ready.

use super::flow_graph::{Cause, Wait};
use super::liveness::locals_in;
use super::machine::Machine;
use super::{Lowering, WatchedCondition, number, running, switch};
use crate::flat::{Flat, ProcessClocks, Station};
use raylc_core::schema::{self, ClockPurpose, EventKind, Timing};
use raylc_core::station::Discipline;
use raylc_front::model::{
    Action, BinaryOp, Block, Clauses, Command, Expr, Family, LocalKind, Query, Routine, Statement,
    StatementKind, Storage, Type, Variable, VariableKind,
};
use raylc_grammar::Span;

impl Flat {
    /// `count` immediate events, of which `make` gives the guard and the body from the number of one.
    pub(super) fn add_immediate(
        &mut self,
        like: &Action,
        name: String,
        make: impl FnOnce(&mut Self, Expr) -> (Expr, Block),
    ) {
        let Action { span, class, ref shape, .. } = *like;
        let count = self.model.count_of(class) * raylc_front::model::element_count(shape);
        let instance = self.add_index("instance", count);
        let (guard, body) = make(self, self.model.read_local(instance, span));
        let action = Action {
            name,
            span,
            class,
            shape: shape.clone(),
            delay: Some(Expr::distribution(Family::Deterministic, vec![Expr::double(0.0, span)], span)),
            clauses: Clauses { precondition: Some(guard), ..Clauses::default() },
            ..Action::default()
        };
        self.add_event(&action, instance, &Vec::new(), body);
    }
}

fn is_process(slot: Expr) -> Expr {
    slot.with_int(BinaryOp::GreaterOrEqual, 0)
}

fn interrupt(slot: Expr, depth: usize, point: usize, span: Span) -> Statement {
    Statement::schedule(Command::Interrupt, [slot, number(depth, span), number(point, span)], span)
}

impl Lowering<'_> {
    pub(super) fn add_clock(&mut self, machine: &Machine, wait: &Wait) {
        let Wait { cause: Cause::Clock { ref delay, ref precondition, memory, purpose }, span, .. } = *wait
        else {
            return;
        };
        let model = &mut self.flat.model;
        let instance = model.temporary("slot", Type::LONG);
        let slot = model.read_local(instance, span);
        let delay = machine.frame.while_waiting(model, delay.clone(), &slot);
        let precondition = machine.frame.while_waiting(model, precondition.clone(), &slot);
        let mut body = Block::new();
        if purpose == ClockPurpose::Patience {
            body.push(Statement::schedule(Command::GiveUp, [slot.clone()], span));
        }
        body.extend([
            interrupt(slot.clone(), wait.depth, machine.points[&wait.target], span),
            self.settling(),
        ]);
        body.push(Statement::when(
            is_process(running(span)),
            vec![self.call(machine.run, [slot])],
            Block::new(),
        ));
        let word = match purpose {
            ClockPurpose::Delay => "delay",
            ClockPurpose::TimeLimit => "within",
            ClockPurpose::Patience => "patience",
        };
        let stem = format!("{}.{word}", machine.name);
        let earlier = self
            .flat
            .events
            .iter()
            .filter(|event| event.name.trim_end_matches(char::is_numeric) == stem)
            .count();
        let name = format!("{stem}{}", earlier + 1);
        let clauses = Clauses { precondition: Some(precondition), memory, ..Clauses::default() };
        let action = Action { name: name.clone(), span, delay: Some(delay), clauses, ..Action::default() };
        let event = self.flat.add_event(&action, instance, &Vec::new(), body);
        let variable = self.flat.model.add_variable(Variable {
            name,
            span,
            class: None,
            storage: Storage::scalar(Type::INT),
            kind: VariableKind::Clocks(event),
        });
        let station = Station {
            variable,
            service: event,
            abandonment: None,
            discipline: Discipline::Fifo,
            is_preemptive: false,
            is_processor_sharing: false,
            fields: Vec::new(),
            owner: self.flat.add_index("owner", 1),
            servers: None,
        };
        let station = self.flat.stations.push_and_get_key(station);
        let declared = &mut self.flat.events[event];
        declared.station = Some(station);
        if purpose != ClockPurpose::Delay {
            declared.kind = EventKind::TimeLimit;
            // A limit of zero goes after the other events of its instant too.
            declared.timing =
                if declared.timing == Timing::Immediate { Timing::General } else { declared.timing };
        }
        self.flat.tables().clocks.push(ProcessClocks { variable, event, purpose });
    }

    pub(super) fn add_condition(&mut self, machine: &Machine, wait: &Wait, holds: &Expr, is_unless: bool) {
        let span = wait.span;
        let condition = number(self.conditions.len(), span);
        let next = |after: Expr| Expr::ask(Query::NextWatcher, [condition.clone(), after], Type::LONG, span);
        let nobody = Expr::int(-1, span);
        let model = &mut self.flat.model;
        let local = model.add_local("slot", Storage::scalar(Type::LONG), LocalKind::Assigned);
        let slot = model.read_local(local, span);
        let holds = machine.frame.while_waiting(model, holds.clone(), &slot);
        let fails = is_process(slot.clone()).binary(BinaryOp::And, holds.clone().negated());
        // What reads nothing of a process holds for all who wait, or for none.
        let reads_locals = locals_in([&holds]).contains(&local);
        let search = if reads_locals {
            let body = vec![Statement::assign(slot.clone(), next(slot.clone()))];
            Statement::new(StatementKind::While { condition: fails, body, step: Block::new() }, span)
        } else {
            Statement::when(fails, vec![Statement::returning(nobody.clone())], Block::new())
        };
        let first_met = model.add_routine(Routine {
            name: "first_met".to_owned(),
            span,
            class: None,
            parameters: Vec::new(),
            result: Some(Type::LONG),
            body: vec![Statement::declare(local, next(nobody)), search, Statement::returning(slot)],
        });
        self.conditions.push(WatchedCondition {
            first_met,
            reads_locals,
            depth: wait.depth,
            point: machine.points[&wait.target],
        });
        self.flat.tables().conditions.push(schema::WatchedCondition { is_unless, is_remembered: false });
    }

    /// Of those whose condition holds it runs the one that has waited longest, and otherwise the first that is ready.
    pub(super) fn add_resumption(&mut self) {
        let span = self.span;
        if self.processes.is_empty() {
            return;
        }
        let mut guard = Expr::ask(Query::IsAnyReady, [], Type::Bool, span);
        for condition in &self.conditions {
            guard = guard.binary(
                BinaryOp::Or,
                is_process(self.flat.model.call(condition.first_met, Vec::new(), span)),
            );
        }
        let mut body = self.choose_next();
        let mut first_point = 0;
        let runs = Vec::from_iter(self.processes.iter().map(|process| {
            (
                std::mem::replace(&mut first_point, process.end_of_points),
                vec![self.call(process.run, [running(span)])],
            )
        }));
        let point = Expr::ask(Query::Point, [running(span)], Type::LONG, span);
        body.extend([
            self.settling(),
            Statement::when(is_process(running(span)), switch(&point, &runs), Block::new()),
        ]);
        self.flat.add_immediate(
            &Action { span, ..Action::default() },
            "processes.resume".to_owned(),
            |_, _| (guard, body),
        );
    }

    fn choose_next(&mut self) -> Block {
        let span = self.span;
        let resume = vec![Statement::schedule(Command::Resume, [], span)];
        if self.conditions.is_empty() {
            return resume;
        }
        let model = &mut self.flat.model;
        let mut block = Block::new();
        let [chosen, condition, earliest, candidate] =
            [("chosen", -1), ("condition", 0), ("earliest", i64::MAX), ("candidate", -1)].map(
                |(name, first)| {
                    let local = model.add_local(name, Storage::scalar(Type::LONG), LocalKind::Assigned);
                    block.push(Statement::declare(local, Expr::int(first, span)));
                    model.read_local(local, span)
                },
            );
        let mut interruptions = Vec::new();
        for (id, watched) in self.conditions.iter().enumerate() {
            let ticket =
                Expr::ask(Query::WatchTicket, [number(id, span), candidate.clone()], Type::LONG, span);
            let is_earlier = is_process(candidate.clone())
                .binary(BinaryOp::And, ticket.clone().binary(BinaryOp::Less, earliest.clone()));
            let choice = [(&chosen, candidate.clone()), (&condition, number(id, span)), (&earliest, ticket)];
            let choose = choice.map(|(target, value)| Statement::assign(target.clone(), value));
            block.push(Statement::assign(candidate.clone(), model.call(watched.first_met, Vec::new(), span)));
            block.push(Statement::when(is_earlier, choose.into(), Block::new()));
            interruptions.push((id, vec![interrupt(chosen.clone(), watched.depth, watched.point, span)]));
        }
        block.push(Statement::when(is_process(chosen), switch(&condition, &interruptions), resume));
        block
    }
}
