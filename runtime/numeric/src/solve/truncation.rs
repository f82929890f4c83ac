//! Explores a chain to its end; or, if a variable keeps growing, solves ever larger parts of it until the
//! values settle. A part is the states that are nearest to the start, with a sink for the rest, as in Munsky
//! and Khammash's finite state projection (2006).

use super::approximation::Approximation;
use super::evaluation::ChainValues;
use super::problem::Problem;
use super::settling::{MeasureGroup, Part, Zeros};
use super::{KeptChain, Solution};
use crate::chain::{Builder, ObstacleAt};
use crate::states::{Obstacle, Outgrown};

/// A chain up to this size is never truncated, unless it has long lists.
const PROBE: usize = 250_000;
/// States with ages cost more, and are built many times over.
const PROBE_WITH_AGES: usize = 4000;
const PROBE_OF_LISTS: f64 = 600.0;
/// Under a limit on work, the probe takes no more than this share of it.
const SHARE_OF_PROBE: f64 = 0.125;
/// A variable that has reached new values so often, and still does, may have no bound.
const WIDENINGS: usize = 12;
const FIRST_PART: usize = 1000;
const LOOKAHEAD: usize = 4;
/// A reward that is 0 in so many states is taken to be 0.
const ENOUGH_FOR_ZERO: usize = 1_000_000;
/// Without `--max-states`, a far mode is given up if it is not among so many states.
const PATIENCE_FOR_MODE: usize = 1_500_000;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// Nothing has been solved yet, and the chain may turn out to be small.
    Probing,
    Growing,
}

pub fn solve_chain(problem: &Problem, solution: &mut Solution) -> Result<Vec<Approximation>, ObstacleAt> {
    problem.run(solution)
}

impl Problem<'_> {
    fn run(&self, solution: &mut Solution) -> Result<Vec<Approximation>, ObstacleAt> {
        let mut builder = Builder::start(self.rules, self.spec, self.control)?;
        let mut groups = MeasureGroup::all_of(self);
        let work_before = self.control.work_done();
        let probe = if self.rules.discretisation.is_some() { PROBE_WITH_AGES } else { PROBE };
        let mut kept = None;
        let mut part = 0;
        let mut target = probe;
        'search: loop {
            let outgrown = match self.explore(
                &mut builder,
                target,
                if part == 0 { Stage::Probing } else { Stage::Growing },
            ) {
                Err(ObstacleAt { obstacle: Obstacle::Stopped, .. }) => break,
                outcome => outcome?,
            };
            if builder.is_complete() && outgrown.is_none() {
                solution.events += builder.firings();
                let chain = builder.chain(builder.expanded());
                let keys = std::mem::take(&mut builder.states.keys);
                let keys = self.options.keeps_chain.then_some(keys);
                drop(builder);
                let ChainValues { values, long_run, .. } =
                    self.evaluate(&chain, self.options.precision, solution);
                solution.kept = keys.map(|keys| KeptChain { chain, keys, long_run }).or(solution.kept.take());
                return Ok(values);
            }
            let is_last = outgrown.is_some();
            let growing =
                if builder.is_closing() && !is_last { Vec::new() } else { builder.growth.growing(WIDENINGS) };
            while !growing.is_empty() && part < builder.expanded() && !self.control.must_stop() {
                let is_rough = groups.iter().any(MeasureGroup::is_rough);
                target = if part == 0 {
                    FIRST_PART.min(builder.expanded().div_ceil(4))
                } else {
                    part * if is_rough { 4 } else { 2 }
                };
                // Exploring costs far less than solving, and may show that the chain has an end.
                if is_rough && !is_last && target > PROBE && LOOKAHEAD * target > builder.expanded() {
                    target *= LOOKAHEAD;
                    break;
                }
                if target > builder.expanded() && (!is_last || is_rough || 2 * builder.expanded() < 3 * part)
                {
                    break;
                }
                part = target.min(builder.expanded());
                let is_open = |group: &MeasureGroup| !group.is_settled && !group.looks_beyond(&builder, part);
                if !groups.iter().any(is_open) {
                    continue;
                }
                let chain = builder.chain(part);
                for group in groups.iter_mut().filter(|group| is_open(group)) {
                    let zeros =
                        if is_last || part >= ENOUGH_FOR_ZERO { Zeros::Accepted } else { Zeros::Doubted };
                    let work = (self.control.work_done() - work_before) as f64;
                    let part = Part { builder: &builder, chain: &chain, growing: &growing, zeros, work };
                    group.try_part(self, &part, solution);
                }
                let keeper = groups.iter_mut().find(|group| group.keeps_chain && group.is_settled);
                if let Some(found) = keeper.and_then(|group| group.last.take()) {
                    kept = Some((chain, found.long_run));
                }
                if groups.iter().all(|group| group.is_settled) || self.control.was_short() {
                    break 'search;
                }
            }
            let is_lost = |group: &MeasureGroup| {
                let states = builder.states.count();
                self.options.limits.states.is_none()
                    && states > PATIENCE_FOR_MODE
                    && group.looks_beyond(&builder, states)
            };
            if is_last || groups.iter().all(|group| group.is_settled || is_lost(group)) {
                solution.outgrown = outgrown;
                break;
            }
            target = if target > builder.expanded() { target } else { 2 * builder.expanded() };
        }
        solution.events += builder.firings();
        if groups.iter().any(|group| !group.is_settled) {
            solution.states = solution.states.max(builder.states.count());
        }
        if let Some((chain, long_run)) = kept {
            solution.kept = Some(KeptChain { chain, keys: builder.states.keys, long_run });
        }
        let mut values = vec![Approximation::UNKNOWN; self.measures.len()];
        for group in &groups {
            for (&position, value) in group.positions.iter().zip(group.values()) {
                values[position] = value;
            }
        }
        Ok(values)
    }

    /// Expands so many states, if there are, and if the limits allow.
    fn explore(
        &self,
        builder: &mut Builder,
        states: usize,
        stage: Stage,
    ) -> Result<Option<Outgrown>, ObstacleAt> {
        let is_probe = stage == Stage::Probing;
        let is_rationed = is_probe && self.control.has_work_limit();
        let reserve = (1.0 - SHARE_OF_PROBE) * self.control.work_left();
        while !builder.is_complete() && builder.expanded() < states {
            builder.expand_batch(self.control)?;
            if let Err(outgrown) =
                builder.growth.check(self.rules, self.options.limits, builder.states.count(), builder.bytes())
            {
                return Ok(Some(outgrown));
            } else if is_probe && builder.growth.has_list_beyond(self.rules, PROBE_OF_LISTS)
                || is_rationed && self.control.work_left() < reserve
            {
                break;
            }
        }
        Ok(None)
    }
}
