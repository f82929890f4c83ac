//! A cursor over tokens, on which the parsers are built.

use super::Dialect;
use super::lexer::{Token, TokenKind, tokenise};
use crate::problems::{MOST_NESTING, Result, malformed, past_limit};
use crate::xml::Text;
use raylc_grammar::{Diagnostic, Span};
use std::ops::Range;

pub struct Tokens {
    pub dialect: Dialect,
    tokens: Vec<Token>,
    pub position: usize,
    nesting: usize,
}

impl Tokens {
    pub fn new(source: &Text, dialect: Dialect) -> Result<Self> {
        Self::within(source, 0..source.value.len(), dialect)
    }

    pub fn within(source: &Text, range: Range<usize>, dialect: Dialect) -> Result<Self> {
        Ok(Self { dialect, tokens: tokenise(source, range, dialect)?, position: 0, nesting: 0 })
    }

    pub fn ahead(&self, by: usize) -> &Token {
        &self.tokens[(self.position + by).min(self.tokens.len() - 1)]
    }

    pub fn text(&self) -> &str {
        &self.ahead(0).text
    }

    pub fn kind(&self) -> TokenKind {
        self.ahead(0).kind
    }

    pub fn span(&self) -> Span {
        self.ahead(0).span
    }

    pub fn is_done(&self) -> bool {
        self.kind() == TokenKind::End
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        Span::new(start.start, self.tokens[self.position.saturating_sub(1)].span.end.max(start.start))
    }

    pub fn take(&mut self) -> String {
        let text = self.text().to_owned();
        self.position += usize::from(!self.is_done());
        text
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let is_next = self.text() == text;
        self.position += usize::from(is_next);
        is_next
    }

    pub fn expect(&mut self, text: &str) -> Result {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn expect_end(&self) -> Result {
        if self.is_done() { Ok(()) } else { Err(self.expected("nothing more")) }
    }

    pub fn name(&mut self) -> Result<String> {
        if self.kind() == TokenKind::Name { Ok(self.take()) } else { Err(self.expected("a name")) }
    }

    /// The text between quotes, if that comes next.
    pub fn quoted(&mut self) -> Option<String> {
        (self.kind() == TokenKind::Quoted).then(|| self.take().trim_matches('"').to_owned())
    }

    pub fn expected(&self, what: &str) -> Box<Diagnostic> {
        let shown: String = self.text().chars().take(40).collect();
        let found = if self.is_done() { "the text ends".into() } else { format!("found `{shown}`") };
        malformed(self.span(), format!("expected {what}, but {found}"))
    }

    /// Items between commas, up to and including `closer`.
    pub fn list<T>(&mut self, closer: &str, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(closer) {
            items.push(item(self)?);
            if !self.eat(",") {
                return self.expect(closer).map(|()| items);
            }
        }
        Ok(items)
    }

    /// Every recursion of a parser goes through here, which bounds it.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting >= MOST_NESTING {
            return Err(past_limit(self.span(), MOST_NESTING, "levels of nesting"));
        }
        self.nesting += 1;
        let parsed = parse(self);
        self.nesting -= 1;
        parsed
    }
}
