//! The flat model, which every method works from: state variables and guarded events, with no classes,
//! services, interfaces or `shared` fields left. Families and arrays of objects stay symbolic.

mod bounds;
mod calls;
mod fold;
mod importance;
mod offers;
mod print;
mod processes;
mod sums;

pub use bounds::{Bounds, is_evidently_finite, is_total};
pub use calls::{CallGraph, callees};
pub use processes::{Level, Point, ProcessClocks, ProcessKind, Processes, ResourceKind};
pub use sums::may_cancel;

use raylc_core::schema::{EventKind, Timing};
use raylc_core::station::Discipline;
use raylc_front::model::{
    ActionId, ClassId, EventId, Expr, Family, LocalId, Memory, Model, ObjectsId, Op, Range, RewardId,
    RoutineId, Statement, TiVec, Type, VariableId, VariableKind, any_statement, visit_block, visit_block_mut,
};
use raylc_grammar::Span;
use std::collections::HashMap;

raylc_front::ids!(StationId);

#[derive(Clone, Debug)]
pub struct Flat {
    /// Its actions have become `events`, and all its statements are in its routines.
    pub model: Model,
    pub events: TiVec<EventId, Event>,
    pub stations: TiVec<StationId, Station>,
    pub processes: Option<Processes>,
    /// Makes the initial state.
    pub start: RoutineId,
    /// Whether no event changes it.
    pub is_fixed: TiVec<VariableId, bool>,
    /// Whether the model treats the elements of the declaration alike.
    pub interchangeable: TiVec<ObjectsId, bool>,
    /// Only a fast engine's model has any.
    pub counted: Vec<CountedClass>,
    pub calls: CallGraph,
    pub(crate) first_slots: TiVec<RewardId, usize>,
    /// For each action, the rewards that have a trigger on it.
    pub(crate) triggered_rewards: HashMap<ActionId, Vec<RewardId>>,
    /// Of those locals whose range is known.
    pub(crate) local_bounds: HashMap<LocalId, Bounds>,
    /// For each class, the routine that runs before its constructor.
    pub(crate) preparers: HashMap<ClassId, RoutineId>,
    /// Not before sums have been made to cancel, since a literal does not show that it was rounded.
    pub(crate) may_fold_sums: bool,
}

/// An SDES action, for each of `count` instances.
#[derive(Clone, Debug)]
pub struct Event {
    pub name: String,
    pub span: Span,
    pub class: Option<ClassId>,
    pub shape: Vec<Range>,
    pub kind: EventKind,
    pub timing: Timing,
    pub memory: Memory,
    pub is_urgent: bool,
    pub count: usize,
    /// If it has one, it is an activity for each request there, and not for each instance.
    pub station: Option<StationId>,
    /// The number of the instance in the expressions below, or the slot of the request.
    pub instance: LocalId,
    /// Conditions that must all hold, tested in order.
    pub guard: Vec<Expr>,
    pub delay: Option<Expr>,
    pub biased_delay: Option<Expr>,
    pub priority: Option<Expr>,
    pub weight: Option<Expr>,
    pub reactivation: Option<Expr>,
    /// Takes the instance or the slot.
    pub action: RoutineId,
}

/// Where the requests of a service wait and are served, or an event keeps several clocks.
#[derive(Clone, Debug)]
pub struct Station {
    pub variable: VariableId,
    pub service: EventId,
    pub abandonment: Option<EventId>,
    pub discipline: Discipline,
    pub is_preemptive: bool,
    pub is_processor_sharing: bool,
    pub fields: Vec<RequestField>,
    /// The instance of the service in `servers`.
    pub owner: LocalId,
    /// None if there is no limit. For an event, the clocks that it should have; negative to keep them.
    pub servers: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct RequestField {
    pub name: String,
    pub ty: Type,
}

/// How the counts of a class's local states relate to its objects.
#[derive(Clone, Debug)]
pub struct CountedClass {
    pub class: ClassId,
    /// The fields that events change, which the counted model never touches.
    pub fields: Vec<VariableId>,
    /// Those of the one object that is firing. They mean nothing between events.
    pub scratch: Vec<VariableId>,
    pub states: usize,
    /// Sets the counts from the objects.
    pub abstraction: RoutineId,
    /// Sets the objects from the counts.
    pub concretisation: RoutineId,
}

impl Event {
    /// The rate of an event that is always exponential.
    pub fn rate(&self) -> Option<&Expr> {
        self.delay.as_ref()?.exponential_rate().filter(|_| self.timing == Timing::Exponential)
    }

