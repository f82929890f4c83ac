//! Replicas that are counted, and not kept one by one.
//!
//! Where the objects of a class are alike, have few local states and no clocks, the fast engines
//! need only the number of objects in each state. This rewrites the flat model so, and the result
//! costs the same with ten replicas as with a million.

mod local_states;
mod rewrite;

use crate::lower::Flat;
use raylc_core::schema::Timing;
use raylc_front::model::{ClassId, Expr, Op, RoutineId, Type, Value, VariableId, VariableKind, visit_block};

/// How the counts of one class relate to its objects.
#[derive(Clone, Debug)]
pub struct Census {
    pub class: ClassId,
    /// The fields that events change, which the counted model never touches.
    pub fields: Vec<VariableId>,
    /// Those of the one object that is firing. They mean nothing between events.
    pub scratch: Vec<VariableId>,
    pub states: usize,
    /// Sets the counts from the objects, and the objects from the counts.
    pub count: RoutineId,
    pub spread: RoutineId,
}

/// The values of an object's changing fields.
type LocalState = Vec<Value>;

/// The model with every class counted that can be. Its events have the same numbers as in `flat`.
pub fn counted(flat: &Flat) -> Flat {
    (0..flat.model.classes.len())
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
    let mut declarations = model.objects.iter().enumerate().filter(|(_, objects)| objects.class == class);
    let ((id, objects), None) = (declarations.next()?, declarations.next()) else { return None };
    let refers = |ty: Type| {
        ty == Type::Object(class)
            || matches!(ty, Type::Interface(interface) if model.classes[class].implements.contains(&interface))
    };
    let has_clock = |event: &crate::lower::Event| event.timing == Timing::General || event.station.is_some();
    let is_simple = flat.interchangeable[id]
        && objects.owner.is_none()
        && !model.objects.iter().any(|parts| parts.owner == Some(class))
        && !model.variables.iter().any(|variable| refers(variable.storage.ty))
        && !flat
            .events
            .iter()
            .any(|event| event.class == Some(class) && (has_clock(event) || !event.shape.is_empty()));
    let of_class =
        || (0..model.variables.len()).filter(|&variable| model.variables[variable].class == Some(class));
    let (fixed, changing): (Vec<_>, Vec<_>) = of_class().partition(|&variable| flat.is_fixed[variable]);
    let is_small = |&field: &VariableId| {
        let field = &model.variables[field];
        field.kind == VariableKind::Plain && field.storage.is_scalar() && field.storage.ty != Type::Double
    };
    (is_simple && changing.iter().all(is_small) && are_set_alike(flat, id, &fixed)).then_some(changing)
}

/// Whether every object gets the same `fixed` fields: only its constructor sets them, from nothing
/// that differs between objects.
fn are_set_alike(flat: &Flat, objects: usize, fixed: &[VariableId]) -> bool {
    let (model, objects) = (&flat.model, &flat.model.objects[objects]);
    let differs = |node: &Expr| match node.op {
        Op::Local(local) => objects.indices.contains(&local),
        Op::Call(_) | Op::Aggregate(..) | Op::QueueLength(_) => true,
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
        [model.classes[objects.class].constructor, flat.preparer_of(objects.class)].contains(&Some(routine))
    };
    let mut is_alike =
        objects.arguments.iter().all(|argument| argument.op == Op::Address || !argument.any(&differs));
    for routine in (0..model.routines.len()).filter(sets_fixed) {
        is_alike &= is_own(routine);
        for statement in &model.routines[routine].body {
            let mut is_involved = matches!(
                statement.kind,
                raylc_front::model::StatementKind::Declare(_) | raylc_front::model::StatementKind::Return
            );
            let mut reads_difference = false;
            visit_block(std::slice::from_ref(statement), &mut |inner| {
                let target = inner.target().map(crate::lower::holder);
                is_involved |= inner.kind == raylc_front::model::StatementKind::Return
                    || target.is_some_and(|target| {
                        target.as_variable().is_none_or(|written| fixed.contains(&written))
                    });
                reads_difference |= inner.operands.iter().any(|operand| operand.any(&differs));
            });
            is_alike &= !(is_involved && reads_difference);
        }
    }
    is_alike
}
