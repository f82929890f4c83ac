//! Importance sampling of a Markov model with no `isdelay`, by an approximation of the change of measure
//! that has zero variance: each move is drawn by its probability times its prospect of reaching the rare
//! event. Against a horizon, holding times are forced to fit. Once the rare event is reached, the path
//! goes on unbiased.

use super::chain::{Chain, Edge, StateRef};
use super::chain_walker::{ChainWalker, CurrentState};
use super::checks::RareChecks;
use super::guide::{Guide, Regeneration};
use super::levels::Levels;
use super::measure::Measure;
use super::regeneration::find_regeneration;
use super::sampling::{Sampler, Trial, TrialDesign, TrialValues};
use super::trials::{Abort, Estimator};
use super::walker::Walker;
use crate::results::{Failure, Refusal};
use raylc_core::random::{choose, uniform};
use raylc_core::schema::RewardKind;
use std::sync::atomic::Ordering::Relaxed;

const LONGEST_CYCLE: u64 = 10_000_000;

enum Steering {
    Listed(Guide),
    /// The rare event is beyond the states that can be listed, so the model's importance steers.
    Learned(Levels),
}

struct ZeroVariance<'a> {
    chain: &'a Chain<'a>,
    steering: Steering,
    regeneration: Option<Regeneration>,
    /// Where a cycle ends, for the rewards that are found by regeneration.
    end: Option<StateRef>,
}

pub fn estimate(mut sampler: Sampler, measure: &Measure) -> Result<(), Failure> {
    let monitor = sampler.executor.monitor;
    let mut chain = Chain::new(measure);
    let (regeneration, steering) = sampler.prepare(|context| {
        let regeneration = find_regeneration(&chain, context);
        chain.list();
        let steering = Guide::of(&chain, regeneration.as_ref()).map(Steering::Listed).unwrap_or_else(|| {
            Steering::Learned(Levels::find(
                measure,
                &ChainWalker::at(&chain, None, &chain.initial, context),
                monitor,
                context,
            ))
        });
        (regeneration, steering)
    })?;
    let regenerates = matches!(measure.kind, RewardKind::SteadyState | RewardKind::Until);
    if regenerates
        && (regeneration.is_none()
            || chain.states.iter().any(|node| node.edges.is_empty() && !node.conditions.is_goal))
    {
        sampler.refuse(Refusal::Dies);
        return Ok(());
    }
    let end = regeneration
        .as_ref()
        .filter(|_| regenerates)
        .map(|regeneration| chain.reference_to(&regeneration.words));
    let guide = if let Steering::Listed(guide) = &steering { Some(guide) } else { None };
    let checks = RareChecks::of(&chain, regeneration.as_ref(), guide);
    let sampling = ZeroVariance { chain: &chain, steering, regeneration, end };
    let estimator = match measure.kind {
        RewardKind::SteadyState => Estimator::CycleRatio,
        RewardKind::Until => Estimator::CycleUntil,
        _ => Estimator::Mean,
    };
    let design =
        TrialDesign { estimator, block: 64, is_quick: matches!(sampling.steering, Steering::Listed(_)) };
    sampler.run(design, checks, |trial| {
        let sample = sampling.sample(trial)?;
        if chain.is_unlistable.load(Relaxed) { Err(Abort::Refused(Refusal::Unlistable)) } else { Ok(sample) }
    })
}

struct PlainPath {
    earned: f64,
    time: f64,
    has_regenerated: bool,
}

