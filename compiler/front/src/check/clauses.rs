//! The clauses of an event or a service, and which of them go together.

use super::names::{Space, suggest};
use super::vocabulary::{CLAUSES, meaning, words};
use super::{Checker, bare_name};
use crate::model::{
    ActionId, Clauses, DrawnAs, Expr, Family, Memory, Op, Order, Servers, Type, Unknown, Value,
};
use raylc_grammar::{Span, ast};
use raylc_text::closest;
use std::collections::HashMap;

const MEMORIES: &[(&str, Memory)] =
    &[("restart", Memory::Restart), ("resume", Memory::Resume), ("repeat", Memory::Repeat)];
const ORDERS: &[&str] = &["fifo", "lifo", "random", "sharing"];
const FOR_SERVICES: &[&str] = &["order", "preemptive", "patience", "capacity"];

/// Where each clause was written.
pub(super) type Written<'s> = HashMap<&'s str, Span>;

impl Checker<'_> {
    /// Whether a clause is one of `known`, and is here for the first time.
    pub(super) fn admit_clause<'s>(
        &mut self,
        clause: &'s ast::Clause,
        known: &[&str],
        written: &mut Written<'s>,
    ) -> bool {
        let name = &clause.name;
        if !known.contains(&name.text.as_str()) {
            let meant = match name.text.as_str() {
                "guard" | "when" | "pre" if known == CLAUSES => Some("precondition"),
                "percentiles" if known.contains(&"quantiles") => Some("quantiles"),
                "capacity" | "servers" if known.contains(&"units") => Some("units"),
                other => closest(other, known.iter().copied()),
            };
            let diagnostic =
                self.report("E0401", name.span, format!("there is no clause `{}` here", name.text));
            match meant {
                Some(_) => suggest(diagnostic, name.span, meant),
                None => diagnostic.note(format!("the clauses are {}", known.join(", "))),
            };
            return false;
        }
        let Some(first) = written.insert(&name.text, name.span) else { return !clause.values.is_empty() };
        let diagnostic = self
            .report("E0402", name.span, format!("`{}` is given twice", name.text))
            .also(first, "first given here");
        if name.text == "precondition" {
            diagnostic.note("join the two with `&&`");
        }
        false
    }

    pub(super) fn single_value<'s>(&mut self, clause: &'s ast::Clause) -> &'s ast::Expr {
        if let Some(extra) = clause.values.get(1) {
            self.report("E0402", extra.span, format!("`{}` takes one value", clause.name.text))
                .note("a decimal number is written with a dot");
        }
        &clause.values[0]
    }

    pub(super) fn clauses(
        &mut self,
        syntax: &[&ast::Clause],
        action: ActionId,
        delay: Option<&Expr>,
    ) -> Clauses {
        let mut clauses = Clauses::default();
        let mut written = Written::new();
        for clause in syntax {
            if !self.admit_clause(clause, CLAUSES, &mut written) {
                continue;
            }
            let name = clause.name.text.as_str();
            let value = self.single_value(clause);
            if !self.model.actions[action].is_service && FOR_SERVICES.contains(&name) {
                self.report(
                    "E0403",
                    clause.name.span,
                    format!("`{name}` is about a queue of requests, and an event has none"),
                )
                .note("a `service` in a class has one");
                continue;
            }
            match name {
                "precondition" => clauses.precondition = Some(self.expect(value, Type::Bool)),
                "priority" => clauses.priority = Some(self.expect(value, Type::Double)),
                "weight" => clauses.weight = Some(self.count(value, Type::Double, "weight")),
                "reactivation" => clauses.reactivation = Some(self.expect(value, Type::Bool)),
                "memory" => clauses.memory = self.memory(value),
                "servers" => clauses.servers = self.servers(value, action),
                "order" => clauses.order = self.order(value),
                "preemptive" => clauses.preemptive = self.flag(value, "`preemptive`"),
                "urgent" => clauses.urgent = self.flag(value, "`urgent`"),
                "patience" => clauses.patience = Some(self.distribution(value, DrawnAs::Delay)),
                "capacity" => clauses.capacity = Some(self.count(value, Type::LONG, "capacity")),
                _ => clauses.biased_delay = Some(self.distribution(value, DrawnAs::Delay)),
            }
        }
        self.check_delay_clauses(&clauses, &written, delay);
        if !matches!(&clauses.order, Order::By(key) if key.ty == Type::Error) {
            self.check_queue_clauses(&clauses, &written);
        }
        clauses
    }

    /// A value that cannot be negative.
    pub(super) fn count(&mut self, value: &ast::Expr, ty: Type, name: &'static str) -> Expr {
        let value = self.expect(value, ty).wrap(|value| Op::NotNegative { value, what: name }, ty);
        if let Err(Unknown::Faults(span, cause)) = self.model.evaluate(&value) {
            self.report_fault(span, &cause);
        }
        value
    }

    fn unknown_choice<'w>(
        &mut self,
        value: &ast::Expr,
        clause: &str,
        choices: impl Iterator<Item = &'w str>,
        all: &str,
    ) {
        if value.kind != ast::ExprKind::Error {
            let meant = closest(self.text(value.span), choices);
            suggest(self.report("E0402", value.span, format!("`{clause}` is {all}")), value.span, meant);
        }
    }

    pub(super) fn memory(&mut self, value: &ast::Expr) -> Option<Memory> {
        let memory = bare_name(value).and_then(|name| meaning(MEMORIES, &name.text));
        if memory.is_none() {
            self.unknown_choice(value, "memory", words(MEMORIES), "`restart`, `resume` or `repeat`");
        }
        memory
    }

    pub(super) fn flag(&mut self, value: &ast::Expr, clause: &str) -> bool {
        let value = self.expect(value, Type::Bool);
        self.known(&value, clause) == Some(Value::Bool(true))
    }

    pub(super) fn is_infinite(&self, value: &ast::Expr) -> bool {
        bare_name(value)
            .is_some_and(|name| name.text == "infinite" && self.peek(Space::Values, &name).is_none())
    }

    pub(super) fn key(&mut self, value: &ast::Expr) -> Expr {
        let key = self.value(value);
        let counts = matches!(key.ty, Type::Enum(_) | Type::Bool | Type::Int(_));
        if counts { key.into_double() } else { self.convert(key, Type::Double) }
    }

    fn servers(&mut self, value: &ast::Expr, action: ActionId) -> Servers {
        if !self.is_infinite(value) {
            let count = self.count(value, Type::LONG, "number of servers");
            return if self.model.evaluate(&count) == Ok(Value::Int(1)) {
                Servers::One
            } else {
                Servers::Count(count)
            };
        }
        if !self.model.actions[action].is_service {
            self.report(
                "E0403",
                value.span,
                "an event with infinitely many clocks would fire for ever at once",
            )
            .note("give the number that are under way, as in `servers: waiting;`");
        }
        Servers::Infinite
    }

    fn order(&mut self, value: &ast::Expr) -> Order {
        if let ast::ExprKind::Call { callee, arguments } = &value.kind
            && let Some(name) = bare_name(callee).filter(|name| name.text == "by")
        {
            let Some(key) = self.in_order(&name, &["key"], arguments, value.span) else {
                return Order::By(Expr::error(value.span));
            };
            return Order::By(self.key(key[0]));
        }
        match bare_name(value).map(|name| name.text).as_deref() {
            Some("fifo") => Order::Fifo,
            Some("lifo") => Order::Lifo,
            Some("random") => Order::Random,
            Some("sharing") => Order::Sharing,
            _ => {
                self.unknown_choice(
                    value,
                    "order",
                    ORDERS.iter().copied(),
                    "`fifo`, `lifo`, `random`, `sharing` or `by(key)`",
                );
                Order::By(Expr::error(value.span))
            }
        }
    }

    fn check_delay_clauses(&mut self, clauses: &Clauses, written: &Written, delay: Option<&Expr>) {
        let families = |delay: Option<&Expr>| {
            delay.iter().flat_map(|delay| delay.arms()).map(Expr::family).collect::<Vec<_>>()
        };
        if clauses.memory == Some(Memory::Repeat) && families(delay).contains(&Some(Family::Exp)) {
            self.report(
                "E0403",
                written["memory"],
                "`repeat` needs a draw to keep, but the rate of an `Exp` follows the state",
            )
            .note("to keep one draw, write `Deterministic(sample(Exp(rate)))`");
        }
        let is_discrete = |family: &Option<Family>| family.is_some_and(Family::is_discrete);
        let both = [families(delay), families(clauses.biased_delay.as_ref())].concat();
        if clauses.biased_delay.is_some() && (delay.is_none() || both.iter().all(is_discrete)) {
            self.report(
                "E0403",
                written["isdelay"],
                "`isdelay` replaces one density by another, and this delay has none",
            );
        }
    }

    fn check_queue_clauses(&mut self, clauses: &Clauses, written: &Written) {
        let all_start = clauses.servers == Servers::Infinite || clauses.order == Order::Sharing;
        let reason = if clauses.order == Order::Sharing {
            "under `order: sharing`"
        } else {
            "with `servers: infinite`"
        };
        let may_close = clauses.precondition.is_some()
            || matches!(&clauses.servers, Servers::Count(count) if self.model.evaluate(count).is_err());
        let mut refuse = |clause: &str, message: String, note: &str| {
            self.report("E0403", written[clause], message).note(note);
        };
        if clauses.preemptive && all_start {
            refuse(
                "preemptive",
                format!("{reason} no request takes another's server"),
                "remove `preemptive`",
            );
        } else if clauses.preemptive && matches!(clauses.order, Order::Fifo | Order::Random) {
            refuse(
                "preemptive",
                "in this order no request goes ahead of one in service".to_owned(),
                "add `order: by(key);` or `order: lifo;`",
            );
        }
        if clauses.servers == Servers::Infinite && clauses.order == Order::Sharing {
            refuse(
                "order",
                "infinitely many servers need no sharing".to_owned(),
                "remove one of the two clauses",
            );
        } else if clauses.servers == Servers::Infinite
            && clauses.order != Order::Fifo
            && clauses.precondition.is_none()
        {
            refuse("order", format!("{reason} no request waits, so there is no order"), "remove `order`");
        }
        if clauses.patience.is_some() && all_start && !may_close {
            refuse(
                "patience",
                format!("{reason} every request starts at once, so none runs out of patience"),
                "remove `patience`",
            );
        }
    }
}
