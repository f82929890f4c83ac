use crate::project::{Finished, Project, finish};
use serde_json::{Value, json};
use std::fs;
use std::process::Command;

const DESK: &str = "param double load = 0.5;
class Desk { service work(): Exp(1) { } }
event come: Exp(load) { desk.work(); }
main() { Desk desk(); }
rewards {
    length: steadyState = desk.work#;
    stay: steadyState { observe(desk.work) { return now - arrived; } quantiles: 0.9; }
    early: instanceOfTime(2, 5) = desk.work#;
    crowded: probability(desk.work# >= 12, 5);
}
";

/// A crash that no short run meets, which `lost` and `cost` would both feel. The `tide` rises and falls
/// in step in all streams, which no one stream shows. Reaching the `cliff` is a fault.
const HAZARDS: &str = "param double crashRate = 1e-9;
param int cliff = -1000000;
param bool pauses = false;
bool up = true;
bool busy;
int walk;
int tide;
int flow = 1;
event toggle: Exp(1) { busy = !busy; }
event crash: Exp(crashRate) { precondition: up; up = false; }
event mend: Exp(1e-9) { precondition: !up; up = true; }
event stray: Exp(1) { case { 0.5: walk++; 0.5: walk--; } }
event drip: Exp(1) { tide += flow; if (tide == 0 || tide == 2000) { flow = -flow; } }
event pause: Pareto(scale = 1, shape = 1.5) { precondition: pauses; busy = false; }
rewards {
    lost: steadyState = busy || !up;
    cost: intervalOfTime(0, 10) = (busy ? 1 : 0) + (up ? 0 : 1e12);
    noisy: steadyState = busy ? 1 + 1e-9 * tide : 0;
    share: instanceOfTime(1) = 1.0 / (cliff - walk);
    time: until(busy) = 1;
}
";

const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/stored");

fn json_of(finished: Finished, status: i32) -> Value {
    let mut report: Value = serde_json::from_str(&finished.ends(status, "results").stdout).unwrap();
    report["seconds"].take();
    report
}

/// With no Rust, and no cache.
fn merge(project: &Project, arguments: &str) -> Finished {
    let mut command = project.command(format!("merge {arguments}").trim_end());
    finish(command.env("RUSTC", project.path("no rustc")).env("RAYLC_CACHE", project.path("no cache")))
}

fn shard(project: &Project, options: &str, share: &str, file: &str) {
    project.write(file, project.raylc(&format!("run m.ray {options} --shard {share}")).ends(0, "").stdout);
}

/// The names of their files, last first.
fn shards(project: &Project, options: &str, count: usize) -> String {
    let make = |number: usize| {
        shard(project, options, &format!("{number}/{count}"), &format!("{number}.json"));
        format!("{number}.json")
    };
    Vec::from_iter((1..=count).rev().map(make)).join(" ")
}

#[test]
fn shards_merge_to_exactly_the_numbers_of_one_run() {
    let project = Project::new(DESK);
    for (options, jobs) in [
        ("--events 3e6 --replications 12 -p load=0.7", "/steady/jobs"),
        ("--events 2e6 --reward length --seed 5", "/steady/jobs"),
        ("--replications 40", "/steady/jobs"),
        ("--replications 9001 --reward early --reward crowded", "/transient/jobs"),
        ("--events 100 --reward early", "/transient/jobs"),
        ("--replications 3000 --reward crowded --method is", "/rare/0/sampling/jobs"),
        ("--events 1e7 --reward crowded --method is", "/rare/0/sampling/jobs"),
        ("--replications 500 --reward crowded --reward stay --method restart", "/rare/2/sampling/jobs"),
    ] {
        let files = shards(&project, options, 3);
        let whole = json_of(project.raylc(&format!("run m.ray {options} --format json")), 0);
        assert!(whole["results"].as_array().unwrap().last().unwrap()["value"].is_f64(), "{whole}");
        assert_eq!(json_of(merge(&project, &format!("{files} --format json")), 0), whole, "{options}");
        let second: Value = serde_json::from_str(&project.read("2.json")).unwrap();
        let jobs = second["contents"]["outcome"]["evidence"].pointer(jobs).unwrap();
        let done = jobs["done"].as_array().unwrap().len() as u64;
        assert!(done > 0 && 2 * done <= jobs["count"].as_u64().unwrap(), "{options} was not divided");
    }
    assert!(!project.path("no cache").exists());
}

#[test]
fn fixed_events_of_a_transient_reward_are_reached_without_topping_up() {
    let project = Project::new(DESK);
    let options = "--events 3e6 -p load=0.7";
    let merged = json_of(merge(&project, &format!("{} --format json", shards(&project, options, 3))), 0);
    let whole = json_of(project.raylc(&format!("run m.ray {options} --format json")), 0);
    assert!((3_000_000..3_020_000).contains(&merged["events"].as_u64().unwrap()), "{merged}");
    for (one, other) in merged["results"].as_array().unwrap().iter().zip(whole["results"].as_array().unwrap())
    {
        let number = |result: &Value, key: &str| result[key].as_f64().unwrap();
        // They share all but a hundredth of their replications.
        let gap = (number(one, "value") - number(other, "value")).abs();
        assert!(gap <= 0.1 * (number(other, "high") - number(other, "low")), "{one} {other}");
        assert!(one["at"].is_array() || one == other, "{one} {other}");
    }
}

#[test]
fn a_merge_fails_the_checks_that_one_run_fails() {
    let project = Project::new(HAZARDS);
    for (options, message) in [
        ("--events 1e6 --reward lost", "`crash` has not fired often enough"),
        ("--replications 5000 --reward cost", "`crash` has not been seen often enough"),
        ("--events 4e5 --replications 16 --reward noisy", "`tide` has not come round or settled"),
        ("--replications 5000 --reward time -p pauses=true", "infinite variance"),
    ] {
        project.raylc(&format!("run m.ray {options}")).ends(3, message);
        merge(&project, &shards(&project, options, 16)).ends(3, message);
    }
}

#[test]
fn a_merge_that_would_need_more_work_says_so() {
    let project = Project::new(DESK);
    let files = shards(&project, "--replications 8 --reward length -p load=0.999", 2);
    merge(&project, &files).ends(3, "would have gone on to longer streams");
}

#[test]
fn a_merge_reports_the_fault_that_one_run_meets() {
    let project = Project::new(HAZARDS);
    let run = "run m.ray --replications 3000 --reward share -p cliff=3";
    for number in 1..=3 {
        project.raylc(&format!("{run} --shard {number}/3 -o {number}.json")).ends(1, "division by zero");
    }
    assert_eq!(
        merge(&project, "3.json 2.json 1.json").ends(1, "").stderr,
        project.raylc(run).ends(1, "").stderr
    );
}

#[test]
fn a_simulator_merges_its_own_shards_and_a_report_has_all_its_parts() {
    let project = Project::new(DESK);
    let files = shards(&project, "--events 1e5 -p load=0.6", 2);
    project.raylc("build m.ray -o simulator").ends(0, "Built");
    let own = |files: &str| {
        let mut command = Command::new(project.path("simulator"));
        finish(command.current_dir(project.path("")).args(["merge", "--format=json"]).args(files.split(' ')))
    };
    assert_eq!(json_of(own(&files), 0), json_of(merge(&project, &format!("{files} --format json")), 0));
    own(&format!("{} {}", copy_stored(&project, "mc-1"), copy_stored(&project, "mc-2")))
        .ends(1, "another model");
    merge(&project, &format!("{files} --report page.html")).ends(0, "");
    let page = project.read("page.html");
    for part in
        ["\"steps\":[{", "\"histogram\":[[", "\"profile\":[[", "\\u003csvg", "service work()", "raylc merge"]
    {
        assert!(page.contains(part), "{part}");
    }
}

#[test]
fn a_missing_repeated_foreign_or_damaged_shard_is_refused() {
    let project = Project::new(DESK);
    shard(&project, "--events 1e5", "1/2", "1.json");
    project.raylc("run m.ray --events 100000 --seed 1 --shard 2/2 -o 2.json --threads 1").ends(0, "");
    shard(&project, "--events 1e5 --seed 2", "2/2", "seed.json");
    shard(&project, "--events 1e5 -p load=0.6", "2/2", "load.json");
    shard(&project, "--events 1e5", "2/3", "third.json");
    let second = project.read("2.json");
    project.write("cut.json", &second[..second.len() / 2]);
    project.write("edited.json", second.replace("Exp(1)", "Exp(2)"));
    project.write("retimed.json", second.replace("\"at\":[2.0]", "\"at\":[3.0]"));
    project.write("later.json", second.replace("\"format\":2", "\"format\":3"));
    project.write("earlier.json", second.replace("\"format\":2", "\"format\":1"));
    project.raylc("run m.ray --events 1e4 -o results.json").ends(0, "");
    project.write("m.ray", DESK.replace(">= 12", ">= 13"));
    shard(&project, "--events 1e5", "2/2", "model.json");
    for (other, message) in [
        ("", "shard 2/2 is missing"),
        ("1.json", "shard 1/2 is repeated"),
        ("seed.json", "`seed` is 2 in it, but 1 there"),
        ("load.json", "`params` is"),
        ("third.json", "is shard 2/3"),
        ("model.json", "another model"),
        ("cut.json", "cut short"),
        ("edited.json", "damaged or edited"),
        ("retimed.json", "damaged or edited"),
        ("earlier.json", "damaged or edited"),
        ("later.json", "needs a later raylc"),
        ("results.json", "is not a shard"),
        ("absent.json", "cannot read"),
    ] {
        merge(&project, &format!("1.json {other}")).ends(1, message);
    }
    project.raylc("run m.ray --shard 1/2").ends(2, "fixed amount of work");
    project.raylc("run m.ray --shard 0/2 --events 9").ends(2, "counts from 1");
    merge(&project, "1.json 2.json -o 2.json").ends(2, "name another file");
    fs::remove_file(project.path("m.ray")).unwrap();
    merge(&project, "1.json 2.json").ends(0, "stay quantile 0.9");
}

fn stored(name: &str) -> String {
    fs::read_to_string(format!("{STORED}/{name}.json")).unwrap()
}

fn copy_stored<'a>(project: &Project, name: &'a str) -> &'a str {
    project.write(name, stored(name));
    name
}

