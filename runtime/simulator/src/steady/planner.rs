//! Decides from one generation what the next must be, and when a reward is to be given up.

use super::generation::Generation;
use super::verdict::{Need, Verdict};
use super::{Plan, Setting};
use crate::limits::{MARGIN, MOST_GROWTH, out_of_reach};
use crate::results::Remark;
use crate::study::Study;
use raylc_core::lanes::LANES;

pub enum Next {
    Stop,
    /// Adds streams to the generation, up to this many.
    Widen(u64),
    Lengthen(Plan),
}

#[derive(Default)]
pub struct Planner {
    /// Of the last generation: its length and its values.
    previous: Option<(u64, Vec<f64>)>,
    /// For each estimate, for how many generations running it has grown with the length.
    rises: Vec<u32>,
    /// Whether the last step was meant to reach the precision, and was not cut down.
    aimed: bool,
}

/// What the estimates of a generation need, taken together. The factors are those of [`Need`].
#[derive(Default)]
struct Demand {
    settling: bool,
    rising: bool,
    work: f64,
    streams: f64,
}

/// A large model needs long streams to warm up, and so gets fewer.
fn usual_streams(study: &Study) -> u64 {
    let by_size = match study.size() {
        size if study.lanes().is_some() => LANES as u64 * if size < 5_000 { 4 } else { 2 },
        ..5_000 => 32,
        5_000..100_000 => 16,
        _ => 8,
    };
    study.options.replications.unwrap_or(by_size)
}

impl Plan {
    pub fn pilot(study: &Study) -> Self {
        Self { streams: usual_streams(study), length: study.size().max(2048), ..Self::default() }
    }

    /// Whether no generation came before it.
    pub fn is_pilot(&self) -> bool {
        self.first_stream == 0
    }

    /// Exactly so many events, in streams long enough that their restarts cost next to nothing.
    pub fn fixed(study: &Study, events: u64) -> Self {
        let (unit, most) = if study.lanes().is_some() && events >= 1_000_000.max(2_000 * study.size()) {
            (2 * LANES as u64, 4)
        } else {
            (4, 16)
        };
        let affordable = unit * (events / (50 * study.size() + 100_000) / unit).clamp(1, most);
        let streams = study.options.replications.unwrap_or(affordable).min(events).max(1);
        Self { streams, length: events / streams, spare_events: events % streams, ..Self::default() }
    }
}

impl Planner {
    /// Marks the estimates that are given up, with the reason.
    pub fn next(
        &mut self,
        setting: &Setting,
        plan: &Plan,
        generation: &Generation,
        verdicts: &mut [Verdict],
    ) -> Next {
        self.note_rises(plan, verdicts);
        let Some(demand) = self.demand(setting.study, plan, generation, verdicts) else { return Next::Stop };
        let wants_length = demand.settling || plan.is_pilot() || demand.work > demand.streams.max(3.0);
        let factor = 1.1 * demand.work.max(demand.streams);
        if wants_length && generation.dead < generation.streams {
            Next::Lengthen(self.longer(setting, plan, generation, &demand))
        } else if factor > 0.0 {
            self.aimed = factor <= MOST_GROWTH;
            let streams = (plan.streams as f64 * factor.min(MOST_GROWTH)) as u64;
            Next::Widen(streams.max(plan.streams + 1).next_multiple_of(if setting.study.lanes().is_some() {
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
        verdicts: &mut [Verdict],
    ) -> Option<Demand> {
        let (mut demand, mut is_unstable) = (Demand::default(), false);
        let is_long = plan.length >= (study.patience() / 25).max(100 * study.size());
        for (verdict, &rises) in verdicts.iter_mut().zip(&self.rises) {
            let estimate = &mut verdict.estimate;
            match verdict.need {
                Need::Settling if rises >= 2 && is_long => {
                    estimate.remark =
                        Some(Remark::Unstable { growing: generation.growth.names(study.schema) });
                    is_unstable = true;
                }
                Need::Settling if rises >= 2 => (demand.settling, demand.rising) = (true, true),
                Need::Settling => demand.settling |= !has_waited_enough(study, generation, verdict),
                _ if study.options.fixes_work() => {}
                // A precision that nobody planned to reach yet may be luck.
                Need::Nothing
                    if !self.aimed && estimate.interval.excess(study.target(estimate.reward)) > 0.7 =>
                {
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

    fn longer(&mut self, setting: &Setting, plan: &Plan, generation: &Generation, demand: &Demand) -> Plan {
        let usual = usual_streams(setting.study);
        let streams = match generation.dead {
            // Length is what shows instability, so a rising reward gets few streams.
            0 if demand.rising && setting.study.options.replications.is_none() => 8,
            0 => usual,
            _ => plan.streams.min(64 * usual),
        };
        let wanted = MARGIN * demand.work * plan.streams as f64 / streams as f64;
        self.aimed = wanted <= MOST_GROWTH && !demand.settling;
        // Several closed classes will take very many streams, which should then not be long.
        let (least, most) = match (plan.is_pilot() && setting.knowledge.closed_classes < 2, demand.settling) {
            (true, true) => (16.0, 16.0),
            (true, false) => (16.0, MOST_GROWTH),
            (false, true) => (4.0, 8.0),
            (false, false) => (2.0, MOST_GROWTH),
        };
        let length = (plan.length as f64 * wanted.clamp(least, most)) as u64;
        Plan { first_stream: plan.first_stream + plan.streams, streams, length, spare_events: 0 }
    }

    fn note_rises(&mut self, plan: &Plan, verdicts: &[Verdict]) {
        let values: Vec<_> = verdicts.iter().map(|verdict| verdict.estimate.interval.value.abs()).collect();
        self.rises.resize(values.len(), 0);
        if let Some((length, earlier)) = self.previous.take().filter(|(length, _)| *length < plan.length) {
            // An overloaded queue grows with the length, and one at full load with its square root.
            let least = (plan.length as f64 / length as f64).powf(0.15);
            for (index, rises) in self.rises.iter_mut().enumerate() {
                *rises = if verdicts[index].drifts && values[index] > least * earlier[index] {
                    *rises + 1
                } else {
                    0
                };
            }
        }
        self.previous = Some((plan.length, values));
    }
}

fn has_waited_enough(study: &Study, generation: &Generation, verdict: &Verdict) -> bool {
    let events = match verdict.estimate.remark {
        Some(Remark::NeverHit | Remark::NeverObserved | Remark::OnAStep) => study.patience() / 2,
        _ if study.options.max_seconds.is_some() => u64::MAX / 1024,
        _ => 5 * study.patience(),
    };
    generation.events >= events.max(200 * study.size())
}
