//! The streams that it would take to cover what a generation has not seen.

use super::plan::FEWEST_STREAMS;
use crate::limits::{self, MARGIN, USUAL_BUDGETS};
use crate::results::{Remark, Unseen};
use crate::study::Study;
use crate::timescales::{Exposure, Requirement, SEARCH_GROWTH, common_period};
use raylc_core::lanes::LANES;

#[derive(Clone, Debug)]
pub struct Shortfall {
    /// The events of each stream, and of all together.
    pub length: f64,
    total: f64,
    /// That batches must be whole multiples of.
    pub period: Option<f64>,
}

impl Shortfall {
    /// With the remark on the requirement that takes most work. None if there is no requirement.
    pub fn of(study: &Study, exposure: &Exposure, requirements: &[Requirement]) -> Option<(Self, Remark)> {
        let period = Self::common_period(study, exposure, requirements);
        let single = |requirement| Self::single(exposure, requirement, period);
        let rank = |requirement: &Requirement| {
            let events = Self::single(exposure, requirement, period).events(study);
            (Self::rank(&requirement.unseen, (!requirement.is_search()).then_some(events)), events)
        };
        let worst =
            requirements.iter().reduce(|worst, next| if rank(next) > rank(worst) { next } else { worst })?;
        let whole = requirements.iter().fold(single(worst), |all, next| single(next).with(Some(&all)));
        let events = (!worst.is_search()).then(|| whole.events(study));
        Some((whole, Remark::Unseen { what: worst.unseen.clone(), events }))
    }

    /// None where nothing says how many it takes.
    pub fn events_for(study: &Study, exposure: &Exposure, requirement: &Requirement) -> Option<f64> {
        let period = Self::common_period(study, exposure, std::slice::from_ref(requirement));
        (!requirement.is_search()).then(|| Self::single(exposure, requirement, period).events(study))
    }

    /// What was seen running says more than what was not, and that more than a search does.
    pub fn rank(unseen: &Unseen, events: Option<f64>) -> impl PartialOrd + use<> {
        (events.is_some(), !matches!(unseen, Unseen::Dormant { .. }), events)
    }

    fn common_period(study: &Study, exposure: &Exposure, requirements: &[Requirement]) -> Option<f64> {
        let periods = requirements.iter().filter_map(|requirement| requirement.period).chain(exposure.period);
        common_period(&Vec::from_iter(periods)).filter(|_| study.lanes().is_none())
    }

    fn single(exposure: &Exposure, requirement: &Requirement, common_period: Option<f64>) -> Self {
        let period = requirement.period.and(common_period);
        let span = match period {
            Some(period) => Requirement::aligned_span(period),
            None if requirement.is_search() => SEARCH_GROWTH * exposure.span,
            None => MARGIN * requirement.span,
        };
        let total = MARGIN * requirement.total_time * exposure.events_per_time;
        Self { length: span * exposure.events_per_time, total, period }
    }

    /// What covers both.
    pub fn with(&self, other: Option<&Self>) -> Self {
        let Some(other) = other else { return self.clone() };
        let periods: Vec<_> = self.period.into_iter().chain(other.period).collect();
        let period = common_period(&periods).or(periods.into_iter().reduce(f64::max));
        Self { length: self.length.max(other.length), total: self.total.max(other.total), period }
    }

    pub fn fewest_streams(&self, study: &Study) -> u64 {
        match study.options.replications {
            Some(replications) => replications,
            None if study.lanes().is_some() => LANES as u64,
            None if 8.0 * self.length < Self::usual_limit(study) / 2.0 => 8,
            None => FEWEST_STREAMS,
        }
    }

    pub fn events(&self, study: &Study) -> f64 {
        (self.length * self.fewest_streams(study) as f64).max(self.total)
    }

    /// The events of a generation that are spent unasked: about half a minute of one core.
    pub fn usual_limit(study: &Study) -> f64 {
        study.event_budget() as f64 * if study.lanes().is_some() { 100.0 } else { USUAL_BUDGETS }
    }

    pub fn is_within_reach(&self, study: &Study) -> bool {
        limits::is_within_reach(study, self.events(study), Self::usual_limit(study))
    }
}
