//! Read and write sets: the elements of the state that code may touch, in terms of its instance.
//!
//! The code is walked with its calls, keeping the value of each local as an expression of the
//! instance and of what the constructors fixed. An element that such an expression names can be
//! worked out at start-up; any other stands for the whole of its row, or of its variable.

use crate::flat::{Event, Flat};
use raylc_front::model::{
    BinaryOp, Expr, IndexRange, LocalId, LocalKind, Op, RequestPart, RoutineId, Statement, StatementKind,
    TotalId, Type, VariableId, visit_block,
};
use raylc_grammar::Span;
use std::collections::{BTreeSet, HashMap};

/// The most calls that are followed from one piece of code, and the largest value that is kept.
const MOST_CALLS: usize = 500;
const MOST_NODES: usize = 300;
/// A read is compared with only so many earlier ones, which keeps a long body linear.
const RECENT_READS: usize = 32;

/// Something that changes as a model runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Variable(VariableId),
    Total(TotalId),
    /// The time and chance, which every event changes.
    Volatile,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Access {
    pub source: Source,
    /// None if it could be any element.
    pub region: Option<Region>,
    /// The fixed conditions and loops around it, outermost first.
    pub enclosures: Vec<Enclosure>,
    /// It may happen any number of times.
    pub repeats: bool,
}

/// Consecutive elements.
#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    pub first: Expr,
    pub extent: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Enclosure {
    When(Expr),
    Each(IndexRange),
}

impl Region {
    pub fn single(element: Expr) -> Self {
        Self { first: element, extent: 1 }
    }
}

impl Access {
    pub fn whole(source: Source) -> Self {
        Self { source, region: None, enclosures: Vec::new(), repeats: true }
    }

    /// Whether the elements differ from one instance to the next.
    pub fn depends_on(&self, instance: LocalId) -> bool {
        let Some(region) = &self.region else { return false };
        let has_own_range = |enclosure: &Enclosure| match enclosure {
            Enclosure::Each(range) => range.from.mentions(instance) || range.to.mentions(instance),
            Enclosure::When(_) => false,
        };
        region.first.mentions(instance) || self.enclosures.iter().any(has_own_range)
    }

    /// The element, if there is just one.
    pub fn element(&self) -> Option<&Expr> {
        self.region.as_ref().filter(|region| region.extent == 1).map(|region| &region.first)
    }

    /// The one element, if it is the same for every instance.
    pub fn constant_element(&self) -> Option<i64> {
        self.element()?.as_int()
    }
}

/// What these expressions read of the state, where `instance` is given.
pub fn read_set<'e>(
    flat: &Flat,
    instance: LocalId,
    expressions: impl IntoIterator<Item = &'e Expr>,
) -> Vec<Access> {
    let mut finder = AccessFinder::new(flat, instance);
    finder.exprs(expressions);
    finder.reads
}

/// What an event's action writes, in terms of [`Flat::owner_of`] the event.
pub fn write_set(flat: &Flat, event: &Event) -> Vec<Access> {
    let mut finder = AccessFinder::new(flat, flat.owner_of(event));
    finder.block(&flat.model.routines[event.action].body);
    finder.writes
}

impl Flat {
    /// What a process has saved stays the same while its clocks run, so nothing need follow that.
    fn scheduler_read_by(&self, node: &Expr) -> Option<Source> {
        let follows = matches!(node.op, Op::Scheduler { query, .. } if query.follows_the_state());
        self.processes.as_ref().filter(|_| follows).map(|processes| Source::Variable(processes.scheduler))
    }
}

struct AccessFinder<'f> {
    flat: &'f Flat,
    reads: Vec<Access>,
    writes: Vec<Access>,
    /// What the locals of the routine being walked are known to be.
    values: HashMap<LocalId, Expr>,
    /// For code at a station, its instance, whose requests it is run for.
    owner: Option<Expr>,
    enclosures: Vec<Enclosure>,
    loops: usize,
    calls_left: usize,
    /// The routine being walked does, so its value is not fixed even if it reads nothing.
    asks_scheduler: bool,
}

impl<'f> AccessFinder<'f> {
    fn new(flat: &'f Flat, instance: LocalId) -> Self {
        let number = Expr::new(Op::Local(instance), Type::LONG, Span::default());
        let is_owner = flat.stations.iter().any(|station| station.owner == instance);
        Self {
            flat,
            reads: Vec::new(),
            writes: Vec::new(),
            owner: is_owner.then(|| number.clone()),
            values: HashMap::from([(instance, number)]),
            enclosures: Vec::new(),
            loops: 0,
            calls_left: MOST_CALLS,
            asks_scheduler: false,
        }
    }

    fn access(&self, source: Source, region: Option<Region>) -> Access {
        let enclosures = if region.is_some() { self.enclosures.clone() } else { Vec::new() };
        Access { source, region, enclosures, repeats: self.loops > 0 }
    }

    fn read(&mut self, source: Source, region: Option<Region>) {
        let access = Access { repeats: false, ..self.access(source, region) };
        if !self.reads.iter().rev().take(RECENT_READS).any(|earlier| *earlier == access) {
            self.reads.push(access);
        }
    }

