//! What follows when something happens that the streams have seldom or never seen. It is made to
//! happen, on the reference engine, and the model is followed until it is back where it was.

use super::clocks::{Ageing, ClockGroup, order_of};
use super::outcomes::Forcing;
use super::projection::Projection;
use super::slices::Slice;
use super::snapshots::{Snapshot, has_level};
use super::typical::delay_of;
use crate::reference::{ReferenceEngine, Scheduled};
use crate::study::Study;
use raylc_core::engine::{Engine, Pace, Tally};
use raylc_core::fault::catch;
use raylc_core::model::Activity;
use raylc_core::random::stream;
use raylc_core::schema::Memory;
use raylc_core::words::Element;
use std::collections::{BTreeMap, BTreeSet};

/// The work of all excursions, in checks of an event, and the share of the runs' events that is added.
const LEAST_WORK: u64 = 60_000;
const EVENTS_FOR_A_CHECK: u64 = 40;
/// So many events of the fast engine take as long as setting up a probe does for each word of state.
const SETTING_UP: u64 = 50;
const LONGEST: u64 = 200_000;
/// The fewest events that are watched after the return, for what the excursion has left behind.
const AFTERMATH: u64 = 16;
/// The most events in which a clock is watched for being cancelled.
const CANCELLATION_WATCH: u64 = 500;

#[derive(Clone, Debug)]
pub struct Excursion {
    /// What was earned while it was followed.
    pub tally: Tally,
    /// If it was not followed to its end.
    pub rest: Option<Remainder>,
    /// The clock that was made to fire is one that the model cancels or restarts: a time-out.
    pub is_time_out: bool,
    /// The events that it enabled at once.
    pub enabled: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Remainder {
    /// Infinite if nothing is seen that would end it.
    pub duration: f64,
    /// What was earned in the later half of the events that were followed.
    pub late: Tally,
    pub backlogs: Vec<Backlog>,
}

/// A counter that was building up.
#[derive(Clone, Debug)]
pub struct Backlog {
    pub variable: usize,
    /// The factor by which it will have grown.
    pub growth: f64,
}

pub struct Prober<'a> {
    study: &'a Study,
    relevant: &'a Slice,
    projection: Projection,
    /// For each excursion.
    most_events: u64,
    is_affordable: bool,
    /// The mean time between two events of the runs.
    usual_gap: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ElementId {
    variable: usize,
    element: usize,
}

type Values = BTreeMap<ElementId, f64>;

/// The model before it was disturbed.
struct Baseline {
    values: Values,
    /// The event and the instance of each clock.
    clocks: BTreeSet<(u32, u32)>,
}

impl<'a> Prober<'a> {
    /// For so many probes of states like this one, after runs of so many events.
    pub fn sharing(
        study: &'a Study,
        relevant: &'a Slice,
        events: u64,
        probes: usize,
        snapshot: &Snapshot,
        usual_gap: f64,
    ) -> Self {
        let words = snapshot.state.as_ref().map_or(0, |state| state.len() as u64);
        let work = (LEAST_WORK + events / EVENTS_FOR_A_CHECK) / probes.max(1) as u64;
        let projection = Projection::new(study.schema, relevant, relevant, &*study.instance.machine());
        let cost_of_event = study.size() + words + 20;
        let is_affordable = SETTING_UP * cost_of_event * (probes as u64) < events / 4 + 200 * LEAST_WORK;
        Self {
            study,
            relevant,
            projection,
            most_events: (work / cost_of_event).min(LONGEST),
            is_affordable,
            usual_gap,
        }
    }

    /// None if the model faults, as it may when a clock ends before its time, or is too large for the work.
    pub fn after_firing(&self, group: &ClockGroup) -> Option<Excursion> {
        let probe = || {
            if !self.is_affordable {
                return None;
            }
            let mut engine = self.engine_at(group.snapshot, group.snapshot.state.as_ref()?);
            let activity = self.member(&mut engine, group)?;
            let is_time_out =
                group.ageing != Ageing::Memoryless && self.is_cancelled(engine.clone(), activity);
            let before = self.baseline(&mut engine);
            let Forcing { arms, extreme } = group.key.forcing.clone().unwrap_or_default();
            engine.force_uniform_draw(extreme.map(|extreme| (extreme.draw, extreme.furthest_quantile())));
            engine.fire_out_of_turn(activity, arms);
            engine.force_uniform_draw(None);
            let excursion = self.follow(engine, &before, Some(activity));
            Some(Excursion { is_time_out, ..excursion })
        };
        catch(probe).ok()?
    }

