//! Values as a graph of operations on doubles and bools. Equal operations are one node, and those on
//! constants are done at once.

use raylc_front::model::{BinaryOp, Math, TiVec, VariableId};
use std::collections::HashMap;

raylc_front::ids!(LaneValueId);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum LaneValue {
    /// The bits of a double.
    Number(u64),
    Truth(bool),
    /// An element of the state.
    Cell(usize),
    /// An element of a fixed variable, or an item of that list, which the parameters decide.
    Fixed {
        variable: VariableId,
        element: usize,
        item: Option<usize>,
    },
    /// A uniform number in [0, 1).
    Random(usize),
    Apply(Operator, Vec<LaneValueId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Binary(BinaryOp),
    /// `Round` stands for rounding towards zero.
    Math(Math),
    Not,
    Select,
}

impl LaneValue {
    pub fn operands(&self) -> &[LaneValueId] {
        if let LaneValue::Apply(_, operands) = self { operands } else { &[] }
    }
}

#[derive(Default)]
pub struct ValueGraph {
    nodes: TiVec<LaneValueId, LaneValue>,
    varies: TiVec<LaneValueId, bool>,
    /// What some of them stand for, for the reader of generated code.
    labels: HashMap<LaneValueId, String>,
    known: HashMap<LaneValue, LaneValueId>,
}

impl ValueGraph {
    pub fn node(&self, id: LaneValueId) -> &LaneValue {
        &self.nodes[id]
    }

    /// Whether it can differ between lanes or steps.
    pub fn varies(&self, id: LaneValueId) -> bool {
        self.varies[id]
    }

    pub fn label_of(&self, id: LaneValueId) -> Option<&str> {
        self.labels.get(&id).map(String::as_str)
    }

    /// The first label that a value is given stays.
    pub(super) fn label(&mut self, id: LaneValueId, label: impl Into<String>) {
        self.labels.entry(id).or_insert_with(|| label.into());
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn add(&mut self, node: LaneValue) -> LaneValueId {
        let varies = match &node {
            LaneValue::Apply(_, operands) => operands.iter().any(|&operand| self.varies(operand)),
            other => matches!(other, LaneValue::Cell(_) | LaneValue::Random(_)),
        };
        *self.known.entry(node).or_insert_with_key(|node| {
            self.varies.push(varies);
            self.nodes.push_and_get_key(node.clone())
        })
    }

    pub(super) fn number(&mut self, value: f64) -> LaneValueId {
        self.add(LaneValue::Number((value + 0.0).to_bits()))
    }

    pub(super) fn truth(&mut self, holds: bool) -> LaneValueId {
        self.add(LaneValue::Truth(holds))
    }

    pub(super) fn as_number(&self, id: LaneValueId) -> Option<f64> {
        if let LaneValue::Number(bits) = self.node(id) { Some(f64::from_bits(*bits)) } else { None }
    }

    pub fn as_truth(&self, id: LaneValueId) -> Option<bool> {
        if let LaneValue::Truth(holds) = self.node(id) { Some(*holds) } else { None }
    }

    pub fn is_truth(&self, id: LaneValueId) -> bool {
        use BinaryOp::{Add, Divide, Multiply, Subtract};
        match self.node(id) {
            LaneValue::Apply(Operator::Select, operands) => self.is_truth(operands[1]),
            LaneValue::Apply(Operator::Binary(op), _) => !matches!(op, Add | Subtract | Multiply | Divide),
            other => matches!(other, LaneValue::Truth(_) | LaneValue::Apply(Operator::Not, _)),
        }
    }

    pub(super) fn apply(&mut self, operator: Operator, operands: &[LaneValueId]) -> LaneValueId {
        let numbers: Vec<Option<f64>> = operands.iter().map(|&operand| self.as_number(operand)).collect();
        let is = |op| operator == Operator::Binary(op);
        match (operator, &numbers[..]) {
            (Operator::Binary(op), &[Some(left), Some(right)]) => self.add(folded(op, left, right)),
            (Operator::Math(function), [Some(first), .., Some(last)] | [Some(first @ last)]) => {
                self.number(computed(function, *first, *last))
            }
            (_, [_, Some(0.0)]) if is(BinaryOp::Add) || is(BinaryOp::Subtract) => operands[0],
            (_, [_, Some(1.0)]) if is(BinaryOp::Multiply) || is(BinaryOp::Divide) => operands[0],
            (_, [Some(0.0), _]) if is(BinaryOp::Add) => operands[1],
            (_, [Some(1.0), _]) if is(BinaryOp::Multiply) => operands[1],
            _ => self.add(LaneValue::Apply(operator, operands.to_vec())),
        }
    }

    pub(super) fn not(&mut self, value: LaneValueId) -> LaneValueId {
        match self.node(value) {
            LaneValue::Truth(holds) => self.truth(!holds),
            LaneValue::Apply(Operator::Not, operands) => operands[0],
            _ => self.add(LaneValue::Apply(Operator::Not, vec![value])),
        }
    }

    fn join(&mut self, op: BinaryOp, left: LaneValueId, right: LaneValueId) -> LaneValueId {
        let decides = op == BinaryOp::BitOr;
        match (self.as_truth(left), self.as_truth(right)) {
            (Some(holds), _) => {
                if holds == decides {
                    left
                } else {
                    right
                }
            }
            (_, Some(holds)) => {
                if holds == decides {
                    right
                } else {
                    left
                }
            }
            _ if left == right => left,
            _ => self.add(LaneValue::Apply(Operator::Binary(op), vec![left, right])),
        }
    }

    pub(super) fn and(&mut self, left: LaneValueId, right: LaneValueId) -> LaneValueId {
        self.join(BinaryOp::BitAnd, left, right)
    }

    pub(super) fn or(&mut self, left: LaneValueId, right: LaneValueId) -> LaneValueId {
        self.join(BinaryOp::BitOr, left, right)
    }

    pub(super) fn and_not(&mut self, left: LaneValueId, right: LaneValueId) -> LaneValueId {
        let right = self.not(right);
        self.and(left, right)
    }

    pub(super) fn all(&mut self, values: impl IntoIterator<Item = LaneValueId>) -> LaneValueId {
        let start = self.truth(true);
        values.into_iter().fold(start, |all, value| self.and(all, value))
    }

    pub(super) fn any(&mut self, values: impl IntoIterator<Item = LaneValueId>) -> LaneValueId {
        let start = self.truth(false);
        values.into_iter().fold(start, |any, value| self.or(any, value))
    }

    pub(super) fn is(&mut self, value: LaneValueId, whole: usize) -> LaneValueId {
        let whole = self.number(whole as f64);
        self.apply(Operator::Binary(BinaryOp::Equal), &[value, whole])
    }

    pub(super) fn select(
        &mut self,
        condition: LaneValueId,
        then: LaneValueId,
        otherwise: LaneValueId,
    ) -> LaneValueId {
        match (self.as_truth(condition), self.as_truth(then), self.as_truth(otherwise)) {
            (Some(holds), ..) => {
                if holds {
                    then
                } else {
                    otherwise
                }
            }
            _ if then == otherwise => then,
            (_, Some(true), _) => self.or(condition, otherwise),
            (_, Some(false), _) => self.and_not(otherwise, condition),
            (_, _, Some(false)) => self.and(condition, then),
            _ => self.add(LaneValue::Apply(Operator::Select, vec![condition, then, otherwise])),
        }
    }

    /// These nodes and all that they depend on, in rising order.
    pub fn needed_by(&self, results: impl IntoIterator<Item = LaneValueId>) -> Vec<LaneValueId> {
        let mut is_needed = TiVec::from(vec![false; self.nodes.len()]);
        for result in results {
            is_needed[result] = true;
        }
        for id in self.nodes.keys().rev() {
            if is_needed[id] {
                for &operand in self.node(id).operands() {
                    is_needed[operand] = true;
                }
            }
        }
        self.nodes.keys().filter(|&id| is_needed[id]).collect()
    }
}

fn folded(op: BinaryOp, left: f64, right: f64) -> LaneValue {
    let number = |value: f64| LaneValue::Number((value + 0.0).to_bits());
    match op {
        BinaryOp::Add => number(left + right),
        BinaryOp::Subtract => number(left - right),
        BinaryOp::Multiply => number(left * right),
        BinaryOp::Divide => number(left / right),
        BinaryOp::Equal => LaneValue::Truth(left == right),
        BinaryOp::NotEqual => LaneValue::Truth(left != right),
        BinaryOp::Less => LaneValue::Truth(left < right),
        BinaryOp::LessOrEqual => LaneValue::Truth(left <= right),
        BinaryOp::Greater => LaneValue::Truth(left > right),
        BinaryOp::GreaterOrEqual => LaneValue::Truth(left >= right),
        _ => number(left % right),
    }
}

fn computed(function: Math, first: f64, last: f64) -> f64 {
    match function {
        Math::Min => first.min(last),
        Math::Max => first.max(last),
        Math::Abs => first.abs(),
        Math::Floor => first.floor(),
        Math::Ceil => first.ceil(),
        Math::Round => first.trunc(),
        Math::Sqrt => first.sqrt(),
        Math::Exp => first.exp(),
        Math::Log => first.ln(),
        Math::Pow => raylc_core::ops::pow(first, last),
    }
}
