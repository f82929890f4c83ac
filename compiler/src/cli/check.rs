//! `raylc check`, with which every command that takes a model begins.

use super::destination::{self, ExistingModel, is_model};
use super::import::{self, Translation};
use super::options::{self, Setting};
use super::{Failure, Outcome, output};
use clap::{Arg, ArgMatches, Command};
use raylc::Generated;
use raylc::toolchain::Program;
use raylc_files::{Disk, read_to_limit};
use raylc_front::Checked;
use std::io;
use std::path::{Path, PathBuf};

pub fn command() -> Command {
    Command::new("check")
        .about("Report a model's errors and warnings, without building it")
        .args([
            options::model(),
            options::settings("Check with this value of a const"),
            options::message_format(),
        ])
        .args(import::foreign_options())
}

pub fn run(matches: &ArgMatches) -> Outcome {
    accept(matches, &options::settings_of(matches, "param")?).map(drop)
}

/// A model without errors.
pub struct Accepted {
    pub checked: Checked,
    /// Those of all settings, as the model spells them.
    pub setting_names: Vec<String>,
    /// The settings that name a `param`.
    pub parameters: Vec<Setting>,
    /// The settings that name a constant, which have been applied.
    pub constants: Vec<Setting>,
    /// Paths and texts, as a simulator carries them.
    pub files: Vec<(String, String)>,
    /// The model, its imports and its data.
    inputs: Vec<PathBuf>,
}

impl Accepted {
    pub fn check_destination(&self, destination: &Path, what: &str) -> Outcome {
        destination::check(destination, &self.inputs, what, ExistingModel::Keep)
    }

    pub fn generate(&self) -> Generated {
        raylc::generate(&self.checked).expect("a model without errors generates code")
    }

    pub fn program<'a>(&'a self, generated: &'a Generated, defaults: &'a [Setting]) -> Program<'a> {
        let Self { files, constants, checked, .. } = self;
        Program { source: &generated.source, files, constants, defaults, checked }
    }
}

/// Reads and checks the model, and shows its diagnostics.
pub fn accept(matches: &ArgMatches, settings: &[Setting]) -> Outcome<Accepted> {
    accept_one_of(matches, &[settings.to_vec()])
}

/// With the first of these values of the same settings that gives no error, or else with the first.
pub fn accept_one_of(matches: &ArgMatches, choices: &[Vec<Setting>]) -> Outcome<Accepted> {
    let Source { path, text, setting_names, mut inputs } = source(matches, &choices[0])?;
    let attempt = |choice: &Vec<Setting>| {
        let values = choice.iter().map(|(_, value)| value.clone());
        let settings = Vec::from_iter(setting_names.iter().cloned().zip(values));
        let disk = Disk::default();
        let checked = raylc_front::check(&path, text.clone(), &disk, &settings);
        Attempt { checked, settings, disk }
    };
    let first = attempt(&choices[0]);
    let others = if first.checked.model.is_none() { &choices[1..] } else { &[] };
    let Attempt { checked, settings, disk } =
        others.iter().map(attempt).find(|other| other.checked.model.is_some()).unwrap_or(first);
    if !checked.setting_errors.is_empty() {
        return Err(Failure::Usage(checked.setting_errors.join("\nerror: ")));
    }
    output::show_diagnostics(&checked.diagnostics, &checked.sources, options::message_format_of(matches));
    let model = checked.model.as_ref().ok_or(Failure::Reported)?;
    let constant_names = model.constant_names();
    let parameter_names = model.parameter_names();
    let mut parameters = Vec::new();
    let mut constants = Vec::new();
    for setting in settings {
        let name = setting.0.split(['[', '.']).next().unwrap_or_default().trim().to_owned();
        if parameter_names.contains(&name) {
            parameters.push(setting);
        } else if constant_names.contains(&name) {
            constants.push(setting);
        } else if model.has_constant_array(&name) {
            return Err(Failure::Usage(format!(
                "`-p` cannot set the const array or record `{name}`: make it a `param`"
            )));
        } else {
            return Err(options::unknown_setting(&name, &[parameter_names, constant_names].concat()));
        }
    }
    let loaded = disk.into_files();
    inputs.extend(loaded.iter().map(|(path, _)| path.clone()));
    let files = [(path, text)].into_iter().chain(loaded);
    let files = files.map(|(path, text)| (path.to_string_lossy().into_owned(), text)).collect();
    Ok(Accepted { checked, setting_names, parameters, constants, files, inputs })
}

/// The model as checked with one choice of settings.
struct Attempt {
    checked: Checked,
    settings: Vec<Setting>,
    disk: Disk,
}

/// A model in the language.
struct Source {
    path: PathBuf,
    text: String,
    setting_names: Vec<String>,
    inputs: Vec<PathBuf>,
}

fn read_standard_input() -> Outcome<String> {
    let text = read_to_limit(io::stdin()).and_then(|bytes| raylc_import::decode(&bytes));
    text.map_err(|cause| Failure::Fault(format!("cannot read the standard input: {cause}")))
}

/// Reads the model, and translates it if it is another tool's.
fn source(matches: &ArgMatches, settings: &[Setting]) -> Outcome<Source> {
    let path = options::model_of(matches).to_owned();
    let text = if matches.get_flag("stdin") { read_standard_input()? } else { import::read(&path)? };
    if is_model(&path) || !raylc_import::is_foreign(&text) {
        if let Some(option) =
            import::foreign_options().iter().map(Arg::get_id).find(|id| matches.contains_id(id.as_str()))
        {
            return Err(Failure::Usage(format!(
                "`--{option}` is for another tool's model, not for a .ray file"
            )));
        }
        let setting_names = settings.iter().map(|(name, _)| name.clone()).collect();
        return Ok(Source { inputs: vec![path.clone()], path, text, setting_names });
    }
    let Translation { text, setting_names, inputs } = import::translate(text, matches, settings)?;
    // A fault's line is one of the translation, and its place must not suggest otherwise.
    let mut shown = path.into_os_string();
    shown.push(" (imported)");
    Ok(Source { path: shown.into(), text, setting_names, inputs })
}
