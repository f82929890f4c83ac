//! Reads the words of a state back as the variables that they hold.

pub use crate::storage::number;

use crate::processes::Scheduler;
use crate::schema::{Layout, Role, Schema, Type, Variable, element_count};

/// One element of a variable, with its words.
#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    pub variable: usize,
    pub element: usize,
    pub layout: Layout,
    pub words: &'a [i64],
}

/// Items of a list or a station that are spelled out.
const ITEMS_SHOWN: usize = 20;

/// The words of the element that is at the front of `words`.
#[inline]
pub fn word_count(layout: Layout, words: &[i64]) -> usize {
    match layout {
        Layout::Scalar(_) => 1,
        Layout::List(_) | Layout::Scheduler(_) => 1 + words[0] as usize,
        Layout::Station(fields) => 2 + (words[0] + words[1]) as usize * (1 + fields.len()),
    }
}

/// An element as it was, and as it is.
pub struct Change<'a> {
    pub old: Element<'a>,
    pub new: Element<'a>,
}

impl Schema {
    /// The values of a state's first elements. This and the next are not generic, so that they are
    /// optimised here, whoever calls them.
    pub fn state_texts(&self, words: &[i64], most: usize) -> Vec<String> {
        self.state_elements(words).take(most).map(|element| element.text(self)).collect()
    }

    /// A sentence for each process of a state that waits for ever, for others that do.
    pub fn deadlocked_processes(&self, words: &[i64]) -> Vec<String> {
        let in_deadlock = |element: Element| match element.layout {
            Layout::Scheduler(tables) => {
                Some(Scheduler::loaded(tables, element.words).describe_deadlock(self))
            }
            _ => None,
        };
        self.state_elements(words).find_map(in_deadlock).unwrap_or_default()
    }

    /// The elements that differ between two states, past the first `skipped`.
    pub fn changes<'a>(&self, before: &'a [i64], after: &'a [i64], skipped: usize) -> Vec<Change<'a>> {
        let pairs = self.state_elements(before).zip(self.state_elements(after)).skip(skipped);
        pairs.filter(|(old, new)| old.words != new.words).map(|(old, new)| Change { old, new }).collect()
    }

    /// The elements in the words from [`crate::model::Machine::store`], but for bindings.
    pub fn state_elements<'a>(&self, words: &'a [i64]) -> impl Iterator<Item = Element<'a>> {
        self.state_elements_and_levels(words)
            .filter(|element| self.variables[element.variable].role != Role::Level)
    }

    /// With the levels of processes.
    pub fn state_elements_and_levels<'a>(&self, words: &'a [i64]) -> impl Iterator<Item = Element<'a>> {
        self.elements(words, |variable| !variable.is_fixed())
    }

    /// The elements in the words from [`crate::model::Instance::store_fixed`], but for bindings.
    pub fn fixed_elements<'a>(&self, words: &'a [i64]) -> impl Iterator<Item = Element<'a>> {
        self.elements(words, Variable::is_fixed)
    }

    fn elements<'a>(
        &self,
        mut words: &'a [i64],
        is_stored: fn(&Variable) -> bool,
    ) -> impl Iterator<Item = Element<'a>> {
        let variables = self.variables.iter().enumerate().filter(move |(_, each)| is_stored(each));
        let places = variables.flat_map(|(index, variable)| {
            let count = self.count_of(variable.class) * element_count(variable.shape);
            (0..count).map(move |element| (index, element, variable.layout))
        });
        let elements = places.map(move |(variable, element, layout)| {
            let own;
            (own, words) = words.split_at(word_count(layout, words));
            Element { variable, element, layout, words: own }
        });
        elements.filter(|element| !matches!(element.layout, Layout::Scalar(Type::Binding)))
    }
}

impl Element<'_> {
    pub fn name(&self, schema: &Schema) -> String {
        schema.variable_name(self.variable, self.element)
    }

    /// A scalar's value, or the length of a list or a station, or the size of the scheduler.
    #[inline]
    pub fn number(&self) -> f64 {
        match self.layout {
            Layout::Scalar(of_type) => number(of_type, self.words[0]),
            Layout::List(_) | Layout::Scheduler(_) => self.words[0] as f64,
            Layout::Station(_) => (self.words[0] + self.words[1]) as f64,
        }
    }

    /// A sentence for each process, if this is the scheduler.
    pub fn processes(&self, schema: &Schema) -> Option<Vec<String>> {
        let Layout::Scheduler(tables) = self.layout else { return None };
        Some(Scheduler::loaded(tables, self.words).describe(schema))
    }

    pub fn text(&self, schema: &Schema) -> String {
        match self.layout {
            Layout::Scalar(of_type) => schema.value_text(of_type, self.words[0]),
            Layout::List(of_type) => {
                listed(self.words[1..].iter().map(|&word| schema.value_text(of_type, word)), ", ")
            }
            Layout::Scheduler(_) => listed(self.processes(schema).unwrap_or_default().into_iter(), "; "),
            Layout::Station([]) => format!("{} in service, {} waiting", self.words[0], self.words[1]),
            Layout::Station(fields) => {
                let request = |words: &[i64]| {
                    let values = fields.iter().zip(&words[1..]);
                    let values = values.map(|(field, &word)| {
                        format!("{} = {}", field.name, schema.value_text(field.of_type, word))
                    });
                    format!("({})", values.collect::<Vec<_>>().join(", "))
                };
                let requests = |words: &[i64]| listed(words.chunks(1 + fields.len()).map(request), ", ");
                let (served, waiting) = self.words[2..].split_at(self.words[0] as usize * (1 + fields.len()));
                format!("{} in service, {} waiting", requests(served), requests(waiting))
            }
        }
    }
}

fn listed(items: impl ExactSizeIterator<Item = String>, separator: &str) -> String {
    let rest = (items.len() > ITEMS_SHOWN).then(|| format!("and {} more", items.len() - ITEMS_SHOWN));
    format!("[{}]", items.take(ITEMS_SHOWN).chain(rest).collect::<Vec<_>>().join(separator))
}
