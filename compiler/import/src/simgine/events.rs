//! Events, and above all their delays.

use super::csharp::{Block, Statement};
use super::methods::{Translator, as_expression, change_returns};
use crate::draft::{self, Draft, clause};
use crate::expression::{Expr, Kind, Term, Type};
use crate::problems::{FROZEN_RATE, Result, invalid, malformed, unsupported};
use crate::xml::Element;
use raylc_grammar::Span;

/// The name by which an `ISDelay` that returns nothing reaches the plain delay. No C# name is like it.
const PLAIN_DELAY: &str = "plain delay";

#[derive(Clone)]
struct Delay {
    distribution: Term,
    /// Present if it is exponential in every state.
    rate: Option<Term>,
}

impl Delay {
    fn exponential(rate: Term) -> Self {
        Self { distribution: Term::draw("Exp", std::slice::from_ref(&rate)), rate: Some(rate) }
    }
}

pub struct Event {
    span: Span,
    name: String,
    delay: Term,
    precondition: Term,
    body: String,
}

impl Event {
    /// What follows each `Deterministic(` in its delay.
    fn fixed_delays(&self) -> impl Iterator<Item = &str> {
        self.delay.text.split("Deterministic(").skip(1)
    }

    fn may_take_no_time(&self) -> bool {
        let is_positive = |rest: &str| {
            rest.split_once(')').is_some_and(|(time, _)| time.parse().is_ok_and(|time: f64| time > 0.0))
        };
        self.delay.text.contains("Immediate") || !self.fixed_delays().all(is_positive)
    }
}

/// SimGine orders the events of an instant by priority alone, whether their delay was zero or not.
pub fn write(events: &[Event], draft: &mut Draft) -> Result {
    let has_zero_delays = events.iter().any(Event::may_take_no_time);
    for event in events {
        let is_urgent = has_zero_delays && event.fixed_delays().next().is_some();
        let body = clause("urgent", &Term::bool(is_urgent), "false") + &event.body;
        draft.add(
            event.span,
            &draft::event(&event.name, Some(&event.delay.text), &event.precondition, &body),
        )?;
    }
    Ok(())
}

impl Translator<'_, '_> {
    pub fn event(&mut self, event: &Element) -> Result<Event> {
        event.holds_only(&[
            "precondition",
            "weight",
            "priority",
            "delay",
            "isdelay",
            "reactivation",
            "action",
        ])?;
        super::holds_no_code(event, "Action")?;
        let id = event.required("id")?.trimmed();
        let name = self.scope.callables.claim_callable(id);
        if self.events.insert(id.to_owned(), name.clone()).is_some() {
            return Err(invalid(event.span, format!("the event `{id}` is declared twice")));
        }
        let mut method = |tag: &str, ty| self.method(event.child(tag), &format!("{name}_{tag}"), ty, None);
        let precondition = method("precondition", Type::Bool)?.unwrap_or(Term::bool(true));
        let reactivation = method("reactivation", Type::Bool)?.unwrap_or(Term::bool(false));
        let mut clauses = String::new();
        for (tag, ty) in [("priority", Type::Int), ("weight", Type::Double)] {
            clauses.extend(method(tag, ty)?.map(|value| clause(tag, &value, "1")));
        }
        let delay = self.delay(event.child("delay"), &format!("{name}_delay"), None)?;
        let delay =
            delay.ok_or_else(|| malformed(event.span, format!("the event `{id}` needs a `<Delay>`")))?;
        let biased = self.delay(event.child("isdelay"), &format!("{name}_isdelay"), Some(&delay))?;
        if delay.rate.as_ref().is_some_and(|rate| !rate.reads.is_empty()) && reactivation != Term::bool(true)
        {
            let span = event.child("delay").map_or(event.span, |delay| delay.span);
            self.scope
                .warn(
                    FROZEN_RATE,
                    span,
                    format!(
                        "the rate of `{id}` depends on the state, but the event does not always reactivate"
                    ),
                )
                .note("SimGine would freeze the rate when the delay is drawn; here it follows the state")
                .note("to freeze it, write `Deterministic(sample(Exp(rate)))` in the translation");
        }
        // Drawing an exponential delay afresh changes nothing.
        if [&delay].into_iter().chain(&biased).any(|delay| delay.rate.is_none()) {
            clauses += &clause("reactivation", &reactivation, "false");
        }
        clauses
            .extend(biased.map(|biased| clause("isdelay", &biased.distribution, &delay.distribution.text)));
        let action = self.body_of(event.child("action"))?;
        let body = clauses + &self.action(&action)?;
        Ok(Event { span: event.span, name, delay: delay.distribution, precondition, body })
    }

