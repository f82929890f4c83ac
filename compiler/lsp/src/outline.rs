//! The declarations of a file, as a tree.

use super::Answer;
use super::positions::range_of;
use super::workspace::Workspace;
use lsp_types::{CompletionItemKind, DocumentSymbol, DocumentSymbolParams};
use raylc_front::check::symbols::{Symbol, SymbolId, SymbolKind};
use raylc_front::source::SourceFile;
use raylc_grammar::Span;
use std::collections::HashMap;

type Members<'a> = HashMap<Option<SymbolId>, Vec<(SymbolId, &'a Symbol)>>;

pub fn outline(workspace: &Workspace, params: DocumentSymbolParams) -> Answer<Vec<DocumentSymbol>> {
    let Some((checked, file)) = workspace.view(&params.text_document.uri) else { return Ok(None) };
    let mut members = Members::new();
    for (id, symbol) in checked.symbols.all.iter().enumerate() {
        let is_local =
            symbol.scope.is_some() || matches!(symbol.kind, SymbolKind::Local | SymbolKind::Parameter);
        if !is_local && !symbol.name.is_empty() && checked.sources.file_of(symbol.span).base == file.base {
            members.entry(symbol.parent).or_default().push((id, symbol));
        }
    }
    for list in members.values_mut() {
        list.sort_by_key(|(_, symbol)| symbol.span);
    }
    Ok(Some(entries(file, &members, None)))
}

fn entries(file: &SourceFile, members: &Members, parent: Option<SymbolId>) -> Vec<DocumentSymbol> {
    #[expect(deprecated, reason = "the field must be given")]
    let entry = |&(id, symbol): &(SymbolId, &Symbol)| DocumentSymbol {
        name: symbol.name.clone(),
        detail: Some(symbol.detail.clone()),
        kind: icons(symbol.kind).in_outline,
        tags: None,
        deprecated: None,
        range: range_of(
            file,
            Span::new(symbol.extent.start.min(symbol.span.start), symbol.extent.end.max(symbol.span.end)),
        ),
        selection_range: range_of(file, symbol.span),
        children: Some(entries(file, members, Some(id))),
    };
    members.get(&parent).into_iter().flatten().map(entry).collect()
}

pub struct Icons {
    pub in_outline: lsp_types::SymbolKind,
    pub in_completion: CompletionItemKind,
}

pub fn icons(kind: SymbolKind) -> Icons {
    use {CompletionItemKind as Item, lsp_types::SymbolKind as Outline};
    let (in_outline, in_completion) = match kind {
        SymbolKind::Class => (Outline::CLASS, Item::CLASS),
        SymbolKind::Interface => (Outline::INTERFACE, Item::INTERFACE),
        SymbolKind::Enum => (Outline::ENUM, Item::ENUM),
        SymbolKind::Record => (Outline::STRUCT, Item::STRUCT),
        SymbolKind::Field => (Outline::FIELD, Item::FIELD),
        SymbolKind::Variant => (Outline::ENUM_MEMBER, Item::ENUM_MEMBER),
        SymbolKind::Constant | SymbolKind::Param => (Outline::CONSTANT, Item::CONSTANT),
        SymbolKind::Variable | SymbolKind::Condition | SymbolKind::Local | SymbolKind::Parameter => {
            (Outline::VARIABLE, Item::VARIABLE)
        }
        SymbolKind::Objects => (Outline::OBJECT, Item::VARIABLE),
        SymbolKind::Function => (Outline::FUNCTION, Item::FUNCTION),
        SymbolKind::ImmediateService | SymbolKind::Service => (Outline::METHOD, Item::METHOD),
        SymbolKind::Event => (Outline::EVENT, Item::EVENT),
        SymbolKind::Process => (Outline::METHOD, Item::METHOD),
        SymbolKind::Resource => (Outline::OBJECT, Item::VARIABLE),
        SymbolKind::Reward => (Outline::PROPERTY, Item::PROPERTY),
    };
    Icons { in_outline, in_completion }
}
