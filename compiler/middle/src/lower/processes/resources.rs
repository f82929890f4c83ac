//! Resources: their numbers, their units, and the variables and rewards that follow the scheduler's notices.

use super::{Lowering, Unfinished, number, switch};
use crate::flat::{Flat, ResourceKind};
use crate::lower::triggers::{Occurrence, RequestTimes};
use raylc_core::processes::Notice;
use raylc_front::model::{
    Action, ActionId, Aspect, BinaryOp, Block, Command, Expr, Op, Query, Routine, RoutineId, Statement,
    StatementKind, Storage, TiVec, TriggerKind, Type, Variable, VariableId, VariableKind, any_statement,
    element_count, resources_of, visit_block,
};

use std::collections::BTreeSet;

#[derive(Clone, Copy)]
pub(in crate::lower) struct LoweredResource {
    /// Among the scheduler's declarations.
    kind: usize,
    first: usize,
    busy: VariableId,
    waiting: VariableId,
    /// Gives the units of an instance.
    units: RoutineId,
}

impl LoweredResource {
    pub fn read(self, aspect: Aspect, instance: Expr) -> Op {
        match aspect {
            Aspect::Number => instance.with_int(BinaryOp::Add, self.first as i64).op,
            Aspect::Busy => Op::Element { variable: self.busy, offset: instance.into() },
            Aspect::Waiting => Op::Element { variable: self.waiting, offset: instance.into() },
            Aspect::Units => Op::Call { routine: self.units, arguments: vec![instance] },
        }
    }
}

/// For each resource that can be requested with another, a number that all those share.
fn groups(actions: &TiVec<ActionId, Action>) -> TiVec<ActionId, Option<usize>> {
    let mut groups = TiVec::from(vec![None; actions.len()]);
    for action in actions {
        visit_block(&action.body, &mut |statement| {
            let (StatementKind::With { wants, .. } | StatementKind::Seize(wants)) = &statement.kind else {
                return;
            };
            let is_want = |statement: &&Statement| {
                matches!(statement.kind, StatementKind::Schedule { command: Command::Want, .. })
            };
            let has_loop =
                any_statement(wants, &|statement| matches!(statement.kind, StatementKind::For { .. }));
            let resources = resources_of(wants);
            let Some(first) =
                resources.first().filter(|_| has_loop || wants.iter().filter(is_want).count() > 1)
            else {
                return;
            };
            let joined = Vec::from_iter(resources.iter().filter_map(|&resource| groups[resource]));
            for (resource, group) in groups.iter_mut_enumerated() {
                if resources.contains(&resource) || group.is_some_and(|group| joined.contains(&group)) {
                    *group = Some(first.index());
                }
            }
        });
    }
    groups
}

impl Flat {
    fn add_gauge(&mut self, resource: &Action, aspect: &str) -> VariableId {
        let storage = Storage {
            dimensions: resource.shape.iter().map(|range| range.len).collect(),
            ..Storage::scalar(Type::LONG)
        };
        let name = format!("{}{}.{aspect}", resource.name, "[]".repeat(resource.shape.len()));
        let kind = VariableKind::Gauge(resource.shape.clone());
        self.model.add_variable(Variable { name, span: resource.span, class: resource.class, storage, kind })
    }

