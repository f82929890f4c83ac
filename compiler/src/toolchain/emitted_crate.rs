//! A model as a Rust crate that builds with cargo alone.

use super::files::update;
use super::{Error, Program, runtime};
use std::fs;
use std::path::Path;

/// Opens the manifest, and marks a folder as one that may be written over.
const MARK: &str = "# Written by `raylc build --emit-crate`, which replaces these files when run again.\n";

/// Writes a library `NAME_model` and a binary `NAME`, into a folder that is new, empty or written before.
pub fn emit_crate(program: Program, model_name: &str, folder: &Path) -> Result<(), Error> {
    let is_occupied = fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some());
    if is_occupied && !fs::read_to_string(folder.join("Cargo.toml")).is_ok_and(|old| old.starts_with(MARK)) {
        return Err(Error::Other(format!(
            "{} holds other files: name a new or empty folder",
            folder.display()
        )));
    }
    let name = crate_name(model_name);
    let head = format!(
        "{MARK}[package]\nname = \"{name}_model\"\nversion = \"0.1.0\"\nedition = \"2024\"\n\n\
         [[bin]]\nname = \"{name}\"\npath = \"src/main.rs\"\n\n\
         [profile.release]\ncodegen-units = 1\n"
    );
    runtime::write_package(folder, &head, &["raylc-core", "raylc-simulator"])?;
    let call = program.entry_call(&format!("{name}_model::MODEL"));
    let main = format!("fn main() -> std::process::ExitCode {{\n    {call}\n}}\n");
    let library = format!(
        "{}\n/// The stable way to use the model: `embed::Model::new(MODEL)`.\npub use raylc_simulator::embed;\n",
        program.source
    );
    update(&folder.join("src/lib.rs"), library.as_bytes())?;
    update(&folder.join("src/main.rs"), main.as_bytes())
}

fn crate_name(model_name: &str) -> String {
    let name = model_name.replace(|sign: char| !sign.is_ascii_alphanumeric(), "_").to_lowercase();
    let is_cargos_own = ["build", "deps", "examples", "incremental"].contains(&name.as_str());
    if name.starts_with(char::is_alphabetic) && !is_cargos_own { name } else { format!("ray_{name}") }
}
