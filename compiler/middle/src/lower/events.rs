//! Events and families of them.

use super::hooks::Occasion;
use super::{Event, Flat, Queue, Station};
use raylc_core::schema::{EventKind, Timing};
use raylc_core::station::Discipline;
use raylc_front::model::{
    Action, ActionId, BinaryOp, Block, Expr, Family, LocalId, Memory, Op, Routine, Servers, Statement,
    StatementKind, StationStep, Storage, Type, Value, Variable, VariableId, VariableKind, element_count,
};

/// The values of the locals that an action's text uses, in terms of one instance or slot.
pub(super) type Bindings = Vec<(LocalId, Expr)>;

impl Flat {
    pub(super) fn lower_action(&mut self, id: ActionId, action: Action) -> Option<Queue> {
        let count = self.model.count_of(action.class) * element_count(&action.shape);
        match action.is_service {
            _ if count == 0 => None,
            true => Some(self.lower_service(id, &action)),
            false => {
                self.lower_event(id, &action, count);
                None
            }
        }
    }

    fn lower_event(&mut self, id: ActionId, action: &Action, count: usize) {
        let (_, timing) = self.timed(action.delay.as_ref());
        let instance = self.instance_local(action, count);
        let number = self.model.read_local(instance, action.span);
        let bindings = self.instance_bindings(action, number.clone());
        let Servers::Count(servers) = &action.clauses.servers else {
            let body = self.firing(id, action, &bindings, number, Vec::new());
            return self.add_event(action, instance, &bindings, body);
        };
        let servers = servers.clone().substituted(&bindings);
        if timing == Timing::General {
            return self.lower_event_with_clocks(id, action, instance, &bindings, servers);
        }
        // Clocks that are all alike need not be kept: they add their rates, or their weights.
        let body = self.firing(id, action, &bindings, number, Vec::new());
        self.add_event(action, instance, &bindings, body);
        let Some(event) = self.events.last_mut() else { return };
        event.guard.push(servers.clone().with_int(BinaryOp::Greater, 0));
        let times_servers =
            |each: Expr| each.binary(BinaryOp::Multiply, servers.clone().wrap(Op::ToDouble, Type::Double));
        if timing == Timing::Exponential {
            for delay in [&mut event.delay, &mut event.biased_delay].into_iter().flatten() {
                delay.rewrite(&mut |node| {
                    if node.op == Op::Distribution(Family::Exp) {
                        node.operands[0] = times_servers(node.operands[0].clone());
                    }
                });
            }
        } else {
            event.weight = Some(times_servers(event.weight.take().unwrap_or(Expr::double(1.0, action.span))));
        }
    }

    fn lower_event_with_clocks(
        &mut self,
        id: ActionId,
        action: &Action,
        owner: LocalId,
        by_owner: &Bindings,
        servers: Expr,
    ) {
        let span = action.span;
        let variable = self.station_variable(action);
        let slot = self.model.temporary("slot", Type::LONG);
        let number = self.model.read_local(slot, span).wrap(Op::Owner(variable), Type::LONG);
        let bindings = self.instance_bindings(action, number.clone());
        let leave = Statement::new(
            StatementKind::Station(variable, StationStep::Leave),
            vec![self.model.read_local(slot, span)],
            span,
        );
        let body = self.firing(id, action, &bindings, number, vec![leave]);
        let while_disabled = Expr::int(
            if action.clauses.memory.is_none_or(|memory| memory == Memory::Restart) { 0 } else { -1 },
            span,
        );
        let servers = match &action.clauses.precondition {
            Some(precondition) => precondition.clone().substituted(by_owner).choose(servers, while_disabled),
            None => servers,
        };
        self.add_event(action, slot, &bindings, body);
        let service = self.events.len() - 1;
        self.events[service].station = Some(self.stations.len());
        self.stations.push(Station {
            variable,
            service,
            abandonment: None,
            discipline: Discipline::Fifo,
            is_preemptive: false,
            is_shared: false,
            fields: Vec::new(),
            owner,
            servers: Some(servers),
        });
    }

    /// The variable for the station of the event that is added next.
    pub(super) fn station_variable(&mut self, action: &Action) -> VariableId {
        let storage = Storage {
            dimensions: action.shape.iter().map(|range| range.len).collect(),
            ..Storage::scalar(Type::INT)
        };
        let kind = VariableKind::Requests(self.events.len());
        self.model.add_variable(Variable {
            name: action.name.clone(),
            span: action.span,
            class: action.class,
            storage,
            kind,
        })
    }

    /// The local that numbers an action's instances: one of the model's own, if one does.
    pub(super) fn instance_local(&mut self, action: &Action, count: usize) -> LocalId {
        for (&index, range) in action.indices.iter().zip(&action.shape) {
            self.ranges.insert(index, (range.from, range.from + range.len as i64 - 1));
        }
        match (action.class, &action.shape[..]) {
            (Some(class), []) => self.model.classes[class].this,
            (None, [only]) if only.from == 0 => action.indices[0],
            _ => self.counter("instance", count),
        }
    }

