//! The parameters of the call that is being written.

use super::cursor::Cursor;
use super::workspace::Workspace;
use super::{Answer, glossary, markdown};
use lsp_types::{
    Documentation, ParameterInformation, ParameterLabel, SignatureHelp, SignatureInformation,
    TextDocumentPositionParams,
};
use raylc_front::check::symbols::SymbolKind;
use raylc_grammar::TokenKind::*;

struct Callee {
    name: String,
    parameters: Vec<String>,
    doc: Option<String>,
}

pub fn help(workspace: &Workspace, at: TextDocumentPositionParams) -> Answer<SignatureHelp> {
    let Some(cursor) = Cursor::new(workspace, &at).filter(|cursor| !cursor.is_in_comment) else {
        return Ok(None);
    };
    let start = cursor.start_of_statement(cursor.before);
    let brackets = cursor.open_brackets(cursor.before).take_while(|&open| open >= start);
    let mut calls = brackets.filter(|&open| cursor.kind(open) == Some(OpenParen));
    Ok(calls.find_map(|open| callee(&cursor, open).map(|callee| describe(&cursor, open, callee))))
}

fn callee(cursor: &Cursor, open: usize) -> Option<Callee> {
    let name = cursor.name_before(open)?.name;
    let declared = cursor.resolve(name).and_then(|(_, symbol)| match symbol.kind {
        SymbolKind::Objects => symbol.type_symbol.map(|class| &cursor.checked.symbols.all[class]),
        SymbolKind::Function | SymbolKind::ImmediateService | SymbolKind::Service => Some(symbol),
        _ => None,
    });
    if let Some(symbol) = declared {
        return Some(Callee {
            name: symbol.name.clone(),
            parameters: symbol.parameters.clone(),
            doc: symbol.doc.clone(),
        });
    }
    let word = glossary::look_up(cursor.text(name), cursor.position_of_word(name))?;
    let parameters = word.parameters().into_iter().map(str::to_owned).collect();
    Some(Callee { name: word.name().into(), parameters, doc: Some(word.meaning.into()) })
}

fn describe(cursor: &Cursor, open: usize, Callee { name, parameters, doc }: Callee) -> SignatureHelp {
    let is_own_comma = |&index: &usize| {
        cursor.kind(index) == Some(Comma) && cursor.open_brackets(index).next() == Some(open)
    };
    let commas: Vec<usize> = (open..cursor.before).filter(is_own_comma).collect();
    let argument = commas.last().unwrap_or(&open) + 1;
    let is_named = |parameter: &String| {
        cursor.kind(argument + 1) == Some(Assign)
            && parameter.rsplit(' ').next() == Some(cursor.text(argument))
    };
    let by_position =
        commas.len().min(parameters.iter().position(|parameter| parameter == "...").unwrap_or(usize::MAX));
    let active = parameters.iter().position(is_named).unwrap_or(by_position);
    let width = |text: &str| text.encode_utf16().count() as u32;
    let mut start = width(&name) + 1;
    let locate = |parameter: &String| {
        let label = ParameterLabel::LabelOffsets([start, start + width(parameter)]);
        start += width(parameter) + 2;
        ParameterInformation { label, documentation: None }
    };
    let signature = SignatureInformation {
        label: format!("{name}({})", parameters.join(", ")),
        documentation: doc.map(|doc| Documentation::MarkupContent(markdown(doc))),
        parameters: Some(parameters.iter().map(locate).collect()),
        active_parameter: None,
    };
    SignatureHelp {
        signatures: vec![signature],
        active_signature: Some(0),
        active_parameter: Some(active as u32),
    }
}
