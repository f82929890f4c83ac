//! Gives the names of a source their spellings in one of the language's sets of names.

use raylc_front::check::vocabulary::{AGGREGATES, FUNCTIONS, words};
use raylc_front::model::Family;
use raylc_grammar::is_name;
use std::collections::{HashMap, HashSet};

#[derive(Default)]
pub struct Names {
    /// The source's own names, which no altered or invented name may take.
    reserved: HashSet<String>,
    taken: HashSet<String>,
    last_suffix: HashMap<String, usize>,
}

impl Names {
    pub fn for_values() -> Self {
        Self { taken: HashSet::from(["now".into()]), ..Self::default() }
    }

    pub fn for_events_and_functions() -> Self {
        let built_in = words(FUNCTIONS).chain(words(AGGREGATES)).chain(["sample", "Immediate", "main"]);
        Self { taken: built_in.map(str::to_owned).collect(), ..Self::default() }
    }

    pub fn reserve(&mut self, name: &str) {
        self.reserved.insert(name.to_owned());
    }

    pub fn is_free(&self, name: &str) -> bool {
        !self.taken.contains(name) && !self.reserved.contains(name)
    }

    /// For a name of the source: itself, if it can be.
    pub fn claim(&mut self, name: &str) -> String {
        if is_name(name) && self.taken.insert(name.to_owned()) { name.to_owned() } else { self.invent(name) }
    }

    /// As [`Self::claim`], for an event or a function, which must not hide a distribution.
    pub fn claim_callable(&mut self, name: &str) -> String {
        if Family::named(name).is_some() { self.invent(&format!("{name}_")) } else { self.claim(name) }
    }

    /// A reward may also be named by a reserved word.
    pub fn claim_reward(&mut self, name: &str) -> String {
        let is_word = raylc_grammar::RESERVED_WORDS.contains(&name);
        if is_word && self.taken.insert(name.to_owned()) { name.to_owned() } else { self.claim(name) }
    }

    /// A name like `wanted` that is none of the source's.
    pub fn invent(&mut self, wanted: &str) -> String {
        let stem = legal(wanted);
        let mut name = stem.clone();
        while !self.is_free(&name) {
            let suffix = self.last_suffix.entry(stem.clone()).or_insert(1);
            *suffix += 1;
            name = format!("{stem}_{suffix}");
        }
        self.taken.insert(name.clone());
        name
    }
}

fn legal(wanted: &str) -> String {
    // Unicode allows joiners in a name, but nobody could see or type them.
    let is_apart =
        |character: char| !is_name(&format!("_{character}")) || "\u{200c}\u{200d}".contains(character);
    let words = wanted.split(is_apart).filter(|word| !word.is_empty());
    let joined = words.collect::<Vec<_>>().join("_");
    [joined.clone(), format!("{joined}_")]
        .into_iter()
        .find(|name| is_name(name))
        .unwrap_or(format!("_{joined}"))
}
