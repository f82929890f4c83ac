//! The end of a time step, at which the clocks that have an age grow older.

use super::{Passage, SuccessorGenerator, Visit};
use crate::states::Obstacle;
use crate::states::clock::{Age, Clock, Fates, StoredClock};

/// Any of the clocks may end with a step, and each set of them is an outcome.
const MOST_IN_STEP: usize = 16;
/// Units of work for one clock in one step.
const WORK_OF_AGEING: u64 = 100;

impl SuccessorGenerator<'_> {
    /// Visits the outcomes of the end of a step. Where nothing else can happen and no reward has a
    /// time, it leaps over the steps in which no clock ends.
    pub(super) fn end_step(&mut self, visit: Visit) -> Result<(), Obstacle> {
        let Some(discretisation) = self.rules.discretisation.as_ref().filter(|_| !self.in_step.is_empty())
        else {
            return Ok(());
        };
        let leaps = discretisation.plan.is_timeless && self.moves.is_empty();
        let mut clocks = std::mem::take(&mut self.in_step);
        let mut outcomes = Vec::new();
        let mut reached = 1.0;
        let mut steps = 0.0;
        let mut ages: Vec<Age> = Vec::new();
        loop {
            let fates: Vec<_> = clocks.iter().map(|clock| clock.age.older(&clock.law)).collect();
            let is_open = |fate: &Fates| fate.goes_on.chance > 0.0 && fate.ends.chance > 0.0;
            let open = fates.iter().filter(|fate| is_open(fate)).count();
            if open > MOST_IN_STEP {
                let aged =
                    self.enabled.iter().find(|each| self.clocks.get(each.0).position == clocks[0].position);
                return Err(Obstacle::TooManyAges { event: aged.map_or(0, |each| each.0.event as usize) });
            }
            let goes_on = leaps
                && fates.iter().zip(&clocks).all(|(Fates { goes_on, .. }, clock)| {
                    goes_on.chance > 0.0
                        && goes_on.age != clock.age
                        && goes_on.age.cell(&clock.law).is_in_step
                });
            for mut ended in usize::from(goes_on)..1 << open {
                let mut chance = reached;
                for fate in &fates {
                    let ends = if is_open(fate) { ended & 1 == 1 } else { fate.ends.chance > 0.0 };
                    let taken = if ends { fate.ends } else { fate.goes_on };
                    ended >>= usize::from(is_open(fate));
                    chance *= taken.chance;
                    ages.push(taken.age);
                }
                outcomes.push(chance);
            }
            steps += reached;
            self.work += WORK_OF_AGEING * clocks.len() as u64;
            if !goes_on {
                break;
            }
            for (clock, fate) in clocks.iter_mut().zip(fates) {
                clock.age = fate.goes_on.age;
                reached *= fate.goes_on.chance;
            }
        }
        let pace = if self.passage == Passage::Any { 1.0 / (steps * discretisation.step()) } else { 1.0 };
        for (chance, ages) in outcomes.into_iter().zip(ages.chunks(clocks.len())).filter(|each| each.0 > 0.0)
        {
            let changes = clocks
                .iter()
                .zip(ages)
                .map(|(clock, &age)| StoredClock { clock: Clock::Aged(age), position: clock.position });
            self.change_clocks(changes, pace * chance, visit);
        }
        Ok(())
    }
}
