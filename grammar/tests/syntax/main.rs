//! The parser and the formatter, through their public interface.

mod expressions;
mod formatting;
mod random_text;
mod recovery;
mod trees;

use raylc_grammar::parse;

/// Uses every construct of the language, in the standard layout.
const TOUR: &str = include_str!("tour.ray");

/// The tree of a text without errors, printed without its spans.
fn shape(text: &str) -> String {
    let parsed = parse(text, 0);
    assert_eq!(parsed.diagnostics, [], "{text}");
    let printed = format!("{:?}", parsed.file);
    let mut parts = printed.split("Span {");
    let start = parts.next().into_iter();
    start.chain(parts.filter_map(|part| Some(part.split_once('}')?.1))).collect()
}
