//! Runs a bundle of streams in vector lanes. Each has its own batches, as it would alone.

use super::design::BATCHES;
use super::growth;
use super::runner::{RunningStream, StreamRunner};
use super::stream::Stream;
use crate::executor::Worker;
use crate::results::Moment;
use crate::study::Study;
use raylc_core::engine::Tally;
use raylc_core::fault::{Fault, catch};
use raylc_core::lanes::{FailedStep, LANES, Lanes};
use raylc_core::model::Activity;
use raylc_core::outcomes::Outcomes;
use raylc_core::random;
use raylc_core::schema::Timing;
use std::ops::Range;

/// The steps between two looks at whether the run must stop.
const SLICE: u64 = 1 << 15;

/// None if a lane met something that only the scalar engine can deal with.
pub fn run(worker: &mut Worker, runner: &StreamRunner, numbers: Range<u64>) -> Option<Vec<Stream>> {
    let StreamRunner { study, design, plan, .. } = *runner;
    let mut lanes = study.lanes().filter(|_| numbers.end - numbers.start >= LANES as u64 / 4)?;
    // Lanes that are left over repeat the last stream.
    lanes.restart(&|lane| {
        random::stream(study.options.seed, (numbers.start + lane as u64).min(numbers.end - 1))
    });
    let mut ends: Vec<(u64, usize)> = numbers
        .clone()
        .enumerate()
        .flat_map(|(lane, number)| plan.batch_ends(number).map(|end| (end, lane)))
        .collect();
    ends.sort_unstable();
    let mut bundle: Vec<_> = numbers.map(|number| runner.begin(number)).collect();
    for running in &mut bundle {
        running.stream.starts.push(0.0);
    }
    let mut steps = 0;
    let mut tally = Tally::new(study.schema);
    for (end, lane) in ends {
        while steps < end && !worker.must_stop() {
            let slice = SLICE.min(end - steps);
            if let Err(failed) = lanes.advance(slice) {
                let (fault, moment) = fault_behind(study, &failed)?;
                worker.raise_at(fault, moment);
            }
            steps += slice;
            worker.monitor.count_events_in_progress(slice * bundle.len() as u64);
        }
        let running = &mut bundle[lane];
        if !running.stream.was_stopped {
            lanes.take_tally(lane, &mut tally);
            running.take_batch(&mut tally, study, design);
            running.stream.events = steps;
            running.stream.was_stopped = steps < end;
            note_state(running, &*lanes, lane, runner);
        }
    }
    Some(bundle.into_iter().map(RunningStream::into_stream).collect())
}

fn note_state(running: &mut RunningStream, lanes: &dyn Lanes, lane: usize, runner: &StreamRunner) {
    let StreamRunner { study, reachability, plan, .. } = *runner;
    if runner.watches(running, running.stream.batches.len() - 1) {
        runner.take_snapshot(running, lanes.now(lane), |words| lanes.store(lane, words));
    }
    let RunningStream { stream, early_state, .. } = running;
    if stream.batches.len() == 1 {
        lanes.store(lane, early_state);
        stream.class = reachability.class_of(early_state);
    }
    if stream.batches.len() < BATCHES && !stream.was_stopped {
        stream.starts.push(lanes.now(lane));
    } else if !plan.is_pilot() && !stream.was_stopped {
        let mut late_state = Vec::new();
        lanes.store(lane, &mut late_state);
        stream.grown = growth::survey(study.schema, early_state, &late_state);
    }
}

/// Takes the troubled step on the model's own machine, which knows what the fault is, if any.
fn fault_behind(study: &Study, failed: &FailedStep) -> Option<(Fault, Moment)> {
    let schema = study.schema;
    let mut machine = study.instance.machine();
    let mut outcomes = Outcomes::default();
    let mut enabled = Vec::new();
    let mut moment =
        Moment { time: failed.time, events: failed.events, recent: failed.recent.firings().collect() };
    machine.load(&failed.words);
    let before = catch(|| {
        machine.activities(&mut enabled);
        for &(activity, _) in &enabled {
            machine.delay(activity, &mut outcomes);
        }
        if !enabled
            .iter()
            .any(|(activity, _)| schema.events[activity.event as usize].timing == Timing::Immediate)
        {
            for (id, reward) in schema.rewards.iter().enumerate().filter(|(id, _)| study.is_steady(*id)) {
                for object in 0..schema.count_of(reward.class) {
                    machine.rate(id, object);
                }
            }
        }
    });
    if let Err(fault) = before {
        return Some((fault, moment));
    }
    let activity =
        Activity { event: failed.firing.event, instance: failed.firing.instance, ..Activity::default() };
    if !failed.firing.time.is_finite() || !enabled.iter().any(|&(each, _)| each == activity) {
        return None;
    }
    moment.time = failed.firing.time;
    moment.events = failed.events + 1;
    moment.recent.push(failed.firing);
    loop {
        machine.load(&failed.words);
        if let Err(fault) = catch(|| machine.fire(activity, &mut outcomes)) {
            return Some((fault, moment));
        }
        if !outcomes.next_path() {
            return None;
        }
    }
}
