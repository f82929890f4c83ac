//! Runs one long stream, in batches.

use super::design::{BATCHES, StreamDesign};
use super::growth;
use super::plan::Plan;
use super::stream::{Batch, Stream};
use crate::executor::Worker;
use crate::reachability::Reachability;
use crate::results::Estimate;
use crate::study::Study;
use crate::timescales::{SNAPSHOTS, TrackedVariables, WATCHED_STREAMS};
use raylc_core::engine::{Engine, Halt, Limit, Pace, Tally};
use raylc_core::histogram::Histogram;
use raylc_core::random;

/// How the streams of a generation are run.
pub struct StreamRunner<'a> {
    pub study: &'a Study,
    pub reachability: &'a Reachability,
    pub design: &'a StreamDesign,
    pub plan: &'a Plan,
    tracked: &'a TrackedVariables,
    /// So many of the first streams take snapshots.
    watched: u64,
}

/// A stream under way.
pub struct RunningStream {
    pub number: u64,
    pub stream: Stream,
    /// These take far more room than the bins that hold something.
    histograms: Vec<Vec<Histogram>>,

    /// The state after the first batch.
    pub early_state: Vec<i64>,
}

impl<'a> StreamRunner<'a> {
    pub fn new(
        study: &'a Study,
        reachability: &'a Reachability,
        design: &'a StreamDesign,
        plan: &'a Plan,
        tracked: &'a TrackedVariables,
    ) -> Self {
        let streams = plan.streams.min(WATCHED_STREAMS);
        let watched =
            if plan.can_converge(study) { tracked.affordable_streams(plan.length, streams) } else { 0 };
        Self { study, reachability, design, plan, tracked, watched }
    }

    pub fn begin(&self, number: u64) -> RunningStream {
        let histograms = vec![Vec::new(); self.design.means.len()];
        RunningStream { number, stream: Stream::default(), histograms, early_state: Vec::new() }
    }

    /// Whether a stream takes a snapshot in this batch.
    pub fn watches(&self, running: &RunningStream, batch: usize) -> bool {
        running.number - self.plan.first_stream < self.watched && batch + SNAPSHOTS >= BATCHES
    }

    pub fn take_snapshot(&self, running: &mut RunningStream, time: f64, store: impl FnOnce(&mut Vec<i64>)) {
        let number = (running.number - self.plan.first_stream) * SNAPSHOTS as u64
            + running.stream.snapshots.len() as u64;
        let mut words = Vec::new();
        store(&mut words);
        let events = self.plan.length.saturating_mul(self.watched);
        running.stream.snapshots.push(self.tracked.snapshot(time, words, number, events));
    }

    pub fn note_early_state(&self, running: &mut RunningStream, engine: &dyn Engine) {
        if !self.plan.is_pilot() || self.reachability.closed_classes > 0 {
            engine.store(&mut running.early_state);
        }
    }

    /// `run_batches` gives none if the run was stopped.
    pub fn run_stream(
        &self,
        worker: &mut Worker,
        number: u64,
        run_batches: impl FnOnce(&mut Worker, &mut RunningStream) -> Option<Halt>,
    ) -> Stream {
        let study = self.study;
        let mut running = self.begin(number);
        // A state that lasts its mean time would not end with a period.
        let pace = if self.plan.period.is_some() { Pace::Drawn } else { Pace::LongRun };
        worker.engine.restart(random::stream(study.options.seed, number), pace);
        for (mean, bins) in self.design.means.iter().zip(&self.design.split_bins) {
            if let Some(histogram) =
                &mut worker.engine.tally().histograms[study.slot(mean.reward, mean.object)]
            {
                **histogram = Histogram::splitting(bins);
            }
        }
        let mut halt = Some(Halt::Events);
        if let Some(time) = study.options.warmup {
            halt = worker.advance(Limit { events: u64::MAX, time });
            worker.engine.tally().clear();
        }
        if halt.is_some() {
            halt = run_batches(worker, &mut running);
        }
        self.finish(worker.engine, &mut running, halt);
        running.into_stream()
    }

