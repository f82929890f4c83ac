//! The Rust that models become. `INSTA_UPDATE=always` writes the snapshots anew.

use raylc_front::source::InMemory;
use std::fs;
use std::path::Path;

/// The name and the Rust of each model in a folder of the repository that reads no data.
fn generated(folder: &str) -> Vec<(String, String)> {
    let mut all = Vec::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(folder)).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "ray") {
            let text = fs::read_to_string(&path).unwrap();
            let checked =
                raylc_front::check(Path::new(path.file_name().unwrap()), text, &InMemory::<&str>(&[]), &[]);
            if let Some(compiled) = raylc_middle::compile(&checked) {
                all.push((
                    compiled.program.schema.name.to_owned(),
                    raylc_codegen::to_rust(&compiled.program),
                ));
            }
        }
    }
    assert!(all.len() >= 12, "{folder}");
    all
}

#[test]
fn the_rust_is_as_reviewed() {
    for (name, rust) in generated("tests/snapshots") {
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(name, rust);
        });
    }
}

#[test]
fn the_rust_has_no_evident_tests_and_names_its_sites() {
    for (name, rust) in ["examples", "tests/models", "tests/snapshots"].into_iter().flat_map(generated) {
        let code = rust.split("static SCHEMA").next().unwrap();
        for line in code.lines().filter(|line| !line.contains("///")) {
            for noise in ["if true", "if false", "while true", "true &&", "&& true", "(0 + ", " / 1)"] {
                assert!(!line.contains(noise), "{name}: {line}");
            }
            if line.contains("ops::narrow(") && line.ends_with(';') {
                assert!(line.contains("at::"), "{name}: {line}");
            }
        }
    }
}
