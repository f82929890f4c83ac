//! The model's dependence graph, by data and by control, without regard to the order of statements.
//! From it a simulator knows which clocks and variables could matter to a reward.

mod counters;
mod critical_values;
mod gates;
mod levels;
mod readings;

pub use readings::{Quantity, Reading};

use crate::flat::{Flat, Station};
use counters::{Counter, counters};
use gates::{Gate, openings};
use raylc_core::dependence::{Node, Numbering, ReadingKind};
use raylc_front::model::Order;
use raylc_front::model::{
    Expr, LocalId, Op, RoutineId, Statement, StatementKind, TiVec, VariableId, VariableKind,
};
use raylc_grammar::Span;
use readings::Readings;
use std::collections::{BTreeSet, HashMap};

/// As [`raylc_core::dependence::Dependence`] describes it.
pub struct Dependence {
    pub edges: Vec<(usize, usize)>,
    pub readings: Vec<Reading>,
    pub gates: Vec<Gate>,
    pub counters: Vec<VariableId>,
    pub rising: Vec<VariableId>,
    pub wrapping: Vec<VariableId>,
    pub derived: Vec<VariableId>,
    pub copies: Vec<VariableId>,
    pub stores_times: bool,
}

/// The nodes that the model has no name for, besides its branches.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Inner {
    Local(RoutineId, LocalId),
    /// Whether the routine runs.
    Entry(RoutineId),
    Result(RoutineId),
}

struct GraphBuilder<'a> {
    flat: &'a Flat,
    numbering: Numbering,
    readings_at: HashMap<Span, Vec<usize>>,
    /// For each routine, whether it changes the state or earns something.
    has_effects: TiVec<RoutineId, bool>,
    inner: HashMap<Inner, usize>,
    nodes: usize,
    edges: BTreeSet<(usize, usize)>,
    gates: Vec<Gate>,
}

/// Where code stands: in which routine, and under the node that decides whether it runs.
#[derive(Clone, Copy)]
struct Control {
    routine: Option<RoutineId>,
    node: usize,
}

impl Dependence {
    pub fn of(flat: &Flat) -> Self {
        let flat = &*levels::with_locals_as_levels(flat);
        let kinds = counters(flat);
        let found = Readings::of(flat, &kinds);
        let mut readings = found.list();
        readings.extend(flat.stations.iter().filter_map(|station| length_reading(flat, station)));
        let having = |test: fn(Counter) -> bool| {
            kinds.keys().filter(|&variable| kinds[variable].is_some_and(test)).collect()
        };
        let mut builder = GraphBuilder::new(flat, &readings);
        builder.build();
        Self {
            edges: builder.edges.into_iter().filter(|(from, to)| from != to).collect(),
            gates: builder.gates,
            readings,
            counters: having(|_| true),
            rising: having(|kind| kind == Counter::Rising),
            wrapping: having(|kind| kind == Counter::Wrapping),
            copies: found.copies(),
            stores_times: found.stores_times(),
            derived: found.derived.into_iter().collect(),
        }
    }
}

/// A station does more as its queue grows, until every server is taken and if nobody gives up.
fn length_reading(flat: &Flat, station: &Station) -> Option<Reading> {
    let is_length = |kind: &VariableKind| *kind == VariableKind::QueueLength(station.service);
    let length = flat.model.variables.position(|variable| is_length(&variable.kind))?;
    let needs_locals = |node: &Expr| matches!(node.op, Op::Local(_));
    let servers = station.servers.as_ref().filter(|_| station.abandonment.is_none());
    let span = flat.events[station.service].span;
    let servers = servers.map(|servers| servers.clone().substituted(&[(station.owner, Expr::int(0, span))]));
    if servers.as_ref().is_some_and(|servers| servers.any(&needs_locals)) {
        return None;
    }
    let kind = if servers.is_some() { ReadingKind::Threshold } else { ReadingKind::Magnitude };
    let critical_value = servers.map(|servers| servers.into_double());
    Some(Reading { quantity: Quantity::Counter(length), kind, span, critical_value })
}

