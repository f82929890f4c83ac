//! Lists every outcome of a model's code, by running it again for each path through its choices.

use crate::distribution::Distribution;
use crate::model::Context;
use crate::schema::{Schema, SiteId};

/// A context that takes one path at a time. Run the code from the same state, read the outcome,
/// and repeat while [`Outcomes::next_path`] holds.
#[derive(Default)]
pub struct Outcomes {
    path: Vec<Choice>,
    depth: usize,
    probabilities: Vec<f64>,
    /// Slots and amounts on this path.
    pub earned: Vec<(usize, f64)>,
    pub observed: Vec<(usize, f64)>,
    /// Where any path so far read the time or drew a number. Its outcomes cannot be listed.
    pub unlistable: Option<SiteId>,
    /// If given, a place within one of its rewards does not count.
    schema: Option<&'static Schema>,
}

#[derive(Clone, Copy, Debug)]
struct Choice {
    arm: usize,
    next_arm: Option<usize>,
}

impl Outcomes {
    /// For a caller that reads no reward with timed hooks. A reward changes no state.
    pub fn ignoring_rewards(schema: &'static Schema) -> Self {
        Self { schema: Some(schema), ..Self::default() }
    }

    fn note_unlistable(&mut self, site: SiteId) {
        if !self.schema.is_some_and(|schema| schema.is_in_timed_hook(site)) {
            self.unlistable.get_or_insert(site);
        }
    }

    /// Of the path just taken.
    #[inline]
    pub fn probability(&self) -> f64 {
        self.probabilities.iter().product()
    }

    /// Those of the path just taken, in order.
    pub fn arms(&self) -> Vec<usize> {
        self.path.iter().map(|choice| choice.arm).collect()
    }

    /// Moves on to the next path. After the last it returns false, and is ready for other code.
    #[inline]
    pub fn next_path(&mut self) -> bool {
        self.depth = 0;
        self.probabilities.clear();
        self.earned.clear();
        self.observed.clear();
        while let Some(choice) = self.path.pop() {
            if let Some(arm) = choice.next_arm {
                self.path.push(Choice { arm, next_arm: None });
                return true;
            }
        }
        false
    }

    fn branch(&mut self, arms: usize, probability: impl Fn(usize) -> f64) -> usize {
        let possible_from = |first| (first..arms).find(|&arm| probability(arm) > 0.0);
        if self.depth == self.path.len() {
            self.path.push(Choice { arm: possible_from(0).unwrap_or(0), next_arm: None });
        }
        let choice = &mut self.path[self.depth];
        choice.next_arm = possible_from(choice.arm + 1);
        self.depth += 1;
        self.probabilities.push(probability(choice.arm));
        // A loop that only chance ends has paths without end, and the first may be one of them.
        if self.depth > Self::MOST_CHOICES {
            crate::fault::Fault { site: None, cause: crate::fault::Cause::LoopLimit }.raise();
        }
        choice.arm
    }

    const MOST_CHOICES: usize = 10_000;
}

impl Context for Outcomes {
    /// Later than every request's times, so that a reward may divide by a difference.
    fn now(&mut self, site: SiteId) -> f64 {
        self.note_unlistable(site);
        1.0
    }

    fn timestamp(&self) -> f64 {
        0.0
    }

    fn choose(&mut self, probabilities: &[f64]) -> usize {
        self.branch(probabilities.len(), |arm| probabilities[arm])
    }

    fn pick(&mut self, count: usize) -> usize {
        self.branch(count, |_| 1.0 / count as f64)
    }

    fn sample(&mut self, distribution: &Distribution<'_>, site: SiteId) -> f64 {
        self.note_unlistable(site);
        // A likely value lets the code run to its end, where the caller sees `unlistable`.
        self.probabilities.push(1.0);
        distribution.sample(&mut crate::random::stream(0, self.probabilities.len() as u64))
    }

    fn earn(&mut self, slot: usize, amount: f64) {
        self.earned.push((slot, amount));
    }

    fn observe(&mut self, slot: usize, value: f64) {
        self.observed.push((slot, value));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_nested_choices_and_skips_impossible_arms() {
        let mut outcomes = Outcomes::default();
        let mut seen = Vec::new();
        loop {
            let arm = outcomes.choose(&[0.0, 0.5, 0.0, 0.5]);
            let picked = (arm == 1).then(|| outcomes.pick(2));
            seen.push((arm, picked, outcomes.probability()));
            if !outcomes.next_path() {
                break;
            }
        }
        assert_eq!(seen, [(1, Some(0), 0.25), (1, Some(1), 0.25), (3, None, 0.5)]);
    }
}
