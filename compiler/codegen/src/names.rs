//! Rust identifiers that stay close to the model's own names, and clash with nothing.

use crate::sharing::Form;
use crate::tokens::ident;
use proc_macro2::Ident;
use raylc_middle::engine::{
    ClocksId, Environment, FunctionId, LogId, Program, SampleId, SiteId, StructureId, TiVec, VariableId,
    VariableKind,
};
use std::collections::{HashMap, HashSet};

/// The values that generated code names for itself.
const OWN_VALUES: &[&str] = &[
    "block",
    "cx",
    "depth",
    "exponential",
    "fixed",
    "lane",
    "main",
    "output",
    "rounds",
    "select",
    "start",
    "state",
    "words",
    "Err",
    "Fast",
    "LANES",
    "MODEL",
    "None",
    "Ok",
    "SCHEMA",
    "Setup",
    "Some",
    "TRACES",
];

/// Those that shared code adds.
const SHARED_VALUES: &[&str] = &["end", "length", "list", "member", "row", "step", "value"];

/// Words that Rust reserves, beside those that `syn` knows.
const LATER_KEYWORDS: &[&str] = &["gen", "try"];

pub struct Names {
    pub variables: TiVec<VariableId, Ident>,
    pub samples: TiVec<SampleId, Ident>,
    pub functions: TiVec<FunctionId, Ident>,
    /// Shared code has only their numbers.
    pub sites: TiVec<SiteId, Ident>,
    pub clocks: TiVec<ClocksId, Ident>,
    pub structures: TiVec<StructureId, Ident>,
    pub logs: TiVec<LogId, Ident>,
    /// All in Rust's name space of values, which no local may hide.
    values: Namer<'static>,
}

/// Gives out each name once, until it is released.
#[derive(Default)]
pub struct Namer<'outer> {
    outer: Option<&'outer Namer<'outer>>,
    taken: HashSet<String>,
    /// Each stem and name, in the order of giving.
    given: Vec<(String, String)>,
    uses_of_stem: HashMap<String, usize>,
}

/// Letters whose normal form is themselves are kept, since Rust compares identifiers in that form.
fn spelled(name: &str) -> String {
    let mut spelled = String::new();
    for letter in name.chars() {
        if letter.is_ascii_alphanumeric()
            || matches!(letter, 'À'..='ÿ' | 'Α'..='ω' | 'А'..='я') && letter.is_alphabetic()
        {
            spelled.push(letter);
        } else if letter.is_ascii() {
            spelled.push('_');
        } else {
            spelled += &format!("u{:x}", u32::from(letter));
        }
    }
    if LATER_KEYWORDS.contains(&spelled.as_str()) || syn::parse_str::<Ident>(&spelled).is_err() {
        spelled.insert(0, '_');
    }
    spelled
}

impl Namer<'_> {
    fn without(reserved: &[&str]) -> Self {
        Self { taken: reserved.iter().map(|&name| name.to_owned()).collect(), ..Self::default() }
    }

    pub fn fresh(&mut self, wanted: &str) -> Ident {
        let stem = spelled(wanted);
        let uses = self.uses_of_stem.entry(stem.clone()).or_default();
        *uses += 1;
        let mut candidates =
            (*uses..).map(|number| if number == 1 { stem.clone() } else { format!("{stem}_{number}") });
        let is_free = |name: &String| {
            !self.taken.contains(name) && self.outer.is_none_or(|outer| !outer.taken.contains(name))
        };
        let name = candidates.find(is_free).expect("numbers do not run out");
        self.taken.insert(name.clone());
        let fresh = ident(&name);
        self.given.push((stem, name));
        fresh
    }

    /// How many names are in use.
    pub fn depth(&self) -> usize {
        self.given.len()
    }

    /// Frees the names that were given since there were `depth` of them.
    pub fn release(&mut self, depth: usize) {
        for (stem, name) in self.given.drain(depth..) {
            self.taken.remove(&name);
            self.uses_of_stem.entry(stem).and_modify(|uses| *uses -= 1);
        }
    }
}

impl Names {
    pub fn of(program: &Program, form: Form) -> Self {
        let mut values =
            Namer::without(&[OWN_VALUES, if form == Form::Shared { SHARED_VALUES } else { &[] }].concat());
        let mut fields = Namer::without(&["settings"]);
        let mut methods = Namer::without(&["run_updates"]);
        let mut sites = Namer::default();
        let mut logs = Namer::default();
        let fast = program.fast.as_ref();
        let variables = program.variables.iter().map(|variable| match variable.kind {
            VariableKind::Table(_) => values.fresh(&variable.name.to_ascii_uppercase()),
            _ => fields.fresh(&variable.name),
        });
        let variables = variables.collect();
        let functions = program.functions.iter().map(|function| match function.environment {
            Environment::FastEngine => methods.fresh(&function.name),
            Environment::Model { .. } => values.fresh(&function.name),
        });
        let functions = functions.collect();
        let sites = program.sites.iter().filter(|_| form == Form::Direct).map(|position| {
            let file = position.file.as_ref().map(|file| file.to_ascii_uppercase() + "_").unwrap_or_default();
            sites.fresh(&format!("{file}L{}C{}", position.line, position.column))
        });
        Self {
            variables,
            functions,
            sites: sites.collect(),
            samples: program.samples.iter().map(|_| values.fresh("SAMPLE")).collect(),
            clocks: fast
                .iter()
                .flat_map(|fast| &fast.clocks)
                .map(|clocks| values.fresh(&clocks.name.to_ascii_uppercase()))
                .collect(),
            structures: fast
                .iter()
                .flat_map(|fast| &fast.structures)
                .map(|structure| values.fresh(&structure.name))
                .collect(),
            logs: fast.iter().flat_map(|fast| &fast.logs).map(|log| logs.fresh(&log.name)).collect(),
            values,
        }
    }

    /// For the locals of one function.
    pub fn locals(&self) -> Namer<'_> {
        Namer { outer: Some(&self.values), ..Namer::default() }
    }
}
