//! Values as a graph of operations on doubles and bools. Equal operations are one node, and those on
//! constants are done at once.

use raylc_front::model::{BinaryOp, Math, VariableId};
use std::collections::HashMap;

pub type NodeId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of a double.
    Number(u64),
    Truth(bool),
    /// An element of the state.
    Cell(usize),
    /// An element of a fixed variable, or an item of that list, which the parameters decide.
    Fixed(VariableId, usize, Option<usize>),
    /// A uniform number in [0, 1).
    Random(usize),
    Apply(Operator, Vec<NodeId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Binary(BinaryOp),
    /// `Round` stands for rounding towards zero.
    Math(Math),
    Not,
    Select,
}

#[derive(Default)]
pub struct Graph {
    nodes: Vec<(Node, bool)>,
    known: HashMap<Node, NodeId>,
}

impl Graph {
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id].0
    }

    /// Whether it can differ between lanes or steps.
    pub fn varies(&self, id: NodeId) -> bool {
        self.nodes[id].1
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn add(&mut self, node: Node) -> NodeId {
        let varies = match &node {
            Node::Apply(_, operands) => operands.iter().any(|&operand| self.varies(operand)),
            other => matches!(other, Node::Cell(_) | Node::Random(_)),
        };
        *self.known.entry(node).or_insert_with_key(|node| {
            self.nodes.push((node.clone(), varies));
            self.nodes.len() - 1
        })
    }

    pub(super) fn number(&mut self, value: f64) -> NodeId {
        self.add(Node::Number((value + 0.0).to_bits()))
    }

    pub(super) fn truth(&mut self, holds: bool) -> NodeId {
        self.add(Node::Truth(holds))
    }

    pub(super) fn as_number(&self, id: NodeId) -> Option<f64> {
        if let Node::Number(bits) = self.node(id) { Some(f64::from_bits(*bits)) } else { None }
    }

    pub fn as_truth(&self, id: NodeId) -> Option<bool> {
        if let Node::Truth(holds) = self.node(id) { Some(*holds) } else { None }
    }

    pub fn is_truth(&self, id: NodeId) -> bool {
        use BinaryOp::{Add, Divide, Multiply, Subtract};
        match self.node(id) {
            Node::Apply(Operator::Select, operands) => self.is_truth(operands[1]),
            Node::Apply(Operator::Binary(op), _) => !matches!(op, Add | Subtract | Multiply | Divide),
            other => matches!(other, Node::Truth(_) | Node::Apply(Operator::Not, _)),
        }
    }

    pub(super) fn apply(&mut self, operator: Operator, operands: &[NodeId]) -> NodeId {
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
            _ => self.add(Node::Apply(operator, operands.to_vec())),
        }
    }

    pub(super) fn not(&mut self, value: NodeId) -> NodeId {
        match self.node(value) {
            Node::Truth(holds) => self.truth(!holds),
            Node::Apply(Operator::Not, operands) => operands[0],
            _ => self.add(Node::Apply(Operator::Not, vec![value])),
        }
    }

    fn join(&mut self, op: BinaryOp, left: NodeId, right: NodeId) -> NodeId {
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
            _ => self.add(Node::Apply(Operator::Binary(op), vec![left, right])),
        }
    }

    pub(super) fn and(&mut self, left: NodeId, right: NodeId) -> NodeId {
        self.join(BinaryOp::BitAnd, left, right)
    }

    pub(super) fn or(&mut self, left: NodeId, right: NodeId) -> NodeId {
        self.join(BinaryOp::BitOr, left, right)
    }

    pub(super) fn and_not(&mut self, left: NodeId, right: NodeId) -> NodeId {
        let right = self.not(right);
        self.and(left, right)
    }

    pub(super) fn all(&mut self, values: impl IntoIterator<Item = NodeId>) -> NodeId {
        let start = self.truth(true);
        values.into_iter().fold(start, |all, value| self.and(all, value))
    }

    pub(super) fn any(&mut self, values: impl IntoIterator<Item = NodeId>) -> NodeId {
        let start = self.truth(false);
        values.into_iter().fold(start, |any, value| self.or(any, value))
    }

    pub(super) fn is(&mut self, value: NodeId, whole: usize) -> NodeId {
        let whole = self.number(whole as f64);
        self.apply(Operator::Binary(BinaryOp::Equal), &[value, whole])
    }

    pub(super) fn select(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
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
            _ => self.add(Node::Apply(Operator::Select, vec![condition, then, otherwise])),
        }
    }

    /// These nodes and all that they depend on, in rising order.
    pub fn needed_by(&self, results: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        let mut is_needed = vec![false; self.nodes.len()];
        results.into_iter().for_each(|result| is_needed[result] = true);
        for id in (0..self.nodes.len()).rev() {
            if let (true, Node::Apply(_, operands)) = (is_needed[id], self.node(id)) {
                operands.iter().for_each(|&operand| is_needed[operand] = true);
            }
        }
        (0..self.nodes.len()).filter(|&id| is_needed[id]).collect()
    }
}

fn folded(op: BinaryOp, left: f64, right: f64) -> Node {
    let number = |value: f64| Node::Number((value + 0.0).to_bits());
    match op {
        BinaryOp::Add => number(left + right),
        BinaryOp::Subtract => number(left - right),
        BinaryOp::Multiply => number(left * right),
        BinaryOp::Divide => number(left / right),
        BinaryOp::Equal => Node::Truth(left == right),
        BinaryOp::NotEqual => Node::Truth(left != right),
        BinaryOp::Less => Node::Truth(left < right),
        BinaryOp::LessOrEqual => Node::Truth(left <= right),
        BinaryOp::Greater => Node::Truth(left > right),
        BinaryOp::GreaterOrEqual => Node::Truth(left >= right),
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
        Math::Pow => first.powf(last),
    }
}
