//! The command line of a built simulator.

pub(crate) mod arguments;
pub(crate) mod deliver;
pub(crate) mod names;
mod request;
pub(crate) mod run;
mod shards;
pub(crate) mod solve;
pub(crate) mod supervisor;
mod verify;

pub use request::Request;

use crate::origin::Origin;
use crate::output::describe_failure;
use crate::results::{Failure, Results};
use crate::trace::Trace;
use clap::ArgMatches;
use raylc_core::model::Model;
use raylc_core::schema::Schema;
use raylc_numeric::control::model_thread;
use std::io::{ErrorKind, Write, stderr, stdout};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

#[derive(Clone, Copy)]
pub enum Status {
    Done = 0,
    Fault = 1,
    Usage = 2,
    Imprecise = 3,
}

impl Status {
    pub fn of(results: &Results) -> Self {
        if results.fell_short { Self::Imprecise } else { Self::Done }
    }
}

pub enum Error {
    Usage(String),
    Input(String),
    Fault(Failure),
    /// Nobody reads the output any more, which is theirs to decide.
    ClosedPipe,
    /// A thread has panicked, and has said why.
    Internal,
}

impl Error {
    pub fn describe(self, schema: &Schema) -> (Status, String) {
        match self {
            Self::Usage(message) => (Status::Usage, message),
            Self::Input(message) => (Status::Fault, message),
            Self::Fault(failure) => (Status::Fault, describe_failure(schema, &failure)),
            Self::ClosedPipe => (Status::Done, String::new()),
            Self::Internal => {
                (Status::Fault, "this is a bug in raylc; please report it with the model".into())
            }
        }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self::Fault(failure)
    }
}

/// The `main` of a built simulator.
pub fn main(model: Model, origin: Origin) -> ExitCode {
    let matches = arguments::command().name(model.schema.name).get_matches();
    let outcome = std::thread::scope(|scope| {
        let thread = model_thread().spawn_scoped(scope, || dispatch(model, origin, &matches));
        let thread = thread.map_err(|error| Error::Input(format!("cannot start a thread: {error}")))?;
        thread.join().unwrap_or(Err(Error::Internal))
    });
    let (status, message) =
        outcome.map_or_else(|error| error.describe(model.schema), |status| (status, String::new()));
    if !message.is_empty() {
        complain(&message);
    }
    ExitCode::from(status as u8)
}

fn dispatch(model: Model, origin: Origin, matches: &ArgMatches) -> Result<Status, Error> {
    let start = Instant::now();
    let (subcommand, matches) = matches.subcommand().unwrap_or(("run", matches));
    deliver::check_destinations(
        matches,
        &Vec::from_iter(origin.paths().chain(shards::paths(matches)).chain(std::env::current_exe())),
    )?;
    if subcommand == "merge" {
        deliver::spare_a_sweep(matches)?;
        return shards::merge(model, origin, matches, start);
    }
    let (request, grid) = Request::new(model, origin, subcommand, matches)?;
    match subcommand {
        "run" | "round" => run::check(&request)?,
        "solve" => solve::check(&request)?,
        _ => {}
    }
    if !grid.axes.is_empty() {
        return crate::sweep::sweep(&request, &grid, start);
    }
    deliver::spare_a_sweep(matches)?;
    let limit = arguments::get(matches, "trace-events").unwrap_or(0);
    let trace =
        arguments::get::<PathBuf>(matches, "trace").map(|path| Trace::new(model.schema, &path, limit));
    let study = request.study(&[])?;
    match subcommand {
        "step" => crate::step::step(&study, trace, arguments::get(matches, "replay")),
        "solve" => solve::solve(&request, &study, start),
        "verify" => verify::verify(&study, matches, start),
        "round" => shards::round(&request, &study, start),
        _ => run::run(&request, &study, trace, start),
    }
}

pub fn print(text: &str) -> Result<(), Error> {
    let mut output = stdout().lock();
    output.write_all(text.as_bytes()).and_then(|()| output.flush()).map_err(|error| match error.kind() {
        ErrorKind::BrokenPipe => Error::ClosedPipe,
        _ => Error::Input(format!("cannot write the output: {error}")),
    })
}

pub fn note(message: &str) {
    let _ = writeln!(stderr(), "{message}");
}

pub fn warn(message: &str) {
    note(&format!("warning: {message}"));
}

pub fn complain(message: &str) {
    note(&format!("error: {message}"));
}
