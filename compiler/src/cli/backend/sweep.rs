//! A sweep of constants, which `raylc` leads because each value makes another model. Each point is a
//! process: a simulator, or `raylc interpret`, which may hand over to one by itself.

use super::interpreting::own_path;
use super::policy::{Policy, Verdict, fallback_hint};
use super::sources::Sources;
use super::task::Task;
use super::voice::{Topic, Voice};
use crate::cli::options::{self, BackendChoice, Setting};
use crate::cli::{Failure, Outcome, output};
use raylc::toolchain::{Cpu, Preparation};
use raylc_simulator::for_raylc::{self, Invocation, ModelText, SweepOutlook, latest_settings};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::{Command, ExitCode};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use tempfile::TempDir;

pub fn lead_sweep(task: &Task, invocation: &Invocation) -> Outcome<ExitCode> {
    let interpreter = (task.choice != BackendChoice::Native).then(|| Interpreter::new(task)).transpose()?;
    let mut planner = match &interpreter {
        Some(interpreter) => interpreter.command(&[]),
        None => Command::new(task.build()?),
    };
    planner.args(&task.arguments);
    let points = Points { sources: task.sources(), cpu: task.cpu, interpreter, models: Mutex::default() };
    let text = || ModelText {
        files: points.sources.files.clone(),
        constants: points.sources.constants.clone(),
        graph: raylc::graph::for_reports(&task.accepted.checked),
    };
    let command = |swept: &[(&str, &str)], outlook| {
        let swept = Vec::from_iter(swept.iter().map(|&(name, value)| (name.into(), value.into())));
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(raylc::STACK_BYTES);
            match thread.spawn_scoped(scope, || points.command(&swept, outlook)) {
                Ok(thread) => thread.join().unwrap_or_else(|_| Err("this is a bug in raylc".into())),
                // Under a tight cap on address space, this thread's stack still serves any ordinary model.
                Err(_) => points.command(&swept, outlook),
            }
        })
    };
    Ok(for_raylc::lead_sweep(invocation, planner, &text, &command))
}

/// Points that share their constants wait for one check and one build.
#[derive(Default)]
struct Model {
    checked: OnceLock<Result<(), String>>,
    built: OnceLock<Result<PathBuf, String>>,
}

struct Points {
    /// As they were read at the start, so that an edit during the sweep changes no point.
    sources: Sources,
    cpu: Cpu,
    /// None if every point must be native.
    interpreter: Option<Interpreter>,
    models: Mutex<BTreeMap<Vec<Setting>, Arc<Model>>>,
}

impl Points {
    fn command(&self, swept: &[Setting], outlook: SweepOutlook) -> Result<Command, String> {
        let constants = latest_settings(self.sources.constants.iter().chain(swept).cloned());
        let sources = Sources { files: self.sources.files.clone(), constants };
        let model = self
            .models
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(swept.to_vec())
            .or_default()
            .clone();
        let build = || model.built.get_or_init(|| sources.build(self.cpu)).clone();
        let Some(interpreter) = &self.interpreter else { return build().map(Command::new) };
        model.checked.get_or_init(|| sources.check().map(drop)).clone()?;
        let native = interpreter.policy.as_ref().and_then(|policy| {
            sources.cached(self.cpu).or_else(|| interpreter.build_if_it_pays(policy, outlook, build))
        });
        Ok(native.map_or_else(|| interpreter.command(swept), Command::new))
    }
}

struct Interpreter {
    program: PathBuf,
    /// Holds the sources, and the files of the `voice`.
    folder: TempDir,
    cpu: Cpu,
    /// None if no point may be native.
    policy: Option<Policy>,
    voice: Voice,
    has_failed_to_build: AtomicBool,
}

const SOURCES: &str = "sources.json";

impl Interpreter {
    fn new(task: &Task) -> Outcome<Self> {
        let write = || {
            let folder = TempDir::with_prefix("raylc-sweep-")?;
            std::fs::write(folder.path().join(SOURCES), task.sources().to_json()).map(|()| folder)
        };
        let folder = write().map_err(|error| {
            let cause = raylc_files::describe_io_error(&error);
            Failure::Fault(format!(
                "cannot write to {}: {cause} (TMPDIR chooses another folder)",
                std::env::temp_dir().display()
            ))
        })?;
        let compiled =
            (task.choice == BackendChoice::Auto).then(|| raylc_middle::compile(&task.accepted.checked));
        Ok(Self {
            program: own_path()?,
            voice: Voice::shared(folder.path().into()),
            folder,
            cpu: task.cpu,
            policy: compiled.flatten().map(|compiled| Policy::new(&compiled.program)),
            has_failed_to_build: AtomicBool::new(false),
        })
    }

    fn may_build(&self) -> bool {
        self.policy.is_some() && !self.has_failed_to_build.load(Relaxed)
    }

    fn command(&self, swept: &[Setting]) -> Command {
        let mut command = Command::new(&self.program);
        command.args(["interpret", options::cpu_word(self.cpu)]);
        command.arg(if self.may_build() { "--backend=auto" } else { "--backend=interpreter" });
        command.arg("--sources").arg(self.folder.path().join(SOURCES)).arg("--voice").arg(self.folder.path());
        command.args(swept.iter().map(|(name, value)| format!("--param={name}={value}"))).arg("--");
        command
    }

    fn say(&self, topic: Topic, message: &str) {
        if self.voice.claim(topic) {
            output::say(message);
        }
    }

    fn build_if_it_pays(
        &self,
        policy: &Policy,
        outlook: SweepOutlook,
        build: impl FnOnce() -> Result<PathBuf, String>,
    ) -> Option<PathBuf> {
        match policy.judge(outlook.of_constants, outlook.of_all) {
            Verdict::Build(preparation) if self.may_build() => {
                if preparation == Preparation::BuildRuntime {
                    self.say(Topic::Runtime, "Building the simulation runtime. This happens once");
                }
                let give_up = |error: &String| {
                    self.has_failed_to_build.store(true, Relaxed);
                    self.say(Topic::Failure, &fallback_hint(error));
                };
                return build().inspect_err(give_up).ok();
            }
            Verdict::Hint(hint) => self.say(Topic::Speed, &hint),
            Verdict::Build(_) | Verdict::Interpret => {}
        }
        None
    }
}
