//! Functions, immediate services, `main` and invariants.

use super::Checker;
use super::names::{Named, Role, Space};
use super::symbols::{Symbol, SymbolKind};
use crate::model::{
    Block, ClassId, Invariant, LocalId, LocalKind, Routine, RoutineId, StatementKind, Storage, Type,
    VariableKind, visit_block,
};
use raylc_grammar::{Span, ast};

impl<'a> Checker<'a> {
    pub(super) fn declare_routine(
        &mut self,
        class: Option<ClassId>,
        item: &ast::Item,
        syntax: &'a ast::Routine,
    ) {
        let this = class.map(|class| self.model.classes[class].this);
        let (routine, symbol) = self.signature(class, this, item, syntax);
        self.declared.routines.push((routine, syntax));
        let Some(class) = class.filter(|&class| self.is_constructor(class, syntax)) else {
            self.define(class, Space::Callables, Named::Routine(routine), symbol);
            return;
        };
        if let Some(first) = self.model.classes[class].constructor.replace(routine) {
            let first = self.model.routines[first].span;
            self.report("E0202", syntax.name.span, "a class has only one constructor")
                .also(first, "the first is here");
        }
        if let Some(owner) = self.members[class].owner {
            self.symbols.all[owner].parameters = symbol.parameters;
            self.refer(syntax.name.span, owner);
        }
    }

    fn is_constructor(&self, class: ClassId, syntax: &ast::Routine) -> bool {
        syntax.result.is_none() && syntax.name.text == self.model.classes[class].name
    }

    /// Adds a routine with no body yet.
    pub(super) fn signature(
        &mut self,
        class: Option<ClassId>,
        this: Option<LocalId>,
        item: &ast::Item,
        syntax: &'a ast::Routine,
    ) -> (RoutineId, Symbol) {
        let result = syntax.result.as_ref().map(|ty| {
            let storage = self.resolve_type(ty);
            if storage.is_list {
                self.report("E0301", ty.span, "a function returns one value, not a list");
            }
            storage.ty
        });
        if let Some(delay) = &syntax.delay {
            self.report("E0404", delay.span, "this runs at once, so it has no delay")
                .note("for a service that takes time and has a queue, write `service` without `immediate`");
        }
        if !class.is_some_and(|class| self.is_constructor(class, syntax)) {
            self.refuse_shared(&syntax.parameters);
        }
        let own = self.declare_parameters(class, &syntax.parameters, item.span);
        let kind = if result.is_some() { SymbolKind::Function } else { SymbolKind::ImmediateService };
        let heading = self.heading(item.span, syntax.body.as_ref().map(|body| body.span));
        let symbol = Symbol {
            doc: item.doc.clone(),
            type_symbol: result.and_then(|ty| self.symbol_of_type(ty)),
            parameters: self.parameter_details(&own),
            ..Symbol::new(&syntax.name, kind, item.span, heading)
        };
        let name = syntax.name.text.clone();
        let span = syntax.name.span;
        let parameters = this.into_iter().chain(own).collect();
        (self.model.add_routine(Routine { name, span, class, parameters, result, body: Vec::new() }), symbol)
    }

    pub(super) fn parameter_details(&self, parameters: &[LocalId]) -> Vec<String> {
        parameters
            .iter()
            .map(|local| self.symbols.all[self.declared.local_symbols[local]].detail.clone())
            .collect()
    }

    pub(super) fn refuse_shared(&mut self, parameters: &[ast::Parameter]) {
        for parameter in parameters.iter().filter(|parameter| parameter.shared) {
            self.report("E0310", parameter.name.span, "only a constructor takes `shared` parameters");
        }
    }

    pub(super) fn declare_parameters(
        &mut self,
        class: Option<ClassId>,
        parameters: &'a [ast::Parameter],
        scope: Span,
    ) -> Vec<LocalId> {
        let mut locals = Vec::new();
        for parameter in parameters {
            let storage = Storage {
                dimensions: vec![1; parameter.dimensions.len()],
                ..self.resolve_type(&parameter.ty)
            };
            let (kind, prefix) =
                if parameter.shared { (LocalKind::Shared, "shared ") } else { (LocalKind::Constant, "") };
            let local = self.declare_parameter(&parameter.name, storage, kind, prefix, scope);
            if !parameter.dimensions.is_empty() {
                self.declared.array_parameters.push((local, class, &parameter.dimensions));
            }
            locals.push(local);
        }
        locals
    }

