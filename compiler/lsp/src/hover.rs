//! What a name or a word of the language means.

use super::cursor::Cursor;
use super::glossary::WordPosition;
use super::positions::range_of;
use super::workspace::Workspace;
use super::{Answer, glossary, markdown};
use lsp_types::{Hover, HoverContents, TextDocumentPositionParams};
use raylc_front::check::symbols::{KnownDistribution, SymbolId, Symbols};
use raylc_grammar::TokenKind;

pub fn hover(workspace: &Workspace, at: TextDocumentPositionParams) -> Answer<Hover> {
    Ok(Cursor::new(workspace, &at).and_then(|cursor| {
        let token = cursor.token().filter(|_| cursor.is_word(cursor.before))?;
        let symbols = &cursor.checked.symbols;
        let text = match symbols.at(token.span.start) {
            Some((_, id)) => describe_symbol(symbols, id),
            None => describe_word(&cursor)
                .or_else(|| Some(describe_symbol(symbols, cursor.resolve(cursor.before)?.0)))?,
        };
        Some(Hover {
            contents: HoverContents::Markup(markdown(text)),
            range: Some(range_of(cursor.file, token.span)),
        })
    }))
}

fn describe_symbol(symbols: &Symbols, id: SymbolId) -> String {
    let symbol = &symbols.all[id];
    let owner = symbol.parent.map(|parent| format!("In `{}`.", symbols.all[parent].name));
    let promised = || symbol.implements.iter().find_map(|&member| symbols.all[member].doc.clone());
    let parts =
        [Some(format!("```ray\n{}\n```", symbol.detail)), symbol.doc.clone().or_else(promised), owner];
    parts.into_iter().flatten().collect::<Vec<_>>().join("\n\n")
}

fn describe_word(cursor: &Cursor) -> Option<String> {
    let is_member = cursor.kind(cursor.back(1)) == Some(TokenKind::Dot);
    let position = if is_member { WordPosition::AfterDot } else { WordPosition::Alone };
    let word = glossary::look_up(cursor.text(cursor.before), position)?;
    let names_argument =
        cursor.kind(cursor.before + 1) == Some(TokenKind::Assign) && !word.parameters().is_empty();
    if names_argument {
        return None;
    }
    let span = cursor.token()?.span;
    let known = cursor.checked.symbols.distributions.iter().find(|known| known.span == span);
    Some(format!(
        "```ray\n{}\n```\n\n{}{}",
        word.form(),
        word.meaning,
        known.map(describe_values).unwrap_or_default()
    ))
}

fn describe_values(known: &KnownDistribution) -> String {
    let proviso = if known.uses_defaults { ", with each `param` at its default" } else { "" };
    format!("\n\nMean: **{}**{proviso}.", six_digits(known.mean))
}

fn six_digits(value: f64) -> String {
    match format!("{value:.5e}").parse::<f64>() {
        Ok(rounded) if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) => rounded.to_string(),
        Ok(rounded) if rounded.is_finite() => format!("{rounded:e}"),
        _ => "infinite".into(),
    }
}
