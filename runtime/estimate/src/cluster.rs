//! A run to a precision, spread over a cluster round by round.
//!
//! Every process goes through the same run with the outputs of the rounds that are done. A worker
//! then does its share of the next round, and the coordinator says how large that round is. All
//! are one simulator, and nothing is kept once the run is over; [`crate::shard`] is for what is.

use crate::executor::{Assignment, Executor, Replay};
use crate::job_log::AnyOutput;
use crate::jobs::{Job, Share};
use crate::monitor::Monitor;
use crate::rare::Trials;
use crate::results::{Failure, Results};
use crate::simulate::simulate_on;
use crate::steady::Stream;
use crate::study::Study;
use crate::transient::Block;

pub enum JobOutput {
    Streams(Vec<Stream>),
    Replications(Block),
    Trials(Box<Trials>),
}

/// What one worker did in one round. Rounds are counted from the start of the run.
pub struct RoundShare {
    pub round: u64,
    pub done: Vec<Job<JobOutput>>,
}

pub struct RunSoFar {
    pub results: Results,
    /// The jobs of the next round, or 0 if the run is over.
    pub pending: u64,
}

pub fn coordinate(study: &Study, monitor: &Monitor, earlier: Vec<RoundShare>) -> Result<RunSoFar, Failure> {
    let mut executor = Executor::new(study, monitor, Assignment::Cluster(replay(earlier, None)));
    let results = simulate_on(&mut executor)?;
    Ok(RunSoFar { results, pending: executor.pending.map_or(0, |pending| pending.jobs.count) })
}

/// A job that faults is left out, and the coordinator meets the fault when it does what is missing.
pub fn work(study: &Study, monitor: &Monitor, earlier: Vec<RoundShare>, share: Share) -> Option<RoundShare> {
    let mut executor = Executor::new(study, monitor, Assignment::Cluster(replay(earlier, Some(share))));
    let _ = simulate_on(&mut executor);
    let pending = executor.pending?;
    let typed = |job: Job<AnyOutput>| Some(Job { number: job.number, output: JobOutput::of(job.output)? });
    Some(RoundShare { round: pending.round, done: pending.jobs.done.into_iter().filter_map(typed).collect() })
}

fn replay(earlier: Vec<RoundShare>, share: Option<Share>) -> Replay {
    let mut replay = Replay { share, known: Default::default() };
    for RoundShare { round, done } in earlier {
        let outputs = done.into_iter().map(|job| (job.number, job.output.erased()));
        replay.known.entry(round).or_default().extend(outputs);
    }
    replay
}

impl JobOutput {
    pub(crate) fn of(output: AnyOutput) -> Option<Self> {
        (output.downcast().map(|streams| Self::Streams(*streams)))
            .or_else(|other| other.downcast().map(|block| Self::Replications(*block)))
            .or_else(|other| other.downcast().map(Self::Trials))
            .ok()
    }

    pub(crate) fn erased(self) -> AnyOutput {
        match self {
            Self::Streams(streams) => Box::new(streams),
            Self::Replications(block) => Box::new(block),
            Self::Trials(trials) => trials,
        }
    }
}
