//! The rates of a chain, as each state's list of the transitions into it.

use std::collections::HashMap;
use std::ops::Range;

/// Most models have few distinct rates, and a code takes a quarter of the room.
#[derive(Clone, Debug)]
pub enum Rates {
    Coded { codes: Vec<u16>, table: Vec<f64>, known: HashMap<u64, u16>, recent: Vec<u16> },
    Plain(Vec<f64>),
}

impl Default for Rates {
    fn default() -> Self {
        Self::Coded { codes: Vec::new(), table: vec![0.0], known: HashMap::new(), recent: vec![0; 1024] }
    }
}

impl Rates {
    #[inline(always)]
    pub fn get(&self, index: usize) -> f64 {
        match self {
            Self::Coded { codes, table, .. } => table[usize::from(codes[index])],
            Self::Plain(rates) => rates[index],
        }
    }

    pub fn bytes_each(&self) -> usize {
        if matches!(self, Self::Plain(_)) { 8 } else { 2 }
    }

    #[inline]
    pub fn push(&mut self, rate: f64) {
        match self {
            Self::Plain(rates) => rates.push(rate),
            Self::Coded { codes, table, .. } if table.len() > usize::from(u16::MAX) => {
                *self =
                    Self::Plain(codes.iter().map(|&code| table[usize::from(code)]).chain([rate]).collect());
            }
            Self::Coded { codes, table, known, recent } => {
                let code = &mut recent[(rate.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 54) as usize];
                if table[usize::from(*code)] != rate {
                    *code = *known.entry(rate.to_bits()).or_insert_with(|| {
                        table.push(rate);
                        (table.len() - 1) as u16
                    });
                }
                codes.push(*code);
            }
        }
    }

    /// Room for so many of these rates.
    fn blank(&self, count: usize) -> Self {
        match self {
            Self::Coded { table, known, recent, .. } => Self::Coded {
                codes: vec![0; count],
                table: table.clone(),
                known: known.clone(),
                recent: recent.clone(),
            },
            Self::Plain(_) => Self::Plain(vec![0.0; count]),
        }
    }

    #[inline(always)]
    fn copy(&mut self, to: usize, original: &Self, from: usize) {
        match (self, original) {
            (Self::Coded { codes, .. }, Self::Coded { codes: original, .. }) => codes[to] = original[from],
            (Self::Plain(rates), _) => rates[to] = original.get(from),
            _ => unreachable!("a blank is of its original's kind"),
        }
    }
}

/// A transition. In discrete time, or among vanishing states, its rate is a probability.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub source: u32,
    pub target: u32,
    pub rate: f64,
}

impl Edge {
    #[inline]
    pub fn new(source: u32, target: u32, rate: f64) -> Self {
        Self { source, target, rate }
    }
}

/// No transition leads from a state to itself. Several may join the same two states.
#[derive(Clone, Debug)]
pub struct Matrix {
    pub(super) starts: Vec<usize>,
    pub(super) sources: Vec<u32>,
    pub(super) rates: Rates,
    /// The total rate out of each state.
    pub exits: Vec<f64>,
}

impl Matrix {
    pub fn from_edges(states: usize, edges: &[Edge]) -> Self {
        let rates = Rates::Plain(edges.iter().map(|edge| edge.rate).collect());
        Self::gather(states, &rates, || {
            edges.iter().enumerate().map(|(index, edge)| (edge.source, edge.target, index))
        })
    }

