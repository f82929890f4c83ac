//! A method for each check, which works it out again for one instance.

use super::super::names::ident;
use super::super::{number, variant};
use super::Engine;
use proc_macro2::TokenStream;
use quote::quote;
use raylc_core::schema::EventKind;
use raylc_front::model::{Memory, RewardId};
use raylc_middle::analyse::{Check, Method, Source, Store, Subject};

impl Engine<'_> {
    pub(super) fn checks(&self) -> TokenStream {
        let checks = self.plan.checks.iter().map(|check| self.check(check));
        let requests =
            self.events().filter(|(_, event)| event.station.is_some()).map(|(id, _)| self.check_request(id));
        checks.chain(requests).collect()
    }

    fn check(&self, check: &Check) -> TokenStream {
        let (flat, instance) = (&self.plan.flat, &self.emitter.names.locals[check.instance]);
        let value = || check.value.as_ref().map(|value| self.code.expr(value));
        let body = match check.subject {
            Subject::Term(running) => {
                let (total, value, width) =
                    (ident(&format!("total_{running}")), value(), number(self.plan.running[running].width));
                let owner = if self.plan.running[running].owners == 1 {
                    quote!(0i64)
                } else {
                    quote!((#instance / #width))
                };
                let notice = self
                    .plan
                    .logs
                    .contains_key(&Source::Running(running))
                    .then(|| quote!(self.kernel.run.log.#total.push(#owner as u32);));
                quote!(let term_ = #value; if self.#total.set(#owner, #instance, term_) { #notice })
            }
            Subject::Invariant(invariant) => check
                .value
                .iter()
                .map(|holds| self.code.invariant(&flat.model.invariants[invariant], holds, quote!(#instance)))
                .collect(),
            Subject::Settle(station) => {
                let settle = self.name("settle", flat.stations[station].service);
                quote!(#settle(#instance, &mut self.state, &self.start.fixed, &mut self.kernel.run);)
            }
            Subject::Moved(station) => {
                let station = &flat.stations[station];
                let (moved, checks) = (
                    self.name("moved", station.service),
                    [station.service]
                        .into_iter()
                        .chain(station.abandonment)
                        .map(|event| self.name("request", event)),
                );
                quote!(while let Some(slot_) = self.kernel.run.log.#moved.pop() { #(self.#checks(slot_.into());)* })
            }
            Subject::Event(event) if flat.events[event].station.is_some() => {
                self.check_requests(event, quote!(#instance))
            }
            Subject::Event(event) => self.check_instance(event),
            Subject::Cohorts(event) => return self.check_cohorts(event),
            Subject::Total(event) => self.total(event),
            Subject::Reactivation(event) => self.reactivate(event),
            Subject::Rate(reward) => return self.check_rate(reward, check),
            Subject::Goal(reward) | Subject::Stop(reward) => {
                let (condition, holds) =
                    (check.subject.condition().map(|(_, condition)| variant(condition)), value());
                let (first, reward) = (number(flat.first_slot(reward)), number(reward));
                quote! {
                    if self.kernel.watches.is_watched(#first + #instance as usize, Condition::#condition) && #holds {
                        self.kernel.watches.meet(#reward, #instance, Condition::#condition);
                    }
                }
            }
        };
        let (name, hot) = (self.check_name(check.subject), &self.hot);
        quote!(#hot fn #name(&mut self, #instance: i64) { #body })
    }

    fn check_rate(&self, reward: RewardId, check: &Check) -> TokenStream {
        let (name, object, hot) =
            (self.check_name(check.subject), &self.emitter.names.locals[check.instance], &self.hot);
        let (rate, first) = (
            check.value.as_ref().map(|rate| self.code.expr(rate)),
            number(self.plan.flat.first_slot(reward)),
        );
        let update = match self.plan.eager.iter().position(|&eager| eager == reward).map(number) {
            Some(position) => quote!(let rate_ = #rate; self.kernel.ledger.set_eager(#position, rate_);),
            None => {
                quote!(let rate_ = #rate; self.kernel.ledger.set_lazy(#first + #object as usize, rate_, &mut self.kernel.run.tally);)
            }
        };
        if !self.plan.defers(reward) {
            return quote!(#hot fn #name(&mut self, #object: i64) { #update });
        }
        let later = ident(&format!("update_{}", self.emitter.names.rewards[reward]));
        quote! {
            #hot fn #name(&mut self, #object: i64) { self.kernel.ledger.mark_stale(#first + #object as usize); }
            fn #later(&mut self, #object: i64) { #update }
        }
    }

    /// The event's rate where `holds`, and otherwise 0. An event that has no rate counts as 1.
    fn rate_if(&self, event: usize, holds: TokenStream, factor: Option<TokenStream>) -> TokenStream {
        let rate = self.plan.schedules[event].rate.as_ref().zip(self.plan.flat.events[event].delay.as_ref());
        let (rate, factor) =
            (rate.map_or(quote!(1.0), |(rate, whole)| self.code.rate(rate, whole)), factor.into_iter());
        quote!(if #holds { #(#factor *)* #rate } else { 0.0 })
    }

    /// Records whether an instance or a request is enabled. `speed` is that of a request that shares.
    fn record(&self, event: usize, holds: TokenStream, speed: Option<TokenStream>) -> TokenStream {
        let (schedule, enabled, instance) =
            (&self.plan.schedules[event], self.name("enabled", event), self.instance(event));
        match (schedule.method, &schedule.store) {
            (Method::Clock { .. }, _) => self.set_clock(event, holds, speed),
            (_, Store::Members) => quote!(let holds_ = #holds; self.#enabled.set(#instance, holds_);),
            (Method::Immediate, _) => {
                let event = number(event);
                quote!(let holds_ = #holds; self.kernel.ready.set_immediate(#event, holds_);)
            }
            (Method::Race(racer), store) => {
                let (rate, racer) = (self.rate_if(event, holds, speed), number(racer));
                let set = if *store == Store::None {
                    quote!(self.kernel.race.set(#racer, rate_))
                } else {
                    quote!(self.#enabled.set(#instance as usize, rate_))
                };
                quote!(let rate_ = #rate; #set;)
            }
        }
    }

    fn check_instance(&self, event: usize) -> TokenStream {
        let (schedule, own) = (&self.plan.schedules[event], self.code.all(&self.plan.schedules[event].own));
        let Store::Cohorts(key) = &schedule.store else { return self.record(event, own, None) };
        let (enabled, instance, key) =
            (self.name("enabled", event), self.instance(event), key.iter().map(|part| self.code.word(part)));
        let (rate, shared) =
            (self.rate_if(event, self.code.all(&schedule.shared), None), self.code.all(&schedule.shared));
        let clock = matches!(schedule.method, Method::Clock { .. })
            .then(|| self.set_clock(event, quote!(key_.is_some() && #shared), None));
        quote! {
            let key_ = if #own { Some([#(#key),*]) } else { None };
            self.#enabled.place(#instance, key_, || #rate);
            #clock
        }
    }

    fn check_cohorts(&self, event: usize) -> TokenStream {
        let (schedule, enabled, instance) =
            (&self.plan.schedules[event], self.name("enabled", event), self.instance(event));
        let (name, rate) = (
            self.check_name(Subject::Cohorts(event)),
            self.rate_if(event, self.code.all(&schedule.shared), None),
        );
        let clocks = matches!(schedule.method, Method::Clock { .. }).then(|| {
            let set_clock = self.set_clock(event, quote!(rate_ > 0.0), None);
            quote!(for member_ in (0..) { let Some(#instance) = self.#enabled.member_of(cohort_, member_) else { break }; #set_clock })
        });
        quote! {
            #[inline]
            fn #name(&mut self, home_: i64) {
                for position_ in (0..) {
                    let Some((cohort_, #instance)) = self.#enabled.at_home(home_, position_) else { break };
                    let rate_ = #rate;
                    if self.#enabled.set_rate(cohort_, rate_) { #clocks }
                }
            }
        }
    }

    fn total(&self, event: usize) -> TokenStream {
        let (schedule, enabled) = (&self.plan.schedules[event], self.name("enabled", event));
        let is_gated = !matches!(schedule.store, Store::Cohorts(_));
        let shared = schedule.shared.iter().filter(|_| is_gated).map(|part| self.code.expr(part));
        let Method::Race(racer) = schedule.method else {
            let event = number(event);
            return quote!(let holds_ = Pool::count(&self.#enabled) > 0 #(&& #shared)*; self.kernel.ready.set_immediate(#event, holds_););
        };
        let total = match schedule.store {
            Store::Members => self.rate_if(
                event,
                quote!(!self.#enabled.is_empty() #(&& #shared)*),
                Some(quote!(self.#enabled.len() as u32 as f64)),
            ),
            _ if is_gated && !schedule.shared.is_empty() => {
                quote!(match self.#enabled.total() { total_ if total_ > 0.0 #(&& #shared)* => total_, _ => 0.0 })
            }
            _ => quote!(self.#enabled.total()),
        };
        let racer = number(racer);
        quote!(let total_ = #total; self.kernel.race.set(#racer, total_);)
    }

    /// Checks all of one object's requests that have a clock of this event.
    fn check_requests(&self, event: usize, owner: TokenStream) -> TokenStream {
        let (declared, check) = (&self.plan.flat.events[event], self.name("request", event));
        let Some(station) = declared.station.map(|station| &self.plan.flat.stations[station]) else {
            return quote!();
        };
        let requests = self.code.variable(station.variable);
        let slots = match declared.kind {
            EventKind::Abandonment(_) => self.emitter.impatient(station, &requests, &owner),
            _ if station.is_preemptive
                && declared.reactivation.is_some()
                && declared.memory != Memory::Restart =>
            {
                quote!(#requests.served(#owner).chain(#requests.interrupted(#owner)))
            }
            _ => quote!(#requests.served(#owner)),
        };
        quote! {
            self.slots.clear();
            self.slots.extend(#slots);
            for position_ in 0..self.slots.len() { self.#check(self.slots[position_]); }
        }
    }

    fn check_request(&self, event: usize) -> TokenStream {
        let (declared, name, slot) =
            (&self.plan.flat.events[event], self.name("request", event), self.instance(event));
        let Some(station) = declared.station.map(|station| &self.plan.flat.stations[station]) else {
            return quote!();
        };
        let (requests, guard) =
            (self.code.variable(station.variable), declared.guard.iter().map(|part| self.code.expr(part)));
        let status = if station.service == event { quote!(is_served) } else { quote!(awaits_start) };
        let holds = quote!(#requests.request(#slot).#status() #(&& #guard)*);
        let body = if station.is_shared && station.service == event {
            let (speed, record) =
                (self.name("speed", event), self.record(event, quote!(speed_ > 0.0), Some(quote!(speed_))));
            quote!(let speed_ = if #holds { #speed(#requests.request(#slot).owner.into(), &self.state, &self.start.fixed) } else { 0.0 }; #record)
        } else {
            self.record(event, holds, None)
        };
        let claim = matches!(self.plan.schedules[event].method, Method::Clock { .. }).then(|| {
            let kind = self.name("CLOCK", event);
            // A request whose offer was recalled has no draw for `memory` to keep.
            let keeps_draws = declared.memory != Memory::Restart && self.plan.flat.offer_test(station).is_some();
            let recall = keeps_draws.then(|| quote! {
                if #requests.request(#slot).awaits_start() && !#requests.request(#slot).is_served() {
                    self.kernel.clocks.forget(#kind, #slot, &mut self.kernel.ready);
                }
            });
            quote!(self.kernel.clocks.claim(#kind, #slot, #requests.request(#slot).serial(), &mut self.kernel.ready); #recall)
        });
        quote!(#[inline] fn #name(&mut self, #slot: i64) { #claim #body })
    }
}
