//! Counter abstraction (Pnueli, Xu and Zuck, 2002): replicas are counted, and not kept one by one.
//!
//! Where the objects of a class are alike, have few local states and no clocks, the fast engines
//! need only the number of objects in each state. This rewrites the flat model so, and the result
//! costs the same with ten replicas as with a million.

mod local_states;
mod rewrite;

use crate::flat::{Event, Flat};
use raylc_core::schema::Timing;
use raylc_front::model::{
    ClassId, Expr, ObjectsId, Op, RoutineId, Statement, StatementKind, Type, Value, VariableId, VariableKind,
    any_statement,
};

/// The values of an object's changing fields.
type LocalState = Vec<Value>;

/// The model with every class counted that can be. Its events have the same numbers as in `flat`.
pub fn counted(flat: &Flat) -> Flat {
    flat.model
        .classes
        .keys()
        .fold(flat.clone(), |flat, class| with_class_counted(&flat, class).unwrap_or(flat))
}

fn with_class_counted(flat: &Flat, class: ClassId) -> Option<Flat> {
    let fields = changing_fields(flat, class)?;
    let states = local_states::find(flat, class, &fields)?;
    (states.all.len() < flat.model.classes[class].count)
        .then(|| rewrite::count(flat.clone(), class, fields, &states))?
}

/// None unless the objects are replicas that start alike and race only by rates or weights.
fn changing_fields(flat: &Flat, class: ClassId) -> Option<Vec<VariableId>> {
    let model = &flat.model;
    let mut declarations = model.objects.iter_enumerated().filter(|(_, objects)| objects.class == class);
    let (id, objects) = declarations.next()?;
    let refers = |ty: Type| {
        ty == Type::Object(class)
            || matches!(ty, Type::Interface(interface) if model.classes[class].implements.contains(&interface))
    };
    let has_clock = |event: &Event| event.timing == Timing::General || event.station.is_some();
    let is_simple = declarations.next().is_none()
        && flat.interchangeable[id]
        && objects.owner.is_none()
        && !model.objects.iter().any(|parts| parts.owner == Some(class))
        && !model.variables.iter().any(|variable| refers(variable.storage.ty))
        && !flat
            .events
            .iter()
            .any(|event| event.class == Some(class) && (has_clock(event) || !event.shape.is_empty()));
    let of_class =
        || model.variables.keys().filter(|&variable| model.variables[variable].class == Some(class));
    let (fixed, changing): (Vec<_>, Vec<_>) = of_class().partition(|&variable| flat.is_fixed[variable]);
    let is_small = |&field: &VariableId| {
        let field = &model.variables[field];
        field.kind == VariableKind::Plain && field.storage.is_scalar() && field.storage.ty != Type::Double
    };
    (is_simple && changing.iter().all(is_small) && are_set_alike(flat, id, &fixed)).then_some(changing)
}

/// Whether every object gets the same `fixed` fields: only its constructor sets them, from nothing
/// that differs between objects.
fn are_set_alike(flat: &Flat, objects: ObjectsId, fixed: &[VariableId]) -> bool {
    let model = &flat.model;
    let objects = &flat.model.objects[objects];
    let differs = |node: &Expr| match node.op {
        Op::Local(local) => objects.indices.contains(&local),
        Op::Call { .. } | Op::Aggregate { .. } | Op::QueueLength { .. } => true,
        _ => node
            .as_variable()
            .is_some_and(|read| model.variables[read].kind == VariableKind::Plain && !fixed.contains(&read)),
    };
    let sets_fixed = |routine: &RoutineId| {
        flat.written_by(*routine)
            .iter()
            .any(|written| fixed.contains(written) && model.variables[*written].kind != VariableKind::Made)
    };
    let is_own = |routine: RoutineId| {
        [model.classes[objects.class].constructor, flat.preparers.get(&objects.class).copied()]
            .contains(&Some(routine))
    };
    let affects_fixed = |statement: &Statement| {
        let may_be_fixed =
            |target: &Expr| target.holder().as_variable().is_none_or(|written| fixed.contains(&written));
        matches!(statement.kind, StatementKind::Return(_)) || statement.target().is_some_and(may_be_fixed)
    };
    let sets_apart = |statement: &Statement| {
        let whole = std::slice::from_ref(statement);
        let is_involved =
            matches!(statement.kind, StatementKind::Declare { .. }) || any_statement(whole, &affects_fixed);
        is_involved && any_statement(whole, &|inner| inner.any_operand(&differs))
    };
    let is_alike = |argument: &Expr| matches!(argument.op, Op::Address { .. }) || !argument.any(&differs);
    let mut setters = model.routines.keys().filter(sets_fixed);
    objects.arguments.iter().all(is_alike)
        && setters.all(|routine| is_own(routine) && !model.routines[routine].body.iter().any(sets_apart))
}
