//! The periodic parts of a model that nothing else affects: shifts, seasons, a nightly job.
//!
//! Each is run alone, with every delay at its mean, until it comes round. That takes 168 events for
//! a week of hours, however busy the rest of the model is.

use super::projection::Projection;
use super::slices::{Slice, Slicer};
use super::typical::{REGULAR, TypicalContext, delay_of, variability};
use crate::reference::keep_highest_priority;
use crate::statistics::ROUNDING;
use crate::study::Study;
use raylc_core::dependence::{Node, Quantity, ReadingKind};
use raylc_core::distribution::Distribution;
use raylc_core::fault::catch;
use raylc_core::model::{Activity, Machine};
use raylc_core::schema::{Layout, Memory, Timing};
use std::collections::BTreeMap;

/// Of the dependence graph, in a part that may be a calendar.
const MOST_NODES: usize = 400;
/// The most that a common period may exceed the longest one.
const MOST_MULTIPLE: u32 = 32;
/// Of a period, by which a batch may miss a whole number of them.
const PHASE_SLACK: f64 = 0.02;

#[derive(Clone, Debug)]
pub struct Calendar {
    /// A variable, an event, or a reading of the time.
    pub root: Node,
    pub slice: Slice,
    pub period: f64,
    /// An event that fires once in a period, after a delay that takes nearly all of it.
    pub main_clock: Option<usize>,
}

/// Those within `readers`. The budget is in words handled.
pub fn find(study: &Study, slicer: &Slicer, readers: &Slice, mut budget: u64) -> Vec<Calendar> {
    let schema = study.schema;
    let machine = study.instance.machine();
    let mut calendars = Vec::new();
    for (id, reading) in readers.readings_of(schema, Quantity::Time) {
        let period = catch(|| machine.critical_value(id).abs()).unwrap_or(f64::NAN);
        if reading.kind == ReadingKind::Period && period.is_normal() {
            calendars.push(Calendar {
                root: Node::Reading(id),
                slice: Slice::default(),
                period,
                main_clock: None,
            });
        }
    }
    let is_timed = |&&event: &&usize| schema.events[event].timing == Timing::General;
    let variables = readers.variables.iter().map(|&variable| Node::Variable(variable));
    let roots = variables.chain(readers.events.iter().filter(is_timed).map(|&event| Node::Event(event)));
    let mut parts = BTreeMap::new();
    for root in roots {
        if let Some(slice) = slicer.small_slice(root, MOST_NODES).filter(|slice| can_run_alone(study, slice))
        {
            parts.entry((slice.events.len(), slice)).or_insert(root);
        }
    }
    let mut left = parts.len() as u64;
    for ((_, slice), root) in parts {
        let mut share = budget / left;
        budget -= share;
        let cycle = catch(|| MeanDelayRun::new(study, &slice, readers, &*machine).cycle(&mut share));
        budget += share;
        left -= 1;
        if let Ok(Some(Cycle { period, main_clock })) = cycle {
            calendars.push(Calendar { root, slice, period, main_clock });
        }
    }
    calendars
}

fn can_run_alone(study: &Study, slice: &Slice) -> bool {
    let schema = study.schema;
    let is_plain = |&event: &usize| {
        schema.events[event].memory == Memory::Restart && !schema.events[event].has_reactivation
    };
    let is_scalar = |&variable: &usize| matches!(schema.variables[variable].layout, Layout::Scalar(_));
    !slice.has_chance
        && !slice.events.is_empty()
        && slice.events.iter().all(is_plain)
        && slice.variables.iter().all(is_scalar)
        && slice.readings_of(schema, Quantity::Time).next().is_none()
}

/// The least time that is a whole number of each period.
pub fn common_period(periods: &[f64]) -> Option<f64> {
    let longest = periods.iter().copied().reduce(f64::max)?;
    let multiples = (1..=MOST_MULTIPLE).map(|multiple| longest * f64::from(multiple));
    multiples.into_iter().find(|&time| periods.iter().all(|&period| is_multiple(time, period)))
}

pub fn is_multiple(time: f64, period: f64) -> bool {
    let periods = time / period;
    periods.round() >= 1.0 && (periods - periods.round()).abs() <= PHASE_SLACK
}

struct Cycle {
    period: f64,
    main_clock: Option<usize>,
}

/// A run of one slice, in which every delay takes its mean.
struct MeanDelayRun<'a> {
    slice: &'a Slice,
    projection: Projection,
    machine: Box<dyn Machine>,
    cost_of_step: u64,
    now: f64,
    clocks: Vec<MeanClock>,
}

#[derive(Clone, Copy)]
struct MeanClock {
    activity: Activity,
    mean: f64,
    variance: f64,
    left: f64,
}

/// A state of such a run, and what has happened since.
struct Checkpoint {
    phase: Vec<i64>,
    clocks: Vec<MeanClock>,
    time: f64,
    variance: f64,
    longest: Option<MeanClock>,
}

