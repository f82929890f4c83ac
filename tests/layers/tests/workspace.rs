//! The rules of `docs/architecture.md`, held against this workspace.

use layers::Crate;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

static CRATES: LazyLock<BTreeMap<PathBuf, Crate>> =
    LazyLock::new(|| layers::members(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")));

fn library(folder: &str) -> &'static Crate {
    CRATES.get(&Path::new(folder).join("src/lib.rs")).unwrap_or_else(|| panic!("there is no crate {folder}"))
}

#[track_caller]
fn assert_none(breaches: impl IntoIterator<Item = String>) {
    let breaches = Vec::from_iter(breaches);
    assert!(breaches.is_empty(), "\n{}", breaches.join("\n"));
}

#[test]
fn no_crate_has_a_cycle_among_its_modules() {
    assert_none(CRATES.values().flat_map(Crate::cycles));
}

#[test]
fn estimators_and_solvers_know_no_files_signals_or_options() {
    let foreign = ["std::fs", "std::io", "std::process", "clap", "serde_json", "signal_hook"];
    for folder in ["runtime/numeric", "runtime/estimate"] {
        assert_none(foreign.iter().flat_map(|path| library(folder).users_of(path)));
    }
}

#[test]
fn the_language_and_its_translations_know_no_files() {
    let folders = [
        "grammar",
        "compiler/front",
        "compiler/middle",
        "compiler/import",
        "compiler/interpreter",
        "runtime/core",
        "runtime/text",
    ];
    assert_none(folders.iter().flat_map(|folder| library(folder).users_of("std::fs")));
}

#[test]
fn embedding_does_not_reach_the_command_line() {
    assert_none(library("runtime/simulator").way("embed", "cli"));
}
