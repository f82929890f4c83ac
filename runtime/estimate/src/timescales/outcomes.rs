//! The rare outcomes of an event: an unlikely arm of a `case`, a branch on a `sample` that is
//! hardly ever taken, or a slow phase of its delay.

use super::typical::TypicalContext;
use raylc_core::distribution::Distribution;
use raylc_core::model::{Activity, Context, Machine};
use raylc_core::outcomes::Outcomes;
use raylc_core::schema::{Layout, Schema, SiteId, Type};

/// An outcome is rare if it is so much less likely than the likeliest.
const RARE: f64 = 0.01;
const MOST_OUTCOMES: usize = 64;
const MOST_DRAWS: usize = 4;
/// The least chance that a uniform draw can tell from 0 at both of its ends.
const LEAST_CHANCE: f64 = 1e-15;

/// What a firing is made to choose.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Forcing {
    pub arms: Vec<usize>,
    /// Which of its uniform draws is at an end of its range.
    pub extreme: Option<Extreme>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Extreme {
    pub draw: usize,
    pub is_high: bool,
}

pub struct RareOutcome {
    pub forcing: Forcing,
    pub probability: f64,
}

struct Jump {
    extreme: Extreme,
    probability: f64,
}

/// A way in which a delay is drawn.
#[derive(Clone, Copy, Debug)]
pub struct DelayPhase {
    pub probability: f64,
    pub mean: f64,
}

impl Extreme {
    /// With this share of the range beyond it.
    fn quantile(self, chance: f64) -> f64 {
        if self.is_high { 1.0 - chance } else { chance }
    }

    pub fn furthest_quantile(self) -> f64 {
        self.quantile(LEAST_CHANCE)
    }
}

/// An activity in a state.
pub struct EnabledActivity<'a> {
    pub schema: &'a Schema,
    pub machine: &'a mut dyn Machine,
    pub state: &'a [i64],
    pub time: f64,
    pub activity: Activity,
    /// In words of state that are loaded.
    pub budget: &'a mut usize,
}

/// The likeliest course, but for one uniform draw.
struct ForcedDraw {
    typical: TypicalContext,
    draw: usize,
    quantile: f64,
    draws: usize,
    /// All that was earned or observed.
    amounts: f64,
}

