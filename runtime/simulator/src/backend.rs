//! Which back end runs the model, and how interpreted work is handed over to a native simulator.
//!
//! One seed gives the same numbers on both. So the simulator is given the same command, with a file of
//! what is done already, and takes this process's place.

use crate::codec::{Stored, stored_struct};
use crate::console::{complain, note};
use crate::error::{Error, Status};
use crate::output::{Backend, ProgressBar};
use raylc_estimate::cluster::RoundShare;
use raylc_estimate::{Monitor, Study, resumption};
use serde_json::Value;
use std::path::Path;
use std::process::{Command, ExitCode};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// What is known of interpreted work that is under way. Times are in seconds of interpreting.
#[derive(Clone, Copy, Debug)]
pub struct Outlook {
    pub elapsed: f64,
    pub ahead: f64,
    /// What a simulator would have to do again.
    pub lost: f64,
    /// How many times as fast a simulator is expected to be.
    pub speed_up: f64,
}

impl Outlook {
    /// The seconds that a simulator would save from now on.
    pub fn saving(self) -> f64 {
        self.ahead - (self.ahead + self.lost) / self.speed_up
    }
}

pub enum Advice {
    GoOn,
    Say(String),
    HandOver,
}

/// Gets a simulator for interpreted work, when that pays.
pub trait Accelerator: Send + Sync {
    /// Asked at every tick.
    fn advise(&self, outlook: Outlook) -> Advice;
    /// The user's command for the simulator, with `--handover` naming a file of this text.
    fn successor(&self, handover: &str) -> Option<Command>;
}

#[derive(Default)]
pub struct Handover {
    pub seconds: f64,
    pub jobs: Vec<RoundShare>,
    /// The points of a sweep that have been run and shown, in that order.
    pub points: Vec<Value>,
}

stored_struct!(Handover: seconds, jobs, points);

/// A job's output takes about a third of this to be written and read, for a model of no size. Each
/// variable and reward adds about a third of the second.
const SHORTEST_KEPT_JOB: Duration = Duration::from_millis(50);
const LONGER_FOR_EACH_ELEMENT: Duration = Duration::from_micros(50);

pub struct Execution {
    pub backend: Backend,
    /// Of the whole command, in whichever process.
    pub start: Instant,
    accelerator: Option<Box<dyn Accelerator>>,
    received: Mutex<Handover>,
}

impl Execution {
    pub fn interpreted(accelerator: Option<Box<dyn Accelerator>>) -> Self {
        Self { backend: Backend::Interpreter, start: Instant::now(), accelerator, received: Mutex::default() }
    }

    /// Reads the file of a handover, and removes it.
    pub fn native(handover: Option<&Path>) -> Result<Self, Error> {
        let now = Instant::now();
        let received = handover.map(read).transpose()?;
        let interpreted_seconds = received.as_ref().map(|received| received.seconds);
        let before = interpreted_seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        Ok(Self {
            backend: Backend::Native { interpreted_seconds },
            start: before.and_then(|before| now.checked_sub(before)).unwrap_or(now),
            accelerator: None,
            received: Mutex::new(received.unwrap_or_default()),
        })
    }

    /// Whether what comes before the work, such as a trace, has been seen to.
    pub fn was_handed_over(&self) -> bool {
        matches!(self.backend, Backend::Native { interpreted_seconds: Some(_) })
    }

    pub fn may_hand_over(&self) -> bool {
        self.accelerator.is_some()
    }

    pub fn received(&self) -> MutexGuard<'_, Handover> {
        self.received.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// For the one simulation of this command.
    pub fn monitor(&self, study: &Study) -> Monitor {
        let mut monitor = Monitor::default();
        if self.may_hand_over() {
            let elements = u32::try_from(study.size()).unwrap_or(u32::MAX);
            resumption::keep_jobs(&mut monitor, SHORTEST_KEPT_JOB + LONGER_FOR_EACH_ELEMENT * elements);
        }
        resumption::recall_jobs(&monitor, std::mem::take(&mut self.received().jobs));
        monitor
    }

    /// Does not return if the work is handed over. `done` gives what is finished, and `stop` ends the rest.
    pub fn consider_handover(
        &self,
        outlook: Outlook,
        bar: &mut ProgressBar,
        done: impl FnOnce() -> Handover,
        stop: impl FnOnce(),
    ) {
        let Some(accelerator) = &self.accelerator else { return };
        match accelerator.advise(outlook) {
            Advice::GoOn => {}
            Advice::Say(message) => {
                *bar = ProgressBar::default();
                note(&message);
            }
            Advice::HandOver => {
                let handover = Handover { seconds: self.start.elapsed().as_secs_f64(), ..done() };
                let Some(mut successor) = accelerator.successor(&handover.store().to_string()) else {
                    return;
                };
                *bar = ProgressBar::default();
                stop();
                std::process::exit(match give_way(&mut successor) {
                    Ok(status) => status.into(),
                    Err(message) => {
                        complain(&message);
                        Status::Fault as i32
                    }
                });
            }
        }
    }
}

fn read(path: &Path) -> Result<Handover, Error> {
    let text = std::fs::read_to_string(path).ok();
    let handover = text.and_then(|text| Handover::load(&serde_json::from_str(&text).ok()?));
    let handover = handover
        .ok_or_else(|| Error::Input(format!("cannot read the work so far in `{}`", path.display())))?;
    let _ = std::fs::remove_file(path);
    Ok(handover)
}

/// Replaces this process where the system can, so that signals and the exit status are the simulator's.
fn give_way(simulator: &mut Command) -> Result<u8, String> {
    if cfg!(not(unix)) {
        // Ctrl-C reaches the simulator too, which must have the time to give its results.
        let _ = signal_hook::flag::register(signal_hook::consts::SIGINT, Default::default());
    }
    let status = cfg_select! {
        unix => { Err(std::os::unix::process::CommandExt::exec(std::os::unix::process::CommandExt::arg0(simulator, "raylc"))) }
        _ => { simulator.status().map(|status| status.code().map_or(1, |code| code as u8)) }
    };
    status.map_err(|error: std::io::Error| {
        format!("cannot start {}: {error}", simulator.get_program().display())
    })
}

/// The same for `raylc`, before any work is done.
pub fn become_simulator(simulator: &mut Command) -> Result<ExitCode, String> {
    give_way(simulator).map(ExitCode::from)
}
