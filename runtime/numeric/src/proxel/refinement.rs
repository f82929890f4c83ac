//! Chooses the cut-off, and solves with ever shorter steps until the extrapolated values settle.

use super::stepping::step_through_time;
use super::{Overrides, Resolution};
use crate::control::{Control, Progress};
use crate::linear::SMALLEST;
use crate::solve::{Answer, Measure, Options, Problem, Refusal, Solution, solve_by, solve_chain};
use crate::states::discretisation::{
    DelayCells, DelaySurvey, Discretisation, Fineness, StepPlan, has_falling_hazard, in_steps,
};
use crate::states::{Limits, Obstacle, Rules};
use std::sync::Arc;

/// Into how many the plan's step is cut, in turn: Bulirsch's sequence.
const PARTS: [u32; 16] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256];
/// Fewer steps might agree by chance. Chosen as one more than an error estimate needs.
pub const FEWEST_LEVELS: usize = 4;
/// Each step is solved to this share of the precision, since extrapolation magnifies errors. Chosen.
const SHARE_OF_PRECISION: f64 = 1e-3;
/// Without `--max-states`, no finer step follows one that took so many states or firings.
const ENOUGH_STATES: usize = 1_500_000;
const ENOUGH_FIRINGS: u64 = 100_000_000;
/// Cut tails may change a result by the precision over this, and pruning by the share below of that. Chosen:
/// both are added to the error, and extrapolation magnifies the second.
const DIVISOR_FOR_TAILS: f64 = 10.0;
const SHARE_OF_PRUNING: f64 = 0.01;
/// Chosen to do for common events at the default precision. It is lowered wherever it matters.
const FIRST_CUTOFF: f64 = 1e-6;
/// Tails are tried with a cut-off that is at least so many times lower. Chosen so that the change is all but
/// the whole of what the tails are worth.
const DEEPER: f64 = 1e6;
/// Tails keep in step during a race if the first step then takes no more than so many states, and so
/// many more for each step of the race. Clocks that start apart take the square of their number.
const STATES_IN_RACE: f64 = 1000.0;
const STATES_PER_STEP_OF_RACE: f64 = 10.0;
/// Units of work for the quantiles of one delay, and for one of its cells.
const WORK_OF_PLANNING: f64 = 20_000.0;
const WORK_OF_CELL: f64 = 100.0;

pub struct Refinement<'a> {
    rules: &'a mut Rules,
    pub(super) measures: &'a [Measure],
    pub(super) options: Options,
    overrides: Overrides,
    control: &'a Control,
    pub(super) survey: DelaySurvey,
    pub(super) plan: StepPlan,
    cutoff: f64,
    /// For each measure, the relative error that comes of cutting the tails of delays.
    pub(super) tail_errors: Vec<f64>,
    has_cut_tails: bool,
    /// The values when the tails were last tried further out.
    tried_values: Vec<f64>,
}

/// The answers for the measures at one step.
pub struct SolvedLevel {
    /// As a share of the plan's.
    pub step: f64,
    pub answers: Vec<Answer>,
}

enum Interruption {
    Outdated,
    Refused(Box<Refusal>),
}

pub fn half_width(answer: &Answer) -> f64 {
    answer.high - answer.value
}

impl<'a> Refinement<'a> {
    pub fn new(
        rules: &'a mut Rules,
        measures: &'a [Measure],
        options: Options,
        overrides: Overrides,
        control: &'a Control,
    ) -> Self {
        let survey = DelaySurvey::default();
        let tail_errors = vec![0.0; measures.len()];
        let plan = StepPlan::new(&survey, &[]);
        let cutoff = overrides.cutoff.unwrap_or(FIRST_CUTOFF);
        Self {
            rules,
            measures,
            options,
            overrides,
            control,
            survey,
            plan,
            cutoff,
            tail_errors,
            has_cut_tails: false,
            tried_values: Vec::new(),
        }
    }

    /// Adds its costs to `whole` and `resolution`.
    pub fn run(
        mut self,
        whole: &mut Solution,
        resolution: &mut Resolution,
    ) -> Result<Vec<Answer>, Box<Refusal>> {
        let times: Vec<_> = self.measures.iter().flat_map(|measure| measure.at.clone()).collect();
        loop {
            self.plan = StepPlan::new(&self.survey, &times);
            self.control.spend(WORK_OF_PLANNING * self.survey.delays.len() as f64);
            match self.refine(whole, resolution) {
                Ok(answers) => return Ok(answers),
                Err(Interruption::Outdated) => {}
                Err(Interruption::Refused(refusal)) => return Err(refusal),
            }
        }
    }

