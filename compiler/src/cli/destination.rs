//! Refuses a place for an output that would lose a model or its data.

use super::{Failure, Outcome};
use std::fs;
use std::path::{Path, PathBuf};

/// What to do about a model that is already at the destination.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ExistingModel {
    Keep,
    Replace,
}

pub fn check(destination: &Path, inputs: &[PathBuf], what: &str, existing: ExistingModel) -> Outcome {
    let refuse = |why: &str| {
        Err(Failure::Usage(format!("{} {why}: name another file for {what}", destination.display())))
    };
    match fs::canonicalize(destination) {
        Ok(real) if real.is_dir() => refuse("is a folder"),
        Ok(real) if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == real)) => {
            refuse("is a source of the model, and would be overwritten")
        }
        Ok(real) if is_model(&real) && existing == ExistingModel::Keep => {
            refuse("is a model, and would be overwritten")
        }
        _ if destination.parent().is_some_and(|folder| !Path::new(".").join(folder).is_dir()) => {
            refuse("is in a folder that does not exist")
        }
        _ => Ok(()),
    }
}

pub fn is_model(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ray"))
}