impl<'a> GraphBuilder<'a> {
    fn new(flat: &'a Flat, readings: &[Reading]) -> Self {
        let numbering = Numbering {
            variables: flat.model.variables.len(),
            events: flat.events.len(),
            rewards: flat.model.rewards.len(),
            readings: readings.len(),
        };
        let mut readings_at: HashMap<Span, Vec<usize>> = HashMap::new();
        let mut edges = BTreeSet::new();
        for (id, reading) in readings.iter().enumerate() {
            let node = numbering.number(Node::Reading(id));
            readings_at.entry(reading.span).or_default().push(node);
            if let Quantity::Counter(variable) = reading.quantity {
                edges.insert((node, numbering.number(Node::Variable(variable.index()))));
            }
        }
        let has_effects = flat.calls.inherit(|routine| {
            flat.model.routines[routine].result.is_none() || !flat.written_by(routine).is_empty()
        });
        Self {
            flat,
            numbering,
            readings_at,
            has_effects,
            inner: HashMap::new(),
            nodes: numbering.named(),
            edges,
            gates: Vec::new(),
        }
    }

    fn build(&mut self) {
        let flat = self.flat;
        for routine in flat.running_routines() {
            let node = self.inner(Inner::Entry(routine));
            self.block(&flat.model.routines[routine].body, Control { routine: Some(routine), node });
        }
        for (id, event) in flat.events.iter().enumerate() {
            let node = self.numbering.number(Node::Event(id));
            let timing = [&event.delay, &event.priority, &event.weight, &event.reactivation];
            self.read_clauses(node, event.guard.iter().chain(timing.into_iter().flatten()));
            let entry = self.inner(Inner::Entry(event.action));
            self.edges.insert((entry, node));
            if let Some(station) = flat.station_of(event) {
                self.edges.extend([(node, station.variable.index()), (station.variable.index(), node)]);
                let keeper = self.scheduler().filter(|_| flat.is_of_processes(station));
                self.edges.extend(keeper.map(|scheduler| (node, scheduler)));
                self.read_clauses(node, &station.servers);
                self.add_readings(node, event.span);
            }
        }
        if let Some(processes) = &flat.processes {
            let counts = processes.levels.iter().filter(|level| level.local.is_none());
            self.edges.extend(counts.map(|level| (processes.scheduler.index(), level.variable.index())));
        }
        let mut resources = flat.processes.iter().flat_map(|processes| &processes.resources);
        if resources.any(|resource| resource.declaration.clauses.order == Order::Random) {
            self.edges
                .extend(self.scheduler().map(|scheduler| (scheduler, self.numbering.number(Node::Chance))));
        }
        for (id, reward) in flat.model.rewards.iter().enumerate() {
            let node = self.numbering.number(Node::Reward(id));
            self.read_clauses(node, reward.rate.iter().chain(&reward.goal).chain(&reward.stop));
        }
    }

    fn fresh(&mut self) -> usize {
        self.nodes += 1;
        self.nodes - 1
    }

    fn inner(&mut self, inner: Inner) -> usize {
        self.inner.get(&inner).copied().unwrap_or_else(|| {
            let node = self.fresh();
            self.inner.insert(inner, node);
            node
        })
    }

