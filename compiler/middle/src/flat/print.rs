//! The flat model as text, for `raylc build --emit flat`.

use super::{Event, Flat, Station};
use crate::listing::{Listing, commas, literal, snake_case, symbol};
use raylc_core::schema::Timing;
use raylc_front::model::{
    Confidence, Expr, Family, IndexRange, LocalId, Op, Position, RequestPart, Reward, RoutineId, Statement,
    StatementKind, UnaryOp, VariableId, VariableKind,
};

impl Flat {
    pub fn to_text(&self) -> String {
        let mut listing = Listing::default();
        listing.line(format_args!("model {}", self.model.name));
        listing.blank_line();
        for variable in self.model.variables.keys() {
            listing.line(self.declaration(variable));
        }
        for event in &self.events {
            self.print_event(event, &mut listing);
        }
        for station in &self.stations {
            self.print_station(station, &mut listing);
        }
        for invariant in &self.model.invariants {
            listing.blank_line();
            let objects = invariant.class.map(|class| format!(" of each {}", self.model.classes[class].name));
            listing.line(format_args!(
                "invariant{}: {}",
                objects.unwrap_or_default(),
                self.text(&invariant.condition)
            ));
        }
        for reward in &self.model.rewards {
            self.print_reward(reward, &mut listing);
        }
        for routine in self.calls.reachable(self.running_routines().into_iter().chain([self.start])) {
            self.print_routine(routine, &mut listing);
        }
        listing.into_text()
    }

    fn variable_name(&self, id: VariableId) -> String {
        let variable = &self.model.variables[id];
        let name = match variable.kind {
            VariableKind::QueueLength(_) => format!("{}#", variable.name),
            VariableKind::QueuedArgument(event) => format!("{}.{}", self.events[event].name, variable.name),
            _ => variable.name.clone(),
        };
        self.model.qualified(variable.class, &name)
    }

    fn routine_name(&self, id: RoutineId) -> String {
        let routine = &self.model.routines[id];
        self.model.qualified(routine.class, &routine.name)
    }

    fn local_name(&self, local: LocalId) -> &str {
        &self.model.locals[local].name
    }

    fn declaration(&self, id: VariableId) -> String {
        let variable = &self.model.variables[id];
        let name = format!("{}[{}]", self.variable_name(id), self.model.length_of(id));
        let ty = self.model.type_name(variable.storage.ty);
        let ty = if variable.storage.is_list { format!("list<{ty}>") } else { ty.to_owned() };
        match &variable.kind {
            VariableKind::Table(values) => {
                format!("const {name}: {ty} = {{{}}}", commas(values.iter().copied().map(literal)))
            }
            VariableKind::Param => format!("param {name}: {ty}"),
            VariableKind::Shared => format!("fixed {name}: address"),
            VariableKind::Requests(_) => format!("state {name}: requests"),
            _ if self.is_fixed[id] => format!("fixed {name}: {ty}"),
            _ => format!("state {name}: {ty}"),
        }
    }

    fn print_clauses(&self, clauses: &[(&str, &Option<Expr>)], listing: &mut Listing) {
        for (name, clause) in clauses {
            if let Some(clause) = clause {
                listing.line(format_args!("{name} {}", self.text(clause)));
            }
        }
    }

    fn print_event(&self, event: &Event, listing: &mut Listing) {
        let instance = self.local_name(event.instance);
        let instances =
            if event.station.is_some() { "each request".to_owned() } else { format!("0..{}", event.count) };
        listing.blank_line();
        listing.section(
            format_args!(
                "{} event {}({instance} in {instances})",
                snake_case(event.timing),
                self.event_name(event)
            ),
            |listing| {
                for part in &event.guard {
                    listing.line(format_args!("guard {}", self.text(part)));
                }
                let clauses = [
                    ("delay", &event.delay),
                    ("isdelay", &event.biased_delay),
                    ("priority", &event.priority),
                    ("weight", &event.weight),
                    ("reactivation", &event.reactivation),
                ];
                self.print_clauses(&clauses, listing);
                if event.timing == Timing::General {
                    listing.line(format_args!("memory {}", snake_case(event.memory)));
                }
                if event.is_urgent {
                    listing.line("urgent");
                }
                listing.line(format_args!("action {}({instance})", self.routine_name(event.action)));
            },
        );
    }

    fn print_station(&self, station: &Station, listing: &mut Listing) {
        let owners =
            format!("{} in 0..{}", self.local_name(station.owner), self.events[station.service].count);
        listing.blank_line();
        listing.section(
            format_args!("station {}({owners})", self.variable_name(station.variable)),
            |listing| {
                let order = if station.is_processor_sharing {
                    "sharing".to_owned()
                } else {
                    snake_case(station.discipline)
                };
                listing.line(format_args!(
                    "order {order}{}",
                    if station.is_preemptive { ", preemptive" } else { "" }
                ));
                let servers =
                    station.servers.as_ref().map_or("infinite".to_owned(), |servers| self.text(servers));
                listing.line(format_args!("servers {servers}"));
                for field in &station.fields {
                    listing.line(format_args!("field {}: {}", field.name, self.model.type_name(field.ty)));
                }
            },
        );
    }

