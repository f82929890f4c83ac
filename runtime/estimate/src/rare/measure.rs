//! One result to estimate, and what a path earns towards it.

use super::walker::{Advance, Conditions, PathContext, Walker};
use crate::results::Estimate;
use crate::study::Study;
use raylc_core::model::{Condition, Machine};
use raylc_core::outcomes::Outcomes;
use raylc_core::schema::{Reward, RewardKind};

pub struct Measure<'a> {
    pub study: &'a Study,
    pub reward: usize,
    pub object: usize,
    pub kind: RewardKind,
    /// Earnings count after `from`, and a path ends at `to`, which may be infinite.
    pub from: f64,
    pub to: f64,
}

/// A path under way.
#[derive(Clone)]
pub struct Path<W> {
    pub walker: W,
    is_counting: bool,
    pub is_over: bool,
    /// It ended because nothing will ever fire again.
    pub has_died: bool,
    /// The entry in `EventsSeen` for the event that led here.
    last: Option<usize>,
}

impl<'a> Measure<'a> {
    pub fn of(study: &'a Study, estimate: &Estimate) -> Self {
        let (from, to) = match estimate.at[..] {
            [from, to] => (from, to),
            [time] => (0.0, time),
            _ => (0.0, f64::INFINITY),
        };
        Self {
            study,
            reward: estimate.reward,
            object: estimate.object,
            kind: study.schema.rewards[estimate.reward].kind,
            from,
            to,
        }
    }

    pub fn outcomes(&self) -> Outcomes {
        let is_timed = !self.declared().timed_hooks.is_empty();
        if is_timed { Outcomes::default() } else { Outcomes::ignoring_rewards(self.study.schema) }
    }

    pub fn declared(&self) -> &'static Reward {
        &self.study.schema.rewards[self.reward]
    }

    pub fn slot(&self) -> usize {
        self.study.slot(self.reward, self.object)
    }

    /// Whether what is rare is the reward's condition, and not its earning anything.
    pub fn has_goal(&self) -> bool {
        matches!(self.kind, RewardKind::Until | RewardKind::Probability | RewardKind::ProbabilityBefore)
    }

    pub fn conditions(&self, machine: &dyn Machine) -> Conditions {
        let holds = |condition| machine.holds(self.reward, self.object, condition);
        Conditions {
            is_goal: self.has_goal() && holds(Condition::Goal),
            is_stop: self.kind == RewardKind::ProbabilityBefore && holds(Condition::Stop),
        }
    }

    pub fn rate(&self, machine: &dyn Machine) -> f64 {
        if self.declared().has_rate { machine.rate(self.reward, self.object) } else { 0.0 }
    }

    /// What is earned for each unit of a total.
    fn scale(&self) -> f64 {
        if self.kind == RewardKind::AveragedIntervalOfTime { 1.0 / (self.to - self.from) } else { 1.0 }
    }

    /// A path from where the walker stands, and what it earns by an `impulse` that has just led there
    /// and by being there.
    pub fn begin<W: Walker>(&self, walker: W, impulse: f64) -> (Path<W>, f64) {
        let is_counting = self.from == 0.0 || walker.now() > self.from;
        let mut path = Path { walker, is_counting, is_over: false, has_died: false, last: None };
        let earned = self.decide(&mut path) + if is_counting { impulse * self.scale() } else { 0.0 };
        (path, earned)
    }

    fn decide<W: Walker>(&self, path: &mut Path<W>) -> f64 {
        let conditions = path.walker.conditions();
        path.is_over = conditions.is_goal || conditions.is_stop;
        f64::from(conditions.is_goal && self.kind != RewardKind::Until)
    }

    /// A step does not say how much of its earnings was a rate, so they are noted as both.
    fn note_earnings(&self, step: &Advance, span: f64, entered_by: Option<usize>, context: &mut PathContext) {
        if let Some(entry) = entered_by.filter(|_| span > 0.0 && self.declared().has_rate) {
            context.seen.note_earning(entry, step.earned / span);
        }
        if step.has_fired && self.declared().has_impulse {
            context.note_earning(step.earned);
        }
    }

    /// Moves a path on by one event, or to the next time that matters. Returns what that earned.
    pub fn advance<W: Walker>(&self, path: &mut Path<W>, context: &mut PathContext) -> f64 {
        let was_counting = path.is_counting;
        let began = path.walker.now();
        let entered_by = path.last.or(context.last);
        let step = path.walker.step(if was_counting { self.to } else { self.from }, context);
        if step.earned != 0.0 && !self.has_goal() {
            self.note_earnings(&step, path.walker.now() - began, entered_by, context);
        }
        let earned = if was_counting && self.kind != RewardKind::InstanceOfTime {
            step.earned * self.scale()
        } else {
            0.0
        };
        if step.has_fired {
            let reached = self.decide(path);
            path.last = context.last;
            if path.is_over && path.walker.conditions().is_goal {
                context.note_earning(1.0);
            }
            return earned + reached;
        }
        path.is_counting = true;
        path.is_over = was_counting;
        path.has_died = was_counting && self.to == f64::INFINITY;
        if self.kind == RewardKind::InstanceOfTime { path.walker.rate() } else { earned }
    }
}
