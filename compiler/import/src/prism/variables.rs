//! Variables, with their initial values.

use super::model::{Model, Variable};
use super::ranges::Ranges;
use crate::draft::Draft;
use crate::expression::{Expr, Kind, Meaning, Scope, Term, Type};
use crate::problems::{Result, invalid, unsupported};
use std::collections::HashMap;

/// Gives, for each variable, the condition that it has its initial value.
pub fn translate(
    model: &Model,
    ranges: &mut Ranges,
    scope: &mut Scope,
    draft: &mut Draft,
) -> Result<Vec<Term>> {
    let modules = model
        .modules
        .iter()
        .map(|module| (Some(&module.name), &module.renamings[..], &module.body.variables));
    let groups: Vec<_> = [(None, [].as_slice(), &model.globals)].into_iter().chain(modules).collect();
    for variable in groups.iter().flat_map(|group| group.2) {
        scope.reserve(&variable.name);
    }
    for &(_, renamings, variables) in &groups {
        scope.set_renamings(renamings);
        for variable in variables {
            let name = scope.renamed(&variable.name);
            let term = Term::variable(&scope.variable_name(&name), variable.ty);
            scope.declare(&name, variable.span, Meaning::Value(term))?;
        }
    }
    scope.set_renamings(&[]);
    let mut fixed = HashMap::new();
    model.initial.iter().try_for_each(|condition| fix_values(condition, scope, &mut fixed))?;
    let mut at_start = Vec::new();
    for (module, renamings, variables) in groups.into_iter().filter(|group| !group.2.is_empty()) {
        scope.set_renamings(renamings);
        draft.comment(&module.map_or("Globals".into(), |name| format!("Module {name}")));
        for variable in variables {
            let term = scope.term(&Expr::leaf(Kind::Name(variable.name.clone()), variable.span))?;
            let mut initial = Term::bool(false);
            let mut range = None;
            if let Some([low, high]) = &variable.range {
                initial = constant(low, Type::Int, scope)?;
                range = Some([initial.clone(), constant(high, Type::Int, scope)?]);
            } else if variable.ty == Type::Int {
                initial = Term::int(0);
            }
            if let Some(condition) = &model.initial {
                let open =
                    || unsupported(condition.span, format!("an `init` block that leaves `{term}` open"));
                initial = fixed.remove(&term.text).ok_or_else(open)?;
            } else if let Some(value) = &variable.initial {
                initial = constant(value, variable.ty, scope)?;
            }
            declare(variable, &term, &initial, range.as_ref(), draft)?;
            if let Some(range) = range {
                ranges.add(&term, variable.span, &initial, range);
            }
            at_start.push(term.binary("==", &initial));
        }
        draft.gap();
    }
    scope.set_renamings(&[]);
    Ok(at_start)
}

fn declare(
    variable: &Variable,
    term: &Term,
    initial: &Term,
    range: Option<&[Term; 2]>,
    draft: &mut Draft,
) -> Result {
    let value =
        if matches!(initial.text.as_str(), "0" | "false") { String::new() } else { format!(" = {initial}") };
    let range = range.map(|[low, high]| format!(" // from {low} to {high}")).unwrap_or_default();
    draft.comment(&variable.comment);
    draft.add(variable.span, &format!("{} {term}{value};{range}", variable.ty.keyword()))
}

fn constant(expr: &Expr, ty: Type, scope: &mut Scope) -> Result<Term> {
    Some(scope.expect(expr, ty)?)
        .filter(|term| term.reads.is_empty())
        .ok_or_else(|| invalid(expr.span, "this must be constant"))
}

/// Reads an `init` block that is a conjunction of `x = value`, `flag` and `!flag`.
fn fix_values(condition: &Expr, scope: &mut Scope, fixed: &mut HashMap<String, Term>) -> Result {
    if condition.is_operator("&&") {
        return condition.operands.iter().try_for_each(|part| fix_values(part, scope, fixed));
    }
    let pair = match &scope.terms(&condition.operands)?[..] {
        [left, right] if condition.is_operator("==") && left.reads.is_empty() => {
            (right.clone(), left.clone())
        }
        [left, right] if condition.is_operator("==") => (left.clone(), right.clone()),
        [flag] if condition.is_operator("!") => (flag.clone(), Term::bool(false)),
        _ => (scope.expect(condition, Type::Bool)?, Term::bool(true)),
    };
    let is_plain = pair.0.reads.contains(&pair.0.text) && pair.1.reads.is_empty();
    if !is_plain || fixed.insert(pair.0.text, pair.1).is_some() {
        return Err(unsupported(
            condition.span,
            "an `init` block that does not give each variable one value",
        ));
    }
    Ok(())
}
