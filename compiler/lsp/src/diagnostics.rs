//! Diagnostics, and their fixes.

use super::positions::range_of;
use super::workspace::Workspace;
use super::{Answer, paths};
use lsp_types::{
    CodeAction, CodeActionKind, CodeActionParams, DiagnosticRelatedInformation, DiagnosticSeverity, Location,
    NumberOrString, PublishDiagnosticsParams, TextEdit, WorkspaceEdit,
};
use raylc_front::Checked;
use raylc_grammar::{Diagnostic, Label};
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

/// More would only slow the editor down.
const MOST_IN_A_MODEL: usize = 500;

/// What the editor shows now.
#[derive(Default)]
pub struct Published(BTreeMap<PathBuf, PublishDiagnosticsParams>);

impl Published {
    /// The lists to send: those that differ, and those of the files just `checked`.
    pub fn update(
        &mut self,
        workspace: &Workspace,
        checked: &BTreeSet<PathBuf>,
    ) -> Vec<PublishDiagnosticsParams> {
        let empty = |path: &PathBuf| {
            let version = workspace.documents.get(path).map(|open| open.version);
            PublishDiagnosticsParams::new(workspace.uri_of(path), Vec::new(), version)
        };
        let mut current: BTreeMap<_, _> =
            workspace.documents.keys().map(|path| (path.clone(), empty(path))).collect();
        for model in workspace.models() {
            for diagnostic in model.checked.diagnostics.iter().take(MOST_IN_A_MODEL) {
                let path = paths::of_source(model.checked.sources.file_of(diagnostic.primary.span));
                if paths::is_library_copy(&path) && !diagnostic.is_error() {
                    continue;
                }
                let shown = convert(workspace, &model.checked, diagnostic);
                let list = &mut current.entry(path).or_insert_with_key(empty).diagnostics;
                if !list.contains(&shown) {
                    list.push(shown);
                }
            }
        }
        let earlier = std::mem::replace(&mut self.0, current);
        let changed =
            self.0.iter().filter(|(path, list)| checked.contains(*path) || earlier.get(*path) != Some(list));
        let gone = earlier.iter().filter(|(path, _)| !self.0.contains_key(*path));
        let cleared = gone.map(|(_, old)| PublishDiagnosticsParams::new(old.uri.clone(), Vec::new(), None));
        changed.map(|(_, list)| list.clone()).chain(cleared).collect()
    }
}

fn convert(workspace: &Workspace, checked: &Checked, diagnostic: &Diagnostic) -> lsp_types::Diagnostic {
    let related = |label: &Label| {
        let location = workspace.locate(checked, label.span).ok()?;
        Some(DiagnosticRelatedInformation { location, message: label.text.clone() })
    };
    let Diagnostic { message, primary, notes, .. } = diagnostic;
    let lines = [message, &primary.text].into_iter().chain(notes).filter(|line| !line.is_empty());
    lsp_types::Diagnostic {
        range: range_of(checked.sources.file_of(primary.span), primary.span),
        severity: Some(if diagnostic.is_error() {
            DiagnosticSeverity::ERROR
        } else {
            DiagnosticSeverity::WARNING
        }),
        code: Some(NumberOrString::String(diagnostic.code.into())),
        source: Some("raylc".into()),
        message: lines.map(String::as_str).collect::<Vec<_>>().join("\n"),
        related_information: Some(diagnostic.secondary.iter().filter_map(related).collect()),
        ..Default::default()
    }
}

/// Offers the fixes of every diagnostic on the lines asked about.
pub fn quick_fixes(workspace: &Workspace, params: CodeActionParams) -> Answer<Vec<CodeAction>> {
    let Some((checked, file)) = workspace.view(&params.text_document.uri) else { return Ok(None) };
    if params.context.only.is_some_and(|kinds| !kinds.contains(&CodeActionKind::QUICKFIX)) {
        return Ok(None);
    }
    let is_asked_about = |diagnostic: &&Diagnostic| {
        let range = range_of(file, diagnostic.primary.span);
        checked.sources.file_of(diagnostic.primary.span).base == file.base
            && range.start.line <= params.range.end.line
            && params.range.start.line <= range.end.line
    };
    let mut actions = Vec::new();
    for diagnostic in checked.diagnostics.iter().filter(is_asked_about) {
        for fix in &diagnostic.fixes {
            let edits =
                fix.edits.iter().map(|edit| Ok((workspace.locate(checked, edit.span)?, &*edit.replacement)));
            actions.push(CodeAction {
                title: fix.title.clone(),
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![convert(workspace, checked, diagnostic)]),
                edit: Some(workspace_edit(edits.collect::<Result<_, String>>()?)),
                is_preferred: Some(diagnostic.fixes.len() == 1),
                ..Default::default()
            });
        }
    }
    Ok(Some(actions))
}

pub fn workspace_edit(replacements: Vec<(Location, &str)>) -> WorkspaceEdit {
    let mut edit = WorkspaceEdit::default();
    for (Location { uri, range }, text) in replacements {
        edit.changes.get_or_insert_default().entry(uri).or_default().push(TextEdit::new(range, text.into()));
    }
    edit
}