    /// Gives each resource its first units, and makes the scheduler follow those that can change.
    pub(super) fn follow_units(&mut self, unfinished: &Unfinished, actions: &TiVec<ActionId, Action>) {
        let settle = &self.model.routines[unfinished.settle];
        let settling = Statement::evaluate(self.model.call(unfinished.settle, Vec::new(), settle.span));
        let events = self.events.next_key();
        let mut deciding = BTreeSet::new();
        for (resource, lowered) in actions.iter().zip(&unfinished.resources) {
            let Some(LoweredResource { kind, first, units, .. }) = *lowered else { continue };
            let span = resource.span;
            let count = self.tables().resources[kind].count;
            let units_of = |flat: &Self, instance: Expr| {
                let inlined = flat
                    .as_expression(units)
                    .and_then(|body| flat.inlined(units, std::slice::from_ref(&instance), &body));
                inlined.unwrap_or_else(|| flat.model.call(units, vec![instance], span))
            };
            let index = self.add_index("resource", count);
            let instance = self.model.read_local(index, span);
            let wanted = units_of(self, instance.clone());
            let mut set = vec![Statement::schedule(
                Command::SetUnits,
                [instance.clone().with_int(BinaryOp::Add, first as i64), wanted.clone()],
                span,
            )];
            if !self.is_fixed_expr(&wanted) {
                self.tables().resources[kind].has_fixed_units = false;
                let known = self.add_gauge(resource, "units");
                self.is_fixed.push(false);
                let differs = |flat: &Self, instance: Expr| {
                    flat.model
                        .element(known, instance.clone(), span)
                        .binary(BinaryOp::NotEqual, units_of(flat, instance))
                };
                set.push(Statement::assign(self.model.element(known, instance.clone(), span), wanted));
                let follow = Statement::when(differs(self, instance), set.clone(), Block::new());
                self.model.routines[unfinished.settle]
                    .body
                    .insert(0, Statement::repeat(index, count, vec![follow], span));
                let read = self.variables_read(units);
                let is_gauge = |&variable: &VariableId| {
                    matches!(
                        self.model.variables[variable].kind,
                        VariableKind::Gauge(_) | VariableKind::Population
                    )
                };
                // Settling itself, or the start of a request, may change such units. An event of their own then follows.
                if read.as_ref().is_none_or(|read| read.iter().any(is_gauge)) {
                    let name = format!("{}{}.adjust", resource.name, "[]".repeat(resource.shape.len()));
                    self.add_immediate(resource, name, |flat, instance| {
                        (differs(flat, instance), vec![settling.clone()])
                    });
                }
                deciding.extend(read.into_iter().flatten());
            }
            self.model.routines[self.start].body.push(Statement::repeat(index, count, set, span));
        }
        for event in self.events.keys().filter(|&event| event < events && !deciding.is_empty()) {
            let action = self.events[event].action;
            let mut written =
                self.calls.reachable([action]).into_iter().flat_map(|routine| self.written_by(routine));
            if written.any(|variable| deciding.contains(&variable)) {
                self.events[event].action = self.followed_by(action, settling.clone());
            }
        }
    }

    /// A routine that runs another, however that returns, and then a statement.
    fn followed_by(&mut self, routine: RoutineId, last: Statement) -> RoutineId {
        let first = self.model.routines[routine].clone();
        let arguments =
            first.parameters.iter().map(|&local| self.model.read_local(local, first.span)).collect();
        let body = vec![Statement::evaluate(self.model.call(routine, arguments, first.span)), last];
        self.model.add_routine(Routine { body, ..first })
    }
}

