//! What the streams of a generation record, which is all that it takes to read them.

use crate::results::Estimate;
use raylc_core::histogram::BinNumber;

/// Of each stream that is planned.
pub const BATCHES: usize = 16;

#[derive(Clone)]
pub struct StreamDesign {
    /// A blank estimate of the mean of each reward.
    pub means: Vec<Estimate>,
    /// Of a stream that runs to its end.
    pub batches: usize,
    /// The numbers of batches that may be discarded as warm-up, in rising order.
    pub cuts: Vec<usize>,
    /// For each reward, the bins that its histogram splits.
    pub split_bins: Vec<Vec<BinNumber>>,
    /// Those of the model's state graph; 0 if that is not known.
    pub closed_classes: usize,
    /// Whether every stream is sure to end up in one of them.
    pub is_absorbed: bool,
}
