//! The debugger's commands that only look.

use super::{Debugger, EventInstance, Reply};
use crate::error::Error;
use crate::output::{changes, columns, did_you_mean, rounded, source_excerpt};
use crate::value;
use raylc_core::engine::Engine;
use raylc_core::model::Activity;
use raylc_core::schema::{EventKind, Role};
use raylc_core::words::Element;
use raylc_estimate::{RewardId, Scheduled};

/// Lines of one answer. A name narrows a longer one down.
const MOST_ROWS: usize = 50;
pub const TIME_DIGITS: usize = 7;

fn table<T>(items: impl Iterator<Item = T>, row: impl FnMut(T) -> Vec<String>, if_empty: &str) -> String {
    let mut items = items.fuse();
    let rows: Vec<_> = items.by_ref().take(MOST_ROWS).map(row).collect();
    match items.count() {
        0 if rows.is_empty() => format!("{if_empty}\n"),
        0 => columns(&rows),
        more => format!("{}and {more} more; add a name to see only those that contain it\n", columns(&rows)),
    }
}

impl Debugger<'_> {
    pub(super) fn position(&self) -> String {
        let engine = &self.timeline.engine;
        format!("time {}, after {} events\n", rounded(engine.now(), TIME_DIGITS), engine.events())
    }

    /// Each element of the state now, with what it was before the last event.
    fn with_past(&self) -> impl Iterator<Item = (Element<'_>, Element<'_>)> {
        let schema = self.study.schema;
        schema.state_elements(&self.timeline.words).zip(schema.state_elements(&self.timeline.words_before))
    }

    /// A line with the last event and what it changed.
    pub(super) fn last_event(&self) -> String {
        let schema = self.study.schema;
        let engine = &self.timeline.engine;
        let Some(firing) = engine.recent().firings().last() else { return String::new() };
        let changes = changes(schema, &self.timeline.words_before, &self.timeline.words);
        let changes: String = changes.iter().map(|change| format!("\n      {change}")).collect();
        let name = schema.event_name(firing.event as usize, firing.instance as usize);
        format!("#{} at {}: {name}{changes}\n", engine.events(), rounded(firing.time, TIME_DIGITS))
    }

    pub(super) fn state(&self, filter: &str) -> String {
        let schema = self.study.schema;
        let fixed = schema.fixed_elements(&self.fixed_words).filter(|_| !filter.is_empty());
        let elements = self.with_past().chain(fixed.map(|element| (element, element)));
        let row = |(new, old): (Element, Element)| {
            let past =
                if new.words == old.words { String::new() } else { format!("  (was {})", old.text(schema)) };
            vec![String::new(), new.name(schema), format!("= {}{past}", new.text(schema))]
        };
        let variables =
            elements.filter(|(element, _)| schema.variables[element.variable].role != Role::Scheduler);
        let chosen =
            variables.filter(|(element, _)| filter.is_empty() || element.name(schema).contains(filter));
        let processes =
            schema.state_elements(&self.timeline.words).find_map(|element| element.processes(schema));
        let processes = processes.map(|processes| {
            let chosen = processes.into_iter().filter(|process| process.contains(filter));
            table(chosen, |process| vec![String::new(), process], "  no processes")
        });
        self.position() + &table(chosen, row, "  no variables") + &processes.unwrap_or_default()
    }

    /// The enabled activities, soonest first.
    pub(super) fn event_list(&mut self) -> Result<Vec<Scheduled>, Error> {
        let mut event_list = self.timeline.attempt(|engine| engine.event_list())?;
        let due = |entry: &Scheduled| entry.due.unwrap_or(f64::INFINITY);
        event_list.sort_by(|one, other| due(one).total_cmp(&due(other)));
        Ok(event_list)
    }

    pub(super) fn events(&mut self, filter: &str) -> Reply {
        let schema = self.study.schema;
        let event_list = self.event_list()?;
        let name =
            |activity: Activity| schema.event_name(activity.event as usize, activity.instance as usize);
        let row = |(index, Scheduled { activity, speed, due }): (usize, Scheduled)| {
            let delay = schema.text_of(schema.events[activity.event as usize].delay_site);
            let delay = delay.split_whitespace().collect::<Vec<_>>().join(" ");
            vec![format!("  {}", index + 1), name(activity), self.clock(speed, due), delay]
        };
        let chosen =
            event_list.into_iter().enumerate().filter(|(_, entry)| name(entry.activity).contains(filter));
        Ok(table(chosen, row, "  no event is enabled"))
    }

    fn clock(&self, speed: f64, due: Option<f64>) -> String {
        let now = self.timeline.engine.now();
        let pace = if speed == 1.0 { String::new() } else { format!(" at speed {}", rounded(speed, 4)) };
        match due {
            None if speed == 0.0 => "interrupted".into(),
            None => "not due at any time".into(),
            Some(due) if due <= now => "due now".into(),
            Some(due) => format!("due at {} (in {}{pace})", rounded(due, TIME_DIGITS), rounded(due - now, 4)),
        }
    }

    /// The instances that a name stands for: one, or all of an event's if it is the bare name.
    pub(super) fn instances_named(&self, name: &str) -> Result<Vec<EventInstance>, Error> {
        let schema = self.study.schema;
        let instances =
            |event| (0..schema.instance_count(event)).map(move |instance| EventInstance { event, instance });
        let all = || (0..schema.events.len()).flat_map(instances);
        let is_named = |&EventInstance { event: index, instance }: &EventInstance| {
            let event = &schema.events[index];
            let is_abandonment = matches!(event.kind, EventKind::Abandonment(_));
            let is_bare = event.name == name && !is_abandonment;
            is_bare
                || (is_abandonment || name.contains(event.name)) && schema.event_name(index, instance) == name
        };
        let found: Vec<_> = all().filter(is_named).collect();
        if found.is_empty() {
            let known: Vec<_> =
                all().map(|EventInstance { event, instance }| schema.event_name(event, instance)).collect();
            return Err(Error::Usage(format!("there is no event `{name}`; {}", did_you_mean(name, &known))));
        }
        Ok(found)
    }

    pub(super) fn why(&mut self, name: &str) -> Reply {
        const MOST_EXPLAINED: usize = 5;
        let instances = self.instances_named(name)?;
        let event_list = self.event_list()?;
        let mut text = String::new();
        for &named in instances.iter().take(MOST_EXPLAINED) {
            let EventInstance { event, instance } = named;
            let name = self.study.schema.event_name(event, instance);
            text += &match event_list.iter().find(|entry| named == entry.activity.into()) {
                Some(&Scheduled { speed, due, .. }) => {
                    format!("`{name}` is enabled: {}\n", self.clock(speed, due))
                }
                None => format!("`{name}` is not enabled: {}", self.obstacle(event, instance)?),
            };
        }
        if instances.len() > MOST_EXPLAINED {
            text += &format!("and {} more; ask for one by its full name\n", instances.len() - MOST_EXPLAINED);
        }
        Ok(text)
    }

    fn obstacle(&mut self, event: usize, instance: usize) -> Reply {
        let schema = self.study.schema;
        let blocker = self.timeline.attempt(|engine| engine.machine().blocker(event, instance))?;
        let elements =
            || schema.state_elements(&self.timeline.words).chain(schema.fixed_elements(&self.fixed_words));
        let Some(blocker) = blocker else {
            let is_queue = |role| role == Role::QueueLength(event) || role == Role::Requests(event);
            let queue = elements()
                .find(|each| is_queue(schema.variables[each.variable].role) && each.element == instance);
            let has_requests = queue.is_some_and(|queue| queue.number() > 0.0);
            return Ok(match schema.events[event].kind {
                EventKind::Service if !has_requests => "it has no request\n",
                EventKind::Abandonment(_) => "no request is waiting to start\n",
                _ if schema.has_process_clocks(event) => "no process is there\n",
                _ => "it has no server\n",
            }
            .into());
        };
        let is_read = |each: &Element| {
            [Some(each.element), None]
                .iter()
                .any(|&element| blocker.reads.contains(&(each.variable, element)))
        };
        let row = |each: Element| vec![String::new(), each.name(schema), format!("= {}", each.text(schema))];
        let values = table(elements().filter(is_read), row, "  it reads no variable");
        Ok(format!("this does not hold\n{}{values}", source_excerpt(schema, blocker.site)))
    }

    pub(super) fn print(&self, text: &str) -> Reply {
        match value::evaluate(text, &self.sources, self.present(), self.stack) {
            Ok(value) => Ok(format!("{value}\n")),
            Err(error) => Err(Error::Usage(value::explain(self.study.schema, text, error))),
        }
    }

    pub(super) fn rewards(&mut self, filter: &str) -> String {
        let study = self.study;
        let tally = self.timeline.engine.tally();
        let row = |&RewardId { reward: index, object }: &RewardId| {
            let reward = &study.schema.rewards[index];
            let slot = study.slot(index, object);
            let earned = tally.earned[slot];
            let observed = tally.observed[slot];
            let summary = match reward.observes {
                true => format!("mean {} of {observed} observed", rounded(earned / observed, 6)),
                false => format!(
                    "earned {}, or {} a unit of time",
                    rounded(earned, 6),
                    rounded(earned / tally.elapsed, 6)
                ),
            };
            vec![String::new(), study.schema.reward_name(index, object), summary]
        };
        let is_chosen = |&&RewardId { reward: index, object }: &&RewardId| {
            let reward = &study.schema.rewards[index];
            (reward.has_rate || reward.has_impulse || reward.observes)
                && study.schema.reward_name(index, object).contains(filter)
        };
        table(study.rewards.iter().filter(is_chosen), row, "  no reward earns anything")
    }
}
