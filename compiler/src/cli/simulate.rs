//! The simulator's own commands, such as `raylc run`: build if needed, then become the simulator.

use super::options::{self, Setting};
use super::{Failure, Outcome, carried, check, import, output};
use clap::{Arg, ArgAction, ArgMatches, Command};
use raylc::toolchain;
use raylc_simulator::for_raylc::{self, Axis, DESTINATIONS, given_words, shell_line};
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::{self, ExitCode};

/// Each of the simulator's commands, with a model to build. Mistakes are thus caught before any build.
pub fn commands() -> Vec<Command> {
    let extended = |command: &Command| {
        // A simulator has a default command, but `raylc` has none.
        let about =
            command.get_about().map(ToString::to_string).unwrap_or_default().replace(" (the default)", "");
        let command = command.clone().about(about).display_order(3).arg(options::cpu().help_heading("Build"));
        if command.get_name() == "merge" {
            return command;
        }
        // For the Python package, which takes the simulator to a cluster.
        let print_command = Arg::new("print-command").long("print-command").action(ArgAction::SetTrue);
        command
            .args([
                options::model(),
                options::message_format().help_heading("Build"),
                print_command.hide(true),
            ])
            .args(import::foreign_options().map(|option| option.help_heading("Another tool's model")))
    };
    for_raylc::command().get_subcommands().filter(|command| !command.is_hide_set()).map(extended).collect()
}

pub fn run(name: &str, matches: &ArgMatches) -> Outcome<ExitCode> {
    let mut arguments = vec![OsString::from(name)];
    if path_of(matches, "report").is_some() {
        let typed = shell_line(["raylc".into()].into_iter().chain(std::env::args_os().skip(1)));
        arguments.push(format!("--typed={typed}").into());
    }
    let simulator = match name {
        "merge" => carried::simulator_of_shards(matches)?,
        _ => build(name, matches, &mut arguments)?,
    };
    arguments.extend(given_words(name, matches, &["param"]));
    if matches.try_get_one("print-command").is_ok_and(|flag| flag == Some(&true)) {
        let words = [simulator.into_os_string()].into_iter().chain(arguments);
        output::print(
            &serde_json::Value::from_iter(words.map(|word| word.to_string_lossy().into_owned())).to_string(),
        );
        return Ok(ExitCode::SUCCESS);
    }
    hand_over(process::Command::new(&simulator).args(arguments))
        .map_err(|error| Failure::Fault(format!("cannot start {}: {error}", simulator.display())))
}

fn path_of<'a>(matches: &'a ArgMatches, option: &str) -> Option<&'a PathBuf> {
    matches.try_get_one(option).ok().flatten()
}

/// Adds to `arguments` the settings that are not compiled in. In a sweep of constants this simulator
/// leads, and has `raylc` build the others.
fn build(command: &str, matches: &ArgMatches, arguments: &mut Vec<OsString>) -> Outcome<PathBuf> {
    let mut settings: Vec<Setting> = Vec::new();
    for setting in options::settings_of(matches, "param")? {
        settings.retain(|earlier| earlier.0 != setting.0);
        settings.push(setting);
    }
    let may_sweep = ["run", "solve"].contains(&command);
    let axis = |(name, value): &Setting| if may_sweep { Axis::parse(name, value) } else { Ok(None) };
    let axes: Vec<_> = settings.iter().map(axis).collect::<Result<_, _>>().map_err(Failure::Usage)?;
    // A point that does not compile must not cost the others.
    let corner = |end: fn(&[String]) -> Option<&String>| {
        let value = |axis: &Option<Axis>| end(&axis.as_ref()?.values).cloned();
        let ends = settings.iter().zip(&axes);
        Vec::from_iter(
            ends.map(|((name, written), axis)| (name.clone(), value(axis).unwrap_or(written.clone()))),
        )
    };
    let mut corners =
        vec![corner(<[_]>::first), corner(|values| values.get(values.len() / 2)), corner(<[_]>::last)];
    corners.dedup();
    let accepted = check::accept_one_of(matches, &corners)?;
    for (option, what) in DESTINATIONS {
        path_of(matches, option).map_or(Ok(()), |path| accepted.check_destination(path, what))?;
    }
    if let Some(folder) = path_of(matches, "export").filter(|folder| folder.is_dir()) {
        accepted.check_destination(&folder.join("states.csv"), "the states")?;
    }
    let mut sweeps_a_constant = false;
    for ((name, (_, written)), axis) in accepted.setting_names.iter().zip(&settings).zip(&axes) {
        let is_constant = accepted.constants.iter().any(|constant| constant.0 == *name);
        sweeps_a_constant |= is_constant && axis.is_some();
        arguments
            .extend((!is_constant || axis.is_some()).then(|| format!("--param={name}={written}").into()));
    }
    if sweeps_a_constant {
        let raylc =
            std::env::current_exe().map_err(|error| Failure::Fault(format!("cannot find raylc: {error}")))?;
        let cpu = matches.get_one::<String>("cpu").cloned().unwrap_or_default();
        let builder =
            [&raylc.to_string_lossy(), carried::NAME, "--cpu", &cpu].map(|word| format!("--builder={word}"));
        arguments.extend(builder.map(OsString::from));
    }
    let generated = accepted.generate();
    Ok(toolchain::build(accepted.program(&generated, &[]), options::cpu_of(matches), &output::say)?)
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
