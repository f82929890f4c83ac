//! Every method that applies, on models over the whole language. `RAYLC_MODELS` sets how many.

use crate::differential::seeds;
use crate::language::{Model, Reach, TIMES, model};
use crate::report::{Report, raylc, saved, scratch};

/// Of the standard error of a difference: thousands of results are compared.
const STANDARD_ERRORS: f64 = 5.0;

/// The number of results that both reports know, all of which agree.
#[track_caller]
fn compare(one: &Report, other: &Report) -> usize {
    let known = other.estimates();
    let pairs = one.estimates().into_iter().filter_map(|(name, one)| {
        let other = known.iter().find(|known| known.0 == name)?.1;
        (one.half_width + other.half_width).is_finite().then_some((name, one, other))
    });
    let check = |(name, first, second): &(String, crate::report::Estimate, crate::report::Estimate)| {
        let allowed = STANDARD_ERRORS / 1.96 * first.half_width.hypot(second.half_width);
        assert!(
            (first.value - second.value).abs() <= allowed + 1e-9 * (1.0 + first.value.abs()),
            "{name} is {first:?} by\n{}\nbut {second:?} by\n{}",
            one.text,
            other.text
        );
    };
    pairs.inspect(check).count()
}

/// How many results each method had compared.
fn try_methods(seed: u64, reach: Reach) -> Vec<(&'static str, usize)> {
    let Model { text, sampled } = model(seed, reach);
    std::fs::write(scratch(&format!("{reach:?}_{}", TIMES.0)), TIMES.1).unwrap();
    let path = saved(
        &format!("language_{reach:?}_{seed}"),
        &text.replace(TIMES.0, &format!("{reach:?}_{}", TIMES.0)),
    );
    let finished = |words: &str| {
        let report = raylc(&path, words);
        assert!(matches!(report.status, 0 | 3), "{}", report.text);
        report
    };
    let (fast, reference) =
        (finished("run --events 400000"), finished("run --events 100000 --engine reference"));
    let mut compared = vec![("reference", compare(&fast, &reference))];
    if reach == Reach::Chain {
        let [lumped, listed] = ["", "--no-lumping"]
            .map(|option| finished(&format!("solve --precision 1e-6 --max-states 20000 {option}")));
        compared.extend([("solve", compare(&lumped, &fast)), ("listed", compare(&lumped, &listed))]);
        finished("verify --allow-deadlock --max-states 20000");
    } else if reach == Reach::Proxels {
        compared.push(("proxel", compare(&finished("solve --precision 0.03 --max-states 20000"), &fast)));
    }
    let is_earned = |name: &&String| {
        fast.estimates()
            .iter()
            .all(|(result, it)| result.split('@').next() != Some(name) || it.value.abs() > 0.01)
    };
    let earned: Vec<_> = sampled.iter().filter(is_earned).collect();
    let is_timed = |name: &&&String| fast.estimates().iter().any(|it| it.0.starts_with(&format!("{name}@")));
    for (method, names) in [
        ("is", earned.iter().filter(|_| reach == Reach::Chain).collect::<Vec<_>>()),
        ("restart", earned.iter().filter(|name| reach == Reach::Chain || is_timed(name)).collect()),
    ] {
        if let Some(name) = names.get(seed as usize % names.len().max(1)) {
            let report =
                finished(&format!("run --method {method} --precision 0.1 --max-seconds 3 --reward {name}"));
            compared.push((method, compare(&report, &fast)));
        }
    }
    compared
}

fn agree(reach: Reach, methods: &[&str]) {
    let compared: Vec<_> = seeds(1).flat_map(|seed| try_methods(seed, reach)).collect();
    for method in methods {
        let counts = || compared.iter().filter(|each| each.0 == *method && each.1 > 0).map(|each| each.1);
        println!("{reach:?}, {method}: {} results of {} models", counts().sum::<usize>(), counts().count());
        assert!(counts().count() > 0, "{method} applied to no model");
    }
}

#[test]
fn all_methods_agree_on_markov_models() {
    agree(Reach::Chain, &["reference", "solve", "listed", "is", "restart"]);
}

#[test]
fn proxels_agree_with_simulation() {
    agree(Reach::Proxels, &["reference", "proxel", "restart"]);
}

#[test]
fn the_engines_agree_on_any_model() {
    agree(Reach::Simulation, &["reference", "restart"]);
}
