//! `raylc completions`.

use super::{Outcome, output};
use clap::{Arg, ArgMatches, Command, value_parser};
use clap_complete::Shell;

pub fn command() -> Command {
    let shell = Arg::new("shell").value_name("SHELL").value_parser(value_parser!(Shell)).required(true);
    Command::new("completions")
        .about("Print the script that completes raylc's commands in a shell")
        .arg(shell)
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let shell = *matches.get_one::<Shell>("shell").expect("the shell is required");
    // The generator panics at a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut super::command(), "raylc", &mut script);
    output::print(String::from_utf8_lossy(&script).trim_end());
    Ok(())
}
