//! The flat model, which every method works from.

use super::CallGraph;
use raylc_core::schema::{EventKind, Timing};
use raylc_core::station::Discipline;
use raylc_front::model::{
    ClassId, Expr, LocalId, Memory, Model, Op, Range, Root, RoutineId, Statement, StatementKind, Type,
    VariableId, visit_block, visit_block_mut,
};
use raylc_grammar::Span;
use std::collections::HashMap;

#[derive(Clone, Debug)]
pub struct Flat {
    /// Its actions have become `events`, and all its statements are in its routines.
    pub model: Model,
    pub events: Vec<Event>,
    pub stations: Vec<Station>,
    /// Makes the initial state.
    pub start: RoutineId,
    /// For each variable, whether no event changes it.
    pub is_fixed: Vec<bool>,
    /// For each declaration of objects, whether the model treats its elements alike.
    pub interchangeable: Vec<bool>,
    /// The classes whose objects are counted. Only a fast engine's model has any.
    pub censuses: Vec<crate::census::Census>,
    pub calls: CallGraph,
    /// The least and greatest values of those locals whose range is known.
    pub(super) ranges: HashMap<LocalId, (i64, i64)>,
    /// For each class, the routine that runs before its constructor.
    pub(super) preparers: HashMap<ClassId, RoutineId>,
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
    pub station: Option<usize>,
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
    pub service: usize,
    pub abandonment: Option<usize>,
    pub discipline: Discipline,
    pub is_preemptive: bool,
    pub is_shared: bool,
    pub fields: Vec<(String, Type)>,
    /// The instance of the service in `servers`.
    pub owner: LocalId,
    /// None if there is no limit. For an event, the clocks that it should have; negative to keep them.
    pub servers: Option<Expr>,
}

impl Event {
    /// The rate of an event that is always exponential.
    pub fn rate(&self) -> Option<&Expr> {
        self.delay.as_ref().filter(|_| self.timing == Timing::Exponential).map(|delay| &delay.operands[0])
    }

