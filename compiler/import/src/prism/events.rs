//! Commands become events. A synchronised action takes one update from each module that has it.

use super::model::{Command, Model, Update};
use super::ranges::{Ranges, conditions_of};
use crate::draft::{self, Draft, within_size};
use crate::expression::{Assignment, Change, Expr, Scope, Term, Type, simultaneous};
use crate::problems::{Result, invalid};
use std::collections::{BTreeMap, HashMap};

/// An action with more combinations is one event, in which each module chooses for itself.
const MOST_COMBINATIONS: usize = 32;

pub struct Event {
    pub name: String,
    pub action: Option<String>,
    pub can_fire: Term,
}

/// One update of a command.
struct Choice<'a> {
    command: &'a Command,
    guard: Term,
    rate: Term,
    assignments: Vec<Assignment>,
}

/// An action, or an update without one.
struct Group<'a> {
    action: Option<String>,
    module: &'a str,
    /// For each module that takes part.
    choices: BTreeMap<usize, Vec<Choice<'a>>>,
}

pub fn translate(
    model: &Model,
    ranges: &mut Ranges,
    scope: &mut Scope,
    draft: &mut Draft,
) -> Result<Vec<Event>> {
    let mut events = Vec::new();
    let mut counts = HashMap::new();
    for Group { action, module, choices } in groups(model, ranges, scope)? {
        let modules: Vec<_> = choices.into_values().collect();
        refuse_clashes(&modules)?;
        let combinations = modules.iter().fold(1_usize, |count, choices| count.saturating_mul(choices.len()));
        let is_factored = combinations > MOST_COMBINATIONS
            && modules.iter().filter(|choices| choices.len() > 1).count() > 1;
        let count = if is_factored { 1 } else { combinations };
        for number in 0..count {
            let name = match &action {
                Some(action) if count == 1 => scope.callables.claim_callable(action),
                Some(action) => scope.callables.invent(&format!("{action}_{}", number + 1)),
                None => scope.callables.invent(&format!(
                    "{module}_{}",
                    counts.entry(module).and_modify(|count| *count += 1).or_insert(1)
                )),
            };
            let chosen = combination(&modules, number);
            let EventParts { guard, rate, body } =
                if is_factored { factored(&modules, scope)? } else { combined(&chosen, scope) };
            let command = chosen[0].command;
            draft.comment(&command.comment);
            draft.add(command.span, &draft::event(&name, Some(&format!("Exp({rate})")), &guard, &body))?;
            events.push(Event {
                name,
                action: action.clone(),
                can_fire: Term::join("&&", [guard, rate.binary(">", &Term::int(0))]),
            });
        }
    }
    Ok(events)
}

fn groups<'a>(model: &'a Model, ranges: &mut Ranges, scope: &mut Scope) -> Result<Vec<Group<'a>>> {
    let mut groups = Vec::new();
    let mut by_action = HashMap::new();
    // Renaming multiplies a short text, so the limit is applied before anything is written.
    let mut so_far = String::new();
    for (position, module) in model.modules.iter().enumerate() {
        scope.set_renamings(&module.renamings);
        for command in &module.body.commands {
            let action = command.action.as_ref().map(|action| scope.renamed(action));
            for action in action.iter() {
                scope.callables.reserve(action);
            }
            let conditions = conditions_of(&command.guard, scope)?;
            for update in &command.updates {
                let at = action
                    .as_ref()
                    .map_or(groups.len(), |action| *by_action.entry(action.clone()).or_insert(groups.len()));
                if at == groups.len() {
                    groups.push(Group {
                        action: action.clone(),
                        module: &module.name,
                        choices: BTreeMap::new(),
                    });
                }
                let choice = choice(command, update, scope)?;
                for assignment in choice.assignments.iter() {
                    ranges.note(assignment, &conditions);
                }
                so_far.extend(
                    [&choice.guard, &choice.rate]
                        .into_iter()
                        .chain(choice.assignments.iter().map(|each| &each.value))
                        .map(|term| term.text.as_str()),
                );
                within_size(&so_far, command.span)?;
                groups[at].choices.entry(position).or_default().push(choice);
            }
        }
    }
    scope.set_renamings(&[]);
    Ok(groups)
}

