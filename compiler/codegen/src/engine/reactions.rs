//! A method for each event: its action, and then the checks of what it can have affected.

use super::super::names::ident;
use super::super::number;
use super::Engine;
use proc_macro2::TokenStream;
use quote::quote;
use raylc_middle::analyse::{Mapping, Method, Reach, Step, Subject};
use std::collections::BTreeSet;

/// Where an event affects many single events, neighbours are checked together through one method,
/// so that the code does not grow as the square of the model.
const BLOCK: usize = 32;
const FEWEST_FOR_BLOCK: usize = 12;

impl Engine<'_> {
    pub(super) fn reactions(&self) -> TokenStream {
        let mut blocks = BTreeSet::new();
        let mut methods: TokenStream =
            (0..self.plan.reactions.len()).map(|event| self.reaction(event, &mut blocks)).collect();
        for block in blocks {
            let checks = (block * BLOCK..self.plan.checks.len())
                .take(BLOCK)
                .filter(|&check| self.is_single_event(check))
                .map(|check| self.check_all(check));
            let name = ident(&format!("block_{block}"));
            methods.extend(quote!(#[inline(never)] fn #name(&mut self) { #(#checks)* }));
        }
        methods
    }

    fn is_single_event(&self, check: usize) -> bool {
        matches!(self.plan.checks[check].subject, Subject::Event(event) if self.plan.check_of(Subject::Total(event)).is_none())
            && self.plan.checks[check].count == 1
    }

    fn reaction(&self, id: usize, blocks: &mut BTreeSet<usize>) -> TokenStream {
        let (event, instance) = (&self.plan.flat.events[id], self.instance(id));
        let fired = event.station.map_or(quote!(#instance), |station| {
            let requests = self.code.variable(self.plan.flat.stations[station].variable);
            quote!(i64::from(#requests.request(#instance).owner))
        });
        let forget = matches!(self.plan.schedules[id].method, Method::Clock { .. })
            .then(|| self.name("CLOCK", id))
            .into_iter();
        let logs = self.plan.logs_of(id).into_iter().map(|source| self.log_name(source));
        let mut steps = TokenStream::new();
        let block_of = |step: &Step| self.is_single_event(step.check).then_some(step.check / BLOCK);
        for run in self.plan.reactions[id].chunk_by(|one, next| block_of(one) == block_of(next)) {
            match block_of(&run[0]).filter(|_| run.len() >= FEWEST_FOR_BLOCK) {
                Some(block) => {
                    let name = ident(&format!("block_{block}"));
                    blocks.insert(block);
                    steps.extend(quote!(self.#name();));
                }
                None => steps.extend(run.iter().map(|&step| self.step(step, event.count))),
            }
        }
        let (name, action, origin, hot, id) = (
            self.name("fire", id),
            &self.emitter.names.routines[event.action],
            self.emitter.origin(event.span),
            &self.hot,
            number(id),
        );
        quote! {
            #origin
            #hot
            fn #name(&mut self, #instance: i64) {
                let fired_ = #fired;
                self.kernel.recent.record(self.kernel.run.now.time, #id, fired_ as u32);
                #(self.kernel.clocks.forget(#forget, #instance, &mut self.kernel.ready);)*
                #(self.kernel.run.log.#logs.clear();)*
                #action(#instance, &mut self.state, &self.start.fixed, &mut self.kernel.run);
                #steps
            }
        }
    }

    pub(super) fn check_all(&self, check: usize) -> TokenStream {
        let check = &self.plan.checks[check];
        let (name, count) = (self.check_name(check.subject), number(check.count));
        match check.subject {
            Subject::Cohorts(event) => {
                let cohorts = self.name("enabled", event);
                quote!(for home_ in 0..self.#cohorts.homes() { self.#name(home_); })
            }
            _ if check.count == 1 => quote!(self.#name(0);),
            _ => quote!(for each_ in 0..#count { self.#name(each_); }),
        }
    }

    /// `instances` is the number of the event that fired.
    fn step(&self, Step { check, reach }: Step, instances: usize) -> TokenStream {
        match reach {
            Reach::All => self.check_all(check),
            Reach::AllIfWritten(source) => {
                let (log, all) = (self.log_name(source), self.check_all(check));
                quote!(if !self.kernel.run.log.#log.is_empty() { #all })
            }
            Reach::Fired(mapping) => self.check_readers(check, mapping, quote!(fired_), instances),
            Reach::Logged(source, mapping) => {
                let (log, readers) = (
                    self.log_name(source),
                    self.check_readers(
                        check,
                        mapping,
                        quote!(i64::from(element_)),
                        self.plan.length_of(source),
                    ),
                );
                let most = self.plan.logs[&source].map(number);
                quote!(for write_ in (0..#most) { let Some(&element_) = self.kernel.run.log.#log.get(write_) else { break }; #readers })
            }
        }
    }

    /// Checks the instances that read `element`, which is below `elements`.
    fn check_readers(
        &self,
        check: usize,
        mapping: Mapping,
        element: TokenStream,
        elements: usize,
    ) -> TokenStream {
        let (name, count) = (self.check_name(self.plan.checks[check].subject), self.plan.checks[check].count);
        match mapping {
            Mapping::Row(stride) => {
                let (has_unread, divisor, count) = (
                    elements > stride * count,
                    (stride > 1).then(|| number(stride)).into_iter(),
                    number(count),
                );
                let reader = quote!(#element #(/ #divisor)*);
                if has_unread {
                    quote!(if #reader < #count { self.#name(#reader); })
                } else {
                    quote!(self.#name(#reader);)
                }
            }
            Mapping::Table(table) => {
                let table = ident(&format!("readers_{table}"));
                quote!(for reader_ in self.#table.of(#element) { self.#name(self.#table.reader(reader_)); })
            }
        }
    }
}
