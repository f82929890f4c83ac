//! What may be written next.

use super::cursor::{Block, Cursor};
use super::glossary::{self, Group};
use super::positions::range_of;
use super::scope::Receiver;
use super::workspace::Workspace;
use super::{Answer, markdown, outline, paths};
use lsp_types::{CompletionItem, CompletionItemKind, Documentation, TextDocumentPositionParams, TextEdit};
use raylc_front::check::symbols::{Symbol, SymbolId, SymbolKind};
use raylc_front::library::LIBRARIES;
use raylc_grammar::{Span, TokenKind::*};
use std::collections::HashSet;

const TYPES: &str = "int double bool long short byte list";
const ITEMS: &str = "event process resource service immediate function const param shared condition class interface struct enum import invariant parts main rewards";
const STATEMENTS: &str = "if else for while case return break continue";
const CONSTANTS: &str = "true false null this";

pub fn complete(workspace: &Workspace, at: TextDocumentPositionParams) -> Answer<Vec<CompletionItem>> {
    let Some(cursor) = Cursor::new(workspace, &at).filter(|cursor| !cursor.is_in_comment) else {
        return Ok(None);
    };
    let mut items = match (cursor.token().map(|token| token.kind), cursor.kind(cursor.back(1))) {
        (Some(Text), Some(Import)) => import_paths(&cursor).unwrap_or_default(),
        (Some(Text | Integer | Decimal), _) => Vec::new(),
        (_, Some(Dot)) => match cursor.receiver(cursor.back(1)) {
            Some(Receiver::List) => words(Group::ListMethod),
            Some(receiver) => symbols(cursor.members(receiver)),
            None => Vec::new(),
        },
        _ => unqualified(&cursor),
    };
    let mut seen = HashSet::new();
    items.retain(|item| seen.insert((item.label.clone(), format!("{:?}", item.kind))));
    for (rank, item) in items.iter_mut().enumerate() {
        item.sort_text = Some(format!("{rank:05}"));
    }
    Ok(Some(items))
}

fn unqualified(cursor: &Cursor) -> Vec<CompletionItem> {
    let block = cursor.block();
    let start = cursor.start_of_statement(cursor.before);
    let written = cursor.before - start;
    let first = cursor.text(start);
    let previous = cursor.kind(cursor.back(1));
    let is_bracketed = cursor.open_brackets(cursor.before).next().is_some_and(|open| open >= start);
    let of_kinds = |kinds: &[SymbolKind]| {
        symbols(cursor.visible().into_iter().filter(|(_, symbol)| kinds.contains(&symbol.kind)))
    };
    let types = || {
        [
            keywords(TYPES),
            of_kinds(&[SymbolKind::Class, SymbolKind::Interface, SymbolKind::Record, SymbolKind::Enum]),
        ]
        .concat()
    };
    let values = || {
        let times = if cursor.is_in_rewards() { words(Group::RequestTime) } else { Vec::new() };
        let of_process = if cursor.is_in_process() { words(Group::Process) } else { Vec::new() };
        [symbols(cursor.visible()), times, of_process, words(Group::Function), keywords(CONSTANTS)].concat()
    };
    let statements = || [values(), keywords(STATEMENTS), keywords(TYPES)].concat();
    let follows_label = written == 2 && previous == Some(Colon);
    let takes_delay = matches!(first, "event" | "service" | "patience" | "isdelay") && !is_bracketed;
    match block {
        _ if takes_delay && matches!(previous, Some(Colon | Question)) => {
            [words(Group::Distribution), if previous == Some(Colon) { Vec::new() } else { values() }].concat()
        }
        _ if previous == Some(OpenParen) && cursor.text(cursor.back(2)) == "sample" => {
            words(Group::Distribution)
        }
        _ if previous == Some(OpenParen)
            && cursor.is_in_process()
            && matches!(cursor.text(cursor.back(2)), "delay" | "within") =>
        {
            [words(Group::Distribution), values()].concat()
        }
        Block::Resource if written == 0 => words(Group::ResourceClause),
        Block::Items if written == 0 => [keywords(ITEMS), types()].concat(),
        Block::Items if written == 1 && first == "immediate" => keywords("service"),
        Block::Items if written == 1 && matches!(first, "const" | "param" | "shared" | "function") => types(),
        Block::Items if written == 1 => Vec::new(),
        Block::Items if first == "class" && written == 2 => keywords("implements"),
        Block::Items if first == "class" => of_kinds(&[SymbolKind::Interface]),
        Block::Items => [values(), keywords(TYPES)].concat(),
        Block::Action if written == 0 => [words(Group::Clause), statements()].concat(),
        Block::Action | Block::Resource if follows_label => match first {
            "memory" => words(Group::Choice("memory")),
            "order" => words(Group::Choice("order")),
            "preemptive" | "urgent" | "overtaking" => keywords("true false"),
            "servers" | "units" => [words(Group::Choice("servers")), values()].concat(),
            _ => values(),
        },
        Block::Rewards if written == 0 => Vec::new(),
        Block::Rewards if follows_label => words(Group::RewardKind),
        Block::Reward if written == 0 => {
            [words(Group::Trigger), words(Group::RewardClause), keywords("if return")].concat()
        }
        _ if written == 0 => statements(),
        _ => values(),
    }
}

