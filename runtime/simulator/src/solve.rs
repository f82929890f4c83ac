//! A study's rewards from its Markov chain, as the same results that a simulation gives.

use crate::output::{describe_outgrown, explain_remarks, some_of};
use crate::results::{Estimate, Numerics, Remark, Results};
use crate::statistics::Interval;
use crate::study::Study;
use crate::transient::blank_estimates;
use raylc_core::schema::Schema;
use raylc_numeric::control::Control;
use raylc_numeric::linear::Method;
use raylc_numeric::proxel::{self, Overrides, Resolution};
use raylc_numeric::solve::{self, Answer, Caveat, KeptChain, Measure, Refusal, Solution, in_turns};
use raylc_numeric::states::{Delays, Limits, Lumping, Obstacle, Rules, Trace, attempt};

const PRECISION: f64 = 1e-8;
const PRECISION_OF_PROXELS: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SolveMethod {
    Ctmc,
    Proxel,
}

/// Those that a simulation does not have.
#[derive(Clone, Copy, Debug)]
pub struct SolveOptions {
    /// With none, proxels are used if the model turns out not to be Markov.
    pub method: Option<SolveMethod>,
    pub choices: Overrides,
    pub lumping: Lumping,
    pub max_states: Option<usize>,
    /// So many solutions share the memory.
    pub memory_shares: usize,
    pub keeps_chain: bool,
}

pub struct Solved {
    pub results: Results,
    /// The states were more than the limits allow.
    pub was_outgrown: bool,
    /// With the rules that its keys are read by.
    pub chain: Option<(KeptChain, Rules)>,
}

pub fn limits(max_states: Option<usize>, memory_shares: usize) -> Limits {
    Limits { states: max_states, bytes: crate::memory::allowance() / memory_shares }
}

/// The model must have no untimed event.
pub fn solve(study: &Study, options: SolveOptions, control: &Control) -> Result<Solved, Box<Refusal>> {
    let blanks = attempt(|| Ok(blank_estimates(study, &study.rewards)));
    let mut measures = Vec::new();
    for Estimate { reward, object, at, .. } in
        blanks.map_err(|obstacle| Refusal { obstacle, trace: Trace::default() })?
    {
        let quantiles = study.schema.rewards[reward].quantiles.iter().copied().map(Some);
        measures.extend([None].into_iter().chain(quantiles).map(|quantile| Measure {
            reward,
            object,
            at: at.clone(),
            quantile,
        }));
    }
    let mut rules = Rules::new(study.schema, study.instance.clone(), Delays::PhaseType, options.lumping);
    let SolveOptions { method, choices, max_states, keeps_chain, .. } = options;
    let with_precision = |default| solve::Options {
        precision: study.options.precision.unwrap_or(default),
        limits: limits(max_states, options.memory_shares),
        keeps_chain,
    };
    // An exported chain is that of all the measures.
    let seconds = study.options.max_seconds.filter(|_| !keeps_chain);
    let of_chain = in_turns(study.schema, &measures, seconds, control, &mut |measures, control| {
        solve::solve(&rules, measures, with_precision(PRECISION), control)
    });
    let (solution, grain) = match of_chain {
        Ok(solution) => {
            let grain = Resolution { pruned: solution.cut, ..Resolution::default() };
            (solution, (method == Some(SolveMethod::Proxel)).then_some(grain))
        }
        Err(refusal) => {
            let needs_ages =
                matches!(refusal.obstacle, Obstacle::NotMarkov { .. } | Obstacle::RepeatedDraw { .. });
            if !needs_ages || keeps_chain || method == Some(SolveMethod::Ctmc) {
                return Err(refusal);
            }
            let options = with_precision(PRECISION_OF_PROXELS);
            let mut grain = Resolution::default();
            let solution = in_turns(study.schema, &measures, seconds, control, &mut |measures, control| {
                let (solution, own) = proxel::solve(&mut rules, measures, options, choices, control)?;
                grain = grain.and(own);
                Ok(solution)
            })?;
            (solution, Some(grain))
        }
    };
    let results = results_of(study.schema, &solution, grain, control.must_stop());
    Ok(Solved {
        results,
        was_outgrown: solution.outgrown.is_some(),
        chain: solution.kept.map(|chain| (chain, rules)),
    })
}

