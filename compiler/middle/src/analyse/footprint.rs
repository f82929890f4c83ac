//! The elements of the state that a piece of code may read and write, in terms of its instance.
//!
//! The code is walked with its calls, keeping the value of each local as an expression of the
//! instance and of what the constructors fixed. An element that such an expression names can be
//! worked out at start-up; any other stands for the whole of its row, or of its variable.

use crate::lower::{Flat, holder};
use raylc_front::model::{
    BinaryOp, Expr, LocalId, LocalKind, Op, Root, RoutineId, Statement, StatementKind, StationStep, Type,
    VariableId, visit_block,
};
use std::collections::{BTreeSet, HashMap};

/// The most calls that are followed from one piece of code, and the largest value that is kept.
const MOST_CALLS: usize = 500;
const MOST_NODES: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Variable(VariableId),
    Running(usize),
    /// The time and chance, which every event changes.
    Volatile,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Access {
    pub source: Source,
    /// The first element and how many follow it; none if it could be any.
    pub region: Option<(Expr, usize)>,
    /// The fixed conditions and loops around it, outermost first.
    pub frames: Vec<Frame>,
    /// It may happen any number of times.
    pub repeats: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Frame {
    When(Expr),
    Each(LocalId, Expr, Expr),
}

impl Access {
    pub fn whole(source: Source) -> Self {
        Self { source, region: None, frames: Vec::new(), repeats: true }
    }

    /// Whether the elements differ from one instance to the next.
    pub fn depends_on(&self, instance: LocalId) -> bool {
        let Some((first, _)) = &self.region else { return false };
        let bounds_depend = |frame: &Frame| matches!(frame, Frame::Each(_, from, to) if from.mentions(instance) || to.mentions(instance));
        first.mentions(instance) || self.frames.iter().any(bounds_depend)
    }

    /// The one element, if it is the same for every instance.
    pub fn constant_element(&self) -> Option<i64> {
        self.region.as_ref().filter(|region| region.1 == 1).and_then(|region| region.0.as_int())
    }
}

pub struct Footprint<'f> {
    flat: &'f Flat,
    pub reads: Vec<Access>,
    pub writes: Vec<Access>,
    /// What the locals of the routine being walked are known to be.
    values: HashMap<LocalId, Expr>,
    /// For code at a station, its instance, whose requests it is run for.
    owner: Option<Expr>,
    frames: Vec<Frame>,
    loops: usize,
    calls_left: usize,
}

impl<'f> Footprint<'f> {
    fn new(flat: &'f Flat, instance: LocalId) -> Self {
        let number = Expr::leaf(Op::Local(instance), Type::LONG, Default::default());
        let is_owner = flat.stations.iter().any(|station| station.owner == instance);
        let (owner, values) = (is_owner.then(|| number.clone()), HashMap::from([(instance, number)]));
        Self {
            flat,
            reads: Vec::new(),
            writes: Vec::new(),
            values,
            owner,
            frames: Vec::new(),
            loops: 0,
            calls_left: MOST_CALLS,
        }
    }

