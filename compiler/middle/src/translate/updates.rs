//! A function for each update of the plan, which works it out again for one instance.

use super::builder::{Builder, Heading};
use super::clocks::to_clock;
use super::layouts::computed;
use super::stations::impatient;
use super::structures::Parts;
use super::translator::Translator;
use crate::access::Source;
use crate::engine::{
    Block, ClockCommand, Collection, Environment, Expr, Inlining, KernelCommand, KernelQuery, Primitive,
    RequestPart, Requests, Statement,
};
use crate::flat::{Station, StationId};
use crate::plan::{EnabledSet, Scheduling, Subject, Update};
use raylc_core::model::Condition;
use raylc_front::model::{self, BinaryOp, EventId, Memory, RewardId, TotalId};

impl Translator<'_> {
    pub fn define_updates(&mut self, parts: &Parts) {
        let flat = &parts.plan.flat;
        for (update, &function) in parts.plan.updates.iter().zip(&parts.updates) {
            let inlining =
                if let Subject::Cohorts(_) = update.subject { Inlining::Preferred } else { self.event_path };
            let heading = Heading::new(self.update_name(update.subject), Environment::FastEngine, inlining);
            self.define(function, heading, |builder| builder.update(parts, update));
            if let Subject::Rate(reward) = update.subject
                && let Some(&deferred) = parts.deferred.get(&reward)
            {
                let heading = Heading::new(
                    self.reward_name("deferred_rate", reward),
                    Environment::FastEngine,
                    Inlining::Free,
                );
                self.define(deferred, heading, |builder| {
                    let object = builder.local_parameter(update.instances.local);
                    builder.set_reward_rate(parts, reward, update, &object)
                });
            }
        }
        for (id, event) in flat.events.iter_enumerated() {
            if let Some((function, station)) = parts.events[id].update_request.zip(event.station) {
                let heading = Heading::new(
                    self.name_for("update_request", event),
                    Environment::FastEngine,
                    Inlining::Preferred,
                );
                self.define(function, heading, |builder| builder.update_request(parts, id, station));
            }
        }
    }

    fn update_name(&self, subject: Subject) -> String {
        let of_event = |verb, event: EventId| self.name_for(verb, &self.flat.events[event]);
        match subject {
            Subject::Term(total) => format!("update_{}", self.source_name(Source::Total(total))),
            Subject::Invariant(invariant) => format!("check_invariant_{}", invariant.index()),
            Subject::FreeServers(station) => {
                of_event("use_free_servers", self.flat.stations[station].service)
            }
            Subject::MovedRequests(station) => of_event("update_moved", self.flat.stations[station].service),
            Subject::Instance(event) => of_event("update", event),
            Subject::Cohorts(event) => of_event("update_cohorts", event),
            Subject::WholeEvent(event) => of_event("update_whole", event),
            Subject::Reactivation(event) => of_event("reactivate", event),
            Subject::Rate(reward) => self.reward_name("update_rate", reward),
            Subject::Goal(reward) => self.reward_name("check_goal", reward),
            Subject::Stop(reward) => self.reward_name("check_stop", reward),
        }
    }
}

fn value_of(update: &Update) -> &model::Expr {
    update.value.as_ref().expect("a term, an invariant or a part of a reward has a value")
}

