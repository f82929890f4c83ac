//! Explores a chain to its end; or, if a variable keeps growing, solves ever larger parts of it until
//! the values settle. A part is the states that are nearest to the start.

use super::evaluation::{Evaluation, Findings};
use super::track::{Part, Track};
use super::value::Value;
use super::{KeptChain, Measure, Options, Solution};
use crate::chain::{Brief, Builder, Chain, Trouble};
use crate::control::Control;
use crate::linear::{Demand, Method};
use crate::states::{Obstacle, Outgrown, Rules};

/// A chain up to this size is never truncated, unless it has long lists.
const PROBE: usize = 250_000;
/// States with ages cost more, and are built many times over.
const PROBE_WITH_AGES: usize = 4000;
const PROBE_OF_LISTS: f64 = 600.0;
/// Under a limit on work, the probe takes no more than this share of it.
const SHARE_OF_PROBE: f64 = 0.125;
/// Making a chain's matrix and finding its components takes the work of so many passes through it.
const PASSES_TO_PREPARE: f64 = 15.0;
/// A variable that has reached new values so often, and still does, may have no bound.
const WIDENINGS: usize = 12;
const FIRST_PART: usize = 1000;
const LOOKAHEAD: usize = 4;
/// A reward that is 0 in so many states is taken to be 0.
const ENOUGH_FOR_ZERO: usize = 1_000_000;
/// Without `--max-states`, a far mode is given up if it is not among so many states.
const PATIENCE_FOR_MODE: usize = 1_500_000;
/// While much probability is cut off, it is enough to know that.
pub const ROUGH: f64 = 1e-3;

pub struct Study<'a> {
    pub rules: &'a Rules,
    pub brief: &'a Brief,
    pub measures: &'a [&'a Measure],
    pub options: Options,
    pub control: &'a Control,
}

impl Study<'_> {
    pub fn run(&self, solution: &mut Solution) -> Result<Vec<Value>, Trouble> {
        let mut builder = Builder::start(self.rules, self.brief, self.control)?;
        let mut tracks = Track::all_of(self);
        let work_before = self.control.work_done();
        let probe = if self.rules.lattice.is_some() { PROBE_WITH_AGES } else { PROBE };
        let mut kept = None;
        let mut part = 0;
        let mut target = probe;
        'search: loop {
            let outgrown = match self.explore(&mut builder, target, part == 0) {
                Err(Trouble { obstacle: Obstacle::Stopped, .. }) => break,
                outcome => outcome?,
            };
            if builder.is_complete() && outgrown.is_none() {
                solution.events += builder.firings();
                let chain = builder.chain(builder.expanded());
                let keys = std::mem::take(&mut builder.states.keys);
                let keys = self.options.keeps_chain.then_some(keys);
                drop(builder);
                let Findings { values, long_run, .. } =
                    self.evaluate(&chain, self.options.precision, solution);
                solution.kept = keys.map(|keys| KeptChain { chain, keys, long_run }).or(solution.kept.take());
                return Ok(values);
            }
            let is_last = outgrown.is_some();
            let growing =
                if builder.is_closing() && !is_last { Vec::new() } else { builder.growth.growing(WIDENINGS) };
            while !growing.is_empty() && part < builder.expanded() && !self.control.must_stop() {
                let is_rough = tracks.iter().any(Track::is_rough);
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
                let is_open = |track: &Track| !track.is_settled && !track.looks_beyond(&builder, part);
                if !tracks.iter().any(is_open) {
                    continue;
                }
                let chain = builder.chain(part);
                for track in tracks.iter_mut().filter(|track| is_open(track)) {
                    let is_large = is_last || part >= ENOUGH_FOR_ZERO;
                    let work = (self.control.work_done() - work_before) as f64;
                    let part = Part { builder: &builder, chain: &chain, growing: &growing, is_large, work };
                    track.try_part(self, &part, solution);
                }
                let keeper = tracks.iter_mut().find(|track| track.keeps_chain && track.is_settled);
                if let Some(findings) = keeper.and_then(|track| track.last.take()) {
                    kept = Some((chain, findings.long_run));
                }
                if tracks.iter().all(|track| track.is_settled) || self.control.was_short() {
                    break 'search;
                }
            }
            let is_lost = |track: &Track| {
                let states = builder.states.count();
                self.options.limits.states.is_none()
                    && states > PATIENCE_FOR_MODE
                    && track.looks_beyond(&builder, states)
            };
            if is_last || tracks.iter().all(|track| track.is_settled || is_lost(track)) {
                solution.outgrown = outgrown;
                break;
            }
            target = if target > builder.expanded() { target } else { 2 * builder.expanded() };
        }
        solution.events += builder.firings();
        if tracks.iter().any(|track| !track.is_settled) {
            solution.states = solution.states.max(builder.states.count());
        }
        if let Some((chain, long_run)) = kept {
            solution.kept = Some(KeptChain { chain, keys: builder.states.keys, long_run });
        }
        let mut values = vec![Value::UNKNOWN; self.measures.len()];
        for track in &tracks {
            track
                .positions
                .iter()
                .zip(track.values())
                .for_each(|(&position, value)| values[position] = value);
        }
        Ok(values)
    }

    /// Expands so many states, if there are, and if the limits allow.
    fn explore(
        &self,
        builder: &mut Builder,
        states: usize,
        is_probe: bool,
    ) -> Result<Option<Outgrown>, Trouble> {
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

    pub(super) fn evaluate(&self, chain: &Chain, precision: f64, solution: &mut Solution) -> Findings {
        let run = |tolerance| {
            self.control.spend(PASSES_TO_PREPARE * chain.matrix.work_of_pass());
            let schema = self.rules.schema;
            let demand = Demand { tolerance, control: self.control };
            Evaluation {
                schema,
                brief: self.brief,
                chain,
                measures: self.measures,
                demand,
                has_ages: self.rules.lattice.is_some(),
            }
            .run(self.options.keeps_chain)
        };
        let mut findings = run(precision);
        // Where gains and losses nearly cancel, or errors add up, each must be known better.
        let excess =
            findings.values.iter().map(|value| value.error / value.allowance(precision)).fold(0.0, f64::max);
        let could_do_better = findings
            .methods
            .iter()
            .any(|method| [Method::Sor, Method::Multilevel, Method::Uniformisation].contains(method));
        let is_within_tolerance =
            findings.values.iter().all(|value| value.error <= 3.0 * precision * value.size);
        if excess > 1.0 && could_do_better && is_within_tolerance && !self.control.must_stop() {
            let greatest_loss =
                findings.values.iter().map(|value| precision * value.size / value.allowance(precision));
            findings = run((precision / greatest_loss.fold(1.0, f64::max) / 3.0).max(1e-13));
        }
        if chain.states >= solution.states {
            solution.states = chain.states;
            solution.transitions = chain.matrix.transitions();
        }
        solution.methods.extend(&findings.methods);
        findings
    }
}
