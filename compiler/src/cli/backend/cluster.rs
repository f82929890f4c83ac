//! Tells the Python package what a cluster's workers must run.

use super::interpreting::own_path;
use super::policy::fallback_hint;
use super::task::Task;
use crate::cli::options::BackendChoice;
use crate::cli::{Outcome, output};
use raylc::toolchain;
use serde_json::json;

/// A worker runs `program` with `prefix` and then `arguments`, and gives it `input`. Work that is worth a
/// cluster repays a build, so `auto` interprets only where it cannot build.
pub fn print_command(task: &Task) -> Outcome {
    let native = match task.choice {
        BackendChoice::Native => Some(task.build()?),
        BackendChoice::Auto => task.cached().or_else(|| {
            toolchain::preparation().ok()?;
            task.build().inspect_err(|error| output::say(&fallback_hint(&error.to_string()))).ok()
        }),
        BackendChoice::Interpreter => None,
    };
    let (program, prefix, input) = match native {
        Some(simulator) => (simulator, &[][..], String::new()),
        None => (own_path()?, &["interpret", "--backend=interpreter", "--"][..], task.sources().to_json()),
    };
    let arguments = Vec::from_iter(task.arguments.iter().map(|word| word.to_string_lossy()));
    let command = json!({"program": program.to_string_lossy(), "prefix": prefix, "arguments": arguments, "input": input});
    output::print(&command.to_string());
    Ok(())
}
