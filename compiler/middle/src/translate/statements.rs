//! Statements, and the count of the rounds of loops. A loop shares one count with the loops inside it.

use super::builder::Builder;
use super::layouts::local_layout;
use crate::engine::{Block, Expr, Primitive, Range, RequestPart, Statement, StationCommand};
use crate::flat::is_total;
use raylc_core::fault::LOOP_LIMIT;
use raylc_front::model::{
    self, BinaryOp, Invariant, LocalId, LocalKind, Op, RewardId, StatementKind, VariableId, any_statement,
};

/// The most rounds that the loops in a statement can take, if the text says.
fn most_rounds(statement: &model::Statement) -> Option<u64> {
    let mut inner = statement.blocks().flatten();
    let inner = inner.try_fold(0u64, |rounds, statement| rounds.checked_add(most_rounds(statement)?))?;
    match &statement.kind {
        StatementKind::While { .. } => None,
        StatementKind::For { range, .. } => range.known_length()?.checked_mul(inner.checked_add(1)?),
        _ => Some(inner),
    }
}

impl Builder<'_, '_> {
    pub fn block(&mut self, block: &[model::Statement]) -> Block {
        let mut block: Block =
            self.scoped(|builder| block.iter().map(|statement| builder.statement(statement)).collect());
        block.retain(|statement| !statement.is_empty());
        block
    }

    fn statement(&mut self, statement: &model::Statement) -> Statement {
        let span = statement.span;
        match &statement.kind {
            StatementKind::Declare { local, value } => self.declaration(*local, value.as_ref()),
            StatementKind::Assign { target, value } => self.assignment(target, value),
            StatementKind::Evaluate(call) if self.does_nothing(call) => Statement::Scope(Block::new()),
            StatementKind::Evaluate(call) => Statement::Evaluate(self.expr(call)),
            StatementKind::Insert { list, item, index } => self.insertion(list, index.as_ref(), item, span),
            StatementKind::If { condition, then, otherwise } => {
                Statement::branch(self.expr(condition), self.block(then), self.block(otherwise))
            }
            StatementKind::While { condition, body, step } => self.counting_rounds(statement, |builder| {
                let condition = builder.expr(condition);
                let mut counted = vec![Statement::CountRound(builder.site(span))];
                counted.extend(builder.block(body));
                Statement::While { condition, body: counted, step: builder.block(step) }
            }),
            StatementKind::For { range, body } => self.counting_rounds(statement, |builder| {
                let may_end_early = any_statement(body, &|inner| {
                    matches!(inner.kind, StatementKind::Break | StatementKind::Return(_))
                });
                let site = builder.counts_rounds.then(|| builder.site(span));
                let range = Range { counted_at: site.filter(|_| !may_end_early), ..builder.range(range) };
                let mut counted = Block::from_iter(site.filter(|_| may_end_early).map(Statement::CountRound));
                counted.extend(builder.block(body));
                Statement::For { range, body: counted }
            }),
            StatementKind::Case { probabilities, arms } => Statement::Case {
                probabilities: self.exprs(probabilities),
                arms: arms.iter().map(|arm| self.block(arm)).collect(),
                site: self.site(span),
            },
            StatementKind::Scope(body) => Statement::scope(self.block(body)),
            StatementKind::Break => Statement::Break,
            StatementKind::Continue => Statement::Continue,
            StatementKind::Return(value) => Statement::Return(value.as_ref().map(|value| self.expr(value))),
            StatementKind::Earn { reward, object, amount } => self.earning(*reward, object, amount),
            &StatementKind::Require { ref condition, failure } => {
                Statement::Require { condition: self.expr(condition), failure, site: self.site(span) }
            }
            StatementKind::Arrive { station, object, fields } => {
                let owner = self.expr(object);
                let fields = fields.iter().map(|field| self.word(field)).collect();
                let command = StationCommand::Arrive { owner: owner.clone(), fields, site: self.site(span) };
                self.station_change(*station, owner, command)
            }
            StatementKind::Leave { station, slot } => {
                let slot = self.expr(slot);
                self.station_change(
                    *station,
                    Expr::request(*station, &slot, RequestPart::Owner),
                    StationCommand::Leave { slot },
                )
            }
            StatementKind::Shuffle { station, object } => {
                let owner = self.expr(object);
                self.station_change(*station, owner.clone(), StationCommand::Shuffle { owner })
            }
            StatementKind::Schedule { command, arguments } => {
                self.command_scheduler(*command, arguments, span)
            }
            other => unreachable!("lowering removes {other:?}"),
        }
    }

    fn declaration(&mut self, local: LocalId, value: Option<&model::Expr>) -> Statement {
        let declared = &self.flat.model.locals[local];
        let layout = local_layout(declared);
        let value = match value {
            Some(value) => self.expr(value),
            None if layout.is_scalar() => Expr::Literal(declared.storage.ty.zero()),
            None => Expr::Filled { layout, value: declared.storage.ty.zero() },
        };
        let is_this = self.flat.model.classes.iter().any(|class| class.this == local);
        if value.as_literal().is_some() && (is_this || declared.kind == LocalKind::Bound) {
            self.alias(local, &value);
            return Statement::Scope(Block::new());
        }
        Statement::Let { register: self.bind(local), value }
    }

    /// Most classes have nothing to do before or after their constructor.
    fn does_nothing(&self, call: &model::Expr) -> bool {
        let Op::Call { routine, ref arguments } = call.op else { return false };
        let cannot_fault = |argument| is_total(argument) && self.flat.bounds(argument).is_some();
        self.flat.model.routines[routine].body.is_empty() && arguments.iter().all(cannot_fault)
    }

    /// Starts a count for this loop, unless it is within one or is evidently short.
    fn counting_rounds(
        &mut self,
        whole: &model::Statement,
        make: impl FnOnce(&mut Self) -> Statement,
    ) -> Statement {
        let starts_count = !self.counts_rounds && most_rounds(whole).is_none_or(|rounds| rounds > LOOP_LIMIT);
        if !starts_count {
            return self.scoped(make);
        }
        self.counts_rounds = true;
        let repetition = self.scoped(make);
        self.counts_rounds = false;
        Statement::CountingRounds(vec![repetition])
    }

    pub fn reward_slot(&self, reward: RewardId, object: &Expr) -> Expr {
        Expr::int(self.flat.first_slot(reward)).binary(BinaryOp::Add, object.clone())
    }

    fn earning(&mut self, reward: RewardId, object: &model::Expr, amount: &model::Expr) -> Statement {
        let mut block = Block::new();
        let object = self.expr(object);
        let slot = self.reward_slot(reward, &object);
        let amount = self.expr(amount);
        let amount = self.atom("amount", Primitive::F64, amount, &mut block);
        block.push(match self.flat.model.rewards[reward].observes() {
            true => Statement::Observe { slot, value: amount },
            false => Statement::Earn { slot, amount },
        });
        Statement::scope(block)
    }

    fn station_change(&mut self, station: VariableId, owner: Expr, command: StationCommand) -> Statement {
        let note = self
            .translator
            .is_logged(station)
            .then_some(Statement::NoteWrite { variable: station, element: owner });
        Statement::scope(note.into_iter().chain([command.to(station)]).collect())
    }

    /// Faults unless `condition`, which is the invariant's, holds for this object.
    pub fn invariant(&mut self, invariant: &Invariant, condition: &model::Expr, object: Expr) -> Statement {
        Statement::RequireInvariant {
            condition: self.expr(condition),
            class: invariant.class.map(usize::from),
            object,
            site: self.site(invariant.condition.span),
        }
    }
}