/// The merge of a stored study, and the results that were stored with it. These files are never made
/// again: users have stored such ones.
fn merge_stored(study: &str, status: i32) -> [Value; 2] {
    let project = Project::new("");
    let names = [1, 2].map(|number| copy_stored(&project, &format!("{study}-{number}")).to_owned());
    let merged = json_of(merge(&project, &format!("{} --format json", names.join(" "))), status);
    let mut expected: Value = serde_json::from_str(&stored(&format!("{study}-results"))).unwrap();
    expected["seconds"].take();
    [merged, expected]
}

#[test]
fn stored_shards_of_format_1_still_merge_and_say_that_they_are_unchecked() {
    // The first two are of the first release. Later ones have more in their jobs and in the names of rounds.
    for study in ["mc", "is", "periods", "cycles", "times"] {
        let [merged, mut expected] = merge_stored(study, 0);
        for result in expected["results"].as_array_mut().unwrap() {
            result["converged"] = json!(false);
        }
        for key in ["model", "method", "params", "seed", "results"] {
            assert_eq!(merged[key], expected[key], "{study}");
        }
        // The events of a rare-event method's pilot are not in the shards.
        assert!(merged["events"] == expected["events"] || expected["method"] == "is", "{study}");
        assert!(merged["warnings"].to_string().contains("the results are unchecked"), "{study}");
    }
}

#[test]
fn stored_shards_of_format_2_still_merge() {
    for (study, status) in [("plain", 0), ("weighted", 0), ("split", 0)] {
        let [merged, expected] = merge_stored(study, status);
        assert_eq!(merged, expected, "{study}");
    }
}
