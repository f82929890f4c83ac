//! Calls of stations.

use super::compiler::{Compiler, site};
use super::value::Value;
use crate::frame::{Host, Steps};
use crate::station::Station;
use crate::word::Scalar;
use raylc_middle::engine::{Expr, RequestPart, StationCommand, StationQuery, VariableId, VariableKind};
use smallvec::SmallVec;

impl Compiler<'_> {
    fn ask_station<T: Scalar>(
        &mut self,
        station: VariableId,
        argument: &Expr,
        ask: impl Fn(&Station, i64) -> T + Send + Sync + 'static,
    ) -> Value {
        let station = self.inputs.placement.first[station];
        let argument = self.operand(argument);
        Value::computed(move |frame| {
            let argument = argument.word(frame);
            ask(&frame.stations[station], argument)
        })
    }

    pub fn station_query(&mut self, id: VariableId, query: &StationQuery) -> Value {
        if let VariableKind::Clocks { set, .. } = self.inputs.program.variables[id].kind {
            return self.ask_clocks(set, query);
        }
        match query {
            StationQuery::Request { slot, part } => self.request_part(id, slot, *part),
            StationQuery::ServedCount { owner } => {
                self.ask_station(id, owner, |station, owner| station.requests.served_count(owner))
            }
            StationQuery::OutranksService { slot } => {
                self.ask_station(id, slot, |station, slot| station.requests.outranks_service(slot))
            }
            StationQuery::FirstRequest { owner } => {
                self.ask_station(id, owner, |station, owner| station.requests.first_request(owner))
            }
        }
    }

    fn request_part(&mut self, id: VariableId, slot: &Expr, part: RequestPart) -> Value {
        match part {
            RequestPart::Field { field, primitive } => {
                self.ask_station(id, slot, move |station, slot| station.field(slot, field)).typed(primitive)
            }
            RequestPart::Owner => {
                self.ask_station(id, slot, |station, slot| i64::from(station.requests.request(slot).owner))
            }
            RequestPart::Arrived => {
                self.ask_station(id, slot, |station, slot| station.requests.request(slot).arrived)
            }
            RequestPart::Started => {
                self.ask_station(id, slot, |station, slot| station.requests.request(slot).started)
            }
            RequestPart::Serial => {
                self.ask_station(id, slot, |station, slot| i64::from(station.requests.request(slot).serial()))
            }
            RequestPart::IsServed => {
                self.ask_station(id, slot, |station, slot| station.requests.request(slot).is_served())
            }
            RequestPart::AwaitsStart => {
                self.ask_station(id, slot, |station, slot| station.requests.request(slot).awaits_start())
            }
        }
    }

    fn change_station<const N: usize>(
        &mut self,
        station: VariableId,
        arguments: [&Expr; N],
        steps: &mut Steps,
        change: impl Fn(&mut Station, [i64; N], &mut Host) + Send + Sync + 'static,
    ) {
        let station = self.inputs.placement.first[station];
        let arguments = arguments.map(|argument| self.operand(argument));
        steps.action(move |frame| {
            let arguments = frame.words_of(&arguments);
            change(&mut frame.stations[station], arguments, &mut frame.host);
        });
    }

    pub fn station_command(&mut self, id: VariableId, command: &StationCommand, steps: &mut Steps) {
        match command {
            &StationCommand::Arrive { ref owner, ref fields, site: at } => {
                let station = self.inputs.placement.first[id];
                let fields = self.operands(fields);
                let owner = self.operand(owner);
                steps.action(move |frame| {
                    let mut words = SmallVec::<[i64; 8]>::new();
                    for field in &fields {
                        words.push(field.word(frame));
                    }
                    let owner = owner.word(frame);
                    frame.stations[station].arrive(owner, &words, site(at), &mut frame.host);
                });
            }
            StationCommand::Leave { slot } => {
                self.change_station(id, [slot], steps, |station, [slot], host| {
                    station.requests.leave(slot, host)
                });
            }
            StationCommand::Shuffle { owner } => {
                self.change_station(id, [owner], steps, |station, [owner], host| {
                    station.requests.shuffle(owner, host)
                });
            }
            &StationCommand::SetClocks { ref owner, ref wanted, site: at } => {
                self.change_station(id, [owner, wanted], steps, move |station, [owner, wanted], host| {
                    station.requests.set_clocks(owner, wanted, site(at), host);
                });
            }
            StationCommand::Start { slot } => {
                self.change_station(id, [slot], steps, |station, [slot], host| {
                    station.requests.start(slot, host)
                });
            }
            StationCommand::Preempt { slot } => {
                self.change_station(id, [slot], steps, |station, [slot], host| {
                    station.requests.preempt(slot, host)
                });
            }
            StationCommand::HoldAsOffer { slot } => {
                self.change_station(id, [slot], steps, |station, [slot], _| {
                    station.requests.hold_as_offer(slot)
                });
            }
            StationCommand::RecallOffers { owner } => {
                self.change_station(id, [owner], steps, |station, [owner], host| {
                    station.requests.recall_offers(owner, host);
                })
            }
        }
    }
}
