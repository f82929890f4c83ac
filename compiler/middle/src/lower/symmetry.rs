//! Which arrays of objects are replicas: elements that nothing in the model tells apart, but for
//! the values of their fixed fields, which are compared once they are made.

use raylc_front::model::{
    ClassId, Expr, LocalId, Model, ObjectsId, Op, Order, Root, Servers, Statement, StatementKind, Type,
    VariableKind, element_count, visit_block,
};
use std::collections::BTreeSet;

/// `model` is the typed one, in which objects are still named by their declarations.
pub(super) fn interchangeable(model: &Model, is_fixed: &[bool]) -> Vec<bool> {
    let (mut at_start, mut later) = (Uses::new(model), Uses::new(model));
    at_start.block(&model.main);
    later.block(&model.initialisers);
    model.classes.iter().for_each(|class| later.block(&class.initialisers));
    model.routines.iter().for_each(|routine| later.block(&routine.body));
    model.actions.iter().for_each(|action| later.block(&action.body));
    loose_expressions(model).for_each(|expr| later.expr(expr));
    for trigger in model.rewards.iter().flat_map(|reward| &reward.triggers) {
        trigger.members.iter().for_each(|(first, _)| later.expr(first));
        trigger.objects.iter().for_each(|(first, count)| later.several(first, *count));
    }
    let is_interchangeable = |id: ObjectsId| {
        let classes = classes_within(model, id);
        let refers = |ty: Type| match ty {
            Type::Object(class) => classes.contains(&class),
            Type::Interface(interface) => {
                classes.iter().any(|&class| model.classes[class].implements.contains(&interface))
            }
            _ => false,
        };
        let is_inside = |class: Option<ClassId>| class.is_some_and(|class| classes.contains(&class));
        let holders: Vec<_> = model
            .variables
            .iter()
            .zip(is_fixed)
            .filter(|(variable, _)| refers(variable.storage.ty))
            .collect();
        let mut parameters = model.actions.iter().flat_map(|action| &action.parameters);
        let references_stay_inside = holders.iter().all(|(variable, is_fixed)| {
            **is_fixed && is_inside(variable.class) && variable.kind == VariableKind::Plain
        }) && !parameters
            .any(|&parameter| refers(model.locals[parameter].storage.ty));
        element_count(&model.objects[id].shape) > 1
            && references_stay_inside
            && !later.singled_out[id]
            && (holders.is_empty() || !at_start.singled_out[id])
            && !model.rewards.iter().any(|reward| is_inside(reward.class))
            && is_bound_alike(model, id, &classes)
    };
    (0..model.objects.len()).map(is_interchangeable).collect()
}

/// The class of a declaration, and those of its parts at any depth.
fn classes_within(model: &Model, id: ObjectsId) -> BTreeSet<ClassId> {
    let (mut classes, mut open) = (BTreeSet::new(), vec![model.objects[id].class]);
    while let Some(class) = open.pop() {
        if classes.insert(class) {
            open.extend(
                model.objects.iter().filter(|parts| parts.owner == Some(class)).map(|parts| parts.class),
            );
        }
    }
    classes
}

/// Whether the `shared` fields of every element are bound to the same variables, or to its own.
fn is_bound_alike(model: &Model, id: ObjectsId, classes: &BTreeSet<ClassId>) -> bool {
    let may_differ = |node: &Expr| match node.op {
        Op::Place(Root::Variable(variable)) => model.variables[variable].kind == VariableKind::Plain,
        Op::Local(local) => model.objects[id].indices.contains(&local),
        op => matches!(op, Op::Call(_) | Op::QueueLength(_)),
    };
    let within =
        model.objects.iter().enumerate().filter(|(other, parts)| {
            *other == id || parts.owner.is_some_and(|owner| classes.contains(&owner))
        });
    let addresses =
        within.flat_map(|(_, objects)| &objects.arguments).filter(|argument| argument.op == Op::Address);
    let binds = |statement: &Statement| {
        statement
            .target()
            .and_then(Expr::as_variable)
            .is_some_and(|field| model.variables[field].kind == VariableKind::Shared)
    };
    let mut binds_by_choice = false;
    for constructor in classes.iter().filter_map(|&class| model.classes[class].constructor) {
        for block in model.routines[constructor].body.iter().flat_map(|statement| &statement.blocks) {
            visit_block(block, &mut |statement| binds_by_choice |= binds(statement));
        }
    }
    !binds_by_choice
        && !addresses.flat_map(|address| &address.operands[0].operands).any(|offset| offset.any(&may_differ))
}

