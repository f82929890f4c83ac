//! `raylc build`.

use super::{Failure, Outcome, check, import, options, output};
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use raylc::toolchain;
use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{self, Stdio};

pub fn command() -> Command {
    let path =
        |id: &'static str, name| Arg::new(id).long(id).value_name(name).value_parser(value_parser!(PathBuf));
    Command::new("build")
        .about("Build a simulator that needs neither raylc nor Rust")
        .args([
            options::model(),
            path("output", "BIN").short('o').help("Where to put the simulator [default: ./MODEL]"),
            path("emit-crate", "DIR")
                .help("Write the Rust crate behind the simulator; without -o, build nothing"),
            Arg::new("emit")
                .long("emit")
                .value_name("FORM")
                .value_parser(["flat", "engine"])
                .help("Print the flat model or the engine IR; without -o, build nothing"),
            options::settings("Set a const, or give a param a new default"),
            options::cpu(),
            Arg::new("explain")
                .long("explain")
                .action(ArgAction::SetTrue)
                .help("Say which engine was chosen, and why"),
            options::message_format(),
        ])
        .args(import::foreign_options())
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let accepted = check::accept(matches, &options::settings_of(matches, "param")?)?;
    let name = options::model_of(matches).file_stem().unwrap_or_default().to_string_lossy();
    let crate_folder = matches.get_one::<PathBuf>("emit-crate");
    let form = matches.get_one::<String>("emit");
    let by_default = || {
        (crate_folder.is_none() && form.is_none()).then(|| Path::new(".").join(format!("{name}{EXE_SUFFIX}")))
    };
    let destination = matches.get_one::<PathBuf>("output").cloned().or_else(by_default);
    if let Some(destination) = &destination {
        accepted.check_destination(destination, "the simulator")?;
    }
    let generated = accepted.generate();
    if matches.get_flag("explain") {
        output::print(generated.compiled.explanation.trim_end());
    }
    match form.map(String::as_str) {
        Some("flat") => output::print(generated.compiled.flat.to_text().trim_end()),
        Some(_) => output::print(generated.compiled.program.to_text().trim_end()),
        None => {}
    }
    let program = accepted.program(&generated, &accepted.parameters);
    if let Some(folder) = crate_folder {
        toolchain::emit_crate(program, &name, folder)?;
        output::say(&format!("Wrote a crate to {}", folder.display()));
    }
    if let Some(destination) = destination {
        let built = toolchain::build(program, options::cpu_of(matches), &output::say)?;
        if !accepted.parameters.is_empty() {
            check_defaults(&built)?;
        }
        let read = fs::read(&built).and_then(|contents| Ok((contents, fs::metadata(&built)?.permissions())));
        let (contents, permissions) =
            read.map_err(|error| Failure::Fault(format!("cannot read {}: {error}", built.display())))?;
        toolchain::write_atomically(&destination, &contents, Some(permissions))?;
        output::say(&format!("Built {}", destination.display()));
    }
    Ok(())
}

/// Only the simulator reads the values of parameters, so it is started once, to take no step.
fn check_defaults(simulator: &Path) -> Outcome {
    let started =
        process::Command::new(simulator).arg("step").stdin(Stdio::null()).stdout(Stdio::null()).output();
    match started {
        Ok(ended) if ended.status.code() == Some(2) => {
            let complaint = String::from_utf8_lossy(&ended.stderr);
            Err(Failure::Usage(complaint.trim_start_matches("error: ").trim_end().into()))
        }
        _ => Ok(()),
    }
}
