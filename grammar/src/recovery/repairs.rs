//! The small repairs that are tried where the parser stops, likeliest first.

use super::stop::{Repair, Stop};
use super::{outline, unexpected};
use crate::ast::BinaryOp;
use crate::{Diagnostic, Edit, Fix, RESERVED_WORDS, Span, Token, TokenKind, TokenKind::*, codes};

pub(super) fn candidates(stop: &Stop) -> Vec<Repair> {
    let start = stop.element_start();
    let mut repairs = Vec::new();
    if stop.begins_anew() {
        repairs.extend(missing_sign(stop, Semicolon, ";"));
    }
    repairs.extend(reserved_word(stop, start));
    repairs.extend(typed_index(stop));
    repairs.extend(statement_as_value(stop));
    repairs.extend(body_without_braces(stop, start));
    repairs.extend(missing_keyword(stop, start));
    repairs.extend(missing_operand(stop));
    for (kind, sign) in [(Semicolon, ";"), (Colon, ":"), (Comma, ",")] {
        repairs.extend(missing_sign(stop, kind, sign));
        repairs.extend(wrong_sign(stop, kind, sign));
    }
    repairs.extend(missing_sign(stop, Assign, "="));
    repairs.extend(wrong_sign(stop, Assign, "="));
    repairs.extend(clause_without_colon(stop, start));
    repairs.extend(missing_brackets(stop, start));
    if stop.found().is_some_and(|found| !found.kind.opens() && !found.kind.closes()) {
        repairs.push(stop.replacing(stop.at, None, unexpected::describe(stop)));
    }
    repairs
}

fn missing_sign(stop: &Stop, kind: TokenKind, sign: &str) -> Option<Repair> {
    let previous =
        stop.previous().filter(|previous| !stop.is_between_elements() && stop.suits(kind, *previous))?;
    let message = format!("missing `{sign}` after `{}`", unexpected::shown(previous, stop.text));
    let mut error = Diagnostic::new(codes::MISSING, stop.gap(), message);
    let spaced = if kind == Assign { " =" } else { sign };
    error.label(format!("expected `{sign}` here")).fix(format!("add `{sign}`"), stop.gap(), spaced);
    Some(stop.inserting(previous, &[kind], error))
}

/// `precondition q > 0;` reads as a declaration of `q` until the `>`.
fn clause_without_colon(stop: &Stop, start: usize) -> Option<Repair> {
    stop.tokens.get(start).filter(|first| first.kind == Name && stop.at == start + 2)?;
    missing_sign(&Stop { at: start + 1, expected: &[], ..*stop }, Colon, ":")
}

fn wrong_sign(stop: &Stop, kind: TokenKind, sign: &str) -> Option<Repair> {
    let is_sign = |found: &Token| matches!(found.kind, Semicolon | Colon | Comma | Assign | Equality(_));
    let found = stop.found().filter(|found| is_sign(found) && found.kind != kind)?;
    stop.previous().filter(|&previous| stop.suits(kind, previous) && !stop.is_between_elements())?;
    let message = format!("expected `{sign}`, found `{}`", found.text(stop.text));
    let mut error = Diagnostic::new(codes::UNEXPECTED, found.span, message);
    error.fix(format!("write `{sign}`"), found.span, sign);
    Some(stop.replacing(stop.at, Some(kind), error))
}

/// A half-written `a +` or `a.`, perhaps with the end of its statement missing too.
pub(super) fn missing_operand(stop: &Stop) -> Vec<Repair> {
    let Some(previous) = stop.previous().filter(|previous| !previous.kind.is_boundary()) else {
        return Vec::new();
    };
    let (kind, what) = match previous.kind {
        Dot => (Name, "a name"),
        _ if stop.expects("BROKEN_VALUE") => (BrokenValue, "a value"),
        _ => return Vec::new(),
    };
    let message = format!("expected {what} after `{}`", unexpected::shown(previous, stop.text));
    let mut error = Diagnostic::new(codes::MISSING, stop.gap(), message);
    if previous.text(stop.text) == "*" && stop.found().is_some_and(|found| found.text(stop.text) == "*") {
        error.note("a power is written `pow(x, y)`");
    }
    let ended = stop.begins_anew().then(|| stop.inserting(previous, &[kind, Semicolon], error.clone()));
    std::iter::once(stop.inserting(previous, &[kind], error)).chain(ended).collect()
}

