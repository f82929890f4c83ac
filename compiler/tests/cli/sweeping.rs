use crate::project::{Finished, Project, finish};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

/// An M/M/1/K queue. A negative `load` is a fault, and a `ROOM` of 0 does not compile.
const QUEUE: &str = "const int ROOM = 4;
param double load = 0.5;
param int level = 1;
int jobs;
bool places[ROOM - 1 + 1 / ROOM];
event come: Exp(load) { precondition: jobs < ROOM; jobs++; places[0] = true; }
event go: Exp(1) { precondition: jobs > 0; jobs--; }
rewards { full: steadyState = jobs == ROOM && places[0]; }
";

fn rows(text: &str) -> Vec<Value> {
    let mut rows: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    rows.sort_by_key(|row| row["index"].as_u64());
    rows
}

fn sweep(project: &Project, arguments: &str, status: i32) -> Vec<Value> {
    rows(&project.raylc(&format!("{arguments} m.ray --format json")).ends(status, "results").stdout)
}

fn assert_is_full_as_it_should(row: &Value, tolerance: f64) {
    let load = row["params"]["load"].as_f64().unwrap();
    let room = row["params"]["ROOM"].as_i64().unwrap_or(4) as i32;
    let truth = load.powi(room) * (1.0 - load) / (1.0 - load.powi(room + 1));
    assert!(
        (row["results"][0]["value"].as_f64().unwrap() / truth - 1.0).abs() < tolerance,
        "{row} misses {truth}"
    );
}

#[test]
fn each_point_has_the_numbers_of_a_run_of_its_own() {
    let project = Project::new(QUEUE);
    let swept = sweep(&project, "run -p load=0.3:0.2:0.7 -p level=1,2 --threads 4", 0);
    assert_eq!((swept.len(), &swept[3]["point"]), (6, &json!({"load": 0.5, "level": 2})));
    for row in &swept {
        let alone = sweep(&project, &format!("run -p load={} --threads 1", row["point"]["load"]), 0);
        assert_eq!((&row["results"], &row["events"]), (&alone[0]["results"], &alone[0]["events"]));
        assert_is_full_as_it_should(row, 0.03);
    }
}

#[test]
fn constants_are_swept_and_a_failure_costs_only_its_point() {
    let project = Project::new(QUEUE);
    let swept = sweep(&project, "solve -p ROOM=0,2,4 -p load=0.5,-1.0", 1);
    let faults: Vec<_> = swept.iter().map(|row| row["fault"].as_str()).collect();
    assert_eq!(
        faults.iter().map(Option::is_some).collect::<Vec<_>>(),
        [true, true, false, true, false, true]
    );
    assert!(faults[0].unwrap().contains("m.ray:5") && faults[3].unwrap().contains("m.ray:6"), "{faults:?}");
    for index in [2, 4] {
        assert_is_full_as_it_should(&swept[index], 1e-8);
    }
    project.raylc("build m.ray -o simulator").ends(0, "Built");
    finish(Command::new(project.path("simulator")).args(["-p", "ROOM=2,3"]))
        .ends(2, "sweep it with `raylc run`");
}

#[test]
fn a_sweep_of_constants_has_the_numbers_of_single_runs_and_goes_on_from_its_file() {
    let project = Project::new(QUEUE);
    let swept = sweep(&project, "run -p ROOM=2, -p load=0.7 --seed 3 -o out.jsonl", 0);
    let alone = sweep(&project, "run -p ROOM=2 -p load=0.7 --seed 3", 0);
    assert_eq!(swept[0]["results"], alone[0]["results"]);
    project
        .raylc("run m.ray -p ROOM=2,4 -p load=0.7 --seed 3 -o out.jsonl --report page.html")
        .ends(0, "1 of 2 points are done");
    let saved = rows(&project.read("out.jsonl"));
    assert_eq!(saved[0], swept[0]);
    assert_is_full_as_it_should(&saved[1], 0.03);
    let page = project.read("page.html");
    assert!(
        page.contains("\"steps\":[{")
            && page.contains("\"history\":[[")
            && page.contains("<svg".replace('<', "\\u003c").as_str())
    );
    project.raylc("run m.ray -p ROOM=2,2").ends(2, "twice");
    project.raylc("run m.ray -p ROOM=2,4 --reward ful").ends(2, "did you mean `full`?");
}

#[cfg(unix)]
#[test]
fn an_interrupted_sweep_of_constants_hands_in_what_it_has() {
    // As Ctrl-C does, to the whole group; and as `kill` does, to `raylc` alone.
    interrupt_a_sweep("kill -s INT -- -");
    interrupt_a_sweep("kill -s TERM ");
}

