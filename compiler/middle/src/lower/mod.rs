//! From the typed model to the flat one.

mod cancellation;
mod dispatch;
mod events;
mod inline;
mod processes;
mod records;
mod services;
mod shared;
mod simplify;
mod start;
mod symmetry;
mod triggers;

use crate::flat::{CallGraph, Flat};
use processes::Unfinished;
use raylc_front::model::{
    Action, ActionId, Aspect, BinaryOp, Block, ClassId, Expr, Form, Model, ObjectsId, Op, RewardId, Routine,
    RoutineId, Statement, StatementKind, TiVec, Type, VariableId, element_count, visit_block_mut,
};
use std::collections::BTreeSet;

/// What an ordinary service has become, as the rest of the model sees it.
#[derive(Clone, Copy)]
struct Queue {
    length: VariableId,
    request: RoutineId,
    /// A request reads the object's fields, which its constructor must have set.
    reads_fields: bool,
    /// Functions of the object, if the model reads either.
    gauges: Option<Gauges>,
}

#[derive(Clone, Copy)]
struct Gauges {
    busy: RoutineId,
    waiting: RoutineId,
}

/// None for an event, and for a service of a class that has no objects.
type Queues = TiVec<ActionId, Option<Queue>>;

pub fn lower(model: &Model) -> Flat {
    let model = &records::split(dispatch::with_bodies(model.clone()));
    let mut flat = Flat::new(model.clone());
    flat.drop_unused_classes();
    flat.index_rewards();

    let actions = std::mem::take(&mut flat.model.actions);
    let mut queues = flat.lower_actions(&actions);
    let unfinished = flat.lower_processes(&actions, &mut queues);
    flat.start = flat.make_start();
    flat.resolve_requests(&queues);
    flat.resolve_objects(&queues, unfinished.as_ref());
    flat.check_order_of_construction(&queues);
    flat.shuffle_initial_requests();
    flat.resolve_shared();
    flat.simplify();
    flat.make_sums_cancel();
    flat.find_fixed_variables();
    flat.interchangeable = match unfinished {
        None => symmetry::interchangeable(model, &flat.is_fixed),
        Some(unfinished) => {
            flat.finish_processes(&unfinished, &actions);
            flat.find_fixed_variables();
            // The scheduler's words name objects, and nothing permutes those.
            vec![false; model.objects.len()].into()
        }
    };
    flat
}

/// A body for a routine that is never called.
fn empty_body(routine: &Routine) -> Block {
    Vec::from_iter(routine.result.map(|ty| Statement::returning(Expr::zero(ty, routine.span))))
}

impl Flat {
    /// A library brings classes that the model has no object of.
    fn drop_unused_classes(&mut self) {
        let counts: TiVec<ClassId, usize> = self.model.classes.iter().map(|class| class.count).collect();
        let is_used = |class: Option<ClassId>| class.is_none_or(|class| counts[class] > 0);
        let mut new_ids: TiVec<RewardId, Option<RewardId>> = TiVec::new();
        for reward in std::mem::take(&mut self.model.rewards) {
            new_ids.push(is_used(reward.class).then(|| self.model.rewards.push_and_get_key(reward)));
        }
        self.model.invariants.retain(|invariant| is_used(invariant.class));
        for routine in &mut self.model.routines {
            if !is_used(routine.class) {
                routine.body = empty_body(routine);
            }
            visit_block_mut(&mut routine.body, &mut |statement| {
                if let StatementKind::Earn { reward, .. } = &mut statement.kind {
                    *reward = new_ids[*reward].unwrap_or(*reward);
                }
            });
        }
    }

    fn index_rewards(&mut self) {
        let mut slots = 0;
        for (id, reward) in self.model.rewards.iter_enumerated() {
            self.first_slots.push(slots);
            slots += self.model.count_of(reward.class);
            for action in BTreeSet::from_iter(reward.triggers.iter().map(|trigger| trigger.action)) {
                self.triggered_rewards.entry(action).or_default().push(id);
            }
        }
    }

    /// Events and ordinary services.
    fn lower_actions(&mut self, actions: &TiVec<ActionId, Action>) -> Queues {
        let mut queues = Queues::new();
        for (id, action) in actions.iter_enumerated() {
            let count = self.model.count_of(action.class) * element_count(&action.shape);
            let is_wanted = count > 0 && matches!(action.form, Form::Plain);
            if is_wanted && !action.is_service {
                self.lower_event(id, action, count);
            }
            queues.push((is_wanted && action.is_service).then(|| self.lower_service(id, action)));
        }
        queues
    }

    /// Requests become calls.
    fn resolve_requests(&mut self, queues: &Queues) {
        self.for_each_statement(|statement| {
            let StatementKind::Request { service, object, .. } = &statement.kind else { return };
            *statement = Statement::evaluate(match queues[*service] {
                Some(queue) => {
                    let arguments = statement.operands().cloned().collect();
                    Expr::new(Op::Call { routine: queue.request, arguments }, Type::Nothing, statement.span)
                }
                // There is no such object, so all that is left is the check for null.
                None => object.clone(),
            });
        });
    }

    /// Objects become numbers, and `#` becomes a variable.
    fn resolve_objects(&mut self, queues: &Queues, processes: Option<&Unfinished>) {
        let firsts: TiVec<ObjectsId, usize> =
            self.model.objects.iter().map(|objects| objects.first).collect();
        self.for_each_expr(|expr| {
            expr.rewrite(&mut |node| match &node.op {
                Op::Object { objects, offset } => {
                    node.op = offset.clone().with_int(BinaryOp::Add, firsts[*objects] as i64).op;
                }
                Op::QueueLength { service, object } => match queues[*service] {
                    Some(queue) => node.op = Op::Element { variable: queue.length, offset: object.clone() },
                    None => *node = (**object).clone(),
                },
                &Op::Resource { action, ref instance, aspect } => {
                    let instance = (**instance).clone();
                    node.op =
                        match (processes.and_then(|processes| processes.resources[action]), queues[action]) {
                            (Some(resource), _) => resource.read(aspect, instance),
                            (_, Some(Queue { gauges: Some(Gauges { busy, waiting }), .. })) => {
                                let routine = if aspect == Aspect::Busy { busy } else { waiting };
                                Op::Call { routine, arguments: vec![instance] }
                            }
                            // There is none, so all that is left is the check of its object or index.
                            _ => instance.op,
                        };
                }
                _ => {}
            });
        });
    }

    fn find_fixed_variables(&mut self) {
        self.calls = CallGraph::of(&self.model);
        self.is_fixed = vec![true; self.model.variables.len()].into();
        for routine in self.running_routines() {
            for variable in self.written_by(routine) {
                self.is_fixed[variable] = false;
            }
        }
        if let Some(processes) = &self.processes {
            for variable in processes.levels.iter().map(|level| level.variable).chain([processes.scheduler]) {
                self.is_fixed[variable] = false;
            }
        }
    }
}
