//! How a station gives its servers their requests, and how fast it serves them.

use super::builder::{Builder, Heading};
use super::translator::Translator;
use crate::engine::{
    Block, Collection, Environment, Expr, FunctionId, Inlining, Intrinsic, Output, Primitive, RequestPart,
    Requests, Statement, StationCommand, StationQuery,
};
use crate::flat::{Event, Flat, Station, StationId};
use raylc_core::schema::EventKind;
use raylc_front::model::{self, BinaryOp, Op, TiVec, Value};

/// Each takes the object whose requests it is about.
#[derive(Clone, Copy)]
pub(super) struct StationFunctions {
    /// Starts every request that can start.
    pub start: FunctionId,
    /// Under processor sharing, the speed of each request that runs.
    pub speed: Option<FunctionId>,
}

pub(super) type AllStationFunctions = TiVec<StationId, StationFunctions>;

/// The requests of an object whose patience may run.
pub(super) fn impatient(flat: &Flat, station: &Station) -> Requests {
    if flat.offer_test(station).is_some() { Requests::ServedThenWaiting } else { Requests::Waiting }
}

impl<'a> Translator<'a> {
    /// Reuses those of the model's own stations, where counting has left their clauses as they were.
    pub fn station_functions(
        &mut self,
        flat: &Flat,
        own: Option<(&Flat, &AllStationFunctions)>,
    ) -> AllStationFunctions {
        let is_unchanged = |own: &Flat, id: StationId| {
            let service = flat.stations[id].service;
            own.stations[id].servers == flat.stations[id].servers
                && own.events[service].expressions().eq(flat.events[service].expressions())
        };
        let functions = flat.stations.iter_enumerated().map(|(id, station)| match own {
            Some((own, functions)) if is_unchanged(own, id) => functions[id],
            _ => StationFunctions { start: self.start(flat, station), speed: self.speed(flat, station) },
        });
        functions.collect()
    }

    fn start(&mut self, flat: &Flat, station: &Station) -> FunctionId {
        let service = &flat.events[station.service];
        let heading =
            Heading::new(self.name_for("start", service), Environment::CHANGES, Inlining::Preferred);
        self.add(heading, |builder| {
            let owner = builder.local_parameter(station.owner);
            let mut block = Block::new();
            if flat.is_of_processes(station) {
                return block;
            } else if service.kind == EventKind::Event {
                let wanted = builder.servers(station, &mut block);
                block.push(
                    StationCommand::SetClocks { owner, wanted, site: builder.site(service.span) }
                        .to(station.variable),
                );
                return block;
            }
            let offer_test = flat.offer_test(station);
            if offer_test.is_some() {
                block.push(StationCommand::RecallOffers { owner: owner.clone() }.to(station.variable));
            }
            let line = Collection::FirstInLine { station: station.variable, owner: owner.clone() };
            block.push(builder.for_each("slot", line, |builder, slot| {
                builder.alias(service.instance, &slot);
                builder.start_or_stop(station, service, offer_test.as_ref(), owner, slot)
            }));
            block
        })
    }

    fn speed(&mut self, flat: &Flat, station: &Station) -> Option<FunctionId> {
        let servers = station.servers.as_ref().filter(|_| station.is_processor_sharing)?;
        let service = &flat.events[station.service];
        let is_field =
            |node: &model::Expr| matches!(node.op, Op::Request { part: model::RequestPart::Field(_), .. });
        let heading = Heading::new(self.name_for("speed", service), Environment::READS, Inlining::Preferred);
        Some(self.add(heading.giving(Output::Scalar(Primitive::F64)), |builder| {
            let owner = builder.local_parameter(station.owner);
            let mut block = Block::new();
            let running = if service.guard.iter().any(|part| part.any(&is_field)) {
                builder.count_enabled(station, service, owner, &mut block)
            } else {
                StationQuery::ServedCount { owner }.of(station.variable)
            };
            let share = builder.expr(servers).into_double().binary(BinaryOp::Divide, running.into_double());
            let speed =
                Expr::Intrinsic { function: Intrinsic::Min, arguments: vec![Expr::double(1.0), share] };
            block.push(Statement::Return(Some(speed)));
            block
        }))
    }
}

impl Builder<'_, '_> {
    /// How many requests may be in service. Under processor sharing that is all of them, or none.
    fn servers(&mut self, station: &Station, block: &mut Block) -> Expr {
        let unlimited = Expr::Literal(Value::Int(i64::MAX));
        let servers = match station.servers.as_ref().map(|servers| self.expr(servers)) {
            None => unlimited,
            Some(servers) if !station.is_processor_sharing => servers,
            Some(Expr::Literal(servers)) if servers.word() > 0 => unlimited,
            Some(servers) => servers.binary(BinaryOp::Greater, Expr::int(0)).choose(unlimited, Expr::int(0)),
        };
        self.atom("servers", Primitive::I64, servers, block)
    }

    /// Starts the request that is first in line, or else leaves the loop.
    fn start_or_stop(
        &mut self,
        station: &Station,
        service: &Event,
        offer_test: Option<&model::Expr>,
        owner: Expr,
        slot: Expr,
    ) -> Block {
        let requests = station.variable;
        let mut block = Block::new();
        let servers = self.servers(station, &mut block);
        let busy =
            self.atom("busy", Primitive::I64, StationQuery::ServedCount { owner }.of(requests), &mut block);
        let mut preempts = Expr::bool(false);
        if station.is_preemptive {
            // Above a number of servers that has fallen, nothing new starts, not even in another's place.
            let is_full = busy.clone().binary(BinaryOp::Equal, servers.clone());
            let has_any = busy.clone().binary(BinaryOp::Greater, Expr::int(0));
            let outranks = StationQuery::OutranksService { slot: slot.clone() }.of(requests);
            preempts = self.atom("preempts", Primitive::Bool, is_full.and(has_any).and(outranks), &mut block);
        }
        let gets_server = busy.binary(BinaryOp::Less, servers).binary(BinaryOp::Or, preempts.clone());
        block.push(Statement::when(gets_server.and(self.all(&service.guard)).negated(), [Statement::Break]));
        let is_offer = offer_test.map_or(Expr::bool(false), |is_zero| {
            Expr::request(requests, &slot, RequestPart::AwaitsStart).and(self.expr(is_zero))
        });
        let is_offer = self.atom("is_offer", Primitive::Bool, is_offer, &mut block);
        let preempt = StationCommand::Preempt { slot: slot.clone() }.to(requests);
        let start = StationCommand::Start { slot: slot.clone() }.to(requests);
        block.push(Statement::branch(preempts, vec![preempt], vec![start]));
        block.push(Statement::when(is_offer, [StationCommand::HoldAsOffer { slot }.to(requests)]));
        block
    }

    /// The number of an object's requests in service whose precondition holds.
    fn count_enabled(&mut self, station: &Station, service: &Event, owner: Expr, block: &mut Block) -> Expr {
        let count = self.counter("running");
        block.push(Statement::Let { register: count, value: Expr::int(0) });
        let served = Collection::Requests { station: station.variable, owner, which: Requests::Served };
        block.push(self.for_each("slot", served, |builder, slot| {
            let is_enabled = builder.with(service.instance, &slot, |builder| builder.all(&service.guard));
            let one_more = Expr::Register(count).binary(BinaryOp::Add, Expr::int(1));
            vec![Statement::when(is_enabled, [Statement::Set { register: count, value: one_more }])]
        }));
        Expr::Register(count)
    }
}
