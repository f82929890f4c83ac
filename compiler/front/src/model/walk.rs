//! The parts of each expression and statement, so that a pass names only the kinds that concern it.

use super::expr::{Expr, IndexRange, Op, Position};
use super::ids::LocalId;
use super::statement::{Block, Statement, StatementKind};

/// Up to three parts, followed by a list of them.
macro_rules! parts {
    ($($part:expr),*) => { parts!($($part),*; Default::default()) };
    (; $list:expr) => { ([None, None, None], $list) };
    ($first:expr; $list:expr) => { ([Some($first), None, None], $list) };
    ($first:expr, $second:expr; $list:expr) => { ([Some($first), Some($second), None], $list) };
    ($first:expr, $second:expr, $third:expr; $list:expr) => { ([Some($first), Some($second), Some($third)], $list) };
}

/// Defines each walk once, for shared and for mutable references.
macro_rules! define_walks {
    ($operands:ident, $blocks:ident $(, $mutable:tt)?) => {
        impl Expr {
            pub fn $operands(&$($mutable)? self) -> impl Iterator<Item = &$($mutable)? Expr> {
                let (named, list): ([Option<&$($mutable)? Expr>; 3], &$($mutable)? [Expr]) = match &$($mutable)? self.op {
                    Op::Literal(_) | Op::Local(_) | Op::WholeLocal(_) | Op::Now | Op::Timestamp => parts!(),
                    Op::Element { offset: only, .. }
                    | Op::LocalElement { offset: only, .. }
                    | Op::Unary { operand: only, .. }
                    | Op::ToDouble(only)
                    | Op::ToInteger(only)
                    | Op::Narrow(only)
                    | Op::Upcast { object: only, .. }
                    | Op::Index { index: only, .. }
                    | Op::NotNull(only)
                    | Op::NotNegative { value: only, .. }
                    | Op::Sample(only)
                    | Op::Length { list: only }
                    | Op::Take { list: only, position: Position::Front | Position::Back }
                    | Op::Setting { default: only, .. }
                    | Op::Address { place: only }
                    | Op::Object { offset: only, .. }
                    | Op::QueueLength { object: only, .. }
                    | Op::Resource { instance: only, .. }
                    | Op::Served { owner: only, .. }
                    | Op::Bound { address: only }
                    | Op::Request { slot: only, .. }
                    | Op::RunningTotal { owner: only, .. } => parts!(only),
                    Op::Binary { left, right, .. } => parts!(left, right),
                    Op::Offset { row, column, .. } => parts!(row, column),
                    Op::Field { record, offset, .. } => parts!(record, offset),
                    Op::Saved { process, offset, .. } => parts!(process, offset),
                    Op::Let { value, body, .. } => parts!(value, body),
                    Op::Item { list, index } | Op::Take { list, position: Position::At(index) } => parts!(list, index),
                    Op::SharedElement { offset, address, .. } => parts!(offset, address),
                    Op::Conditional { condition, then, otherwise } => parts!(condition, then, otherwise),
                    Op::Aggregate { range, term, .. } => {
                        let IndexRange { from, to, .. } = &$($mutable)? **range;
                        parts!(from, to, term)
                    }
                    Op::Math { arguments: list, .. }
                    | Op::Call { arguments: list, .. }
                    | Op::Scheduler { arguments: list, .. }
                    | Op::Distribution { arguments: list, .. }
                    | Op::Array(list)
                    | Op::List(list)
                    | Op::Record(list)
                    | Op::CancellingSum { terms: list, .. } => parts!(; list),
                };
                named.into_iter().flatten().chain(list)
            }
        }

        impl Statement {
            /// The statement's own expressions, without those of its blocks.
            pub fn $operands(&$($mutable)? self) -> impl Iterator<Item = &$($mutable)? Expr> {
                use StatementKind::*;
                let (named, list): ([Option<&$($mutable)? Expr>; 3], &$($mutable)? [Expr]) = match &$($mutable)? self.kind {
                    Declare { value: None, .. } | Scope(_) | Break | Continue | Return(None) => parts!(),
                    Join { .. } | Seize(_) | Release(_) | With { patience: None, .. } => parts!(),
                    Declare { value: Some(only), .. }
                    | Await(only)
                    | With { patience: Some(only), .. }
                    | Within { limit: only, .. }
                    | Unless { condition: only, .. }
                    | Evaluate(only)
                    | If { condition: only, .. }
                    | While { condition: only, .. }
                    | Return(Some(only))
                    | Require { condition: only, .. }
                    | Leave { slot: only, .. }
                    | Shuffle { object: only, .. } => parts!(only),
                    Assign { target, value } => parts!(target, value),
                    Insert { list, item, index: None } => parts!(list, item),
                    Insert { list, item, index: Some(index) } => parts!(list, item, index),
                    For { range: IndexRange { from, to, .. }, .. } => parts!(from, to),
                    Delay { delay, precondition, .. } => parts!(delay, precondition),
                    Case { probabilities: list, .. } | Schedule { arguments: list, .. } => parts!(; list),
                    Earn { object, amount, .. } => parts!(object, amount),
                    Request { object, arguments: list, .. } | Arrive { object, fields: list, .. } => parts!(object; list),
                };
                named.into_iter().flatten().chain(list)
            }

            pub fn $blocks(&$($mutable)? self) -> impl Iterator<Item = &$($mutable)? Block> {
                use StatementKind::*;
                let (named, list): ([Option<&$($mutable)? Block>; 3], &$($mutable)? [Block]) = match &$($mutable)? self.kind {
                    If { then, otherwise, .. } => parts!(then, otherwise),
                    While { body, step, .. } => parts!(body, step),
                    For { body, .. } | Scope(body) | Join { body, .. } | Seize(body) | Release(body) => parts!(body),
                    Within { body, otherwise, .. } | Unless { body, otherwise, .. } => parts!(body, otherwise),
                    With { wants, body, otherwise, .. } => parts!(wants, body, otherwise),
                    Case { arms, .. } => parts!(; arms),
                    _ => parts!(),
                };
                named.into_iter().flatten().chain(list)
            }
        }
    };
}

