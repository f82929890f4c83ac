//! Works on another thread, while this one shows progress and watches the clock and Ctrl-C.

use super::Error;
use crate::output::ProgressBar;
use crate::study::Study;
use raylc_numeric::control::model_thread;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

pub const TICK: f64 = 0.05;
/// Seconds that stopped work gets to hand in what it has. One event can take longer.
pub const GRACE: f64 = 0.7;

/// Set by Ctrl-C or `SIGTERM`, from the first call on.
pub fn interrupt() -> &'static AtomicBool {
    static FLAG: OnceLock<Arc<AtomicBool>> = OnceLock::new();
    FLAG.get_or_init(|| {
        let flag = Arc::default();
        for signal in [SIGINT, SIGTERM] {
            // Without a handler the signal ends the process, as it always does.
            let _ = signal_hook::flag::register(signal, Arc::clone(&flag));
        }
        flag
    })
}

#[derive(Clone, Copy)]
pub struct Watch {
    pub max_seconds: Option<f64>,
    pub start: Instant,
    pub shows_progress: bool,
}

impl Watch {
    pub fn of(study: &Study, start: Instant) -> Self {
        Self { max_seconds: study.options.max_seconds, start, shows_progress: true }
    }

    /// Sets `stop` when the work must end. `so_far` is asked, at every tick, once it is overdue.
    pub fn over<T: Send + 'static>(
        self,
        stop: &AtomicBool,
        work: impl FnOnce() -> T + Send + 'static,
        progress: impl Fn(f64) -> String,
        mut so_far: impl FnMut() -> Option<T>,
    ) -> Result<T, Error> {
        let interrupt = interrupt();
        let (sender, receiver) = channel();
        model_thread()
            .spawn(move || sender.send(work()).is_ok())
            .map_err(|error| Error::Input(format!("cannot start a thread: {error}")))?;
        let (mut bar, mut stopped_at) = (ProgressBar::default(), None);
        loop {
            let left = self.max_seconds.map(|limit| limit - self.start.elapsed().as_secs_f64());
            let wait = left.filter(|_| stopped_at.is_none()).map_or(TICK, |left| left.clamp(0.0, TICK));
            match receiver.recv_timeout(Duration::from_secs_f64(wait)) {
                Ok(outcome) => return Ok(outcome),
                Err(RecvTimeoutError::Disconnected) => return Err(Error::Internal),
                Err(RecvTimeoutError::Timeout) => {}
            }
            let seconds = self.start.elapsed().as_secs_f64();
            if interrupt.load(Relaxed) || self.max_seconds.is_some_and(|limit| seconds >= limit) {
                stop.store(true, Relaxed);
                stopped_at.get_or_insert(seconds);
            }
            let is_overdue = stopped_at.is_some_and(|stopped_at| seconds > stopped_at + GRACE);
            if is_overdue && let Some(outcome) = so_far() {
                return Ok(outcome);
            }
            if self.shows_progress {
                bar.draw(seconds, &progress);
            }
        }
    }
}
