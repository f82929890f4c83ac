//! Tokens to a syntax tree, or to the place where they stop making sense.

mod builder;

#[allow(clippy::all)]
mod ray;

use crate::lexer::Lexed;
use crate::{Diagnostic, Token, ast};
use builder::Builder;
use lalrpop_util::ParseError;

#[derive(Default)]
pub(crate) struct Tree {
    pub file: ast::File,
    pub diagnostics: Vec<Diagnostic>,
}

pub(crate) fn build_tree(lexed: &Lexed, text: &str, base: usize) -> Result<Tree, Rejection> {
    let mut builder = Builder::new(text, base, &lexed.comments);
    let file = run(&mut builder, &mut lexed.tokens.iter().copied(), base)?;
    Ok(Tree { file, diagnostics: builder.diagnostics })
}

/// Where the parser stopped.
pub(crate) struct Rejection {
    /// How many tokens it accepted.
    pub accepted: usize,
    /// The terminals that could come next, as the grammar spells them.
    pub expected: Vec<String>,
}

/// `None` if the tokens are a whole file.
pub(crate) fn rejection(tokens: &mut dyn Iterator<Item = Token>, text: &str) -> Option<Rejection> {
    run(&mut Builder::new(text, 0, &[]), tokens, 0).err()
}

// The iterator is `dyn` so that the generated parser is compiled once.
fn run(
    builder: &mut Builder,
    tokens: &mut dyn Iterator<Item = Token>,
    base: usize,
) -> Result<ast::File, Rejection> {
    let mut read = 0;
    let located = tokens.map(|token| {
        read += 1;
        (token.span.start + base, token.kind, token.span.end + base)
    });
    ray::FileParser::new().parse(builder, located).map_err(|error| match error {
        ParseError::UnrecognizedToken { expected, .. } => Rejection { accepted: read - 1, expected },
        ParseError::UnrecognizedEof { expected, .. } => Rejection { accepted: read, expected },
        _ => Rejection { accepted: read - 1, expected: Vec::new() },
    })
}
