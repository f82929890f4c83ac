//! The fast engines against the reference engine, on generated models.
//! `RAYLC_MODELS=200` tries that many of each kind, in place of a few.

use crate::generator::{Kind, model, replicas};
use crate::report::{raylc, saved};
use std::ops::Range;
use std::path::Path;

/// Two estimates may differ by five standard errors of their difference: hundreds are compared.
pub fn assert_engines_agree(model: &Path, work: &str) {
    let [fast, reference] =
        ["auto", "reference"].map(|engine| raylc(model, &format!("run {work} --engine {engine}")));
    for ((name, one), (_, other)) in fast.estimates().into_iter().zip(reference.estimates()) {
        let allowed = 5.0 / 1.96 * one.half_width.hypot(other.half_width) + 1e-9 * one.value.abs();
        assert!(
            one.value == other.value || (one.value - other.value).abs() <= allowed,
            "{name} is {one:?}, but {other:?} by the reference: {}",
            fast.text
        );
    }
}

/// The first `few`, unless `RAYLC_MODELS` gives a number of seeds, or a range such as `100..200`.
pub fn seeds(few: u64) -> Range<u64> {
    let Ok(asked) = std::env::var("RAYLC_MODELS") else { return 0..few };
    let (first, end) = asked.split_once("..").unwrap_or(("0", &asked));
    first.parse().unwrap()..end.parse().unwrap()
}

fn compare(name: &str, generate: impl Fn(u64) -> String, work: &str) {
    for seed in seeds(4) {
        assert_engines_agree(&saved(&format!("generated_{name}_{seed}"), &generate(seed)), work);
    }
}

#[test]
fn vector_lanes_agree_with_the_reference() {
    compare("flat", |seed| model(seed, Kind::Flat), "--events 320000 --replications 32");
}

#[test]
fn the_direct_method_agrees_with_the_reference() {
    compare("markov", |seed| model(seed, Kind::Markov), "--replications 1000");
}

#[test]
fn clocks_agree_with_the_reference() {
    compare("general", |seed| model(seed, Kind::General), "--replications 1000");
}

#[test]
fn counted_replicas_agree_with_the_reference() {
    compare("counted_in_lanes", |seed| replicas(seed, Kind::Flat), "--events 320000 --replications 32");
    compare("counted", |seed| replicas(seed, Kind::Markov), "--replications 1000");
}