    /// None if the run was stopped.
    pub fn run_batches(&self, worker: &mut Worker, running: &mut RunningStream) -> Option<Halt> {
        let halt = self.run_each_batch(worker, running);
        if self.study.schema.may_deadlock() {
            worker.look_for_deadlock(self.study.schema);
        }
        halt
    }

    fn run_each_batch(&self, worker: &mut Worker, running: &mut RunningStream) -> Option<Halt> {
        let warmup_events = worker.engine.events();
        for (batch, end) in self.plan.batch_ends(running.number).into_iter().enumerate() {
            running.stream.starts.push(worker.engine.now());
            let halt =
                worker.advance(Limit { events: warmup_events.saturating_add(end), time: f64::INFINITY });
            running.take_batch(worker.engine.tally(), self.study, self.design);
            if batch == 0 {
                self.note_early_state(running, worker.engine);
            }
            if halt? == Halt::Dead {
                return halt;
            }
            if self.watches(running, batch) {
                self.take_snapshot(running, worker.engine.now(), |words| worker.engine.store(words));
            }
            if batch + 1 < BATCHES && worker.must_stop() {
                return None;
            }
        }
        Some(Halt::Events)
    }

    fn finish(&self, engine: &mut dyn Engine, running: &mut RunningStream, halt: Option<Halt>) {
        let Self { study, reachability, design, .. } = *self;
        let RunningStream { stream, early_state, .. } = running;
        stream.events = engine.events();
        stream.was_stopped = halt.is_none();
        if halt == Some(Halt::Dead) {
            let rate = |&Estimate { reward, object, .. }: &Estimate| {
                if study.schema.rewards[reward].has_rate { engine.rate(reward, object) } else { 0.0 }
            };
            stream.last_rates = Some(design.means.iter().map(rate).collect());
            early_state.clear();
            if reachability.closed_classes > 0 {
                engine.store(early_state);
            }
        } else if !self.plan.is_pilot() && !stream.was_stopped {
            let mut late_state = Vec::new();
            engine.store(&mut late_state);
            stream.grown = growth::survey(study.schema, early_state, &late_state);
        }
        stream.class = reachability.class_of(&std::mem::take(early_state));
    }
}

impl RunningStream {
    pub fn into_stream(self) -> Stream {
        let bins =
            |histograms: &Vec<Histogram>| histograms.iter().map(|each| each.bins().collect()).collect();
        Stream { histograms: self.histograms.iter().map(bins).collect(), ..self.stream }
    }

    pub fn take_batch(&mut self, tally: &mut Tally, study: &Study, design: &StreamDesign) {
        if self.stream.batches.is_empty() || design.cuts.contains(&self.stream.batches.len()) {
            for (index, mean) in design.means.iter().enumerate() {
                if tally.histograms[study.slot(mean.reward, mean.object)].is_some() {
                    self.histograms[index].push(Histogram::splitting(&design.split_bins[index]));
                }
            }
        }
        self.stream.batches.push(vec![Batch::default(); design.means.len()]);
        self.extend_batch(tally, study, design);
    }

    /// Adds to the last batch.
    pub fn extend_batch(&mut self, tally: &mut Tally, study: &Study, design: &StreamDesign) {
        let Some(totals) = self.stream.batches.last_mut() else { return };
        for (index, mean) in design.means.iter().enumerate() {
            let slot = study.slot(mean.reward, mean.object);
            if let Some(histogram) = &tally.histograms[slot]
                && let Some(last) = self.histograms[index].last_mut()
            {
                last.merge(histogram);
            }
            let observes = study.schema.rewards[mean.reward].observes;
            totals[index].earned += tally.earned[slot];
            totals[index].weight += if observes { tally.observed[slot] } else { tally.elapsed };
        }
        tally.clear();
    }
}
