//! Interfaces, and the classes that say they implement them.

use super::Checker;
use super::names::{Entry, Named, Space};
use crate::model::{
    ActionId, ClassId, InterfaceId, InterfaceMember, LocalKind, Routine, RoutineId, Statement, StatementKind,
    Type,
};
use raylc_grammar::ast::{self, ItemKind};

impl<'a> Checker<'a> {
    pub(super) fn declare_interface(&mut self, interface: InterfaceId, syntax: &'a ast::Class) {
        if let Some(name) = syntax.implements.first() {
            self.report("E0206", name.span, "an interface cannot implement another")
                .note("a class can implement several");
        }
        for item in &syntax.members {
            let (ItemKind::Function(member) | ItemKind::ImmediateService(member)) = &item.kind else {
                if item.kind != ItemKind::Error {
                    self.report(
                        "E0206",
                        item.span,
                        "an interface holds only functions and immediate services",
                    )
                    .note("a class may implement an immediate service of an interface by an ordinary one");
                }
                continue;
            };
            if let Some(body) = &member.body {
                self.report("E0206", body.span, "a member of an interface has no body").fix(
                    "end it with `;`",
                    body.span,
                    ";",
                );
            }
            let this = self.model.temporary("object", Type::Interface(interface));
            let (routine, mut symbol) = self.signature(None, Some(this), item, member);
            self.model.routines[routine].name = format!("{}_{}", syntax.name.text, member.name.text);
            symbol.parent = self.interface_members[interface].owner;
            let symbol = self.symbols.add(symbol);
            let entry = Entry { named: Named::Routine(routine), symbol };
            match self.interface_members[interface].insert(Space::Callables, &member.name.text, entry) {
                None => self.model.interfaces[interface]
                    .members
                    .push(InterfaceMember { routine, implementations: Vec::new() }),
                Some(earlier) => self.refuse_repeat(Some(earlier.symbol), symbol),
            }
        }
    }

    pub(super) fn match_interfaces(&mut self) {
        for (class, syntax) in self.declared.classes.clone().into_iter_enumerated() {
            for name in &syntax.implements {
                match self.named_type(name) {
                    Type::Interface(interface)
                        if !self.model.classes[class].implements.contains(&interface) =>
                    {
                        self.model.classes[class].implements.push(interface);
                        for member in 0..self.model.interfaces[interface].members.len() {
                            self.match_member(class, name, interface, member);
                        }
                    }
                    Type::Interface(_) | Type::Error => {}
                    _ => {
                        self.report("E0210", name.span, format!("`{}` is not an interface", name.text));
                    }
                }
            }
        }
    }

    fn match_member(&mut self, class: ClassId, promise: &ast::Name, interface: InterfaceId, member: usize) {
        let wanted = self.model.routines[self.model.interfaces[interface].members[member].routine].clone();
        let name = self.text(wanted.span);
        let Some(required) = self.interface_members[interface].get(Space::Callables, name) else { return };
        let signature = self.symbols.all[required.symbol].detail.clone();
        let Some(found) = self.members[class].get(Space::Callables, name) else {
            let message =
                format!("`{}` implements `{}`, but has no `{name}`", self.class_name(class), promise.text);
            self.report("E0209", promise.span, message)
                .also(wanted.span, "required here")
                .note(format!("add `{signature} {{ ... }}`"));
            return;
        };
        self.symbols.all[found.symbol].implements.push(required.symbol);
        let routine = match found.named {
            Named::Routine(routine) => Some(routine),
            Named::Action(action) if self.model.actions[action].is_service => {
                Some(self.requester(class, action))
            }
            _ => None,
        };
        match routine.filter(|&routine| self.has_signature(routine, &wanted)) {
            Some(routine) => {
                self.model.interfaces[interface].members[member].implementations.push((class, routine))
            }
            None => {
                let span = self.symbols.all[found.symbol].span;
                self.report("E0209", span, format!("`{name}` differs from what `{}` requires", promise.text))
                    .label(format!("expected `{signature}`"))
                    .also(wanted.span, "required here");
            }
        }
    }

    /// An immediate service that does no more than request an ordinary one.
    fn requester(&mut self, class: ClassId, action: ActionId) -> RoutineId {
        let service = &self.model.actions[action];
        let name = format!("send_{}", service.name);
        let span = service.span;
        let parameters: Vec<_> =
            [self.model.classes[class].this].into_iter().chain(service.parameters.clone()).collect();
        let object = self.model.this(Some(class), span);
        let arguments = service.parameters.iter().map(|&local| self.model.read_local(local, span)).collect();
        let body = vec![Statement::new(StatementKind::Request { service: action, object, arguments }, span)];
        self.model.add_routine(Routine { name, span, class: Some(class), parameters, result: None, body })
    }

    fn has_signature(&self, routine: RoutineId, wanted: &Routine) -> bool {
        let shape = |routine: &Routine| {
            let locals = routine.parameters[1..].iter().map(|&local| &self.model.locals[local]);
            (
                routine.result,
                locals
                    .map(|local| (local.storage.clone(), local.kind == LocalKind::Shared))
                    .collect::<Vec<_>>(),
            )
        };
        shape(&self.model.routines[routine]) == shape(wanted)
    }
}
