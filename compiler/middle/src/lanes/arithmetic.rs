//! The language's checked arithmetic on doubles. A bound on the size of each value shows most
//! checks to be needless. Those that remain may be too strict, since a lane that fails one is only
//! handed to the scalar engine.

use super::executor::{Executor, Size};
use super::graph::{LaneValue, LaneValueId, Operator};
use raylc_core::lanes::{MOST_DRIFT, SAFE_INTEGER};
use raylc_front::model::{BinaryOp, Math, Type};

/// Up to here doubles hold integers, and their quotients, exactly.
const EXACT: f64 = (1u64 << 52) as f64;
const LARGEST_DOUBLE: f64 = 1e100;

impl Executor<'_> {
    fn size(&mut self, value: LaneValueId) -> Size {
        if let Some(&size) = self.sizes.get(&value) {
            return size;
        }
        let size = match (self.graph.node(value).clone(), self.graph.as_number(value)) {
            (_, Some(number)) => Size {
                most: number.abs(),
                drift: Some(if number.abs() <= SAFE_INTEGER { 0.0 } else { f64::INFINITY }),
            },
            (LaneValue::Apply(Operator::Select, operands), _) => {
                let then = self.size(operands[1]);
                let otherwise = self.size(operands[2]);
                Size {
                    most: then.most.max(otherwise.most),
                    drift: then.drift.zip(otherwise.drift).map(|(then, otherwise)| then.max(otherwise)),
                }
            }
            _ => Size { most: f64::INFINITY, drift: None },
        };
        *self.sizes.entry(value).or_insert(size)
    }

    /// A cell of the state, which holds a bool as a number, or a fixed value.
    pub(super) fn input(&mut self, node: LaneValue, ty: Type) -> LaneValueId {
        let value = self.graph.add(node);
        match ty {
            Type::Bool => return self.graph.is(value, 1),
            _ if !self.graph.varies(value) => {
                return self.limited(value, if ty == Type::Double { LARGEST_DOUBLE } else { SAFE_INTEGER });
            }
            Type::Double => self.sizes.insert(value, Size { most: LARGEST_DOUBLE, drift: None }),
            Type::Int(bits @ ..32) => {
                self.sizes.insert(value, Size { most: f64::from(1 << (bits - 1)), drift: Some(0.0) })
            }
            _ => self.sizes.insert(value, Size { most: f64::from(i32::MAX), drift: Some(0.0) }),
        };
        value
    }

    /// A value as a cell of the state keeps it.
    pub(super) fn kept(&mut self, value: LaneValueId, ty: Type) -> LaneValueId {
        let [zero, one] = [0.0, 1.0].map(|value| self.graph.number(value));
        match ty {
            Type::Bool => self.graph.select(value, one, zero),
            Type::Double => self.limited(value, LARGEST_DOUBLE),
            Type::LONG => self.narrowed(value, Type::INT),
            _ => value,
        }
    }

    /// Flags the lanes in which control gets here and this does not hold.
    pub(super) fn require(&mut self, holds: LaneValueId) {
        if !self.graph.varies(holds) && self.graph.as_truth(holds).is_none() {
            self.is_possible = self.graph.and(self.is_possible, holds);
        } else {
            let fails = self.graph.not(holds);
            let faults = self.graph.all([self.fires, self.live, fails]);
            self.fault_mask = self.graph.or(self.fault_mask, faults);
        }
    }

    fn require_that(&mut self, value: LaneValueId, op: BinaryOp, bound: f64) {
        let bound = self.graph.number(bound);
        let holds = self.graph.apply(Operator::Binary(op), &[value, bound]);
        self.require(holds);
    }

    pub(super) fn require_not_negative(&mut self, value: LaneValueId) {
        self.require_that(value, BinaryOp::GreaterOrEqual, 0.0);
    }

    pub(super) fn require_between(&mut self, value: LaneValueId, least: f64, most: f64) {
        self.require_that(value, BinaryOp::GreaterOrEqual, least);
        self.require_that(value, BinaryOp::LessOrEqual, most);
    }

    pub(super) fn require_index(&mut self, position: LaneValueId, len: usize) {
        self.require_between(position, 0.0, len as f64 - 1.0);
    }

    /// A check holds only where control passes it, so what it shows of a value that varies is
    /// never recorded for other uses of that value: each makes the check for itself.
    fn limited(&mut self, value: LaneValueId, limit: f64) -> LaneValueId {
        if self.size(value).most > limit {
            let magnitude = self.absolute(value);
            self.require_that(magnitude, BinaryOp::LessOrEqual, limit);
            if !self.graph.varies(value) && self.graph.as_number(value).is_none() {
                self.sizes.insert(value, Size { most: limit, drift: (limit <= SAFE_INTEGER).then_some(0.0) });
            }
        }
        value
    }

    pub(super) fn narrowed(&mut self, value: LaneValueId, ty: Type) -> LaneValueId {
        match ty {
            Type::Int(bits @ ..32) => {
                self.require_between(value, -f64::from(1 << (bits - 1)), f64::from((1 << (bits - 1)) - 1))
            }
            // A small step from an integer of the state is left to the inspection after each chunk.
            Type::INT if self.size(value).drift.is_none_or(|drift| drift > MOST_DRIFT) => {
                self.limited(value, SAFE_INTEGER);
            }
            _ => {}
        }
        value
    }

    /// The result of an operation, which is at most `most` in size, checked if that is too much.
    fn sized(&mut self, result: LaneValueId, most: f64, drift: Option<f64>, ty: Type) -> LaneValueId {
        if self.graph.as_number(result).is_none() {
            let size = self.size(result);
            self.sizes.insert(result, Size { most: size.most.min(most), drift: size.drift.or(drift) });
        }
        self.limited(result, if ty == Type::Double { f64::MAX } else { EXACT })
    }

    pub(super) fn arithmetic(
        &mut self,
        op: BinaryOp,
        left: LaneValueId,
        right: LaneValueId,
        ty: Type,
    ) -> LaneValueId {
        let left_size = self.size(left);
        let right_size = self.size(right);
        let step = self.graph.as_number(right).map(f64::abs);
        if op == BinaryOp::Remainder {
            let quotient = self.arithmetic(BinaryOp::Divide, left, right, ty);
            let taken = self.graph.apply(Operator::Binary(BinaryOp::Multiply), &[quotient, right]);
            let rest = self.graph.apply(Operator::Binary(BinaryOp::Subtract), &[left, taken]);
            return self.sized(rest, left_size.most.min(right_size.most), None, ty);
        }
        let result = self.graph.apply(Operator::Binary(op), &[left, right]);
        match op {
            BinaryOp::Multiply => self.sized(result, left_size.most * right_size.most, None, ty),
            BinaryOp::Divide if ty == Type::Double => {
                self.sized(result, step.map_or(f64::INFINITY, |by| left_size.most / by), None, ty)
            }
            BinaryOp::Divide => {
                self.require_that(right, BinaryOp::NotEqual, 0.0);
                let quotient = self.graph.apply(Operator::Math(Math::Round), &[result]);
                self.sized(quotient, left_size.most, None, ty)
            }
            _ => self.sized(
                result,
                left_size.most + right_size.most,
                left_size.drift.zip(step).map(|(drift, step)| drift + step),
                ty,
            ),
        }
    }

    /// The `sum` of `terms`, or 0 where they cancel to within the rounding of `count` additions.
    pub(super) fn cancelled(&mut self, sum: LaneValueId, terms: &[LaneValueId], count: usize) -> LaneValueId {
        let zero = self.graph.number(0.0);
        let size = terms.iter().fold(zero, |size, &term| {
            let magnitude = self.absolute(term);
            self.graph.apply(Operator::Binary(BinaryOp::Add), &[size, magnitude])
        });
        let rounding = self.graph.number(raylc_core::ops::rounding(count));
        let slack = self.graph.apply(Operator::Binary(BinaryOp::Multiply), &[size, rounding]);
        let magnitude = self.absolute(sum);
        let cancels = self.graph.apply(Operator::Binary(BinaryOp::Less), &[magnitude, slack]);
        self.graph.select(cancels, zero, sum)
    }

    fn absolute(&mut self, value: LaneValueId) -> LaneValueId {
        self.graph.apply(Operator::Math(Math::Abs), &[value])
    }

    pub(super) fn truncated(&mut self, value: LaneValueId) -> LaneValueId {
        let most = self.size(value).most;
        let result = self.graph.apply(Operator::Math(Math::Round), &[value]);
        self.sized(result, most, None, Type::LONG)
    }

    pub(super) fn math(&mut self, function: Math, values: &[LaneValueId], ty: Type) -> LaneValueId {
        let most = values.iter().map(|&value| self.size(value).most + 1.0).fold(0.0, f64::max);
        if function == Math::Round {
            let [zero, half, one] = [0.0, 0.5, 1.0].map(|value| self.graph.number(value));
            let floor = self.math(Math::Floor, values, ty);
            let fraction = self.graph.apply(Operator::Binary(BinaryOp::Subtract), &[values[0], floor]);
            let goes_up = self.graph.apply(Operator::Binary(BinaryOp::GreaterOrEqual), &[fraction, half]);
            let step = self.graph.select(goes_up, one, zero);
            return self.arithmetic(BinaryOp::Add, floor, step, ty);
        }
        let result = self.graph.apply(Operator::Math(function), values);
        self.sized(
            result,
            if matches!(function, Math::Sqrt | Math::Exp | Math::Log | Math::Pow) {
                f64::INFINITY
            } else {
                most
            },
            None,
            ty,
        )
    }
}
