//! Aggregates, and the language's rule for sums: what cancels to within rounding is exactly 0.

use super::Resolver;
use super::types::as_number;
use crate::arithmetic::double;
use crate::error::Result;
use crate::term::{Aggregate, IndexRange, LONG, Term, TermKind, compares};
use raylc_core::ops::UNKNOWN_TERMS;
use raylc_core::schema::Type;
use raylc_grammar::ast::{BinaryOp, Binder, Expr, Name, UnaryOp};

#[derive(Clone, Copy, PartialEq)]
enum Sign {
    Plus,
    Minus,
}

/// Appends the terms of a chain of `+` and `-`, each with its sign.
fn collect_terms(term: &Term, sign: Sign, terms: &mut Vec<Term>) {
    let opposite = if sign == Sign::Plus { Sign::Minus } else { Sign::Plus };
    match &*term.kind {
        TermKind::Binary { operator: operator @ (BinaryOp::Add | BinaryOp::Subtract), left, right } => {
            collect_terms(left, sign, terms);
            collect_terms(right, if *operator == BinaryOp::Add { sign } else { opposite }, terms);
        }
        TermKind::Balance { terms: inner, .. } => {
            for term in inner {
                collect_terms(term, sign, terms);
            }
        }
        TermKind::Unary { operator: UnaryOp::Negate, operand } => collect_terms(operand, opposite, terms),
        _ if sign == Sign::Plus => terms.push(term.clone()),
        _ => terms.push(Term::new(
            TermKind::Unary { operator: UnaryOp::Negate, operand: term.clone() },
            Type::Double,
        )),
    }
}

impl<'a> Resolver<'a> {
    /// Declares its index in the present block.
    pub(super) fn index_range(&mut self, binder: &'a Binder) -> Result<IndexRange> {
        let from = self.stored(&binder.from, LONG)?;
        let to = self.stored(&binder.to, LONG)?;
        Ok(IndexRange { index: self.declare(&binder.name.text, LONG), from, to })
    }

    pub(super) fn aggregate(&mut self, function: &Name, binder: &'a Binder, term: &'a Expr) -> Result<Term> {
        self.in_block(|resolver| {
            let range = resolver.index_range(binder)?;
            let kind = match function.text.as_str() {
                "sum" => return resolver.sum(range, term),
                "any" => Aggregate::Any,
                "all" => Aggregate::All,
                _ => {
                    return Err(
                        resolver.refusal(function.span, "does not take a range; `sum`, `any` and `all` do")
                    );
                }
            };
            let term = resolver.condition(term)?;
            Ok(Term::new(TermKind::Aggregate { kind, range, term }, Type::Bool))
        })
    }

    fn sum(&mut self, range: IndexRange, term: &'a Expr) -> Result<Term> {
        let term = as_number(self.value(term)?);
        let of_type = term.of_type;
        let count = match (self.constant(&range.from), self.constant(&range.to)) {
            _ if of_type != Type::Double => 0,
            (Ok(from), Ok(to)) => to.saturating_sub(from).clamp(0, i32::MAX.into()) as usize,
            _ => UNKNOWN_TERMS,
        };
        self.summed = self.summed.max(Some(count));
        // Whole numbers add up exactly.
        let is_exact = of_type != Type::Double || matches!(*term.kind, TermKind::Convert(_));
        let kind = if is_exact { Aggregate::Sum } else { Aggregate::CancellingSum { count } };
        Ok(Term::new(TermKind::Aggregate { kind, range, term }, of_type))
    }

    /// A difference or a comparison of doubles with a `sum` in it. None for any other operation.
    pub(super) fn balanced(&self, operator: BinaryOp, left: &Term, right: &Term) -> Option<Term> {
        let summed = self.summed.filter(|_| left.of_type == Type::Double)?;
        let value = |side: &Term| self.constant(side).ok().map(double);
        let is_negative = |side: &Term| match value(side) {
            Some(value) => value < 0.0,
            None => matches!(*side.kind, TermKind::Balance { .. } | TermKind::Unary { .. }),
        };
        let may_cancel = match operator {
            BinaryOp::Add => is_negative(left) || is_negative(right),
            _ => operator == BinaryOp::Subtract || compares(operator),
        };
        if !may_cancel || value(left) == Some(0.0) || value(right) == Some(0.0) {
            return None;
        }
        let mut terms = Vec::new();
        collect_terms(left, Sign::Plus, &mut terms);
        collect_terms(right, if operator == BinaryOp::Add { Sign::Plus } else { Sign::Minus }, &mut terms);
        let balance = Term::new(TermKind::Balance { count: summed + terms.len(), terms }, Type::Double);
        if !compares(operator) {
            return Some(balance);
        }
        let zero = Term::literal(0, Type::Double);
        Some(Term::new(TermKind::Binary { operator, left: balance, right: zero }, Type::Bool))
    }
}
