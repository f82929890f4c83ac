//! What `check` accepts is sound Rust. Many models go through the Rust compiler's checks at once, which
//! costs a small part of building them.

use crate::differential::seeds;
use crate::language::{Reach, TIMES, awkward_words, model};
use crate::report::{files, raylc, saved, scratch};
use raylc_codegen::Form;
use raylc_front::Checked;
use raylc_front::source::Loader;
use std::ops::Range;
use std::panic::catch_unwind;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread;

struct Times;

impl Loader for Times {
    fn text(&self, _: &Path) -> Result<String, String> {
        Ok(TIMES.1.into())
    }
}

pub fn accepted(name: &str, text: &str) -> Checked {
    let path = saved(name, text);
    let checked = raylc_front::check(&path, text.to_owned(), &Times, &[]);
    if let Some(error) = checked.diagnostics.iter().find(|diagnostic| diagnostic.is_error()) {
        panic!("{}", raylc::diagnostics::to_text(error, &checked.sources));
    }
    let formatted = raylc_grammar::format(text).unwrap();
    assert_eq!(raylc_grammar::format(&formatted).unwrap(), formatted, "{}", path.display());
    checked
}

pub fn rust_as(checked: Checked, form: Form) -> String {
    let generate = move || raylc_codegen::to_rust_as(&raylc_middle::compile(&checked).unwrap().program, form);
    thread::Builder::new().stack_size(raylc::STACK_BYTES).spawn(generate).unwrap().join().unwrap()
}

/// Saves the source as `file`, and compiles it against the cached runtime.
pub fn rustc_with_runtime(file: &Path, source: &str, options: &[&str]) {
    let empty = saved(&format!("{}_runtime", file.file_stem().unwrap().display()), "");
    assert_eq!(raylc(&empty, "verify --allow-deadlock").status, 0);
    let entries = std::fs::read_dir(scratch("cache/raylc-1")).unwrap().map(|entry| entry.unwrap().path());
    let runtimes = entries.filter(|path| path.file_name().unwrap().to_string_lossy().starts_with("runtime-"));
    let runtime = runtimes.max_by_key(|path| path.join("seal").metadata().unwrap().modified().unwrap());
    std::fs::write(file, source).unwrap();
    let mut rustc = Command::new("rustc");
    rustc.args(["--edition=2024", "--extern=raylc_core"]).args(options).arg("-L");
    let output = rustc.arg(runtime.unwrap()).arg(file).arg("--out-dir").arg(scratch("")).output().unwrap();
    assert!(output.status.success(), "{:.5000}", String::from_utf8_lossy(&output.stderr));
}

/// Each model is a name and a text.
fn assert_compile(models: &[(String, String)]) {
    let modules = models.iter().flat_map(|(name, text)| {
        [Form::Direct, Form::Shared]
            .map(|form| format!("pub mod {name}_{form:?} {{\n{}}}\n", rust_as(accepted(name, text), form)))
    });
    let file = scratch(&format!("{}.rs", models[0].0));
    rustc_with_runtime(&file, &String::from_iter(modules), &["--crate-type=lib", "--emit=metadata"]);
}

/// Of other seeds than those that are run.
fn models(seeds: Range<u64>) -> Vec<(String, String)> {
    let named = |seed| {
        [Reach::Chain, Reach::Proxels, Reach::Simulation]
            .map(|reach| (format!("compiled_{reach:?}_{seed}"), model(seed, reach).text))
    };
    seeds.flat_map(|seed| named(seed + 1_000_000)).collect()
}

#[test]
fn generated_models_are_accepted_and_formatted() {
    let is_refused =
        |(name, text): &&(String, String)| catch_unwind(|| accepted(&format!("only_{name}"), text)).is_err();
    assert_eq!(models(seeds(30)).iter().filter(is_refused).count(), 0);
}

#[test]
fn generated_models_compile() {
    models(seeds(2)).chunks(15).for_each(assert_compile);
}

#[test]
fn any_word_of_the_generated_code_may_be_a_name() {
    let each =
        |template: &str| awkward_words().iter().map(|word| template.replace('@', word)).collect::<String>();
    let model = |name: &str, declarations: String, statements: String| {
        let text = format!(
            "{declarations} int the0;
            event go0: Exp(1) {{ {statements} }}
            event go1: Uniform(0, 1) {{ precondition: the0 > 0; the0--; }}
            rewards {{ r: steadyState = the0; }}"
        );
        (name.to_owned(), text)
    };
    let functions = each("function int @() { return the0; }\n");
    let functions = functions.replace("int Exp()", "int Exp0()").replace("int Uniform()", "int Uniform0()");
    let calls = each("the0 = @();\n").replace("= Exp()", "= Exp0()").replace("= Uniform()", "= Uniform0()");
    assert_compile(&[
        model("named_variables", each("int @;\n"), each("@++;\n")),
        model("named_tables", each("const int @[2] = {0, 1};\n"), each("the0 = @[the0];\n")),
        model("named_functions", functions, calls),
        model("named_locals", String::new(), each("{ int @ = the0; the0 = @; }\n")),
        model("named_indices", String::new(), each("for (@ in 0..the0) { the0 = @; }\n")),
    ]);
}

#[test]
fn corners_that_the_generator_avoids_compile() {
    let named = |(number, text): (usize, &str)| {
        (
            format!("corner_{number}"),
            format!("{text}\nint n; event e: Exp(1) {{ n = 1 - n; }} rewards {{ r: steadyState = n; }}"),
        )
    };
    assert_compile(&Vec::from_iter(include_str!("corners.txt").split("\n\n").enumerate().map(named)));
}

#[test]
fn the_models_of_the_snapshots_compile() {
    let named = |path: PathBuf| {
        (format!("snapshot_{}", path.file_stem().unwrap().display()), std::fs::read_to_string(path).unwrap())
    };
    assert_compile(&Vec::from_iter(files("tests/snapshots", "ray").into_iter().map(named)));
}
