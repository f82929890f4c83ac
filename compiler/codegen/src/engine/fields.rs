//! The engine's struct, and how it is made and started.

use super::super::names::ident;
use super::super::number;
use super::super::pieces::in_turn;
use super::super::state::value_type;
use super::{Engine, rates_type};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use raylc_front::model::Type;
use raylc_middle::analyse::{Access, Check, Fanout, Frame, Source, Store, Subject};

/// The most instances of an event that `FewMembers` holds.
const FEW_MEMBERS: usize = 255;

struct Field {
    name: Ident,
    ty: TokenStream,
    value: TokenStream,
}

impl Engine<'_> {
    pub(super) fn log_name(&self, source: Source) -> Ident {
        match source {
            Source::Variable(variable) => ident(&format!("wrote_{}", self.emitter.names.variables[variable])),
            Source::Running(running) => ident(&format!("total_{running}")),
            Source::Volatile => unreachable!("time and chance are never logged"),
        }
    }

    /// How the run time tells sources apart.
    fn source_number(&self, source: Source) -> TokenStream {
        super::super::variant(match source {
            Source::Variable(variable) => variable,
            Source::Running(running) => self.plan.flat.model.variables.len() + running,
            Source::Volatile => usize::MAX,
        })
    }

    fn writes(&self) -> TokenStream {
        let (names, types): (Vec<_>, Vec<_>) = (self.plan.logs.iter())
            .map(|(&source, most)| {
                (
                    self.log_name(source),
                    most.map(number).map_or(quote!(Vec<u32>), |most| quote!(FewWrites<#most>)),
                )
            })
            .unzip();
        let sources = self.plan.logs.keys().map(|&source| self.source_number(source));
        let stations = self
            .plan
            .flat
            .stations
            .iter()
            .map(|station| (number(station.variable), self.name("moved", station.service)));
        let (stations, moved): (Vec<_>, Vec<_>) = stations.unzip();
        quote! {
            /// The elements that the present event has written, and the requests that it has moved.
            #[derive(Clone, Default)]
            struct Writes { #(#names: #types,)* #(#moved: Vec<u32>),* }
            impl Log for Writes {
                #[inline(always)]
                fn wrote(&mut self, variable: usize, element: usize) { match variable { #(#sources => self.#names.push(element as u32),)* _ => {} } }
                #[inline(always)]
                fn moved(&mut self, variable: usize, slot: usize) { match variable { #(#stations => self.#moved.push(slot as u32),)* _ => {} } }
            }
        }
    }

    /// A closure that lists where an instance of a check may read.
    fn lister<'r>(
        &self,
        check: &Check,
        reads: impl Iterator<Item = &'r Access>,
        instance: TokenStream,
    ) -> TokenStream {
        let (code, flat) = (self.emitter.function(), &self.plan.flat);
        let reads = reads.filter_map(|read| {
            let (first, extent) = read.region.as_ref()?;
            let (source, element, extent) =
                (self.source_number(read.source), code.expr(first), number(*extent));
            let mut listing = quote!(list_(#source, #element, #extent););
            let mut is_total = flat.is_total(first);
            for frame in read.frames.iter().rev() {
                if !is_total {
                    listing = quote!(Fanout::tolerantly(|| { #listing }););
                }
                (listing, is_total) = match frame {
                    Frame::When(holds) => {
                        let condition = code.expr(holds);
                        (quote!(if #condition { #listing }), flat.is_total(holds))
                    }
                    Frame::Each(index, from, to) => {
                        let (index, ends) =
                            (&self.emitter.names.locals[*index], [code.expr(from), code.expr(to)]);
                        (
                            quote!(for #index in ops::range(#(#ends),*) { #listing }),
                            flat.is_total(from) && flat.is_total(to),
                        )
                    }
                };
            }
            Some(if is_total { listing } else { quote!(Fanout::tolerantly(|| { #listing });) })
        });
        let name = &self.emitter.names.locals[check.instance];
        quote!(|number_, list_| { let #name: i64 = #instance; #(#reads)* })
    }

    /// The fields that are emptied at each restart.
    fn stores(&self) -> Vec<Field> {
        let mut fields = Vec::new();
        let mut add = |name, ty: TokenStream, value: Option<TokenStream>| {
            fields.push(Field { name, ty, value: value.unwrap_or(quote!(Default::default())) })
        };
        for (id, event) in self.events() {
            let (name, count) = (self.name("enabled", id), event.station.is_none().then_some(event.count));
            match &self.plan.schedules[id].store {
                Store::None => {}
                Store::Members => add(
                    name,
                    count
                        .filter(|&count| count <= FEW_MEMBERS)
                        .map(number)
                        .map_or(quote!(Members), |count| quote!(FewMembers<#count>)),
                    None,
                ),
                Store::Rates => add(name, rates_type(count), None),
                Store::Cohorts(key) => {
                    let parts = number(key.len());
                    add(
                        name,
                        quote!(Cohorts<#parts>),
                        Some(quote::ToTokens::to_token_stream(&self.name("cohorts", id))),
                    );
                }
            }
            if self.plan.draws_ahead(event) {
                add(self.name("draws", id), quote!(Supply), None);
            }
            if event.reactivation.is_some() {
                add(self.name("reactivated", id), quote!(Members), None);
            }
        }
        for (id, running) in self.plan.running.iter().enumerate() {
            let (term, owners, width) =
                (value_type(running.ty), number(running.owners), number(running.width));
            let ty =
                if running.ty == Type::Double { quote!(RunningSum) } else { quote!(RunningCount<#term>) };
            add(ident(&format!("total_{id}")), ty.clone(), Some(quote!(<#ty>::new(#owners, #width))));
        }
        fields
    }

    fn table(&self, id: usize, Fanout { check, source }: Fanout) -> Field {
        let check = &self.plan.checks[check];
        let (instances, instance) = match check.subject {
            Subject::Cohorts(event) => {
                let residents = self.name("residents", event);
                (quote!(#residents.len()), quote!(#residents[number_ as usize]))
            }
            _ => (super::super::variant(check.count), quote!(number_)),
        };
        let lister = self.lister(check, check.reads.iter().filter(|read| read.source == source), instance);
        let (elements, source) = (number(self.plan.length_of(source)), self.source_number(source));
        Field {
            name: ident(&format!("readers_{id}")),
            ty: quote!(Fanout),
            value: quote!(Fanout::new(#source, #elements, #instances, #lister)),
        }
    }

    pub(super) fn fields(&self, kernel: &TokenStream) -> TokenStream {
        let (plan, writes) = (self.plan, self.writes());
        let tables = plan.fanouts.iter().enumerate().map(|(id, &fanout)| self.table(id, fanout));
        let fields: Vec<Field> = tables.chain(self.stores()).collect();
        let (names, types, values) = (
            fields.iter().map(|field| &field.name).collect::<Vec<_>>(),
            fields.iter().map(|field| &field.ty),
            fields.iter().map(|field| &field.value),
        );
        let cohorts = plan.checks.iter().filter_map(|check| {
            let Subject::Cohorts(event) = check.subject else { return None };
            let own =
                check.reads.iter().filter(|read| read.depends_on(check.instance) || !read.frames.is_empty());
            let (cohorts, residents, count, lister) = (
                self.name("cohorts", event),
                self.name("residents", event),
                number(check.count),
                self.lister(check, own, quote!(number_)),
            );
            Some(quote!(let (#cohorts, #residents) = Cohorts::new(#count, #lister);))
        });
        let (plain, eager) = (
            number(plan.plain_clocks),
            plan.eager.iter().map(|&reward| number(plan.flat.first_slot(reward))),
        );
        quote! {
            #writes
            /// The fast engine: the state, and what is kept so that little is worked out twice.
            #[derive(Clone)]
            struct Simulation { start: Arc<Start>, state: State, kernel: #kernel, slots: Vec<i64>, #(#names: #types),* }
            impl Simulation {
                fn new(start_: Arc<Start>) -> Self {
                    let (state, fixed) = (&start_.state, &start_.fixed);
                    #(#cohorts)*
                    let kernel_ = Kernel::new(&SCHEMA, Writes::default(), Default::default(), Clocks::new(Default::default(), #plain), [#(#eager),*]);
                    Self { #(#names: #values,)* state: state.clone(), kernel: kernel_, slots: Vec::new(), start: start_ }
                }
            }
        }
    }

    pub(super) fn begin(&self) -> TokenStream {
        let stores = self.stores().into_iter().map(|field| field.name);
        let moved = self.plan.flat.stations.iter().map(|station| self.name("moved", station.service));
        let totals = self
            .plan
            .logs
            .keys()
            .filter(|source| matches!(source, Source::Running(_)))
            .map(|&source| self.log_name(source));
        let logs = moved.chain(totals);
        let variables = self
            .plan
            .flat
            .state_variables()
            .into_iter()
            .map(|variable| &self.emitter.names.variables[variable]);
        // The initial state is settled and checked, and a new cohort is tested as it is founded.
        let is_needed = |subject| {
            matches!(subject, Subject::Term(_) | Subject::Event(_) | Subject::Total(_) | Subject::Rate(_))
        };
        let checks = (0..self.plan.checks.len())
            .filter(|&check| is_needed(self.plan.checks[check].subject))
            .map(|check| self.check_all(check));
        let copies = variables.map(|name| quote!(self.state.#name.clone_from(&self.start.state.#name);));
        let clears = stores
            .map(|name| quote!(self.#name.clear();))
            .chain(logs.map(|name| quote!(self.kernel.run.log.#name.clear();)));
        in_turn(copies.chain(clears).chain(checks))
    }
}
