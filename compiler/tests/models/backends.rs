//! Generated models over the whole language give the same numbers on both back ends, which every run
//! through `raylc` asserts. `RAYLC_MODELS` sets how many.

use crate::differential::seeds;
use crate::language::{Reach, TIMES, model};
use crate::report::{raylc, saved, scratch};

fn compare(reach: Reach, commands: &[&str]) {
    let times = format!("backends_{reach:?}_{}", TIMES.0);
    std::fs::write(scratch(&times), TIMES.1).unwrap();
    // Of other seeds than those on which the methods are compared.
    for seed in seeds(3).map(|seed| seed + 2_000_000) {
        let path =
            saved(&format!("backends_{reach:?}_{seed}"), &model(seed, reach).text.replace(TIMES.0, &times));
        for command in ["run --events 50000", "run --events 10000 --engine reference"].iter().chain(commands)
        {
            let report = raylc(&path, command);
            assert!(matches!(report.status, 0 | 3), "{}", report.text);
        }
    }
}

#[test]
fn markov_models_are_the_same_on_both_back_ends() {
    compare(Reach::Chain, &["solve --max-states 3000", "verify --allow-deadlock --max-states 3000"]);
}

#[test]
fn other_models_are_the_same_on_both_back_ends() {
    compare(Reach::Simulation, &[]);
}
