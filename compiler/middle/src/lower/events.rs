//! Events and families of them.

use super::triggers::Occurrence;
use crate::flat::{Bounds, Event, Flat, Station};
use raylc_core::schema::{EventKind, Timing};
use raylc_core::station::Discipline;
use raylc_front::model::{
    Action, ActionId, BinaryOp, Block, EventId, Expr, Family, LocalId, Memory, Op, RequestPart, Routine,
    Statement, StatementKind, Storage, Type, Value, Variable, VariableId, VariableKind, element_count,
};

/// The values of the locals that an action's text uses, in terms of one instance or slot.
pub(super) type Bindings = Vec<(LocalId, Expr)>;

impl Flat {
    pub(super) fn lower_event(&mut self, id: ActionId, action: &Action, count: usize) {
        let timing = self.timing(action.delay.clone().map(|delay| self.normalised(delay)).as_ref());
        let instance = self.instance_local(action, count);
        let number = self.model.read_local(instance, action.span);
        let bindings = self.instance_bindings(action, number.clone());
        let servers = action.clauses.servers.count().map(|servers| servers.clone().substituted(&bindings));
        if timing == Timing::General
            && let Some(servers) = servers
        {
            return self.lower_event_with_clocks(id, action, instance, &bindings, servers);
        }
        let body = self.firing(id, action, &bindings, number, Vec::new());
        let event = self.add_event(action, instance, &bindings, body);
        let Some(servers) = servers else { return };
        // Clocks that are all alike need not be kept: they add their rates, or their weights.
        let event = &mut self.events[event];
        event.guard.push(servers.clone().with_int(BinaryOp::Greater, 0));
        let times_servers = |each: Expr| each.binary(BinaryOp::Multiply, servers.clone().into_double());
        if timing == Timing::Exponential {
            for delay in [&mut event.delay, &mut event.biased_delay].into_iter().flatten() {
                delay.rewrite(&mut |node| {
                    if let Some(rate) = node.exponential_rate_mut() {
                        *rate = times_servers(rate.clone());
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
        let read_slot = self.model.read_local(slot, span);
        let number = read_slot
            .clone()
            .wrap(|slot| Op::Request { station: variable, slot, part: RequestPart::Owner }, Type::LONG);
        let bindings = self.instance_bindings(action, number.clone());
        let leave = Statement::new(StatementKind::Leave { station: variable, slot: read_slot }, span);
        let body = self.firing(id, action, &bindings, number, vec![leave]);
        let while_disabled = Expr::int(
            if action.clauses.memory.is_none_or(|memory| memory == Memory::Restart) { 0 } else { -1 },
            span,
        );
        let servers = match &action.clauses.precondition {
            Some(precondition) => precondition.clone().substituted(by_owner).choose(servers, while_disabled),
            None => servers,
        };
        let service = self.add_event(action, slot, &bindings, body);
        self.events[service].station = Some(self.stations.next_key());
        self.stations.push(Station {
            variable,
            service,
            abandonment: None,
            discipline: Discipline::Fifo,
            is_preemptive: false,
            is_processor_sharing: false,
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
        let kind = VariableKind::Requests(self.events.next_key());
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
            self.local_bounds.insert(index, Bounds::of(*range));
        }
        match (action.class, &action.shape[..]) {
            (Some(class), []) => self.model.classes[class].this,
            (None, [only]) if only.from == 0 => action.indices[0],
            _ => self.add_index("instance", count),
        }
    }

    /// `this` and the indices of the instance with this number.
    pub(super) fn instance_bindings(&self, action: &Action, number: Expr) -> Bindings {
        let mut bindings = Vec::new();
        let mut stride = element_count(&action.shape);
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
        let needed = bindings.iter().filter(|(local, value)| !value.is_local(*local));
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
        let triggers = self.trigger_calls(id, action, &Occurrence::completion(member, None));
        [Self::declarations(bindings), triggers, leave, action.body.clone()].concat()
    }

    pub(super) fn add_event(
        &mut self,
        action: &Action,
        instance: LocalId,
        bindings: &Bindings,
        body: Block,
    ) -> EventId {
        let bound = |expr: &Option<Expr>| expr.clone().map(|expr| expr.substituted(bindings));
        let clauses = &action.clauses;
        let span = action.span;
        let delay = bound(&action.delay).map(|delay| self.normalised(delay));
        let timing = self.timing(delay.as_ref());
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
            biased_delay: bound(&clauses.biased_delay).map(|delay| self.normalised(delay)),
            priority: bound(&clauses.priority),
            weight: bound(&clauses.weight),
            // Drawing an exponential or a zero again changes nothing.
            reactivation: bound(&clauses.reactivation).filter(|_| timing == Timing::General),
            action: self.model.add_routine(routine),
        };
        self.events.push_and_get_key(event)
    }

    /// A delay with constant choices made, and choices between `Exp`s moved into the rate.
    fn normalised(&self, mut delay: Expr) -> Expr {
        delay.rewrite(&mut |node| {
            let Expr { op: Op::Conditional { condition, then, otherwise }, ty: Type::Distribution, span } =
                &*node
            else {
                return;
            };
            if let Ok(holds) = self.model.evaluate(condition) {
                *node = Expr::clone(if holds == Value::Bool(true) { then } else { otherwise });
            } else if let Some((then, otherwise)) = then.exponential_rate().zip(otherwise.exponential_rate())
            {
                let rate = condition.clone().choose(then.clone(), otherwise.clone()).at(*span);
                *node = Expr::distribution(Family::Exp, vec![rate], *span);
            }
        });
        delay
    }

    fn timing(&self, delay: Option<&Expr>) -> Timing {
        let is_zero = |arm: &Expr| {
            arm.family() == Some(Family::Deterministic)
                && arm.operands().all(|time| self.model.evaluate(time) == Ok(Value::Double(0.0)))
        };
        match delay {
            None => Timing::Untimed,
            Some(delay) if delay.family() == Some(Family::Exp) => Timing::Exponential,
            Some(delay) if delay.arms().into_iter().all(is_zero) => Timing::Immediate,
            Some(_) => Timing::General,
        }
    }
}
