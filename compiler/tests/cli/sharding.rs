use crate::project::Project;
use serde_json::Value;
use std::fs;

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

fn report(project: &Project, arguments: &str) -> Value {
    let mut report: Value =
        serde_json::from_str(&project.raylc(arguments).ends(0, "results").stdout).unwrap();
    report["seconds"].take();
    report
}

fn shard(project: &Project, options: &str, place: &str, file: &str) {
    project.write(file, project.raylc(&format!("run m.ray {options} --shard {place}")).ends(0, "").stdout);
}

#[test]
fn shards_merge_to_exactly_the_numbers_of_one_run() {
    let project = Project::new(DESK);
    for options in [
        "--events 3e6 -p load=0.7",
        "--events 2e6 --reward length --seed 5",
        "--replications 40",
        "--replications 9001 --reward early",
        "--replications 3000 --reward crowded --method is",
        "--events 1e7 --reward crowded --method is",
        "--replications 500 --reward crowded --method restart",
    ] {
        (1..=3)
            .for_each(|number| shard(&project, options, &format!("{number}/3"), &format!("{number}.json")));
        let whole = report(&project, &format!("run m.ray {options} --format json"));
        assert!(whole["results"][0]["value"].is_f64(), "{whole}");
        assert_eq!(report(&project, "merge 3.json 1.json 2.json --format json"), whole, "{options}");
        let second: Value = serde_json::from_str(&project.read("2.json")).unwrap();
        let rounds = second["rounds"].as_object().unwrap();
        assert!(
            !rounds.is_empty() && rounds.values().all(|jobs| jobs[0].is_array()),
            "{options} was not divided"
        );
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
    project.write("later.json", second.replace("\"format\":1", "\"format\":2"));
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
        ("later.json", "needs a later raylc"),
        ("results.json", "is not a shard"),
    ] {
        project.raylc(format!("merge 1.json {other}").trim_end()).ends(1, message);
    }
    project.raylc("run m.ray --shard 1/2").ends(2, "fixed amount of work");
    project.raylc("run m.ray --shard 0/2 --events 9").ends(2, "counts from 1");
    project.raylc("merge 1.json 2.json -o 2.json").ends(2, "name another file");
    fs::remove_file(project.path("m.ray")).unwrap();
    project.raylc("merge 1.json 2.json").ends(0, "stay quantile 0.9");
}

/// These files are never made again: users have stored such ones.
#[test]
fn stored_shards_of_format_1_still_merge() {
    let (project, stored) = (Project::new(""), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/stored"));
    for study in ["mc", "is"] {
        let read = |name: &str| fs::read_to_string(format!("{stored}/{study}-{name}.json")).unwrap();
        ["1", "2"].into_iter().for_each(|name| project.write(name, read(name)));
        let expected: Value = serde_json::from_str(&read("results")).unwrap();
        let merged = report(&project, "merge 1 2 --format json");
        assert_eq!((&merged["results"], &merged["events"]), (&expected["results"], &expected["events"]));
    }
}
