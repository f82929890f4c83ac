//! The means of distributions whose arguments are known, for editors to show.

use super::Checker;
use super::symbols::KnownDistribution;
use crate::model::{DrawnAs, Expr, Family, Op, StatementKind, Value, VariableKind};
use raylc_core::distribution::Distribution;
use raylc_grammar::Span;
use std::f64::consts::{PI, SQRT_2};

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
            (average(&self.model.samples[sample]), false)
        } else {
            let values: Option<Vec<Value>> =
                arguments.iter().map(|argument| self.value_by_default(argument)).collect();
            let known = values.and_then(|values| family.with_arguments(&values, drawn_as));
            let Some(known) = known.filter(|known| known.validate(drawn_as == DrawnAs::Delay).is_ok()) else {
                return;
            };
            (mean(&known), arguments.iter().any(|argument| self.model.evaluate(argument).is_err()))
        };
        if !mean.is_nan() {
            self.symbols.distributions.push(KnownDistribution { span, mean, uses_defaults });
        }
    }
}

fn mean(distribution: &Distribution) -> f64 {
    match *distribution {
        Distribution::Exp { rate } => rate.recip(),
        Distribution::Deterministic { time } => time,
        Distribution::Uniform { min, max } => min.midpoint(max),
        Distribution::Normal { mean, .. } => mean,
        Distribution::PositiveNormal { mean, sd } => {
            let density = (-0.5 * (mean / sd).powi(2)).exp() / (2.0 * PI).sqrt();
            let kept = libm::erfc(-mean / sd / SQRT_2) / 2.0;
            mean + sd * density / kept
        }
        Distribution::LogNormal { mu, sigma } => (mu + sigma * sigma / 2.0).exp(),
        Distribution::Weibull { shape, scale } => scale * libm::tgamma(1.0 + shape.recip()),
        Distribution::Pareto { shape, scale } => shape * scale / (shape - 1.0).max(0.0),
        Distribution::Erlang { k, rate } => k as f64 / rate,
        Distribution::Gamma { shape, rate } => shape / rate,
        Distribution::HyperExp(ref phases) => phases.iter().map(|(chance, rate)| chance / rate).sum(),
        Distribution::Triangular { min, mode, max } => (min + mode + max) / 3.0,
        Distribution::Empirical(values) => average(values),
    }
}

fn average(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
