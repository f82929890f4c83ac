//! Pairwise aggregation: groups of states that exchange much probability.

use super::{Matrix, block_length};
use crate::control::Control;

const NONE: u32 = u32::MAX;
/// Groups join only if one gets this share of all its flow from the other. Sweeps could not balance
/// two that trade less, so they stay apart until each is one state of a coarser chain.
const LEAST_SHARE: f64 = 0.04;

pub struct Aggregation {
    pub group_of: Vec<u32>,
    starts: Vec<u32>,
    members: Vec<u32>,
}

/// The flow from one group.
#[derive(Clone, Copy, Default)]
pub struct Inflow {
    pub group: u32,
    flow: f64,
}

/// The transitions into one group.
#[derive(Default)]
struct Inflows {
    list: Vec<Inflow>,
    /// The groups whose rows should be in the cache.
    fetched: std::ops::Range<usize>,
}

impl Inflows {
    #[inline(always)]
    fn of(&mut self, aggregation: &Aggregation, group: usize, matrix: &Matrix, weights: &[f64]) -> &[Inflow] {
        let group_of = &aggregation.group_of[..];
        let mut count = 0;
        if !self.fetched.contains(&group) && aggregation.count() < matrix.states() {
            self.fetched = group..aggregation.count().min(group + 32);
            let [first, end] =
                [self.fetched.start, self.fetched.end].map(|each| aggregation.starts[each] as usize);
            matrix.prefetch(&aggregation.members[first..end]);
        }
        for &member in aggregation.members(group) {
            let end = count + matrix.sources_of(member as usize).len();
            if end > self.list.len() {
                self.list.resize(end, Inflow::default());
            }
            let list = &mut self.list[..];
            matrix.for_each_into(member as usize, |source, rate| {
                list[count] = Inflow { group: group_of[source], flow: weights[source] * rate };
                count += 1;
            });
        }
        &self.list[..count]
    }
}

/// The flows into one group, summed by the group that they come from.
pub struct Totals {
    inflows: Inflows,
    sums: Vec<f64>,
    flows: Vec<Inflow>,
}

impl Totals {
    pub fn new(groups: usize) -> Self {
        Self { inflows: Inflows::default(), sums: vec![0.0; groups], flows: Vec::new() }
    }

    pub fn of(
        &mut self,
        aggregation: &Aggregation,
        group: usize,
        matrix: &Matrix,
        weights: &[f64],
    ) -> &[Inflow] {
        let inflows = self.inflows.of(aggregation, group, matrix, weights);
        let sums = &mut self.sums[..];
        for each in inflows.iter() {
            sums[each.group as usize] += each.flow.max(f64::MIN_POSITIVE);
        }
        self.flows.clear();
        self.flows.extend(
            inflows.iter().map(|&Inflow { group, .. }| Inflow {
                group,
                flow: std::mem::take(&mut sums[group as usize]),
            }),
        );
        // Without a branch, which could not be predicted.
        let flows = &mut self.flows[..];
        let mut kept = 0;
        for index in 0..flows.len() {
            let inflow = flows[index];
            flows[kept] = inflow;
            kept += usize::from(inflow.flow > 0.0);
        }
        &self.flows[..kept]
    }
}

impl Aggregation {
    /// Pairs the states, then the pairs, and so on for so many rounds.
    pub fn by_flow(matrix: &Matrix, weights: &[f64], rounds: usize, control: &Control) -> Self {
        let singles = Self::of((0..matrix.states() as u32).collect(), matrix.states());
        (0..rounds).fold(singles, |aggregation, _| aggregation.paired(matrix, weights, control))
    }

    fn of(group_of: Vec<u32>, count: usize) -> Self {
        let mut starts = vec![0; count + 2];
        let mut members = vec![0; group_of.len()];
        for &group in group_of.iter() {
            starts[group as usize + 2] += 1;
        }
        for group in 2..starts.len() {
            starts[group] += starts[group - 1];
        }
        for (&group, state) in group_of.iter().zip(0..) {
            members[starts[group as usize + 1] as usize] = state;
            starts[group as usize + 1] += 1;
        }
        starts.pop();
        Self { group_of, starts, members }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn members(&self, group: usize) -> &[u32] {
        &self.members[self.starts[group] as usize..self.starts[group + 1] as usize]
    }

    /// Each group that is still alone joins one that it gets much from, one that is alone if it can.
    /// A group never joins two, so a state that is seldom visited cannot tie two clusters together.
    fn paired(self, matrix: &Matrix, weights: &[f64], control: &Control) -> Self {
        let mut joined = vec![NONE; self.count()];
        let length = block_length(self.count());
        let counts = control.map(joined.chunks_mut(length).enumerate(), |(block, joined)| {
            let first = block * length;
            let mut totals = Totals::new(self.count());
            let mut sizes = Vec::<u32>::new();
            for own in 0..joined.len() {
                if joined[own] != NONE {
                    continue;
                }
                let flows = match self.count() < matrix.states() {
                    true => totals.of(&self, first + own, matrix, weights),
                    false => totals.inflows.of(&self, first + own, matrix, weights),
                };

                let outside = || flows.iter().filter(|each| each.group as usize != first + own);
                let most = outside().fold(0.0, |most, each| each.flow.max(most));
                let is_single = self.members(first + own).len() == 1;
                let least = if is_single {
                    0.0
                } else {
                    LEAST_SHARE * flows.iter().map(|each| each.flow).sum::<f64>()
                };
                let mut best_merit = 0.0;
                let mut partner = own;
                for &Inflow { group, flow } in outside().filter(|each| each.flow >= least.max(0.2 * most)) {
                    let other = group as usize;
                    let Some(&pair) = joined.get(other.wrapping_sub(first)) else { continue };
                    let merit =
                        if pair == NONE { flow } else { flow * 0.3 / f64::from(sizes[pair as usize]) };
                    if merit > best_merit && (pair == NONE || sizes[pair as usize] < 4) {
                        best_merit = merit;
                        partner = other - first;
                    }
                }
                if joined[partner] == NONE {
                    joined[partner] = sizes.len() as u32;
                    sizes.push(u32::from(partner != own));
                }
                joined[own] = joined[partner];
                sizes[joined[own] as usize] += 1;
            }
            sizes.len() as u32
        });
        let mut count = 0;
        for (block, added) in joined.chunks_mut(length).zip(counts) {
            for pair in block.iter_mut() {
                *pair += count;
            }
            count += added;
        }
        Self::of(self.group_of.iter().map(|&group| joined[group as usize]).collect(), count as usize)
    }
}
