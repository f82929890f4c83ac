//! Backward slices (Weiser, 1981) of the model's dependence graph: all that can affect something.

use crate::study::Study;
use raylc_core::dependence::{Node, Numbering, Quantity, Reading};
use raylc_core::fault::catch;
use raylc_core::schema::Schema;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub struct Slicer {
    schema: &'static Schema,
    numbering: Numbering,
    /// The branches that the parameters rule out, in rising order.
    closed: Vec<usize>,
    /// For each node, and one past the last, the first of its edges.
    first_edges: Vec<usize>,
}

/// Each list is in rising order.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slice {
    pub events: Vec<usize>,
    pub variables: Vec<usize>,
    pub readings: Vec<usize>,
    /// A `case` or a `sample` is in it.
    pub has_chance: bool,
}

/// What can affect the rewards that are estimated.
pub struct RewardSlices {
    pub slicer: Slicer,
    /// Equal slices are shared: a large net has thousands of rewards that all depend on all of it.
    pub by_reward: BTreeMap<usize, Arc<Slice>>,
    /// What can affect any of them.
    pub relevant: Slice,
}

impl RewardSlices {
    pub fn of(study: &Study, rewards: impl Iterator<Item = usize>) -> Self {
        let slicer = Slicer::new(study);
        let mut by_reward = BTreeMap::new();
        let mut distinct = BTreeSet::new();
        for reward in rewards {
            by_reward.entry(reward).or_insert_with(|| {
                let slice = Arc::new(slicer.slice([Node::Reward(reward)]));
                distinct.insert(Arc::clone(&slice));
                distinct.get(&slice).cloned().unwrap_or(slice)
            });
        }
        let relevant = slicer.slice(by_reward.keys().map(|&reward| Node::Reward(reward)));
        Self { slicer, by_reward, relevant }
    }
}

impl Slicer {
    pub fn new(study: &Study) -> Self {
        let schema = study.schema;
        let numbering = Numbering {
            variables: schema.variables.len(),
            events: schema.events.len(),
            rewards: schema.rewards.len(),
            readings: schema.dependence.readings.len(),
        };
        let machine = (!schema.dependence.gates.is_empty()).then(|| study.instance.machine());
        let is_closed = |id| {
            machine.as_ref().is_some_and(|machine| catch(|| machine.critical_value(id) <= 0.0) == Ok(true))
        };
        let gates = schema.dependence.gates.iter().zip(numbering.readings..);
        let edges = schema.dependence.edges;
        let nodes =
            edges.iter().map(|edge| edge.0.max(edge.1) as usize + 1).fold(numbering.named(), usize::max);
        let first_edge = |node| edges.partition_point(|edge| (edge.0 as usize) < node);
        Self {
            schema,
            numbering,
            first_edges: (0..=nodes).map(first_edge).collect(),
            closed: gates.filter(|&(_, id)| is_closed(id)).map(|(&node, _)| node).collect(),
        }
    }

    pub fn slice(&self, roots: impl IntoIterator<Item = Node>) -> Slice {
        self.search(roots, usize::MAX, |_| true).unwrap_or_default()
    }

    /// None if it has more nodes than this.
    pub fn small_slice(&self, root: Node, most_nodes: usize) -> Option<Slice> {
        self.search([root], most_nodes, |_| true)
    }

    /// The events whose own statements can change a variable.
    pub fn writers(&self, variable: usize) -> Vec<usize> {
        let root = self.numbering.number(Node::Variable(variable));
        let is_open = |node| node == root || node >= self.numbering.named();
        self.search([Node::Variable(variable)], usize::MAX, is_open).unwrap_or_default().events
    }

    /// Goes on only from the nodes that are open.
    fn search(
        &self,
        roots: impl IntoIterator<Item = Node>,
        most_nodes: usize,
        is_open: impl Fn(usize) -> bool,
    ) -> Option<Slice> {
        let edges = self.schema.dependence.edges;
        let mut pending: Vec<usize> = roots.into_iter().map(|root| self.numbering.number(root)).collect();
        let mut seen = vec![false; self.first_edges.len()];
        pending.retain(|&root| !std::mem::replace(&mut seen[root], true));
        let mut count = pending.len();
        while let Some(node) = pending.pop() {
            if self.closed.binary_search(&node).is_ok() {
                continue;
            }
            if is_open(node) {
                for edge in &edges[self.first_edges[node]..self.first_edges[node + 1]] {
                    let next = edge.1 as usize;
                    if !std::mem::replace(&mut seen[next], true) {
                        pending.push(next);
                        count += 1;
                    }
                }
            }
            if count > most_nodes {
                return None;
            }
        }
        let within = |first: Node, count: usize| {
            let first = self.numbering.number(first);
            (0..count).filter(|offset| seen[first + offset]).collect()
        };
        Some(Slice {
            events: within(Node::Event(0), self.numbering.events),
            variables: within(Node::Variable(0), self.numbering.variables),
            readings: within(Node::Reading(0), self.numbering.readings),
            has_chance: seen[self.numbering.number(Node::Chance)],
        })
    }
}

impl Slice {
    pub fn has_event(&self, event: usize) -> bool {
        self.events.binary_search(&event).is_ok()
    }

    pub fn has_variable(&self, variable: usize) -> bool {
        self.variables.binary_search(&variable).is_ok()
    }

    /// Each with its number.
    pub fn readings_of(
        &self,
        schema: &'static Schema,
        quantity: Quantity,
    ) -> impl Iterator<Item = (usize, &'static Reading)> {
        let readings = self.readings.iter().map(|&id| (id, &schema.dependence.readings[id]));
        readings.filter(move |(_, reading)| reading.quantity == quantity)
    }
}