    /// What these expressions read of the state, where `instance` is given.
    pub fn reads<'e>(
        flat: &Flat,
        instance: LocalId,
        expressions: impl IntoIterator<Item = &'e Expr>,
    ) -> Vec<Access> {
        let mut footprint = Footprint::new(flat, instance);
        expressions.into_iter().for_each(|expr| drop(footprint.expr(expr)));
        footprint.reads
    }

    /// What an event's action does, in terms of [`Flat::owner_of`] the event.
    pub fn of_action(flat: &'f Flat, event: usize) -> Self {
        let mut footprint = Footprint::new(flat, flat.owner_of(event));
        footprint.block(&flat.model.routines[flat.events[event].action].body);
        footprint
    }

    fn access(&self, source: Source, region: Option<(Expr, usize)>) -> Access {
        let frames = if region.is_some() { self.frames.clone() } else { Vec::new() };
        Access { source, region, frames, repeats: self.loops > 0 }
    }

    fn read(&mut self, source: Source, region: Option<(Expr, usize)>) {
        let access = Access { repeats: false, ..self.access(source, region) };
        // Only lately read ones are compared, which keeps a long body linear.
        if !self.reads.iter().rev().take(32).any(|earlier| *earlier == access) {
            self.reads.push(access);
        }
    }

    fn write(&mut self, target: &Expr) {
        let place = holder(target);
        target.operands.iter().skip(1).for_each(|index| drop(self.expr(index)));
        let region = place.operands.first().and_then(|offset| self.region(offset));
        self.writes
            .extend(place.as_variable().map(|variable| self.access(Source::Variable(variable), region)));
    }

    fn region(&mut self, offset: &Expr) -> Option<(Expr, usize)> {
        let Op::Offset(stride) = offset.op else { return self.expr(offset).map(|first| (first, 1)) };
        let (row, column) = (self.region(&offset.operands[0]), self.region(&offset.operands[1]));
        match (row?, column) {
            ((row, 1), Some((column, extent))) => Some((row.offset(stride, column), extent)),
            // A stride of one adds an offset of any size to a shared address.
            _ if stride == 1 => None,
            ((row, extent), _) => Some((row.offset(stride, Expr::int(0, offset.span)), extent * stride)),
        }
    }

    fn under<T>(&mut self, frame: Option<Frame>, walk: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.frames.len();
        self.frames.extend(frame);
        let result = walk(self);
        self.frames.truncate(depth);
        result
    }

    fn looping<T>(
        &mut self,
        index: LocalId,
        bounds: &[Expr],
        walk: impl FnOnce(&mut Self) -> T,
    ) -> ([Option<Expr>; 2], T) {
        let ends = [self.expr(&bounds[0]), self.expr(&bounds[1])];
        let is_nested_in_itself =
            self.frames.iter().any(|frame| matches!(frame, Frame::Each(outer, ..) if *outer == index));
        let frame = ends[0]
            .clone()
            .zip(ends[1].clone())
            .filter(|_| !is_nested_in_itself)
            .map(|(from, to)| Frame::Each(index, from, to));
        let outer = match frame {
            Some(_) => self.values.insert(index, self.flat.model.read_local(index, bounds[0].span)),
            None => self.values.remove(&index),
        };
        self.loops += 1;
        let result = self.under(frame, walk);
        self.loops -= 1;
        self.values.remove(&index);
        self.values.extend(outer.map(|outer| (index, outer)));
        (ends, result)
    }

    /// Notes what an expression reads and writes. Returns its value, if that is fixed.
    fn expr(&mut self, expr: &Expr) -> Option<Expr> {
        let operands: Vec<Option<Expr>> = match (expr.op, &expr.operands[..]) {
            (Op::Local(local), _) => return self.values.get(&local).cloned(),
            (Op::Owner(_), _) => return self.owner.clone(),
            (Op::Place(Root::Variable(variable)), [offset]) if !self.flat.is_fixed[variable] => {
                let region = self.region(offset);
                self.read(Source::Variable(variable), region);
                return None;
            }
            (Op::Running(running), [owner]) => {
                let region = self.region(owner);
                self.read(Source::Running(running), region);
                return None;
            }
            (Op::Conditional | Op::Binary(BinaryOp::And | BinaryOp::Or), [condition, branches @ ..]) => {
                let condition = self.expr(condition);
                let mut values = vec![condition.clone()];
                for (position, branch) in branches.iter().enumerate() {
                    let is_otherwise = position == 1 || expr.op == Op::Binary(BinaryOp::Or);
                    let frame = condition
                        .clone()
                        .map(|holds| Frame::When(if is_otherwise { holds.negated() } else { holds }));
                    values.push(self.under(frame, |footprint| footprint.expr(branch)));
                }
                values
            }
            (Op::Aggregate(_, index), [_, _, term]) => {
                let ([from, to], term) =
                    self.looping(index, &expr.operands, |footprint| footprint.expr(term));
                vec![from, to, term]
            }
            (_, operands) => operands.iter().map(|operand| self.expr(operand)).collect(),
        };
        match expr.op {
            Op::Call(routine) if !self.call(routine, &operands) => return None,
            Op::Take(_) => self.write(&expr.operands[0]),
            Op::Now | Op::Sample => self.read(Source::Volatile, None),
            _ => {}
        }
        let varies = matches!(
            expr.op,
            Op::Now
                | Op::Sample
                | Op::Timestamp
                | Op::Take(_)
                | Op::Whole(_)
                | Op::Place(Root::Local(_))
                | Op::Setting(..)
        );
        let mut value = Expr::new(
            expr.op,
            operands.into_iter().collect::<Option<_>>().filter(|_| !varies)?,
            expr.ty,
            expr.span,
        );
        self.flat.fold_node(&mut value);
        (value.size() <= MOST_NODES).then_some(value)
    }

    /// Returns whether the routine touched nothing but fixed data.
    fn call(&mut self, routine: RoutineId, arguments: &[Option<Expr>]) -> bool {
        let (outer_reads, writes) = (std::mem::take(&mut self.reads), self.writes.len());
        if self.flat.calls.is_recursive[routine] || self.calls_left == 0 {
            self.summarise(routine);
        } else {
            self.calls_left -= 1;
            let declared = &self.flat.model.routines[routine];
            let outer = std::mem::take(&mut self.values);
            declared
                .parameters
                .iter()
                .zip(arguments)
                .for_each(|(&parameter, value)| self.bind(parameter, value.clone()));
            self.block(&declared.body);
            self.values = outer;
        }
        let reads = std::mem::replace(&mut self.reads, outer_reads);
        let is_fixed = reads.is_empty() && self.writes.len() == writes;
        self.reads.extend(reads);
        is_fixed && self.flat.model.routines[routine].result.is_some()
    }

    /// Takes every variable that a routine can reach as read or written anywhere.
    fn summarise(&mut self, routine: RoutineId) {
        let (flat, mut read, mut written) = (self.flat, BTreeSet::new(), BTreeSet::new());
        for routine in flat.calls.reachable([routine]) {
            written.extend(flat.written_by(routine).into_iter().map(Source::Variable));
            visit_block(&flat.model.routines[routine].body, &mut |statement| {
                read.extend((statement.kind == StatementKind::Case).then_some(Source::Volatile));
                for operand in &statement.operands {
                    operand.visit(&mut |node| {
                        read.extend(
                            node.as_variable()
                                .filter(|&variable| !flat.is_fixed[variable])
                                .map(Source::Variable),
                        );
                        read.extend(matches!(node.op, Op::Now | Op::Sample).then_some(Source::Volatile));
                    });
                }
            });
        }
        self.reads.extend(read.into_iter().map(Access::whole));
        self.writes.extend(written.into_iter().map(Access::whole));
    }

    fn bind(&mut self, local: LocalId, value: Option<Expr>) {
        let declared = &self.flat.model.locals[local];
        match value.filter(|_| declared.kind != LocalKind::Assigned && declared.storage.is_scalar()) {
            Some(value) => self.values.insert(local, value),
            None => self.values.remove(&local),
        };
    }

    fn block(&mut self, block: &[Statement]) {
        block.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &Statement) {
        let Statement { operands, blocks, .. } = statement;
        match statement.kind {
            StatementKind::Declare(local) => {
                let value = operands.first().and_then(|value| self.expr(value));
                self.bind(local, value);
            }
            StatementKind::Assign | StatementKind::Insert => {
                operands[1..].iter().for_each(|value| drop(self.expr(value)));
                self.write(&operands[0]);
            }
            StatementKind::If => {
                let condition = self.expr(&operands[0]);
                self.under(condition.clone().map(Frame::When), |footprint| footprint.block(&blocks[0]));
                self.under(condition.map(|holds| Frame::When(holds.negated())), |footprint| {
                    footprint.block(&blocks[1])
                });
            }
            StatementKind::Range(index) => {
                drop(self.looping(index, operands, |footprint| footprint.block(&blocks[0])))
            }
            StatementKind::Station(variable, step) => {
                let first =
                    operands.iter().map(|operand| self.expr(operand)).collect::<Vec<_>>().swap_remove(0);
                let owner = if step == StationStep::Leave { self.owner.clone() } else { first };
                self.writes.push(self.access(Source::Variable(variable), owner.map(|owner| (owner, 1))));
            }
            kind => {
                let repeats = usize::from(kind == StatementKind::Loop);
                if kind == StatementKind::Case {
                    self.read(Source::Volatile, None);
                }
                self.loops += repeats;
                operands.iter().for_each(|operand| drop(self.expr(operand)));
                blocks.iter().for_each(|block| self.block(block));
                self.loops -= repeats;
            }
        }
    }
}
