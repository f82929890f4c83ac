//! Text to a syntax tree, whatever the text.

mod builder;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    ray,
    "/parser/ray.rs"
);

use crate::lexer::{self, Lexed};
use crate::recovery::Extent;
use crate::{Diagnostic, Span, Token, ast, codes, recovery};
use builder::Builder;
use lalrpop_util::ParseError;

/// How deep brackets and blocks may nest.
pub const MAX_BRACKET_DEPTH: usize = 256;
/// How deep an expression, or a chain of `else if`, may be. Later stages recurse over the tree.
pub const MAX_TREE_DEPTH: usize = 2000;
/// The most words, numbers and signs in a model. Each takes some hundreds of bytes in later stages.
pub const MAX_TOKENS: usize = 1_000_000;
/// Past this many syntax errors, the text is probably not a model.
pub(crate) const MAX_ERRORS: usize = 100;

#[derive(Clone, Debug)]
pub struct Parsed {
    /// What was understood. Where a name is missing, the tree has an empty one.
    pub file: ast::File,
    /// In the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// The tokens that the tree was built from, after any repairs.
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
}

/// Parses one file, adding `base` to every span.
pub fn parse(text: &str, base: usize) -> Parsed {
    let mut lexed = lexer::lex(text);
    if let Some(&Token { span, .. }) = lexed.tokens.get(MAX_TOKENS) {
        let message = format!("a model may have at most {MAX_TOKENS} words, numbers and signs");
        let mut error = Diagnostic::new(codes::TOO_DEEP, span, message);
        error.note("arrays, families and classes say the same in fewer");
        lexed = Lexed { diagnostics: vec![error], ..Lexed::default() };
    }
    recovery::prepare(&mut lexed, text);
    let mut built = build_tree(&lexed, text, base);
    // Text that is being edited mostly has one error, so one repair is tried before a search for more.
    for extent in [Extent::OneError, Extent::Everything] {
        if let Err(refusal) = built {
            recovery::mend(&mut lexed, text, refusal, extent);
            built = build_tree(&lexed, text, base);
        }
    }
    let (file, tree_errors) = built.unwrap_or_default();
    lexed.shift(base);
    let Lexed { tokens, comments, mut diagnostics, .. } = lexed;
    diagnostics.extend(tree_errors);
    diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span.start);
    if let Some(first_dropped) = diagnostics.get(MAX_ERRORS).map(|diagnostic| diagnostic.primary.span) {
        diagnostics.truncate(MAX_ERRORS);
        diagnostics.push(too_many_errors(first_dropped));
    }
    Parsed { file, diagnostics, tokens, comments }
}

pub(crate) fn too_many_errors(span: Span) -> Diagnostic {
    Diagnostic::new(
        codes::TOO_MANY_ERRORS,
        span,
        "too many syntax errors: those after this point are not shown",
    )
}

fn build_tree(lexed: &Lexed, text: &str, base: usize) -> Result<(ast::File, Vec<Diagnostic>), Refusal> {
    let mut builder = Builder::new(text, base, &lexed.comments);
    let file = run(&mut builder, &mut lexed.tokens.iter().copied(), base)?;
    Ok((file, builder.diagnostics))
}

/// Where the parser stopped.
pub(crate) struct Refusal {
    /// How many tokens it accepted.
    pub accepted: usize,
    /// The terminals that could come next, as the grammar spells them.
    pub expected: Vec<String>,
}

/// `None` if the tokens are a whole file.
pub(crate) fn refusal(tokens: &mut dyn Iterator<Item = Token>, text: &str) -> Option<Refusal> {
    run(&mut Builder::new(text, 0, &[]), tokens, 0).err()
}

// The iterator is `dyn` so that the generated parser is compiled once.
fn run(
    builder: &mut Builder,
    tokens: &mut dyn Iterator<Item = Token>,
    base: usize,
) -> Result<ast::File, Refusal> {
    let mut read = 0;
    let located = tokens.map(|token| {
        read += 1;
        (token.span.start + base, token.kind, token.span.end + base)
    });
    ray::FileParser::new().parse(builder, located).map_err(|error| match error {
        ParseError::UnrecognizedToken { expected, .. } => Refusal { accepted: read - 1, expected },
        ParseError::UnrecognizedEof { expected, .. } => Refusal { accepted: read, expected },
        _ => Refusal { accepted: read - 1, expected: Vec::new() },
    })
}
