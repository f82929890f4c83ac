//! The model's dependence graph, by data and by control, without regard to the order of statements.
//! From it a simulator knows which clocks and variables could matter to a reward.

use super::counters::{Counter, counters};
use super::gates::{Gate, openings};
use super::readings::{Reading, Readings};
use crate::lower::{Flat, Station, holder};
use raylc_core::dependence::{Node, Numbering, Quantity, ReadingKind};
use raylc_front::model::{
    Expr, LocalId, Op, Root, RoutineId, Statement, StatementKind, Type, VariableId, VariableKind,
};
use raylc_grammar::Span;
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

struct Builder<'a> {
    flat: &'a Flat,
    numbering: Numbering,
    readings_at: HashMap<Span, Vec<usize>>,
    /// For each routine, whether it changes the state or earns something.
    has_effects: Vec<bool>,
    inner: HashMap<Inner, usize>,
    nodes: usize,
    edges: BTreeSet<(usize, usize)>,
    gates: Vec<Gate>,
}

/// Where code stands: in which routine, and under the node that decides whether it runs.
#[derive(Clone, Copy)]
struct Position {
    routine: Option<RoutineId>,
    control: usize,
}

impl Dependence {
    pub fn of(flat: &Flat) -> Self {
        let kinds = counters(flat);
        let found = Readings::of(flat, &kinds);
        let mut readings = found.list();
        readings.extend(flat.stations.iter().filter_map(|station| length_reading(flat, station)));
        let having = |test: fn(Counter) -> bool| {
            (0..kinds.len()).filter(|&variable| kinds[variable].is_some_and(test)).collect()
        };
        let mut builder = Builder::new(flat, &readings);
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
    let length = flat.model.variables.iter().position(|variable| is_length(&variable.kind))?;
    let needs_locals = |node: &Expr| matches!(node.op, Op::Local(_));
    let servers = station.servers.as_ref().filter(|_| station.abandonment.is_none());
    let span = flat.events[station.service].span;
    let servers = servers.map(|servers| servers.clone().substituted(&[(station.owner, Expr::int(0, span))]));
    if servers.as_ref().is_some_and(|servers| servers.any(&needs_locals)) {
        return None;
    }
    let kind = if servers.is_some() { ReadingKind::Threshold } else { ReadingKind::Magnitude };
    let landmark = servers.map(|servers| servers.wrap(Op::ToDouble, Type::Double));
    Some(Reading { quantity: Quantity::Counter(length), kind, span, landmark })
}

impl<'a> Builder<'a> {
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
                edges.insert((node, numbering.number(Node::Variable(variable))));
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
            let control = self.inner(Inner::Entry(routine));
            self.block(&flat.model.routines[routine].body, Position { routine: Some(routine), control });
        }
        for (id, event) in flat.events.iter().enumerate() {
            let node = self.numbering.number(Node::Event(id));
            let timing = [&event.delay, &event.priority, &event.weight, &event.reactivation];
            self.loose(node, event.guard.iter().chain(timing.into_iter().flatten()));
            let entry = self.inner(Inner::Entry(event.action));
            self.edges.insert((entry, node));
            if let Some(station) = event.station.map(|station| &flat.stations[station]) {
                self.edges.extend([(node, station.variable), (station.variable, node)]);
                self.loose(node, &station.servers);
                self.add_readings(node, event.span);
            }
        }
        for (id, reward) in flat.model.rewards.iter().enumerate() {
            let node = self.numbering.number(Node::Reward(id));
            self.loose(node, reward.rate.iter().chain(&reward.goal).chain(&reward.stop));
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

    fn loose<'e>(&mut self, node: usize, exprs: impl IntoIterator<Item = &'e Expr>) {
        exprs.into_iter().for_each(|expr| self.read(node, expr, Position { routine: None, control: node }));
    }

    fn add_readings(&mut self, node: usize, span: Span) {
        self.edges.extend(self.readings_at.get(&span).into_iter().flatten().map(|&reading| (node, reading)));
    }

    /// None for what never changes.
    fn storage(&mut self, expr: &Expr, position: Position) -> Option<usize> {
        match expr.op {
            Op::Place(Root::Variable(variable)) => (!self.flat.is_fixed[variable]).then_some(variable),
            Op::Owner(station) | Op::Field(station, _) | Op::Arrived(station) | Op::Started(station) => {
                Some(station)
            }
            Op::Local(local) | Op::Whole(local) | Op::Place(Root::Local(local)) => {
                Some(self.inner(Inner::Local(position.routine?, local)))
            }
            _ => None,
        }
    }

