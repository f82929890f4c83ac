//! The crates of a workspace.

use crate::graph::Crate;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use toml::Table;

fn manifest_in(folder: &Path) -> Table {
    let text = fs::read_to_string(folder.join("Cargo.toml")).expect("a crate has a manifest");
    text.parse().expect("cargo has read it")
}

/// Each library and program, by the path of its root file within the workspace.
pub fn members(workspace: &Path) -> BTreeMap<PathBuf, Crate> {
    let mut folders = Vec::new();
    for member in manifest_in(workspace)["workspace"]["members"].as_array().expect("members are a list") {
        let member = member.as_str().expect("a member is a path");
        let Some(parent) = member.strip_suffix("/*") else {
            folders.push(PathBuf::from(member));
            continue;
        };
        for entry in fs::read_dir(workspace.join(parent)).expect("cargo has listed it").flatten() {
            if entry.path().join("Cargo.toml").is_file() {
                folders.push(Path::new(parent).join(entry.file_name()));
            }
        }
    }
    let read = |file: &Path| fs::read_to_string(workspace.join(file)).ok();
    let mut crates = BTreeMap::new();
    for folder in folders {
        let roots = ["src/lib.rs", "src/main.rs"].map(|root| folder.join(root));
        let before = crates.len();
        for root in roots.into_iter().filter(|root| workspace.join(root).is_file()) {
            crates.insert(root.clone(), Crate::read(&root, &read));
        }
        assert!(crates.len() > before, "{} has neither src/lib.rs nor src/main.rs", folder.display());
    }
    crates
}
