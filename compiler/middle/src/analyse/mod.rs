//! Who reads and writes what, and from that the plan of a model's fast engine.

mod counters;
mod dependence;
mod explain;
mod footprint;
mod gates;
mod landmarks;
mod reactions;
mod readings;
mod running;
mod schedule;

pub use dependence::Dependence;
pub use explain::explain;
pub use footprint::{Access, Footprint, Frame, Source};
pub use reactions::{Fanout, Mapping, Reach, Step};
pub use running::Running;
pub use schedule::{Method, Schedule, Store};

use crate::lower::Flat;
use raylc_core::model::Condition;
use raylc_front::model::{Expr, LocalId, RewardId};
use std::collections::BTreeMap;

/// The most rate rewards that are credited at every event.
const MOST_EAGER: usize = 8;

pub struct Plan {
    pub flat: Flat,
    pub checks: Vec<Check>,
    /// One for each event.
    pub schedules: Vec<Schedule>,
    /// For each event, what is checked after it, in order.
    pub reactions: Vec<Vec<Step>>,
    pub running: Vec<Running>,
    pub fanouts: Vec<Fanout>,
    /// The sources whose writes are listed as they happen, and the most that one event makes.
    pub logs: BTreeMap<Source, Option<usize>>,
    /// The rewards that are credited at every event.
    pub eager: Vec<RewardId>,
    /// The exponential events.
    pub racers: usize,
    pub lane_step: Result<crate::lanes::Step, crate::lanes::Obstacle>,
    /// The clocks that need no details, and all whose number is known at build time.
    pub plain_clocks: usize,
    pub static_clocks: usize,
}

/// Something that must be worked out again, for one of its instances, when what it reads changes.
pub struct Check {
    pub subject: Subject,
    pub instance: LocalId,
    pub count: usize,
    /// What it evaluates, where that is one expression.
    pub value: Option<Expr>,
    pub reads: Vec<Access>,
}

/// In the order in which they are checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    /// A term of a running aggregate. One that is inside another has the lower number.
    Term(usize),
    Invariant(usize),
    /// Whether a request can start at a station.
    Settle(usize),
    /// The requests that moved at a station.
    Moved(usize),
    /// What an event's instance depends on alone; at a station, all the requests of an object.
    Event(usize),
    /// The cohorts of one home.
    Cohorts(usize),
    /// What all instances of an event share, and its place in the race.
    Total(usize),
    Reactivation(usize),
    Rate(RewardId),
    Goal(RewardId),
    Stop(RewardId),
}

impl Subject {
    pub fn condition(self) -> Option<(RewardId, Condition)> {
        match self {
            Subject::Goal(reward) => Some((reward, Condition::Goal)),
            Subject::Stop(reward) => Some((reward, Condition::Stop)),
            _ => None,
        }
    }
}

impl Plan {
    /// None for a model with an untimed event, which cannot be simulated.
    pub fn of(flat: &Flat) -> Option<Plan> {
        if flat.events.iter().any(|event| event.delay.is_none()) {
            return None;
        }
        let flat = crate::census::counted(flat);
        let mut plan = Plan {
            lane_step: crate::lanes::Step::of(&flat),
            flat,
            checks: Vec::new(),
            schedules: Vec::new(),
            reactions: Vec::new(),
            running: Vec::new(),
            fanouts: Vec::new(),
            logs: BTreeMap::new(),
            eager: Vec::new(),
            racers: 0,
            plain_clocks: 0,
            static_clocks: 0,
        };
        plan.schedule_events();
        plan.watch_rewards_and_invariants();
        plan.checks.sort_by_key(|check| check.subject);
        plan.plan_reactions();
        Some(plan)
    }

    pub fn check_of(&self, subject: Subject) -> Option<usize> {
        self.checks.binary_search_by_key(&subject, |check| check.subject).ok()
    }

    fn add_check(&mut self, subject: Subject, instance: LocalId, count: usize, reads: Vec<Access>) {
        self.checks.push(Check { subject, instance, count, value: None, reads });
    }

    fn add_value_check(&mut self, subject: Subject, instance: LocalId, count: usize, value: &Expr) {
        let value = self.with_running(value, instance, count, matches!(subject, Subject::Rate(_)));
        let reads = Footprint::reads(&self.flat, instance, [&value]);
        self.checks.push(Check { subject, instance, count, value: Some(value), reads });
    }

    fn watch_rewards_and_invariants(&mut self) {
        let global = self.flat.counter("object", 1);
        let model = self.flat.model.clone();
        let instances = |class: Option<usize>| {
            (class.map_or(global, |class| model.classes[class].this), model.count_of(class))
        };
        for (id, reward) in model.rewards.iter().enumerate() {
            let (this, count) = instances(reward.class);
            for (subject, value) in [
                (Subject::Rate(id), &reward.rate),
                (Subject::Goal(id), &reward.goal),
                (Subject::Stop(id), &reward.stop),
            ] {
                value.iter().for_each(|value| self.add_value_check(subject, this, count, value));
            }
            if reward.rate.is_some() && count == 1 && reward.quantiles.is_empty() {
                self.eager.push(id);
            }
        }
        if self.eager.len() > MOST_EAGER {
            self.eager.clear();
        }
        for (id, invariant) in model.invariants.iter().enumerate() {
            let (this, count) = instances(invariant.class);
            self.add_value_check(Subject::Invariant(id), this, count, &invariant.condition);
        }
    }

    /// Whether a reward's rate waits for a state in which time passes.
    pub fn defers(&self, reward: RewardId) -> bool {
        let rate = self.check_of(Subject::Rate(reward)).and_then(|check| self.checks[check].value.as_ref());
        rate.is_some_and(|rate| !self.flat.is_total_over_states(rate))
    }
}
