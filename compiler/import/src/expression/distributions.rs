//! The distributions of GreatSPN and SimGine. A distribution is a [`Term`] of the type that it draws.

use super::{Dialect, Expr, Kind, Scope, Term, Type};
use crate::problems::{ASSUMED, Result, unsupported};
use std::slice;

impl Term {
    pub fn draw(family: &str, arguments: &[Self]) -> Self {
        Self::call(family, arguments, Type::Double)
    }

    pub fn fixed_delay(&self) -> Self {
        if self.number() == Some(0.0) {
            Self::atom("Immediate", Type::Double, &[])
        } else {
            Self::draw("Deterministic", slice::from_ref(self))
        }
    }

    fn by_shape_and_scale(family: &str, shape: &Self, scale: &Self) -> Self {
        Self::atom(format!("{family}(shape = {shape}, scale = {scale})"), Type::Double, &[shape, scale])
    }
}

impl Expr {
    /// The method of SimGine's class of distributions that this calls, in lower case.
    pub fn csharp_family(&self) -> Option<String> {
        let Kind::Call(name) = &self.kind else { return None };
        let (class, method) = name.split_once('.')?;
        matches!(class, "Distribution" | "Distributions").then(|| method.to_lowercase())
    }
}

impl Scope<'_> {
    pub fn csharp_distribution(&mut self, expr: &Expr) -> Result<Option<Term>> {
        let Some(family) = expr.csharp_family().filter(|_| self.dialect == Dialect::CSharp) else {
            return Ok(None);
        };
        let arguments = self.terms(&expr.operands)?;
        let plain = |family| Term::draw(family, &arguments);
        // SimGine's paper names these, but not their arguments.
        let (term, assumed) = match (family.as_str(), &arguments[..]) {
            ("exponential", [_]) => (plain("Exp"), None),
            ("deterministic", [time]) => (time.fixed_delay(), None),
            ("uniform", [_, _]) => (plain("Uniform"), None),
            ("normal", [_, _]) => (plain("Normal"), Some("mean, standard deviation")),
            ("lognormal", [_, _]) => (plain("LogNormal"), Some("mu, sigma")),
            ("erlang", [rate, k]) if rate.ty == Type::Double => {
                (Term::draw("Erlang", &[k.clone(), rate.clone()]), Some("rate, stages"))
            }
            ("erlang", [_, _]) => (plain("Erlang"), Some("stages, rate")),
            ("gamma", [_, _]) => (plain("Gamma"), Some("shape, rate")),
            ("weibull", [shape, scale]) => {
                (Term::by_shape_and_scale("Weibull", shape, scale), Some("shape, scale"))
            }
            ("pareto", [shape, scale]) => {
                (Term::by_shape_and_scale("Pareto", shape, scale), Some("shape, scale"))
            }
            ("triangular", [_, _, _]) => (plain("Triangular"), Some("min, mode, max")),
            ("hyperexponential", [_, _, _, _, ..]) => (plain("HyperExp"), Some("p1, rate1, p2, rate2, ...")),
            _ => {
                return Err(unsupported(
                    expr.span,
                    format!("the distribution `{family}` with these arguments"),
                ));
            }
        };
        let is_new = self.warnings.iter().all(|warning| warning.primary.span != expr.span);
        if let Some(order) = assumed.filter(|_| is_new) {
            self.warn(ASSUMED, expr.span, format!("the arguments are taken to be ({order})"));
        }
        Ok(Some(term))
    }

    pub fn greatspn_distribution(&mut self, expr: &Expr) -> Result<Term> {
        let refusal = || {
            let mut error = unsupported(expr.span, "a delay given by a formula for its density");
            error.note("the delays are `I`, `Uniform`, `Triangular`, `Erlang`, `TruncatedExp` and `Pareto`");
            error
        };
        let Kind::Call(family) = &expr.kind else { return Err(refusal()) };
        let arguments =
            self.terms(&expr.operands).map_err(|error| if family == "Exp" { refusal() } else { error })?;
        Ok(match (family.as_str(), &arguments[..]) {
            ("I", [time]) => time.fixed_delay(),
            ("Uniform", [_, _]) => Term::draw("Uniform", &arguments),
            ("R", [_, _]) => {
                self.warn(ASSUMED, expr.span, "this rectangle is scaled to an area of 1, as `Uniform` is");
                Term::draw("Uniform", &arguments)
            }
            ("Triangular", [low, high]) => {
                let middle = low.binary("+", high).real_quotient(&Term::int(2));
                Term::draw("Triangular", &[low.clone(), middle, high.clone()])
            }
            ("Erlang", [rate, stages]) => Term::draw("Erlang", &[stages.converted(Type::Int), rate.clone()]),
            ("TruncatedExp", [rate, limit]) => {
                let drawn = Term::draw("sample", &[Term::draw("Exp", slice::from_ref(rate))]);
                Term::draw("min", &[drawn, limit.clone()]).fixed_delay()
            }
            ("Pareto", [scale, shape]) => Term::by_shape_and_scale("Pareto", shape, scale),
            _ => return Err(refusal()),
        })
    }
}
