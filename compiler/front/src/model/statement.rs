//! Typed statements.

use super::expr::{Expr, IndexRange, Op};
use super::ids::{ActionId, LocalId, RewardId, VariableId};
use raylc_core::processes::Command;
use raylc_core::schema::Memory;
use raylc_grammar::Span;

pub type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    /// Without a value, the local starts at zero.
    Declare {
        local: LocalId,
        value: Option<Expr>,
    },
    /// The target is a scalar local, an element, or an item of a list.
    Assign {
        target: Expr,
        value: Expr,
    },
    Evaluate(Expr),
    /// Without an index, at the end.
    Insert {
        list: Expr,
        item: Expr,
        index: Option<Expr>,
    },
    If {
        condition: Expr,
        then: Block,
        otherwise: Block,
    },
    /// `step` follows each round of the body, even one that `continue` ends.
    While {
        condition: Expr,
        body: Block,
        step: Block,
    },
    For {
        range: IndexRange,
        body: Block,
    },
    /// There is one more arm than probabilities if the last is `else:`.
    Case {
        probabilities: Vec<Expr>,
        arms: Vec<Block>,
    },
    Scope(Block),
    Break,
    Continue,
    Return(Option<Expr>),
    /// An impulse or an observation of the reward for that object.
    Earn {
        reward: RewardId,
        object: Expr,
        amount: Expr,
    },
    /// Faults unless the condition holds.
    Require {
        condition: Expr,
        failure: Failure,
    },

    Schedule {
        command: Command,
        arguments: Vec<Expr>,
    },

    // Only in a process, of which lowering makes a state machine.
    /// Once checked, `memory` is also that of the resources that may displace the process.
    Delay {
        delay: Expr,
        precondition: Expr,
        memory: Option<Memory>,
    },
    Await(Expr),
    /// Waits for the processes that its body starts, and for the joins in it.
    Join {
        is_any: bool,
        body: Block,
    },
    /// A request's statements name what it wants, and the last of them makes it.
    Seize(Block),
    Release(Block),
    With {
        wants: Block,
        patience: Option<Expr>,
        body: Block,
        otherwise: Block,
    },
    Within {
        limit: Expr,
        body: Block,
        otherwise: Block,
    },
    Unless {
        condition: Expr,
        body: Block,
        otherwise: Block,
    },

    /// Lowering makes it a call.
    Request {
        service: ActionId,
        object: Expr,
        arguments: Vec<Expr>,
    },

    // Lowering makes these. A station is named by its variable.
    Arrive {
        station: VariableId,
        object: Expr,
        fields: Vec<Expr>,
    },
    Leave {
        station: VariableId,
        slot: Expr,
    },
    /// Puts the requests that `main` made into a random order.
    Shuffle {
        station: VariableId,
        object: Expr,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    NotYetMade,
    Unbound,
    Rebound,
}

impl Statement {
    pub fn new(kind: StatementKind, span: Span) -> Self {
        Self { kind, span }
    }

    pub fn declare(local: LocalId, value: Expr) -> Self {
        let span = value.span;
        Self::new(StatementKind::Declare { local, value: Some(value) }, span)
    }

    pub fn assign(target: Expr, value: Expr) -> Self {
        let span = target.span;
        Self::new(StatementKind::Assign { target, value }, span)
    }

    pub fn evaluate(call: Expr) -> Self {
        let span = call.span;
        Self::new(StatementKind::Evaluate(call), span)
    }

    pub fn returning(value: Expr) -> Self {
        let span = value.span;
        Self::new(StatementKind::Return(Some(value)), span)
    }

    pub fn require(condition: Expr, failure: Failure, span: Span) -> Self {
        Self::new(StatementKind::Require { condition, failure }, span)
    }

    pub fn when(condition: Expr, then: Block, otherwise: Block) -> Self {
        let span = condition.span;
        Self::new(StatementKind::If { condition, then, otherwise }, span)
    }

    pub fn scope(body: Block, span: Span) -> Self {
        Self::new(StatementKind::Scope(body), span)
    }

    /// Runs `body` with `index` from 0 up to `count`.
    pub fn repeat(index: LocalId, count: usize, body: Block, span: Span) -> Self {
        Self::new(StatementKind::For { range: IndexRange::up_to(index, count, span), body }, span)
    }

    /// The place that this statement itself changes.
    pub fn target(&self) -> Option<&Expr> {
        match &self.kind {
            StatementKind::Assign { target, .. } | StatementKind::Insert { list: target, .. } => Some(target),
            _ => None,
        }
    }

    pub fn target_mut(&mut self) -> Option<&mut Expr> {
        match &mut self.kind {
            StatementKind::Assign { target, .. } | StatementKind::Insert { list: target, .. } => Some(target),
            _ => None,
        }
    }

    /// The variable of the station that this statement itself changes.
    pub fn station(&self) -> Option<VariableId> {
        match self.kind {
            StatementKind::Arrive { station, .. }
            | StatementKind::Leave { station, .. }
            | StatementKind::Shuffle { station, .. } => Some(station),
            _ => None,
        }
    }

    /// Those that this statement itself changes, but by commands to the scheduler.
    pub fn changed_variables(&self) -> Vec<VariableId> {
        let mut changed = Vec::from_iter(self.station());
        changed.extend(self.target().and_then(|target| target.holder().as_variable()));
        for operand in self.operands() {
            operand.visit(&mut |node| {
                if let Op::Take { list, .. } = &node.op {
                    changed.extend(list.as_variable());
                }
            });
        }
        changed
    }

    /// Whether this statement itself draws an arm.
    pub fn is_case(&self) -> bool {
        matches!(self.kind, StatementKind::Case { .. })
    }
}
