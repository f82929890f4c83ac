//! Making a value fit the type that its place needs.

use super::limits::{MOST_COPIED, MOST_COPIED_IN_ALL};
use super::operands::Operand;
use super::{Checker, plural, without_parentheses};
use crate::model::{
    BinaryOp, ClassId, Expr, LocalId, Op, Storage, Type, UnaryOp, Unknown, Value, element_count,
};
use raylc_grammar::{Span, ast};

/// Those of an array or a list that is being filled.
#[derive(Default)]
struct Elements {
    values: Vec<Expr>,
    /// What picks a row that is copied, which must be evaluated once and not for each element.
    locals: Vec<(LocalId, Expr)>,
}

impl Checker<'_> {
    pub(super) fn expect(&mut self, expr: &ast::Expr, wanted: Type) -> Expr {
        let value = self.value(expr);
        self.convert(value, wanted)
    }

    /// A number, where `true` counts as 1.
    pub(super) fn amount(&mut self, expr: &ast::Expr) -> Expr {
        let value = self.value(expr);
        if value.ty == Type::Bool { value.into_double() } else { self.convert(value, Type::Double) }
    }

    pub(super) fn convert(&mut self, value: Expr, wanted: Type) -> Expr {
        match (value.ty, wanted) {
            (Type::Error, _) | (_, Type::Error) => Expr::error(value.span),
            (Type::Int(bits), Type::Int(room)) if bits > room => self.narrowed(value, wanted),
            (Type::Int(_), Type::Int(_)) => value,
            (Type::Int(_), Type::Double) => {
                self.warn_of_integer_division(&value);
                value.into_double()
            }
            (Type::Null, Type::Object(_) | Type::Interface(_)) => Expr { ty: wanted, ..value },
            (Type::Object(class), Type::Interface(interface))
                if self.model.classes[class].implements.contains(&interface) =>
            {
                let first = self.model.classes[class].first;
                value.wrap(|object| Op::Upcast { object, first }, wanted)
            }
            (found, _) if found == wanted => value,
            _ => self.mismatch(&value, wanted),
        }
    }

    pub(super) fn narrowed(&mut self, value: Expr, ty: Type) -> Expr {
        let is_literal = value.as_literal().is_some();
        let narrowed = value.wrap(Op::Narrow, ty);
        if is_literal && let Err(Unknown::Faults(span, cause)) = self.model.evaluate(&narrowed) {
            self.report_fault(span, &cause);
            return Expr::error(span);
        }
        narrowed
    }

    /// Arithmetic has 64 bits whatever its operands, but the user thinks of it as `int`.
    pub(super) fn shown_type(&self, ty: Type) -> String {
        if ty == Type::LONG { "an integer".to_owned() } else { format!("`{}`", self.model.type_name(ty)) }
    }

    fn mismatch(&mut self, value: &Expr, wanted: Type) -> Expr {
        let span = value.span;
        let text = self.text(value.span);
        let operand =
            if value.size() > 2 && text.contains(' ') { format!("({text})") } else { text.to_owned() };
        let found = self.shown_type(value.ty);
        let expected = self.shown_type(wanted);
        let cast = format!("({}) {operand}", self.model.type_name(wanted));
        let diagnostic = self.report("E0301", span, format!("expected {expected}, but this is {found}"));
        match (value.ty, wanted) {
            (Type::Int(_) | Type::Double, Type::Bool) => {
                diagnostic.fix("compare it with something", span, format!("{operand} > 0"))
            }
            (Type::Bool, Type::Int(_) | Type::Double) => {
                diagnostic.fix("turn it into a number", span, format!("({operand} ? 1 : 0)"))
            }
            (Type::Double, Type::Int(_)) => diagnostic
                .fix("to drop the fraction, cast it", span, cast)
                .note("`floor`, `ceil` and `round` also give integers"),
            (Type::Object(_) | Type::Interface(_), Type::Bool) => {
                diagnostic.fix("compare it with `null`", span, format!("{operand} != null"))
            }
            (Type::Object(_), Type::Interface(_)) => {
                diagnostic.note(format!("{found} does not say that it `implements` {expected}"))
            }
            _ => diagnostic,
        };
        Expr::error(span)
    }

    fn warn_of_integer_division(&mut self, value: &Expr) {
        match &value.op {
            Op::Binary { operator: BinaryOp::Divide, left, right } => {
                let quotient = match (self.model.evaluate(left), self.model.evaluate(right)) {
                    (Ok(Value::Int(left)), Ok(Value::Int(right))) if left.checked_rem(right) == Some(0) => {
                        return;
                    }
                    (Ok(Value::Int(left)), Ok(Value::Int(right))) => left.checked_div(right),
                    _ => None,
                };
                let first = left.span;
                let is_digits = self.text(first).bytes().all(|byte| byte.is_ascii_digit());
                let diagnostic = self.report(
                    "W0301",
                    value.span,
                    "this division of integers drops its remainder before it becomes a `double`",
                );
                diagnostic.label(
                    quotient.map_or("both sides are integers".to_owned(), |quotient| {
                        format!("this is {quotient}")
                    }),
                );
                let (at, text) = if is_digits { (first.end, ".0") } else { (value.span.start, "1.0 * ") };
                diagnostic
                    .fix("make one side a `double`", Span::at(at), text)
                    .note("if that is meant, write `floor(...)` around it");
            }
            Op::Binary { operator: BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply, .. }
            | Op::Unary { operator: UnaryOp::Negate, .. }
            | Op::Conditional { .. }
            | Op::Math { .. } => {
                for operand in value.operands().filter(|operand| operand.ty.is_integer()) {
                    self.warn_of_integer_division(operand);
                }
            }
            Op::Binary { operator: BinaryOp::BitXor, .. } => self.carets.note_widened(value),
            Op::Aggregate { term, .. } => self.warn_of_integer_division(term),
            _ => {}
        }
    }

    /// Both values in the one type that fits them, if there is one.
    pub(super) fn unify(&mut self, left: Expr, right: Expr) -> Result<(Expr, Expr), (Type, Type)> {
        let implements =
            |class: ClassId, interface| self.model.classes[class].implements.contains(&interface);
        let ty = match (left.ty, right.ty) {
            (Type::Error, _) | (_, Type::Error) => Type::Error,
            (Type::Int(_), Type::Int(_)) => return Ok((left, right)),
            (Type::Int(_), Type::Double) | (Type::Double, Type::Int(_)) => Type::Double,
            (Type::Null, other) | (other, Type::Null) if other.is_reference() => other,
            (Type::Object(class), Type::Interface(interface))
            | (Type::Interface(interface), Type::Object(class))
                if implements(class, interface) =>
            {
                Type::Interface(interface)
            }
            (first, second) if first == second => first,
            types => return Err(types),
        };
        Ok((self.convert(left, ty), self.convert(right, ty)))
    }

    /// A value for a place: a scalar, a list, or an [`Op::Array`] of them.
    pub(super) fn stored_value(&mut self, expr: &ast::Expr, storage: &Storage) -> Expr {
        if storage.is_scalar() {
            if let (ast::ExprKind::Conditional { condition, then, otherwise }, Type::Interface(_)) =
                (&without_parentheses(expr).kind, storage.ty)
            {
                let condition = self.expect(condition, Type::Bool);
                return condition
                    .choose(self.stored_value(then, storage), self.stored_value(otherwise, storage));
            }
            return self.expect(expr, storage.ty);
        }
        let mut elements = Elements::default();
        if storage.ty == Type::Error || !self.collect_elements(expr, storage, &mut elements) {
            return Expr::error(expr.span);
        }
        let Elements { mut values, locals } = elements;
        let whole = if storage.dimensions.is_empty() {
            values.remove(0)
        } else {
            Expr::new(Op::Array(values), storage.ty, expr.span)
        };
        self.model.has_lets |= !locals.is_empty();
        locals.into_iter().rev().fold(whole, |body, (local, value)| {
            body.wrap(|body| Op::Let { local, value: value.into(), body }, storage.ty)
        })
    }

    fn collect_elements(&mut self, expr: &ast::Expr, storage: &Storage, elements: &mut Elements) -> bool {
        match (&expr.kind, storage.dimensions.split_first()) {
            _ if storage.is_scalar() => elements.values.push(self.stored_value(expr, storage)),
            (ast::ExprKind::Array(items), None) => {
                let items = items.iter().map(|item| self.expect(item, storage.ty)).collect();
                elements.values.push(Expr::new(Op::List(items), storage.ty, expr.span));
            }
            (ast::ExprKind::Array(rows), Some((&len, rest))) => {
                if rows.len() != len && !self.is_incomplete {
                    self.report(
                        "E0301",
                        expr.span,
                        format!("expected {}, but there are {}", plural(len, "value"), rows.len()),
                    );
                }
                let row = Storage { dimensions: rest.to_vec(), ..*storage };
                let failures =
                    rows.iter().filter(|item| !self.collect_elements(item, &row, elements)).count();
                return failures == 0 && rows.len() == len;
            }
            _ => return self.copy_elements(expr, storage, elements),
        }
        true
    }

    /// The elements of another array or list, or of an array of objects.
    fn copy_elements(&mut self, expr: &ast::Expr, storage: &Storage, elements: &mut Elements) -> bool {
        let span = expr.span;
        let (found, element): (Storage, Box<dyn Fn(usize) -> Expr>) = match self.operand(expr) {
            Operand::Place(mut place) if !place.storage.is_scalar() => {
                if place.storage.elements() > 1 {
                    elements.locals.extend(self.set_volatile_parts_aside(&mut place.expr, &|_| false));
                }
                self.read.insert(place.symbol);
                (place.storage.clone(), Box::new(move |element| place.element(element)))
            }
            Operand::Objects { id, offset, indexed } => {
                let mut row = offset.wrap(|offset| Op::Object { objects: id, offset }, Type::LONG);
                elements.locals.extend(self.set_volatile_parts_aside(&mut row, &|_| false));
                let offset = row.subscripts()[0].clone();
                let objects = &self.model.objects[id];
                let rest = &objects.shape[indexed..];
                let ty = Type::Object(objects.class);
                let count = element_count(rest);
                let dimensions = rest.iter().map(|range| range.len).collect();
                let object = move |element| {
                    let offset = offset.clone().offset(count, Expr::int(element as i64, span)).into();
                    Expr::new(Op::Object { objects: id, offset }, ty, span)
                };
                (Storage { ty, is_list: false, dimensions }, Box::new(object))
            }
            other => {
                (Storage::scalar(self.operand_value(other, span).ty), Box::new(move |_| Expr::error(span)))
            }
        };
        let fills_list =
            storage.is_list && storage.dimensions.is_empty() && !found.is_list && found.dimensions.len() == 1;
        let is_alike = found.dimensions == storage.dimensions
            && found.is_list == storage.is_list
            && (!found.is_list || found.ty == storage.ty);
        if !fills_list && !is_alike {
            if found.ty != Type::Error && !self.is_incomplete {
                let message = format!(
                    "expected `{}`, but this is `{}`",
                    self.model.storage_name(storage),
                    self.model.storage_name(&found)
                );
                self.report("E0301", span, message).note("give the values in braces: `{1, 2, 3}`");
            }
            return false;
        }
        let scalars = found.elements() * self.model.width_of(found.ty);
        if scalars > MOST_COPIED {
            self.report(
                "E0307",
                span,
                format!("an array of more than {MOST_COPIED} elements cannot be copied whole"),
            )
            .note("use a loop");
            return false;
        }
        let before = self.copied_elements;
        self.copied_elements += scalars;
        if self.copied_elements > MOST_COPIED_IN_ALL {
            if before <= MOST_COPIED_IN_ALL {
                self.past_limit(span, MOST_COPIED_IN_ALL, "elements in copies of whole arrays");
            }
            return false;
        }
        let mut copied = Vec::new();
        for index in 0..found.elements() {
            copied.push(self.convert(element(index), storage.ty));
            if copied[index].ty == Type::Error {
                return false;
            }
        }
        elements.values.extend(if fills_list {
            vec![Expr::new(Op::List(copied), storage.ty, span)]
        } else {
            copied
        });
        true
    }
}
