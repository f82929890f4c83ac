//! What the functions of one program share while they are being made.

use super::sites::Sites;
use super::{inlining, layouts};
use crate::access::Source;
use crate::engine::{Function, FunctionId, Inlining, StructureId, Variable};
use crate::flat::{Event, Flat};
use crate::plan::Plan;
use raylc_front::model::{RoutineId, TiVec, TotalId, VariableId};
use raylc_front::source::Sources;
use std::collections::HashMap;

pub(super) struct Translator<'a> {
    /// The plan's, if there is one. It has all the variables, locals and routines of the model's own,
    /// but its events and rewards may be of counted objects.
    pub flat: &'a Flat,
    pub plan: Option<&'a Plan>,
    pub sources: &'a Sources,
    pub sites: Sites,
    pub variables: TiVec<VariableId, Variable>,
    /// None while a function is only reserved.
    pub functions: TiVec<FunctionId, Option<Function>>,
    pub totals: TiVec<TotalId, StructureId>,
    pub event_path: Inlining,
    /// The routines that are called and not yet translated.
    pub called: Vec<(RoutineId, FunctionId)>,
    functions_of_routines: HashMap<RoutineId, FunctionId>,
}

impl<'a> Translator<'a> {
    pub fn new(flat: &'a Flat, plan: Option<&'a Plan>, sources: &'a Sources) -> Self {
        let flat = plan.map_or(flat, |plan| &plan.flat);
        Self {
            flat,
            plan,
            sources,
            sites: Sites::default(),
            variables: flat.model.variables.keys().map(|id| layouts::variable(flat, id)).collect(),
            functions: TiVec::new(),
            totals: TiVec::new(),
            event_path: inlining::of_event_path(flat, plan),
            called: Vec::new(),
            functions_of_routines: HashMap::new(),
        }
    }

    /// A function that can be called before it is defined.
    pub fn reserve(&mut self) -> FunctionId {
        self.functions.push_and_get_key(None)
    }

    pub fn function_of(&mut self, routine: RoutineId) -> FunctionId {
        *self.functions_of_routines.entry(routine).or_insert_with(|| {
            let function = self.functions.push_and_get_key(None);
            self.called.push((routine, function));
            function
        })
    }

    pub fn is_logged(&self, variable: VariableId) -> bool {
        self.plan.is_some_and(|plan| plan.logs.contains_key(&Source::Variable(variable)))
    }

    /// `verb_event`.
    pub fn name_for(&self, verb: &str, event: &Event) -> String {
        let suffix = if event.is_abandonment() { "_patience" } else { "" };
        format!("{verb}_{}{suffix}", layouts::member_name(self.flat, event.class, &event.name))
    }
}
