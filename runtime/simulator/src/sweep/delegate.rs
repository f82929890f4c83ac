//! Sweeps of a `const`: each value needs a simulator of its own, which `raylc` builds on request.

use super::Grid;
use super::points::Means;
use crate::cli::supervisor::{GRACE, interrupt};
use crate::cli::{Error, Request, Status, arguments, names, warn};
use raylc_core::schema::Type;
use serde_json::Value;
use std::collections::HashMap;
use std::io::Write;
use std::process::{Command, Output, Stdio};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// The path of a simulator, or why there is none.
type Built = Arc<OnceLock<Result<String, String>>>;

pub struct Delegate {
    /// The words of a command that reads a model's sources and prints the path of its simulator.
    builder: Vec<String>,
    constants: Vec<String>,
    built: Mutex<HashMap<String, Built>>,
}

impl Delegate {
    /// Checks every value of the grid before any work is done. None if only `param`s are swept.
    pub fn new(request: &Request, grid: &Grid) -> Result<Option<Self>, Error> {
        let builder: Vec<_> = arguments::texts(&request.matches, "builder").map(String::from).collect();
        let (schema, mut constants) = (request.model.schema, Vec::new());
        for axis in &grid.axes {
            let target = names::target(schema, &axis.name).map_err(Error::Usage)?;
            if target.of_type == Type::Double {
                axis.check_commas().map_err(Error::Usage)?.inspect(|warning| warn(warning));
            }
            axis.values.iter().try_for_each(|value| target.word(value).map(drop)).map_err(Error::Usage)?;
            if target.is_constant() && builder.is_empty() {
                return Err(Error::Usage(format!(
                    "`{}` is a `const`, which is fixed in this simulator; sweep it with `raylc {}`",
                    axis.name, request.command
                )));
            }
            constants.extend(target.is_constant().then(|| axis.name.clone()));
        }
        Ok((!constants.is_empty()).then(|| Self { builder, constants, built: Mutex::default() }))
    }

    pub fn run(
        &self,
        request: &Request,
        point: &[(&str, &str)],
        means: &Means,
    ) -> Result<(Value, Status), Error> {
        let (constants, params): (Vec<_>, Vec<_>) =
            point.iter().partition(|(name, _)| self.constants.iter().any(|constant| constant == name));
        let sources = request.origin.sources_with(&constants).to_string();
        let built = (self.built.lock().unwrap_or_else(PoisonError::into_inner))
            .entry(format!("{constants:?}"))
            .or_default()
            .clone();
        let simulator = built.get_or_init(|| self.build(&sources)).clone().map_err(Error::Input)?;
        let mut command = Command::new(simulator);
        command.arg(&request.command).args(request.deciding_arguments());
        command.args(params.iter().map(|(name, value)| format!("--param={name}={value}")));
        command.args(["--format=json".into(), format!("--threads={}", means.threads)]);
        command.args(means.seconds.map(|seconds| format!("--max-seconds={seconds}")));
        command.args(request.wants_details().then_some("--details"));
        let output = finish(&mut command, "").map_err(Error::Input)?;
        let row = serde_json::from_slice(&output.stdout).map_err(|_| Error::Input(complaint(&output)))?;
        Ok((row, if output.status.success() { Status::Done } else { Status::Imprecise }))
    }

    fn build(&self, sources: &str) -> Result<String, String> {
        let output = finish(Command::new(&self.builder[0]).args(&self.builder[1..]), sources)?;
        match output.status.success() {
            true => Ok(String::from_utf8_lossy(&output.stdout).trim_end().into()),
            false => Err(complaint(&output)),
        }
    }
}

fn complaint(output: &Output) -> String {
    let said = String::from_utf8_lossy(&output.stderr);
    let mut errors = said.match_indices("error").filter(|&(at, _)| at == 0 || said[..at].ends_with('\n'));
    match errors.next() {
        Some((at, _)) => said[at..].trim_start_matches("error: ").trim_end().into(),
        None => format!("it was stopped before it had any result ({})", output.status),
    }
}

/// Ctrl-C reaches the child too, which then hands in what it has. One that does not is ended.
fn finish(command: &mut Command, input: &str) -> Result<Output, String> {
    let program = command.get_program().to_owned();
    let cannot = |error: std::io::Error| format!("cannot run {}: {error}", program.display());
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().map_err(cannot)?;
    child.stdin.take().map_or(Ok(()), |mut pipe| pipe.write_all(input.as_bytes())).map_err(cannot)?;
    fn drain(pipe: Option<impl std::io::Read>) -> Vec<u8> {
        pipe.and_then(|pipe| std::io::read_to_string(pipe).ok()).unwrap_or_default().into()
    }
    let (stdout, stderr, mut interrupted_at) = (child.stdout.take(), child.stderr.take(), None);
    std::thread::scope(|scope| {
        let (stdout, stderr) = (scope.spawn(|| drain(stdout)), scope.spawn(|| drain(stderr)));
        while !stdout.is_finished() {
            std::thread::sleep(Duration::from_millis(2));
            if interrupt().load(Relaxed)
                && interrupted_at.get_or_insert_with(Instant::now).elapsed().as_secs_f64() > GRACE
            {
                let _ = child.kill();
            }
        }
        let [stdout, stderr] = [stdout, stderr].map(|reader| reader.join().unwrap_or_default());
        Ok(Output { status: child.wait().map_err(cannot)?, stdout, stderr })
    })
}
