//! Ordinary services. With one server and first come, first served, a service is an event on a
//! counter and a list for each parameter. Otherwise its requests live at a station.

use super::events::Bindings;
use super::triggers::{Occurrence, RequestTimes};
use super::{Gauges, Queue};
use crate::flat::{Flat, RequestField, Station};
use raylc_core::schema::{EventKind, Timing};
use raylc_core::station::Discipline;
use raylc_front::model::{
    Action, ActionId, BinaryOp, Block, Clauses, Expr, Math, Op, Order, Position, RequestPart, Routine,
    Servers, Statement, StatementKind, Storage, TriggerKind, Type, Variable, VariableId, VariableKind,
};

impl Flat {
    pub(super) fn lower_service(&mut self, id: ActionId, action: &Action) -> Queue {
        let clauses = &action.clauses;
        let span = action.span;
        let kind = VariableKind::QueueLength(self.events.next_key());
        let length = self.queue_variable(action, &action.name, Storage::scalar(Type::INT), kind);
        let mut triggers = self.model.rewards.iter().flat_map(|reward| &reward.triggers);
        let is_timed = triggers.any(|trigger| trigger.action == id && trigger.reads_times);
        let is_plain = clauses.servers == Servers::One
            && clauses.order == Order::Fifo
            && clauses.patience.is_none()
            && !is_timed
            && (!action.is_gauged || self.model.is_work_conserving(action));
        let join = if is_plain {
            self.lower_plain_queue(id, action, length)
        } else {
            self.lower_station(id, action, length)
        };
        let mut body = [vec![self.count_by(action, length, 1)], join].concat();
        let this = self.model.this(action.class, span);
        if let Some(capacity) = &clauses.capacity {
            let is_full = self
                .model
                .element(length, this.clone(), span)
                .binary(BinaryOp::GreaterOrEqual, capacity.clone());
            let now = Expr::new(Op::Timestamp, Type::Double, span);
            let rejection = Occurrence {
                kinds: &[TriggerKind::Reject],
                member: Expr::int(0, span),
                times: Some(RequestTimes { arrived: now.clone(), started: now }),
            };
            body = vec![Statement::when(is_full, self.trigger_calls(id, action, &rejection), body)];
        }
        let key = clauses.order.key();
        let reads_fields =
            key.into_iter().chain(&clauses.capacity).any(|expr| expr.any(&|node| *node == this));
        let parameters = action
            .class
            .map(|class| self.model.classes[class].this)
            .into_iter()
            .chain(action.parameters.clone())
            .collect();
        let request = Routine {
            name: format!("request_{}", action.name),
            span,
            class: action.class,
            parameters,
            result: None,
            body,
        };
        let gauges = action.is_gauged.then(|| self.gauges(action, length));
        Queue { length, request: self.model.add_routine(request), reads_fields, gauges }
    }

    /// For the service that was lowered last.
    fn gauges(&mut self, action: &Action, length: VariableId) -> Gauges {
        let span = action.span;
        let length = self.own(action, length);
        let at_most = |count: Expr| match action.units() {
            Some(servers) => Expr::math(Math::Min, vec![count, servers], Type::LONG, span),
            None => count,
        };
        let served = match self.stations.last().filter(|_| !self.model.is_work_conserving(action)) {
            Some(station) => {
                let owner = self.model.this(action.class, span);
                owner.wrap(|owner| Op::Served { station: station.variable, owner }, Type::LONG)
            }
            // Processor sharing serves all, if it has a server.
            None if action.clauses.order == Order::Sharing => at_most(length.clone())
                .with_int(BinaryOp::Greater, 0)
                .choose(length.clone(), Expr::int(0, span)),
            None => at_most(length.clone()),
        };
        let busy =
            if action.clauses.order == Order::Sharing { at_most(served.clone()) } else { served.clone() };
        let parameters = Vec::from_iter(action.class.map(|class| self.model.classes[class].this));
        let [busy, waiting] =
            [("busy", busy), ("waiting", length.binary(BinaryOp::Subtract, served))].map(|(name, value)| {
                self.model.add_routine(Routine {
                    name: format!("{name}_{}", action.name),
                    span,
                    class: action.class,
                    parameters: parameters.clone(),
                    result: Some(Type::LONG),
                    body: vec![Statement::returning(value)],
                })
            });
        Gauges { busy, waiting }
    }

    fn queue_variable(
        &mut self,
        action: &Action,
        name: &str,
        storage: Storage,
        kind: VariableKind,
    ) -> VariableId {
        self.model.add_variable(Variable {
            name: name.to_owned(),
            span: action.span,
            class: action.class,
            storage,
            kind,
        })
    }

    fn own(&self, action: &Action, variable: VariableId) -> Expr {
        self.model.element(variable, self.model.this(action.class, action.span), action.span)
    }

    fn count_by(&self, action: &Action, length: VariableId, by: i64) -> Statement {
        let length = self.own(action, length);
        Statement::assign(length.clone(), length.with_int(BinaryOp::Add, by).wrap(Op::Narrow, Type::INT))
    }

