//! The command line: one module for each command.

mod backend;
mod build;
mod check;
mod completions;
mod destination;
mod explain;
mod fmt;
mod graph;
mod import;
mod lsp;
mod merge;
mod new;
mod options;
mod output;
mod simulate;

use clap::{Arg, ArgAction, Command};
use raylc_simulator::for_raylc;
use std::process::ExitCode;

/// Why a command did not finish.
enum Failure {
    /// A fault in the model or input: status 1.
    Fault(String),
    /// The same, when it has been described already.
    Reported,
    /// Wrong usage: status 2.
    Usage(String),
}

impl From<raylc::toolchain::Error> for Failure {
    fn from(error: raylc::toolchain::Error) -> Self {
        Self::Fault(error.to_string())
    }
}

impl Failure {
    fn report(self) -> ExitCode {
        if let Self::Fault(message) | Self::Usage(message) = &self {
            output::say(&format!("error: {message}"));
        }
        ExitCode::from(if matches!(self, Self::Usage(_)) { 2 } else { 1 })
    }
}

type Outcome<T = ()> = Result<T, Failure>;

fn command() -> Command {
    Command::new("raylc")
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .version(env!("CARGO_PKG_VERSION"))
        .arg_required_else_help(true)
        .subcommand_required(true)
        .subcommands([new::command(), check::command(), build::command()])
        .subcommands(simulate::commands())
        // For the Python package: the text comes from standard input, and the file only names it.
        .arg(Arg::new("stdin").long("stdin").action(ArgAction::SetTrue).global(true).hide(true))
        .subcommands([import::command(), fmt::command(), graph::command(), lsp::command()])
        .subcommands([explain::command(), completions::command()])
        .subcommands(backend::hidden_commands())
}

pub fn main() -> ExitCode {
    let matches = match for_raylc::parse(command()) {
        Ok(Some(matches)) => matches,
        Ok(None) => return ExitCode::SUCCESS,
        Err(error) => return error.into(),
    };
    let outcome = match matches.subcommand().expect("a command is required") {
        ("build", matches) => build::run(matches),
        ("check", matches) => check::run(matches),
        ("completions", matches) => completions::run(matches),
        ("explain", matches) => explain::run(matches),
        ("fmt", matches) => fmt::run(matches),
        ("graph", matches) => graph::run(matches),
        ("import", matches) => import::run(matches),
        ("interpret", matches) => return backend::interpret_command(matches).unwrap_or_else(Failure::report),
        ("lsp", _) => lsp::run(),
        ("merge", matches) => return merge::run(matches),
        ("new", matches) => new::run(matches),
        ("prebuild", matches) => backend::prebuild_command(matches),
        (name, matches) => return simulate::run(name, matches).unwrap_or_else(Failure::report),
    };
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

#[test]
fn no_option_of_raylc_clashes_with_one_of_the_simulator() {
    command().debug_assert();
}
