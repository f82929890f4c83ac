//! The line that shows a run under way.

use super::remarks::label;
use super::text::rounded;
use raylc_estimate::{Estimate, Monitor};
use raylc_numeric::control::Progress;
use std::io::{IsTerminal, Write, stderr};

/// Draws only on a terminal, and wipes itself when dropped.
#[derive(Default)]
pub struct ProgressBar {
    is_drawn: bool,
}

const BAR_WIDTH: usize = 16;
const LINE_WIDTH: usize = 79;

impl ProgressBar {
    pub fn draw(&mut self, seconds: f64, line: impl FnOnce(f64) -> String) {
        if seconds >= 0.3 && stderr().is_terminal() {
            self.is_drawn = write!(stderr(), "\r{:.LINE_WIDTH$}\x1b[K", line(seconds)).is_ok();
        }
    }
}

fn bar(share: f64) -> String {
    format!("[{:-<BAR_WIDTH$}]", "#".repeat((share * BAR_WIDTH as f64) as usize))
}

pub fn simulation_progress(monitor: &Monitor, seconds: f64) -> String {
    let events = rounded(monitor.events_roughly() as f64, 2);
    let mut line = format!("{} {seconds:.0} s, {events} events", bar(monitor.share_of_round()));
    let excess = |estimate: &&Estimate| estimate.excess();
    let known = monitor.known();
    let started = known.iter().flatten().filter(|estimate| estimate.interval.value.is_finite());
    if let Some(worst) = started.max_by(|one, other| excess(one).total_cmp(&excess(other))) {
        let value = rounded(worst.interval.value, 4);
        let half_width = rounded(worst.interval.half_width(), 2);
        line += &format!(", {} = {value} ± {half_width}", label(worst));
    }
    line
}

pub fn sweep_progress(done: usize, all: usize, seconds: f64) -> String {
    format!("{} {seconds:.0} s, {done} of {all} points", bar(done as f64 / all as f64))
}

pub fn numerical_progress(progress: Progress, seconds: f64) -> String {
    let work = match progress {
        Progress::Starting => "starting".into(),
        Progress::Exploring { found, expanded } => {
            format!("{found} states found, {} to explore", found - expanded)
        }
        Progress::Eliminating { states } => format!("eliminating {states} states"),
        Progress::Iterating { states, cycles, error } => {
            format!("{states} states, cycle {cycles}, relative error about {}", rounded(error, 1))
        }
        Progress::Stepping { states, share } => format!("{states} states, through time {}", bar(share)),
    };
    format!("{seconds:.0} s, {work}")
}

impl Drop for ProgressBar {
    fn drop(&mut self) {
        if self.is_drawn {
            let _ = write!(stderr(), "\r\x1b[K");
        }
    }
}