    /// Whether a draw can be an exact number, and so be zero or tie with another.
    pub fn may_tie(&self) -> bool {
        self.delay.iter().flat_map(Expr::arms).any(|arm| arm.family().is_some_and(Family::is_discrete))
    }

    pub fn is_abandonment(&self) -> bool {
        matches!(self.kind, EventKind::Abandonment(_))
    }

    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let clauses = [&self.delay, &self.biased_delay, &self.priority, &self.weight, &self.reactivation];
        self.guard.iter().chain(clauses.into_iter().flatten())
    }

    pub fn expressions_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let clauses = [
            &mut self.delay,
            &mut self.biased_delay,
            &mut self.priority,
            &mut self.weight,
            &mut self.reactivation,
        ];
        self.guard.iter_mut().chain(clauses.into_iter().flatten())
    }
}

impl Station {
    /// The events whose activities are its requests.
    pub fn events(&self) -> impl Iterator<Item = EventId> + use<> {
        [self.service].into_iter().chain(self.abandonment)
    }
}

impl Flat {
    pub(crate) fn new(model: Model) -> Self {
        let this = model.classes.iter().map(|class| (class.this, Bounds::below(class.count)));
        Self {
            local_bounds: this.collect(),
            model,
            events: TiVec::new(),
            stations: TiVec::new(),
            processes: None,
            start: RoutineId::from(0),
            is_fixed: TiVec::new(),
            interchangeable: TiVec::new(),
            counted: Vec::new(),
            calls: CallGraph::default(),
            first_slots: TiVec::new(),
            triggered_rewards: HashMap::new(),
            preparers: HashMap::new(),
            may_fold_sums: false,
        }
    }

    /// A new local that goes from 0 up to `count`.
    pub fn add_index(&mut self, name: &str, count: usize) -> LocalId {
        let local = self.model.temporary(name, Type::LONG);
        self.local_bounds.insert(local, Bounds::below(count));
        local
    }

    /// The expressions that are in no routine: those of events, stations, rewards and invariants.
    pub fn clauses(&self) -> impl Iterator<Item = &Expr> {
        let rewards = self.model.rewards.iter().flat_map(|reward| {
            let others = [&reward.goal, &reward.stop, &reward.rate, &reward.importance];
            reward.times.iter().chain(others.into_iter().flatten())
        });
        let servers = self.stations.iter().flat_map(|station| &station.servers);
        let invariants = self.model.invariants.iter().map(|invariant| &invariant.condition);
        self.events.iter().flat_map(Event::expressions).chain(servers).chain(rewards).chain(invariants)
    }