    fn print_reward(&self, reward: &Reward, listing: &mut Listing) {
        let name = self.model.qualified(reward.class, &reward.name);
        listing.blank_line();
        listing.section(format_args!("{} reward {name}", snake_case(reward.kind)), |listing| {
            if !reward.times.is_empty() {
                listing.line(format_args!("times {}", self.texts(&reward.times)));
            }
            let clauses = [
                ("goal", &reward.goal),
                ("stop", &reward.stop),
                ("rate", &reward.rate),
                ("importance", &reward.importance),
            ];
            self.print_clauses(&clauses, listing);
            if reward.is_infinite_if_missed {
                listing.line("infinite if missed");
            }
            if !reward.quantiles.is_empty() {
                listing.line(format_args!("quantiles {}", commas(&reward.quantiles)));
            }
            if let Some(Confidence { level, precision }) = reward.confidence {
                listing.line(format_args!("confidence {level}, {precision}"));
            }
            for trigger in &reward.triggers {
                listing.line(format_args!(
                    "{} {}",
                    snake_case(trigger.kind),
                    self.routine_name(trigger.routine)
                ));
            }
        });
    }

    fn print_routine(&self, id: RoutineId, listing: &mut Listing) {
        let routine = &self.model.routines[id];
        let parameters = commas(routine.parameters.iter().map(|&local| self.local_name(local)));
        let result = routine.result.map(|ty| format!(" -> {}", self.model.type_name(ty))).unwrap_or_default();
        listing.blank_line();
        self.print_block(
            format!("routine {}({parameters}){result}", self.routine_name(id)),
            &routine.body,
            listing,
        );
    }

    fn print_block(&self, heading: String, block: &[Statement], listing: &mut Listing) {
        listing.section(heading, |listing| {
            for statement in block {
                self.print_statement(statement, listing);
            }
        });
    }

    fn print_statement(&self, statement: &Statement, listing: &mut Listing) {
        let operands = || self.texts(statement.operands());
        let line = match &statement.kind {
            StatementKind::If { condition, then, otherwise } => {
                self.print_block(format!("if {}", self.text(condition)), then, listing);
                if !otherwise.is_empty() {
                    self.print_block("else".to_owned(), otherwise, listing);
                }
                return;
            }
            StatementKind::While { condition, body, step } => {
                self.print_block(format!("while {}", self.text(condition)), body, listing);
                if !step.is_empty() {
                    self.print_block("after each round".to_owned(), step, listing);
                }
                return;
            }
            StatementKind::For { range, body } => {
                return self.print_block(format!("for {}", self.range(range)), body, listing);
            }
            StatementKind::Case { probabilities, arms } => {
                return listing.section("case", |listing| {
                    for (number, arm) in arms.iter().enumerate() {
                        self.print_block(
                            probabilities.get(number).map_or("else".to_owned(), |chance| self.text(chance)),
                            arm,
                            listing,
                        );
                    }
                });
            }
            StatementKind::Scope(body) => return self.print_block("do".to_owned(), body, listing),
            StatementKind::Declare { local, value: None } => format!("let {}", self.local_name(*local)),
            StatementKind::Declare { local, .. } => {
                format!("let {} = {}", self.local_name(*local), operands())
            }
            StatementKind::Assign { target, value } => {
                format!("{} = {}", self.text(target), self.text(value))
            }
            StatementKind::Evaluate(_) => operands(),
            StatementKind::Insert { list, item, index: None } => {
                format!("{}.push({})", self.text(list), self.text(item))
            }
            StatementKind::Insert { list, item, index: Some(index) } => {
                format!("{}.insert({})", self.text(list), self.texts([index, item]))
            }
            StatementKind::Break => "break".to_owned(),
            StatementKind::Continue => "continue".to_owned(),
            StatementKind::Return(None) => "return".to_owned(),
            StatementKind::Return(_) => format!("return {}", operands()),
            StatementKind::Earn { reward, .. } => {
                format!("earn {}({})", self.model.rewards[*reward].name, operands())
            }
            StatementKind::Require { failure, .. } => {
                format!("require {} else {}", operands(), snake_case(failure))
            }
            StatementKind::Arrive { station, .. } => {
                format!("{}.arrive({})", self.variable_name(*station), operands())
            }
            StatementKind::Leave { station, .. } => {
                format!("{}.leave({})", self.variable_name(*station), operands())
            }
            StatementKind::Schedule { command, .. } => {
                format!("processes.{}({})", snake_case(command), operands())
            }
            StatementKind::Delay { .. }
            | StatementKind::Await(_)
            | StatementKind::Join { .. }
            | StatementKind::Seize(_)
            | StatementKind::Release(_)
            | StatementKind::With { .. }
            | StatementKind::Within { .. }
            | StatementKind::Unless { .. } => unreachable!("lowering makes a process a state machine"),
            StatementKind::Shuffle { station, .. } => {
                format!("{}.shuffle({})", self.variable_name(*station), operands())
            }
            StatementKind::Request { .. } => unreachable!("lowering makes a request a call"),
        };
        listing.line(line);
    }

