//! `run --shard`, `merge`, and the `round` by which a cluster's client spreads a run to a precision.

use super::arguments::{self, get};
use super::supervisor::{Watch, interrupt};
use super::{Error, Request, Status, deliver, print, run, warn};
use crate::files;
use crate::monitor::Monitor;
use crate::origin::Origin;
use crate::output::Report;
use crate::shard::{Ledger, Place, Role, Shard, check_complete};
use crate::study::Study;
use clap::ArgMatches;
use raylc_core::model::Model;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

pub fn shard(request: &Request, study: &Study, place: Place, start: Instant) -> Result<Status, Error> {
    if !study.options.fixes_work() {
        let problem = "`--shard` needs a fixed amount of work: add --events N for long-run rewards, or --replications N";
        return Err(Error::Usage(problem.into()));
    }
    let monitor = Arc::new(Monitor::with_ledger(Ledger::new(Role::Shard(place), Vec::new())));
    let outcome = run::estimate(study, &monitor, Watch::of(study, start));
    let jobs = monitor.ledger.left().most_jobs;
    // A shard that met a fault is written too: the merge then reports the first fault of all.
    save(request, study, place, &monitor, start)?;
    if outcome.map(|_| (1..place.number).contains(&jobs))? {
        warn(&format!(
            "shard {place} had nothing to do, as the work has only {jobs} parts. More --replications give more"
        ));
    }
    Ok(Status::Done)
}

fn save(
    request: &Request,
    study: &Study,
    place: Place,
    monitor: &Monitor,
    start: Instant,
) -> Result<(), Error> {
    if interrupt().load(Relaxed) {
        return Err(Error::Input(format!(
            "shard {place} was stopped before its work was done, and was not written"
        )));
    }
    let shard = Shard {
        path: PathBuf::new(),
        place,
        study: request.identity(study),
        arguments: request.deciding_arguments(),
        sources: request.origin.sources_with(&[]),
        seconds: start.elapsed().as_secs_f64(),
        records: std::mem::take(&mut monitor.ledger.left().records),
    };
    let text = format!("{}\n", shard.to_json());
    match get::<PathBuf>(&request.matches, "output") {
        Some(path) => files::write(&path, "the shard", &mut |file| file.write_all(text.as_bytes())),
        None => print(&text),
    }
}

pub fn paths(matches: &ArgMatches) -> Vec<PathBuf> {
    matches.try_get_many("after").ok().flatten().into_iter().flatten().cloned().collect()
}

fn read(matches: &ArgMatches) -> Result<Vec<Shard>, Error> {
    paths(matches).iter().map(|path| Shard::read(path)).collect::<Result<_, _>>().map_err(Error::Input)
}

pub fn merge(model: Model, origin: Origin, matches: &ArgMatches, start: Instant) -> Result<Status, Error> {
    let shards = read(matches)?;
    check_complete(&shards).map_err(Error::Input)?;
    let first = &shards[0];
    first
        .check_belongs(&serde_json::json!({"model": origin.fingerprint()}), "this simulator's")
        .map_err(Error::Input)?;
    let own = arguments::given_words("merge", matches, &["after"]);
    let words = ["simulator", "run"].map(String::from).into_iter().chain(first.arguments.clone());
    let parsed = arguments::command().try_get_matches_from(words.map(Into::into).chain(own));
    let parsed = parsed.map_err(|error| Error::Input(format!("`{}`: {error}", first.path.display())))?;
    let matches = parsed.subcommand_matches("run").unwrap_or(&parsed);
    // The shard's arguments hold the defaults of the simulator that made it.
    let (request, _) = Request::new(model, Origin { defaults: &[], ..origin }, "run", matches)?;
    let study = request.study(&[])?;
    first.check_belongs(&request.identity(&study), "this simulator's").map_err(Error::Input)?;
    let seconds: f64 = shards.iter().map(|shard| shard.seconds).sum();
    let monitor = Arc::new(Monitor::with_ledger(Ledger::new(Role::Whole, shards)));
    let results = run::estimate(&study, &monitor, Watch::of(&study, start))?;
    deliver::deliver(&request, &study, &results, seconds + start.elapsed().as_secs_f64())
}

/// Goes through the rounds that the shards hold. With a place it then does that share of the next;
/// without, it prints the results so far, and in `pending` how many jobs the next has, if there is one.
/// The client keeps the time, so `--max-seconds` only lifts the limits on the work.
pub fn round(request: &Request, study: &Study, start: Instant) -> Result<Status, Error> {
    let place = get(&request.matches, "shard");
    let ledger = Ledger::new(place.map_or(Role::Coordinator, Role::Worker), read(&request.matches)?);
    let monitor = Arc::new(Monitor::with_ledger(ledger));
    let outcome = run::estimate(study, &monitor, Watch { max_seconds: None, start, shows_progress: false });
    if let Some(place) = place {
        // The coordinator meets a fault again when it does the job that is missing.
        return save(request, study, place, &monitor, start).map(|()| Status::Done);
    }
    let results = outcome?;
    let mut report = Report { study, results: &results, seconds: 0.0 }.json(false);
    report["pending"] = monitor.ledger.left().most_jobs.into();
    print(&format!("{report}\n")).map(|()| Status::of(&results))
}
