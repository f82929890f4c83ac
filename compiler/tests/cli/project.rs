//! A temporary folder to run `raylc` in.

use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use tempfile::TempDir;

/// Its one reward is exactly `N * scale`, so that a test can tell which values a simulator had.
pub const PRODUCT: &str = "const int N = 2;
param double scale = 1;
bool done;
event finish: Exp(1) { precondition: !done; done = true; }
rewards { product: instanceOfTime(0) = N * scale; }
";

pub struct Project(TempDir);

pub struct Finished {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn shared_cache() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache")
}

impl Project {
    /// With the model in `m.ray`.
    pub fn new(model: impl AsRef<[u8]>) -> Self {
        let project = Self(TempDir::with_prefix("with spaces ").unwrap());
        project.write("m.ray", model);
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// It is native, unless the arguments name another back end.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_raylc"));
        command.args(arguments.split(' ')).current_dir(self.0.path()).env("RAYLC_CACHE", shared_cache());
        command.env("RAYLC_BACKEND", "native");
        command
    }

    /// A shell's script, in which `$RAYLC` is the program.
    pub fn in_shell(&self, script: &str) -> Command {
        let mut command = Command::new("sh");
        command.args(["-c", script]).current_dir(self.0.path()).env("RAYLC_CACHE", shared_cache());
        command.env("RAYLC", env!("CARGO_BIN_EXE_raylc")).env("RAYLC_BACKEND", "native");
        command
    }

    pub fn raylc(&self, arguments: &str) -> Finished {
        finish(&mut self.command(arguments))
    }
}

pub fn finish(command: &mut Command) -> Finished {
    command.output().unwrap().into()
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Finished {
    #[track_caller]
    pub fn ends(self, status: i32, saying: &str) -> Self {
        let said = format!("{}{}", self.stdout, self.stderr);
        assert!(self.status == status && said.contains(saying), "status {}:\n{said}", self.status);
        self
    }

    /// The first result of a run with `--format json`.
    #[track_caller]
    pub fn value(self) -> f64 {
        let report: Value = serde_json::from_str(&self.ends(0, "results").stdout).unwrap();
        report["results"][0]["value"].as_f64().unwrap()
    }
}
