//! What a state remembers of one draw: its phase if it is phase-type, and otherwise its age.

use super::discretisation::{Cell, DelayCells, MOST_LAWS};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Clock {
    None,
    Zero,
    /// Some positive time, where the lengths of delays are ignored.
    Later,
    /// A `HyperExp` whose branch is chosen next. One at a time, many replicas stay cheap.
    Branching,
    /// Exponential, at the rate of this arm, which follows the state.
    Following(u32),
    Phases {
        left: i64,
        rate: f64,
    },
    Aged(Age),
}

/// The first code of a clock with an age.
const AGED: i64 = 5;
/// More than a law has cells.
const AHEADS: i64 = 1 << 22;

/// A clock, and its position in the words of a state.
#[derive(Clone, Copy)]
pub struct StoredClock {
    pub clock: Clock,
    pub position: usize,
}

impl Clock {
    /// Whether it lets no time pass while it runs.
    pub fn is_due(self) -> bool {
        self == Self::Zero || matches!(self, Self::Aged(age) if age.is_due())
    }

    pub fn words(self) -> [i64; 2] {
        match self {
            Self::None => [0, 0],
            Self::Zero => [1, 0],
            Self::Later => [2, 0],
            Self::Branching => [3, 0],
            Self::Following(arm) => [4, arm.into()],
            Self::Phases { left, rate } => [-left, rate.to_bits() as i64],
            Self::Aged(Age { law, cells, ahead, ends, rank }) => {
                let rank = rank.map_or(0, |rank| i64::from(rank as u16) + 1);
                let rest = (rank * AHEADS + i64::from(ahead)) * MOST_LAWS as i64 + i64::from(law);
                [AGED + 2 * rest + i64::from(ends), cells.into()]
            }
        }
    }

    pub fn from_words([code, value]: [i64; 2]) -> Self {
        match code {
            0 => Self::None,
            1 => Self::Zero,
            2 => Self::Later,
            3 => Self::Branching,
            4 => Self::Following(value as u32),
            AGED.. => {
                let rest = (code - AGED) as usize / 2;
                let ends = (code - AGED) % 2 == 1;
                let law = (rest % MOST_LAWS) as u32;
                let rest = (rest / MOST_LAWS) as i64;
                let rank = (rest >= AHEADS).then(|| (rest / AHEADS - 1) as i16);
                Self::Aged(Age { law, cells: value as u32, ahead: (rest % AHEADS) as u32, ends, rank })
            }
            _ => Self::Phases { left: -code, rate: f64::from_bits(value as u64) },
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Age {
    /// The number of its distribution in the discretisation.
    pub law: u32,
    /// The cells that it has passed.
    pub cells: u32,
    /// How many more it is known to last, from an earlier try under `memory: repeat`.
    pub ahead: u32,
    /// Whether it is known to end after those.
    pub ends: bool,
    /// Its [place within a step](super::ranks), if that is kept.
    pub rank: Option<i16>,
}

/// What an age may be after its cell.
pub struct Fates {
    pub goes_on: Fate,
    pub ends: Fate,
}

#[derive(Clone, Copy)]
pub struct Fate {
    pub age: Age,
    pub chance: f64,
}

impl Age {
    pub fn is_due(self) -> bool {
        self.ends && self.ahead == 0
    }

    /// At the start of the same draw.
    pub fn rewound(self, law: &DelayCells) -> Self {
        let ahead = self.cells + self.ahead;
        let is_news = self.ends || law.cells[..ahead as usize].iter().any(|cell| cell.ends > 0.0);
        Self { cells: 0, ahead: if is_news { ahead } else { 0 }, ..self }
    }

    pub fn cell(self, law: &DelayCells) -> Cell {
        law.cells[self.cells as usize]
    }

    pub fn older(self, law: &DelayCells) -> Fates {
        let next = Self { cells: self.cells + 1, ..self };
        let cell = self.cell(law);
        match self.ahead {
            0 => {
                let cells = next.cells.min(law.cells.len() as u32 - 1);
                Fates {
                    goes_on: Fate { age: Self { cells, ..self }, chance: cell.goes_on },
                    ends: Fate { age: Self { ends: true, ..next }, chance: cell.ends },
                }
            }
            ahead => {
                let next = Self { ahead: ahead - 1, ..next };
                Fates {
                    goes_on: Fate { age: next, chance: f64::from(!next.is_due()) },
                    ends: Fate { age: next, chance: f64::from(next.is_due()) },
                }
            }
        }
    }
}
