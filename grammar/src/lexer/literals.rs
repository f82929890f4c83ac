//! Numbers and strings: where they end, and what they mean.

use super::scanner::Scanner;
use super::{TokenKind, words};
use crate::{Diagnostic, Span, codes};
use std::borrow::Cow;

fn without_underscores(digits: &str) -> Cow<'_, str> {
    if digits.contains('_') { digits.replace('_', "").into() } else { digits.into() }
}

pub(crate) fn integer_value(written: &str) -> Option<i64> {
    let digits = without_underscores(written);
    match digits.strip_prefix("0x") {
        Some(hexadecimal) => i64::from_str_radix(hexadecimal, 16).ok(),
        None => digits.parse().ok(),
    }
}

pub(crate) fn decimal_value(written: &str) -> Option<f64> {
    without_underscores(written).parse().ok().filter(|value: &f64| value.is_finite())
}

/// `\"` and `\\` are the only escapes, so that a Windows path means what it says.
pub(crate) fn text_value(written: &str) -> String {
    let mut characters = written.chars().skip(1).peekable();
    let mut value = String::new();
    while let Some(character) = characters.next() {
        match character {
            '\\' => value.push(characters.next_if(|next| matches!(next, '"' | '\\')).unwrap_or('\\')),
            _ if characters.peek().is_none() && "\"'”’“".contains(character) => {}
            _ => value.push(character),
        }
    }
    value
}

pub(super) fn finish_text(scanner: &mut Scanner, diagnostics: &mut Vec<Diagnostic>) -> TokenKind {
    let rest = scanner.remainder();
    let mut escaped = false;
    let end = rest.find(|character| {
        let ends = character == '\n' || character == '"' && !escaped;
        escaped = character == '\\' && !escaped;
        ends
    });
    let line = &rest[..end.unwrap_or(rest.len())];
    if rest[line.len()..].starts_with('"') {
        scanner.bump(line.len() + 1);
        return TokenKind::Text;
    }
    scanner.bump(line.trim_end_matches([';', ')', '{', ' ', '\r']).len());
    let span = scanner.span;
    let mut error = Diagnostic::new(codes::UNTERMINATED, span, "this string has no closing quote");
    error.label("a string ends on the line where it starts").fix("close it", Span::at(span.end), "\"");
    diagnostics.push(error);
    TokenKind::Text
}

pub(super) fn finish_number(scanner: &mut Scanner, diagnostics: &mut Vec<Diagnostic>) -> TokenKind {
    let is_integer = |written: &str| !written.contains(['.', 'e', 'E']) || written.starts_with("0x");
    if is_integer(scanner.slice())
        && scanner.remainder().starts_with('.')
        && !scanner.remainder().starts_with("..")
    {
        scanner.bump(1);
    }
    let number = scanner.slice();
    scanner.take_while(words::continues_name);
    let written = scanner.slice();
    let span = scanner.span;
    let mut error = Diagnostic::new(codes::BAD_NUMBER, span, "");
    let mut kind = TokenKind::BrokenValue;
    if written.starts_with("0x") && integer_value(written).is_some() {
        return TokenKind::Integer;
    } else if written != number {
        error.message = format!("`{written}` is neither a number nor a name");
        error.note(
            "a number takes no suffix or unit, a name cannot start with a digit, and a product needs `*`",
        );
        if matches!(&written[number.len()..], "L" | "l" | "f" | "F" | "d" | "D") {
            error.fix("remove the suffix", span, number);
        }
    } else if written.starts_with('.') || written.ends_with('.') {
        let full = if written.starts_with('.') { format!("0{written}") } else { format!("{written}0") };
        error.message = "a number needs digits on both sides of its dot".into();
        error.fix(format!("write `{full}`"), span, full);
        kind = TokenKind::Decimal;
    } else if is_integer(written) {
        if integer_value(written).is_some() {
            return TokenKind::Integer;
        }
        error.message = "this number is too large for an integer".into();
        error.label(format!("the largest is {}", i64::MAX)).fix(
            "make it a `double`",
            Span::at(span.end),
            ".0",
        );
    } else if decimal_value(written).is_some() {
        return TokenKind::Decimal;
    } else {
        error.message = "this number is too large for a `double`".into();
        error.label("the largest is about 1.8e308");
    }
    diagnostics.push(error);
    kind
}
