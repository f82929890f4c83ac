//! Runs one replication, just as far as its last measure needs.

use super::sample::Sample;
use super::schedule::Schedule;
use super::totals::{Block, Endless};
use crate::executor::Worker;
use crate::study::Study;
use raylc_core::engine::{Engine, Halt, Limit, Met, Pace};
use raylc_core::model::Condition;
use raylc_core::random::stream;
use raylc_core::schema::RewardKind;
use std::ops::Range;

/// The buffers of a replication, used again by the next.
pub struct Replication<'a> {
    study: &'a Study,
    schedule: &'a Schedule<'a>,
    accumulators: Vec<Accumulator>,
    open: usize,
    met: Vec<Met>,
    /// The events after which a measure is given up: one without a time limit, and one with.
    most_events: u64,
    most_events_to_a_time: u64,
}

#[derive(Clone, Copy, Default)]
struct Accumulator {
    is_open: bool,
    earned: f64,
    observed: f64,
    died_first: bool,
}

enum ReplicationEnd {
    Complete,
    Stopped,
    Endless(Endless),
}

impl<'a> Replication<'a> {
    pub fn new(study: &'a Study, schedule: &'a Schedule) -> Self {
        let limit = study.event_budget() + 1000 * study.size();
        let (most_events, most_events_to_a_time) =
            if study.options.max_seconds.is_some() { (50 * limit, u64::MAX) } else { (limit, 50 * limit) };
        let accumulators = vec![Accumulator::default(); schedule.estimates.len()];
        Self { study, schedule, accumulators, open: 0, met: Vec::new(), most_events, most_events_to_a_time }
    }

    /// Ends early if the run is stopped, or with a replication that does not end.
    pub fn run_block(&mut self, worker: &mut Worker, numbers: Range<u64>) -> Block {
        let samples = vec![Sample::default(); self.schedule.measures.len()];
        let mut block = Block { samples, replications: 0, events: 0, endless: None };
        let may_deadlock = self.study.schema.may_deadlock();
        for number in numbers {
            if worker.must_stop() {
                break;
            }
            let outcome = self.run(worker, number);
            block.events += worker.engine.events();
            if may_deadlock {
                worker.look_for_deadlock(self.study.schema);
            }
            match outcome {
                ReplicationEnd::Complete => self.record(&mut block.samples),
                ReplicationEnd::Stopped => break,
                ReplicationEnd::Endless(endless) => return Block { endless: Some(endless), ..block },
            }
            block.replications += 1;
        }
        block
    }

    fn run(&mut self, worker: &mut Worker, number: u64) -> ReplicationEnd {
        let schedule = self.schedule;
        worker.engine.restart(stream(self.study.options.seed, number), Pace::Drawn);
        for met in &schedule.watches {
            worker.engine.watch(met.reward, met.object, met.condition);
        }
        for &measure in &schedule.measures {
            self.accumulators[measure] = Accumulator { is_open: true, ..Accumulator::default() };
        }
        self.open = schedule.measures.len();
        let mut time_points = schedule.time_points.iter().peekable();
        while self.open > 0 {
            while time_points.next_if(|point| !self.accumulators[point.measure].is_open).is_some() {}
            let limit = match time_points.peek() {
                Some(point) => Limit { events: self.most_events_to_a_time, time: point.time },
                None => Limit { events: self.most_events, time: f64::INFINITY },
            };
            match worker.advance(limit) {
                None => return ReplicationEnd::Stopped,
                Some(Halt::Events) => {
                    return ReplicationEnd::Endless(Endless {
                        measures: self.open_measures(),
                        events: worker.engine.events(),
                    });
                }
                Some(Halt::Condition) => self.take_conditions(worker.engine),
                Some(Halt::Dead) => self.take_death(worker.engine),
                Some(Halt::Time) => {
                    while let Some(point) = time_points.next_if(|point| point.time == limit.time) {
                        if point.opens {
                            self.add_tally(worker.engine, point.measure, -1.0);
                        } else {
                            self.close(worker.engine, point.measure, None);
                        }
                    }
                }
            }
        }
        ReplicationEnd::Complete
    }

    /// Adds a complete replication to the sample of each scheduled measure.
    fn record(&self, samples: &mut [Sample]) {
        for (sample, &measure) in samples.iter_mut().zip(&self.schedule.measures) {
            let accumulator = self.accumulators[measure];
            let observes = self.study.schema.rewards[self.schedule.estimates[measure].reward].observes;
            sample.add(accumulator.earned, observes.then_some(accumulator.observed));
            sample.died_first += u64::from(accumulator.died_first);
        }
    }

    fn open_measures(&self) -> Vec<usize> {
        self.schedule.measures.iter().copied().filter(|&measure| self.accumulators[measure].is_open).collect()
    }

    fn take_conditions(&mut self, engine: &mut dyn Engine) {
        let mut conditions = std::mem::take(&mut self.met);
        engine.take_met(&mut conditions);
        // A goal counts if it holds no later than the stop.
        conditions.sort_by_key(|met| met.condition == Condition::Stop);
        for met in conditions.drain(..) {
            for measure in self.schedule.measures_of(met) {
                self.close(engine, measure, Some(met.condition));
            }
        }
        self.met = conditions;
    }

    fn take_death(&mut self, engine: &mut dyn Engine) {
        for index in 0..self.schedule.measures.len() {
            let measure = self.schedule.measures[index];
            let kind = self.study.schema.rewards[self.schedule.estimates[measure].reward].kind;
            self.accumulators[measure].died_first =
                self.accumulators[measure].is_open && kind == RewardKind::Until;
            self.close(engine, measure, None);
        }
    }

    fn add_tally(&mut self, engine: &mut dyn Engine, measure: usize, sign: f64) {
        let estimate = &self.schedule.estimates[measure];
        let tally = engine.tally();
        let slot = self.study.slot(estimate.reward, estimate.object);
        self.accumulators[measure].earned += sign * tally.earned[slot];
        self.accumulators[measure].observed += sign * tally.observed[slot];
    }

    /// `met` is the condition that ends it, if one does.
    fn close(&mut self, engine: &mut dyn Engine, measure: usize, met: Option<Condition>) {
        if !std::mem::take(&mut self.accumulators[measure].is_open) {
            return;
        }
        self.open -= 1;
        let estimate = &self.schedule.estimates[measure];
        let reward = &self.study.schema.rewards[estimate.reward];
        match reward.kind {
            RewardKind::Probability | RewardKind::ProbabilityBefore => {
                self.accumulators[measure].earned = f64::from(met == Some(Condition::Goal))
            }
            RewardKind::InstanceOfTime if reward.has_rate => {
                self.accumulators[measure].earned = engine.rate(estimate.reward, estimate.object);
            }
            RewardKind::InstanceOfTime => {}
            _ => self.add_tally(engine, measure, 1.0),
        }
        if reward.kind == RewardKind::AveragedIntervalOfTime && !reward.observes {
            self.accumulators[measure].earned /= estimate.at[1] - estimate.at[0];
        }
    }
}
