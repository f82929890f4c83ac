//! `raylc fmt` for a buffer.

use super::workspace::Workspace;
use super::{Answer, paths};
use lsp_types::{DocumentFormattingParams, Position, Range, TextEdit};

/// Replaces only the lines from the first that changes to the last. Text that does not parse is left alone.
pub fn format(workspace: &Workspace, params: DocumentFormattingParams) -> Answer<Vec<TextEdit>> {
    let Some(document) = workspace.documents.get(&paths::to_path(&params.text_document.uri)) else {
        return Ok(None);
    };
    let Ok(formatted) = raylc_grammar::format(&document.text) else { return Ok(None) };
    if formatted == document.text {
        return Ok(Some(Vec::new()));
    }
    let [old, new] = [&document.text, &formatted].map(|text| text.split_inclusive('\n').collect::<Vec<_>>());
    let is_same = |(old, new): &(&&str, &&str)| old == new;
    let head = old.iter().zip(&new).take_while(is_same).count();
    let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(is_same).count();
    let end = match old.last().filter(|last| tail == 0 && !last.ends_with('\n')) {
        Some(last) => Position::new(old.len() as u32 - 1, last.encode_utf16().count() as u32),
        None => Position::new((old.len() - tail) as u32, 0),
    };
    let text = new[head..new.len() - tail].concat();
    let text = if document.has_crlf { text.replace('\n', "\r\n") } else { text };
    Ok(Some(vec![TextEdit::new(Range::new(Position::new(head as u32, 0), end), text)]))
}
