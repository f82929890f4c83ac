//! The events that have clocks of their own.

use super::super::distributions::Purpose;
use super::super::{number, variant};
use super::Engine;
use proc_macro2::TokenStream;
use quote::quote;
use raylc_front::model::{Memory, Op};
use raylc_middle::analyse::Method;
use raylc_middle::lower::Event;

impl Engine<'_> {
    /// Each event that has clocks, with its first clock, their stride, and whether they are detailed.
    fn clocked(&self) -> impl Iterator<Item = (usize, &Event, (usize, usize, bool))> {
        self.events().filter_map(|(id, event)| match self.plan.schedules[id].method {
            Method::Clock { first, stride, is_detailed } => Some((id, event, (first, stride, is_detailed))),
            _ => None,
        })
    }

    pub(super) fn clock_kinds(&self) -> TokenStream {
        let kinds = self.clocked().map(|(id, event, (first, stride, is_detailed))| {
            let (name, memory, [id, first, stride]) = (self.name("CLOCK", id), variant(event.memory), [id, first, stride].map(number));
            quote!(const #name: ClockKind = ClockKind { event: #id, first: #first, stride: #stride, memory: schema::Memory::#memory, is_detailed: #is_detailed };)
        });
        kinds.collect()
    }

    pub(super) fn clock_owner(&self) -> TokenStream {
        let mut clocked: Vec<_> = self.clocked().collect();
        clocked.sort_by_key(|(.., (first, ..))| *first);
        let arms = clocked.iter().enumerate().map(|(position, &(id, event, (first, stride, _)))| {
            let (end, may_tie, [id, first, stride]) =
                (number(first + event.count), event.may_tie(), [id, first, stride].map(number));
            let pattern = match event.station {
                _ if position + 1 == clocked.len() => quote!(_),
                Some(_) => quote!(#first.. if (clock - #first) % #stride == 0),
                None => quote!(#first..#end),
            };
            let instance = if event.station.is_none() && event.count == 1 {
                quote!(0)
            } else {
                quote!(((clock - #first) / #stride) as i64)
            };
            quote!(#pattern => ((#id, #instance), #may_tie),)
        });
        if clocked.is_empty() { quote!(unreachable!()) } else { quote!(match clock { #(#arms)* }) }
    }

    /// Runs the clock of an instance where `holds`, and stops it otherwise.
    pub(super) fn set_clock(
        &self,
        event: usize,
        holds: TokenStream,
        speed: Option<TokenStream>,
    ) -> TokenStream {
        let (kind, run, instance, speed) = (
            self.name("CLOCK", event),
            self.name("run", event),
            self.instance(event),
            speed.unwrap_or(quote!(1.0)),
        );
        let reactivation = self.plan.flat.events[event].reactivation.as_ref().map(|again| {
            let (reactivated, again) = (self.name("reactivated", event), self.code.expr(again));
            quote!(let again_ = holds_ && #again; self.#reactivated.set(#instance, again_);)
        });
        let declared = &self.plan.flat.events[event];
        let of_kept =
            declared.reactivation.as_ref().filter(|_| declared.memory != Memory::Restart).map(|again| {
                let again = self.code.reactivation_of_kept(again);
                quote! {
                    if !holds_ && !self.kernel.clocks.needs_draw(#kind, #instance) && #again {
                        self.kernel.clocks.forget(#kind, #instance, &mut self.kernel.ready);
                    }
                }
            });
        quote! {
            let holds_ = #holds;
            if holds_ { self.#run(#instance, #speed); } else { self.kernel.clocks.stop(#kind, #instance, self.kernel.run.now, &mut self.kernel.ready); }
            #reactivation
            #of_kept
        }
    }

    pub(super) fn reactivate(&self, event: usize) -> TokenStream {
        let (kind, run, reactivated) =
            (self.name("CLOCK", event), self.name("run", event), self.name("reactivated", event));
        let station = self.plan.flat.events[event]
            .station
            .map(|station| &self.plan.flat.stations[station])
            .filter(|station| station.is_shared);
        let speed = station.map_or(quote!(1.0), |station| {
            let (speed, requests) = (self.name("speed", event), self.code.variable(station.variable));
            quote!(#speed(#requests.request(member_).owner.into(), &self.state, &self.start.fixed))
        });
        quote! {
            for position_ in 0..self.#reactivated.len() {
                let member_ = self.#reactivated.member(position_);
                self.kernel.clocks.forget(#kind, member_, &mut self.kernel.ready);
                self.#run(member_, #speed);
            }
        }
    }

    pub(super) fn clock_methods(&self) -> TokenStream {
        self.clocked().map(|(id, event, (.., is_detailed))| self.run_clock(id, event, is_detailed)).collect()
    }

    fn run_clock(&self, id: usize, event: &Event, is_detailed: bool) -> TokenStream {
        let (name, kind, instance, followed) =
            (self.name("run", id), self.name("CLOCK", id), self.instance(id), self.plan.followed_arms(event));
        let Some(delay) = &event.delay else { return quote!() };
        // An `Exp` whose rate is followed is one of rate 1, run at the speed of that rate.
        let draw = self.code.by_arm(delay, &|arm, distribution| {
            let is_discrete = matches!(distribution.op, Op::Distribution(family) if family.is_discrete());
            let work = if followed.iter().any(|followed| followed.0 == arm) {
                quote!(exponential(&mut self.kernel.run.random))
            } else {
                let distribution = self.code.distribution(distribution, Purpose::Draw);
                let (draw, draws) =
                    (quote!(#distribution.sample(&mut self.kernel.run.random)), self.name("draws", id));
                if self.plan.draws_ahead(event) { quote!(self.#draws.take(|| #draw)) } else { draw }
            };
            let arm = number(arm);
            quote!(Draw { work: #work, is_discrete: #is_discrete, arm: #arm })
        });
        let (arms, rates): (Vec<_>, Vec<_>) = followed
            .iter()
            .map(|&(arm, rate)| (number(arm), self.code.rate(rate, delay.arms()[arm])))
            .unzip();
        let follow = (!followed.is_empty()).then(|| quote!(let speed_ = speed_ * match self.kernel.clocks.arm(#kind, #instance) { #(#arms => #rates,)* _ => 1.0 };));
        let run = is_detailed.then(|| quote!(#follow self.kernel.clocks.run(#kind, #instance, speed_, self.kernel.run.now, &mut self.kernel.ready);));
        let inline = if is_detailed { quote!(#[inline]) } else { self.hot.clone() };
        quote! {
            #inline
            fn #name(&mut self, #instance: i64, speed_: f64) {
                if self.kernel.clocks.needs_draw(#kind, #instance) {
                    let draw_ = #draw;
                    self.kernel.clocks.wind(#kind, #instance, draw_, self.kernel.run.now);
                }
                #run
            }
        }
    }
}
