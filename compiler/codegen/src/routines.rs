//! Functions, immediate services and the actions of events, as Rust functions.

use super::state::value_type;
use super::{Code, Emitter, MOST_INLINED_EVENTS, Setting};
use proc_macro2::TokenStream;
use quote::quote;
use raylc_front::model::{LocalKind, Op, RoutineId, StatementKind, visit_block};
use raylc_middle::lower::Flat;

/// What each routine must be lent.
pub(super) struct Needs {
    pub context: Vec<bool>,
    /// It runs only at start-up, and sets what is fixed from then on.
    sets_fixed: Vec<bool>,
}

impl Needs {
    pub fn of(flat: &Flat) -> Self {
        let uses_context = |routine: RoutineId| {
            let routine = &flat.model.routines[routine];
            let mut uses = routine.result.is_none();
            visit_block(&routine.body, &mut |statement| {
                uses |= statement.kind == StatementKind::Case
                    || statement
                        .operands
                        .iter()
                        .any(|operand| operand.any(&|node| matches!(node.op, Op::Now | Op::Sample)));
            });
            uses
        };
        let sets_fixed =
            |routine: RoutineId| flat.written_by(routine).iter().any(|&variable| flat.is_fixed[variable]);
        Self { context: flat.calls.inherit(uses_context), sets_fixed: flat.calls.inherit(sets_fixed) }
    }
}

impl Emitter<'_> {
    pub(super) fn routines(&self) -> TokenStream {
        let running = self.plan.map_or(self.flat, |plan| &plan.flat).running_routines();
        let censuses = self.flat.censuses.iter().flat_map(|census| [census.count, census.spread]);
        let used = self.flat.calls.reachable(
            running
                .iter()
                .copied()
                .chain(self.flat.running_routines())
                .chain(censuses)
                .chain([self.flat.start]),
        );
        let hot = self.hot();
        used.into_iter()
            .map(|routine| self.routine(routine, running.binary_search(&routine).is_ok().then_some(&hot)))
            .collect()
    }

    fn routine(&self, id: RoutineId, hot: Option<&TokenStream>) -> TokenStream {
        let (routine, is_recursive) = (&self.flat.model.routines[id], self.flat.calls.is_recursive[id]);
        let code = Code { setting: Setting::Function { is_recursive }, ..self.function() };
        let mut parameters: Vec<_> =
            routine.parameters.iter().map(|&parameter| code.binding(parameter)).collect();
        parameters.push(if routine.result.is_some() {
            quote!(state: &State)
        } else {
            quote!(state: &mut State)
        });
        parameters.push(if self.needs.sets_fixed[id] {
            quote!(fixed: &mut Fixed)
        } else {
            quote!(fixed: &Fixed)
        });
        parameters.extend(self.needs.context[id].then(|| quote!(cx: &mut (impl Effects + ?Sized))));
        parameters.extend(is_recursive.then(|| quote!(depth: u32)));
        let (name, body, origin) = (
            &self.names.routines[id],
            code.block(&routine.body),
            (id != self.flat.start).then(|| self.origin(routine.span)),
        );
        let ends_in_return = routine.body.last().is_some_and(|last| last.kind == StatementKind::Return);
        let (result, end) = (
            routine.result.map(value_type).into_iter(),
            (routine.result.is_some() && !ends_in_return).then(|| quote!(unreachable!())),
        );
        // Forcing a large tree of calls inline could multiply the code.
        let inline = hot.filter(|_| !is_recursive).map(|hot| {
            if self.is_small_tree(id) && self.flat.events.len() <= MOST_INLINED_EVENTS {
                hot.clone()
            } else {
                quote!(#[inline])
            }
        });
        quote!(#origin #inline fn #name(#(#parameters),*) #(-> #result)* { #body #end })
    }

    /// How many levels of the limit on recursion a call of this routine takes.
    pub(super) fn levels(&self, routine: RoutineId) -> usize {
        let (model, routine) = (&self.flat.model, &self.flat.model.routines[routine]);
        let mut locals = routine.parameters.clone();
        visit_block(&routine.body, &mut |statement| {
            if let StatementKind::Declare(local) = statement.kind {
                locals.push(local);
            }
        });
        let arrays =
            locals.iter().map(|&local| &model.locals[local]).filter(|local| local.kind != LocalKind::Shared);
        1 + arrays.map(|local| local.storage.elements()).sum::<usize>() / ELEMENTS_IN_A_LEVEL
    }

    fn is_small_tree(&self, root: RoutineId) -> bool {
        let (mut nodes, mut open) = (0, vec![root]);
        while nodes <= MOST_INLINED_NODES
            && let Some(routine) = open.pop()
        {
            visit_block(&self.flat.model.routines[routine].body, &mut |statement| {
                nodes += 1 + statement.operands.iter().map(|operand| operand.size()).sum::<usize>();
                open.extend(statement.operands.iter().flat_map(raylc_middle::lower::callees));
            });
        }
        nodes <= MOST_INLINED_NODES
    }
}

const MOST_INLINED_NODES: usize = 300;
const ELEMENTS_IN_A_LEVEL: usize = 64;
