//! The objects of `main` and `parts`: how many there are, and what their constructors receive.

use super::Checker;
use super::names::{Named, Role, Space};
use super::symbols::{Symbol, SymbolKind};
use crate::model::{ClassId, Objects, ObjectsId, Range, Storage, TiSlice, TiVec, Type, element_count};
use raylc_grammar::{Span, ast};

pub(super) fn makes_objects(statement: &ast::Statement) -> bool {
    matches!(&statement.kind, ast::StatementKind::Declare(declaration)
        if declaration.declarators.iter().any(|declarator| matches!(declarator.initial, ast::Initial::Construct(_))))
}

#[derive(Clone, Copy, PartialEq)]
enum Counting {
    Waiting,
    UnderWay,
    Done,
}

impl<'a> Checker<'a> {
    pub(super) fn declare_objects(&mut self, owner: Option<ClassId>, block: &'a ast::Block) {
        for statement in &block.statements {
            match &statement.kind {
                ast::StatementKind::Declare(declaration)
                    if owner.is_some() || self.is_construction(statement) =>
                {
                    self.declare_construction(owner, statement.span, declaration);
                }
                ast::StatementKind::Error => {}
                _ if owner.is_some() => {
                    self.report("E0206", statement.span, "`parts` holds only declarations of objects")
                        .note("statements belong in the constructor");
                }
                _ => {}
            }
        }
    }

    /// In `main`, `Server s;` is taken as a slip for `Server s();`, since it could only be null.
    pub(super) fn is_construction(&self, statement: &ast::Statement) -> bool {
        let ast::StatementKind::Declare(declaration) = &statement.kind else { return false };
        let ast::TypeKind::Named(text) = &declaration.ty.kind else { return makes_objects(statement) };
        let named = self.peek(Space::Types, &ast::Name { text: text.clone(), span: declaration.ty.span });
        let is_class = named.is_some_and(|entry| matches!(entry.named, Named::Type(Type::Object(_))));
        makes_objects(statement)
            || is_class
                && declaration.declarators.iter().all(|declarator| declarator.initial == ast::Initial::None)
    }

    fn declare_construction(
        &mut self,
        owner: Option<ClassId>,
        extent: Span,
        declaration: &'a ast::Declaration,
    ) {
        let element = self.resolve_type(&declaration.ty);
        let class = match element.ty {
            Type::Object(class) if !element.is_list && declaration.modifier.is_none() => Some(class),
            Type::Error => None,
            _ => {
                let written = self.text(Span::new(extent.start, declaration.ty.span.end));
                self.report(
                    "E0210",
                    declaration.ty.span,
                    format!("objects are made of classes, and `{written}` is not one"),
                );
                None
            }
        };
        for declarator in &declaration.declarators {
            let name = &declarator.name;
            let storage = Storage { dimensions: vec![1; declarator.dimensions.len()], ..element };
            let detail =
                format!("{} {}", self.text(declaration.ty.span), self.heading(declarator.span, None));
            let symbol =
                Symbol { detail, ..self.stored_symbol(name, SymbolKind::Objects, extent, "", &storage) };
            let Some(class) = class else {
                self.define(owner, Space::Values, Named::Literal(Type::Error.zero(), Type::Error), symbol);
                continue;
            };
            let id = self.model.objects.next_key();
            self.define(owner, Space::Values, Named::Objects(id), symbol);
            self.declared.objects.push((id, declarator));
            self.model.objects.push(Objects {
                name: name.text.clone(),
                span: name.span,
                class,
                owner,
                first: 0,
                shape: vec![Range { from: 0, len: 1 }; declarator.dimensions.len()],
                indices: Vec::new(),
                arguments: Vec::new(),
            });
        }
    }