    /// Makes `node` depend on an expression's value, and follows what evaluating it changes.
    fn read(&mut self, node: usize, expr: &Expr, position: Position) {
        let flat = self.flat;
        let stored = self.storage(expr, position);
        self.edges.extend(stored.map(|stored| (node, stored)));
        self.add_readings(node, expr.span);
        match expr.op {
            Op::Sample => _ = self.edges.insert((node, self.numbering.number(Node::Chance))),
            Op::Take(_) => self.write(&expr.operands[0], &expr.operands[1..], position),
            Op::Call(routine) => {
                let result = self.inner(Inner::Result(routine));
                self.edges.insert((node, result));
                // A function's callers are kept apart: each depends on its own arguments, below.
                if self.has_effects[routine] {
                    let entry = self.inner(Inner::Entry(routine));
                    self.edges.insert((entry, position.control));
                    for (&local, argument) in
                        flat.model.routines[routine].parameters.iter().zip(&expr.operands)
                    {
                        let parameter = self.inner(Inner::Local(routine, local));
                        self.read(parameter, argument, position);
                    }
                    return;
                }
            }
            _ => {}
        }
        expr.operands.iter().for_each(|operand| self.read(node, operand, position));
    }

    fn write(&mut self, target: &Expr, values: &[Expr], position: Position) {
        let Some(node) = self.storage(holder(target), position) else { return };
        self.set(node, target.operands.iter().chain(values), position);
    }

    fn set<'e>(&mut self, node: usize, values: impl IntoIterator<Item = &'e Expr>, position: Position) {
        self.edges.insert((node, position.control));
        values.into_iter().for_each(|value| self.read(node, value, position));
    }

    /// Returns the nodes that decide whether it is left by `return`, `break` or `continue`.
    fn block(&mut self, block: &[Statement], mut position: Position) -> Vec<usize> {
        let mut jumps = Vec::new();
        for statement in block {
            let more = self.statement(statement, position);
            if !more.is_empty() {
                let rest = self.fresh();
                self.edges.extend(more.iter().chain([&position.control]).map(|&jump| (rest, jump)));
                position.control = rest;
                jumps = vec![rest];
            }
        }
        jumps
    }

    fn statement(&mut self, statement: &Statement, position: Position) -> Vec<usize> {
        let operands = &statement.operands[..];
        let Some(routine) = position.routine else { return Vec::new() };
        match statement.kind {
            StatementKind::Declare(local) => {
                let node = self.inner(Inner::Local(routine, local));
                self.set(node, operands, position);
            }
            StatementKind::Assign | StatementKind::Insert => {
                self.write(&operands[0], &operands[1..], position)
            }
            StatementKind::Earn(reward) => {
                self.set(self.numbering.number(Node::Reward(reward)), operands, position)
            }
            StatementKind::Station(station, _) => self.set(station, operands, position),
            StatementKind::Return => {
                let result = self.inner(Inner::Result(routine));
                self.set(result, operands, position);
                return vec![position.control];
            }
            StatementKind::Break | StatementKind::Continue => return vec![position.control],
            StatementKind::Scope => return self.block(&statement.blocks[0], position),
            StatementKind::If | StatementKind::Case | StatementKind::Loop | StatementKind::Range(_) => {
                return self.branch(statement, routine, position);
            }
            StatementKind::Evaluate | StatementKind::Request(_) | StatementKind::Require(_) => {
                let unread = self.fresh();
                operands.iter().for_each(|operand| self.read(unread, operand, position));
            }
        }
        Vec::new()
    }

    fn branch(&mut self, statement: &Statement, routine: RoutineId, position: Position) -> Vec<usize> {
        let control = self.fresh();
        let within = Position { control, ..position };
        self.edges.insert((control, position.control));
        statement.operands.iter().for_each(|operand| self.read(control, operand, within));
        let mut jumps = Vec::new();
        for (arm, block) in statement.blocks.iter().enumerate() {
            let mut control = control;
            for opening in openings(self.flat, statement, arm) {
                let node = self.fresh();
                self.edges.insert((node, control));
                self.gates.push(Gate { node, opening });
                control = node;
            }
            jumps.extend(self.block(block, Position { control, ..position }));
        }
        match statement.kind {
            StatementKind::Case => _ = self.edges.insert((control, self.numbering.number(Node::Chance))),
            StatementKind::If => {}
            kind => {
                self.edges.extend(jumps.iter().map(|&jump| (control, jump)));
                if let StatementKind::Range(local) = kind {
                    let index = self.inner(Inner::Local(routine, local));
                    self.edges.insert((index, control));
                }
            }
        }
        jumps
    }
}
