//! How each variable and local is stored.

use crate::engine::{Layout, Primitive, Variable, VariableKind};
use crate::flat::Flat;
use raylc_core::schema;
use raylc_front::model::{self, ClassId, Local, LocalKind, Storage, Type, VariableId};

/// What a value of this type is kept in.
pub(super) fn stored(ty: Type) -> Primitive {
    match ty {
        Type::Bool => Primitive::Bool,
        Type::Double => Primitive::F64,
        Type::Int(8) => Primitive::I8,
        Type::Int(16) => Primitive::I16,
        Type::LONG => Primitive::I64,
        _ => Primitive::I32,
    }
}

pub(super) fn computed(ty: Type) -> Primitive {
    stored(ty).widened()
}

/// How the run time reads its word.
pub(super) fn word_type(ty: Type) -> schema::Type {
    match ty {
        Type::Int(bits) => schema::Type::Int(bits),
        Type::Double => schema::Type::Double,
        Type::Bool => schema::Type::Bool,
        Type::Enum(id) => schema::Type::Enum(id.index()),
        Type::Object(class) => schema::Type::Object(class.index()),
        Type::Interface(_) | Type::Null => schema::Type::AnyObject,
        Type::Record(_) | Type::Distribution | Type::Nothing | Type::Error => {
            unreachable!("nothing stores {ty:?}")
        }
    }
}

pub(super) fn local_layout(local: &Local) -> Layout {
    let storage = &local.storage;
    match local.kind {
        LocalKind::Shared => Layout::scalar(Primitive::I64),
        _ if storage.is_scalar() => Layout::scalar(computed(storage.ty)),
        _ => Layout {
            primitive: stored(storage.ty),
            is_list: storage.is_list,
            length: (!storage.dimensions.is_empty()).then(|| storage.elements()),
        },
    }
}

/// What a variable's own elements hold: for a `shared` field, an address.
pub(super) fn own_storage(variable: &model::Variable) -> Storage {
    if variable.kind == model::VariableKind::Shared {
        Storage::scalar(Type::Null)
    } else {
        variable.storage.clone()
    }
}

/// `Class_name`, or the bare name of what is global.
pub(super) fn member_name(flat: &Flat, class: Option<ClassId>, name: &str) -> String {
    flat.model.qualified(class, name).replace('.', "_")
}

pub(super) fn variable(flat: &Flat, id: VariableId) -> Variable {
    let declared = &flat.model.variables[id];
    let storage = own_storage(declared);
    let length = flat.model.length_of(id);
    let kind = match &declared.kind {
        model::VariableKind::Table(values) => VariableKind::Table(values.clone()),
        &model::VariableKind::Requests(event) if let Some(station) = flat.station_of(&flat.events[event]) => {
            VariableKind::Station {
                owners: length,
                fields: station.fields.len(),
                discipline: station.discipline,
                is_preemptive: station.is_preemptive,
            }
        }
        model::VariableKind::Level(_) => VariableKind::Level,
        model::VariableKind::Scheduler => VariableKind::Scheduler,
        model::VariableKind::Clocks(_)
            if let Some(processes) = &flat.processes
                && let Some(set) = processes.clock_set(id) =>
        {
            VariableKind::Clocks { scheduler: processes.scheduler, set }
        }
        _ if flat.is_fixed[id] => VariableKind::Fixed,
        _ => VariableKind::State,
    };
    let name = match declared.kind {
        model::VariableKind::QueueLength(_) => format!("{}_count", declared.name),
        model::VariableKind::QueuedArgument(event) => {
            format!("{}_{}", flat.events[event].name, declared.name)
        }
        _ => declared.name.clone(),
    };
    let is_array = length != 1 || matches!(kind, VariableKind::Table(_));
    Variable {
        name: member_name(flat, declared.class, &name),
        layout: Layout {
            primitive: stored(storage.ty),
            is_list: storage.is_list,
            length: is_array.then_some(length),
        },
        initial: storage.ty.zero(),
        kind,
    }
}
