//! Finds the direct ways from a state to a reward, and values each roughly.
//!
//! From each event of that state a few single paths are followed. A path is valued as a birth-death
//! chain: each step races with what undoes the step before it, and with what ends the whole attempt.
//! That is the cut-set approximation for redundant parts, and exact for the overflow of M/M/1.

use super::chain::{Chain, ChainState, Edge, StateRef, Words};
use crate::timescales::{delay_of, hazard_over_mean, variability};
use raylc_core::distribution::Distribution;
use raylc_core::fault::catch;
use raylc_core::model::{Activity, Machine};
use raylc_core::schema::RewardKind;
use std::collections::BTreeMap;

const LONGEST: usize = 256;
/// A reward that is so many times any before it on a path makes a way of its own.
const MUCH_MORE: f64 = 10.0;
/// A first step with less of a chance than this may begin a mode, in which any other is then repeated.
const RARE: f64 = 1e-3;

pub struct Way {
    pub activities: Vec<Activity>,
    /// The rate or the impulse at its end; 1 for a condition.
    pub amount: f64,
    /// The rate at which it is taken in the long run or before an `until` ends, and otherwise its chance.
    pub weight: f64,
    /// What it adds to the result; for `until`, its weight.
    pub worth: f64,
}

/// How a path goes on after its first step.
#[derive(Clone, Copy)]
enum Strategy {
    /// To what earns most, or else is most important.
    Greedy,
    /// By this event again and again, or by another instance once it is disabled.
    Repeating(Activity),
}

pub struct WaySearch<'a> {
    chain: &'a Chain<'a>,
    machine: Box<dyn Machine>,
    origin: Words,
    pub start: ChainState,
    budget: usize,
    pub ways: Vec<Way>,
}

#[derive(Clone)]
struct Move {
    edge: Edge,
    words: Words,
    /// None where no time passes, and the rate is then a probability.
    delay: Option<Distribution<'static>>,
    /// By its mean delay.
    rate: f64,
    /// From the origin, in which its event was not enabled if it is new.
    distance: f64,
    is_new: bool,
}

/// Of a move. The gain decides first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Prospect {
    gain: f64,
    importance: f64,
}

/// A path under way.
struct PartialWay {
    activities: Vec<Activity>,
    weight: f64,
    /// The chance of making the last step again, once it is undone.
    regains: f64,
    /// The power of the horizon with which the weight grows.
    power: f64,
    greatest_rate: f64,
    greatest_impulse: f64,
}

impl<'a> WaySearch<'a> {
    /// The chain must not be listed. The budget is in words of state.
    pub fn run(chain: &'a Chain<'a>, origin: &Words, budget: usize) -> Self {
        let mut machine = chain.measure.study.instance.machine();
        let start = chain.expand(&mut *machine, origin);
        let mut search = Self { chain, machine, origin: origin.clone(), start, budget: 0, ways: Vec::new() };
        let firsts = search.first_moves();
        let repeating = |each: &Move| Strategy::Repeating(each.edge.activity);
        let rare = firsts.iter().filter(|first| first.edge.probability < RARE);
        let usual = || firsts.iter().filter(|other| other.edge.probability >= RARE);
        search.follow_all(firsts.iter().map(|first| (first, Strategy::Greedy)), budget / 2);
        search.follow_all(firsts.iter().map(|first| (first, repeating(first))), budget / 4);
        search.follow_all(
            rare.flat_map(|first| usual().map(move |other| (first, repeating(other)))),
            budget / 4,
        );
        search
    }

