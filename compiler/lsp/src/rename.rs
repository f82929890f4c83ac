//! Renaming, which is tried out first: every name must mean afterwards what it meant before.

use super::cursor::Cursor;
use super::diagnostics::workspace_edit;
use super::navigation::{FileOffset, occurrences};
use super::positions::range_of;
use super::workspace::{Analysis, Drafts, Workspace};
use super::{Answer, paths};
use lsp_types::{Range, RenameParams, TextDocumentPositionParams, WorkspaceEdit};
use raylc_front::Checked;
use raylc_front::check::symbols::{SymbolId, SymbolKind};
use raylc_grammar::{Diagnostic, RESERVED_WORDS, is_name};

fn renamable(cursor: &Cursor) -> Result<SymbolId, String> {
    let id = cursor.symbol().ok_or("only a name that the model declares can be renamed")?;
    let all = &cursor.checked.symbols.all;
    let is_built_in = |&id: &SymbolId| {
        paths::is_library_copy(&paths::of_source(cursor.checked.sources.file_of(all[id].span)))
    };
    if all[id].implements.iter().chain([&id]).any(is_built_in) {
        return Err(fixed_by_library(&all[id].name));
    }
    Ok(id)
}

fn fixed_by_library(name: &str) -> String {
    format!("`{name}` is named by a built-in library")
}

pub fn prepare(workspace: &Workspace, at: TextDocumentPositionParams) -> Answer<Range> {
    let Some(cursor) = Cursor::new(workspace, &at) else { return Ok(None) };
    renamable(&cursor)?;
    Ok(cursor.token().map(|token| range_of(cursor.file, token.span)))
}

pub fn rename(workspace: &Workspace, params: RenameParams) -> Answer<WorkspaceEdit> {
    let Some(cursor) = Cursor::new(workspace, &params.text_document_position) else { return Ok(None) };
    let id = renamable(&cursor)?;
    let new = params.new_name.as_str();
    let symbol = &cursor.checked.symbols.all[id];
    match (RESERVED_WORDS.contains(&new), symbol.kind) {
        (true, SymbolKind::Reward) => {}
        (true, _) => return Err(format!("`{new}` is a reserved word")),
        _ if !is_name(new) => {
            return Err(format!("`{new}` is not a name: use letters, `_` and, after the first, digits"));
        }
        _ => {}
    }
    let closed = workspace.closed_importers(&cursor.file.path);
    let models: Vec<&Analysis> = workspace.models().chain(&closed).collect();
    let found = occurrences(&models, cursor.checked, id);
    let mut drafts = Drafts::new();
    for (FileOffset { path, offset }, occurrence) in found.iter().rev() {
        if paths::is_library_copy(path) {
            return Err(fixed_by_library(&symbol.name));
        }
        let original = || occurrence.checked.sources.file_of(occurrence.span).text.clone();
        drafts
            .entry(path.clone())
            .or_insert_with(original)
            .replace_range(*offset..offset + symbol.name.len(), new);
    }
    for model in models.iter().filter(|model| drafts.keys().any(|path| model.file(path).is_some())) {
        let renamed = workspace.analyse(&model.checked.sources.files()[0].path, &drafts);
        if let Some(harm) = renamed.and_then(|renamed| harm(&model.checked, &renamed.checked)) {
            return Err(format!("`{}` cannot be renamed to `{new}`: {harm}", symbol.name));
        }
    }
    let edits = found.values().map(|found| Ok((workspace.locate(found.checked, found.span)?, new)));
    Ok(Some(workspace_edit(edits.collect::<Result<_, String>>()?)))
}

fn harm(before: &Checked, after: &Checked) -> Option<String> {
    let count =
        |checked: &Checked, code| checked.diagnostics.iter().filter(|other| other.code == code).count();
    let is_new =
        |error: &&Diagnostic| error.is_error() && count(after, error.code) > count(before, error.code);
    let new_errors = after.diagnostics.iter().filter(is_new);
    // A name that is declared twice is the cause of whatever else is new.
    if let Some(error) = new_errors.min_by_key(|error| error.code != "E0202") {
        return Some(error.message.clone());
    }
    let meanings =
        |checked: &Checked| checked.symbols.references.iter().map(|(_, id)| *id).collect::<Vec<_>>();
    (meanings(before) != meanings(after)).then(|| "it would hide another name, or be hidden by one".into())
}
