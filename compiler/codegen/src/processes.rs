//! Calls of the scheduler, and its tables.

use crate::code::Code;
use crate::schema::{shape, word_type};
use crate::tokens::{debug_form, number, optional, primitive_type};
use proc_macro2::TokenStream;
use quote::quote;
use raylc_core::processes::{Command, Query};
use raylc_core::schema::{
    ClockSet, Point, ProcessKind, ProcessTables, ResourceKind, SavedLocal, WatchedCondition,
};
use raylc_middle::engine::{Expr, Primitive, RequestPart, SiteId, StationQuery, VariableId};

impl Code<'_> {
    /// With zeros, up to `count`.
    fn words(&mut self, arguments: &[Expr], count: usize) -> TokenStream {
        let mut words = self.exprs(arguments);
        words.resize(count, quote!(0));
        quote!([#(#words),*])
    }

    pub fn ask_scheduler(
        &mut self,
        scheduler: VariableId,
        query: Query,
        arguments: &[Expr],
        primitive: Primitive,
    ) -> TokenStream {
        let scheduler = self.variable(scheduler);
        let query = debug_form(query);
        let words = self.words(arguments, 2);
        let word = quote!(#scheduler.ask(raylc_core::processes::Query::#query, #words));
        let ty = primitive_type(primitive);
        if primitive == Primitive::I64 { word } else { quote!(#ty::from_word(#word)) }
    }

    pub fn command_scheduler(
        &mut self,
        scheduler: VariableId,
        command: Command,
        arguments: &[Expr],
        site: SiteId,
    ) -> TokenStream {
        let scheduler = self.variable(scheduler);
        let command = debug_form(command);
        let words = self.words(arguments, 3);
        let site = self.site(site);
        let context = if self.is_in_engine() { quote!(&mut self.kernel.run) } else { quote!(cx) };
        quote!(#scheduler.run(raylc_core::processes::Command::#command, #words, #site, #context);)
    }

    /// What a station would say, of one of the scheduler's sets of clocks.
    pub fn ask_clocks(&mut self, scheduler: VariableId, set: usize, query: &StationQuery) -> TokenStream {
        let scheduler = self.variable(scheduler);
        let set = self.index(set);
        let (method, slot) = match query {
            StationQuery::Request { part: RequestPart::Owner, .. } => return quote!(0i64),
            StationQuery::FirstRequest { .. } => return quote!(#scheduler.first_clock_slot(#set)),
            StationQuery::Request { part: RequestPart::IsServed, slot } => {
                (quote!(clock_runs), self.expr(slot))
            }
            StationQuery::Request { part: RequestPart::Serial, slot } => {
                (quote!(clock_serial), self.expr(slot))
            }
            other => unreachable!("a process's clock has no {other:?}"),
        };
        quote!(#scheduler.#method(#set, #slot))
    }

    pub fn process_tables(&mut self, tables: &ProcessTables) -> TokenStream {
        let processes = tables.processes.iter().map(|&ProcessKind { name, class }| {
            let class = optional(class.map(number));
            quote!(schema::ProcessKind { name: #name, class: #class })
        });
        let points = tables.points.iter().map(|&Point { process, site, locals }| {
            let site = self.numbered_site(site);
            let locals = locals.iter().map(|&SavedLocal { name, of_type, offset, length }| {
                let of_type = word_type(of_type);
                let length = optional(length.map(number));
                quote!(schema::SavedLocal { name: #name, of_type: #of_type, offset: #offset, length: #length })
            });
            quote!(schema::Point { process: #process, site: #site, locals: &[#(#locals),*] })
        });
        let resources = tables.resources.iter().map(|kind| {
            let ResourceKind { name, first, count, is_preemptive, allows_overtaking, has_fixed_units, is_observed, .. } = kind;
            let [class, group] = [kind.class, kind.group].map(|it| optional(it.map(number)));
            let shape = shape(kind.shape);
            let order = debug_form(kind.order);
            quote!(schema::ResourceKind {
                name: #name, class: #class, shape: #shape, first: #first, count: #count, order: schema::ResourceOrder::#order,
                is_preemptive: #is_preemptive, allows_overtaking: #allows_overtaking, has_fixed_units: #has_fixed_units,
                is_observed: #is_observed, group: #group
            })
        });
        let clocks = tables.clocks.iter().map(|&ClockSet { variable, purpose, is_exponential }| {
            let purpose = debug_form(purpose);
            quote!(schema::ClockSet { variable: #variable, purpose: schema::ClockPurpose::#purpose, is_exponential: #is_exponential })
        });
        let conditions = tables.conditions.iter().map(|&WatchedCondition { is_unless, is_remembered }| {
quote!(schema::WatchedCondition { is_unless: #is_unless, is_remembered: #is_remembered })
});
        let levels = tables.levels.iter().map(|level| {
            let std::ops::Range { start, end } = level.points;
            let local = optional(level.local.map(|(offset, of_type)| {
                let of_type = word_type(of_type);
                quote!((#offset, #of_type))
            }));
            quote!(schema::Level { points: #start..#end, local: #local })
        });
        let may_deadlock = tables.may_deadlock;
        quote!(schema::ProcessTables {
            processes: &[#(#processes),*],
            points: &[#(#points),*],
            resources: &[#(#resources),*],
            clocks: &[#(#clocks),*],
            conditions: &[#(#conditions),*],
            levels: &[#(#levels),*],
            may_deadlock: #may_deadlock
        })
    }
}