    fn follow_all<'m>(&mut self, paths: impl Iterator<Item = (&'m Move, Strategy)>, budget: usize) {
        self.budget += budget;
        for (first, strategy) in paths {
            if self.budget == 0 {
                break;
            }
            // A fault is left for a trial to meet.
            _ = catch(|| self.follow(first.clone(), strategy));
        }
    }

    /// One of each event and speed comes first, in case the budget runs out.
    fn first_moves(&mut self) -> Vec<Move> {
        let moves = self.moves(&self.origin.clone(), &self.start.clone());
        let mut counts: BTreeMap<(u32, i32), usize> = BTreeMap::new();
        let mut rank = |each: &Move| {
            let count = counts.entry((each.edge.activity.event, each.rate.log2() as i32)).or_default();
            *count += 1;
            *count
        };
        let mut ranked: Vec<_> = moves.into_iter().map(|each| (rank(&each), each)).collect();
        ranked.sort_by_key(|&(rank, _)| rank);
        ranked.into_iter().map(|(_, each)| each).collect()
    }

    fn moves(&mut self, words: &[i64], node: &ChainState) -> Vec<Move> {
        self.machine.load(words);
        let to_move = |edge: &Edge| {
            let StateRef::Far(words) = &edge.to else { return None };
            let delay = node.total_rate.is_finite().then(|| delay_of(&*self.machine, edge.activity, 0.0));
            let rate = edge.probability * if delay.is_some() { node.total_rate } else { 1.0 };
            let is_new = !self.start.edges.iter().any(|first| is_same(first.activity, edge.activity));
            let distance = distance(words, &self.origin);
            (rate > 0.0).then(|| Move {
                edge: edge.clone(),
                words: words.clone(),
                delay,
                rate,
                distance,
                is_new,
            })
        };
        node.edges.iter().filter_map(to_move).collect()
    }

    fn follow(&mut self, first: Move, strategy: Strategy) -> Option<()> {
        let measure = self.chain.measure;
        let rate = first.rate_within(measure.to);
        let weight = match measure.kind {
            _ if first.delay.is_none() => rate,
            RewardKind::SteadyState | RewardKind::Until => rate,
            _ if measure.to.is_finite() => (rate * measure.to).min(1.0),
            _ => rate / self.start.total_rate,
        };
        let power = first.power(measure.to);
        let mut partial = PartialWay {
            activities: Vec::new(),
            weight,
            regains: 0.0,
            power,
            greatest_rate: 0.0,
            greatest_impulse: 0.0,
        };
        let mut before = self.origin.clone();
        let mut taken = first;
        while partial.activities.len() < LONGEST && partial.weight > 0.0 {
            partial.activities.push(taken.edge.activity);
            let cost = (self.start.edges.len() + 4) * (taken.words.len() + 100);
            self.budget = self.budget.saturating_sub(cost);
            let node = (self.budget > 0).then(|| self.chain.expand(&mut *self.machine, &taken.words))?;
            let moves = self.moves(&taken.words, &node);
            self.note_ways(&mut partial, &taken, &node, &moves);
            let like = self.onward(&partial, &taken, &node, &moves, strategy)?;
            self.step(&mut partial, &before, &taken, &moves, &like);
            before = std::mem::replace(&mut taken, moves[like[0]].clone()).words;
        }
        None
    }

    fn note_ways(&mut self, partial: &mut PartialWay, taken: &Move, node: &ChainState, moves: &[Move]) {
        let measure = self.chain.measure;
        let share = match measure.kind {
            RewardKind::InstanceOfTime | RewardKind::AveragedIntervalOfTime => 1.0 / measure.to,
            RewardKind::IntervalOfTime => (measure.to - measure.from) / measure.to,
            _ => 1.0,
        };
        let impulse = taken.edge.impulse.abs();
        let excess = (node.reward_rate - self.start.reward_rate).abs();
        let mut gains = Vec::new();
        if node.conditions.is_goal {
            gains.push((1.0, 1.0));
        }
        if self.chain.hits(&taken.edge) && impulse > MUCH_MORE * partial.greatest_impulse {
            partial.greatest_impulse = impulse;
            gains.push((impulse, impulse * share));
        }
        if !measure.has_goal() && node.total_rate.is_finite() && excess > MUCH_MORE * partial.greatest_rate {
            partial.greatest_rate = excess;
            let leaving = total_rate(moves.iter().filter(|each| each.leaves(taken)));
            gains.push((node.reward_rate.abs(), excess * (1.0 / leaving).min(measure.to) * share));
        }
        for (amount, gain) in gains {
            let weight = partial.weight;
            self.ways.push(Way {
                activities: partial.activities.clone(),
                amount,
                weight,
                worth: weight * gain,
            });
        }
    }

    /// Multiplies the weight by the chance that one of the moves `like` is made.
    fn step(&self, partial: &mut PartialWay, before: &[i64], taken: &Move, moves: &[Move], like: &[usize]) {
        let horizon = self.chain.measure.to;
        let next = &moves[like[0]];
        let plain: f64 = like.iter().map(|&index| moves[index].rate).sum();
        let Some(delay) = &next.delay else {
            partial.weight *= plain;
            return;
        };
        let rivals = (0..moves.len()).filter(|index| !like.contains(index)).map(|index| &moves[index]);
        let rivals = rivals.filter(|each| each.leaves(taken));
        let last_step = distance(&taken.words, before);
        let (undoing, ending): (Vec<_>, Vec<_>) =
            rivals.partition(|each| distance(&each.words, before) < last_step);
        let down = total_rate(undoing.iter().copied());
        let end = total_rate(ending.into_iter());
        let is_repeated = is_same(next.edge.activity, taken.edge.activity);
        let is_fresh = is_repeated || next.is_new;
        let up = match undoing.first().and_then(|each| each.delay.as_ref()) {
            Some(service) if is_repeated && plain < down && partial.activities.len() > 2 => {
                down * decay_of_queue(plain / down, delay, service)
            }
            _ if is_fresh => plain * hazard_over_mean(delay, horizon.min(3.0 / (down + end))),
            _ => plain * hazard_over_mean(delay, horizon),
        };
        // Delays in a row share the horizon, as the arguments of a beta function.
        let power = if is_fresh { next.power(horizon) } else { 1.0 };
        let crowding =
            (log_factorial(partial.power + power) - log_factorial(partial.power) - log_factorial(power))
                .exp();
        let chance = up / (up + end + crowding / horizon + down * (1.0 - partial.regains));
        let chance = if chance.is_nan() { 0.0 } else { chance };
        partial.power += power;
        partial.weight *= chance;
        // Where nothing ends the attempt, falling back to its start does.
        partial.regains = if down + end > 0.0 { chance } else { 0.0 };
    }

    /// The moves that are most promising, the fastest first. None if there is none.
    fn onward(
        &mut self,
        partial: &PartialWay,
        taken: &Move,
        node: &ChainState,
        moves: &[Move],
        strategy: Strategy,
    ) -> Option<Vec<usize>> {
        let greatest = partial.greatest_rate.max(partial.greatest_impulse);
        let mut promising = Vec::new();
        for (index, each) in moves.iter().enumerate() {
            let goes_further = each.distance > taken.distance;
            let prospect = match strategy {
                Strategy::Repeating(activity) if each.delay.is_some() => {
                    let is_own = is_same(each.edge.activity, activity);
                    (each.edge.activity.event == activity.event && goes_further)
                        .then_some(Prospect { gain: f64::from(is_own), importance: 0.0 })
                }
                _ => {
                    let earned =
                        Some(self.earned_by(each)).filter(|&earned| earned > greatest).unwrap_or(0.0);
                    let goes_on = goes_further
                        && (each.is_new || each.edge.activity.event == taken.edge.activity.event);
                    let gains = earned > 0.0 || each.edge.importance > node.importance;
                    (each.delay.is_none() || gains || goes_on)
                        .then_some(Prospect { gain: earned, importance: each.edge.importance })
                }
            };
            promising.extend(prospect.map(|prospect| (index, prospect)));
        }
        let best = promising
            .iter()
            .map(|&(_, prospect)| prospect)
            .reduce(|best, next| if next > best { next } else { best })?;
        promising.retain(|(_, prospect)| {
            prospect.gain == best.gain && (prospect.importance - best.importance).abs() < 1e-9
        });
        let mut like: Vec<_> = promising.into_iter().map(|(index, _)| index).collect();
        like.sort_by(|&one, &other| moves[other].rate.total_cmp(&moves[one].rate));
        let event = moves[*like.first()?].edge.activity.event;
        like.retain(|&index| moves[index].edge.activity.event == event);
        Some(like)
    }

    /// At once, beyond what the origin earns.
    fn earned_by(&mut self, each: &Move) -> f64 {
        let measure = self.chain.measure;
        self.machine.load(&each.words);
        if measure.has_goal() {
            return if measure.conditions(&*self.machine).is_goal { f64::MAX } else { 0.0 };
        }
        // The rate of a state in which no time passes may well fault.
        let excess = catch(|| (measure.rate(&*self.machine) - self.start.reward_rate).abs());
        each.edge.impulse.abs() + excess.unwrap_or(0.0)
    }
}

