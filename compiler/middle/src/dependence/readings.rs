//! Where the value of the time or of a counter matters to a model, and not only a difference in it.
//!
//! A value that is linear in such a quantity is followed through variables, arguments and results,
//! without regard to the order of statements, up to where it is compared, wrapped or used.

use super::counters::{Counter, bare, steps_from};
use super::critical_values::{CriticalValues, as_double};
use crate::flat::Flat;
use raylc_core::dependence::ReadingKind;
use raylc_front::model::{
    BinaryOp, Command, Expr, LocalId, Math, Op, Query, RequestPart, RoutineId, Statement, StatementKind,
    TiSlice, Type, Value, VariableId, is_comparison, visit_block,
};
use raylc_grammar::Span;
use std::collections::{BTreeSet, HashMap, HashSet};

/// A value is followed through a chain of at most so many variables and calls.
const MOST_PASSES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    Time,
    Counter(VariableId),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    pub quantity: Quantity,
    pub kind: ReadingKind,
    pub span: Span,
    /// A double that mentions no local.
    pub critical_value: Option<Expr>,
}

/// A value that is `scale` times a quantity, plus something.
#[derive(Clone, Debug)]
struct Linear {
    quantity: Quantity,
    /// None if it is not known.
    scale: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Location {
    Variable(VariableId),
    Local(LocalId),
    Result(RoutineId),
    Field { station: VariableId, field: usize },
}

pub struct Readings<'a> {
    flat: &'a Flat,
    counters: &'a TiSlice<VariableId, Option<Counter>>,
    critical_values: CriticalValues<'a>,
    linear: HashMap<Location, Linear>,
    /// The locations that are not followed.
    mixed: HashSet<Location>,
    by_span: HashMap<Span, Vec<Reading>>,
    /// The variables that are worked out from the time or from a counter that never falls.
    pub derived: BTreeSet<VariableId>,
}

impl<'a> Readings<'a> {
    pub fn of(flat: &'a Flat, counters: &'a TiSlice<VariableId, Option<Counter>>) -> Self {
        let routines = flat.running_routines();
        let mut readings = Self {
            flat,
            counters,
            critical_values: CriticalValues::new(flat, &routines),
            linear: HashMap::new(),
            mixed: HashSet::new(),
            by_span: HashMap::new(),
            derived: BTreeSet::new(),
        };
        for _ in 0..MOST_PASSES {
            let known = (readings.linear.len(), readings.mixed.len());
            readings.by_span.clear();
            readings.pass(&routines);
            if (readings.linear.len(), readings.mixed.len()) == known {
                break;
            }
        }
        readings
    }

    /// In the order of the text.
    pub fn list(&self) -> Vec<Reading> {
        let mut spans: Vec<_> = self.by_span.iter().collect();
        spans.sort_by_key(|(span, _)| (span.start, span.end));
        spans.into_iter().flat_map(|(_, readings)| readings.clone()).collect()
    }

    /// The variables that hold the time, or a counter that only grows, times a number.
    pub fn copies(&self) -> Vec<VariableId> {
        let is_copy = |variable: &VariableId| {
            self.linear.get(&Location::Variable(*variable)).is_some_and(|linear| self.is_one_way(linear))
        };
        self.derived.iter().copied().filter(is_copy).collect()
    }

    pub fn stores_times(&self) -> bool {
        let is_kept =
            |location: &Location| matches!(location, Location::Variable(_) | Location::Field { .. });
        // A process may keep any local.
        let is_kept = |location| is_kept(location) || self.flat.processes.is_some();
        self.linear.iter().any(|(location, linear)| is_kept(location) && linear.quantity == Quantity::Time)
    }

    fn pass(&mut self, routines: &[RoutineId]) {
        let flat = self.flat;
        for &routine in routines {
            visit_block(&flat.model.routines[routine].body, &mut |statement| {
                self.statement(routine, statement)
            });
        }
        for event in &flat.events {
            self.all_used(event.guard.iter().chain(&event.delay).chain(&event.weight));
            // Only the order of priorities matters.
            for expr in event.priority.iter().chain(&event.reactivation) {
                self.value(expr);
            }
        }
        self.all_used(flat.stations.iter().flat_map(|station| &station.servers));
        for reward in &flat.model.rewards {
            self.all_used(reward.rate.iter().chain(&reward.goal).chain(&reward.stop));
        }
    }