impl EnabledActivity<'_> {
    fn load(&mut self) -> Option<()> {
        *self.budget = self.budget.checked_sub(self.state.len() + 20)?;
        self.machine.load(self.state);
        Some(())
    }

    pub fn rare_outcomes(&mut self) -> Vec<RareOutcome> {
        let mut outcomes = Outcomes::default();
        let mut found = Vec::new();
        while found.len() < MOST_OUTCOMES && self.load().is_some() {
            self.machine.fire(self.activity, &mut outcomes);
            found.push(RareOutcome {
                forcing: Forcing { arms: outcomes.arms(), extreme: None },
                probability: outcomes.probability(),
            });
            if !outcomes.next_path() {
                break;
            }
        }
        // One of many like outcomes, such as a random choice of server, is nothing unusual.
        let likeliest = found.iter().map(|outcome| outcome.probability).fold(0.0, f64::max);
        found.retain(|outcome| outcome.probability < RARE * likeliest);
        if outcomes.unlistable.is_some() {
            let jumps = self.jumps(Self::effects).into_iter();
            found.extend(jumps.map(|Jump { extreme, probability }| RareOutcome {
                forcing: Forcing { arms: Vec::new(), extreme: Some(extreme) },
                probability,
            }));
        }
        found
    }

    /// The likeliest comes first.
    pub fn phases(&mut self, delay: &Distribution) -> Vec<DelayPhase> {
        let mut phases = match delay {
            Distribution::HyperExp(phases) => phases
                .iter()
                .map(|&(probability, rate)| DelayPhase { probability, mean: 1.0 / rate })
                .collect(),
            _ => vec![DelayPhase { probability: 1.0, mean: delay.mean() }],
        };
        phases.sort_by(|one, other| other.probability.total_cmp(&one.probability));
        for Jump { extreme, probability } in self.jumps(Self::mean_delay) {
            let mean = self.outcome(Self::mean_delay, extreme, LEAST_CHANCE).map(|means| means[0]);
            phases.extend(mean.map(|mean| DelayPhase { probability, mean }));
        }
        phases
    }

    fn mean_delay(&mut self, context: &mut ForcedDraw) -> Vec<f64> {
        vec![self.machine.delay(self.activity, context).distribution.mean()]
    }

    /// The state after a firing as numbers, and what it earned.
    fn effects(&mut self, context: &mut ForcedDraw) -> Vec<f64> {
        self.machine.fire(self.activity, context);
        let mut words = Vec::new();
        self.machine.store(&mut words);
        let mut numbers = vec![context.amounts];
        for element in self.schema.state_elements_and_levels(&words) {
            numbers.push(element.number());
            let sum = |of_type| {
                element.words[1..].iter().map(|&word| raylc_core::words::number(of_type, word)).sum()
            };
            match element.layout {
                Layout::Scalar(_) => {}
                Layout::List(of_type) => numbers.push(sum(of_type)),
                // A double's word rises with the logarithm of its value.
                Layout::Station(_) | Layout::Scheduler(_) => numbers.push(sum(Type::Int(64))),
            }
        }
        numbers
    }

    /// None if there are fewer draws.
    fn outcome(&mut self, observable: Observable<Self>, extreme: Extreme, chance: f64) -> Option<Vec<f64>> {
        self.load()?;
        let typical = TypicalContext { now: self.time };
        let quantile = extreme.quantile(chance);
        let mut context = ForcedDraw { typical, draw: extreme.draw, quantile, draws: 0, amounts: 0.0 };
        let numbers = observable(self, &mut context);
        (context.draws > extreme.draw).then_some(numbers)
    }

    /// The ends of uniform draws at which an observable changes by more than it does over all the usual
    /// values, each with the chance of lying beyond the middle of that change.
    fn jumps(&mut self, observable: Observable<Self>) -> Vec<Jump> {
        let mut jumps = Vec::new();
        for extreme in (0..2 * MOST_DRAWS).map(|end| Extreme { draw: end / 2, is_high: end % 2 == 1 }) {
            let Some(middle) = self.outcome(observable, extreme, 0.5) else { break };
            jumps.extend(
                self.jump(observable, extreme, &middle).map(|probability| Jump { extreme, probability }),
            );
        }
        jumps
    }

    fn jump(&mut self, observable: Observable<Self>, extreme: Extreme, middle: &[f64]) -> Option<f64> {
        let usual = self.outcome(observable, extreme, RARE)?;
        let furthest = self.outcome(observable, extreme, LEAST_CHANCE)?;
        let position = (0..middle.len())
            .find(|&at| (furthest[at] - usual[at]).abs() > (usual[at] - middle[at]).abs())?;
        let mut beyond = LEAST_CHANCE;
        let mut within = RARE;
        while within > 1.1 * beyond {
            let chance = (beyond * within).sqrt();
            let value = self.outcome(observable, extreme, chance)?[position];
            let is_beyond = (value - furthest[position]).abs() < (value - usual[position]).abs();
            if is_beyond {
                beyond = chance;
            } else {
                within = chance;
            }
        }
        Some(within)
    }
}

type Observable<T> = fn(&mut T, &mut ForcedDraw) -> Vec<f64>;

impl Context for ForcedDraw {
    fn now(&mut self, site: SiteId) -> f64 {
        self.typical.now(site)
    }

    fn timestamp(&self) -> f64 {
        self.typical.timestamp()
    }

    fn choose(&mut self, probabilities: &[f64]) -> usize {
        self.typical.choose(probabilities)
    }

    fn pick(&mut self, count: usize) -> usize {
        self.typical.pick(count)
    }

    fn sample(&mut self, distribution: &Distribution<'_>, site: SiteId) -> f64 {
        let &Distribution::Uniform { min, max } = distribution else {
            return self.typical.sample(distribution, site);
        };
        self.draws += 1;
        min + (max - min) * if self.draws == self.draw + 1 { self.quantile } else { 0.5 }
    }

    fn earn(&mut self, _: usize, amount: f64) {
        self.amounts += amount.abs();
    }

    fn observe(&mut self, _: usize, value: f64) {
        self.amounts += value.abs();
    }
}
