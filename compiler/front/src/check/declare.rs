//! The first pass: gives every declaration its name and type, so that order does not matter.

use super::Checker;
use super::constants::PendingConstant;
use super::names::{Entry, Named, Namespace, Role, Space};
use super::records::DeclaredRecord;
use super::symbols::{Symbol, SymbolId, SymbolKind};
use crate::model::{
    ActionId, Class, ClassId, Enum, EnumId, Interface, LocalId, LocalKind, ObjectsId, RecordId, RoutineId,
    Storage, TiVec, Type, Variable, VariableId, VariableKind,
};
use raylc_grammar::Span;
use raylc_grammar::ast::{self, ItemKind};
use std::collections::HashMap;

/// The syntax that later passes return to.
#[derive(Default)]
pub(super) struct Declared<'a> {
    pub enums: TiVec<EnumId, SymbolId>,
    pub records: TiVec<RecordId, DeclaredRecord<'a>>,
    pub classes: TiVec<ClassId, &'a ast::Class>,
    pub variables: Vec<(VariableId, &'a ast::Declarator, SymbolId)>,
    pub objects: Vec<(ObjectsId, &'a ast::Declarator)>,
    pub routines: Vec<(RoutineId, &'a ast::Routine)>,
    pub actions: Vec<(ActionId, &'a ast::Action, SymbolId)>,
    pub processes: Vec<(ActionId, &'a ast::Process)>,
    pub resources: Vec<(ActionId, &'a ast::Resource)>,
    /// The parameters that are arrays, and the class in which their sizes are written.
    pub array_parameters: Vec<(LocalId, Option<ClassId>, &'a [ast::Expr])>,
    /// Of each parameter, family index and declared local.
    pub local_symbols: HashMap<LocalId, SymbolId>,
    pub invariants: Vec<(Option<ClassId>, &'a ast::Expr)>,
    pub rewards: Vec<(Option<ClassId>, &'a ast::Reward)>,
    pub main: Option<&'a ast::Block>,
}

impl<'a> Checker<'a> {
    pub(super) fn declare(&mut self, trees: &'a [ast::File]) {
        let items = || trees.iter().flat_map(|tree| &tree.items);
        let types: Vec<Option<Type>> = items().map(|item| self.declare_type(item)).collect();
        for (item, ty) in items().zip(types) {
            match (&item.kind, ty) {
                (ItemKind::Class(syntax), Some(Type::Object(class))) => {
                    self.within(Some(class), Role::Expression, |checker| {
                        for member in &syntax.members {
                            checker.declare_item(Some(class), member);
                        }
                    });
                }
                (ItemKind::Interface(syntax), Some(Type::Interface(interface))) => {
                    self.declare_interface(interface, syntax)
                }
                (ItemKind::Record(syntax), Some(Type::Record(record))) => self.declare_fields(record, syntax),
                (_, Some(_)) => {}
                _ => self.declare_item(None, item),
            }
        }
    }

    /// The declaration's text up to its body, on one line.
    pub(super) fn heading(&self, item: Span, body: Option<Span>) -> String {
        let text = self.text(Span::new(item.start, body.map_or(item.end, |body| body.start).max(item.start)));
        text.trim_end_matches(';').split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn declare_type(&mut self, item: &'a ast::Item) -> Option<Type> {
        let (name, kind, word, ty) = match &item.kind {
            ItemKind::Class(class) => {
                (&class.name, SymbolKind::Class, "class", Type::Object(self.model.classes.next_key()))
            }
            ItemKind::Interface(interface) => (
                &interface.name,
                SymbolKind::Interface,
                "interface",
                Type::Interface(self.model.interfaces.next_key()),
            ),
            ItemKind::Enum(declared) => {
                (&declared.name, SymbolKind::Enum, "enum", Type::Enum(self.model.enums.next_key()))
            }
            ItemKind::Record(record) => {
                (&record.name, SymbolKind::Record, "struct", Type::Record(self.model.records.next_key()))
            }
            _ => return None,
        };
        if raylc_grammar::NOT_TYPE_NAMES.contains(&name.text.as_str()) {
            self.report(
                "E0111",
                name.span,
                format!("`{}` is a word of declarations, so it cannot name a type", name.text),
            );
        }
        let symbol = Symbol {
            doc: item.doc.clone(),
            ..Symbol::new(name, kind, item.span, format!("{word} {}", name.text))
        };
        let symbol = self.define(None, Space::Types, Named::Type(ty), symbol);
        match &item.kind {
            ItemKind::Class(class) => {
                let this = self.model.add_local("this", Storage::scalar(ty), LocalKind::Constant);
                self.model.classes.push(Class {
                    name: name.text.clone(),
                    span: name.span,
                    count: 0,
                    first: 0,
                    this,
                    implements: Vec::new(),
                    initialisers: Vec::new(),
                    constructor: None,
                });
                self.members.push(Namespace::of(symbol));
                self.declared.classes.push(class);
            }
            ItemKind::Record(_) => self.add_record(name, symbol),
            ItemKind::Enum(declared) => self.declare_variants(declared, symbol),
            _ => {
                self.model.interfaces.push(Interface { name: name.text.clone(), members: Vec::new() });
                self.interface_members.push(Namespace::of(symbol));
            }
        }
        Some(ty)
    }

    fn declare_variants(&mut self, declared: &ast::Enum, parent: SymbolId) {
        let mut seen = Namespace::default();
        let mut symbols = Vec::new();
        for variant in &declared.variants {
            let detail = format!("{}.{}", declared.name.text, variant.text);
            let symbol = Symbol::new(variant, SymbolKind::Variant, variant.span, detail);
            let symbol = self.symbols.add(Symbol { parent: Some(parent), ..symbol });
            let earlier =
                seen.insert(Space::Values, &variant.text, Entry { named: Named::Type(Type::Error), symbol });
            self.refuse_repeat(earlier.map(|entry| entry.symbol), symbol);
            symbols.push(symbol);
        }
        if symbols.is_empty() && !self.is_incomplete {
            self.report("E0206", declared.name.span, "an enum needs at least one value");
        }
        let variants = declared.variants.iter().map(|variant| variant.text.clone()).collect();
        self.model.enums.push(Enum { name: declared.name.text.clone(), variants });
        self.variants.push(symbols);
        self.declared.enums.push(parent);
    }

    fn declare_item(&mut self, class: Option<ClassId>, item: &'a ast::Item) {
        let first_word = Span::new(
            item.span.start,
            item.span.start + self.text(item.span).find(|c: char| !c.is_alphabetic()).unwrap_or(0),
        );
        match (&item.kind, class) {
            (ItemKind::Variables(declaration), _) => self.declare_variables(class, item, declaration),
            (ItemKind::Function(routine), _) | (ItemKind::ImmediateService(routine), Some(_)) => {
                self.declare_routine(class, item, routine);
            }
            (ItemKind::Event(action), _) | (ItemKind::Service(action), Some(_)) => {
                self.declare_action(class, item, action)
            }
            (ItemKind::Process(process), _) => self.declare_process(class, item, process),
            (ItemKind::Resource(resource), _) => self.declare_resource(class, item, resource),
            (ItemKind::Invariant(condition), _) => self.declared.invariants.push((class, condition)),
            (ItemKind::Rewards(rewards), _) => {
                self.declared.rewards.extend(rewards.iter().map(|reward| (class, reward)))
            }
            (ItemKind::Parts(block), Some(_)) => self.declare_objects(class, block),
            (ItemKind::Main(block), None) => match self.declared.main {
                Some(first) => {
                    let first = Span::new(first.span.start, first.span.start + 1);
                    self.report("E0202", first_word, "a model has only one `main`")
                        .also(first, "the first is here");
                }
                None => {
                    self.declared.main = Some(block);
                    self.declare_objects(None, block);
                }
            },
            // The parser has reported a service outside a class.
            (
                ItemKind::Error | ItemKind::Import(_) | ItemKind::Service(_) | ItemKind::ImmediateService(_),
                None,
            )
            | (ItemKind::Error, _) => {}
            (ItemKind::Parts(_), None) => {
                self.report("E0206", first_word, "`parts` belongs in a class")
                    .note("the model's own objects are made in `main() { ... }`");
            }
            _ => {
                let word = self.text(first_word);
                self.report("E0206", first_word, format!("`{word}` cannot stand inside a class"))
                    .note("move it to the top level of the file; or is a `}` missing above it?");
            }
        }
    }

    fn declare_variables(
        &mut self,
        class: Option<ClassId>,
        item: &ast::Item,
        declaration: &'a ast::Declaration,
    ) {
        let element = self.resolve_type(&declaration.ty);
        let is_condition = declaration.ty.kind == ast::TypeKind::Condition;
        let (kind, symbol_kind, prefix) = match declaration.modifier {
            Some(ast::Modifier::Const) => (VariableKind::Plain, SymbolKind::Constant, "const "),
            Some(ast::Modifier::Param) => (VariableKind::Param, SymbolKind::Param, "param "),
            Some(ast::Modifier::Shared) => (VariableKind::Shared, SymbolKind::Variable, "shared "),
            None if is_condition => (VariableKind::Plain, SymbolKind::Condition, ""),
            None => (VariableKind::Plain, SymbolKind::Variable, ""),
        };
        self.check_modifier(class, item.span, declaration.modifier, &element);
        for declarator in &declaration.declarators {
            let storage = Storage { dimensions: vec![1; declarator.dimensions.len()], ..element };
            let mut symbol = self.stored_symbol(&declarator.name, symbol_kind, item.span, prefix, &storage);
            symbol.detail =
                format!("{prefix}{} {}", self.text(declaration.ty.span), self.heading(declarator.span, None));
            symbol.doc.clone_from(&item.doc);
            if symbol_kind == SymbolKind::Constant {
                let symbol = self.define(class, Space::Values, Named::Constant(self.constants.len()), symbol);
                self.constants.push(PendingConstant::new(class, element.ty, declarator, symbol));
                continue;
            }
            let variable = self.model.variables.next_key();
            let name = &declarator.name;
            self.model.variables.push(Variable {
                name: name.text.clone(),
                span: name.span,
                class,
                storage,
                kind: kind.clone(),
            });
            if is_condition {
                self.conditions.insert(variable);
            }
            let symbol = self.define(class, Space::Values, Named::Variable(variable), symbol);
            self.declared.variables.push((variable, declarator, symbol));
        }
    }

    pub(super) fn check_modifier(
        &mut self,
        class: Option<ClassId>,
        span: Span,
        modifier: Option<ast::Modifier>,
        element: &Storage,
    ) {
        match modifier {
            Some(ast::Modifier::Param) if class.is_some() => {
                self.report("E0206", span, "a `param` belongs at the top level of the file")
                    .note("to give each object a value of its own, pass it to the constructor");
            }
            Some(ast::Modifier::Shared) if class.is_none() => {
                self.report(
                    "E0310",
                    span,
                    "only a field of a class, or a parameter of its constructor, can be `shared`",
                )
                .note("a global variable is already visible everywhere");
            }
            Some(ast::Modifier::Const | ast::Modifier::Param)
                if element.is_list || element.ty.is_reference() =>
            {
                self.report("E0301", span, "a `const` or `param` holds numbers, bools or values of an enum");
            }
            _ => {}
        }
    }
}
