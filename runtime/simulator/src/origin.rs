//! What a simulator was built from.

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
