//! The places in the model that faults and comments name.

use crate::engine::{SiteId, SourcePosition};
use raylc_front::model::TiVec;
use raylc_front::source::Sources;
use raylc_grammar::Span;
use std::collections::HashMap;

/// The characters of a line that are quoted.
const LONGEST_ORIGIN: usize = 120;

#[derive(Default)]
pub(super) struct Sites {
    pub spans: TiVec<SiteId, Span>,
    ids: HashMap<Span, SiteId>,
}

impl Sites {
    pub fn of(&mut self, span: Span) -> SiteId {
        *self.ids.entry(span).or_insert_with(|| self.spans.push_and_get_key(span))
    }
}

/// The column counts bytes, so that a very long line costs no more than a short one.
pub(super) fn position(sources: &Sources, span: Span) -> SourcePosition {
    let file = sources.file_of(span);
    let offset = span.start - file.base;
    let line = file.line_of(offset);
    let stem = file.path.file_stem().filter(|_| sources.index_of(span) > 0);
    SourcePosition {
        file: stem.map(|stem| stem.to_string_lossy().into_owned()),
        line: line + 1,
        column: offset - file.line_starts()[line] + 1,
    }
}

/// The line on which `span` starts, after its file and number.
pub(super) fn origin(sources: &Sources, span: Span) -> String {
    let file = sources.file_of(span);
    let line = file.line_of(span.start - file.base);
    let letters = file.text[file.line_starts()[line]..].chars().take_while(|&letter| letter != '\n');
    let text: String = letters.take(LONGEST_ORIGIN).collect();
    let name = file.path.file_name().unwrap_or_default().to_string_lossy();
    format!("{name}:{}: {}", line + 1, text.trim())
}
