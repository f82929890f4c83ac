//! The vanishing states that one tangible state leads to, and how often each is visited.

use crate::control::Control;
use crate::linear::{Components, Demand, Edge, Matrix, sojourn};
use crate::states::Interner;

/// For the flows through a cycle. Chosen far below any precision that is asked of a reward; the error that
/// is reached is added to the results.
const TOLERANCE: f64 = 1e-12;

#[derive(Default)]
pub struct Vanishing {
    pub states: Interner,
    /// The flow into each from outside; after [`Vanishing::spread`], the flow through it.
    pub flows: Vec<f64>,
    /// With their probabilities, in the order of their sources.
    pub edges: Vec<Edge>,
    /// The greatest relative error of any flow through a cycle so far.
    pub error: f64,
    unmet: Vec<u32>,
    ready: Vec<u32>,
    totals: Vec<f64>,
}

/// The target of an edge that leaves the vanishing states.
pub const OUTSIDE: u32 = u32::MAX;

impl Vanishing {
    pub fn clear(&mut self) {
        self.states.clear();
        self.flows.clear();
        self.edges.clear();
    }

    pub fn number_of(&mut self, key: &[u64]) -> u32 {
        let state = self.states.number_of(key);
        self.flows.resize(self.states.count(), 0.0);
        state
    }

    /// Carries the flows through. An error is a state from which there is no way out.
    pub fn spread(&mut self, control: &Control) -> Result<(), usize> {
        self.unmet.clear();
        self.unmet.resize(self.flows.len(), 0);
        for edge in self.edges.iter().filter(|edge| edge.target != OUTSIDE) {
            self.unmet[edge.target as usize] += 1;
        }
        self.ready.extend((0..self.flows.len() as u32).filter(|&state| self.unmet[state as usize] == 0));
        self.totals.clone_from(&self.flows);
        while let Some(state) = self.ready.pop() {
            let own = self.edges[self.edges.partition_point(|edge| edge.source < state)..].iter();
            for &Edge { target, rate: probability, .. } in
                own.take_while(|edge| edge.source == state).filter(|edge| edge.target != OUTSIDE)
            {
                self.totals[target as usize] += self.totals[state as usize] * probability;
                self.unmet[target as usize] -= 1;
                if self.unmet[target as usize] == 0 {
                    self.ready.push(target);
                }
            }
        }
        if self.unmet.iter().any(|&count| count > 0) {
            return self.spread_through_cycles(control);
        }
        std::mem::swap(&mut self.flows, &mut self.totals);
        Ok(())
    }

    /// With probabilities for rates, the time spent in a state is the number of visits to it.
    fn spread_through_cycles(&mut self, control: &Control) -> Result<(), usize> {
        let outside = self.flows.len();
        for edge in &mut self.edges {
            edge.target = edge.target.min(outside as u32);
        }
        self.flows.push(0.0);
        let matrix = Matrix::from_edges(outside + 1, &self.edges);
        let components = Components::of(&matrix);
        if let Some(trapped) = (0..outside).find(|&state| components.is_in_bscc(state)) {
            return Err(trapped);
        }
        let demand = Demand { tolerance: TOLERANCE, control: &control.alone() };
        let visits = sojourn(&matrix, &components, &self.flows, &[], demand);
        self.flows = visits.values;
        self.error = self.error.max(visits.accuracy.error);
        Ok(())
    }
}
