//! A model's state space: its states as packed keys, and the successors of each. As in generalised stochastic
//! Petri nets (Ajmone Marsan, Conte and Balbo, 1984), a state is tangible if time passes in it, and otherwise
//! vanishing.

mod choices;
mod clock;
mod clocks;
pub(crate) mod discretisation;
mod generator;
mod growth;
mod interner;
mod lumping;
mod packing;
mod ranks;
mod rules;
mod segments;
mod symmetry;
mod trace;

pub use generator::{Passage, Successor, SuccessorGenerator};
pub use growth::{Extent, Extents, Growing, Growth, LimitKind, Limits, Outgrown};
pub use interner::{Interner, Keys};
pub use packing::{pack, unpack};
pub use rules::{Delays, Lumping, Rules};
pub use trace::{Retraced, Trace, TraceStep, path_to, retrace, shortest_path};

use raylc_core::fault::{Fault, catch};
use raylc_core::schema::SiteId;

#[derive(Clone, Copy, PartialEq)]
enum StateKind {
    Tangible,
    Vanishing,
}

/// Why the successors of a state cannot be listed.
#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    Fault(Fault),
    /// This event drew from a distribution that is not phase-type.
    NotMarkov {
        event: usize,
    },
    /// This event was interrupted, and must repeat the same draw.
    RepeatedDraw {
        event: usize,
    },
    /// No step divides this event's deterministic delay and the others.
    NoCommonStep {
        event: usize,
    },
    /// This event's clocks would take too many ages.
    TooManyAges {
        event: usize,
    },
    /// The model reads the time or draws a number here.
    Unlistable(SiteId),
    /// One firing has too many outcomes.
    EndlessChoices,
    /// Zero-time events lead to ever new vanishing states.
    EndlessVanishing,
    /// Zero-time events go round, with no way out.
    TimelessTrap,
    Stopped,
}

/// Runs a model's code, whose faults become obstacles.
pub fn attempt<T>(code: impl FnOnce() -> Result<T, Obstacle>) -> Result<T, Obstacle> {
    catch(code).unwrap_or_else(|fault| Err(Obstacle::Fault(fault)))
}