impl Builder<'_, '_> {
    fn update(&mut self, parts: &Parts, update: &Update) -> Block {
        let flat = &parts.plan.flat;
        if let Subject::Cohorts(event) = update.subject {
            return self.update_cohorts(parts, event);
        }
        let instance = self.local_parameter(update.instances.local);
        match update.subject {
            Subject::Term(total) => self.update_term(parts, total, value_of(update), instance),
            Subject::Invariant(invariant) => {
                vec![self.invariant(&flat.model.invariants[invariant], value_of(update), instance)]
            }
            Subject::FreeServers(station) => vec![Statement::call(parts.stations[station].start, [instance])],
            Subject::MovedRequests(station) => {
                vec![self.for_each("slot", Collection::Drained(parts.move_logs[station]), |_, slot| {
                    let functions = flat.stations[station]
                        .events()
                        .filter_map(|event| parts.events[event].update_request);
                    functions.map(|function| Statement::call(function, [slot.clone()])).collect()
                })]
            }
            Subject::Instance(event) => match flat.station_of(&flat.events[event]) {
                Some(station) => self.update_requests(parts, event, station, instance),
                None => self.update_instance(parts, event, instance),
            },
            Subject::Cohorts(_) => unreachable!("it takes a group, not an instance"),
            Subject::WholeEvent(event) => self.update_whole_event(parts, event),
            Subject::Reactivation(event) => self.reactivate(parts, event),
            Subject::Rate(reward) if parts.deferred.contains_key(&reward) => {
                vec![KernelCommand::MarkStale { slot: self.reward_slot(reward, &instance) }.into()]
            }
            Subject::Rate(reward) => self.set_reward_rate(parts, reward, update, &instance),
            Subject::Goal(reward) => self.check_condition(reward, Condition::Goal, update, instance),
            Subject::Stop(reward) => self.check_condition(reward, Condition::Stop, update, instance),
        }
    }

    fn update_term(&mut self, parts: &Parts, id: TotalId, value: &model::Expr, term: Expr) -> Block {
        let total = &parts.plan.totals[id];
        let owner = if total.owners == 1 {
            Expr::int(0)
        } else {
            term.clone().binary(BinaryOp::Divide, Expr::int(total.width))
        };
        let mut block = Block::new();
        let value = self.expr(value);
        let value = self.atom("value", computed(total.ty), value, &mut block);
        let has_changed =
            KernelQuery::SetTerm { total: self.translator.totals[id], owner: owner.clone(), term, value }
                .into();
        block.push(match parts.write_logs.get(&Source::Total(id)) {
            Some(&log) => Statement::when(has_changed, [KernelCommand::Log { log, element: owner }.into()]),
            None => Statement::Evaluate(has_changed),
        });
        block
    }

    fn set_reward_rate(&mut self, parts: &Parts, reward: RewardId, update: &Update, object: &Expr) -> Block {
        let mut block = Block::new();
        let rate = self.expr(value_of(update));
        let rate = self.atom("rate", Primitive::F64, rate, &mut block);
        block.push(Statement::Kernel(match parts.plan.eager.iter().position(|&eager| eager == reward) {
            Some(position) => KernelCommand::SetEagerRate { position, rate },
            None => KernelCommand::SetLazyRate { slot: self.reward_slot(reward, object), rate },
        }));
        block
    }

    fn check_condition(
        &mut self,
        reward: RewardId,
        condition: Condition,
        update: &Update,
        object: Expr,
    ) -> Block {
        let is_watched =
            Expr::from(KernelQuery::IsWatched { slot: self.reward_slot(reward, &object), condition });
        let meet = KernelCommand::Meet { reward: reward.index(), object, condition };
        vec![Statement::when(is_watched.and(self.expr(value_of(update))), [meet.into()])]
    }

    /// `factor` times the event's rate where it `is_enabled`, and otherwise 0. An event without a rate has 1.
    fn rate_if(&mut self, parts: &Parts, event: EventId, is_enabled: Expr, factor: Expr) -> Expr {
        let rate =
            parts.plan.schedules[event].rate.as_ref().zip(parts.plan.flat.events[event].delay.as_ref());
        let rate = rate.map_or(Expr::double(1.0), |(rate, delay)| self.rate(rate, delay));
        is_enabled.choose(factor.binary(BinaryOp::Multiply, rate), Expr::double(0.0))
    }

    /// The rate of each member of the cohort of the instance in scope.
    fn cohort_rate(&mut self, parts: &Parts, event: EventId) -> Expr {
        let is_enabled = self.all(&parts.plan.schedules[event].shared);
        self.rate_if(parts, event, is_enabled, Expr::double(1.0))
    }

