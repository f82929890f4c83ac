//! The `verify` command.

use crate::console::{complain, print, warn};
use crate::error::{Error, Status};
use crate::invocation::SearchOptions;
use crate::output::VerdictReport;
use crate::request::Request;
use crate::search::{save_steps, search};
use crate::supervisor::Watch;
use raylc_estimate::Study;
use raylc_numeric::states::{Delays, Rules};
use std::time::Instant;

pub fn verify(request: &Request, study: &Study, start: Instant) -> Result<Status, Error> {
    let invocation = request.invocation;
    let SearchOptions { lumping, deadlocks, max_states, .. } = invocation.search;
    let limits = raylc_estimate::solve::limits(study, max_states, 1);
    let (found, is_lumped) = search(study, Watch::of(request, study, start), move |study, control| {
        let rules = Rules::new(study.schema, study.instance.clone(), Delays::Ignored, lumping);
        (raylc_numeric::verify::verify(&rules, limits, deadlocks, control), rules.lumps())
    })?;
    let report = VerdictReport {
        study,
        found: &found,
        is_lumped,
        deadlocks,
        backend: request.execution.backend,
        seconds: start.elapsed().as_secs_f64(),
    };
    let printed = print(&report.render(invocation.format));
    for warning in report.warnings() {
        warn(&warning);
    }
    if let Some((problem, trace)) = report.problem() {
        complain(&problem);
        return save_steps(study.schema, trace, &invocation.destinations).map(|()| Status::Fault);
    }
    printed.map(|()| if report.is_sound() { Status::Done } else { Status::Imprecise })
}
