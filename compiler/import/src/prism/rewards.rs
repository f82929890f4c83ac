//! Properties and reward structures become rewards.

use super::events::Event;
use super::model::{Model, RewardStructure};
use super::properties::{Earning, Measure, Property};
use crate::draft::{self, Draft, Earnings};
use crate::expression::{Expr, Kind, Meaning, Scope, Term, Type};
use crate::problems::{
    ASSUMED, LEFT_OUT, MALFORMED, OPEN_CONSTANT, Result, UNSUPPORTED, invalid, unsupported,
};
use raylc_grammar::Span;
use std::collections::HashMap;

pub struct Rewards<'a> {
    model: &'a Model,
    events: &'a [Event],
    at_start: Vec<Term>,
    /// The names of the properties, in quotes.
    property_names: Vec<String>,
    /// That each constant which chooses a reward structure names one.
    invariants: Draft,
}

impl<'a> Rewards<'a> {
    pub fn new(model: &'a Model, events: &'a [Event], at_start: Vec<Term>) -> Self {
        Self { model, events, at_start, property_names: Vec::new(), invariants: Draft::default() }
    }

    /// Without properties: the long-run value of each reward structure, or else of each label.
    pub fn write_defaults(&self, scope: &mut Scope, draft: &mut Draft) -> Result {
        for (position, structure) in self.model.structures.iter().enumerate() {
            let name = scope
                .rewards
                .claim_reward(&structure.name.clone().unwrap_or(format!("reward{}", position + 1)));
            let Earnings { rate, impulses } = self.parts_of(&[(Term::bool(true), structure)], scope)?;
            draft.add(structure.span, &draft::reward(&name, "steadyState", rate.as_ref(), &impulses))?;
        }
        for (label, span) in self.model.labels.iter().filter(|_| self.model.structures.is_empty()) {
            let holds = scope.term(&Expr::leaf(Kind::Name(label.clone()), *span))?;
            let name = scope.rewards.claim_reward(label.trim_matches('"'));
            draft.add(*span, &draft::reward(&name, "steadyState", Some(&holds), ""))?;
        }
        Ok(())
    }

    pub fn write_properties(
        mut self,
        properties: Vec<Property>,
        scope: &mut Scope,
        state: &mut Draft,
        draft: &mut Draft,
    ) -> Result {
        self.property_names = properties.iter().map(|property| format!("\"{}\"", property.name)).collect();
        for Property { name, span, comment, query } in properties {
            let spelling = scope.rewards.claim_reward(&name);
            match query
                .and_then(|query| Ok((self.reward(&spelling, &query.measure, scope)?, query.threshold)))
            {
                Ok((reward, threshold)) => {
                    if let Some(span) = threshold {
                        scope.warn(
                            ASSUMED,
                            span,
                            format!("`{name}` gives the value, not whether it meets this bound"),
                        );
                    }
                    draft.comment(&comment);
                    draft.add(span, &reward)?;
                }
                Err(why) if [MALFORMED, UNSUPPORTED, OPEN_CONSTANT].contains(&why.code) => {
                    let message = format!("the property `{name}` is skipped: {}", why.message);
                    draft.comment(&message.replacen('t', "T", 1));
                    let place = if why.code == OPEN_CONSTANT { span } else { why.primary.span };
                    scope.warn(LEFT_OUT, place, message).notes = why.notes;
                }
                Err(error) => return Err(error),
            }
        }
        state.append(self.invariants);
        Ok(())
    }

