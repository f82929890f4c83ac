//! Tokens nested by their brackets, each with the part that it plays in the layout.

use crate::{Span, Token, TokenKind, TokenKind::*};
use std::iter::Peekable;

/// How loosely a separator binds, loosest first. A phrase breaks at its loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Separator {
    Semicolon,
    Label,
    Comma,
    Assign,
    In,
    Range,
    Choice,
    Binary(u8),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Plain,
    Separates(Separator),
    /// Takes no space after it.
    Prefix,
    /// Takes no space before it.
    Suffix,
    /// Takes no space on either side.
    Joint,
    Cast,
    Block,
    Array,
    Variants,
}

pub(super) struct TokenTree {
    /// For a group, its opening bracket.
    pub token: Token,
    pub role: Role,
    pub children: Vec<TokenTree>,
    pub closer: Option<Token>,
}

/// Also drops each `;` that ends nothing.
pub(super) fn nest(tokens: &[Token], comments: &[Span]) -> Vec<TokenTree> {
    read(&mut tokens.iter().copied().peekable(), Role::Block, comments)
}

fn read(
    tokens: &mut Peekable<impl Iterator<Item = Token>>,
    parent: Role,
    comments: &[Span],
) -> Vec<TokenTree> {
    let mut nodes: Vec<TokenTree> = Vec::new();
    let mut open_choices = 0;
    let mut open_lists = 0;
    while let Some(token) = tokens.next_if(|token| !token.kind.closes()) {
        let last = nodes.last();
        let ends_nothing = last.is_none_or(|last| last.token.kind == Semicolon || last.role.ends_element());
        if token.kind == Semicolon
            && parent == Role::Block
            && ends_nothing
            && !follows_comment(token, last, comments)
        {
            continue;
        }
        let follows_value =
            last.is_some_and(|last| last.role != Role::Cast && last.last_token().kind.ends_value());
        let role = match token.kind {
            OpenBrace if parent != Role::Block || last.is_some_and(|last| last.token.kind == Assign) => {
                Role::Array
            }
            OpenBrace if nodes.len() >= 2 && nodes[nodes.len() - 2].token.kind == Enum => Role::Variants,
            OpenBrace => Role::Block,
            Less if last.is_some_and(|last| last.token.kind == List) => {
                open_lists += 1;
                Role::Joint
            }
            Greater | ShiftRight if open_lists > 0 => {
                open_lists -= if token.kind == Greater { 1 } else { 2 };
                Role::Suffix
            }
            Question | Colon if token.kind == Question || open_choices > 0 => {
                open_choices += if token.kind == Question { 1 } else { -1 };
                Role::Separates(Separator::Choice)
            }
            // `execute(server:serve)`
            Colon if parent != Role::Block => Role::Joint,
            Plus | Minus | Step(_) if !follows_value => Role::Prefix,
            kind => fixed_role(kind),
        };
        let mut node = TokenTree { token, role, children: Vec::new(), closer: None };
        if token.kind.opens() {
            node.children = read(tokens, role, comments);
            node.closer = tokens.next();
            if token.kind == OpenParen
                && matches!(&node.children[..], [only] if only.token.kind == BuiltInType)
            {
                node.role = Role::Cast;
            }
        }
        nodes.push(node);
    }
    nodes
}

/// Such a `;` stays, since it keeps a `///` comment from documenting the next item.
fn follows_comment(token: Token, last: Option<&TokenTree>, comments: &[Span]) -> bool {
    let before = &comments[..comments.partition_point(|comment| comment.start < token.span.start)];
    before.last().is_some_and(|comment| last.is_none_or(|last| comment.start >= last.last_token().span.end))
}

fn fixed_role(kind: TokenKind) -> Role {
    match kind {
        Semicolon => Role::Separates(Separator::Semicolon),
        Colon => Role::Separates(Separator::Label),
        Comma => Role::Separates(Separator::Comma),
        Assign | AssignWith(_) => Role::Separates(Separator::Assign),
        In => Role::Separates(Separator::In),
        Range => Role::Separates(Separator::Range),
        Not | Complement => Role::Prefix,
        Hash | Step(_) => Role::Suffix,
        Dot => Role::Joint,
        _ => kind.as_binary().map_or(Role::Plain, |(_, level)| Role::Separates(Separator::Binary(level))),
    }
}

impl Role {
    pub fn ends_element(self) -> bool {
        matches!(self, Role::Block | Role::Variants)
    }
}

impl TokenTree {
    pub fn last_token(&self) -> Token {
        self.closer.unwrap_or(self.token)
    }

    pub fn separator(&self) -> Option<Separator> {
        if let Role::Separates(separator) = self.role { Some(separator) } else { None }
    }
}
