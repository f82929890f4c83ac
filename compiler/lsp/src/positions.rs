//! Between bytes and the protocol's lines and UTF-16 columns.

use lsp_types::{Position, Range};
use raylc_front::source::SourceFile;
use raylc_grammar::Span;

/// Every position means the same afterwards, so the server holds no other line ending.
pub fn with_line_feeds(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// A position past the end of a line or of the text stands for that end.
pub fn offset_of(text: &str, position: Position) -> usize {
    let start: usize = text.split_inclusive('\n').take(position.line as usize).map(str::len).sum();
    let mut units = 0;
    let is_past = |character: char| {
        units += character.len_utf16();
        character == '\n' || units > position.character as usize
    };
    text[start..].find(is_past).map_or(text.len(), |column| start + column)
}

pub fn range_of(file: &SourceFile, span: Span) -> Range {
    let position = |offset: usize| {
        let offset = file.text.floor_char_boundary(offset.saturating_sub(file.base));
        let line = file.line_of(offset);
        Position::new(line as u32, file.text[file.line_starts()[line]..offset].encode_utf16().count() as u32)
    };
    Range::new(position(span.start), position(span.end.max(span.start)))
}
