//! The routine that makes the initial state: parameters, variables, constructors, parts and `main`.

use super::{CallGraph, Flat, Queue};
use raylc_core::station::Discipline;
use raylc_front::model::{
    BinaryOp, Block, ClassId, Expr, Failure, ObjectsId, Op, Routine, RoutineId, Statement, StatementKind,
    StationStep, Storage, Type, Variable, VariableKind, visit_block, visit_block_mut,
};
use raylc_grammar::Span;
use std::collections::{BTreeMap, HashSet};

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

    /// Makes the objects that `owner` declares. `makers` holds, for each class, the routines that
    /// run before and after its constructor.
    fn constructions(
        &mut self,
        owner: Option<ClassId>,
        makers: &mut BTreeMap<ClassId, [RoutineId; 2]>,
    ) -> Block {
        let owned: Vec<ObjectsId> =
            (0..self.model.objects.len()).filter(|&id| self.model.objects[id].owner == owner).collect();
        owned.into_iter().map(|id| self.construction(id, makers)).collect()
    }

    fn construction(&mut self, id: ObjectsId, makers: &mut BTreeMap<ClassId, [RoutineId; 2]>) -> Statement {
        let objects = self.model.objects[id].clone();
        let (class, span) = (objects.class, objects.span);
        if !makers.contains_key(&class) {
            let routines = self.makers(class, makers);
            makers.insert(class, routines);
        }
        let dimensions = || objects.indices.iter().zip(&objects.shape);
        let offset = dimensions().fold(self.model.this(objects.owner, span), |row, (&index, range)| {
            row.offset(range.len, self.model.read_local(index, span).with_int(BinaryOp::Subtract, range.from))
        });
        let object = offset.wrap(Op::Object(id), Type::Object(class));
        let call = |routine, arguments: &[Expr]| {
            Statement::evaluate(self.model.call(
                routine,
                [std::slice::from_ref(&object), arguments].concat(),
                span,
            ))
        };
        let [prepare, complete] = makers[&class];
        let construct =
            self.model.classes[class].constructor.map(|constructor| call(constructor, &objects.arguments));
        let calls = [call(prepare, &[])].into_iter().chain(construct).chain([call(complete, &[])]).collect();
        dimensions().rev().fold(Statement::scope(calls, span), |inner, (&index, range)| {
            let bounds = [range.from, range.from + range.len as i64].map(|end| Expr::int(end, span));
            Statement::new(StatementKind::Range(index), bounds.to_vec(), span).with_blocks(vec![vec![inner]])
        })
    }

    fn makers(&mut self, class: ClassId, makers: &mut BTreeMap<ClassId, [RoutineId; 2]>) -> [RoutineId; 2] {
        let (this, span) = (self.model.classes[class].this, self.model.classes[class].span);
        let shared =
            self.model.variables.iter().enumerate().filter(|(_, variable)| {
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
        let routines = [("prepare", prepare), ("complete", complete)].map(|(name, body)| {
            self.model.add_routine(Routine {
                name: name.to_owned(),
                span,
                class: Some(class),
                parameters: vec![this],
                result: None,
                body,
            })
        });
        self.preparers.insert(class, routines[0]);
        routines
    }

    /// Guards the calls that a constructor could make to an object whose own has not run yet.
    pub(super) fn check_order_of_construction(&mut self, queues: &[Option<Queue>]) {
        self.calls = CallGraph::of(&self.model);
        let harmless: HashSet<RoutineId> =
            queues.iter().flatten().filter(|queue| !queue.reads_fields).map(|queue| queue.request).collect();
        let mut flags = BTreeMap::new();
        for caller in self.calls.reachable(self.model.classes.iter().filter_map(|class| class.constructor)) {
            let mut body = std::mem::take(&mut self.model.routines[caller].body);
            visit_block_mut(&mut body, &mut |statement| {
                let (StatementKind::Evaluate, [call]) = (statement.kind, &statement.operands[..]) else {
                    return;
                };
                let Op::Call(callee) = call.op else { return };
                let Routine { class: Some(class), result: None, ref parameters, span: declared, .. } =
                    self.model.routines[callee]
                else {
                    return;
                };
                let (this, span) = (self.model.classes[class].this, call.span);
                if harmless.contains(&callee)
                    || parameters.first() != Some(&this)
                    || call.operands[0].op == Op::Local(this)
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
                let (receiver, mut call) = (self.model.temporary("receiver", Type::LONG), call.clone());
                let object = std::mem::replace(&mut call.operands[0], self.model.read_local(receiver, span));
                let is_made = self.model.element(made, call.operands[0].clone(), span);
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
            self.preparers
                .get(&class)
                .into_iter()
                .for_each(|&prepare| self.model.routines[prepare].body.push(mark.clone()));
        }
    }

    pub(super) fn shuffle_initial_requests(&mut self) {
        let mut filled = HashSet::new();
        for routine in self.calls.reachable([self.start]) {
            visit_block(&self.model.routines[routine].body, &mut |statement| {
                if let StatementKind::Station(variable, StationStep::Arrive) = statement.kind {
                    filled.insert(variable);
                }
            });
        }
        for station in 0..self.stations.len() {
            if self.stations[station].discipline == Discipline::Random
                && filled.contains(&self.stations[station].variable)
            {
                self.add_shuffle(station);
            }
        }
    }
}
