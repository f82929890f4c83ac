//! What the trials have been seen to do: which events fired, and after which the reward was earned.

use crate::study::Study;
use raylc_core::model::Activity;

/// The instances of a larger model share their entries.
const MOST_ENTRIES: usize = 2048;
const FIRED: u64 = 1 << 63;

/// For each instance of an event: whether it fired, and a bit for each order of what was earned then.
#[derive(Clone, Debug, Default)]
pub struct EventsSeen(pub Vec<u64>);

/// Where each event's instances begin.
#[derive(Clone)]
pub struct Entries(Vec<usize>);

impl Entries {
    pub fn of(study: &Study) -> Self {
        let counts = (0..study.schema.events.len()).map(|event| study.schema.instance_count(event));
        Self(counts.scan(0, |next, count| Some(std::mem::replace(next, *next + count))).collect())
    }

    #[inline]
    pub fn entry(&self, activity: Activity) -> usize {
        (self.0[activity.event as usize] + activity.instance as usize) % MOST_ENTRIES
    }
}

/// One for each factor of 4, counted round.
fn bit(amount: f64) -> u64 {
    let exponent = amount.abs().to_bits() >> 53;
    1 << ((exponent + 2) % 63)
}

/// The bits of an entry that say that about this amount was earned, to within a factor of about 4.
pub fn bits_near(amount: f64) -> u64 {
    bit(amount / 2.0) | bit(amount * 2.0) | bit(amount)
}

impl EventsSeen {
    pub(super) fn new(study: &Study) -> Self {
        Self(vec![0; MOST_ENTRIES.min(study.size() as usize)])
    }

    #[inline]
    pub(super) fn note_firing(&mut self, entry: usize) {
        self.0[entry] |= FIRED;
    }

    /// A rate or an impulse; 1 for reaching the reward's condition.
    #[inline]
    pub(super) fn note_earning(&mut self, entry: usize, amount: f64) {
        self.0[entry] |= bit(amount);
    }

    pub(super) fn has_fired(&self, entry: usize) -> bool {
        self.has_any(entry, FIRED)
    }

    pub(super) fn has_any(&self, entry: usize, wanted: u64) -> bool {
        self.0.get(entry).is_some_and(|bits| bits & wanted != 0)
    }

    pub(super) fn merge(&mut self, other: &EventsSeen) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        for (bits, more) in self.0.iter_mut().zip(&other.0) {
            *bits |= more;
        }
    }
}
