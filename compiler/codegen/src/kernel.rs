//! Calls of stations, and of the kernel and the structures of a fast engine.

use crate::code::Code;
use crate::expressions::Lifetime;
use crate::shapes::NumberType;
use crate::sharing::Field;
use crate::tokens::{debug_form, ident, number, primitive_type};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use raylc_middle::engine::{
    ClockCommand, ClockSet, ClocksId, Collection, Expr, KernelCommand, KernelQuery, LogId, Primitive,
    RegisterId, RequestPart, Requests, Statement, StationCommand, StationQuery, StructureId, VariableId,
    VariableKind,
};

fn call(
    receiver: TokenStream,
    method: &str,
    arguments: impl IntoIterator<Item = TokenStream>,
) -> TokenStream {
    let method = ident(method);
    let arguments = arguments.into_iter();
    quote!(#receiver.#method(#(#arguments),*))
}

impl Code<'_> {
    pub fn structure(&mut self, structure: StructureId) -> TokenStream {
        let name = self.field(Field::Structure(structure));
        quote!(self.#name)
    }

    fn log(&mut self, log: LogId) -> TokenStream {
        let name = self.field(Field::Log(log));
        quote!(self.kernel.run.log.#name)
    }

    pub fn clock_kind(&mut self, clocks: &ClockSet) -> TokenStream {
        let [event, first, stride] =
            [clocks.event.index(), clocks.first, clocks.stride].map(|it| self.index(it));
        let memory = debug_form(clocks.memory);
        let is_detailed = clocks.is_detailed;
        quote!(ClockKind { event: #event, first: #first, stride: #stride, memory: schema::Memory::#memory, is_detailed: #is_detailed })
    }

    fn call_clocks(
        &mut self,
        method: &str,
        clocks: ClocksId,
        instance: &Expr,
        more: &[TokenStream],
    ) -> TokenStream {
        let clocks = match &self.program.fast {
            Some(fast) if self.generator.sharing.is_some() => self.clock_kind(&fast.clocks[clocks]),
            _ => self.names.clocks[clocks].to_token_stream(),
        };
        call(quote!(self.kernel.clocks), method, [clocks, self.expr(instance)].iter().chain(more).cloned())
    }

    pub fn station_query(&mut self, station: VariableId, query: &StationQuery) -> TokenStream {
        if let VariableKind::Clocks { scheduler, set } = self.program.variables[station].kind {
            return self.ask_clocks(scheduler, set, query);
        }
        let station = self.variable(station);
        let (slot, part) = match query {
            StationQuery::Request { slot, part } => (self.expr(slot), part),
            StationQuery::ServedCount { owner } => return call(station, "served_count", [self.expr(owner)]),
            StationQuery::OutranksService { slot } => {
                return call(station, "outranks_service", [self.expr(slot)]);
            }
            StationQuery::FirstRequest { owner } => {
                return call(station, "first_request", [self.expr(owner)]);
            }
        };
        let request = quote!(#station.request(#slot));
        match *part {
            RequestPart::Owner => quote!(i64::from(#request.owner)),
            RequestPart::Field { field, primitive } => {
                let field = number(field);
                let ty = primitive_type(primitive);
                if primitive == Primitive::I64 {
                    quote!(#request.fields[#field])
                } else {
                    quote!(#ty::from_word(#request.fields[#field]))
                }
            }
            RequestPart::Arrived => quote!(#request.arrived),
            RequestPart::Started => quote!(#request.started),
            RequestPart::Serial => quote!(i64::from(#request.serial())),
            RequestPart::IsServed => quote!(#request.is_served()),
            RequestPart::AwaitsStart => quote!(#request.awaits_start()),
        }
    }

    pub fn station_command(&mut self, station: VariableId, command: &StationCommand) -> TokenStream {
        let station = self.variable(station);
        let mut before = quote!();
        let (method, mut arguments) = match command {
            StationCommand::Arrive { owner, fields, site } => {
                let words = self.exprs(fields);
                let mut array = quote!([#(#words),*]);
                // They may use the context, or read the station.
                if !fields.iter().all(Expr::is_atom) {
                    let name = self.temporary("fields");
                    before = quote!(let #name = #array;);
                    array = quote!(#name);
                }
                ("arrive", vec![self.expr(owner), array, self.site(*site)])
            }
            StationCommand::Leave { slot } => ("leave", self.exprs([slot])),
            StationCommand::Shuffle { owner } => ("shuffle", self.exprs([owner])),
            StationCommand::SetClocks { owner, wanted, site } => {
                ("set_clocks", vec![self.expr(owner), self.expr(wanted), self.site(*site)])
            }
            StationCommand::Start { slot } => ("start", self.exprs([slot])),
            StationCommand::Preempt { slot } => ("preempt", self.exprs([slot])),
            StationCommand::HoldAsOffer { slot } => ("hold_as_offer", self.exprs([slot])),
            StationCommand::RecallOffers { owner } => ("recall_offers", self.exprs([owner])),
        };
        if !matches!(command, StationCommand::HoldAsOffer { .. }) {
            arguments.push(if self.is_in_engine() { quote!(&mut self.kernel.run) } else { quote!(cx) });
        }
        let call = call(station, method, arguments);
        quote!(#before #call;)
    }

    pub fn kernel_query(&mut self, query: &KernelQuery) -> TokenStream {
        match query {
            KernelQuery::Size(set) => {
                let set = self.structure(*set);
                quote!(#set.len() as i64)
            }
            KernelQuery::TotalRate(rates) => call(self.structure(*rates), "total", []),
            KernelQuery::GroupCount(cohorts) => call(self.structure(*cohorts), "groups", []),
            KernelQuery::RunningTotal { total, owner, site } => {
                call(self.structure(*total), "total", [self.expr(owner), self.site(*site)])
            }
            KernelQuery::SetTerm { total, owner, term, value } => {
                call(self.structure(*total), "set", self.exprs([owner, term, value]))
            }
            KernelQuery::SetCohortRate { cohorts, cohort, rate } => {
                call(self.structure(*cohorts), "set_rate", self.exprs([cohort, rate]))
            }
            KernelQuery::IsLogEmpty(log) => call(self.log(*log), "is_empty", []),
            KernelQuery::IsWatched { slot, condition } => {
                let condition = debug_form(condition);
                call(
                    quote!(self.kernel.watches),
                    "is_watched",
                    [self.cast(slot, "usize"), quote!(Condition::#condition)],
                )
            }
            KernelQuery::NeedsDraw { clocks, instance } => {
                self.call_clocks("needs_draw", *clocks, instance, &[])
            }
            KernelQuery::DrawnArm { clocks, instance } => {
                let arm = self.call_clocks("arm", *clocks, instance, &[]);
                quote!(i64::from(#arm))
            }
            KernelQuery::UnitExponential => quote!(exponential(&mut self.kernel.run.random)),
            KernelQuery::Draw { distribution, buffer } => {
                let distribution = self.distribution(distribution, Lifetime::Statement);
                let draw = quote!(#distribution.sample(&mut self.kernel.run.random));
                buffer.map_or(draw.clone(), |buffer| call(self.structure(buffer), "take", [quote!(|| #draw)]))
            }
        }
    }

    pub fn kernel_command(&mut self, command: &KernelCommand) -> TokenStream {
        let rewards = quote!(self.kernel.rewards);
        let call = match command {
            KernelCommand::Reset(variable) => {
                let name = self.field(Field::Variable(*variable));
                quote!(self.state.#name.clone_from(&self.start.state.#name))
            }
            KernelCommand::Clear(structure) => call(self.structure(*structure), "clear", []),
            KernelCommand::ClearLog(log) => call(self.log(*log), "clear", []),
            KernelCommand::Log { log, element } => call(self.log(*log), "push", [self.cast(element, "u32")]),
            KernelCommand::Record { event, instance } => {
                let arguments = [
                    quote!(self.kernel.run.now.time),
                    self.number(*event, NumberType::U32),
                    self.cast(instance, "u32"),
                ];
                call(quote!(self.kernel.recent), "record", arguments)
            }
            KernelCommand::SetMember { members, instance, is_member } => {
                call(self.structure(*members), "set", self.exprs([instance, is_member]))
            }
            KernelCommand::SetRate { rates, instance, rate } => {
                call(self.structure(*rates), "set", [self.cast(instance, "usize"), self.expr(rate)])
            }
            KernelCommand::PlaceInCohort { cohorts, instance, belongs, key, rate } => {
                let words = self.exprs(key);
                let mut key = quote!(Some([#(#words),*]));
                if belongs.as_bool() != Some(true) {
                    let belongs = self.expr(belongs);
                    key = quote!(if #belongs { #key } else { None });
                }
                let name = self.temporary("key");
                let rate = self.expr(rate);
                let place = call(
                    self.structure(*cohorts),
                    "place",
                    [self.expr(instance), quote!(#name), quote!(|| #rate)],
                );
                quote!(let #name = #key; #place)
            }
            KernelCommand::SetRacer { racer, rate } => {
                call(quote!(self.kernel.race), "set", [self.index(*racer), self.expr(rate)])
            }
            KernelCommand::SetImmediate { event, is_enabled } => {
                call(quote!(self.kernel.ready), "set_immediate", [self.index(*event), self.expr(is_enabled)])
            }
            KernelCommand::Clock { clocks, instance, command } => {
                self.clock_command(*clocks, instance, command)
            }
            KernelCommand::SetEagerRate { position, rate } => {
                call(rewards, "set_eager", [debug_form(position), self.expr(rate)])
            }
            KernelCommand::SetLazyRate { slot, rate } => call(
                rewards,
                "set_lazy",
                [self.cast(slot, "usize"), self.expr(rate), quote!(&mut self.kernel.run.tally)],
            ),
            KernelCommand::MarkStale { slot } => call(rewards, "mark_stale", [self.cast(slot, "usize")]),
            KernelCommand::Meet { reward, object, condition } => {
                let condition = debug_form(condition);
                call(
                    quote!(self.kernel.watches),
                    "meet",
                    [self.index(*reward), self.expr(object), quote!(Condition::#condition)],
                )
            }
        };
        quote!(#call;)
    }

    fn clock_command(&mut self, clocks: ClocksId, instance: &Expr, command: &ClockCommand) -> TokenStream {
        let now = quote!(self.kernel.run.now);
        let ready = quote!(&mut self.kernel.ready);
        let (method, more) = match command {
            ClockCommand::Schedule { work, is_discrete, arm } => {
                let work = self.expr(work);
                let arm = number(*arm);
                ("schedule", vec![quote!(Draw { work: #work, is_discrete: #is_discrete, arm: #arm }), now])
            }
            ClockCommand::Run { speed } => ("run", vec![self.expr(speed), now, ready]),
            ClockCommand::Stop => ("stop", vec![now, ready]),
            ClockCommand::Forget => ("forget", vec![ready]),
            ClockCommand::Claim { serial } => ("claim", vec![self.cast(serial, "u32"), ready]),
        };
        self.call_clocks(method, clocks, instance, &more)
    }

    /// A method of the engine borrows all of it, so its loops go by position and hold no iterator.
    pub fn for_each(&mut self, item: RegisterId, over: &Collection, body: &[Statement]) -> TokenStream {
        let item = self.bind(item);
        let position = self.temporary("position");
        let mut before = quote!();
        let (heading, binding) = match over {
            Collection::Requests { station, owner, which } => {
                let slots = self.requests(*station, owner, *which);
                if self.is_in_engine() {
                    before = quote!(self.slots.clear(); self.slots.extend(#slots););
                    (quote!(for #position in 0..self.slots.len()), quote!(let #item = self.slots[#position];))
                } else {
                    (quote!(for #item in #slots), quote!())
                }
            }
            Collection::FirstInLine { station, owner } => {
                let first = call(self.variable(*station), "first_in_line", [self.expr(owner)]);
                (quote!(while let Some(#item) = #first), quote!())
            }
            Collection::Logged(log) => {
                let capacity =
                    self.program.fast.as_ref().and_then(|fast| fast.logs[*log].capacity).map(number);
                let log = self.log(*log);
                let next = quote!(let Some(&#item) = #log.get(#position) else { break }; let #item = i64::from(#item););
                (quote!(for #position in (0..#capacity)), next)
            }
            Collection::Drained(log) => {
                let log = self.log(*log);
                (quote!(while let Some(#item) = #log.pop().map(i64::from)), quote!())
            }
            Collection::Readers { table, element } => {
                let table = self.structure(*table);
                let element = self.expr(element);
                (quote!(for #position in #table.of(#element)), quote!(let #item = #table.reader(#position);))
            }
            Collection::Members(members) => {
                let members = self.structure(*members);
                (quote!(for #position in 0..#members.len()), quote!(let #item = #members.member(#position);))
            }
            Collection::Cohorts { cohorts, group, representative } => {
                let next = call(self.structure(*cohorts), "in_group", [self.expr(group), quote!(#position)]);
                let representative = self.bind(*representative);
                (
                    quote!(for #position in (0..)),
                    quote!(let Some((#item, #representative)) = #next else { break };),
                )
            }
            Collection::CohortMembers { cohorts, cohort } => {
                let next =
                    call(self.structure(*cohorts), "member_of", [self.expr(cohort), quote!(#position)]);
                (quote!(for #position in (0..)), quote!(let Some(#item) = #next else { break };))
            }
        };
        let body = self.loop_body(body);
        quote!(#before #heading { #binding #body })
    }

    fn requests(&mut self, station: VariableId, owner: &Expr, which: Requests) -> TokenStream {
        if let VariableKind::Clocks { scheduler, set } = self.program.variables[station].kind {
            return call(call(self.variable(scheduler), "clock_slots", [self.index(set)]), "into_iter", []);
        }
        let station = self.variable(station);
        let owner = self.expr(owner);
        match which {
            Requests::Served => quote!(#station.served(#owner)),
            Requests::Waiting => quote!(#station.waiting(#owner)),
            Requests::ServedThenWaiting => quote!(#station.served(#owner).chain(#station.waiting(#owner))),
            Requests::ServedThenInterrupted => {
                quote!(#station.served(#owner).chain(#station.interrupted(#owner)))
            }
        }
    }
}
