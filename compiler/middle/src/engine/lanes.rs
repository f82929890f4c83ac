//! One step of a small Markov model, for vector lanes. It has no branch, and nothing in it faults.

use super::code::{Block, Expr, Registers};
use super::ids::RegisterId;
pub use crate::lanes::{EventInstance, Sum, SumKind};
use raylc_core::schema::Type;

pub struct Lanes {
    pub registers: Registers,
    /// Runs once, on the initial state.
    pub setup: Block,
    /// Lanes are used only if this then holds.
    pub is_possible: Expr,
    /// The registers of `setup` that the step reads.
    pub inputs: Vec<RegisterId>,
    /// One for each word of [`super::FastEngine::state`].
    pub cells: Vec<LaneCell>,
    /// Each is set to a uniform number in [0, 1), in this order, before the step.
    pub uniforms: Vec<RegisterId>,
    /// Nothing but `Let`.
    pub step: Block,
    pub holding_time: Expr,
    /// What the step adds to each.
    pub sums: Vec<(Sum, Expr)>,
    pub fault_mask: Expr,
    pub activities: Vec<EventInstance>,
    /// The index in `activities` of the one that fires, as a double.
    pub chosen: Expr,
}

/// An element of the state, kept as a double.
pub struct LaneCell {
    pub ty: Type,
    /// Holds its value before the step; none if the step does not read it.
    pub register: Option<RegisterId>,
    /// Its value after the step; none if that is the same.
    pub next: Option<Expr>,
}
