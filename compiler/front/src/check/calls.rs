//! Calls of functions and services, requests and broadcasts.

use super::names::{Entry, Named, Space, suggest};
use super::operands::{Operand, Place};
use super::symbols::SymbolKind;
use super::vocabulary::{FUNCTIONS, words};
use super::{Checker, bare_name, without_parentheses};
use crate::model::{ActionId, Expr, Family, Op, RoutineId, Selection, Statement, StatementKind, Type};
use raylc_grammar::{Span, ast};
use raylc_text::closest;

pub(super) enum Called {
    Value(Expr),
    /// It changes the state and gives nothing back.
    Effect(Statement),
}

/// Whose member a name before `(` or `#` is.
pub(super) enum Receiver {
    Global,
    Object(Expr),
    /// Every object of the member's class.
    Class,
    Array(Selection),
}

pub(super) enum Callee {
    Member(Receiver, Entry, ast::Name),
    ListMethod(Place, ast::Name),
    /// A bare name that nothing declares.
    Undeclared(ast::Name),
    Failed,
}

impl Checker<'_> {
    pub(super) fn callee(&mut self, expr: &ast::Expr) -> Callee {
        let expr = without_parentheses(expr);
        if let Some(name) = bare_name(expr) {
            let Some(entry) = self.find(Space::Callables, &name) else { return Callee::Undeclared(name) };
            let is_member = self.symbols.all[entry.symbol].parent.is_some();
            let receiver = if is_member {
                Receiver::Object(self.model.this(self.body.class, name.span))
            } else {
                Receiver::Global
            };
            return Callee::Member(receiver, entry, name);
        }
        let ast::ExprKind::Member { object, name } = &expr.kind else {
            if self.value(expr).ty != Type::Error {
                self.report("E0210", expr.span, "expected the name of a service, an event or a function");
            }
            return Callee::Failed;
        };
        let (receiver, ty) = match self.operand(object) {
            Operand::Place(place) if place.storage.is_list && place.storage.dimensions.is_empty() => {
                return Callee::ListMethod(place, name.clone());
            }
            Operand::Type(ty @ Type::Object(_)) => (Receiver::Class, ty),
            Operand::Objects { id, offset, indexed } if indexed < self.model.objects[id].shape.len() => {
                let objects = &self.model.objects[id];
                let count = crate::model::element_count(&objects.shape[indexed..]);
                let ty = Type::Object(objects.class);
                let offset = offset.offset(count, Expr::int(0, object.span)).into();
                let first = Expr::new(Op::Object { objects: id, offset }, ty, object.span);
                (Receiver::Array(Selection { first, count }), ty)
            }
            other => {
                let object = self.operand_value(other, object.span);
                let ty = object.ty;
                (Receiver::Object(self.not_null(object)), ty)
            }
        };
        self.callable_member(ty, name)
            .map_or(Callee::Failed, |entry| Callee::Member(receiver, entry, name.clone()))
    }

    fn callable_member(&mut self, ty: Type, name: &ast::Name) -> Option<Entry> {
        let members = match ty {
            Type::Object(class) => return self.class_member(class, Space::Callables, name),
            Type::Interface(interface) => Some(&self.interface_members[interface]),
            _ => None,
        };
        let entry = members.and_then(|members| members.get(Space::Callables, &name.text));
        match entry {
            Some(entry) => self.refer(name.span, entry.symbol),
            None if ty == Type::Error || name.text.is_empty() => {}
            None => {
                let meant = members
                    .and_then(|members| closest(&name.text, members.names(Space::Callables)))
                    .map(str::to_owned);
                let message = format!("{} has no member `{}`", self.shown_type(ty), name.text);
                suggest(self.report("E0204", name.span, message), name.span, meant);
            }
        }
        entry
    }

    pub(super) fn call_for_value(
        &mut self,
        callee: &ast::Expr,
        arguments: &[ast::Argument],
        span: Span,
    ) -> Expr {
        match self.call(callee, arguments, span) {
            Called::Value(value) => value,
            Called::Effect(_) => {
                self.report("E0301", span, format!("`{}` gives no value", self.text(callee.span)))
                    .note("only a `function` returns one");
                Expr::error(span)
            }
        }
    }

    pub(super) fn call(&mut self, callee: &ast::Expr, arguments: &[ast::Argument], span: Span) -> Called {
        let called = match self.callee(callee) {
            Callee::Member(receiver, Entry { named: Named::Routine(routine), .. }, name) => {
                self.call_routine(receiver, routine, &name, arguments, span)
            }
            Callee::Member(receiver, Entry { named: Named::Action(action), .. }, name)
                if self.model.actions[action].is_service =>
            {
                Some(Called::Effect(self.request(receiver, action, &name, arguments, span)))
            }
            Callee::Undeclared(name)
                if let Some(Entry { named: Named::Type(Type::Record(record)), symbol }) =
                    self.peek(Space::Types, &name) =>
            {
                self.refer(name.span, symbol);
                self.make_record(record, &name, arguments, span).map(Called::Value)
            }
            Callee::Undeclared(name) if let Some(value) = self.process_value(&name, arguments, span) => {
                Some(Called::Value(value))
            }
            Callee::Member(_, entry @ Entry { named: Named::Action(action), .. }, name)
                if self.model.actions[action].is_resource() =>
            {
                self.wrong_kind(&name, entry, "something to call")
                    .note(format!("a process holds it for a block: `with ({}) {{ ... }}`", name.text));
                None
            }
            Callee::Member(_, entry, name) => {
                self.built_in_call(&name, arguments, span).map(Called::Value).or_else(|| {
                    self.wrong_kind(&name, entry, "something to call")
                        .note("an event fires by itself when it is enabled; a `service` is requested");
                    None
                })
            }
            Callee::ListMethod(list, name) => self.list_method(list, &name, arguments, span),
            Callee::Undeclared(name) => {
                self.built_in_call(&name, arguments, span).map(Called::Value).or_else(|| {
                    self.unknown_callable(&name, span);
                    None
                })
            }
            Callee::Failed => None,
        };
        called.unwrap_or_else(|| {
            self.visit_arguments(arguments);
            Called::Value(Expr::error(span))
        })
    }

    pub(super) fn unknown_callable(&mut self, name: &ast::Name, call: Span) {
        if let Some(entry) = self.peek(Space::Values, name).or_else(|| self.peek(Space::Types, name)) {
            self.wrong_kind(name, entry, "a service, an event or a function");
        } else if Family::named(&name.text).is_some() {
            let text = self.text(call);
            self.report("E0301", call, "a distribution is not a number").fix(
                "draw one from it",
                call,
                format!("sample({text})"),
            );
        } else {
            let meant = if name.text == "ln" {
                Some("log".to_owned())
            } else {
                self.closest_visible(Space::Callables, name, words(FUNCTIONS).chain(["sample"]))
            };
            let owner = self
                .members
                .position(|members| members.get(Space::Callables, &name.text).is_some())
                .map(|class| self.class_name(class));
            let diagnostic = self.report(
                "E0201",
                name.span,
                format!("there is no function, service or event `{}`", name.text),
            );
            match owner {
                Some(class) => {
                    diagnostic.note(format!("`{class}` has one: say whose, as in `object.{}`", name.text))
                }
                None => suggest(diagnostic, name.span, meant),
            };
        }
    }

    pub(super) fn require_effects_allowed(&mut self, span: Span, doing: &str) {
        if !self.body.role.changes_state() {
            self.report(
                "E0309",
                span,
                format!("this {doing}, but functions, clauses and rewards only read the state"),
            )
            .note("change the state in an event, a service or `main`");
        }
    }

    fn call_routine(
        &mut self,
        receiver: Receiver,
        routine: RoutineId,
        name: &ast::Name,
        given: &[ast::Argument],
        span: Span,
    ) -> Option<Called> {
        let mut operands = match receiver {
            Receiver::Global => Vec::new(),
            Receiver::Object(object) => vec![object],
            Receiver::Class | Receiver::Array(..) => {
                self.report("E0210", span, format!("`{}` must be called on one object", name.text))
                    .note("only an ordinary service can be broadcast");
                return None;
            }
        };
        let declared = &self.model.routines[routine];
        let callee = ast::Name { text: name.text.clone(), span: declared.span };
        let parameters = declared.parameters[operands.len()..].to_vec();
        operands.extend(self.arguments(&callee, &parameters, given, span));
        let call = self.model.call(routine, operands, span);
        if call.ty != Type::Nothing {
            return Some(Called::Value(call));
        }
        self.require_effects_allowed(span, "runs a service");
        Some(Called::Effect(Statement::evaluate(call)))
    }

    fn request(
        &mut self,
        receiver: Receiver,
        action: ActionId,
        name: &ast::Name,
        given: &[ast::Argument],
        span: Span,
    ) -> Statement {
        let is_process = self.model.actions[action].process().is_some();
        self.require_effects_allowed(
            span,
            if is_process { "starts a process" } else { "requests a service" },
        );
        let service = &self.model.actions[action];
        let class = service.class;
        let parameters = service.parameters.clone();
        let callee = ast::Name { text: name.text.clone(), span: service.span };
        let arguments = self.arguments(&callee, &parameters, given, span);
        let request = |object, arguments| {
            Statement::new(StatementKind::Request { service: action, object, arguments }, span)
        };
        let (first, count) = match receiver {
            Receiver::Object(object) => return request(object, arguments),
            Receiver::Global => return request(Expr::int(0, span), arguments),
            Receiver::Array(Selection { first, count }) => (first, count),
            Receiver::Class => (Expr::int(0, span), self.model.count_of(class)),
        };
        // The arguments of a broadcast are evaluated once.
        let mut body = Vec::new();
        let mut values = Vec::new();
        for value in arguments {
            let local = self.model.temporary("argument", value.ty);
            values.push(self.model.read_local(local, span));
            body.push(Statement::declare(local, value));
        }
        let each = self.model.temporary("receiver", Type::LONG);
        let object = first.offset(1, self.model.read_local(each, span));
        body.push(Statement::repeat(each, count, vec![request(object, values)], span));
        Statement::scope(body, span)
    }

    pub(super) fn queue_length(&mut self, service: &ast::Expr, span: Span) -> Expr {
        match self.callee(service) {
            Callee::Member(receiver, Entry { named: Named::Action(action), .. }, _)
                if self.model.actions[action].is_service =>
            {
                let length = |object: Expr| {
                    Expr::new(Op::QueueLength { service: action, object: object.into() }, Type::INT, span)
                };
                match receiver {
                    Receiver::Object(object) => return length(object),
                    Receiver::Global => return length(Expr::int(0, span)),
                    _ => {
                        self.report("E0210", span, "each object has its own queue: say which object's")
                            .note("for all of them, use `sum(i in 0..N, objects[i].name#)`");
                    }
                }
            }
            Callee::Member(_, entry, name) => {
                let is_resource = self.symbols.all[entry.symbol].kind == SymbolKind::Resource;
                let diagnostic = self.wrong_kind(&name, entry, "a service with a queue");
                if is_resource {
                    diagnostic.note(format!(
                        "`{0}.busy` counts its units in use, and `{0}.waiting` its requests",
                        name.text
                    ));
                }
            }
            Callee::Undeclared(name) => self.unknown_callable(&name, span),
            Callee::ListMethod(..) => {
                self.report("E0210", span, "`#` is the length of a service's queue; a list has `size()`");
            }
            Callee::Failed => {}
        }
        Expr::error(span)
    }
}
