//! Collects the pieces of a layout, weaving each comment in beside the token that it was written by.

use super::printer::Piece;
use crate::{Span, Token, TokenKind};

pub(super) struct Writer<'text> {
    pub text: &'text str,
    /// Those not yet written.
    comments: &'text [Span],
    /// The end of the last token or comment written.
    position: usize,
    pieces: Vec<Piece<'text>>,
    // A comment stays outside the groups that begin or end with its token, or it would break them all.
    owed_begins: usize,
    owed_comments: Vec<Piece<'text>>,
    /// Whether a blank line in the text at this point is kept.
    pub keeps_blank_line: bool,
}

impl<'text> Writer<'text> {
    pub fn new(text: &'text str, comments: &'text [Span]) -> Self {
        let pieces = Vec::new();
        let owed_comments = Vec::new();
        Self { text, comments, position: 0, pieces, owed_begins: 0, owed_comments, keeps_blank_line: false }
    }

    pub fn finish(mut self) -> Vec<Piece<'text>> {
        self.push(Piece::NewLine);
        self.pieces
    }

    pub fn push(&mut self, piece: Piece<'text>) {
        if !matches!(piece, Piece::Indent | Piece::Outdent) {
            self.pieces.append(&mut self.owed_comments);
            self.pieces.extend(std::iter::repeat_n(Piece::Begin, std::mem::take(&mut self.owed_begins)));
        }
        self.pieces.push(piece);
    }

    pub fn group(&mut self, write: impl FnOnce(&mut Self)) {
        self.owed_begins += 1;
        write(self);
        match self.owed_begins {
            0 => self.pieces.push(Piece::End),
            _ => self.owed_begins -= 1,
        }
    }

    pub fn indented(&mut self, write: impl FnOnce(&mut Self)) {
        self.push(Piece::Indent);
        write(self);
        self.push(Piece::Outdent);
    }

    pub fn token(&mut self, token: Token) {
        self.comments_before(token.span.start);
        self.blank_line_before(token.span.start);
        self.keeps_blank_line = false;
        let written = token.text(self.text);
        let is_spaced_label = token.kind == TokenKind::ElseLabel && !written.contains('/');
        self.push(Piece::Text(if is_spaced_label { "else:" } else { written }));
        self.position = token.span.end;
        while self.comments.first().is_some_and(|comment| comment.start < self.position) {
            self.comments = &self.comments[1..];
        }
        let is_beside = |gap: &str| gap.chars().all(|sign| sign.is_whitespace() && sign != '\n');
        while self.comments.first().is_some_and(|comment| is_beside(&self.text[self.position..comment.start]))
        {
            let comment = self.take_comment();
            let after = if matches!(comment, Piece::LineComment(_)) { Piece::NewLine } else { Piece::Space };
            self.owed_comments.extend([Piece::Space, comment, after]);
        }
    }

    pub fn has_comments_before(&self, offset: usize) -> bool {
        self.comments.first().is_some_and(|comment| comment.start < offset)
    }

    /// Writes the comments that have lines of their own, up to `offset`.
    pub fn comments_before(&mut self, offset: usize) {
        if !self.has_comments_before(offset) {
            return;
        }
        let owed_begins = std::mem::take(&mut self.owed_begins);
        self.push(Piece::NewLine);
        while self.has_comments_before(offset) {
            self.blank_line_before(self.comments[0].start);
            let comment = self.take_comment();
            self.push(comment);
            let next = self.comments.first().map_or(offset, |next| next.start.min(offset));
            self.push(if self.text[self.position..next].contains('\n') {
                Piece::NewLine
            } else {
                Piece::Space
            });
            self.keeps_blank_line = true;
        }
        self.owed_begins = owed_begins;
    }

    fn blank_line_before(&mut self, offset: usize) {
        if self.keeps_blank_line && self.text[self.position..offset].matches('\n').nth(1).is_some() {
            self.pieces.append(&mut self.owed_comments);
            self.pieces.push(Piece::BlankLine);
        }
    }

    fn take_comment(&mut self) -> Piece<'text> {
        let span = self.comments[0];
        self.comments = &self.comments[1..];
        self.position = span.end;
        let written = &self.text[span.start..span.end];
        if written.starts_with("//") { Piece::LineComment(written.trim_end()) } else { Piece::Text(written) }
    }
}
