//! One discretisation of the delays that are not phase-type, for the method of supplementary variables
//! (Cox, 1955). It grows as the model draws new delays.

mod cells;
mod plan;

pub use cells::{Cell, DelayCells};
pub use plan::{DelaySurvey, StepPlan, has_falling_hazard, has_sharp_end, in_steps};

use super::Obstacle;
use plan::scale_of;
use raylc_core::distribution::Distribution;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub const MOST_LAWS: usize = 1 << 12;
/// Delays that get ever shorter must not shorten the step for ever.
const MOST_REVISIONS: usize = 10;
/// What is so many times briefer than the plan expects overturns it.
const SURPRISE: f64 = 3.0;

pub struct Discretisation {
    pub plan: StepPlan,
    /// Into how many the plan's step is cut.
    pub parts: u32,
    pub cutoff: f64,
    /// Whether modes beyond a truncation are looked for. A finer step finds none where the first did not.
    pub checks_recurrence: bool,
    /// Whether every bounded random delay is made a step longer, to see what hangs on its very end.
    pub is_stretched: bool,
    record: Mutex<Record>,
}

/// Among the ever shorter steps that a model is solved with.
#[derive(Clone, Copy, PartialEq)]
pub enum Fineness {
    Coarsest,
    Finer,
}

pub struct Admitted {
    delay: Distribution<'static>,
    pub law: Arc<DelayCells>,
}

pub struct Record {
    pub survey: DelaySurvey,
    /// The search was stopped, since the survey calls for another plan.
    pub is_outdated: bool,
    pub laws: Vec<Admitted>,
}

impl Record {
    fn overturn<T>(&mut self) -> Result<T, Obstacle> {
        self.survey.revisions += 1;
        self.is_outdated = true;
        Err(Obstacle::Stopped)
    }
}

impl Discretisation {
    pub fn new(survey: DelaySurvey, plan: StepPlan, parts: u32, cutoff: f64, fineness: Fineness) -> Self {
        Self {
            plan,
            parts,
            cutoff,
            is_stretched: false,
            checks_recurrence: fineness == Fineness::Coarsest || survey.has_far_mode,
            record: Mutex::new(Record { survey, is_outdated: false, laws: Vec::new() }),
        }
    }

    pub fn step(&self) -> f64 {
        self.plan.step / f64::from(self.parts)
    }

    pub fn record(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn law(&self, number: u32) -> Arc<DelayCells> {
        self.record().laws[number as usize].law.clone()
    }

    /// The number of the cells of a delay that this event draws.
    pub fn admit(&self, delay: Distribution<'static>, event: usize) -> Result<u32, Obstacle> {
        let mut record = self.record();
        let plan = &self.plan;
        if let Some(number) = record.laws.iter().position(|admitted| admitted.delay == delay) {
            return Ok(number as u32);
        }
        if !record.survey.delays.contains(&delay) {
            record.survey.delays.push(delay.clone());
            let is_brief =
                SURPRISE * scale_of(&delay) < plan.step && record.survey.revisions < MOST_REVISIONS;
            let is_early = record.survey.delays.len() <= 4;
            if is_early
                || is_brief
                || !plan.divides(&delay)
                || delay.support().is_none() && !plan.has_fixed_delays
                || plan.would_blur(&delay)
            {
                return record.overturn();
            }
        }
        if !plan.divides(&delay) {
            return Err(Obstacle::NoCommonStep { event });
        }
        let more = if self.is_stretched { self.step() } else { 0.0 };
        let stretched = match delay {
            Distribution::Uniform { min, max } => Distribution::Uniform { min: min + more, max: max + more },
            Distribution::Triangular { min, mode, max } => {
                Distribution::Triangular { min: min + more, mode: mode + more, max: max + more }
            }
            _ => delay.clone(),
        };
        let law = DelayCells::new(&stretched, plan, self.parts, self.cutoff)
            .filter(|_| record.laws.len() < MOST_LAWS);
        record.laws.push(Admitted { delay, law: Arc::new(law.ok_or(Obstacle::TooManyAges { event })?) });
        Ok(record.laws.len() as u32 - 1)
    }

    /// Takes note that a clock with a sharp end starts after a state that is left at this rate.
    pub fn admit_start(&self, rate: f64) -> Result<(), Obstacle> {
        if rate * self.plan.step <= SURPRISE
            || self.plan.starter_rate.is_some_and(|known| known <= 2.0 * rate)
        {
            return Ok(());
        }
        let mut record = self.record();
        record.survey.starter_rate = Some(rate);
        record.is_outdated = true;
        Err(Obstacle::Stopped)
    }

    /// The rate of a delay that starts a clock with a sharp end, if it is over within a step.
    pub fn unresolved_rate(&self) -> Option<f64> {
        self.plan.starter_rate.filter(|rate| rate * self.step() > 1.0)
    }

    /// Takes note of the rate of an exponential delay or phase.
    pub fn admit_rate(&self, rate: f64) -> Result<(), Obstacle> {
        if rate * self.plan.briefest <= SURPRISE {
            return Ok(());
        }
        let mut record = self.record();
        record.survey.fastest = record.survey.fastest.max(rate);
        if record.survey.revisions < MOST_REVISIONS { record.overturn() } else { Ok(()) }
    }
}