    fn parts(&self) -> Vec<u32> {
        let Some(step) = self.overrides.step else { return PARTS.to_vec() };
        let finest = in_steps(self.plan.step, step).ceil().clamp(3.0, 1e9);
        let mut parts =
            [8.0, 6.0, 4.0, 3.0, 2.0, 1.5, 1.0].map(|ratio| (finest / ratio).ceil() as u32).to_vec();
        parts.dedup();
        parts
    }

    fn refine(
        &mut self,
        whole: &mut Solution,
        resolution: &mut Resolution,
    ) -> Result<Vec<Answer>, Interruption> {
        let mut levels = Vec::new();
        let mut answers = Vec::new();
        let mut finest = Resolution::default();
        for parts in self.parts() {
            let level = match self.solve_with_cutoff(
                parts,
                if levels.is_empty() { Fineness::Coarsest } else { Fineness::Finer },
            ) {
                Err(Interruption::Refused(refusal))
                    if !levels.is_empty() && matches!(refusal.obstacle, Obstacle::TooManyAges { .. }) =>
                {
                    break;
                }
                level => level?,
            };
            whole.absorb(&level);
            let is_cut_short =
                level.outgrown.is_some() || self.control.must_stop() || self.control.was_short();
            if is_cut_short && !levels.is_empty() {
                break;
            }
            let step = self.plan.step / f64::from(parts);
            let has_ages = !self.survey.delays.is_empty();
            finest =
                Resolution { step: has_ages.then_some(step), cutoff: Some(self.cutoff), pruned: level.cut };
            levels.push(SolvedLevel { step: 1.0 / f64::from(parts), answers: level.answers });
            answers = self.limits(&levels);
            let is_final = |answer: &Answer| answer.converged || !answer.value.is_finite();
            if answers.iter().any(|answer| answer.converged) {
                let finest = levels.len() - 1;
                self.try_stretched(parts, &mut levels[finest].answers)?;
                answers = self.limits(&levels);
            }
            let is_settled = levels.len() >= FEWEST_LEVELS && answers.iter().all(is_final);
            let is_enough = self.options.limits.states.is_none()
                && (level.states > ENOUGH_STATES || level.events > ENOUGH_FIRINGS);
            if is_cut_short || !has_ages || self.overrides.step.is_none() && (is_settled || is_enough) {
                break;
            }
        }
        *resolution = resolution.and(finest);
        Ok(answers)
    }

    /// What happens only within less than a step of the end of a bounded delay is missed at every level alike.
    /// A step more on such delays shows it, and the share of that which the gap is worth is added to what is unresolved.
    fn try_stretched(&mut self, parts: u32, answers: &mut [Answer]) -> Result<(), Interruption> {
        let Some(gap) = self.plan.stray_gap else { return Ok(()) };
        let step = self.plan.step / f64::from(parts);
        // Sums of delays have gaps of their own, which are not known. The 2 is a chosen margin.
        let share = |answer: &Answer| match answer.value {
            0.0 => 1.0,
            _ if gap < step => (2.0 * gap / step).min(1.0),
            _ => 0.0,
        };
        if answers.iter().any(|answer| share(answer) > 0.0) {
            let mut discretisation =
                Discretisation::new(self.survey.clone(), self.plan, parts, self.cutoff, Fineness::Finer);
            discretisation.is_stretched = true;
            let stretched = self.solve_on(discretisation, self.options.limits)?;
            for (answer, other) in
                answers.iter_mut().zip(stretched.answers).filter(|each| share(each.0) > 0.0)
            {
                let change =
                    if other.value.is_nan() { f64::INFINITY } else { (other.value - answer.value).abs() };
                answer.unresolved += share(answer) * change;
            }
        }
        Ok(())
    }

