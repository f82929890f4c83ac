//! Batches that are whole periods of a calendar, so that each has its share of every hour and day.

use super::design::BATCHES;
use super::runner::{RunningStream, StreamRunner};
use crate::executor::Worker;
use raylc_core::engine::{Halt, Limit};
use raylc_core::random::{self, uniform};

/// A batch ends with the period in which its planned events are reached. A stream of a fixed number
/// of events leaves out the period that it cannot finish. None if the run was stopped.
pub fn run_batches(
    worker: &mut Worker,
    runner: &StreamRunner,
    running: &mut RunningStream,
    period: f64,
) -> Option<Halt> {
    let origin = worker.engine.now();
    let ends = runner.plan.batch_ends(running.number).map(|end| end.saturating_add(worker.engine.events()));
    let is_fixed = runner.study.options.events.is_some();
    let last_event = if is_fixed { ends[BATCHES - 1] } else { u64::MAX };
    let mut phases = random::stream(running.number, u64::MAX - 1);
    let mut events_in_period = 0;
    let mut opens_batch = true;
    for periods in 1u64.. {
        let began = worker.engine.now();
        let events_before = worker.engine.events();
        let time = origin + periods as f64 * period;
        if opens_batch && runner.watches(running, running.stream.batches.len()) {
            // At the end of a period the calendar is always in the same state.
            let events = events_before + (uniform(&mut phases) * events_in_period as f64) as u64;
            worker.advance(Limit { events: events.min(last_event), time })?;
            runner.take_snapshot(running, worker.engine.now(), |words| worker.engine.store(words));
        }
        let is_whole = worker.advance(Limit { events: last_event, time })? == Halt::Time;
        if opens_batch && (is_whole || running.stream.batches.is_empty()) {
            running.stream.starts.push(began);
            running.take_batch(worker.engine.tally(), runner.study, runner.design);
        } else if is_whole {
            running.extend_batch(worker.engine.tally(), runner.study, runner.design);
        }
        if periods == 1 {
            runner.note_early_state(running, worker.engine);
        }
        let events = worker.engine.events();
        events_in_period = events - events_before;
        if events_in_period == 0 && worker.advance(Limit { events, time: f64::INFINITY })? == Halt::Dead {
            return Some(Halt::Dead);
        }
        let batches = running.stream.batches.len();
        opens_batch = events >= ends[batches - 1];
        if !is_whole || opens_batch && batches == BATCHES {
            break;
        } else if worker.must_stop() {
            return None;
        }
    }
    Some(Halt::Events)
}
