//! Statements: like expressions, a kind with lists of operands and blocks.

use super::{ActionId, Expr, LocalId, RewardId, VariableId};
use raylc_grammar::Span;

pub type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub operands: Vec<Expr>,
    pub blocks: Vec<Block>,
    pub span: Span,
}

/// Operands are given in brackets, and blocks in braces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StatementKind {
    /// `[value]`, or `[]` to start at zero.
    Declare(LocalId),
    /// `[target, value]`: the target is a scalar local or a place.
    Assign,
    /// `[call]`
    Evaluate,
    /// `[list, value]` at the end, or `[list, value, index]`.
    Insert,
    /// `[condition] {then, otherwise}`
    If,
    /// `[condition] {body, step}`
    Loop,
    /// `[from, to] {body}`
    Range(LocalId),
    /// `[probabilities..] {arms..}`, with one more arm if there is an `else:`.
    Case,
    /// `{body}`
    Scope,
    Break,
    Continue,
    /// `[value]` or `[]`
    Return,
    /// `[object, arguments..]`. Lowering makes it a call.
    Request(ActionId),
    /// `[object, amount]`: an impulse or an observation of the reward for that object.
    Earn(RewardId),
    /// `[condition]`. This and the next are made by lowering.
    Require(Failure),
    Station(VariableId, StationStep),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    NotYetMade,
    Unbound,
    Rebound,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StationStep {
    /// `[object, fields..]`
    Arrive,
    /// `[slot]`
    Leave,
    /// `[object]`: puts the requests that `main` made into a random order.
    Shuffle,
}

impl Statement {
    pub fn new(kind: StatementKind, operands: Vec<Expr>, span: Span) -> Self {
        Self { kind, operands, blocks: Vec::new(), span }
    }

    pub fn with_blocks(self, blocks: Vec<Block>) -> Self {
        Self { blocks, ..self }
    }

    pub fn declare(local: LocalId, value: Expr) -> Self {
        let span = value.span;
        Self::new(StatementKind::Declare(local), vec![value], span)
    }

    pub fn assign(target: Expr, value: Expr) -> Self {
        let span = target.span;
        Self::new(StatementKind::Assign, vec![target, value], span)
    }

    pub fn evaluate(call: Expr) -> Self {
        let span = call.span;
        Self::new(StatementKind::Evaluate, vec![call], span)
    }

    pub fn give(value: Expr) -> Self {
        let span = value.span;
        Self::new(StatementKind::Return, vec![value], span)
    }

    pub fn require(condition: Expr, failure: Failure, span: Span) -> Self {
        Self::new(StatementKind::Require(failure), vec![condition], span)
    }

    pub fn when(condition: Expr, then: Block, otherwise: Block) -> Self {
        let span = condition.span;
        Self::new(StatementKind::If, vec![condition], span).with_blocks(vec![then, otherwise])
    }

    pub fn scope(body: Block, span: Span) -> Self {
        Self::new(StatementKind::Scope, Vec::new(), span).with_blocks(vec![body])
    }

    /// Runs `body` with `local` from 0 up to `count`.
    pub fn repeat(local: LocalId, count: usize, body: Block, span: Span) -> Self {
        let bounds = vec![Expr::int(0, span), Expr::int(count as i64, span)];
        Self::new(StatementKind::Range(local), bounds, span).with_blocks(vec![body])
    }

    /// The place that this statement itself changes.
    pub fn target(&self) -> Option<&Expr> {
        matches!(self.kind, StatementKind::Assign | StatementKind::Insert).then(|| &self.operands[0])
    }
}

/// Visits each statement and then those within it.
pub fn visit_block<'a>(block: &'a [Statement], visitor: &mut impl FnMut(&'a Statement)) {
    for statement in block {
        visitor(statement);
        statement.blocks.iter().for_each(|inner| visit_block(inner, visitor));
    }
}

/// Visits inner statements first, so that a replacement is not visited again.
pub fn visit_block_mut(block: &mut [Statement], visitor: &mut impl FnMut(&mut Statement)) {
    for statement in block {
        statement.blocks.iter_mut().for_each(|inner| visit_block_mut(inner, visitor));
        visitor(statement);
    }
}
