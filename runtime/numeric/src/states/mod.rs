//! A model's states as packed keys, and the steps between them.

mod ageing;
mod chance;
mod clocks;
mod generator;
mod growth;
mod interner;
mod lumping;
mod moves;
mod packing;
mod ranks;
mod shape;
mod symmetry;
mod trace;

pub use ageing::Passage;
pub use generator::{Delays, Lumping, Rules, Successor, SuccessorGenerator};
pub use growth::{Extent, Extents, Growing, Growth, LimitKind, Limits, Outgrown};
pub use interner::{Interner, Keys, hash};
pub use packing::{pack, unpack};
pub use trace::{Trace, TraceStep, path_to, retrace, shortest_path};

use raylc_core::fault::{Fault, catch};
use raylc_core::schema::SiteId;

/// Why the steps from a state cannot be listed.
#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    Fault(Fault),
    /// This event drew from a distribution that is not made of exponential phases.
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
    /// Zero-time events lead to ever new states.
    EndlessVanishing,
    /// Zero-time events go round, with no way out.
    TimelessTrap,
    Stopped,
}

/// Runs a model's code, whose faults become obstacles.
pub fn attempt<T>(code: impl FnOnce() -> Result<T, Obstacle>) -> Result<T, Obstacle> {
    catch(code).unwrap_or_else(|fault| Err(Obstacle::Fault(fault)))
}
