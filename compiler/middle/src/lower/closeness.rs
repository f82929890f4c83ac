//! An importance for a reward that gives none: how far its condition is from holding.

use super::Flat;
use raylc_front::model::{Aggregate, BinaryOp, Expr, Math, Op, Reward, Type, UnaryOp};

impl Flat {
    /// Greater where the reward's goal, or a rate other than zero, is nearer.
    pub fn importance_of(&self, reward: &Reward) -> Option<Expr> {
        let from_rate = || {
            let rate = reward.rate.as_ref().filter(|rate| self.is_total_over_states(rate))?;
            Some(match (rate.op, &rate.operands[..]) {
                (Op::ToDouble, [condition]) if condition.ty == Type::Bool => self.closeness(condition, true),
                (Op::Conditional, [condition, _, otherwise])
                    if otherwise.as_literal() == Some(Type::Double.zero()) =>
                {
                    self.closeness(condition, true)
                }
                _ => rate.clone(),
            })
        };
        reward
            .importance
            .clone()
            .or_else(|| reward.goal.as_ref().map(|goal| self.closeness(goal, true)))
            .or_else(from_rate)
    }

    /// Zero where the condition is as `wanted`, and otherwise below zero.
    fn closeness(&self, condition: &Expr, wanted: bool) -> Expr {
        use BinaryOp::{Add, And, Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual, Or, Subtract};
        let (span, double) = (condition.span, |value: &Expr| {
            if value.ty == Type::Double {
                value.clone()
            } else {
                value.clone().wrap(Op::ToDouble, Type::Double)
            }
        });
        let math = |function, operands| Expr::new(Op::Math(function), operands, Type::Double, span);
        let shortfall = |more: &Expr, less: &Expr, is_strict: bool| {
            let step = Expr::double(f64::from(is_strict && more.ty != Type::Double), span);
            math(
                Math::Min,
                vec![
                    double(more).binary(Subtract, double(less)).binary(Subtract, step),
                    Expr::double(0.0, span),
                ],
            )
        };
        match (condition.op, &condition.operands[..]) {
            (Op::Unary(UnaryOp::Not), [inner]) => self.closeness(inner, !wanted),
            (Op::Binary(op @ (And | Or)), [left, right]) if self.is_total_over_states(right) => {
                let [left, right] = [left, right].map(|part| self.closeness(part, wanted));
                if (op == And) == wanted {
                    left.binary(Add, right)
                } else {
                    math(Math::Max, vec![left, right])
                }
            }
            (Op::Binary(op @ (Greater | GreaterOrEqual | Less | LessOrEqual)), [left, right]) => {
                let is_strict = matches!(op, Greater | Less) == wanted;
                if matches!(op, Greater | GreaterOrEqual) == wanted {
                    shortfall(left, right, is_strict)
                } else {
                    shortfall(right, left, is_strict)
                }
            }
            (Op::Binary(op @ (Equal | NotEqual)), [left, right])
                if left.ty.is_number() && (op == Equal) == wanted =>
            {
                shortfall(left, right, false).binary(Add, shortfall(right, left, false))
            }
            (Op::Aggregate(kind, index), [from, to, term]) if self.is_total_over_states(term) => {
                let each = self.closeness(term, wanted);
                let sum = |term| {
                    Expr::new(
                        Op::Aggregate(Aggregate::Sum, index),
                        vec![from.clone(), to.clone(), term],
                        Type::Double,
                        span,
                    )
                };
                // Where one term is enough, a smooth maximum lets the nearest count most.
                if (kind == Aggregate::All) == wanted {
                    sum(each)
                } else {
                    math(
                        Math::Log,
                        vec![sum(math(Math::Exp, vec![each])).binary(Add, Expr::double(1e-300, span))],
                    )
                }
            }
            _ => condition
                .clone()
                .choose(Expr::double(f64::from(wanted) - 1.0, span), Expr::double(-f64::from(wanted), span)),
        }
    }
}