    fn statement(&mut self, routine: RoutineId, statement: &Statement) {
        match &statement.kind {
            StatementKind::Declare { local, value: Some(value) } => {
                _ = self.store(Location::Local(*local), value)
            }
            StatementKind::Return(Some(value)) => _ = self.store(Location::Result(routine), value),
            StatementKind::Assign { target, value }
            | StatementKind::Insert { list: target, item: value, .. } => {
                self.value(target);
                let dividend = bare(value).as_binary(BinaryOp::Remainder).map(|(dividend, _)| dividend);
                match location_of(target) {
                    // Where a counter wraps is no reading of it.
                    _ if target.as_variable().is_some()
                        && dividend.is_some_and(|dividend| steps_from(target, dividend)) => {}
                    Some(location) => _ = self.store(location, value),
                    None => self.used(value),
                }
            }
            &StatementKind::Arrive { station, ref fields, .. } => {
                for (field, value) in fields.iter().enumerate() {
                    self.store(Location::Field { station, field }, value);
                }
            }
            // A local keeps its meaning while it is saved.
            StatementKind::Schedule { command: Command::Save, .. } => {}
            // Only the order of keys matters.
            StatementKind::Schedule { command: Command::Request, arguments } => _ = self.value(&arguments[0]),
            StatementKind::Evaluate(call) => _ = self.value(call),
            _ => self.all_used(statement.operands()),
        }
    }

    /// Returns whether the value is linear in something.
    fn store(&mut self, location: Location, value: &Expr) -> bool {
        let linear = self.value(value);
        let variable = if let Location::Variable(variable) = location { Some(variable) } else { None };
        let counter = variable.filter(|&variable| self.counters[variable].is_some());
        let holds_time = linear.as_ref().is_some_and(|linear| linear.quantity == Quantity::Time);
        match counter {
            // A list's items are followed, and its length is counted.
            Some(variable) if self.flat.model.variables[variable].storage.is_list => {}
            Some(variable) if holds_time => _ = self.derived.insert(variable),
            // What it adds up, it adds up at a pace that follows that other quantity.
            Some(variable) => {
                let other = linear.filter(|linear| linear.quantity != Quantity::Counter(variable));
                // One that is set from another, as a sequence number is rewound, is merely like it.
                let is_set = bare(value).element_offset().is_some();
                if !(is_set && other.as_ref().is_some_and(|other| self.is_one_way(other))) {
                    self.note_magnitude(other, value.span);
                }
                return false;
            }
            None if value.any(&|node| self.only_grows(node)) => self.derived.extend(variable),
            None => {}
        }
        // As in `t = now - t`, which holds a time at some moments and a duration at others.
        let subtracts_itself = |node: &Expr| {
            node.as_binary(BinaryOp::Subtract).is_some_and(|(_, right)| location_of(right) == Some(location))
        };
        if value.any(&subtracts_itself) && self.mixed.insert(location) {
            self.linear.clear();
        }
        let Some(linear) = linear.filter(|_| !self.mixed.contains(&location)) else { return false };
        self.linear.entry(location).or_insert(linear);
        true
    }

    fn only_grows(&self, node: &Expr) -> bool {
        self.held_by(node).is_some_and(|linear| self.is_one_way(&linear))
    }

    /// Whether a difference of two such values stays bounded however far they go.
    fn is_one_way(&self, linear: &Linear) -> bool {
        match linear.quantity {
            Quantity::Time => true,
            Quantity::Counter(variable) => self.counters[variable] != Some(Counter::TwoWay),
        }
    }

    /// What a leaf, an element or a call gives.
    fn held_by(&self, expr: &Expr) -> Option<Linear> {
        let itself = |quantity| Some(Linear { quantity, scale: Some(Expr::double(1.0, expr.span)) });
        let counter =
            |variable: VariableId| self.counters[variable].and_then(|_| itself(Quantity::Counter(variable)));
        let stored = location_of(expr).and_then(|location| self.linear.get(&location)).cloned();
        match &expr.op {
            Op::Now
            | Op::Timestamp
            | Op::Scheduler { query: Query::Arrived | Query::NoticeTime, .. }
            | Op::Request { part: RequestPart::Arrived | RequestPart::Started, .. } => itself(Quantity::Time),
            Op::Length { list } => counter(list.as_variable()?),
            &Op::Element { variable, .. } if !self.flat.is_list(expr) => stored.or(counter(variable)),
            _ => stored,
        }
    }

    fn used(&mut self, expr: &Expr) {
        let linear = self.value(expr);
        self.note_magnitude(linear, expr.span);
    }

