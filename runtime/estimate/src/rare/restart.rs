//! RESTART (Villén-Altamirano and Villén-Altamirano, 1991). A path that passes a threshold is
//! repeated from there, and each repetition ends when it falls back below it. What is earned at a
//! level is divided by how many paths are there for each real one.

use super::chain::Chain;
use super::chain_walker::ChainWalker;
use super::checks::RareChecks;
use super::clock_walker::ClockWalker;
use super::guide::Guide;
use super::levels::Levels;
use super::measure::{Measure, Path};
use super::regeneration::find_regeneration;
use super::sampling::{Sampler, Trial, TrialDesign, TrialValues};
use super::trials::{Abort, Estimator};
use super::walker::{PathContext, Walker};
use crate::results::{Failure, Refusal, RewardId};
use crate::timescales::trial_length;
use raylc_core::random::below;
use raylc_core::schema::RewardKind;
use std::sync::atomic::Ordering::Relaxed;

struct Splitting<'a> {
    measure: &'a Measure<'a>,
    levels: Levels,
    /// For each level, the paths there for each real one.
    copies: Vec<f64>,
    /// The events of a long-run trial's warm-up.
    length: u64,
}

/// Of a long-run trial.
struct Half {
    earned: f64,
    time: f64,
}

/// Repetitions that are still to be made from one point.
struct Pending<W> {
    path: Path<W>,
    /// They end below this level.
    floor: usize,
    count: f64,
}

pub fn estimate(mut sampler: Sampler, measure: &Measure) -> Result<(), Failure> {
    let study = measure.study;
    let mut chain = Chain::new(measure);
    let regeneration = sampler.prepare(|context| find_regeneration(&chain, context))?;
    let guide = sampler.prepare(|_| {
        chain.list();
        Guide::of(&chain, regeneration.as_ref())
            .filter(|_| !measure.declared().has_importance && !chain.is_unlistable.load(Relaxed))
    })?;
    let mut checks = RareChecks::of(&chain, regeneration.as_ref(), guide.as_ref());
    let mut length = 2000.max(100 * study.size());
    if measure.kind == RewardKind::SteadyState {
        match trial_length(study, RewardId { reward: measure.reward, object: measure.object }, length) {
            Ok(longer) => length = longer,
            Err(unseen) => checks.slow = Some(unseen),
        }
    }
    if study.is_markov()
        && !chain.is_unlistable.load(Relaxed)
        && !study.options.uses_reference_engine()
        && (guide.is_some() || study.size() < 20)
    {
        with_walker(sampler, measure, Some(&chain), checks, length, |context| {
            ChainWalker::at(&chain, guide.as_ref(), &chain.initial, context)
        })
    } else {
        with_walker(sampler, measure, None, checks, length, |context| {
            ClockWalker::new(
                measure,
                guide.as_ref().map(|guide| (&chain, guide)),
                study.instance.machine(),
                context,
            )
        })
    }
}

fn with_walker<W: Walker>(
    mut sampler: Sampler,
    measure: &Measure,
    chain: Option<&Chain>,
    checks: RareChecks,
    length: u64,
    start: impl Fn(&mut PathContext) -> W + Sync,
) -> Result<(), Failure> {
    let monitor = sampler.executor.monitor;
    let levels = sampler.prepare(|context| Levels::find(measure, &start(context), monitor, context))?;
    let mut copies = vec![1.0];
    let mut wanted = 1.0;
    for (level, probability) in levels.chances.iter().enumerate() {
        wanted /= probability;
        copies.push(copies[level] * f64::max(1.0, (wanted / copies[level]).round()));
    }
    let splitting = Splitting { measure, levels, copies, length };
    let is_steady = measure.kind == RewardKind::SteadyState;
    let design = TrialDesign {
        estimator: Estimator::Mean,
        block: if is_steady { 1 } else { 64 },
        is_quick: chain.is_some(),
    };
    sampler.run(design, checks, |trial| {
        let walker = start(&mut trial.context);
        let value =
            if is_steady { splitting.long_run(walker, trial)? } else { splitting.one_path(walker, trial)? };
        match chain {
            Some(chain) if chain.is_unlistable.load(Relaxed) => {
                Err(Abort::Refused(Refusal::UnlistableInDepth))
            }
            _ => Ok(TrialValues::of(value)),
        }
    })
}