    pub fn after_change(&self, snapshot: &Snapshot, altered: &[i64]) -> Option<Excursion> {
        let probe = || {
            let before = self.baseline(&mut self.engine_at(snapshot, snapshot.state.as_ref()?));
            Some(self.follow(self.engine_at(snapshot, altered), &before, None))
        };
        catch(probe).ok()?
    }

    fn engine_at(&self, snapshot: &Snapshot, words: &[i64]) -> ReferenceEngine {
        let schema = self.study.schema;
        let mut engine = self.study.reference_engine();
        engine.restart(stream(self.study.options.seed, u64::MAX / 2), Pace::Drawn);
        // A loaded request has arrived at time 0, so the time is kept only for a model that stores it.
        let stores_times = schema.dependence.stores_times;
        engine.jump_to(words, if stores_times { snapshot.time } else { 0.0 });
        engine
    }

    /// Loading a state numbers its requests afresh.
    fn member(&self, engine: &mut ReferenceEngine, group: &ClockGroup) -> Option<Activity> {
        let event_list = engine.event_list();
        let mean = |activity, speed: f64| delay_of(engine.machine(), activity, engine.now()).mean() / speed;
        let mut like = event_list.into_iter().filter(|&Scheduled { activity, speed, .. }| {
            (activity.event, activity.instance) == (group.activity.event, group.activity.instance)
                && speed > 0.0
                && (activity.serial == 0 || order_of(mean(activity, speed)) == group.key.order)
        });
        like.next().map(|entry| entry.activity)
    }

    fn is_cancelled(&self, mut engine: ReferenceEngine, activity: Activity) -> bool {
        let event = &self.study.schema.events[activity.event as usize];
        if event.kind.is_time_out() || event.memory != Memory::Restart {
            return event.memory == Memory::Restart;
        }
        let left = |engine: &mut ReferenceEngine| {
            engine.work_left().into_iter().find(|&(owner, _)| owner == activity).map(|(_, work)| work)
        };
        let mut earlier = left(&mut engine);
        for _ in 0..self.most_events.min(CANCELLATION_WATCH) {
            let last = engine.fire_next(f64::INFINITY).then(|| engine.recent().firings().last()).flatten();
            if last.is_none_or(|last| (last.event, last.instance) == (activity.event, activity.instance)) {
                return false;
            }
            let later = left(&mut engine);
            if later.is_none() || later > earlier || event.has_reactivation && later == earlier {
                return true;
            }
            earlier = later;
        }
        false
    }

    fn baseline(&self, engine: &mut ReferenceEngine) -> Baseline {
        let clocks = engine.event_list().into_iter().filter(|entry| entry.speed > 0.0);
        let clocks = clocks.map(|entry| (entry.activity.event, entry.activity.instance)).collect();
        Baseline { values: self.values(engine, |_| true), clocks }
    }

    /// Of the elements that can matter.
    fn values(&self, engine: &ReferenceEngine, is_wanted: impl Fn(&ElementId) -> bool) -> Values {
        let schema = self.study.schema;
        let mut words = Vec::new();
        engine.store(&mut words);
        let level = |each: Element| {
            let id = ElementId { variable: each.variable, element: each.element };
            let is_followed = is_wanted(&id) && has_level(schema, each.variable);
            Some((id, self.projection.level(each.variable, each.number()).filter(|_| is_followed)?))
        };
        schema.state_elements_and_levels(&words).filter_map(level).collect()
    }

    /// The mean delays of the clocks that did not run before.
    fn new_clocks(&self, engine: &mut ReferenceEngine, before: &Baseline) -> Vec<f64> {
        let is_new = |&Scheduled { activity, speed, .. }: &Scheduled| {
            let event = activity.event as usize;
            speed > 0.0
                && !before.clocks.contains(&(activity.event, activity.instance))
                && self.relevant.has_event(event)
                && !self.study.schema.events[event].kind.is_time_out()
        };
        let event_list = engine.event_list().into_iter().filter(is_new);
        let means = event_list.map(|Scheduled { activity, speed, .. }| {
            delay_of(engine.machine(), activity, engine.now()).mean() / speed
        });
        means.filter(|mean| mean.is_finite()).collect()
    }

