//! Balances brackets. Indentation is consulted only when their count is wrong.

use crate::lexer::Lexed;
use crate::limits::MAX_ERRORS;
use crate::{Diagnostic, Span, Token, TokenKind, TokenKind::*, codes};

struct Open {
    /// Its index among the tokens kept.
    index: usize,
    /// The first token of the item or statement that it belongs to.
    head: Token,
}

struct Balancer<'a> {
    text: &'a str,
    kept: Vec<Token>,
    open: Vec<Open>,
    /// Opening less closing brackets in the file as mended so far: parentheses, square brackets, braces.
    excess: [isize; 3],
    head: Option<Token>,
    /// The `}` of the class that was the last item at the top level.
    class_end: Option<usize>,
    in_run_of_services: bool,
    diagnostics: &'a mut Vec<Diagnostic>,
}

#[derive(Clone, Copy, PartialEq)]
enum Report {
    Yes,
    No,
}

const PAIRS: [(TokenKind, TokenKind, &str); 3] =
    [(OpenParen, CloseParen, ")"), (OpenBracket, CloseBracket, "]"), (OpenBrace, CloseBrace, "}")];
const BRACES: usize = 2;

fn pair_of(kind: TokenKind) -> usize {
    PAIRS.iter().position(|pair| pair.0 == kind || pair.1 == kind).unwrap_or(BRACES)
}

pub(super) fn balance(lexed: &mut Lexed, text: &str) {
    let mut balancer = Balancer {
        text,
        kept: Vec::with_capacity(lexed.tokens.len()),
        open: Vec::new(),
        excess: [0; 3],
        head: None,
        class_end: None,
        in_run_of_services: false,
        diagnostics: &mut lexed.diagnostics,
    };
    for token in lexed.tokens.iter().filter(|token| token.kind.opens() || token.kind.closes()) {
        balancer.excess[pair_of(token.kind)] += if token.kind.opens() { 1 } else { -1 };
    }
    for &token in &lexed.tokens {
        balancer.take(token);
    }
    // One report is enough for a file that is cut short.
    let mut report = if lexed.ends_in_comment { Report::No } else { Report::Yes };
    while !balancer.open.is_empty() {
        balancer.supply_closer(report);
        report = Report::No;
    }
    lexed.tokens = balancer.kept;
}

