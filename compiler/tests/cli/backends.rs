//! The interpreter beside the native back end, and the choice between them.

use crate::project::{Finished, PRODUCT, Project, finish};
use serde_json::Value;

pub const CLINIC: &str = "const int ROOMS = 2;
param double load = 1;
int seen;
list<double> lately;
class Clinic { service visit(int urgency): LogNormal(0, 0.5) {
    servers: ROOMS; order: by(urgency); patience: Exp(0.2);
    seen++;
    lately.push(-0.0);
    if (lately.size() > 2) { lately.popFront(); }
} }
event come: Exp(load) { case { 0.3: clinic.visit(0); else: clinic.visit(1); } }
main() { Clinic clinic(); }
rewards {
    wait: steadyState { observe(clinic.visit) { return started - arrived; } quantiles: 0.9; }
    early: instanceOfTime(20) = seen;
}
";

const QUEUE: &str = "const int ROOM = 3;
param double load = 1;
int jobs;
event come: Exp(load) { precondition: jobs < ROOM; jobs++; }
event go: Exp(2) { precondition: jobs > 0; jobs--; }
rewards { full: steadyState = jobs == ROOM; }
";

/// Each line of standard output, without what may differ between the back ends.
pub fn numbers(stdout: &str) -> Vec<Value> {
    let numbers = |line: &str| {
        let mut json: Value = serde_json::from_str(line).unwrap();
        for key in ["seconds", "backend", "interpretedSeconds"] {
            json.as_object_mut().unwrap().shift_remove(key);
        }
        json
    };
    let mut rows = Vec::from_iter(stdout.lines().map(numbers));
    rows.sort_by_key(|row| row["index"].as_u64());
    assert!(!rows.is_empty());
    rows
}

pub fn backends(stdout: &str) -> Vec<String> {
    let backend =
        |line: &str| serde_json::from_str::<Value>(line).unwrap()["backend"].as_str().unwrap().into();
    stdout.lines().map(backend).collect()
}

/// With an empty cache, and no way to fill it.
fn without_rust(project: &Project, arguments: &str) -> Finished {
    let mut command = project.command(arguments);
    finish(command.env("RUSTC", "no-rustc").env("RAYLC_CACHE", "cache").env_remove("RAYLC_BACKEND"))
}

#[test]
fn every_command_works_without_rust_and_gives_the_native_numbers() {
    for (model, commands) in [
        (
            CLINIC,
            &[
                "run --events 50000",
                "run --events 9000 --shard 2/3",
                "run --events 9000 -p ROOMS=1,2 -p load=1,0.5",
            ][..],
        ),
        (
            QUEUE,
            &[
                "run -p load=0.5,1",
                "run --method is",
                "run --method restart",
                "solve",
                "solve -p ROOM=2,3",
                "verify",
            ],
        ),
    ] {
        let project = Project::new(model);
        for command in commands {
            let command = format!("{command} m.ray --format json");
            let native = project.raylc(&command).ends(0, "").stdout;
            let interpreted = without_rust(&project, &command).ends(0, "").stdout;
            assert_eq!(numbers(&interpreted), numbers(&native), "{command}");
            assert!(backends(&native).iter().all(|backend| backend == "native"));
            assert!(backends(&interpreted).iter().all(|backend| backend == "interpreter"));
        }
    }
}

#[test]
fn the_debugger_a_trace_and_a_report_are_the_same() {
    let project = Project::new(CLINIC);
    project.write("steps", "next 12\nstate\nback\nevents\n");
    let [native, interpreted] = ["native", "interpreter"].map(|backend| {
        let stepped =
            project.raylc(&format!("step m.ray --replay steps --backend {backend}")).ends(0, "come");
        let run = format!("run m.ray --events 9000 --trace t.csv --report r.html --backend {backend}");
        project.raylc(&run).ends(0, "wait");
        assert!(project.read("r.html").contains(&format!("\"backend\":\"{backend}\"")));
        [stepped.stdout, stepped.stderr, project.read("t.csv")]
    });
    assert_eq!(native, interpreted);
}

#[test]
fn shards_of_both_back_ends_merge_into_the_whole_run() {
    let project = Project::new(CLINIC);
    let run = "run m.ray --events 200000 --replications 64 --format json";
    project.raylc(&format!("{run} --shard 1/2 -o 1.json")).ends(0, "");
    without_rust(&project, &format!("{run} --shard 2/2 -o 2.json")).ends(0, "");
    let merged = without_rust(&project, "merge 1.json 2.json --format json").ends(0, "").stdout;
    assert_eq!(numbers(&merged)[0]["results"], numbers(&project.raylc(run).stdout)[0]["results"]);
}

#[test]
fn a_constant_that_does_not_compile_costs_only_its_point() {
    let project = Project::new(QUEUE.replace("int jobs;", "int jobs, _places[ROOM];"));
    without_rust(&project, "solve m.ray -p ROOM=-1,2").ends(1, "at ROOM=-1: error[").ends(1, "0.14285");
}

#[test]
fn auto_takes_a_cached_simulator_and_builds_none_for_a_short_run() {
    // No other test has this model, and so no earlier run of this one may have had it.
    let project = Project::new("");
    project.write("m.ray", format!("// {}\n{PRODUCT}", project.path("").display()));
    let backend = |arguments: &str| {
        backends(&project.raylc(&format!("run m.ray --format json --backend {arguments}")).ends(0, "").stdout)
            .concat()
    };
    assert_eq!([backend("auto"), backend("auto")], ["interpreter"; 2]);
    project.raylc("build m.ray").ends(0, "Built");
    assert_eq!([backend("auto"), backend("auto -p scale=2")], ["native"; 2]);
    assert_eq!([backend("interpreter"), backend("auto -p N=5")], ["interpreter"; 2]);
    project.write("m.ray", project.read("m.ray").replace("N * scale", "N * scale + 1"));
    assert_eq!(project.raylc("run m.ray --format json --backend auto").value(), 3.0);
}

#[test]
fn the_option_overrides_the_environment_and_a_wrong_name_is_refused() {
    let project = Project::new(PRODUCT);
    let run = |variable, option: &str| {
        finish(project.command(&format!("run m.ray --format=json{option}")).env("RAYLC_BACKEND", variable))
    };
    run("interpreter", "").ends(0, r#""backend":"interpreter""#);
    run("interpreter", " --backend native").ends(0, r#""backend":"native""#);
    run("jit", "").ends(2, "RAYLC_BACKEND is `jit`");
    run("", " --backend jit").ends(2, "auto, native, interpreter");
}

#[test]
fn what_must_be_native_says_that_it_needs_rust() {
    let project = Project::new(PRODUCT);
    without_rust(&project, "build m.ray").ends(1, "https://rustup.rs");
    without_rust(&project, "run m.ray --backend native").ends(1, "https://rustup.rs");
}
