//! What a shard holds of the transient rewards, and how the shards' replications become estimates.

use super::totals::{Block, ReplicationTotals};
use crate::jobs::{Inconsistent, Jobs};
use crate::options::Options;
use crate::results::{Estimate, Merged, Note};
use crate::timescales::Shock;
use std::ops::ControlFlow;

pub struct TransientEvidence {
    pub blanks: Vec<Estimate>,
    pub jobs: Jobs<Block>,
    /// The jobs count up to the one in which so many events are reached.
    pub wanted_events: Option<u64>,
    /// In events, for saying what more replications would take.
    pub restart_cost: u64,
    /// For each estimate: the value that it has for certain, if no replication gives another.
    pub exact: Vec<Option<f64>>,
    /// For each estimate; none where the shard's own replications gave it no reason to look.
    pub shocks: Vec<Option<Vec<Shock>>>,
}

/// There must be a shard.
pub fn merge(options: &Options, shards: Vec<TransientEvidence>) -> Result<Merged, Inconsistent> {
    let TransientEvidence { wanted_events, restart_cost, .. } = shards[0];
    let mut totals = ReplicationTotals::new(&shards[0].blanks, restart_cost);
    let count = totals.estimates.len();
    let mut exact = vec![None; count];
    let mut jobs = Vec::new();
    for shard in shards {
        let is_alike =
            shard.blanks.iter().zip(&totals.estimates).all(|(one, other)| one.is_of_same_measure(other));
        let lengths = [shard.blanks.len(), shard.exact.len(), shard.shocks.len()];
        Inconsistent::unless(is_alike && lengths == [count; 3] && count > 0)?;
        for (measure, shocks) in shard.shocks.into_iter().enumerate() {
            exact[measure] = exact[measure].or(shard.exact[measure]);
            totals.shocks[measure] = totals.shocks[measure].take().or(shocks);
        }
        jobs.push(shard.jobs);
    }

    let mut events = 0_u64;
    let mut was_broken_off = false;
    let last_round = jobs[0].last_round;
    let mut number = 0;
    Jobs::merge(jobs, |block| {
        let mut undecided = block.endless.iter().flat_map(|endless| &endless.measures);
        Inconsistent::unless(
            block.samples.len() == totals.open.len() && undecided.all(|&measure| measure < count),
        )?;
        events = events.saturating_add(block.events);
        // After a round that all shards repeated, they went on with the other measures.
        was_broken_off = totals.add(block).is_break() && number >= last_round;
        number += 1;
        let has_enough = wanted_events.is_some_and(|wanted| totals.events >= wanted);
        Ok(if was_broken_off || has_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })?;
    totals.conclude(options);
    totals.settle(&exact);

    let shortfall = match (totals.open.first(), wanted_events) {
        (Some(_), _) if was_broken_off => Some(Note::ShardsBrokeOff { replications: totals.replications }),
        (Some(&measure), Some(wanted)) if totals.events < wanted => {
            let name = totals.estimates[measure].spec.name.clone();
            Some(Note::ShardsLackEvents { name, held: totals.events, wanted })
        }
        _ => None,
    };
    Ok(Merged { estimates: totals.estimates, events, shortfall })
}
