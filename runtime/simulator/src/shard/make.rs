//! `run --shard`.

use super::file;
use super::format2::{Contents, ShardOutcome};
use crate::codec::Stored;
use crate::console::{print, warn};
use crate::error::{Error, Status};
use crate::files;
use crate::output::{describe_failure, engine_name, queue_overflow};
use crate::report::sample_path;
use crate::request::Request;
use crate::supervisor::Watch;
use raylc_estimate::shard::{ShardRun, simulate_share};
use raylc_estimate::{Share, Study};
use std::sync::Arc;
use std::time::Instant;

pub fn make(request: &Request, study: &Study, share: Share, start: Instant) -> Result<Status, Error> {
    if !study.options.fixes_work() {
        let problem = "`--shard` needs a fixed amount of work: add --events N for long-run rewards, or --replications N";
        return Err(Error::Usage(problem.into()));
    }
    let monitor = Arc::new(request.execution.monitor(study));
    let ran = Watch::of(request, study, start)
        .over_part(study, &monitor, move |study, monitor| simulate_share(study, monitor, share))?;
    let Some(ShardRun { evidence, position, most_jobs }) = ran else {
        return Err(Error::Input(format!(
            "shard {share} was stopped before its work was done, and was not written"
        )));
    };
    let outcome = match evidence {
        Ok(evidence) => ShardOutcome::Done { evidence: Box::new(evidence) },
        Err(failure) if failure.is_overflow() => {
            let message = queue_overflow(study.schema, &failure);
            ShardOutcome::Overflow { message, position, blanks: monitor.known().concat() }
        }
        // It is written too: the merge then reports the first fault of all.
        Err(failure) => ShardOutcome::Fault { message: describe_failure(study.schema, &failure), position },
    };
    let is_first = share.number == 1;
    let contents = Contents {
        name: study.schema.name.into(),
        engine: study.engine_kind().map(|engine| engine_name(engine).into()),
        outcome,
        graph: is_first.then(|| request.origin.graph.into()),
        sample_path: is_first.then(|| sample_path(study)),
    };
    let text = file::written(request, study, share, start.elapsed().as_secs_f64(), contents.store());
    match &request.invocation.destinations.output {
        Some(path) => files::write_text(path, "the shard", &text)?,
        None => print(&text)?,
    }
    if let ShardOutcome::Fault { message, .. } = contents.outcome {
        return Err(Error::Input(message));
    }
    if (1..share.number).contains(&most_jobs) {
        warn(&format!(
            "shard {share} had nothing to do, as the work has only {most_jobs} parts. More --replications give more"
        ));
    }
    Ok(Status::Done)
}