impl Splitting<'_> {
    fn level<W: Walker>(&self, path: &Path<W>) -> usize {
        self.levels.level_of(path.walker.importance())
    }

    fn one_path<W: Walker>(&self, walker: W, trial: &mut Trial) -> Result<f64, Abort> {
        let (mut path, mut total) = self.measure.begin(walker, 0.0);
        let mut pending = Vec::new();
        while !path.is_over {
            total += self.step(&mut path, &mut pending, trial)? + self.repeat_all(&mut pending, trial)?;
        }
        Ok(total)
    }

    /// The mean reward of one main trial, over whole excursions from the lowest level after a warm-up.
    fn long_run<W: Walker>(&self, walker: W, trial: &mut Trial) -> Result<f64, Abort> {
        let study = self.measure.study;
        let (mut path, _) = self.measure.begin(walker, 0.0);
        let length = self.length;
        let is_warm = |steps, now| study.options.warmup.map_or(steps >= length, |time| now >= time);
        self.stretch(&mut path, None, trial, length, is_warm)?;
        let mut pending = Vec::new();
        let mut run_half = || {
            let began = path.walker.now();
            let is_long = |steps, now| steps >= length / 4 && now > began;
            let earned = self.stretch(&mut path, Some(&mut pending), trial, length, is_long)?;
            Ok(Half { earned, time: path.walker.now() - began })
        };
        let first = run_half()?;
        let second = run_half()?;
        // The jackknife: a ratio is biased by one over its length, so the halves have twice the bias of the whole.
        let whole = (first.earned + second.earned) / (first.time + second.time);
        Ok(2.0 * whole - f64::midpoint(first.earned / first.time, second.earned / second.time))
    }

    /// Follows a path until it is at the lowest level after it `is_long` enough, by its steps and its
    /// time. Returns what it earned; without room for `pending` repetitions it is not split, and earns nothing.
    fn stretch<W: Walker>(
        &self,
        path: &mut Path<W>,
        mut pending: Option<&mut Vec<Pending<W>>>,
        trial: &mut Trial,
        usual_steps: u64,
        is_long: impl Fn(u64, f64) -> bool,
    ) -> Result<f64, Abort> {
        // A few steps more, so that a periodic model begins and ends a stretch in the same phases.
        let mut total = 0.0;
        let mut extra = below(&mut trial.context.random, usual_steps as usize / 32);
        for steps in 0..1000 * usual_steps {
            match is_long(steps, path.walker.now()) {
                _ if path.is_over => return Err(Abort::Refused(Refusal::Dies)),
                true if extra > 0 => extra -= 1,
                true if self.level(path) == 0 => return Ok(total),
                _ => {}
            }
            trial.check()?;
            match &mut pending {
                Some(pending) => {
                    total += self.step(path, pending, trial)? + self.repeat_all(pending, trial)?
                }
                None => _ = self.measure.advance(path, &mut trial.context),
            }
        }
        Err(Abort::Refused(Refusal::DoesNotReturn))
    }

    /// Moves a path on, and notes the repetitions that this calls for. Returns its weighted earnings.
    fn step<W: Walker>(
        &self,
        path: &mut Path<W>,
        pending: &mut Vec<Pending<W>>,
        trial: &mut Trial,
    ) -> Result<f64, Abort> {
        trial.check()?;
        let before = self.level(path);
        let earned = self.measure.advance(path, &mut trial.context) / self.copies[before];
        if path.has_died && self.measure.kind == RewardKind::SteadyState {
            return Err(Abort::Refused(Refusal::Dies));
        }
        for floor in (before + 1..=self.level(path)).filter(|_| !path.is_over) {
            let count = ((self.copies[floor] - self.copies[floor - 1]) / self.copies[before]).round();
            pending.extend((count > 0.0).then(|| Pending { path: path.clone(), floor, count }));
        }
        Ok(earned)
    }

    /// Depth first, so that only a few paths for each level are ever held.
    fn repeat_all<W: Walker>(&self, pending: &mut Vec<Pending<W>>, trial: &mut Trial) -> Result<f64, Abort> {
        let mut total = 0.0;
        while let Some(last) = pending.last_mut() {
            let mut path = last.path.clone();
            let floor = last.floor;
            let mut born = Vec::new();
            last.count -= 1.0;
            pending.pop_if(|last| last.count < 1.0);
            path.walker.make_independent(&mut trial.context);
            while !path.is_over && self.level(&path) >= floor && born.is_empty() {
                total += self.step(&mut path, &mut born, trial)?;
            }
            // One that has split goes on later, as a single repetition of itself.
            if !born.is_empty() {
                pending.push(Pending { path, floor, count: 1.0 });
                pending.append(&mut born);
            }
        }
        Ok(total)
    }
}
