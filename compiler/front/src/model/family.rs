//! The families of distributions, as the language spells them.

use super::ids::SampleId;
use super::value::Value;
use raylc_core::distribution::{Distribution, DrawnAs};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Exp,
    Deterministic,
    Uniform,
    Normal,
    LogNormal,
    Weibull,
    Pareto,
    Erlang,
    Gamma,
    HyperExp,
    Triangular,
    /// The values are known once its file has been read.
    Empirical(Option<SampleId>),
}

/// Each spelling, with its family. `Immediate` is `Deterministic(0)`.
pub const FAMILIES: &[(&str, Family)] = &[
    ("Exp", Family::Exp),
    ("Exponential", Family::Exp),
    ("Deterministic", Family::Deterministic),
    ("Uniform", Family::Uniform),
    ("Normal", Family::Normal),
    ("LogNormal", Family::LogNormal),
    ("Weibull", Family::Weibull),
    ("Pareto", Family::Pareto),
    ("Erlang", Family::Erlang),
    ("Gamma", Family::Gamma),
    ("HyperExp", Family::HyperExp),
    ("Triangular", Family::Triangular),
    ("Empirical", Family::Empirical(None)),
];

impl Family {
    pub fn named(name: &str) -> Option<Family> {
        FAMILIES.iter().find(|(spelling, _)| *spelling == name).map(|(_, family)| *family)
    }

    pub fn parameters(self) -> &'static [&'static str] {
        match self {
            Family::Exp => &["rate"],
            Family::Deterministic => &["time"],
            Family::Uniform => &["min", "max"],
            Family::Normal => &["mean", "sd"],
            Family::LogNormal => &["mu", "sigma"],
            Family::Weibull | Family::Pareto => &["shape", "scale"],
            Family::Erlang => &["k", "rate"],
            Family::Gamma => &["shape", "rate"],
            Family::HyperExp => &["p1", "rate1", "p2", "rate2"],
            Family::Triangular => &["min", "mode", "max"],
            Family::Empirical(_) => &["file", "column"],
        }
    }

    /// Whether its draws are exact numbers, which can be zero and can tie.
    pub fn is_discrete(self) -> bool {
        matches!(self, Family::Deterministic | Family::Empirical(_))
    }

    /// The run time's form of this family with known arguments; none for `Empirical`.
    pub fn with_arguments(self, arguments: &[Value], drawn_as: DrawnAs) -> Option<Distribution<'static>> {
        let numbers: Vec<f64> = arguments.iter().map(|value| value.as_double()).collect();
        Some(match (self, &numbers[..]) {
            (Family::Exp, &[rate]) => Distribution::Exp { rate },
            (Family::Deterministic, &[time]) => Distribution::Deterministic { time },
            (Family::Uniform, &[min, max]) => Distribution::Uniform { min, max },
            (Family::Normal, &[mean, sd]) if drawn_as == DrawnAs::Delay => {
                Distribution::PositiveNormal { mean, sd }
            }
            (Family::Normal, &[mean, sd]) => Distribution::Normal { mean, sd },
            (Family::LogNormal, &[mu, sigma]) => Distribution::LogNormal { mu, sigma },
            (Family::Weibull, &[shape, scale]) => Distribution::Weibull { shape, scale },
            (Family::Pareto, &[shape, scale]) => Distribution::Pareto { shape, scale },
            (Family::Erlang, &[k, rate]) => Distribution::Erlang { k: k as i64, rate },
            (Family::Gamma, &[shape, rate]) => Distribution::Gamma { shape, rate },
            (Family::HyperExp, pairs) => {
                Distribution::HyperExp(pairs.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect())
            }
            (Family::Triangular, &[min, mode, max]) => Distribution::Triangular { min, mode, max },
            _ => return None,
        })
    }
}
