//! An accepted model, and what is to be done with it.

use super::sources::Sources;
use crate::cli::check::Accepted;
use crate::cli::options::BackendChoice;
use crate::cli::output;
use raylc::toolchain::{self, Cpu};
use std::ffi::OsString;
use std::path::PathBuf;

pub struct Task {
    pub accepted: Accepted,
    /// A simulator's, from its subcommand on.
    pub arguments: Vec<OsString>,
    pub choice: BackendChoice,
    pub cpu: Cpu,
}

impl Task {
    pub(super) fn sources(&self) -> Sources {
        Sources { files: self.accepted.files.clone(), constants: self.accepted.constants.clone() }
    }

    pub(super) fn build(&self) -> Result<PathBuf, toolchain::Error> {
        toolchain::build(self.accepted.program(&self.accepted.generate(), &[]), self.cpu, &output::say)
    }

    pub(super) fn cached(&self) -> Option<PathBuf> {
        toolchain::cached(&self.accepted.files, &self.accepted.constants, self.cpu)
    }
}
