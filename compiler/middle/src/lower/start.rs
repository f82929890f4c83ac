//! The routine that makes the initial state: parameters, variables, constructors, parts and `main`.

use super::Queues;
use crate::flat::{CallGraph, Flat, StationId};
use raylc_core::station::Discipline;
use raylc_front::model::{
    Action, BinaryOp, Block, ClassId, Clauses, Expr, Failure, Family, IndexRange, ObjectsId, Op, Routine,
    RoutineId, Statement, StatementKind, Storage, Type, Variable, VariableKind, visit_block, visit_block_mut,
};
use raylc_grammar::Span;
use std::collections::{BTreeMap, HashSet};

/// The routines that run before and after the constructor of a class.
#[derive(Clone, Copy)]
struct Makers {
    prepare: RoutineId,
    complete: RoutineId,
}

impl Flat {
    pub(super) fn make_start(&mut self) -> RoutineId {
        let mut body = std::mem::take(&mut self.model.initialisers);
        let mut makers = BTreeMap::new();
        body.extend(self.constructions(None, &mut makers));
        body.extend(std::mem::take(&mut self.model.main));
        self.model.add_routine(Routine {
            name: "main".to_owned(),
            span: Span::default(),
            class: None,
            parameters: Vec::new(),
            result: None,
            body,
        })
    }

    /// Makes the objects that `owner` declares.
    fn constructions(&mut self, owner: Option<ClassId>, makers: &mut BTreeMap<ClassId, Makers>) -> Block {
        let owned: Vec<ObjectsId> =
            self.model.objects.keys().filter(|&id| self.model.objects[id].owner == owner).collect();
        owned.into_iter().map(|id| self.construction(id, makers)).collect()
    }

    fn construction(&mut self, id: ObjectsId, makers: &mut BTreeMap<ClassId, Makers>) -> Statement {
        let objects = self.model.objects[id].clone();
        let class = objects.class;
        let span = objects.span;
        if !makers.contains_key(&class) {
            let routines = self.makers(class, makers);
            makers.insert(class, routines);
        }
        let dimensions = || objects.indices.iter().zip(&objects.shape);
        let offset = dimensions().fold(self.model.this(objects.owner, span), |row, (&index, range)| {
            row.offset(range.len, self.model.read_local(index, span).with_int(BinaryOp::Subtract, range.from))
        });
        let object = offset.wrap(|offset| Op::Object { objects: id, offset }, Type::Object(class));
        let call = |routine, arguments: &[Expr]| {
            Statement::evaluate(self.model.call(
                routine,
                [std::slice::from_ref(&object), arguments].concat(),
                span,
            ))
        };
        let Makers { prepare, complete } = makers[&class];
        let construct =
            self.model.classes[class].constructor.map(|constructor| call(constructor, &objects.arguments));
        let calls = [call(prepare, &[])].into_iter().chain(construct).chain([call(complete, &[])]).collect();
        dimensions().rev().fold(Statement::scope(calls, span), |inner, (&index, range)| {
            let from = Expr::int(range.from, span);
            let to = Expr::int(range.from + range.len as i64, span);
            Statement::new(
                StatementKind::For { range: IndexRange { index, from, to }, body: vec![inner] },
                span,
            )
        })
    }

    fn makers(&mut self, class: ClassId, makers: &mut BTreeMap<ClassId, Makers>) -> Makers {
        let this = self.model.classes[class].this;
        let span = self.model.classes[class].span;
        let shared =
            self.model.variables.iter_enumerated().filter(|(_, variable)| {
                variable.class == Some(class) && variable.kind == VariableKind::Shared
            });
        let mut complete: Block = shared
            .map(|(field, variable)| {
                let address = self.model.element(field, self.model.read_local(this, span), variable.span);
                Statement::require(
                    address.with_int(BinaryOp::GreaterOrEqual, 0),
                    Failure::Unbound,
                    variable.span,
                )
            })
            .collect();
        if self.model.classes[class].count > 0 {
            complete.extend(self.constructions(Some(class), makers));
        }
        let prepare = std::mem::take(&mut self.model.classes[class].initialisers);
        let mut add = |name: &str, body| {
            self.model.add_routine(Routine {
                name: name.to_owned(),
                span,
                class: Some(class),
                parameters: vec![this],
                result: None,
                body,
            })
        };
        let routines = Makers { prepare: add("prepare", prepare), complete: add("complete", complete) };
        self.preparers.insert(class, routines.prepare);
        routines
    }

