//! What may happen next in a state, and how likely each is.

use super::ageing::Age;
use super::clocks::{Clock, Requests};
use super::{Delays, Obstacle, Passage, SuccessorGenerator};
use raylc_core::distribution::Distribution;
use raylc_core::fault::{Cause, raise};
use raylc_core::model::Activity;
use raylc_core::schema::{EventKind, Timing, element_count};

#[derive(Clone, Copy)]
pub struct Move {
    pub activity: Activity,
    /// A rate if the state lasts, and otherwise a probability.
    pub weight: f64,
    /// None for a firing. Otherwise only a clock changes: this is where it is, and what it becomes.
    pub tick: Option<(usize, Clock)>,
}

/// The order within an instant, as in simulation.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Turn {
    ZeroDelay,
    /// Random delays that end with the same step do not really tie, so any is as likely to be first.
    RandomEnd,
    FixedEnd,
    Abandonment,
    Later,
}

impl SuccessorGenerator<'_> {
    /// Lists the moves of the present state, and returns whether time passes in it.
    pub(super) fn list_moves(&mut self) -> Result<bool, Obstacle> {
        let schema = self.rules.schema;
        let mut turn = Turn::Later;
        let mut rank = i32::MAX;
        let mut total_pace = 0.0;
        self.moves.clear();
        self.in_step.clear();
        if self.clocks.are_needed() && self.list_branches() {
            return Ok(false);
        }
        for index in 0..self.enabled.len() {
            let (activity, speed) = self.enabled[index];
            let event = &schema.events[activity.event as usize];
            let copies = self.lumper.as_ref().zip(event.class).map_or(1.0, |(lumper, class)| {
                lumper.multiplicities[class][activity.instance as usize / element_count(event.shape)]
            });
            if speed == 0.0 || copies == 0.0 && self.rules.lattice.is_none() {
                continue;
            }
            let (clock, position) = match event.timing {
                Timing::Untimed => (Clock::Later, 0),
                Timing::Immediate => (Clock::Zero, 0),
                Timing::Exponential => (Clock::None, 0),
                Timing::General => self.clocks.get(activity),
            };
            let aged = match (clock, &self.rules.lattice) {
                (Clock::Aged(age), Some(lattice)) => Some((age, lattice.law(age.law))),
                _ => None,
            };
            let own_turn = match (event.kind, &aged) {
                _ if !clock.is_due() => Turn::Later,
                (_, Some((_, law))) if !law.is_discrete => Turn::RandomEnd,
                (EventKind::Abandonment(_), _) => Turn::Abandonment,
                (_, Some(_)) if !event.is_urgent => Turn::FixedEnd,
                _ => Turn::ZeroDelay,
            };
            let own_rank = match (own_turn, clock) {
                (Turn::Later, _) => i32::MAX,
                (_, Clock::Aged(Age { rank: Some(rank), .. })) => rank.into(),
                (Turn::ZeroDelay | Turn::RandomEnd, _) => i32::MIN,
                _ => 0,
            };
            if (own_rank, own_turn) < (rank, turn) {
                rank = own_rank;
                turn = own_turn;
                self.moves.clear();
            }
            if let Some((age, law)) = aged.filter(|_| own_turn == Turn::Later) {
                let cell = age.cell(&law);
                if cell.is_in_step && speed == 1.0 {
                    self.in_step.push((age, law, position));
                } else if turn == Turn::Later && copies > 0.0 {
                    let fates = age.older(&law).into_iter().filter(|fate| fate.1 > 0.0);
                    self.moves.extend(fates.map(|(age, chance)| Move {
                        activity,
                        weight: copies * chance * speed / cell.width,
                        tick: Some((position, Clock::Aged(age))),
                    }));
                }
                continue;
            }
            let pace = if own_turn == Turn::Later { speed * self.rate(activity, clock) } else { 1.0 };
            if let Some(lattice) = self.rules.lattice.as_ref().filter(|_| own_turn == Turn::Later) {
                lattice.admit_rate(pace)?;
                total_pace += copies * pace;
            }
            let tick = match clock {
                Clock::Phases { left: left @ 2.., rate } => {
                    Some((position, Clock::Phases { left: left - 1, rate }))
                }
                _ => None,
            };
            if (own_rank, own_turn) == (rank, turn) && copies * pace > 0.0 {
                self.add_move(Move { activity, weight: copies * pace, tick }, turn == Turn::Later);
            }
        }
        match turn {
            Turn::Later if self.passage == Passage::EndOfStep => self.moves.clear(),
            Turn::Later => self.clocks.pace = total_pace,
            Turn::RandomEnd => {
                let total: f64 = self.moves.iter().map(|each| each.weight).sum();
                self.moves.iter_mut().for_each(|each| each.weight /= total);
            }
            _ => self.compete(),
        }
        if turn != Turn::Later || self.passage == Passage::WithinStep {
            self.in_step.clear();
        }
        Ok(turn == Turn::Later)
    }

    fn rate(&mut self, activity: Activity, clock: Clock) -> f64 {
        match clock {
            Clock::None => match self.present.delay(activity, &mut self.chance).distribution {
                Distribution::Exp { rate } => rate,
                _ => unreachable!("the event is always exponential"),
            },
            Clock::Following(arm) => self.present.followed_rate(activity, arm),
            Clock::Phases { rate, .. } => rate,
            _ => 1.0,
        }
    }

    /// Joins it to the last one, if both are of requests that lead to the same state.
    fn add_move(&mut self, new: Move, is_tangible: bool) {
        let requests = self.requests[new.activity.event as usize];
        let may_join = requests == Requests::Unordered || requests == Requests::Alike && new.tick.is_none();
        if let Some(last) = self.moves.last_mut().filter(|_| may_join && is_tangible)
            && (last.activity.event, last.activity.instance) == (new.activity.event, new.activity.instance)
            && self.clocks.get(last.activity).0 == self.clocks.get(new.activity).0
            && (requests == Requests::Unordered || !self.clocks.are_needed())
        {
            last.weight += new.weight;
        } else {
            self.moves.push(new);
        }
    }

    /// The branches of the first `HyperExp` that has yet to choose one, if there is such.
    fn list_branches(&mut self) -> bool {
        let mut clocks = self.enabled.iter().map(|&(activity, _)| (activity, self.clocks.get(activity)));
        let Some((activity, (_, position))) = clocks.find(|(_, (clock, _))| *clock == Clock::Branching)
        else {
            return false;
        };
        debug_assert!(self.rules.delays == Delays::PhaseType);
        if let Distribution::HyperExp(branches) = self.present.delay(activity, &mut self.chance).distribution
        {
            let tick = |rate| Some((position, Clock::Phases { left: 1, rate }));
            let possible = branches.iter().filter(|branch| branch.0 > 0.0);
            self.moves.extend(possible.map(|&(weight, rate)| Move { activity, weight, tick: tick(rate) }));
        }
        true
    }

    /// Turns the numbers of copies of zero-delay moves into probabilities.
    fn compete(&mut self) {
        let is_contest = |moves: &[Move]| moves.len() > 1 || moves[0].weight > 1.0;
        if self.moves.len() > 1 {
            let mut highest = f64::NEG_INFINITY;
            let mut kept = 0;
            for index in 0..self.moves.len() {
                let priority = self.present.priority(self.moves[index].activity, &mut self.chance);
                if priority > highest {
                    highest = priority;
                    kept = 0;
                }
                if priority == highest {
                    self.moves.swap(kept, index);
                    kept += 1;
                }
            }
            self.moves.truncate(kept);
        }
        if is_contest(&self.moves) {
            for each in &mut self.moves {
                each.weight *= self.present.weight(each.activity, &mut self.chance);
            }
            let total: f64 = self.moves.iter().map(|each| each.weight).sum();
            if total == 0.0 {
                raise(self.rules.schema.events[self.moves[0].activity.event as usize].site, Cause::NoWeight);
            }
            self.moves.retain(|each| each.weight > 0.0);
            self.moves.iter_mut().for_each(|each| each.weight /= total);
        }
    }
}
