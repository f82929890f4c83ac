//! The debugger's commands that move through the run.

use super::{Debugger, Reply};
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
            return self.run_until(f64::INFINITY, events, |_| false).map(|(report, _)| report);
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
        let (arms, name, mut agenda) = (arms.collect::<Result<_, _>>()?, name.trim(), self.agenda()?);
        if let Some(request) = request {
            let (instances, mut listed) = (self.instances_named(name)?, Vec::new());
            self.timeline.engine.machine().activities(&mut listed);
            listed.retain(|(each, _)| instances.contains(&(each.event as usize, each.instance as usize)));
            let missing = || Error::Usage(format!("`{name}` has no request {request} that can fire"));
            let chosen = listed
                .get(count_or_one(request)? as usize - 1)
                .filter(|each| each.1 > 0.0)
                .ok_or_else(missing)?;
            agenda.retain(|entry| entry.0 == chosen.0);
        }
        let mut running = agenda.iter().filter(|entry| entry.1 > 0.0).map(|entry| entry.0);
        let activity = if let Ok(number) = name.parse::<usize>() {
            let listed = agenda.get(number.wrapping_sub(1)).filter(|entry| entry.1 > 0.0);
            let refusal = || Error::Usage(format!("`events` lists nothing that can fire as number {number}"));
            listed.ok_or_else(refusal)?.0
        } else {
            let instances = self.instances_named(name)?;
            let is_named = |each: &Activity| {
                instances.binary_search(&(each.event as usize, each.instance as usize)).is_ok()
            };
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
        let (report, is_used_up) = if time.parse::<f64>().is_ok() {
            let time = duration(time).map_err(|problem| Error::Usage(format!("bad time: {problem}")))?;
            if time < self.timeline.engine.now() {
                return Err(Error::Usage(format!(
                    "time {} has passed; go `back` or `restart`",
                    rounded(time, 17)
                )));
            }
            self.run_until(time, MOST_EVENTS, |_| false)?
        } else {
            let is_name = !goal.contains(|each| " !<>=&|#".contains(each));
            let schema = self.study.schema;
            let parsed = Expression::parse(goal, &self.sources, self.stack)
                .map_err(|error| explain(schema, goal, error));
            match (self.instances_named(goal), parsed) {
                (Ok(instances), _) => self.run_until(f64::INFINITY, MOST_EVENTS, |debugger| {
                    let last = debugger.timeline.engine.recent().firings().last();
                    last.is_some_and(|last| {
                        instances.binary_search(&(last.event as usize, last.instance as usize)).is_ok()
                    })
                })?,
                (_, Ok(condition)) if condition.is_condition() => {
                    let is_over =
                        |debugger: &Self| condition.holds(debugger.present(), debugger.stack) != Ok(false);
                    let events = self.timeline.engine.events();
                    let outcome = self.run_until(f64::INFINITY, MOST_EVENTS, is_over)?;
                    if let Err(undefined) = condition.holds(self.present(), self.stack)
                        && self.timeline.engine.events() > events
                    {
                        print(&outcome.0)?;
                        return Err(Error::Usage(explain(schema, goal, undefined)));
                    }
                    outcome
                }
                (_, Ok(_)) => {
                    return Err(Error::Usage(format!(
                        "`{goal}` is not a condition; compare it, as in `{goal} > 0`"
                    )));
                }
                (Err(Error::Usage(no_event)), Err(no_variable)) if is_name => {
                    return Err(Error::Usage(format!("{no_event}\nand {no_variable}")));
                }
                (_, Err(problem)) => return Err(Error::Usage(problem)),
            }
        };
        Ok(if is_used_up {
            format!("{report}not reached in {MOST_EVENTS} events; repeat the command to go on\n")
        } else {
            report
        })
    }

    /// Fires events until one reaches the goal. Also says whether all `events` were used up.
    fn run_until(
        &mut self,
        time: f64,
        events: u64,
        is_goal: impl Fn(&Self) -> bool,
    ) -> Result<(String, bool), Error> {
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
                return Ok((self.last_event(), false));
            }
            fired += 1;
        };
        Ok((if fired > 0 { self.last_event() + &ending } else { ending }, fired == events))
    }

    pub(super) fn back(&mut self, argument: &str) -> Reply {
        let goal = self.timeline.engine.events().saturating_sub(count_or_one(argument)?);
        self.timeline.go_back_to(goal);
        let is_short = self.timeline.engine.events() > goal;
        Ok(self.position()
            + if is_short { "that is as far as is remembered; `restart` goes to the start\n" } else { "" })
    }
}