    pub(super) fn lay_out_objects(&mut self) {
        let mut of_class = TiVec::from(vec![Vec::new(); self.model.classes.len()]);
        for (id, declarator) in self.declared.objects.clone() {
            let shape: Vec<Range> = self.within(self.model.objects[id].owner, Role::Expression, |checker| {
                let range = |dimension: &ast::Dimension| match dimension {
                    ast::Dimension::Size(size) => Range { from: 0, len: checker.size(size) },
                    ast::Dimension::Range(binder) => checker.range(binder),
                };
                declarator.dimensions.iter().map(range).collect()
            });
            if self.is_within_limit(shape.iter().map(|range| range.len), declarator.span, "objects") {
                self.model.objects[id].shape = shape;
            }
            of_class[self.model.objects[id].class].push(id);
        }
        let mut progress = TiVec::from(vec![Counting::Waiting; of_class.len()]);
        let mut first = 0;
        for class in self.model.classes.keys() {
            self.count_objects(class, &of_class, &mut progress);
            self.model.classes[class].first = first;
            first += self.model.classes[class].count;
        }
        let mut elements = 0usize;
        for variable in self.model.variables.keys() {
            elements = elements.saturating_add(
                self.model
                    .length_of(variable)
                    .saturating_mul(self.model.width_of(self.model.variables[variable].storage.ty)),
            );
            if !self.is_within_limit(
                [elements].into_iter(),
                self.model.variables[variable].span,
                "elements in all",
            ) {
                break;
            }
        }
    }

    fn count_objects(
        &mut self,
        class: ClassId,
        of_class: &TiSlice<ClassId, Vec<ObjectsId>>,
        progress: &mut TiSlice<ClassId, Counting>,
    ) {
        if progress[class] != Counting::Waiting {
            return;
        }
        progress[class] = Counting::UnderWay;
        for &id in &of_class[class] {
            let Objects { owner, span, .. } = self.model.objects[id];
            if let Some(owner) = owner {
                if progress[owner] == Counting::UnderWay {
                    let name = self.class_name(class);
                    self.report(
                        "E0208",
                        span,
                        format!("`{name}` is a part of itself, so its objects would never end"),
                    )
                    .note(format!("to refer to another object, use a field: `{name} next;`"));
                    continue;
                }
                self.count_objects(owner, of_class, progress);
            }
            let first = self.model.classes[class].count;
            let count = first + self.model.count_of(owner) * element_count(&self.model.objects[id].shape);
            self.model.objects[id].first = first;
            if self.is_within_limit([count].into_iter(), span, "objects") {
                self.model.classes[class].count = count;
            }
        }
        progress[class] = Counting::Done;
    }

    pub(super) fn check_constructions(&mut self) {
        for (id, declarator) in self.declared.objects.clone() {
            self.within(self.model.objects[id].owner, Role::Expression, |checker| {
                checker.scoped(declarator.span, |checker| checker.check_construction(id, declarator));
            });
        }
    }

    fn check_construction(&mut self, id: ObjectsId, declarator: &ast::Declarator) {
        let class = self.model.objects[id].class;
        let name = &declarator.name;
        for dimension in &declarator.dimensions {
            let index = match dimension {
                ast::Dimension::Range(binder) => self.define_index(&binder.name),
                ast::Dimension::Size(_) => self.model.temporary("index", Type::LONG),
            };
            self.model.objects[id].indices.push(index);
        }
        let ast::Initial::Construct(arguments) = &declarator.initial else {
            let diagnostic = self.report(
                "E0303",
                name.span,
                format!("`{}` needs the arguments of its constructor, even if there are none", name.text),
            );
            if declarator.initial == ast::Initial::None {
                diagnostic.fix("add the parentheses", Span::at(declarator.span.end), "()");
            }
            return;
        };
        let declared = &self.model.classes[class];
        let (parameters, span) = match declared.constructor.map(|routine| &self.model.routines[routine]) {
            Some(constructor) => (constructor.parameters[1..].to_vec(), constructor.span),
            None => (Vec::new(), declared.span),
        };
        let callee = ast::Name { text: self.class_name(class), span };
        self.model.objects[id].arguments = self.arguments(&callee, &parameters, arguments, declarator.span);
    }
}
