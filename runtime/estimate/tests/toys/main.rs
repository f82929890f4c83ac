//! The reference engine and the estimators, on models with known answers.

mod clocks;
mod estimators;
mod spreading;
mod toy;

use raylc_estimate::{Estimate, Options};
use toy::Toy;

fn loose() -> Options {
    Options { precision: Some(0.03), ..Options::default() }
}

/// Twice the half-width, as one interval in twenty is meant to miss.
#[track_caller]
fn assert_near(estimate: &Estimate, truth: f64) {
    let interval = estimate.interval;
    assert!(estimate.converged, "{estimate:?}");
    assert!(
        (interval.value - truth).abs() <= 2.0 * interval.half_width() + 1e-12,
        "{interval:?} misses {truth}"
    );
}

#[track_caller]
fn assert_gives(toy: &Toy, truths: &[f64]) {
    let results = toy.run(loose()).unwrap();
    assert_eq!(
        (results.estimates.len(), results.fell_short),
        (truths.len(), false),
        "{:?}",
        results.estimates
    );
    results.estimates.iter().zip(truths).for_each(|(estimate, &truth)| assert_near(estimate, truth));
}
