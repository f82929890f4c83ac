//! The place where the parser stopped, and a change to the tokens there.

use super::outline;
use crate::{Diagnostic, Span, Token, TokenKind, TokenKind::*};
use std::ops::Range;

pub(super) struct Stop<'a> {
    pub tokens: &'a [Token],
    /// The index of the token that was refused, or the number of tokens if the file ended early.
    pub at: usize,
    pub text: &'a str,
    pub expected: &'a [String],
}

pub(super) struct Repair {
    pub replaced: Range<usize>,
    pub tokens: Vec<Token>,
    pub diagnostic: Diagnostic,
}

impl Stop<'_> {
    pub fn found(&self) -> Option<Token> {
        self.tokens.get(self.at).copied()
    }

    pub fn previous(&self) -> Option<Token> {
        self.tokens[..self.at].last().copied()
    }

    pub fn found_span(&self) -> Span {
        self.found().map_or(self.gap(), |found| found.span)
    }

    /// Where missing text would go.
    pub fn gap(&self) -> Span {
        Span::at(self.previous().map_or(0, |previous| previous.span.end))
    }

    pub fn follows_supplied(&self) -> bool {
        self.previous().is_some_and(Token::is_supplied)
    }

    pub fn element_start(&self) -> usize {
        outline::enclosing_starts(self.tokens, self.at).pop().unwrap_or(0)
    }

    pub fn expects(&self, terminal: &str) -> bool {
        self.expected.iter().any(|expected| expected.trim_matches('"') == terminal)
    }

    /// Whether the refused token may begin the next item or statement.
    pub fn begins_anew(&self) -> bool {
        self.found().is_none_or(|found| found.starts_line || found.kind == CloseBrace)
    }

    pub fn is_between_elements(&self) -> bool {
        self.expects("BROKEN")
    }

    /// Rules out the signs that would parse here but are surely not what was meant.
    pub fn suits(&self, sign: TokenKind, previous: Token) -> bool {
        let follows_type_of_item =
            self.expects("NAME") && !self.expects("(") && previous.text(self.text) != "invariant";
        let found = self.found().map(|found| found.kind);
        let ends_call = previous.kind == CloseParen && found == Some(Semicolon);
        sign != Colon || !(follows_type_of_item || ends_call || found == Some(Assign))
    }

    pub fn replacing(&self, index: usize, kind: Option<TokenKind>, diagnostic: Diagnostic) -> Repair {
        let tokens = kind.map(|kind| Token { kind, ..self.tokens[index] }).into_iter().collect();
        Repair { replaced: index..index + 1, tokens, diagnostic }
    }

    pub fn inserting(&self, previous: Token, kinds: &[TokenKind], diagnostic: Diagnostic) -> Repair {
        let tokens = kinds.iter().map(|&kind| previous.followed_by(kind)).collect();
        Repair { replaced: self.at..self.at, tokens, diagnostic }
    }
}