fn loose_expressions(model: &Model) -> impl Iterator<Item = &Expr> {
    let of_actions = model.actions.iter().flat_map(|action| {
        let clauses = &action.clauses;
        let servers = if let Servers::Count(count) = &clauses.servers { Some(count) } else { None };
        let key = if let Order::By(key) = &clauses.order { Some(key) } else { None };
        let plain = [
            &action.delay,
            &clauses.precondition,
            &clauses.priority,
            &clauses.weight,
            &clauses.reactivation,
            &clauses.patience,
            &clauses.capacity,
            &clauses.biased_delay,
        ];
        plain.into_iter().flatten().chain(servers).chain(key)
    });
    let of_rewards = model.rewards.iter().flat_map(|reward| {
        [&reward.goal, &reward.stop, &reward.rate, &reward.importance].into_iter().flatten()
    });
    let invariants = model.invariants.iter().map(|invariant| &invariant.condition);
    of_actions
        .chain(of_rewards)
        .chain(invariants)
        .chain(model.objects.iter().flat_map(|objects| &objects.arguments))
}

/// Finds the declarations of which some code names one element, and not all alike.
struct Uses<'m> {
    model: &'m Model,
    singled_out: Vec<bool>,
    /// The indices that run over all of a declaration and do nothing else.
    sweeps: Vec<(LocalId, ObjectsId)>,
}

impl<'m> Uses<'m> {
    fn new(model: &'m Model) -> Self {
        Self { model, singled_out: vec![false; model.objects.len()], sweeps: Vec::new() }
    }

    fn block(&mut self, block: &[Statement]) {
        for statement in block {
            match (statement.kind, statement.blocks.first().map(Vec::as_slice)) {
                // A broadcast, whose object is the first of an array plus this index.
                (
                    StatementKind::Range(each),
                    Some([request @ Statement { kind: StatementKind::Request(_), .. }]),
                ) if request.operands[0].op == Op::Offset(1)
                    && request.operands[0].operands[1].op == Op::Local(each) =>
                {
                    self.several(
                        &request.operands[0].operands[0],
                        statement.operands[1].as_int().unwrap_or(0) as usize,
                    );
                }
                _ => {
                    statement.operands.iter().for_each(|operand| self.expr(operand));
                    statement.blocks.iter().for_each(|inner| self.block(inner));
                }
            }
        }
    }

    /// A use of `count` consecutive objects alike.
    fn several(&mut self, first: &Expr, count: usize) {
        match first.op {
            Op::Object(id) if count == element_count(&self.model.objects[id].shape) => {
                self.expr(&first.operands[0])
            }
            _ => self.expr(first),
        }
    }

    /// The declaration and the local, if this is an element of a row that the local alone picks.
    fn picked_by(&self, object: &Expr) -> Option<(LocalId, ObjectsId)> {
        let (Op::Object(id), [offset]) = (object.op, &object.operands[..]) else { return None };
        let index = if let Op::Offset(_) = offset.op { &offset.operands[1] } else { offset };
        match (index.op, index.operands.first().map(|index| index.op)) {
            (Op::Index { .. }, Some(Op::Local(local))) if self.model.objects[id].shape.len() == 1 => {
                Some((local, id))
            }
            _ => None,
        }
    }

    fn expr(&mut self, expr: &Expr) {
        match expr.op {
            Op::Object(id) => {
                self.singled_out[id] |= self.picked_by(expr).is_none_or(|pick| !self.sweeps.contains(&pick))
            }
            Op::Aggregate(_, index) => {
                let (mut mentions, mut picks) = (0, Vec::new());
                expr.visit(&mut |node| {
                    mentions += usize::from(node.op == Op::Local(index));
                    picks.extend(self.picked_by(node).filter(|pick| pick.0 == index));
                });
                let ends =
                    [0, 1].map(|end| self.model.evaluate(&expr.operands[end]).ok().map(|value| value.word()));
                let covers = |id: ObjectsId| {
                    self.model.objects[id]
                        .shape
                        .iter()
                        .all(|range| ends == [Some(range.from), Some(range.from + range.len as i64)])
                };
                let sweep = picks.first().filter(|&first| {
                    picks.len() == mentions && picks.iter().all(|pick| pick == first) && covers(first.1)
                });
                self.sweeps.extend(sweep);
            }
            _ => {}
        }
        expr.operands.iter().for_each(|operand| self.expr(operand));
    }
}