fn reserved_word(stop: &Stop, start: usize) -> Vec<Repair> {
    let as_name = |index: usize| {
        let token = stop.tokens.get(index)?;
        let word =
            Some(token.text(stop.text)).filter(|word| token.kind != Name && RESERVED_WORDS.contains(word))?;
        // Before another word, or first on a line that goes on from the last, it is the keyword that it seems.
        let interrupts = token.starts_line && index > start;
        if interrupts || stop.tokens.get(index + 1).is_some_and(|next| matches!(next.kind, Name | OpenBrace))
        {
            return None;
        }
        let message = format!("`{word}` is a reserved word, so it cannot be a name");
        let mut error = Diagnostic::new(codes::RESERVED_WORD, token.span, message);
        error.fix("choose another name", token.span, format!("{word}_"));
        Some(stop.replacing(index, Some(Name), error))
    };
    let is_used_as_variable =
        stop.found().is_some_and(|found| matches!(found.kind, Assign | AssignWith(_) | Step(_)));
    let first = if is_used_as_variable { stop.at.saturating_sub(1).max(start) } else { stop.at };
    (first..=stop.at).filter_map(as_name).collect()
}

/// `for (int i in 0..N)`
pub(super) fn typed_index(stop: &Stop) -> Option<Repair> {
    let is_typed = |&at: &usize| {
        stop.tokens[at].kind == BuiltInType && stop.tokens.get(at + 2).is_some_and(|word| word.kind == In)
    };
    let at = (stop.at.saturating_sub(2)..stop.tokens.len().min(stop.at + 1)).find(is_typed)?;
    let ty = stop.tokens[at];
    let name = stop.tokens[at + 1];
    let mut error = Diagnostic::new(codes::UNEXPECTED, ty.span, "the index of a range takes no type");
    error.fix("remove it", Span::new(ty.span.start, name.span.start), "");
    Some(stop.replacing(at, None, error))
}

pub(super) fn statement_as_value(stop: &Stop) -> Option<Repair> {
    let found = stop.found().filter(|_| !stop.is_between_elements())?;
    let sign = found.text(stop.text);
    let mut error = Diagnostic::new(codes::STATEMENT_AS_VALUE, found.span, "");
    match found.kind {
        Assign => {
            error.message = "`=` assigns, and an assignment is not a value".into();
            error.fix("to compare, write `==`", found.span, "==");
            Some(stop.replacing(stop.at, Some(Equality(BinaryOp::Equal)), error))
        }
        Step(_) | AssignWith(_) if !stop.expects("NAME") || stop.expects("BROKEN_VALUE") => {
            error.message = format!("`{sign}` makes a statement, and cannot be part of an expression");
            error.note("change the variable in a statement of its own, before or after this one");
            Some(stop.replacing(stop.at, matches!(found.kind, AssignWith(_)).then_some(Plus), error))
        }
        _ => None,
    }
}

fn body_without_braces(stop: &Stop, start: usize) -> Option<Repair> {
    let previous = stop.previous().filter(|previous| matches!(previous.kind, CloseParen | Else))?;
    let first = stop.found().filter(|found| stop.expects("{") && !found.kind.closes())?;
    let keyword =
        stop.tokens[start..stop.at].iter().rfind(|token| matches!(token.kind, If | Else | While | For))?;
    if first.starts_line && first.indent <= keyword.indent {
        return None;
    }
    let end = outline::element_end(stop.tokens, stop.at, stop.at);
    let last = stop.tokens[end - 1];
    let message = format!("the body of `{}` needs braces", keyword.text(stop.text));
    let mut error = Diagnostic::new(codes::BODY_WITHOUT_BRACES, first.span.to(last.span), message);
    error.fixes.push(surround("add braces", first.span.to(last.span), "{ ", " }"));
    let body = &stop.tokens[stop.at..end];
    let tokens = [&[previous.followed_by(OpenBrace)], body, &[last.followed_by(CloseBrace)]].concat();
    Some(Repair { replaced: stop.at..end, tokens, diagnostic: error })
}

