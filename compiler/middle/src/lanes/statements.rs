//! Runs a model's statements on symbols. Both sides of a branch are run, each where it is live.

use super::memory::Cell;
use super::runner::Runner;
use super::{Node, NodeId, Obstacle, Operator, obstacle};
use raylc_core::distribution::PROBABILITY_SLACK;
use raylc_front::model::{BinaryOp, RoutineId, Statement, StatementKind, Type};

const MOST_DEPTH: usize = 64;

/// Where control has left the statements being run, and with what.
struct Exits {
    result: NodeId,
    broken: NodeId,
    continued: NodeId,
}

impl Runner<'_> {
    pub(super) fn call(&mut self, routine: RoutineId, arguments: Vec<Vec<Cell>>) -> Result<NodeId, Obstacle> {
        let routine = &self.flat.model.routines[routine];
        if self.depth == MOST_DEPTH {
            return obstacle(routine.span, "calls itself to a depth that is not known at build time");
        }
        let (locals, live) = (
            std::mem::replace(&mut self.locals, routine.parameters.iter().copied().zip(arguments).collect()),
            self.live,
        );
        let nowhere = self.graph.truth(false);
        let mut exits = Exits {
            result: self.constant(routine.result.unwrap_or(Type::Bool).zero()),
            broken: nowhere,
            continued: nowhere,
        };
        self.depth += 1;
        self.block(&routine.body, &mut exits)?;
        (self.locals, self.live, self.depth) = (locals, live, self.depth - 1);
        Ok(exits.result)
    }

    fn is_dead(&self) -> bool {
        self.graph.as_truth(self.live) == Some(false)
    }

    fn block(&mut self, block: &[Statement], exits: &mut Exits) -> Result<(), Obstacle> {
        block
            .iter()
            .try_for_each(|statement| if self.is_dead() { Ok(()) } else { self.statement(statement, exits) })
    }

    /// Runs each block where its condition holds. Exactly one of the conditions does.
    fn branch(
        &mut self,
        conditions: &[NodeId],
        blocks: &[Vec<Statement>],
        exits: &mut Exits,
    ) -> Result<(), Obstacle> {
        let (outer, mut ends, mut has_left) = (self.live, Vec::new(), false);
        for (&condition, block) in conditions.iter().zip(blocks) {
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
        statement: &Statement,
        exits: &mut Exits,
        mut next: impl FnMut(&mut Self, &mut Exits) -> Result<bool, Obstacle>,
    ) -> Result<(), Obstacle> {
        let nowhere = self.graph.truth(false);
        let mut own = Exits { result: exits.result, broken: nowhere, continued: nowhere };
        while !self.is_dead() && next(self, &mut own)? {
            self.spend(statement.span)?;
            self.block(&statement.blocks[0], &mut own)?;
            self.live = self.graph.or(self.live, std::mem::replace(&mut own.continued, nowhere));
            statement.blocks[1..].iter().try_for_each(|step| self.block(step, &mut own))?;
        }
        (self.live, exits.result) = (self.graph.or(self.live, own.broken), own.result);
        Ok(())
    }

    fn statement(&mut self, statement: &Statement, exits: &mut Exits) -> Result<(), Obstacle> {
        let (Statement { operands, blocks, .. }, nowhere) = (statement, self.graph.truth(false));
        self.spend(statement.span)?;
        match statement.kind {
            StatementKind::Declare(local) => {
                let storage = &self.flat.model.locals[local].storage;
                let cells = match operands.first() {
                    Some(value) => self.whole(value)?,
                    None => self.zeros(storage, storage.elements()),
                };
                self.locals.insert(local, cells);
            }
            StatementKind::Assign => self.assign(&operands[0], &operands[1])?,
            StatementKind::Evaluate => drop(self.value(&operands[0])?),
            StatementKind::Insert => self.insert(&operands[0], &operands[1], operands.get(2))?,
            StatementKind::If => {
                let holds = self.value(&operands[0])?;
                let fails = self.graph.not(holds);
                self.branch(&[holds, fails], blocks, exits)?;
            }
            StatementKind::Loop => self.repeat(statement, exits, |runner, exits| {
                let holds = runner.value(&operands[0])?;
                let leaves = runner.graph.and_not(runner.live, holds);
                (exits.broken, runner.live) =
                    (runner.graph.or(exits.broken, leaves), runner.graph.and(runner.live, holds));
                Ok(true)
            })?,
            StatementKind::Range(index) => {
                let makes_replicas = self
                    .flat
                    .model
                    .objects
                    .iter()
                    .any(|objects| objects.indices.contains(&index) && self.is_counted(objects.class));
                let mut range = self.known_range(operands)?.take(if makes_replicas { 1 } else { usize::MAX });
                self.repeat(statement, exits, |runner, _| {
                    let number =
                        range.next().map(|number| vec![Cell::Scalar(runner.graph.number(number as f64))]);
                    Ok(number.map(|number| runner.locals.insert(index, number)).is_some())
                })?;
            }
            StatementKind::Case => {
                let conditions = self.draw_case(statement)?;
                self.branch(&conditions, blocks, exits)?;
            }
            StatementKind::Scope => self.block(&blocks[0], exits)?,
            StatementKind::Break => {
                exits.broken = self.graph.or(exits.broken, std::mem::replace(&mut self.live, nowhere))
            }
            StatementKind::Continue => {
                exits.continued = self.graph.or(exits.continued, std::mem::replace(&mut self.live, nowhere))
            }
            StatementKind::Return => {
                if let Some(value) = operands.first() {
                    let value = self.value(value)?;
                    exits.result = self.graph.select(self.live, value, exits.result);
                }
                self.live = nowhere;
            }
            StatementKind::Earn(reward) => {
                let (object, amount) = (self.value(&operands[0])?, self.value(&operands[1])?);
                self.earn(reward, object, amount);
            }
            // These can fail only while the objects are made, which is not done in lanes.
            StatementKind::Require(_) => {}
            StatementKind::Request(_) | StatementKind::Station(..) => {
                return obstacle(statement.span, "keeps each request apart");
            }
        }
        Ok(())
    }

    /// Whether each arm is the one drawn.
    fn draw_case(&mut self, case: &Statement) -> Result<Vec<NodeId>, Obstacle> {
        let point = self.graph.add(Node::Random(self.draws));
        self.draws += 1;
        let (mut sum, mut earlier, mut arms) = (self.graph.number(0.0), self.graph.truth(false), Vec::new());
        for label in &case.operands {
            let label = self.value(label)?;
            self.require_not_negative(label);
            sum = self.graph.apply(Operator::Binary(BinaryOp::Add), &[sum, label]);
            let is_last = arms.len() + 1 == case.blocks.len();
            let reached = if is_last {
                self.graph.truth(true)
            } else {
                self.graph.apply(Operator::Binary(BinaryOp::Less), &[point, sum])
            };
            arms.push(self.graph.and_not(reached, std::mem::replace(&mut earlier, reached)));
        }
        let least = if arms.len() < case.blocks.len() { 0.0 } else { 1.0 - PROBABILITY_SLACK };
        self.require_between(sum, least, 1.0 + PROBABILITY_SLACK);
        arms.push(self.graph.not(earlier));
        Ok(arms)
    }
}
