//! The smaller chain that groups of states form.

use super::aggregation::{Aggregation, Totals};
use super::{FLOOR, Matrix, Rates, block_length};
use crate::control::Control;
use std::hint::black_box;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// A slot that is too far along its row for a byte, and must be searched for.
const FAR: u8 = u8::MAX;

pub struct Coarsening {
    group_of: Vec<u32>,
    /// For each fine transition, where it goes in its coarse row. With these the fine rows are read
    /// as they lie, which is several times as fast as reading them group by group.
    slots: Vec<u8>,
    /// Its rows are sorted. The flow within a group has an entry too, of rate 0.
    pub coarse: Matrix,
}

impl Coarsening {
    /// The coarse rates are yet to be set.
    pub fn new(aggregation: Aggregation, matrix: &Matrix, weights: &[f64], control: &Control) -> Self {
        let groups = aggregation.count();
        let length = Self::groups_in_block(aggregation.count(), matrix);
        let slots: Vec<_> = (0..matrix.transitions()).map(|_| AtomicU8::new(0)).collect();
        let blocks = control.map((0..groups).step_by(length), |first| {
            let mut totals = Totals::new(groups);
            let mut places = vec![0; groups];
            let mut ends = Vec::new();
            let mut sources = Vec::<u32>::new();
            for group in first..groups.min(first + length) {
                let start = sources.len();
                sources.extend(
                    totals.of(&aggregation, group, matrix, weights).iter().map(|inflow| inflow.group),
                );
                sources[start..].sort_unstable();
                for (place, &source) in sources[start..].iter().enumerate() {
                    places[source as usize] = place.try_into().unwrap_or(FAR);
                }
                for index in aggregation.members(group).iter().flat_map(|&member| matrix.row(member as usize))
                {
                    slots[index].store(
                        places[aggregation.group_of[matrix.sources[index] as usize] as usize],
                        Relaxed,
                    );
                }
                ends.push(sources.len());
            }
            (ends, sources)
        });
        let mut starts = vec![0];
        let mut sources = Vec::new();
        for (ends, more) in blocks {
            starts.extend(ends.iter().map(|end| end + sources.len()));
            sources.extend(more);
        }
        let coarse = Matrix {
            starts,
            rates: Rates::Plain(vec![0.0; sources.len()]),
            sources,
            exits: vec![0.0; groups],
        };
        Self {
            group_of: aggregation.group_of,
            slots: slots.into_iter().map(AtomicU8::into_inner).collect(),
            coarse,
        }
    }

    fn groups_in_block(groups: usize, fine: &Matrix) -> usize {
        groups.div_ceil(fine.states().div_ceil(block_length(fine.states())))
    }

    /// Sets the rates between the groups as `weights` shares each out, and returns each one's weight.
    pub fn restrict(&mut self, matrix: &Matrix, weights: &[f64], control: &Control) -> Vec<f64> {
        let groups = self.coarse.states();
        let mut masses = vec![0.0; self.coarse.states()];
        for (&group, weight) in self.group_of.iter().zip(weights) {
            masses[group as usize] += weight;
        }
        let Matrix { starts, sources, rates: Rates::Plain(rates), exits } = &mut self.coarse else {
            unreachable!("coarse rates are plain")
        };
        let length = Self::groups_in_block(groups, matrix);
        let mut rest = &mut rates[..];
        let blocks = (0..groups).step_by(length).filter_map(|first| {
            let end = groups.min(first + length);
            Some((first..end, rest.split_off_mut(..starts[end] - starts[first])?))
        });
        let parts = control.map(blocks, |(own, rates)| {
            let mut exits = vec![0.0; groups];
            let base = starts[own.start];
            rates.fill(0.0);
            // Flows are listed for some states and then added up, so that their cache misses overlap.
            let mut flows = Vec::new();
            for (first, part) in (0..).step_by(64).zip(self.group_of.chunks(64)) {
                for (state, group) in
                    (first..).zip(part).filter(|(_, group)| own.contains(&(**group as usize)))
                {
                    let row = starts[*group as usize]..starts[*group as usize + 1];
                    let entries =
                        matrix.row(state).zip(matrix.sources_of(state)).zip(&self.slots[matrix.row(state)]);
                    flows.extend(entries.map(|((index, &source), &slot)| {
                        let search = || {
                            sources[row.clone()]
                                .partition_point(|&other| other < self.group_of[source as usize])
                        };
                        let slot = if slot == FAR { search() } else { usize::from(slot) };
                        (row.start - base + slot, weights[source as usize] * matrix.rates.get(index))
                    }));
                }
                black_box(flows.iter().fold(0, |all, flow| all ^ rates[flow.0].to_bits()));
                for (index, flow) in flows.drain(..) {
                    rates[index] += flow;
                }
            }
            for group in own {
                for index in starts[group]..starts[group + 1] {
                    let source = sources[index] as usize;
                    let rate = &mut rates[index - base];
                    *rate = if source == group { 0.0 } else { (*rate / masses[source]).max(1e-20 * FLOOR) };
                    exits[source] += *rate;
                }
            }
            exits
        });
        for (group, exit) in exits.iter_mut().enumerate() {
            *exit = parts.iter().map(|part| part[group]).sum();
        }
        masses
    }

    /// Multiplies each state's weight by its group's factor.
    pub fn scale(&self, weights: &mut [f64], factors: &[f64]) {
        for (weight, &group) in weights.iter_mut().zip(&self.group_of) {
            *weight = (*weight * factors[group as usize]).max(FLOOR);
        }
    }
}
