//! Finds, by a pilot run, the state from which a model starts afresh again and again.

use super::chain::{Chain, Words};
use super::chain_walker::{ChainWalker, CurrentState};
use super::guide::Regeneration;
use super::walker::{PathContext, Walker};
use std::collections::BTreeMap;

const PILOT_STEPS: usize = 4000;

/// To be asked before the chain is listed. None if no time ever passes.
pub fn find_regeneration(chain: &Chain, context: &mut PathContext) -> Option<Regeneration> {
    let start = ChainWalker::at(chain, None, &chain.initial, context);
    let mut walker = start.clone();
    let mut visits = BTreeMap::<Words, usize>::new();
    let mut time = 0.0;
    let mut stays = BTreeMap::<Words, f64>::new();
    for _ in 0..PILOT_STEPS {
        if let CurrentState::Far(words, node) = &walker.node
            && node.total_rate > 0.0
            && node.total_rate.is_finite()
        {
            *visits.entry(words.clone()).or_default() += 1;
            *stays.entry(words.clone()).or_default() += 1.0 / node.total_rate;
            time += 1.0 / node.total_rate;
        }
        if !walker.step(f64::INFINITY, context).has_fired {
            walker = start.clone();
        }
    }
    let (words, count) = visits.into_iter().max_by_key(|&(_, count)| count)?;
    let (resting, _) = stays.into_iter().max_by(|(_, one), (_, other)| one.total_cmp(other))?;
    Some(Regeneration { words, resting, cycle: time / count as f64 })
}
