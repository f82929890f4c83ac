//! The language's distributions: what their arguments may be, and how they are drawn.

use crate::fault::{Cause, raise};
use crate::ops::{PROBABILITY_SLACK, pow};
use crate::random::{Random, below, choose, uniform};
use crate::schema::SiteId;
use rand::RngExt;
use rand_distr::{Exp1, Gamma, StandardNormal};
use std::borrow::Cow;

#[derive(Clone, Debug, PartialEq)]
pub enum Distribution<'a> {
    /// Rate 0 means never.
    Exp {
        rate: f64,
    },
    Deterministic {
        time: f64,
    },
    Uniform {
        min: f64,
        max: f64,
    },
    /// What `sample(Normal(...))` draws from.
    Normal {
        mean: f64,
        sd: f64,
    },
    /// `Normal` as a delay: conditioned on being positive.
    PositiveNormal {
        mean: f64,
        sd: f64,
    },
    LogNormal {
        mu: f64,
        sigma: f64,
    },
    Weibull {
        shape: f64,
        scale: f64,
    },
    Pareto {
        shape: f64,
        scale: f64,
    },
    Erlang {
        k: i64,
        rate: f64,
    },
    Gamma {
        shape: f64,
        rate: f64,
    },
    /// Pairs of probability and rate.
    HyperExp(Cow<'a, [(f64, f64)]>),
    Triangular {
        min: f64,
        mode: f64,
        max: f64,
    },
    Empirical(&'a [f64]),
}

#[inline(always)]
fn require(holds: bool, name: &'static str, value: f64, expected: &'static str) -> Result<(), Cause> {
    if holds { Ok(()) } else { Err(Cause::Argument { name, value, expected }) }
}

#[inline(always)]
fn positive(name: &'static str, value: f64) -> Result<(), Cause> {
    require(value > 0.0, name, value, "more than zero")
}

#[inline(always)]
fn not_negative(name: &'static str, value: f64) -> Result<(), Cause> {
    require(value >= 0.0, name, value, "zero or more")
}

/// A delay cannot be negative, so a `Normal` is cut off there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DrawnAs {
    Delay,
    Sample,
}

impl Distribution<'_> {
    /// Checks the arguments, which are finite as every value of a model is.
    #[inline(always)]
    pub fn validate(&self, drawn_as: DrawnAs) -> Result<(), Cause> {
        let is_delay = drawn_as == DrawnAs::Delay;
        let lowest = |name, value| if is_delay { not_negative(name, value) } else { Ok(()) };
        match *self {
            Self::Exp { rate } if is_delay => not_negative("rate", rate),
            Self::Exp { rate } => positive("rate", rate),
            Self::Deterministic { time } => lowest("time", time),
            Self::Uniform { min, max } => {
                lowest("min", min).and(require(max >= min, "max", max, "min or more"))
            }
            Self::Normal { sd, .. } => not_negative("sd", sd),
            Self::PositiveNormal { mean, sd: 0.0 } => {
                require(mean > 0.0, "mean", mean, "positive when sd is 0")
            }
            Self::PositiveNormal { sd, .. } => not_negative("sd", sd),
            Self::LogNormal { sigma, .. } => not_negative("sigma", sigma),
            Self::Weibull { shape, scale } | Self::Pareto { shape, scale } => {
                positive("shape", shape).and(positive("scale", scale))
            }
            Self::Erlang { k, rate } => positive("k", k as f64).and(positive("rate", rate)),
            Self::Gamma { shape, rate } => positive("shape", shape).and(positive("rate", rate)),
            Self::HyperExp(ref phases) => validate_phases(phases),
            Self::Triangular { min, mode, max } => lowest("min", min)
                .and(require(mode >= min, "mode", mode, "min or more"))
                .and(require(max >= mode, "max", max, "mode or more")),
            Self::Empirical(_) => Ok(()),
        }
    }

    /// This distribution, or a fault at `site`.
    #[inline(always)]
    pub fn checked(self, drawn_as: DrawnAs, site: SiteId) -> Self {
        if let Err(cause) = self.validate(drawn_as) {
            raise(site, cause)
        }
        self
    }

    /// Whether its draws are exact numbers, which can be zero and can tie, as random ones cannot.
    #[inline(always)]
    pub fn is_discrete(&self) -> bool {
        matches!(self, Self::Deterministic { .. } | Self::Empirical(_))
    }

    #[inline(always)]
    pub fn sample(&self, random: &mut Random) -> f64 {
        match *self {
            Self::Exp { rate: 0.0 } => f64::INFINITY,
            Self::Exp { rate } => exponential(random) / rate,
            Self::Deterministic { time } => time,
            Self::Uniform { min, max } => min + (max - min) * uniform(random),
            Self::Normal { mean, sd } => mean + sd * normal(random),
            Self::PositiveNormal { mean, sd } => positive_normal(random, mean, sd),
            Self::LogNormal { mu, sigma } => crate::inline_exp::inline_exp(mu + sigma * normal(random)),
            Self::Weibull { shape, scale } => scale * pow(exponential(random), 1.0 / shape),
            Self::Pareto { shape, scale } => scale * (exponential(random) / shape).exp(),
            Self::Erlang { k, rate } => gamma(random, k as f64) / rate,
            Self::Gamma { shape, rate } => gamma(random, shape) / rate,
            Self::HyperExp(ref phases) => hyper_exponential(random, phases),
            Self::Triangular { min, mode, max } => triangular(random, min, mode, max),
            Self::Empirical(values) => values[below(random, values.len())],
        }
    }
}

fn validate_phases(phases: &[(f64, f64)]) -> Result<(), Cause> {
    for &(probability, rate) in phases {
        not_negative("probability", probability).and(positive("rate", rate))?;
    }
    let sum: f64 = phases.iter().map(|phase| phase.0).sum();
    if (sum - 1.0).abs() <= PROBABILITY_SLACK { Ok(()) } else { Err(Cause::Probabilities { sum }) }
}

/// With rate 1.
#[inline(always)]
pub fn exponential(random: &mut Random) -> f64 {
    random.sample(Exp1)
}

#[inline(always)]
fn normal(random: &mut Random) -> f64 {
    random.sample(StandardNormal)
}

fn gamma(random: &mut Random, shape: f64) -> f64 {
    Gamma::new(shape, 1.0).map_or(f64::NAN, |gamma| random.sample(gamma))
}

fn hyper_exponential(random: &mut Random, phases: &[(f64, f64)]) -> f64 {
    let phase = choose(random, phases.iter().map(|phase| phase.0));
    exponential(random) / phases[phase].1
}

fn positive_normal(random: &mut Random, mean: f64, sd: f64) -> f64 {
    if mean > 0.0 {
        loop {
            let value = mean + sd * normal(random);
            if value > 0.0 {
                return value;
            }
        }
    }
    // Robert's (1995) exponential proposal, as plain rejection would hardly ever reach a far tail.
    let cut = -mean / sd;
    let rate = 0.5 * (cut + cut.hypot(2.0));
    loop {
        let excess = exponential(random) / rate;
        if 2.0 * exponential(random) >= (excess - 1.0 / rate).powi(2) {
            return sd * excess;
        }
    }
}

fn triangular(random: &mut Random, min: f64, mode: f64, max: f64) -> f64 {
    let width = max - min;
    let rise = mode - min;
    let point = uniform(random) * width;
    if point < rise { min + (point * rise).sqrt() } else { max - ((width - point) * (max - mode)).sqrt() }
}
