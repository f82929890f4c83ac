//! The clocks that run in the snapshots, grouped by event and by the order of their mean delay.

use super::outcomes::{DelayPhase, EnabledActivity, Forcing, RareOutcome};
use super::snapshots::Snapshot;
use super::typical::{REGULAR, delay_of, variability};
use raylc_core::distribution::Distribution;
use raylc_core::fault::catch;
use raylc_core::model::{Activity, Machine};
use raylc_core::schema::Schema;
use std::collections::BTreeMap;

/// The words of state that the search for rare outcomes may load.
const OUTCOME_BUDGET: usize = 400_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ageing {
    Memoryless,
    Irregular,
    /// Its delays are all about the same.
    Regular,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClockKey {
    pub event: usize,
    /// The logarithm of the mean delay, to the base 4.
    pub order: i32,
    /// For a rare outcome, which is taken for a clock of its own.
    pub forcing: Option<Forcing>,
}

#[derive(Clone, Debug)]
pub struct ClockGroup<'a> {
    pub key: ClockKey,
    pub ageing: Ageing,
    /// For one instance.
    pub mean: f64,
    pub delay: Distribution<'static>,
    /// The likeliest comes first. Empty for a rare outcome.
    pub phases: Vec<DelayPhase>,
    /// The mean over the snapshots of the sum of their inverse means.
    pub rate: f64,
    /// Of all events, the share that the group would fire if no clock were cancelled.
    pub share_of_events: f64,
    /// One of them, and where it was seen.
    pub activity: Activity,
    pub snapshot: &'a Snapshot,
}

pub fn order_of(mean: f64) -> i32 {
    (mean.log2() / 2.0).floor() as i32
}

/// The snapshots are taken after so many events, and not at random times, so each weighs the same
/// in a share of events.
pub fn clock_groups<'a>(
    schema: &Schema,
    machine: &mut dyn Machine,
    snapshots: &[&'a Snapshot],
) -> Vec<ClockGroup<'a>> {
    let mut groups: BTreeMap<(usize, i32), ClockGroup> = BTreeMap::new();
    let mut enabled = Vec::new();
    let mut rates = Vec::new();
    for &snapshot in snapshots {
        let Some(state) = &snapshot.state else { continue };
        rates.clear();
        enabled.clear();
        let read = catch(|| {
            machine.load(state);
            machine.activities(&mut enabled);
            for &(activity, speed) in enabled.iter().filter(|&&(_, speed)| speed > 0.0) {
                let delay = delay_of(machine, activity, snapshot.time);
                let mean = delay.mean() / speed;
                if mean.is_normal() {
                    let key = (activity.event as usize, order_of(mean));
                    groups.entry(key).or_insert_with(|| ClockGroup::new(activity, &delay, mean, snapshot));
                    match rates.last_mut() {
                        Some((last, rate)) if *last == key => *rate += 1.0 / mean,
                        _ => rates.push((key, 1.0 / mean)),
                    }
                }
            }
        });
        let total: f64 = rates.iter().map(|&(_, rate)| rate).sum();
        for (key, rate) in rates.iter().filter(|_| read.is_ok()) {
            groups.entry(*key).and_modify(|group| {
                group.rate += rate / snapshots.len() as f64;
                group.share_of_events += rate / total / snapshots.len() as f64;
            });
        }
    }
    let mut groups: Vec<_> = groups.into_values().filter(|group| group.share_of_events > 0.0).collect();
    let mut budget = OUTCOME_BUDGET;
    let outcomes =
        groups.iter_mut().flat_map(|group| catch(|| group.rare_outcomes(schema, machine, &mut budget)));
    let outcomes: Vec<_> = outcomes.flatten().collect();
    groups.extend(outcomes);
    groups
}

impl<'a> ClockGroup<'a> {
    fn new(activity: Activity, delay: &Distribution<'static>, mean: f64, snapshot: &'a Snapshot) -> Self {
        let ageing = match delay {
            Distribution::Exp { .. } => Ageing::Memoryless,
            _ if variability(delay) < REGULAR => Ageing::Regular,
            _ => Ageing::Irregular,
        };
        let key = ClockKey { event: activity.event as usize, order: order_of(mean), forcing: None };
        Self {
            key,
            ageing,
            mean,
            delay: delay.clone(),
            phases: Vec::new(),
            rate: 0.0,
            share_of_events: 0.0,
            activity,
            snapshot,
        }
    }

    /// Finds its phases too.
    fn rare_outcomes(&mut self, schema: &Schema, machine: &mut dyn Machine, budget: &mut usize) -> Vec<Self> {
        let Some(state) = &self.snapshot.state else { return Vec::new() };
        let time = self.snapshot.time;
        let mut enabled = EnabledActivity { schema, machine, state, time, activity: self.activity, budget };
        self.phases = enabled.phases(&self.delay);
        let group = |RareOutcome { forcing, probability }| Self {
            key: ClockKey { forcing: Some(forcing), ..self.key.clone() },
            ageing: Ageing::Memoryless,
            mean: self.mean / probability,
            phases: Vec::new(),
            rate: self.rate * probability,
            share_of_events: self.share_of_events * probability,
            ..self.clone()
        };
        enabled.rare_outcomes().into_iter().map(group).collect()
    }
}
