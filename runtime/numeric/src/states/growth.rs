//! Which variables keep reaching new values, and when a search has outgrown its limits.

use super::Rules;
use raylc_core::schema::{Layout, Type};
use raylc_core::words::{Element, word_count};

/// The least and greatest values that have been seen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub low: f64,
    pub high: f64,
}

impl Extent {
    const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    pub fn at(value: f64) -> Self {
        Self { low: value, high: value }
    }

    pub fn joined(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}

/// A variable that keeps reaching new values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Growing {
    pub variable: usize,
    pub extent: Extent,
}

/// How often an extent has widened, and after how many states it last did.
#[derive(Clone, Copy, Default)]
struct Widenings {
    count: usize,
    last: usize,
}

/// For each variable of the state, the least and greatest value of any element. Lists count by length.
#[derive(Clone)]
pub struct Extents(Vec<Extent>);

impl Extents {
    pub fn new(rules: &Rules) -> Self {
        Self(vec![Extent::EMPTY; rules.schema.variables.len()])
    }

    pub fn include(&mut self, rules: &Rules, mut words: &[i64]) {
        for segment in &rules.segments {
            let Some(variable) = segment.variable else { break };
            let extent = &mut self.0[variable];
            let layout = segment.layout;
            for element in 0..segment.objects * segment.elements_each {
                let own;
                (own, words) = words.split_at(word_count(layout, words));
                let value = Element { variable, element, layout, words: own }.number();
                if value < extent.low || value > extent.high {
                    *extent = extent.joined(Extent::at(value));
                }
            }
        }
    }
}

pub struct Growth {
    extents: Extents,
    widenings: Vec<Widenings>,
    states: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LimitKind {
    States,
    Memory,
    /// Neither is reached yet, but a variable shows no sign of a bound.
    Patience,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Outgrown {
    pub limit: LimitKind,
    pub states: usize,
    /// The variables that keep growing, the fastest first.
    pub growing: Vec<Growing>,
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// If it is given, it is the only limit on the number of states.
    pub states: Option<usize>,
    pub bytes: usize,
}

/// States are numbered in 32 bits, with room for a last batch.
const MOST_STATES: usize = 4_000_000_000;
const PATIENCE_IN_STATES: usize = 4_000_000;
const PATIENCE_IN_ITEMS: f64 = 5000.0;

impl Growth {
    pub fn new(rules: &Rules) -> Self {
        Self {
            extents: Extents::new(rules),
            widenings: vec![Widenings::default(); rules.schema.variables.len()],
            states: 0,
        }
    }

    /// Takes in what the first `states` states have shown.
    pub fn note(&mut self, parts: &[&Extents], states: usize) {
        self.states = states;
        for (variable, extent) in self.extents.0.iter_mut().enumerate() {
            let before = *extent;
            for part in parts {
                *extent = extent.joined(part.0[variable]);
            }
            if *extent != before {
                self.widenings[variable] =
                    Widenings { count: self.widenings[variable].count + 1, last: states };
            }
        }
    }

    /// Those that have widened at least so often, and lately too.
    pub fn growing(&self, widenings: usize) -> Vec<Growing> {
        let is_growing = |&variable: &usize| {
            self.widenings[variable].count >= widenings && self.widenings[variable].last > self.states / 3
        };
        let mut growing: Vec<_> = (0..self.widenings.len()).filter(is_growing).collect();
        growing.sort_by_key(|&variable| std::cmp::Reverse(self.widenings[variable].count));
        growing.into_iter().map(|variable| Growing { variable, extent: self.extents.0[variable] }).collect()
    }

    /// Whether a list or a station has grown so long that every further state is costly.
    pub fn has_list_beyond(&self, rules: &Rules, length: f64) -> bool {
        let is_list = |variable: usize| !matches!(rules.schema.variables[variable].layout, Layout::Scalar(_));
        self.growing(2)
            .iter()
            .any(|each| is_list(each.variable) && each.extent.high - each.extent.low > length)
    }

    /// An error if a search that has found so many states must stop.
    pub fn check(&self, rules: &Rules, limits: Limits, states: usize, bytes: usize) -> Result<(), Outgrown> {
        let is_double =
            |variable: usize| matches!(rules.schema.variables[variable].layout, Layout::Scalar(Type::Double));
        let has_no_bound = || {
            let runs_away = || {
                !self.growing(256).is_empty() || self.growing(12).iter().any(|each| is_double(each.variable))
            };
            states > PATIENCE_IN_STATES && runs_away()
                || states as f64 > PATIENCE_IN_ITEMS && self.has_list_beyond(rules, PATIENCE_IN_ITEMS)
        };
        let limit = match limits.states {
            _ if bytes > limits.bytes => LimitKind::Memory,
            most if states > most.unwrap_or(MOST_STATES).min(MOST_STATES) => LimitKind::States,
            None if has_no_bound() => LimitKind::Patience,
            _ => return Ok(()),
        };
        Err(Outgrown { limit, states, growing: self.growing(4) })
    }
}