    /// Lowers the cut-off until it no longer matters.
    fn solve_with_cutoff(&mut self, parts: u32, fineness: Fineness) -> Result<Solution, Interruption> {
        let tolerance = self.options.precision / DIVISOR_FOR_TAILS;
        loop {
            let level = self.solve_level(parts, self.cutoff, fineness)?;
            let known = || level.answers.iter().filter(|answer| answer.value.is_finite());
            // A long time to an event tells of its rarity as a small probability does.
            let sizes = known().map(|answer| answer.value.abs()).filter(|&size| size > 0.0);
            let least = sizes.map(|size| size.min(1.0 / size)).fold(1.0, f64::min);
            let mut matters = self.plan.is_stepped
                && level.cut > 0.0
                && known()
                    .any(|answer| half_width(answer) > SHARE_OF_PRUNING * tolerance * answer.value.abs());
            // A coarse step can blur a rare event into a common one, beside which no tail matters.
            let mut pairs = level.answers.iter().zip(&self.tried_values);
            let has_moved = DEEPER * self.cutoff > least * tolerance
                && pairs.any(|(now, tried)| (now.value / tried).abs().log2().abs() > 1.0);
            if level.outgrown.is_some() || self.control.must_stop() {
                return Ok(level);
            } else if self.has_cut_tails
                && (fineness == Fineness::Coarsest || has_moved)
                && (!matters || self.overrides.cutoff.is_some())
            {
                self.tried_values = level.answers.iter().map(|answer| answer.value).collect();
                // A hazard that is frozen while it still falls hides the tail until the cut-off is as low as the result.
                let may_hide = self.survey.delays.iter().any(has_falling_hazard);
                let lower = (self.cutoff / DEEPER).min(if may_hide { least * tolerance } else { 1.0 });
                let deeper = self.solve_level(parts, lower.max(SMALLEST), fineness)?;
                if deeper.outgrown.is_some() && deeper.answers.iter().all(|answer| answer.value.is_nan()) {
                    self.tail_errors.fill(f64::INFINITY);
                    return Ok(Solution { outgrown: deeper.outgrown, ..level });
                }
                let change = |(one, other): (&Answer, &Answer)| {
                    (one.value - other.value).abs() / one.value.abs().max(other.value.abs())
                };
                // What is not a number had no value to change, or was 0 both times.
                self.tail_errors =
                    level.answers.iter().zip(&deeper.answers).map(|pair| change(pair).max(0.0)).collect();
                matters |= self.tail_errors.iter().any(|&error| error > tolerance);
            }
            if !matters || self.overrides.cutoff.is_some() || self.cutoff <= SMALLEST {
                return Ok(level);
            }
            self.cutoff = (self.cutoff.powf(1.25) * 1e-2).max(SMALLEST);
            // The coarser steps had the wrong tails too.
            if fineness == Fineness::Finer && self.tail_errors.iter().any(|&error| error > tolerance) {
                return Err(Interruption::Outdated);
            }
        }
    }

    /// The first level also decides whether tails can be kept in step for a race.
    fn solve_level(&mut self, parts: u32, cutoff: f64, fineness: Fineness) -> Result<Solution, Interruption> {
        let discretisation = Discretisation::new(self.survey.clone(), self.plan, parts, cutoff, fineness);
        if fineness == Fineness::Finer || self.plan.race_until == 0.0 {
            return self.solve_on(discretisation, self.options.limits);
        }
        let steps = self.plan.race_until / self.plan.step;
        let most = ((STATES_IN_RACE + STATES_PER_STEP_OF_RACE * steps) * f64::from(parts)) as usize;
        let states = Some(most.min(self.options.limits.states.unwrap_or(most)));
        let level = self.solve_on(discretisation, Limits { states, ..self.options.limits });
        self.survey.is_crowded = match &level {
            Ok(level) => level.outgrown.is_some(),
            Err(Interruption::Refused(refusal)) => matches!(refusal.obstacle, Obstacle::TooManyAges { .. }),
            Err(Interruption::Outdated) => false,
        };
        if self.survey.is_crowded { Err(Interruption::Outdated) } else { level }
    }

    fn solve_on(&mut self, discretisation: Discretisation, limits: Limits) -> Result<Solution, Interruption> {
        let discretisation = Arc::new(discretisation);
        self.rules.discretisation = Some(discretisation.clone());
        let precision = (SHARE_OF_PRECISION * self.options.precision).max(1e-12);
        let options = Options { precision, limits, ..self.options };
        // Laws are numbered as they are met, which only one thread does in the same order every time.
        let solver = |problem: &Problem, solution: &mut Solution| {
            if discretisation.plan.is_stepped {
                step_through_time(problem, &discretisation, solution)
            } else {
                solve_chain(problem, solution)
            }
        };
        let level = solve_by(&solver, self.rules, self.measures, options, &self.control.alone());
        let record = discretisation.record();
        let work_of = |law: &DelayCells| WORK_OF_PLANNING + WORK_OF_CELL * law.cells.len() as f64;
        self.control.spend(record.laws.iter().map(|admitted| work_of(&admitted.law)).sum());
        self.survey = record.survey.clone();
        self.has_cut_tails = record.laws.iter().any(|admitted| admitted.law.has_cut_tail());
        if record.is_outdated {
            return Err(Interruption::Outdated);
        }
        let level = level.map_err(Interruption::Refused)?;
        self.control.show(Progress::Exploring { found: level.states, expanded: level.states });
        Ok(level)
    }
}
