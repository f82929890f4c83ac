//! Matching what a call gives to what its callee takes.

use super::names::suggest;
use super::operands::Operand;
use super::{Checker, plural};
use crate::model::{Expr, LocalId, LocalKind, Op, Storage, Type};
use raylc_grammar::{Span, ast};
use raylc_text::closest;

impl Checker<'_> {
    /// The arguments in the order of `names`, whether they came by position or by name.
    pub(super) fn in_order<'s>(
        &mut self,
        callee: &ast::Name,
        names: &[&str],
        given: &'s [ast::Argument],
        call: Span,
    ) -> Option<Vec<&'s ast::Expr>> {
        let ordered = self.by_position(callee, names, given)?;
        let is_cut_short = given.iter().any(|argument| argument.value.kind == ast::ExprKind::Error);
        if given.len() != names.len() && !is_cut_short {
            let message = format!(
                "`{}` takes {}, but got {}",
                callee.text,
                plural(names.len(), "argument"),
                given.len()
            );
            let diagnostic = self.report("E0303", call, message);
            diagnostic.label(format!("expected `{}({})`", callee.text, names.join(", ")));
            if !call.contains(callee.span.start) {
                diagnostic.also(callee.span, "declared here");
            }
        }
        ordered.into_iter().collect::<Option<_>>().filter(|_| given.len() == names.len())
    }

    /// For each of `names`, its argument if it was given one.
    pub(super) fn by_position<'s>(
        &mut self,
        callee: &ast::Name,
        names: &[&str],
        given: &'s [ast::Argument],
    ) -> Option<Vec<Option<&'s ast::Expr>>> {
        let mut ordered: Vec<Option<&ast::Expr>> = vec![None; names.len()];
        for (position, argument) in given.iter().enumerate().filter(|_| given.len() <= names.len()) {
            let position = match &argument.name {
                None => position,
                Some(name) => match names.iter().position(|known| *known == name.text) {
                    Some(position) => position,
                    None => {
                        let diagnostic = self.report(
                            "E0303",
                            name.span,
                            format!("`{}` has no parameter `{}`", callee.text, name.text),
                        );
                        suggest(
                            diagnostic.note(format!("it takes {}", names.join(", "))),
                            name.span,
                            closest(&name.text, names.iter().copied()),
                        );
                        return None;
                    }
                },
            };
            if ordered[position].replace(&argument.value).is_some() {
                self.report("E0303", argument.value.span, format!("`{}` is given twice", names[position]));
                return None;
            }
        }
        Some(ordered)
    }

    pub(super) fn arguments(
        &mut self,
        callee: &ast::Name,
        parameters: &[LocalId],
        given: &[ast::Argument],
        call: Span,
    ) -> Vec<Expr> {
        let locals: Vec<_> = parameters.iter().map(|&local| self.model.locals[local].clone()).collect();
        let names: Vec<&str> = locals.iter().map(|local| local.name.as_str()).collect();
        for name in given.iter().filter_map(|argument| argument.name.as_ref()) {
            if let Some(position) = names.iter().position(|known| *known == name.text) {
                self.refer(name.span, self.declared.local_symbols[&parameters[position]]);
            }
        }
        let Some(ordered) = self.in_order(callee, &names, given, call) else {
            self.visit_arguments(given);
            return vec![Expr::error(call); parameters.len()];
        };
        let check = |(local, argument): (&crate::model::Local, &ast::Expr)| match local.kind {
            LocalKind::Shared => self.address(argument, &local.storage),
            _ => self.stored_value(argument, &local.storage),
        };
        locals.iter().zip(ordered).map(check).collect()
    }

    /// Resolves the names in the arguments of a call that is wrong as a whole.
    pub(super) fn visit_arguments(&mut self, given: &[ast::Argument]) {
        let reported = self.diagnostics.len();
        for argument in given {
            self.operand(&argument.value);
        }
        self.diagnostics.truncate(reported);
    }

    fn address(&mut self, argument: &ast::Expr, wanted: &Storage) -> Expr {
        let span = argument.span;
        let place = match self.operand(argument) {
            Operand::Place(place) if is_in_a_variable(&place.expr) => place,
            Operand::Value(value) if value.ty == Type::Error => return value,
            _ => {
                return self.refuse(
                    "E0310",
                    span,
                    "a `shared` parameter needs a variable to stand for, not a value",
                );
            }
        };
        self.read.insert(place.symbol);
        if let Some(reason) = place.fixed_because {
            return self.refuse("E0310", span, format!("`{}` cannot be shared: {reason}", self.text(span)));
        }
        if place.storage != *wanted
            && place.storage.ty != Type::Error
            && wanted.ty != Type::Error
            && !self.is_incomplete
        {
            let [wanted, found] = [wanted, &place.storage].map(|storage| self.model.storage_name(storage));
            return self.refuse("E0310", span, format!("a `shared {wanted}` can only stand for a variable of that very type, and this is `{found}`"));
        }
        place.element(0).wrap(|place| Op::Address { place }, Type::LONG)
    }
}

/// An item of a list is not, since it moves.
fn is_in_a_variable(place: &Expr) -> bool {
    match &place.op {
        Op::Field { record, .. } => is_in_a_variable(record),
        op => matches!(op, Op::Element { .. } | Op::SharedElement { .. }),
    }
}