fn item(
    label: &str,
    kind: CompletionItemKind,
    detail: Option<String>,
    doc: Option<String>,
) -> CompletionItem {
    let documentation = doc.map(|doc| Documentation::MarkupContent(markdown(doc)));
    CompletionItem { label: label.into(), kind: Some(kind), detail, documentation, ..Default::default() }
}

fn keywords(list: &str) -> Vec<CompletionItem> {
    list.split(' ').map(|word| item(word, CompletionItemKind::KEYWORD, None, None)).collect()
}

fn symbols<'a>(list: impl IntoIterator<Item = (SymbolId, &'a Symbol)>) -> Vec<CompletionItem> {
    let offer = |(_, symbol): (_, &Symbol)| {
        item(
            &symbol.name,
            outline::icons(symbol.kind).in_completion,
            Some(symbol.detail.clone()),
            symbol.doc.clone(),
        )
    };
    list.into_iter().map(offer).collect()
}

fn words(group: Group) -> Vec<CompletionItem> {
    let kind = match group {
        Group::Clause | Group::ResourceClause | Group::RewardClause => CompletionItemKind::PROPERTY,
        Group::Choice(_) | Group::RequestTime => CompletionItemKind::VALUE,
        _ => CompletionItemKind::FUNCTION,
    };
    let members = glossary::words().filter(|word| word.group == group);
    members.map(|word| item(word.name(), kind, Some(word.form()), Some(word.meaning.into()))).collect()
}

fn import_paths(cursor: &Cursor) -> Option<Vec<CompletionItem>> {
    let typed = Span::new(cursor.token()?.span.start + 1, cursor.offset);
    let text = cursor.checked.sources.text_of(typed);
    if typed.start > typed.end || text.contains('"') {
        return None;
    }
    let folder = &text[..text.rfind('/').map_or(0, |slash| slash + 1)];
    let entries = paths::models_and_folders(&cursor.file.path.parent()?.join(folder));
    let mut names: Vec<String> = entries
        .filter(|(path, _)| *path != cursor.file.path)
        .filter_map(|(path, is_folder)| {
            Some(format!("{folder}{}{}", path.file_name()?.to_str()?, if is_folder { "/" } else { "" }))
        })
        .collect();
    names.sort();
    let libraries =
        LIBRARIES.iter().map(|library| library.0.to_owned()).filter(|name| name.starts_with(folder));
    let offer = |name: String| {
        let kind = if name.ends_with('/') { CompletionItemKind::FOLDER } else { CompletionItemKind::FILE };
        let edit = TextEdit::new(range_of(cursor.file, typed), name.clone());
        CompletionItem { text_edit: Some(edit.into()), ..item(&name, kind, None, None) }
    };
    Some(libraries.chain(names).map(offer).collect())
}
