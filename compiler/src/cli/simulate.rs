//! The simulator's own commands, such as `raylc run`: their options, checked before any work is done.

use super::check::{self, Accepted};
use super::options::{self, Setting};
use super::{Failure, Outcome, backend, import};
use clap::{Arg, ArgAction, ArgMatches, Command};

use raylc_simulator::for_raylc::{self, Axis, Invocation, given_words, latest_settings, shell_line};
use std::ffi::OsString;
use std::process::ExitCode;

/// Each of the simulator's commands, with a model to build. Mistakes are thus caught before any build.
pub fn commands() -> Vec<Command> {
    let extended = |command: &Command| {
        // A simulator has a default command, but `raylc` has none.
        let about =
            command.get_about().map(ToString::to_string).unwrap_or_default().replace(" (the default)", "");
        let command = command.clone().about(about).display_order(3);
        if command.get_name() == "merge" {
            // It builds nothing, but scripts may still say for which processor.
            return command.args([options::cpu().hide(true), options::backend().hide(true)]);
        }
        // For the Python package, which takes the simulator to a cluster.
        let print_command = Arg::new("print-command").long("print-command").action(ArgAction::SetTrue);
        command
            .args([
                options::backend().help_heading("Build"),
                options::cpu().help_heading("Build"),
                options::model(),
                options::message_format().help_heading("Build"),
                print_command.hide(true),
            ])
            .args(import::foreign_options().map(|option| option.help_heading("Another tool's model")))
    };
    for_raylc::command().get_subcommands().filter(|command| !command.is_hide_set()).map(extended).collect()
}

pub fn run(name: &str, matches: &ArgMatches) -> Outcome<ExitCode> {
    let choice = options::backend_of(matches)?;
    let mut invocation = for_raylc::invocation(name, matches);
    let mut arguments = vec![OsString::from(name)];
    if invocation.destinations.report.is_some() {
        arguments.push(format!("--typed={}", invocation.typed.insert(typed_command())).into());
    }
    let settings = latest_settings(options::settings_of(matches, "param")?);
    let axis = |(name, value): &Setting| {
        if invocation.action.may_sweep() { Axis::parse(name, value) } else { Ok(None) }
    };
    let axes: Vec<_> = settings.iter().map(axis).collect::<Result<_, _>>().map_err(Failure::Usage)?;
    let accepted = check::accept_one_of(matches, &corners(&settings, &axes))?;
    check_destinations(&invocation, &accepted)?;

    // A single value of a constant is compiled in.
    let mut sweeps_a_constant = false;
    for ((name, (_, written)), axis) in accepted.setting_names.iter().zip(&settings).zip(&axes) {
        let is_constant = accepted.constants.iter().any(|(constant, _)| constant == name);
        sweeps_a_constant |= is_constant && axis.is_some();
        if !is_constant || axis.is_some() {
            arguments.push(format!("--param={name}={written}").into());
        }
    }
    arguments.extend(given_words(name, matches, &["param"]));
    let task = backend::Task { accepted, arguments, choice, cpu: options::cpu_of(matches) };
    if matches.get_flag("print-command") {
        backend::print_command(&task).map(|()| ExitCode::SUCCESS)
    } else if sweeps_a_constant {
        backend::lead_sweep(&task, &invocation)
    } else {
        backend::run(task)
    }
}

/// This process's command, for a report.
pub fn typed_command() -> String {
    shell_line(["raylc".into()].into_iter().chain(std::env::args_os().skip(1)))
}

/// The settings at the first, the middle and the last point of the grid: one that does not compile must
/// not cost the others.
fn corners(settings: &[Setting], axes: &[Option<Axis>]) -> Vec<Vec<Setting>> {
    let corner = |position: fn(usize) -> usize| {
        let at_corner = |((name, written), axis): (&Setting, &Option<Axis>)| {
            let value = axis.as_ref().map_or(written, |axis| &axis.values[position(axis.values.len())]);
            (name.clone(), value.clone())
        };
        Vec::from_iter(settings.iter().zip(axes).map(at_corner))
    };
    let mut corners = vec![corner(|_| 0), corner(|count| count / 2), corner(|count| count - 1)];
    corners.dedup();
    corners
}

fn check_destinations(invocation: &Invocation, accepted: &Accepted) -> Outcome {
    for (path, what) in invocation.destinations.files() {
        accepted.check_destination(path, what)?;
    }
    match &invocation.destinations.export {
        Some(folder) if folder.is_dir() => {
            accepted.check_destination(&folder.join("states.csv"), "the states")
        }
        _ => Ok(()),
    }
}