fn choice<'a>(command: &'a Command, update: &Update, scope: &mut Scope) -> Result<Choice<'a>> {
    let guard = scope.expect(&command.guard, Type::Bool)?;
    let rate = update.rate.as_ref().map_or(Ok(Term::int(1)), |rate| scope.expect(rate, Type::Double))?;
    let mut assignments: Vec<Assignment> = Vec::new();
    for (target, value) in &update.assignments {
        let next = assignment(target, value, scope)?;
        if assignments.iter().any(|earlier| earlier.variable == next.variable) {
            return Err(invalid(target.span, format!("`{}` is updated twice", next.variable)));
        }
        assignments.push(next);
    }
    Ok(Choice { command, guard, rate, assignments })
}

fn assignment(target: &Expr, source: &Expr, scope: &mut Scope) -> Result<Assignment> {
    let variable = scope.term(target)?;
    if !variable.reads.contains(&variable.text) {
        return Err(invalid(target.span, "only a variable can be updated"));
    }
    let value = scope.expect(source, variable.ty)?;
    let sign = [("+", '+'), ("-", '-')].into_iter().find(|sign| source.is_operator(sign.0));
    let change = match (sign, &scope.terms(&source.operands)?[..]) {
        (Some((_, sign)), [old, amount]) if *old == variable => Some(Change { sign, amount: amount.clone() }),
        _ => None,
    };
    Ok(Assignment { variable, value, change })
}

fn refuse_clashes(modules: &[Vec<Choice>]) -> Result {
    let mut writers = HashMap::new();
    for (module, choices) in modules.iter().enumerate() {
        for choice in choices {
            for Assignment { variable, .. } in &choice.assignments {
                if *writers.entry(&variable.text).or_insert(module) != module {
                    return Err(invalid(
                        choice.command.span,
                        format!("two modules update `{variable}` in one action"),
                    ));
                }
            }
        }
    }
    Ok(())
}

fn combination<'a>(modules: &'a [Vec<Choice<'a>>], mut number: usize) -> Vec<&'a Choice<'a>> {
    let pick = |choices: &'a Vec<Choice>| {
        let choice = &choices[number % choices.len()];
        number /= choices.len();
        choice
    };
    modules.iter().map(pick).collect()
}

struct EventParts {
    guard: Term,
    rate: Term,
    body: String,
}

fn combined(chosen: &[&Choice], scope: &mut Scope) -> EventParts {
    let guard = Term::join("&&", chosen.iter().map(|choice| choice.guard.clone()));
    let rate = Term::join("*", chosen.iter().map(|choice| choice.rate.clone()));
    let body = simultaneous(chosen.iter().flat_map(|choice| choice.assignments.clone()).collect(), scope);
    EventParts { guard, rate, body }
}

/// The sum of the products of rates is the product of their sums, so the modules choose independently.
fn factored(modules: &[Vec<Choice>], scope: &mut Scope) -> Result<EventParts> {
    scope.start_body();
    let mut guards = Vec::new();
    let mut totals = Vec::new();
    let mut next_values = HashMap::new();
    let mut before = String::new();
    let mut cases = String::new();
    let mut after = String::new();
    for choices in modules {
        let rates: Vec<_> =
            choices.iter().map(|choice| choice.guard.choose(&choice.rate, &Term::int(0))).collect();
        let total = Term::join("+", rates.clone());
        let sum = Term::atom(scope.local_name("total"), Type::Double, &[]);
        cases += &format!("double {sum} = {total}; case {{ ");
        for (choice, rate) in choices.iter().zip(rates) {
            cases += &format!("{}: ", rate.binary("/", &sum));
            for Assignment { variable, value, .. } in &choice.assignments {
                let next = next_values.entry(&variable.text).or_insert_with(|| {
                    let next = scope.local_name(&format!("next_{variable}"));
                    before += &format!("{} {next} = {variable}; ", variable.ty.keyword());
                    after += &format!("{variable} = {next}; ");
                    next
                });
                cases += &format!("{next} = {value}; ");
            }
            if choice.assignments.is_empty() {
                cases += "// no change\n";
            }
            within_size(&cases, choice.command.span)?;
        }
        cases += "} ";
        let mut own_guards: Vec<_> = choices.iter().map(|choice| choice.guard.clone()).collect();
        own_guards.dedup();
        guards.push(Term::join("||", own_guards));
        totals.push(total);
    }
    Ok(EventParts {
        guard: Term::join("&&", guards),
        rate: Term::join("*", totals),
        body: before + &cases + &after,
    })
}