define_walks!(operands, blocks);
define_walks!(operands_mut, blocks_mut, mut);

impl Expr {
    /// Visits this node and then its operands.
    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Expr)) {
        visitor(self);
        for operand in self.operands() {
            operand.visit(visitor);
        }
    }

    /// Visits the operands and then this node, so that a replacement is not visited again.
    pub fn rewrite(&mut self, visitor: &mut impl FnMut(&mut Expr)) {
        for operand in self.operands_mut() {
            operand.rewrite(visitor);
        }
        visitor(self);
    }

    /// Whether this node or any within it passes `test`.
    pub fn any(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        test(self) || self.operands().any(|operand| operand.any(test))
    }

    pub fn mentions(&self, local: LocalId) -> bool {
        self.any(&|node| node.as_local() == Some(local))
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        1 + self.operands().map(Expr::size).sum::<usize>()
    }

    /// With each of these scalar locals replaced by its value.
    pub fn substituted(mut self, values: &[(LocalId, Expr)]) -> Self {
        self.rewrite(&mut |node| {
            if let Some((_, value)) = values.iter().find(|(local, _)| node.is_local(*local)) {
                *node = value.clone().at(node.span);
            }
        });
        self
    }
}

impl Statement {
    /// Whether any node of the statement's own expressions passes `test`.
    pub fn any_operand(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        self.operands().any(|operand| operand.any(test))
    }
}

/// Visits each statement and then those within it.
pub fn visit_block<'a>(block: &'a [Statement], visitor: &mut impl FnMut(&'a Statement)) {
    for statement in block {
        visitor(statement);
        for inner in statement.blocks() {
            visit_block(inner, visitor);
        }
    }
}

/// Visits inner statements first, so that a replacement is not visited again.
pub fn visit_block_mut(block: &mut [Statement], visitor: &mut impl FnMut(&mut Statement)) {
    for statement in block {
        for inner in statement.blocks_mut() {
            visit_block_mut(inner, visitor);
        }
        visitor(statement);
    }
}

/// Whether a statement passes `test`, at any depth.
pub fn any_statement(block: &[Statement], test: &impl Fn(&Statement) -> bool) -> bool {
    block
        .iter()
        .any(|statement| test(statement) || statement.blocks().any(|inner| any_statement(inner, test)))
}
