//! Runs one of the simulator's commands: natively, in the interpreter, or in one and then the other.

mod accelerator;
mod cluster;
mod interpreting;
mod policy;
mod prebuild;
mod sources;
mod sweep;
mod task;
mod voice;

pub use cluster::print_command;
pub use interpreting::interpret_command;
pub use prebuild::prebuild_command;
pub use sweep::lead_sweep;
pub use task::Task;

use super::Outcome;
use super::options::BackendChoice;
use interpreting::Interpretation;
use std::process::ExitCode;
use voice::Voice;

/// Those by which `raylc` calls itself.
pub fn hidden_commands() -> [clap::Command; 2] {
    [interpreting::command(), prebuild::command()]
}

pub fn run(task: Task) -> Outcome<ExitCode> {
    let native = match task.choice {
        BackendChoice::Native => Some(task.build()?),
        BackendChoice::Auto => task.cached(),
        BackendChoice::Interpreter => None,
    };
    if let Some(simulator) = native {
        return interpreting::become_simulator(&simulator, &task.arguments);
    }
    let sources = task.sources();
    let Task { accepted, arguments, choice, cpu } = task;
    Ok(Interpretation { sources, checked: accepted.checked, arguments, choice, cpu, voice: Voice::default() }
        .run())
}
