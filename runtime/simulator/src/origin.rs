//! What a simulator was built from.

use crate::output::fingerprint;
use std::path::PathBuf;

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

/// The same where there is no simulator: in a shard, or in `raylc`.
#[derive(Clone, Default)]
pub struct ModelText {
    pub files: Vec<(String, String)>,
    pub constants: Vec<(String, String)>,
    pub graph: String,
}

impl Origin {
    /// Of the texts alone, so that a model may be moved.
    pub(crate) fn fingerprint(&self) -> String {
        fingerprint(self.files.iter().map(|(_, text)| text))
    }

    pub(crate) fn text(&self) -> ModelText {
        let owned =
            |pairs: &[(&str, &str)]| pairs.iter().map(|&(key, text)| (key.into(), text.into())).collect();
        ModelText { files: owned(self.files), constants: owned(self.constants), graph: self.graph.into() }
    }
}

/// Where one of a model's files lies.
pub fn path_on_disk(shown: &str) -> PathBuf {
    shown.trim_end_matches(" (imported)").into()
}
