//! A model as the texts that were read at the start, which another process can compile with no file of the user's.

use crate::cli::options::Setting;
use crate::cli::{Failure, Outcome, output};
use clap::{Arg, ArgMatches, value_parser};
use raylc::toolchain::{self, Cpu, Program};
use raylc_front::Checked;
use raylc_front::source::InMemory;
use serde_json::json;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// The fields are those of the simulator's [`raylc_simulator::Origin`].
#[derive(Clone)]
pub struct Sources {
    pub files: Vec<(String, String)>,
    pub constants: Vec<Setting>,
}

/// Without it, they are read from standard input.
pub fn file_option() -> Arg {
    Arg::new("sources").long("sources").value_parser(value_parser!(PathBuf))
}

impl Sources {
    pub fn to_json(&self) -> String {
        json!([self.files, self.constants]).to_string()
    }

    pub fn read(matches: &ArgMatches) -> Outcome<Self> {
        let text = match matches.get_one::<PathBuf>("sources") {
            Some(path) => fs::read_to_string(path),
            None => io::read_to_string(io::stdin()),
        };
        let unreadable = |why: String| Failure::Fault(format!("cannot read the model's sources: {why}"));
        let text = text.map_err(|error| unreadable(error.to_string()))?;
        let (files, constants) =
            serde_json::from_str(&text).map_err(|error| unreadable(error.to_string()))?;
        Some(Self { files, constants })
            .filter(|sources| !sources.files.is_empty())
            .ok_or_else(|| unreadable("there are none".into()))
    }

    /// An error is the text of the model's errors.
    pub fn check(&self) -> Result<Checked, String> {
        let (path, text) = &self.files[0];
        let checked =
            raylc_front::check(Path::new(path), text.clone(), &InMemory(&self.files), &self.constants);
        if checked.model.is_some() { Ok(checked) } else { Err(output::errors_as_text(&checked)) }
    }

    pub fn cached(&self, cpu: Cpu) -> Option<PathBuf> {
        toolchain::cached(&self.files, &self.constants, cpu)
    }

    /// Says nothing of its progress.
    pub fn build(&self, cpu: Cpu) -> Result<PathBuf, String> {
        let checked = self.check()?;
        let source = raylc::generate(&checked).expect("a model without errors generates code").source;
        let Self { files, constants } = self;
        let program = Program { source: &source, files, constants, defaults: &[], checked: &checked };
        toolchain::build(program, cpu, &|_| {}).map_err(|error| error.to_string())
    }
}