#[cfg(unix)]
fn interrupt_a_sweep(kill: &str) {
    use std::os::unix::process::CommandExt;
    let project = Project::new(QUEUE);
    // The second point is all but endless, and the third has not begun.
    let arguments =
        "run m.ray -p ROOM=2, -p load=1.0,0.000001,0.5 --format json --threads 1 --max-seconds 900";
    let mut child = project
        .command(arguments)
        .process_group(0)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap());
    let mut first = String::new();
    output.read_line(&mut first).unwrap();
    finish(&mut project.in_shell(&format!("sleep 1; {kill}{}", child.id()))).ends(0, "");
    let rest = std::io::read_to_string(output).unwrap();
    Finished::from(child.wait_with_output().unwrap()).ends(3, "stopped after 2 of 3 points");
    let swept = rows(&(first + &rest));
    assert!(swept[0]["status"] == 0 && swept[1]["stopped"] == true, "{swept:?}");
}

#[test]
fn rows_come_as_a_table_or_as_tidy_csv() {
    let project = Project::new(QUEUE);
    let csv =
        project.raylc("solve m.ray -p level=7, -p load=1.0,-1.0 --format csv --threads 1").ends(1, "").stdout;
    let lines: Vec<_> = csv.lines().collect();
    assert_eq!(lines[0], "level,load,name,from,at,quantile,value,low,high,error,converged,note");
    assert!(lines[1].starts_with("7,1,full,,,,0.") && lines[2].starts_with("7,-1,,,,,,,,,false,"), "{csv}");
    project.raylc("run m.ray -p level=1,2 --format csv").ends(0, "param.level,name,");
    project.raylc("run m.ray -p load=0.5,-1.0").ends(1, "\n-1    failed\n");
}

#[test]
fn mistakes_in_a_grid_are_refused_before_any_work() {
    let project = Project::new(QUEUE);
    for (arguments, message) in [
        ("run -p load=0,5", "write `load=0.5`"),
        ("run -p level=1:0.5:2", "`1.5` is not a whole number"),
        ("run -p load=0.9:0.1:0.5", "do not lead from 0.9 to 0.5"),
        ("run -p load=0.5,0.50", "twice"),
        ("run -p load=1:1000 -p level=1:1000", "the limit is 100000"),
        ("run -p level=1,2 --trace t.csv", "`--trace` is for a single point"),
        ("run -p level=1,2 -o m.ray", "name another file"),
        ("verify -p level=1,2,3", "not a number"),
    ] {
        assert_eq!(project.raylc(&format!("{arguments} m.ray")).ends(2, message).stdout, "");
    }
    project.raylc("solve m.ray -p load=1,5").ends(0, "If that is a decimal comma");
}

#[test]
fn a_time_limit_is_shared_by_all_points() {
    let swept =
        sweep(&Project::new(QUEUE), "run -p level=1:3 --precision 1e-9 --max-seconds 1.5 --threads 1", 3);
    assert!(!swept.is_empty() && swept.iter().all(|row| row["stopped"] == true && row["status"] == 3));
}

#[test]
fn a_killed_sweep_goes_on_from_its_file() {
    let project = Project::new(QUEUE);
    // The second point is all but endless, so the kill comes while it runs.
    let mut command = project
        .command("run m.ray -p load=1.0,0.02 -o out.jsonl --format json --threads 1 --precision 0.002");
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap());
    output.read_line(&mut String::new()).unwrap();
    while !project.path("out.jsonl").exists() && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    let before = rows(&project.read("out.jsonl"));
    project.write("out.jsonl", project.read("out.jsonl") + "{\"format\":1,\"mo");
    project
        .raylc("run m.ray -p load=1.0,0.9 -o out.jsonl --precision 0.002")
        .ends(0, "1 of 2 points are done");
    let after = rows(&project.read("out.jsonl"));
    assert_eq!((before.len(), after.len(), &after[0]), (1, 2, &before[0]));
    project.raylc("run m.ray -p load=1.0,0.9 -o out.jsonl --seed 2").ends(2, "with other options");
    assert_eq!(rows(&project.read("out.jsonl")), after);
}

#[test]
fn a_csv_file_has_its_journal_beside_it_and_replaces_nothing_else() {
    let project = Project::new(QUEUE);
    project.raylc("solve m.ray -p level=1,2 -o out.csv").ends(0, "2 points");
    project.raylc("solve m.ray -p level=2,3 -o out.csv").ends(0, "1 of 2 points are done");
    assert_eq!(
        Vec::from_iter(project.read("out.csv").lines().map(|line| &line[..2])),
        ["le", "2,", "3,", "1,"]
    );
    project.raylc("solve m.ray -p level=4 -o out.csv").ends(2, "holds a sweep");
    project.write("mine.csv", "precious\n");
    project.raylc("solve m.ray -p level=1,2 -o mine.csv").ends(2, "would be overwritten");
    assert_eq!(project.read("mine.csv"), "precious\n");
}
