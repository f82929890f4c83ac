//! The plan of a model's fast engine: how each event is scheduled, and the dependency graph (Gibson and
//! Bruck, 2000) that says what must be updated after it fires.

mod dependents;
mod explain;
mod schedule;
mod totals;

pub use dependents::{Affected, Dependent, Dependents, Mapping, ReaderTable};
pub use explain::explain;
pub use schedule::{EnabledSet, Schedule, Scheduling};
pub use totals::RunningTotal;

use crate::access::{Access, Source, read_set};
use crate::flat::{Flat, StationId};
use crate::lanes::{LaneStep, Obstacle};
use raylc_front::model::{ClassId, EventId, Expr, InvariantId, LocalId, RewardId, TiVec, TotalId};
use std::collections::BTreeMap;
use totals::Rounding;

raylc_front::ids!(UpdateId, ReaderTableId);

pub struct Plan {
    /// With its replicas counted.
    pub flat: Flat,
    /// In the order of their subjects.
    pub updates: TiVec<UpdateId, Update>,
    pub schedules: TiVec<EventId, Schedule>,
    /// What is updated after each event.
    pub dependents: TiVec<EventId, Dependents>,
    pub totals: TiVec<TotalId, RunningTotal>,
    pub reader_tables: TiVec<ReaderTableId, ReaderTable>,
    /// The sources whose writes are listed as they happen, and the most that one event makes.
    pub logs: BTreeMap<Source, Option<usize>>,
    /// The rewards that are credited at every event.
    pub eager: Vec<RewardId>,
    /// The exponential events.
    pub racers: usize,
    pub lane_step: Result<LaneStep, Obstacle>,
    /// The clocks that need no details.
    pub plain_clocks: usize,
    /// Those whose number is known at build time.
    pub static_clocks: usize,
}

/// Something that must be worked out again, for one of its instances, when what it reads changes.
pub struct Update {
    pub subject: Subject,
    pub instances: Instances,
    /// What it evaluates, where that is one expression.
    pub value: Option<Expr>,
    pub reads: Vec<Access>,
}

/// `local` is each number below `count`.
#[derive(Clone, Copy)]
pub struct Instances {
    pub local: LocalId,
    pub count: usize,
}

/// In the order in which they are updated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Subject {
    /// A term of a running total. One that is inside another has the lower number.
    Term(TotalId),
    /// Whether a request can start at a station.
    FreeServers(StationId),
    Invariant(InvariantId),
    /// The requests that came, started, were interrupted or left.
    MovedRequests(StationId),
    /// What an event's instance depends on alone; at a station, all the requests of an object.
    Instance(EventId),
    /// The cohorts of one group.
    Cohorts(EventId),
    /// What all instances of an event share, and its place in the race.
    WholeEvent(EventId),
    Reactivation(EventId),
    Rate(RewardId),
    Goal(RewardId),
    Stop(RewardId),
}

impl Plan {
    /// None for a model with an untimed event, which cannot be simulated.
    pub fn of(flat: &Flat) -> Option<Plan> {
        if flat.events.iter().any(|event| event.delay.is_none()) {
            return None;
        }
        let flat = crate::counting::counted(flat);
        let mut plan = Plan {
            lane_step: LaneStep::of(&flat),
            flat,
            updates: TiVec::new(),
            schedules: TiVec::new(),
            dependents: TiVec::new(),
            totals: TiVec::new(),
            reader_tables: TiVec::new(),
            logs: BTreeMap::new(),
            eager: Vec::new(),
            racers: 0,
            plain_clocks: 0,
            static_clocks: 0,
        };
        plan.schedule_events();
        plan.watch_rewards_and_invariants();
        plan.updates.sort_by_key(|update| update.subject);
        plan.find_dependents();
        Some(plan)
    }

    pub fn update_of(&self, subject: Subject) -> Option<UpdateId> {
        self.updates.binary_search_by_key(&subject, |update| update.subject).ok()
    }

    fn add_update(&mut self, subject: Subject, instances: Instances, reads: Vec<Access>) {
        self.updates.push(Update { subject, instances, value: None, reads });
    }

    fn add_update_of_value(&mut self, subject: Subject, instances: Instances, value: &Expr) {
        let rounding =
            if matches!(subject, Subject::Rate(_)) { Rounding::Allowed } else { Rounding::Forbidden };
        let value = self.with_totals(value, instances, rounding);
        let reads = read_set(&self.flat, instances.local, [&value]);
        self.updates.push(Update { subject, instances, value: Some(value), reads });
    }

    fn watch_rewards_and_invariants(&mut self) {
        let global = self.flat.add_index("object", 1);
        let model = self.flat.model.clone();
        let objects = |class: Option<ClassId>| Instances {
            local: class.map_or(global, |class| model.classes[class].this),
            count: model.count_of(class),
        };
        for (id, reward) in model.rewards.iter_enumerated() {
            let objects = objects(reward.class);
            let parts = [
                (Subject::Rate(id), &reward.rate),
                (Subject::Goal(id), &reward.goal),
                (Subject::Stop(id), &reward.stop),
            ];
            for (subject, value) in parts {
                if let Some(value) = value {
                    self.add_update_of_value(subject, objects, value);
                }
            }
            if reward.rate.is_some() && objects.count == 1 && reward.quantiles.is_empty() {
                self.eager.push(id);
            }
        }
        if self.eager.len() > crate::engine::MOST_EAGER_SLOTS {
            self.eager.clear();
        }
        for (id, invariant) in model.invariants.iter_enumerated() {
            self.add_update_of_value(Subject::Invariant(id), objects(invariant.class), &invariant.condition);
        }
    }

    /// Whether a reward's rate waits for a tangible state, since it may fault in a vanishing one.
    pub fn defers(&self, reward: RewardId) -> bool {
        let rate =
            self.update_of(Subject::Rate(reward)).and_then(|update| self.updates[update].value.as_ref());
        rate.is_some_and(|rate| !self.flat.is_total_over_states(rate))
    }

    pub fn length_of(&self, source: Source) -> usize {
        match source {
            Source::Variable(variable) => self.flat.model.length_of(variable),
            Source::Total(total) => self.totals[total].owners,
            Source::Volatile => 1,
        }
    }
}
