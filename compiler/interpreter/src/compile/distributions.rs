//! Distributions, made and checked once where their arguments are constants.

use super::compiler::{Compiler, site};
use crate::frame::{Closure, Frame, Operand};
use crate::word::Scalar;
use raylc_core::distribution::{Distribution, DrawnAs};
use raylc_middle::engine::{self as ir, Family};
use std::borrow::Cow;

pub enum DistributionCode {
    Constant(Distribution<'static>),
    Computed(Closure<Distribution<'static>>),
}

impl DistributionCode {
    #[inline(always)]
    pub fn get(&self, frame: &mut Frame) -> Cow<'_, Distribution<'static>> {
        match self {
            Self::Constant(distribution) => Cow::Borrowed(distribution),
            Self::Computed(code) => Cow::Owned(code(frame)),
        }
    }
}

#[derive(Clone, Copy)]
struct Maker {
    family: Family,
    drawn_as: DrawnAs,
    arguments: usize,
    /// Of an `Empirical`.
    values: &'static [f64],
}

impl Maker {
    /// `argument` is asked for each in turn.
    #[inline(always)]
    fn make(self, mut argument: impl FnMut(usize) -> i64) -> Distribution<'static> {
        let mut double = |position| f64::of(argument(position));
        match self.family {
            Family::Exp => Distribution::Exp { rate: double(0) },
            Family::Deterministic => Distribution::Deterministic { time: double(0) },
            Family::Uniform => Distribution::Uniform { min: double(0), max: double(1) },
            Family::Normal if self.drawn_as == DrawnAs::Delay => {
                Distribution::PositiveNormal { mean: double(0), sd: double(1) }
            }
            Family::Normal => Distribution::Normal { mean: double(0), sd: double(1) },
            Family::LogNormal => Distribution::LogNormal { mu: double(0), sigma: double(1) },
            Family::Weibull => Distribution::Weibull { shape: double(0), scale: double(1) },
            Family::Pareto => Distribution::Pareto { shape: double(0), scale: double(1) },
            Family::Erlang => Distribution::Erlang { k: argument(0), rate: f64::of(argument(1)) },
            Family::Gamma => Distribution::Gamma { shape: double(0), rate: double(1) },
            Family::HyperExp => {
                let phases = (0..self.arguments).step_by(2).map(|first| (double(first), double(first + 1)));
                Distribution::HyperExp(phases.collect())
            }
            Family::Triangular => {
                Distribution::Triangular { min: double(0), mode: double(1), max: double(2) }
            }
            Family::Empirical(_) => Distribution::Empirical(self.values),
        }
    }
}

impl Compiler<'_> {
    pub fn distribution(&mut self, distribution: &ir::Distribution) -> DistributionCode {
        let &ir::Distribution { family, drawn_as, .. } = distribution;
        let arguments = self.operands(&distribution.arguments);
        let values = match family {
            Family::Empirical(Some(sample)) => &self.inputs.program.samples[sample][..],
            _ => &[],
        };
        let maker = Maker { family, drawn_as, arguments: arguments.len(), values };
        let constants: Option<Vec<i64>> = arguments.iter().map(Operand::constant).collect();
        match constants.map(|words| maker.make(|position| words[position])) {
            Some(made) if made.validate(drawn_as).is_ok() => DistributionCode::Constant(made),
            _ => {
                let site = site(distribution.site);
                DistributionCode::Computed(Box::new(move |frame| {
                    maker.make(|position| arguments[position].word(frame)).checked(drawn_as, site)
                }))
            }
        }
    }
}
