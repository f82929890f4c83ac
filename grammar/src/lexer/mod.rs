//! Text to tokens. A bad token is reported and read as what was probably meant.

mod characters;
pub(crate) mod literals;
mod scanner;
mod token;
pub(crate) mod words;

pub use token::{Token, TokenKind};
pub use words::{NOT_TYPE_NAMES, RESERVED_WORDS, is_name};

use crate::{Diagnostic, Span, codes};
use scanner::{Opening, Scanner};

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
    let mut scanner = Scanner::new(text);
    let mut indent = 0;
    while let Some(found) = scanner.open_token() {
        let Some(kind) = finish_token(found, &mut scanner, &mut lexed) else { continue };
        let span = scanner.span;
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

/// A text as it was typed, with no repairs.
#[derive(Debug)]
pub struct Tokenised {
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
}

/// Adds `base` to every span.
pub fn tokenise(text: &str, base: usize) -> Tokenised {
    let mut lexed = lex(text);
    lexed.shift(base);
    Tokenised { tokens: lexed.tokens, comments: lexed.comments }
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

fn indent_of(line: &str) -> u16 {
    let blanks = line.chars().take_while(|character| character.is_whitespace());
    blanks.fold(0, |width, blank| width.saturating_add(if blank == '\t' { 4 } else { 1 }))
}

/// Reads what the scanner leaves: words, the rest of a comment or string, and malformed numbers.
fn finish_token(found: Opening, scanner: &mut Scanner, lexed: &mut Lexed) -> Option<TokenKind> {
    match found {
        Opening::Known(TokenKind::Comment) => {
            finish_comment(scanner, lexed);
            None
        }
        Opening::Known(TokenKind::Text) => Some(literals::finish_text(scanner, &mut lexed.diagnostics)),
        Opening::Known(TokenKind::Integer | TokenKind::Decimal) => {
            Some(literals::finish_number(scanner, &mut lexed.diagnostics))
        }
        Opening::Other if scanner.slice().starts_with(words::starts_name) => {
            scanner.take_while(words::continues_name);
            Some(words::kind_of_word(scanner.slice()))
        }
        Opening::Known(kind) => Some(kind),
        Opening::Other => characters::read_foreign(scanner, &mut lexed.diagnostics),
    }
}

fn finish_comment(scanner: &mut Scanner, lexed: &mut Lexed) {
    let opening = scanner.span;
    if scanner.slice() == "//" {
        scanner.take_while(|character| character != '\n' && character != '\r');
    } else if let Some(end) = scanner.remainder().find("*/") {
        scanner.bump(end + 2);
    } else {
        let line_end =
            opening.end + scanner.remainder().find(['\r', '\n']).unwrap_or(scanner.remainder().len());
        let mut error = Diagnostic::new(codes::UNTERMINATED, opening, "this comment is never closed");
        error.label("it runs to the end of the file").fix("close it with `*/`", Span::at(line_end), " */");
        lexed.diagnostics.push(error);
        lexed.ends_in_comment = true;
        scanner.bump(scanner.remainder().len());
    }
    lexed.comments.push(scanner.span);
}
