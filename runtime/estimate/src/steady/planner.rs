//! Decides from one generation what the next must be, and when a reward is to be given up.

use super::assessment::{Assessment, Need};
use super::design::{BATCHES, StreamDesign};
use super::generation::Generation;
use super::plan::{Plan, usual_streams};
use super::shortfall::Shortfall;
use crate::limits::{MARGIN, MOST_GROWTH, USUAL_BUDGETS, out_of_reach};
use crate::results::Remark;
use crate::study::Study;
use crate::timescales::{MANY_PERIODS, Timescales};
use raylc_core::lanes::LANES;

pub enum Next {
    Stop,
    /// Adds streams to the generation, up to this many.
    Widen(u64),
    Lengthen(Plan),
}

#[derive(Default)]
pub struct Planner {
    previous: Option<Previous>,
    /// For each estimate, for how many generations running it has grown with the length.
    rises: Vec<u32>,
    /// Whether the last step was meant to reach the precision, and was not cut down.
    aimed: bool,
    /// The streams were made long, and few, for the sake of something slow.
    has_few_streams: bool,
}

struct Previous {
    length: u64,
    /// Of each estimate, without its sign.
    values: Vec<f64>,
}

/// What the estimates of a generation need, taken together. The factors are those of [`Need`].
#[derive(Default)]
struct Demand {
    settling: bool,
    rising: bool,
    work: f64,
    streams: f64,
    /// A histogram must split some bins, which only new streams can do.
    splitting: bool,
    shortfall: Option<Shortfall>,
}

impl Planner {
    /// Marks the estimates that are given up, with the reason.
    pub fn next(
        &mut self,
        study: &Study,
        design: &StreamDesign,
        plan: &Plan,
        generation: &Generation,
        timescales: &Timescales,
        assessments: &mut [Assessment],
    ) -> Next {
        self.note_rises(generation.length(plan) as u64, assessments);
        let Some(demand) = self.demand(study, plan, generation, assessments) else { return Next::Stop };
        let wants_length = demand.settling
            || demand.splitting
            || demand.shortfall.is_some()
            || plan.is_pilot()
            || demand.work > demand.streams.max(3.0);
        let factor = 1.1 * demand.work.max(demand.streams);
        if wants_length && generation.dead < generation.streams {
            let longer = self.longer(study, design, plan, generation, &demand);
            Next::Lengthen(self.covering(study, longer, plan, generation, timescales, &demand))
        } else if factor > 0.0 {
            self.aimed = factor <= MOST_GROWTH;
            let streams = (plan.streams as f64 * factor.min(MOST_GROWTH)) as u64;
            Next::Widen(streams.max(plan.streams + 1).next_multiple_of(if study.lanes().is_some() {
                LANES as u64
            } else {
                8
            }))
        } else {
            Next::Stop
        }
    }

    /// None if the model is unstable, as more work would then help no reward.
    fn demand(
        &self,
        study: &Study,
        plan: &Plan,
        generation: &Generation,
        assessments: &mut [Assessment],
    ) -> Option<Demand> {
        let mut demand = Demand::default();
        let mut is_unstable = false;
        let is_long = plan.length >= (study.event_budget() / 25).max(100 * study.size());
        for (assessment, &rises) in assessments.iter_mut().zip(&self.rises) {
            let estimate = &mut assessment.estimate;
            // A reward that rises may be unstable, which says more than what it has not seen.
            if let Some(shortfall) = assessment.shortfall.as_ref().filter(|_| rises < 2) {
                if shortfall.is_within_reach(study) {
                    demand.shortfall = Some(shortfall.with(demand.shortfall.as_ref()));
                } else if rises == 0 && matches!(estimate.remark, Some(Remark::Unseen { .. })) {
                    continue;
                }
            }
            demand.splitting |= assessment.splits_bins && !study.options.fixes_work();
            match assessment.need {
                Need::Settling if rises >= 2 && is_long => {
                    estimate.remark = Some(Remark::Unstable { growing: generation.growth.names() });
                    is_unstable = true;
                }
                Need::Settling if rises >= 2 => {
                    demand.settling = true;
                    demand.rising = true;
                }
                Need::Settling => demand.settling |= !has_waited_enough(study, generation, assessment),
                _ if study.options.fixes_work() => {}
                // A precision that nobody planned to reach yet may be luck.
                Need::Nothing if !self.aimed && estimate.excess() > 0.7 => {
                    demand.work = demand.work.max(1.0);
                }
                Need::Nothing => {}
                Need::Work(factor) | Need::Streams(factor)
                    if out_of_reach(study, estimate, generation.work(study), factor) => {}
                Need::Work(factor) => demand.work = demand.work.max(factor),
                Need::Streams(factor) => demand.streams = demand.streams.max(factor),
            }
        }
        (!is_unstable).then_some(demand)
    }

