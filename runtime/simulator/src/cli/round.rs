//! The hidden `round` command, by which a cluster's client spreads a run to a precision.

use crate::codec::Stored;
use crate::console::print;
use crate::error::{Error, Status};
use crate::files;
use crate::output::Summary;
use crate::request::Request;
use crate::supervisor::Watch;
use raylc_estimate::Study;
use raylc_estimate::cluster::{self, RoundShare};
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

/// Goes through the rounds that its files hold. With a share it then does that part of the next, and prints
/// a file like those; without, it prints the results so far, and in `pending` how many jobs the next has.
/// The client keeps the time, so `--max-seconds` only lifts the limits on the work.
pub fn round(request: &Request, study: &Study, start: Instant) -> Result<Status, Error> {
    let invocation = request.invocation;
    let mut earlier = Vec::new();
    for path in &invocation.shards {
        earlier.extend(read(path)?);
    }
    let watch = Watch { max_seconds: None, start, shows_progress: false, execution: None };
    let monitor = Arc::default();
    let stopped = || Error::Input("the round was stopped before its work was done".into());
    if let Some(share) = invocation.share {
        let done = watch.over_part(study, &monitor, move |study, monitor| {
            cluster::work(study, monitor, earlier, share)
        })?;
        print(&format!("{}\n", done.ok_or_else(stopped)?.store()))?;
        return Ok(Status::Done);
    }
    let progress =
        watch.over_part(study, &monitor, |study, monitor| cluster::coordinate(study, monitor, earlier))?;
    let progress = progress.ok_or_else(stopped)??;
    let summary = Summary::of(study, &progress.results, request.execution.backend, 0.0);
    let mut json = summary.json();
    json["pending"] = progress.pending.into();
    print(&format!("{json}\n"))?;
    Ok(Status::of(&summary))
}

fn read(path: &Path) -> Result<Option<RoundShare>, Error> {
    let name = path.display();
    let text = files::read(path).map_err(|error| Error::Input(format!("cannot read `{name}`: {error}")))?;
    let share = serde_json::from_str(&text).ok().and_then(|json| Stored::load(&json));
    share.ok_or_else(|| Error::Input(format!("`{name}` is not the output of a round")))
}
