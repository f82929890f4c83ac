//! Goes through a chain one state at a time, without keeping the states.

use super::expander::Expander;
use super::{ChainSpec, Sink};
use crate::control::Control;
use crate::states::{Interner, Rules};

/// Units of work for reading one word of a state.
const WORK_OF_WORD: f64 = 15.0;

/// A direction in the space of states: the sum of some variables, or one element, or the negative of that.
pub struct Direction {
    pub variables: Vec<usize>,
    pub element: Option<usize>,
    pub sign: f64,
}

#[derive(Clone, Copy)]
pub struct Transition {
    index: usize,
    pub rate: f64,
    /// How far its target lies in the direction; none if the chain ends there.
    pub level: Option<f64>,
}

/// The rates at which the level rises and falls.
pub struct Drift {
    pub outward: f64,
    pub inward: f64,
}

pub struct Cursor<'a> {
    expander: Expander<'a>,
    control: &'a Control,
    direction: &'a Direction,
    present: Interner,
    pub level: f64,
    /// The transitions to other states, after [`Cursor::list_transitions`].
    pub transitions: Vec<Transition>,
}

impl<'a> Cursor<'a> {
    pub fn new(
        rules: &'a Rules,
        spec: &'a ChainSpec,
        direction: &'a Direction,
        key: &[u64],
        control: &'a Control,
    ) -> Self {
        let mut expander = Expander::new(rules, spec);
        let mut present = Interner::default();
        present.number_of(key);
        let level = direction.level_of(rules, expander.generator.words_of(key));
        Self { expander, control, direction, present, level, transitions: Vec::new() }
    }

    pub fn key(&self) -> &[u64] {
        self.present.keys.get(0)
    }

    /// What the present state earns in each column, after [`Cursor::list_transitions`].
    pub fn amounts(&self) -> &[f64] {
        &self.expander.rows.amounts
    }

    /// Lists the transitions. After an obstacle it returns false, and must not be used again.
    pub fn list_transitions(&mut self) -> bool {
        if self.expander.expand(&self.present, Some(0..1), self.control).is_err() {
            return false;
        }
        let Expander { rows, generator, .. } = &mut self.expander;
        let rules = generator.rules;
        self.transitions.clear();
        for (index, &target) in rows.targets.iter().enumerate().filter(|each| *each.1 != 0) {
            let level = (!Sink::is_code(target)).then(|| {
                let words = generator.words_of(rows.keys.get(index));
                self.control.spend(WORK_OF_WORD * (4 + words.len()) as f64);
                self.direction.level_of(rules, words)
            });
            self.transitions.push(Transition { index, rate: rows.rates[index], level });
        }
        true
    }

    /// Along a transition that does not end the chain.
    pub fn follow(&mut self, transition: Transition) {
        self.level = transition.level.expect("the transition leads to a state");
        self.present.clear();
        self.present.number_of(self.expander.rows.keys.get(transition.index));
    }

    pub fn drift(&self) -> Drift {
        let drift_of = |transition: &Transition, sign: f64| {
            transition.rate * transition.level.map_or(0.0, |level| sign * (level - self.level)).max(0.0)
        };
        let total = |sign| self.transitions.iter().map(|transition| drift_of(transition, sign)).sum();
        Drift { outward: total(1.0), inward: total(-1.0) }
    }
}

impl Direction {
    fn level_of(&self, rules: &Rules, words: &[i64]) -> f64 {
        let counted = rules.schema.state_elements(words).filter(|each| {
            self.variables.contains(&each.variable)
                && self.element.is_none_or(|element| element == each.element)
        });
        self.sign * counted.map(|each| each.number()).sum::<f64>()
    }
}
