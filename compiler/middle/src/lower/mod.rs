//! From the typed model to the flat one: state variables and guarded events, with no classes,
//! services, interfaces or `shared` fields left. Families and arrays of objects stay symbolic.

mod balance;
mod bounds;
mod calls;
mod closeness;
mod dispatch;
mod events;
mod flat;
mod hooks;
mod inline;
mod offers;
mod services;
mod shared;
mod simplify;
mod start;
mod symmetry;

pub use balance::Summation;
pub use calls::{CallGraph, callees};
pub use flat::{Event, Flat, Station, holder};

use raylc_front::model::{
    BinaryOp, Expr, Model, Op, RoutineId, Statement, StatementKind, VariableId, visit_block_mut,
};

/// What an ordinary service has become, as the rest of the model sees it.
#[derive(Clone, Copy)]
struct Queue {
    length: VariableId,
    request: RoutineId,
    /// A request reads the object's fields, which its constructor must have set.
    reads_fields: bool,
}

pub fn lower(model: &Model) -> Flat {
    let mut flat = Flat::new(model.clone());
    flat.drop_unused_classes();
    flat.fill_in_dispatch();
    let actions = std::mem::take(&mut flat.model.actions);
    let queues: Vec<Option<Queue>> =
        actions.into_iter().enumerate().map(|(id, action)| flat.lower_action(id, action)).collect();
    flat.start = flat.make_start();
    flat.resolve_objects(&queues);
    flat.check_order_of_construction(&queues);
    flat.shuffle_initial_requests();
    flat.resolve_shared();
    flat.simplify();
    flat.finish();
    flat.balance_sums();
    flat.interchangeable = symmetry::interchangeable(model, &flat.is_fixed);
    flat
}

impl Flat {
    /// A library brings classes that the model has no object of.
    fn drop_unused_classes(&mut self) {
        let counts: Vec<usize> = self.model.classes.iter().map(|class| class.count).collect();
        let is_used = |class: Option<usize>| class.is_none_or(|class| counts[class] > 0);
        let mut kept = 0..;
        let numbers: Vec<_> = self
            .model
            .rewards
            .iter()
            .map(|reward| is_used(reward.class).then(|| kept.next()).flatten())
            .collect();
        self.model.rewards.retain(|reward| is_used(reward.class));
        self.model.invariants.retain(|invariant| is_used(invariant.class));
        for routine in &mut self.model.routines {
            if !is_used(routine.class) {
                let zero =
                    routine.result.map(|ty| Statement::give(Expr::literal(ty.zero(), ty, routine.span)));
                routine.body = zero.into_iter().collect();
            }
            visit_block_mut(&mut routine.body, &mut |statement| {
                if let StatementKind::Earn(reward) = &mut statement.kind {
                    *reward = numbers[*reward].unwrap_or(*reward);
                }
            });
        }
    }

    /// Objects become numbers, requests become calls, and `#` becomes a variable.
    fn resolve_objects(&mut self, queues: &[Option<Queue>]) {
        let firsts: Vec<usize> = self.model.objects.iter().map(|objects| objects.first).collect();
        self.for_each_statement(|statement| {
            let StatementKind::Request(action) = statement.kind else { return };
            let mut operands = std::mem::take(&mut statement.operands);
            *statement = Statement::evaluate(match queues[action] {
                Some(queue) => Expr::new(
                    Op::Call(queue.request),
                    operands,
                    raylc_front::model::Type::Nothing,
                    statement.span,
                ),
                // There is no such object, so all that is left is the check for null.
                None => operands.swap_remove(0),
            });
        });
        self.for_each_expr(|expr| {
            expr.rewrite(&mut |node| match (node.op, queues) {
                (Op::Object(objects), _) => {
                    *node = Expr {
                        ty: node.ty,
                        span: node.span,
                        ..node.operands.remove(0).with_int(BinaryOp::Add, firsts[objects] as i64)
                    }
                }
                (Op::QueueLength(action), queues) => match queues[action] {
                    Some(queue) => node.op = Op::Place(raylc_front::model::Root::Variable(queue.length)),
                    None => *node = node.operands.remove(0),
                },
                _ => {}
            });
        });
    }
}
