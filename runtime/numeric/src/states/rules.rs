//! What counts as a state of a model.

use super::discretisation::Discretisation;
use super::segments::{Segment, state_segments};
use super::symmetry::{ReplicaTree, find_replicas};
use raylc_core::model::Instance;
use raylc_core::schema::Schema;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Delays {
    /// A delay is zero or phase-type: made of exponential phases. Any other is an obstacle.
    PhaseType,
    /// A delay is zero or not, and those that are not may end in any order.
    Ignored,
}

/// Whether states that differ only by a permutation of replicas are one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lumping {
    On,
    Off,
}

/// A model, and what counts as one of its states.
pub struct Rules {
    pub schema: &'static Schema,
    pub instance: Arc<dyn Instance>,
    pub delays: Delays,
    /// With one, any other delay gets an age.
    pub(crate) discretisation: Option<Arc<Discretisation>>,
    pub(super) segments: Vec<Segment>,
    pub(super) replicas: Option<ReplicaTree>,
}

impl Rules {
    pub fn new(
        schema: &'static Schema,
        instance: Arc<dyn Instance>,
        delays: Delays,
        lumping: Lumping,
    ) -> Self {
        let segments = state_segments(schema);
        let replicas = match lumping {
            Lumping::On => find_replicas(schema, &*instance, &segments),
            Lumping::Off => None,
        };
        Self { schema, instance, delays, discretisation: None, segments, replicas }
    }

    pub fn lumps(&self) -> bool {
        self.replicas.is_some()
    }
}
