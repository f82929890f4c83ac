//! The stable interface, as a host program uses it.

use raylc_simulator::embed::{Effort, Error, ErrorKind, Model, Value};
use raylc_simulator::include_model;
use std::time::Duration;

const SHOP: Model = include_model!("shop");
const CLOCKWORK: Model = include_model!("clockwork");

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(outcome: Result<T, Error>, kind: ErrorKind, saying: &str) {
    let error = outcome.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(saying), "{error:?}");
}

#[test]
fn the_example_runs() {
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_embedded")).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
    assert!(String::from_utf8(output.stdout).unwrap().contains(": arrive, leaving 1\n"));
}

#[test]
fn an_estimate_meets_the_closed_form_at_any_number_of_threads() -> Result<(), Error> {
    let weights = (0..=8).map(|length| (f64::from(length), 0.75_f64.powi(length)));
    let (sum, total) =
        weights.fold((0.0, 0.0), |(sum, total), (at, weight)| (sum + at * weight, total + weight));
    let mut shop = SHOP.scenario();
    let effort = Effort::default().precision(0.02).reward("inShop");
    let found = shop.set("arrivalRate", 9)?.set("arrivalRate", 1.5)?.estimate(&effort.clone().threads(1))?;
    let mean = found.get("inShop")?;
    assert!(found.converged && (mean.value - sum / total).abs() < mean.high - mean.low, "{found:?}");
    assert_eq!(found, shop.estimate(&effort.threads(2))?);
    Ok(())
}

#[test]
fn a_time_limit_gives_what_is_known() -> Result<(), Error> {
    let found = SHOP.scenario().estimate(&Effort::default().precision(1e-9).time_limit(Duration::ZERO))?;
    assert!(!found.converged && !found.warnings.is_empty(), "{found:?}");
    Ok(())
}

#[test]
fn a_run_shows_its_events_variables_and_rewards() -> Result<(), Error> {
    let mut run = CLOCKWORK.scenario().set("mode", "Fast")?.start(1)?;
    assert_eq!(run.reward("seen")?.mean, None);
    assert_eq!(run.step()?.map(|event| (event.name, event.time)), Some(("tick".into(), 0.5)));
    assert_eq!(run.get("count")?, Value::Int((1 << 53) + 1));
    assert_eq!(run.get("mode")?, Value::Text("Mode.Fast".into()));
    assert_eq!(run.get("counters[1].add# == 1")?, Value::Bool(true));
    run.advance_to(3.0)?;
    assert_eq!((run.step()?, run.now(), run.events()), (None, 3.0, 9));
    assert_eq!([run.reward("seen")?.mean, run.reward("counters[0].busy")?.mean], [Some(1.0), Some(0.25)]);
    Ok(())
}

#[test]
fn a_clone_goes_on_alike_and_another_seed_does_not() -> Result<(), Error> {
    let mut run = SHOP.scenario().start(1)?;
    let first = run.clone().step()?;
    assert_eq!(first, run.step()?);
    assert_ne!(first, SHOP.scenario().start(2)?.step()?);
    Ok(())
}

#[test]
fn a_callers_mistakes_are_values() -> Result<(), Error> {
    let mut scenario = CLOCKWORK.scenario();
    let usage = ErrorKind::Usage;
    assert_fails(scenario.set("tiks", 1), usage, "did you mean `ticks`?");
    assert_fails(scenario.set("ticks", 0.5), usage, "not a whole number");
    assert_fails(scenario.estimate(&Effort::default().precision(f64::NAN)), usage, "between 0 and 1");
    assert_fails(scenario.estimate(&Effort::default().threads(0)), usage, "threads");
    assert_fails(
        scenario.estimate(&Effort::default().reward("curve"))?.get("curve"),
        usage,
        "each of its times",
    );
    let mut run = scenario.start(1)?;
    assert_fails(run.get("dne"), usage, "did you mean `done`?");
    assert_fails(run.reward("busy"), usage, "`counters[0].busy`");
    assert_fails(run.reward("ends"), usage, "earns nothing");
    for time in [-1.0, f64::NAN, f64::INFINITY] {
        assert_fails(run.advance_to(time), usage, "cannot advance");
    }
    Ok(())
}

#[test]
fn endless_recursion_is_a_fault_even_on_a_small_stack() -> Result<(), Error> {
    let mut scenario = CLOCKWORK.scenario();
    let mut run = scenario.set("depth", -1)?.start(1)?;
    let host = std::thread::Builder::new().stack_size(128 << 10).spawn(move || [run.step(), run.step()]);
    for outcome in host.unwrap().join().unwrap() {
        assert_fails(outcome, ErrorKind::Fault, "clockwork.ray:14");
    }
    assert_fails(scenario.estimate(&Effort::default()), ErrorKind::Fault, "nested");
    Ok(())
}
