//! The debugger's commands that move through the run.

use super::{Debugger, EventInstance, Reply};
use crate::console::print;
use crate::error::Error;
use crate::numbers::{count, duration};
use crate::output::rounded;
use crate::value::explain;
use raylc_core::engine::Engine;
use raylc_core::model::Activity;
use raylc_expression::Expression;
use std::sync::atomic::Ordering::Relaxed;

/// So that a goal which never comes does not hang a script. The command can be repeated.
const MOST_EVENTS: u64 = 1_000_000;
/// `next` reports each event up to this many, and otherwise only the last.
const MOST_REPORTED: u64 = 100;
const NOTHING_DUE: &str = "no event is due at any time\n";

struct Stretch {
    report: String,
    /// It has fired as many events as it might.
    is_used_up: bool,
}

fn count_or_one(text: &str) -> Result<u64, Error> {
    if text.is_empty() {
        Ok(1)
    } else {
        count(text).map_err(|problem| Error::Usage(format!("bad count: {problem}")))
    }
}

impl Debugger<'_> {
    pub(super) fn next(&mut self, argument: &str) -> Reply {
        let events = count_or_one(argument)?;
        if events > MOST_REPORTED {
            return self.run_until(f64::INFINITY, events, |_| false).map(|stretch| stretch.report);
        }
        for _ in 0..events {
            if !self.timeline.fire_next(f64::INFINITY)? {
                return Ok(NOTHING_DUE.into());
            }
            print(&self.last_event())?;
        }
        Ok(String::new())
    }

    pub(super) fn fire(&mut self, argument: &str) -> Reply {
        let (argument, arms) = argument.split_once(" choosing ").unwrap_or((argument, ""));
        let (name, request) = argument
            .split_once(" request ")
            .map_or((argument, None), |(name, request)| (name, Some(request)));
        let arms = arms.split_whitespace().map(|arm| count_or_one(arm).map(|arm| arm as usize - 1));
        let arms = arms.collect::<Result<_, _>>()?;
        let name = name.trim();
        let mut event_list = self.event_list()?;
        if let Some(request) = request {
            let instances = self.instances_named(name)?;
            let mut listed = Vec::new();
            self.timeline.engine.machine().activities(&mut listed);
            listed.retain(|&(activity, _)| instances.contains(&activity.into()));
            let missing = || Error::Usage(format!("`{name}` has no request {request} that can fire"));
            let &(chosen, _) = listed
                .get(count_or_one(request)? as usize - 1)
                .filter(|&&(_, speed)| speed > 0.0)
                .ok_or_else(missing)?;
            event_list.retain(|entry| entry.activity == chosen);
        }
        let mut running = event_list.iter().filter(|entry| entry.speed > 0.0).map(|entry| entry.activity);
        let activity = if let Ok(number) = name.parse::<usize>() {
            let listed = event_list.get(number.wrapping_sub(1)).filter(|entry| entry.speed > 0.0);
            let refusal = || Error::Usage(format!("`events` lists nothing that can fire as number {number}"));
            listed.ok_or_else(refusal)?.activity
        } else {
            let instances = self.instances_named(name)?;
            let is_named = |&each: &Activity| instances.binary_search(&each.into()).is_ok();
            match running.find(is_named) {
                Some(activity) => activity,
                None => return Err(Error::Usage(self.why(name)?.trim_end().into())),
            }
        };
        self.timeline.fire_out_of_turn(activity, arms)?;
        Ok(self.last_event())
    }

    pub(super) fn until(&mut self, goal: &str) -> Reply {
        let time = goal.strip_prefix("time ").unwrap_or(goal).trim();
        let stretch = if time.parse::<f64>().is_ok() {
            self.until_time(time)?
        } else {
            self.until_event_or_condition(goal)?
        };
        Ok(if stretch.is_used_up {
            format!("{}not reached in {MOST_EVENTS} events; repeat the command to go on\n", stretch.report)
        } else {
            stretch.report
        })
    }

    fn until_time(&mut self, text: &str) -> Result<Stretch, Error> {
        let time = duration(text).map_err(|problem| Error::Usage(format!("bad time: {problem}")))?;
        if time < self.timeline.engine.now() {
            return Err(Error::Usage(format!(
                "time {} has passed; go `back` or `restart`",
                rounded(time, 17)
            )));
        }
        self.run_until(time, MOST_EVENTS, |_| false)
    }

    fn until_event_or_condition(&mut self, goal: &str) -> Result<Stretch, Error> {
        let no_event = match self.instances_named(goal) {
            Ok(instances) => return self.until_event(&instances),
            Err(error) => error,
        };
        let problem = match Expression::parse(goal, &self.sources, self.stack) {
            Ok(condition) if condition.is_condition() => return self.until_condition(&condition, goal),
            Ok(_) => {
                return Err(Error::Usage(format!(
                    "`{goal}` is not a condition; compare it, as in `{goal} > 0`"
                )));
            }
            Err(error) => explain(self.study.schema, goal, error),
        };
        let is_name = !goal.contains(|each| " !<>=&|#".contains(each));
        Err(Error::Usage(match no_event {
            Error::Usage(no_event) if is_name => format!("{no_event}\nand {problem}"),
            _ => problem,
        }))
    }

    fn until_event(&mut self, instances: &[EventInstance]) -> Result<Stretch, Error> {
        self.run_until(f64::INFINITY, MOST_EVENTS, |debugger| {
            debugger.timeline.engine.recent().firings().last().is_some_and(|last| {
                let fired = EventInstance { event: last.event as usize, instance: last.instance as usize };
                instances.binary_search(&fired).is_ok()
            })
        })
    }

    fn until_condition(&mut self, condition: &Expression, text: &str) -> Result<Stretch, Error> {
        let holds = |debugger: &Self| condition.holds(debugger.present(), debugger.stack);
        let events = self.timeline.engine.events();
        let stretch = self.run_until(f64::INFINITY, MOST_EVENTS, |debugger| holds(debugger) != Ok(false))?;
        if let Err(error) = holds(self)
            && self.timeline.engine.events() > events
        {
            print(&stretch.report)?;
            return Err(Error::Usage(explain(self.study.schema, text, error)));
        }
        Ok(stretch)
    }

    /// Fires events until one reaches the goal.
    fn run_until(
        &mut self,
        time: f64,
        events: u64,
        is_goal: impl Fn(&Self) -> bool,
    ) -> Result<Stretch, Error> {
        let mut fired = 0;
        let ending = loop {
            if fired == events {
                break String::new();
            } else if self.interrupt.swap(false, Relaxed) {
                break "interrupted\n".into();
            } else if !self.timeline.fire_next(time)? {
                if time.is_infinite() {
                    break NOTHING_DUE.into();
                }
                self.timeline.attempt(|engine| engine.pass_time_to(time))?;
                break self.position();
            } else if is_goal(self) {
                return Ok(Stretch { report: self.last_event(), is_used_up: false });
            }
            fired += 1;
        };
        let report = if fired > 0 { self.last_event() + &ending } else { ending };
        Ok(Stretch { report, is_used_up: fired == events })
    }

    pub(super) fn back(&mut self, argument: &str) -> Reply {
        let goal = self.timeline.engine.events().saturating_sub(count_or_one(argument)?);
        self.timeline.go_back_to(goal);
        let is_short = self.timeline.engine.events() > goal;
        Ok(self.position()
            + if is_short { "that is as far as is remembered; `restart` goes to the start\n" } else { "" })
    }
}
