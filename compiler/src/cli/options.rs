//! The arguments that several commands share.

use super::{Failure, Outcome};
use clap::{Arg, ArgAction, ArgMatches, value_parser};
use raylc::toolchain::Cpu;
use std::path::{Path, PathBuf};

/// The name and value of a `-p`.
pub type Setting = (String, String);

pub fn model() -> Arg {
    let file = Arg::new("model").value_name("MODEL.ray").value_parser(value_parser!(PathBuf));
    file.required(true).help("The model's file")
}

pub fn model_of(matches: &ArgMatches) -> &Path {
    matches.get_one::<PathBuf>("model").expect("the model is required")
}

pub fn message_format() -> Arg {
    Arg::new("message-format")
        .long("message-format")
        .value_name("FORMAT")
        .value_parser(["human", "json"])
        .default_value("human")
        .help("How to print diagnostics; json gives one object a line on standard output")
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MessageFormat {
    Human,
    Json,
}

pub fn message_format_of(matches: &ArgMatches) -> MessageFormat {
    match matches.get_one::<String>("message-format").map(String::as_str) {
        Some("json") => MessageFormat::Json,
        _ => MessageFormat::Human,
    }
}

pub fn cpu() -> Arg {
    Arg::new("cpu")
        .long("cpu")
        .value_name("CPU")
        .value_parser(["native", "portable"])
        .default_value("native")
        .help("Tune the simulator for this processor, or let it run on any of the same architecture")
}

pub fn cpu_of(matches: &ArgMatches) -> Cpu {
    if matches.get_one::<String>("cpu").is_some_and(|cpu| cpu == "portable") {
        Cpu::Portable
    } else {
        Cpu::Native
    }
}

pub fn cpu_word(cpu: Cpu) -> &'static str {
    if cpu == Cpu::Portable { "--cpu=portable" } else { "--cpu=native" }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BackendChoice {
    Auto,
    Native,
    Interpreter,
}

const BACKENDS: [(&str, BackendChoice); 3] = [
    ("auto", BackendChoice::Auto),
    ("native", BackendChoice::Native),
    ("interpreter", BackendChoice::Interpreter),
];

pub fn backend() -> Arg {
    Arg::new("backend")
        .long("backend")
        .value_name("BACKEND")
        .value_parser(BACKENDS.map(|(name, _)| name))
        .help("`auto` interprets at once, and builds a simulator if that pays [default: RAYLC_BACKEND, or auto]")
}

pub fn backend_of(matches: &ArgMatches) -> Outcome<BackendChoice> {
    let from_environment =
        || std::env::var_os("RAYLC_BACKEND").map(|name| name.to_string_lossy().into_owned());
    let name = matches.get_one::<String>("backend").cloned().or_else(from_environment).unwrap_or_default();
    match BACKENDS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name.trim())) {
        Some(&(_, choice)) => Ok(choice),
        None if name.trim().is_empty() => Ok(BackendChoice::Auto),
        None => {
            Err(Failure::Usage(format!("RAYLC_BACKEND is `{name}`; it must be auto, native or interpreter")))
        }
    }
}

pub fn settings(help: &'static str) -> Arg {
    Arg::new("param").short('p').long("param").value_name("NAME=VALUE").action(ArgAction::Append).help(help)
}

/// The values of the `-p` option, whose id is `id`.
pub fn settings_of(matches: &ArgMatches, id: &str) -> Outcome<Vec<Setting>> {
    let split = |written: &str| match written.split_once('=') {
        Some((name, value)) => Ok((name.trim().to_owned(), value.trim().to_owned())),
        None => Err(Failure::Usage(format!("`-p {written}` needs a value: write `-p {written}=VALUE`"))),
    };
    matches.get_raw(id).into_iter().flatten().map(|written| split(&written.to_string_lossy())).collect()
}

pub fn unknown_setting(name: &str, known: &[String]) -> Failure {
    let hint = match raylc_text::first_closest(name, known.iter().map(String::as_str)) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None if known.is_empty() => "it has none".into(),
        None => format!("it has {}", known.join(", ")),
    };
    Failure::Usage(format!("the model has no param or const called `{name}`: {hint}"))
}
