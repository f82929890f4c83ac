//! The plan in words, for `raylc build --explain`.

use super::dependents::{Affected, Dependents};
use super::schedule::{EnabledSet, Scheduling};
use super::{Plan, Subject};
use crate::access::Source;
use crate::lanes::Obstacle;
use raylc_front::model::{EventId, Op};
use raylc_front::source::Sources;
use raylc_grammar::Span;
use std::collections::BTreeSet;

/// An update of more instances than this, all at once, is worth a word.
const COSTLY: usize = 16;

fn place(sources: &Sources, span: Span) -> String {
    let file = sources.file_of(span);
    format!("{}:{}", file.path.display(), file.line_of(span.start - file.base) + 1)
}

fn excerpt(sources: &Sources, span: Span) -> &str {
    sources.text_of(span).lines().next().unwrap_or("")
}

impl Plan {
    pub fn engine_name(&self) -> &'static str {
        match (self.has_clocks(), self.has_few_clocks()) {
            (false, _) => "the direct method",
            (true, true) => "a few clocks in plain variables",
            (true, false) => "a calendar of clocks",
        }
    }

    fn treatment(&self, event: EventId) -> String {
        let schedule = &self.schedules[event];
        let method = match schedule.scheduling {
            Scheduling::Race(_) => "exponential",
            Scheduling::Immediate => "zero delay",
            Scheduling::Clock { .. } if self.flat.events[event].station.is_some() => {
                "a clock for each request"
            }
            Scheduling::Clock { .. } => "a clock for each instance",
        };
        let store = match (&schedule.enabled, schedule.scheduling) {
            (EnabledSet::Members, Scheduling::Race(_)) => ", as one rate times a count",
            (EnabledSet::Rates, _) => ", with a rate for each",
            (EnabledSet::Cohorts { .. }, _) => ", in groups of the same local state",
            _ => "",
        };
        let is_one_test = !schedule.shared.is_empty() && !schedule.has_cohorts();
        format!("{method}{store}{}", if is_one_test { "; what all share is tested once" } else { "" })
    }

    fn subject_name(&self, subject: Subject) -> Option<(String, Span)> {
        let model = &self.flat.model;
        let events = &self.flat.events;
        Some(match subject {
            Subject::Instance(event) => {
                (format!("`{}`", self.flat.event_name(&events[event])), events[event].span)
            }
            Subject::FreeServers(station) => {
                return self.subject_name(Subject::Instance(self.flat.stations[station].service));
            }
            Subject::Rate(reward) | Subject::Goal(reward) | Subject::Stop(reward) => {
                (format!("the reward `{}`", model.rewards[reward].name), model.rewards[reward].span)
            }
            Subject::Invariant(invariant) => {
                ("an invariant".to_owned(), model.invariants[invariant].condition.span)
            }
            _ => return None,
        })
    }

    /// The work for one event that grows with the model.
    fn costs(&self, sources: &Sources) -> BTreeSet<String> {
        let mut costs = BTreeSet::new();
        for dependent in self.dependents.iter().flat_map(Dependents::unordered) {
            let update = &self.updates[dependent.update];
            let cause = match dependent.affected {
                _ if update.instances.count <= COSTLY => continue,
                Affected::AllIfWritten(Source::Variable(variable)) => {
                    format!("`{}` changes", self.flat.model.variables[variable].name)
                }
                Affected::AllIfWritten(_) => "a total that it reads changes".to_owned(),
                Affected::All => "any event fires".to_owned(),
                _ => continue,
            };

            costs.extend(self.subject_name(update.subject).map(|(name, span)| {
                format!(
                    "{}: all {} instances of {name} are checked when {cause}",
                    place(sources, span),
                    update.instances.count
                )
            }));
        }
        let guards = self
            .schedules
            .iter()
            .flat_map(|schedule| schedule.own.iter().chain(&schedule.shared).chain(&schedule.rate));
        for expr in guards.chain(self.updates.iter().flat_map(|update| &update.value)) {
            expr.visit(&mut |node| {
                if let Op::Aggregate { range, .. } = &node.op
                    && range.known_length().is_none_or(|length| length > COSTLY as u64)
                {
                    costs.insert(format!(
                        "{}: `{}` is worked out in full at each check",
                        place(sources, node.span),
                        sources.text_of(node.span)
                    ));
                }
            });
        }
        costs
    }
}

pub fn explain(plan: Option<&Plan>, sources: &Sources) -> String {
    let Some(plan) = plan else {
        return "engine: none, since an event has no delay; only `verify` and `step` take such a model\n"
            .to_owned();
    };
    let mut lines = vec![format!("engine: {}", plan.engine_name())];
    let names: Vec<String> = plan.flat.events.iter().map(|event| plan.flat.event_name(event)).collect();
    let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
    for (name, (id, event)) in names.iter().zip(plan.flat.events.iter_enumerated()) {
        lines.push(format!("  {name:width$}  x {}  {}", event.count, plan.treatment(id)));
    }
    for counted in &plan.flat.counted {
        let class = &plan.flat.model.classes[counted.class];
        lines.push(format!(
            "counted: the {} objects of `{}`, in {} local states",
            class.count, class.name, counted.states
        ));
    }
    let with_clock = plan.schedules.position(|schedule| schedule.has_clocks());
    if let Some(delay) = with_clock.and_then(|event| plan.flat.events[event].delay.as_ref()) {
        lines.push(format!(
            "not the direct method: {}: `{}` needs a clock",
            place(sources, delay.span),
            sources.text_of(delay.span)
        ));
    }
    lines.push(match &plan.lane_step {
        Ok(_) => "long-run rewards: vector lanes, with mean holding times".to_owned(),
        Err(Obstacle { span: Some(span), reason }) => {
            format!("not in vector lanes: {}: `{}` {reason}", place(sources, *span), excerpt(sources, *span))
        }
        Err(Obstacle { reason, .. }) => format!("not in vector lanes: {reason}"),
    });
    lines.extend(plan.costs(sources).into_iter().map(|cost| format!("grows with the model: {cost}")));
    lines.join("\n") + "\n"
}
