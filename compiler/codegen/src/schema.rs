//! The model's description of itself, and the names of its sites.

use crate::code::{Code, Generator};
use crate::shapes::NumberType;
use crate::tokens::{debug_form, number, optional};
use proc_macro2::TokenStream;
use quote::quote;
use raylc_core::dependence::{Dependence, Quantity, Reading};
use raylc_core::schema::{
    Class, Constant, Enum, Event, EventKind, Layout, Objects, Range, Reward, Schema, Site, SiteId,
    SourceFile, Type, Variable,
};

pub fn word_type(ty: Type) -> TokenStream {
    let ty = debug_form(ty);
    quote!(schema::Type::#ty)
}

pub fn shape(ranges: &[Range]) -> TokenStream {
    let ranges = ranges.iter().map(debug_form);
    quote!(&[#(schema::#ranges),*])
}

impl Generator<'_> {
    pub fn sites(&self) -> TokenStream {
        if self.sharing.is_some() {
            return quote!();
        }
        let names = self.names.sites.iter();
        let numbers = self.program.sites.keys().map(number);
        quote! {
            /// The places that a fault can name, by their line and column in the model.
            mod at { #(pub const #names: u32 = #numbers;)* }
        }
    }

    pub fn schema(&self) -> TokenStream {
        let schema = self.program.schema;
        let Schema { name, engine, is_recursive, .. } = *schema;
        let mut code = self.bare_code();
        let constants = code.list(
            quote!(schema::Constant),
            schema.constants,
            |code, &Constant { name, of_type, word }| {
                let name = code.name(name);
                let of_type = word_type(of_type);
                let word = code.hole(word, NumberType::I64).unwrap_or_else(|| debug_form(word));
                quote!(schema::Constant { name: #name, of_type: #of_type, word: #word })
            },
        );
        let enums = schema.enums.iter().map(
            |&Enum { name, variants }| quote!(schema::Enum { name: #name, variants: &[#(#variants),*] }),
        );
        let classes = code.list(quote!(schema::Class), schema.classes, |code, &Class { name, count }| {
            let name = code.name(name);
            let count = code.index(count);
            quote!(schema::Class { name: #name, count: #count })
        });
        let objects = code.list(quote!(schema::Objects), schema.objects, Code::described_objects);
        let variables = code.list(quote!(schema::Variable), schema.variables, Code::described_variable);
        let events = code.list(quote!(schema::Event), schema.events, Code::described_event);
        let rewards = code.list(quote!(schema::Reward), schema.rewards, Code::described_reward);
        let dependence = code.dependence(&schema.dependence);
        let sites = code.list(quote!(schema::Site), schema.sites, |code, &Site { file, start, end }| {
            let [file, start, end] = [file, start, end].map(|it| code.index(it));
            quote!(schema::Site { file: #file, start: #start, end: #end })
        });
        let files = schema
            .files
            .iter()
            .map(|&SourceFile { path, text }| quote!(schema::SourceFile { path: #path, text: #text }));
        quote! {
            static SCHEMA: schema::Schema = schema::Schema {
                name: #name,
                engine: #engine,
                is_recursive: #is_recursive,
                constants: #constants,
                enums: &[#(#enums),*],
                classes: #classes,
                objects: #objects,
                variables: #variables,
                events: #events,
                rewards: #rewards,
                dependence: #dependence,
                sites: #sites,
                files: &[#(#files),*],
            };
        }
    }
}

impl Code<'_> {
    pub fn numbered_site(&mut self, site: SiteId) -> TokenStream {
        self.site((site as usize).into())
    }

    fn described_variable(&mut self, variable: &Variable) -> TokenStream {
        let name = self.name(variable.name);
        let class = optional(variable.class.map(|class| self.index(class)));
        let shape = shape(variable.shape);
        let layout = match variable.layout {
            Layout::Scalar(ty) => {
                let ty = word_type(ty);
                quote!(Scalar(#ty))
            }
            Layout::List(ty) => {
                let ty = word_type(ty);
                quote!(List(#ty))
            }
            Layout::Scheduler(tables) => {
                let tables = self.process_tables(tables);
                quote!(Scheduler(&#tables))
            }
            Layout::Station(fields) => {
                let names = fields.iter().map(|field| field.name);
                let types = fields.iter().map(|field| word_type(field.of_type));
                quote!(Station(&[#(schema::RequestField { name: #names, of_type: #types }),*]))
            }
        };
        let role = debug_form(variable.role);
        let site = self.numbered_site(variable.site);
        quote!(schema::Variable { name: #name, class: #class, shape: #shape, layout: schema::Layout::#layout, role: schema::Role::#role, site: #site })
    }

    fn described_event(&mut self, event: &Event) -> TokenStream {
        let Event { name, has_reactivation, has_biased_delay, is_preemptive, is_urgent, .. } = *event;
        let name = self.name(name);
        let class = optional(event.class.map(|class| self.index(class)));
        let shape = shape(event.shape);
        let kind = match event.kind {
            EventKind::Abandonment(service) => {
                let service = self.index(service);
                quote!(Abandonment(#service))
            }
            kind => debug_form(kind),
        };
        let timing = debug_form(event.timing);
        let memory = debug_form(event.memory);
        let site = self.numbered_site(event.site);
        let delay_site = self.numbered_site(event.delay_site);
        quote! {
            schema::Event {
                name: #name, class: #class, shape: #shape,
                kind: schema::EventKind::#kind, timing: schema::Timing::#timing, memory: schema::Memory::#memory,
                has_reactivation: #has_reactivation, has_biased_delay: #has_biased_delay, is_preemptive: #is_preemptive,
                is_urgent: #is_urgent, site: #site, delay_site: #delay_site,
            }
        }
    }

    fn described_reward(&mut self, reward: &Reward) -> TokenStream {
        let Reward { name, has_rate, has_impulse, observes, has_importance, is_infinite_if_missed, .. } =
            *reward;
        let name = self.name(name);
        let class = optional(reward.class.map(|class| self.index(class)));
        let first_slot = self.index(reward.first_slot);
        let kind = debug_form(reward.kind);
        // Only literals can stand in a slice that outlives the loop which makes the list.
        let generator = self.generator;
        let timed_hooks = reward.timed_hooks.iter().map(|&site| generator.site(site as usize));
        let quantiles = debug_form(reward.quantiles);
        let confidence =
            reward.confidence.map(debug_form).map_or(quote!(None), |clause| quote!(Some(schema::#clause)));
        let site = self.numbered_site(reward.site);
        quote! {
            schema::Reward {
                name: #name, class: #class, first_slot: #first_slot, kind: schema::RewardKind::#kind,
                has_rate: #has_rate, has_impulse: #has_impulse, observes: #observes, has_importance: #has_importance,
                is_infinite_if_missed: #is_infinite_if_missed,
                timed_hooks: &[#(#timed_hooks),*], quantiles: &#quantiles, confidence: #confidence, site: #site,
            }
        }
    }

    fn dependence(&mut self, dependence: &Dependence) -> TokenStream {
        let edges = self.list(quote!((u32, u32)), dependence.edges, |code, &(from, to)| {
            let [from, to] = [from, to].map(|node| code.number(node as usize, NumberType::U32));
            quote!((#from, #to))
        });
        let [gates, counters, rising, wrapping, derived, copies] = [
            dependence.gates,
            dependence.counters,
            dependence.rising,
            dependence.wrapping,
            dependence.derived,
            dependence.copies,
        ]
        .map(debug_form);
        let stores_times = dependence.stores_times;
        let readings = self.list(quote!(dependence::Reading), dependence.readings, |code, reading: &Reading| {
            let quantity = match reading.quantity {
                Quantity::Counter(variable) => {
                    let variable = code.index(variable);
                    quote!(Counter(#variable))
                }
                Quantity::Time => quote!(Time),
            };
            let kind = debug_form(reading.kind);
            let is_fixed = reading.is_fixed;
            let site = code.numbered_site(reading.site);
            quote! {
                dependence::Reading { quantity: dependence::Quantity::#quantity, kind: dependence::ReadingKind::#kind, is_fixed: #is_fixed, site: #site }
            }
        });
        quote! {
            dependence::Dependence {
                edges: #edges, gates: &#gates, readings: #readings, counters: &#counters, rising: &#rising,
                wrapping: &#wrapping, derived: &#derived, copies: &#copies, stores_times: #stores_times,
            }
        }
    }

    fn described_objects(&mut self, objects: &Objects) -> TokenStream {
        let name = self.name(objects.name);
        let interchangeable = objects.interchangeable;
        let [class, first] = [objects.class, objects.first].map(|it| self.index(it));
        let owner = optional(objects.owner.map(|owner| self.index(owner)));
        let shape = shape(objects.shape);
        quote!(schema::Objects { name: #name, class: #class, owner: #owner, first: #first, shape: #shape, interchangeable: #interchangeable })
    }
}
