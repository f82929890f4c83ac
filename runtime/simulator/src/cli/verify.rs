//! The `verify` command.

use super::solve::{max_states, save_steps, search};
use super::supervisor::Watch;
use super::{Error, Status, arguments, complain, print, warn};
use crate::output::VerdictReport;
use crate::study::Study;
use clap::ArgMatches;
use raylc_numeric::states::{Delays, Lumping, Rules};
use raylc_numeric::verify::Deadlocks;
use std::time::Instant;

pub fn verify(study: &Study, matches: &ArgMatches, start: Instant) -> Result<Status, Error> {
    let [lumping, allows_deadlock] = ["lumping", "allow-deadlock"].map(|name| matches.get_flag(name));
    let lumping = if lumping { Lumping::On } else { Lumping::Off };
    let deadlocks = if allows_deadlock { Deadlocks::Allowed } else { Deadlocks::Reported };
    let limits = crate::solve::limits(max_states(matches), 1);
    let (found, is_lumped) = search(study, Watch::of(study, start), move |study, control| {
        let rules = Rules::new(study.schema, study.instance.clone(), Delays::Ignored, lumping);
        (raylc_numeric::verify::verify(&rules, limits, deadlocks, control), rules.lumps())
    })?;
    let report = VerdictReport {
        study,
        found: &found,
        is_lumped,
        allows_deadlock,
        seconds: start.elapsed().as_secs_f64(),
    };
    let printed = print(&report.render(arguments::format(matches)));
    report.warnings().iter().for_each(|warning| warn(warning));
    if let Some((problem, trace)) = report.problem() {
        complain(&problem);
        return save_steps(study.schema, trace, matches).map(|()| Status::Fault);
    }
    printed.map(|()| if report.is_sound() { Status::Done } else { Status::Imprecise })
}
