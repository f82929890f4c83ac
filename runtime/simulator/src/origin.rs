//! What a simulator was built from.

use crate::output::fingerprint;
use serde_json::{Value, json};

/// Enough to show the model in a report, and to compile it again with no file on disk.
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    /// Paths as the front end asked for them, with decoded text: the model, then its imports and data,
    /// but no built-in library. Another tool's model appears as its translation.
    pub files: &'static [(&'static str, &'static str)],
    /// The `-p` settings of constants, which are compiled in.
    pub constants: &'static [(&'static str, &'static str)],
    /// New defaults for `param`s, which `-p` overrides.
    pub defaults: &'static [(&'static str, &'static str)],
    /// The model's graph as SVG; empty if it is too large.
    pub graph: &'static str,
}

impl Origin {
    /// Of the texts alone, so that a model may be moved.
    pub(crate) fn fingerprint(&self) -> String {
        fingerprint(self.files.iter().map(|(_, text)| text))
    }

    /// What `raylc` compiles this model from again, with some more constants set.
    pub(crate) fn sources_with(&self, constants: &[(&str, &str)]) -> Value {
        let kept = self.constants.iter().filter(|(name, _)| constants.iter().all(|(other, _)| other != name));
        json!({"files": self.files, "constants": Vec::from_iter(kept.chain(constants))})
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = std::path::PathBuf> {
        self.files.iter().map(|(path, _)| path.trim_end_matches(" (imported)").into())
    }
}