    /// `this` and the indices of the instance with this number.
    pub(super) fn instance_bindings(&self, action: &Action, number: Expr) -> Bindings {
        let (mut bindings, mut stride) = (Vec::new(), element_count(&action.shape));
        let objects = self.model.count_of(action.class);
        let digit = |stride: usize, len: usize, is_leading: bool| match len {
            1 => Expr::int(0, number.span),
            _ if is_leading => number.clone().with_int(BinaryOp::Divide, stride as i64),
            _ => number
                .clone()
                .with_int(BinaryOp::Divide, stride as i64)
                .with_int(BinaryOp::Remainder, len as i64),
        };
        bindings
            .extend(action.class.map(|class| (self.model.classes[class].this, digit(stride, objects, true))));
        for (position, (&index, range)) in action.indices.iter().zip(&action.shape).enumerate() {
            stride /= range.len;
            bindings.push((
                index,
                digit(stride, range.len, position == 0 && objects == 1).with_int(BinaryOp::Add, range.from),
            ));
        }
        bindings
    }

    /// The declarations of an action's locals, as its statements start.
    pub(super) fn declarations(bindings: &Bindings) -> Block {
        let needed = bindings.iter().filter(|(local, value)| value.op != Op::Local(*local));
        needed.map(|(local, value)| Statement::declare(*local, value.clone())).collect()
    }

    /// An event's statements: its impulses, which see the state before it, then `leave`, then its body.
    fn firing(
        &mut self,
        id: ActionId,
        action: &Action,
        bindings: &Bindings,
        number: Expr,
        leave: Block,
    ) -> Block {
        let member = number.with_int(BinaryOp::Remainder, element_count(&action.shape) as i64);
        let hooks = self.hooks(id, action, &Occasion::completion(member, None));
        [Self::declarations(bindings), hooks, leave, action.body.clone()].concat()
    }

    pub(super) fn add_event(&mut self, action: &Action, instance: LocalId, bindings: &Bindings, body: Block) {
        let bound = |expr: &Option<Expr>| expr.clone().map(|expr| expr.substituted(bindings));
        let (clauses, span) = (&action.clauses, action.span);
        let (delay, timing) = self.timed(bound(&action.delay).as_ref());
        let routine = Routine {
            name: action.name.clone(),
            span,
            class: action.class,
            parameters: vec![instance],
            result: None,
            body,
        };
        let event = Event {
            name: action.name.clone(),
            span,
            class: action.class,
            shape: action.shape.clone(),
            kind: if action.is_service { EventKind::Service } else { EventKind::Event },
            timing,
            memory: clauses.memory.filter(|_| timing == Timing::General).unwrap_or(Memory::Restart),
            count: self.model.count_of(action.class) * element_count(&action.shape),
            is_urgent: clauses.urgent,
            station: None,
            instance,
            guard: bound(&clauses.precondition).into_iter().collect(),
            delay,
            biased_delay: self.timed(bound(&clauses.biased_delay).as_ref()).0,
            priority: bound(&clauses.priority),
            weight: bound(&clauses.weight),
            // Drawing an exponential or a zero again changes nothing.
            reactivation: bound(&clauses.reactivation).filter(|_| timing == Timing::General),
            action: self.model.add_routine(routine),
        };
        self.events.push(event);
    }

    /// A delay with constant choices made, and choices between `Exp`s moved into the rate.
    fn timed(&self, delay: Option<&Expr>) -> (Option<Expr>, Timing) {
        let Some(mut delay) = delay.cloned() else { return (None, Timing::Untimed) };
        let exponential = Op::Distribution(Family::Exp);
        delay.rewrite(&mut |node| {
            let (Op::Conditional, Type::Distribution, [condition, then, otherwise]) =
                (node.op, node.ty, &node.operands[..])
            else {
                return;
            };
            match self.model.evaluate(condition) {
                Ok(holds) => *node = if holds == Value::Bool(true) { then } else { otherwise }.clone(),
                Err(_) if then.op == exponential && otherwise.op == exponential => {
                    let rate =
                        condition.clone().choose(then.operands[0].clone(), otherwise.operands[0].clone());
                    *node = Expr { span: node.span, ..rate }.wrap(exponential, Type::Distribution);
                }
                Err(_) => {}
            }
        });
        let is_zero = |arm: &&Expr| {
            arm.op == Op::Distribution(Family::Deterministic)
                && self.model.evaluate(&arm.operands[0]) == Ok(Value::Double(0.0))
        };
        let timing = match delay.op {
            op if op == exponential => Timing::Exponential,
            _ if delay.arms().iter().all(is_zero) => Timing::Immediate,
            _ => Timing::General,
        };
        (Some(delay), timing)
    }
}
