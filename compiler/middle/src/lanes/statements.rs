//! Symbolic execution of statements. Both sides of a branch are run, each where it is live.

use super::executor::{Cell, Executor};
use super::graph::{LaneValue, LaneValueId, Operator};
use super::obstacle::{Obstacle, obstacle};
use raylc_core::ops::PROBABILITY_SLACK;
use raylc_front::model::{BinaryOp, Expr, RoutineId, Statement, StatementKind, Type};

use raylc_grammar::Span;

const MOST_DEPTH: usize = 64;

/// Where control has left the statements being run, and with what.
struct Exits {
    result: LaneValueId,
    broken: LaneValueId,
    continued: LaneValueId,
}

impl Executor<'_> {
    pub(super) fn call(
        &mut self,
        routine: RoutineId,
        arguments: Vec<Vec<Cell>>,
    ) -> Result<LaneValueId, Obstacle> {
        let routine = &self.flat.model.routines[routine];
        if self.depth == MOST_DEPTH {
            return obstacle(routine.span, "calls itself to a depth that is not known at build time");
        }
        let locals =
            std::mem::replace(&mut self.locals, routine.parameters.iter().copied().zip(arguments).collect());
        let live = self.live;
        let nowhere = self.graph.truth(false);
        let mut exits = Exits {
            result: self.constant(routine.result.unwrap_or(Type::Bool).zero()),
            broken: nowhere,
            continued: nowhere,
        };
        self.depth += 1;
        self.block(&routine.body, &mut exits)?;
        self.locals = locals;
        self.live = live;
        self.depth -= 1;
        Ok(exits.result)
    }

    fn is_dead(&self) -> bool {
        self.graph.as_truth(self.live) == Some(false)
    }

    fn block(&mut self, block: &[Statement], exits: &mut Exits) -> Result<(), Obstacle> {
        for statement in block {
            if !self.is_dead() {
                self.statement(statement, exits)?;
            }
        }
        Ok(())
    }

    /// Runs each of its blocks where its condition holds. Exactly one of the conditions does.
    fn branch(
        &mut self,
        conditions: &[LaneValueId],
        statement: &Statement,
        exits: &mut Exits,
    ) -> Result<(), Obstacle> {
        let outer = self.live;
        let mut ends = Vec::new();
        let mut has_left = false;
        for (&condition, block) in conditions.iter().zip(statement.blocks()) {
            let start = self.graph.and(outer, condition);
            self.live = start;
            self.block(block, exits)?;
            has_left |= self.live != start;
            ends.push(self.live);
        }
        self.live = if has_left { self.graph.any(ends) } else { outer };
        Ok(())
    }

    /// Runs a loop's body for as long as `next` prepares another round.
    fn repeat(
        &mut self,
        span: Span,
        body: &[Statement],
        step: &[Statement],
        exits: &mut Exits,
        mut next: impl FnMut(&mut Self, &mut Exits) -> Result<bool, Obstacle>,
    ) -> Result<(), Obstacle> {
        let nowhere = self.graph.truth(false);
        let mut own = Exits { result: exits.result, broken: nowhere, continued: nowhere };
        while !self.is_dead() && next(self, &mut own)? {
            self.spend(span)?;
            self.block(body, &mut own)?;
            self.live = self.graph.or(self.live, std::mem::replace(&mut own.continued, nowhere));
            self.block(step, &mut own)?;
        }
        self.live = self.graph.or(self.live, own.broken);
        exits.result = own.result;
        Ok(())
    }

    fn statement(&mut self, statement: &Statement, exits: &mut Exits) -> Result<(), Obstacle> {
        let nowhere = self.graph.truth(false);
        self.spend(statement.span)?;
        match &statement.kind {
            &StatementKind::Declare { local, ref value } => {
                let storage = &self.flat.model.locals[local].storage;
                let cells = match value {
                    Some(value) => self.whole(value)?,
                    None => self.zeros(storage, storage.elements()),
                };
                self.locals.insert(local, cells);
            }
            StatementKind::Assign { target, value } => self.assign(target, value)?,
            StatementKind::Evaluate(call) => _ = self.value(call)?,
            StatementKind::Insert { list, item, index } => self.insert(list, item, index.as_ref())?,
            StatementKind::If { condition, .. } => {
                let holds = self.value(condition)?;
                let fails = self.graph.not(holds);
                self.branch(&[holds, fails], statement, exits)?;
            }
            StatementKind::While { condition, body, step } => {
                self.repeat(statement.span, body, step, exits, |executor, exits| {
                    let holds = executor.value(condition)?;
                    let leaves = executor.graph.and_not(executor.live, holds);
                    exits.broken = executor.graph.or(exits.broken, leaves);
                    executor.live = executor.graph.and(executor.live, holds);
                    Ok(true)
                })?
            }
            StatementKind::For { range, body } => {
                let index = range.index;
                let makes_replicas = self.flat.model.objects.iter().any(|objects| {
                    objects.indices.contains(&index) && self.flat.is_counted(Some(objects.class))
                });
                let mut range = self.known_range(range)?.take(if makes_replicas { 1 } else { usize::MAX });
                self.repeat(statement.span, body, &[], exits, |executor, _| {
                    let number =
                        range.next().map(|number| vec![Cell::Scalar(executor.graph.number(number as f64))]);
                    Ok(number.map(|number| executor.locals.insert(index, number)).is_some())
                })?;
            }
            StatementKind::Case { probabilities, arms } => {
                let conditions = self.draw_case(probabilities, arms.len())?;
                self.branch(&conditions, statement, exits)?;
            }
            StatementKind::Scope(body) => self.block(body, exits)?,
            StatementKind::Break => {
                exits.broken = self.graph.or(exits.broken, std::mem::replace(&mut self.live, nowhere))
            }
            StatementKind::Continue => {
                exits.continued = self.graph.or(exits.continued, std::mem::replace(&mut self.live, nowhere))
            }
            StatementKind::Return(value) => {
                if let Some(value) = value {
                    let value = self.value(value)?;
                    exits.result = self.graph.select(self.live, value, exits.result);
                }
                self.live = nowhere;
            }
            StatementKind::Earn { reward, object, amount } => {
                let object = self.value(object)?;
                let amount = self.value(amount)?;
                self.earn(*reward, object, amount);
            }
            // These can fail only while the objects are made, which is not done in lanes.
            StatementKind::Require { .. } => {}
            _ => return obstacle(statement.span, "keeps each request apart"),
        }
        Ok(())
    }

    /// Whether each arm is the one drawn.
    fn draw_case(&mut self, probabilities: &[Expr], count: usize) -> Result<Vec<LaneValueId>, Obstacle> {
        let point = self.graph.add(LaneValue::Random(self.draws));
        self.draws += 1;
        let mut sum = self.graph.number(0.0);
        let mut earlier = self.graph.truth(false);
        let mut arms = Vec::new();
        for label in probabilities {
            let label = self.value(label)?;
            self.require_not_negative(label);
            sum = self.graph.apply(Operator::Binary(BinaryOp::Add), &[sum, label]);
            let is_last = arms.len() + 1 == count;
            let reached = if is_last {
                self.graph.truth(true)
            } else {
                self.graph.apply(Operator::Binary(BinaryOp::Less), &[point, sum])
            };
            arms.push(self.graph.and_not(reached, std::mem::replace(&mut earlier, reached)));
        }
        let least = if arms.len() < count { 0.0 } else { 1.0 - PROBABILITY_SLACK };
        self.require_between(sum, least, 1.0 + PROBABILITY_SLACK);
        arms.push(self.graph.not(earlier));
        Ok(arms)
    }
}
