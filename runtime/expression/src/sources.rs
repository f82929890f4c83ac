//! What only a model's text tells: its functions, its interfaces and the constants of its classes.

use raylc_core::schema::{Schema, SiteId};
use raylc_grammar::Span;
use raylc_grammar::ast::{Class, Declaration, Declarator, Item, ItemKind, Modifier, Routine};
use std::sync::OnceLock;

/// A model's schema, with the syntax trees of its files. They are parsed when they are first needed.
pub struct Sources {
    schema: &'static Schema,
    files: OnceLock<Vec<Vec<Item>>>,
}

/// A piece of syntax, and the index of its file in the schema.
pub(crate) struct InFile<'a, T> {
    pub file: usize,
    pub syntax: &'a T,
}

impl<T> Clone for InFile<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for InFile<'_, T> {}

pub(crate) struct Constant<'a> {
    pub file: usize,
    pub declaration: &'a Declaration,
    pub declarator: &'a Declarator,
}

impl Sources {
    pub fn new(schema: &'static Schema) -> Self {
        Self { schema, files: OnceLock::new() }
    }

    pub fn schema(&self) -> &'static Schema {
        self.schema
    }

    fn items(&self) -> impl Iterator<Item = InFile<'_, Item>> {
        let parse =
            || self.schema.files.iter().map(|file| raylc_grammar::parse(file.text, 0).file.items).collect();
        let files = self.files.get_or_init(parse).iter().enumerate();
        files.flat_map(|(file, items)| items.iter().map(move |syntax| InFile { file, syntax }))
    }

    pub(crate) fn is_library(&self, file: usize) -> bool {
        let path = self.schema.files[file].path;
        path.starts_with("std/") && !path.contains('.')
    }

    pub(crate) fn lies_in(&self, site: SiteId, file: usize, span: Span) -> bool {
        let site = &self.schema.sites[site as usize];
        site.file == file && (span.start..span.end).contains(&site.start)
    }

    pub(crate) fn is_global(&self, site: SiteId) -> bool {
        self.items().any(|item| {
            matches!(item.syntax.kind, ItemKind::Variables(_))
                && self.lies_in(site, item.file, item.syntax.span)
        })
    }

    pub(crate) fn global_functions(&self) -> impl Iterator<Item = InFile<'_, Routine>> {
        self.items().filter_map(|item| Some(InFile { file: item.file, syntax: as_function(item.syntax)? }))
    }

    pub(crate) fn interfaces(&self) -> impl Iterator<Item = InFile<'_, Class>> {
        self.items().filter_map(|InFile { file, syntax }| match &syntax.kind {
            ItemKind::Interface(syntax) => Some(InFile { file, syntax }),
            _ => None,
        })
    }

    /// None if it has a namesake in a library, and no variable or event to be told from that by.
    pub(crate) fn class(&self, class: usize) -> Option<InFile<'_, Class>> {
        let name = self.schema.classes[class].name;
        let is_alone = self.schema.classes.iter().filter(|other| other.name == name).count() == 1;
        let variables =
            self.schema.variables.iter().filter(|each| each.class == Some(class)).map(|each| each.site);
        let events = self.schema.events.iter().filter(|each| each.class == Some(class)).map(|each| each.site);
        let site = variables.chain(events).next();
        self.items().find_map(|InFile { file, syntax: item }| {
            let ItemKind::Class(syntax) = &item.kind else { return None };
            let is_own = is_alone || site.is_some_and(|site| self.lies_in(site, file, item.span));
            (syntax.name.text == name && is_own).then_some(InFile { file, syntax })
        })
    }

    pub(crate) fn member_function(&self, class: usize, name: &str) -> Option<InFile<'_, Routine>> {
        self.class(class)?.function(name)
    }

    pub(crate) fn member_constant(&self, class: usize, name: &str) -> Option<Constant<'_>> {
        let InFile { file, syntax } = self.class(class)?;
        syntax.members.iter().find_map(|member| {
            let ItemKind::Variables(declaration) = &member.kind else { return None };
            let declarator = declaration.declarators.iter().find(|each| each.name.text == name)?;
            (declaration.modifier == Some(Modifier::Const)).then_some(Constant {
                file,
                declaration,
                declarator,
            })
        })
    }
}

impl<'a> InFile<'a, Class> {
    pub fn function(self, name: &str) -> Option<InFile<'a, Routine>> {
        let syntax =
            self.syntax.members.iter().filter_map(as_function).find(|each| each.name.text == name)?;
        Some(InFile { file: self.file, syntax })
    }
}

fn as_function(item: &Item) -> Option<&Routine> {
    if let ItemKind::Function(routine) = &item.kind { Some(routine) } else { None }
}
