//! Literals and operators.

use super::Checker;
use super::names::suggest;
use super::vocabulary::{AGGREGATES, meaning, words};
use crate::model::{Aggregate, BinaryOp, Expr, IndexRange, Op, Type, UnaryOp, Value, is_comparison};
use raylc_grammar::Span;
use raylc_grammar::ast::{self, ExprKind};
use raylc_text::closest;

impl Checker<'_> {
    pub(super) fn value(&mut self, expr: &ast::Expr) -> Expr {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Int(value) => Expr::int(*value, span),
            ExprKind::Double(value) => Expr::double(*value, span),
            ExprKind::Bool(value) => Expr::bool(*value, span),
            ExprKind::Null => Expr::literal(Value::NULL, Type::Null, span),
            ExprKind::This if self.body.class.is_some() => self.model.this(self.body.class, span),
            ExprKind::This => self.refuse("E0210", span, "`this` has a meaning only inside a class"),
            ExprKind::Text(_) => {
                self.refuse("E0301", span, "text is not a value: it only names a file or a column")
            }
            ExprKind::Array(_) => {
                self.refuse("E0301", span, "values in braces can only fill an array or a list")
            }
            ExprKind::Error => Expr::error(span),
            ExprKind::Name(_) | ExprKind::Member { .. } | ExprKind::Index { .. } => {
                let operand = self.operand(expr);
                self.operand_value(operand, span)
            }
            ExprKind::Parenthesised(inner) => self.value(inner),
            ExprKind::Call { callee, arguments } => self.call_for_value(callee, arguments, span),
            ExprKind::QueueLength(service) => self.queue_length(service, span),
            ExprKind::Aggregate { function, binder, term } => self.aggregate(function, binder, term, span),
            ExprKind::Unary { operator: op, operand } => self.unary(*op, operand, span),
            ExprKind::Binary { operator: op, left, right } => {
                let left = self.value(left);
                let right = self.value(right);
                self.binary(*op, left, right, span)
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                self.conditional(condition, then, otherwise, span)
            }
            ExprKind::Cast { ty, operand } => self.cast(ty, operand, span),
        }
    }

    pub(super) fn refuse(&mut self, code: &'static str, span: Span, message: impl Into<String>) -> Expr {
        self.report(code, span, message);
        Expr::error(span)
    }

    /// An integer or a double, as it comes.
    pub(super) fn number(&mut self, expr: &ast::Expr) -> Expr {
        let value = self.value(expr);
        if value.ty.is_number() { value } else { self.convert(value, Type::Double) }
    }

    fn unary(&mut self, op: UnaryOp, operand: &ast::Expr, span: Span) -> Expr {
        let operand = match op {
            UnaryOp::Not => self.expect(operand, Type::Bool),
            UnaryOp::Complement => self.expect(operand, Type::LONG),
            UnaryOp::Negate | UnaryOp::Plus => self.number(operand),
        };
        let ty = if operand.ty.is_integer() { Type::LONG } else { operand.ty };
        match (op, operand.as_int()) {
            (UnaryOp::Plus, _) => operand,
            (UnaryOp::Negate, Some(value)) if value != i64::MIN => {
                Expr::literal(Value::Int(-value), ty, span)
            }
            _ => operand.unary(op, ty).at(span),
        }
    }

    pub(super) fn binary(&mut self, op: BinaryOp, left: Expr, right: Expr, span: Span) -> Expr {
        use BinaryOp::*;
        let compares = is_comparison(op);
        let failed =
            if compares || matches!(op, And | Or) { Expr::error(span).negated() } else { Expr::error(span) };
        let (left, right) = if matches!(op, And | Or) {
            (self.convert(left, Type::Bool), self.convert(right, Type::Bool))
        } else {
            (left, right)
        };
        let left_type = left.ty;
        let right_type = right.ty;
        let chains_comparisons =
            compares && left.ty == Type::Bool && right.ty.is_number() && matches!(left.op, Op::Binary { .. });
        if let Ok((left, right)) = self.unify(left, right) {
            let applies = match op {
                _ if left.ty == Type::Error => return failed,
                Equal | NotEqual | And | Or => true,
                BitAnd | BitOr | BitXor => left.ty.is_integer() || left.ty == Type::Bool,
                ShiftLeft | ShiftRight => left.ty.is_integer(),
                _ => left.ty.is_number(),
            };
            if applies {
                if left.ty.is_integer() {
                    self.note_bits(op, &left, &right, span);
                }
                return Expr { span, ..left.binary(op, right) };
            }
        }
        let verb = if compares { "compare" } else { "combine" };
        let message = format!(
            "this operator cannot {verb} {} with {}",
            self.shown_type(left_type),
            self.shown_type(right_type)
        );
        let diagnostic = self.report("E0302", span, message);
        if chains_comparisons {
            diagnostic.note("comparisons do not chain: write `a < b && b < c`");
        } else if op == BitXor {
            diagnostic.note("for a power, write `pow(base, exponent)`");
        } else if left_type == Type::Bool || right_type == Type::Bool {
            diagnostic.note("to count a `bool` as a number, write `(condition ? 1 : 0)`");
        }
        failed
    }

    fn conditional(
        &mut self,
        condition: &ast::Expr,
        then: &ast::Expr,
        otherwise: &ast::Expr,
        span: Span,
    ) -> Expr {
        let condition = self.expect(condition, Type::Bool);
        let then = self.value(then);
        let otherwise = self.value(otherwise);
        match self.unify(then, otherwise) {
            Ok((then, otherwise)) => {
                let ty = if then.ty.is_integer() { Type::LONG } else { then.ty };
                Expr { ty, span, ..condition.choose(then, otherwise) }
            }
            Err((first, second)) => {
                let message = format!(
                    "the two choices differ in type: {} and {}",
                    self.shown_type(first),
                    self.shown_type(second)
                );
                self.refuse("E0302", span, message)
            }
        }
    }

    fn cast(&mut self, ty: &ast::Type, operand: &ast::Expr, span: Span) -> Expr {
        let wanted = self.resolve_type(ty).ty;
        let value = self.value(operand);
        let cast = match (value.ty, wanted) {
            (Type::Int(_), Type::Int(_)) => self.narrowed(value, wanted),
            (Type::Double | Type::Bool, Type::Int(_)) => {
                value.wrap(Op::ToInteger, Type::LONG).wrap(Op::Narrow, wanted)
            }
            (Type::Enum(_), Type::Int(_)) => value.wrap(Op::Narrow, wanted),
            (Type::Bool, Type::Double) => value.wrap(Op::ToDouble, wanted),
            _ => self.convert(value, wanted),
        };
        Expr { span, ..cast }
    }

    fn aggregate(
        &mut self,
        function: &ast::Name,
        binder: &ast::Binder,
        term: &ast::Expr,
        span: Span,
    ) -> Expr {
        let kind = meaning(AGGREGATES, &function.text);
        let from = self.expect(&binder.from, Type::LONG);
        let to = self.expect(&binder.to, Type::LONG);
        let (index, term) =
            self.scoped(span, |checker| (checker.define_index(&binder.name), checker.value(term)));
        let Some(kind) = kind else {
            let diagnostic =
                self.report("E0201", function.span, format!("`{}` does not take a range", function.text));
            suggest(
                diagnostic.note("`sum`, `any` and `all` do"),
                function.span,
                closest(&function.text, words(AGGREGATES)),
            );
            return Expr::error(span);
        };
        let term = match (kind, term.ty) {
            (Aggregate::Sum, Type::Bool) => term.wrap(Op::ToInteger, Type::LONG),
            (Aggregate::Sum, Type::Int(_)) => term,
            (Aggregate::Sum, _) => self.convert(term, Type::Double),
            _ => self.convert(term, Type::Bool),
        };
        let ty = if term.ty.is_integer() { Type::LONG } else { term.ty };
        Expr::aggregate(kind, IndexRange { index, from, to }, term, ty, span)
    }
}
