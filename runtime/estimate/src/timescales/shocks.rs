//! The rare events that could matter to a transient reward: a shock that comes to one replication
//! in a million, and costs a million times the usual.

use super::clocks::{Ageing, ClockGroup, clock_groups};
use super::effect::{Allowance, ENOUGH_FIRINGS, Effect, Measured, Response, tolerance};
use super::excursion::{Excursion, Prober};
use super::slices::RewardSlices;
use super::snapshots::{SNAPSHOTS, Snapshot, snapshots_at};
use crate::options::Options;
use crate::results::{Estimate, Unseen};
use crate::study::Study;
use raylc_core::engine::{Limit, Pace};
use raylc_core::fault::catch;
use raylc_core::model::Condition;
use raylc_core::random::stream;
use raylc_core::schema::RewardKind;

/// The replications that are looked at, at most one in so many of those that were run.
const MOST_PILOTS: u64 = 8;
const REPLICATIONS_FOR_A_PILOT: u64 = 100;

/// A rare event, as it bears on one result.
#[derive(Clone)]
pub struct Shock {
    pub name: String,
    /// For each unit of time.
    pub rate: f64,
    /// The result's last time, or else the mean time of a replication.
    pub horizon: f64,
    pub response: Response,
}

struct RareFiring {
    event: usize,
    name: String,
    rate: f64,
    excursion: Excursion,
}

/// A chance is at most 1, so no rare event moves it by more than its own.
fn is_open_to_shocks(estimate: &Estimate) -> bool {
    !matches!(estimate.spec.kind, RewardKind::Probability | RewardKind::ProbabilityBefore)
        && estimate.interval.value.is_normal()
}

/// For each estimate, those that so many replications, of so many events in all, have seen too seldom.
/// None where there was no reason to look.
pub fn find_shocks(
    study: &Study,
    estimates: &[&Estimate],
    replications: u64,
    events: u64,
) -> Vec<Option<Vec<Shock>>> {
    let exposed: Vec<_> = estimates.iter().copied().filter(|each| is_open_to_shocks(each)).collect();
    let slices = RewardSlices::of(study, exposed.iter().map(|estimate| estimate.reward));
    let search = || {
        let (snapshots, span) = pilot_snapshots(study, &exposed, replications, events)?;
        let mut machine = study.instance.machine();
        let groups = clock_groups(study.schema, &mut *machine, &Vec::from_iter(&snapshots));
        let is_rare = |group: &&ClockGroup| {
            let firings = rate_within(group, span) * span * replications as f64;
            slices.relevant.has_event(group.key.event) && firings > 0.0 && firings < ENOUGH_FIRINGS
        };
        let rare: Vec<_> = groups.iter().filter(is_rare).collect();
        let usual_gap = span * replications as f64 / events.max(replications) as f64;
        let prober = Prober::sharing(study, &slices.relevant, events, rare.len(), &snapshots[0], usual_gap);
        let firing = |group: &ClockGroup| {
            let name = study.schema.event_name(group.key.event, group.activity.instance as usize);
            let excursion = prober.after_firing(group).filter(|excursion| !excursion.is_time_out)?;
            Some(RareFiring { event: group.key.event, name, rate: rate_within(group, span), excursion })
        };
        Some((Vec::from_iter(rare.into_iter().filter_map(firing)), span))
    };
    let (firings, span) = catch(search).ok().flatten().unwrap_or_default();
    let shocks_of = |estimate: &&Estimate| {
        let slice = slices.by_reward.get(&estimate.reward)?;
        let shock = |firing: &RareFiring| Shock {
            name: firing.name.clone(),
            rate: firing.rate,
            horizon: estimate.at.last().copied().unwrap_or(span),
            response: Response::of(study, slice, estimate, &firing.excursion),
        };
        Some(firings.iter().filter(|firing| slice.has_event(firing.event)).map(shock).collect())
    };
    estimates.iter().map(shocks_of).collect()
}

/// Leaves uncovered only the shock that takes most replications to see. `observations` is their mean
/// number in a replication.
pub fn allow_for_shocks(
    shocks: &[Shock],
    options: &Options,
    estimate: &Estimate,
    replications: u64,
    observations: f64,
) -> Allowance<Unseen> {
    let mut allowance = Allowance { bias: 0.0, uncovered: Vec::new() };
    let spec = &estimate.spec;
    for shock in shocks.iter().filter(|_| is_open_to_shocks(estimate)) {
        let window = if let [from, to] = estimate.at[..] { to - from } else { shock.horizon };
        // The result is this many times a mean over time.
        let is_total = matches!(spec.kind, RewardKind::IntervalOfTime | RewardKind::Until) && !spec.observes;
        let scale = if is_total { window } else { 1.0 };
        let weight_rate = if spec.observes { observations / window } else { 1.0 };
        let measured = Measured { mean: estimate.interval.value / scale, weight_rate, is_unsettled: false };
        let effect = Effect::of(estimate, &measured, &shock.response);
        // What delays the end of an `until` adds to it for as long as it lasts.
        let rest = if spec.kind == RewardKind::Until && effect.rest.is_finite() {
            effect.rest
        } else {
            effect.rest.min(shock.horizon)
        };
        let bias = shock.rate * scale * (effect.seen + rest * effect.level);
        let unseen = Unseen::Shock { name: shock.name.clone(), chance: shock.rate * shock.horizon };
        let wanted = replications_to_see(&unseen);
        if replications as f64 >= wanted || bias.is_nan() {
            continue;
        } else if allowance.bias + bias <= tolerance(options, estimate) {
            allowance.bias += bias;
        } else if allowance.uncovered.iter().all(|other| replications_to_see(other) < wanted) {
            allowance.uncovered = vec![unseen];
        }
    }
    allowance
}

/// Those in which a shock comes often enough; 0 for anything else.
pub fn replications_to_see(unseen: &Unseen) -> f64 {
    if let Unseen::Shock { chance, .. } = unseen { ENOUGH_FIRINGS / chance } else { 0.0 }
}

/// The mean hazard of a group over a replication.
fn rate_within(group: &ClockGroup, span: f64) -> f64 {
    match group.ageing {
        Ageing::Memoryless => group.rate,
        _ => group.rate * super::typical::hazard_over_mean(&group.delay, span),
    }
}

/// Snapshots through a few replications, and the mean time that those take.
fn pilot_snapshots(
    study: &Study,
    estimates: &[&Estimate],
    replications: u64,
    events: u64,
) -> Option<(Vec<Snapshot>, f64)> {
    let longest = estimates.iter().max_by(|one, other| one.horizon().total_cmp(&other.horizon()))?;
    let horizon = longest.horizon();
    let pilots = (replications / REPLICATIONS_FOR_A_PILOT).clamp(1, MOST_PILOTS);
    let most_events = 4 * events / replications + 100;
    let mut engine = study.engine();
    let mut snapshots = Vec::new();
    let mut total = 0.0;
    for number in 0..pilots {
        let random = stream(study.options.seed, number);
        let mut span = horizon;
        if horizon.is_infinite() {
            engine.restart(random.clone(), Pace::Drawn);
            engine.watch(longest.reward, longest.object, Condition::Goal);
            engine.advance(Limit { events: most_events, time: horizon });
            span = engine.now();
        }
        total += span;
        engine.restart(random, Pace::Drawn);
        let limit = |position| Limit { events: most_events, time: span * position as f64 / SNAPSHOTS as f64 };
        snapshots.extend(snapshots_at(&mut *engine, (0..SNAPSHOTS).map(limit)));
    }
    (total > 0.0 && !snapshots.is_empty()).then(|| (snapshots, total / pilots as f64))
}
