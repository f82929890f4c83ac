//! The rule by which a transition is enabled and fires.

use super::place::{Arc, ArcKind, Place};
use crate::draft::{self, clause};
use crate::expression::{Assignment, Change, Scope, Term, Type, simultaneous};
use raylc_grammar::Span;
use std::collections::BTreeMap;

pub struct Transition {
    pub name: String,
    pub span: Span,
    pub timing: Timing,
    pub guard: Term,
    /// For each place that it touches.
    pub arcs: BTreeMap<usize, Vec<Arc>>,
}

pub enum Timing {
    Untimed,
    /// No number of servers means infinitely many.
    Exponential {
        rate: Term,
        servers: Option<Term>,
    },
    /// The priority and the weight settle ties, which immediate transitions always have.
    General {
        delay: Term,
        priority: Term,
        weight: Term,
    },
}

impl Transition {
    pub fn new(name: &str, span: Span, timing: Timing) -> Self {
        Self { name: name.to_owned(), span, timing, guard: Term::bool(true), arcs: BTreeMap::new() }
    }

    /// In PIPE an empty input place disables, even at a weight of 0, and such a weight leaves an
    /// infinite server no work.
    pub fn refuse_empty_inputs(&mut self, places: &[Place]) {
        let is_infinite = matches!(self.timing, Timing::Exponential { servers: None, .. });
        let mut conditions = Vec::new();
        for (&place, arcs) in &self.arcs {
            for Arc { kind, weight } in arcs {
                let tokens = &places[place].tokens;
                if *kind == ArcKind::Input && weight.number().is_none_or(|weight| weight == 0.0) {
                    conditions.push(if is_infinite { weight } else { tokens }.binary(">", &Term::int(0)));
                }
            }
        }
        conditions.push(self.guard.clone());
        self.guard = Term::join("&&", conditions);
    }

    pub fn event(&self, name: &str, places: &[Place], scope: &mut Scope) -> String {
        let mut conditions = Vec::new();
        let mut degrees = Vec::new();
        let mut assignments = Vec::new();
        for (&place, arcs) in &self.arcs {
            let Place { tokens, capacity, .. } = &places[place];
            let weights =
                |kind| arcs.iter().filter(move |arc| arc.kind == kind).map(|arc| arc.weight.clone());
            let [taken, given] = [ArcKind::Input, ArcKind::Output].map(|kind| Term::join("+", weights(kind)));
            let needs = [taken.clone()]
                .into_iter()
                .chain(weights(ArcKind::Read))
                .filter(|needed| needed.number() != Some(0.0));
            conditions.extend(needs.map(|needed| tokens.binary(">=", &needed)));
            conditions.extend(weights(ArcKind::Inhibitor).map(|limit| tokens.binary("<", &limit)));
            degrees.extend(enabling_degree(tokens, &taken));
            let change = match weights(ArcKind::Reset).next() {
                Some(_) => Assignment { variable: tokens.clone(), value: given.clone(), change: None },
                None => change(tokens, &taken, &given),
            };
            if given.number() != Some(0.0) {
                conditions.extend(capacity.iter().map(|capacity| change.value.binary("<=", capacity)));
            }
            assignments.push(change);
        }
        let (delay, clauses) = match &self.timing {
            Timing::Untimed => (None, String::new()),
            Timing::Exponential { rate, servers } => (
                Some(format!(
                    "Exp({})",
                    Term::join("*", [rate.clone(), busy_servers(servers.as_ref(), degrees)])
                )),
                String::new(),
            ),
            Timing::General { delay, priority, weight } => {
                (Some(delay.text.clone()), clause("priority", priority, "1") + &clause("weight", weight, "1"))
            }
        };
        conditions.push(self.guard.clone());
        draft::event(
            name,
            delay.as_deref(),
            &Term::join("&&", conditions),
            &(clauses + &simultaneous(assignments, scope)),
        )
    }
}

fn change(tokens: &Term, taken: &Term, given: &Term) -> Assignment {
    let (sign, amount) = match (taken.number(), given.number()) {
        _ if taken == given => {
            return Assignment { variable: tokens.clone(), value: tokens.clone(), change: None };
        }
        (Some(taken), Some(given)) => {
            (if given > taken { '+' } else { '-' }, Term::int((given - taken).abs() as i64))
        }
        (Some(0.0), _) => ('+', given.clone()),
        (_, Some(0.0)) => ('-', taken.clone()),
        _ => ('+', given.binary("-", taken)),
    };
    Assignment {
        variable: tokens.clone(),
        value: tokens.binary(&sign.to_string(), &amount),
        change: Some(Change { sign, amount }),
    }
}

/// Of one input.
struct EnablingDegree {
    /// How many times over it allows a firing.
    times: Term,
    /// When it sets no bound.
    is_free: Term,
}

fn enabling_degree(tokens: &Term, taken: &Term) -> Option<EnablingDegree> {
    let times = tokens.truncated_quotient(taken);
    match taken.number() {
        Some(0.0) => None,
        Some(1.0) => Some(EnablingDegree { times: tokens.clone(), is_free: Term::bool(false) }),
        Some(_) => Some(EnablingDegree { times, is_free: Term::bool(false) }),
        None => {
            let is_free = taken.binary("==", &Term::int(0));
            let times =
                tokens.truncated_quotient(&Term::call("max", &[taken.clone(), Term::int(1)], Type::Int));
            Some(EnablingDegree { times: is_free.choose(&Term::int(i32::MAX.into()), &times), is_free })
        }
    }
}

/// A transition that no input bounds has one server at work.
fn busy_servers(servers: Option<&Term>, degrees: Vec<EnablingDegree>) -> Term {
    if degrees.is_empty() || servers.is_some_and(|servers| servers.number() == Some(1.0)) {
        return Term::int(1);
    }
    let (mut bounds, free): (Vec<_>, Vec<_>) =
        degrees.into_iter().map(|degree| (degree.times, degree.is_free)).unzip();
    bounds.extend(servers.cloned());
    let least = if bounds.len() == 1 { bounds.remove(0) } else { Term::call("min", &bounds, Type::Int) };
    if free.contains(&Term::bool(false)) {
        least
    } else {
        Term::join("&&", free).choose(&Term::int(1), &least)
    }
}
