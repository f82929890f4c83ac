//! Where `now`, chance and the starts of requests may not be reached from, through any chain of calls.

use super::Checker;
use crate::model::{
    ActionId, Expr, Family, Model, Op, RoutineId, Servers, Statement, StatementKind, Type, visit_block,
};
use raylc_grammar::{Diagnostic, Span};
use std::collections::HashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Effect {
    Time,
    Chance,
    /// Which requests of a service have started, where its length does not tell.
    Starts,
}

/// A node of the call graph.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Callable {
    Routine(RoutineId),
    Request(ActionId),
    /// `busy` or `waiting`.
    Gauge(ActionId),
}

/// How a place in the text comes to have effects.
enum Exposure {
    Has(Effect),
    Calls(Callable),
}

struct Offence {
    effect: Effect,
    span: Span,
    /// Where the effect itself is, which may be in what `span` calls.
    origin: Span,
}

/// Where each callable reaches each effect.
struct Origins(HashMap<(Callable, Effect), Span>);

impl Origins {
    fn of(model: &Model) -> Self {
        let mut bodies = Vec::new();
        for (id, routine) in model.routines.iter_enumerated() {
            bodies.push((Callable::Routine(id), exposures_of_block(&routine.body)));
        }
        for (id, action) in model.actions.iter_enumerated() {
            let on_arrival = action.clauses.order.key().into_iter().chain(&action.clauses.capacity);
            bodies.push((Callable::Request(id), on_arrival.flat_map(exposures).collect()));
        }
        for (id, action) in model.actions.iter_enumerated() {
            if action.is_service && !model.is_work_conserving(action) {
                bodies.push((Callable::Gauge(id), vec![(Exposure::Has(Effect::Starts), action.span)]));
            }
        }
        for member in model.interfaces.iter().flat_map(|interface| &interface.members) {
            let (_, body) = &mut bodies[member.routine.index()];
            for &(_, routine) in &member.implementations {
                body.push((Exposure::Calls(Callable::Routine(routine)), Span::default()));
            }
        }
        let mut callers: HashMap<Callable, Vec<Callable>> = HashMap::new();
        let mut found = Vec::new();
        for (callable, body) in bodies {
            for (exposure, span) in body {
                match exposure {
                    Exposure::Has(effect) => found.push((callable, effect, span)),
                    Exposure::Calls(callee) => callers.entry(callee).or_default().push(callable),
                }
            }
        }
        let mut origins = HashMap::new();
        while let Some((callable, effect, span)) = found.pop() {
            origins.entry((callable, effect)).or_insert_with(|| {
                found.extend(
                    callers.get(&callable).into_iter().flatten().map(|&caller| (caller, effect, span)),
                );
                span
            });
        }
        Self(origins)
    }

    /// The first place that reaches one of `effects`.
    fn offence(&self, places: Vec<(Exposure, Span)>, effects: &[Effect]) -> Option<Offence> {
        places.into_iter().find_map(|(exposure, span)| {
            effects.iter().find_map(|&effect| {
                let origin = match exposure {
                    Exposure::Has(own) => (own == effect).then_some(span)?,
                    Exposure::Calls(callee) => *self.0.get(&(callee, effect))?,
                };
                Some(Offence { effect, span, origin })
            })
        })
    }
}

fn exposures_of_block(block: &[Statement]) -> Vec<(Exposure, Span)> {
    let mut found = Vec::new();
    visit_block(block, &mut |statement| {
        match statement.kind {
            StatementKind::Case { .. } => found.push((Exposure::Has(Effect::Chance), statement.span)),
            StatementKind::Request { service, .. } => {
                found.push((Exposure::Calls(Callable::Request(service)), statement.span))
            }
            _ => {}
        }
        found.extend(statement.operands().flat_map(exposures));
    });
    found
}

fn exposures(expr: &Expr) -> Vec<(Exposure, Span)> {
    let mut found = Vec::new();
    expr.visit(&mut |node| match node.op {
        Op::Now => found.push((Exposure::Has(Effect::Time), node.span)),
        Op::Sample(_) => found.push((Exposure::Has(Effect::Chance), node.span)),
        Op::Call { routine, .. } => found.push((Exposure::Calls(Callable::Routine(routine)), node.span)),
        Op::Resource { action, .. } => found.push((Exposure::Calls(Callable::Gauge(action)), node.span)),
        _ => {}
    });
    found
}

/// The parts of a delay that are followed as the state changes.
fn followed(delay: &Expr) -> Vec<&Expr> {
    match &delay.op {
        _ if delay.arms().iter().all(|arm| arm.family() == Some(Family::Exp)) => vec![delay],
        Op::Conditional { then, otherwise, .. } => [followed(then), followed(otherwise)].concat(),
        _ => Vec::new(),
    }
}

