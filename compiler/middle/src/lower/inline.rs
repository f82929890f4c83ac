//! Small functions become expressions at their calls, so that analysis sees through them.

use crate::flat::Flat;
use raylc_front::model::{Expr, LocalId, LocalKind, Op, RoutineId, Statement, StatementKind};

/// The most nodes that a call may grow to.
const MOST_NODES: usize = 200;

impl Flat {
    /// A function's body as one expression of its parameters, if it is no more than that.
    pub(super) fn as_expression(&self, routine: RoutineId) -> Option<Expr> {
        let declared = &self.model.routines[routine];
        let is_plain = |&local: &LocalId| {
            self.model.locals[local].storage.is_scalar()
                && self.model.locals[local].kind != LocalKind::Assigned
        };
        if declared.result.is_none()
            || self.calls.is_recursive[routine]
            || !declared.parameters.iter().all(is_plain)
        {
            return None;
        }
        self.value_of(&declared.body.iter().collect::<Vec<_>>(), &mut { MOST_NODES })
    }

    fn value_of(&self, statements: &[&Statement], budget: &mut usize) -> Option<Expr> {
        let (first, rest) = statements.split_first()?;
        *budget = budget.checked_sub(1 + first.operands().map(Expr::size).sum::<usize>())?;
        let mut through = |block: &[Statement]| {
            self.value_of(&block.iter().chain(rest.iter().copied()).collect::<Vec<_>>(), budget)
        };
        match &first.kind {
            StatementKind::Return(value) => value.clone(),
            StatementKind::Scope(inner) => through(inner),
            StatementKind::If { condition, then, otherwise } => {
                Some(condition.clone().choose(through(then)?, through(otherwise)?))
            }
            &StatementKind::Declare { local, value: Some(ref value) }
                if self.model.locals[local].storage.is_scalar() && self.is_repeatable(value) =>
            {
                Some(through(&[])?.substituted(&[(local, value.clone())]))
                    .filter(|whole| whole.size() <= MOST_NODES)
            }
            _ => None,
        }
    }

    /// Whether evaluating it twice, or not at all, changes nothing.
    fn is_repeatable(&self, expr: &Expr) -> bool {
        !expr.any(&|node| matches!(node.op, Op::Take { .. })) && !self.draws(expr)
    }

    /// A call, with the `body` of its callee in its place.
    pub(super) fn inlined(&self, routine: RoutineId, arguments: &[Expr], body: &Expr) -> Option<Expr> {
        let parameters = &self.model.routines[routine].parameters;
        let keeps_check = |(&parameter, argument): (&LocalId, &Expr)| {
            body.mentions(parameter) || !argument.any(&|node| matches!(node.op, Op::NotNull(_)))
        };
        if !arguments.iter().all(|argument| self.is_repeatable(argument))
            || !parameters.iter().zip(arguments).all(keeps_check)
        {
            return None;
        }
        let mut inlined = body.clone();
        inlined.rewrite(&mut |node| {
            // An argument keeps its own place in the text, since that is where it may fault.
            if let Some(position) = parameters.iter().position(|&parameter| node.is_local(parameter)) {
                *node = arguments[position].clone();
            }
        });
        (inlined.size() <= MOST_NODES).then_some(inlined)
    }
}
