//! An order of elimination that keeps the matrix sparse: George and Liu's automatic nested dissection
//! (1978). The middle level of a breadth-first search cuts the states in two, and goes after both halves.

use super::Matrix;
use std::ops::Range;

/// Parts up to this size are not cut further.
const LEAF: usize = 8;

pub struct Dissection {
    /// The states in the order of elimination, and each one's position in it.
    pub order: Vec<u32>,
    pub positions: Vec<u32>,
    pub fronts: Vec<Front>,
    /// The later positions that each front is tied to, sorted, end to end.
    pub borders: Vec<u32>,
    /// Multiplications.
    pub work: f64,
}

/// States that are eliminated together, as a dense matrix.
pub struct Front {
    pub pivots: Range<usize>,
    pub border: Range<usize>,
}

struct Graph<'a> {
    matrices: [&'a Matrix; 2],
    /// The last search that reached each state; [`PLACED`] once it is in the order.
    marks: Vec<u32>,
    search: u32,
}

const PLACED: u32 = u32::MAX;

fn neighbours(matrices: [&Matrix; 2], state: u32) -> impl Iterator<Item = u32> {
    matrices[0].sources_of(state as usize).iter().chain(matrices[1].sources_of(state as usize)).copied()
}

fn dense_work(pivots: usize, border: usize) -> f64 {
    (((pivots + border) as f64).powi(3) - (border as f64).powi(3)) / 3.0
}

impl Graph<'_> {
    /// The states that are connected to `start`, by distance, and where each level ends.
    fn levels(&mut self, start: u32) -> (Vec<u32>, Vec<usize>) {
        self.search += 1;
        self.marks[start as usize] = self.search;
        let mut found = vec![start];
        let mut ends = Vec::new();
        let mut next = 0;
        while next < found.len() {
            ends.push(found.len());
            for index in std::mem::replace(&mut next, found.len())..found.len() {
                for other in neighbours(self.matrices, found[index]) {
                    if self.marks[other as usize] < self.search {
                        self.marks[other as usize] = self.search;
                        found.push(other);
                    }
                }
            }
        }
        (found, ends)
    }

    /// For each connected piece of what is not yet placed, a state at one of its ends.
    fn push_pieces(&mut self, states: &[u32], pieces: &mut Vec<u32>) {
        let before = self.search;
        for &state in states {
            if self.marks[state as usize] <= before {
                pieces.extend(self.levels(state).0.last());
            }
        }
    }
}

impl Dissection {
    /// None if elimination would take more multiplications than the budget.
    pub fn within(matrix: &Matrix, budget: f64) -> Option<Self> {
        let states = matrix.states();
        if states as f64 * 30.0 > budget.max(1e4) || dense_work(typical_reach(matrix), 0) > 8.0 * budget {
            return None;
        }
        let reversed = matrix.reversed();
        let mut graph = Graph { matrices: [matrix, &reversed], marks: vec![0; states], search: 0 };
        // A state that is next to very many would make every search shallow.
        let most_neighbours = 16 + 16 * matrix.transitions() / states;
        let all: Vec<u32> = (0..states as u32).collect();
        let is_hub = |state: &u32| neighbours([matrix, &reversed], *state).count() > most_neighbours;
        let mut order: Vec<u32> = all.iter().copied().filter(is_hub).collect();
        for &hub in order.iter() {
            graph.marks[hub as usize] = PLACED;
        }
        let mut sizes = vec![order.len()];
        let mut pieces = Vec::new();
        let mut work = 0.0;
        graph.push_pieces(&all, &mut pieces);
        while let Some(end) = pieces.pop() {
            let (found, ends) = graph.levels(end);
            let cut = if found.len() <= LEAF || ends.len() < 3 {
                &found[..]
            } else {
                let middle = ends.partition_point(|&end| 2 * end < found.len()).clamp(1, ends.len() - 2);
                &found[ends[middle - 1]..ends[middle]]
            };
            work += dense_work(cut.len(), 0);
            if work > budget {
                return None;
            }
            for &state in cut.iter() {
                graph.marks[state as usize] = PLACED;
            }
            order.extend(cut);
            sizes.push(cut.len());
            graph.push_pieces(&found, &mut pieces);
        }
        order.reverse();
        Self::with_borders(graph.matrices, order, sizes.into_iter().rev().filter(|&size| size > 0), budget)
    }

    fn with_borders(
        matrices: [&Matrix; 2],
        order: Vec<u32>,
        sizes: impl Iterator<Item = usize>,
        budget: f64,
    ) -> Option<Self> {
        let mut positions = vec![0; order.len()];
        for (&state, position) in order.iter().zip(0..) {
            positions[state as usize] = position;
        }
        let mut dissection = Self { order, positions, fronts: Vec::new(), borders: Vec::new(), work: 0.0 };
        let mut waiting = Vec::<Range<usize>>::new();
        let mut border = Vec::new();
        for size in sizes {
            let start = dissection.fronts.last().map_or(0, |front| front.pivots.end);
            let pivots = start..start + size;
            let adjacent =
                dissection.order[pivots.clone()].iter().flat_map(|&state| neighbours(matrices, state));
            border.clear();
            border.extend(adjacent.map(|state| dissection.positions[state as usize]));
            while let Some(child) =
                waiting.pop_if(|child| (dissection.borders[child.start] as usize) < pivots.end)
            {
                border.extend(&dissection.borders[child]);
            }
            border.retain(|&position| position as usize >= pivots.end);
            border.sort_unstable();
            border.dedup();
            dissection.work += dense_work(size, border.len());
            if dissection.work > budget {
                return None;
            }
            let range = dissection.borders.len()..dissection.borders.len() + border.len();
            dissection.borders.extend(&border);
            if !border.is_empty() {
                waiting.push(range.clone());
            }
            dissection.fronts.push(Front { pivots, border: range });
        }
        Some(dissection)
    }
}

/// In the order of a search, this is about the width of a level, and so of the first cut.
fn typical_reach(matrix: &Matrix) -> usize {
    let reach =
        |state: usize| matrix.sources_of(state).iter().map(|&source| state.abs_diff(source as usize)).min();
    let mut reaches: Vec<_> =
        (0..matrix.states()).step_by(1 + matrix.states() / 100).filter_map(reach).collect();
    reaches.sort_unstable();
    reaches.get(reaches.len() / 2).copied().unwrap_or(0)
}
