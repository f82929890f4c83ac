//! A range becomes an invariant. Checking costs time, so a bound that the guards keep is left out.

use crate::draft::Draft;
use crate::expression::{Assignment, Change, Expr, Scope, Term};
use crate::problems::Result;
use raylc_grammar::Span;
use std::collections::{HashMap, HashSet};

#[derive(Default)]
pub struct Ranges {
    in_order: Vec<Range>,
    positions: HashMap<String, usize>,
}

struct Range {
    variable: Term,
    span: Span,
    initial: Term,
    low: Term,
    high: Term,
    may_fall_below: bool,
    may_rise_above: bool,
}

impl Ranges {
    pub fn add(&mut self, variable: &Term, span: Span, initial: &Term, [low, high]: [Term; 2]) {
        self.positions.insert(variable.text.clone(), self.in_order.len());
        let variable = variable.clone();
        let initial = initial.clone();
        self.in_order.push(Range {
            variable,
            span,
            initial,
            low,
            high,
            may_fall_below: false,
            may_rise_above: false,
        });
    }

    /// Notes the bounds that an assignment may cross, given the conditions of its guard.
    pub fn note(&mut self, assignment: &Assignment, conditions: &HashSet<String>) {
        let Assignment { variable, value, change } = assignment;
        let Some(range) = self.positions.get(&variable.text).map(|&position| &mut self.in_order[position])
        else {
            return;
        };
        let is_short_of =
            |operator, bound: &Term| conditions.contains(&variable.binary(operator, bound).text);
        let (keeps_low, keeps_high) =
            match change.as_ref().map(|Change { sign, amount }| (sign, amount.number())) {
                Some(('+', Some(amount))) => (true, amount == 1.0 && is_short_of("<", &range.high)),
                Some(('-', Some(amount))) => (amount == 1.0 && is_short_of(">", &range.low), true),
                _ if [variable, &range.low, &range.high].contains(&value) => (true, true),
                _ => (is_at_most(&range.low, value), is_at_most(value, &range.high)),
            };
        range.may_fall_below |= !keeps_low;
        range.may_rise_above |= !keeps_high;
    }

    pub fn write(&self, draft: &mut Draft) -> Result {
        let mut written = HashSet::new();
        for Range { variable, span, initial, low, high, may_fall_below, may_rise_above } in &self.in_order {
            // A bound that no update crosses must still hold at the start, whatever the constants are set to.
            let watched = |may_cross: &bool| if *may_cross { variable } else { initial };
            let bounds = [(low, watched(may_fall_below)), (watched(may_rise_above), high)];
            let open = bounds.into_iter().filter(|(lesser, greater)| !is_at_most(lesser, greater));
            let condition = Term::join("&&", open.map(|(lesser, greater)| lesser.binary("<=", greater)));
            if condition != Term::bool(true) && written.insert(condition.text.clone()) {
                draft.add(*span, &format!("invariant: {condition};"))?;
            }
        }
        draft.gap();
        Ok(())
    }
}

fn is_at_most(lesser: &Term, greater: &Term) -> bool {
    lesser == greater
        || lesser.number().zip(greater.number()).is_some_and(|(lesser, greater)| lesser <= greater)
}

/// The texts of the conditions that a guard joins with `&`.
pub fn conditions_of(guard: &Expr, scope: &mut Scope) -> Result<HashSet<String>> {
    let mut conditions = HashSet::new();
    let mut pending = vec![guard];
    while let Some(part) = pending.pop() {
        if part.is_operator("&&") {
            pending.extend(&part.operands);
        } else {
            conditions.insert(scope.term(part)?.text);
        }
    }
    Ok(conditions)
}
