//! What to say, and what to cut out, when no small repair helps.

use super::outline;
use super::stop::{Repair, Stop};
use crate::{Diagnostic, Token, TokenKind::*, codes};

/// A token's text, short enough for a message.
pub(super) fn shown(token: Token, text: &str) -> String {
    let mut characters = token.text(text).chars();
    let start: String = characters.by_ref().take(40).collect();
    if characters.next().is_some() { start + "..." } else { start }
}

/// `whole` says what the text is.
pub(super) fn found(stop: &Stop, whole: &str) -> String {
    stop.found().map_or(format!("the end of the {whole}"), |found| format!("`{}`", shown(found, stop.text)))
}

pub(super) fn describe(stop: &Stop) -> Diagnostic {
    describe_within(stop, "file")
}

pub(super) fn describe_within(stop: &Stop, whole: &str) -> Diagnostic {
    let found = found(stop, whole);
    let (expected, note) = expectation(stop);
    let mut error =
        Diagnostic::new(codes::UNEXPECTED, stop.found_span(), format!("expected {expected}, found {found}"));
    let first = stop.tokens.get(stop.element_start()).map(|first| first.kind);
    let note = match stop.found().map(|found| found.kind) {
        Some(Else) => Some("`else` follows the `}` of an `if`; the last label of a `case` is `else:`"),
        Some(kind) if kind.starts_item() && stop.expects("while") => {
            Some("this cannot be declared inside a body: is a `}` missing before it?")
        }
        Some(OpenBracket) if first == Some(BuiltInType) => {
            Some("an array's size follows its name: `int q[4];`")
        }
        Some(OpenParen) if first == Some(Function) => {
            Some("a function has a type: `function double f() { ... }`")
        }
        _ => note,
    };
    error.notes.extend(note.map(String::from));
    error
}

/// Sums up the tokens that the parser could take as the one thing that the writer most likely owes.
fn expectation(stop: &Stop) -> (&'static str, Option<&'static str>) {
    const STATEMENTS: &str = "statements belong inside an event, a service or `main() { }`";
    const REWARD: &str = "a reward looks like `length: steadyState = queue;`";
    let is_statement = stop.found().is_some_and(|found| {
        matches!(
            found.kind,
            If | While | For | Guard | Return | Assign | AssignWith(_) | Step(_) | Dot | OpenParen
        )
    });
    let among_items =
        stop.expects("class") || stop.expects("NAME") && stop.expects(":") && !stop.expects("==");
    match () {
        _ if stop.expects("class") || among_items && is_statement => {
            ("a declaration", is_statement.then_some(STATEMENTS))
        }
        _ if stop.expects("while") => ("a statement", None),
        _ if stop.expects("BROKEN") && stop.expects("if") => ("`if`, `execute`, `observe` or a clause", None),
        _ if stop.expects("BROKEN") => ("a reward", Some(REWARD)),
        _ if stop.expects("else:") => ("a probability", Some("each branch of a `case` starts like `0.5:`")),
        _ if stop.expects("BROKEN_VALUE") => ("a value", None),
        _ if stop.expects("BUILT_IN_TYPE") => ("a type", None),
        _ if stop.expects("TEXT") => ("a file name in double quotes", None),
        _ if stop.expects("NAME") && !stop.expects("==") => ("a name", None),
        _ if stop.expects("..") => ("`..`", Some("a range looks like `i in 0..N`")),
        _ if stop.expects(")") => ("`)`", None),
        _ if stop.expects("]") => ("`]`", None),
        _ if stop.expects("{") => ("`{`", None),
        _ if stop.expects(";") => ("`;`", None),
        _ if stop.expects(":") => ("`:`", None),
        _ if stop.expects("}") => ("`,` or `}`", None),
        _ if stop.expects("(") => ("`(`", None),

        _ if stop.expects(">") => ("`>`", None),
        _ if stop.expects("in") => ("`in`", Some("a range looks like `i in 0..N`")),
        _ if stop.expects("service") => ("`service`", None),
        _ => ("the rest of the declaration", None),
    }
}

/// Ever larger stretches around the error, each replaced by a token that stands for what was lost.
/// The last is the whole item.
pub(super) fn excisions(stop: &Stop) -> Vec<Repair> {
    let tokens = stop.tokens;
    let diagnostic = describe(stop);
    let excise = |start: usize, end: usize, kind| {
        let first = tokens[start.min(tokens.len() - 1)];
        let token = if start < end {
            Token { kind, span: first.span.to(tokens[end - 1].span), ..first }
        } else {
            first.preceded_by(kind)
        };
        Repair { replaced: start..end, tokens: vec![token], diagnostic: diagnostic.clone() }
    };
    let starts = outline::enclosing_starts(tokens, stop.at);
    let mut repairs = Vec::new();
    let mut depth = 0_usize;
    for index in (starts[starts.len() - 1]..stop.at).rev() {
        let kind = tokens[index].kind;
        if depth == 0 && (kind.opens() || matches!(kind, Assign | Colon | Return)) && repairs.len() < 8 {
            let end = value_end(tokens, index + 1);
            repairs.extend((end > stop.at).then(|| excise(index + 1, end, BrokenValue)));
        }
        depth = (depth + usize::from(kind.closes())).saturating_sub(usize::from(kind.opens()));
    }
    for &start in starts.iter().rev() {
        repairs.push(excise(start, outline::element_end(tokens, start, stop.at), Broken));
    }
    repairs
}

fn value_end(tokens: &[Token], start: usize) -> usize {
    let mut depth = 0_usize;
    let length = tokens[start..].iter().position(|token| {
        let ends = token.kind.is_boundary() || depth == 0 && token.kind.closes();
        depth = (depth + usize::from(token.kind.opens())).saturating_sub(usize::from(token.kind.closes()));
        ends
    });
    length.map_or(tokens.len(), |length| start + length)
}
