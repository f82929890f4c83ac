//! Ordinary services. With one server and first come, first served, a service is an event on a
//! counter and a list for each parameter. Otherwise its requests live at a station.

use super::events::Bindings;
use super::hooks::Occasion;
use super::{Flat, Queue, Station};
use raylc_core::schema::{EventKind, Timing};
use raylc_core::station::Discipline;
use raylc_front::model::{
    Action, ActionId, BinaryOp, Block, Clauses, Expr, Family, Op, Order, Routine, Servers, Statement,
    StatementKind, StationStep, Storage, Taken, TriggerKind, Type, Variable, VariableId, VariableKind,
};

impl Flat {
    pub(super) fn lower_service(&mut self, id: ActionId, action: &Action) -> Queue {
        let (clauses, span) = (&action.clauses, action.span);
        let kind = VariableKind::QueueLength(self.events.len());
        let length = self.queue_variable(action, &action.name, Storage::scalar(Type::INT), kind);
        let mut triggers = self.model.rewards.iter().flat_map(|reward| &reward.triggers);
        let is_timed =
            triggers.any(|trigger| trigger.action == id && (trigger.reads_arrived || trigger.reads_started));
        let is_plain = clauses.servers == Servers::One
            && clauses.order == Order::Fifo
            && clauses.patience.is_none()
            && !is_timed;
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
            let now = Expr::leaf(Op::Timestamp, Type::Double, span);
            let rejection = Occasion {
                kinds: &[TriggerKind::Reject],
                member: Expr::int(0, span),
                times: Some([now.clone(), now]),
            };
            body = vec![Statement::when(is_full, self.hooks(id, action, &rejection), body)];
        }
        let key = if let Order::By(key) = &clauses.order { Some(key) } else { None };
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
        Queue { length, request: self.model.add_routine(request), reads_fields }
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
        let (mut bindings, mut join, mut leave) =
            (object.clone(), Vec::new(), vec![self.count_by(action, length, -1)]);
        for &parameter in &action.parameters {
            let local = self.model.locals[parameter].clone();
            let kind = VariableKind::QueuedArgument(self.events.len());
            let variable =
                self.queue_variable(action, &local.name, Storage { is_list: true, ..local.storage }, kind);
            let (list, ty) = (self.own(action, variable), self.model.variables[variable].storage.ty);
            bindings.push((
                parameter,
                Expr::new(Op::Item, vec![list.clone().substituted(&object), Expr::int(0, span)], ty, span),
            ));
            join.push(Statement::new(
                StatementKind::Insert,
                vec![list.clone(), self.model.read_local(parameter, span)],
                span,
            ));
            leave.push(Statement::evaluate(list.wrap(Op::Take(Taken::Front), ty)));
        }
        let unread = [0, 1].map(|_| Expr::double(0.0, span));
        let hooks = self.hooks(id, action, &Occasion::completion(Expr::int(0, span), Some(unread)));
        self.add_event(
            action,
            instance,
            &bindings,
            [Self::declarations(&bindings), hooks, leave, action.body.clone()].concat(),
        );
        let waits = self.own(action, length).substituted(&object).with_int(BinaryOp::Greater, 0);
        self.events.last_mut().into_iter().for_each(|event| event.guard.insert(0, waits.clone()));
        join
    }

    /// Returns the statements by which a request joins the station.
    fn lower_station(&mut self, id: ActionId, action: &Action, length: VariableId) -> Block {
        let (clauses, span) = (&action.clauses, action.span);
        let variable = self.station_variable(action);
        let slot = self.model.temporary("slot", Type::LONG);
        let of_slot = |op, ty| Expr::leaf(Op::Local(slot), Type::LONG, span).wrap(op, ty);
        let mut bindings: Bindings = self.instance_bindings(action, of_slot(Op::Owner(variable), Type::LONG));
        let (mut fields, mut values) = (Vec::new(), vec![self.model.this(action.class, span)]);
        if let Order::By(key) = &clauses.order {
            fields.push(("key".to_owned(), Type::Double));
            values.push(key.clone());
        }
        for &parameter in &action.parameters {
            let local = &self.model.locals[parameter];
            bindings.push((parameter, of_slot(Op::Field(variable, fields.len()), local.storage.ty)));
            fields.push((local.name.clone(), local.storage.ty));
            values.push(self.model.read_local(parameter, span));
        }
        let times = [Op::Arrived(variable), Op::Started(variable)].map(|op| of_slot(op, Type::Double));
        let step = |step, operands| Statement::new(StatementKind::Station(variable, step), operands, span);
        let leave = vec![
            step(StationStep::Leave, vec![self.model.read_local(slot, span)]),
            self.count_by(action, length, -1),
        ];
        let completion = Occasion::completion(Expr::int(0, span), Some(times));
        let service = self.events.len();
        let hooks = self.hooks(id, action, &completion);
        self.add_event(
            action,
            slot,
            &bindings,
            [Self::declarations(&bindings), hooks, leave.clone(), action.body.clone()].concat(),
        );
        if clauses.patience.is_some() {
            let hooks = self.hooks(id, action, &Occasion { kinds: &[TriggerKind::Abandon], ..completion });
            let waiting =
                Action { delay: clauses.patience.clone(), clauses: Clauses::default(), ..action.clone() };
            self.add_event(&waiting, slot, &bindings, [Self::declarations(&bindings), hooks, leave].concat());
            let abandonment = &mut self.events[service + 1];
            abandonment.kind = EventKind::Abandonment(service);
            abandonment.timing =
                if abandonment.timing == Timing::Immediate { Timing::General } else { abandonment.timing };
            self.model.routines[abandonment.action].name = format!("abandon_{}", action.name);
        }
        let station = self.stations.len();
        self.events[service..].iter_mut().for_each(|event| event.station = Some(station));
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
        let (abandonment, is_shared) =
            (clauses.patience.as_ref().map(|_| service + 1), clauses.order == Order::Sharing);
        self.stations.push(Station {
            variable,
            service,
            abandonment,
            discipline,
            is_preemptive: clauses.preemptive,
            is_shared,
            fields,
            owner,
            servers,
        });
        vec![step(StationStep::Arrive, values)]
    }

    /// `main` draws no random numbers, so an event at time 0 shuffles the requests that it made for
    /// a station with a random order. Until then the station has no servers.
    pub(super) fn add_shuffle(&mut self, station: usize) {
        let (variable, service) =
            (self.stations[station].variable, &self.events[self.stations[station].service]);
        let (span, count, name) = (service.span, service.count, format!("shuffle_{}", service.name));
        let is_done = Variable {
            name: format!("{name}_done"),
            span,
            class: None,
            storage: Storage::scalar(Type::Bool),
            kind: VariableKind::Plain,
        };
        let is_done = self.model.add_variable(is_done);
        let is_done = self.model.element(is_done, Expr::int(0, span), span);
        let servers = self.stations[station].servers.take().unwrap_or(Expr::int(i64::MAX, span));
        self.stations[station].servers = Some(is_done.clone().choose(servers, Expr::int(0, span)));
        let object = self.counter("object", count);
        let shuffle = Statement::new(
            StatementKind::Station(variable, StationStep::Shuffle),
            vec![self.model.read_local(object, span)],
            span,
        );
        let body = vec![
            Statement::repeat(object, count, vec![shuffle], span),
            Statement::assign(is_done.clone(), Expr::bool(true, span)),
        ];
        let clauses = Clauses {
            precondition: Some(is_done.negated()),
            priority: Some(Expr::double(f64::MAX, span)),
            ..Clauses::default()
        };
        let delay =
            Some(Expr::double(0.0, span).wrap(Op::Distribution(Family::Deterministic), Type::Distribution));
        let instance = self.counter("instance", 1);
        self.add_event(
            &Action { name, span, delay, clauses, ..Action::default() },
            instance,
            &Vec::new(),
            body,
        );
    }
}