    fn all_used<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) {
        for expr in exprs {
            self.used(expr);
        }
    }

    /// Notes the readings within an expression, and gives what it is linear in.
    fn value(&mut self, expr: &Expr) -> Option<Linear> {
        let flat = self.flat;
        match &expr.op {
            Op::Binary { operator, left, right } => self.binary(*operator, left, right, expr),
            &Op::Call { routine, ref arguments } => {
                let mut is_given_one = false;
                for (&parameter, argument) in flat.model.routines[routine].parameters.iter().zip(arguments) {
                    is_given_one |= self.store(Location::Local(parameter), argument);
                }
                // A function that one caller gives a time need not give a time to the others.
                let is_source = |node: &Expr| {
                    matches!(node.op, Op::Now | Op::Length { .. } | Op::Element { .. })
                        && self.held_by(node).is_some()
                };
                self.held_by(expr).filter(|_| is_given_one || flat.reaches(expr, &is_source))
            }
            Op::ToDouble(inner)
            | Op::Narrow(inner)
            | Op::NotNegative { value: inner, .. }
            | Op::Unary { operand: inner, .. } => self.value(inner),
            Op::ToInteger(_) | Op::Math { function: Math::Floor | Math::Ceil | Math::Round, .. } => {
                let linear = self.value(expr.operands().next()?)?;
                self.note(&linear, ReadingKind::Period, &Expr::double(1.0, expr.span), expr.span);
                Some(linear)
            }
            Op::Math { function: Math::Abs, arguments } => self.value(&arguments[0]),
            &Op::Math { function: function @ (Math::Min | Math::Max), arguments: ref operands } => {
                let values: Vec<_> = operands.iter().map(|operand| self.value(operand)).collect();
                let linear = values.iter().flatten().next()?.clone();
                let bounds = operands.iter().zip(&values).filter(|(_, value)| value.is_none());
                let bounds: Vec<_> = bounds.map(|(bound, _)| bound).collect();
                for bound in &bounds {
                    self.note(&linear, ReadingKind::Threshold, bound, expr.span);
                }
                (function == Math::Max || bounds.is_empty()).then_some(linear)
            }
            &Op::Index { ref index, from, len } => {
                let linear = self.value(index)?;
                let end = Expr::double(from as f64 + len as f64, expr.span);
                self.note(&linear, ReadingKind::Threshold, &end, expr.span);
                None
            }
            Op::Conditional { .. } | Op::Aggregate { .. } | Op::Array(_) | Op::List(_) => {
                expr.operands().fold(None, |first, operand| first.or(self.value(operand)))
            }
            Op::Item { .. } | Op::Take { .. } | Op::Length { .. } => {
                for operand in expr.operands() {
                    self.value(operand);
                }
                self.held_by(expr)
            }
            _ => {
                self.all_used(expr.operands());
                self.held_by(expr)
            }
        }
    }

    fn binary(&mut self, op: BinaryOp, left: &Expr, right: &Expr, whole: &Expr) -> Option<Linear> {
        use BinaryOp::*;
        let span = whole.span;
        let is_comparison = is_comparison(op);
        if is_comparison || op == Remainder {
            self.note_elapsed(op, left, right, span);
        }
        if is_comparison {
            self.note_elapsed(op, right, left, span);
        }
        match (op, self.value(left), self.value(right)) {
            (_, None, None) => None,
            (Add, one, other)
                if !is_negation(left) && !is_negation(right) || one.is_none() || other.is_none() =>
            {
                self.note_if_two_way(other.as_ref().filter(|_| one.is_some()), span);
                one.or(other)
            }
            (_, Some(one), Some(other)) if is_comparison || matches!(op, Add | Subtract | Divide) => {
                for (linear, against) in [(one, right), (other, left)] {
                    if is_comparison {
                        self.note_against_like(&linear, against, span);
                    } else if !self.is_one_way(&linear) {
                        self.note_magnitude(Some(linear), span);
                    }
                }
                None
            }
            (_, Some(linear), None) if is_comparison || op == Subtract => {
                self.note(&linear, ReadingKind::Threshold, right, span);
                // What is taken from a time may itself be a time that has not been followed.
                (op == Subtract && (self.critical_values.is_constant(right) || !self.is_one_way(&linear)))
                    .then_some(linear)
            }
            (_, None, Some(linear)) if is_comparison || op == Subtract => {
                self.note(&linear, ReadingKind::Threshold, left, span);
                (op == Subtract && !self.is_one_way(&linear)).then_some(linear)
            }
            (Multiply, Some(linear), None) => Some(self.scaled(linear, Multiply, right)),
            (Multiply, None, Some(linear)) => Some(self.scaled(linear, Multiply, left)),
            (Divide, Some(linear), None) => {
                if whole.ty != Type::Double {
                    self.note(&linear, ReadingKind::Period, right, span);
                }
                Some(self.scaled(linear, Divide, right))
            }
            (Remainder, Some(linear), None) => {
                self.note(&linear, ReadingKind::Period, right, span);
                None
            }
            (BitAnd, Some(linear), None) => {
                self.note(&linear, ReadingKind::Period, &right.clone().with_int(Add, 1), span);
                None
            }
            (_, one, other) => {
                self.note_if_two_way(other.as_ref().filter(|_| one.is_some()), span);
                one.or(other).map(|linear| Linear { scale: None, ..linear })
            }
        }
    }

    /// A reading of a difference, as in `now - lastService > 1000`, is one of its first operand.
    fn note_elapsed(&mut self, op: BinaryOp, difference: &Expr, bound: &Expr, span: Span) {
        let mut difference = bare(difference);
        if let Op::Local(local) = difference.op
            && let Some(only) = self.critical_values.only_definition(local)
        {
            difference = bare(only);
        }
        let Some((later, earlier)) = difference.as_binary(BinaryOp::Subtract) else {
            return;
        };
        let Some(one) = self.held_by(bare(later)) else { return };
        let Some(other) = self.held_by(bare(earlier)) else { return };
        let double = |expr: &Expr| as_double(expr.clone());
        if op == BinaryOp::Remainder {
            self.note(&one, ReadingKind::Period, bound, span);
        } else {
            self.note_against_like(&one, &double(earlier).binary(BinaryOp::Add, double(bound)), span);
            self.note_against_like(&other, &double(later).binary(BinaryOp::Subtract, double(bound)), span);
        }
    }

    /// What only grows stays near its like, unless the state shows otherwise.
    fn note_against_like(&mut self, linear: &Linear, threshold: &Expr, span: Span) {
        if !self.is_one_way(linear) || !self.critical_values.values(threshold).is_empty() {
            self.note(linear, ReadingKind::Threshold, threshold, span);
        }
    }

    /// For an operand that is no longer followed.
    fn note_if_two_way(&mut self, linear: Option<&Linear>, span: Span) {
        self.note_magnitude(linear.filter(|linear| !self.is_one_way(linear)).cloned(), span);
    }

    fn scaled(&self, linear: Linear, op: BinaryOp, factor: &Expr) -> Linear {
        let factor = self.critical_values.values(factor).pop();
        let scale = linear.scale.zip(factor).map(|(scale, factor)| scale.binary(op, as_double(factor)));
        Linear { scale, ..linear }
    }

    fn note_magnitude(&mut self, linear: Option<Linear>, span: Span) {
        if let Some(Linear { quantity, .. }) = linear {
            self.add(Reading { quantity, kind: ReadingKind::Magnitude, span, critical_value: None });
        }
    }

    /// `critical_value` is in the units of the linear value.
    fn note(&mut self, linear: &Linear, kind: ReadingKind, critical_value: &Expr, span: Span) {
        let quantity = linear.quantity;
        let critical_values = self.critical_values.values(critical_value);
        let Some(scale) = linear.scale.as_ref().filter(|_| !critical_values.is_empty()) else {
            // What only grows is mostly compared with a copy of itself that has not been followed.
            let may_matter = match quantity {
                Quantity::Time => kind == ReadingKind::Period,
                Quantity::Counter(variable) => {
                    !matches!(self.counters[variable], Some(Counter::Rising | Counter::Total))
                }
            };
            if may_matter {
                self.note_magnitude(Some(linear.clone()), span);
            }
            return;
        };
        for critical_value in critical_values.into_iter().map(as_double) {
            let is_unscaled = scale.as_literal() == Some(Value::Double(1.0));
            let critical_value = if is_unscaled {
                critical_value
            } else {
                critical_value.binary(BinaryOp::Divide, scale.clone())
            };
            self.add(Reading {
                quantity,
                kind,
                span,
                critical_value: Some(self.critical_values.with_checked_indices(critical_value)),
            });
        }
    }

    fn add(&mut self, reading: Reading) {
        let known = self.by_span.entry(reading.span).or_default();
        if !known.contains(&reading) {
            known.push(reading);
        }
    }
}

fn is_negation(expr: &Expr) -> bool {
    matches!(bare(expr).op, Op::Unary { .. })
}

fn location_of(expr: &Expr) -> Option<Location> {
    let holder = expr.holder();
    match holder.op {
        Op::Element { variable, .. } => Some(Location::Variable(variable)),
        Op::Call { routine, .. } => Some(Location::Result(routine)),
        Op::Request { station, part: RequestPart::Field(field), .. } => {
            Some(Location::Field { station, field })
        }
        Op::Take { ref list, .. } => location_of(list),
        Op::Saved { local, .. } => Some(Location::Local(local)),
        _ => holder.as_local().map(Location::Local),
    }
}
