//! Runs a model's expressions on symbols.

use super::arithmetic::Size;
use super::memory::Cell;
use super::{Graph, Node, NodeId, Obstacle, Operator, obstacle};
use crate::lower::Flat;
use crate::lower::Summation;
use raylc_front::model::{Aggregate, BinaryOp, ClassId, Expr, LocalId, Math, Op, Type, UnaryOp, VariableId};
use std::collections::{BTreeMap, HashMap};

/// The most expressions and statements that are run, which bounds loops and recursion.
const MOST_WORK: usize = 200_000;
const MOST_NODES: usize = 50_000;

pub(super) struct Runner<'f> {
    pub flat: &'f Flat,
    pub graph: Graph,
    pub variables: Vec<Vec<Cell>>,
    pub locals: HashMap<LocalId, Vec<Cell>>,
    /// Whether the event being run is the one that fires, and whether its control gets this far.
    pub fires: NodeId,
    pub live: NodeId,
    /// The random numbers that this step has used.
    pub draws: usize,
    pub totals: BTreeMap<(usize, bool), NodeId>,
    pub is_troubled: NodeId,
    pub is_possible: NodeId,
    pub sizes: HashMap<NodeId, Size>,
    pub depth: usize,
    work: usize,
}

impl<'f> Runner<'f> {
    /// Runs the constructors and `main`, and then puts symbols in the `state`.
    pub fn start(flat: &'f Flat, state: &[VariableId]) -> Result<Self, Obstacle> {
        let mut graph = Graph::default();
        let [yes, no] = [true, false].map(|holds| graph.truth(holds));
        let (variables, locals, totals, sizes) = Default::default();
        let mut runner = Self {
            flat,
            graph,
            variables,
            locals,
            fires: no,
            live: yes,
            draws: 0,
            totals,
            is_troubled: no,
            is_possible: yes,
            sizes,
            depth: 0,
            work: 0,
        };
        runner.variables =
            (0..flat.model.variables.len()).map(|variable| runner.first_cells(variable)).collect();
        runner.call(flat.start, Vec::new())?;
        runner.totals.clear();
        runner.sizes.clear();
        (runner.fires, runner.is_possible) = (yes, yes);
        let mut cells = 0..;
        for variable in 0..flat.model.variables.len() {
            if state.contains(&variable) {
                let (ty, length) =
                    (flat.model.variables[variable].storage.ty, flat.model.length_of(variable));
                runner.variables[variable] = cells
                    .by_ref()
                    .take(length)
                    .map(|cell| Cell::Scalar(runner.input(Node::Cell(cell), ty)))
                    .collect();
            } else {
                runner.forget_how_fixed(variable);
            }
        }
        Ok(runner)
    }

    pub fn enter(&mut self, local: LocalId, number: usize) {
        self.live = self.graph.truth(true);
        self.locals.insert(local, vec![Cell::Scalar(self.graph.number(number as f64))]);
    }

    pub fn enter_object(&mut self, class: Option<ClassId>, object: usize) {
        self.live = self.graph.truth(true);
        class.into_iter().for_each(|class| self.enter(self.flat.model.classes[class].this, object));
    }

    pub fn spend(&mut self, span: raylc_grammar::Span) -> Result<(), Obstacle> {
        self.work += 1;
        if self.work > MOST_WORK || self.graph.len() > MOST_NODES {
            obstacle(span, "is in a loop whose length is not known at build time, or is too long")
        } else {
            Ok(())
        }
    }

    /// Runs `code` only where `condition` holds. It is not run at all if that is nowhere.
    fn provided(&mut self, condition: NodeId, expr: &Expr) -> Result<NodeId, Obstacle> {
        let outer = self.live;
        self.live = self.graph.and(outer, condition);
        let value = if self.graph.as_truth(self.live) == Some(false) {
            self.constant(expr.ty.zero())
        } else {
            self.value(expr)?
        };
        self.live = outer;
        Ok(value)
    }

    pub fn known_range(&mut self, ends: &[Expr]) -> Result<std::ops::Range<i64>, Obstacle> {
        let (from, to) = (self.value(&ends[0])?, self.value(&ends[1])?);
        match self.graph.as_number(from).zip(self.graph.as_number(to)) {
            Some((from, to)) => Ok(from as i64..to as i64),
            None => obstacle(ends[1].span, "ends a range that is not known at build time"),
        }
    }

    pub fn value(&mut self, expr: &Expr) -> Result<NodeId, Obstacle> {
        self.spend(expr.span)?;
        match (expr.op, &expr.operands[..]) {
            (Op::Literal(value), _) if value.as_double().abs() < 1e15 || expr.ty == Type::Double => {
                Ok(self.constant(value))
            }
            (Op::Local(_) | Op::Place(_), _) => self.load(expr),
            (Op::Length | Op::Item | Op::Take(_), _) => self.list_operation(expr),
            (Op::Conditional, [condition, then, otherwise]) => {
                let holds = self.value(condition)?;
                let fails = self.graph.not(holds);
                let (then, otherwise) = (self.provided(holds, then)?, self.provided(fails, otherwise)?);
                Ok(self.graph.select(holds, then, otherwise))
            }
            (Op::Binary(op @ (BinaryOp::And | BinaryOp::Or)), [left, right]) => {
                let left = self.value(left)?;
                self.short_circuit(op == BinaryOp::And, left, right)
            }
            (Op::Aggregate(kind, index), [_, _, term]) => self.aggregate(kind, index, expr, term),
            (Op::Call(routine), arguments) => {
                let arguments =
                    arguments.iter().map(|argument| self.whole(argument)).collect::<Result<_, _>>()?;
                self.call(routine, arguments)
            }
            (Op::Setting(variable, element), _) => {
                Ok(self.input(Node::Fixed(variable, element, None), expr.ty))
            }
            (Op::Timestamp, _) => Ok(self.graph.number(0.0)),
            (Op::Now, _) => obstacle(expr.span, "reads the time, so holding times must be drawn"),
            (Op::Sample, _) => obstacle(expr.span, "draws from a distribution"),
            (_, operands) => {
                let values =
                    operands.iter().map(|operand| self.value(operand)).collect::<Result<Vec<_>, _>>()?;
                self.operation(expr, &values).map_or_else(|| obstacle(expr.span, "has no vector form"), Ok)
            }
        }
    }