    /// Returns the statements by which a request joins the queue.
    fn lower_plain_queue(&mut self, id: ActionId, action: &Action, length: VariableId) -> Block {
        let span = action.span;
        let instance = self.instance_local(action, self.model.count_of(action.class));
        let object = self.instance_bindings(action, self.model.read_local(instance, span));
        let mut bindings = object.clone();
        let mut join = Vec::new();
        let mut leave = vec![self.count_by(action, length, -1)];
        for &parameter in &action.parameters {
            let local = self.model.locals[parameter].clone();
            let kind = VariableKind::QueuedArgument(self.events.next_key());
            let variable =
                self.queue_variable(action, &local.name, Storage { is_list: true, ..local.storage }, kind);
            let list = self.own(action, variable);
            let ty = self.model.variables[variable].storage.ty;
            let first =
                Op::Item { list: list.clone().substituted(&object).into(), index: Expr::int(0, span).into() };
            bindings.push((parameter, Expr::new(first, ty, span)));
            let item = self.model.read_local(parameter, span);
            join.push(Statement::new(StatementKind::Insert { list: list.clone(), item, index: None }, span));
            leave.push(Statement::evaluate(
                list.wrap(|list| Op::Take { list, position: Position::Front }, ty),
            ));
        }
        let unread = RequestTimes { arrived: Expr::double(0.0, span), started: Expr::double(0.0, span) };
        let triggers =
            self.trigger_calls(id, action, &Occurrence::completion(Expr::int(0, span), Some(unread)));
        let event = self.add_event(
            action,
            instance,
            &bindings,
            [Self::declarations(&bindings), triggers, leave, action.body.clone()].concat(),
        );
        let waits = self.own(action, length).substituted(&object).with_int(BinaryOp::Greater, 0);
        self.events[event].guard.insert(0, waits);
        join
    }

    /// Returns the statements by which a request joins the station.
    fn lower_station(&mut self, id: ActionId, action: &Action, length: VariableId) -> Block {
        let clauses = &action.clauses;
        let span = action.span;
        let variable = self.station_variable(action);
        let slot = self.model.temporary("slot", Type::LONG);
        let read_slot = self.model.read_local(slot, span);
        let of_request =
            |part, ty| read_slot.clone().wrap(|slot| Op::Request { station: variable, slot, part }, ty);
        let mut bindings: Bindings =
            self.instance_bindings(action, of_request(RequestPart::Owner, Type::LONG));
        let mut fields = Vec::new();
        let mut values = Vec::new();
        if let Order::By(key) = &clauses.order {
            fields.push(RequestField { name: "key".to_owned(), ty: Type::Double });
            values.push(key.clone());
        }
        for &parameter in &action.parameters {
            let local = &self.model.locals[parameter];
            bindings.push((parameter, of_request(RequestPart::Field(fields.len()), local.storage.ty)));
            fields.push(RequestField { name: local.name.clone(), ty: local.storage.ty });
            values.push(self.model.read_local(parameter, span));
        }
        let times = RequestTimes {
            arrived: of_request(RequestPart::Arrived, Type::Double),
            started: of_request(RequestPart::Started, Type::Double),
        };
        let leave = vec![
            Statement::new(StatementKind::Leave { station: variable, slot: read_slot }, span),
            self.count_by(action, length, -1),
        ];
        let completion = Occurrence::completion(Expr::int(0, span), Some(times));

        let triggers = self.trigger_calls(id, action, &completion);
        let service = self.add_event(
            action,
            slot,
            &bindings,
            [Self::declarations(&bindings), triggers, leave.clone(), action.body.clone()].concat(),
        );
        let abandonment = clauses.patience.is_some().then(|| {
            let triggers =
                self.trigger_calls(id, action, &Occurrence { kinds: &[TriggerKind::Abandon], ..completion });
            let waiting =
                Action { delay: clauses.patience.clone(), clauses: Clauses::default(), ..action.clone() };
            let event = self.add_event(
                &waiting,
                slot,
                &bindings,
                [Self::declarations(&bindings), triggers, leave].concat(),
            );
            let abandonment = &mut self.events[event];
            abandonment.kind = EventKind::Abandonment(service.index());
            abandonment.timing =
                if abandonment.timing == Timing::Immediate { Timing::General } else { abandonment.timing };
            self.model.routines[abandonment.action].name = format!("abandon_{}", action.name);
            event
        });
        for event in &mut self.events[service..] {
            event.station = Some(self.stations.next_key());
        }
        let owner = self.instance_local(action, self.model.count_of(action.class));
        let mut servers = match &clauses.servers {
            Servers::One => Some(Expr::int(1, span)),
            Servers::Count(count) => Some(count.clone()),
            Servers::Infinite => None,
        };
        servers = servers.map(|servers| {
            servers.substituted(&self.instance_bindings(action, self.model.read_local(owner, span)))
        });
        let discipline = match clauses.order {
            Order::Fifo | Order::Sharing => Discipline::Fifo,
            Order::Lifo => Discipline::Lifo,
            Order::Random => Discipline::Random,
            Order::By(_) => Discipline::ByKey,
        };

        self.stations.push(Station {
            variable,
            service,
            abandonment,
            discipline,
            is_preemptive: clauses.preemptive,
            is_processor_sharing: clauses.order == Order::Sharing,
            fields,
            owner,
            servers,
        });
        let object = self.model.this(action.class, span);
        vec![Statement::new(StatementKind::Arrive { station: variable, object, fields: values }, span)]
    }
}
