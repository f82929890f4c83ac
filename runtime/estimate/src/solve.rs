//! A study's rewards from its Markov chain, as the same results that a simulation gives.

use crate::results::{Estimate, Numerics, Remark, Results, Truncation};
use crate::statistics::Interval;
use crate::study::Study;
use crate::transient::blank_estimates;
use raylc_core::schema::Schema;
use raylc_numeric::control::Control;
use raylc_numeric::proxel::{self, Overrides, Resolution};
use raylc_numeric::solve::{self, Answer, Caveat, KeptChain, Measure, Refusal, Solution, in_turns};
use raylc_numeric::states::{Delays, Limits, Lumping, Obstacle, Rules, Trace, attempt};
use std::collections::BTreeMap;

/// The relative errors to solve to.
#[derive(Clone, Copy, Debug)]
pub struct Precisions {
    pub chain: f64,
    pub proxels: f64,
}

impl Precisions {
    /// Chosen: a chain gives eight digits at little more cost than two, but proxels do not.
    pub const DEFAULT: Self = Self { chain: 1e-8, proxels: 0.01 };

    pub fn asked(precision: Option<f64>) -> Self {
        precision.map_or(Self::DEFAULT, |precision| Self { chain: precision, proxels: precision })
    }
}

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
    pub precisions: Precisions,
    pub overrides: Overrides,
    pub lumping: Lumping,
    pub max_states: Option<usize>,
    /// So many solutions share the memory.
    pub memory_shares: usize,
    pub keeps_chain: bool,
}

pub struct Solved {
    pub results: Results,

    pub chain: Option<SolvedChain>,
}

pub struct SolvedChain {
    pub kept: KeptChain,
    /// Its keys are read by these.
    pub rules: Rules,
}

/// One of a generator's entries.
pub struct Rate {
    pub source: usize,
    pub rate: f64,
}

impl SolvedChain {
    /// The rates into a state, with the diagonal, in the order of their sources.
    pub fn generator_column(&self, target: usize) -> Vec<Rate> {
        let matrix = &self.kept.chain.matrix;
        let mut rates =
            BTreeMap::from_iter((matrix.exits[target] > 0.0).then(|| (target, -matrix.exits[target])));
        matrix.for_each_into(target, |source, rate| *rates.entry(source).or_default() += rate);
        rates.into_iter().map(|(source, rate)| Rate { source, rate }).collect()
    }
}

pub fn limits(study: &Study, max_states: Option<usize>, memory_shares: usize) -> Limits {
    Limits { states: max_states, bytes: (study.memory_allowance)() / memory_shares }
}

/// The model must have no untimed event.
pub fn solve(study: &Study, options: SolveOptions, control: &Control) -> Result<Solved, Box<Refusal>> {
    let blanks = attempt(|| Ok(blank_estimates(study, &study.rewards)));
    let blanks = blanks.map_err(|obstacle| Refusal { obstacle, trace: Trace::default() })?;
    let mut estimates: Vec<_> = blanks.iter().flat_map(Estimate::with_quantiles).collect();
    let measure = |Estimate { reward, object, at, quantile, .. }| Measure { reward, object, at, quantile };
    let measures: Vec<_> = estimates.iter().cloned().map(measure).collect();
    let mut rules = Rules::new(study.schema, study.instance.clone(), Delays::PhaseType, options.lumping);
    let SolveOptions { method, precisions, overrides, max_states, keeps_chain, .. } = options;
    let with_precision = |precision| solve::Options {
        precision,
        limits: limits(study, max_states, options.memory_shares),
        keeps_chain,
    };
    // An exported chain is that of all the measures.
    let seconds = study.options.max_seconds.filter(|_| !keeps_chain);
    let of_chain = in_turns(study.schema, &measures, seconds, control, &mut |measures, control| {
        solve::solve(&rules, measures, with_precision(precisions.chain), control)
    });
    let (solution, resolution) = match of_chain {
        Ok(solution) => {
            let resolution = Resolution { pruned: solution.cut, ..Resolution::default() };
            (solution, (method == Some(SolveMethod::Proxel)).then_some(resolution))
        }
        Err(refusal) => {
            let needs_ages =
                matches!(refusal.obstacle, Obstacle::NotMarkov { .. } | Obstacle::RepeatedDraw { .. });
            if !needs_ages || keeps_chain || method == Some(SolveMethod::Ctmc) {
                return Err(refusal);
            }
            let options = with_precision(precisions.proxels);
            let mut resolution = Resolution::default();
            let solution = in_turns(study.schema, &measures, seconds, control, &mut |measures, control| {
                let (solution, own) = proxel::solve(&mut rules, measures, options, overrides, control)?;
                resolution = resolution.and(own);
                Ok(solution)
            })?;
            (solution, Some(resolution))
        }
    };
    for (estimate, answer) in estimates.iter_mut().zip(&solution.answers) {
        take_answer(study.schema, estimate, answer);
    }
    let fell_short = solution.outgrown.is_some() && resolution.is_none()
        || estimates.iter().any(|estimate| !estimate.converged);
    let numerics = Numerics {
        states: solution.states,
        transitions: solution.transitions,
        solvers: solution.methods.iter().copied().collect(),
        truncation: truncation(study.schema, &solution),
        outgrown: solution.outgrown,
        resolution,
    };
    let results = Results {
        estimates,
        events: solution.events,
        fell_short,
        was_stopped: control.must_stop() && fell_short,
        numerics: Some(numerics),
        ..Results::default()
    };
    Ok(Solved { results, chain: solution.kept.map(|kept| SolvedChain { kept, rules }) })
}

fn truncation(schema: &Schema, solution: &Solution) -> Option<Truncation> {
    let growing = solution.truncated.as_ref()?;
    let variables = (0..schema.variables.len()).filter(|variable| growing.contains(variable));
    Some(Truncation {
        variables: variables.map(|variable| schema.whole_name(variable)).collect(),
        is_bounded: growing.iter().all(|variable| solution.bounded.contains(variable)),
    })
}

fn take_answer(schema: &Schema, estimate: &mut Estimate, answer: &Answer) {
    estimate.interval = Interval { value: answer.value, low: answer.low, high: answer.high };
    estimate.is_bound = answer.is_bound;
    estimate.converged = answer.converged;
    estimate.remark = answer.caveat.map(|caveat| match caveat {
        Caveat::ReadsTime(site) => Remark::ReadsTime(schema.location_of(site)),
        Caveat::MayNeverEnd(chance) => Remark::MayNeverEnd(chance),
        Caveat::NeverObserved => Remark::NeverObserved,
        Caveat::Underflow => Remark::Underflow,
        Caveat::NeverEarned => Remark::NeverEarned,
        Caveat::OutOfRange => Remark::OutOfRange,
        Caveat::FarMode(variable) => Remark::FarMode(schema.whole_name(variable)),
        Caveat::NearTie => Remark::NearTie,
        Caveat::NoQuantiles => Remark::NoQuantilesByProxels,
    });
}
