//! The order in which clocks end within one step. A clock that a fast random delay has started counts
//! the same steps as one that began just before, yet the two do not tie. So each clock with a sharp end
//! has a rank among the others, in which 0 is that of the present instant.

use super::StateKind;
use super::clock::Clock;

/// How the instant of a firing is placed within its step.
#[derive(Clone, Copy)]
pub enum Placement {
    /// Where the last firing was.
    Same,
    /// At the end of a deterministic delay of this rank.
    Rank(i16),
    /// After all that has begun so far.
    Later,
}

impl Placement {
    /// The rank that a running clock has from then on. Ranks are close together, so none is far from 0.
    pub fn rank_of(self, rank: i16) -> i16 {
        match self {
            Self::Same => rank,
            Self::Rank(own) => rank - own,
            Self::Later => rank + i16::MIN / 2,
        }
    }
}

/// Closes the gaps between ranks, so that one order has one state. Once time passes, it no longer
/// matters where the last firing was.
pub fn close_ranks(words: &mut [i64], state: StateKind, room: &mut Vec<i16>) {
    room.clear();
    if state == StateKind::Vanishing {
        room.push(0);
    }
    for_each_rank(words, |rank| room.push(*rank));
    room.sort_unstable();
    room.dedup();
    let place = |rank: i16| room.partition_point(|&other| other < rank) as i16;
    let present = if state == StateKind::Tangible { 0 } else { place(0) };
    for_each_rank(words, |rank| *rank = place(*rank) - present);
}

/// In the words of a state's clocks.
fn for_each_rank(mut words: &mut [i64], mut visit: impl FnMut(&mut i16)) {
    while let Some((&mut length, rest)) = words.split_first_mut() {
        let own;
        (own, words) = rest.split_at_mut(length as usize);
        for pair in own.as_chunks_mut().0 {
            if let Clock::Aged(mut age) = Clock::from_words(*pair)
                && let Some(rank) = &mut age.rank
            {
                visit(rank);
                *pair = Clock::Aged(age).words();
            }
        }
    }
}
