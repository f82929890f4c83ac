//! Literals and operators.

use super::Resolver;
use super::types::{as_number, common_type};
use crate::arithmetic::finite;
use crate::error::Result;
use crate::term::{LONG, Term, TermKind, compares};
use raylc_core::schema::Type;
use raylc_grammar::Span;
use raylc_grammar::ast::{self, BinaryOp, Expr, ExprKind, UnaryOp};

impl<'a> Resolver<'a> {
    pub(super) fn value(&mut self, syntax: &'a Expr) -> Result<Term> {
        self.stack.check()?;
        let span = syntax.span;
        match &syntax.kind {
            ExprKind::Int(value) => Ok(Term::literal(*value, LONG)),
            ExprKind::Double(value) => Ok(Term::literal(finite(*value), Type::Double)),
            ExprKind::Bool(value) => Ok(Term::literal((*value).into(), Type::Bool)),
            ExprKind::Null => Ok(Term::null()),
            ExprKind::This => {
                self.this().ok_or_else(|| self.refusal(span, "has a meaning only inside a class"))
            }
            ExprKind::Text(_) | ExprKind::Array(_) | ExprKind::Error => {
                Err(self.refusal(span, "is not a value"))
            }
            ExprKind::Name(_) | ExprKind::Member { .. } | ExprKind::Index { .. } => self.named_value(syntax),
            ExprKind::QueueLength(service) => self.queue_length(service, span),
            ExprKind::Parenthesised(inner) => self.value(inner),
            ExprKind::Call { callee, arguments } => self.call(callee, arguments, span),
            ExprKind::Aggregate { function, binder, term } => self.aggregate(function, binder, term),
            ExprKind::Unary { operator, operand } => self.unary(*operator, operand),
            ExprKind::Binary { operator, left, right } => self.binary(*operator, left, right, span),
            ExprKind::Conditional { condition, then, otherwise } => {
                self.conditional(condition, then, otherwise, span)
            }
            ExprKind::Cast { ty: written, operand } => self.cast(written, operand),
        }
    }

    pub(super) fn condition(&mut self, syntax: &'a Expr) -> Result<Term> {
        Ok(self.value(syntax)?.converted(Type::Bool))
    }

    fn unary(&mut self, operator: UnaryOp, operand: &'a Expr) -> Result<Term> {
        let operand = match operator {
            UnaryOp::Not => self.condition(operand)?,
            UnaryOp::Complement => self.stored(operand, LONG)?,
            UnaryOp::Negate => as_number(self.value(operand)?),
            UnaryOp::Plus => return self.value(operand).map(as_number),
        };
        let of_type = operand.of_type;
        Ok(Term::new(TermKind::Unary { operator, operand }, of_type))
    }

    fn binary(&mut self, operator: BinaryOp, left: &'a Expr, right: &'a Expr, span: Span) -> Result<Term> {
        let before = self.summed.take();
        let left = self.value(left)?;
        let right = self.value(right)?;
        let combined = self.combine(operator, left, right, span);
        self.summed = self.summed.max(before);
        combined
    }

    /// [`Resolver::summed`] must be that of these two operands.
    pub(super) fn combine(&self, operator: BinaryOp, left: Term, right: Term, span: Span) -> Result<Term> {
        use BinaryOp::*;
        let common = common_type(&left, &right);
        let of_operands = match operator {
            And | Or => Type::Bool,
            Equal | NotEqual => common,
            BitAnd | BitOr | BitXor if common == Type::Bool => common,
            BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight if !left.is_integer() || !right.is_integer() => {
                let hint = if operator == BitXor { "; for a power, write `pow(base, exponent)`" } else { "" };
                return Err(self.refusal(span, &format!("works on bits, so it needs two integers{hint}")));
            }
            _ if common == Type::Double => common,
            _ => LONG,
        };
        let left = left.converted(of_operands);
        let right = right.converted(of_operands);
        let of_type = if compares(operator) { Type::Bool } else { of_operands };
        let balanced = self.balanced(operator, &left, &right);
        Ok(balanced.unwrap_or_else(|| Term::new(TermKind::Binary { operator, left, right }, of_type)))
    }

    fn conditional(
        &mut self,
        condition: &'a Expr,
        then: &'a Expr,
        otherwise: &'a Expr,
        span: Span,
    ) -> Result<Term> {
        let condition = self.condition(condition)?;
        let then = self.value(then)?;
        let otherwise = self.value(otherwise)?;
        let of_type = common_type(&then, &otherwise);
        let is_number = |term: &Term| term.is_integer() || term.of_type == Type::Double;
        if matches!(of_type, Type::Int(_) | Type::Double) && !(is_number(&then) && is_number(&otherwise)) {
            return Err(self.refusal(span, "has two choices that differ in type"));
        }
        let then = then.converted(of_type);
        let otherwise = otherwise.converted(of_type);
        Ok(Term::new(TermKind::Conditional { condition, then, otherwise }, of_type))
    }

    fn cast(&mut self, written: &ast::Type, operand: &'a Expr) -> Result<Term> {
        let wanted = self.scalar_type(written)?;
        Ok(self.value(operand)?.converted(wanted))
    }
}
