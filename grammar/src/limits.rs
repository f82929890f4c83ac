//! What keeps any text from overflowing a stack, or the memory.

use crate::{Diagnostic, Span, codes};

/// How deep brackets and blocks may nest.
pub const MAX_BRACKET_DEPTH: usize = 256;
/// How deep an expression, or a chain of `else if`, may be. Later stages recurse over the tree.
pub const MAX_TREE_DEPTH: usize = 2000;
/// The most words, numbers and signs in a model. Each takes some hundreds of bytes in later stages.
pub const MAX_TOKENS: usize = 1_000_000;
/// Past this many syntax errors, the text is probably not a model.
pub(crate) const MAX_ERRORS: usize = 100;

pub(crate) fn too_many_errors(span: Span) -> Diagnostic {
    Diagnostic::new(
        codes::TOO_MANY_ERRORS,
        span,
        "too many syntax errors: those after this point are not shown",
    )
}