    fn short_circuit(&mut self, is_and: bool, left: NodeId, right: &Expr) -> Result<NodeId, Obstacle> {
        let goes_on = if is_and { left } else { self.graph.not(left) };
        let right = self.provided(goes_on, right)?;
        Ok(if is_and { self.graph.and(left, right) } else { self.graph.or(left, right) })
    }

    fn aggregate(
        &mut self,
        kind: Aggregate,
        index: LocalId,
        whole: &Expr,
        term: &Expr,
    ) -> Result<NodeId, Obstacle> {
        let (range, outer) = (self.known_range(&whole.operands)?, self.locals.remove(&index));
        let mut total = if kind == Aggregate::Sum {
            self.graph.number(0.0)
        } else {
            self.graph.truth(kind == Aggregate::All)
        };
        let mut terms = Vec::new();
        for number in range {
            self.spend(whole.span)?;
            self.locals.insert(index, vec![Cell::Scalar(self.graph.number(number as f64))]);
            total = if kind == Aggregate::Sum {
                let term_value = self.value(term)?;
                terms.push(term_value);
                self.arithmetic(BinaryOp::Add, total, term_value, term.ty)
            } else {
                self.short_circuit(kind == Aggregate::All, total, term)?
            };
        }
        self.locals.extend(outer.map(|outer| (index, outer)));
        Ok(if term.may_cancel() { self.balanced(total, &terms, terms.len()) } else { total })
    }

    fn operation(&mut self, expr: &Expr, values: &[NodeId]) -> Option<NodeId> {
        let [zero, one] = [0.0, 1.0].map(|value| self.graph.number(value));
        let ty = expr.operands.first()?.ty;
        Some(match (expr.op, values) {
            (Op::Unary(UnaryOp::Not), &[value]) => self.graph.not(value),
            (Op::Unary(UnaryOp::Negate), &[value]) => self.arithmetic(BinaryOp::Subtract, zero, value, ty),
            (Op::Binary(op), &[left, right]) if ty == Type::Bool => {
                let opposite = self.graph.not(right);
                match op {
                    BinaryOp::BitAnd => self.graph.and(left, right),
                    BinaryOp::BitOr => self.graph.or(left, right),
                    BinaryOp::Equal => self.graph.select(left, right, opposite),
                    _ => self.graph.select(left, opposite, right),
                }
            }
            (
                Op::Binary(
                    BinaryOp::BitAnd
                    | BinaryOp::BitOr
                    | BinaryOp::BitXor
                    | BinaryOp::ShiftLeft
                    | BinaryOp::ShiftRight,
                ),
                _,
            ) => return None,
            (Op::Binary(BinaryOp::Remainder), _) if ty == Type::Double => return None,
            (Op::Binary(op), &[left, right]) if expr.ty == Type::Bool => {
                self.graph.apply(Operator::Binary(op), &[left, right])
            }
            (Op::Binary(op), &[left, right]) => self.arithmetic(op, left, right, ty),
            (Op::Math(Math::Exp | Math::Log | Math::Pow), _)
                if values.iter().any(|&value| self.graph.varies(value)) =>
            {
                return None;
            }
            (Op::Balance(count), [first, others @ ..]) => {
                let sum =
                    others.iter().fold(*first, |sum, &term| self.arithmetic(BinaryOp::Add, sum, term, ty));
                self.balanced(sum, values, count)
            }
            (Op::Math(function), _) => self.math(function, values, expr.ty),
            (Op::ToDouble | Op::ToInteger, &[value]) if ty == Type::Bool => {
                self.graph.select(value, one, zero)
            }
            (Op::ToDouble | Op::Bound, &[value]) => value,
            (Op::ToInteger, &[value]) => self.truncated(value),
            (Op::Narrow, &[value]) => self.narrowed(value, expr.ty),
            (Op::Upcast(first), &[object]) => {
                let (first, is_null) = (
                    self.graph.number(first as f64),
                    self.graph.apply(Operator::Binary(BinaryOp::Less), &[object, zero]),
                );
                let numbered = self.arithmetic(BinaryOp::Add, object, first, ty);
                self.graph.select(is_null, object, numbered)
            }
            (Op::Index { from, len }, &[index]) => {
                let from = self.graph.number(from as f64);
                let position = self.arithmetic(BinaryOp::Subtract, index, from, ty);
                self.require_index(position, len);
                position
            }
            (Op::NotNull | Op::NotNegative(_), &[value]) => {
                self.require_not_negative(value);
                value
            }
            (Op::Offset(stride), &[row, column]) => {
                let stride = self.graph.number(stride as f64);
                let start = self.arithmetic(BinaryOp::Multiply, row, stride, Type::LONG);
                self.arithmetic(BinaryOp::Add, start, column, Type::LONG)
            }
            _ => return None,
        })
    }
}
