//! What can affect what in a model: its program dependence graph (Ferrante, Ottenstein and Warren,
//! 1987), with a whole array or family as one node; and how it reads the quantities that grow.

use crate::site::SiteId;

#[derive(Debug)]
pub struct Dependence {
    /// A node, and one that it depends on, in rising order. [`Numbering`] says what the nodes are.
    pub edges: &'static [(u32, u32)],
    pub readings: &'static [Reading],
    /// The nodes of branches that parameters may rule out. Each has a critical value, numbered after those
    /// of the readings, that is positive unless they do.
    pub gates: &'static [usize],
    /// The variables that change by steps, such as `n++`, and the lists. Their values matter only
    /// as `readings` says.
    pub counters: &'static [usize],
    /// The counters that never fall.
    pub rising: &'static [usize],
    /// The counters that are only added to, but start again at some point.
    pub wrapping: &'static [usize],
    /// The variables that are worked out from the time or from a counter that is only added to.
    pub derived: &'static [usize],
    /// Those of them that are linear in it.
    pub copies: &'static [usize],
    /// Whether a variable or a request's argument may hold a time.
    pub stores_times: bool,
}

impl Dependence {
    pub const NONE: Self = Self {
        edges: &[],
        readings: &[],
        gates: &[],
        counters: &[],
        rising: &[],
        wrapping: &[],
        derived: &[],
        copies: &[],
        stores_times: false,
    };
}

/// A place where the value of the time or of a counter matters, and not only a difference in it.
#[derive(Debug)]
pub struct Reading {
    pub quantity: Quantity,
    pub kind: ReadingKind,
    /// Its period or threshold is the same in every state.
    pub is_fixed: bool,
    pub site: SiteId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantity {
    Time,
    Counter(usize),
}

/// [`crate::model::Machine::critical_value`] gives the period or the threshold, in the quantity's own units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ReadingKind {
    /// As in `now % 24`.
    Period,
    /// As in `age > 1000`.
    Threshold,
    /// Any change in it may matter, as in `Exp(1 + age / 1000)`.
    Magnitude,
}

/// The nodes are the variables, the events, the rewards, the readings and chance, in that order.
/// Those that follow stand for locals and branches.
#[derive(Clone, Copy, Debug)]
pub struct Numbering {
    pub variables: usize,
    pub events: usize,
    pub rewards: usize,
    pub readings: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    Variable(usize),
    Event(usize),
    Reward(usize),
    Reading(usize),
    /// A `case` or a `sample`.
    Chance,
}

impl Numbering {
    pub fn number(&self, node: Node) -> usize {
        match node {
            Node::Variable(variable) => variable,
            Node::Event(event) => self.variables + event,
            Node::Reward(reward) => self.variables + self.events + reward,
            Node::Reading(reading) => self.variables + self.events + self.rewards + reading,
            Node::Chance => self.variables + self.events + self.rewards + self.readings,
        }
    }

    /// The nodes that are not locals or branches.
    pub fn named(&self) -> usize {
        self.number(Node::Chance) + 1
    }
}