impl<'a> MeanDelayRun<'a> {
    fn new(study: &Study, slice: &'a Slice, readers: &Slice, initial: &dyn Machine) -> Self {
        let projection = Projection::new(study.schema, slice, readers, initial);
        let cost_of_step = study.size() + 20;
        Self { slice, projection, machine: initial.fork(), cost_of_step, now: 0.0, clocks: Vec::new() }
    }

    /// By Brent's (1980) algorithm. None if it stops, or if its cycles differ much in length.
    fn cycle(mut self, budget: &mut u64) -> Option<Cycle> {
        let mut words = Vec::new();
        let mut phase = Vec::new();
        let mut checkpoint: Option<Checkpoint> = None;
        for step in 1u64.. {
            *budget = budget.checked_sub(self.cost_of_step + words.len() as u64)?;
            self.start_clocks()?;
            words.clear();
            self.machine.store(&mut words);
            self.projection.write(&words, &mut phase);
            if let Some(checkpoint) = checkpoint
                .as_ref()
                .filter(|checkpoint| checkpoint.phase == phase && self.has_clocks_of(checkpoint))
            {
                let period = self.now - checkpoint.time;
                let main_clock = checkpoint.longest.filter(|clock| clock.mean >= 0.9 * period);
                let main_clock = main_clock.map(|clock| clock.activity.event as usize);
                return (period > 0.0 && checkpoint.variance < REGULAR * period * period)
                    .then_some(Cycle { period, main_clock });
            }
            if step.is_power_of_two() {
                let clocks = self.clocks.clone();
                checkpoint = Some(Checkpoint {
                    phase: phase.clone(),
                    clocks,
                    time: self.now,
                    variance: 0.0,
                    longest: None,
                });
            }
            let fired = self.fire_next()?;
            let checkpoint = checkpoint.as_mut()?;
            checkpoint.variance += fired.variance;
            checkpoint.longest =
                checkpoint.longest.filter(|longest| longest.mean >= fired.mean).or(Some(fired));
        }
        None
    }

    fn has_clocks_of(&self, checkpoint: &Checkpoint) -> bool {
        let is_same = |(one, other): (&MeanClock, &MeanClock)| {
            one.activity == other.activity && (one.left - other.left).abs() <= ROUNDING * one.mean
        };
        self.clocks.len() == checkpoint.clocks.len()
            && self.clocks.iter().zip(&checkpoint.clocks).all(is_same)
    }

    /// None if a random delay races with another, since their means then say nothing.
    fn start_clocks(&mut self) -> Option<()> {
        let mut enabled = Vec::new();
        self.machine.activities(&mut enabled);
        enabled.retain(|(activity, _)| self.slice.has_event(activity.event as usize));
        let earlier = std::mem::take(&mut self.clocks);
        for (activity, _) in enabled {
            let running = earlier.binary_search_by_key(&activity, |clock| clock.activity);
            let clock = running.map(|position| earlier[position]).unwrap_or_else(|_| {
                let delay = delay_of(&*self.machine, activity, self.now);
                let mean = delay.mean();
                let is_never = delay == Distribution::Exp { rate: 0.0 };
                let variance = if is_never { 0.0 } else { variability(&delay) * mean * mean };
                MeanClock { activity, mean, variance, left: mean }
            });
            self.clocks.extend(clock.mean.is_finite().then_some(clock));
            if self.clocks.len() > 1 && (clock.variance > 0.0 || self.clocks[0].variance > 0.0) {
                return None;
            }
        }
        Some(())
    }

    fn fire_next(&mut self) -> Option<MeanClock> {
        let wait = self.clocks.iter().map(|clock| clock.left).reduce(f64::min)?;
        self.now += wait;
        for clock in &mut self.clocks {
            clock.left = if clock.left - wait <= ROUNDING * clock.mean { 0.0 } else { clock.left - wait };
        }
        let has_zero_delay = self.clocks.iter().any(|clock| clock.mean == 0.0);
        let is_due = |clock: &&MeanClock| clock.left == 0.0 && (clock.mean == 0.0 || !has_zero_delay);
        let mut due: Vec<_> = self.clocks.iter().filter(is_due).map(|clock| clock.activity).collect();
        let context = &mut TypicalContext { now: self.now };
        keep_highest_priority(&*self.machine, &mut due, context);
        let position = self.clocks.iter().position(|clock| Some(&clock.activity) == due.first())?;
        self.machine.fire(due[0], context);
        Some(self.clocks.remove(position))
    }
}

#[test]
fn finds_the_least_common_period() {
    assert_eq!(common_period(&[168.0, 24.0, 720.0]), Some(5040.0));
    assert_eq!(common_period(&[0.3, 0.1]), Some(0.3));
    assert_eq!(common_period(&[1.0, (1.0 + 5.0_f64.sqrt()) / 2.0]), None);
}
