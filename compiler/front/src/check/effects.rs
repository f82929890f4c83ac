//! Where `now` and chance may not be reached from, through any chain of calls.

use super::Checker;
use crate::model::{Expr, Family, Model, Op, Order, Servers, Statement, StatementKind, visit_block};
use raylc_grammar::{Diagnostic, Span};

#[derive(Clone, Copy, PartialEq)]
enum Effect {
    Time,
    Chance,
}

/// A place that has an effect itself, or that calls a node of the call graph.
enum Step {
    Has(Effect),
    Calls(usize),
}

/// For each routine, and after those each service's request, where it reaches an effect.
struct Reach<'m> {
    model: &'m Model,
    origins: Vec<[Option<Span>; 2]>,
}

impl<'m> Reach<'m> {
    fn new(model: &'m Model) -> Self {
        let mut reach = Self { model, origins: vec![[None; 2]; model.routines.len() + model.actions.len()] };
        let mut steps: Vec<Vec<(Step, Span)>> =
            model.routines.iter().map(|routine| reach.steps_of_block(&routine.body)).collect();
        for action in &model.actions {
            let key = if let Order::By(key) = &action.clauses.order { Some(key) } else { None };
            steps.push(key.into_iter().chain(&action.clauses.capacity).flat_map(steps_of).collect());
        }
        for member in model.interfaces.iter().flat_map(|interface| &interface.members) {
            steps[member.routine].extend(
                member.implementations.iter().map(|&(_, routine)| (Step::Calls(routine), Span::default())),
            );
        }
        let (mut callers, mut found) = (vec![Vec::new(); steps.len()], Vec::new());
        for (node, steps) in steps.into_iter().enumerate() {
            for (step, span) in steps {
                match step {
                    Step::Has(effect) => found.push((node, effect, span)),
                    Step::Calls(callee) => callers[callee].push(node),
                }
            }
        }
        while let Some((node, effect, span)) = found.pop() {
            if reach.origins[node][effect as usize].is_none() {
                reach.origins[node][effect as usize] = Some(span);
                found.extend(callers[node].iter().map(|&caller| (caller, effect, span)));
            }
        }
        reach
    }

    fn steps_of_block(&self, block: &[Statement]) -> Vec<(Step, Span)> {
        let mut steps = Vec::new();
        visit_block(block, &mut |statement| {
            match statement.kind {
                StatementKind::Case => steps.push((Step::Has(Effect::Chance), statement.span)),
                StatementKind::Request(action) => {
                    steps.push((Step::Calls(self.model.routines.len() + action), statement.span))
                }
                _ => {}
            }
            steps.extend(statement.operands.iter().flat_map(steps_of));
        });
        steps
    }

    /// The first step that reaches one of `effects`, and where that effect is.
    fn offence(&self, steps: Vec<(Step, Span)>, effects: &[Effect]) -> Option<(Effect, Span, Span)> {
        steps.into_iter().find_map(|(step, span)| {
            effects.iter().find_map(|&effect| match step {
                Step::Has(own) => (own == effect).then_some((effect, span, span)),
                Step::Calls(node) => self.origins[node][effect as usize].map(|origin| (effect, span, origin)),
            })
        })
    }
}

fn steps_of(expr: &Expr) -> Vec<(Step, Span)> {
    let mut steps = Vec::new();
    expr.visit(&mut |node| match node.op {
        Op::Now => steps.push((Step::Has(Effect::Time), node.span)),
        Op::Sample => steps.push((Step::Has(Effect::Chance), node.span)),
        Op::Call(routine) => steps.push((Step::Calls(routine), node.span)),
        _ => {}
    });
    steps
}

/// The parts of a delay that are followed as the state changes.
fn followed(delay: &Expr) -> Vec<&Expr> {
    match delay.op {
        _ if delay.arms().iter().all(|arm| arm.op == Op::Distribution(Family::Exp)) => vec![delay],
        Op::Conditional => delay.operands[1..].iter().flat_map(followed).collect(),
        _ => Vec::new(),
    }
}

fn refusal(place: &str, (effect, span, origin): (Effect, Span, Span), note: &str) -> Diagnostic {
    let doing = if effect == Effect::Time { "read `now`" } else { "draw random numbers" };
    let mut diagnostic = Diagnostic::new("E0405", span, format!("{place} cannot {doing}"));
    if origin != span {
        diagnostic.label("this call does").also(origin, "here");
    }
    diagnostic.note(note);
    diagnostic
}

fn frozen_key((_, span, origin): (Effect, Span, Span)) -> Diagnostic {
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
        let (model, reach) = (&self.model, Reach::new(&self.model));
        let mut steady: Vec<(&str, &Expr)> = Vec::new();
        for action in &model.actions {
            let clauses = &action.clauses;
            steady.extend(clauses.precondition.iter().map(|expr| ("a precondition", expr)));
            if let Servers::Count(count) = &clauses.servers {
                steady.push(("`servers`", count));
            }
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
                reach
                    .offence(steps_of(expr), &[Effect::Time, Effect::Chance])
                    .map(|offence| refusal(place, offence, note)),
            );
        }
        for action in &model.actions {
            if let Order::By(key) = &action.clauses.order {
                self.diagnostics.extend(reach.offence(steps_of(key), &[Effect::Time]).map(frozen_key));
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
        let arguments = model.objects.iter().flat_map(|objects| &objects.arguments).map(steps_of);
        for steps in blocks.map(|block| reach.steps_of_block(block)).chain(arguments) {
            let note = "every run starts in the same state: make the draw in an `Immediate` event";
            self.diagnostics.extend(
                reach
                    .offence(steps, &[Effect::Chance])
                    .map(|offence| refusal("constructors, initial values and `main`", offence, note)),
            );
        }
        for invariant in &model.invariants {
            let offence = reach.offence(steps_of(&invariant.condition), &[Effect::Chance]);
            self.diagnostics.extend(offence.map(|offence| {
                refusal("an invariant", offence, "checking a model must not change its runs")
            }));
        }
    }
}
