//! The states that probability has reached, each expanded when it is first left.

use crate::chain::{ChainSpec, Expander, GOAL, ObstacleAt, UNKNOWN};
use crate::control::Control;
use crate::states::{Interner, Passage, Rules};

/// The numbers of the two absorbing states. The model's own come after them.
pub const REACHED: usize = 0;
const STOPPED: usize = 1;
const SINKS: usize = 2;

/// The ways out of a state, and where its amounts start.
#[derive(Clone, Copy, Default)]
pub struct Row {
    first_edge: usize,
    end_of_edges: usize,
    amounts: usize,
    pub total: f64,
}

#[derive(Clone, Copy, Default)]
pub struct RowPair {
    /// The rates of exponential moves.
    pub within_step: Row,
    /// Probabilities.
    pub end_of_step: Row,
}

pub struct ProxelSpace<'a> {
    /// For exponential moves, and for the end of a step.
    expanders: [Expander<'a>; 2],
    pub control: &'a Control,
    states: Interner,
    rows: Vec<Option<RowPair>>,
    pub edges: Vec<(u32, f64)>,
    amounts: Vec<f64>,
    pub columns: usize,
    /// The initial probabilities.
    pub initial: Row,
}

impl<'a> ProxelSpace<'a> {
    /// The second specification must have no rates.
    pub fn start(
        rules: &'a Rules,
        specs: [&'a ChainSpec; 2],
        control: &'a Control,
    ) -> Result<Self, ObstacleAt> {
        let mut expanders = specs.map(|spec| Expander::new(rules, spec));
        expanders[0].generator.passage = Passage::WithinStep;
        expanders[1].generator.passage = Passage::EndOfStep;
        let states = Interner::default();
        let rows = vec![Some(RowPair::default()); SINKS];
        expanders[0].expand(&states, None, control)?;
        let columns = expanders[0].rows.amounts.len();
        let mut space = Self {
            expanders,
            control,
            states,
            rows,
            edges: Vec::new(),
            amounts: vec![0.0; columns],
            columns,
            initial: Row::default(),
        };
        space.initial = space.keep_row(0);
        Ok(space)
    }

    pub fn count(&self) -> usize {
        self.rows.len()
    }

    pub fn bytes(&self) -> usize {
        2 * (self.states.bytes() + 16 * self.edges.len() + 8 * self.amounts.len() + 120 * self.count())
    }

    pub fn firings(&self) -> u64 {
        self.expanders.iter().map(|expander| expander.generator.firings).sum()
    }

    #[inline]
    pub fn rows_of(&mut self, state: usize) -> Result<RowPair, ObstacleAt> {
        self.rows[state].map_or_else(|| self.expand(state), Ok)
    }

    pub fn edges_of(&self, row: Row) -> &[(u32, f64)] {
        &self.edges[row.first_edge..row.end_of_edges]
    }

    pub fn amounts_of(&self, row: Row) -> &[f64] {
        &self.amounts[row.amounts..row.amounts + self.columns]
    }

    /// The greatest size of any amount of a column so far.
    pub fn greatest(&self, column: usize) -> f64 {
        self.amounts
            .iter()
            .skip(column)
            .step_by(self.columns)
            .fold(0.0, |most, amount| amount.abs().max(most))
    }

    fn expand(&mut self, state: usize) -> Result<RowPair, ObstacleAt> {
        for expander in &mut self.expanders {
            expander.expand(&self.states, Some(state - SINKS..state - SINKS + 1), self.control)?;
        }
        let rows = RowPair { within_step: self.keep_row(0), end_of_step: self.keep_row(1) };
        self.rows[state] = Some(rows);
        Ok(rows)
    }

    fn keep_row(&mut self, expander: usize) -> Row {
        let rows = &self.expanders[expander].rows;
        let first = self.edges.len();
        let amounts = self.amounts.len();
        for (index, (&target, &rate)) in rows.targets.iter().zip(&rows.rates).enumerate() {
            let target = match target {
                UNKNOWN => SINKS + self.states.number_of(rows.keys.get(index)) as usize,
                GOAL => REACHED,
                sink if sink > GOAL => STOPPED,
                known => SINKS + known as usize,
            };
            self.edges.push((target as u32, rate));
        }
        self.amounts.extend(&rows.amounts);
        self.rows.resize(SINKS + self.states.count(), None);
        Row { first_edge: first, end_of_edges: self.edges.len(), amounts, total: rows.rates.iter().sum() }
    }
}
