//! The direct ways to a reward, and whether the runs have taken them. An interval says nothing of a
//! way that no run takes, such as a common-cause failure beside gradual wear.

use super::chain::{Chain, Words};
use super::events_seen::{Entries, EventsSeen, bits_near};
use super::measure::Measure;
use super::way_search::{Way, WaySearch};
use crate::results::{Estimate, Remark, Unseen};
use crate::study::Study;
use raylc_core::fault::catch;
use raylc_core::model::Activity;
use raylc_core::schema::RewardKind;
use std::collections::BTreeMap;

/// The ways that were not taken may be worth this share of the half-width. Chosen, as the share of an
/// interval that may go to anything else that was not seen.
const TOLERATED: f64 = 0.3;
/// Plain runs that should have taken a way so often are taken to have: they miss it once in 22,000.
const OFTEN: f64 = 10.0;
/// A way that is more likely than this is part of the usual course, whose spread the runs show.
const RARE_WAY: f64 = 1e-3;

/// The ways from one state, in the form in which trials are checked for them.
pub struct WaysFromState {
    pub groups: Vec<WayGroup>,
    /// The reward's rate in that state.
    pub usual_rate: f64,
}

/// Ways of the same events and about the same worth. Trials that took one have seen them all.
pub struct WayGroup {
    /// The events of the first.
    pub names: Vec<String>,
    pub ways: Vec<WayTrace>,
}

/// What a way leaves in [`EventsSeen`].
pub struct WayTrace {
    /// Each must have fired, and the last must have one of the bits, if there are any.
    pub entries: Vec<usize>,
    pub earning_bits: u64,
    pub worth: f64,
}

/// Like ways of several steps, which plain runs may be too few to take.
#[derive(Clone)]
pub struct RareWay {
    pub names: Vec<String>,
    /// Their rate in the long run, and otherwise their chance.
    pub weight: f64,
    /// What they add to the result, and what taking one of them earns.
    pub worth: f64,
    pub gain: f64,
}

/// The chain must not be listed. The budget is in words of state. None if the model faults at once.
fn search<'a>(chain: &'a Chain, origin: &Words, budget: usize) -> Option<WaySearch<'a>> {
    let mut search = catch(|| WaySearch::run(chain, origin, budget)).ok()?;
    search.ways.retain(|way| way.worth > 0.0);
    search.ways.sort_by(|one, other| one.activities.cmp(&other.activities));
    search.ways.dedup_by(|one, other| one.activities == other.activities && one.amount == other.amount);
    Some(search)
}

/// By their events and the order of their worth.
fn grouped(ways: &[Way]) -> impl Iterator<Item = Vec<&Way>> {
    let mut groups: BTreeMap<(Vec<u32>, i32), Vec<&Way>> = BTreeMap::new();
    for way in ways {
        let events = way.activities.iter().map(|activity| activity.event).collect();
        groups.entry((events, way.worth.log2().floor() as i32)).or_default().push(way);
    }
    groups.into_values()
}

impl WaysFromState {
    pub(super) fn find(chain: &Chain, origin: &Words, budget: usize) -> Self {
        let Some(search) = search(chain, origin, budget) else {
            return Self { groups: Vec::new(), usual_rate: 0.0 };
        };
        let study = chain.measure.study;
        let entries = Entries::of(study);
        let trace = |way: &Way| WayTrace {
            entries: way.activities.iter().map(|&activity| entries.entry(activity)).collect(),
            earning_bits: if way.amount == 0.0 { 0 } else { bits_near(way.amount) },
            worth: way.worth,
        };
        let group = |ways: Vec<&Way>| WayGroup {
            names: names_of(study, ways[0]),
            ways: ways.into_iter().map(trace).collect(),
        };
        Self { groups: grouped(&search.ways).map(group).collect(), usual_rate: search.start.reward_rate }
    }

    /// The greatest of the ways that no trial took, if together they matter.
    pub(super) fn missed(&self, seen: &EventsSeen, estimate: &Estimate) -> Option<Unseen> {
        let is_taken = |way: &WayTrace| {
            let has_earned = |&last: &usize| way.earning_bits == 0 || seen.has_any(last, way.earning_bits);
            way.entries.iter().all(|&entry| seen.has_fired(entry))
                && way.entries.last().is_some_and(has_earned)
        };
        let missed: Vec<_> = self.groups.iter().filter(|group| !group.ways.iter().any(is_taken)).collect();
        let mut worth: f64 = missed.iter().flat_map(|group| &group.ways).map(|way| way.worth).sum();
        if estimate.spec.kind == RewardKind::Until {
            let value = estimate.interval.value.abs();
            let taken_first = worth * value / self.usual_rate.abs();
            worth = value * taken_first / (1.0 + taken_first);
        }
        let own_worth = |group: &WayGroup| group.ways.iter().map(|way| way.worth).sum::<f64>();
        let greatest = missed.into_iter().max_by(|one, other| own_worth(one).total_cmp(&own_worth(other)))?;
        (worth > TOLERATED * estimate.interval.half_width())
            .then(|| Unseen::Way { names: greatest.names.clone(), worth })
    }
}

/// Those from the initial state to the estimate's reward. The budget is in words of state.
pub fn rare_ways(study: &Study, estimate: &Estimate, budget: usize) -> Vec<RareWay> {
    let measure = Measure::of(study, estimate);
    if measure.has_goal() || estimate.spec.observes {
        return Vec::new();
    }
    let Ok(chain) = catch(|| Chain::new(&measure)) else { return Vec::new() };
    let Some(search) = search(&chain, &chain.initial, budget) else { return Vec::new() };
    // A weight is a rate in the long run, and otherwise a chance.
    let usual = if measure.kind == RewardKind::SteadyState { search.start.total_rate } else { 1.0 };
    let is_rare = |ways: &Vec<&Way>| ways[0].activities.len() > 1 && ways[0].weight < RARE_WAY * usual;
    let summary = |ways: Vec<&Way>| RareWay {
        names: names_of(study, ways[0]),
        weight: ways.iter().map(|way| way.weight).sum(),
        worth: ways.iter().map(|way| way.worth).sum(),
        gain: ways[0].worth / ways[0].weight,
    };
    grouped(&search.ways).filter(is_rare).map(summary).collect()
}

/// The greatest of the ways that plain runs of so many events are unlikely to have taken, and that would
/// each have moved the estimate by much of its interval.
pub fn missed_by_plain_runs(ways: &[RareWay], estimate: &Estimate, events: u64) -> Option<Remark> {
    let exposure = estimate.exposure?;
    let half_width = estimate.interval.half_width();
    let is_missed =
        |way: &&RareWay| exposure * way.weight < OFTEN && way.gain / exposure > TOLERATED * half_width;
    // Ways that end at several depths of one path, or that several strategies found, overlap.
    let worst = ways.iter().filter(is_missed).max_by(|one, other| one.worth.total_cmp(&other.worth))?;
    (worst.worth > half_width).then(|| Remark::Unseen {
        what: Unseen::Way { names: worst.names.clone(), worth: worst.worth },
        events: Some(OFTEN / (exposure * worst.weight) * events as f64),
    })
}

fn names_of(study: &Study, way: &Way) -> Vec<String> {
    let owners =
        way.activities.chunk_by(|one, next| one.event == next.event && one.instance == next.instance);
    let name = |like: &[Activity]| study.schema.event_name(like[0].event as usize, like[0].instance as usize);
    owners.map(name).collect()
}
