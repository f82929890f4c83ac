//! The fast engines against the reference engine, on generated models.
//! `RAYLC_MODELS=200` tries that many of each kind, in place of a few.

use crate::generator::{Kind, model, replicas};
use crate::report::{raylc, saved};
use std::ops::Range;
use std::path::Path;

/// Two estimates may differ by five standard errors of their difference: hundreds are compared.
/// Returns the name of the fast one.
pub fn assert_engines_agree(model: &Path, work: &str) -> String {
    let [fast, reference] =
        ["auto", "reference"].map(|engine| raylc(model, &format!("run {work} --engine {engine}")));
    assert!(
        !fast.estimates().is_empty() && fast.estimates().len() == reference.estimates().len(),
        "{}",
        fast.text
    );
    for ((name, one), (_, other)) in fast.estimates().into_iter().zip(reference.estimates()) {
        let allowed = 5.0 / 1.96 * one.half_width.hypot(other.half_width) + 1e-9 * one.value.abs();
        assert!(
            one.value == other.value || (one.value - other.value).abs() <= allowed,
            "{name} is {one:?}, but {other:?} by the reference: {}",
            fast.text
        );
    }
    assert_eq!(reference.engine(), "reference");
    fast.engine().to_owned()
}

/// The first `few`, unless `RAYLC_MODELS` gives a number of seeds, or a range such as `100..200`.
pub fn seeds(few: u64) -> Range<u64> {
    let Ok(asked) = std::env::var("RAYLC_MODELS") else { return 0..few };
    let (first, end) = asked.split_once("..").unwrap_or(("0", &asked));
    first.parse().unwrap()..end.parse().unwrap()
}

/// What `raylc build --explain` says of each engine.
const LANES: &str = "long-run rewards: vector lanes";
const DIRECT: &str = "engine: the direct method";
const CLOCKS: &str = "a clock for each";
const COUNTED: &str = "counted: the 20 objects of `Replica`";
const COHORTS: &str = "in groups of the same local state";

/// Of so many generated models in a row, one must reach the engines under test.
const MOST_TRIES: u64 = 10;

fn explanation(model: &Path, text: String) -> String {
    let checked = raylc_front::check(model, text, &raylc_files::Disk::default(), &[]);
    let thread = std::thread::Builder::new().stack_size(raylc::STACK_BYTES);
    thread.spawn(move || raylc::generate(&checked).unwrap().compiled.explanation).unwrap().join().unwrap()
}

/// Compares only models that are given all of `engines`, and fails if the compiler seldom chooses them.
fn compare(name: &str, engines: &[&str], generate: impl Fn(u64) -> String, work: &str) {
    for seed in seeds(4) {
        let reaches_engines = |seed| {
            let text = generate(seed);
            let path = saved(&format!("generated_{name}_{seed}"), &text);
            let explanation = explanation(&path, text);
            engines.iter().all(|engine| explanation.contains(engine)).then_some(path)
        };
        let path = (MOST_TRIES * seed..MOST_TRIES * (seed + 1)).find_map(reaches_engines);
        let path =
            path.unwrap_or_else(|| panic!("none of {MOST_TRIES} models `{name}` is given {engines:?}"));
        let ran = assert_engines_agree(&path, work);
        assert!(ran == "lanes" || ran == "scalar" && !engines.contains(&LANES), "{name} ran on {ran}");
    }
}

/// Enough streams to fill the lanes.
const LONG_RUN: &str = "--events 320000 --replications 32";
const SHORT_RUNS: &str = "--replications 1000";

#[test]
fn vector_lanes_agree_with_the_reference() {
    compare("flat", &[LANES], |seed| model(seed, Kind::Flat), LONG_RUN);
}

#[test]
fn the_direct_method_agrees_with_the_reference() {
    compare("markov", &[DIRECT], |seed| model(seed, Kind::Markov), SHORT_RUNS);
}

#[test]
fn clocks_agree_with_the_reference() {
    compare("general", &[CLOCKS], |seed| model(seed, Kind::General), SHORT_RUNS);
}

#[test]
fn counted_replicas_agree_with_the_reference() {
    compare("counted_in_lanes", &[COUNTED, LANES], |seed| replicas(seed, Kind::Flat), LONG_RUN);
    compare("counted", &[COUNTED, DIRECT], |seed| replicas(seed, Kind::Markov), SHORT_RUNS);
}

#[test]
fn cohorts_agree_with_the_reference() {
    compare("cohorts", &[COHORTS], |seed| replicas(seed, Kind::General), SHORT_RUNS);
}