fn results_of(schema: &Schema, solution: &Solution, grain: Option<Resolution>, was_stopped: bool) -> Results {
    let estimates: Vec<_> = solution.answers.iter().map(|answer| estimate_of(schema, answer)).collect();
    let fell_short = solution.outgrown.is_some() && grain.is_none()
        || estimates.iter().any(|estimate| !estimate.converged);
    let mut warnings = explain_remarks(schema, &estimates, was_stopped && fell_short);
    let unexplained = estimates.iter().filter(|estimate| !estimate.converged && estimate.remark.is_none());
    let mut unexplained: Vec<_> =
        unexplained.map(|estimate| schema.reward_name(estimate.reward, estimate.object)).collect();
    unexplained.dedup();
    if let Some(outgrown) = solution.outgrown.as_ref().filter(|_| fell_short) {
        warnings.push(format!(
            "{}. If the model is stable, simulate it with `raylc run`, which keeps no states",
            describe_outgrown(schema, outgrown)
        ));
    } else if !was_stopped && !unexplained.is_empty() {
        warnings.push(format!(
            "{}: the solver could not reach the precision. Loosen --precision, or simulate with `raylc run`",
            some_of(&unexplained)
        ));
    }
    if let Some(growing) = &solution.truncated {
        let names: Vec<_> = (0..schema.variables.len())
            .filter(|each| growing.contains(each))
            .map(|each| schema.whole_name(each))
            .collect();
        let reason = if growing.iter().all(|each| solution.bounded.contains(each)) {
            format!("the bounds of {} are far away", some_of(&names))
        } else {
            format!("no bound was found for {}", some_of(&names))
        };
        warnings.push(format!(
            "{reason}, so the chain was truncated where the rewards had settled; the states further out were only sampled"
        ));
    }
    let name = |method: &Method| match method {
        Method::Gth => "elimination",
        Method::Sor => "Gauss-Seidel iteration",
        Method::Multilevel => "multilevel iteration",
        Method::Uniformisation => "uniformisation",
        Method::Squaring => "squaring",
    };
    let numerics = Numerics {
        states: solution.states,
        transitions: solution.transitions,
        solvers: solution.methods.iter().map(name).collect(),
        is_truncated: solution.truncated.is_some() || solution.outgrown.is_some(),
        grain,
    };
    Results {
        estimates,
        events: solution.events,
        warnings,
        fell_short,
        was_stopped: was_stopped && fell_short,
        numerics: Some(numerics),
    }
}

fn estimate_of(schema: &Schema, answer: &Answer) -> Estimate {
    let Answer { ref measure, value, low, high, is_bound, converged, caveat, .. } = *answer;
    let remark = caveat.map(|caveat| match caveat {
        Caveat::ReadsTime(site) => Remark::ReadsTime(schema.location_of(site)),
        Caveat::MayNeverEnd(chance) => Remark::MayNeverEnd(chance),
        Caveat::NeverObserved => Remark::NeverObserved,
        Caveat::Underflow => Remark::Underflow,
        Caveat::NeverEarned => Remark::NeverEarned,
        Caveat::OutOfRange => Remark::Unsuited(
            "it rests on rates, times or probabilities that are too large or too small for a double. Choose other units".into(),
        ),
        Caveat::FarMode(variable) => Remark::Unsuited(format!(
            "the model changes its nature at far values of `{}`, and was not seen to come back from there, so the states near the start do not give its value. A larger --max-states may reach them, if there is a bound",
            schema.whole_name(variable)
        )),
        Caveat::NearTie => Remark::Unsuited(
            "it hangs on a near tie, which is decided within less than the finest step. Try a smaller --step, or simulate with `raylc run`".into(),
        ),
        Caveat::NoQuantiles => {
            Remark::Unsuited("proxels give no quantiles; estimate them with `raylc run`".into())
        }
    });
    let (at, quantile, interval) = (measure.at.clone(), measure.quantile, Interval { value, low, high });
    Estimate {
        at,
        quantile,
        interval,
        is_bound,
        converged,
        remark,
        ..Estimate::new(measure.reward, measure.object, f64::NAN)
    }
}
