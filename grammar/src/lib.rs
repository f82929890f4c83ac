//! The syntax of the `.ray` language. Knows nothing of types or files.

pub mod ast;
pub mod built_ins;
mod codes;
mod diagnostic;
mod formatter;
mod lexer;
mod limits;
mod parser;
mod parsing;
mod recovery;
mod span;

pub use diagnostic::{Diagnostic, Edit, Fix, Label, Severity};
pub use formatter::format;
pub use lexer::{NOT_TYPE_NAMES, RESERVED_WORDS, Token, TokenKind, Tokenised, is_name, tokenise};
pub use limits::{MAX_BRACKET_DEPTH, MAX_TOKENS, MAX_TREE_DEPTH};
pub use parsing::{Parsed, parse, parse_expression};
pub use span::Span;
