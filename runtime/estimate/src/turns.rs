//! Shares a time limit among results that are estimated one after another.

use crate::deadline;
use crate::monitor::Monitor;
use crate::results::Failure;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

/// Of the time limit, for the first turns of all tasks together.
const FIRST_SHARE: f64 = 0.2;

/// Does the tasks. Under a time limit each first gets a short turn, so that a hard one does
/// not starve the easy ones; those that it was not enough for then start again, and share the rest.
pub fn take_turns<T: Copy + PartialEq>(
    seconds: Option<f64>,
    monitor: &Monitor,
    tasks: &[T],
    mut work: impl FnMut(T) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let Some(limit) = seconds.filter(|_| tasks.len() > 1) else {
        for &task in tasks.iter().take_while(|_| !monitor.must_stop()) {
            work(task)?;
        }
        return Ok(());
    };
    let start = Instant::now();
    let mut unfinished = Vec::new();
    let mut was_cut = false;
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
    let outcome = deadline::within(Some(seconds), &monitor.turn_is_over, work);
    let was_cut = monitor.turn_is_over.swap(false, Relaxed);
    outcome.map(|()| !was_cut)
}

#[test]
fn a_task_that_never_ends_leaves_the_others_their_turn() {
    let monitor = Monitor::default();
    let mut begun = Vec::new();
    let outcome = take_turns(Some(0.2), &monitor, &[0, 1], |task| {
        begun.push(task);
        while task == 0 && !monitor.must_stop() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        Ok(())
    });
    assert!(outcome.is_ok() && monitor.must_stop());
    assert_eq!(begun[..3], [0, 1, 0]);
}
