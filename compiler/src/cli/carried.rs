//! Builds a simulator from the sources that a shard or another simulator carries: for `raylc merge`, and
//! for each value of a swept `const`.

use super::options::{self, Setting};
use super::{Failure, Outcome, output};
use clap::{ArgMatches, Command};
use raylc::toolchain::{self, Cpu, Program};
use raylc_front::source::InMemory;
use raylc_simulator::for_raylc::{Shard, check_complete};
use serde_json::Value;
use std::path::{Path, PathBuf};

pub const NAME: &str = "build-carried";

/// Reads the sources from standard input, and prints the simulator's path.
pub fn command() -> Command {
    Command::new(NAME).hide(true).arg(options::cpu())
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let sources = serde_json::from_reader(std::io::stdin().lock()).unwrap_or_default();
    output::print(&build(&sources, options::cpu_of(matches))?.to_string_lossy());
    Ok(())
}

/// Refuses the shards before any build, if they cannot be merged.
pub fn simulator_of_shards(matches: &ArgMatches) -> Outcome<PathBuf> {
    let paths = matches.get_many::<PathBuf>("after").into_iter().flatten();
    let shards: Vec<_> =
        paths.map(|path| Shard::read(path)).collect::<Result<_, _>>().map_err(Failure::Fault)?;
    check_complete(&shards).map_err(Failure::Fault)?;
    build(&shards[0].sources, options::cpu_of(matches))
}

fn build(sources: &Value, cpu: Cpu) -> Outcome<PathBuf> {
    let pairs = |key: &str| serde_json::from_value::<Vec<Setting>>(sources[key].clone()).unwrap_or_default();
    let (files, constants) = (pairs("files"), pairs("constants"));
    let (path, text) =
        files.first().ok_or_else(|| Failure::Fault("the model's sources are missing".into()))?;
    let checked = raylc_front::check(Path::new(path), text.clone(), &InMemory(&files), &constants);
    let Some(generated) = raylc::generate(&checked) else {
        checked.setting_errors.iter().for_each(|error| output::say(&format!("error: {error}")));
        output::show_diagnostics(&checked.diagnostics, &checked.sources, false);
        return Err(Failure::Reported);
    };
    let (files, constants, checked) = (&files, &constants, &checked);
    let program = Program { source: &generated.source, files, constants, defaults: &[], checked };
    Ok(toolchain::build(program, cpu, &output::say)?)
}
