//! Rust identifiers that stay close to the model's own names, and clash with nothing.

use proc_macro2::{Ident, Span};
use raylc_core::schema::EventKind;
use raylc_front::model::{LocalKind, VariableKind};
use raylc_middle::lower::Flat;
use std::collections::HashSet;

/// What the generated code calls its own values. Its temporaries end in one `_`.
const TAKEN: &[&str] = &[
    "state",
    "fixed",
    "cx",
    "depth",
    "activity",
    "effects",
    "ops",
    "schema",
    "exponential",
    "None",
    "Some",
    "Ok",
    "Err",
    "Setup",
    "Fast",
    "MODEL",
    "SCHEMA",
    "Start",
    "LANES",
    "gen",
    "try",
    "settings",
    "main",
];

pub struct Names {
    pub variables: Vec<Ident>,
    pub locals: Vec<Ident>,
    pub routines: Vec<Ident>,
    /// The stem of each event's functions and fields.
    pub events: Vec<String>,
    pub rewards: Vec<String>,
}

pub fn ident(name: &str) -> Ident {
    Ident::new(name, Span::call_site())
}

/// Letters whose normal form is themselves are kept, since Rust compares identifiers in that form.
fn spelled(name: &str) -> String {
    let is_kept = |letter: char| {
        letter.is_ascii_alphanumeric()
            || letter == '_'
            || matches!(letter, 'À'..='ÿ' | 'Α'..='ω' | 'А'..='я') && letter.is_alphabetic()
    };
    name.chars()
        .map(|letter| if is_kept(letter) { letter.to_string() } else { format!("u{:x}", u32::from(letter)) })
        .collect()
}

/// Gives out each name once.
#[derive(Default)]
struct Namer(HashSet<String>);

impl Namer {
    fn fresh(&mut self, wanted: &str) -> String {
        let mut stem = spelled(wanted);
        let is_reserved = TAKEN.contains(&stem.as_str()) || syn::parse_str::<Ident>(&stem).is_err();
        if is_reserved || stem.ends_with('_') {
            stem.push_str("_0");
        }
        let name = if self.0.contains(&stem) { format!("{stem}_{}", self.0.len()) } else { stem };
        if self.0.insert(name.clone()) { name } else { self.fresh(&format!("{name}x")) }
    }
}

impl Names {
    pub fn of(flat: &Flat) -> Self {
        let model = &flat.model;
        let member = |class: Option<usize>, name: &str| model.qualified(class, name).replace('.', "_");
        let mut fields = Namer::default();
        let variables = model.variables.iter().map(|variable| {
            let name = match variable.kind {
                VariableKind::QueueLength(_) => format!("{}_count", variable.name),
                VariableKind::QueuedArgument(event) => {
                    format!("{}_{}", flat.events[event].name, variable.name)
                }
                VariableKind::Table(_) => format!("TABLE_{}", variable.name),
                _ => variable.name.clone(),
            };
            ident(&fields.fresh(&member(variable.class, &name)))
        });
        let variables: Vec<Ident> = variables.collect();
        let (mut events, mut rewards, mut values) = (Namer::default(), Namer::default(), Namer::default());
        let events = flat.events.iter().map(|event| {
            let suffix = if let EventKind::Abandonment(_) = event.kind { "_patience" } else { "" };
            events.fresh(&format!("{}{suffix}", member(event.class, &event.name)))
        });
        let events: Vec<String> = events.collect();
        // Functions, tables and locals share Rust's one name space for values.
        let tables = variables
            .iter()
            .zip(&model.variables)
            .filter(|(_, variable)| matches!(variable.kind, VariableKind::Table(_)));
        values.0.extend(tables.map(|(name, _)| name.to_string()));
        values.0.extend(events.iter().flat_map(|event| {
            ["enables", "settle", "speed", "cohorts", "residents", "CLOCK"]
                .map(|verb| format!("{verb}_{event}"))
        }));
        values.0.extend((0..model.samples.len()).map(|sample| format!("SAMPLE_{sample}")));
        let routines = model
            .routines
            .iter()
            .map(|routine| ident(&values.fresh(&member(routine.class, &routine.name))))
            .collect();
        // Only a bound local can move out of the scope that the model gave it. The rest may share names.
        let mut shared = std::collections::HashMap::new();
        let locals = model.locals.iter().map(|local| match local.kind {
            LocalKind::Bound => ident(&values.fresh(&local.name)),
            _ => shared.entry(&local.name).or_insert_with(|| ident(&values.fresh(&local.name))).clone(),
        });
        let rewards =
            model.rewards.iter().map(|reward| rewards.fresh(&member(reward.class, &reward.name))).collect();
        Self { variables, locals: locals.collect(), routines, events, rewards }
    }

    /// `verb_event`.
    pub fn of_event(&self, verb: &str, event: usize) -> Ident {
        ident(&format!("{verb}_{}", self.events[event]))
    }
}
