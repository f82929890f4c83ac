//! The fast engine's struct, and the kernel's `Rules` for it.

use crate::code::{Code, Generator};
use crate::fields::{Declaration, Fields};
use crate::sharing::Field;
use crate::tokens::{number, primitive_type};
use proc_macro2::TokenStream;
use quote::quote;
use raylc_middle::engine::{
    Arm, ClockSet, EventList, FastEngine, LogEntries, LogId, Primitive, Racer, RateTable, Readers,
    StructureId, StructureKind,
};

fn rate_table_type(table: RateTable) -> TokenStream {
    match table {
        RateTable::Scanned(count) => {
            let count = number(count);
            quote!(FewRates<#count>)
        }
        RateTable::CompositionRejection => quote!(ManyRates),
    }
}

impl Generator<'_> {
    pub fn fast_engine(&self, fast: &FastEngine) -> TokenStream {
        let eager = number(fast.eager_slots.len());
        let race = rate_table_type(fast.race);
        let event_list = match fast.event_list {
            EventList::Scanned(count) => {
                let count = number(count);
                quote!(FewClocks<#count>)
            }
            EventList::CalendarQueue => quote!(CalendarQueue),
        };
        let kernel = quote!(Kernel<Logs, #race, #event_list, #eager>);
        let parts = [
            self.clock_kinds(fast),
            self.logs(fast),
            self.simulation(fast, &kernel),
            self.concretisation(fast),
        ];
        let methods = self.engine_methods();
        let FastEngine { has_ties, has_conditions, reads_time, defers_rates, ref entries, .. } = *fast;
        let has_clocks = !fast.clocks.is_empty();
        let [begin, fire, priority, weight, update_rate, check_conditions] = [
            entries.begin,
            entries.fire,
            entries.priority,
            entries.weight,
            entries.update_rate,
            entries.check_conditions,
        ]
        .map(|entry| &self.names.functions[entry]);
        let race_winner = self.race_winner(fast);
        let clock_owner = self.clock_owner(fast);
        let pool = self.pool(fast);
        let is_uniform = self.is_uniform(fast);
        quote! {
            #(#parts)*
            impl Simulation {
                #methods
                #[inline(always)]
                fn clock_owner(clock: usize) -> ClockOwner { #clock_owner }
            }
            impl Rules<#eager> for Simulation {
                type Log = Logs;
                type Race = #race;
                type EventList = #event_list;
                #[inline(always)]
                fn features(&self) -> Features {
                    Features { has_clocks: #has_clocks, has_ties: #has_ties, has_conditions: #has_conditions, reads_time: #reads_time, defers_rates: #defers_rates }
                }
                #[inline(always)]
                fn kernel(&mut self) -> &mut #kernel { &mut self.kernel }
                #[inline(always)]
                fn kernel_ref(&self) -> &#kernel { &self.kernel }
                fn begin(&mut self) { self.#begin(); }
                fn store(&self, words: &mut Vec<i64>) { self.state.store_with_objects(&self.start.fixed, words); }
                #[inline(always)]
                fn race_winner(&mut self, racer: usize) -> EventInstance { #race_winner }
                #[inline(always)]
                fn clock_owners(&self) -> impl Fn(usize) -> ClockOwner + Copy + use<> { Self::clock_owner }
                #[inline(always)]
                fn fire(&mut self, firing: EventInstance) { self.#fire(firing.event as i64, firing.instance); }
                #[inline(always)]
                fn pool(&self, event: usize) -> Option<&dyn Pool> { #pool }
                #[inline(always)]
                fn is_uniform(&self, event: usize) -> bool { #is_uniform }
                #[inline]
                fn priority(&mut self, firing: EventInstance) -> f64 { self.#priority(firing.event as i64, firing.instance) }
                #[inline]
                fn weight(&mut self, firing: EventInstance) -> f64 { self.#weight(firing.event as i64, firing.instance) }
                fn update_rate(&mut self, reward: usize, object: i64) { self.#update_rate(reward as i64, object); }
                fn check_conditions(&mut self, reward: usize, object: i64) { self.#check_conditions(reward as i64, object); }
            }
        }
    }

    fn pool(&self, fast: &FastEngine) -> TokenStream {
        if fast.pools.is_empty() {
            return quote!(None);
        }
        let mut code = self.bare_code();
        let arms =
            Vec::from_iter(fast.pools.iter().map(|&(event, pool)| Arm { number: event.index(), body: pool }));
        // The arms of a table may stand in closures, which are not coerced.
        let cast = code.is_tabled(arms.len()).then(|| quote!(as &dyn Pool));
        let pool = |code: &mut Code, &pool: &StructureId| {
            let pool = code.structure(pool);
            quote!(Some(&#pool #cast))
        };
        code.choice(&quote!(event), &arms, pool, &quote!(None))
    }

    fn is_uniform(&self, fast: &FastEngine) -> TokenStream {
        let varied = fast.varied.iter().copied().map(number);
        if fast.varied.is_empty() {
            quote!(true)
        } else {
            quote!(match event { #(#varied)|* => false, _ => true })
        }
    }

    /// Shared code spells each out where it is used.
    fn clock_kinds(&self, fast: &FastEngine) -> TokenStream {
        let named = fast.clocks.iter().zip(&self.names.clocks).filter(|_| self.sharing.is_none());
        let kinds = named.map(|(clocks, name)| {
            let kind = self.bare_code().clock_kind(clocks);
            quote!(const #name: ClockKind = #kind;)
        });
        kinds.collect()
    }

    fn logs(&self, fast: &FastEngine) -> TokenStream {
        let Fields { names, types, values, .. } = self.fields(fast.logs.keys(), Field::Log, |_, log| {
            let ty =
                fast.logs[log].capacity.map(number).map_or(quote!(Vec<u32>), |most| quote!(FewWrites<#most>));
            Declaration { ty, value: quote!(Default::default()) }
        });
        let mut writes = Vec::new();
        let mut moves = Vec::new();
        for (id, log) in fast.logs.iter_enumerated() {
            match log.entries {
                LogEntries::Writes(variable) => writes.push(Arm { number: variable.index(), body: id }),
                LogEntries::Moves(station) => moves.push(Arm { number: station.index(), body: id }),
                LogEntries::Explicit => {}
            }
        }
        let push = |code: &mut Code, &log: &LogId| {
            let log = code.field(Field::Log(log));
            quote!(self.#log.push(entry as u32))
        };
        let [wrote, moved] = [writes, moves].map(|arms| {
            (!arms.is_empty()).then(|| self.bare_code().choice(&quote!(variable), &arms, push, &quote!({})))
        });
        let (derived, default) = match self.sharing {
            None => (quote!(Clone, Default), quote!()),
            Some(_) => (
                quote!(Clone),
                quote!(impl Default for Logs { fn default() -> Self { Self { #(#names: #values),* } } }),
            ),
        };
        quote! {
            /// The elements that the present event has written, and the requests that it has moved.
            #[derive(#derived)]
            struct Logs { #(#names: #types),* }
            #default
            impl Log for Logs {
                #[inline(always)]
                fn wrote(&mut self, variable: usize, entry: usize) { #wrote }
                #[inline(always)]
                fn moved(&mut self, variable: usize, entry: usize) { #moved }
            }
        }
    }

    fn simulation(&self, fast: &FastEngine, kernel: &TokenStream) -> TokenStream {
        let Fields { contents, names, types, mut values } =
            self.fields(fast.structures.keys(), Field::Structure, |code, id| {
                code.structure_declaration(&fast.structures[id].kind)
            });
        // These read the initial state, and a table may read the cohorts before it.
        let mut made_ahead = Vec::new();
        for ((content, name), value) in contents.iter().zip(&names).zip(&mut values) {
            if let &Field::Structure(id) = content
                && let StructureKind::Cohorts { .. } | StructureKind::ReaderTable { .. } =
                    fast.structures[id].kind
            {
                made_ahead.push(quote!(let #name = #value;));
                *value = quote!(#name);
            }
        }
        let plain = number(fast.plain_clocks);
        let eager = fast.eager_slots.iter().copied().map(number);
        quote! {
            /// The fast engine: the state, and what is kept so that little is worked out twice.
            #[derive(Clone)]
            struct Simulation { start: Arc<Start>, state: State, kernel: #kernel, slots: Vec<i64>, #(#names: #types),* }
            impl Simulation {
                fn new(start: Arc<Start>) -> Self {
                    let state = &start.state;
                    let fixed = &start.fixed;
                    #(#made_ahead)*
                    Self { #(#names: #values,)* state: state.clone(), kernel: Kernel::new(&SCHEMA, #plain, &[#(#eager),*]), slots: Vec::new(), start }
                }
            }
        }
    }

    fn concretisation(&self, fast: &FastEngine) -> TokenStream {
        let restore = fast.concretisations.iter().map(|&function| &self.names.functions[function]);
        let body = if fast.concretisations.is_empty() {
            quote!(self.store(words);)
        } else {
            quote!(let mut state = self.clone(); #(#restore(&mut state, fixed, &mut Setup as &mut dyn Context);)* state.store(words);)
        };
        quote! {
            impl State {
                /// The words of the fast engine's state, with objects to match what it counts.
                fn store_with_objects(&self, fixed: &Fixed, words: &mut Vec<i64>) { #body }
            }
        }
    }

    fn race_winner(&self, fast: &FastEngine) -> TokenStream {
        let mut arms =
            Vec::from_iter(fast.racers.iter().enumerate().map(|(number, body)| Arm { number, body }));
        let Some(last) = arms.pop() else { return quote!(unreachable!()) };
        let mut code = self.bare_code();
        let last = code.winner(fast, last.body);
        code.choice(&quote!(racer), &arms, |code, racer| code.winner(fast, racer), &last)
    }

    /// The inverse of `first + instance * stride`.
    fn clock_owner(&self, fast: &FastEngine) -> TokenStream {
        let mut code = self.bare_code();
        let mut sets: Vec<&ClockSet> = fast.clocks.iter().collect();
        sets.sort_by_key(|set| set.first);
        if code.is_tabled(sets.len()) {
            return code.tabled_clock_owner(&sets);
        }
        let arms = sets.iter().enumerate().map(|(position, set)| {
            let [first, stride] = [set.first, set.stride].map(number);
            let pattern = match set.count.map(|count| number(set.first + count)) {
                _ if position + 1 == sets.len() => quote!(_),
                Some(end) => quote!(#first..#end),
                None if set.first == 0 => quote!(#first.. if clock % #stride == 0),
                None => quote!(#first.. if (clock - #first) % #stride == 0),
            };
            let owner = code.clock_owner(set);
            quote!(#pattern => #owner,)
        });
        if sets.is_empty() { quote!(unreachable!()) } else { quote!(match clock { #(#arms)* }) }
    }
}

impl Code<'_> {
    fn structure_declaration(&mut self, kind: &StructureKind) -> Declaration {
        let by_default = |ty| Declaration { ty, value: quote!(Default::default()) };
        match *kind {
            StructureKind::Members => by_default(quote!(Members)),
            StructureKind::FewMembers(count) => {
                let count = number(count);
                by_default(quote!(FewMembers<#count>))
            }
            StructureKind::Rates(table) => by_default(rate_table_type(table)),
            StructureKind::VariateBuffer => by_default(quote!(VariateBuffer)),
            StructureKind::RunningTotal { term, owners, width } => {
                let [owners, width] = [owners, width].map(|it| self.index(it));
                let term_type = primitive_type(term);
                let ty = if term == Primitive::F64 {
                    quote!(RunningSum)
                } else {
                    quote!(RunningCount<#term_type>)
                };
                Declaration { value: quote!(<#ty>::new(#owners, #width)), ty }
            }
            StructureKind::Cohorts { key_length, instances, shared_reads } => {
                let key_length = number(key_length);
                let instances = self.index(instances);
                let reads = self.entry_call(shared_reads, quote!(instance));
                let value = quote!(Cohorts::new(#instances, |instance, output| #reads));
                Declaration { ty: quote!(Cohorts<[i64; #key_length]>), value }
            }
            StructureKind::ReaderTable { elements, readers, reads } => {
                let (count, instance) = match readers {
                    Readers::Instances(count) => (self.index(count), quote!(reader)),
                    Readers::Groups(cohorts) => {
                        let cohorts = self.field(Field::Structure(cohorts));
                        (quote!(#cohorts.groups() as usize), quote!(#cohorts.first_of_group(reader)))
                    }
                };
                let elements = self.index(elements);
                let reads = self.entry_call(reads, instance);
                let value = quote!(ReaderTable::new(#elements, #count, |reader, output| #reads));
                Declaration { ty: quote!(ReaderTable), value }
            }
        }
    }

    fn winner(&mut self, fast: &FastEngine, racer: &Racer) -> TokenStream {
        let random = quote!(&mut self.kernel.run.random);
        let instance = match racer.instances.map(|set| (&fast.structures[set].kind, self.structure(set))) {
            None => quote!(0),
            Some((StructureKind::Rates(_), rates)) => quote!(#rates.pick(#rates.total(), #random) as i64),
            Some((_, set)) => quote!(#set.pick(#random)),
        };
        let event = self.index(racer.event);
        quote!(EventInstance { event: #event, instance: #instance })
    }

    fn clock_owner(&mut self, set: &ClockSet) -> TokenStream {
        let [event, first, stride] = [set.event.index(), set.first, set.stride].map(|it| self.index(it));
        let offset = if set.first == 0 { quote!(clock) } else { quote!((clock - #first)) };
        let instance = match (set.count, set.stride) {
            (Some(1), _) => quote!(0),
            (_, 1) => quote!(#offset as i64),
            _ => quote!((#offset / #stride) as i64),
        };
        let may_tie = set.may_tie;
        quote!(ClockOwner { firing: EventInstance { event: #event, instance: #instance }, may_tie: #may_tie })
    }

    /// The sets are in order: those of a known size one after another, and then those of stations, interleaved.
    fn tabled_clock_owner(&mut self, sets: &[&ClockSet]) -> TokenStream {
        let (sized, at_stations) = sets.split_at(sets.partition_point(|set| set.count.is_some()));
        let mut position = if sized.iter().all(|set| set.count == Some(1)) {
            quote!(clock)
        } else {
            let firsts = sized.iter().map(|set| number(set.first));
            let count = number(sized.len());
            quote!({ static FIRSTS: [usize; #count] = [#(#firsts),*]; FIRSTS.partition_point(|&first| first <= clock) - 1 })
        };
        if let Some(set) = at_stations.first() {
            let [first, stride, before] = [set.first, set.stride, sized.len()].map(number);
            position =
                quote!((if clock < #first { #position } else { #before + (clock - #first) % #stride }));
        }
        let arms = Vec::from_iter(sets.iter().enumerate().map(|(number, &body)| Arm { number, body }));
        self.choice(&position, &arms, |code, set| code.clock_owner(set), &quote!(unreachable!()))
    }
}