    fn write(&mut self, target: &Expr) {
        if let Op::Item { index, .. } = &target.op {
            self.expr(index);
        }
        let element = target.holder();
        let region = element.element_offset().and_then(|offset| self.region(offset));
        if let Some(variable) = element.as_variable() {
            self.writes.push(self.access(Source::Variable(variable), region));
        }
    }

    /// Who is served changes with the station, and with whatever lets a request start.
    fn read_starts(&mut self, variable: VariableId, owner: Option<Expr>) {
        let flat = self.flat;
        self.read(Source::Variable(variable), owner.clone().map(Region::single));
        let Some(station) = flat.stations.iter().find(|station| station.variable == variable) else { return };
        let values = owner.iter().map(|owner| (station.owner, owner.clone())).collect();
        let outer_values = std::mem::replace(&mut self.values, values);
        let outer_owner = std::mem::replace(&mut self.owner, owner);
        self.exprs(flat.events[station.service].guard.iter().chain(&station.servers));
        self.values = outer_values;
        self.owner = outer_owner;
    }

    fn write_station(&mut self, station: VariableId, owner: Option<Expr>) {
        self.writes.push(self.access(Source::Variable(station), owner.map(Region::single)));
    }

    fn region(&mut self, offset: &Expr) -> Option<Region> {
        let Op::Offset { ref row, stride, ref column } = offset.op else {
            return self.expr(offset).map(Region::single);
        };
        let row = self.region(row);
        let column = self.region(column);
        match (row?, column) {
            (Region { first, extent: 1 }, Some(column)) => {
                Some(Region { first: first.offset(stride, column.first), extent: column.extent })
            }
            // A stride of one adds an offset of any size to a shared address.
            _ if stride == 1 => None,
            (row, _) => Some(Region {
                first: row.first.offset(stride, Expr::int(0, offset.span)),
                extent: row.extent * stride,
            }),
        }
    }

    fn within<T>(&mut self, enclosure: Option<Enclosure>, walk: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.enclosures.len();
        self.enclosures.extend(enclosure);
        let result = walk(self);
        self.enclosures.truncate(depth);
        result
    }

    /// Walks code that runs only where a `condition`, if that is fixed, has the value `wanted`.
    fn given<T>(&mut self, condition: &Option<Expr>, wanted: bool, walk: impl FnOnce(&mut Self) -> T) -> T {
        let holds = condition.clone().map(|holds| if wanted { holds } else { holds.negated() });
        self.within(holds.map(Enclosure::When), walk)
    }

    /// Returns the two ends of the range where they are fixed, and the result of `walk`.
    fn looping<T>(
        &mut self,
        range: &IndexRange,
        walk: impl FnOnce(&mut Self) -> T,
    ) -> (Option<IndexRange>, T) {
        let index = range.index;
        let from = self.expr(&range.from);
        let to = self.expr(&range.to);
        let fixed = from.zip(to).map(|(from, to)| IndexRange { index, from, to });
        let is_nested_in_itself = self
            .enclosures
            .iter()
            .any(|outer| matches!(outer, Enclosure::Each(outer) if outer.index == index));
        let enclosure = fixed.clone().filter(|_| !is_nested_in_itself).map(Enclosure::Each);
        let outer = match enclosure {
            Some(_) => self.values.insert(index, self.flat.model.read_local(index, range.from.span)),
            None => self.values.remove(&index),
        };
        self.loops += 1;
        let result = self.within(enclosure, walk);
        self.loops -= 1;
        self.values.remove(&index);
        self.values.extend(outer.map(|outer| (index, outer)));
        (fixed, result)
    }

    fn exprs<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Option<Expr>> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    /// Notes what an expression reads and writes. Returns its value, if that is fixed.
    fn expr(&mut self, expr: &Expr) -> Option<Expr> {
        let operands = match &expr.op {
            Op::Local(local) => return self.values.get(local).cloned(),
            Op::Request { part: RequestPart::Owner, .. } => return self.owner.clone(),
            Op::Element { variable, offset } if !self.flat.is_fixed[*variable] => {
                let region = self.region(offset);
                self.read(Source::Variable(*variable), region);
                return None;
            }
            Op::Served { station, owner } => {
                let owner = self.expr(owner);
                self.read_starts(*station, owner);
                return None;
            }
            Op::RunningTotal { total, owner } => {
                let region = self.region(owner);
                self.read(Source::Total(*total), region);
                return None;
            }
            Op::Conditional { condition, then, otherwise } => {
                let condition = self.expr(condition);
                let then = self.given(&condition, true, |finder| finder.expr(then));
                let otherwise = self.given(&condition, false, |finder| finder.expr(otherwise));
                vec![condition, then, otherwise]
            }
            Op::Binary { operator: operator @ (BinaryOp::And | BinaryOp::Or), left, right } => {
                let left = self.expr(left);
                let right = self.given(&left, *operator == BinaryOp::And, |finder| finder.expr(right));
                vec![left, right]
            }
            Op::Aggregate { range, term, .. } => {
                let (range, term) = self.looping(range, |finder| finder.expr(term));
                let IndexRange { from, to, .. } = range?;
                vec![Some(from), Some(to), term]
            }
            _ => self.exprs(expr.operands()),
        };
        match &expr.op {
            Op::Call { routine, .. } if !self.call(*routine, &operands) => return None,
            Op::Take { list, .. } => {
                self.write(list);
                return None;
            }
            Op::Now | Op::Sample(_) => {
                self.read(Source::Volatile, None);
                return None;
            }
            Op::Scheduler { .. } | Op::Saved { .. } => {
                self.reads.extend(self.flat.scheduler_read_by(expr).map(Access::whole));
                self.asks_scheduler = true;
                return None;
            }
            Op::Timestamp | Op::WholeLocal(_) | Op::LocalElement { .. } | Op::Setting { .. } => return None,
            _ => {}
        }
        let operands: Vec<Expr> = operands.into_iter().collect::<Option<_>>()?;
        let mut value = expr.clone();
        for (operand, known) in value.operands_mut().zip(operands) {
            *operand = known;
        }
        self.flat.fold_node(&mut value);
        (value.size() <= MOST_NODES).then_some(value)
    }

