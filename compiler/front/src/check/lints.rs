//! Warnings about what a model declares and then never uses.

use super::Checker;
use super::symbols::SymbolKind;
use crate::model::{ActionId, StatementKind, visit_block};
use raylc_grammar::Diagnostic;
use std::collections::HashSet;

impl Checker<'_> {
    pub(super) fn lint(&mut self) {
        // The use that seems to be missing may be in the code that was wrong.
        if self.diagnostics.iter().any(Diagnostic::is_error) {
            return;
        }
        self.warn_of_unread_variables();
        self.warn_of_unrequested_services();
    }

    fn warn_of_unread_variables(&mut self) {
        let fields = self.declared.variables.iter().filter(|(variable, ..)| {
            let variable = &self.model.variables[*variable];
            variable.kind != crate::model::VariableKind::Shared && self.model.count_of(variable.class) > 0
        });
        let locals = self
            .symbols
            .all
            .iter()
            .enumerate()
            .filter(|(_, symbol)| symbol.kind == SymbolKind::Local)
            .map(|(id, _)| id);
        let unread: Vec<_> = fields
            .map(|(.., symbol)| *symbol)
            .chain(locals)
            .filter(|symbol| !self.read.contains(symbol))
            .collect();
        for symbol in unread {
            let name = self.symbols.all[symbol].name.clone();
            let span = self.symbols.all[symbol].span;
            if !self.is_built_in(span) && !name.starts_with('_') {
                self.report("W0201", span, format!("nothing reads `{name}`"))
                    .note("remove it, or start its name with `_` to keep it for traces");
            }
        }
    }

    fn warn_of_unrequested_services(&mut self) {
        let model = &self.model;
        let mut requested = HashSet::new();
        let mut note_requests = |block, within: Option<ActionId>| {
            visit_block(block, &mut |statement| {
                if let StatementKind::Request { service, .. } = statement.kind
                    && within != Some(service)
                {
                    requested.insert(service);
                }
            });
        };
        for body in model.routines.iter().map(|routine| &routine.body).chain([&model.main]) {
            note_requests(body, None);
        }
        for (id, action) in model.actions.iter_enumerated() {
            note_requests(&action.body, Some(id));
        }
        for (_, service) in model
            .actions
            .iter_enumerated()
            .filter(|(id, action)| action.is_service && !requested.contains(id))
        {
            if model.count_of(service.class) > 0 && !self.is_built_in(service.span) {
                let (verb, note) = match service.process() {
                    Some(_) => ("starts", "start it by its name, in an event, a constructor or `main`"),
                    None => (
                        "requests",
                        "request it in the constructor or in `main`; or make it an `event`, which needs no request",
                    ),
                };
                let message = format!("nothing {verb} `{}`, so it never runs", service.name);
                let mut warning = Diagnostic::new("W0401", service.span, message);
                warning.note(note);
                self.diagnostics.push(warning);
            }
        }
    }
}