    fn follow(&self, mut engine: ReferenceEngine, before: &Baseline, forced: Option<Activity>) -> Excursion {
        while engine.is_vanishing() {
            engine.fire_next(f64::INFINITY);
        }
        let first_values = self.values(&engine, |_| true);
        let first_clocks = self.new_clocks(&mut engine, before);
        let enabled = engine.event_list().into_iter().map(|entry| entry.activity.event as usize).collect();
        let mut away = first_values.clone();
        away.retain(|id, value| before.values.get(id) != Some(value));
        let slow = self.usual_gap * self.most_events as f64 / 4.0;
        let mut early = engine.earnings().clone();
        for events in 0..self.most_events {
            if away.is_empty() && self.new_clocks(&mut engine, before).iter().all(|&mean| mean <= slow) {
                for _ in 0..events.max(AFTERMATH).min(self.most_events) {
                    engine.fire_next(f64::INFINITY);
                }
                return Excursion {
                    tally: engine.earnings().clone(),
                    rest: None,
                    is_time_out: false,
                    enabled,
                };
            }
            if !engine.fire_next(f64::INFINITY) {
                break;
            }
            for (id, value) in self.values(&engine, |id| away.contains_key(id)) {
                if self.has_returned(id.variable, before.values[&id], first_values[&id], value) {
                    away.remove(&id);
                }
            }
            if events == self.most_events / 2 {
                early = engine.earnings().clone();
            }
        }
        let tally = engine.earnings().clone();
        let last_values = self.values(&engine, |_| true);
        let slow_clock = self.new_clocks(&mut engine, before).into_iter().filter(|&mean| mean > slow);
        let progress =
            |id: &ElementId| (first_values[id] - last_values[id]) / (first_values[id] - before.values[id]);
        let least_progress = away.keys().map(progress).reduce(f64::min).filter(|&progress| progress > 0.0);
        let runs_again =
            forced.filter(|forced| engine.event_list().iter().any(|entry| entry.activity == *forced));
        let duration = (slow_clock.reduce(f64::min))
            .or(least_progress.map(|progress| tally.elapsed * (1.0 / progress - 1.0).max(0.0)))
            .or(first_clocks.into_iter().filter(|&mean| mean > tally.elapsed / 4.0).reduce(f64::min))
            .or(runs_again.map(|activity| delay_of(engine.machine(), activity, engine.now()).mean()))
            .unwrap_or(if away.is_empty() { 0.0 } else { f64::INFINITY });
        let backlogs = self.backlogs(&first_values, &last_values, duration / tally.elapsed);
        let rest = Remainder { duration, late: difference(&tally, &early), backlogs };
        Excursion { tally, rest: Some(rest), is_time_out: false, enabled }
    }

    /// A counter may step over its old value.
    fn has_returned(&self, variable: usize, old: f64, disturbed: f64, value: f64) -> bool {
        let is_counter = self.study.schema.dependence.counters.binary_search(&variable).is_ok();
        let is_near = (value - old).abs() <= 0.05 * (disturbed - old).abs();
        is_near || is_counter && (value - old) * (disturbed - old) < 0.0
    }

    /// `remaining` is the time that is left over the time that was followed.
    fn backlogs(&self, first: &Values, last: &Values, remaining: f64) -> Vec<Backlog> {
        // A random walk strays by about the root of its steps.
        let by_chance = 3.0 * (self.most_events as f64).sqrt();
        let growth = |(id, value): (&ElementId, &f64)| {
            let rise = value.abs() - first[id].abs();
            (rise > by_chance).then(|| Backlog {
                variable: id.variable,
                growth: rise * (1.0 + remaining) / (1.0 + first[id].abs()),
            })
        };
        let can_fall = |(id, _): &(&ElementId, &f64)| {
            self.study.schema.dependence.rising.binary_search(&id.variable).is_err()
        };
        last.iter().filter(can_fall).filter_map(growth).collect()
    }
}

fn difference(whole: &Tally, part: &Tally) -> Tally {
    let minus =
        |whole: &[f64], part: &[f64]| whole.iter().zip(part).map(|(whole, part)| whole - part).collect();
    Tally {
        elapsed: whole.elapsed - part.elapsed,
        earned: minus(&whole.earned, &part.earned),
        observed: minus(&whole.observed, &part.observed),
        histograms: Vec::new(),
    }
}
