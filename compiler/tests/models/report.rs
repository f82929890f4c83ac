//! Runs `raylc` on a model and reads its results.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Report {
    pub status: i32,
    /// The command, and all that it wrote.
    pub text: String,
    json: Value,
    stderr: String,
}

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    pub half_width: f64,
    pub converged: bool,
}

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// The files in a folder of the repository that have this extension.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(in_repository(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> =
        entries.filter(|path| path.extension().is_some_and(|found| found == extension)).collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

/// A place that outlasts the test.
pub fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

/// Saves a model where it can be looked at after a failure.
pub fn saved(name: &str, text: &str) -> PathBuf {
    let path = scratch(&format!("{name}.ray"));
    std::fs::write(&path, text).unwrap();
    path
}

/// Longer runs are not repeated in the interpreter.
const MOST_INTERPRETED_EVENTS: u64 = 30_000_000;

/// `words` starts with the command. The interpreter must say exactly what the simulator does, faults too.
#[track_caller]
pub fn raylc(model: &Path, words: &str) -> Report {
    let native = on_backend(model, words, "native");
    let is_long = native.json["events"].as_u64().is_some_and(|events| events > MOST_INTERPRETED_EVENTS);
    if !is_long && !words.contains("--max-seconds") {
        let interpreted = on_backend(model, words, "interpreter");
        assert!(
            interpreted.outcome() == native.outcome(),
            "interpreted: {}\nnative: {}",
            interpreted.text,
            native.text
        );
    }
    native
}

pub fn on_backend(model: &Path, words: &str, backend: &str) -> Report {
    let mut command = Command::new(env!("CARGO_BIN_EXE_raylc"));
    command.args(words.split_whitespace()).arg(model).args(["--format", "json"]);
    let output = command.env("RAYLC_CACHE", scratch("cache")).env("RAYLC_BACKEND", backend).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    let text = format!("raylc {words} {}\n{stderr}{stdout}", model.display());
    Report {
        status: output.status.code().unwrap_or(-1),
        text,
        json: serde_json::from_str(&stdout).unwrap_or_default(),
        stderr,
    }
}

impl Report {
    /// All but how long it took, and how it was built.
    fn outcome(&self) -> (i32, Value, Vec<&str>) {
        let mut json = self.json.clone();
        if let Some(fields) = json.as_object_mut() {
            fields.retain(|key, _| key != "seconds" && key != "backend");
        }
        let is_of_build =
            |line: &&str| ["Building", "Waiting", "Downloading"].iter().any(|word| line.starts_with(word));
        (self.status, json, self.stderr.lines().filter(|line| !is_of_build(line)).collect())
    }

    pub fn states(&self) -> u64 {
        self.json["states"].as_u64().unwrap_or_else(|| panic!("no states: {}", self.text))
    }

    /// What `verify` made of the model.
    pub fn verdict(&self) -> &str {
        self.json["verdict"].as_str().unwrap_or_else(|| panic!("no verdict: {}", self.text))
    }

    pub fn warnings(&self) -> Vec<&str> {
        self.json["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str).collect()
    }

    pub fn engine(&self) -> &str {
        self.json["engine"].as_str().unwrap_or_else(|| panic!("no engine: {}", self.text))
    }

    /// Each result, named as in `wait%0.9` for a quantile or `cost@0,10` for times.
    pub fn estimates(&self) -> Vec<(String, Estimate)> {
        let results = self.json["results"].as_array().unwrap_or_else(|| panic!("no results: {}", self.text));
        let named = |result: &Value| {
            let number = |field: &str| result[field].as_f64().unwrap_or(f64::NAN);
            let times: Vec<String> = result["at"]
                .as_array()
                .into_iter()
                .flatten()
                .map(|time| time.as_f64().unwrap().to_string())
                .collect();
            let at = if times.is_empty() { String::new() } else { format!("@{}", times.join(",")) };
            let quantile = result["quantile"].as_f64().map(|share| format!("%{share}")).unwrap_or_default();
            let name = format!("{}{at}{quantile}", result["name"].as_str().unwrap());
            let half_width = (number("high") - number("low")) / 2.0;
            (name, Estimate { value: number("value"), half_width, converged: result["converged"] == true })
        };
        results.iter().map(named).collect()
    }

    #[track_caller]
    pub fn estimate(&self, name: &str) -> Estimate {
        self.estimates()
            .into_iter()
            .find(|estimate| estimate.0 == name)
            .unwrap_or_else(|| panic!("no {name}: {}", self.text))
            .1
    }

    /// The run converged, and the truth is within twice the half-width: about four standard errors.
    #[track_caller]
    pub fn gives(&self, name: &str, truth: f64) -> &Self {
        let Estimate { value, half_width, .. } = self.estimate(name);
        let is_near = (value - truth).abs() <= 2.0 * half_width + 1e-9 * truth.abs();
        assert!(self.status == 0 && is_near, "{name} is {value} ± {half_width}, not {truth}: {}", self.text);
        self
    }
}
