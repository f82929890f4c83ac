//! Works on another thread, while this one shows progress and watches for Ctrl-C.

use crate::backend::{Execution, Handover, Outlook};
use crate::error::Error;
use crate::outlook;
use crate::output::{ProgressBar, simulation_progress};
use crate::request::Request;
use raylc_estimate::{Monitor, Results, Study, deadline, results_so_far, resumption, simulate};
use raylc_numeric::control::model_thread;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::cell::OnceCell;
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
pub struct Watch<'a> {
    pub max_seconds: Option<f64>,
    pub start: Instant,
    pub shows_progress: bool,
    /// If the work is all that the command does, and so can be handed over by itself.
    pub execution: Option<&'a Execution>,
}

/// Work under way, as the watching thread sees it. Both methods take the seconds so far.
pub trait Observed {
    fn progress(&self, seconds: f64) -> String;
    fn outlook(&self, seconds: f64) -> Outlook;
    fn finished_part(&self) -> Handover {
        Handover::default()
    }
}

struct Simulation<'a> {
    study: &'a Study,
    monitor: &'a Monitor,
    /// Those that this process is to fire, if that is known.
    events: Option<u64>,
    /// Asking for it makes an engine.
    speed_up: OnceCell<f64>,
}

impl<'a> Simulation<'a> {
    fn new(study: &'a Study, monitor: &'a Monitor, events: Option<u64>) -> Self {
        Self { study, monitor, events, speed_up: OnceCell::new() }
    }
}

impl Observed for Simulation<'_> {
    fn progress(&self, seconds: f64) -> String {
        simulation_progress(self.monitor, seconds)
    }

    fn outlook(&self, seconds: f64) -> Outlook {
        let speed_up = *self.speed_up.get_or_init(|| outlook::speed_up(self.study));
        outlook::of_simulation(self.study, self.monitor, self.events, seconds, speed_up)
    }

    fn finished_part(&self) -> Handover {
        Handover { jobs: resumption::take_jobs(self.monitor), ..Handover::default() }
    }
}

impl<'a> Watch<'a> {
    pub fn of(request: &Request<'a>, study: &Study, start: Instant) -> Self {
        Self {
            max_seconds: study.options.max_seconds,
            start,
            shows_progress: true,
            execution: Some(request.execution),
        }
    }

    /// Sets `stop` when the work must end. `so_far` is asked, at every tick, once it is overdue.
    pub fn over<T: Send + 'static>(
        self,
        stop: &Arc<AtomicBool>,
        work: impl FnOnce() -> T + Send + 'static,
        observed: &dyn Observed,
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
            let seconds = self.start.elapsed().as_secs_f64();
            if let Some(execution) = self.execution.filter(|execution| execution.may_hand_over())
                && !stop.load(Relaxed)
            {
                let done = || observed.finished_part();
                execution.consider_handover(observed.outlook(seconds), &mut bar, done, || {
                    stop.store(true, Relaxed)
                });
            }
            if self.shows_progress {
                bar.draw(seconds, |seconds| observed.progress(seconds));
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
            &Simulation::new(study, monitor, None),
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
            &Simulation::new(
                study,
                &monitor,
                study.options.events.filter(|_| study.options.replications.is_none()),
            ),
            &mut || Some(Ok(results_so_far(study, &monitor))),
        )??)
    }
}