    pub(super) fn declare_parameter(
        &mut self,
        name: &ast::Name,
        storage: Storage,
        kind: LocalKind,
        prefix: &str,
        scope: Span,
    ) -> LocalId {
        let symbol = Symbol {
            scope: Some(scope),
            ..self.stored_symbol(name, SymbolKind::Parameter, name.span, prefix, &storage)
        };
        let local = self.model.add_local(&name.text, storage, kind);
        self.declared.local_symbols.insert(local, self.symbols.add(symbol));
        local
    }

    /// Makes those of `locals` that were declared as parameters nameable.
    pub(super) fn admit_parameters(&mut self, locals: &[LocalId]) {
        for local in locals {
            if let Some(&symbol) = self.declared.local_symbols.get(local) {
                self.bring_into_scope(Named::Local(*local), symbol);
            }
        }
    }

    pub(super) fn check_routines(&mut self) {
        for (routine, syntax) in self.declared.routines.clone() {
            let Routine { class, result, ref parameters, .. } = self.model.routines[routine];
            let parameters = parameters.clone();
            let Some(block) = &syntax.body else {
                self.report("E0206", syntax.name.span, format!("`{}` needs a body", syntax.name.text))
                    .note("only the members of an interface end in `;`");
                continue;
            };
            let role = match result {
                Some(ty) => Role::Function(ty),
                None if class.is_some_and(|class| self.is_constructor(class, syntax)) => Role::Constructor,
                None => Role::Procedure,
            };
            for &local in &parameters {
                self.limit_local_array(local, syntax.name.span);
            }
            let body = self.within(class, role, |checker| {
                checker.scoped(block.span, |checker| {
                    checker.admit_parameters(&parameters);
                    checker.statements(&block.statements)
                })
            });
            if result.is_some() && may_complete(&body) && !self.is_incomplete {
                self.report_missing_return(&syntax.name, block);
            }
            self.model.routines[routine].body = body;
        }
        self.require_bindings();
    }

    pub(super) fn report_missing_return(&mut self, name: &ast::Name, block: &ast::Block) {
        let end = Span::new(block.span.end - 1, block.span.end);
        self.report("E0308", end, format!("`{}` can reach its end without returning a value", name.text))
            .label("add a `return` before this");
    }

    /// A `shared` field that no constructor binds could never be used.
    fn require_bindings(&mut self) {
        if self.diagnostics.iter().any(|diagnostic| diagnostic.is_error()) {
            return;
        }
        for (field, variable) in self
            .model
            .variables
            .clone()
            .iter_enumerated()
            .filter(|(_, variable)| variable.kind == VariableKind::Shared)
        {
            let Some(class) = variable.class else { continue };
            let mut is_bound = false;
            if let Some(constructor) = self.model.classes[class].constructor {
                visit_block(&self.model.routines[constructor].body, &mut |statement| {
                    is_bound |= statement.target().and_then(|target| target.as_variable()) == Some(field);
                });
            }
            if !is_bound {
                let class = self.class_name(class);
                let ty = self.model.storage_name(&variable.storage);
                let name = &variable.name;
                self.report("E0310", variable.span, format!("the constructor never binds the `shared` field `{name}`"))
                    .note(format!("bind it like this: `immediate service {class}(shared {ty} {name}) {{ this.{name} = {name}; }}`"));
            }
        }
    }

    pub(super) fn check_main_and_invariants(&mut self) {
        if let Some(block) = self.declared.main {
            let statements: Vec<_> =
                block.statements.iter().filter(|statement| !self.is_construction(statement)).collect();
            self.model.main = self.within(None, Role::Procedure, |checker| {
                checker.scoped(block.span, |checker| checker.statements(statements))
            });
        }
        for (class, condition) in self.declared.invariants.clone() {
            let condition = self.within(class, Role::Expression, |checker| {
                checker.body.sees_everything = true;
                checker.expect(condition, Type::Bool)
            });
            self.model.invariants.push(Invariant { class, condition });
        }
    }
}

/// Whether control can reach the end of a block.
pub(super) fn may_complete(block: &Block) -> bool {
    block.iter().all(|statement| match &statement.kind {
        StatementKind::Return(_) => false,
        StatementKind::If { .. }
        | StatementKind::Case { .. }
        | StatementKind::Scope(_)
        | StatementKind::Within { .. }
        | StatementKind::Unless { .. } => statement.blocks().any(may_complete),
        StatementKind::With { patience, body, otherwise, .. } => {
            may_complete(body) || patience.is_some() && may_complete(otherwise)
        }
        StatementKind::While { condition, body, .. } => condition.as_bool() != Some(true) || breaks(body),
        _ => true,
    })
}

fn breaks(block: &Block) -> bool {
    block.iter().any(|statement| match statement.kind {
        StatementKind::Break => true,
        StatementKind::While { .. } | StatementKind::For { .. } => false,
        _ => statement.blocks().any(breaks),
    })
}
