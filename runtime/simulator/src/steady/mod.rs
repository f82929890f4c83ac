//! Long-run averages, from generations of independent streams. Each generation is planned from the
//! one before, and only the last gives the result. `docs/simulation.md` describes the method.

mod evidence;
mod generation;
mod growth;
mod lockstep;
mod planner;
mod quantiles;
mod stream;
mod verdict;

use crate::explore::Knowledge;
use crate::monitor::Part;
use crate::pool::Pool;
use crate::results::{Estimate, Failure, Remark};
use crate::shard::Round;
use crate::study::Study;
use generation::Generation;
use planner::{Next, Planner};
use std::ops::ControlFlow;
use verdict::{Need, Verdict};

struct Setting<'a> {
    study: &'a Study,
    knowledge: &'a Knowledge,
    rewards: &'a [(usize, usize)],
    /// The numbers of batches that may be discarded as warm-up.
    cuts: &'static [usize],
}

/// The streams of one generation.
#[derive(Clone, Copy, Debug, Default)]
struct Plan {
    first_stream: u64,
    streams: u64,
    /// In events.
    length: u64,
    /// So many of the streams are one event longer.
    spare_events: u64,
}

/// Publishes its estimates on the pool's monitor, as they improve.
pub fn estimate(
    pool: &mut Pool,
    knowledge: &mut Knowledge,
    rewards: &[(usize, usize)],
    fixed_events: Option<u64>,
) -> Result<(), Failure> {
    let (study, monitor) = (pool.study, pool.monitor);
    let cuts: &[usize] = if study.options.warmup.is_some() { &[0] } else { &[1, 2, 4, 8] };
    let mut plan = fixed_events.map_or_else(|| Plan::pilot(study), |events| Plan::fixed(study, events));
    let (mut planner, mut widened, mut events_behind_estimates) = (Planner::default(), None, 0);
    let mut proofs = knowledge.prove(study, &blank_estimates(study, rewards));
    loop {
        let setting = Setting { study, knowledge, rewards, cuts };
        let mut generation = widened.take().unwrap_or_else(|| Generation::new(&setting));
        run_streams(pool, &setting, &plan, &mut generation)?;
        let was_stopped = monitor.must_stop();
        if was_stopped
            && (generation.events <= events_behind_estimates || generation.streams < 4 && !plan.is_pilot())
        {
            return Ok(());
        }
        events_behind_estimates = generation.events;
        let mut verdicts = verdict::judge(&setting, &generation);
        apply_proofs(&mut verdicts, &proofs);
        let next = if was_stopped || fixed_events.is_some() || proofs.iter().all(Option::is_some) {
            Next::Stop
        } else {
            planner.next(&setting, &plan, &generation, &mut verdicts)
        };
        let mut estimates: Vec<_> = verdicts.into_iter().map(|verdict| verdict.estimate).collect();
        if plan.is_pilot() && (was_stopped || !matches!(next, Next::Stop)) {
            let unproved = estimates.iter_mut().zip(&proofs).filter(|(_, proof)| proof.is_none());
            unproved.for_each(|(estimate, _)| estimate.converged = false);
        }
        let is_flat = |estimate: &Estimate| matches!(estimate.remark, Some(Remark::NeverHit));
        if !plan.is_pilot() && matches!(next, Next::Lengthen(_)) && estimates.iter().any(is_flat) {
            knowledge.deepen(study);
            proofs = knowledge.prove(study, &estimates);
        }
        monitor.publish(Part::Steady, estimates);
        match next {
            Next::Stop => return Ok(()),
            Next::Widen(streams) => (plan.streams, widened) = (streams, Some(generation)),
            Next::Lengthen(longer) => plan = longer,
        }
    }
}

/// In the order in which they are reported.
pub fn blank_estimates(study: &Study, rewards: &[(usize, usize)]) -> Vec<Estimate> {
    let of_reward = |&(reward, object): &(usize, usize)| {
        let shares = study.schema.rewards[reward].quantiles.iter().copied().map(Some);
        let mean = Estimate::new(reward, object, study.target(reward).level);
        [None].into_iter().chain(shares).map(move |quantile| Estimate { quantile, ..mean.clone() })
    };
    rewards.iter().flat_map(of_reward).collect()
}

fn apply_proofs(verdicts: &mut [Verdict], proofs: &[Option<f64>]) {
    for (verdict, proof) in verdicts.iter_mut().zip(proofs) {
        if let Some(value) = *proof {
            verdict.estimate.settle_exactly(value);
            (verdict.need, verdict.drifts) = (Need::Nothing, false);
        }
    }
}

/// Runs the streams of the plan that the generation does not have yet.
fn run_streams(
    pool: &mut Pool,
    setting: &Setting,
    plan: &Plan,
    generation: &mut Generation,
) -> Result<(), Failure> {
    let (first, end) = (plan.first_stream + generation.streams, plan.first_stream + plan.streams);
    // Lanes need a whole bundle. Without them, a small one saves memory and a large one locking.
    let is_light = setting.rewards.len() < 100 && end - first >= 2048;
    let bundle =
        if is_light || setting.study.lanes().is_some() { raylc_core::lanes::LANES as u64 } else { 1 };
    let monitor = pool.monitor;
    let round = Round {
        name: format!("streams {first} to {end} of {} events", plan.length),
        jobs: 0..(end - first).div_ceil(bundle),
        is_bulk: setting.study.options.events.is_some() || !plan.is_pilot(),
    };
    pool.run(
        round,
        |worker, job| {
            let start = first + job * bundle;
            stream::run_bundle(worker, setting, plan, start..end.min(start + bundle))
        },
        |streams| {
            for stream in &streams {
                monitor.count_events(stream.events);
                // A stream that was cut short has another spread than whole ones, so it is a last resort.
                if !stream.was_stopped || generation.streams < 2 {
                    generation.add(setting, stream);
                }
            }
            ControlFlow::Continue(())
        },
    )
}
