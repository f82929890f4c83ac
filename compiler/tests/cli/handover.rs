//! Long runs under `--backend auto`. Each is too long to end by itself, or is lengthened until it is
//! long enough, so that nothing depends on the machine's speed.

use crate::backends::{CLINIC, backends, numbers};
use crate::project::{Finished, Project, finish};
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};

/// A project whose model is in no cache, though the runtime is.
fn fresh_project() -> Project {
    let project = Project::new(CLINIC);
    project.raylc("run m.ray --events 100").ends(0, "");
    project.write("m.ray", format!("// {}\n{CLINIC}", project.path("").display()));
    project
}

fn start(mut command: Command) -> Child {
    command.env("RAYLC_BACKEND", "auto").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn interrupt(child: &Child) {
    finish(Command::new("kill").args(["-INT", &child.id().to_string()])).ends(0, "");
}

/// Lets it run until it gives a hint, and then interrupts it. Gives all that it said.
fn until_hint(command: Command) -> Finished {
    let mut child = start(command);
    let mut stderr = BufReader::new(child.stderr.take().unwrap());
    let mut said = String::new();
    while !said.contains("hint: ") {
        assert!(stderr.read_line(&mut said).unwrap() > 0, "{said}");
    }
    interrupt(&child);
    stderr.read_to_string(&mut said).unwrap();
    assert_eq!(said.matches("hint: ").count(), 1, "{said}");
    Finished { stderr: said, ..child.wait_with_output().unwrap().into() }
}

const ENDLESS: &str = "run m.ray --reward wait --events 1e15 --format json";

#[test]
fn without_rust_a_long_run_says_once_how_to_get_it() {
    for sweep in ["", " -p load=0.5,1", " -p ROOMS=2,3"] {
        let project = Project::new(CLINIC);
        let mut command = project.command(&format!("{ENDLESS}{sweep}"));
        command.env("RUSTC", "no-rustc").env("RAYLC_CACHE", "cache");
        let said = until_hint(command).ends(3, "times as fast: install Rust from https://rustup.rs");
        assert!(backends(&said.stdout).iter().all(|backend| backend == "interpreter"));
    }
}

#[test]
fn an_offline_first_build_leaves_the_run_to_the_interpreter() {
    let project = Project::new(CLINIC);
    let mut command = project.command(ENDLESS);
    command
        .env("RAYLC_CACHE", "cache")
        .env("CARGO_HOME", project.path("cargo"))
        .env("CARGO_NET_OFFLINE", "true");
    let said = until_hint(command).ends(3, "build once with a network");
    assert_eq!(backends(&said.stdout), ["interpreter"]);
}

/// Doubles the work until it is enough for a handover on this machine, and gives what that run printed.
fn handed_over(project: &Project, arguments: impl Fn(u64) -> String) -> (String, Finished) {
    for doublings in 0..8 {
        let arguments = arguments(1 << doublings);
        let _ = std::fs::remove_file(project.path("out.jsonl"));
        project.write("m.ray", project.read("m.ray") + "\n");
        let said = Finished::from(start(project.command(&arguments)).wait_with_output().unwrap()).ends(0, "");
        if said.stdout.contains("interpretedSeconds") {
            return (arguments, said);
        }
    }
    panic!("no run was handed over")
}

#[test]
fn a_run_that_is_handed_over_gives_the_native_numbers() {
    let project = fresh_project();
    let run = |size| {
        format!("run m.ray --reward early --replications {size}e6 --threads 1 --trace t.csv --format json")
    };
    let (arguments, said) = handed_over(&project, run);
    let trace = project.read("t.csv");
    assert_eq!(backends(&said.stdout), ["native"]);
    assert_eq!(numbers(&said.stdout), numbers(&project.raylc(&arguments).stdout));
    assert_eq!(trace, project.read("t.csv"));
}

#[test]
fn a_sweep_that_is_handed_over_has_each_point_once() {
    let project = fresh_project();
    let sweep = |size| {
        format!(
            "run m.ray --reward wait --events {size}e6 -p load=1:0.01:1.49 --threads 1 --format json -o out.jsonl"
        )
    };
    let (arguments, said) = handed_over(&project, sweep);
    assert_eq!(backends(&said.stdout)[0], "interpreter");
    assert_eq!(numbers(&project.read("out.jsonl")), numbers(&said.stdout));
    std::fs::remove_file(project.path("out.jsonl")).unwrap();
    assert_eq!(numbers(&said.stdout), numbers(&project.raylc(&arguments).stdout));
}