impl Lowering<'_> {
    pub(super) fn lower_resources(
        &mut self,
        actions: &TiVec<ActionId, Action>,
    ) -> TiVec<ActionId, Option<LoweredResource>> {
        let groups = groups(actions);
        let mut next = 0;
        let lower = |(id, resource): (ActionId, &Action)| {
            let flat = &mut *self.flat;
            let count = flat.model.count_of(resource.class) * element_count(&resource.shape);
            if !resource.is_resource() || count == 0 {
                return None;
            }
            let span = resource.span;
            let first = next;
            next += count;
            let instance = flat.add_index("resource", count);
            let bindings = flat.instance_bindings(resource, flat.model.read_local(instance, span));
            let units =
                resource.units().map_or(Expr::int(i64::MAX, span), |units| units.substituted(&bindings));
            let units = flat.model.add_routine(Routine {
                name: format!("units_of_{}", resource.name),
                span,
                class: None,
                parameters: vec![instance],
                result: Some(Type::LONG),
                body: vec![Statement::returning(units)],
            });
            let is_observed = flat.triggered_rewards.contains_key(&id);
            let declaration = Action { body: Block::new(), ..resource.clone() };
            let kinds = &mut flat.tables().resources;
            kinds.push(ResourceKind {
                declaration,
                first,
                count,
                has_fixed_units: true,
                is_observed,
                group: groups[id],
            });
            let kind = kinds.len() - 1;
            Some(LoweredResource {
                kind,
                first,
                busy: flat.add_gauge(resource, "busy"),
                waiting: flat.add_gauge(resource, "waiting"),
                units,
            })
        };
        actions.iter_enumerated().map(lower).collect()
    }

    pub(super) fn define_settle(
        &mut self,
        actions: &TiVec<ActionId, Action>,
        resources: &TiVec<ActionId, Option<LoweredResource>>,
    ) {
        let span = self.span;
        let mut round = Block::new();
        let [topic, instance, time] = [
            ("topic", Query::NoticeTopic, Type::LONG),
            ("instance", Query::NoticeInstance, Type::LONG),
            ("arrived", Query::NoticeTime, Type::Double),
        ]
        .map(|(name, query, ty)| {
            let local = self.flat.model.temporary(name, ty);
            round.push(Statement::declare(local, Expr::ask(query, [], ty, span)));
            self.flat.model.read_local(local, span)
        });
        let mut arms = Vec::new();
        for (id, lowered) in resources.iter_enumerated() {
            let Some(lowered) = lowered else { continue };
            let resource = instance.clone().with_int(BinaryOp::Add, lowered.first as i64);
            let show = |(gauge, query)| {
                let value = Expr::ask(query, [resource.clone()], Type::LONG, span);
                Statement::assign(self.flat.model.element(gauge, instance.clone(), span), value)
            };
            let gauges = [(lowered.busy, Query::Busy), (lowered.waiting, Query::Waiting)].map(show);
            arms.push((Notice::topic(Notice::CHANGED, lowered.kind), gauges.into()));
            if self.flat.tables().resources[lowered.kind].is_observed {
                for (what, kinds) in [
                    (Notice::GRANTED, &[TriggerKind::Execute, TriggerKind::Observe][..]),
                    (Notice::GIVEN_UP, &[TriggerKind::Abandon]),
                ] {
                    arms.push((
                        Notice::topic(what, lowered.kind),
                        self.earnings(id, &actions[id], kinds, &instance, &time),
                    ));
                }
            }
        }
        for (kind, process) in self.processes.iter().enumerate() {
            arms.push((
                Notice::topic(Notice::CANCELLED, kind),
                vec![self.flat.stepped(process.population, instance.clone(), -1)],
            ));
        }
        arms.sort_by_key(|&(topic, _)| topic);
        round.push(Statement::schedule(Command::Acknowledge, [], span));
        round.extend(switch(
            &topic,
            &Vec::from_iter(arms.into_iter().map(|(topic, arm)| (topic as usize, arm))),
        ));
        let condition = Expr::ask(Query::HasNotice, [], Type::Bool, span);
        self.flat.model.routines[self.settle].body = vec![
            Statement::schedule(Command::Dispatch, [], span),
            Statement::new(StatementKind::While { condition, body: round, step: Block::new() }, span),
        ];
    }

    fn earnings(
        &mut self,
        id: ActionId,
        resource: &Action,
        kinds: &'static [TriggerKind],
        instance: &Expr,
        arrived: &Expr,
    ) -> Block {
        let span = resource.span;
        let occurrence = Occurrence {
            kinds,
            member: instance
                .clone()
                .binary(BinaryOp::Remainder, number(element_count(&resource.shape), span)),
            times: Some(RequestTimes {
                arrived: arrived.clone(),
                started: Expr::new(Op::Timestamp, Type::Double, span),
            }),
        };
        let declarations = Flat::declarations(&self.flat.instance_bindings(resource, instance.clone()));
        [declarations, self.flat.trigger_calls(id, resource, &occurrence)].concat()
    }
}
