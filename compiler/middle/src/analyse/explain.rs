//! The plan in words, for `raylc build --explain`.

use super::{Method, Plan, Reach, Source, Store, Subject};
use crate::lanes::Obstacle;
use raylc_front::source::Sources;
use raylc_grammar::Span;
use std::collections::BTreeSet;

/// A check of more instances than this, all at once, is worth a word.
const COSTLY: usize = 16;

fn place(sources: &Sources, span: Span) -> String {
    let file = sources.file_of(span);
    format!("{}:{}", file.path.display(), file.line_of(span.start - file.base) + 1)
}

fn excerpt(sources: &Sources, span: Span) -> &str {
    sources.text_of(span).lines().next().unwrap_or("")
}

impl Plan {
    pub fn has_clocks(&self) -> bool {
        self.schedules.iter().any(|schedule| matches!(schedule.method, Method::Clock { .. }))
    }

    /// Whether the clocks are few enough to be scanned at each event.
    pub fn has_few_clocks(&self) -> bool {
        let at_station = |(schedule, event): (&super::Schedule, &crate::lower::Event)| {
            event.station.is_some() && matches!(schedule.method, Method::Clock { .. })
        };
        self.static_clocks <= 32 && !self.schedules.iter().zip(&self.flat.events).any(at_station)
    }

    pub fn engine_name(&self) -> &'static str {
        match (self.has_clocks(), self.has_few_clocks()) {
            (false, _) => "the direct method",
            (true, true) => "a few clocks in plain variables",
            (true, false) => "a calendar of clocks",
        }
    }

    fn event_name(&self, event: usize) -> String {
        let event = &self.flat.events[event];
        let name = self.flat.model.qualified(event.class, &event.name);
        if let raylc_core::schema::EventKind::Abandonment(_) = event.kind {
            format!("abandon({name})")
        } else {
            name
        }
    }

    fn treatment(&self, event: usize) -> String {
        let schedule = &self.schedules[event];
        let method = match schedule.method {
            Method::Race(_) => "exponential",
            Method::Immediate => "zero delay",
            Method::Clock { .. } if self.flat.events[event].station.is_some() => "a clock for each request",
            Method::Clock { .. } => "a clock for each instance",
        };
        let store = match (&schedule.store, schedule.method) {
            (Store::Members, Method::Race(_)) => ", as one rate times a count",
            (Store::Rates, _) => ", with a rate for each",
            (Store::Cohorts(_), _) => ", in groups of the same local state",
            _ => "",
        };
        let is_one_test = !schedule.shared.is_empty() && !matches!(schedule.store, Store::Cohorts(_));
        format!("{method}{store}{}", if is_one_test { "; what all share is tested once" } else { "" })
    }

    fn subject_name(&self, subject: Subject) -> Option<(String, Span)> {
        let (model, events) = (&self.flat.model, &self.flat.events);
        Some(match subject {
            Subject::Event(event) => (format!("`{}`", self.event_name(event)), events[event].span),
            Subject::Settle(station) => {
                return self.subject_name(Subject::Event(self.flat.stations[station].service));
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
        for step in self.reactions.iter().flatten().filter(|step| self.checks[step.check].count > COSTLY) {
            let cause = match step.reach {
                Reach::AllIfWritten(Source::Variable(variable)) => {
                    format!("`{}` changes", self.flat.model.variables[variable].name)
                }
                Reach::AllIfWritten(_) => "a total that it reads changes".to_owned(),
                Reach::All => "any event fires".to_owned(),
                _ => continue,
            };
            let check = &self.checks[step.check];
            costs.extend(self.subject_name(check.subject).map(|(name, span)| {
                format!(
                    "{}: all {} instances of {name} are checked when {cause}",
                    place(sources, span),
                    check.count
                )
            }));
        }
        let guards = self
            .schedules
            .iter()
            .flat_map(|schedule| schedule.own.iter().chain(&schedule.shared).chain(&schedule.rate));
        for expr in guards.chain(self.checks.iter().flat_map(|check| &check.value)) {
            expr.visit(&mut |node| {
                if let raylc_front::model::Op::Aggregate(..) = node.op
                    && node.operands[0]
                        .as_int()
                        .zip(node.operands[1].as_int())
                        .is_none_or(|(from, to)| to.saturating_sub(from) > COSTLY as i64)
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
    let names: Vec<String> = (0..plan.flat.events.len()).map(|event| plan.event_name(event)).collect();
    let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
    for (id, (name, event)) in names.iter().zip(&plan.flat.events).enumerate() {
        lines.push(format!("  {name:width$}  x {}  {}", event.count, plan.treatment(id)));
    }
    for census in &plan.flat.censuses {
        let class = &plan.flat.model.classes[census.class];
        lines.push(format!(
            "counted: the {} objects of `{}`, in {} local states",
            class.count, class.name, census.states
        ));
    }
    let has_clock = |(schedule, _): &(&super::Schedule, _)| matches!(schedule.method, Method::Clock { .. });
    if let Some(delay) = plan
        .schedules
        .iter()
        .zip(&plan.flat.events)
        .find(has_clock)
        .and_then(|(_, event)| event.delay.as_ref())
    {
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
