//! How much of the rare event may lie beyond the states that the guide could list. Paths through
//! those are not steered, and so are too seldom taken to show in an interval.

use super::chain::{Chain, Edge, StateRef};
use super::guide::Guide;

/// The most edges that are visited while the chances settle.
const MOST_WORK: usize = 100_000_000;

/// The best chance of any listed state up to this importance.
struct Bound {
    importance: f64,
    chance: f64,
}

impl Guide {
    /// The chance of the rare event by way of unlisted states, over that by listed ones. An unlisted
    /// state is given the best chance of any listed state that is no more important.
    pub fn leak(&self, chain: &Chain) -> f64 {
        let mut envelope: Vec<_> = chain
            .states
            .iter()
            .zip(&self.chances)
            .map(|(node, &chance)| Bound { importance: node.importance, chance })
            .collect();
        envelope.sort_by(|one, other| one.importance.total_cmp(&other.importance));
        let mut best = 0.0f64;
        for entry in &mut envelope {
            best = best.max(entry.chance);
            entry.chance = best;
        }
        let beyond = |edge: &Edge| {
            // It is rounded up to the next importance that is listed.
            let position = envelope.partition_point(|entry| entry.importance < edge.importance - 1e-9);
            let next = envelope.get(position).map_or(f64::INFINITY, |entry| entry.importance);
            envelope[envelope.partition_point(|entry| entry.importance <= next) - 1].chance
        };
        let is_far = |edge: &&Edge| matches!(edge.to, StateRef::Far(_)) && !chain.hits(edge);
        let direct =
            |edges: &[Edge]| edges.iter().filter(is_far).map(|edge| edge.probability * beyond(edge)).sum();
        let direct: Vec<f64> = chain.states.iter().map(|node| direct(&node.edges)).collect();
        let mut leaks = vec![0.0; chain.states.len()];
        let edges: usize = chain.states.iter().map(|node| node.edges.len()).sum();
        let share = |leaks: &[f64], number: usize| leaks[number] / self.chances[number];
        let mut leak = 0.0;
        for _ in 0..=MOST_WORK / (edges + 1) {
            let mut change = 0.0f64;
            for (number, node) in
                chain.states.iter().enumerate().rev().filter(|(_, node)| !chain.is_target(node))
            {
                let onward = node.edges.iter().map(|edge| match edge.to {
                    StateRef::Listed(next) if Some(next) != self.regeneration && !chain.hits(edge) => {
                        edge.probability * leaks[next]
                    }
                    _ => 0.0,
                });
                let new = (direct[number] + onward.sum::<f64>()) / (1.0 + self.expiry_rate / node.total_rate);
                change = change.max(1.0 - std::mem::replace(&mut leaks[number], new) / new);
            }
            leak = share(&leaks, 0)
                .max(self.regeneration.map_or(0.0, |regeneration| share(&leaks, regeneration)));
            if change < 1e-3 || leak > 1.0 {
                break;
            }
        }
        leak
    }
}
