//! The one watcher of a time limit.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

/// Does the work on this thread, and sets `stop` if it is still under way after so many seconds.
pub fn within<T>(seconds: Option<f64>, stop: &AtomicBool, work: impl FnOnce() -> T) -> T {
    let Some(seconds) = seconds else { return work() };
    let (working, done) = channel::<()>();
    std::thread::scope(|scope| {
        let watch = move || {
            let waited = done.recv_timeout(Duration::from_secs_f64(seconds.clamp(0.0, 1e9)));
            if waited == Err(RecvTimeoutError::Timeout) {
                stop.store(true, Relaxed);
            }
        };
        // Work that nobody can time must not go on for ever.
        if std::thread::Builder::new().spawn_scoped(scope, watch).is_err() {
            stop.store(true, Relaxed);
        }
        let _working = working;
        work()
    })
}

#[test]
fn only_late_work_is_stopped() {
    let stop = AtomicBool::new(false);
    assert!(!within(Some(1e300), &stop, || stop.load(Relaxed)) && !stop.load(Relaxed));
    within(Some(-1.0), &stop, || {
        while !stop.load(Relaxed) {
            std::thread::yield_now();
        }
    });
}
