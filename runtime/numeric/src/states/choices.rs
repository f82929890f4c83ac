//! The context in which a model's code runs while its outcomes are listed.

use raylc_core::distribution::Distribution;
use raylc_core::model::Context;
use raylc_core::outcomes::Outcomes;
use raylc_core::schema::{Schema, SiteId};

/// It lets a reward read the time, since that spoils only the reward.
pub struct ChoiceRecorder {
    pub outcomes: Outcomes,
    /// The arms taken on this path.
    pub choices: Vec<usize>,
}

impl ChoiceRecorder {
    pub fn new(schema: &'static Schema) -> Self {
        Self { outcomes: Outcomes::ignoring_rewards(schema), choices: Vec::new() }
    }

    pub fn next_path(&mut self) -> bool {
        self.choices.clear();
        self.outcomes.next_path()
    }
}

impl Context for ChoiceRecorder {
    fn now(&mut self, site: SiteId) -> f64 {
        self.outcomes.now(site)
    }

    fn timestamp(&self) -> f64 {
        0.0
    }

    fn choose(&mut self, probabilities: &[f64]) -> usize {
        *self.choices.push_mut(self.outcomes.choose(probabilities))
    }

    fn pick(&mut self, count: usize) -> usize {
        *self.choices.push_mut(self.outcomes.pick(count))
    }

    fn sample(&mut self, distribution: &Distribution<'_>, site: SiteId) -> f64 {
        self.outcomes.sample(distribution, site)
    }

    fn earn(&mut self, slot: usize, amount: f64) {
        self.outcomes.earn(slot, amount);
    }

    fn observe(&mut self, slot: usize, value: f64) {
        self.outcomes.observe(slot, value);
    }
}