    /// Whether a draw can be an exact number, and so be zero or tie with another.
    pub fn may_tie(&self) -> bool {
        self.delay
            .iter()
            .flat_map(Expr::arms)
            .any(|arm| matches!(arm.op, Op::Distribution(family) if family.is_discrete()))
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

impl Flat {
    pub(super) fn new(model: Model) -> Self {
        let this = model.classes.iter().map(|class| (class.this, (0, class.count as i64 - 1)));
        let ranges = this.collect();
        Self {
            interchangeable: Vec::new(),
            censuses: Vec::new(),
            model,
            events: Vec::new(),
            stations: Vec::new(),
            start: 0,
            is_fixed: Vec::new(),
            calls: CallGraph::default(),
            ranges,
            preparers: HashMap::new(),
        }
    }

    /// A new local that counts from 0 up to `count`.
    pub fn counter(&mut self, name: &str, count: usize) -> LocalId {
        let local = self.model.temporary(name, Type::LONG);
        self.ranges.insert(local, (0, count as i64 - 1));
        local
    }

    /// The expressions that are in no routine.
    pub fn loose_expressions(&self) -> impl Iterator<Item = &Expr> {
        let rewards = self.model.rewards.iter().flat_map(|reward| {
            reward
                .times
                .iter()
                .chain([&reward.goal, &reward.stop, &reward.rate, &reward.importance].into_iter().flatten())
        });
        let servers = self.stations.iter().flat_map(|station| &station.servers);
        let invariants = self.model.invariants.iter().map(|invariant| &invariant.condition);
        self.events.iter().flat_map(Event::expressions).chain(servers).chain(rewards).chain(invariants)
    }

    pub fn for_each_loose_expr(&mut self, visitor: impl FnMut(&mut Expr)) {
        let rewards = self.model.rewards.iter_mut().flat_map(|reward| {
            reward.times.iter_mut().chain(
                [&mut reward.goal, &mut reward.stop, &mut reward.rate, &mut reward.importance]
                    .into_iter()
                    .flatten(),
            )
        });
        let servers = self.stations.iter_mut().flat_map(|station| &mut station.servers);
        let invariants = self.model.invariants.iter_mut().map(|invariant| &mut invariant.condition);
        self.events
            .iter_mut()
            .flat_map(Event::expressions_mut)
            .chain(servers)
            .chain(rewards)
            .chain(invariants)
            .for_each(visitor);
    }

    pub(super) fn for_each_statement(&mut self, mut visitor: impl FnMut(&mut Statement)) {
        self.model.routines.iter_mut().for_each(|routine| visit_block_mut(&mut routine.body, &mut visitor));
    }

    /// Visits every whole expression.
    pub(super) fn for_each_expr(&mut self, mut visitor: impl FnMut(&mut Expr)) {
        self.for_each_loose_expr(&mut visitor);
        self.for_each_statement(|statement| statement.operands.iter_mut().for_each(&mut visitor));
    }

    /// The variables that a routine's own statements change.
    pub fn written_by(&self, routine: RoutineId) -> Vec<VariableId> {
        let mut written = Vec::new();
        visit_block(&self.model.routines[routine].body, &mut |statement| {
            if let StatementKind::Station(variable, _) = statement.kind {
                written.push(variable);
            }
            written.extend(statement.target().and_then(|target| holder(target).as_variable()));
            for operand in &statement.operands {
                operand.visit(&mut |node| {
                    written.extend(
                        matches!(node.op, Op::Take(_)).then(|| node.operands[0].as_variable()).flatten(),
                    )
                });
            }
        });
        written
    }

    /// The routines that may run once the initial state is made.
    pub fn running_routines(&self) -> Vec<RoutineId> {
        let called = self.loose_expressions().flat_map(super::calls::callees);
        self.calls.reachable(self.events.iter().map(|event| event.action).chain(called))
    }

    pub(super) fn finish(&mut self) {
        self.calls = CallGraph::of(&self.model);
        self.is_fixed = vec![true; self.model.variables.len()];
        for routine in self.running_routines() {
            self.written_by(routine).into_iter().for_each(|variable| self.is_fixed[variable] = false);
        }
    }

    /// Whether an expression has the same value in every state, given its locals.
    pub fn is_fixed_expr(&self, expr: &Expr) -> bool {
        !self.reaches(expr, &|node| match node.op {
            Op::Place(Root::Variable(variable)) => !self.is_fixed[variable],
            Op::Now | Op::Timestamp | Op::Sample | Op::Running(_) => true,
            op => matches!(op, Op::Owner(_) | Op::Field(..) | Op::Arrived(_) | Op::Started(_)),
        }) && !self.draws(expr)
    }

    /// Whether a node passes `test`, in the expression or in a function that it calls.
    pub fn reaches(&self, expr: &Expr, test: &impl Fn(&Expr) -> bool) -> bool {
        expr.any(test)
            || self.calls_into(expr, |statement| statement.operands.iter().any(|operand| operand.any(test)))
    }

    pub fn draws(&self, expr: &Expr) -> bool {
        self.reaches(expr, &|node| node.op == Op::Sample)
            || self.calls_into(expr, |statement| statement.kind == StatementKind::Case)
    }

    fn calls_into(&self, expr: &Expr, test: impl Fn(&Statement) -> bool) -> bool {
        let mut found = false;
        for routine in self.calls.reachable(super::calls::callees(expr)) {
            visit_block(&self.model.routines[routine].body, &mut |statement| {
                found = found || test(statement)
            });
        }
        found
    }

    /// The local that numbers an event's instances, which at a station is not its slot.
    pub fn owner_of(&self, event: usize) -> LocalId {
        self.events[event].station.map_or(self.events[event].instance, |station| self.stations[station].owner)
    }

    pub fn is_list(&self, value: &Expr) -> bool {
        match value.op {
            Op::Place(Root::Variable(variable)) => {
                let variable = &self.model.variables[variable];
                variable.storage.is_list && variable.kind != raylc_front::model::VariableKind::Shared
            }
            Op::Place(Root::Local(local)) | Op::Whole(local) => self.model.locals[local].storage.is_list,
            Op::Conditional => self.is_list(&value.operands[1]),
            op => op == Op::List,
        }
    }

    pub fn preparer_of(&self, class: ClassId) -> Option<RoutineId> {
        self.preparers.get(&class).copied()
    }

    /// The variables that an engine must carry from one event to the next.
    pub fn state_variables(&self) -> Vec<VariableId> {
        let is_left_out = |variable: &VariableId| {
            self.censuses
                .iter()
                .any(|census| census.fields.contains(variable) || census.scratch.contains(variable))
        };
        (0..self.is_fixed.len())
            .filter(|variable| !self.is_fixed[*variable] && !is_left_out(variable))
            .collect()
    }

    /// The slot of a reward's first object.
    pub fn first_slot(&self, reward: usize) -> usize {
        self.model.rewards[..reward].iter().map(|reward| self.model.count_of(reward.class)).sum()
    }
}

/// The element that holds a target: the list of an item, or else the target itself.
pub fn holder(target: &Expr) -> &Expr {
    if target.op == Op::Item { &target.operands[0] } else { target }
}
