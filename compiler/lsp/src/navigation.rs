//! From a name to its declaration, and to its uses in every model.

use super::cursor::Cursor;
use super::glossary::WordPosition;
use super::workspace::{Analysis, Workspace};
use super::{Answer, paths};
use lsp_types::{Location, ReferenceParams, TextDocumentPositionParams};
use raylc_front::Checked;
use raylc_front::check::beside;
use raylc_front::check::symbols::SymbolId;
use raylc_grammar::{Span, TokenKind};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// A file and an offset in it, which unlike a span means the same in every model.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct FileOffset {
    pub path: PathBuf,
    pub offset: usize,
}

pub struct Occurrence<'a> {
    pub checked: &'a Checked,
    pub span: Span,
    pub is_declaration: bool,
}

fn offset_of(checked: &Checked, span: Span) -> FileOffset {
    let file = checked.sources.file_of(span);
    FileOffset { path: paths::of_source(file), offset: span.start - file.base }
}

pub fn definition(workspace: &Workspace, at: TextDocumentPositionParams) -> Answer<Location> {
    let Some(cursor) = Cursor::new(workspace, &at) else { return Ok(None) };
    let target =
        imported_file(&cursor).or_else(|| cursor.symbol().map(|id| cursor.checked.symbols.all[id].span));
    target.map(|span| workspace.locate(cursor.checked, span)).transpose()
}

fn imported_file(cursor: &Cursor) -> Option<Span> {
    cursor.token().filter(|_| cursor.kind(cursor.back(1)) == Some(TokenKind::Import))?;
    let name = cursor.text(cursor.before).trim_matches('"');
    let library = Path::new(name.trim_end_matches(".ray"));
    let path = beside(&cursor.file.path, name);
    let mut files = cursor.checked.sources.files().iter();
    files
        .find(|file| file.path == if file.built_in { library } else { &path })
        .map(|file| Span::at(file.base))
}

impl Cursor<'_> {
    pub fn symbol(&self) -> Option<SymbolId> {
        let word = self.token().filter(|_| self.is_word(self.before))?;
        let is_built_in = super::glossary::look_up(self.text(self.before), WordPosition::Alone).is_some();
        let guess = || self.resolve(self.before).filter(|_| !is_built_in).map(|(id, _)| id);
        self.checked.symbols.at(word.span.start).map(|(_, id)| id).or_else(guess)
    }
}

pub fn references(workspace: &Workspace, params: ReferenceParams) -> Answer<Vec<Location>> {
    let Some(cursor) = Cursor::new(workspace, &params.text_document_position) else { return Ok(None) };
    let Some(symbol) = cursor.symbol() else { return Ok(None) };
    let closed = workspace.closed_importers(&cursor.file.path);
    let models: Vec<&Analysis> = workspace.models().chain(&closed).collect();
    let found = occurrences(&models, cursor.checked, symbol).into_values();
    let wanted = found.filter(|found| params.context.include_declaration || !found.is_declaration);
    wanted.map(|found| workspace.locate(found.checked, found.span)).collect::<Result<_, _>>().map(Some)
}

/// Wherever a symbol is named. A member of an interface and its implementations count as one.
pub fn occurrences<'a>(
    models: &[&'a Analysis],
    origin: &Checked,
    symbol: SymbolId,
) -> BTreeMap<FileOffset, Occurrence<'a>> {
    let symbol = &origin.symbols.all[symbol];
    let namesakes = || {
        let symbols = models
            .iter()
            .flat_map(|model| model.checked.symbols.all.iter().map(|other| (&model.checked, other)));
        symbols.filter(|(_, other)| other.name == symbol.name)
    };
    let mut declarations = BTreeSet::from([offset_of(origin, symbol.span)]);
    let mut known = 0;
    while std::mem::replace(&mut known, declarations.len()) < declarations.len() {
        for (checked, other) in namesakes() {
            let promised = other.implements.iter().map(|&member| checked.symbols.all[member].span);
            let linked: Vec<FileOffset> =
                promised.chain([other.span]).map(|span| offset_of(checked, span)).collect();
            if linked.iter().any(|offset| declarations.contains(offset)) {
                declarations.extend(linked);
            }
        }
    }
    let mut found = BTreeMap::new();
    for Analysis { checked, .. } in models {
        let all = &checked.symbols.all;
        let is_meant = |id: SymbolId| {
            all[id].name == symbol.name && declarations.contains(&offset_of(checked, all[id].span))
        };
        let declared = all.iter().enumerate().map(|(id, other)| (other.span, id));
        for (span, id) in
            declared.chain(checked.symbols.references.iter().copied()).filter(|&(_, id)| is_meant(id))
        {
            found.insert(
                offset_of(checked, span),
                Occurrence { checked, span, is_declaration: span == all[id].span },
            );
        }
    }
    found
}
