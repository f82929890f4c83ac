use crate::project::Project;
use serde_json::Value;

/// Two M/M/1 queues, with mean lengths `load / (1 - load)`.
const SHOPS: &str = "enum Mode { Open, Shut }
param double load[2] = {0.5, 0.25};
param Mode mode = Mode.Open;
class Shop {
    int number;
    immediate service Shop(int number) { this.number = number; }
    event come: Exp(load[number]) { precondition: mode == Mode.Open; sell(); }
    service sell(): Exp(1) { }
    rewards { length: steadyState = sell#; }
}
main() { Shop shops[i in 0..2](i); }
rewards {
    stay: steadyState { observe(shops[0].sell) { return now - arrived; } quantiles: 0.9; }
    sold: intervalOfTime(50, 60) { execute(shops[1].sell) { return 1; } }
}
";

fn report(project: &Project, options: &str, status: i32) -> Value {
    let finished = project.raylc(&format!("run m.ray --format json {options}")).ends(status, "results");
    serde_json::from_str(&finished.stdout).unwrap()
}

fn names(report: &Value) -> Vec<&str> {
    report["results"].as_array().unwrap().iter().map(|result| result["name"].as_str().unwrap()).collect()
}

#[track_caller]
fn assert_near(result: &Value, truth: f64) {
    let [value, low, high] = ["value", "low", "high"].map(|field| result[field].as_f64().unwrap());
    assert!((value - truth).abs() <= high - low && result["converged"] == true, "{result} misses {truth}");
}

#[test]
fn both_engines_give_the_closed_forms_at_any_thread_count() {
    let project = Project::new(SHOPS);
    for engine in ["auto", "reference"] {
        let run =
            |threads| report(&project, &format!("--engine {engine} --threads {threads} --precision 0.02"), 0);
        let [one, two, five] = [1, 2, 5].map(run);
        assert!(one["results"] == two["results"] && one["results"] == five["results"]);
        let truths = [
            ("shops[0].length", None, 1.0),
            ("shops[1].length", None, 1.0 / 3.0),
            ("stay", None, 2.0),
            ("stay", Some(0.9), 2.0 * 10_f64.ln()),
            ("sold", None, 2.5),
        ];
        for (name, quantile, truth) in truths {
            let mut results = one["results"].as_array().unwrap().iter();
            assert_near(
                results.find(|each| each["name"] == name && each["quantile"].as_f64() == quantile).unwrap(),
                truth,
            );
        }
    }
}

#[test]
fn parameters_and_rewards_are_chosen_by_name() {
    let project = Project::new(SHOPS);
    let chosen = report(&project, "-p load[1]=0.6 --reward shops[1].length", 0);
    assert_eq!((names(&chosen), &chosen["params"]["load[1]"]), (vec!["shops[1].length"], &Value::from(0.6)));
    assert_near(&chosen["results"][0], 1.5);
    for name in ["length", "Shop.length"] {
        let shut = report(&project, &format!("-p mode=Shut --reward {name}"), 0);
        assert_eq!(names(&shut), ["shops[0].length", "shops[1].length"]);
        assert_eq!(shut["results"][0]["high"], 0.0);
    }
    project.raylc("run m.ray -p laod=1").ends(2, "did you mean `load`?");
    project.raylc("run m.ray -p load=1").ends(2, "`load[0]` to `load[1]`");
    project.raylc("run m.ray -p load[0]=0,5").ends(2, "decimal comma");
    project.raylc("run m.ray -p mode=Shot").ends(2, "did you mean `Shut`?");
    project.raylc("run m.ray --reward stya").ends(2, "did you mean `stay`?");
    project.raylc("run m.ray --precision 5").ends(2, "between 0 and 1");
}

#[test]
fn work_can_be_fixed_or_cut_short() {
    let project = Project::new(SHOPS);
    assert_eq!(report(&project, "--reward length --events 1e4", 0)["events"], 10_000);
    let warmed = report(&project, "--reward stay --events 1e4 --warmup 25", 0);
    assert_eq!(warmed["results"][0]["warmup"], 25.0);
    project.raylc("run m.ray --reward sold --replications 9 --format csv").ends(0, "\nsold,50,60,,");
    project.raylc("run m.ray --precision 1e-7 --max-seconds 0.2").ends(3, "stopped before");
}

#[test]
fn an_overloaded_queue_is_named() {
    let project = Project::new(SHOPS);
    let overloaded = "run m.ray -p load[0]=1.5 --engine reference --reward shops[0].length";
    project.raylc(overloaded).ends(3, "keeps growing as runs get longer, with `shops[0].sell");
}

#[test]
fn a_fault_shows_its_place_and_history_at_any_thread_count() {
    let project = Project::new(
        "int left = 3;\ndouble share;\nevent take: Exp(1) { left--; share = 6 / left; }\n\
         rewards { last: instanceOfTime(2) = share; }",
    );
    let run = |threads| project.raylc(&format!("run m.ray --threads {threads}")).ends(1, "m.ray:3:").stderr;
    let [one, five] =
        [1, 5].map(|threads| run(threads).split_once("error: division by zero").unwrap().1.to_owned());
    assert_eq!(one, five);
    assert!(one.contains("event 3 of the run") && one.contains('^') && one.ends_with("take\n"), "{one}");
}

#[test]
fn a_model_that_cannot_be_simulated_says_what_it_lacks() {
    Project::new("bool on; event flip: Exp(1) { on = !on; }").raylc("run m.ray").ends(1, "no rewards");
    let untimed = "bool on; event flip { on = !on; } rewards { lit: steadyState = on; }";
    Project::new(untimed).raylc("run m.ray").ends(1, "flip");
}

#[test]
fn a_quantile_on_a_step_ends_with_either_side_or_says_so() {
    let project = Project::new(
        "int side;\nevent flip: Exp(1) { side = 1 - side; }\n\
         rewards { side: steadyState { return side; quantiles: 0.5, 0.7; } }",
    );
    let ended = (1..=3).map(|seed| project.raylc(&format!("run m.ray --engine reference --seed {seed}")));
    let torn: Vec<_> = ended.filter(|ended| ended.status != 0).collect();
    assert!(!torn.is_empty());
    for ended in torn {
        ended.ends(3, "`side quantile 0.5`: lies on a step");
    }
}
