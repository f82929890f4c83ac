//! What one long stream has recorded, batch by batch.

use super::growth::Growing;

use crate::timescales::Snapshot;

use raylc_core::histogram::Bin;

/// What a reward earned, and over how much time or how many observations.
#[derive(Clone, Copy, Debug, Default)]
pub struct Batch {
    pub earned: f64,
    pub weight: f64,
}

impl Batch {
    pub fn plus(self, other: &Batch) -> Batch {
        Batch { earned: self.earned + other.earned, weight: self.weight + other.weight }
    }
}

#[derive(Clone, Default)]
pub struct Stream {
    pub events: u64,
    /// For each batch that was run, the total of each reward.
    pub batches: Vec<Vec<Batch>>,
    /// The model time at which each batch began.
    pub starts: Vec<f64>,
    /// For each reward with quantiles, the bins of a histogram from each cut to the next.
    pub histograms: Vec<Vec<Vec<Bin>>>,
    /// If the stream died, each reward's rate from then on.
    pub last_rates: Option<Vec<f64>>,
    pub was_stopped: bool,
    /// The closed class that it was in after its first batch, where those are known.
    pub class: Option<usize>,
    pub grown: Vec<Growing>,
    /// Only the first streams of a generation take any.
    pub snapshots: Vec<Snapshot>,
}

impl Stream {
    /// The model time at which it ended, if its last batch was as long as the others.
    pub(super) fn end(&self) -> f64 {
        match self.starts[..] {
            [first, .., last] => last + (last - first) / (self.starts.len() - 1) as f64,
            _ => 0.0,
        }
    }
}
