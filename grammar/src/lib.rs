//! The syntax of the `.ray` language. Knows nothing of types or files.

pub mod ast;
mod codes;
mod diagnostic;
mod formatter;
mod lexer;
mod parser;
mod recovery;
mod span;

pub use diagnostic::{Diagnostic, Edit, Fix, Label, Severity};
pub use formatter::format;
pub use lexer::{NOT_TYPE_NAMES, RESERVED_WORDS, Token, TokenKind, is_name, tokenise};
pub use parser::{MAX_BRACKET_DEPTH, MAX_TOKENS, MAX_TREE_DEPTH, Parsed, parse};
pub use span::Span;
