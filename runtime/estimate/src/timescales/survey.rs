//! What the snapshots of one generation show of the model's slow clocks and variables.

use super::Timescales;
use super::clocks::{Ageing, ClockGroup, clock_groups};
use super::critical_values::{self, CriticalValue};
use super::dormant::DormantSearch;
use super::drift::{Course, Trend, trend_of};
use super::excursion::{Excursion, Prober};
use super::outcomes::DelayPhase;
use super::snapshots::{SNAPSHOTS, Snapshot, snapshots_at};
use crate::study::Study;
use raylc_core::engine::{Limit, Pace};
use raylc_core::fault::catch;
use raylc_core::model::Machine;
use raylc_core::random::stream;

// These thresholds were chosen. The benchmark of wrong answers in `docs/simulation.md` measures them.

/// A clock that fires so often in every stream is left to the statistics of the batches.
const OFTEN_IN_A_STREAM: f64 = 10.0;
/// The renewals of a clock that ages, after which its start is taken to be forgotten.
pub const RENEWALS: f64 = 16.0;
/// Clocks that fire so often in a stream show by their drift whether they are still in step.
pub const CROWD: f64 = 100.0;
pub const RENEWALS_IN_A_CROWD: f64 = 4.0;
/// A dormant clock is passed over if the streams together are so many times as long as its delay.
const LONG_ENOUGH: f64 = 1e6;

/// How much the live streams of a generation have covered.
#[derive(Clone, Copy, Debug)]
pub struct Exposure {
    pub streams: f64,
    /// The mean model time of one, and the part of it that `--warmup` takes.
    pub span: f64,
    pub warmup: f64,
    pub events_per_time: f64,
    /// The time that every batch is a multiple of.
    pub period: Option<f64>,
    /// Of all streams, as so many events of the fast engine.
    pub work: u64,
}

impl Exposure {
    pub fn total_time(&self) -> f64 {
        self.streams * self.span
    }

    /// That of so many times as many streams like these.
    pub fn times(self, factor: f64) -> Self {
        Self { streams: self.streams * factor, work: (self.work as f64 * factor) as u64, ..self }
    }
}

pub struct SlowClock {
    pub event: usize,
    pub instance: usize,
    pub ageing: Ageing,
    pub is_outcome: bool,
    pub mean: f64,
    /// For each unit of time, of all its like.
    pub rate: f64,
    /// None if the model faulted.
    pub excursion: Option<Excursion>,
}

pub struct DormantClock {
    pub event: usize,
    pub mean: f64,
    pub excursion: Excursion,
}

/// A slow phase of a delay.
pub struct SlowPhase {
    pub event: usize,
    /// Of its draws, for each unit of time.
    pub rate: f64,
    /// Of the delay's second moment, on which the length of a queue depends.
    pub share: f64,
}

pub struct Survey<'a> {
    pub(super) study: &'a Study,
    pub(super) timescales: &'a Timescales,
    pub exposure: Exposure,
    pub(super) clocks: Vec<SlowClock>,
    pub(super) dormant: Vec<DormantClock>,
    pub(super) phases: Vec<SlowPhase>,
    /// One for each tracked level; none if it does not drift.
    pub(super) trends: Vec<Option<Trend>>,
    /// One for each reading.
    pub(super) critical_values: Vec<CriticalValue>,
}

impl<'a> Survey<'a> {
    pub fn new(
        study: &'a Study,
        timescales: &'a mut Timescales,
        streams: &[Vec<Snapshot>],
        exposure: Exposure,
    ) -> Self {
        let levels = timescales.tracked.followed.iter().enumerate();
        let trends =
            levels.map(|(index, level)| trend_of(streams, index, course_of(study, level.variable))).collect();
        let mut states: Vec<_> =
            streams.iter().flatten().filter(|snapshot| snapshot.state.is_some()).collect();
        let of_pilot = if states.is_empty() { pilot_snapshots(study, &exposure) } else { Vec::new() };
        states.extend(&of_pilot);
        let mut clocks = Vec::new();
        let mut dormant = Vec::new();
        let mut phases = Vec::new();
        let mut critical_values = vec![CriticalValue::default(); study.schema.dependence.readings.len()];
        if let (Some(&first), Ok(mut machine)) = (states.first(), catch(|| study.instance.machine())) {
            let groups = clock_groups(study.schema, &mut *machine, &states);
            (clocks, dormant) = timescales.probe(study, &groups, first, &mut *machine, &exposure);
            phases.extend(groups.iter().flat_map(|group| slow_phases(group, &exposure)));
            critical_values = critical_values::read(
                study.schema,
                &mut *machine,
                &states,
                &timescales.tracked,
                &timescales.slices.relevant.readings,
            );
        }
        Self { study, timescales, exposure, clocks, dormant, phases, trends, critical_values }
    }
}

