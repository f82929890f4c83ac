//! The branches that parameters may switch off, such as a failure whose chance is set to 0.

use crate::flat::{Flat, is_total};
use raylc_front::model::{BinaryOp, Expr, Family, Op, Statement, StatementKind};

/// A branch that parameters may rule out.
pub struct Gate {
    pub node: usize,
    /// A double that is positive unless they do.
    pub opening: Expr,
}

/// For each part of an arm's condition that depends on parameters alone, a number that is positive
/// if it can hold.
pub fn openings(flat: &Flat, statement: &Statement, arm: usize) -> Vec<Expr> {
    let is_constant = |expr: &Expr| {
        flat.is_fixed_expr(expr) && is_total(expr) && !expr.any(&|node| node.as_local().is_some())
    };
    let opening = |part: Expr| match &part.op {
        _ if is_constant(&part) => Some(part.into_double()),
        Op::Binary { operator: BinaryOp::Less | BinaryOp::LessOrEqual, left: draw, right: bound }
        | Op::Binary { operator: BinaryOp::Greater | BinaryOp::GreaterOrEqual, left: bound, right: draw } => {
            Some(bound.clone().binary(BinaryOp::Subtract, least_of_uniform(draw)?.clone()))
        }
        _ => None,
    };
    let openings: Vec<_> = match &statement.kind {
        StatementKind::If { condition, .. } if arm == 0 => {
            condition.clone().chain(BinaryOp::And).into_iter().filter_map(opening).collect()
        }
        StatementKind::Case { probabilities, .. } => Vec::from_iter(probabilities.get(arm).cloned()),
        _ => Vec::new(),
    };
    // An offset that is not a literal may be right only under the tests around it.
    let is_anywhere = |node: &Expr| node.as_element().is_some_and(|(_, offset)| offset.as_int().is_none());
    let is_open = |opening: &Expr| opening.as_literal().is_some_and(|value| value.as_double() > 0.0);
    openings
        .into_iter()
        .filter(|each| is_constant(each) && !each.any(&is_anywhere) && !is_open(each))
        .collect()
}

fn least_of_uniform(draw: &Expr) -> Option<&Expr> {
    let Op::Sample(distribution) = &draw.op else { return None };
    let Op::Distribution { family: Family::Uniform, arguments } = &distribution.op else { return None };
    arguments.first()
}
