//! The longest token at a place in the text. It is written by hand, since simulators build it too, and a
//! generator of lexers would lengthen every user's first build.

use super::token::TokenKind;
use crate::Span;
use crate::ast::BinaryOp::*;

pub(super) struct Scanner<'text> {
    text: &'text str,
    /// Of the token that is being read.
    pub span: Span,
}

/// What a token begins with.
pub(super) enum Opening {
    /// A whole sign; a number without its suffix; or what opens a string or a comment.
    Known(TokenKind),
    /// The first character of a word, or one that the language does not have.
    Other,
}

impl<'text> Scanner<'text> {
    pub fn new(text: &'text str) -> Self {
        Self { text, span: Span::at(0) }
    }

    /// Starts the next token. None at the end of the text.
    #[inline]
    pub fn open_token(&mut self) -> Option<Opening> {
        let is_blank = |byte: &u8| matches!(byte, b' ' | b'\t'..=b'\r');
        let blanks = self.remainder().bytes().take_while(is_blank).count();
        self.span = Span::at(self.span.end + blanks);
        let rest = self.remainder();
        let known = number_at(rest.as_bytes()).or_else(|| sign_at(rest.as_bytes()));
        if let Some(Match { kind, length }) = known {
            self.bump(length);
            return Some(Opening::Known(kind));
        }
        self.bump(rest.chars().next()?.len_utf8());
        Some(Opening::Other)
    }

    pub fn slice(&self) -> &'text str {
        &self.text[self.span.start..self.span.end]
    }

    pub fn remainder(&self) -> &'text str {
        &self.text[self.span.end..]
    }

    /// Adds so many bytes to the token.
    pub fn bump(&mut self, bytes: usize) {
        self.span.end += bytes;
    }

    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) {
        let rest = self.remainder();
        self.bump(rest.find(|character| !wanted(character)).unwrap_or(rest.len()));
    }
}

pub(super) struct Match {
    pub kind: TokenKind,
    length: usize,
}

fn number_at(text: &[u8]) -> Option<Match> {
    let digits_end = |start: usize| {
        text.get(start).filter(|first| first.is_ascii_digit())?;
        Some(start + text[start..].iter().take_while(|&&byte| byte.is_ascii_digit() || byte == b'_').count())
    };
    let whole = digits_end(0).unwrap_or(0);
    let mut length =
        if text.get(whole) == Some(&b'.') { digits_end(whole + 1).unwrap_or(whole) } else { whole };
    if length == 0 {
        return None;
    }
    let marker = match text[length..] {
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => 2,
        [b'e' | b'E', b'0'..=b'9', ..] => 1,
        _ => 0,
    };
    if marker > 0 {
        length += marker + text[length + marker..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    }
    Some(Match { kind: if length == whole { TokenKind::Integer } else { TokenKind::Decimal }, length })
}

/// No sign comes after one that it begins with.
pub(super) fn sign_at(text: &[u8]) -> Option<Match> {
    let (length, kind) = match text {
        [b'<', b'<', b'=', ..] => (3, TokenKind::AssignWith(ShiftLeft)),
        [b'>', b'>', b'=', ..] => (3, TokenKind::AssignWith(ShiftRight)),
        [b'+', b'=', ..] => (2, TokenKind::AssignWith(Add)),
        [b'-', b'=', ..] => (2, TokenKind::AssignWith(Subtract)),
        [b'*', b'=', ..] => (2, TokenKind::AssignWith(Multiply)),
        [b'/', b'=', ..] => (2, TokenKind::AssignWith(Divide)),
        [b'%', b'=', ..] => (2, TokenKind::AssignWith(Remainder)),
        [b'&', b'=', ..] => (2, TokenKind::AssignWith(BitAnd)),
        [b'|', b'=', ..] => (2, TokenKind::AssignWith(BitOr)),
        [b'^', b'=', ..] => (2, TokenKind::AssignWith(BitXor)),
        [b'<', b'=', ..] => (2, TokenKind::OrEqual(LessOrEqual)),
        [b'>', b'=', ..] => (2, TokenKind::OrEqual(GreaterOrEqual)),
        [b'=', b'=', ..] => (2, TokenKind::Equality(Equal)),
        [b'!', b'=', ..] => (2, TokenKind::Equality(NotEqual)),
        [b'/', b'/' | b'*', ..] => (2, TokenKind::Comment),
        [b'+', b'+', ..] => (2, TokenKind::Step(1)),
        [b'-', b'-', ..] => (2, TokenKind::Step(-1)),
        [b'<', b'<', ..] => (2, TokenKind::ShiftLeft),
        [b'>', b'>', ..] => (2, TokenKind::ShiftRight),
        [b'&', b'&', ..] => (2, TokenKind::And),
        [b'|', b'|', ..] => (2, TokenKind::Or),
        [b'.', b'.', ..] => (2, TokenKind::Range),
        [sign, ..] => (1, single_sign(*sign)?),
        [] => return None,
    };
    Some(Match { kind, length })
}

fn single_sign(sign: u8) -> Option<TokenKind> {
    Some(match sign {
        b'"' => TokenKind::Text,
        b'(' => TokenKind::OpenParen,
        b')' => TokenKind::CloseParen,
        b'[' => TokenKind::OpenBracket,
        b']' => TokenKind::CloseBracket,
        b'{' => TokenKind::OpenBrace,
        b'}' => TokenKind::CloseBrace,
        b';' => TokenKind::Semicolon,
        b',' => TokenKind::Comma,
        b':' => TokenKind::Colon,
        b'.' => TokenKind::Dot,
        b'?' => TokenKind::Question,
        b'#' => TokenKind::Hash,
        b'=' => TokenKind::Assign,
        b'+' => TokenKind::Plus,
        b'-' => TokenKind::Minus,
        b'*' => TokenKind::Product(Multiply),
        b'/' => TokenKind::Product(Divide),
        b'%' => TokenKind::Product(Remainder),
        b'<' => TokenKind::Less,
        b'>' => TokenKind::Greater,
        b'&' => TokenKind::BitAnd,
        b'^' => TokenKind::BitXor,
        b'|' => TokenKind::BitOr,
        b'!' => TokenKind::Not,
        b'~' => TokenKind::Complement,
        _ => return None,
    })
}