impl Move {
    /// Whether it leads back from where `taken` led, or is something that has come with that state.
    fn leaves(&self, taken: &Move) -> bool {
        self.is_new || self.distance < taken.distance
    }

    fn rate_within(&self, time: f64) -> f64 {
        self.rate * self.delay.as_ref().map_or(1.0, |delay| hazard_over_mean(delay, time))
    }

    /// Of a short time, with which the chance of its delay ending by then grows.
    fn power(&self, time: f64) -> f64 {
        let power = 1.0 + (self.rate_within(time) / self.rate_within(time / 2.0)).log2();
        if power.is_finite() { power.clamp(0.1, 50.0) } else { 1.0 }
    }
}

/// Positive 0 if there are none, which `sum` would not give.
fn total_rate<'m>(moves: impl Iterator<Item = &'m Move>) -> f64 {
    moves.fold(0.0, |total, each| total + each.rate)
}

/// The factor by which a queue's tail falls with each place: by a diffusion approximation,
/// and for Poisson arrivals no less than about that of M/D/1 at a light load.
fn decay_of_queue(load: f64, arrivals: &Distribution, service: &Distribution) -> f64 {
    let diffusion = load.powf(2.0 / (variability(arrivals) + variability(service)));
    if matches!(arrivals, Distribution::Exp { .. }) {
        diffusion.max(load / (2.0 - load.ln()))
    } else {
        diffusion
    }
}

fn is_same(one: Activity, other: Activity) -> bool {
    (one.event, one.instance) == (other.event, other.instance)
}

/// A change in a double's word counts as one step.
fn distance(words: &[i64], other: &[i64]) -> f64 {
    let step = |(one, other): (&i64, &i64)| match one.abs_diff(*other) {
        gap @ 0..1_000_000 => gap as f64,
        _ => 1.0,
    };
    words.iter().zip(other).map(step).sum::<f64>() + words.len().abs_diff(other.len()) as f64
}

/// Gosper's form of Stirling's formula, which is good to 1% from 0.1 on.
fn log_factorial(x: f64) -> f64 {
    x * x.ln() - x + ((2.0 * x + 1.0 / 3.0) * std::f64::consts::PI).ln() / 2.0
}
