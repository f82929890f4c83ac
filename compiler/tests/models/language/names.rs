//! Names that mean something to Rust, to the generated code or to the language itself.

use crate::generator::Dice;
use crate::report::files;
use raylc_files::Disk;
use raylc_front::check::vocabulary::{AGGREGATES, FUNCTIONS, words};
use raylc_front::model::Family;
use raylc_grammar::{NOT_TYPE_NAMES, is_name};
use std::collections::{BTreeSet, HashSet};
use std::sync::LazyLock;

const CHOSEN: &str = "abstract as async await become box const crate do dyn enum extern final fn gen impl in let \
    loop macro match mod move mut override priv pub ref self Self static struct super trait try type typeof \
    union unsafe unsized use virtual where yield _ __ _0 std core Ok Err Default Box drop \
    class condition event function immediate implements import interface list main param parts rewards service \
    shared priority weight order memory servers fifo by execute size steadyState λ µ μ Å Å ſ 变量 ª Größe u53d8";

/// Some chosen words, and every word of the Rust that the examples become.
pub fn awkward_words() -> &'static [String] {
    static WORDS: LazyLock<Vec<String>> = LazyLock::new(|| {
        let mut all = format!("{CHOSEN} ");
        for path in files("examples", "ray") {
            let text = std::fs::read_to_string(&path).unwrap();
            let source =
                raylc::generate(&raylc_front::check(&path, text, &Disk::default(), &[])).unwrap().source;
            let code = source.split("sites: &[").next().unwrap();
            all.extend(code.lines().filter(|line| !line.contains("///") && !line.contains('"')));
        }
        let words = all.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
        let is_site =
            |word: &str| word.contains(|letter: char| letter.is_ascii_digit()) && word == word.to_uppercase();
        let distinct: BTreeSet<_> = words.filter(|word| is_name(word) && !is_site(word)).collect();
        distinct.into_iter().map(str::to_owned).collect()
    });
    &WORDS
}

/// Gives out each name once. It has its own dice, so that a change in the words changes only names.
pub struct Names {
    dice: Dice,
    given: Vec<String>,
    taken: HashSet<String>,
}

impl Names {
    pub fn new(seed: u64) -> Self {
        let taken = ["now", "infinite", "arrived", "started"].map(str::to_owned).into();
        Self { dice: Dice::new(!seed), given: vec!["x".into()], taken }
    }

    pub fn value(&mut self) -> String {
        loop {
            let chosen: Vec<_> = CHOSEN.split_whitespace().collect();
            let [one, other] = [0, 1].map(|_| &self.given[self.dice.below(self.given.len())]);
            let name = match self.dice.below(8) {
                0 => format!("{one}_{other}"),
                1 => format!("{}_{one}", self.dice.of(&["enables", "fire", "settle", "TABLE", "CLOCK"])),
                2 => format!("{one}_{}", self.dice.of(&["", "0", "1", "count", "patience"])),
                3..6 => self.dice.of(&chosen).to_owned(),
                _ => awkward_words()[self.dice.below(awkward_words().len())].clone(),
            };
            if name.len() < 30 && self.taken.insert(name.clone()) {
                self.given.push(name.clone());
                return name;
            }
        }
    }

    pub fn type_name(&mut self) -> String {
        std::iter::repeat_with(|| self.callable())
            .find(|name| !NOT_TYPE_NAMES.contains(&name.as_str()))
            .unwrap()
    }

    /// For something that is called. It hides nothing that is built in.
    pub fn callable(&mut self) -> String {
        loop {
            let name = self.value();
            let mut built_in = words(FUNCTIONS).chain(words(AGGREGATES)).chain(["sample", "Immediate", "by"]);
            if !built_in.any(|word| word == name) && Family::named(&name).is_none() {
                return name;
            }
        }
    }
}