    pub fn clauses_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let rewards = self.model.rewards.iter_mut().flat_map(|reward| {
            let others = [&mut reward.goal, &mut reward.stop, &mut reward.rate, &mut reward.importance];
            reward.times.iter_mut().chain(others.into_iter().flatten())
        });
        let servers = self.stations.iter_mut().flat_map(|station| &mut station.servers);
        let invariants = self.model.invariants.iter_mut().map(|invariant| &mut invariant.condition);
        self.events
            .iter_mut()
            .flat_map(Event::expressions_mut)
            .chain(servers)
            .chain(rewards)
            .chain(invariants)
    }

    pub(crate) fn for_each_statement(&mut self, mut visitor: impl FnMut(&mut Statement)) {
        for routine in &mut self.model.routines {
            visit_block_mut(&mut routine.body, &mut visitor);
        }
    }

    /// Visits every whole expression.
    pub(crate) fn for_each_expr(&mut self, mut visitor: impl FnMut(&mut Expr)) {
        self.clauses_mut().for_each(&mut visitor);
        self.for_each_statement(|statement| statement.operands_mut().for_each(&mut visitor));
    }

    /// The variables that a routine's own statements change.
    pub fn written_by(&self, routine: RoutineId) -> Vec<VariableId> {
        let mut written = Vec::new();
        visit_block(&self.model.routines[routine].body, &mut |statement| {
            written.extend(statement.changed_variables());
            written.extend(self.processes.iter().flat_map(|processes| processes.written_by(statement)));
        });
        written
    }

    /// The routines that may run once the initial state is made, in rising order.
    pub fn running_routines(&self) -> Vec<RoutineId> {
        let called = self.clauses().flat_map(callees);
        self.calls.reachable(self.events.iter().map(|event| event.action).chain(called))
    }

    /// Whether an expression has the same value in every state, given its locals.
    pub fn is_fixed_expr(&self, expr: &Expr) -> bool {
        let varies = |node: &Expr| match node.op {
            Op::Element { variable, .. } => !self.is_fixed[variable],
            Op::Now | Op::Timestamp | Op::Sample(_) | Op::RunningTotal { .. } | Op::Request { .. } => true,
            Op::Scheduler { .. } | Op::Saved { .. } | Op::Served { .. } => true,
            _ => false,
        };
        !self.reaches(expr, &varies) && !self.draws(expr)
    }

    /// Whether a node passes `test`, in the expression or in a function that it calls.
    pub fn reaches(&self, expr: &Expr, test: &impl Fn(&Expr) -> bool) -> bool {
        expr.any(test) || self.calls_into(expr, |statement| statement.any_operand(test))
    }

    pub fn draws(&self, expr: &Expr) -> bool {
        self.reaches(expr, &|node| matches!(node.op, Op::Sample(_)))
            || self.calls_into(expr, Statement::is_case)
    }

    fn calls_into(&self, expr: &Expr, test: impl Fn(&Statement) -> bool) -> bool {
        let routines = self.calls.reachable(callees(expr));
        routines.into_iter().any(|routine| any_statement(&self.model.routines[routine].body, &test))
    }

    pub fn station_of(&self, event: &Event) -> Option<&Station> {
        event.station.map(|station| &self.stations[station])
    }

    /// Whether the scheduler keeps its clocks.
    pub fn is_of_processes(&self, station: &Station) -> bool {
        !self.has_storage(station.variable)
    }

    pub fn has_storage(&self, variable: VariableId) -> bool {
        !matches!(self.model.variables[variable].kind, VariableKind::Clocks(_) | VariableKind::Level(_))
    }

    /// The local that numbers an event's instances, which at a station is not its slot.
    pub fn owner_of(&self, event: &Event) -> LocalId {
        self.station_of(event).map_or(event.instance, |station| station.owner)
    }

    /// `Class.name`, as users see it.
    pub fn event_name(&self, event: &Event) -> String {
        let name = self.model.qualified(event.class, &event.name);
        if event.is_abandonment() { format!("abandon({name})") } else { name }
    }

    pub fn is_list(&self, value: &Expr) -> bool {
        match &value.op {
            Op::Element { variable, .. } => {
                let variable = &self.model.variables[*variable];
                variable.storage.is_list && variable.kind != VariableKind::Shared
            }
            Op::LocalElement { local, .. } | Op::WholeLocal(local) => {
                self.model.locals[*local].storage.is_list
            }
            Op::Conditional { then, .. } => self.is_list(then),
            op => matches!(op, Op::List(_)),
        }
    }

    pub fn is_counted(&self, class: Option<ClassId>) -> bool {
        self.counted.iter().any(|counted| Some(counted.class) == class)
    }

    /// The variables that an engine must carry from one event to the next.
    pub fn state_variables(&self) -> Vec<VariableId> {
        let is_left_out = |variable: &VariableId| {
            self.counted
                .iter()
                .any(|class| class.fields.contains(variable) || class.scratch.contains(variable))
        };
        let changing =
            self.is_fixed.keys().filter(|&variable| !self.is_fixed[variable] && self.has_storage(variable));
        changing.filter(|variable| !is_left_out(variable)).collect()
    }

    /// The slot of a reward's first object.
    pub fn first_slot(&self, reward: RewardId) -> usize {
        self.first_slots[reward]
    }
}
