//! A build beside an interpreted run. It is a process of its own, so that it can be ended with the run.

use super::sources::{self, Sources};
use crate::cli::{Failure, Outcome, options, output};
use clap::ArgMatches;
use raylc::toolchain::Cpu;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

pub fn command() -> clap::Command {
    clap::Command::new("prebuild").hide(true).args([sources::file_option(), options::cpu()])
}

/// Prints the path of the simulator.
pub fn prebuild_command(matches: &ArgMatches) -> Outcome {
    let simulator = Sources::read(matches)?.build(options::cpu_of(matches)).map_err(Failure::Fault)?;
    output::print(&simulator.to_string_lossy());
    Ok(())
}

pub struct Prebuild {
    process: Child,
    /// Its standard output and standard error.
    said: File,
}

impl Prebuild {
    pub fn start(sources: &Sources, cpu: Cpu) -> io::Result<Self> {
        let mut input = tempfile::tempfile()?;
        input.write_all(sources.to_json().as_bytes())?;
        input.rewind()?;
        let said = tempfile::tempfile()?;
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["prebuild", options::cpu_word(cpu)]);
        command.stdin(input).stdout(Stdio::from(said.try_clone()?)).stderr(Stdio::from(said.try_clone()?));
        // With cargo and rustc, which it starts.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        Ok(Self { process: command.spawn()?, said })
    }

    /// None while it runs.
    pub fn outcome(&mut self) -> Option<Result<PathBuf, String>> {
        let status = self.process.try_wait().ok()??;
        let said = self.said.rewind().and_then(|()| io::read_to_string(&self.said)).unwrap_or_default();
        Some(match said.trim_end_matches(['\r', '\n']) {
            path if status.success() => Ok(path.into()),
            "" => Err(format!("cannot build the simulator ({status})")),
            error => Err(error.into()),
        })
    }
}

/// The cache keeps what cargo has finished, and never uses what is half made.
impl Drop for Prebuild {
    fn drop(&mut self) {
        if let Ok(None) = self.process.try_wait() {
            #[cfg(unix)]
            {
                use rustix::process::{Pid, Signal, kill_process_group};
                let _ = kill_process_group(Pid::from_child(&self.process), Signal::KILL);
            }
            let _ = self.process.kill();
            let _ = self.process.wait();
        }
    }
}
