//! The built-in functions, and the methods of a list.

use super::Checker;
use super::calls::Called;
use super::names::{closest, suggest};
use super::operands::Place;
use super::vocabulary::{AGGREGATES, FUNCTIONS, LIST_METHODS, meaning};
use crate::model::{Expr, Math, Op, Statement, StatementKind, Storage, Taken, Type};
use raylc_grammar::{Span, ast};

impl Checker<'_> {
    /// None if no built-in function has this name.
    pub(super) fn built_in_call(
        &mut self,
        name: &ast::Name,
        given: &[ast::Argument],
        span: Span,
    ) -> Option<Expr> {
        if meaning(AGGREGATES, &name.text).is_some() {
            return Some(self.refuse(
                "E0303",
                span,
                format!("`{0}` takes a range and a term: `{0}(i in 0..N, ...)`", name.text),
            ));
        }
        let function = meaning(FUNCTIONS, &name.text);
        let names = match function {
            Some(Math::Min | Math::Max) => ["a", "b"].into_iter().cycle().take(given.len().max(2)).collect(),
            Some(Math::Pow) => vec!["base", "exponent"],
            Some(_) => vec!["x"],
            None if name.text == "sample" => vec!["distribution"],
            None => return None,
        };
        let Some(arguments) = self.in_order(name, &names, given, span) else {
            return Some(Expr::error(span));
        };
        Some(match function {
            Some(function) => self.math(function, &arguments, span),
            None => Expr::new(Op::Sample, vec![self.distribution(arguments[0], false)], Type::Double, span),
        })
    }

    fn math(&mut self, function: Math, arguments: &[&ast::Expr], span: Span) -> Expr {
        let mut values: Vec<Expr> = arguments.iter().map(|argument| self.number(argument)).collect();
        let are_integers = values.iter().all(|value| value.ty.is_integer());
        let (operand_type, result) = match function {
            _ if values.iter().any(|value| value.ty == Type::Error) => return Expr::error(span),
            Math::Floor | Math::Ceil | Math::Round if are_integers => {
                return Expr::new(Op::Narrow, values, Type::LONG, span);
            }
            Math::Floor | Math::Ceil | Math::Round => (Type::Double, Type::LONG),
            Math::Min | Math::Max | Math::Abs if are_integers => (Type::LONG, Type::LONG),
            _ => (Type::Double, Type::Double),
        };
        values = values.into_iter().map(|value| self.convert(value, operand_type)).collect();
        let apply = |operands| Expr::new(Op::Math(function), operands, result, span);
        // In pairs, so that the tree stays shallow however many arguments there are.
        while values.len() > 2 {
            let pair = |pair: &[Expr]| if let [last] = pair { last.clone() } else { apply(pair.to_vec()) };
            values = values.chunks(2).map(pair).collect();
        }
        apply(values)
    }

    pub(super) fn list_method(
        &mut self,
        list: Place,
        name: &ast::Name,
        given: &[ast::Argument],
        span: Span,
    ) -> Option<Called> {
        let names: &[&str] = match name.text.as_str() {
            "size" | "popFront" | "popBack" => &[],
            "push" => &["item"],
            "insert" => &["index", "item"],
            "remove" => &["index"],
            "" => return None,
            other => {
                let meant = match other {
                    "add" | "append" => Some("push"),
                    "length" | "len" => Some("size"),
                    _ => closest(other, LIST_METHODS.iter().copied()),
                };
                let diagnostic = self.report("E0204", name.span, format!("a list has no method `{other}`"));
                suggest(diagnostic.note(format!("it has {}", LIST_METHODS.join(", "))), name.span, meant);
                return None;
            }
        };
        let arguments = self.in_order(name, names, given, span)?;
        let item = Storage::scalar(list.storage.ty);
        if name.text != "size" {
            self.require_assignable(&list);
        }
        let mut operands = vec![list.expr];
        if names.contains(&"item") {
            operands.push(self.stored_value(arguments[names.len() - 1], &item));
        }
        if names.contains(&"index") {
            operands.push(self.expect(arguments[0], Type::LONG));
        }
        let (op, ty) = match name.text.as_str() {
            "size" => (Op::Length, Type::INT),
            "popFront" => (Op::Take(Taken::Front), item.ty),
            "popBack" => (Op::Take(Taken::Back), item.ty),
            "remove" => (Op::Take(Taken::At), item.ty),
            _ => return Some(Called::Effect(Statement::new(StatementKind::Insert, operands, span))),
        };
        self.read.insert(list.symbol);
        Some(Called::Value(Expr::new(op, operands, ty, span)))
    }
}
