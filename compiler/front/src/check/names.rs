//! Scopes and look-up. Types, values and things that are called each have names of their own.

use super::Checker;
use super::symbols::{Symbol, SymbolId, SymbolKind};
use crate::model::{
    ActionId, ClassId, Expr, LocalId, LocalKind, ObjectsId, RewardId, RoutineId, Storage, Type, Value,
    VariableId,
};
use raylc_grammar::{Diagnostic, Span, ast};
use raylc_text::closest;
use std::collections::HashMap;

/// Suggestions cost a pass over all names, which a file full of errors would make quadratic.
const MOST_SUGGESTIONS: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Named {
    Type(Type),
    /// An index into the checker's constants, which may not be resolved yet.
    Constant(usize),
    Literal(Value, Type),
    Variable(VariableId),
    Objects(ObjectsId),
    Local(LocalId),
    Routine(RoutineId),
    Action(ActionId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Space {
    Types,
    Values,
    Callables,
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub named: Named,
    pub symbol: SymbolId,
}

#[derive(Default)]
pub(super) struct Namespace {
    spaces: [HashMap<String, Entry>; 3],
    /// The class or interface whose members these are.
    pub owner: Option<SymbolId>,
}

impl Namespace {
    pub fn of(owner: SymbolId) -> Self {
        Self { owner: Some(owner), ..Self::default() }
    }

    pub fn get(&self, space: Space, name: &str) -> Option<Entry> {
        self.spaces[space as usize].get(name).copied()
    }

    pub fn names(&self, space: Space) -> impl Iterator<Item = &str> {
        self.spaces[space as usize].keys().map(String::as_str)
    }

    /// Keeps an earlier entry of that name, and returns it.
    pub fn insert(&mut self, space: Space, name: &str, entry: Entry) -> Option<Entry> {
        let earlier = self.get(space, name);
        self.spaces[space as usize].entry(name.to_owned()).or_insert(entry);
        earlier
    }
}

/// The code being checked, and what it may do.
#[derive(Default)]
pub(super) struct Body {
    pub class: Option<ClassId>,
    pub role: Role,
    pub loops: usize,
    /// Rewards and invariants read private fields.
    pub sees_everything: bool,
    /// The latest expression that stands alone as a statement.
    pub statement: Option<Span>,
    /// The result of the `await` with which the value of the statement in hand begins.
    pub awaited: Option<Expr>,
    scopes: Vec<(Span, Namespace)>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Role {
    /// A clause, a size or an initial value.
    #[default]
    Expression,
    Function(Type),
    Procedure,
    Process(ActionId),
    Constructor,
    Rate,
    Trigger(RewardId),
}

impl Role {
    pub fn changes_state(self) -> bool {
        matches!(self, Role::Procedure | Role::Process(_) | Role::Constructor)
    }
}

/// Adds the fix that replaces a misspelt name.
pub(super) fn suggest(
    diagnostic: &mut Diagnostic,
    span: Span,
    meant: Option<impl AsRef<str>>,
) -> &mut Diagnostic {
    if let Some(meant) = meant {
        diagnostic.fix(format!("did you mean `{}`?", meant.as_ref()), span, meant.as_ref());
    }
    diagnostic
}

impl Checker<'_> {
    /// Runs `check` in a fresh body, with no locals.
    pub(super) fn within<T>(
        &mut self,
        class: Option<ClassId>,
        role: Role,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.body, Body { class, role, ..Body::default() });
        let result = check(self);
        self.body = outer;
        result
    }

    pub(super) fn as_role<T>(&mut self, role: Role, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.body.role, role);
        let result = check(self);
        self.body.role = outer;
        result
    }

    pub(super) fn scoped<T>(&mut self, extent: Span, check: impl FnOnce(&mut Self) -> T) -> T {
        self.body.scopes.push((extent, Namespace::default()));
        let result = check(self);
        self.body.scopes.pop();
        result
    }

    /// Declares a member of `class`, or else a global name.
    pub(super) fn define(
        &mut self,
        class: Option<ClassId>,
        space: Space,
        named: Named,
        mut symbol: Symbol,
    ) -> SymbolId {
        let built_in = self.is_built_in(symbol.span);
        let namespace = match class {
            Some(class) => &mut self.members[class],
            None => &mut self.globals[usize::from(built_in)],
        };
        symbol.parent = namespace.owner;
        let id = self.symbols.all.len();
        let earlier = namespace.insert(space, &symbol.name, Entry { named, symbol: id });
        self.symbols.add(symbol);
        self.refuse_repeat(earlier.map(|entry| entry.symbol), id);
        id
    }

    pub(super) fn refuse_repeat(&mut self, earlier: Option<SymbolId>, later: SymbolId) {
        let Some(earlier) = earlier else { return };
        let first = self.symbols.all[earlier].span;
        let later = &self.symbols.all[later];
        let span = later.span;
        let message = format!("`{}` is declared twice", later.name);
        self.report("E0202", span, message).label("declared again here").also(first, "first declared here");
    }

    /// Makes a symbol nameable in the innermost scope.
    pub(super) fn bring_into_scope(&mut self, named: Named, symbol: SymbolId) {
        let Some((_, scope)) = self.body.scopes.last_mut() else { return };
        let earlier = scope.insert(Space::Values, &self.symbols.all[symbol].name, Entry { named, symbol });
        self.refuse_repeat(earlier.map(|entry| entry.symbol), symbol);
    }

    /// A name that the language supplies in this scope, such as `arrived`.
    pub(super) fn supply(&mut self, name: &str, named: Named) {
        if let Some((_, scope)) = self.body.scopes.last_mut() {
            scope.insert(Space::Values, name, Entry { named, symbol: SymbolId::MAX });
        }
    }

    pub(super) fn define_in_scope(&mut self, named: Named, mut symbol: Symbol) {
        symbol.scope = self.body.scopes.last().map(|(extent, _)| symbol.span.to(*extent));
        let symbol = self.symbols.add(symbol);
        self.bring_into_scope(named, symbol);
    }

    /// Declares the index of a loop or an aggregate.
    pub(super) fn define_index(&mut self, name: &ast::Name) -> LocalId {
        let local = self.model.temporary(&name.text, Type::LONG);
        let symbol =
            self.stored_symbol(name, SymbolKind::Parameter, name.span, "", &Storage::scalar(Type::INT));
        self.define_in_scope(Named::Local(local), symbol);
        local
    }

    pub(super) fn define_local(&mut self, name: &ast::Name, storage: Storage) -> LocalId {
        let symbol = self.stored_symbol(name, SymbolKind::Local, name.span, "", &storage);
        let local = self.model.add_local(&name.text, storage, LocalKind::Constant);
        self.declared.local_symbols.insert(local, self.symbols.all.len());
        self.define_in_scope(Named::Local(local), symbol);
        local
    }

    /// The symbol of something that holds values.
    pub(super) fn stored_symbol(
        &self,
        name: &ast::Name,
        kind: SymbolKind,
        extent: Span,
        prefix: &str,
        storage: &Storage,
    ) -> Symbol {
        let element = self.model.storage_name(&Storage { dimensions: Vec::new(), ..*storage });
        Symbol {
            type_symbol: self.symbol_of_type(storage.ty),
            is_list: storage.is_list,
            dimensions: storage.dimensions.len(),
            ..Symbol::new(name, kind, extent, format!("{prefix}{element} {}", name.text))
        }
    }

    pub(super) fn symbol_of_type(&self, ty: Type) -> Option<SymbolId> {
        match ty {
            Type::Object(class) => self.members[class].owner,
            Type::Interface(interface) => self.interface_members[interface].owner,
            Type::Enum(id) => Some(self.declared.enums[id]),
            Type::Record(id) => Some(self.declared.records[id].symbol),
            _ => None,
        }
    }

    /// From the innermost to the outermost. A built-in library never sees the user's names.
    fn namespaces(&self, span: Span) -> impl Iterator<Item = &Namespace> {
        let scopes = self.body.scopes.iter().rev().map(|(_, scope)| scope);
        let globals = &self.globals[usize::from(self.is_built_in(span))..];
        scopes.chain(self.body.class.map(|class| &self.members[class])).chain(globals)
    }

    pub(super) fn peek(&self, space: Space, name: &ast::Name) -> Option<Entry> {
        self.namespaces(name.span).find_map(|namespace| namespace.get(space, &name.text))
    }

    /// Looks a name up, and records the use.
    pub(super) fn find(&mut self, space: Space, name: &ast::Name) -> Option<Entry> {
        self.peek(space, name).inspect(|entry| self.refer(name.span, entry.symbol))
    }

    pub(super) fn refer(&mut self, span: Span, symbol: SymbolId) {
        if symbol != SymbolId::MAX {
            self.symbols.references.push((span, symbol));
        }
    }

    pub(super) fn closest_visible<'w>(
        &self,
        space: Space,
        name: &ast::Name,
        more: impl Iterator<Item = &'w str>,
    ) -> Option<String> {
        if self.diagnostics.len() > MOST_SUGGESTIONS {
            return None;
        }
        let mut visible: Vec<&str> =
            self.namespaces(name.span).flat_map(|namespace| namespace.names(space)).collect();
        for word in more {
            visible.push(word);
        }
        closest(&name.text, visible).map(str::to_owned)
    }

    /// Reports a name that means something, but not what is wanted here.
    pub(super) fn wrong_kind(&mut self, name: &ast::Name, entry: Entry, wanted: &str) -> &mut Diagnostic {
        let symbol = self.symbols.all.get(entry.symbol);
        let (noun, declared) =
            symbol.map_or(("a value", name.span), |symbol| (symbol.kind.noun(), symbol.span));
        self.refer(name.span, entry.symbol);
        self.report("E0210", name.span, format!("`{}` is {noun}, not {wanted}", name.text))
            .also(declared, "declared here")
    }

    pub(super) fn resolve_type(&mut self, ty: &ast::Type) -> Storage {
        Storage::scalar(match &ty.kind {
            ast::TypeKind::Byte => Type::Int(8),
            ast::TypeKind::Short => Type::Int(16),
            ast::TypeKind::Int => Type::INT,
            ast::TypeKind::Long => Type::LONG,
            ast::TypeKind::Double => Type::Double,
            ast::TypeKind::Bool | ast::TypeKind::Condition => Type::Bool,
            ast::TypeKind::Named(text) => self.named_type(&ast::Name { text: text.clone(), span: ty.span }),
            ast::TypeKind::List(item) => {
                let storage = self.resolve_type(item);
                if storage.is_list {
                    self.report("E0203", item.span, "a list cannot hold lists")
                        .note("an array can: `list<int> rows[N];`");
                }
                return Storage { is_list: true, ..storage };
            }
        })
    }

    pub(super) fn named_type(&mut self, name: &ast::Name) -> Type {
        if let Some(Entry { named: Named::Type(ty), .. }) = self.find(Space::Types, name) {
            return ty;
        }
        let meant = match name.text.to_lowercase().as_str() {
            "boolean" => Some("bool".to_owned()),
            "integer" => Some("int".to_owned()),
            "real" | "number" => Some("double".to_owned()),
            _ => self.closest_visible(
                Space::Types,
                name,
                ["byte", "short", "int", "long", "double", "bool", "condition"].into_iter(),
            ),
        };
        let library = crate::library::defining(&name.text);
        let diagnostic = self.report("E0203", name.span, format!("there is no type `{}`", name.text));
        match library {
            Some(library) => {
                diagnostic.note(format!("it is in a built-in library: add `import \"{library}\";`"))
            }
            None => suggest(diagnostic, name.span, meant),
        };
        Type::Error
    }
}
