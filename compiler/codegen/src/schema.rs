//! The model's description of itself.

use super::state::literal;
use super::{Emitter, number, optional, variant};
use proc_macro2::TokenStream;
use quote::quote;
use raylc_front::model::{Expr, Op, Range, Reward, TriggerKind, Type, Value, VariableKind, visit_block};
use raylc_middle::lower::Event;

pub(super) fn word_type(ty: Type) -> TokenStream {
    let ty = match ty {
        Type::Interface(_) => quote!(AnyObject),
        other => variant(other),
    };
    quote!(schema::Type::#ty)
}

fn shape(ranges: impl IntoIterator<Item = Range>) -> TokenStream {
    let ranges = ranges.into_iter().map(variant);
    quote!(&[#(schema::#ranges),*])
}

impl Emitter<'_> {
    /// Comes last, since it lists the sites that all other code has named.
    pub(super) fn schema(&self) -> TokenStream {
        let model = &self.flat.model;
        let files = self.sources.files().iter().map(|file| {
            let (path, text) = (file.path.to_string_lossy(), &file.text);
            quote!(schema::SourceFile { path: #path, text: #text })
        });
        let constants = model.constants.iter().map(|constant| {
            let (name, ty, word) =
                (&constant.name, word_type(constant.ty), literal(Value::Int(constant.value.word())));
            quote!((#name, #ty, #word))
        });
        let enums = model.enums.iter().map(|declared| {
            let (name, variants) = (&declared.name, &declared.variants);
            quote!(schema::Enum { name: #name, variants: &[#(#variants),*] })
        });
        let classes = model.classes.iter().map(|class| {
            let (name, count) = (&class.name, number(class.count));
            quote!(schema::Class { name: #name, count: #count })
        });
        let objects = model.objects.iter().zip(&self.flat.interchangeable).map(|(objects, interchangeable)| {
            let (name, class, owner, first, shape) = (&objects.name, number(objects.class), optional(objects.owner.map(number)), number(objects.first), shape(objects.shape.clone()));
            quote!(schema::Objects { name: #name, class: #class, owner: #owner, first: #first, shape: #shape, interchangeable: #interchangeable })
        });
        let variables: Vec<_> =
            (0..self.own_variables).map(|variable| self.describe_variable(variable)).collect();
        let events: Vec<_> = self.flat.events.iter().map(|event| self.describe_event(event)).collect();
        let rewards: Vec<_> =
            model.rewards.iter().enumerate().map(|(id, reward)| self.describe_reward(id, reward)).collect();
        let dependence = self.describe_dependence();
        let (name, engine, sites) =
            (&model.name, self.plan.map_or("none", |plan| plan.engine_name()), self.describe_sites());
        let is_recursive = self.flat.calls.is_recursive.contains(&true);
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
                sites: &[#(#sites),*],
                files: &[#(#files),*],
            };
        }
    }

    fn describe_sites(&self) -> Vec<TokenStream> {
        let mut sites: Vec<_> = self.sites.borrow().iter().map(|(span, site)| (*site, *span)).collect();
        sites.sort_unstable();
        let describe = |(_, span): (usize, raylc_grammar::Span)| {
            let (file, base) = (number(self.sources.index_of(span)), self.sources.file_of(span).base);
            let (start, end) = (number(span.start - base), number(span.end - base));
            quote!(schema::Site { file: #file, start: #start, end: #end })
        };
        sites.into_iter().map(describe).collect()
    }

    fn describe_variable(&self, id: usize) -> TokenStream {
        let variable = &self.flat.model.variables[id];
        let mut ranges: Vec<Range> =
            self.storage_of(id).dimensions.into_iter().map(|len| Range { from: 0, len }).collect();
        let ty = word_type(variable.storage.ty);
        let layout = match variable.kind {
            VariableKind::Shared | VariableKind::Made => quote!(Scalar(schema::Type::Binding)),
            VariableKind::Requests(event) => {
                ranges.clone_from(&self.flat.events[event].shape);
                let fields = self.flat.events[event]
                    .station
                    .iter()
                    .flat_map(|&station| &self.flat.stations[station].fields);
                let (names, types): (Vec<_>, Vec<_>) =
                    fields.map(|(name, ty)| (name, word_type(*ty))).unzip();
                quote!(Station(&[#((#names, #types)),*]))
            }
            _ if variable.storage.is_list => quote!(List(#ty)),
            _ => quote!(Scalar(#ty)),
        };
        let role = match &variable.kind {
            VariableKind::Param => quote!(Param),
            _ if self.flat.is_fixed[id] => quote!(Fixed),
            kind @ (VariableKind::QueueLength(_)
            | VariableKind::QueuedArgument(_)
            | VariableKind::Requests(_)) => variant(kind),
            _ => quote!(State),
        };
        let (name, class, shape, site) =
            (&variable.name, optional(variable.class.map(number)), shape(ranges), self.site(variable.span));
        quote!(schema::Variable { name: #name, class: #class, shape: #shape, layout: schema::Layout::#layout, role: schema::Role::#role, site: #site })
    }

    fn describe_event(&self, event: &Event) -> TokenStream {
        let (name, class, shape) =
            (&event.name, optional(event.class.map(number)), shape(event.shape.clone()));
        let (kind, timing, memory) = (variant(event.kind), variant(event.timing), variant(event.memory));
        let (has_reactivation, has_biased_delay) =
            (event.reactivation.is_some(), event.biased_delay.is_some());
        let is_urgent = event.is_urgent;
        let is_preemptive = event.station.is_some_and(|station| self.flat.stations[station].is_preemptive);
        let (site, delay_site) =
            (self.site(event.span), self.site(event.delay.as_ref().map_or(event.span, |delay| delay.span)));
        quote! {
            schema::Event {
                name: #name, class: #class, shape: #shape,
                kind: schema::EventKind::#kind, timing: schema::Timing::#timing, memory: schema::Memory::#memory,
                has_reactivation: #has_reactivation, has_biased_delay: #has_biased_delay, is_preemptive: #is_preemptive,
                is_urgent: #is_urgent, site: #site, delay_site: #delay_site,
            }
        }
    }

    fn describe_reward(&self, id: usize, reward: &Reward) -> TokenStream {
        let (name, class, first_slot, kind) = (
            &reward.name,
            optional(reward.class.map(number)),
            number(self.flat.first_slot(id)),
            variant(reward.kind),
        );
        let observes = reward.triggers.iter().any(|trigger| trigger.kind == TriggerKind::Observe);
        let (has_rate, has_impulse, has_importance) =
            (reward.rate.is_some(), !observes && !reward.triggers.is_empty(), reward.importance.is_some());
        let is_infinite_if_missed = reward.is_infinite_if_missed;
        let timed_hooks = reward.triggers.iter().filter_map(|trigger| {
            let routine = &self.flat.model.routines[trigger.routine];
            let mut is_timed = trigger.reads_arrived || trigger.reads_started;
            visit_block(&routine.body, &mut |statement| {
                let is_volatile = |node: &Expr| matches!(node.op, Op::Now | Op::Sample);
                is_timed |= statement.operands.iter().any(|operand| operand.any(&is_volatile));
            });
            is_timed.then(|| self.site(routine.span))
        });
        let (quantiles, confidence, site) =
            (variant(&reward.quantiles), variant(reward.confidence), self.site(reward.span));
        quote! {
            schema::Reward {
                name: #name, class: #class, first_slot: #first_slot, kind: schema::RewardKind::#kind,
                has_rate: #has_rate, has_impulse: #has_impulse, observes: #observes, has_importance: #has_importance,
                is_infinite_if_missed: #is_infinite_if_missed,
                timed_hooks: &[#(#timed_hooks),*], quantiles: &#quantiles, confidence: #confidence, site: #site,
            }
        }
    }
}
