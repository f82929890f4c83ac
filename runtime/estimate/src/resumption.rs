//! A run that one process begins and another finishes. A job's output depends only on the seed and the
//! job's number, so the numbers are those of a run in one process.

use crate::cluster::{JobOutput, RoundShare};
use crate::jobs::Job;
use crate::monitor::Monitor;
use std::time::Duration;

/// Makes a run keep the outputs of its jobs that take at least so long.
pub fn keep_jobs(monitor: &mut Monitor, shortest: Duration) {
    monitor.job_log.shortest_kept = Some(shortest);
}

/// Takes those that have been kept so far.
pub fn take_jobs(monitor: &Monitor) -> Vec<RoundShare> {
    let mut rounds: Vec<RoundShare> = Vec::new();
    for ((round, number), output) in std::mem::take(&mut *monitor.job_log.outputs()) {
        let done = JobOutput::of(output).map(|output| Job { number, output });
        match rounds.last_mut() {
            Some(last) if last.round == round => last.done.extend(done),
            _ => rounds.push(RoundShare { round, done: Vec::from_iter(done) }),
        }
    }
    rounds
}

/// Spares a run these jobs of the same study.
pub fn recall_jobs(monitor: &Monitor, rounds: Vec<RoundShare>) {
    for RoundShare { round, done } in rounds {
        monitor
            .job_log
            .outputs()
            .extend(done.into_iter().map(|job| ((round, job.number), job.output.erased())));
    }
}
