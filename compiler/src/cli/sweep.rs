//! A sweep of constants, which `raylc` leads because each value needs a simulator of its own.

use super::check::Accepted;
use super::output;
use raylc::toolchain::{self, Cpu, Program};
use raylc_front::source::InMemory;
use raylc_simulator::for_raylc::{self, Invocation, ModelText, latest_settings};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

/// `simulator` runs the user's command on the simulator of the accepted model.
pub fn lead(invocation: &Invocation, accepted: &Accepted, simulator: Command, cpu: Cpu) -> ExitCode {
    let Accepted { files, constants, checked, .. } = accepted;
    let text = || ModelText {
        files: files.clone(),
        constants: constants.clone(),
        graph: raylc::graph::for_reports(checked),
    };
    let build_point = |swept: &[(&str, &str)]| {
        let swept = swept.iter().map(|&(name, value)| (name.into(), value.into()));
        let constants = latest_settings(constants.iter().cloned().chain(swept));
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(raylc::STACK_BYTES);
            match thread.spawn_scoped(scope, || build(files, &constants, cpu)) {
                Ok(thread) => thread.join().unwrap_or_else(|_| Err("this is a bug in raylc".into())),
                // Under a tight cap on address space, this thread's stack still serves any ordinary model.
                Err(_) => build(files, &constants, cpu),
            }
        })
    };
    for_raylc::lead_sweep(invocation, simulator, &text, &build_point)
}

/// From the texts that were read at the start, so that an edit during the sweep changes no point.
fn build(files: &[(String, String)], constants: &[(String, String)], cpu: Cpu) -> Result<PathBuf, String> {
    let (path, text) = &files[0];
    let checked = raylc_front::check(Path::new(path), text.clone(), &InMemory(files), constants);
    let generated = raylc::generate(&checked).ok_or_else(|| output::errors_as_text(&checked))?;
    let program = Program { source: &generated.source, files, constants, defaults: &[], checked: &checked };
    toolchain::build(program, cpu, &|_| {}).map_err(|error| error.to_string())
}
