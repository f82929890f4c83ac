use crate::project::{PRODUCT, Project, finish, shared_cache};
use std::process::Command;

#[test]
fn the_starter_model_is_tidy_and_gives_the_mean_of_its_queue() {
    let project = Project::new(PRODUCT);
    project.raylc("new m").ends(1, "m.ray exists already");
    project.raylc("new shop").ends(0, "raylc run shop.ray");
    project.raylc("fmt --check shop.ray").ends(0, "");
    assert_eq!(project.raylc("check shop.ray").stderr, "");
    let mean = project.raylc("run shop.ray --format json").value();
    assert!((mean / (0.75 / (1.0 - 0.75)) - 1.0).abs() < 0.02, "{mean}");
}

#[test]
fn run_sets_constants_and_parameters_on_either_side_of_the_file() {
    let project = Project::new(PRODUCT);
    assert_eq!(project.raylc("run m.ray --format json").value(), 2.0);
    assert_eq!(project.raylc("run -p N=3 --format=json m.ray -p scale=-5").value(), -15.0);
    project.raylc("run m.ray --reward other").ends(2, "other");
    project.write("m.ray", PRODUCT.replace("N = 2", "N = 3"));
    assert_eq!(project.raylc("run m.ray --format json").value(), 3.0);
}

#[test]
fn a_const_array_cannot_be_set() {
    let project = Project::new("const double RATES[2] = {1, 2}; event e: Exp(RATES[0]) { }");
    project.raylc("check m.ray -p RATES[0]=3").ends(2, "const array or record `RATES`: make it a `param`");
}

#[test]
fn a_built_simulator_stands_alone_with_its_new_defaults() {
    let project = Project::new(PRODUCT);
    project.raylc("build m.ray -p scale=large").ends(2, "large");
    assert!(!project.path("m").exists());
    project.raylc("build m.ray -p N=3 -p scale=5 --cpu portable").ends(0, "Built");
    let simulate = |options: &[&str]| {
        finish(Command::new(project.path("m")).env_clear().arg("--format=json").args(options))
    };
    assert_eq!([simulate(&[]).value(), simulate(&["-p", "scale=7"]).value()], [15.0, 21.0]);
}

#[test]
fn emit_prints_a_form_of_the_model_and_builds_nothing() {
    let project = Project::new("int n; event arrive: Exp(2) { n++; }");
    let flat = project.raylc("build m.ray --emit flat").ends(0, "arrive");
    let engine = project.raylc("build m.ray --emit engine").ends(0, "arrive");
    assert_ne!(flat.stdout, engine.stdout);
    assert!(!project.path("m").exists());
    project.raylc("build m.ray --emit rust").ends(2, "flat, engine");
}

#[test]
fn no_output_replaces_an_input() {
    let model = "event e: Empirical(\"t.csv\", \"t\") { }";
    let project = Project::new(model);
    project.write("t.csv", "t\n1\n");
    project.write("bare", model);
    project.write("other.ray", model);
    for arguments in ["m.ray -o ./m.ray", "m.ray -o t.csv", "m.ray -o other.ray", "bare"] {
        project.raylc(&format!("build {arguments}")).ends(2, "would be overwritten");
    }
    project.raylc("build m.ray -o absent/m").ends(2, "does not exist");
    project.raylc("build m.ray --emit-crate .").ends(1, "holds other files");
    assert_eq!([project.read("m.ray"), project.read("t.csv")], [model, "t\n1\n"]);
}

#[test]
fn an_emitted_crate_builds_with_cargo_alone() {
    let project = Project::new(PRODUCT);
    project.write("Cargo.toml", "[workspace]\n");
    project.raylc("build m.ray --emit-crate out").ends(0, "Wrote");
    project.raylc("build m.ray --emit-crate out -p scale=4").ends(0, "Wrote");
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(project.path("out")).env("CARGO_TARGET_DIR", shared_cache().with_file_name("emitted"));
    assert_eq!(finish(cargo.args(["run", "--offline", "--quiet", "--", "--format=json"])).value(), 8.0);
    project.write(
        "out/src/main.rs",
        r#"use m_model::{MODEL, embed::Model};
        fn main() {
            let run = Model::new(MODEL).scenario().start(1).unwrap();
            // The second is too deep for this thread.
            let get = move || print!("{:?}", ["N * scale", &("!".repeat(1901) + "done")].map(|text| run.get(text)));
            std::thread::Builder::new().stack_size(1 << 20).spawn(get).unwrap().join().unwrap()
        }"#,
    );
    finish(&mut cargo).ends(0, "[Ok(Double(2.0)), Ok(Bool(true))]");
}
