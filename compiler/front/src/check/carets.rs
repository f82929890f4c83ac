//! `^` is exclusive or. This warns where a power is the likelier intent, which it can tell only
//! once it has seen how the whole model uses its integers.

use super::Checker;
use crate::model::{BinaryOp, Expr, Op, UnaryOp, Value};
use raylc_grammar::Span;
use std::collections::HashSet;

#[derive(Default)]
pub(super) struct Carets {
    found: Vec<Caret>,
    /// The operations on bits, other than `^`.
    bit_operations: Vec<Span>,
    /// The variables that those work on, and those that `^` changes in place.
    bit_sets: HashSet<String>,
    /// The starts of those that are an index.
    indices: HashSet<usize>,
    /// The starts of those whose result becomes a `double`.
    widened: HashSet<usize>,
}

struct Caret {
    span: Span,
    /// What stands next to it on each side. `2 * n^2 + 1` parses as `(2 * n) ^ (2 + 1)`.
    base: Factor,
    exponent: Factor,
    /// A reward may well count where two flags differ.
    is_in_reward: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum End {
    First,
    Last,
}

struct Factor {
    expr: Expr,
    /// With its parentheses.
    written: Span,
}

/// The name that an operand such as `flags[i]` starts with.
fn leading_name(text: &str) -> &str {
    text.split(['[', '(', ' ']).next().unwrap_or(text).trim_start_matches("this.")
}

impl Carets {
    pub fn note_index(&mut self, index: &Expr) {
        if index.as_binary(BinaryOp::BitXor).is_some() {
            self.indices.insert(index.span.start);
        }
    }

    pub fn note_widened(&mut self, caret: &Expr) {
        self.widened.insert(caret.span.start);
    }
}

impl Checker<'_> {
    /// Takes note of an operator between two integers.
    pub(super) fn note_bits(&mut self, op: BinaryOp, left: &Expr, right: &Expr, span: Span) {
        use BinaryOp::*;
        if !matches!(op, BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight) || self.is_built_in(span) {
            return;
        }
        let name = leading_name(self.text(left.span));
        if op != BitXor || self.changes_in_place(left, span) {
            self.carets.bit_operations.push(span);
            self.carets.bit_sets.insert(name.to_owned());
            if !matches!(op, ShiftLeft | ShiftRight) {
                self.carets.bit_sets.insert(leading_name(self.text(right.span)).to_owned());
            }
            return;
        }
        let caret = Caret {
            span,
            base: self.beside_caret(left, End::Last, span),
            exponent: self.beside_caret(right, End::First, span),
            is_in_reward: self.body.sees_everything,
        };
        self.carets.found.push(caret);
    }

    /// As in `x ^= 2` and `x = x ^ 2`.
    fn changes_in_place(&self, left: &Expr, span: Span) -> bool {
        let before = self.text(Span::new(self.sources.file_of(span).base, span.start)).trim_end();
        let target =
            before.strip_suffix('=').and_then(|target| target.trim_end().strip_suffix(self.text(left.span)));
        let is_whole_name = |rest: &str| !rest.ends_with(|last: char| last.is_alphanumeric() || last == '_');
        self.text(span).contains("^=") || target.is_some_and(is_whole_name)
    }

    /// The first or last factor of one side of a `^`.
    fn beside_caret(&self, side: &Expr, end: End, whole: Span) -> Factor {
        let mut written = side.span;
        loop {
            let before = self.text(Span::new(whole.start.min(written.start), written.start)).trim_end();
            let after = self.text(Span::new(written.end, whole.end.max(written.end))).trim_start();
            if !before.ends_with('(') || !after.starts_with(')') {
                break;
            }
            written = Span::new(whole.start + before.len() - 1, whole.end - after.len() + 1);
        }
        use BinaryOp::*;
        match &side.op {
            Op::Binary { operator: Add | Subtract | Multiply | Divide | Remainder, left, right }
                if written == side.span =>
            {
                self.beside_caret(if end == End::First { left } else { right }, end, whole)
            }
            _ => Factor { expr: side.clone(), written },
        }
    }

    /// Of a constant, or a parameter's default.
    fn usual_value(&self, operand: &Factor) -> Option<i64> {
        let default = || self.defaults.get(&operand.expr.as_variable()?).copied();
        self.model.evaluate(&operand.expr).ok().or_else(default).map(Value::word)
    }

    fn is_likely_power(&self, caret: &Caret) -> bool {
        let carets = &self.carets;
        let is_mask = |operand: &Factor| {
            let text = self.text(operand.expr.span);
            let is_bit_operation = |node: &Expr| {
                use BinaryOp::*;
                matches!(
                    node.op,
                    Op::Binary { operator: BitAnd | BitOr | ShiftLeft | ShiftRight, .. }
                        | Op::Unary { operator: UnaryOp::Complement, .. }
                )
            };
            let is_number = text.starts_with(|first: char| first.is_ascii_digit());
            text.starts_with("0x")
                || operand.expr.any(&is_bit_operation)
                || !is_number && carets.bit_sets.contains(leading_name(text))
        };
        let is_within = |outer: &Span| outer.start <= caret.span.start && caret.span.end <= outer.end;
        let is_hexadecimal = |operand: &Factor| self.text(operand.expr.span).starts_with("0x");
        // `2^n` is a power even if `n` is halved by a shift somewhere.
        let has_usual_base = matches!(self.text(caret.base.expr.span), "2" | "10");
        if is_mask(&caret.base)
            || is_mask(&caret.exponent) && (!has_usual_base || is_hexadecimal(&caret.exponent))
            || carets.bit_operations.iter().any(is_within)
        {
            return false;
        }
        let is_unspaced = caret.base.written.end + 1 == caret.exponent.written.start;
        let is_real = carets.widened.contains(&caret.span.start);
        match (self.usual_value(&caret.base), self.usual_value(&caret.exponent)) {
            (Some(2 | 10), _) => true,
            // `x ^ 1` toggles, and nobody writes such a power.
            (Some(..=1), _) | (_, Some(0 | 1)) => false,
            (Some(_), exponent) => is_real || exponent.is_none_or(|exponent| exponent < 20),
            // `node[i ^ 2]` is a neighbour in a hypercube.
            _ if carets.indices.contains(&caret.span.start) => false,
            (None, Some(exponent)) => is_real || exponent < 10,
            (None, None) => is_real && (is_unspaced || !caret.is_in_reward),
        }
    }

    pub(super) fn warn_of_carets(&mut self) {
        for caret in std::mem::take(&mut self.carets.found) {
            if !self.is_likely_power(&caret) {
                continue;
            }
            let span = caret.base.written.to(caret.exponent.written);
            let power =
                format!("pow({}, {})", self.text(caret.base.expr.span), self.text(caret.exponent.expr.span));
            let is_real = self.carets.widened.contains(&caret.span.start)
                || self.usual_value(&caret.exponent).is_some_and(|exponent| exponent < 0);
            let values = caret.base.expr.as_int().zip(caret.exponent.expr.as_int());
            let warning = self.report("W0302", span, "`^` is exclusive or, not a power");
            if let Some((base, exponent)) = values.filter(|_| span == caret.span) {
                warning.label(format!("this is {}", base ^ exponent));
            }
            warning
                .fix("for a power, call `pow`", span, if is_real { power } else { format!("round({power})") })
                .note("if exclusive or is meant, write a number in hexadecimal, as in `x ^ 0x2`; for flags, use `!=`");
        }
    }
}
