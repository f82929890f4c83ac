//! Finds any element in the words of a state.

use raylc_core::schema::{Layout, Schema, element_count};
use raylc_core::words::{Element, word_count};
use std::cell::OnceCell;

#[derive(Clone, Copy)]
pub struct State<'a> {
    /// From `Machine::store`.
    pub words: &'a [i64],
    /// From `Instance::store_fixed`.
    pub fixed_words: &'a [i64],
    pub now: f64,
}

/// Where a variable's elements start in the words that hold it.
enum Starts {
    OneWordEach { first: usize },
    Listed(Vec<usize>),
}

pub struct IndexedState<'a> {
    schema: &'static Schema,
    pub state: State<'a>,
    starts: OnceCell<Vec<Starts>>,
}

impl<'a> IndexedState<'a> {
    pub fn new(schema: &'static Schema, state: State<'a>) -> Self {
        Self { schema, state, starts: OnceCell::new() }
    }

    pub fn element(&self, variable: usize, element: usize) -> Element<'a> {
        let declared = &self.schema.variables[variable];
        let start = match &self.starts.get_or_init(|| self.find_starts())[variable] {
            Starts::OneWordEach { first } => first + element,
            Starts::Listed(starts) => starts[element],
        };
        let words = &if declared.is_fixed() { self.state.fixed_words } else { self.state.words }[start..];
        let layout = declared.layout;
        Element { variable, element, layout, words: &words[..word_count(layout, words)] }
    }

    fn find_starts(&self) -> Vec<Starts> {
        let mut all = Vec::new();
        let mut in_state = 0;
        let mut in_fixed = 0;
        for variable in self.schema.variables {
            let words = if variable.is_fixed() { self.state.fixed_words } else { self.state.words };
            let position = if variable.is_fixed() { &mut in_fixed } else { &mut in_state };
            let count = self.schema.count_of(variable.class) * element_count(variable.shape);
            if let Layout::Scalar(_) = variable.layout {
                all.push(Starts::OneWordEach { first: *position });
                *position += count;
                continue;
            }
            let mut starts = Vec::with_capacity(count);
            for _ in 0..count {
                starts.push(*position);
                *position += word_count(variable.layout, &words[*position..]);
            }
            all.push(Starts::Listed(starts));
        }
        all
    }
}
