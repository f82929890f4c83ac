//! For each listed state, roughly the chance of reaching the rare event before the model is back in
//! its most usual state. It need not be right: it only steers, and the weights correct for it.

use super::chain::{Chain, Edge, StateRef, Words};
use raylc_core::schema::RewardKind;

/// The most edges that are visited while the chances settle.
const MOST_WORK: usize = 300_000_000;

/// The state that the model visits most, from which it starts afresh.
pub struct Regeneration {
    pub words: Words,
    /// The mean time between two visits.
    pub cycle: f64,
    /// The state in which it spends most time, which may be another.
    pub resting: Words,
}

pub struct Guide {
    pub chances: Vec<f64>,
    /// Roughly the chance of regenerating first.
    returns: Vec<f64>,
    /// The power of the time left with which the chance grows: up to the distance, if time is short.
    time_powers: Vec<f64>,
    /// The rate at which time runs out: that at which the fewest events would fill the horizon.
    pub expiry_rate: f64,
    /// The fewest events that lead to the rare event.
    pub distances: Vec<usize>,
    pub regeneration: Option<usize>,
    /// The chance of the rare event for each unit of time spent in regeneration cycles.
    hit_rate: f64,
    is_complete: bool,
}

impl Guide {
    /// None if no listed state leads to the rare event.
    pub fn of(chain: &Chain, regeneration: Option<&Regeneration>) -> Option<Guide> {
        let measure = chain.measure;
        let count = chain.states.len();
        // With no limit on time, only `stop` ends the wait for a goal, however often the model regenerates.
        let regeneration =
            regeneration.filter(|_| measure.kind != RewardKind::ProbabilityBefore || measure.to.is_finite());
        let Distances { order, distances } = by_distance(chain);
        let is_complete = chain
            .states
            .iter()
            .flat_map(|node| &node.edges)
            .all(|edge| matches!(edge.to, StateRef::Listed(_)));
        let chances = chain.states.iter().map(|node| f64::from(chain.is_target(node))).collect();
        distances.first().filter(|&&distance| distance < usize::MAX)?;
        let mut guide = Guide {
            chances,
            returns: vec![0.0; count],
            time_powers: vec![0.0; count],
            expiry_rate: distances[0].max(1) as f64 / measure.to.max(f64::MIN_POSITIVE.sqrt()),
            distances,
            regeneration: regeneration.and_then(|regeneration| chain.number_of(&regeneration.words)),
            hit_rate: 0.0,
            is_complete,
        };
        let edges: usize = order.iter().map(|&number| chain.states[number].edges.len()).sum();
        for _ in 0..=MOST_WORK / (edges + 1) {
            if guide.sweep(chain, &order) < 1e-4 {
                break;
            }
        }
        guide.hit_rate = guide
            .regeneration
            .zip(regeneration)
            .map_or(0.0, |(number, regeneration)| guide.chances[number] / regeneration.cycle);
        Some(guide)
    }

    /// One Gauss-Seidel sweep. Returns the greatest relative change.
    fn sweep(&mut self, chain: &Chain, order: &[usize]) -> f64 {
        let mut change: f64 = 0.0;
        for &number in order.iter().filter(|&&number| !chain.is_target(&chain.states[number])) {
            let node = &chain.states[number];
            let mut hits = 0.0;
            let mut returns = 0.0;
            let mut time_power = 0.0;
            let mut moves = 0.0;
            for edge in &node.edges {
                match edge.to {
                    _ if chain.hits(edge) => hits += edge.probability,
                    StateRef::Listed(next) if Some(next) == self.regeneration => returns += edge.probability,
                    StateRef::Listed(next) if next != number => {
                        hits += edge.probability * self.chances[next];
                        returns += edge.probability * self.returns[next];
                        time_power += edge.probability * (self.chances[next] * self.time_powers[next]);
                    }
                    // A move that stays, or that leaves the listed states, is left out.
                    _ => continue,
                }
                moves += edge.probability;
            }
            let runs_out = self.expiry_rate / node.total_rate;
            let whole = (moves + runs_out).max(f64::MIN_POSITIVE);
            let old = std::mem::replace(&mut self.chances[number], hits / whole);
            self.returns[number] = returns / whole;
            self.time_powers[number] = runs_out / whole + time_power / hits.max(f64::MIN_POSITIVE);
            change = change.max(1.0 - old / self.chances[number]);
        }
        change
    }

    /// A state's chance with this much time `left`.
    #[inline]
    pub fn importance(&self, number: usize, left: f64) -> f64 {
        match self.time_powers[number] {
            0.0 => self.chances[number],
            time_power => {
                self.chances[number]
                    * (std::f64::consts::E * self.expiry_rate * left / time_power).powf(time_power)
            }
        }
    }

    /// How promising an edge is, with this much time `left`, from a state whose own prospect was `own`.
    /// It is 0 only where the rare event cannot follow.
    pub fn prospect(&self, chain: &Chain, edge: &Edge, left: f64, own: f64) -> f64 {
        let later = if left.is_finite() { (self.hit_rate * left).min(1.0) } else { 0.0 };
        let StateRef::Listed(next) = edge.to else { return if chain.hits(edge) { 1.0 } else { own } };
        let node = &chain.states[next];
        let prospect = match next {
            _ if chain.hits(edge) || chain.is_target(node) => return 1.0,
            _ if Some(next) == self.regeneration && !left.is_finite() || node.edges.is_empty() => return 0.0,
            _ if Some(next) == self.regeneration => later,
            _ => self.chances[next] + self.returns[next] * later,
        };
        if prospect > 0.0 || self.is_complete && self.distances[next] == usize::MAX {
            prospect
        } else {
            0.01 * own
        }
    }
}

struct Distances {
    /// The states that lead to the rare event, nearest first.
    order: Vec<usize>,
    /// Of each state.
    distances: Vec<usize>,
}

fn by_distance(chain: &Chain) -> Distances {
    let mut sources = vec![Vec::new(); chain.states.len()];
    let mut distances = vec![usize::MAX; chain.states.len()];
    for (number, node) in chain.states.iter().enumerate() {
        for edge in &node.edges {
            if let StateRef::Listed(next) = edge.to {
                sources[next].push(number);
            }
        }
        if chain.is_target(node) || node.edges.iter().any(|edge| chain.hits(edge)) {
            distances[number] = usize::from(!chain.is_target(node));
        }
    }
    let mut order = Vec::from_iter((0..distances.len()).filter(|&number| distances[number] < usize::MAX));
    let mut next = 0;
    while let Some(&number) = order.get(next) {
        for &source in &sources[number] {
            if distances[source] == usize::MAX {
                distances[source] =
                    distances[number] + usize::from(chain.states[source].total_rate.is_finite());
                order.push(source);
            }
        }
        next += 1;
    }
    Distances { order, distances }
}