    /// Guards the calls that a constructor could make to an object whose own has not run yet.
    pub(super) fn check_order_of_construction(&mut self, queues: &Queues) {
        self.calls = CallGraph::of(&self.model);
        let harmless: HashSet<RoutineId> =
            queues.iter().flatten().filter(|queue| !queue.reads_fields).map(|queue| queue.request).collect();
        let mut flags = BTreeMap::new();
        for caller in self.calls.reachable(self.model.classes.iter().filter_map(|class| class.constructor)) {
            let mut body = std::mem::take(&mut self.model.routines[caller].body);
            visit_block_mut(&mut body, &mut |statement| {
                let StatementKind::Evaluate(call) = &statement.kind else { return };
                let Op::Call { routine: callee, ref arguments } = call.op else { return };
                let Routine { class: Some(class), result: None, ref parameters, span: declared, .. } =
                    self.model.routines[callee]
                else {
                    return;
                };
                let this = self.model.classes[class].this;
                let span = call.span;
                if harmless.contains(&callee)
                    || parameters.first() != Some(&this)
                    || arguments[0].is_local(this)
                {
                    return;
                }
                let made = *flags.entry(class).or_insert_with(|| {
                    let storage = Storage::scalar(Type::Bool);
                    self.model.add_variable(Variable {
                        name: "made".to_owned(),
                        span: declared,
                        class: Some(class),
                        storage,
                        kind: VariableKind::Made,
                    })
                });
                let receiver = self.model.temporary("receiver", Type::LONG);
                let mut arguments = arguments.clone();
                let object = std::mem::replace(&mut arguments[0], self.model.read_local(receiver, span));
                let is_made = self.model.element(made, self.model.read_local(receiver, span), span);
                let call = self.model.call(callee, arguments, span);
                *statement = Statement::scope(
                    vec![
                        Statement::declare(receiver, object),
                        Statement::require(is_made, Failure::NotYetMade, span),
                        Statement::evaluate(call),
                    ],
                    span,
                );
            });
            self.model.routines[caller].body = body;
        }
        for (class, made) in flags {
            let span = self.model.classes[class].span;
            let mark = Statement::assign(
                self.model.element(made, self.model.this(Some(class), span), span),
                Expr::bool(true, span),
            );
            if let Some(&prepare) = self.preparers.get(&class) {
                self.model.routines[prepare].body.push(mark);
            }
        }
    }

    pub(super) fn shuffle_initial_requests(&mut self) {
        let mut filled = HashSet::new();
        for routine in self.calls.reachable([self.start]) {
            visit_block(&self.model.routines[routine].body, &mut |statement| {
                if let StatementKind::Arrive { station, .. } = statement.kind {
                    filled.insert(station);
                }
            });
        }
        for station in self.stations.keys() {
            if self.stations[station].discipline == Discipline::Random
                && filled.contains(&self.stations[station].variable)
            {
                self.add_shuffle(station);
            }
        }
    }

    /// `main` draws no random numbers, so an event at time 0 shuffles the requests that it made for
    /// a station with a random order. Until then the station has no servers.
    fn add_shuffle(&mut self, station: StationId) {
        let service = &self.events[self.stations[station].service];
        let span = service.span;
        let count = service.count;
        let name = format!("shuffle_{}", service.name);
        let flag = self.model.add_variable(Variable {
            name: format!("{name}_done"),
            span,
            class: None,
            storage: Storage::scalar(Type::Bool),
            kind: VariableKind::Plain,
        });
        let is_done = self.model.element(flag, Expr::int(0, span), span);
        let servers = self.stations[station].servers.take().unwrap_or(Expr::int(i64::MAX, span));
        self.stations[station].servers = Some(is_done.clone().choose(servers, Expr::int(0, span)));
        let index = self.add_index("object", count);
        let object = self.model.read_local(index, span);
        let shuffle =
            Statement::new(StatementKind::Shuffle { station: self.stations[station].variable, object }, span);
        let body = vec![
            Statement::repeat(index, count, vec![shuffle], span),
            Statement::assign(is_done.clone(), Expr::bool(true, span)),
        ];
        let clauses = Clauses {
            precondition: Some(is_done.negated()),
            priority: Some(Expr::double(f64::MAX, span)),
            ..Clauses::default()
        };
        let delay = Some(Expr::distribution(Family::Deterministic, vec![Expr::double(0.0, span)], span));
        let instance = self.add_index("instance", 1);
        self.add_event(
            &Action { name, span, delay, clauses, ..Action::default() },
            instance,
            &Vec::new(),
            body,
        );
    }
}
