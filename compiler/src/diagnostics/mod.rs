//! Shows diagnostics to people and to programs.

mod json;
mod terminal;

pub use json::to_json;
pub use terminal::{render, to_text};

use raylc_front::source::{SourceFile, Sources};
use raylc_grammar::Span;
use std::ops::Range;

/// The file that a span lies in, and the span's bytes within it.
fn locate(sources: &Sources, span: Span) -> (&SourceFile, Range<usize>) {
    let file = sources.file_of(span);
    let within = |offset: usize| file.text.floor_char_boundary(offset.saturating_sub(file.base));
    (file, within(span.start)..within(span.end.max(span.start)))
}
