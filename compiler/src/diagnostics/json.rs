//! A diagnostic as one line of JSON.

use super::{locate, to_text};
use raylc_front::source::Sources;
use raylc_grammar::{Diagnostic, Edit, Fix, Label, Span};
use serde_json::{Value, json};

pub fn to_json(diagnostic: &Diagnostic, sources: &Sources) -> Value {
    let label = |label: &Label| place(sources, label.span, "label", &label.text);
    let edit = |edit: &Edit| place(sources, edit.span, "replacement", &edit.replacement);
    let fix =
        |fix: &Fix| json!({ "title": fix.title, "edits": fix.edits.iter().map(edit).collect::<Value>() });
    let mut object = label(&diagnostic.primary);
    object["severity"] = if diagnostic.is_error() { "error" } else { "warning" }.into();
    object["code"] = diagnostic.code.into();
    object["message"] = diagnostic.message.as_str().into();
    object["secondary"] = diagnostic.secondary.iter().map(label).collect();
    object["notes"] = diagnostic.notes.clone().into();
    object["fixes"] = diagnostic.fixes.iter().map(fix).collect();
    object["rendered"] = to_text(diagnostic, sources).into();
    object
}

/// Lines and columns count from 1, columns in characters; the end is one past the last character.
fn place(sources: &Sources, span: Span, key: &str, text: &str) -> Value {
    let (file, bytes) = locate(sources, span);
    let position = |offset: usize| {
        let line = file.line_of(offset);
        (line + 1, file.text[file.line_starts()[line]..offset].chars().count() + 1)
    };
    let (line, column) = position(bytes.start);
    let (end_line, end_column) = position(bytes.end);
    json!({
        "file": file.path.to_string_lossy(),
        "line": line, "column": column, "end_line": end_line, "end_column": end_column,
        key: text,
    })
}
