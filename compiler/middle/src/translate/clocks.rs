//! The events that have clocks of their own.

use super::builder::{Builder, Heading};
use super::structures::{EventClocks, Parts};
use super::translator::Translator;
use crate::engine::{
    Arm, Block, ClockCommand, ClocksId, Collection, Environment, Expr, Inlining, KernelCommand, KernelQuery,
    Primitive, RequestPart, Statement,
};
use raylc_front::model::{self, BinaryOp, DrawnAs, EventId, Family, Memory};

pub(super) fn to_clock(clocks: ClocksId, instance: &Expr, command: ClockCommand) -> Statement {
    KernelCommand::Clock { clocks, instance: instance.clone(), command }.into()
}

impl Translator<'_> {
    pub fn define_clock_runs(&mut self, parts: &Parts) {
        for (id, event) in parts.plan.flat.events.iter_enumerated() {
            let Some((clocks, delay)) = parts.events[id].clocks.zip(event.delay.as_ref()) else { continue };
            let inlining =
                if parts.clocks[clocks.set].is_detailed { Inlining::Preferred } else { self.event_path };
            let heading = Heading::new(self.name_for("run", event), Environment::FastEngine, inlining);
            self.define(clocks.run, heading, |builder| builder.run_clock(parts, id, clocks.set, delay));
        }
    }
}

impl Builder<'_, '_> {
    /// An `Exp` whose rate is followed is one of rate 1, run at the speed of that rate.
    fn run_clock(&mut self, parts: &Parts, id: EventId, clocks: ClocksId, delay: &model::Expr) -> Block {
        let plan = parts.plan;
        let event = &plan.flat.events[id];
        let instance = self.local_parameter(event.instance);
        let speed = self.parameter("speed", Primitive::F64);
        let choose = |condition, then, otherwise| vec![Statement::branch(condition, then, otherwise)];
        let draw = self.by_arm(delay, &choose, &mut |builder, number, arm| {
            let work = match plan.followed_rate(event, arm) {
                Some(_) => KernelQuery::UnitExponential,
                None => KernelQuery::Draw {
                    distribution: builder.distribution(arm, DrawnAs::Delay),
                    buffer: parts.events[id].buffer,
                },
            };
            let mut block = Block::new();
            let work = builder.atom("work", Primitive::F64, work.into(), &mut block);
            let is_discrete = arm.family().is_some_and(Family::is_discrete);
            block.push(to_clock(
                clocks,
                &instance,
                ClockCommand::Schedule { work, is_discrete, arm: number },
            ));
            block
        });
        let mut block =
            vec![Statement::when(KernelQuery::NeedsDraw { clocks, instance: instance.clone() }.into(), draw)];
        if parts.clocks[clocks].is_detailed {
            let arms = delay.arms().into_iter().enumerate();
            let rates = arms.filter_map(|(number, arm)| {
                Some(Arm { number, body: self.rate(plan.followed_rate(event, arm)?, arm) })
            });
            let drawn_arm = Expr::from(KernelQuery::DrawnArm { clocks, instance: instance.clone() });
            let rate = drawn_arm.switch(rates.collect(), Some(Expr::double(1.0)));
            let speed =
                self.atom("speed", Primitive::F64, speed.binary(BinaryOp::Multiply, rate), &mut block);
            block.push(to_clock(clocks, &instance, ClockCommand::Run { speed }));
        }
        block
    }

    /// Runs the clock of the instance in scope if it `is_enabled`, and stops it otherwise.
    pub fn set_clock(
        &mut self,
        parts: &Parts,
        id: EventId,
        clocks: EventClocks,
        is_enabled: Expr,
        speed: Expr,
    ) -> Block {
        let event = &parts.plan.flat.events[id];
        let instance = self.local(event.instance);
        let mut block = Block::new();
        let is_enabled = self.atom("is_enabled", Primitive::Bool, is_enabled, &mut block);
        let run = Statement::call(clocks.run, [instance.clone(), speed]);
        block.push(Statement::branch(
            is_enabled.clone(),
            vec![run],
            vec![to_clock(clocks.set, &instance, ClockCommand::Stop)],
        ));
        let Some((reactivation, members)) = event.reactivation.as_ref().zip(parts.events[id].reactivated)
        else {
            return block;
        };
        let is_member = is_enabled.clone().and(self.expr(reactivation));
        let is_member = self.atom("is_reactivated", Primitive::Bool, is_member, &mut block);
        block.push(KernelCommand::SetMember { members, instance: instance.clone(), is_member }.into());
        if event.memory != Memory::Restart {
            let needs_draw =
                Expr::from(KernelQuery::NeedsDraw { clocks: clocks.set, instance: instance.clone() });
            let drops_kept_draw = is_enabled
                .negated()
                .and(needs_draw.negated())
                .and(self.reactivation_while_disabled(reactivation));
            block.push(Statement::when(
                drops_kept_draw,
                [to_clock(clocks.set, &instance, ClockCommand::Forget)],
            ));
        }
        block
    }

    /// Draws again for every instance whose `reactivation` holds.
    pub fn reactivate(&mut self, parts: &Parts, id: EventId) -> Block {
        let flat = &parts.plan.flat;
        let Some((clocks, members)) = parts.events[id].clocks.zip(parts.events[id].reactivated) else {
            return Block::new();
        };
        vec![self.for_each("member", Collection::Members(members), |_, member| {
            let shared_speed = flat.events[id].station.and_then(|station| {
                let owner = Expr::request(flat.stations[station].variable, &member, RequestPart::Owner);
                Some(Expr::call(parts.stations[station].speed?, [owner]))
            });
            vec![
                to_clock(clocks.set, &member, ClockCommand::Forget),
                Statement::call(clocks.run, [member, shared_speed.unwrap_or(Expr::double(1.0))]),
            ]
        })]
    }
}
