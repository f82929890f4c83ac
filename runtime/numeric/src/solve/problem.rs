//! Measures that share one chain, and their values on a chain that has been built.

use super::evaluation::{ChainValues, Evaluation};
use super::{Measure, Options, Solution};
use crate::chain::{Chain, ChainSpec};
use crate::control::Control;
use crate::linear::{Demand, Method};
use crate::states::Rules;

/// Making a chain's matrix and finding its components takes the work of so many passes through it.
const PASSES_TO_PREPARE: f64 = 15.0;
/// A value gathers the errors of up to so many results of a solver. Chosen for a sum, its count, and what
/// time 0 earns.
const ERRORS_IN_VALUE: f64 = 3.0;
/// No solver is asked for less. Chosen: a thousand roundings.
const TIGHTEST_TOLERANCE: f64 = 1e-13;

pub struct Problem<'a> {
    pub rules: &'a Rules,
    pub spec: &'a ChainSpec,
    pub measures: &'a [&'a Measure],
    pub options: Options,
    pub control: &'a Control,
}

impl Problem<'_> {
    pub(super) fn is_cut_short(&self) -> bool {
        self.control.must_stop() || self.control.was_short()
    }

    pub(super) fn evaluate(&self, chain: &Chain, precision: f64, solution: &mut Solution) -> ChainValues {
        let run = |tolerance| {
            self.control.spend(PASSES_TO_PREPARE * chain.matrix.work_of_pass());
            let schema = self.rules.schema;
            let demand = Demand { tolerance, control: self.control };
            Evaluation {
                schema,
                spec: self.spec,
                chain,
                measures: self.measures,
                demand,
                has_ages: self.rules.discretisation.is_some(),
                needs_long_run: self.options.keeps_chain,
            }
            .run()
        };
        let mut found = run(precision);
        // Where gains and losses nearly cancel, or errors add up, each must be known better.
        let excess =
            found.values.iter().map(|value| value.error / value.allowance(precision)).fold(0.0, f64::max);
        let could_do_better = found
            .methods
            .iter()
            .any(|method| [Method::Sor, Method::Multilevel, Method::Uniformisation].contains(method));
        let is_within_tolerance =
            found.values.iter().all(|value| value.error <= ERRORS_IN_VALUE * precision * value.size);
        if excess > 1.0 && could_do_better && is_within_tolerance && !self.control.must_stop() {
            let greatest_loss =
                found.values.iter().map(|value| precision * value.size / value.allowance(precision));
            found = run(
                (precision / greatest_loss.fold(1.0, f64::max) / ERRORS_IN_VALUE).max(TIGHTEST_TOLERANCE)
            );
        }
        if chain.states >= solution.states {
            solution.states = chain.states;
            solution.transitions = chain.matrix.transitions();
        }
        solution.methods.extend(&found.methods);
        found
    }
}
