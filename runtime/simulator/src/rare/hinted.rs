//! Importance sampling with the model's `isdelay`s, as in SimGine (Khalili et al., 2013). The path is
//! run on the biased delays. For as long as a biased clock runs, the likelihood ratio takes the ratio
//! of the two survival functions, and when it fires that of the two hazard rates.

use super::blind_spots::BlindSpots;
use super::chain::Chain;
use super::guide::Home;
use super::hinted_chain::{BiasedWalker, biased_nodes};
use super::question::{Path, Question};
use super::sampling::{DIES, Design, Halt, Sample, Sampler, Trial};
use super::walkers::{Chance, ClockWalker, Walker};
use crate::results::Failure;
use crate::statistics::Moments;
use raylc_core::distribution::Distribution;
use raylc_core::fault::catch;
use raylc_core::model::{Activity, Blocker, Condition, Context, Delay, Machine};
use raylc_core::schema::{Memory, RewardKind, Schema};
use std::any::Any;
use std::cell::RefCell;
use std::collections::BTreeMap;

const NO_DENSITY: &str = "an `isdelay` stands for a delay that has no density, or has none itself";
const EXCLUDES: &str =
    "an `isdelay` rules out times that the real delay can take, so the result would be too small";

const TOO_STRONG: &str = "the `isdelay` bias is too strong: the trials end early, and miss the paths that most real runs take first; weaken it, or use `--method restart` or `solve`";
/// The instances of events up to which the usual state is looked for, which takes their square.
const MOST_FOR_HOME: u64 = 200;
const FEWEST_TO_JUDGE: u64 = 1000;

/// A clock that was drawn from its `isdelay`.
#[derive(Clone)]
struct Draw {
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
    draws: RefCell<BTreeMap<Activity, Draw>>,
}

pub fn estimate(sampler: Sampler, question: &Question) -> Result<(), Failure> {
    let objection = match question.kind {
        RewardKind::Until => misses_paths,
        RewardKind::Probability => misses_late_paths,
        _ => Design::default().objection,
    };
    let mut chain = Chain::new(question);
    // A fault is left for a trial to meet.
    let find_home = || Home::find(&chain, &mut Chance::new(question.study, u64::MAX));
    let home = (question.study.size() <= MOST_FOR_HOME).then(|| catch(find_home).ok()?).flatten();
    if question.study.is_markov() {
        chain.list();
    }
    let nodes = biased_nodes(&chain);
    let design = Design { objection, is_quick: nodes.is_some(), ..Design::default() };
    sampler.run(design, &BlindSpots::of(&chain, home.as_ref(), None), |trial| match &nodes {
        Some(nodes) => path_on_chain(question, BiasedWalker::new(&chain, nodes), trial),
        None => path_on_clocks(question, trial),
    })
}

/// The likelihood ratios of whole paths average 1. What they lack is the chance of the paths that no
/// trial has taken, and every path adds to an `until`.
fn misses_paths([_, ratios, ..]: &[Moments; 4]) -> Option<&'static str> {
    (ratios.count >= FEWEST_TO_JUDGE && ratios.mean() + 4.0 * ratios.standard_error() < 0.99)
        .then_some(TOO_STRONG)
}

/// Unseen paths add nothing to a probability if they miss the goal, but that cannot be assumed where
/// hardly a trial has been through the later half of the time.
fn misses_late_paths(parts: &[Moments; 4]) -> Option<&'static str> {
    misses_paths(parts).filter(|_| parts[2].mean() < 1e-3)
}

fn biased_of<'w>(walker: &'w ClockWalker) -> &'w Biased {
    (walker.engine.machine() as &dyn Any).downcast_ref().expect("the walker was given a biased machine")
}

fn path_on_chain(question: &Question, walker: BiasedWalker, trial: &mut Trial) -> Result<Sample, Halt> {
    let (mut path, mut total) = question.begin(walker, 0.0);
    while !path.is_over {
        trial.check()?;
        let earned = question.advance(&mut path, &mut trial.chance);
        total += weighted(earned, path.walker.log_ratio);
    }
    sample_of(question, &path, total, path.walker.log_ratio)
}

