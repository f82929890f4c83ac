use crate::project::{Finished, Project, finish};
use std::fs::File;

const MANUAL: &str = include_str!("../../../docs/debugging.md");

/// The text of the manual's first code block in this language.
fn block(language: &str) -> &'static str {
    MANUAL.split_once(&format!("```{language}\n")).unwrap().1.split_once("```").unwrap().0
}

fn step(project: &Project, options: &str, commands: &str) -> Finished {
    project.write("commands", commands);
    finish(
        project.command(&format!("step m.ray{options}")).stdin(File::open(project.path("commands")).unwrap()),
    )
}

#[test]
fn the_transcript_in_the_manual_is_real() {
    let transcript = block("text");
    let commands: Vec<_> = transcript.lines().filter_map(|line| line.strip_prefix("> ")).collect();
    assert_eq!(step(&Project::new(block("ray")), "", &commands.join("\n")).ends(0, "").stdout, transcript);
}

#[test]
fn going_back_repeats_the_same_run_and_trace() {
    let project = Project::new(block("ray"));
    step(&project, " --trace stepped.csv", "next 30\nfire 1\nnext 5\nback 20\nnext 24").ends(0, "#40 at");
    project.raylc("run m.ray --events 10 --trace run.csv --trace-events 40").ends(0, "");
    assert_eq!(project.read("stepped.csv"), project.read("run.csv"));
    assert_eq!(project.read("run.csv").lines().count(), 42);
    project.raylc("run m.ray --trace m.ray").ends(2, "would be overwritten");
}

#[test]
fn mistakes_are_explained_and_set_the_status() {
    let project = Project::new(block("ray"));
    step(&project, "", "nxt").ends(2, "did you mean `next`?");
    step(&project, "", "until papr > 1").ends(2, "did you mean `paper`?");
    step(&project, "", "until (paper > 1").ends(2, "missing `)`");
    step(&project, "", "fire printer.print").ends(2, "no request");
    step(&project, "", "print -7 / 2 + 1.0 / 4 * (1 < 2 and not false)").ends(0, "\n-2.75\n");
}

#[test]
fn expressions_have_the_arithmetic_of_the_language() {
    let project = Project::new(block("ray"));
    step(&project, "", "print 9007199254740993 + paper").ends(0, "\n9007199254740998\n");
    step(&project, "", "print 9007199254740993 > 9007199254740992").ends(0, "\ntrue\n");
    step(&project, "", "print paper == 5 || 1 / 0 > 0").ends(0, "\ntrue\n");
    step(&project, "", "until printer.print.pages[1] == 2").ends(0, "-> [2, 2]");
    for (command, saying) in [
        ("print 1 / 0", "division by zero in `1 / 0`"),
        ("print 1.0 % 0", "division by zero"),
        ("until 9 / (paper - 3) < 0", "division by zero"),
        ("print 9223372036854775807 + 1", "overflow"),
        ("print 1e308 * 10", "overflow"),
        ("print 9223372036854775808", "too large"),
        ("print printer.print.pages[0]", "does not have"),
    ] {
        step(&project, "", command).ends(2, saying);
    }
}

#[test]
fn a_fault_leaves_the_run_just_before_it() {
    let project = Project::new("byte level = 125; event rise: Deterministic(1) { level++; }");
    let finished = step(&project, "", "until 10\nprint level").ends(1, "128 does not fit a `byte`");
    assert!(
        finished.stdout.ends_with("back at time 2, after 2 events\n> print level\n127\n"),
        "{}",
        finished.stdout
    );
}
