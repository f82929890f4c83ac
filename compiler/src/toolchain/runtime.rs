//! The runtime's sources, which `raylc` carries, and their one build for each toolchain.

use super::Error;
use super::cache::{Cache, key};
use super::files::{discard, update};
use super::rust::{self, Rust};
use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};

/// `Cargo.lock` and `runtime/CRATE/...`, gathered by `build.rs`.
const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/runtime_files.rs"));

/// The crates that a simulator's own source names.
pub(super) const LINKED: [&str; 3] = ["raylc-core", "raylc-cpu", "raylc-simulator"];

pub(super) fn cache_key(rust: &Rust) -> String {
    let files = FILES.iter().flat_map(|&(path, contents)| [path.as_bytes(), contents]);
    key(files.chain([rust.version.as_bytes(), env!("CARGO_PKG_VERSION").as_bytes()]))
}

/// Writes a package that is its own workspace and depends on `crates`, with the runtime beside it.
pub(super) fn write_package(folder: &Path, head: &str, crates: &[&str]) -> Result<(), Error> {
    let dependencies = crates.iter().map(|name| format!("{name} = {{ path = \"runtime/{name}\" }}\n"));
    let manifest = format!("{head}\n[dependencies]\n{}\n[workspace]\n", String::from_iter(dependencies));
    update(&folder.join("Cargo.toml"), manifest.as_bytes())?;
    FILES.iter().try_for_each(|(path, contents)| update(&folder.join(path), contents))
}

pub(super) fn entry_name(runtime_key: &str) -> String {
    format!("runtime-{runtime_key}")
}

/// A folder with the compiled library of every runtime crate and of all that they depend on.
pub(super) fn libraries(cache: &Cache, rust: &Rust, runtime_key: &str) -> Result<PathBuf, Error> {
    let name = entry_name(runtime_key);
    cache.entry(&name, |folder| {
        let _lock = cache.lock("cargo")?;
        (cache.report)("Building the simulation runtime. This happens once, and takes about a minute");
        // Cargo's work is kept, so that another version of the runtime reuses the crates that did not change.
        let workspace = cache.folder().join(format!("cargo-{}", key([&rust.version])));
        // Cargo would not notice the damage that spoilt an entry, if that has reached its own files too.
        if cache.folder().join(&name).exists() {
            discard(&workspace);
        }
        let is_reused = workspace.exists();
        let built = build(cache, rust, &workspace).or_else(|error| {
            discard(&workspace);
            if is_reused { build(cache, rust, &workspace) } else { Err(error) }
        })?;
        built.iter().try_for_each(|library| {
            let copy = folder.join(library.file_name().unwrap_or_default());
            fs::copy(library, &copy).map(drop).map_err(Error::writing(&copy))
        })
    })
}

fn build(cache: &Cache, rust: &Rust, workspace: &Path) -> Result<Vec<PathBuf>, Error> {
    let head = "[package]\nname = \"raylc-runtime\"\nversion = \"0.0.0\"\nedition = \"2024\"\n";
    write_package(workspace, head, &LINKED)?;
    // Linking a program proves that the libraries are sound, and that there is a linker.
    let uses = LINKED.map(|name| format!("extern crate {};\n", name.replace('-', "_")));
    discard(&workspace.join("src"));
    update(&workspace.join("src/main.rs"), (uses.concat() + "fn main() {}\n").as_bytes())?;
    let cargo = |options: &[&str]| {
        Ok(rust::run(
            rust.cargo_build(workspace)?.arg("--message-format=json-render-diagnostics").args(options),
        ))
    };
    let mut outcome = cargo(&["--offline"])?;
    if outcome.as_ref().is_err_and(|failure| failure.is_about_downloads()) {
        (cache.report)("Downloading the crates that it needs");
        outcome = cargo(&[])?;
    }
    let messages = outcome.map_err(|failure| failure.explain("the simulation runtime", cache))?;
    let artifacts = messages.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
    let files = artifacts.filter_map(|artifact| artifact["filenames"].as_array().cloned()).flatten();
    let paths = files.filter_map(|file| file.as_str().map(PathBuf::from));
    Ok(paths.filter(|path| path.extension().is_some_and(|extension| extension == "rlib")).collect())
}
