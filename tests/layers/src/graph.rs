//! The graph of the modules that share a parent, and its cycles.

use crate::modules::{Modules, Reader, Segments, read_modules};
use crate::resolution::{Uses, uses_of};
use std::collections::{BTreeMap, VecDeque};
use std::path::{Path, PathBuf};

const PRINTING_MACROS: [&str; 5] = ["print", "println", "eprint", "eprintln", "dbg"];

pub struct Crate {
    modules: Modules,
    uses: BTreeMap<Segments, Uses>,
    /// For each module the siblings that it uses, each with one file in which it, or a module in it, does.
    edges: BTreeMap<Segments, BTreeMap<Segments, PathBuf>>,
}

impl Crate {
    /// `root` is its `lib.rs` or `main.rs`.
    pub fn read(root: &Path, read: Reader) -> Self {
        let modules = read_modules(root, read);
        let uses: BTreeMap<_, _> =
            modules.keys().map(|user| (user.clone(), uses_of(&modules, user))).collect();
        let mut edges: BTreeMap<_, BTreeMap<_, _>> = BTreeMap::new();
        for (user, own) in &uses {
            for used in &own.modules {
                // There is no fork between a module and one around it.
                if let Some(fork) = user.iter().zip(used).position(|(one, other)| one != other) {
                    let siblings = edges.entry(user[..=fork].to_vec()).or_default();
                    siblings.entry(used[..=fork].to_vec()).or_insert_with(|| modules[user].file.clone());
                }
            }
        }
        Self { modules, uses, edges }
    }

    /// A shortest cycle through each module that is on one, in words. Those in an earlier one are passed over.
    pub fn cycles(&self) -> Vec<String> {
        let mut named: Vec<&Segments> = Vec::new();
        let mut cycles = Vec::new();
        for module in self.edges.keys() {
            if !named.contains(&module)
                && let Some(cycle) = self.shortest_way(module, module)
            {
                cycles.push(self.describe(&cycle));
                named.extend(cycle);
            }
        }
        cycles
    }

    /// How one module comes to use a sibling, in words, if it does. Both must exist.
    pub fn way(&self, from: &str, to: &str) -> Option<String> {
        let [from, to] = [from, to].map(|name| {
            let found = self.modules.keys().find(|module| module.join("::") == name);
            found.unwrap_or_else(|| panic!("there is no module `{name}`"))
        });
        Some(self.describe(&self.shortest_way(from, to)?))
    }

    /// The files that use something foreign, such as `std::fs` or `clap`. Printing uses `std::io`.
    pub fn users_of(&self, foreign: &str) -> Vec<String> {
        let start: Segments = foreign.split("::").map(String::from).collect();
        let mut users = Vec::new();
        for (path, module) in &self.modules {
            let prints =
                foreign == "std::io" && PRINTING_MACROS.iter().any(|name| module.macros.contains(*name));
            if prints || self.uses[path].foreign.iter().any(|used| used.starts_with(&start)) {
                users.push(format!("{} uses {foreign}", module.file.display()));
            }
        }
        users
    }

    /// Of one edge or more, with both ends.
    fn shortest_way<'a>(&'a self, from: &'a Segments, to: &Segments) -> Option<Vec<&'a Segments>> {
        let mut seen = vec![from];
        let mut ways = VecDeque::from([vec![from]]);
        while let Some(way) = ways.pop_front() {
            for next in self.edges.get(way[way.len() - 1]).into_iter().flat_map(BTreeMap::keys) {
                let longer = [&way[..], &[next]].concat();
                if next == to {
                    return Some(longer);
                } else if !seen.contains(&next) {
                    seen.push(next);
                    ways.push_back(longer);
                }
            }
        }
        None
    }

    fn describe(&self, way: &[&Segments]) -> String {
        let edge = |pair: &[&Segments]| {
            let file = self.edges[pair[0]][pair[1]].display();
            format!("{} uses {} in {file}\n", pair[0].join("::"), pair[1].join("::"))
        };
        way.windows(2).map(edge).collect()
    }
}