/// `if q > 0 {`, `immediate service s {`, or a signature whose body is yet to be written.
fn missing_brackets(stop: &Stop, start: usize) -> Option<Repair> {
    let previous = stop.previous().filter(|_| !stop.is_between_elements())?;
    let word = unexpected::shown(previous, stop.text);
    if matches!(previous.kind, If | While | For) {
        let length = stop.tokens[stop.at..].iter().position(|token| token.kind.is_boundary())?;
        let head = &stop.tokens[stop.at..stop.at + length];
        let span = head.first()?.span.to(head.last()?.span);
        let mut error =
            Diagnostic::new(codes::MISSING, span, format!("what follows `{word}` needs parentheses"));
        error.fixes.push(surround("add them", span, "(", ")"));
        let tokens =
            [&[previous.followed_by(OpenParen)], head, &[head.last()?.followed_by(CloseParen)]].concat();
        return Some(Repair { replaced: stop.at..stop.at + length, tokens, diagnostic: error });
    }
    let mut error = Diagnostic::new(codes::MISSING, stop.gap(), "");
    if stop.expects("{")
        && stop.tokens[start].kind != Name
        && stop.found().is_none_or(|found| found.kind != OpenBrace)
    {
        error.message = format!("expected a body in braces after `{word}`");
        let semicolon = stop.found().filter(|found| found.kind == Semicolon);
        // After an `if`, the next statement may be meant as the body, which an empty one would cut off.
        if stop.tokens[start].kind.starts_item() {
            error.fix("add one", semicolon.map_or(stop.gap(), |found| found.span), " { }");
        }
        return Some(stop.inserting(previous, &[OpenBrace, CloseBrace], error));
    }
    error.message = format!("missing `()` after `{word}`");
    error.fix("add `()`", stop.gap(), "()");
    stop.expects("(").then(|| stop.inserting(previous, &[OpenParen, CloseParen], error))
}

/// A declaration that starts without the word that says what it is.
fn missing_keyword(stop: &Stop, start: usize) -> Vec<Repair> {
    let Some(&first) = stop.tokens.get(start) else { return Vec::new() };
    let second = stop.tokens.get(start + 1).map(|second| second.kind);
    let (index, kinds, words): (_, &[_], _) = match (first.kind, second) {
        (Immediate, _) if stop.at == start + 1 => (stop.at, &[Service], "service"),
        (Name, Some(Colon)) => (start, &[Event], "event"),
        (Name, Some(OpenParen)) => (start, &[Immediate, Service], "immediate service"),
        (Name | BuiltInType, Some(Name)) => (start, &[Function], "function"),
        _ => return Vec::new(),
    };
    let Some(&next) = stop.tokens.get(index) else { return Vec::new() };
    let has_body = stop.tokens[stop.at..].iter().find(|token| token.kind.is_boundary());
    let repair = |kinds: &[TokenKind], words: &str| {
        let message = format!("missing `{words}` before `{}`", next.text(stop.text));
        let mut error = Diagnostic::new(codes::MISSING, next.span, message);
        error.fix(format!("add `{words}`"), Span::at(next.span.start), format!("{words} "));
        let tokens = kinds.iter().map(|&kind| next.preceded_by(kind)).collect();
        Repair { replaced: index..index, tokens, diagnostic: error }
    };
    has_body.filter(|token| token.kind == OpenBrace).map(|_| repair(kinds, words)).into_iter().collect()
}

fn surround(title: &str, span: Span, before: &str, after: &str) -> Fix {
    let insert = |offset, text: &str| Edit { span: Span::at(offset), replacement: text.into() };
    Fix { title: title.into(), edits: vec![insert(span.start, before), insert(span.end, after)] }
}
