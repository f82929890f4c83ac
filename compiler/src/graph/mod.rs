//! A picture of a model: its objects, events and variables, and what connects them.

mod carried;
mod dot;
mod flow;
mod style;
mod svg;

pub use carried::for_reports;

use flow::{Flow, Instance, Thing};
use raylc_front::Checked;
use raylc_front::model::{Expr, Form, Model, Range, Servers, VariableKind};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Debug)]
pub struct Graph {
    pub name: String,
    pub nodes: Vec<GraphNode>,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug)]
pub struct GraphNode {
    pub kind: NodeKind,
    /// In full, with the size of each array: `racks[4].failed`.
    pub name: String,
    /// Its type or its delay.
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    Object,
    Event,
    Service,
    Variable,
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub kind: EdgeKind,
    /// For a reference, the fields that hold it.
    pub label: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum EdgeKind {
    Owns,
    Requests,
    Writes,
    /// Reads and writes.
    Updates,
    /// From the variable or the queue to its reader.
    Reads,
    Refers,
}

impl Graph {
    /// None if the model has errors.
    pub fn of(checked: &Checked) -> Option<Self> {
        let model = checked.model.as_ref()?;
        let flow = Flow::of(model);
        let things = shown(model, &flow);
        let numbers: BTreeMap<Thing, usize> = things.iter().copied().zip(0..).collect();
        let edge = |((kind, from, to), label)| {
            Some(Edge { from: *numbers.get(&from)?, to: *numbers.get(&to)?, kind, label })
        };
        Some(Self {
            name: model.name.clone(),
            nodes: things.iter().map(|&thing| describe(checked, model, &flow.instances, thing)).collect(),
            edges: connections(model, &flow, &things).into_iter().filter_map(edge).collect(),
        })
    }
}

/// Fields that no event changes are settings, like constants and parameters, and are left out.
fn shown(model: &Model, flow: &Flow) -> Vec<Thing> {
    let written: BTreeSet<Thing> = flow
        .links
        .iter()
        .filter(|(kind, ..)| *kind == EdgeKind::Writes)
        .map(|&(.., written)| written)
        .collect();
    let mut things = Vec::new();
    for owner in flow.owners() {
        things.extend(owner.map(Thing::Object));
        things.extend(flow.actions_of(owner).map(|action| Thing::Action(owner, action)));
        let own = model.variables.iter_enumerated().filter(|(_, variable)| {
            variable.class == flow.class_of(owner) && variable.kind == VariableKind::Plain
        });
        let own = own.map(|(variable, _)| Thing::Variable(owner, variable));
        things.extend(own.filter(|thing| owner.is_none() || written.contains(thing)));
    }
    things
}

fn connections(model: &Model, flow: &Flow, things: &[Thing]) -> BTreeMap<(EdgeKind, Thing, Thing), String> {
    let mut all = BTreeMap::new();
    for &thing in things {
        let owner = match thing {
            Thing::Object(instance) => flow.instances[instance].owner,
            Thing::Action(owner, _) | Thing::Variable(owner, _) => owner,
        };
        all.extend(owner.map(|owner| ((EdgeKind::Owns, Thing::Object(owner), thing), String::new())));
    }
    for &(kind, from, to) in &flow.links {
        let kind = match kind {
            EdgeKind::Writes if flow.links.contains(&(EdgeKind::Reads, to, from)) => EdgeKind::Updates,
            EdgeKind::Reads if flow.links.contains(&(EdgeKind::Writes, to, from)) => continue,
            other => other,
        };
        all.insert((kind, from, to), String::new());
    }
    for (owner, field, target) in flow.references() {
        let (from, name) = match owner {
            Some(owner) => (Thing::Object(owner), model.variables[field].name.as_str()),
            None => (Thing::Variable(None, field), ""),
        };
        let label: &mut String = all.entry((EdgeKind::Refers, from, target)).or_default();
        *label = if label.is_empty() { name.into() } else { format!("{label}, {name}") };
    }
    all
}

fn describe(checked: &Checked, model: &Model, instances: &[Instance], thing: Thing) -> GraphNode {
    let sizes = |shape: &[Range]| shape.iter().map(|range| format!("[{}]", range.len)).collect::<String>();
    let (kind, owner, name, detail) = match thing {
        Thing::Object(instance) => {
            let objects = &model.objects[instances[instance].objects];
            let name = format!("{}{}", objects.name, sizes(&objects.shape));
            (NodeKind::Object, instances[instance].owner, name, model.classes[objects.class].name.clone())
        }
        Thing::Action(owner, action) => {
            let action = &model.actions[action];
            let text_of = |expr: &Expr| checked.sources.text_of(expr.span);
            let delay = match (&action.form, &action.clauses.servers) {
                (Form::Plain, _) => action.delay.as_ref().map_or("untimed", text_of).to_owned(),
                (Form::Process(_), _) => "process".to_owned(),
                (Form::Resource, Servers::One) => "resource".to_owned(),
                (Form::Resource, Servers::Count(units)) => format!("resource, units: {}", text_of(units)),
                (Form::Resource, Servers::Infinite) => "resource, units: infinite".to_owned(),
            };
            let kind =
                if action.is_service || action.is_resource() { NodeKind::Service } else { NodeKind::Event };
            let name = format!("{}{}", action.name, sizes(&action.shape));
            (kind, owner, name, delay.split_whitespace().collect::<Vec<_>>().join(" "))
        }
        Thing::Variable(owner, variable) => {
            let variable = &model.variables[variable];
            (NodeKind::Variable, owner, variable.name.clone(), model.storage_name(&variable.storage))
        }
    };
    let path = owner.map(|owner| describe(checked, model, instances, Thing::Object(owner)).name + ".");
    GraphNode { kind, name: path.unwrap_or_default() + &name, detail }
}
