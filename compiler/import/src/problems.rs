//! The errors and warnings of importing, each at its place in the source file.

use raylc_grammar::{Diagnostic, Span};

pub type Result<T = ()> = std::result::Result<T, Box<Diagnostic>>;

pub const MALFORMED: &str = "E0601";
pub const UNSUPPORTED: &str = "E0602";
const INVALID: &str = "E0603";
pub const OPEN_CONSTANT: &str = "E0604";
const PAST_A_LIMIT: &str = "E0605";
pub const LEFT_OUT: &str = "W0601";
pub const ASSUMED: &str = "W0602";
pub const FROZEN_RATE: &str = "W0603";

/// The deepest nesting of elements, brackets or statements.
pub const MOST_NESTING: usize = 200;

pub fn malformed(span: Span, message: impl Into<String>) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(MALFORMED, span, message))
}

pub fn unsupported(span: Span, what: impl AsRef<str>) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(UNSUPPORTED, span, format!("{} is not supported", what.as_ref())))
}

pub fn invalid(span: Span, message: impl Into<String>) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(INVALID, span, message))
}

pub fn past_limit(span: Span, limit: usize, unit: &str) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(PAST_A_LIMIT, span, format!("this is past the limit of {limit} {unit}")))
}

pub fn found_character(character: char) -> String {
    match raylc_text::pasted_character(&character.to_string()) {
        Some(pasted) => format!("found {pasted}"),
        None if character.is_ascii_graphic() => format!("found `{character}`"),
        None => format!("found the character `{}` (U+{:04X})", character.escape_debug(), character as u32),
    }
}
