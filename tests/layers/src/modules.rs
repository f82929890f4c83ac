//! The modules of a crate, with the names that each defines, imports and mentions. Tests are left out.

use proc_macro2::{TokenStream, TokenTree};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use syn::visit::{self, Visit};
use syn::{Attribute, ImplItem, Item, UseTree};

/// The names in `a::b::c`. Those of a module start from the crate's root, which has none.
pub type Segments = Vec<String>;
pub type Modules = BTreeMap<Segments, Module>;
/// The text of a file, if there is one.
pub type Reader<'a> = &'a dyn Fn(&Path) -> Option<String>;

/// The paths in these are those of generated code.
const QUOTING_MACROS: [&str; 3] = ["quote", "quote_spanned", "parse_quote"];

#[derive(Default)]
pub struct Module {
    pub file: PathBuf,
    pub defined: BTreeSet<String>,
    pub imports: Vec<Import>,
    /// What stands before each `::*`.
    pub globs: Vec<Segments>,
    /// The paths outside `use`.
    pub mentions: BTreeSet<Segments>,
    pub macros: BTreeSet<String>,
}

pub struct Import {
    pub name: String,
    pub path: Segments,
}

pub fn read_modules(root: &Path, read: Reader) -> Modules {
    let mut walk = Walk { read, modules: Modules::new() };
    let items = walk.parse(root).unwrap_or_else(|| panic!("there is no {}", root.display()));
    walk.add(Segments::new(), root, root.parent().expect("a file is in a folder"), &items);
    walk.modules
}

struct Walk<'a> {
    read: Reader<'a>,
    modules: Modules,
}

impl Walk<'_> {
    fn parse(&self, file: &Path) -> Option<Vec<Item>> {
        let parsed = syn::parse_file(&(self.read)(file)?);
        Some(parsed.unwrap_or_else(|error| panic!("{}: {error}", file.display())).items)
    }

    /// `folder` holds the files of the module's children.
    fn add(&mut self, path: Segments, file: &Path, folder: &Path, items: &[Item]) {
        let mut module = Module { file: file.into(), ..Module::default() };
        for item in items.iter().filter(|item| !is_for_tests(attributes_of(item))) {
            let Item::Mod(child) = item else {
                module.defined.extend(name_of(item));
                module.visit_item(item);
                continue;
            };
            let name = child.ident.to_string();
            let child_folder = folder.join(&name);
            let child_path = [&path[..], &[name]].concat();
            if let Some((_, items)) = &child.content {
                self.add(child_path, file, &child_folder, items);
                continue;
            }
            let files = [child_folder.with_extension("rs"), child_folder.join("mod.rs")];
            let found = files.iter().find_map(|file| Some((file, self.parse(file)?)));
            let (child_file, items) = found.unwrap_or_else(|| panic!("there is no {}", files[0].display()));
            self.add(child_path, child_file, &child_folder, &items);
        }
        self.modules.insert(path, module);
    }
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| {
        let is_configured = attribute.meta.require_list().is_ok_and(|list| list.tokens.to_string() == "test");
        attribute.path().is_ident("test") || attribute.path().is_ident("cfg") && is_configured
    })
}

fn attributes_of(item: &Item) -> &[Attribute] {
    match item {
        Item::Const(item) => &item.attrs,
        Item::Enum(item) => &item.attrs,
        Item::Fn(item) => &item.attrs,
        Item::Impl(item) => &item.attrs,
        Item::Macro(item) => &item.attrs,
        Item::Mod(item) => &item.attrs,
        Item::Static(item) => &item.attrs,
        Item::Struct(item) => &item.attrs,
        Item::Trait(item) => &item.attrs,
        Item::Type(item) => &item.attrs,
        Item::Use(item) => &item.attrs,
        _ => &[],
    }
}

fn name_of(item: &Item) -> Option<String> {
    let name = match item {
        Item::Const(item) => &item.ident,
        Item::Enum(item) => &item.ident,
        Item::Fn(item) => &item.sig.ident,
        Item::Macro(item) => item.ident.as_ref()?,
        Item::Static(item) => &item.ident,
        Item::Struct(item) => &item.ident,
        Item::Trait(item) => &item.ident,
        Item::Type(item) => &item.ident,
        Item::Union(item) => &item.ident,
        _ => return None,
    };
    Some(name.to_string())
}

impl Module {
    fn add_use(&mut self, mut path: Segments, tree: &UseTree) {
        let (name, alias) = match tree {
            UseTree::Name(leaf) => (&leaf.ident, None),
            UseTree::Rename(leaf) => (&leaf.ident, Some(leaf.rename.to_string())),
            UseTree::Glob(_) => return self.globs.push(path),
            UseTree::Path(branch) => {
                path.push(branch.ident.to_string());
                return self.add_use(path, &branch.tree);
            }
            UseTree::Group(group) => {
                for tree in &group.items {
                    self.add_use(path.clone(), tree);
                }
                return;
            }
        };
        if name != "self" {
            path.push(name.to_string());
        }
        let name = alias.or_else(|| path.last().cloned()).unwrap_or_default();
        self.imports.push(Import { name, path });
    }

    /// A macro's arguments need not be Rust, so any names that `::` joins are taken for a path.
    fn add_tokens(&mut self, tokens: TokenStream) {
        let mut path = Segments::new();
        let mut colons = 0;
        for token in tokens {
            match token {
                TokenTree::Punct(sign) if sign.as_char() == ':' => {
                    colons += 1;
                    continue;
                }
                TokenTree::Ident(name) if colons == 2 => path.push(name.to_string()),
                TokenTree::Ident(name) => {
                    self.mentions.insert(std::mem::replace(&mut path, vec![name.to_string()]));
                }
                other => {
                    self.mentions.insert(std::mem::take(&mut path));
                    if let TokenTree::Group(group) = other {
                        self.add_tokens(group.stream());
                    }
                }
            }
            colons = 0;
        }
        self.mentions.insert(path);
    }
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &Item) {
        if !is_for_tests(attributes_of(item)) {
            visit::visit_item(self, item);
        }
    }

    fn visit_impl_item(&mut self, item: &ImplItem) {
        if !matches!(item, ImplItem::Fn(method) if is_for_tests(&method.attrs)) {
            visit::visit_impl_item(self, item);
        }
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_use(Segments::new(), &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.mentions.insert(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        let name = call.path.segments.last().map(|segment| segment.ident.to_string()).unwrap_or_default();
        if !QUOTING_MACROS.contains(&name.as_str()) {
            self.add_tokens(call.tokens.clone());
        }
        self.macros.insert(name);
    }
}
