//! Numbered jobs, as several processes share them out and a merge puts them together again.

use std::fmt;
use std::ops::ControlFlow;

/// Every `of`th job, from the `number`th. Both count from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Share {
    pub number: u64,
    pub of: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct JobPosition {
    pub round: u64,
    pub job: u64,
}

pub struct Job<T> {
    pub number: u64,
    pub output: T,
}

/// The jobs behind some results, numbered on from round to round, and those that one process did.
pub struct Jobs<T> {
    pub count: u64,
    /// The number of the first job of the last round.
    pub last_round: u64,
    pub done: Vec<Job<T>>,
}

/// Whether shards have made the checks against the model, as those of the first format have not.
#[derive(Clone, Copy, PartialEq)]
pub enum Checking {
    Made,
    Omitted,
}

/// The shards' evidence does not fit together, as that of one run would.
#[derive(Debug, PartialEq)]
pub struct Inconsistent;

impl Share {
    pub fn is_valid(&self) -> bool {
        (1..=self.of).contains(&self.number) && self.of <= 1_000_000
    }
}

impl fmt::Display for Share {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.number, self.of)
    }
}

impl Inconsistent {
    pub(crate) fn unless(holds: bool) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self) }
    }
}

impl<T> Default for Jobs<T> {
    fn default() -> Self {
        Self { count: 0, last_round: 0, done: Vec::new() }
    }
}

impl<T> Jobs<T> {
    /// Gives `merge` the outputs of all shards in order, until it breaks off. None may be missing before that.
    pub(crate) fn merge(
        shards: impl IntoIterator<Item = Self>,
        mut merge: impl FnMut(T) -> Result<ControlFlow<()>, Inconsistent>,
    ) -> Result<(), Inconsistent> {
        let mut count = None;
        let mut done = Vec::new();
        for shard in shards {
            Inconsistent::unless(*count.get_or_insert(shard.count) == shard.count)?;
            done.extend(shard.done);
        }
        done.sort_by_key(|job| job.number);
        let mut merged = 0;
        for job in done {
            Inconsistent::unless(job.number == merged)?;
            merged += 1;
            if merge(job.output)?.is_break() {
                return Ok(());
            }
        }
        Inconsistent::unless(count == Some(merged))
    }
}

#[test]
fn jobs_merge_in_order_and_only_if_none_is_missing() {
    let shard = |count, numbers: &[u64]| Jobs {
        count,
        last_round: 0,
        done: numbers.iter().map(|&number| Job { number, output: number }).collect(),
    };
    let merged = |shards: [Jobs<u64>; 2], last: u64| {
        let mut outputs = Vec::new();
        let take = |output| {
            outputs.push(output);
            Ok(if output == last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        };
        Jobs::merge(shards, take).map(|()| outputs)
    };
    assert_eq!(merged([shard(3, &[1]), shard(3, &[0, 2])], 9), Ok(vec![0, 1, 2]));
    assert_eq!(merged([shard(5, &[1]), shard(5, &[0, 2, 4])], 1), Ok(vec![0, 1]));
    for other in [shard(3, &[0]), shard(3, &[0, 1, 2]), shard(4, &[0, 2])] {
        assert_eq!(merged([shard(3, &[1]), other], 9), Err(Inconsistent));
    }
}
