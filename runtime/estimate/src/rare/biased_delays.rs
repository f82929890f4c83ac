//! Importance sampling with the model's `isdelay`s, as in SimGine (Khalili et al., 2013). The path is
//! run on the biased delays. For as long as a biased clock runs, the likelihood ratio takes the ratio
//! of the two survival functions, and when it fires that of the two hazard rates.

use super::biased_chain::{BiasedWalker, biased_states};
use super::chain::Chain;
use super::checks::RareChecks;
use super::clock_walker::ClockWalker;
use super::measure::{Measure, Path};
use super::regeneration::find_regeneration;
use super::sampling::{Sampler, Trial, TrialDesign, TrialValues};
use super::trials::{Abort, Estimator};
use super::walker::{PathContext, Walker};
use crate::reference::Scheduled;
use crate::results::{Failure, Refusal};
use raylc_core::distribution::Distribution;
use raylc_core::fault::catch;
use raylc_core::model::{Activity, Blocker, Condition, Context, Delay, Machine};
use raylc_core::schema::{Memory, RewardKind, Schema};
use std::any::Any;
use std::cell::RefCell;
use std::collections::BTreeMap;

/// The instances of events up to which the usual state is looked for, which takes their square.
const MOST_FOR_REGENERATION: u64 = 200;

/// A clock that was drawn from its `isdelay`.
#[derive(Clone)]
struct BiasedDraw {
    real: Delay,
    biased: Distribution<'static>,
    /// The work done on it, and the most that it is already known to outlast.
    age: f64,
    outlasts: f64,
}

/// A model with its `isdelay`s in place of its delays.
struct Biased {
    schema: &'static Schema,
    inner: Box<dyn Machine>,
    draws: RefCell<BTreeMap<Activity, BiasedDraw>>,
}

pub fn estimate(sampler: Sampler, measure: &Measure) -> Result<(), Failure> {
    let estimator = match measure.kind {
        RewardKind::Until => Estimator::WeightedUntil,
        RewardKind::Probability => Estimator::WeightedChance,
        _ => Estimator::Mean,
    };
    let mut chain = Chain::new(measure);
    // A fault is left for a trial to meet.
    let pilot = || find_regeneration(&chain, &mut PathContext::new(measure.study, u64::MAX));
    let regeneration = (measure.study.size() <= MOST_FOR_REGENERATION).then(|| catch(pilot).ok()?).flatten();
    if measure.study.is_markov() {
        chain.list();
    }
    let states = biased_states(&chain);
    let design = TrialDesign { estimator, block: 256, is_quick: states.is_some() };
    sampler.run(design, RareChecks::of(&chain, regeneration.as_ref(), None), |trial| match &states {
        Some(states) => path_on_chain(measure, BiasedWalker::new(&chain, states), trial),
        None => path_on_clocks(measure, trial),
    })
}

fn biased_of<'w>(walker: &'w ClockWalker) -> &'w Biased {
    (walker.engine.machine() as &dyn Any).downcast_ref().expect("the walker was given a biased machine")
}

fn path_on_chain(measure: &Measure, walker: BiasedWalker, trial: &mut Trial) -> Result<TrialValues, Abort> {
    let (mut path, mut total) = measure.begin(walker, 0.0);
    while !path.is_over {
        trial.check()?;
        let earned = measure.advance(&mut path, &mut trial.context);
        total += weighted(earned, path.walker.log_ratio);
    }
    sample_of(measure, &path, total, path.walker.log_ratio)
}

fn path_on_clocks(measure: &Measure, trial: &mut Trial) -> Result<TrialValues, Abort> {
    let study = measure.study;
    let machine = Biased { schema: study.schema, inner: study.instance.machine(), draws: RefCell::default() };
    let (mut path, mut total) =
        measure.begin(ClockWalker::new(measure, None, Box::new(machine), &mut trial.context), 0.0);
    let mut log_ratio = 0.0f64;
    let mut running = Vec::new();
    while !path.is_over {
        trial.check()?;
        let event_list = path.walker.engine.event_list();
        let began = path.walker.now();
        biased_of(&path.walker).list_running(&event_list, &mut running)?;
        let earned = measure.advance(&mut path, &mut trial.context);
        let mut draws = biased_of(&path.walker).draws.borrow_mut();
        let now = path.walker.now();
        for Scheduled { activity, speed, due } in running.drain(..) {
            log_ratio += draws.get_mut(&activity).map_or(0.0, |draw| {
                let end = if due == Some(now) { ClockAtEnd::Fires } else { ClockAtEnd::GoesOn };
                draw.run(speed * (now - began), end)
            });
        }
        total += weighted(earned, log_ratio);
    }
    sample_of(measure, &path, total, log_ratio)
}

fn weighted(earned: f64, log_ratio: f64) -> f64 {
    if earned == 0.0 { 0.0 } else { earned * log_ratio.exp() }
}

/// A path's weighted earnings, its likelihood ratio, and whether it lasted half the time.
fn sample_of(
    measure: &Measure,
    path: &Path<impl Walker>,
    total: f64,
    log_ratio: f64,
) -> Result<TrialValues, Abort> {
    if path.has_died && measure.kind == RewardKind::Until {
        return Err(Abort::Refused(Refusal::Dies));
    }
    let has_lasted = 2.0 * path.walker.now() > measure.to || path.has_died;
    Ok(TrialValues([total, log_ratio.exp(), f64::from(has_lasted), 0.0]))
}

