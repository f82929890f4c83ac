//! The means of distributions whose arguments are known, for editors to show.

use super::Checker;
use super::symbols::KnownDistribution;
use crate::model::{DrawnAs, Expr, Family, Op, StatementKind, Value, VariableKind};
use raylc_core::distribution::Distribution;
use raylc_grammar::Span;

impl Checker<'_> {
    pub(super) fn note_defaults(&mut self) {
        for statement in &self.model.initialisers {
            let StatementKind::Assign { target, value } = &statement.kind else { continue };
            let Some(id) = target.as_variable() else { continue };
            let variable = &self.model.variables[id];
            if variable.kind == VariableKind::Param
                && variable.storage.is_scalar()
                && let Some(value) = self.value_by_default(value)
            {
                self.defaults.insert(id, value);
            }
        }
    }

    fn value_by_default(&self, expr: &Expr) -> Option<Value> {
        let mut expr = expr.clone();
        expr.rewrite(&mut |node| {
            if let Some(&value) = node.as_variable().and_then(|variable| self.defaults.get(&variable)) {
                *node = Expr::literal(value, node.ty, node.span);
            } else if let Op::Setting { default, .. } = &node.op {
                *node = (**default).clone();
            }
        });
        self.model.evaluate(&expr).ok()
    }

    pub(super) fn note_mean(&mut self, span: Span, family: Family, arguments: &[Expr], drawn_as: DrawnAs) {
        let (mean, uses_defaults) = if let Family::Empirical(Some(sample)) = family {
            (Distribution::Empirical(&self.model.samples[sample]).mean(), false)
        } else {
            let values: Option<Vec<Value>> =
                arguments.iter().map(|argument| self.value_by_default(argument)).collect();
            let known = values.and_then(|values| family.with_arguments(&values, drawn_as));
            let Some(known) = known.filter(|known| known.validate(drawn_as).is_ok()) else {
                return;
            };
            (known.mean(), arguments.iter().any(|argument| self.model.evaluate(argument).is_err()))
        };
        if !mean.is_nan() {
            self.symbols.distributions.push(KnownDistribution { span, mean, uses_defaults });
        }
    }
}
