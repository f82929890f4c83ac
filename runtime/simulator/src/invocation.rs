//! What a command line asks for, as plain data.

use crate::output::Format;
use raylc_estimate::solve::SolveMethod;
use raylc_estimate::{Options, Share};
use raylc_numeric::proxel::Overrides;
use raylc_numeric::states::Lumping;
use raylc_numeric::verify::Deadlocks;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Run,
    Solve,
    Verify,
    Step,
    Merge,
    /// One round of a run that a cluster's client spreads over its workers.
    Round,
}

/// What `raylc` asks of a simulator, when it leads a sweep.
#[derive(Clone, Copy, PartialEq)]
pub enum Query {
    Plan,
    Point,
    SamplePath,
}

pub struct Invocation {
    pub action: Action,
    /// Each `-p`, as it was written.
    pub settings: Vec<String>,
    /// With none, all are meant.
    pub rewards: Vec<String>,
    pub options: Options,
    pub search: SearchOptions,
    pub format: Format,
    pub destinations: Destinations,
    pub trace_events: u64,
    pub replay: Option<PathBuf>,
    pub share: Option<Share>,
    /// The files to merge, or those of a cluster's earlier rounds.
    pub shards: Vec<PathBuf>,
    /// Whether results must hold what only a report shows.
    pub wants_details: bool,
    /// The command as the user gave it to `raylc`.
    pub typed: Option<String>,
    pub query: Option<Query>,
    /// The file of what the interpreter has done of this command.
    pub handover: Option<PathBuf>,
    /// The options that decide the numbers, but for `-p`. The files of sweeps hold a hash of them.
    pub deciding_words: Vec<String>,
}

/// Those of `solve` and `verify`.
#[derive(Clone, Copy)]
pub struct SearchOptions {
    pub method: Option<SolveMethod>,
    pub overrides: Overrides,
    pub lumping: Lumping,
    pub deadlocks: Deadlocks,
    pub max_states: Option<usize>,
    /// So many searches share the memory.
    pub memory_shares: usize,
}

pub struct Destinations {
    pub output: Option<PathBuf>,
    pub report: Option<PathBuf>,
    pub trace: Option<PathBuf>,
    pub steps: Option<PathBuf>,
    /// A folder.
    pub export: Option<PathBuf>,
}

impl Action {
    pub const ALL: [Self; 6] = [Self::Run, Self::Solve, Self::Verify, Self::Step, Self::Merge, Self::Round];

    pub fn name(self) -> &'static str {
        ["run", "solve", "verify", "step", "merge", "round"][self as usize]
    }

    pub fn may_sweep(self) -> bool {
        matches!(self, Self::Run | Self::Solve)
    }
}

impl Query {
    pub const ALL: [Self; 3] = [Self::Plan, Self::Point, Self::SamplePath];

    pub fn name(self) -> &'static str {
        ["plan", "point", "path"][self as usize]
    }
}

impl Destinations {
    /// Each file that is to be written, with what messages call it.
    pub fn files(&self) -> impl Iterator<Item = (&Path, &'static str)> {
        let all = [
            (&self.output, "the results"),
            (&self.report, "the report"),
            (&self.trace, "the trace"),
            (&self.steps, "the steps"),
        ];
        all.into_iter().filter_map(|(path, what)| Some((path.as_deref()?, what)))
    }
}

impl Invocation {
    /// That of a file, by its extension where that names one.
    pub fn format_of(&self, path: &Path) -> Format {
        match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            "csv" => Format::Csv,
            "json" | "jsonl" | "ndjson" => Format::Json,
            _ => self.format,
        }
    }
}

/// Of two names and values for one name, the later counts.
pub fn latest_settings(settings: impl IntoIterator<Item = (String, String)>) -> Vec<(String, String)> {
    let mut latest: Vec<(String, String)> = Vec::new();
    for (name, value) in settings {
        latest.retain(|(earlier, _)| earlier.replace(' ', "") != name.replace(' ', ""));
        latest.push((name, value));
    }
    latest
}
