//! The model's description of itself.

use super::layouts::{own_storage, word_type};
use super::sites::position;
use super::translator::Translator;
use crate::dependence::{Dependence, Quantity};
use crate::engine::{SiteId, SourcePosition};
use crate::flat::{Event, Flat};
use raylc_core::dependence;
use raylc_core::schema::{self, Layout, Role, Schema};
use raylc_front::model::{Expr, Op, Range, RewardId, TiVec, VariableId, VariableKind, any_statement};
use raylc_grammar::Span;

pub(super) fn text(text: &str) -> &'static str {
    text.to_owned().leak()
}

pub(super) fn list<T>(items: impl IntoIterator<Item = T>) -> &'static [T] {
    Vec::from_iter(items).leak()
}

impl Translator<'_> {
    /// Comes last, since it lists the sites that all other code has named.
    pub fn schema(
        &mut self,
        own: &Flat,
        dependence: &Dependence,
    ) -> (&'static Schema, TiVec<SiteId, SourcePosition>) {
        let model = &own.model;
        let sources = self.sources;
        let objects = model.objects.iter().zip(&own.interchangeable).map(|(objects, &interchangeable)| {
            schema::Objects {
                name: text(&objects.name),
                class: objects.class.index(),
                owner: objects.owner.map(usize::from),
                first: objects.first,
                shape: list(objects.shape.clone()),
                interchangeable,
            }
        });
        let schema = Schema {
            name: text(&model.name),
            engine: self.plan.map_or("none", |plan| plan.engine_name()),
            is_recursive: self.flat.calls.is_recursive.contains(&true),
            constants: list(model.constants.iter().map(|constant| schema::Constant {
                name: text(&constant.name),
                of_type: word_type(constant.ty),
                word: constant.value.word(),
            })),
            enums: list(model.enums.iter().map(|declared| schema::Enum {
                name: text(&declared.name),
                variants: list(declared.variants.iter().map(|variant| text(variant))),
            })),
            classes: list(
                model
                    .classes
                    .iter()
                    .map(|class| schema::Class { name: text(&class.name), count: class.count }),
            ),
            objects: list(objects),
            variables: list(model.variables.keys().map(|variable| self.describe_variable(own, variable))),
            events: list(own.events.iter().map(|event| self.describe_event(own, event))),
            rewards: list(model.rewards.keys().map(|reward| self.describe_reward(own, reward))),
            dependence: self.describe_dependence(own, dependence),
            sites: list(self.sites.spans.iter().map(|&span| {
                let base = sources.file_of(span).base;
                schema::Site { file: sources.index_of(span), start: span.start - base, end: span.end - base }
            })),
            files: list(sources.files().iter().map(|file| schema::SourceFile {
                path: text(&file.path.to_string_lossy()),
                text: text(&file.text),
            })),
        };
        (Box::leak(Box::new(schema)), self.sites.spans.iter().map(|&span| position(sources, span)).collect())
    }

    pub fn site_number(&mut self, span: Span) -> schema::SiteId {
        self.sites.of(span).index() as schema::SiteId
    }

    fn describe_variable(&mut self, own: &Flat, id: VariableId) -> schema::Variable {
        let variable = &own.model.variables[id];
        let ty = word_type(variable.storage.ty);
        let layout = match variable.kind {
            VariableKind::Shared | VariableKind::Made => Layout::Scalar(schema::Type::Binding),
            VariableKind::Requests(event) => {
                let fields =
                    own.station_of(&own.events[event]).into_iter().flat_map(|station| &station.fields);
                Layout::Station(list(fields.map(|field| schema::RequestField {
                    name: text(&field.name),
                    of_type: word_type(field.ty),
                })))
            }
            VariableKind::Scheduler if let Some(processes) = &own.processes => {
                Layout::Scheduler(self.describe_processes(own, processes))
            }
            VariableKind::Clocks(_) => {
                Layout::Station(&[schema::RequestField { name: "process", of_type: schema::Type::Int(32) }])
            }
            _ if variable.storage.is_list => Layout::List(ty),
            _ => Layout::Scalar(ty),
        };
        let shape = match variable.kind {
            VariableKind::Requests(event) => list(own.events[event].shape.clone()),
            VariableKind::Gauge(ref shape) => list(shape.clone()),
            // The scheduler has their words.
            VariableKind::Clocks(_) => &[Range { from: 0, len: 0 }],
            _ => list(own_storage(variable).dimensions.into_iter().map(|len| Range { from: 0, len })),
        };
        let role = match variable.kind {
            VariableKind::Param => Role::Param,
            VariableKind::Clocks(event) => Role::Requests(event.index()),
            _ if own.is_fixed[id] => Role::Fixed,
            VariableKind::Scheduler => Role::Scheduler,
            VariableKind::Level(_) => Role::Level,
            VariableKind::Population => Role::Population,
            VariableKind::Gauge(_) => Role::Gauge,
            VariableKind::QueueLength(event) => Role::QueueLength(event.index()),
            VariableKind::QueuedArgument(event) => Role::QueuedArgument(event.index()),
            VariableKind::Requests(event) => Role::Requests(event.index()),
            _ => Role::State,
        };
        let class = variable.class.map(usize::from);
        schema::Variable {
            name: text(&variable.name),
            class,
            shape,
            layout,
            role,
            site: self.site_number(variable.span),
        }
    }

    fn describe_event(&mut self, own: &Flat, event: &Event) -> schema::Event {
        schema::Event {
            name: text(&event.name),
            class: event.class.map(usize::from),
            shape: list(event.shape.clone()),
            kind: event.kind,
            timing: event.timing,
            memory: event.memory,
            has_reactivation: event.reactivation.is_some(),
            has_biased_delay: event.biased_delay.is_some(),
            is_preemptive: own.station_of(event).is_some_and(|station| station.is_preemptive),
            is_urgent: event.is_urgent,
            site: self.site_number(event.span),
            delay_site: self.site_number(event.delay.as_ref().map_or(event.span, |delay| delay.span)),
        }
    }

    fn describe_reward(&mut self, own: &Flat, id: RewardId) -> schema::Reward {
        let reward = &own.model.rewards[id];
        let is_volatile = |node: &Expr| matches!(node.op, Op::Now | Op::Sample(_));
        let mut timed_hooks = Vec::new();
        for trigger in &reward.triggers {
            let routine = &own.model.routines[trigger.routine];
            if trigger.reads_times
                || any_statement(&routine.body, &|statement| statement.any_operand(&is_volatile))
            {
                timed_hooks.push(self.site_number(routine.span));
            }
        }
        schema::Reward {
            name: text(&reward.name),
            class: reward.class.map(usize::from),
            first_slot: own.first_slot(id),
            kind: reward.kind,
            has_rate: reward.rate.is_some(),
            has_impulse: !reward.observes() && !reward.triggers.is_empty(),
            observes: reward.observes(),
            has_importance: reward.importance.is_some(),
            is_infinite_if_missed: reward.is_infinite_if_missed,
            timed_hooks: list(timed_hooks),
            quantiles: list(reward.quantiles.clone()),
            confidence: reward.confidence,
            site: self.site_number(reward.span),
        }
    }

    fn describe_dependence(&mut self, own: &Flat, found: &Dependence) -> dependence::Dependence {
        let variables = |variables: &[VariableId]| list(variables.iter().map(|variable| variable.index()));
        let readings = found.readings.iter().map(|reading| dependence::Reading {
            quantity: match reading.quantity {
                Quantity::Time => dependence::Quantity::Time,
                Quantity::Counter(variable) => dependence::Quantity::Counter(variable.index()),
            },
            kind: reading.kind,
            is_fixed: reading.critical_value.as_ref().is_some_and(|value| own.is_fixed_expr(value)),
            site: self.site_number(reading.span),
        });
        dependence::Dependence {
            edges: list(found.edges.iter().map(|&(node, cause)| (node as u32, cause as u32))),
            readings: list(readings),
            gates: list(found.gates.iter().map(|gate| gate.node)),
            counters: variables(&found.counters),
            rising: variables(&found.rising),
            wrapping: variables(&found.wrapping),
            derived: variables(&found.derived),
            copies: variables(&found.copies),
            stores_times: found.stores_times,
        }
    }
}