    /// Returns whether the routine touched nothing but fixed data.
    fn call(&mut self, routine: RoutineId, arguments: &[Option<Expr>]) -> bool {
        let declared = &self.flat.model.routines[routine];
        let outer_reads = std::mem::take(&mut self.reads);
        let writes = self.writes.len();
        let asked_before = std::mem::take(&mut self.asks_scheduler);
        if self.flat.calls.is_recursive[routine] || self.calls_left == 0 {
            self.summarise(routine);
        } else {
            self.calls_left -= 1;
            let outer = std::mem::take(&mut self.values);
            for (&parameter, value) in declared.parameters.iter().zip(arguments) {
                self.bind(parameter, value.clone());
            }
            self.block(&declared.body);
            self.values = outer;
        }
        let reads = std::mem::replace(&mut self.reads, outer_reads);
        let is_fixed = reads.is_empty() && self.writes.len() == writes && !self.asks_scheduler;
        self.asks_scheduler |= asked_before;
        self.reads.extend(reads);
        is_fixed && declared.result.is_some()
    }

    /// Takes every variable that a routine can reach as read or written anywhere.
    fn summarise(&mut self, routine: RoutineId) {
        let flat = self.flat;
        self.asks_scheduler = flat.processes.is_some();
        let mut read = BTreeSet::new();
        let mut written = BTreeSet::new();
        for routine in flat.calls.reachable([routine]) {
            written.extend(flat.written_by(routine).into_iter().map(Source::Variable));
            visit_block(&flat.model.routines[routine].body, &mut |statement| {
                if statement.is_case() {
                    read.insert(Source::Volatile);
                }
                for operand in statement.operands() {
                    operand.visit(&mut |node| {
                        read.extend(match node.op {
                            Op::Element { variable, .. } if !flat.is_fixed[variable] => {
                                Some(Source::Variable(variable))
                            }
                            Op::Now | Op::Sample(_) | Op::Served { .. } => Some(Source::Volatile),
                            _ => flat.scheduler_read_by(node),
                        });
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
        for statement in block {
            self.statement(statement);
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match &statement.kind {
            StatementKind::Declare { local, value } => {
                let value = value.as_ref().and_then(|value| self.expr(value));
                self.bind(*local, value);
            }
            StatementKind::Assign { target, value } => {
                self.expr(value);
                self.write(target);
            }
            StatementKind::Insert { list, item, index } => {
                self.exprs([item].into_iter().chain(index));
                self.write(list);
            }
            StatementKind::If { condition, then, otherwise } => {
                let condition = self.expr(condition);
                self.given(&condition, true, |finder| finder.block(then));
                self.given(&condition, false, |finder| finder.block(otherwise));
            }
            StatementKind::For { range, body } => {
                self.looping(range, |finder| finder.block(body));
            }
            StatementKind::While { condition, body, step } => {
                self.loops += 1;
                self.expr(condition);
                self.block(body);
                self.block(step);
                self.loops -= 1;
            }
            StatementKind::Arrive { station, object, fields } => {
                let owner = self.expr(object);
                self.exprs(fields);
                self.write_station(*station, owner);
            }
            StatementKind::Shuffle { station, object } => {
                let owner = self.expr(object);
                self.write_station(*station, owner);
            }
            StatementKind::Schedule { arguments, .. } => {
                self.exprs(arguments);
                for variable in
                    self.flat.processes.iter().flat_map(|processes| processes.written_by(statement))
                {
                    let write = Access::whole(Source::Variable(variable));
                    if !self.writes.contains(&write) {
                        self.writes.push(write);
                    }
                }
                self.asks_scheduler = true;
            }
            StatementKind::Leave { station, .. } => self.write_station(*station, self.owner.clone()),
            _ => {
                if statement.is_case() {
                    self.read(Source::Volatile, None);
                }
                self.exprs(statement.operands());
                for block in statement.blocks() {
                    self.block(block);
                }
            }
        }
    }
}
