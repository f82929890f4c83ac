//! What `verify` found, as a table or JSON.

use super::json::{json_report, params};
use super::obstacle::{
    ShownStep, describe_deadlock, describe_obstacle, describe_outgrown, describe_trace, steps_of,
};
use super::rows::Format;
use super::summary::Backend;
use super::text::{columns, rounded};
use raylc_core::schema::{EventKind, Layout, Role, Timing, Type};
use raylc_estimate::Study;
use raylc_numeric::states::{Obstacle, Trace};
use raylc_numeric::verify::{Deadlocks, Verdict, Verification};
use raylc_text::some_of;
use serde_json::{Value, json};

/// Beyond so many elements, a variable has one row for all.
const MOST_ELEMENTS: usize = 8;

pub struct VerdictReport<'a> {
    pub study: &'a Study,
    pub found: &'a Verification,
    pub is_lumped: bool,
    pub deadlocks: Deadlocks,
    pub backend: Backend,
    pub seconds: f64,
}

struct VariableRange {
    name: String,
    layout: Layout,
    range: [f64; 2],
}

impl VerdictReport<'_> {
    pub fn is_sound(&self) -> bool {
        matches!(self.found.verdict, Verdict::Sound)
    }

    pub fn problem(&self) -> Option<(String, &Trace)> {
        let schema = self.study.schema;
        let (problem, trace) = match &self.found.verdict {
            Verdict::Sound | Verdict::Outgrown(_) | Verdict::Obstacle(Obstacle::Stopped, _) => return None,
            Verdict::Obstacle(obstacle, trace) => (describe_obstacle(schema, obstacle, trace), trace),
            Verdict::Deadlock(trace) => {
                let advice = "if the model is meant to end, pass --allow-deadlock";
                let last = trace.steps.last().and_then(|step| step.words.as_ref()).unwrap_or(&trace.start);
                let problem = match schema.deadlocked_processes(last) {
                    processes if processes.is_empty() => "deadlock: no event can fire".to_owned(),
                    processes => describe_deadlock(&processes),
                };
                (format!("{problem}\n{}\n{advice}", describe_trace(schema, trace)), trace)
            }
        };
        let is_approximate =
            !trace.steps.is_empty() && schema.events.iter().any(|event| event.timing == Timing::General);
        let caution = "\nthe lengths of delays were ignored, and may rule out this order of events";
        Some((problem + if is_approximate { caution } else { "" }, trace))
    }

    pub fn warnings(&self) -> Vec<String> {
        let warning = match &self.found.verdict {
            Verdict::Outgrown(outgrown) => format!(
                "{}. Nothing is wrong in those that were explored; `raylc run` checks the invariants of longer runs",
                describe_outgrown(self.study.schema, outgrown)
            ),
            Verdict::Obstacle(Obstacle::Stopped, _) => "the search was stopped before its end".into(),
            _ => match self.never_fired() {
                names if names.is_empty() => return Vec::new(),
                names => format!("{} can never fire", some_of(&names)),
            },
        };
        vec![warning]
    }

    fn never_fired(&self) -> Vec<String> {
        let schema = self.study.schema;
        let mut names = Vec::new();
        for (index, fired) in self.found.fired.iter().enumerate().filter(|_| self.is_sound()) {
            let event = &schema.events[index];
            // One replica fires for all that are like it.
            if !(self.is_lumped && event.class.is_some()) {
                names.extend(
                    (0..fired.len()).filter(|&each| !fired[each]).map(|each| schema.event_name(index, each)),
                );
            } else if let Some(class) = event.class.filter(|_| !fired.is_empty() && !fired.contains(&true)) {
                let name = format!("{}.{}", schema.classes[class].name, event.name);
                names.push(if matches!(event.kind, EventKind::Abandonment(_)) {
                    format!("abandon({name})")
                } else {
                    name
                });
            }
        }
        names
    }

    /// With one entry for a variable of more than so many elements.
    fn ranges(&self, most_elements: usize) -> Vec<VariableRange> {
        let schema = self.study.schema;
        let mut words = Vec::new();
        let mut rows = Vec::new();
        self.study.instance.machine().store(&mut words);
        let elements: Vec<_> = schema
            .state_elements(&words)
            .zip(self.found.ranges.iter().map(|each| [each.low, each.high]))
            .collect();
        for elements in elements.chunk_by(|one, other| one.0.variable == other.0.variable) {
            let first = elements[0].0;
            let variable = &schema.variables[elements[0].0.variable];
            let is_reference = matches!(first.layout, Layout::Scalar(Type::Object(_) | Type::AnyObject));
            if is_reference
                || matches!(variable.role, Role::Requests(_) | Role::QueuedArgument(_) | Role::Scheduler)
            {
                continue;
            } else if elements.len() > most_elements || self.is_lumped && variable.class.is_some() {
                let widen = |[low, high]: [f64; 2], (_, range): &(_, [f64; 2])| {
                    [low.min(range[0]), high.max(range[1])]
                };
                let range = elements.iter().fold(elements[0].1, widen);
                rows.push(VariableRange {
                    name: schema.whole_name(first.variable),
                    layout: first.layout,
                    range,
                });
            } else {
                rows.extend(elements.iter().map(|(element, range)| VariableRange {
                    name: element.name(schema),
                    layout: element.layout,
                    range: *range,
                }));
            }
        }
        rows
    }

    pub fn render(&self, format: Format) -> String {
        if format == Format::Json { format!("{}\n", self.json()) } else { self.table() }
    }

    fn table(&self) -> String {
        let row = |VariableRange { name, layout, range }| {
            let [low, high] = range.map(|end| match layout {
                Layout::Scalar(of_type @ (Type::Bool | Type::Enum(_))) => {
                    self.study.schema.value_text(of_type, end as i64)
                }
                _ => rounded(end, 17),
            });
            vec![if matches!(layout, Layout::List(_)) { name + ".size()" } else { name }, low, high]
        };
        let header = ["variable", "least", "greatest"].map(String::from).to_vec();
        let rows: Vec<_> =
            [header].into_iter().chain(self.ranges(MOST_ELEMENTS).into_iter().map(row)).collect();
        let Verification { states, transitions, .. } = self.found;
        let seconds = rounded(self.seconds, 2);
        let work = format!("{states} states, {transitions} transitions, in {seconds} s");
        match (self.is_sound(), matches!(self.deadlocks, Deadlocks::Allowed)) {
            (true, true) => format!("{}\nno broken invariant or fault: {work}\n", columns(&rows)),
            (true, false) => format!("{}\nno deadlock, broken invariant or fault: {work}\n", columns(&rows)),
            (false, _) => format!("stopped after {work}\n"),
        }
    }

    fn json(&self) -> Value {
        let verdict = match &self.found.verdict {
            Verdict::Sound => "sound",
            Verdict::Deadlock(_) => "deadlock",
            Verdict::Obstacle(Obstacle::Fault(_) | Obstacle::TimelessTrap, _) => "fault",
            _ => "incomplete",
        };
        let (problem, trace) = self.problem().unzip();
        let step = |ShownStep { event, changes }| json!({"event": event, "changes": changes});
        let trace: Option<Vec<_>> =
            trace.map(|trace| steps_of(self.study.schema, trace).into_iter().map(step).collect());
        let range =
            |VariableRange { name, range: [low, high], .. }| json!({"name": name, "low": low, "high": high});
        let mut work = json!({
            "states": self.found.states, "transitions": self.found.transitions, "seconds": self.seconds,
            "warnings": self.warnings(),
        });
        self.backend.note_in(&mut work);
        let findings = json!({
            "verdict": verdict, "problem": problem, "trace": trace, "never_fire": self.never_fired(),
            "ranges": self.ranges(usize::MAX).into_iter().map(range).collect::<Vec<_>>(),
        });
        json_report(self.study.schema.name, "verify", &params(self.study), [work, findings])
    }
}
