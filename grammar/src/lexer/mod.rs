//! Text to tokens. A bad token is reported and read as what was probably meant.

mod characters;
pub(crate) mod literals;
mod token;
pub(crate) mod words;

pub use token::{Token, TokenKind};
pub use words::{NOT_TYPE_NAMES, RESERVED_WORDS, is_name};

use crate::{Diagnostic, Span, codes};
use logos::Logos;

type Lexer<'text> = logos::Lexer<'text, TokenKind>;

#[derive(Default)]
pub(crate) struct Lexed {
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
    pub diagnostics: Vec<Diagnostic>,
    /// An unclosed comment hides the end of the file, and with it any closing brackets.
    pub ends_in_comment: bool,
}

pub(crate) fn lex(text: &str) -> Lexed {
    let mut lexed = Lexed { tokens: Vec::with_capacity(text.len() / 3), ..Lexed::default() };
    let mut lexer = TokenKind::lexer(text);
    let mut indent = 0;
    while let Some(found) = lexer.next() {
        let Some(kind) = finish_token(found, &mut lexer, &mut lexed) else { continue };
        let span = span_of(&lexer);
        let gap_start = lexed.tokens.last().map_or(0, |last| last.span.end);
        let newline = text.as_bytes()[gap_start..span.start].iter().rposition(|&byte| byte == b'\n');
        let starts_line = newline.is_some() || lexed.tokens.is_empty();
        if starts_line {
            indent = indent_of(&text[gap_start + newline.map_or(0, |at| at + 1)..span.start]);
        }
        lexed.tokens.push(Token { kind, span, starts_line, indent });
    }
    words::mark_contextual_keywords(&mut lexed.tokens, text);
    lexed
}

/// The tokens as they were typed, with no repairs, and the comments. Adds `base` to every span.
pub fn tokenise(text: &str, base: usize) -> (Vec<Token>, Vec<Span>) {
    let mut lexed = lex(text);
    lexed.shift(base);
    (lexed.tokens, lexed.comments)
}

impl Lexed {
    pub fn shift(&mut self, base: usize) {
        let token_spans = self.tokens.iter_mut().map(|token| &mut token.span);
        let diagnostic_spans = self.diagnostics.iter_mut().flat_map(Diagnostic::spans_mut);
        for span in token_spans.chain(&mut self.comments).chain(diagnostic_spans) {
            *span = Span::new(span.start + base, span.end + base);
        }
    }
}

fn span_of(lexer: &Lexer) -> Span {
    Span::new(lexer.span().start, lexer.span().end)
}

fn indent_of(line: &str) -> u16 {
    let blanks = line.chars().take_while(|character| character.is_whitespace());
    blanks.fold(0, |width, blank| width.saturating_add(if blank == '\t' { 4 } else { 1 }))
}

fn take_while(lexer: &mut Lexer, wanted: impl Fn(char) -> bool) {
    let rest = lexer.remainder();
    lexer.bump(rest.find(|character| !wanted(character)).unwrap_or(rest.len()));
}

/// Reads what the patterns leave: Unicode names, the rest of a comment or string, and malformed numbers.
fn finish_token(found: Result<TokenKind, ()>, lexer: &mut Lexer, lexed: &mut Lexed) -> Option<TokenKind> {
    match found {
        Ok(TokenKind::Comment) => {
            finish_comment(lexer, lexed);
            None
        }
        Ok(TokenKind::Text) => Some(literals::finish_text(lexer, &mut lexed.diagnostics)),
        Ok(TokenKind::Integer | TokenKind::Decimal) => {
            Some(literals::finish_number(lexer, &mut lexed.diagnostics))
        }
        Ok(TokenKind::Name) | Err(()) if lexer.slice().starts_with(words::starts_name) => {
            take_while(lexer, words::continues_name);
            Some(words::kind_of_word(lexer.slice()))
        }
        Ok(kind) => Some(kind),
        Err(()) => characters::read_foreign(lexer, &mut lexed.diagnostics),
    }
}

fn finish_comment(lexer: &mut Lexer, lexed: &mut Lexed) {
    let opening = span_of(lexer);
    if lexer.slice() == "//" {
        take_while(lexer, |character| character != '\n' && character != '\r');
    } else if let Some(end) = lexer.remainder().find("*/") {
        lexer.bump(end + 2);
    } else {
        let line_end = opening.end + lexer.remainder().find(['\r', '\n']).unwrap_or(lexer.remainder().len());
        let mut error = Diagnostic::new(codes::UNTERMINATED, opening, "this comment is never closed");
        error.label("it runs to the end of the file").fix("close it with `*/`", Span::at(line_end), " */");
        lexed.diagnostics.push(error);
        lexed.ends_in_comment = true;
        lexer.bump(lexer.remainder().len());
    }
    lexed.comments.push(span_of(lexer));
}
