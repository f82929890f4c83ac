//! Text to a syntax tree, whatever the text.

use crate::lexer::{self, Lexed};
use crate::limits::{MAX_ERRORS, MAX_TOKENS, too_many_errors};
use crate::parser::{Rejection, Tree, build_tree};
use crate::recovery::{self, Mending};
use crate::{Diagnostic, Span, Token, TokenKind, ast, codes};

#[derive(Clone, Debug)]
pub struct Parsed {
    /// What was understood. Where a name is missing, the tree has an empty one.
    pub file: ast::File,
    /// In the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// The tokens that the tree was built from, after any repairs.
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
}

/// Parses one file, adding `base` to every span.
pub fn parse(text: &str, base: usize) -> Parsed {
    let mut lexed = lexer::lex(text);
    if let Some(&Token { span, .. }) = lexed.tokens.get(MAX_TOKENS) {
        let message = format!("a model may have at most {MAX_TOKENS} words, numbers and signs");
        let mut error = Diagnostic::new(codes::TOO_DEEP, span, message);
        error.note("arrays, families and classes say the same in fewer");
        lexed = Lexed { diagnostics: vec![error], ..Lexed::default() };
    }
    recovery::prepare(&mut lexed, text);
    let mut built = build_tree(&lexed, text, base);
    // Text that is being edited mostly has one error, so one repair is tried before a search for more.
    for mending in [Mending::OneError, Mending::Everything] {
        if let Err(rejection) = built {
            recovery::mend(&mut lexed, text, rejection, mending);
            built = build_tree(&lexed, text, base);
        }
    }
    let Tree { file, diagnostics: tree_errors } = built.unwrap_or_default();
    lexed.shift(base);
    let Lexed { tokens, comments, mut diagnostics, .. } = lexed;
    diagnostics.extend(tree_errors);
    diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span.start);
    if let Some(first_dropped) = diagnostics.get(MAX_ERRORS).map(|diagnostic| diagnostic.primary.span) {
        diagnostics.truncate(MAX_ERRORS);
        diagnostics.push(too_many_errors(first_dropped));
    }
    Parsed { file, diagnostics, tokens, comments }
}

/// Parses a text that is one expression and no more, or gives its first mistake.
pub fn parse_expression(text: &str) -> Result<ast::Expr, Box<Diagnostic>> {
    let mut lexed = lexer::lex(text);
    recovery::prepare_expression(&mut lexed, text);
    if let Some(mistake) = lexed.diagnostics.first() {
        return Err(mistake.clone().into());
    }
    // A second start symbol would double the generated parser, so it reads `main { return EXPRESSION; }`.
    let supplied = |kind| Token { kind, span: Span::at(0), starts_line: false, indent: 0 };
    let head = [TokenKind::Main, TokenKind::OpenBrace, TokenKind::Return].map(supplied);
    let tail = [TokenKind::Semicolon, TokenKind::CloseBrace].map(supplied);
    let own = lexed.tokens;
    if own.is_empty() {
        return Err(Diagnostic::new(codes::MISSING, Span::at(0), "expected a value").into());
    } else if let Some(end) = own.iter().find(|token| token.kind == TokenKind::Semicolon) {
        return Err(Diagnostic::new(codes::UNEXPECTED, end.span, "an expression takes no `;`").into());
    }
    let wrapped = Lexed { tokens: [&head[..], &own, &tail].concat(), ..Lexed::default() };
    let Tree { mut file, mut diagnostics } = build_tree(&wrapped, text, 0).map_err(|rejection| {
        let rejection = Rejection { accepted: rejection.accepted - head.len(), ..rejection };
        recovery::describe_in_expression(&own, text, &rejection)
    })?;
    if !diagnostics.is_empty() {
        return Err(diagnostics.remove(0).into());
    }
    if let ast::ItemKind::Main(mut body) = file.items.remove(0).kind
        && let ast::StatementKind::Return(Some(value)) = body.statements.remove(0).kind
    {
        return Ok(value);
    }
    unreachable!("balanced tokens without a `;` stay within the `return`")
}
