//! The fast engine's struct, and the kernel's `Rules` for it.

use crate::code::Generator;
use crate::state::Fields;
use crate::tokens::{debug_form, number, primitive_type};
use proc_macro2::TokenStream;
use quote::quote;
use raylc_middle::engine::{
    ClockSet, EventList, FastEngine, LogEntries, Primitive, RateTable, Readers, StructureKind,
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
        let clock_owner = clock_owner(fast);
        let pooled = fast.pools.iter().map(|&(event, _)| number(event));
        let pools = fast.pools.iter().map(|&(_, pool)| &self.names.structures[pool]);
        let pool = if fast.pools.is_empty() {
            quote!(None)
        } else {
            quote!(match event { #(#pooled => Some(&self.#pools),)* _ => None })
        };
        let varied = fast.varied.iter().copied().map(number);
        let is_uniform = if fast.varied.is_empty() {
            quote!(true)
        } else {
            quote!(match event { #(#varied)|* => false, _ => true })
        };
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

    fn clock_kinds(&self, fast: &FastEngine) -> TokenStream {
        let kinds = fast.clocks.iter().zip(&self.names.clocks).map(|(clocks, name)| {
            let [event, first, stride] = [clocks.event.index(), clocks.first, clocks.stride].map(number);
            let memory = debug_form(clocks.memory);
            let is_detailed = clocks.is_detailed;
            quote! {
                const #name: ClockKind =
                    ClockKind { event: #event, first: #first, stride: #stride, memory: schema::Memory::#memory, is_detailed: #is_detailed };
            }
        });
        kinds.collect()
    }

    fn logs(&self, fast: &FastEngine) -> TokenStream {
        let names = self.names.logs.iter();
        let types = fast
            .logs
            .iter()
            .map(|log| log.capacity.map(number).map_or(quote!(Vec<u32>), |most| quote!(FewWrites<#most>)));
        let mut writes = Vec::new();
        let mut moves = Vec::new();
        for (log, name) in fast.logs.iter().zip(&self.names.logs) {
            let (arms, variable) = match log.entries {
                LogEntries::Writes(variable) => (&mut writes, number(variable)),
                LogEntries::Moves(station) => (&mut moves, number(station)),
                LogEntries::Explicit => continue,
            };
            arms.push(quote!(#variable => self.#name.push(entry as u32),));
        }
        let [wrote, moved] = [writes, moves]
            .map(|arms| (!arms.is_empty()).then(|| quote!(match variable { #(#arms)* _ => {} })));
        quote! {
            /// The elements that the present event has written, and the requests that it has moved.
            #[derive(Clone, Default)]
            struct Logs { #(#names: #types),* }
            impl Log for Logs {
                #[inline(always)]
                fn wrote(&mut self, variable: usize, entry: usize) { #wrote }
                #[inline(always)]
                fn moved(&mut self, variable: usize, entry: usize) { #moved }
            }
        }
    }

    fn simulation(&self, fast: &FastEngine, kernel: &TokenStream) -> TokenStream {
        let mut fields = Fields::default();
        // These read the initial state, and a table may read the cohorts before it.
        let mut made_ahead = Vec::new();
        for (structure, name) in fast.structures.iter().zip(&self.names.structures) {
            let mut value = quote!(Default::default());
            let ty = match structure.kind {
                StructureKind::Members => quote!(Members),
                StructureKind::FewMembers(count) => {
                    let count = number(count);
                    quote!(FewMembers<#count>)
                }
                StructureKind::Rates(table) => rate_table_type(table),
                StructureKind::VariateBuffer => quote!(VariateBuffer),
                StructureKind::RunningTotal { term, owners, width } => {
                    let [owners, width] = [owners, width].map(number);
                    let term_type = primitive_type(term);
                    let ty = if term == Primitive::F64 {
                        quote!(RunningSum)
                    } else {
                        quote!(RunningCount<#term_type>)
                    };
                    value = quote!(<#ty>::new(#owners, #width));
                    ty
                }
                StructureKind::Cohorts { key_length, instances, shared_reads } => {
                    let [key_length, instances] = [key_length, instances].map(number);
                    let reads = self.entry_call(shared_reads, quote!(instance));
                    made_ahead.push(quote!(let #name = Cohorts::new(#instances, |instance, output| #reads);));
                    value = quote!(#name);
                    quote!(Cohorts<[i64; #key_length]>)
                }
                StructureKind::ReaderTable { elements, readers, reads } => {
                    let (count, instance) = match readers {
                        Readers::Instances(count) => (debug_form(count), quote!(reader)),
                        Readers::Groups(cohorts) => {
                            let cohorts = &self.names.structures[cohorts];
                            (quote!(#cohorts.groups() as usize), quote!(#cohorts.first_of_group(reader)))
                        }
                    };
                    let elements = number(elements);
                    let reads = self.entry_call(reads, instance);
                    made_ahead.push(
                        quote!(let #name = ReaderTable::new(#elements, #count, |reader, output| #reads);),
                    );
                    value = quote!(#name);
                    quote!(ReaderTable)
                }
            };
            fields.add(name, ty, value);
        }
        let Fields { names, types, values } = fields;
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
        let random = quote!(&mut self.kernel.run.random);
        let arms = fast.racers.iter().enumerate().map(|(position, racer)| {
            let instance =
                match racer.instances.map(|set| (&fast.structures[set].kind, &self.names.structures[set])) {
                    None => quote!(0),
                    Some((StructureKind::Rates(_), rates)) => {
                        quote!(self.#rates.pick(self.#rates.total(), #random) as i64)
                    }
                    Some((_, set)) => quote!(self.#set.pick(#random)),
                };
            let pattern = if position + 1 == fast.racers.len() { quote!(_) } else { debug_form(position) };
            let event = number(racer.event);
            quote!(#pattern => EventInstance { event: #event, instance: #instance },)
        });
        if fast.racers.is_empty() { quote!(unreachable!()) } else { quote!(match racer { #(#arms)* }) }
    }
}

/// The inverse of `first + instance * stride`.
fn clock_owner(fast: &FastEngine) -> TokenStream {
    let mut sets: Vec<&ClockSet> = fast.clocks.iter().collect();
    sets.sort_by_key(|set| set.first);
    let arms = sets.iter().enumerate().map(|(position, set)| {
        let [event, first, stride] = [set.event.index(), set.first, set.stride].map(number);
        let offset = if set.first == 0 { quote!(clock) } else { quote!((clock - #first)) };
        let pattern = match set.count.map(|count| number(set.first + count)) {
            _ if position + 1 == sets.len() => quote!(_),
            Some(end) => quote!(#first..#end),
            None => quote!(#first.. if #offset % #stride == 0),
        };
        let instance = match (set.count, set.stride) {
            (Some(1), _) => quote!(0),
            (_, 1) => quote!(#offset as i64),
            _ => quote!((#offset / #stride) as i64),
        };
        let may_tie = set.may_tie;
        quote!(#pattern => ClockOwner { firing: EventInstance { event: #event, instance: #instance }, may_tie: #may_tie },)
    });
    if sets.is_empty() { quote!(unreachable!()) } else { quote!(match clock { #(#arms)* }) }
}