    /// Records whether the instance or the request in scope is enabled, and at what speed.
    fn set_enabled(&mut self, parts: &Parts, event: EventId, is_enabled: Expr, speed: Expr) -> Block {
        if let Some(clocks) = parts.events[event].clocks {
            return self.set_clock(parts, event, clocks, is_enabled, speed);
        }
        let schedule = &parts.plan.schedules[event];
        let instance = self.local(parts.plan.flat.events[event].instance);
        let mut block = Block::new();
        let command = match (schedule.scheduling, &schedule.enabled) {
            (_, EnabledSet::Members) => {
                let is_member = self.atom("is_enabled", Primitive::Bool, is_enabled, &mut block);
                KernelCommand::SetMember { members: parts.enabled(event), instance, is_member }
            }
            (Scheduling::Race(racer), _) => {
                let rate = self.rate_if(parts, event, is_enabled, speed);
                let rate = self.atom("rate", Primitive::F64, rate, &mut block);
                match parts.events[event].enabled {
                    Some(rates) => KernelCommand::SetRate { rates, instance, rate },
                    None => KernelCommand::SetRacer { racer, rate },
                }
            }
            _ => KernelCommand::SetImmediate {
                event,
                is_enabled: self.atom("is_enabled", Primitive::Bool, is_enabled, &mut block),
            },
        };
        block.push(command.into());
        block
    }

    fn update_instance(&mut self, parts: &Parts, event: EventId, instance: Expr) -> Block {
        let schedule = &parts.plan.schedules[event];
        let passes_own = self.all(&schedule.own);
        let EnabledSet::Cohorts { key } = &schedule.enabled else {
            return self.set_enabled(parts, event, passes_own, Expr::double(1.0));
        };
        let mut block = Block::new();
        let belongs = self.atom("belongs", Primitive::Bool, passes_own, &mut block);
        let key = key.iter().map(|part| self.word(part)).collect();
        let rate = self.cohort_rate(parts, event);
        block.push(
            KernelCommand::PlaceInCohort {
                cohorts: parts.enabled(event),
                instance,
                belongs: belongs.clone(),
                key,
                rate,
            }
            .into(),
        );
        if let Some(clocks) = parts.events[event].clocks {
            let is_enabled = belongs.and(self.all(&schedule.shared));
            block.extend(self.set_clock(parts, event, clocks, is_enabled, Expr::double(1.0)));
        }
        block
    }

    fn update_cohorts(&mut self, parts: &Parts, event: EventId) -> Block {
        let cohorts = parts.enabled(event);
        let instance = parts.plan.flat.events[event].instance;
        let group = self.parameter("group", Primitive::I64);
        let representative = self.bind(instance);
        vec![self.for_each(
            "cohort",
            Collection::Cohorts { cohorts, group, representative },
            |builder, cohort| {
                let mut block = Block::new();
                let rate = builder.cohort_rate(parts, event);
                let rate = builder.atom("rate", Primitive::F64, rate, &mut block);
                let has_changed =
                    KernelQuery::SetCohortRate { cohorts, cohort: cohort.clone(), rate: rate.clone() }.into();
                let Some(clocks) = parts.events[event].clocks else {
                    block.push(Statement::Evaluate(has_changed));
                    return block;
                };
                let set_clocks = builder.for_each(
                    "member",
                    Collection::CohortMembers { cohorts, cohort },
                    |builder, member| {
                        let is_enabled = rate.binary(BinaryOp::Greater, Expr::double(0.0));
                        builder.with(instance, &member, |builder| {
                            builder.set_clock(parts, event, clocks, is_enabled, Expr::double(1.0))
                        })
                    },
                );
                block.push(Statement::when(has_changed, [set_clocks]));
                block
            },
        )]
    }

