//! The layout of items and statements.

use super::nodes::{Role, Separator, TokenTree};
use super::phrases::Indent;
use super::printer::Piece;
use super::writer::Writer;
use crate::TokenKind::{self, *};

/// A body with more statements than this takes a line for each, even if one line would hold them.
const MOST_STATEMENTS_ON_A_LINE: usize = 4;

/// Splits a body into its items or statements. A `case` label counts as one.
fn elements(nodes: &[TokenTree], keyword: Option<TokenKind>) -> Vec<&[TokenTree]> {
    let is_case = keyword == Some(Case);
    let goes_on = |last: &TokenTree, next: &TokenTree| {
        let ends = last.token.kind == Semicolon || last.role.ends_element() || is_case && is_label(last);
        !ends || next.token.kind == Else
    };
    nodes.chunk_by(goes_on).collect()
}

fn is_label(node: &TokenTree) -> bool {
    node.token.kind == ElseLabel || node.separator() == Some(Separator::Label)
}

impl Writer<'_> {
    pub fn file(&mut self, nodes: &[TokenTree]) {
        self.sequence(&elements(nodes, None), Piece::NewLine);
        self.keeps_blank_line = true;
        self.comments_before(self.text.len());
    }

    fn sequence(&mut self, elements: &[&[TokenTree]], between: Piece<'static>) {
        for (index, element) in elements.iter().enumerate() {
            self.push(between);
            self.keeps_blank_line = index > 0;
            self.element(element);
        }
    }

    /// The blocks of one element share a group, so that an `if` and its `else` break together.
    fn element(&mut self, nodes: &[TokenTree]) {
        self.group(|writer| {
            for (index, part) in nodes.split_inclusive(|node| node.role == Role::Block).enumerate() {
                if index > 0 {
                    writer.push(Piece::Space);
                }
                match part.split_last() {
                    Some((block, head)) if block.role == Role::Block => {
                        writer.phrase(head, Indent::Hanging);
                        writer.push(Piece::Space);
                        writer.block(block, head);
                    }
                    Some((end, head)) if end.token.kind == Semicolon || is_label(end) => {
                        writer.phrase(head, Indent::Hanging);
                        writer.token(end.token);
                    }
                    _ => writer.phrase(part, Indent::Hanging),
                }
            }
        });
    }

    fn block(&mut self, block: &TokenTree, head: &[TokenTree]) {
        let keyword = head.first().map(|first| first.token.kind);
        let elements = elements(&block.children, keyword);
        let most_on_a_line = match keyword {
            Some(Class | Interface | Rewards) => 1,
            _ => MOST_STATEMENTS_ON_A_LINE,
        };
        let between = if elements.len() > most_on_a_line { Piece::NewLine } else { Piece::Break };
        let closer = block.last_token();
        self.token(block.token);
        if elements.is_empty() && !self.has_comments_before(closer.span.start) {
            self.push(Piece::Space);
            return self.token(closer);
        }
        self.indented(|writer| {
            if keyword == Some(Case) {
                writer.arms(&elements, between);
            } else {
                writer.sequence(&elements, between);
            }
            writer.keeps_blank_line = !elements.is_empty();
            writer.comments_before(closer.span.start);
        });
        self.keeps_blank_line = false;
        self.push(Piece::Break);
        self.token(closer);
    }

    fn arms(&mut self, elements: &[&[TokenTree]], between: Piece<'static>) {
        let arms = elements.chunk_by(|_, next| !next.last().is_some_and(is_label));
        for (index, arm) in arms.enumerate() {
            self.push(between);
            self.keeps_blank_line = index > 0;
            self.group(|writer| {
                writer.element(arm[0]);
                match arm[1..] {
                    [only] if only[0].role == Role::Block => writer.sequence(&[only], Piece::Space),
                    _ => writer.indented(|writer| writer.sequence(&arm[1..], Piece::Break)),
                }
            });
        }
    }
}
