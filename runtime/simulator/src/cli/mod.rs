//! The command line of a built simulator.

pub(crate) mod arguments;
pub(crate) mod names;
mod run;
mod solve;
mod supervisor;
mod verify;

use crate::origin::Origin;
use crate::output::describe_failure;
use crate::results::Failure;
use crate::study::Study;
use crate::trace::Trace;
use clap::ArgMatches;
use raylc_core::fault::catch;
use raylc_core::model::Model;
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

pub enum Error {
    Usage(String),
    Input(String),
    Fault(Failure),
    /// Nobody reads the output any more, which is theirs to decide.
    ClosedPipe,
    /// A thread has panicked, and has said why.
    Internal,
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
        let thread = model_thread().spawn_scoped(scope, || dispatch(model, &origin, &matches));
        let thread = thread.map_err(|error| Error::Input(format!("cannot start a thread: {error}")))?;
        thread.join().unwrap_or(Err(Error::Internal))
    });
    let (status, message) = match outcome {
        Ok(status) => return ExitCode::from(status as u8),
        Err(Error::ClosedPipe) => return ExitCode::SUCCESS,
        Err(Error::Usage(message)) => (Status::Usage, message),
        Err(Error::Input(message)) => (Status::Fault, message),
        Err(Error::Fault(failure)) => (Status::Fault, describe_failure(model.schema, &failure)),
        Err(Error::Internal) => {
            (Status::Fault, "this is a bug in raylc; please report it with the model".into())
        }
    };
    complain(&message);
    ExitCode::from(status as u8)
}

fn dispatch(model: Model, origin: &Origin, matches: &ArgMatches) -> Result<Status, Error> {
    let (start, schema) = (Instant::now(), model.schema);
    let (subcommand, matches) = matches.subcommand().unwrap_or(("run", matches));
    let mut assignments = origin.defaults.to_vec();
    for text in arguments::texts(matches, "param") {
        let malformed = || Error::Usage(format!("`-p {text}` has no value; write `-p NAME=VALUE`"));
        assignments.push(text.split_once('=').ok_or_else(malformed)?);
    }
    let mut settings: Vec<raylc_core::model::Setting> = Vec::new();
    for (name, value) in assignments {
        if let Some(setting) = names::setting(schema, name, value).map_err(Error::Usage)? {
            settings
                .retain(|earlier| (earlier.variable, earlier.element) != (setting.variable, setting.element));
            settings.push(setting);
        }
    }
    let named: Vec<_> = arguments::texts(matches, "reward").collect();
    let rewards = names::rewards(schema, &named).map_err(Error::Usage)?;
    let limit = arguments::get(matches, "trace-events").unwrap_or(0);
    let trace = arguments::get::<PathBuf>(matches, "trace")
        .map(|path| Trace::new(schema, &path, limit))
        .transpose()?;
    let instance = catch(|| (model.instantiate)(&settings)).map_err(Failure::from)?.into();
    let study = Study { schema, instance, rewards, options: arguments::options(matches) };
    match subcommand {
        "step" => crate::step::step(&study, trace, arguments::get(matches, "replay")),
        "solve" => solve::solve(&study, matches, start),
        "verify" => verify::verify(&study, matches, start),
        _ => run::run(&study, matches, trace, start),
    }
}

pub fn print(text: &str) -> Result<(), Error> {
    let mut output = stdout().lock();
    output.write_all(text.as_bytes()).and_then(|()| output.flush()).map_err(|error| match error.kind() {
        ErrorKind::BrokenPipe => Error::ClosedPipe,
        _ => Error::Input(format!("cannot write the output: {error}")),
    })
}

pub fn warn(message: &str) {
    let _ = writeln!(stderr(), "warning: {message}");
}

pub fn complain(message: &str) {
    let _ = writeln!(stderr(), "error: {message}");
}
