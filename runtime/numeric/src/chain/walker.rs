//! Goes through a chain one state at a time, without keeping the states.

use super::expander::Expander;
use super::{Brief, Sink};
use crate::control::Control;
use crate::states::{Interner, Rules};

/// Units of work for reading one word of a state.
const WORK_OF_WORD: f64 = 15.0;

/// A direction in the space of states: the sum of some variables, or one element, or the negative of that.
pub struct Aim {
    pub variables: Vec<usize>,
    pub element: Option<usize>,
    pub sign: f64,
}

#[derive(Clone, Copy)]
pub struct Way {
    index: usize,
    pub rate: f64,
    /// How far its target lies in the direction of the aim; none if the chain ends there.
    pub level: Option<f64>,
}

pub struct Walker<'a> {
    expander: Expander<'a>,
    control: &'a Control,
    aim: &'a Aim,
    present: Interner,
    pub level: f64,
    /// The transitions to other states, after [`Walker::look`].
    pub ways: Vec<Way>,
}

impl<'a> Walker<'a> {
    pub fn new(rules: &'a Rules, brief: &'a Brief, aim: &'a Aim, key: &[u64], control: &'a Control) -> Self {
        let mut expander = Expander::new(rules, brief);
        let mut present = Interner::default();
        present.number_of(key);
        let level = aim.level_of(rules, expander.generator.words_of(key));
        Self { expander, control, aim, present, level, ways: Vec::new() }
    }

    pub fn key(&self) -> &[u64] {
        self.present.keys.get(0)
    }

    /// What the present state earns in each column, after [`Walker::look`].
    pub fn amounts(&self) -> &[f64] {
        &self.expander.rows.amounts
    }

    /// Lists the ways on. After an obstacle it returns false, and must not be used again.
    pub fn look(&mut self) -> bool {
        if self.expander.expand(&self.present, Some(0..1), self.control).is_err() {
            return false;
        }
        let Expander { rows, generator, .. } = &mut self.expander;
        let rules = generator.rules;
        self.ways.clear();
        for (index, &target) in rows.targets.iter().enumerate().filter(|each| *each.1 != 0) {
            let level = (!Sink::is_code(target)).then(|| {
                let words = generator.words_of(rows.keys.get(index));
                self.control.spend(WORK_OF_WORD * (4 + words.len()) as f64);
                self.aim.level_of(rules, words)
            });
            self.ways.push(Way { index, rate: rows.rates[index], level });
        }
        true
    }

    /// Along a way that does not end the chain.
    pub fn go(&mut self, way: Way) {
        self.level = way.level.expect("the way leads to a state");
        self.present.clear();
        self.present.number_of(self.expander.rows.keys.get(way.index));
    }

    /// The rates at which the level rises and falls.
    pub fn pulls(&self) -> [f64; 2] {
        let pull = |way: &Way, sign: f64| {
            way.rate * way.level.map_or(0.0, |level| sign * (level - self.level)).max(0.0)
        };
        [1.0, -1.0].map(|sign| self.ways.iter().map(|way| pull(way, sign)).sum())
    }
}

impl Aim {
    fn level_of(&self, rules: &Rules, words: &[i64]) -> f64 {
        let counted = rules.schema.state_elements(words).filter(|each| {
            self.variables.contains(&each.variable)
                && self.element.is_none_or(|element| element == each.element)
        });
        self.sign * counted.map(|each| each.number()).sum::<f64>()
    }
}
