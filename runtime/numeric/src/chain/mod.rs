//! The Markov chain of a model: its tangible states, their rates and their rewards.

mod builder;
mod cursor;
mod expander;
mod vanishing;

pub use builder::Builder;
pub(crate) use cursor::{Cursor, Direction, Drift};
pub(crate) use expander::Expander;

use crate::linear::Matrix;
use crate::states::Obstacle;
use raylc_core::schema::{RewardKind, Schema};

/// The target of a transition to a state that has no number yet.
pub(crate) const UNKNOWN: u32 = u32::MAX;

/// A reward, for one object of its class.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct RewardOf {
    pub reward: usize,
    pub object: usize,
}

/// The column after that of a reward that observes counts its observations.
#[derive(Clone, Copy)]
struct Column {
    index: usize,
    has_quantiles: bool,
}

/// What a chain is built for.
pub struct ChainSpec {
    /// In the order of their columns.
    pub rewards: Vec<RewardOf>,
    /// The reward whose conditions end the chain, if any does.
    pub ending: Option<RewardOf>,
    /// The column of each slot that is wanted.
    slots: Vec<Option<Column>>,
    pub(crate) columns: usize,
}

impl ChainSpec {
    pub fn new(schema: &Schema, rewards: Vec<RewardOf>, ending: Option<RewardOf>) -> Self {
        let mut slots = vec![None; schema.slot_count()];
        let mut columns = 0;
        for &RewardOf { reward, object } in &rewards {
            let reward = &schema.rewards[reward];
            slots[reward.first_slot + object] =
                Some(Column { index: columns, has_quantiles: !reward.quantiles.is_empty() });
            columns += 1 + usize::from(reward.observes);
        }
        Self { rewards, ending, slots, columns }
    }

    pub fn column_of(&self, schema: &Schema, reward: usize, object: usize) -> usize {
        self.slots[schema.rewards[reward].first_slot + object]
            .expect("the chain is built for the reward")
            .index
    }
}

/// Whether a reward of this kind needs a chain of its own.
pub fn has_conditions(kind: RewardKind) -> bool {
    matches!(kind, RewardKind::Until | RewardKind::Probability | RewardKind::ProbabilityBefore)
}

/// Absorbing states that stand for many. They come after the model's own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sink {
    Goal,
    Stop,
    /// All that a truncation has left out.
    Cut,
}

impl Sink {
    const COUNT: usize = 3;
    /// Where their numbers start while the number of states is open.
    const FIRST: u32 = u32::MAX - 4;

    fn code(self) -> u32 {
        Self::FIRST + self as u32
    }

    fn is_code(target: u32) -> bool {
        target >= Self::FIRST && target != UNKNOWN
    }
}

/// The target of a row's transition to [`Sink::Goal`]. The other sinks follow.
pub(crate) const GOAL: u32 = Sink::FIRST;

/// A value of a reward with quantiles, and how often it is seen for each unit of time in a state.
#[derive(Clone, Copy)]
pub struct QuantileSample {
    pub state: u32,
    pub column: u32,
    pub value: f64,
    pub weight: f64,
}

pub struct Chain {
    pub matrix: Matrix,
    /// The model's own. Any further states of the matrix are the sinks.
    pub states: usize,
    pub initial: Vec<f64>,
    /// What each state earns in a unit of time, impulses included.
    pub columns: Vec<Vec<f64>>,
    /// For each column, what the events of time 0 earn.
    pub earned_at_start: Vec<f64>,
    pub samples: Vec<QuantileSample>,
    pub is_truncated: bool,
    /// The relative error of the rates that pass through cycles of vanishing states.
    pub error: f64,
}

impl Chain {
    pub fn sink(&self, sink: Sink) -> usize {
        self.states + sink as usize
    }
}

/// An obstacle, and the key of the state that has it; none if that comes before any.
#[derive(Debug)]
pub struct ObstacleAt {
    pub obstacle: Obstacle,
    pub key: Option<Vec<u64>>,
}
