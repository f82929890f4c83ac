//! A large model's like events share their code. For one seed, that gives the numbers of the direct form.

use crate::compiling::{accepted, rust_as, rustc_with_runtime};
use crate::differential::seeds;
use crate::language::{Reach, model};
use crate::report::{raylc, saved, scratch};
use raylc_codegen::Form;
use serde_json::Value;
use std::process::Command;

/// With so many of each kind of event, every list and match is long enough to go into the table.
const COPIES: usize = 132;

/// `@` is the number of the copy, `@next` that of the next one, and `@few` is 1, 2 or 3.
const FAMILIES: &str = "
    param double pace@ = 1.@; byte level@[12]; int held@ = @few; long sum@ = -@000000000000;
    event rise@[i in 0..12]: Exp(pace@) {
        precondition: level@[i] < held@next && level@[(i + @few) % 12] < 3; level@[i]++; sum@ += i;
    }
    event drop@[i in 0..@few + 1]: Immediate {
        precondition: level@[i] > 0; weight: 1 + i; level@[i] = 0; level@[i + 5] = 0; held@ = 1 + held@ % 3;
    }
    rewards { total@: instanceOfTime(1) = sum@ % 7 + sum(i in 0..12, level@[i]); }";
const STATIONS: &str = "
    class Desk@ { service serve(int rank): Gamma(2, @few) { order: by(rank); patience: Exp(0.@few); } }
    list<int> seen@;
    event come@[rank in 0..@few]: Uniform(0, 1.@) { desk@.serve(rank); seen@next.push(@); }
    rewards { wait@: intervalOfTime(0, 2) = desk@.serve# + seen@.size(); }";
const PROCESSES: &str = "
    resource bench@ { units: @few; preemptive: true; }
    int done@;
    process job@(int rank) { with (bench@, by = rank) { delay(Uniform(0, 1.@)); } await(done@next >= rank); done@++; }
    event start@[rank in 0..@few]: Exp(1) { job@(rank); }
    rewards { load@: intervalOfTime(0, 2) = job@# + bench@.busy; }";
const RING: &str = "
    byte queue@ = 1; bool on@;
    event pass@: Weibull(shape = 1.@few, scale = 1.@) { precondition: queue@ > 0; queue@--; queue@next++; }
    event flip@: Exp(@few) { on@ = !on@; queue@ += 1 + @few * 20; }
    rewards { flips@: intervalOfTime(0, 0.001) { execute (flip@) { return @few; } } }";

fn copies(template: &str) -> String {
    let copy = |number: usize| {
        let text = template.replace("@next", &((number + 1) % COPIES).to_string());
        text.replace("@few", &(1 + number % 3).to_string()).replace('@', &number.to_string())
    };
    (0..COPIES).map(copy).collect()
}

/// Gives the status and the output of each run of each model, on which the two forms have agreed.
fn compared(models: &[(String, String)], runs: &[&str]) -> Vec<(Option<i32>, String)> {
    let mut source = String::new();
    let mut arms = String::new();
    for (name, text) in models {
        for form in [Form::Direct, Form::Shared] {
            source += &format!("mod {name}_{form:?} {{\n{}}}\n", rust_as(accepted(name, text), form));
            arms += &format!("\"{name}_{form:?}\" => {name}_{form:?}::MODEL,\n");
        }
    }
    source += &format!(
        "fn main() -> std::process::ExitCode {{
            let model = match std::env::var(\"FORM\").unwrap().as_str() {{ {arms} _ => unreachable!() }};
            raylc_simulator::main(model, Default::default())
        }}"
    );
    let program = scratch(&format!("{}_forms", models[0].0));
    rustc_with_runtime(&program.with_extension("rs"), &source, &["--extern=raylc_simulator"]);
    let mut outcomes = Vec::new();
    for ((name, _), run) in models.iter().flat_map(|model| runs.iter().map(move |run| (model, run))) {
        let [direct, shared] = [Form::Direct, Form::Shared].map(|form| {
            let mut command = Command::new(&program);
            command.env("FORM", format!("{name}_{form:?}")).args(run.split(' ')).arg("--format=json");
            let output = command.output().unwrap();
            let mut report: Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
            report.as_object_mut().map(|fields| fields.remove("seconds"));
            (output.status.code(), format!("{report}\n{}", String::from_utf8_lossy(&output.stderr)))
        });
        assert!(direct == shared, "{name}, {run}:\n{:.2000}\n{:.2000}", direct.1, shared.1);
        outcomes.push(shared);
    }
    outcomes
}

const RUNS: [&str; 2] = ["run --seed 3 --replications 3", "run --seed 3 --replications 2 --engine reference"];

fn assert_results(outcomes: &[(Option<i32>, String)]) {
    for (_, output) in outcomes {
        assert!(output.contains("\"value\""), "{output:.2000}");
    }
}

#[test]
fn families_cohorts_and_pools_agree() {
    let runs = [RUNS[0], RUNS[1], "run --seed 3 --replications 3 -p pace77=9"];
    let outcomes = compared(&[("many_families".into(), copies(FAMILIES))], &runs);
    assert_results(&outcomes);
    assert_ne!(outcomes[0], outcomes[2]);
}

#[test]
fn stations_and_lists_agree() {
    let text = format!("{} main() {{ {} }}", copies(STATIONS), copies("Desk@ desk@();"));
    assert_results(&compared(&[("many_stations".into(), text)], &RUNS));
}

#[test]
fn processes_agree() {
    let first_few = copies(PROCESSES).lines().take(5 * 8 + 1).collect::<Vec<_>>().join("\n") + "int done8;";
    assert_results(&compared(&[("many_processes".into(), first_few)], &RUNS));
}

#[test]
fn a_fault_has_the_same_place_and_history() {
    let text = copies(RING) + "rewards { late: instanceOfTime(50) = queue0; }";
    for (status, output) in compared(&[("many_faults".into(), text)], &[RUNS[0], RUNS[1], "verify"]) {
        assert!(status != Some(0) && output.contains("queue"), "{output:.2000}");
    }
}

#[test]
fn long_chains_of_calls_and_recursion_agree() {
    let link = |at: usize| {
        format!("function int f{at}(int x) {{ x = (3 * x + {at}) % 101; return f{}(x); }}\n", at + 1)
    };
    let text = String::from_iter((0..40).map(link))
        + &copies("function int g@(int depth) { return depth == 0 ? @ : g@next(depth - 1); }")
        + "int n; function int f40(int x) { return g0(x); } event go: Uniform(0, 1) { n = f0(n); }
        rewards { last: instanceOfTime(9) = n; }";
    assert_results(&compared(&[("many_calls".into(), text)], &RUNS));
}

#[test]
fn generated_models_agree() {
    let named = |seed| {
        [Reach::Chain, Reach::Simulation]
            .map(|reach| (format!("shared_{reach:?}_{seed}"), model(seed + 2_000_000, reach).text))
    };
    let runs = [
        "run --seed 3 --replications 4 --events 4000",
        "run --seed 3 --replications 4 --events 4000 --engine reference",
    ];
    for models in Vec::from_iter(seeds(2).flat_map(named)).chunks(8) {
        assert_results(&compared(models, &runs));
    }
}

#[test]
fn a_large_ring_is_built_and_solved() {
    let step = |at: usize| {
        let rate = 1 + at % 2;
        format!(
            "int p{at}; event t{at}: Exp({rate}) {{ precondition: p{at} > 0; p{at}--; p{}++; }}\n",
            (at + 1) % 600
        )
    };
    let text =
        String::from_iter((0..600).map(step)) + "main() { p0 = 1; } rewards { first: steadyState = p0; }";
    assert!(rust_as(accepted("large_ring", &text), Form::Shared).matches("fn ").count() < 100);
    let report = raylc(&saved("large_ring", &text), "solve");
    assert_eq!(report.states(), 600);
    assert!((report.estimate("first").value * 450.0 - 1.0).abs() < 1e-6, "{}", report.text);
}
