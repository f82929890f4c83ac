//! The simulator's own commands, such as `raylc run`: build if needed, then become the simulator.

use super::{Failure, Outcome, check, import, options, output};
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command};
use raylc::toolchain;
use std::ffi::OsString;
use std::process::{self, ExitCode};

/// Each of the simulator's commands, with a model to build. Mistakes are thus caught before any build.
pub fn commands() -> Vec<Command> {
    let extended = |command: &Command| {
        let for_the_build =
            [options::cpu(), options::message_format()].map(|option| option.help_heading("Build"));
        // A simulator has a default command, but `raylc` has none.
        let about =
            command.get_about().map(ToString::to_string).unwrap_or_default().replace(" (the default)", "");
        command
            .clone()
            .about(about)
            .display_order(3)
            .arg(options::model())
            .args(for_the_build)
            .args(import::foreign_options().map(|option| option.help_heading("Another tool's model")))
    };
    raylc_simulator::command().get_subcommands().map(extended).collect()
}

pub fn run(name: &str, matches: &ArgMatches) -> Outcome<ExitCode> {
    let simulator = raylc_simulator::command();
    let own_options = simulator.find_subcommand(name).into_iter().flat_map(Command::get_arguments);
    let mut arguments = vec![OsString::from(name)];
    let mut settings = Vec::new();
    for option in own_options {
        if option.get_short() == Some('p') {
            settings = options::settings_of(matches, option.get_id().as_str())?;
        } else {
            arguments.extend(as_given(option, matches));
        }
    }
    let accepted = check::accept(matches, &settings)?;
    arguments.extend(
        accepted.parameters.iter().flat_map(|(name, value)| ["-p".into(), format!("{name}={value}").into()]),
    );
    let generated = accepted.generate();
    let program = accepted.program(&generated, &[]);
    let built = toolchain::build(program, options::cpu_of(matches), &output::say)?;
    hand_over(process::Command::new(&built).args(arguments))
        .map_err(|error| Failure::Fault(format!("cannot start {}: {error}", built.display())))
}

/// The words that give this option again, as often as the user did.
fn as_given(option: &Arg, matches: &ArgMatches) -> Vec<OsString> {
    let id = option.get_id().as_str();
    if matches.value_source(id) != Some(ValueSource::CommandLine) {
        return Vec::new();
    }
    let long = option.get_long().map(|long| format!("--{long}"));
    let flag =
        OsString::from(long.or(option.get_short().map(|short| format!("-{short}"))).unwrap_or_default());
    let values: Vec<_> = matches.get_raw(id).into_iter().flatten().collect();
    if !option.get_action().takes_values() || values.is_empty() {
        return vec![flag];
    }
    values.into_iter().map(|value| [flag.as_os_str(), value].join("=".as_ref())).collect()
}

/// Replaces this process where the system can, so that signals and the exit status are the simulator's.
fn hand_over(simulator: &mut process::Command) -> std::io::Result<ExitCode> {
    cfg_select! {
        unix => {
            use std::os::unix::process::CommandExt;
            Err(simulator.arg0("raylc").exec())
        }
        _ => { simulator.status().map(|status| ExitCode::from(status.code().map_or(1, |code| code as u8))) }
    }
}
