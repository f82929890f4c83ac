//! The text of a model, and the way that the front end asks for more of it.

mod memory;

pub use memory::InMemory;
pub use raylc_text::decode;

use raylc_grammar::Span;
use std::path::{Path, PathBuf};

/// The largest model or data file.
pub const MAX_FILE_BYTES: u64 = 8 << 20;

/// How the front end, which does no I/O, reaches imported models and data files.
pub trait Loader {
    /// The decoded text of a file. An error is a phrase such as "no such file".
    fn text(&self, path: &Path) -> Result<String, String>;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Provenance {
    User,
    BuiltIn,
}

#[derive(Clone, Debug)]
pub struct SourceFile {
    /// As the user would name it. A built-in library is `std/NAME`.
    pub path: PathBuf,
    pub text: String,
    /// The offset of this file's first byte in every [`Span`].
    pub base: usize,
    pub built_in: bool,
    line_starts: Vec<usize>,
}

impl SourceFile {
    /// The line, counted from 0, of an offset within this file.
    pub fn line_of(&self, offset_in_file: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset_in_file) - 1
    }

    pub fn line_starts(&self) -> &[usize] {
        &self.line_starts
    }
}

/// The files of one model. The first is the one that the user named.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
}

impl Sources {
    pub fn add(&mut self, path: PathBuf, text: String, provenance: Provenance) -> &SourceFile {
        // The gap of one keeps the end of a file apart from the start of the next.
        let base = self.files.last().map_or(0, |last| last.base + last.text.len() + 1);
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let built_in = provenance == Provenance::BuiltIn;
        self.files.push(SourceFile { path, text, base, built_in, line_starts });
        &self.files[self.files.len() - 1]
    }

    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    pub fn index_of(&self, span: Span) -> usize {
        self.files.partition_point(|file| file.base <= span.start) - 1
    }

    pub fn file_of(&self, span: Span) -> &SourceFile {
        &self.files[self.index_of(span)]
    }

    pub fn text_of(&self, span: Span) -> &str {
        let file = self.file_of(span);
        file.text.get(span.start - file.base..span.end - file.base).unwrap_or("")
    }
}
