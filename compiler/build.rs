//! Embeds the runtime's sources and locked versions, so that an installed `raylc` stands alone.
//!
//! A packaged crate cannot see its siblings, so each runtime crate that `raylc` depends on reports its
//! folder through `links` metadata.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{env, fs};
use toml::{Table, Value};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
/// Contents by path within an emitted crate.
type Files = BTreeMap<String, Vec<u8>>;
/// For each runtime crate, the crates that its library needs.
type Dependencies = BTreeMap<String, BTreeSet<String>>;

/// A runtime crate that another depends on.
struct Sibling {
    name: String,
    old_path: Option<String>,
}

/// What a runtime crate holds that a simulator does not need.
const LEFT_OUT: &[&str] = &["benches", "build.rs", "examples", "target", "tests"];

fn main() -> Result<()> {
    let is_folder = |key: &str| key.starts_with("DEP_RAYLC_") && key.ends_with("_RUNTIME_FOLDER");
    let reported = env::vars_os().filter(|(key, _)| is_folder(&key.to_string_lossy()));
    let mut pending: Vec<PathBuf> = reported.map(|(_, folder)| folder.into()).collect();
    let mut files = Files::new();
    let mut crates = Dependencies::new();
    let mut needed = BTreeSet::new();
    while let Some(folder) = pending.pop() {
        let mut manifest: Table = fs::read_to_string(folder.join("Cargo.toml"))?.parse()?;
        let name = manifest["package"]["name"].as_str().ok_or("a crate has no name")?.to_owned();
        if crates.contains_key(&name) {
            continue;
        }
        println!("cargo::rerun-if-changed={}", folder.display());
        for sibling in make_standalone(&mut manifest) {
            pending.extend(sibling.old_path.map(|path| folder.join(path)));
            needed.insert(sibling.name);
        }
        files.insert(format!("runtime/{name}/Cargo.toml"), manifest.to_string().into());
        collect(&folder, &format!("runtime/{name}"), LEFT_OUT, &mut files)?;
        // What a build script has generated takes the place of the source that includes it, so no generator is needed.
        let key = format!("DEP_{}_GENERATED_FOLDER", name.to_uppercase().replace('-', "_"));
        if let Some(generated) = env::var_os(key) {
            collect(generated.as_ref(), &format!("runtime/{name}/src"), &[], &mut files)?;
        }
        crates.insert(name, dependencies_in(&manifest));
    }
    if let Some(absent) = needed.iter().find(|name| !crates.contains_key(*name)) {
        return Err(format!(
            "{absent} must be a dependency of raylc, and report its folder as raylc-core does"
        )
        .into());
    }
    files.insert("Cargo.lock".into(), locked_versions(&crates)?.into());

    let output = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo sets OUT_DIR")?);
    let mut list = String::from("&[\n");
    for (number, (path, contents)) in files.iter().enumerate() {
        fs::write(output.join(format!("runtime-{number}")), contents)?;
        list += &format!("({path:?}, include_bytes!(\"runtime-{number}\")),\n");
    }
    Ok(fs::write(output.join("runtime_files.rs"), list + "]")?)
}

/// Cuts a manifest down to what builds the library, and points it at its siblings in `runtime/`.
fn make_standalone(manifest: &mut Table) -> Vec<Sibling> {
    manifest.retain(|key, _| ["package", "dependencies", "target", "features"].contains(&key));
    if let Some(Value::Table(package)) = manifest.get_mut("package") {
        package.retain(|key, _| ["name", "version", "edition", "rust-version", "license"].contains(&key));
    }
    let mut siblings = Vec::new();
    if let Some(Value::Table(dependencies)) = manifest.get_mut("dependencies") {
        for (name, dependency) in dependencies.iter_mut().filter(|(name, _)| name.starts_with("raylc-")) {
            let old_path = dependency
                .as_table_mut()
                .and_then(|it| it.insert("path".into(), format!("../{name}").into()));
            let old_path = old_path.and_then(|path| path.as_str().map(String::from));
            siblings.push(Sibling { name: name.clone(), old_path });
        }
    }
    siblings
}

fn dependencies_in(manifest: &Table) -> BTreeSet<String> {
    let targets = manifest.get("target").and_then(Value::as_table).into_iter().flat_map(Table::values);
    let tables = targets.map(|target| target.get("dependencies")).chain([manifest.get("dependencies")]);
    tables.flatten().filter_map(Value::as_table).flat_map(Table::keys).cloned().collect()
}

fn collect(folder: &Path, prefix: &str, left_out: &[&str], files: &mut Files) -> Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with('.') || name.starts_with("Cargo.") || left_out.contains(&name.as_str()) {
            continue;
        }
        if entry.path().is_dir() {
            collect(&entry.path(), &format!("{prefix}/{name}"), &[], files)?;
        } else {
            files.insert(format!("{prefix}/{name}"), fs::read(entry.path())?);
        }
    }
    Ok(())
}

/// The part of the lock file that the runtime reaches. `cargo package` puts that file beside the manifest.
fn locked_versions(crates: &Dependencies) -> Result<String> {
    let manifest_folder =
        PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").ok_or("cargo sets CARGO_MANIFEST_DIR")?);
    let mut candidates = manifest_folder.ancestors().take(2).map(|folder| folder.join("Cargo.lock"));
    let path = candidates.find(|path| path.is_file()).ok_or("there is no Cargo.lock")?;
    println!("cargo::rerun-if-changed={}", path.display());
    let mut lock: Table = fs::read_to_string(path)?.parse()?;
    let packages =
        lock.get_mut("package").and_then(Value::as_array_mut).ok_or("Cargo.lock has no packages")?;
    let name_in = |entry: &Value| Some(entry.as_str()?.split(' ').next()?.to_owned());
    let name_of = |package: &Value| package["name"].as_str().unwrap_or_default().to_owned();
    // These come from `runtime/`, even where `raylc` itself took them from a registry, and without what only
    // their tests and build scripts need.
    for package in packages.iter_mut() {
        if let Some(kept) = crates.get(&name_of(package))
            && let Value::Table(package) = package
        {
            package.retain(|key, _| key != "source" && key != "checksum");
            if let Some(Value::Array(entries)) = package.get_mut("dependencies") {
                entries.retain(|entry| name_in(entry).is_some_and(|name| kept.contains(&name)));
            }
        }
    }
    let mut reached = BTreeSet::new();
    let mut pending = Vec::from_iter(crates.keys().cloned());
    while let Some(name) = pending.pop() {
        if reached.insert(name.clone()) {
            let versions = packages.iter().filter(|package| name_of(package) == name);
            let dependencies =
                versions.filter_map(|package| package.get("dependencies")?.as_array()).flatten();
            pending.extend(dependencies.filter_map(name_in));
        }
    }
    packages.retain(|package| reached.contains(&name_of(package)));
    Ok(lock.to_string())
}
