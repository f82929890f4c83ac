//! The branches that parameters may switch off, such as a failure whose chance is set to 0.

use crate::lower::Flat;
use raylc_front::model::{BinaryOp, Expr, Family, Op, Root, Statement, StatementKind, Type};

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
        flat.is_fixed_expr(expr)
            && flat.is_total(expr)
            && !expr.any(&|node| matches!(node.op, Op::Local(_) | Op::Whole(_) | Op::Place(Root::Local(_))))
    };
    let chance_below = |draw: &Expr, bound: &Expr| {
        let uniform = draw.operands.first().filter(|_| draw.op == Op::Sample)?;
        let least = uniform.operands.first().filter(|_| uniform.op == Op::Distribution(Family::Uniform))?;
        Some(bound.clone().binary(BinaryOp::Subtract, least.clone()))
    };
    let opening = |part: Expr| match (part.op, &part.operands[..]) {
        _ if is_constant(&part) => Some(part.wrap(Op::ToDouble, Type::Double)),
        (Op::Binary(BinaryOp::Less | BinaryOp::LessOrEqual), [draw, bound])
        | (Op::Binary(BinaryOp::Greater | BinaryOp::GreaterOrEqual), [bound, draw]) => {
            chance_below(draw, bound)
        }
        _ => None,
    };
    let openings: Vec<_> = match statement.kind {
        StatementKind::If if arm == 0 => {
            statement.operands[0].clone().chain(BinaryOp::And).into_iter().filter_map(opening).collect()
        }
        StatementKind::Case => statement.operands.get(arm).cloned().into_iter().collect(),
        _ => Vec::new(),
    };
    // An offset that is not a literal may be right only under the tests around it.
    let is_anywhere = |node: &Expr| node.as_variable().is_some() && node.operands[0].as_int().is_none();
    let is_open = |opening: &Expr| opening.as_literal().is_some_and(|value| value.as_double() > 0.0);
    openings
        .into_iter()
        .filter(|each| is_constant(each) && !each.any(&is_anywhere) && !is_open(each))
        .collect()
}
