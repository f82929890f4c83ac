//! What a module's paths lead to, through imports, re-exports and globs.

use crate::modules::{Modules, Segments};
use std::collections::BTreeSet;

#[derive(Default)]
pub struct Uses {
    /// Every module of the crate that a path enters.
    pub modules: BTreeSet<Segments>,
    /// The paths into other crates, in full.
    pub foreign: BTreeSet<Segments>,
}

enum Target {
    Module(Segments),
    Item,
    Foreign(Segments),
}

/// A name in a module.
type Lookup = (Segments, String);

struct Resolver<'a> {
    modules: &'a Modules,
    uses: Uses,
    /// Those under way, which globs and `use a::a` would otherwise repeat for ever.
    open: Vec<Lookup>,
}

pub fn uses_of(modules: &Modules, user: &Segments) -> Uses {
    let module = &modules[user];
    let mut resolver = Resolver { modules, uses: Uses::default(), open: Vec::new() };
    let imported = module.imports.iter().map(|import| &import.path).chain(&module.globs);
    for path in imported.chain(&module.mentions) {
        // A lone name is a local, or has been imported, unless a glob brings it in.
        if let [name] = &path[..]
            && module.mentions.contains(path)
        {
            let mut trial = Resolver { modules, uses: Uses::default(), open: Vec::new() };
            if let Some(Target::Item) = trial.look_up(user, name) {
                resolver.uses.modules.extend(trial.uses.modules);
            }
        } else if let Some(Target::Foreign(path)) = resolver.resolve(user, path) {
            resolver.uses.foreign.insert(path);
        }
    }
    resolver.uses
}

impl Resolver<'_> {
    fn resolve(&mut self, user: &Segments, path: &[String]) -> Option<Target> {
        let (first, rest) = path.split_first()?;
        let mut target = self.look_up(user, first).unwrap_or_else(|| Target::Foreign(vec![first.clone()]));
        for name in rest {
            target = match target {
                Target::Module(module) => self.look_up(&module, name)?,
                Target::Item => Target::Item,
                Target::Foreign(start) => Target::Foreign([&start[..], std::slice::from_ref(name)].concat()),
            };
        }
        Some(target)
    }

    fn look_up(&mut self, module: &Segments, name: &str) -> Option<Target> {
        let lookup = (module.clone(), name.to_owned());
        if self.open.contains(&lookup) {
            return None;
        }
        self.open.push(lookup);
        let target = self.find(module, name);
        self.open.pop();
        match &target {
            Some(Target::Module(entered)) => self.uses.modules.insert(entered.clone()),
            Some(_) => self.uses.modules.insert(module.clone()),
            None => false,
        };
        target
    }

    fn find(&mut self, path: &Segments, name: &str) -> Option<Target> {
        let module = &self.modules[path];
        let child = [&path[..], &[name.to_owned()]].concat();
        match name {
            "crate" => return Some(Target::Module(Segments::new())),
            "self" => return Some(Target::Module(path.clone())),
            "super" => return Some(Target::Module(path.split_last()?.1.to_vec())),
            _ if self.modules.contains_key(&child) => return Some(Target::Module(child)),
            _ if module.defined.contains(name) => return Some(Target::Item),
            _ => {}
        }
        if let Some(import) = module.imports.iter().find(|import| import.name == name) {
            return self.resolve(path, &import.path);
        }
        for glob in &module.globs {
            // Only the glob that has the name is used by it.
            let before = self.uses.modules.clone();
            if let Some(Target::Module(source)) = self.resolve(path, glob)
                && let Some(target) = self.look_up(&source, name)
            {
                return Some(target);
            }
            self.uses.modules = before;
        }
        None
    }
}
