//! Runs a command in the interpreter. As the hidden `interpret`, `raylc` stands in for a simulator.

use super::accelerator::Automatic;
use super::policy::Policy;
use super::sources::{self, Sources};
use super::voice::Voice;
use crate::cli::options::{self, BackendChoice};
use crate::cli::{Failure, Outcome};
use clap::{Arg, ArgMatches, value_parser};
use raylc::toolchain::Cpu;
use raylc_front::Checked;
use raylc_simulator::Origin;
use raylc_simulator::for_raylc::{self, Accelerator, latest_settings};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

pub struct Interpretation {
    pub sources: Sources,
    pub checked: Checked,
    /// A simulator's, from its subcommand on.
    pub arguments: Vec<OsString>,
    pub choice: BackendChoice,
    pub cpu: Cpu,
    pub voice: Voice,
}

pub fn command() -> clap::Command {
    clap::Command::new("interpret").hide(true).args([
        sources::file_option(),
        options::settings("A value of a constant, over that in the sources"),
        options::backend(),
        options::cpu(),
        Arg::new("voice").long("voice").value_parser(value_parser!(PathBuf)),
        Arg::new("arguments").last(true).num_args(1..).value_parser(value_parser!(OsString)),
    ])
}

pub fn interpret_command(matches: &ArgMatches) -> Outcome<ExitCode> {
    let mut sources = Sources::read(matches)?;
    sources.constants =
        latest_settings(sources.constants.into_iter().chain(options::settings_of(matches, "param")?));
    let interpretation = Interpretation {
        checked: sources.check().map_err(Failure::Fault)?,
        sources,
        arguments: matches.get_many("arguments").into_iter().flatten().cloned().collect(),
        choice: options::backend_of(matches)?,
        cpu: options::cpu_of(matches),
        voice: matches.get_one("voice").cloned().map(Voice::shared).unwrap_or_default(),
    };
    Ok(interpretation.run())
}

pub fn become_simulator(simulator: &Path, arguments: &[OsString]) -> Outcome<ExitCode> {
    for_raylc::become_simulator(Command::new(simulator).args(arguments)).map_err(Failure::Fault)
}

/// For the rest of the process, as a simulator holds them.
fn kept(pairs: &[(String, String)]) -> &'static [(&'static str, &'static str)] {
    Vec::from_iter(pairs.iter().map(|(name, text)| (&*name.clone().leak(), &*text.clone().leak()))).leak()
}

impl Interpretation {
    pub fn run(self) -> ExitCode {
        let Self { sources, checked, arguments, choice, cpu, voice } = self;
        let invocation = for_raylc::invocation_of(&arguments);
        let program = raylc_middle::compile(&checked).expect("a model without errors compiles").program;
        // Laying it out can take longer than a run.
        let needs_graph = invocation.destinations.report.is_some() || invocation.share.is_some();
        let graph = if needs_graph { raylc::graph::for_reports(&checked) } else { String::new() }.leak();
        let origin =
            Origin { files: kept(&sources.files), constants: kept(&sources.constants), defaults: &[], graph };
        let accelerator = (choice == BackendChoice::Auto).then(|| -> Box<dyn Accelerator> {
            let policy = Policy::new(&program);
            Box::new(Automatic { sources, arguments, cpu, policy, voice, stage: Default::default() })
        });
        for_raylc::interpret(raylc_interpreter::model(program), origin, &invocation, accelerator)
    }
}

pub fn own_path() -> Outcome<PathBuf> {
    std::env::current_exe().map_err(|error| Failure::Fault(format!("cannot find the raylc program: {error}")))
}