    fn delay(
        &mut self,
        method: Option<&Element>,
        name: &str,
        plain: Option<&Delay>,
    ) -> Result<Option<Delay>> {
        let body = self.body_of(method)?;
        let Some(span) = method.filter(|_| !body.is_empty()).map(|method| method.span) else {
            return Ok(None);
        };
        self.scope.start_body();
        let fallback = plain.map(|_| Expr::leaf(Kind::Name(PLAIN_DELAY.into()), span));
        match as_expression(&body, fallback.as_ref()) {
            Some(expr) => self.distribution(&expr, plain).map(Some),
            None => self.delay_by_function(body, name, plain, span).map(Some),
        }
    }

    fn distribution(&mut self, expr: &Expr, plain: Option<&Delay>) -> Result<Delay> {
        if let Some(plain) = plain.filter(|_| expr.kind == Kind::Name(PLAIN_DELAY.into())) {
            return Ok(plain.clone());
        } else if expr.kind == Kind::Cast(Type::Double) {
            return self.distribution(&expr.operands[0], plain);
        } else if let Some(rate) = exponential_rate(expr) {
            return self.scope.expect(&rate, Type::Double).map(Delay::exponential);
        } else if expr.is_operator("?") {
            let condition = self.scope.expect(&expr.operands[0], Type::Bool)?;
            let then = self.distribution(&expr.operands[1], plain)?;
            let otherwise = self.distribution(&expr.operands[2], plain)?;
            let rate =
                then.rate.zip(otherwise.rate).map(|(then, otherwise)| condition.choose(&then, &otherwise));
            return Ok(Delay {
                distribution: condition.choose(&then.distribution, &otherwise.distribution),
                rate,
            });
        }
        let distribution = match self.scope.csharp_distribution(expr)? {
            Some(distribution) => distribution,
            None => self.scope.expect(expr, Type::Double)?.fixed_delay(),
        };
        Ok(Delay { distribution, rate: None })
    }

    /// The function gives the rate if every draw is exponential, which keeps the model a Markov chain.
    fn delay_by_function(
        &mut self,
        body: Block,
        name: &str,
        plain: Option<&Delay>,
        span: Span,
    ) -> Result<Delay> {
        let mut rates = body.clone();
        let plain_rate = plain
            .filter(|_| !matches!(body.last(), Some(Statement::Return(..))))
            .map(|plain| plain.rate.as_ref());
        if change_returns(&mut rates, &exponential_rate) && plain_rate != Some(None) {
            let fallback =
                plain_rate.flatten().map(|rate| Expr::leaf(Kind::Literal(rate.text.clone(), rate.ty), span));
            return self
                .value_of(rates, &format!("{name}_rate"), Type::Double, fallback.as_ref(), span)
                .map(Delay::exponential);
        } else if plain.is_some() {
            return Err(unsupported(span, "an `<ISDelay>` with locals or loops that is not exponential"));
        }
        Ok(Delay {
            distribution: self.value_of(body, name, Type::Double, None, span)?.fixed_delay(),
            rate: None,
        })
    }
}

fn exponential_rate(expr: &Expr) -> Option<Expr> {
    match &expr.operands[..] {
        [inner] if expr.kind == Kind::Cast(Type::Double) => exponential_rate(inner),
        [rate] if expr.csharp_family()? == "exponential" => Some(rate.clone()),
        _ => None,
    }
}
