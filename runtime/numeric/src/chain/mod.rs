//! The Markov chain of a model: the states in which time passes, their rates and their rewards.

mod builder;
mod expander;
mod instant;
mod walker;

pub use builder::Builder;
pub(crate) use expander::{Expander, UNKNOWN};
pub(crate) use walker::{Aim, Walker};

use crate::linear::Matrix;
use crate::states::Obstacle;
use raylc_core::schema::{RewardKind, Schema};

/// What a chain is built for.
pub struct Brief {
    /// The rewards with their objects, in the order of their columns.
    pub rewards: Vec<(usize, usize)>,
    /// The reward whose conditions end the chain, if any does.
    pub ending: Option<(usize, usize)>,
    /// For each slot that is wanted, its column and whether it has quantiles. The column after that
    /// of a reward that observes counts its observations.
    slots: Vec<Option<(usize, bool)>>,
    pub(crate) columns: usize,
}

impl Brief {
    pub fn new(schema: &Schema, rewards: Vec<(usize, usize)>, ending: Option<(usize, usize)>) -> Self {
        let mut slots = vec![None; schema.slot_count()];
        let mut columns = 0;
        for &(reward, object) in &rewards {
            let reward = &schema.rewards[reward];
            slots[reward.first_slot + object] = Some((columns, !reward.quantiles.is_empty()));
            columns += 1 + usize::from(reward.observes);
        }
        Self { rewards, ending, slots, columns }
    }

    pub fn column_of(&self, schema: &Schema, reward: usize, object: usize) -> usize {
        self.slots[schema.rewards[reward].first_slot + object].expect("the reward is in the brief").0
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
pub struct Sample {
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
    pub samples: Vec<Sample>,
    pub is_truncated: bool,
    /// The relative error of the rates that pass through cycles of zero-time events.
    pub error: f64,
}

impl Chain {
    pub fn sink(&self, sink: Sink) -> usize {
        self.states + sink as usize
    }
}

/// An obstacle, and the key of the state that has it; none if that comes before any.
#[derive(Debug)]
pub struct Trouble {
    pub obstacle: Obstacle,
    pub key: Option<Vec<u64>>,
}
