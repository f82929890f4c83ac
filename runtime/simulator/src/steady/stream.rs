//! Runs one long stream, in batches.

use super::growth::{self, Grown};
use super::{Plan, Setting};
use crate::pool::Worker;
use crate::shard::wire_fields;
use raylc_core::engine::{Halt, Limit, Pace, Tally};
use raylc_core::histogram::Histogram;
use raylc_core::random::{self, below};

pub const BATCHES: usize = 16;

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

#[derive(Default)]
pub struct Stream {
    pub events: u64,
    /// For each batch that was run, the total of each reward.
    pub batches: Vec<Vec<Batch>>,
    /// The model time at which each batch began.
    pub starts: Vec<f64>,
    /// For each reward with quantiles, a histogram from each cut to the next.
    pub histograms: Vec<Vec<Histogram>>,
    /// If the stream died, each reward's rate from then on.
    pub last_rates: Option<Vec<f64>>,
    pub was_stopped: bool,
    /// The closed class that it was in after its first batch, where those are known.
    pub class: Option<usize>,
    pub grown: Vec<Grown>,
}

wire_fields!(Batch: earned, weight);
wire_fields!(Stream: events, batches, starts, histograms, last_rates, was_stopped, class, grown);

impl Plan {
    /// The event counts at which the batches of a stream end. They are jittered, so that a periodic
    /// model is cut at every phase; two neighbouring streams still make twice the planned length.
    pub(super) fn batch_ends(&self, stream: u64) -> [u64; BATCHES] {
        let place = stream - self.first_stream;
        let mut jitter = random::stream(self.first_stream + place / 2, u64::MAX);
        let length = self.length + u64::from(place < self.spare_events);
        let reach = length / BATCHES as u64 / 8;
        std::array::from_fn(|batch| {
            let even = (u128::from(length) * (batch as u128 + 1) / BATCHES as u128) as u64;
            let shift = below(&mut jitter, reach as usize + 1) as u64;
            match place % 2 {
                0 if place + 1 == self.streams => even,
                0 => even + shift,
                _ => even - shift,
            }
        })
    }
}

/// Runs consecutive streams, in vector lanes where the model allows.
pub fn run_bundle(
    worker: &mut Worker,
    setting: &Setting,
    plan: &Plan,
    streams: std::ops::Range<u64>,
) -> Vec<Stream> {
    super::lockstep::run(worker, setting, plan, streams.clone())
        .unwrap_or_else(|| streams.map(|number| run_stream(worker, setting, plan, number)).collect())
}

fn run_stream(worker: &mut Worker, setting: &Setting, plan: &Plan, number: u64) -> Stream {
    let study = setting.study;
    let mut stream = Stream::new(setting);
    worker.engine.restart(random::stream(study.options.seed, number), Pace::LongRun);
    let mut halt = Some(Halt::Events);
    if let Some(time) = study.options.warmup {
        halt = worker.advance(Limit { events: u64::MAX, time });
        worker.engine.tally().clear();
    }
    let (warmup_events, mut early_state) = (worker.engine.events(), Vec::new());
    for (batch, end) in plan.batch_ends(number).into_iter().enumerate() {
        if matches!(halt, None | Some(Halt::Dead)) {
            break;
        }
        stream.starts.push(worker.engine.now());
        halt = worker.advance(Limit { events: warmup_events.saturating_add(end), time: f64::INFINITY });
        stream.take_batch(worker.engine.tally(), setting);
        if batch == 0 && (!plan.is_pilot() || setting.knowledge.closed_classes > 0) {
            worker.engine.store(&mut early_state);
        }
        halt = halt.filter(|&halt| halt == Halt::Dead || batch + 1 == BATCHES || !worker.must_stop());
    }
    stream.events = worker.engine.events();
    stream.was_stopped = halt.is_none();
    if halt == Some(Halt::Dead) {
        let rate = |&(reward, object): &(usize, usize)| {
            if study.schema.rewards[reward].has_rate { worker.engine.rate(reward, object) } else { 0.0 }
        };
        stream.last_rates = Some(setting.rewards.iter().map(rate).collect());
        early_state.clear();
        if setting.knowledge.closed_classes > 0 {
            worker.engine.store(&mut early_state);
        }
    } else if !plan.is_pilot() && !stream.was_stopped {
        let mut late_state = Vec::new();
        worker.engine.store(&mut late_state);
        stream.grown = growth::survey(study.schema, &early_state, &late_state);
    }
    stream.class = setting.knowledge.class_of(&early_state);
    stream
}

impl Stream {
    pub(super) fn new(setting: &Setting) -> Self {
        Self { histograms: vec![Vec::new(); setting.rewards.len()], ..Self::default() }
    }

    pub(super) fn take_batch(&mut self, tally: &mut Tally, setting: &Setting) {
        let is_cut = self.batches.is_empty() || setting.cuts.contains(&self.batches.len());
        let totals =
            setting.rewards.iter().zip(&mut self.histograms).map(|(&(reward, object), histograms)| {
                let slot = setting.study.slot(reward, object);
                if let Some(histogram) = &tally.histograms[slot] {
                    match histograms.last_mut() {
                        Some(last) if !is_cut => last.merge(histogram),
                        _ => histograms.push(Histogram::clone(histogram)),
                    }
                }
                let observes = setting.study.schema.rewards[reward].observes;
                Batch {
                    earned: tally.earned[slot],
                    weight: if observes { tally.observed[slot] } else { tally.elapsed },
                }
            });
        self.batches.push(totals.collect());
        tally.clear();
    }
}