impl Balancer<'_> {
    fn take(&mut self, token: Token) {
        while self.open.last().is_some_and(|open| self.must_close_before(open, token)) {
            self.supply_closer(Report::Yes);
        }
        if self.open.is_empty() && self.head.is_none() {
            self.start_top_level_item(token);
        }
        let head = *self.head.get_or_insert(token);
        if token.kind.opens() {
            self.open.push(Open { index: self.kept.len(), head });
        } else if token.kind.closes() {
            if self.is_stray(token) {
                return self.drop_closer(token);
            }
            let closed = self.open.pop();
            if self.open.is_empty() && closed.is_some_and(|open| open.head.kind == Class) {
                self.class_end = Some(self.kept.len());
            }
        }
        self.keep(token);
    }

    fn keep(&mut self, token: Token) {
        let in_brackets = || self.open.last().is_some_and(|open| self.kept_kind(open) == Some(OpenParen));
        if token.kind.is_boundary() && !in_brackets() {
            self.head = None;
        }
        self.kept.push(token);
    }

    fn kept_kind(&self, open: &Open) -> Option<TokenKind> {
        self.kept.get(open.index).map(|token| token.kind)
    }

    fn must_close_before(&self, open: &Open, token: Token) -> bool {
        let pair = pair_of(self.kept[open.index].kind);
        let is_lacking = self.excess[pair] > 0;
        let is_outdented = token.starts_line && token.indent <= open.head.indent;
        if pair != BRACES {
            return match token.kind {
                OpenBrace => {
                    let starts_argument =
                        self.kept.last().is_some_and(|last| matches!(last.kind, OpenParen | Comma | Assign));
                    is_lacking || !starts_argument
                }
                CloseBrace => true,
                Semicolon => open.index == 0 || self.kept[open.index - 1].kind != For,
                CloseParen | CloseBracket => is_lacking && pair_of(token.kind) != pair,
                Assign | AssignWith(_) if PAIRS[pair].0 == OpenBracket => is_lacking,
                _ => is_lacking && is_outdented,
            };
        }
        let holds_items = matches!(open.head.kind, Class | Interface);
        let starts_item = token.kind.starts_item() && self.head.is_none();
        let leaves_body =
            starts_item && (!holds_items || matches!(token.kind, Class | Interface | Main | Struct));
        // Text that is not indented at all says nothing about where a block ends.
        let is_indented = || {
            self.kept
                .get(open.index + 1)
                .is_none_or(|first| !first.starts_line || first.indent > open.head.indent)
        };
        let is_own_closer = token.kind == CloseBrace && token.indent == open.head.indent;
        is_lacking
            && (leaves_body || is_outdented && !is_own_closer && token.kind != OpenBrace && is_indented())
    }

    fn supply_closer(&mut self, report: Report) {
        let Some(open) = self.open.pop() else { return };
        let Some(&last) = self.kept.last() else { return };
        let opener = self.kept[open.index];
        let pair = pair_of(opener.kind);
        let (_, closer, sign) = PAIRS[pair];
        self.excess[pair] -= 1;
        if report == Report::Yes && !last.is_supplied() {
            let gap = Span::at(last.span.end);
            let mut error = Diagnostic::new(codes::UNCLOSED_BRACKET, gap, format!("missing `{sign}`"));
            let on_its_own_line = pair == BRACES && self.text[opener.span.end..gap.end].contains('\n');
            let spacing = match pair {
                _ if on_its_own_line => format!("\n{}", " ".repeat(open.head.indent.into())),
                BRACES => " ".into(),
                _ => String::new(),
            };
            error.label(format!("expected `{sign}` here")).also(opener.span, "to close this");
            error.fix(format!("add `{sign}`"), gap, spacing + sign);
            self.report(error);
        }
        self.keep(last.followed_by(closer));
    }

    fn is_stray(&self, closer: Token) -> bool {
        self.open.last().is_none_or(|open| {
            let is_too_deep =
                closer.kind == CloseBrace && closer.starts_line && closer.indent > open.head.indent;
            let ends_class_in_mid_line =
                open.head.kind == Class && !closer.starts_line && closer.indent > open.head.indent;
            pair_of(self.kept[open.index].kind) != pair_of(closer.kind)
                || self.excess[pair_of(closer.kind)] < 0 && (is_too_deep || ends_class_in_mid_line)
        })
    }

    fn drop_closer(&mut self, closer: Token) {
        self.excess[pair_of(closer.kind)] += 1;
        if closer.kind == CloseBrace {
            self.head = None;
            if self.open.is_empty() && self.in_run_of_services || self.supply_opening_brace(closer) {
                return;
            }
        }
        let message = format!("this `{}` closes nothing", closer.text(self.text));
        let mut error = Diagnostic::new(codes::STRAY_BRACKET, closer.span, message);
        error.fix("remove it", closer.span, "");
        self.report(error);
    }

    /// Looks for the line that a stray `}` lines up with, and opens a block at its end.
    fn supply_opening_brace(&mut self, closer: Token) -> bool {
        let floor = self.open.last().map_or(0, |open| open.index + 1);
        if !closer.starts_line || self.diagnostics.len() > MAX_ERRORS {
            return false;
        }
        let header_end = self.kept[floor..].iter().rposition(|token| token.indent <= closer.indent);
        let Some(index) = header_end.map(|found| floor + found) else { return false };
        let last = self.kept[index];
        let depth_after = self.kept[index + 1..].iter().try_fold(0_usize, |depth, token| {
            (depth + usize::from(token.kind.opens())).checked_sub(token.kind.closes().into())
        });
        if last.kind.is_boundary() || last.indent != closer.indent || depth_after != Some(0) {
            return false;
        }
        let gap = Span::at(last.span.end);
        let mut error = Diagnostic::new(codes::MISSING, gap, "missing `{`");
        error.label("expected `{` here").also(closer.span, "to match this").fix("add `{`", gap, " {");
        self.report(error);
        self.kept.insert(index + 1, last.followed_by(OpenBrace));
        self.kept.push(closer);
        true
    }

    fn start_top_level_item(&mut self, first: Token) {
        if matches!(first.kind, Semicolon | CloseBrace) {
            return;
        }
        let class_end = self.class_end.take();
        let is_service = matches!(first.kind, Service | Immediate);
        // `void`, which is read as an immediate service, has had its error.
        if is_service && !self.in_run_of_services && matches!(first.text(self.text), "service" | "immediate")
        {
            let mut error =
                Diagnostic::new(codes::SERVICE_OUTSIDE_CLASS, first.span, "this service is outside a class");
            error.label("a service belongs to a class");
            match class_end {
                Some(index) => self.blame_class_end(index, first, &mut error),
                None => drop(error.note("move it into a class, or make it an `event`, which needs none")),
            }
            self.report(error);
        }
        self.in_run_of_services = is_service && self.open.is_empty();
    }

    /// With a `}` to spare further on, the class is reopened, so that its services are still checked.
    fn blame_class_end(&mut self, index: usize, service: Token, error: &mut Diagnostic) {
        let brace = self.kept[index];
        error.also(brace.span, "this `}` closed the class before it");
        if self.excess[BRACES] >= 0 {
            error.note("move the service above that `}`");
            return;
        }
        error.fix("remove the `}` that closes the class early", brace.span, "");
        self.excess[BRACES] += 1;
        self.kept.remove(index);
        let mut depth = 0;
        let opener = self.kept[..index].iter().rposition(|token| {
            depth += isize::from(token.kind.opens()) - isize::from(token.kind.closes());
            depth > 0
        });
        self.open.extend(opener.map(|index| Open { index, head: Token { kind: Class, ..service } }));
    }

    fn report(&mut self, error: Diagnostic) {
        let start = error.primary.span.start;
        let shares_line = |last: &Diagnostic| {
            let between = self.text.get(last.primary.span.start..start);
            last.code != codes::SERVICE_OUTSIDE_CLASS
                && between.is_some_and(|between| !between.contains('\n'))
        };
        if self.diagnostics.len() <= MAX_ERRORS && !self.diagnostics.last().is_some_and(shares_line) {
            self.diagnostics.push(error);
        }
    }
}
