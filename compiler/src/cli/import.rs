//! `raylc import`, and the same translation for the commands that take another tool's model directly.

use super::destination::{self, ExistingModel};
use super::options::{self, Setting};
use super::{Failure, Outcome, output};
use clap::{Arg, ArgMatches, Command, value_parser};
use raylc::toolchain::write_atomically;
use raylc_files::read_bytes;
use raylc_import::{HEADING, Request};
use std::path::{Path, PathBuf};

pub fn command() -> Command {
    let file = Arg::new("output").short('o').long("output").value_name("MODEL.ray");
    Command::new("import")
        .about("Translate a PRISM model, a Petri net or a SimGine model")
        .args([
            options::model().value_name("FILE").help("The file to translate; its content tells its format"),
            file.value_parser(value_parser!(PathBuf)).help("Write to this file, not to standard output"),
            options::settings("Give a constant its value"),
            options::message_format(),
        ])
        .args(foreign_options())
}

/// The options that only another tool's model takes.
pub fn foreign_options() -> [Arg; 2] {
    [
        Arg::new("properties")
            .long("properties")
            .value_name("FILE")
            .value_parser(value_parser!(PathBuf))
            .help("The properties of a PRISM model, which become its rewards"),
        Arg::new("net").long("net").value_name("NAME").help("The Petri net to take from a file of several"),
    ]
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let text = read(options::model_of(matches))?;
    let translation = translate(text, matches, &options::settings_of(matches, "param")?)?;
    match matches.get_one::<PathBuf>("output") {
        Some(destination) => {
            let is_replaceable =
                |old: Vec<u8>| old.is_empty() || old.starts_with(format!("// {HEADING}").as_bytes());
            let is_own = destination.is_file() && read_bytes(destination).is_ok_and(is_replaceable);
            let existing = if is_own { ExistingModel::Replace } else { ExistingModel::Keep };
            destination::check(destination, &translation.inputs, "the translation", existing)?;
            write_atomically(destination, translation.text.as_bytes(), None)?;
            output::say(&format!("Wrote {}", destination.display()));
        }
        None => output::print(translation.text.trim_end()),
    }
    Ok(())
}

pub fn read(path: &Path) -> Outcome<String> {
    read_bytes(path).and_then(|bytes| raylc_import::decode(&bytes)).map_err(|cause| {
        let with_extension = path.with_extension("ray");
        let is_meant = path.extension().is_none() && with_extension.is_file();
        let hint =
            if is_meant { format!("; did you mean {}?", with_extension.display()) } else { String::new() };
        Failure::Fault(format!("cannot read {}: {cause}{hint}", path.display()))
    })
}

pub struct Translation {
    pub text: String,
    /// For each setting, the name of its constant in `text`.
    pub setting_names: Vec<String>,
    pub inputs: Vec<PathBuf>,
}

/// Translates the model, and shows the diagnostics.
pub fn translate(text: String, matches: &ArgMatches, settings: &[Setting]) -> Outcome<Translation> {
    let path = options::model_of(matches).to_owned();
    let properties = matches.get_one::<PathBuf>("properties");
    let inputs = [&path].into_iter().chain(properties).cloned().collect();
    let properties = properties.map(|path| read(path).map(|text| (path.clone(), text))).transpose()?;
    let net = matches.get_one::<String>("net").cloned();
    let imported =
        raylc_import::import(&Request { path, text, properties, net, settings: settings.to_vec() });
    if !imported.usage_errors.is_empty() {
        return Err(Failure::Usage(imported.usage_errors.join("\nerror: ")));
    }
    output::show_diagnostics(&imported.diagnostics, &imported.sources, options::message_format_of(matches));
    let text = imported.text.ok_or(Failure::Reported)?;
    let (known, spellings): (Vec<_>, Vec<_>) = imported.constants.into_iter().unzip();
    let spelling = |(name, _): &Setting| match known.iter().position(|known| known == name) {
        Some(position) => Ok(spellings[position].clone()),
        None => Err(options::unknown_setting(name, &known)),
    };
    Ok(Translation { text, setting_names: settings.iter().map(spelling).collect::<Outcome<_>>()?, inputs })
}
