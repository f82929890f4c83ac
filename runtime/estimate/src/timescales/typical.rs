//! A context in which the model's code takes its likeliest course, and draws nothing.

use raylc_core::distribution::Distribution;
use raylc_core::model::{Activity, Context, Machine};
use raylc_core::schema::SiteId;

pub struct TypicalContext {
    pub now: f64,
}

impl Context for TypicalContext {
    fn now(&mut self, _: SiteId) -> f64 {
        self.now
    }

    fn timestamp(&self) -> f64 {
        self.now
    }

    fn choose(&mut self, probabilities: &[f64]) -> usize {
        let arms = 0..probabilities.len();
        arms.max_by(|&one, &other| probabilities[one].total_cmp(&probabilities[other])).unwrap_or(0)
    }

    fn pick(&mut self, _: usize) -> usize {
        0
    }

    fn sample(&mut self, distribution: &Distribution<'_>, _: SiteId) -> f64 {
        distribution.mean().min(f64::MAX.sqrt())
    }

    fn earn(&mut self, _: usize, _: f64) {}

    fn observe(&mut self, _: usize, _: f64) {}
}

pub fn delay_of(machine: &dyn Machine, activity: Activity, now: f64) -> Distribution<'static> {
    machine.delay(activity, &mut TypicalContext { now }).distribution
}

/// The square of the coefficient of variation, to within about a quarter.
pub fn variability(delay: &Distribution) -> f64 {
    const DRAWS: usize = 64;
    match delay {
        Distribution::Deterministic { .. } => 0.0,
        Distribution::Exp { .. } => 1.0,
        _ => {
            let mean = delay.mean();
            let mut random = raylc_core::random::stream(0, 0);
            let squares = (0..DRAWS).map(|_| (delay.sample(&mut random) / mean - 1.0).powi(2));
            squares.sum::<f64>() / DRAWS as f64
        }
    }
}

/// Below this [`variability`], runs that start together stay in step for many cycles.
pub const REGULAR: f64 = 0.1;

/// The mean hazard up to a time, over that of an exponential delay of the same mean.
pub fn hazard_over_mean(delay: &Distribution, time: f64) -> f64 {
    let mean = delay.mean();
    if time >= mean || matches!(delay, Distribution::Exp { .. }) {
        1.0
    } else {
        -delay.log_survival(time) * mean / time
    }
}
