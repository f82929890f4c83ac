//! Which arrays of objects are replicas: elements that nothing in the model tells apart, but for
//! the values of their fixed fields, which are compared once they are made.

use raylc_front::model::{
    Action, ClassId, Expr, IndexRange, LocalId, Model, ObjectsId, Op, Statement, StatementKind, TiSlice,
    TiVec, Type, VariableId, VariableKind, any_statement, element_count,
};
use std::collections::BTreeSet;

/// `model` is the typed one, in which objects are still named by their declarations.
pub(super) fn interchangeable(model: &Model, is_fixed: &TiSlice<VariableId, bool>) -> TiVec<ObjectsId, bool> {
    let mut at_start = Uses::new(model);
    let mut later = Uses::new(model);
    at_start.block(&model.main);
    later.block(&model.initialisers);
    let of_classes = model.classes.iter().map(|class| &class.initialisers);
    let of_routines = model.routines.iter().map(|routine| &routine.body);
    for block in of_classes.chain(of_routines).chain(model.actions.iter().map(|action| &action.body)) {
        later.block(block);
    }
    for clause in clauses(model) {
        later.expr(clause);
    }
    for trigger in model.rewards.iter().flat_map(|reward| &reward.triggers) {
        if let Some(members) = &trigger.members {
            later.expr(&members.first);
        }
        if let Some(objects) = &trigger.objects {
            later.several(&objects.first, objects.count);
        }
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
    model.objects.keys().map(is_interchangeable).collect()
}

/// The class of a declaration, and those of its parts at any depth.
fn classes_within(model: &Model, id: ObjectsId) -> BTreeSet<ClassId> {
    let mut classes = BTreeSet::new();
    let mut open = vec![model.objects[id].class];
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
        Op::Element { variable, .. } => model.variables[variable].kind == VariableKind::Plain,
        Op::Local(local) => model.objects[id].indices.contains(&local),
        _ => matches!(node.op, Op::Call { .. } | Op::QueueLength { .. }),
    };
    let within = model
        .objects
        .iter_enumerated()
        .filter(|(other, parts)| *other == id || parts.owner.is_some_and(|owner| classes.contains(&owner)));
    let mut arguments = within.flat_map(|(_, objects)| &objects.arguments);
    let is_differing_address = |argument: &Expr| matches!(&argument.op, Op::Address { place } if place.operands().any(|offset| offset.any(&may_differ)));
    let binds = |statement: &Statement| {
        statement
            .target()
            .and_then(Expr::as_variable)
            .is_some_and(|field| model.variables[field].kind == VariableKind::Shared)
    };
    let mut binds_by_choice = false;
    for constructor in classes.iter().filter_map(|&class| model.classes[class].constructor) {
        for block in model.routines[constructor].body.iter().flat_map(Statement::blocks) {
            binds_by_choice |= any_statement(block, &binds);
        }
    }
    !binds_by_choice && !arguments.any(is_differing_address)
}

fn clauses(model: &Model) -> impl Iterator<Item = &Expr> {
    let of_actions = model.actions.iter().flat_map(Action::expressions);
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
    singled_out: TiVec<ObjectsId, bool>,
    /// The indices that run over all of a declaration and do nothing else.
    traversals: Vec<(LocalId, ObjectsId)>,
}

impl<'m> Uses<'m> {
    fn new(model: &'m Model) -> Self {
        Self { model, singled_out: vec![false; model.objects.len()].into(), traversals: Vec::new() }
    }

    fn block(&mut self, block: &[Statement]) {
        for statement in block {
            // A broadcast, whose object is the first of an array plus the index.
            if let StatementKind::For { range, body } = &statement.kind
                && let [Statement { kind: StatementKind::Request { object, .. }, .. }] = &body[..]
                && let Op::Offset { row: first, stride: 1, column } = &object.op
                && column.is_local(range.index)
            {
                self.several(first, range.to.as_int().unwrap_or(0) as usize);
                continue;
            }
            for operand in statement.operands() {
                self.expr(operand);
            }
            for inner in statement.blocks() {
                self.block(inner);
            }
        }
    }

    /// A use of `count` consecutive objects alike.
    fn several(&mut self, first: &Expr, count: usize) {
        match &first.op {
            Op::Object { objects, offset } if count == element_count(&self.model.objects[*objects].shape) => {
                self.expr(offset)
            }
            _ => self.expr(first),
        }
    }

    /// The declaration and the local, if this is an element of a row that the local alone picks.
    fn picked_by(&self, object: &Expr) -> Option<(LocalId, ObjectsId)> {
        let Op::Object { objects, ref offset } = object.op else { return None };
        let position = if let Op::Offset { column, .. } = &offset.op { column } else { offset };
        let Op::Index { index, .. } = &position.op else { return None };
        let Op::Local(local) = index.op else { return None };
        (self.model.objects[objects].shape.len() == 1).then_some((local, objects))
    }

    fn expr(&mut self, expr: &Expr) {
        match &expr.op {
            &Op::Object { objects, .. } => {
                self.singled_out[objects] |=
                    self.picked_by(expr).is_none_or(|pick| !self.traversals.contains(&pick));
            }
            Op::Aggregate { range, .. } => {
                self.traversals.extend(self.traversed_by(expr, range).map(|objects| (range.index, objects)));
            }
            _ => {}
        }
        for operand in expr.operands() {
            self.expr(operand);
        }
    }

    /// The declaration that an aggregate runs over, if its index does nothing else.
    fn traversed_by(&self, aggregate: &Expr, range: &IndexRange) -> Option<ObjectsId> {
        let mut mentions = 0;
        let mut picked = Vec::new();
        aggregate.visit(&mut |node| {
            mentions += usize::from(node.is_local(range.index));
            if let Some((index, objects)) = self.picked_by(node)
                && index == range.index
            {
                picked.push(objects);
            }
        });
        let first = *picked.first()?;
        let from = self.model.evaluate(&range.from).ok()?.word();
        let to = self.model.evaluate(&range.to).ok()?.word();
        let covers = self.model.objects[first]
            .shape
            .iter()
            .all(|all| all.from == from && all.from + all.len as i64 == to);
        (picked.len() == mentions && picked.iter().all(|&each| each == first) && covers).then_some(first)
    }
}
