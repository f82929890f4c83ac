//! The bytes of format 1's jobs. Later shards of that format have more after these, for checks that only
//! the model could make; that is not read.

use crate::shard::packed::Packed;
use raylc_core::histogram::Bin;
use raylc_estimate::Refusal;
use raylc_estimate::rare::{Abort, Trials};
use raylc_estimate::statistics::Moments;
use raylc_estimate::steady::{Batch, Stream};
use raylc_estimate::transient::{Block, Endless, Sample};

type Bytes<'a, 'b> = &'a mut &'b [u8];

/// How the reasons for which a trial was given up began.
const REFUSALS: [(&str, Refusal); 7] = [
    ("a run can reach", Refusal::Dies),
    ("a run did not come back", Refusal::DoesNotReturn),
    ("a trial did not end", Refusal::EndlessTrial),
    ("the model reads the time", Refusal::Unlistable),
    ("deep in its states", Refusal::UnlistableInDepth),
    ("an `isdelay` stands for", Refusal::NoDensity),
    ("an `isdelay` rules out", Refusal::BiasExcludesTimes),
];

fn list<T>(bytes: Bytes, item: fn(Bytes) -> Option<T>) -> Option<Vec<T>> {
    (0..u64::take(bytes)?).map(|_| item(bytes)).collect()
}

pub fn streams(bytes: Bytes) -> Option<Vec<Stream>> {
    list(bytes, |bytes| {
        let stream = Stream {
            events: Packed::take(bytes)?,
            batches: list(bytes, |bytes| list(bytes, batch))?,
            starts: Packed::take(bytes)?,
            histograms: list(bytes, |bytes| list(bytes, |bytes| list(bytes, bin)))?,
            last_rates: Packed::take(bytes)?,
            was_stopped: Packed::take(bytes)?,
            class: Packed::take(bytes)?,
            ..Stream::default()
        };
        // The variables that grew, by numbers that only the compiler of that day could name.
        Vec::<[u64; 2]>::take(bytes)?;
        Some(stream)
    })
}

fn batch(bytes: Bytes) -> Option<Batch> {
    Some(Batch { earned: Packed::take(bytes)?, weight: Packed::take(bytes)? })
}

fn bin(bytes: Bytes) -> Option<Bin> {
    Some(Bin { weight: Packed::take(bytes)?, low: Packed::take(bytes)?, high: Packed::take(bytes)? })
}

fn moments(bytes: Bytes) -> Option<Moments> {
    let count = Packed::take(bytes)?;
    let [origin, sums @ .., min, max] = <[f64; 7]>::take(bytes)?;
    Some(Moments { count, origin, sums, min, max })
}

fn sample(bytes: Bytes) -> Option<Sample> {
    Some(Sample {
        earned: moments(bytes)?,
        observed: moments(bytes)?,
        products: Packed::take(bytes)?,
        observing_replications: Packed::take(bytes)?,
        died_first: Packed::take(bytes)?,
    })
}

pub fn block(bytes: Bytes) -> Option<Block> {
    let samples = list(bytes, sample)?;
    let [replications, events] = Packed::take(bytes)?;
    let mut endless = None;
    if bool::take(bytes)? {
        endless = Some(Endless { measures: Packed::take(bytes)?, events: Packed::take(bytes)? });
    }
    Some(Block { samples, replications, events, endless })
}

pub fn trials(bytes: Bytes) -> Option<Trials> {
    let parts = [moments(bytes)?, moments(bytes)?, moments(bytes)?, moments(bytes)?];
    let [events, steps] = Packed::take(bytes)?;
    let abort = match <Option<Option<String>> as Packed>::take(bytes)? {
        None => None,
        Some(None) => Some(Abort::Stopped),
        Some(Some(reason)) => {
            Some(Abort::Refused(REFUSALS.iter().find(|(start, _)| reason.starts_with(start))?.1))
        }
    };
    Some(Trials { parts, events, steps, abort, ..Trials::default() })
}
