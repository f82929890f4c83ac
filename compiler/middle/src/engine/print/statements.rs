//! Statements, with blocks indented under them.

use super::Printer;
use crate::engine::code::*;
use crate::listing::{Listing, snake_case};
use raylc_core::schema::EventKind;
use raylc_front::model::EventId;
use std::fmt::Display;

impl Printer<'_> {
    pub fn block(&self, heading: impl Display, block: &[Statement], listing: &mut Listing) {
        listing.section(heading, |listing| self.statements(block, listing));
    }

    pub fn statements(&self, block: &[Statement], listing: &mut Listing) {
        for statement in block {
            match self.simple_statement(statement) {
                Some(line) => listing.line(line),
                None => self.compound_statement(statement, listing),
            }
        }
    }

    pub fn event(&self, event: EventId) -> String {
        let event = &self.program.schema.events[event.index()];
        if let EventKind::Abandonment(_) = event.kind {
            format!("{}_patience", event.name)
        } else {
            event.name.to_owned()
        }
    }

    fn compound_statement(&self, statement: &Statement, listing: &mut Listing) {
        match statement {
            Statement::If { condition, then, otherwise } => {
                self.block(format_args!("if {}", self.expr(condition)), then, listing);
                if !otherwise.is_empty() {
                    self.block("else", otherwise, listing);
                }
            }
            Statement::Switch { subject, arms, .. } => {
                listing.section(format_args!("switch {}", self.expr(subject)), |listing| {
                    for arm in arms {
                        self.block(arm.number, &arm.body, listing);
                    }
                })
            }
            Statement::Return(Some(Expr::Switch { subject, arms, otherwise })) => {
                listing.section(format_args!("return switch {}", self.expr(subject)), |listing| {
                    for arm in arms {
                        listing.line(format_args!("{} => {}", arm.number, self.expr(&arm.body)));
                    }
                    if let Some(otherwise) = otherwise {
                        listing.line(format_args!("else => {}", self.expr(otherwise)));
                    }
                });
            }
            Statement::Case { probabilities, arms, site } => {
                listing.section(format_args!("case{}", self.site(*site)), |listing| {
                    for (number, arm) in arms.iter().enumerate() {
                        self.block(
                            probabilities.get(number).map_or("else".to_owned(), |chance| self.expr(chance)),
                            arm,
                            listing,
                        );
                    }
                })
            }
            Statement::While { condition, body, step } => {
                self.block(format_args!("while {}", self.expr(condition)), body, listing);
                if !step.is_empty() {
                    self.block("after each round", step, listing);
                }
            }
            Statement::For { range, body } => {
                self.block(format_args!("for {}", self.range(range)), body, listing)
            }
            Statement::ForEach { item, over, body } => {
                self.block(
                    format_args!("for {} in {}", self.registers[*item], self.collection(over)),
                    body,
                    listing,
                );
            }
            Statement::CountingRounds(body) => self.block("counting rounds", body, listing),
            Statement::IgnoreFault(body) => self.block("ignoring a fault", body, listing),
            // Registers have distinct names here, so a scope need not show.
            Statement::Scope(body) => self.statements(body, listing),
            _ => unreachable!("{statement:?} is simple"),
        }
    }

    /// None if it has blocks.
    fn simple_statement(&self, statement: &Statement) -> Option<String> {
        Some(match statement {
            Statement::Let { register, value } => {
                format!("let {} = {}", self.registers[*register], self.expr(value))
            }
            Statement::Set { register, value } => {
                format!("{} = {}", self.registers[*register], self.expr(value))
            }
            Statement::Store { element, value } => {
                format!("{} = {}", self.element(element), self.expr(value))
            }
            Statement::ListInsert { list, index, item, site } => {
                let method = if index.is_some() { "insert" } else { "push" };
                self.method(&self.element(list), method, index.iter().chain([item])) + &self.site(*site)
            }
            Statement::ListSet { list, index, item, site } => {
                self.method(&self.element(list), "set", [index, item]) + &self.site(*site)
            }
            Statement::Evaluate(value) => self.expr(value),
            Statement::Break => "break".to_owned(),
            Statement::Continue => "continue".to_owned(),
            Statement::Return(None) => "return".to_owned(),
            Statement::Return(Some(value)) if !matches!(value, Expr::Switch { .. }) => {
                format!("return {}", self.expr(value))
            }
            Statement::Unreachable => "unreachable".to_owned(),
            Statement::CountRound(site) => format!("count round{}", self.site(*site)),
            Statement::Require { condition, failure, site } => {
                format!("require {} else {}{}", self.expr(condition), snake_case(failure), self.site(*site))
            }
            Statement::RequireInvariant { condition, object, site, .. } => {
                format!(
                    "require {} else {}{}",
                    self.expr(condition),
                    self.applied("invariant", [object]),
                    self.site(*site)
                )
            }
            Statement::Earn { slot, amount } => self.applied("earn", [slot, amount]),
            Statement::Observe { slot, value } => self.applied("observe", [slot, value]),
            Statement::NoteWrite { variable, element } => {
                format!("note write to {}[{}]", self.variable(*variable), self.expr(element))
            }
            Statement::Yield(Yield::Activity { event, instance, slot, serial, speed }) => {
                format!(
                    "yield {} at speed {}",
                    self.applied(self.event(*event), [instance, slot, serial]),
                    self.expr(speed)
                )
            }
            Statement::Yield(Yield::Read { source, first, extent }) => {
                format!("yield {extent} of source {source} from {}", self.expr(first))
            }
            Statement::Yield(Yield::Time(time)) => format!("yield {}", self.expr(time)),
            Statement::Schedule { scheduler, command, arguments, site } => {
                self.method(self.variable(*scheduler), &snake_case(command), arguments) + &self.site(*site)
            }
            Statement::Station { station, command } => self.station_command(self.variable(*station), command),
            Statement::Kernel(command) => self.kernel_command(command),
            _ => return None,
        })
    }

    fn collection(&self, collection: &Collection) -> String {
        match collection {
            Collection::Requests { station, owner, which } => {
                self.method(self.variable(*station), &snake_case(which), [owner])
            }
            Collection::FirstInLine { station, owner } => {
                self.method(self.variable(*station), "first_in_line", [owner])
            }
            Collection::Logged(log) => self.log(*log).to_owned(),
            Collection::Drained(log) => self.method(self.log(*log), "drain", []),
            Collection::Readers { table, element } => self.applied(self.structure(*table), [element]),
            Collection::Members(members) => self.structure(*members).to_owned(),
            Collection::Cohorts { cohorts, group, representative } => {
                format!(
                    "{} with {}",
                    self.method(self.structure(*cohorts), "in_group", [group]),
                    self.registers[*representative]
                )
            }
            Collection::CohortMembers { cohorts, cohort } => {
                self.method(self.structure(*cohorts), "members_of", [cohort])
            }
        }
    }

    fn station_command(&self, station: &str, command: &StationCommand) -> String {
        match command {
            StationCommand::Arrive { owner, fields, site } => {
                self.method(station, "arrive", [owner].into_iter().chain(fields)) + &self.site(*site)
            }
            StationCommand::Leave { slot } => self.method(station, "leave", [slot]),
            StationCommand::Shuffle { owner } => self.method(station, "shuffle", [owner]),
            StationCommand::SetClocks { owner, wanted, site } => {
                self.method(station, "set_clocks", [owner, wanted]) + &self.site(*site)
            }
            StationCommand::Start { slot } => self.method(station, "start", [slot]),
            StationCommand::Preempt { slot } => self.method(station, "preempt", [slot]),
            StationCommand::HoldAsOffer { slot } => self.method(station, "hold_as_offer", [slot]),
            StationCommand::RecallOffers { owner } => self.method(station, "recall_offers", [owner]),
        }
    }

    fn kernel_command(&self, command: &KernelCommand) -> String {
        match command {
            KernelCommand::Reset(variable) => format!("reset {}", self.variable(*variable)),
            KernelCommand::Clear(structure) => self.method(self.structure(*structure), "clear", []),
            KernelCommand::ClearLog(log) => self.method(self.log(*log), "clear", []),
            KernelCommand::Log { log, element } => self.method(self.log(*log), "push", [element]),
            KernelCommand::Record { event, instance } => {
                format!("record {}", self.applied(self.event(*event), [instance]))
            }
            KernelCommand::SetMember { members, instance, is_member } => {
                self.method(self.structure(*members), "set", [instance, is_member])
            }
            KernelCommand::SetRate { rates, instance, rate } => {
                self.method(self.structure(*rates), "set", [instance, rate])
            }
            KernelCommand::PlaceInCohort { cohorts, instance, belongs, key, rate } => {
                let place = self.method(self.structure(*cohorts), "place", [instance]);
                format!(
                    "{place} if {} by {} at rate {}",
                    self.expr(belongs),
                    self.applied("key", key),
                    self.expr(rate)
                )
            }
            KernelCommand::SetRacer { racer, rate } => format!("race[{racer}] = {}", self.expr(rate)),
            KernelCommand::SetImmediate { event, is_enabled } => {
                format!("ready[{}] = {}", self.event(*event), self.expr(is_enabled))
            }
            KernelCommand::Clock { clocks, instance, command } => {
                let clocks = self.clocks(*clocks);
                match command {
                    ClockCommand::Schedule { work, is_discrete, arm } => {
                        let discrete = if *is_discrete { ", discrete" } else { "" };
                        format!(
                            "{} from arm {arm}{discrete}",
                            self.method(clocks, "schedule", [instance, work])
                        )
                    }
                    ClockCommand::Run { speed } => self.method(clocks, "run", [instance, speed]),
                    ClockCommand::Stop => self.method(clocks, "stop", [instance]),
                    ClockCommand::Forget => self.method(clocks, "forget", [instance]),
                    ClockCommand::Claim { serial } => self.method(clocks, "claim", [instance, serial]),
                }
            }
            KernelCommand::SetEagerRate { position, rate } => {
                format!("eager_rates[{position}] = {}", self.expr(rate))
            }
            KernelCommand::SetLazyRate { slot, rate } => {
                format!("lazy_rates[{}] = {}", self.expr(slot), self.expr(rate))
            }
            KernelCommand::MarkStale { slot } => self.applied("mark_stale", [slot]),
            KernelCommand::Meet { reward, object, condition } => {
                format!("meet {} of reward {reward}, object {}", snake_case(condition), self.expr(object))
            }
        }
    }
}
