//! Whether a build repays its time, and what to tell a user whose long run stays in the interpreter.

use raylc::toolchain::{self, Preparation};
use raylc_codegen::Form;
use raylc_middle::engine::Program;
use raylc_simulator::for_raylc::Outlook;

use std::sync::OnceLock;

/// The seconds that `rustc` takes over a model, fitted on `bench/run backends` and `bench/run building`.
const BUILD_SECONDS: f64 = 1.2;
const SECONDS_PER_FUNCTION: f64 = 0.004;
/// Where like events share their code.
const SECONDS_PER_SHARED_FUNCTION: f64 = 0.0005;
/// Processor seconds of the runtime's one build, and the cores that it can keep busy.
const RUNTIME_SECONDS: f64 = 120.0;
const RUNTIME_CORES: usize = 3;
/// Before this, an outlook is mostly the setting up of engines.
const FIRST_JUDGEMENT: f64 = 0.25;
/// A run is long enough for a hint once it has taken the first, and will take the second in all.
const SECONDS_BEFORE_HINT: f64 = 1.0;
const LONG_RUN_SECONDS: f64 = 10.0;

#[derive(Debug, PartialEq)]
pub enum Verdict {
    Interpret,
    /// And tell the user this, if nothing has been said yet.
    Hint(String),
    Build(Preparation),
}

pub struct Policy {
    model_seconds: f64,
    runtime_seconds: f64,
    /// None without a toolchain. Looking for one may start programs, so it waits until a build could pay.
    preparation: OnceLock<Option<Preparation>>,
}

impl Policy {
    pub fn new(program: &Program) -> Self {
        let per_function = match Form::suiting(program) {
            Form::Direct => SECONDS_PER_FUNCTION,
            Form::Shared => SECONDS_PER_SHARED_FUNCTION,
        };
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            model_seconds: BUILD_SECONDS + per_function * program.functions.len() as f64,
            runtime_seconds: RUNTIME_SECONDS / cores.min(RUNTIME_CORES) as f64,
            preparation: OnceLock::new(),
        }
    }

    /// `own` is the work of one simulator, and `all` that of every simulator that would share the runtime.
    pub fn judge(&self, own: Outlook, all: Outlook) -> Verdict {
        if own.elapsed < FIRST_JUDGEMENT || own.saving() <= self.model_seconds {
            return Verdict::Interpret;
        }
        let times = own.speed_up.round().max(2.0);
        let (remedy, earliest) = match *self.preparation.get_or_init(|| toolchain::preparation().ok()) {
            Some(Preparation::BuildRuntime) if all.saving() <= self.model_seconds + self.runtime_seconds => {
                // Until then, more work may come into view, and repay the runtime after all.
                (
                    "run once with `--backend native`, which takes a minute to prepare for all later builds",
                    LONG_RUN_SECONDS,
                )
            }
            Some(preparation) => return Verdict::Build(preparation),
            None => ("install Rust from https://rustup.rs, and raylc will use it", SECONDS_BEFORE_HINT),
        };
        if all.elapsed < earliest || all.elapsed + all.ahead < LONG_RUN_SECONDS {
            return Verdict::Interpret;
        }
        Verdict::Hint(format!(
            "hint: this run is interpreted, and native code is about {times} times as fast: {remedy}"
        ))
    }
}

/// For a build that failed where nobody had asked for one. It is one line, as every hint is.
pub fn fallback_hint(error: &str) -> String {
    let lines = error.trim().trim_start_matches("error: ").lines();
    format!("hint: the interpreter is used, as raylc {}", Vec::from_iter(lines).join("; "))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(preparation: Option<Preparation>, elapsed: f64, ahead: f64) -> Verdict {
        let policy = Policy { model_seconds: 2.0, runtime_seconds: 60.0, preparation: preparation.into() };
        let outlook = Outlook { elapsed, ahead, lost: 0.0, speed_up: 3.0 };
        policy.judge(outlook, outlook)
    }

    #[test]
    fn a_build_must_save_more_than_it_takes() {
        use Preparation::{BuildRuntime, Nothing};
        assert_eq!(verdict(Some(Nothing), 0.5, 2.9), Verdict::Interpret);
        assert_eq!(verdict(Some(Nothing), 0.5, 3.1), Verdict::Build(Nothing));
        assert_eq!(verdict(Some(Nothing), 0.1, 1000.0), Verdict::Interpret);
        assert_eq!(verdict(Some(BuildRuntime), 0.5, 90.0), Verdict::Interpret);
        assert_eq!(verdict(Some(BuildRuntime), 0.5, 95.0), Verdict::Build(BuildRuntime));
    }

    #[test]
    fn only_a_long_run_gets_a_hint() {
        assert_eq!(verdict(None, 2.0, 5.0), Verdict::Interpret);
        let says = |verdict, words| matches!(verdict, Verdict::Hint(hint) if hint.contains(words));
        assert!(says(verdict(None, 2.0, 50.0), "3 times as fast: install Rust"));
        assert!(says(verdict(Some(Preparation::BuildRuntime), 10.0, 50.0), "--backend native"));
    }
}
