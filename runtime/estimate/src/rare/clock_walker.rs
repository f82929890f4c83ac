//! A path on the reference engine.

use super::chain::Chain;
use super::guide::Guide;
use super::measure::Measure;
use super::walker::{Advance, Conditions, PathContext, Walker};
use crate::reference::ReferenceEngine;
use raylc_core::engine::Engine;
use raylc_core::model::{Activity, Machine};

/// Runs any model, with a clock for each activity.
#[derive(Clone)]
pub struct ClockWalker<'c> {
    measure: &'c Measure<'c>,
    guide: Option<(&'c Chain<'c>, &'c Guide)>,
    pub engine: ReferenceEngine,
    importance: f64,
}

impl<'c> ClockWalker<'c> {
    pub fn new(
        measure: &'c Measure<'c>,
        guide: Option<(&'c Chain<'c>, &'c Guide)>,
        machine: Box<dyn Machine>,
        context: &mut PathContext,
    ) -> Self {
        let mut walker = Self {
            measure,
            guide,
            engine: ReferenceEngine::new(measure.study.schema, machine),
            importance: 0.0,
        };
        walker.note_importance(context);
        walker.make_independent(context);
        walker
    }

    fn note_importance(&mut self, context: &mut PathContext) {
        let Some((chain, guide)) = self.guide else {
            self.importance = self.engine.machine().importance(self.measure.reward, self.measure.object);
            return;
        };
        context.words.clear();
        self.engine.store(&mut context.words);
        self.importance = chain
            .number_of(&context.words)
            .map_or(self.importance, |number| guide.importance(number, self.measure.to - self.engine.now()));
    }
}

impl Walker for ClockWalker<'_> {
    fn step(&mut self, until: f64, context: &mut PathContext) -> Advance {
        let has_fired = self.engine.fire_next(until);
        if has_fired {
            let last = self.engine.recent().firings().last().unwrap_or_default();
            context.record(
                last.time,
                Activity { event: last.event, instance: last.instance, ..Activity::default() },
            );
            self.note_importance(context);
        } else if until.is_finite() {
            self.engine.pass_time_to(until);
        }
        Advance { earned: std::mem::take(&mut self.engine.tally().earned[self.measure.slot()]), has_fired }
    }

    fn now(&self) -> f64 {
        self.engine.now()
    }

    fn conditions(&self) -> Conditions {
        self.measure.conditions(self.engine.machine())
    }

    fn rate(&self) -> f64 {
        self.measure.rate(self.engine.machine())
    }

    fn importance(&self) -> f64 {
        self.importance
    }

    fn make_independent(&mut self, context: &mut PathContext) {
        self.engine.redraw_clocks(context.substream());
    }
}
