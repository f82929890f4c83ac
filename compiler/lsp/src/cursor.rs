//! What surrounds a position, judged from the tokens as they were typed, which need not parse.

use super::positions::offset_of;
use super::workspace::Workspace;
use lsp_types::TextDocumentPositionParams;
use raylc_front::Checked;
use raylc_front::source::SourceFile;
use raylc_grammar::{Span, Token, TokenKind, TokenKind::*};

pub struct Cursor<'a> {
    pub checked: &'a Checked,
    pub file: &'a SourceFile,
    pub offset: usize,
    pub tokens: Vec<Token>,
    /// How many tokens precede the position, not counting a word or a string that it touches.
    pub before: usize,
    pub is_in_comment: bool,
}

/// What the innermost braces hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Block {
    Items,
    Action,
    Resource,
    Rewards,
    Reward,
    Statements,
}

impl<'a> Cursor<'a> {
    pub fn new(workspace: &'a Workspace, at: &TextDocumentPositionParams) -> Option<Self> {
        let (checked, file) = workspace.view(&at.text_document.uri)?;
        let offset = file.base + offset_of(&file.text, at.position);
        let raylc_grammar::Tokenised { tokens, comments } = raylc_grammar::tokenise(&file.text, file.base);
        let is_in_comment = comments.iter().any(|&comment| {
            let is_open_ended = !checked.sources.text_of(comment).ends_with("*/");
            comment.start < offset && offset < comment.end + usize::from(is_open_ended)
        });
        let before = tokens.partition_point(|token| token.span.start < offset);
        let mut cursor = Self { checked, file, offset, tokens, before, is_in_comment };
        if let Some(last) = before.checked_sub(1)
            && cursor.tokens[last].span.end >= offset
            && (cursor.is_word(last) || matches!(cursor.tokens[last].kind, Text | Integer | Decimal))
        {
            cursor.before = last;
        }
        Some(cursor)
    }

    pub fn kind(&self, index: usize) -> Option<TokenKind> {
        self.tokens.get(index).map(|token| token.kind)
    }

    pub fn text(&self, index: usize) -> &'a str {
        self.tokens.get(index).map_or("", |token| self.checked.sources.text_of(token.span))
    }

    pub fn is_word(&self, index: usize) -> bool {
        self.text(index).starts_with(|first: char| first.is_alphabetic() || first == '_')
    }

    /// The token that the position touches.
    pub fn token(&self) -> Option<Token> {
        self.tokens.get(self.before).copied().filter(|token| token.span.contains(self.offset))
    }

    /// The index of the token so many places back, which is out of range if there is none.
    pub fn back(&self, places: usize) -> usize {
        self.before.checked_sub(places).unwrap_or(self.tokens.len())
    }

    /// The brackets that are open before the token `end`, innermost first.
    pub fn open_brackets(&self, end: usize) -> impl Iterator<Item = usize> {
        let mut depth = 0_usize;
        (0..end).rev().filter(move |&index| {
            let kind = self.tokens[index].kind;
            depth += usize::from(matches!(kind, CloseParen | CloseBracket | CloseBrace));
            let opens = matches!(kind, OpenParen | OpenBracket | OpenBrace);
            let is_open = opens && depth == 0;
            depth = depth.saturating_sub(usize::from(opens));
            is_open
        })
    }

    /// The first token of the item or statement that is under way before the token `end`.
    pub fn start_of_statement(&self, end: usize) -> usize {
        // The braces of `f({1, 2}, 3)` end nothing.
        let ends_one = |&index: &usize| match self.tokens[index].kind {
            OpenBrace => !matches!(self.kind(index.wrapping_sub(1)), Some(OpenParen | Comma | Assign)),
            CloseBrace => !matches!(self.kind(index + 1), Some(CloseParen | Comma)),
            kind => kind == Semicolon,
        };
        (0..end).rfind(ends_one).map_or(0, |boundary| boundary + 1)
    }

    /// The first word of what each open brace belongs to, innermost first.
    fn headings(&self) -> impl Iterator<Item = Option<TokenKind>> {
        let mut depth = 0_usize;
        let is_open = move |index: &usize| match self.tokens[*index].kind {
            OpenBrace if depth == 0 => true,
            kind => {
                depth = depth + usize::from(kind == CloseBrace) - usize::from(kind == OpenBrace);
                false
            }
        };
        (0..self.before).rev().filter(is_open).map(|brace| self.kind(self.start_of_statement(brace)))
    }

    pub fn block(&self) -> Block {
        let mut headings = self.headings().flatten();
        match (headings.next(), headings.next()) {
            (None | Some(Class | Interface | Struct), _) => Block::Items,
            (Some(Event | Service), _) => Block::Action,
            (Some(Resource), _) => Block::Resource,
            (Some(Rewards), _) => Block::Rewards,
            (_, Some(Rewards)) => Block::Reward,
            _ => Block::Statements,
        }
    }

    pub fn is_in_process(&self) -> bool {
        self.headings().any(|heading| heading == Some(Process))
    }

    pub fn is_in_rewards(&self) -> bool {
        self.headings().any(|heading| heading == Some(Rewards))
    }

    /// Whether a declaration or a scope surrounds the position. One left open ends at its last token.
    pub fn is_within(&self, span: Span) -> bool {
        let previous = self.tokens.get(self.back(1)).filter(|token| token.kind != CloseBrace);
        span.start <= self.offset
            && previous.map_or(self.offset < span.end, |token| token.span.end <= span.end)
    }
}