    fn range(&self, range: &IndexRange) -> String {
        format!(
            "{} in {}..{}",
            self.local_name(range.index),
            self.operand(&range.from),
            self.operand(&range.to)
        )
    }

    fn texts<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> String {
        commas(exprs.into_iter().map(|expr| self.text(expr)))
    }

    fn operand(&self, expr: &Expr) -> String {
        match expr.op {
            Op::Unary { operator: UnaryOp::Negate, .. }
            | Op::Binary { .. }
            | Op::Conditional { .. }
            | Op::Offset { .. } => {
                format!("({})", self.text(expr))
            }
            _ => self.text(expr),
        }
    }

    fn text(&self, expr: &Expr) -> String {
        let applied = |function: &str| format!("{function}({})", self.texts(expr.operands()));
        match &expr.op {
            Op::Literal(value) => literal(*value),
            Op::Local(local) | Op::WholeLocal(local) => self.local_name(*local).to_owned(),
            Op::Element { variable, offset } => {
                format!("{}[{}]", self.variable_name(*variable), self.text(offset))
            }
            Op::LocalElement { local, offset } => {
                format!("{}[{}]", self.local_name(*local), self.text(offset))
            }
            Op::Unary { operator: UnaryOp::Not, operand } => format!("!{}", self.operand(operand)),
            Op::Unary { operator: UnaryOp::Complement, operand } => format!("~{}", self.operand(operand)),
            Op::Unary { operand, .. } => format!("-{}", self.operand(operand)),
            Op::Binary { operator, left, right } => {
                format!("{} {} {}", self.operand(left), symbol(*operator), self.operand(right))
            }
            Op::Conditional { condition, then, otherwise } => {
                format!("{} ? {} : {}", self.operand(condition), self.operand(then), self.operand(otherwise))
            }
            Op::Offset { row, stride, column } => {
                format!("{} * {stride} + {}", self.operand(row), self.operand(column))
            }
            Op::Math { function, .. } => applied(&snake_case(function)),
            Op::ToDouble(_) | Op::ToInteger(_) | Op::Narrow(_) => applied(self.model.type_name(expr.ty)),
            Op::Upcast { object, first } => format!("upcast({}, {first})", self.text(object)),
            Op::Index { index, from, len } => {
                format!("index({}, {from}..{})", self.text(index), i128::from(*from) + *len as i128)
            }
            Op::NotNull(_) => applied("not_null"),
            Op::NotNegative { .. } => applied("not_negative"),
            Op::Bound { .. } => applied("bound"),
            Op::Call { routine, .. } => applied(&self.routine_name(*routine)),
            Op::Aggregate { kind, range, term } => {
                format!("{}({}, {})", snake_case(kind), self.range(range), self.text(term))
            }
            Op::CancellingSum { .. } => applied("cancelling_sum"),
            Op::Now => "now".to_owned(),
            Op::Timestamp => "timestamp".to_owned(),
            Op::Distribution { family: Family::Empirical(Some(sample)), .. } => {
                format!("Empirical({} values)", self.model.samples[*sample].len())
            }
            Op::Distribution { family, .. } => applied(&format!("{family:?}")),
            Op::Sample(_) => applied("sample"),
            Op::Array(elements) => format!("{{{}}}", self.texts(elements)),
            Op::List(_) => applied("list"),
            Op::Length { list } => format!("{}.size()", self.text(list)),
            Op::Item { list, index } => format!("{}[{}]", self.text(list), self.text(index)),
            Op::Take { list, position: Position::Front } => format!("{}.popFront()", self.text(list)),
            Op::Take { list, position: Position::Back } => format!("{}.popBack()", self.text(list)),
            Op::Take { list, position: Position::At(index) } => {
                format!("{}.remove({})", self.text(list), self.text(index))
            }
            Op::Setting { .. } => applied("setting_or"),
            Op::Request { station, slot, part } => {
                let at_station = self.stations.iter().find(|each| each.variable == *station);
                let part = match (part, at_station) {
                    (RequestPart::Field(field), Some(station)) => station.fields[*field].name.clone(),
                    _ => snake_case(part),
                };
                format!("{}.request({}).{part}", self.variable_name(*station), self.text(slot))
            }
            Op::Scheduler { query, .. } => applied(&format!("processes.{}", snake_case(query))),
            Op::Served { station, .. } => applied(&format!("{}.served", self.variable_name(*station))),
            Op::Saved { local, .. } => applied(&format!("saved_{}", self.local_name(*local))),
            Op::RunningTotal { total, .. } => applied(&format!("total_{}", total.index())),
            Op::SharedElement { .. }
            | Op::Address { .. }
            | Op::Object { .. }
            | Op::QueueLength { .. }
            | Op::Resource { .. }
            | Op::Record(_)
            | Op::Field { .. }
            | Op::Let { .. } => {
                unreachable!("lowering removes {:?}", expr.op)
            }
        }
    }
}
