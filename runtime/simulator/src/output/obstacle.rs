//! Why a search of a model's states has ended early, and the events that lead there.

use super::fault::{explain, source_excerpt};
use super::text::{columns, rounded};
use raylc_core::fault::{Cause, Fault};
use raylc_core::schema::Schema;
use raylc_core::words::Change;
use raylc_estimate::Failure;
use raylc_numeric::states::{Growing, LimitKind, Obstacle, Outgrown, Trace, TraceStep};
use raylc_text::some_of;
use std::collections::HashSet;

const MOST_CHANGES: usize = 12;
/// Of a longer trace, so many steps are shown at each end.
const STEPS_AT_EACH_END: usize = 25;
const USE_RUN: &str = "simulate the model with `raylc run`";

/// What differs between two states, as `queue: 1 -> 2`.
pub fn changes(schema: &Schema, before: &[i64], after: &[i64]) -> Vec<String> {
    let changed = schema.changes(before, after, 0);
    let in_words = |Change { old, new }: &Change| match old.processes(schema).zip(new.processes(schema)) {
        Some((old, new)) => {
            let old: HashSet<_> = old.into_iter().collect();
            new.into_iter().filter(|process| !old.contains(process)).take(MOST_CHANGES).collect()
        }
        None => vec![format!("{}: {} -> {}", new.name(schema), old.text(schema), new.text(schema))],
    };
    let mut changes: Vec<_> = changed.iter().take(MOST_CHANGES).flat_map(in_words).collect();
    if changed.len() > MOST_CHANGES {
        changes.push(format!("and {} more", changed.len() - MOST_CHANGES));
    }
    changes
}

pub struct ShownStep {
    pub event: String,
    pub changes: Vec<String>,
}

pub fn steps_of(schema: &Schema, trace: &Trace) -> Vec<ShownStep> {
    let mut before = &trace.start[..];
    let step = |index: usize| {
        let step = &trace.steps[index];
        let changed =
            step.words.as_ref().map(|after| changes(schema, std::mem::replace(&mut before, after), after));
        ShownStep {
            event: schema.event_name(step.event, step.instance),
            changes: changed.unwrap_or_default(),
        }
    };
    (0..trace.steps.len()).map(step).collect()
}

pub fn describe_trace(schema: &Schema, trace: &Trace) -> String {
    if trace.steps.is_empty() {
        return "in the initial state".into();
    }
    let row =
        |(step, number): (ShownStep, usize)| vec![format!("  {number}"), step.event, step.changes.join(", ")];
    let mut rows: Vec<_> = steps_of(schema, trace).into_iter().zip(1..).map(row).collect();
    if rows.len() > 2 * STEPS_AT_EACH_END + 1 {
        rows.splice(STEPS_AT_EACH_END..rows.len() - STEPS_AT_EACH_END, [vec!["  ...".into()]]);
    }
    format!(
        "a shortest way there (--save-steps FILE keeps it for `step --replay FILE`):\n{}",
        columns(&rows).trim_end()
    )
}

pub fn describe_deadlock(processes: &[String]) -> String {
    const MOST_NAMED: usize = 10;
    let mut lines = Vec::from_iter(processes.iter().take(MOST_NAMED).cloned());
    lines.extend((processes.len() > MOST_NAMED).then(|| "and more".to_owned()));
    format!("deadlock: these processes wait for each other for ever:\n  {}", lines.join("\n  "))
}

/// The commands that take the debugger along a trace.
pub fn script(schema: &Schema, trace: &Trace) -> String {
    let command = |step: &TraceStep| {
        let request = step.request.map(|request| format!(" request {}", request + 1)).unwrap_or_default();
        let arms: String = step.choices.iter().map(|arm| format!(" {}", arm + 1)).collect();
        let choosing = if arms.is_empty() { "" } else { " choosing" };
        format!("fire {}{request}{choosing}{arms}\n", schema.event_name(step.event, step.instance))
    };
    trace.steps.iter().map(command).collect()
}

pub fn describe_obstacle(schema: &Schema, obstacle: &Obstacle, trace: &Trace) -> String {
    let onward: Vec<_> =
        trace.onward.iter().map(|&(event, instance)| schema.event_name(event, instance)).collect();
    let at_delay = |event: usize, problem: &str| {
        let event = &schema.events[event];
        let delay = schema.text_of(event.delay_site);
        let excerpt = source_excerpt(schema, event.delay_site);
        let delay = delay.split_whitespace().collect::<Vec<_>>().join(" ");
        format!("`{}` {problem} `{delay}`\n{excerpt}", event.name)
    };
    let problem = match *obstacle {
        Obstacle::Fault(Fault { site: None, cause: Cause::LoopLimit }) | Obstacle::EndlessChoices => {
            let excerpt =
                trace.steps.last().map(|step| source_excerpt(schema, schema.events[step.event].site));
            return format!(
                "an event has too many outcomes to list\n{}bound its loop, or {USE_RUN}",
                excerpt.unwrap_or_default()
            );
        }
        Obstacle::Fault(ref fault) => {
            let excerpt = fault.site.map(|site| source_excerpt(schema, site)).unwrap_or_default();
            format!("{}\n{excerpt}", explain(schema, &Failure::from(fault.clone())))
        }
        Obstacle::NotMarkov { event } => {
            let advice = "a chain takes `Exp`, `Erlang`, `HyperExp` and zero delays; use one of those, or `--method proxel` without --export, or";
            return format!(
                "the model is not Markov: {}{advice} {USE_RUN}",
                at_delay(event, "has the delay")
            );
        }
        Obstacle::RepeatedDraw { event } => {
            let problem =
                at_delay(event, "is interrupted, and by `memory: repeat` must remember its draw from");
            return format!("the model is not Markov: {problem}use `restart` or `resume`, or {USE_RUN}");
        }
        Obstacle::NoCommonStep { event } => {
            let problem = at_delay(event, "shares no time step with the other deterministic delays in");
            return format!("{problem}proxels need one that divides them all; round them, or {USE_RUN}");
        }
        Obstacle::TooManyAges { event } => {
            return format!("{}{USE_RUN}", at_delay(event, "needs more ages than proxels can keep for"));
        }
        Obstacle::Unlistable(site) => {
            let excerpt = source_excerpt(schema, site);
            return format!(
                "the model's states cannot be listed, since it reads the time or draws a number\n{excerpt}use `case` for a choice, or {USE_RUN}"
            );
        }
        Obstacle::EndlessVanishing => {
            format!("zero-time events lead to ever new states: {}\n", some_of(&onward))
        }
        Obstacle::TimelessTrap => {
            format!("time stands still in a loop of zero-time events: {}\n", some_of(&onward))
        }
        Obstacle::Stopped => return "the search was stopped before its end".into(),
    };
    problem + &describe_trace(schema, trace)
}

pub fn describe_outgrown(schema: &Schema, outgrown: &Outgrown) -> String {
    let reason = match outgrown.limit {
        LimitKind::States => "it has outgrown --max-states",
        LimitKind::Memory => "it would outgrow the memory",
        LimitKind::Patience => "no end is in sight (--max-states makes it go on)",
    };
    let growth = |&Growing { variable, extent }: &Growing| {
        format!(
            "; `{}` keeps growing (from {} to {} so far)",
            schema.whole_name(variable),
            rounded(extent.low, 9),
            rounded(extent.high, 9)
        )
    };
    let growing: String = outgrown.growing.iter().take(3).map(growth).collect();
    format!("the search stopped at {} states, as {reason}{growing}", outgrown.states)
}