#[derive(Clone, Copy, PartialEq)]
enum ClockAtEnd {
    GoesOn,
    Fires,
}

impl BiasedDraw {
    /// Returns the logarithm of the ratio's factor for this much more work, at whose end it may fire.
    fn run(&mut self, work: f64, end: ClockAtEnd) -> f64 {
        self.age += work;
        let from = self.outlasts;
        let to = self.outlasts.max(self.age);
        self.outlasts = to;
        let log_chance = |delay: &Distribution| {
            let at_end =
                if end == ClockAtEnd::Fires { delay.log_density(to) } else { delay.log_survival(to) };
            at_end - delay.log_survival(from)
        };
        let real = log_chance(&self.real.distribution);
        if real.is_nan() { f64::NEG_INFINITY } else { real - log_chance(&self.biased) }
    }
}

impl Biased {
    /// Picks out the biased clocks, and brings their exponential rates up to date.
    fn list_running(&self, event_list: &[Scheduled], running: &mut Vec<Scheduled>) -> Result<(), Abort> {
        running.extend(
            event_list
                .iter()
                .filter(|entry| entry.speed > 0.0 && self.draws.borrow().contains_key(&entry.activity)),
        );
        for (&activity, draw) in self.draws.borrow_mut().iter_mut() {
            if !running.iter().any(|entry| entry.activity == activity) {
                if self.schema.events[activity.event as usize].memory == Memory::Repeat {
                    draw.age = 0.0;
                }
                continue;
            }
            if let Distribution::Exp { rate } = &mut draw.real.distribution {
                *rate = self.inner.followed_rate(activity, draw.real.arm);
            }
            if let Distribution::Exp { rate } = &mut draw.biased {
                *rate = self.biased_rate(activity).unwrap_or(*rate);
            }
            let (real, biased) = draw
                .real
                .distribution
                .support()
                .zip(draw.biased.support())
                .ok_or(Abort::Refused(Refusal::NoDensity))?;
            let never = Distribution::Exp { rate: 0.0 };
            if draw.real.distribution != never
                && (draw.biased == never || biased.least > real.least || biased.greatest < real.greatest)
            {
                return Err(Abort::Refused(Refusal::BiasExcludesTimes));
            }
        }
        Ok(())
    }

    fn biased_rate(&self, activity: Activity) -> Option<f64> {
        let distribution =
            self.inner.biased_delay(activity, &mut raylc_core::outcomes::Outcomes::default()).distribution;
        if let Distribution::Exp { rate } = distribution { Some(rate) } else { None }
    }
}

impl Machine for Biased {
    fn delay(&self, activity: Activity, context: &mut dyn Context) -> Delay {
        let real = self.inner.delay(activity, context);
        self.draws.borrow_mut().remove(&activity);
        if !self.schema.events[activity.event as usize].has_biased_delay {
            return real;
        }
        let biased = self.inner.biased_delay(activity, context);
        if biased.distribution.is_discrete() && biased.distribution == real.distribution {
            return real;
        }
        self.draws.borrow_mut().insert(
            activity,
            BiasedDraw { real, biased: biased.distribution.clone(), age: 0.0, outlasts: 0.0 },
        );
        biased
    }

    fn followed_rate(&self, activity: Activity, arm: u32) -> f64 {
        match self.draws.borrow().get(&activity) {
            Some(&BiasedDraw { biased: Distribution::Exp { rate }, .. }) => {
                self.biased_rate(activity).unwrap_or(rate)
            }
            _ => self.inner.followed_rate(activity, arm),
        }
    }

    fn fork(&self) -> Box<dyn Machine> {
        Box::new(Self { schema: self.schema, inner: self.inner.fork(), draws: self.draws.clone() })
    }

    fn copy_from(&mut self, other: &dyn Machine) {
        let other: &Self = (other as &dyn Any).downcast_ref().expect("a biased machine");
        self.inner.copy_from(&*other.inner);
        self.draws.clone_from(&other.draws);
    }

    fn store(&self, words: &mut Vec<i64>) {
        self.inner.store(words);
    }

    fn load(&mut self, words: &[i64]) {
        self.inner.load(words);
    }

    fn activities(&self, enabled: &mut Vec<(Activity, f64)>) {
        self.inner.activities(enabled);
    }

    fn biased_delay(&self, activity: Activity, context: &mut dyn Context) -> Delay {
        self.inner.biased_delay(activity, context)
    }

    fn priority(&self, activity: Activity, context: &mut dyn Context) -> f64 {
        self.inner.priority(activity, context)
    }

    fn weight(&self, activity: Activity, context: &mut dyn Context) -> f64 {
        self.inner.weight(activity, context)
    }

    fn reactivates(&self, activity: Activity, context: &mut dyn Context) -> bool {
        self.inner.reactivates(activity, context)
    }

    fn fire(&mut self, activity: Activity, context: &mut dyn Context) {
        self.inner.fire(activity, context);
    }

    fn blocker(&self, event: usize, instance: usize) -> Option<Blocker> {
        self.inner.blocker(event, instance)
    }

    fn rate(&self, reward: usize, object: usize) -> f64 {
        self.inner.rate(reward, object)
    }

    fn holds(&self, reward: usize, object: usize, condition: Condition) -> bool {
        self.inner.holds(reward, object, condition)
    }

    fn importance(&self, reward: usize, object: usize) -> f64 {
        self.inner.importance(reward, object)
    }
}
