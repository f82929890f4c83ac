//! Shares a time limit among results that are estimated one after another.

use crate::monitor::Monitor;
use crate::results::Failure;
use crate::shard::Role;
use crate::study::Options;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

/// Of the time limit, for the first turns of all tasks together.
const FIRST_SHARE: f64 = 0.2;

/// Does the numbered tasks. Under a time limit each first gets a short turn, so that a hard one does
/// not starve the easy ones; those that it was not enough for then start again, and share the rest.
pub fn take_turns(
    options: &Options,
    monitor: &Monitor,
    tasks: Vec<usize>,
    mut work: impl FnMut(usize) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let is_timed = tasks.len() > 1 && !options.fixes_work() && monitor.ledger.role == Role::Whole;
    let Some(limit) = options.max_seconds.filter(|_| is_timed) else {
        return tasks.into_iter().try_for_each(|task| {
            // A shard ends each turn early.
            monitor.turn_is_over.store(false, Relaxed);
            if monitor.must_stop() { Ok(()) } else { work(task) }
        });
    };
    let (start, mut unfinished, mut was_cut) = (Instant::now(), Vec::new(), false);
    for &task in tasks.iter().take_while(|_| !monitor.must_stop()) {
        let is_only_one_left = unfinished.is_empty() && tasks.last() == Some(&task);
        if is_only_one_left || !within(FIRST_SHARE * limit / tasks.len() as f64, monitor, || work(task))? {
            unfinished.push(task);
        }
    }
    for (done, &task) in unfinished.iter().enumerate().take_while(|_| !monitor.must_stop()) {
        let share = (limit - start.elapsed().as_secs_f64()) / (unfinished.len() - done) as f64;
        was_cut |= !within(share, monitor, || work(task))?;
    }
    monitor.stop.fetch_or(was_cut, Relaxed);
    Ok(())
}

/// Returns whether the work was done in time.
fn within(
    seconds: f64,
    monitor: &Monitor,
    work: impl FnOnce() -> Result<(), Failure>,
) -> Result<bool, Failure> {
    let (working, done) = channel::<()>();
    let outcome = std::thread::scope(|scope| {
        let watch = move || {
            let waited = done.recv_timeout(Duration::from_secs_f64(seconds.clamp(0.0, 1e9)));
            monitor.turn_is_over.store(waited == Err(RecvTimeoutError::Timeout), Relaxed);
        };
        // Without a thread to watch the clock, the turn has no end.
        drop(std::thread::Builder::new().spawn_scoped(scope, watch));
        let _working = working;
        work()
    });
    let was_cut = monitor.turn_is_over.swap(false, Relaxed);
    outcome.map(|()| !was_cut)
}

#[test]
fn a_task_that_never_ends_leaves_the_others_their_turn() {
    let (options, monitor) = (Options { max_seconds: Some(0.2), ..Options::default() }, Monitor::default());
    let mut begun = Vec::new();
    let outcome = take_turns(&options, &monitor, vec![0, 1], |task| {
        begun.push(task);
        while task == 0 && !monitor.must_stop() {
            std::thread::sleep(Duration::from_millis(1));
        }
        Ok(())
    });
    assert!(outcome.is_ok() && monitor.must_stop());
    assert_eq!(begun[..3], [0, 1, 0]);
}
