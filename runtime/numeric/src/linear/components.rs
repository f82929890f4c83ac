//! The strongly connected components of a chain, by Tarjan's algorithm (1972), and the bottom ones among
//! them (BSCCs), which are never left.

use super::Matrix;

pub struct Components {
    pub of_state: Vec<u32>,
    pub is_bottom: Vec<bool>,
}

const NONE: u32 = u32::MAX;

impl Components {
    pub fn of(matrix: &Matrix) -> Self {
        let states = matrix.states();
        if is_plainly_irreducible(matrix) {
            return Self { of_state: vec![0; states], is_bottom: vec![true] };
        }
        let (of_state, count) = tarjan(matrix);
        let mut is_bottom = vec![true; count];
        for (source, target, _) in matrix.edges() {
            is_bottom[of_state[source as usize] as usize] &=
                of_state[source as usize] == of_state[target as usize];
        }
        Self { of_state, is_bottom }
    }

    pub fn is_in_bscc(&self, state: usize) -> bool {
        self.is_bottom[self.of_state[state] as usize]
    }

    /// The states of each BSCC, in order.
    pub fn bsccs(&self) -> Vec<Vec<u32>> {
        let mut classes = vec![Vec::new(); self.is_bottom.len()];
        for state in (0..self.of_state.len()).filter(|&state| self.is_in_bscc(state)) {
            classes[self.of_state[state] as usize].push(state as u32);
        }
        classes.retain(|class| !class.is_empty());
        classes
    }
}

/// The usual case, at a fraction of the cost: each state is entered from an earlier one, as in the
/// order of a search, and all lead back to the first.
fn is_plainly_irreducible(matrix: &Matrix) -> bool {
    let is_entered = |state: usize| matrix.sources_of(state).iter().any(|&source| (source as usize) < state);
    (1..matrix.states()).all(is_entered) && !leading_to(matrix, 0, |_| true).contains(&false)
}

/// For each state, whether it leads to `goal` through those that are allowed.
pub(super) fn leading_to(matrix: &Matrix, goal: usize, is_allowed: impl Fn(usize) -> bool) -> Vec<bool> {
    let mut is_seen = vec![false; matrix.states()];
    let mut behind = Vec::new();
    is_seen[goal] = true;
    // One pass in order reads the rows as they lie; only those that it has passed need a search.
    for passed in 0..matrix.states() {
        if is_seen[passed] {
            behind.push(passed);
        }
        while let Some(state) = behind.pop() {
            for source in matrix.sources_of(state).iter().map(|&source| source as usize) {
                if !is_seen[source] && is_allowed(source) {
                    is_seen[source] = true;
                    if source < passed {
                        behind.push(source);
                    }
                }
            }
        }
    }
    is_seen
}

/// A state on the path of the search, with its position among the open states and its next edge.
struct Visit {
    state: u32,
    depth: u32,
    edge: u32,
}

/// The component of each state, and their number.
fn tarjan(matrix: &Matrix) -> (Vec<u32>, usize) {
    let mut of_state = vec![NONE; matrix.states()];
    let mut lowest = vec![NONE; matrix.states()];
    let mut open = Vec::new();
    let mut path = Vec::new();
    let mut count = 0;
    for root in 0..matrix.states() {
        let mut entering = (lowest[root] == NONE).then_some(root as u32);
        loop {
            if let Some(state) = entering.take() {
                lowest[state as usize] = open.len() as u32;
                path.push(Visit { state, depth: open.len() as u32, edge: 0 });
                open.push(state);
            }
            let Some(Visit { state, depth, edge }) = path.last_mut() else { break };
            let state = *state as usize;
            match matrix.sources_of(state).get(*edge as usize) {
                Some(&next) if lowest[next as usize] == NONE => entering = Some(next),
                Some(&next) => {
                    if of_state[next as usize] == NONE {
                        lowest[state] = lowest[state].min(lowest[next as usize]);
                    }
                    *edge += 1;
                }
                None => {
                    if lowest[state] == *depth {
                        for member in open.drain(*depth as usize..) {
                            of_state[member as usize] = count;
                        }
                        count += 1;
                    }
                    path.pop();
                }
            }
        }
    }
    (of_state, count as usize)
}