impl Timescales {
    fn probe(
        &mut self,
        study: &Study,
        groups: &[ClockGroup],
        snapshot: &Snapshot,
        machine: &mut dyn Machine,
        exposure: &Exposure,
    ) -> (Vec<SlowClock>, Vec<DormantClock>) {
        let rate = |group: &ClockGroup| group.share_of_events * exposure.events_per_time;
        let is_slow = |group: &&ClockGroup| match group.ageing {
            _ if !self.slices.relevant.has_event(group.key.event) => false,
            Ageing::Memoryless => rate(group) * exposure.span < OFTEN_IN_A_STREAM,
            _ if rate(group) * group.mean * RENEWALS_IN_A_CROWD >= CROWD => {
                RENEWALS_IN_A_CROWD * group.mean > exposure.span
            }
            Ageing::Irregular => RENEWALS * group.mean > exposure.span,
            Ageing::Regular => super::MANY_PERIODS * group.mean > exposure.span,
        };
        let is_quick = |group: &&ClockGroup| group.mean * super::MANY_PERIODS < exposure.span;
        let slow: Vec<_> = groups.iter().filter(is_slow).filter(|group| !is_quick(group)).collect();
        let search = DormantSearch {
            schema: study.schema,
            slicer: &self.slices.slicer,
            relevant: &self.slices.relevant,
            snapshot,
            machine,
        };
        let mut dormant = search.dormant(groups);
        dormant.retain(|each| each.mean * LONG_ENOUGH > exposure.total_time());
        let probes = slow.len() + dormant.len();
        let usual_gap = 1.0 / exposure.events_per_time;
        let prober =
            Prober::sharing(study, &self.slices.relevant, exposure.work, probes, snapshot, usual_gap);
        let mut clocks = Vec::new();
        for group in slow {
            let excursion = self.excursions.get(&group.key).cloned().or_else(|| prober.after_firing(group));
            if let Some(ended) = excursion.as_ref().filter(|excursion| excursion.rest.is_none()) {
                self.excursions.insert(group.key.clone(), ended.clone());
            }
            clocks.push(SlowClock {
                event: group.key.event,
                instance: group.activity.instance as usize,
                ageing: group.ageing,
                is_outcome: group.key.forcing.is_some(),
                mean: group.mean,
                rate: rate(group),
                excursion,
            });
        }
        // A mode that only slow clocks lead to has been valued with those, at their known rates.
        let leads_to = |by: usize, event: usize| {
            let mut own = clocks.iter().filter(|clock| clock.event == by).flat_map(|clock| &clock.excursion);
            own.any(|excursion| excursion.enabled.contains(&event))
        };
        dormant.retain(|each| {
            each.enablers.is_empty() || !each.enablers.iter().all(|&by| leads_to(by, each.event))
        });
        let dormant = dormant.into_iter().filter_map(|each| {
            Some(DormantClock {
                event: each.event,
                mean: each.mean,
                excursion: prober.after_change(snapshot, &each.state)?,
            })
        });
        let dormant = dormant.collect();
        (clocks, dormant)
    }
}

fn slow_phases(group: &ClockGroup, exposure: &Exposure) -> Vec<SlowPhase> {
    let Some(usual) = group.phases.first().map(|phase| phase.mean) else { return Vec::new() };
    let moment = |phase: &DelayPhase| phase.probability * phase.mean * phase.mean;
    let whole: f64 = group.phases.iter().map(moment).sum();
    // Until a slow phase is drawn, the event fires as often as its usual one lets it.
    let draws = (group.share_of_events * group.mean / usual).min(1.0) * exposure.events_per_time;
    let slow = |phase: &DelayPhase| SlowPhase {
        event: group.key.event,
        rate: draws * phase.probability,
        share: moment(phase) / whole,
    };
    group.phases.iter().filter(|phase| phase.mean > usual).map(slow).collect()
}

pub fn course_of(study: &Study, variable: usize) -> Course {
    let only_rises = study.schema.dependence.rising.binary_search(&variable).is_ok();
    if only_rises { Course::OnlyRises } else { Course::RisesAndFalls }
}

/// Those of a short run, for streams that have kept no state.
fn pilot_snapshots(study: &Study, exposure: &Exposure) -> Vec<Snapshot> {
    let run = || {
        let mut engine = study.engine();
        engine.restart(stream(study.options.seed, 0), Pace::Drawn);
        let step = (exposure.work / 1000).min(study.size() + 1000) + 1;
        let limit = |number: u64| Limit { events: number * step, time: f64::INFINITY };
        snapshots_at(&mut *engine, (1..=SNAPSHOTS as u64).map(limit))
    };
    catch(run).unwrap_or_default()
}