    /// From sources, targets and indices among `rates`, which are gone through twice.
    pub fn gather<E: Iterator<Item = (u32, u32, usize)>>(
        states: usize,
        rates: &Rates,
        edges: impl Fn() -> E,
    ) -> Self {
        let edges = || edges().filter(|(source, target, _)| source != target);
        let mut starts = vec![0; states + 2];
        edges().for_each(|(_, target, _)| starts[target as usize + 2] += 1);
        for state in 2..starts.len() {
            starts[state] += starts[state - 1];
        }
        let count = starts.pop().unwrap_or(0);
        let mut matrix =
            Self { starts, sources: vec![0; count], rates: rates.blank(count), exits: vec![0.0; states] };
        edges().for_each(|(source, target, index)| {
            let next = &mut matrix.starts[target as usize + 1];
            matrix.sources[*next] = source;
            matrix.rates.copy(*next, rates, index);
            matrix.exits[source as usize] += rates.get(index);
            *next += 1;
        });
        matrix
    }

    pub fn states(&self) -> usize {
        self.exits.len()
    }

    pub fn transitions(&self) -> usize {
        self.sources.len()
    }

    /// Units of work for one pass through all states and their transitions.
    pub(crate) fn work_of_pass(&self) -> f64 {
        (4 * self.states() + self.transitions() + 20) as f64
    }

    #[inline(always)]
    pub(super) fn row(&self, state: usize) -> Range<usize> {
        self.starts[state]..self.starts[state + 1]
    }

    #[inline(always)]
    pub fn sources_of(&self, state: usize) -> &[u32] {
        &self.sources[self.row(state)]
    }

    /// Reads a little of many scattered rows at once, which takes hardly longer than reading one.
    pub(super) fn prefetch(&self, states: &[u32]) {
        let ends =
            |&state: &u32| [self.starts[state as usize], self.starts[state as usize + 1].saturating_sub(1)];
        let read = |index: usize| {
            self.sources.get(index).map_or(0.0, |&source| f64::from(source) + self.rates.get(index))
        };
        std::hint::black_box(states.iter().flat_map(ends).map(read).sum::<f64>());
    }

    /// Calls `visit` with the source and rate of each transition into a state.
    #[inline(always)]
    pub fn for_each_into(&self, state: usize, mut visit: impl FnMut(usize, f64)) {
        let sources = self.sources_of(state).iter().map(|&source| source as usize);
        match &self.rates {
            Rates::Coded { codes, table, .. } => sources
                .zip(&codes[self.row(state)])
                .for_each(|(source, &code)| visit(source, table[usize::from(code)])),
            Rates::Plain(rates) => {
                sources.zip(&rates[self.row(state)]).for_each(|(source, &rate)| visit(source, rate))
            }
        }
    }

    #[inline(always)]
    pub fn inflow(&self, state: usize, weight_of: impl Fn(usize) -> f64) -> f64 {
        let mut total = 0.0;
        self.for_each_into(state, |source, rate| total += weight_of(source) * rate);
        total
    }

    /// Sources, targets and indices of rates.
    pub(super) fn edges(&self) -> impl Iterator<Item = (u32, u32, usize)> {
        (0..self.states()).flat_map(move |state| {
            self.row(state).map(move |index| (self.sources[index], state as u32, index))
        })
    }

    /// With every transition turned round, so that a state's list holds those out of it.
    pub fn reversed(&self) -> Self {
        Self::gather(self.states(), &self.rates, || {
            self.edges().map(|(source, target, index)| (target, source, index))
        })
    }

    /// The transitions into `members`, which `position` numbers anew, from those that it gives a number.
    pub(super) fn among(&self, members: &[u32], position: impl Fn(u32) -> Option<u32>) -> Self {
        let position = &position;
        Self::gather(members.len(), &self.rates, || {
            members.iter().zip(0..).flat_map(|(&member, target)| {
                self.row(member as usize)
                    .filter_map(move |index| Some((position(self.sources[index])?, target, index)))
            })
        })
    }

    /// Of so many states, with each transition led to where `target_of` says, from its source and target.
    pub fn redirected(&self, states: usize, target_of: impl Fn(u32, u32) -> u32) -> Self {
        Self::gather(states, &self.rates, || {
            self.edges().map(|(source, target, index)| (source, target_of(source, target), index))
        })
    }
}
