//! The built-in functions, and the methods of a list.

use super::Checker;
use super::calls::Called;
use super::names::suggest;
use super::operands::Place;
use super::vocabulary::{AGGREGATES, FUNCTIONS, LIST_METHODS, meaning};
use crate::model::{DrawnAs, Expr, Math, Op, Position, Statement, StatementKind, Storage, Type};
use raylc_grammar::{Span, ast};
use raylc_text::closest;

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
            None => self.distribution(arguments[0], DrawnAs::Sample).wrap(Op::Sample, Type::Double).at(span),
        })
    }

    fn math(&mut self, function: Math, arguments: &[&ast::Expr], span: Span) -> Expr {
        let mut values: Vec<Expr> = arguments.iter().map(|argument| self.number(argument)).collect();
        let are_integers = values.iter().all(|value| value.ty.is_integer());
        let (operand_type, result) = match function {
            _ if values.iter().any(|value| value.ty == Type::Error) => return Expr::error(span),
            Math::Floor | Math::Ceil | Math::Round if are_integers => {
                return values.remove(0).wrap(Op::Narrow, Type::LONG).at(span);
            }
            Math::Floor | Math::Ceil | Math::Round => (Type::Double, Type::LONG),
            Math::Min | Math::Max | Math::Abs if are_integers => (Type::LONG, Type::LONG),
            _ => (Type::Double, Type::Double),
        };
        values = values.into_iter().map(|value| self.convert(value, operand_type)).collect();
        let apply = |operands| Expr::math(function, operands, result, span);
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
        let ty = list.storage.ty;
        if name.text != "size" {
            self.require_assignable(&list);
        }
        let item = names
            .contains(&"item")
            .then(|| self.stored_value(arguments[names.len() - 1], &Storage::scalar(ty)));
        let index = names.contains(&"index").then(|| self.expect(arguments[0], Type::LONG));
        if let Some(item) = item {
            let insert = StatementKind::Insert { list: list.expr, item, index };
            return Some(Called::Effect(Statement::new(insert, span)));
        }
        self.read.insert(list.symbol);
        let list = list.expr.into();
        let position = match (name.text.as_str(), index) {
            (_, Some(index)) => Position::At(index.into()),
            ("popFront", _) => Position::Front,
            ("popBack", _) => Position::Back,
            _ => return Some(Called::Value(Expr::new(Op::Length { list }, Type::INT, span))),
        };
        Some(Called::Value(Expr::new(Op::Take { list, position }, ty, span)))
    }
}