fn refusal(place: &str, Offence { effect, span, origin }: Offence, note: &str) -> Diagnostic {
    let doing = match effect {
        Effect::Time => "read `now`",
        Effect::Chance => "draw random numbers",
        Effect::Starts => {
            "read `busy` or `waiting` of a service that has a precondition, or `servers` that may change"
        }
    };
    let mut diagnostic = Diagnostic::new("E0405", span, format!("{place} cannot {doing}"));
    if origin != span {
        diagnostic.label("this call does").also(origin, "here");
    }
    diagnostic.note(note);
    diagnostic
}

fn frozen_key(Offence { span, origin, .. }: Offence) -> Diagnostic {
    let message = "the key is fixed on arrival, so `now` in it is the time of arrival";
    let mut warning = Diagnostic::new("W0402", span, message);
    if origin != span {
        warning.label("this call reads `now`").also(origin, "here");
    }
    warning
        .note("a request does not move up while it waits; for that, keep the line in a list and choose from it in an event")
        .note("if the time of arrival is meant, as for a deadline, pass it to the service as an argument");
    warning
}

impl Checker<'_> {
    pub(super) fn check_effects(&mut self) {
        let model = &self.model;
        let origins = Origins::of(model);
        let mut steady: Vec<(&str, &Expr)> = Vec::new();
        for action in &model.actions {
            let clauses = &action.clauses;
            steady.extend(clauses.precondition.iter().map(|expr| ("a precondition", expr)));
            if let Some(count) = clauses.servers.count() {
                steady.push((if action.is_resource() { "`units`" } else { "`servers`" }, count));
            }
            visit_block(&action.body, &mut |statement| {
                for operand in statement.operands().filter(|_| statement.is_of_process()) {
                    match operand.ty {
                        Type::Distribution => steady
                            .extend(followed(operand).into_iter().map(|rate| ("the rate of an `Exp`", rate))),
                        _ => steady.push(("a condition that a process waits on", operand)),
                    }
                }
            });
            let delays = [&action.delay, &clauses.patience, &clauses.biased_delay].into_iter().flatten();
            steady.extend(delays.flat_map(followed).map(|expr| ("the rate of an `Exp`", expr)));
        }
        for reward in &model.rewards {
            steady.extend(reward.rate.iter().map(|expr| ("a rate reward", expr)));
            steady.extend(reward.goal.iter().chain(&reward.stop).map(|expr| ("a reward's condition", expr)));
            steady.extend(reward.importance.iter().map(|expr| ("`importance`", expr)));
        }
        for (place, expr) in steady {
            let note = "it may change only when an event fires: let an event store the value in a variable, or give a `Deterministic` event the job of marking the time";
            self.diagnostics.extend(
                origins
                    .offence(exposures(expr), &[Effect::Time, Effect::Chance])
                    .map(|offence| refusal(place, offence, note)),
            );
        }
        for action in model.actions.iter().filter(|action| !action.is_resource()) {
            let clauses = &action.clauses;
            let has_servers = action.is_service || clauses.servers != Servers::One;
            let deciding = clauses.precondition.iter().chain(clauses.servers.count()).filter(|_| has_servers);
            let offence = origins.offence(deciding.flat_map(exposures).collect(), &[Effect::Starts]);
            let note =
                "the requests of all services start together, after each event; `#` can be read anywhere";
            self.diagnostics.extend(
                offence.map(|offence| refusal("what decides whether a request starts", offence, note)),
            );
        }
        for action in &model.actions {
            if let Some(key) = action.clauses.order.key() {
                self.diagnostics.extend(origins.offence(exposures(key), &[Effect::Time]).map(frozen_key));
            }
        }
        let constructors = model
            .classes
            .iter()
            .filter_map(|class| class.constructor)
            .map(|routine| &model.routines[routine].body);
        let blocks = constructors
            .chain(model.classes.iter().map(|class| &class.initialisers))
            .chain([&model.initialisers, &model.main]);
        let arguments = model.objects.iter().flat_map(|objects| &objects.arguments).map(exposures);
        for places in blocks.map(|block| exposures_of_block(block)).chain(arguments) {
            let note = "every run starts in the same state: make the draw in an `Immediate` event";
            self.diagnostics.extend(
                origins
                    .offence(places, &[Effect::Chance])
                    .map(|offence| refusal("constructors, initial values and `main`", offence, note)),
            );
        }
        for invariant in &model.invariants {
            let offence = origins.offence(exposures(&invariant.condition), &[Effect::Chance]);
            self.diagnostics.extend(offence.map(|offence| {
                refusal("an invariant", offence, "checking a model must not change its runs")
            }));
        }
    }
}
