//! The states that a model can reach when the lengths of its delays are ignored.

use crate::statistics::Moments;
use crate::study::Study;
use raylc_numeric::linear::{Components, Edge, Matrix};
use raylc_numeric::states::{Delays, Interner, Lumping, Obstacle, Rules, SuccessorGenerator, attempt};
use std::collections::HashMap;
use std::sync::Arc;

/// It holds every state of every run. For a Markov model it holds no others.
#[derive(Default)]
pub struct StateGraph {
    /// The initial state is first.
    pub states: Vec<Arc<[i64]>>,
    pub numbers: HashMap<Arc<[i64]>, usize>,
    edges: Vec<Edge>,
    /// For each state, whether time may pass in it.
    pub is_tangible: Vec<bool>,
    pub impulses: Vec<Impulse>,
    pub observed: HashMap<usize, Moments>,
    pub has_general_delays: bool,
}

#[derive(Default)]
pub struct ClosedClasses {
    /// For each state, the number of its class if it has one.
    pub class_of: Vec<Option<usize>>,
    pub count: usize,
}

/// One other than 0, earned on leaving a state.
pub struct Impulse {
    pub state: usize,
    pub slot: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    /// Only what happens at time 0.
    FirstInstant,
    Everything,
}

impl StateGraph {
    /// None if the graph takes more than `budget` (roughly in words handled), if it has a fault,
    /// or if the model reads the time or draws numbers of its own.
    pub fn explore(study: &Study, reach: Depth, budget: u64) -> Option<Self> {
        let cost_of_step = study.size() + 20;
        let mut budget = budget.checked_sub(20 * cost_of_step)?;
        let rules = Rules::new(study.schema, study.instance.clone(), Delays::Ignored, Lumping::Off);
        let mut graph = Self::default();
        let mut generator = SuccessorGenerator::new(&rules);
        let mut keys = Interner::default();
        // States that differ only in their clocks have keys of their own, but are one state here.
        let mut state_of_key = Vec::new();
        let explore = || {
            generator.start(&mut |step| _ = keys.number_of(step.key))?;
            while state_of_key.len() < keys.count() {
                let is_tangible = generator.enter(keys.keys.get(state_of_key.len()))?;
                let state = *state_of_key.push_mut(graph.number_of(generator.machine_words()));
                graph.is_tangible[state] |= is_tangible;
                graph.has_general_delays |= generator.has_clocks();
                let cost = cost_of_step + generator.machine_words().len() as u64;
                let before = generator.firings;
                generator.most_firings = before + budget / cost;
                if is_tangible && reach == Depth::FirstInstant {
                    continue;
                }
                generator.successors(&mut |step| {
                    graph.edges.push(Edge::new(state as u32, keys.number_of(step.key), 1.0));
                    let earned = step.outcomes.earned.iter().filter(|(_, amount)| *amount != 0.0);
                    graph.impulses.extend(earned.map(|&(slot, _)| Impulse { state, slot }));
                    for &(slot, value) in &step.outcomes.observed {
                        graph.observed.entry(slot).or_default().add(value);
                    }
                })?;
                budget = budget.checked_sub(cost * (generator.firings - before)).ok_or(Obstacle::Stopped)?;
            }
            Ok(())
        };
        attempt(explore).ok()?;
        for edge in &mut graph.edges {
            edge.target = state_of_key[edge.target as usize] as u32;
        }
        Some(graph)
    }

    fn number_of(&mut self, words: &[i64]) -> usize {
        self.numbers.get(words).copied().unwrap_or_else(|| {
            let state = Arc::<[i64]>::from(words);
            self.numbers.insert(state.clone(), self.states.len());
            self.states.push(state);
            self.is_tangible.push(false);
            self.states.len() - 1
        })
    }

    /// Its bottom strongly connected components.
    pub fn closed_classes(&self) -> ClosedClasses {
        let classes = Components::of(&Matrix::from_edges(self.states.len(), &self.edges)).bsccs();
        let mut class_of = vec![None; self.states.len()];
        for (class, members) in classes.iter().enumerate() {
            for &member in members {
                class_of[member as usize] = Some(class);
            }
        }
        ClosedClasses { class_of, count: classes.len() }
    }
}
