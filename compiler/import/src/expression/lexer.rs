//! Cuts the text of any dialect into tokens.

use super::{Dialect, Type};
use crate::problems::{Result, found_character, malformed};
use crate::xml::Text;
use raylc_grammar::Span;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TokenKind {
    /// A place's marking is the name `#place`, and its capacity `cap place`.
    Name,
    /// Its text is as the language spells it.
    Number(Type),
    /// Its text keeps the quotes.
    Quoted,
    Symbol,
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub text: String,
    pub span: Span,
    pub starts_line: bool,
}

struct Lexeme {
    kind: TokenKind,
    text: String,
    /// In the source.
    length: usize,
}

pub fn tokenise(source: &Text, range: Range<usize>, dialect: Dialect) -> Result<Vec<Token>> {
    let mut at = range.start;
    let mut tokens = Vec::new();
    let mut starts_line = true;
    while let Some(first) = source.value[at..range.end].chars().next() {
        let rest = &source.value[at..range.end];
        let here = source.place(at, at + first.len_utf8());
        let closed_by = |end: &str, from: usize| {
            let length = rest[from..].find(end).map(|length| from + length + end.len());
            length.ok_or_else(|| malformed(here, format!("no `{end}` closes this")))
        };
        let blank = match first {
            '/' if rest.starts_with("//") => rest.find('\n').unwrap_or(rest.len()),
            '/' if rest.starts_with("/*") => closed_by("*/", 2)?,
            _ => rest.len() - rest.trim_start().len(),
        };
        if blank > 0 {
            starts_line |= rest[..blank].contains('\n');
            at += blank;
            continue;
        }
        let as_written = |kind, length: usize| Lexeme { kind, text: rest[..length].to_owned(), length };
        let place_prefix = [("#(", "#"), ("cap(", "cap ")].into_iter().find(|pair| rest.starts_with(pair.0));
        let Lexeme { kind, text, length } = match place_prefix.filter(|_| dialect == Dialect::Pipe) {
            Some((opening, prefix)) => {
                let length = closed_by(")", 0)?;
                let place = rest[opening.len()..length - 1].split([',', '@']).next().unwrap_or("");
                Lexeme { kind: TokenKind::Name, text: format!("{prefix}{}", place.trim()), length }
            }
            None if first == '#' && dialect == Dialect::GreatSpn => {
                as_written(TokenKind::Name, 1 + word_length(&rest[1..]))
            }
            None if first.is_alphabetic() || first == '_' => as_written(TokenKind::Name, word_length(rest)),
            None if first == '"' => as_written(TokenKind::Quoted, closed_by("\"", 1)?),
            None if rest
                .strip_prefix('.')
                .unwrap_or(rest)
                .starts_with(|digit: char| digit.is_ascii_digit()) =>
            {
                number(rest, dialect).ok_or_else(|| malformed(here, "this number is too large"))?
            }
            None => match (rest.as_bytes(), dialect) {
                ([b'\'', letter, b'\'', ..], Dialect::CSharp) => {
                    Lexeme { kind: TokenKind::Number(Type::Int), text: letter.to_string(), length: 3 }
                }
                _ if first.is_ascii_punctuation() => {
                    as_written(TokenKind::Symbol, symbol_length(rest, dialect))
                }
                _ => {
                    let found = found_character(first);
                    return Err(malformed(
                        here,
                        format!("expected a name, a number or an operator, but {found}"),
                    ));
                }
            },
        };
        tokens.push(Token { kind, text, span: source.place(at, at + length), starts_line });
        at += length;
        starts_line = false;
    }
    let span = tokens.last().map_or(source.place(at, at), |last| Span::at(last.span.end));
    tokens.push(Token { kind: TokenKind::End, text: String::new(), span, starts_line: true });
    Ok(tokens)
}

fn word_length(text: &str) -> usize {
    text.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(text.len())
}

fn symbol_length(text: &str, dialect: Dialect) -> usize {
    let own: &[&str] = match dialect {
        Dialect::Prism => &["<=>", "|||", "..", "->", "=>"],
        Dialect::GreatSpn => &["<->", "->"],
        Dialect::CSharp => &["++", "--", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<", ">>"],
        Dialect::Pipe => &[],
    };
    let mut symbols = own.iter().chain(&["<=", ">=", "==", "!=", "&&", "||"]);
    symbols.find(|symbol| text.starts_with(**symbol)).map_or(1, |symbol| symbol.len())
}

fn number(text: &str, dialect: Dialect) -> Option<Lexeme> {
    let digits_from = |start: usize| start + text[start..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = digits_from(0);
    if text[end..].starts_with('.') && !text[end..].starts_with("..") {
        end = digits_from(end + 1);
    }
    if text[end..].starts_with(['e', 'E']) {
        let exponent = end + 1 + usize::from(text[end + 1..].starts_with(['+', '-']));
        end = if digits_from(exponent) > exponent { digits_from(exponent) } else { end };
    }
    let suffix = text[end..]
        .chars()
        .next()
        .filter(|letter| dialect == Dialect::CSharp && "fFdDmMlLuU".contains(*letter));
    let length = end + usize::from(suffix.is_some());
    match text[..end].parse::<i64>() {
        Ok(whole) if suffix.is_none_or(|suffix| "lLuU".contains(suffix)) => {
            Some(Lexeme { kind: TokenKind::Number(Type::Int), text: whole.to_string(), length })
        }
        _ => {
            let real = text[..end].parse::<f64>().ok().filter(|real| real.is_finite())?;
            Some(Lexeme { kind: TokenKind::Number(Type::Double), text: format!("{real:?}"), length })
        }
    }
}
