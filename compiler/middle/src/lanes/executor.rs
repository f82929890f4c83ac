//! The state of a symbolic execution.

use super::graph::{LaneValue, LaneValueId, Operator, ValueGraph};
use super::obstacle::{Obstacle, obstacle};
use crate::flat::Flat;
use raylc_front::model::{BinaryOp, ClassId, LocalId, RewardId, RewardKind, TiVec, VariableId};
use raylc_grammar::Span;
use std::collections::{BTreeMap, HashMap};

/// The most expressions and statements that are run, which bounds loops and recursion.
const MOST_WORK: usize = 200_000;
const MOST_NODES: usize = 50_000;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Cell {
    Scalar(LaneValueId),
    List(Vec<LaneValueId>),
}

impl Cell {
    pub fn scalar(&self) -> LaneValueId {
        match self {
            Cell::Scalar(value) => *value,
            Cell::List(_) => unreachable!("the checker tells lists from scalars"),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Size {
    /// No less than its magnitude.
    pub most: f64,
    /// By how much it can exceed the largest integer of the state, if that is known.
    pub drift: Option<f64>,
}

/// Something that is added up for the slot of a reward.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sum {
    pub slot: usize,
    pub kind: SumKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SumKind {
    Earned,
    Observations,
}

pub(super) struct Executor<'f> {
    pub flat: &'f Flat,
    pub graph: ValueGraph,
    pub variables: TiVec<VariableId, Vec<Cell>>,
    pub locals: HashMap<LocalId, Vec<Cell>>,
    /// Whether the event being run is the one that fires, and whether its control gets this far.
    pub fires: LaneValueId,
    pub live: LaneValueId,
    /// The random numbers that this step has used.
    pub draws: usize,
    pub sums: BTreeMap<Sum, LaneValueId>,
    pub fault_mask: LaneValueId,
    pub is_possible: LaneValueId,
    pub sizes: HashMap<LaneValueId, Size>,
    pub depth: usize,
    work: usize,
}

impl<'f> Executor<'f> {
    /// Runs the constructors and `main`, and then puts symbols in the `state`.
    pub fn start(flat: &'f Flat, state: &[VariableId]) -> Result<Self, Obstacle> {
        let mut graph = ValueGraph::default();
        let [yes, no] = [true, false].map(|holds| graph.truth(holds));

        let mut executor = Self {
            flat,
            graph,
            variables: TiVec::new(),
            locals: HashMap::new(),
            fires: no,
            live: yes,
            draws: 0,
            sums: BTreeMap::new(),
            fault_mask: no,
            is_possible: yes,
            sizes: HashMap::new(),
            depth: 0,
            work: 0,
        };
        executor.variables =
            flat.model.variables.keys().map(|variable| executor.first_cells(variable)).collect();
        executor.call(flat.start, Vec::new())?;
        executor.sums.clear();
        executor.sizes.clear();
        executor.fires = yes;
        executor.is_possible = yes;
        let mut cells = 0..;
        for variable in flat.model.variables.keys() {
            if state.contains(&variable) {
                let ty = flat.model.variables[variable].storage.ty;
                let length = flat.model.length_of(variable);
                executor.variables[variable] = cells
                    .by_ref()
                    .take(length)
                    .map(|cell| Cell::Scalar(executor.input(LaneValue::Cell(cell), ty)))
                    .collect();
            } else {
                executor.forget_how_fixed(variable);
            }
        }
        Ok(executor)
    }

    pub fn enter(&mut self, local: LocalId, number: usize) {
        self.live = self.graph.truth(true);
        self.locals.insert(local, vec![Cell::Scalar(self.graph.number(number as f64))]);
    }

    pub fn enter_object(&mut self, class: Option<ClassId>, object: usize) {
        self.live = self.graph.truth(true);
        if let Some(class) = class {
            self.enter(self.flat.model.classes[class].this, object);
        }
    }

    pub fn spend(&mut self, span: Span) -> Result<(), Obstacle> {
        self.work += 1;
        if self.work > MOST_WORK || self.graph.len() > MOST_NODES {
            obstacle(span, "is in a loop whose length is not known at build time, or is too long")
        } else {
            Ok(())
        }
    }

    pub fn earn(&mut self, reward: RewardId, object: LaneValueId, amount: LaneValueId) {
        let declared = &self.flat.model.rewards[reward];
        if declared.kind != RewardKind::SteadyState {
            return;
        }
        for candidate in 0..self.flat.model.count_of(declared.class) {
            let slot = self.flat.first_slot(reward) + candidate;
            let one = self.graph.number(1.0);
            let is_it = self.graph.is(object, candidate);
            let earns = self.graph.all([self.fires, self.live, is_it]);
            self.add_to(Sum { slot, kind: SumKind::Earned }, earns, amount);
            if declared.observes() {
                self.add_to(Sum { slot, kind: SumKind::Observations }, earns, one);
            }
        }
    }

    pub fn add_to(&mut self, sum: Sum, earns: LaneValueId, amount: LaneValueId) {
        let so_far = self.sums.get(&sum).copied().unwrap_or_else(|| self.graph.number(0.0));
        let more = self.graph.apply(Operator::Binary(BinaryOp::Add), &[so_far, amount]);
        self.sums.insert(sum, self.graph.select(earns, more, so_far));
    }
}
