//! Works on another thread, while this one shows progress and watches for Ctrl-C.

use crate::error::Error;
use crate::output::{ProgressBar, simulation_progress};
use raylc_estimate::{Monitor, Results, Study, deadline, results_so_far, simulate};
use raylc_numeric::control::model_thread;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

pub const TICK: Duration = Duration::from_millis(50);
/// What stopped work gets to hand in what it has. One event can take longer.
pub const GRACE: Duration = Duration::from_millis(700);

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
        stop: &Arc<AtomicBool>,
        work: impl FnOnce() -> T + Send + 'static,
        progress: &dyn Fn(f64) -> String,
        so_far: &mut dyn FnMut() -> Option<T>,
    ) -> Result<T, Error> {
        let interrupt = interrupt();
        let (sender, receiver) = channel();
        let seconds_left = self.max_seconds.map(|limit| limit - self.start.elapsed().as_secs_f64());
        let flag = stop.clone();
        let timed_work = move || sender.send(deadline::within(seconds_left, &flag, work)).is_ok();
        model_thread().spawn(timed_work).map_err(Error::no_thread)?;
        let mut bar = ProgressBar::default();
        let mut stopped_at = None;
        loop {
            match receiver.recv_timeout(TICK) {
                Ok(outcome) => return Ok(outcome),
                Err(RecvTimeoutError::Disconnected) => return Err(Error::Internal),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if interrupt.load(Relaxed) {
                stop.store(true, Relaxed);
            }
            let is_overdue =
                stop.load(Relaxed) && stopped_at.get_or_insert_with(Instant::now).elapsed() > GRACE;
            if is_overdue && let Some(outcome) = so_far() {
                return Ok(outcome);
            }
            if self.shows_progress {
                bar.draw(self.start.elapsed().as_secs_f64(), progress);
            }
        }
    }

    /// Does some part of a simulation, which gives nothing if it is interrupted.
    pub fn over_part<T: Send + 'static>(
        self,
        study: &Study,
        monitor: &Arc<Monitor>,
        work: impl FnOnce(&Study, &Monitor) -> T + Send + 'static,
    ) -> Result<Option<T>, Error> {
        let own_study = study.clone();
        let own_monitor = monitor.clone();
        let outcome = self.over(
            &monitor.stop,
            move || Some(work(&own_study, &own_monitor)),
            &|seconds| simulation_progress(monitor, seconds),
            &mut || interrupt().load(Relaxed).then_some(None),
        )?;
        Ok(outcome.filter(|_| !interrupt().load(Relaxed)))
    }

    pub fn simulate(self, study: &Study, monitor: Monitor) -> Result<Results, Error> {
        let monitor = Arc::new(monitor);
        let own_study = study.clone();
        let own_monitor = monitor.clone();
        Ok(self.over(
            &monitor.stop,
            move || simulate(&own_study, &own_monitor),
            &|seconds| simulation_progress(&monitor, seconds),
            &mut || Some(Ok(results_so_far(study, &monitor))),
        )??)
    }
}
