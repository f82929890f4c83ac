//! An importance function for a reward that gives none: how far its condition is from holding.

use super::Flat;
use raylc_front::model::{Aggregate, BinaryOp, Expr, Math, Op, Reward, Type, UnaryOp};

impl Flat {
    /// Greater where the reward's goal, or a rate other than zero, is nearer.
    pub fn importance_of(&self, reward: &Reward) -> Option<Expr> {
        if reward.importance.is_some() {
            return reward.importance.clone();
        }
        if let Some(goal) = &reward.goal {
            return Some(self.closeness(goal, true));
        }
        let rate = reward.rate.as_ref().filter(|rate| self.is_total_over_states(rate))?;
        Some(match &rate.op {
            Op::ToDouble(condition) if condition.ty == Type::Bool => self.closeness(condition, true),
            Op::Conditional { condition, otherwise, .. }
                if otherwise.as_literal() == Some(Type::Double.zero()) =>
            {
                self.closeness(condition, true)
            }
            _ => rate.clone(),
        })
    }

    /// Zero where the condition has the value `wanted`, and otherwise below zero.
    fn closeness(&self, condition: &Expr, wanted: bool) -> Expr {
        use BinaryOp::{Add, And, Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual, Or, Subtract};
        let span = condition.span;
        let double =
            |value: &Expr| if value.ty == Type::Double { value.clone() } else { value.clone().into_double() };
        let math = |function, arguments| Expr::math(function, arguments, Type::Double, span);
        let shortfall = |more: &Expr, less: &Expr, margin: f64| {
            let excess =
                double(more).binary(Subtract, double(less)).binary(Subtract, Expr::double(margin, span));
            math(Math::Min, vec![excess, Expr::double(0.0, span)])
        };
        match &condition.op {
            Op::Unary { operator: UnaryOp::Not, operand } => self.closeness(operand, !wanted),
            Op::Binary { operator: operator @ (And | Or), left, right }
                if self.is_total_over_states(right) =>
            {
                let left = self.closeness(left, wanted);
                let right = self.closeness(right, wanted);
                if (*operator == And) == wanted {
                    left.binary(Add, right)
                } else {
                    math(Math::Max, vec![left, right])
                }
            }
            Op::Binary {
                operator: operator @ (Greater | GreaterOrEqual | Less | LessOrEqual),
                left,
                right,
            } => {
                let is_strict = matches!(operator, Greater | Less) == wanted;
                let margin = f64::from(is_strict && left.ty != Type::Double);
                if matches!(operator, Greater | GreaterOrEqual) == wanted {
                    shortfall(left, right, margin)
                } else {
                    shortfall(right, left, margin)
                }
            }
            Op::Binary { operator: operator @ (Equal | NotEqual), left, right }
                if left.ty.is_number() && (*operator == Equal) == wanted =>
            {
                shortfall(left, right, 0.0).binary(Add, shortfall(right, left, 0.0))
            }
            Op::Aggregate { kind, range, term } if self.is_total_over_states(term) => {
                let each = self.closeness(term, wanted);
                let sum = |term| Expr::aggregate(Aggregate::Sum, (**range).clone(), term, Type::Double, span);
                if (*kind == Aggregate::All) == wanted {
                    return sum(each);
                }
                // Where one term is enough, log-sum-exp lets the nearest count most.
                math(
                    Math::Log,
                    vec![sum(math(Math::Exp, vec![each])).binary(Add, Expr::double(1e-300, span))],
                )
            }
            _ => {
                let if_true = Expr::double(f64::from(wanted) - 1.0, span);
                condition.clone().choose(if_true, Expr::double(-f64::from(wanted), span))
            }
        }
    }
}