    fn longer(
        &mut self,
        study: &Study,
        design: &StreamDesign,
        plan: &Plan,
        generation: &Generation,
        demand: &Demand,
    ) -> Plan {
        let usual = usual_streams(study);
        let streams = match generation.dead {
            // Length is what shows instability, so a rising reward gets few streams.
            0 if demand.rising && study.options.replications.is_none() => 8,
            0 if self.has_few_streams => plan.streams.min(usual),
            0 => usual,
            _ => plan.streams.min(64 * usual),
        };
        let wanted = MARGIN * demand.work * plan.streams as f64 / streams as f64;
        self.aimed = wanted <= MOST_GROWTH && !demand.settling;
        // Several closed classes will take very many streams, which should then not be long.
        let has_one_fate = design.closed_classes < 2 || study.options.fixes_work();
        let (least, most) = match (plan.is_pilot() && has_one_fate, demand.settling) {
            (true, true) => (16.0, 16.0),
            (true, false) => (16.0, MOST_GROWTH),
            (false, true) => (4.0, 8.0),
            (false, false) => (2.0, MOST_GROWTH),
        };
        let length = (generation.length(plan) * wanted.clamp(least, most)) as u64;
        Plan { first_stream: plan.first_stream + plan.streams, streams, length, ..Plan::default() }
    }

    /// The plan, made to cover what was not seen, and cut into whole periods if it has few.
    fn covering(
        &mut self,
        study: &Study,
        mut longer: Plan,
        earlier: &Plan,
        generation: &Generation,
        timescales: &Timescales,
        demand: &Demand,
    ) -> Plan {
        let Some(exposure) = generation.exposure(study, earlier) else { return longer };
        let mut period = earlier.period;
        if let Some(shortfall) = &demand.shortfall {
            let planned = (longer.length * longer.streams) as f64;
            // Work that only a time limit allows is approached by steps, each of which gives a result.
            let most = (MOST_GROWTH * generation.events as f64).max(Shortfall::usual_limit(study));
            let share = (most / shortfall.events(study)).min(1.0);
            let length = (share * shortfall.length).max(2.0 * generation.length(earlier));
            let events = (share * shortfall.events(study)).max(planned.min(most));
            let fewest = shortfall.fewest_streams(study).min(longer.streams);
            longer.streams = ((events / length) as u64 / fewest * fewest).clamp(fewest, longer.streams);
            longer.length = length.max(events / longer.streams as f64) as u64;
            self.has_few_streams |= longer.streams < usual_streams(study);
            period = shortfall.period.filter(|_| share == 1.0).or(period);
        }
        let span = longer.length as f64 / exposure.events_per_time;
        longer.period = (period.filter(|period| span < 4.0 * MANY_PERIODS * period))
            .or_else(|| timescales.period_within(span, span / BATCHES as f64))
            .filter(|_| study.lanes().is_none());
        if let Some(period) = longer.period {
            // Each batch goes on to the end of a period, which adds half of one on average.
            let batches = BATCHES as f64;
            let periods = (span / period - batches / 2.0).max(batches / 2.0);
            longer.length = (periods * period * exposure.events_per_time) as u64;
        }
        longer
    }

    fn note_rises(&mut self, length: u64, assessments: &[Assessment]) {
        let values: Vec<_> =
            assessments.iter().map(|assessment| assessment.estimate.interval.value.abs()).collect();
        self.rises.resize(values.len(), 0);
        if let Some(Previous { length: shorter, values: earlier }) = self.previous.take()
            && shorter < length
        {
            // An overloaded queue grows with the length, and one at full load with its square root.
            let least = (length as f64 / shorter as f64).powf(0.15);
            for (index, rises) in self.rises.iter_mut().enumerate() {
                *rises = if assessments[index].drifts && values[index] > least * earlier[index] {
                    *rises + 1
                } else {
                    0
                };
            }
        }
        self.previous = Some(Previous { length, values });
    }
}

fn has_waited_enough(study: &Study, generation: &Generation, assessment: &Assessment) -> bool {
    let events = match assessment.estimate.remark {
        Some(Remark::NeverHit | Remark::NeverObserved | Remark::OnAStep) => study.event_budget() / 2,
        _ if study.options.max_seconds.is_some() => u64::MAX / 1024,
        _ => USUAL_BUDGETS as u64 * study.event_budget(),
    };
    generation.events >= events.max(200 * study.size())
}