impl<'a> ZeroVariance<'a> {
    fn walker(&self, words: &[i64], trial: &mut Trial) -> ChainWalker<'a> {
        ChainWalker::at(self.chain, None, words, &mut trial.context)
    }

    fn sample(&self, trial: &mut Trial) -> Result<TrialValues, Abort> {
        let start = self.walker(&self.chain.initial, trial);
        let (Some(regeneration), Some(end)) = (&self.regeneration, &self.end) else {
            return Ok(TrialValues::of(self.weighted(start, trial)?));
        };
        let regeneration = self.walker(&regeneration.words, trial);
        let is_until = self.chain.measure.kind == RewardKind::Until;
        let rare = self.weighted(regeneration.clone(), trial)?;
        let cycle = self.plain(regeneration, 0.0, trial)?;
        // The way from the start shows the mean time its beginning, and the long run that it regenerates.
        let first = if start.is_at(end) || !is_until && !trial.is_first {
            PlainPath { earned: 0.0, time: 0.0, has_regenerated: true }
        } else {
            self.plain(start, 0.0, trial)?
        };
        Ok(TrialValues(if is_until {
            [rare, cycle.earned, first.earned, f64::from(first.has_regenerated)]
        } else {
            [rare, cycle.time, 0.0, 0.0]
        }))
    }

    /// Follows a path without bias to its end.
    fn plain(&self, walker: ChainWalker, impulse: f64, trial: &mut Trial) -> Result<PlainPath, Abort> {
        let (mut path, mut earned) = self.chain.measure.begin(walker, impulse);
        for step in 0.. {
            if path.is_over {
                break;
            }
            earned += self.chain.measure.advance(&mut path, &mut trial.context);
            match &self.end {
                Some(_) if path.has_died => return Err(Abort::Refused(Refusal::Dies)),
                Some(_) if step > LONGEST_CYCLE => return Err(Abort::Refused(Refusal::DoesNotReturn)),
                Some(end) if path.walker.is_at(end) => {
                    return Ok(PlainPath { earned, time: path.walker.now(), has_regenerated: true });
                }
                _ => trial.check()?,
            }
        }
        Ok(PlainPath { earned, time: path.walker.now(), has_regenerated: false })
    }

    fn prospect(&self, edge: &Edge, left: f64, own: f64) -> f64 {
        match &self.steering {
            Steering::Listed(guide) => guide.prospect(self.chain, edge, left, own),
            _ if self.chain.hits(edge) => 1.0,
            _ if self.end.as_ref() == Some(&edge.to) => 0.0,
            Steering::Learned(levels) => levels.prospect(edge.importance),
        }
    }

    /// The events that must still fit into the time that is left.
    fn distance(&self, walker: &ChainWalker) -> usize {
        match (&self.steering, &walker.node) {
            (Steering::Listed(guide), CurrentState::Listed(number, _))
                if guide.distances[*number] < usize::MAX =>
            {
                guide.distances[*number]
            }
            (Steering::Learned(levels), node) => levels.thresholds.len() - levels.level_of(node.importance),
            _ => 1,
        }
    }

    /// What a biased path earns, or for `until` whether it hits, times its likelihood ratio.
    fn weighted(&self, mut walker: ChainWalker, trial: &mut Trial) -> Result<f64, Abort> {
        let measure = self.chain.measure;
        let mut log_ratio = 0.0;
        let mut impulse = 0.0;
        let mut own = match (&self.steering, &walker.node) {
            (Steering::Listed(guide), CurrentState::Listed(number, _)) => {
                guide.chances[*number].max(f64::MIN_POSITIVE)
            }
            _ => 1.0,
        };
        let mut prospects = Vec::new();
        while !self.chain.is_target(&walker.node) && impulse == 0.0 {
            let node = walker.node.clone();
            let left = measure.to - walker.now;
            if node.edges.is_empty() || left <= 0.0 && node.total_rate.is_finite() {
                return Ok(0.0);
            }
            if left.is_finite() && node.total_rate.is_finite() {
                let rate = node.total_rate + self.distance(&walker).saturating_sub(1) as f64 / left;
                let fits = -(-rate * left).exp_m1();
                let hold = -(-uniform(&mut trial.context.random) * fits).ln_1p() / rate;
                log_ratio += (node.total_rate * fits / rate).ln() + (rate - node.total_rate) * hold;
                walker.now += hold;
            }
            prospects.clear();
            prospects.extend(node.edges.iter().map(|edge| self.prospect(edge, measure.to - walker.now, own)));
            let shares =
                || node.edges.iter().zip(&prospects).map(|(edge, prospect)| edge.probability * prospect);
            let whole: f64 = shares().sum();
            if whole == 0.0 {
                return Ok(0.0);
            }
            let chosen = choose(&mut trial.context.random, shares().map(|share| share / whole));
            let edge = &node.edges[chosen];
            log_ratio += (whole / prospects[chosen]).ln();
            own = prospects[chosen];
            impulse = if self.chain.hits(edge) { edge.impulse } else { 0.0 };
            walker.follow(edge, &mut trial.context);
            if impulse != 0.0 || walker.node.conditions.is_goal {
                trial.context.note_earning(if impulse == 0.0 { 1.0 } else { impulse });
            }
            trial.check()?;
            if self.end.as_ref().is_some_and(|end| walker.is_at(end)) {
                return Ok(log_ratio.exp() * impulse);
            }
        }
        Ok(log_ratio.exp()
            * if measure.kind == RewardKind::Until {
                1.0
            } else {
                self.plain(walker, impulse, trial)?.earned
            })
    }
}
