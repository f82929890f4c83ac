//! `raylc lsp`.

use super::{Failure, Outcome};
use clap::{Arg, ArgAction, Command};
use std::io::{self, BufReader};

pub fn command() -> Command {
    // Many clients pass this to every server.
    let stdio = Arg::new("stdio").long("stdio").action(ArgAction::SetTrue).hide(true);
    Command::new("lsp").about("Serve an editor over standard input and output").arg(stdio)
}

pub fn run() -> Outcome {
    match raylc_lsp::serve(BufReader::new(io::stdin()), io::stdout().lock()) {
        Ok(true) => Ok(()),
        Ok(false) => Err(Failure::Fault("the editor left without asking the server to shut down".into())),
        Err(error) => Err(Failure::Fault(format!("cannot write to the editor: {error}"))),
    }
}