    fn read_clauses<'e>(&mut self, node: usize, exprs: impl IntoIterator<Item = &'e Expr>) {
        self.read_all(node, exprs, Control { routine: None, node });
    }

    fn read_all<'e>(&mut self, node: usize, exprs: impl IntoIterator<Item = &'e Expr>, control: Control) {
        for expr in exprs {
            self.read(node, expr, control);
        }
    }

    fn add_readings(&mut self, node: usize, span: Span) {
        self.edges.extend(self.readings_at.get(&span).into_iter().flatten().map(|&reading| (node, reading)));
    }

    fn scheduler(&self) -> Option<usize> {
        self.flat.processes.as_ref().map(|processes| processes.scheduler.index())
    }

    /// None for what never changes.
    fn storage(&mut self, expr: &Expr, control: Control) -> Option<usize> {
        match expr.op {
            Op::Element { variable, .. } => (!self.flat.is_fixed[variable]).then_some(variable.index()),
            Op::Request { station, .. } | Op::Served { station, .. } => Some(station.index()),
            Op::Scheduler { .. } | Op::Saved { .. } => self.scheduler(),
            _ => Some(self.inner(Inner::Local(control.routine?, expr.as_local()?))),
        }
    }

    /// Makes `node` depend on an expression's value, and follows what evaluating it changes.
    fn read(&mut self, node: usize, expr: &Expr, control: Control) {
        let flat = self.flat;
        let stored = self.storage(expr, control);
        self.edges.extend(stored.map(|stored| (node, stored)));
        self.add_readings(node, expr.span);
        match expr.op {
            Op::Sample(_) => _ = self.edges.insert((node, self.numbering.number(Node::Chance))),
            Op::Take { ref list, ref position } => self.write(list, position.index(), control),
            Op::Call { routine, ref arguments } => {
                let result = self.inner(Inner::Result(routine));
                self.edges.insert((node, result));
                // A function's callers are kept apart: each depends on its own arguments, below.
                if self.has_effects[routine] {
                    let entry = self.inner(Inner::Entry(routine));
                    self.edges.insert((entry, control.node));
                    for (&local, argument) in flat.model.routines[routine].parameters.iter().zip(arguments) {
                        let parameter = self.inner(Inner::Local(routine, local));
                        self.read(parameter, argument, control);
                    }
                    return;
                }
            }
            _ => {}
        }
        self.read_all(node, expr.operands(), control);
    }

    fn write<'e>(&mut self, target: &'e Expr, values: impl IntoIterator<Item = &'e Expr>, control: Control) {
        let Some(node) = self.storage(target.holder(), control) else { return };
        self.set(node, target.operands().chain(values), control);
    }

    fn set<'e>(&mut self, node: usize, values: impl IntoIterator<Item = &'e Expr>, control: Control) {
        self.edges.insert((node, control.node));
        self.read_all(node, values, control);
    }

    /// Returns the nodes that decide whether it is left by `return`, `break` or `continue`.
    fn block(&mut self, block: &[Statement], mut control: Control) -> Vec<usize> {
        let mut jumps = Vec::new();
        for statement in block {
            let more = self.statement(statement, control);
            if !more.is_empty() {
                let rest = self.fresh();
                self.edges.extend(more.iter().chain([&control.node]).map(|&jump| (rest, jump)));
                control.node = rest;
                jumps = vec![rest];
            }
        }
        jumps
    }

    fn statement(&mut self, statement: &Statement, control: Control) -> Vec<usize> {
        let operands = statement.operands();
        let Some(routine) = control.routine else { return Vec::new() };
        match &statement.kind {
            StatementKind::Declare { local, .. } => {
                let node = self.inner(Inner::Local(routine, *local));
                self.set(node, operands, control);
            }
            StatementKind::Assign { target, value } => self.write(target, [value], control),
            StatementKind::Insert { list, item, index } => {
                self.write(list, [item].into_iter().chain(index), control)
            }
            StatementKind::Earn { reward, .. } => {
                self.set(self.numbering.number(Node::Reward(reward.index())), operands, control)
            }
            StatementKind::Arrive { station, .. }
            | StatementKind::Leave { station, .. }
            | StatementKind::Shuffle { station, .. } => self.set(station.index(), operands, control),
            StatementKind::Schedule { .. } => {
                if let Some(scheduler) = self.scheduler() {
                    self.set(scheduler, operands, control);
                }
            }
            StatementKind::Return(_) => {
                let result = self.inner(Inner::Result(routine));
                self.set(result, operands, control);
                return vec![control.node];
            }
            StatementKind::Break | StatementKind::Continue => return vec![control.node],
            StatementKind::Scope(body) => return self.block(body, control),
            StatementKind::If { .. }
            | StatementKind::Case { .. }
            | StatementKind::While { .. }
            | StatementKind::For { .. } => return self.branch(statement, routine, control),
            _ => {
                let unread = self.fresh();
                self.read_all(unread, operands, control);
            }
        }
        Vec::new()
    }

    fn branch(&mut self, statement: &Statement, routine: RoutineId, outer: Control) -> Vec<usize> {
        let decision = self.fresh();
        self.edges.insert((decision, outer.node));
        self.read_all(decision, statement.operands(), Control { node: decision, ..outer });
        let mut jumps = Vec::new();
        for (arm, block) in statement.blocks().enumerate() {
            let mut control = Control { node: decision, ..outer };
            for opening in openings(self.flat, statement, arm) {
                let node = self.fresh();
                self.edges.insert((node, control.node));
                self.gates.push(Gate { node, opening });
                control.node = node;
            }
            jumps.extend(self.block(block, control));
        }
        match &statement.kind {
            StatementKind::Case { .. } => {
                _ = self.edges.insert((decision, self.numbering.number(Node::Chance)))
            }
            StatementKind::If { .. } => {}
            kind => {
                self.edges.extend(jumps.iter().map(|&jump| (decision, jump)));
                if let StatementKind::For { range, .. } = kind {
                    let index = self.inner(Inner::Local(routine, range.index));
                    self.edges.insert((index, decision));
                }
            }
        }
        jumps
    }
}
