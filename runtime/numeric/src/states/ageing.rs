//! Clocks that have an age, and the steps in which they grow older.

use super::clocks::Clock;
use super::generator::Visit;
use super::{Obstacle, SuccessorGenerator};
use crate::proxel::{Cell, Law};
use std::sync::Arc;

/// Any of the clocks may end with a step, and each set of them is an outcome.
const MOST_IN_STEP: usize = 16;
/// Units of work for one clock in one step.
const WORK_OF_AGEING: u64 = 100;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Age {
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

/// Which of the ways in which time passes are listed.
#[derive(Clone, Copy, PartialEq)]
pub enum Passage {
    /// All, as rates: a step takes an exponential time.
    Any,
    WithinStep,
    /// As probabilities.
    EndOfStep,
}

impl Age {
    pub fn is_due(self) -> bool {
        self.ends && self.ahead == 0
    }

    /// At the start of the same draw.
    pub fn rewound(self, law: &Law) -> Self {
        let ahead = self.cells + self.ahead;
        let is_news = self.ends || law.cells[..ahead as usize].iter().any(|cell| cell.ends > 0.0);
        Self { cells: 0, ahead: if is_news { ahead } else { 0 }, ..self }
    }

    pub fn cell(self, law: &Law) -> Cell {
        law.cells[self.cells as usize]
    }

    /// What it may be after its cell, with the probabilities: going on, and ended.
    pub fn older(self, law: &Law) -> [(Self, f64); 2] {
        let next = Self { cells: self.cells + 1, ..self };
        let cell = self.cell(law);
        match self.ahead {
            0 => {
                let cells = next.cells.min(law.cells.len() as u32 - 1);
                [(Self { cells, ..self }, cell.goes_on), (Self { ends: true, ..next }, cell.ends)]
            }
            ahead => {
                let next = Self { ahead: ahead - 1, ..next };
                [(next, f64::from(!next.is_due())), (next, f64::from(next.is_due()))]
            }
        }
    }
}

/// A clock that ages with the common step, and its position in the words.
pub type InStep = (Age, Arc<Law>, usize);

impl SuccessorGenerator<'_> {
    /// Visits the outcomes of the end of a step. Where nothing else can happen and no reward has a
    /// time, it leaps over the steps in which no clock ends.
    pub(super) fn end_step(&mut self, visit: Visit) -> Result<(), Obstacle> {
        let Some(lattice) = self.rules.lattice.as_ref().filter(|_| !self.in_step.is_empty()) else {
            return Ok(());
        };
        let leaps = lattice.plan.is_timeless && self.moves.is_empty();
        let mut clocks = std::mem::take(&mut self.in_step);
        let mut outcomes = Vec::new();
        let mut reached = 1.0;
        let mut steps = 0.0;
        let mut ages: Vec<Age> = Vec::new();
        loop {
            let fates: Vec<_> = clocks.iter().map(|(age, law, _)| age.older(law)).collect();
            let is_open = |fate: &[(Age, f64); 2]| fate[0].1 > 0.0 && fate[1].1 > 0.0;
            let open = fates.iter().filter(|fate| is_open(fate)).count();
            if open > MOST_IN_STEP {
                let aged = self.enabled.iter().find(|each| self.clocks.get(each.0).1 == clocks[0].2);
                return Err(Obstacle::TooManyAges { event: aged.map_or(0, |each| each.0.event as usize) });
            }
            let goes_on = leaps
                && fates.iter().zip(&clocks).all(|([(next, chance), _], (age, law, _))| {
                    *chance > 0.0 && next != age && next.cell(law).is_in_step
                });
            for mut ended in usize::from(goes_on)..1 << open {
                let mut chance = reached;
                for fate in &fates {
                    let (age, share) =
                        fate[if is_open(fate) { ended & 1 } else { usize::from(fate[1].1 > 0.0) }];
                    ended >>= usize::from(is_open(fate));
                    chance *= share;
                    ages.push(age);
                }
                outcomes.push(chance);
            }
            steps += reached;
            self.work += WORK_OF_AGEING * clocks.len() as u64;
            if !goes_on {
                break;
            }
            for (clock, [(age, chance), _]) in clocks.iter_mut().zip(fates) {
                clock.0 = age;
                reached = reached * chance;
            }
        }
        let pace = if self.passage == Passage::Any { 1.0 / (steps * lattice.step()) } else { 1.0 };
        for (chance, ages) in outcomes.into_iter().zip(ages.chunks(clocks.len())).filter(|each| each.0 > 0.0)
        {
            let changes = clocks.iter().zip(ages).map(|(clock, &age)| (clock.2, Clock::Aged(age)));
            self.change_clocks(changes, pace * chance, visit);
        }
        Ok(())
    }
}
