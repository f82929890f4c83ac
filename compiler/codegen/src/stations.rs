//! The functions that every engine shares: guards, and giving a station's servers their requests.

use super::{Emitter, number};
use proc_macro2::TokenStream;
use quote::quote;
use raylc_core::schema::EventKind;
use raylc_front::model::Op;
use raylc_middle::lower::Station;

impl Emitter<'_> {
    pub(super) fn stations(&self) -> TokenStream {
        let guards = self.flat.events.iter().enumerate().map(|(id, event)| {
            let (name, instance, guard) = (
                self.names.of_event("enables", id),
                &self.names.locals[event.instance],
                self.function().all(&event.guard),
            );
            quote!(#[inline] fn #name(#instance: i64, state: &State, fixed: &Fixed) -> bool { #guard })
        });
        guards
            .chain(self.flat.stations.iter().flat_map(|station| [self.settle(station), self.speed(station)]))
            .collect()
    }

    fn settle(&self, station: &Station) -> TokenStream {
        let (code, service) = (self.function(), &self.flat.events[station.service]);
        let (name, enables) =
            (self.names.of_event("settle", station.service), self.names.of_event("enables", station.service));
        let (requests, owner, site) =
            (code.variable(station.variable), &self.names.locals[station.owner], self.site(service.span));
        let servers = station.servers.as_ref().map_or(quote!(i64::MAX), |servers| code.expr(servers));
        let servers =
            if station.is_shared { quote!(if #servers > 0 { i64::MAX } else { 0 }) } else { servers };
        let body = match service.kind {
            EventKind::Event => {
                quote!(let wanted_ = #servers; #requests.set_clocks(#owner, wanted_, #site, cx);)
            }
            _ if let Some(is_zero) = self.flat.offer_test(station) => {
                let slot = &self.names.locals[service.instance];
                let is_zero = code.expr(&is_zero);
                quote! {
                    #requests.recall_offers(#owner, cx);
                    while let Some(next_) = #requests.next_to_start(#owner, || #servers) {
                        let #slot = next_.0;
                        if !#enables(#slot, state, fixed) { break; }
                        let is_offer_ = #requests.request(#slot).awaits_start() && #is_zero;
                        #requests.start(next_, cx);
                        if is_offer_ { #requests.hold_as_offer(#slot); }
                    }
                }
            }
            _ => quote! {
                while let Some(next_) = #requests.next_to_start(#owner, || #servers) {
                    if !#enables(next_.0, state, fixed) { break; }
                    #requests.start(next_, cx);
                }
            },
        };
        quote!(#[inline] fn #name(#owner: i64, state: &mut State, fixed: &Fixed, cx: &mut (impl Effects + ?Sized)) { #body })
    }

    /// Under processor sharing, the speed of each request that runs.
    fn speed(&self, station: &Station) -> TokenStream {
        let Some(servers) = station.servers.as_ref().filter(|_| station.is_shared) else { return quote!() };
        let (name, enables) =
            (self.names.of_event("speed", station.service), self.names.of_event("enables", station.service));
        let (requests, owner, servers) = (
            self.function().variable(station.variable),
            &self.names.locals[station.owner],
            self.function().expr(servers),
        );
        let differs_by_request = self.flat.events[station.service]
            .guard
            .iter()
            .any(|part| part.any(&|node| matches!(node.op, Op::Field(..))));
        let running = if differs_by_request {
            quote!(#requests.served(#owner).filter(|&slot_| #enables(slot_, state, fixed)).count())
        } else {
            quote!(#requests.served_count(#owner))
        };
        quote!(#[inline] fn #name(#owner: i64, state: &State, fixed: &Fixed) -> f64 { f64::min(1.0, #servers as f64 / #running as f64) })
    }

    /// The slots of those requests of an object whose patience may run.
    pub(super) fn impatient(
        &self,
        station: &Station,
        requests: &TokenStream,
        owner: &TokenStream,
    ) -> TokenStream {
        if self.flat.offer_test(station).is_some() {
            quote!(#requests.served(#owner).chain(#requests.waiting(#owner)))
        } else {
            quote!(#requests.waiting(#owner))
        }
    }

    /// Statements that settle every station of every object.
    pub(super) fn settle_all(&self) -> TokenStream {
        let settle = |station: &Station| {
            let (settle, count) = (
                self.names.of_event("settle", station.service),
                number(self.flat.events[station.service].count),
            );
            quote!(for owner_ in 0..#count { #settle(owner_, state, fixed, cx); })
        };
        self.flat.stations.iter().map(settle).collect()
    }
}