fn path_on_clocks(question: &Question, trial: &mut Trial) -> Result<Sample, Halt> {
    let study = question.study;
    let machine = Biased { schema: study.schema, inner: study.instance.machine(), draws: RefCell::default() };
    let (mut path, mut total) =
        question.begin(ClockWalker::new(question, None, Box::new(machine), &mut trial.chance), 0.0);
    let (mut log_ratio, mut running) = (0.0f64, Vec::new());
    while !path.is_over {
        trial.check()?;
        let (agenda, began) = (path.walker.engine.agenda(), path.walker.now());
        biased_of(&path.walker).list_running(&agenda, &mut running)?;
        let earned = question.advance(&mut path, &mut trial.chance);
        let (mut draws, now) = (biased_of(&path.walker).draws.borrow_mut(), path.walker.now());
        for (activity, speed, due) in running.drain(..) {
            log_ratio += draws
                .get_mut(&activity)
                .map_or(0.0, |draw| draw.run(speed * (now - began), due == Some(now)));
        }
        total += weighted(earned, log_ratio);
    }
    sample_of(question, &path, total, log_ratio)
}

fn weighted(earned: f64, log_ratio: f64) -> f64 {
    if earned == 0.0 { 0.0 } else { earned * log_ratio.exp() }
}

/// A path's weighted earnings, its likelihood ratio, and whether it lasted half the time.
fn sample_of(
    question: &Question,
    path: &Path<impl Walker>,
    total: f64,
    log_ratio: f64,
) -> Result<Sample, Halt> {
    if path.has_died && question.kind == RewardKind::Until {
        return Err(Halt::Unsuited(DIES));
    }
    let has_lasted = 2.0 * path.walker.now() > question.to || path.has_died;
    Ok(Sample([total, log_ratio.exp(), f64::from(has_lasted), 0.0]))
}

impl Draw {
    /// Returns the logarithm of the ratio's factor for this much more work, at whose end it may fire.
    fn run(&mut self, work: f64, fires: bool) -> f64 {
        self.age += work;
        let (from, to) = (self.outlasts, self.outlasts.max(self.age));
        self.outlasts = to;
        let log_chance = |delay: &Distribution| if fires { delay.log_density(to) } else { delay.log_survival(to) } - delay.log_survival(from);
        let real = log_chance(&self.real.distribution);
        if real.is_nan() { f64::NEG_INFINITY } else { real - log_chance(&self.biased) }
    }
}

impl Biased {
    /// Picks out the biased clocks, and brings their exponential rates up to date.
    fn list_running(
        &self,
        agenda: &[(Activity, f64, Option<f64>)],
        running: &mut Vec<(Activity, f64, Option<f64>)>,
    ) -> Result<(), Halt> {
        running.extend(
            agenda.iter().filter(|entry| entry.1 > 0.0 && self.draws.borrow().contains_key(&entry.0)),
        );
        for (&activity, draw) in self.draws.borrow_mut().iter_mut() {
            if !running.iter().any(|entry| entry.0 == activity) {
                draw.age = if self.schema.events[activity.event as usize].memory == Memory::Repeat {
                    0.0
                } else {
                    draw.age
                };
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
                .ok_or(Halt::Unsuited(NO_DENSITY))?;
            let never = Distribution::Exp { rate: 0.0 };
            if draw.real.distribution != never
                && (draw.biased == never || biased.least > real.least || biased.greatest < real.greatest)
            {
                return Err(Halt::Unsuited(EXCLUDES));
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
        self.draws
            .borrow_mut()
            .insert(activity, Draw { real, biased: biased.distribution.clone(), age: 0.0, outlasts: 0.0 });
        biased
    }

    fn followed_rate(&self, activity: Activity, arm: u32) -> f64 {
        match self.draws.borrow().get(&activity) {
            Some(&Draw { biased: Distribution::Exp { rate }, .. }) => {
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
