//! The words and signs of the language.

use crate::Span;
use crate::ast::BinaryOp;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: TokenKind,
    /// Empty for a token that recovery supplied.
    pub span: Span,
    pub starts_line: bool,
    /// The width of the white space that begins this token's line.
    pub indent: u16,
}

impl Token {
    /// A token that the text lacks, placed right after this one.
    pub(crate) fn followed_by(self, kind: TokenKind) -> Token {
        Token { kind, span: Span::at(self.span.end), starts_line: false, indent: self.indent }
    }

    /// A token that the text lacks, placed right before this one.
    pub(crate) fn preceded_by(self, kind: TokenKind) -> Token {
        Token { kind, span: Span::at(self.span.start), ..self }
    }

    pub(crate) fn is_supplied(self) -> bool {
        self.span.start == self.span.end
    }

    pub(crate) fn text(self, text: &str) -> &str {
        &text[self.span.start..self.span.end]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Name,
    Integer,
    Decimal,
    Text,
    Comment,

    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Semicolon,
    Comma,
    Colon,
    Dot,
    Range,
    Question,
    Hash,
    Assign,
    /// `+=` and the like.
    AssignWith(BinaryOp),
    /// `++` or `--`.
    Step(i8),
    Plus,
    Minus,
    /// `*`, `/` or `%`.
    Product(BinaryOp),
    ShiftLeft,
    ShiftRight,
    Less,
    Greater,
    /// `<=` or `>=`.
    OrEqual(BinaryOp),
    /// `==` or `!=`.
    Equality(BinaryOp),
    BitAnd,
    BitXor,
    BitOr,
    And,
    Or,
    Not,
    Complement,

    // Reserved words.
    BuiltInType,
    /// `true`, `false`, `null` or `this`.
    Constant,
    Break,
    Case,
    Continue,
    Else,
    For,
    If,
    Return,
    While,

    // Words that are keywords only where a name could not stand.
    Class,
    Enum,
    Event,
    Function,
    Immediate,
    Implements,
    Import,
    In,
    Interface,
    List,
    Main,
    /// `const`, `param` or `shared`.
    Modifier,
    Parts,
    Process,
    Resource,
    /// `with`, `within` or `unless`.
    Guard,
    Rewards,
    Service,
    Struct,
    /// `else:`
    ElseLabel,

    /// Stands for an expression that did not parse.
    BrokenValue,
    /// Stands for an item, statement or reward that did not parse.
    Broken,
}

impl TokenKind {
    /// The operator that this is between two values, and how tightly it binds, which is as in Java.
    pub(crate) fn as_binary(self) -> Option<(BinaryOp, u8)> {
        Some(match self {
            Self::Or => (BinaryOp::Or, 0),
            Self::And => (BinaryOp::And, 1),
            Self::BitOr => (BinaryOp::BitOr, 2),
            Self::BitXor => (BinaryOp::BitXor, 3),
            Self::BitAnd => (BinaryOp::BitAnd, 4),
            Self::Equality(operator) => (operator, 5),
            Self::Less => (BinaryOp::Less, 6),
            Self::Greater => (BinaryOp::Greater, 6),
            Self::OrEqual(operator) => (operator, 6),
            Self::ShiftLeft => (BinaryOp::ShiftLeft, 7),
            Self::ShiftRight => (BinaryOp::ShiftRight, 7),
            Self::Plus => (BinaryOp::Add, 8),
            Self::Minus => (BinaryOp::Subtract, 8),
            Self::Product(operator) => (operator, 9),
            _ => return None,
        })
    }

    pub(crate) fn opens(self) -> bool {
        matches!(self, Self::OpenParen | Self::OpenBracket | Self::OpenBrace)
    }

    pub(crate) fn closes(self) -> bool {
        matches!(self, Self::CloseParen | Self::CloseBracket | Self::CloseBrace)
    }

    /// Whether an item or statement may start after this token.
    pub(crate) fn is_boundary(self) -> bool {
        matches!(self, Self::Semicolon | Self::OpenBrace | Self::CloseBrace | Self::Broken)
    }

    pub(crate) fn ends_value(self) -> bool {
        use TokenKind::*;
        matches!(
            self,
            Name | Integer | Decimal | Text | Constant | CloseParen | CloseBracket | Hash | BrokenValue
        )
    }

    /// Whether this token starts an item, and never a statement.
    pub(crate) fn starts_item(self) -> bool {
        use TokenKind::*;
        matches!(
            self,
            Class
                | Enum
                | Event
                | Function
                | Immediate
                | Import
                | Interface
                | Main
                | Parts
                | Process
                | Resource
                | Rewards
                | Service
                | Struct
        )
    }
}
