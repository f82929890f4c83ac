//! Events and ordinary services.

use super::Checker;
use super::names::{Named, Role, Space};
use super::symbols::{Symbol, SymbolKind};
use crate::model::{Action, ActionId, ClassId, DrawnAs, LocalKind, Range, Storage, Type};
use raylc_grammar::{Span, ast};

impl<'a> Checker<'a> {
    pub(super) fn declare_action(
        &mut self,
        class: Option<ClassId>,
        item: &ast::Item,
        syntax: &'a ast::Action,
    ) {
        let name = &syntax.name;
        let is_service = matches!(item.kind, ast::ItemKind::Service(_));
        self.check_form(class, item, syntax);
        self.refuse_shared(&syntax.parameters);
        let parameters = self.declare_parameters(class, &syntax.parameters, item.span);
        let index = Storage::scalar(Type::LONG);
        let indices = syntax
            .family
            .iter()
            .map(|binder| {
                self.declare_parameter(&binder.name, index.clone(), LocalKind::Bound, "", item.span)
            })
            .collect();
        let kind = if is_service { SymbolKind::Service } else { SymbolKind::Event };
        let symbol = Symbol {
            doc: item.doc.clone(),
            dimensions: syntax.family.len(),
            parameters: self.parameter_details(&parameters),
            ..Symbol::new(name, kind, item.span, self.heading(item.span, Some(syntax.body.span)))
        };
        let action = self.model.actions.next_key();
        self.model.actions.push(Action {
            name: name.text.clone(),
            span: name.span,
            class,
            is_service,
            indices,
            parameters,
            ..Action::default()
        });
        let symbol = self.define(class, Space::Callables, Named::Action(action), symbol);
        self.declared.actions.push((action, syntax, symbol));
    }

    fn check_form(&mut self, class: Option<ClassId>, item: &ast::Item, syntax: &ast::Action) {
        let is_service = matches!(item.kind, ast::ItemKind::Service(_));
        if is_service && let Some(binder) = syntax.family.first() {
            self.report("E0206", binder.name.span, "only an event can be a family")
                .note("give the service a parameter, or make an array of objects");
        }
        if !is_service && let Some(parameter) = syntax.parameters.first() {
            self.report("E0206", parameter.name.span, "an event has no parameters")
                .note("a family, `event name[i in 0..N]`, has an index; a `service` takes parameters");
        }
        if is_service && class.is_some_and(|class| self.model.classes[class].name == syntax.name.text) {
            self.report("E0206", syntax.name.span, "a constructor must be an immediate service").fix(
                "add the word",
                Span::at(item.span.start),
                "immediate ",
            );
        }
        self.refuse_array_parameters(&syntax.parameters, "a request carries");
    }

    pub(super) fn refuse_array_parameters(&mut self, parameters: &[ast::Parameter], taking: &str) {
        for parameter in parameters {
            if !parameter.dimensions.is_empty() || matches!(parameter.ty.kind, ast::TypeKind::List(_)) {
                self.report(
                    "E0301",
                    parameter.name.span,
                    format!("{taking} single values, not arrays or lists"),
                )
                .note("pass a record with an array in it, or a reference to an object that holds them");
            }
        }
    }

    pub(super) fn check_actions(&mut self) {
        for (action, syntax, _) in self.declared.actions.clone() {
            self.within(self.model.actions[action].class, Role::Expression, |checker| {
                checker.model.actions[action].shape = checker.family_shape(action, syntax);
                checker.scoped(syntax.name.span.to(syntax.body.span), |checker| {
                    checker.check_action(action, syntax)
                });
            });
        }
    }

    fn family_shape(&mut self, action: ActionId, syntax: &ast::Action) -> Vec<Range> {
        let shape: Vec<Range> = syntax.family.iter().map(|binder| self.range(binder)).collect();
        let objects = self.model.count_of(self.model.actions[action].class);
        if self.is_within_limit(
            shape.iter().map(|range| range.len).chain([objects]),
            syntax.name.span,
            "events",
        ) {
            shape
        } else {
            vec![Range { from: 0, len: 1 }; shape.len()]
        }
    }

    fn check_action(&mut self, action: ActionId, syntax: &ast::Action) {
        let declared = &self.model.actions[action];

        let locals = [declared.indices.as_slice(), &declared.parameters].concat();
        self.admit_parameters(&locals);
        let delay = syntax.delay.as_ref().map(|delay| self.distribution(delay, DrawnAs::Delay));
        let mut clauses = Vec::new();
        let mut statements = Vec::new();
        for statement in &syntax.body.statements {
            match &statement.kind {
                ast::StatementKind::Clause(clause) => clauses.push(clause),
                _ => statements.push(statement),
            }
        }
        let clauses = self.clauses(&clauses, action, delay.as_ref());
        let body = self.as_role(Role::Procedure, |checker| checker.statements(statements));
        let declared = &mut self.model.actions[action];
        declared.delay = delay;
        declared.clauses = clauses;
        declared.body = body;
    }
}
