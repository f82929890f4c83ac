//! The layout of all that lies within one statement: expressions, lists and headings.

use super::nodes::{Role, Separator, TokenTree};
use super::printer::Piece;
use super::writer::Writer;
use crate::TokenKind::*;

fn loosest(nodes: &[TokenTree]) -> Option<Separator> {
    nodes.iter().filter_map(TokenTree::separator).min()
}

/// Of the lines of a phrase after its first.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Indent {
    Hanging,
    /// Brackets have indented the whole.
    Flush,
}

/// Where a list that does not fit one line is broken.
#[derive(Clone, Copy, PartialEq)]
enum Wrap {
    WhenFull,
    AtEveryComma,
}

impl Writer<'_> {
    pub fn phrase(&mut self, nodes: &[TokenTree], indent: Indent) {
        let Some(separator) = loosest(nodes) else { return self.words(nodes) };
        let mut parts = nodes.chunk_by(|_, next| next.separator() != Some(separator)).peekable();
        let hangs = indent == Indent::Hanging
            && matches!(separator, Separator::Comma | Separator::Choice | Separator::Binary(_));
        let wrap = if hangs { Wrap::WhenFull } else { Wrap::AtEveryComma };
        self.group(|writer| {
            if let Some(first) = parts.next_if(|part| part[0].separator() != Some(separator)) {
                writer.phrase(first, Indent::Hanging);
            }
            let rest = |writer: &mut Self| {
                for part in parts {
                    writer.continuation(part, separator, wrap);
                }
            };
            if hangs { writer.indented(rest) } else { rest(writer) }
        });
    }

    /// A separator and what follows it.
    fn continuation(&mut self, part: &[TokenTree], separator: Separator, wrap: Wrap) {
        let (before, after) = match separator {
            Separator::Semicolon | Separator::Comma => (None, Some(Piece::Break)),
            Separator::Label => (None, Some(Piece::Space)),
            Separator::Range => (None, None),
            Separator::Assign | Separator::In => (Some(Piece::Space), Some(Piece::Space)),
            Separator::Choice | Separator::Binary(_) => (Some(Piece::Break), Some(Piece::Space)),
        };
        if let Some(piece) = before {
            self.push(piece);
        }
        self.token(part[0].token);
        let operand = |writer: &mut Self| {
            if let Some(piece) = after {
                writer.push(piece);
            }
            writer.phrase(&part[1..], Indent::Hanging);
        };
        match part {
            [_] => {}
            // In a group of its own, a break is taken only when the line is full.
            _ if wrap == Wrap::WhenFull && separator == Separator::Comma => self.group(operand),
            _ => operand(self),
        }
    }

    fn words(&mut self, nodes: &[TokenTree]) {
        for (index, node) in nodes.iter().enumerate() {
            if index > 0 && self.needs_space(&nodes[index - 1], node) {
                self.push(Piece::Space);
            }
            match node.closer {
                Some(_) => self.brackets(node),
                None => self.token(node.token),
            }
        }
    }

    fn needs_space(&self, last: &TokenTree, next: &TokenTree) -> bool {
        match (last.token.kind, next.token.kind) {
            // Together, these would read as another token.
            (Minus, Minus) | (Plus, Plus) | (Step(_), Minus | Plus) | (Integer, Dot) => true,
            (Not, _) => last.token.text(self.text) == "not",
            _ if matches!(last.role, Role::Prefix | Role::Joint) => false,
            _ if matches!(next.role, Role::Suffix | Role::Joint) => false,
            (kind, OpenParen | OpenBracket) => {
                last.role == Role::Cast || matches!(kind, If | While | For | Guard | Return)
            }
            _ => true,
        }
    }

    fn brackets(&mut self, node: &TokenTree) {
        let inside = &node.children[..];
        let closer = node.last_token();
        let is_simple = inside.len() <= 1 && inside.iter().all(|only| only.closer.is_none());
        if node.token.kind == OpenBracket || is_simple && node.role != Role::Variants {
            self.token(node.token);
            self.phrase(inside, Indent::Hanging);
            return self.token(closer);
        }
        let edge = if node.role == Role::Variants { Piece::Break } else { Piece::TightBreak };
        let holds_rows = inside.iter().any(|child| child.role == Role::Array);
        self.group(|writer| {
            writer.token(node.token);
            writer.indented(|writer| {
                writer.push(edge);
                if node.role == Role::Array {
                    writer.array(inside, if holds_rows { Wrap::AtEveryComma } else { Wrap::WhenFull });
                } else {
                    writer.phrase(inside, Indent::Flush);
                }
                writer.comments_before(closer.span.start);
            });
            writer.keeps_blank_line = false;
            writer.push(edge);
            writer.token(closer);
        });
    }

    /// Numbers fill their lines; the rows of a matrix take one each.
    fn array(&mut self, inside: &[TokenTree], wrap: Wrap) {
        let mut parts = inside.chunk_by(|_, next| next.token.kind != Comma);
        self.phrase(parts.next().unwrap_or_default(), Indent::Hanging);
        for part in parts {
            self.continuation(part, Separator::Comma, wrap);
        }
    }
}
