//! Which method serves which result, and the run through all results.

use super::evidence::RareEvidence;
use super::measure::Measure;
use super::sampling::Sampler;
use super::{biased_delays, restart, zero_variance};
use crate::executor::Executor;
use crate::monitor::RewardGroup;
use crate::options::Method;
use crate::reachability::Reachability;
use crate::results::{Estimate, Failure, Note, Refusal, Remark};
use crate::study::Study;
use crate::turns::take_turns;
use crate::{steady, transient};
use raylc_core::fault::catch;
use raylc_core::schema::RewardKind;

/// What decides which rare-event methods can take a model.
#[derive(Clone, Copy)]
pub struct DelayClass {
    pub is_markov: bool,
    /// Some event has an `isdelay`.
    pub has_biased_delays: bool,
}

impl DelayClass {
    pub(crate) fn of(study: &Study) -> Self {
        let has_biased_delays = study.schema.events.iter().any(|event| event.has_biased_delay);
        Self { is_markov: study.is_markov(), has_biased_delays }
    }

    fn refusal(self, method: Method, estimate: &Estimate) -> Option<Refusal> {
        match (method, estimate.spec.kind) {
            _ if estimate.spec.observes || estimate.quantile.is_some() => {
                Some(Refusal::ObservationOrQuantile)
            }
            (_, RewardKind::Until) if !self.is_markov && !self.has_biased_delays => {
                Some(Refusal::UntilNeedsBias)
            }
            (Method::Restart, RewardKind::Until) => Some(Refusal::UntilByRestart),
            (Method::Restart, _) => None,
            _ if self.is_markov => None,
            (_, RewardKind::SteadyState) => Some(Refusal::LongRunNotMarkov),
            _ => (!self.has_biased_delays).then_some(Refusal::NeedsBias),
        }
    }
}

/// Publishes its estimates on the executor's monitor, as they improve. The evidence is for a shard.
pub fn estimate(executor: &mut Executor, reachability: &Reachability) -> Result<Vec<RareEvidence>, Failure> {
    let study = executor.study;
    let monitor = executor.monitor;
    let delays = DelayClass::of(study);
    let transient = catch(|| transient::blank_estimates(study, &study.transient_rewards()))?;
    let blanks = [steady::blank_estimates(study), transient].concat();
    let proofs = reachability.prove(study, &blanks);
    let mut results = Vec::new();
    let mut open = Vec::new();
    for (blank, exact) in blanks.into_iter().zip(proofs) {
        let refusal = delays.refusal(study.options.method, &blank);
        if exact.is_none() && refusal.is_none() {
            open.push(results.len());
        }
        results.push(RareEvidence { blank, exact, refusal, pilot_events: 0, sampling: None });
    }
    monitor.publish(RewardGroup::Transient, results.iter().map(RareEvidence::without_trials).collect());
    take_turns(executor.time_to_share(), monitor, &open, |index| {
        let evidence = &mut results[index];
        let measure = Measure::of(study, &evidence.blank);
        let sampler = Sampler { executor: &mut *executor, index, shares: open.len() as u64, evidence };
        let regenerates =
            delays.is_markov && matches!(measure.kind, RewardKind::SteadyState | RewardKind::Until);
        match study.options.method {
            Method::Restart => restart::estimate(sampler, &measure),
            _ if delays.has_biased_delays && !regenerates => biased_delays::estimate(sampler, &measure),
            _ => zero_variance::estimate(sampler, &measure),
        }
    })?;
    Ok(results)
}

/// Which methods to try, where plain simulation has seen a reward seldom or never.
pub fn advice(method: Method, delays: DelayClass, estimates: &[Estimate]) -> Option<Note> {
    let is_rare = |estimate: &&Estimate| {
        let is_seldom = !estimate.converged
            && estimate.quantile.is_none()
            && (0.0..1e-4).contains(&estimate.interval.value)
            && estimate.excess() > 1.0;
        is_seldom || matches!(estimate.remark, Some(Remark::NeverHit | Remark::Endless { .. }))
    };
    let rare = estimates.iter().find(is_rare).filter(|_| method == Method::Plain)?;
    let mut methods = vec![Method::ImportanceSampling, Method::Restart];
    methods.retain(|&method| delays.refusal(method, rare).is_none());
    Some(Note::MayBeRare { name: rare.spec.name.clone(), methods })
}
