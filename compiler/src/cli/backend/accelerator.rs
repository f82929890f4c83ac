//! `--backend auto`, while the interpreter runs: builds a simulator once that pays, and hands over to it.

use super::policy::{Policy, Verdict, fallback_hint};
use super::prebuild::Prebuild;
use super::sources::Sources;
use super::voice::{Topic, Voice};
use raylc::toolchain::{Cpu, Preparation};
use raylc_simulator::for_raylc::{Accelerator, Advice, Outlook};
use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};

#[derive(Default)]
pub enum Stage {
    #[default]
    Undecided,
    Building(Prebuild),
    Built(PathBuf),
    GivenUp,
}

pub struct Automatic {
    pub sources: Sources,
    pub arguments: Vec<OsString>,
    pub cpu: Cpu,
    pub policy: Policy,
    pub voice: Voice,
    pub stage: Mutex<Stage>,
}

impl Automatic {
    fn stage(&self) -> MutexGuard<'_, Stage> {
        self.stage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn say(&self, topic: Topic, message: String) -> Advice {
        if self.voice.claim(topic) { Advice::Say(message) } else { Advice::GoOn }
    }

    fn give_up(&self, stage: &mut Stage, error: &str) -> Advice {
        *stage = Stage::GivenUp;
        self.say(Topic::Failure, fallback_hint(error))
    }

    fn begin_build(&self, stage: &mut Stage, preparation: Preparation) -> Advice {
        match Prebuild::start(&self.sources, self.cpu) {
            Ok(build) => *stage = Stage::Building(build),
            Err(error) => return self.give_up(stage, &format!("cannot start a build: {error}")),
        }
        match preparation {
            Preparation::Nothing => Advice::GoOn,
            Preparation::BuildRuntime => self.say(
                Topic::Runtime,
                "Building the simulation runtime while the interpreter goes on. This happens once".into(),
            ),
        }
    }
}

impl Accelerator for Automatic {
    fn advise(&self, outlook: Outlook) -> Advice {
        let stage = &mut *self.stage();
        match stage {
            Stage::Undecided => match self.policy.judge(outlook, outlook) {
                Verdict::Interpret => Advice::GoOn,
                Verdict::Hint(hint) => self.say(Topic::Speed, hint),
                Verdict::Build(preparation) => self.begin_build(stage, preparation),
            },
            Stage::Building(build) => match build.outcome() {
                None => Advice::GoOn,
                Some(Ok(simulator)) => {
                    *stage = Stage::Built(simulator);
                    Advice::GoOn
                }
                Some(Err(error)) => self.give_up(stage, &error),
            },
            Stage::Built(_) if outlook.saving() > 0.0 => Advice::HandOver,
            Stage::Built(_) | Stage::GivenUp => Advice::GoOn,
        }
    }

    fn successor(&self, handover: &str) -> Option<Command> {
        let Stage::Built(simulator) = std::mem::replace(&mut *self.stage(), Stage::GivenUp) else {
            return None;
        };
        // A simulator that cannot be started, as on a file system that runs nothing, must not end the run.
        Command::new(&simulator).arg("--help").output().ok().filter(|ended| ended.status.success())?;
        let mut file = tempfile::NamedTempFile::with_prefix("raylc-handover-").ok()?;
        file.write_all(handover.as_bytes()).ok()?;
        let mut option = OsString::from("--handover=");
        option.push(file.into_temp_path().keep().ok()?);
        let mut command = Command::new(simulator);
        command.args(&self.arguments).arg(option);
        Some(command)
    }
}
