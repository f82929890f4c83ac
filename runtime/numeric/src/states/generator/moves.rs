//! What may happen next in a state, and how likely each is.

use super::{InStep, Move, Passage, SuccessorGenerator};
use crate::states::clock::{Age, Clock, StoredClock};
use crate::states::clocks::Requests;
use crate::states::{Delays, Obstacle};
use raylc_core::distribution::Distribution;
use raylc_core::fault::{Cause, raise};
use raylc_core::model::Activity;
use raylc_core::schema::{EventKind, Timing, element_count};

/// The order within an instant, as in simulation.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    ZeroDelay,
    /// Random delays that end with the same step do not really tie, so any is as likely to be first.
    RandomEnd,
    FixedEnd,
    Abandonment,
    Later,
}

impl SuccessorGenerator<'_> {
    /// Lists the moves of the present state, and returns whether it is tangible.
    pub(super) fn list_moves(&mut self) -> Result<bool, Obstacle> {
        let schema = self.rules.schema;
        let mut precedence = Precedence::Later;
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
            if speed == 0.0 || copies == 0.0 && self.rules.discretisation.is_none() {
                continue;
            }
            let unstored = |clock| StoredClock { clock, position: 0 };
            let StoredClock { clock, position } = match event.timing {
                Timing::Untimed => unstored(Clock::Later),
                Timing::Immediate => unstored(Clock::Zero),
                Timing::Exponential => unstored(Clock::None),
                Timing::General => self.clocks.get(activity),
            };
            let aged = match (clock, &self.rules.discretisation) {
                (Clock::Aged(age), Some(discretisation)) => Some((age, discretisation.law(age.law))),
                _ => None,
            };
            let own_precedence = match (event.kind, &aged) {
                _ if !clock.is_due() => Precedence::Later,
                (_, Some((_, law))) if !law.is_discrete => Precedence::RandomEnd,
                (EventKind::Abandonment(_) | EventKind::TimeLimit, _) => Precedence::Abandonment,
                (_, Some(_)) if !event.is_urgent => Precedence::FixedEnd,
                _ => Precedence::ZeroDelay,
            };
            let own_rank = match (own_precedence, clock) {
                (Precedence::Later, _) => i32::MAX,
                (_, Clock::Aged(Age { rank: Some(rank), .. })) => rank.into(),
                (Precedence::ZeroDelay | Precedence::RandomEnd, _) => i32::MIN,
                _ => 0,
            };
            if (own_rank, own_precedence) < (rank, precedence) {
                rank = own_rank;
                precedence = own_precedence;
                self.moves.clear();
            }
            if let Some((age, law)) = aged.filter(|_| own_precedence == Precedence::Later) {
                let cell = age.cell(&law);
                if cell.is_in_step && speed == 1.0 {
                    self.in_step.push(InStep { age, law, position });
                } else if precedence == Precedence::Later && copies > 0.0 {
                    let fates = age.older(&law);
                    for fate in [fates.goes_on, fates.ends] {
                        if fate.chance > 0.0 {
                            self.moves.push(Move {
                                activity,
                                weight: copies * fate.chance * speed / cell.width,
                                tick: Some(StoredClock { clock: Clock::Aged(fate.age), position }),
                            });
                        }
                    }
                }
                continue;
            }
            let pace =
                if own_precedence == Precedence::Later { speed * self.rate(activity, clock) } else { 1.0 };
            if let Some(discretisation) =
                self.rules.discretisation.as_ref().filter(|_| own_precedence == Precedence::Later)
            {
                discretisation.admit_rate(pace)?;
                total_pace += copies * pace;
            }
            let tick = match clock {
                Clock::Phases { left: left @ 2.., rate } => {
                    Some(StoredClock { clock: Clock::Phases { left: left - 1, rate }, position })
                }
                _ => None,
            };
            if (own_rank, own_precedence) == (rank, precedence) && copies * pace > 0.0 {
                self.add_move(Move { activity, weight: copies * pace, tick }, precedence);
            }
        }
        match precedence {
            Precedence::Later if self.passage == Passage::EndOfStep => self.moves.clear(),
            Precedence::Later => self.clocks.pace = total_pace,
            Precedence::RandomEnd => {
                let total: f64 = self.moves.iter().map(|each| each.weight).sum();
                for each in &mut self.moves {
                    each.weight /= total;
                }
            }
            _ => self.compete(),
        }
        if precedence != Precedence::Later || self.passage == Passage::WithinStep {
            self.in_step.clear();
        }
        Ok(precedence == Precedence::Later)
    }

    fn rate(&mut self, activity: Activity, clock: Clock) -> f64 {
        match clock {
            Clock::None => match self.present.delay(activity, &mut self.recorder).distribution {
                Distribution::Exp { rate } => rate,
                _ => unreachable!("the event is always exponential"),
            },
            Clock::Following(arm) => self.present.followed_rate(activity, arm),
            Clock::Phases { rate, .. } => rate,
            _ => 1.0,
        }
    }

    /// Joins it to the last one, if both are of requests that lead to the same state.
    fn add_move(&mut self, new: Move, precedence: Precedence) {
        let requests = self.requests[new.activity.event as usize];
        let may_join = requests == Requests::Unordered || requests == Requests::Alike && new.tick.is_none();
        if let Some(last) = self.moves.last_mut().filter(|_| may_join && precedence == Precedence::Later)
            && (last.activity.event, last.activity.instance) == (new.activity.event, new.activity.instance)
            && self.clocks.get(last.activity).clock == self.clocks.get(new.activity).clock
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
        let Some((activity, StoredClock { position, .. })) =
            clocks.find(|(_, stored)| stored.clock == Clock::Branching)
        else {
            return false;
        };
        debug_assert!(self.rules.delays == Delays::PhaseType);
        if let Distribution::HyperExp(branches) =
            self.present.delay(activity, &mut self.recorder).distribution
        {
            let tick = |rate| Some(StoredClock { clock: Clock::Phases { left: 1, rate }, position });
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
                let priority = self.present.priority(self.moves[index].activity, &mut self.recorder);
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
                each.weight *= self.present.weight(each.activity, &mut self.recorder);
            }
            let total: f64 = self.moves.iter().map(|each| each.weight).sum();
            if total == 0.0 {
                raise(self.rules.schema.events[self.moves[0].activity.event as usize].site, Cause::NoWeight);
            }
            self.moves.retain(|each| each.weight > 0.0);
            for each in &mut self.moves {
                each.weight /= total;
            }
        }
    }
}