    fn update_whole_event(&mut self, parts: &Parts, event: EventId) -> Block {
        let schedule = &parts.plan.schedules[event];
        let enabled = parts.enabled(event);
        // A cohort has tested what is shared for itself.
        let shared = if schedule.has_cohorts() { Expr::bool(true) } else { self.all(&schedule.shared) };
        let size = Expr::from(KernelQuery::Size(enabled));
        let has_any = size.clone().binary(BinaryOp::Greater, Expr::int(0));
        let mut block = Block::new();
        let Scheduling::Race(racer) = schedule.scheduling else {
            let is_enabled = self.atom("is_enabled", Primitive::Bool, has_any.and(shared), &mut block);
            block.push(KernelCommand::SetImmediate { event, is_enabled }.into());
            return block;
        };
        let rate = if schedule.enabled == EnabledSet::Members {
            self.rate_if(parts, event, has_any.and(shared), size.into_double())
        } else if shared.as_bool() == Some(true) {
            KernelQuery::TotalRate(enabled).into()
        } else {
            let total =
                self.atom("total", Primitive::F64, KernelQuery::TotalRate(enabled).into(), &mut block);
            total
                .clone()
                .binary(BinaryOp::Greater, Expr::double(0.0))
                .and(shared)
                .choose(total, Expr::double(0.0))
        };
        let rate = self.atom("rate", Primitive::F64, rate, &mut block);
        block.push(KernelCommand::SetRacer { racer, rate }.into());
        block
    }

    /// Updates all of one object's requests that have a clock of this event.
    fn update_requests(&mut self, parts: &Parts, id: EventId, station: &Station, owner: Expr) -> Block {
        let event = &parts.plan.flat.events[id];
        let which = if event.is_abandonment() {
            impatient(&parts.plan.flat, station)
        } else if station.is_preemptive && event.reactivation.is_some() && event.memory != Memory::Restart {
            Requests::ServedThenInterrupted
        } else {
            Requests::Served
        };
        vec![self.for_each(
            "slot",
            Collection::Requests { station: station.variable, owner, which },
            |_, slot| {
                Block::from_iter(
                    parts.events[id].update_request.map(|function| Statement::call(function, [slot])),
                )
            },
        )]
    }

    fn update_request(&mut self, parts: &Parts, id: EventId, station_id: StationId) -> Block {
        let flat = &parts.plan.flat;
        let event = &flat.events[id];
        let station = &flat.stations[station_id];
        let slot = self.local_parameter(event.instance);
        let part = |part| Expr::request(station.variable, &slot, part);
        let mut block = Block::new();
        if let Some(clocks) = parts.events[id].clocks {
            block.push(to_clock(
                clocks.set,
                &slot,
                ClockCommand::Claim { serial: part(RequestPart::Serial) },
            ));
            // A request whose offer was recalled has no draw for `memory` to keep.
            if event.memory != Memory::Restart && flat.offer_test(station).is_some() {
                let was_recalled = part(RequestPart::AwaitsStart).and(part(RequestPart::IsServed).negated());
                block
                    .push(Statement::when(was_recalled, [to_clock(clocks.set, &slot, ClockCommand::Forget)]));
            }
        }
        let status =
            part(if event.is_abandonment() { RequestPart::AwaitsStart } else { RequestPart::IsServed });
        let mut is_enabled = status.and(self.all(&event.guard));
        let mut speed = Expr::double(1.0);
        if let Some(shared_speed) = parts.stations[station_id].speed.filter(|_| !event.is_abandonment()) {
            speed =
                is_enabled.choose(Expr::call(shared_speed, [part(RequestPart::Owner)]), Expr::double(0.0));
            speed = self.atom("speed", Primitive::F64, speed, &mut block);
            is_enabled = speed.clone().binary(BinaryOp::Greater, Expr::double(0.0));
        }
        block.extend(self.set_enabled(parts, id, is_enabled, speed));
        block
    }
}
