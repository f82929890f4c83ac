//! The model's description of itself, and the names of its sites.

use crate::code::Generator;
use crate::tokens::{debug_form, number, optional};
use proc_macro2::TokenStream;
use quote::quote;
use raylc_core::dependence::Dependence;
use raylc_core::schema::{
    Class, Constant, Enum, Event, Layout, Objects, Range, Reward, Schema, SiteId, SourceFile, Type, Variable,
};

fn word_type(ty: Type) -> TokenStream {
    let ty = debug_form(ty);
    quote!(schema::Type::#ty)
}

fn shape(ranges: &[Range]) -> TokenStream {
    let ranges = ranges.iter().map(debug_form);
    quote!(&[#(schema::#ranges),*])
}

impl Generator<'_> {
    pub fn sites(&self) -> TokenStream {
        let names = self.names.sites.iter();
        let numbers = self.program.sites.keys().map(number);
        quote! {
            /// The places that a fault can name, by their line and column in the model.
            mod at { #(pub const #names: u32 = #numbers;)* }
        }
    }

    fn numbered_site(&self, site: SiteId) -> TokenStream {
        self.site(site as usize)
    }

    pub fn schema(&self) -> TokenStream {
        let schema = self.program.schema;
        let Schema { name, engine, is_recursive, .. } = *schema;
        let constants = schema.constants.iter().map(|&Constant { name, of_type, word }| {
            let of_type = word_type(of_type);
            let word = debug_form(word);
            quote!(schema::Constant { name: #name, of_type: #of_type, word: #word })
        });
        let enums = schema.enums.iter().map(
            |&Enum { name, variants }| quote!(schema::Enum { name: #name, variants: &[#(#variants),*] }),
        );
        let classes = schema.classes.iter().map(|&Class { name, count }| {
            let count = number(count);
            quote!(schema::Class { name: #name, count: #count })
        });
        let objects = schema.objects.iter().map(objects);
        let variables = schema.variables.iter().map(|variable| self.described_variable(variable));
        let events = schema.events.iter().map(|event| self.described_event(event));
        let rewards = schema.rewards.iter().map(|reward| self.described_reward(reward));
        let dependence = self.dependence(&schema.dependence);
        let sites = schema.sites.iter().map(debug_form);
        let files = schema
            .files
            .iter()
            .map(|&SourceFile { path, text }| quote!(schema::SourceFile { path: #path, text: #text }));
        quote! {
            static SCHEMA: schema::Schema = schema::Schema {
                name: #name,
                engine: #engine,
                is_recursive: #is_recursive,
                constants: &[#(#constants),*],
                enums: &[#(#enums),*],
                classes: &[#(#classes),*],
                objects: &[#(#objects),*],
                variables: &[#(#variables),*],
                events: &[#(#events),*],
                rewards: &[#(#rewards),*],
                dependence: #dependence,
                sites: &[#(schema::#sites),*],
                files: &[#(#files),*],
            };
        }
    }

    fn described_variable(&self, variable: &Variable) -> TokenStream {
        let name = variable.name;
        let class = optional(variable.class.map(number));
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

    fn described_event(&self, event: &Event) -> TokenStream {
        let Event { name, has_reactivation, has_biased_delay, is_preemptive, is_urgent, .. } = *event;
        let class = optional(event.class.map(number));
        let shape = shape(event.shape);
        let kind = debug_form(event.kind);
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

    fn described_reward(&self, reward: &Reward) -> TokenStream {
        let Reward { name, has_rate, has_impulse, observes, has_importance, is_infinite_if_missed, .. } =
            *reward;
        let class = optional(reward.class.map(number));
        let first_slot = number(reward.first_slot);
        let kind = debug_form(reward.kind);
        let timed_hooks = reward.timed_hooks.iter().map(|&site| self.numbered_site(site));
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

    fn dependence(&self, dependence: &Dependence) -> TokenStream {
        let edges = debug_form(dependence.edges);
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
        let readings = dependence.readings.iter().map(|reading| {
            let quantity = debug_form(reading.quantity);
            let kind = debug_form(reading.kind);
            let is_fixed = reading.is_fixed;
            let site = self.numbered_site(reading.site);
            quote! {
                dependence::Reading { quantity: dependence::Quantity::#quantity, kind: dependence::ReadingKind::#kind, is_fixed: #is_fixed, site: #site }
            }
        });
        quote! {
            dependence::Dependence {
                edges: &#edges, gates: &#gates, readings: &[#(#readings),*], counters: &#counters, rising: &#rising,
                wrapping: &#wrapping, derived: &#derived, copies: &#copies, stores_times: #stores_times,
            }
        }
    }
}

fn objects(objects: &Objects) -> TokenStream {
    let Objects { name, interchangeable, .. } = *objects;
    let class = number(objects.class);
    let owner = optional(objects.owner.map(number));
    let first = number(objects.first);
    let shape = shape(objects.shape);
    quote!(schema::Objects { name: #name, class: #class, owner: #owner, first: #first, shape: #shape, interchangeable: #interchangeable })
}