    fn reward(&mut self, name: &str, measure: &Measure, scope: &mut Scope) -> Result<String> {
        let (earning, kind) = match measure {
            Measure::LongRun(earning) => (earning, "steadyState".to_owned()),
            Measure::AtTime(earning, time) => {
                (earning, format!("instanceOfTime({})", scope.expect(time, Type::Double)?))
            }
            Measure::UpToTime(earning, time) => {
                (earning, format!("intervalOfTime(0, {})", scope.expect(time, Type::Double)?))
            }
            Measure::Until(earning, goal) => (earning, format!("until({})", self.formula(goal, scope)?)),
            Measure::Reaches { goal, through, by } => {
                let goal = self.formula(goal, scope)?;
                let stop = through
                    .as_ref()
                    .map_or(Ok(Term::bool(true)), |through| self.formula(through, scope))?
                    .negated();
                return Ok(match by.as_ref().map(|time| scope.expect(time, Type::Double)).transpose()? {
                    Some(time) if stop == Term::bool(false) => {
                        format!("{name}: probability({goal}, {time});")
                    }
                    Some(time) => format!("{name}: probabilityBefore({goal}, {stop}, {time});"),
                    None => format!("{name}: probabilityBefore({goal}, {stop});"),
                });
            }
        };
        let Earnings { rate, impulses } = match earning {
            Earning::Rate(rate) => {
                Earnings { rate: Some(self.formula(rate, scope)?), impulses: String::new() }
            }
            Earning::Structure(name, span) => {
                self.parts_of(&[(Term::bool(true), self.structure(name, *span)?)], scope)?
            }
            Earning::Chosen(position) => {
                let structures = self.chosen(position, scope)?;
                self.parts_of(&structures, scope)?
            }
        };
        // PRISM's `I=t` counts state rewards only.
        let impulses = if matches!(measure, Measure::AtTime(..)) { "" } else { &impulses };
        if let Measure::Until(..) = measure {
            let rate = rate.or_else(|| impulses.is_empty().then(|| Term::int(0)));
            return Ok(draft::reward(name, &kind, rate.as_ref(), &format!("{impulses}missed: infinite;")));
        }
        Ok(draft::reward(name, &kind, rate.as_ref(), impulses))
    }

    fn formula(&self, formula: &Expr, scope: &mut Scope) -> Result<Term> {
        self.prepare_labels(formula, scope)?;
        scope.term(formula)
    }

    /// Declares PRISM's own two labels when a property first uses them.
    fn prepare_labels(&self, formula: &Expr, scope: &mut Scope) -> Result {
        if let Kind::Name(name) = &formula.kind
            && scope.meaning(name).is_none()
        {
            let term = match name.as_str() {
                "\"init\"" => Term::join("&&", self.at_start.clone()),
                "\"deadlock\"" => {
                    Term::join("||", self.events.iter().map(|event| event.can_fire.clone())).negated()
                }
                _ if self.property_names.contains(name) => {
                    return Err(unsupported(formula.span, "using another property"));
                }
                _ => return Ok(()),
            };
            scope.declare(name, formula.span, Meaning::Value(term))?;
        }
        formula.operands.iter().try_for_each(|operand| self.prepare_labels(operand, scope))
    }

    fn structure(&self, name: &str, span: Span) -> Result<&'a RewardStructure> {
        let structures = &self.model.structures;
        let by_position = || structures.get(name.parse::<usize>().ok()?.checked_sub(1)?);
        let found =
            structures.iter().find(|structure| structure.name.as_deref() == Some(name)).or_else(by_position);
        found.ok_or_else(|| invalid(span, format!("the model has no reward structure `{name}`")))
    }

    /// Each structure that may be meant, with when it is: a constant can still be set after the import.
    fn chosen(&mut self, position: &Expr, scope: &mut Scope) -> Result<Vec<(Term, &'a RewardStructure)>> {
        if let Kind::Literal(text, _) | Kind::Name(text) = &position.kind
            && scope.meaning(text).is_none()
        {
            return Ok(vec![(Term::bool(true), self.structure(text, position.span)?)]);
        }
        let number = scope.expect(position, Type::Int)?;
        if !number.reads.is_empty() {
            return Err(invalid(position.span, "the position of a reward structure must be constant"));
        }
        let last = Term::int(self.model.structures.len() as i64);
        let is_valid = number.binary(">=", &Term::int(1)).binary("&&", &number.binary("<=", &last));
        self.invariants
            .add(position.span, &format!("invariant: {is_valid}; // It chooses a reward structure."))?;
        Ok((1..).map(|each| number.binary("==", &Term::int(each))).zip(&self.model.structures).collect())
    }

    /// The rate and the impulses of those structures whose conditions hold.
    fn parts_of(&self, structures: &[(Term, &RewardStructure)], scope: &mut Scope) -> Result<Earnings> {
        let mut amounts = HashMap::<_, Vec<Term>>::new();
        for (is_meant, structure) in structures {
            for item in &structure.items {
                let guard = Term::join("&&", [is_meant.clone(), scope.expect(&item.guard, Type::Bool)?]);
                let amount = scope.expect(&item.amount, Type::Double)?;
                amounts.entry(item.action.as_ref()).or_default().push(guard.choose(&amount, &Term::int(0)));
            }
        }
        let total = |action| amounts.get(&action).map(|amounts| Term::join("+", amounts.clone()));
        let impulses = self
            .events
            .iter()
            .filter_map(|event| Some(draft::impulse(&event.name, &total(Some(&event.action))?)));
        Ok(Earnings { rate: total(None), impulses: impulses.collect() })
    }
}
