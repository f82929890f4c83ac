//! `step`: a debugger for one run on the reference engine, at the terminal or from a pipe.

mod moves;
mod show;
mod timeline;

use crate::console::{complain, print};
use crate::error::{Error, Status};
use crate::output::{describe_failure, did_you_mean};
use crate::trace::Trace;
use crate::value::STACK_BYTES;
use raylc_core::engine::Engine;
use raylc_core::model::Activity;
use raylc_estimate::Study;
use raylc_expression::{Sources, Stack, State};
use raylc_text::{decode, pasting_hint};
use std::io::{BufRead, IsTerminal, stdin};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use timeline::Timeline;

const HELP: &str = "\
state [NAME]      the variables, queues and processes; those that contain NAME
events [NAME]     the enabled events, with their clocks
next [N]          fire the next event, or N of them; so does an empty line at the terminal
fire EVENT        fire this one now, by name or by its number in `events`; then optionally
                  `request N` for one of a service's, and `choosing ARM...` for its choices, all from 1
until TIME        run up to a model time
until EVENT       run until this event has fired
until CONDITION   run until it holds after an event, as in `until s[2].serve# > 3 && !up`
back [N]          undo the last event, or N of them
restart           go back to the start
why EVENT         say why it is not enabled
print EXPRESSION  show a value
rewards [NAME]    what the rewards have earned in this run
help, quit        a command may be cut short, as in `n 5`
";

const COMMANDS: [&str; 12] = [
    "state", "events", "next", "fire", "until", "back", "restart", "why", "print", "rewards", "help", "quit",
];

type Reply = Result<String, Error>;

/// Where the commands after those of a replayed file come from.
#[derive(Clone, Copy, PartialEq)]
enum Input {
    Terminal,
    Pipe,
}

/// One instance of an event or a service.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct EventInstance {
    event: usize,
    instance: usize,
}

impl From<Activity> for EventInstance {
    fn from(activity: Activity) -> Self {
        Self { event: activity.event as usize, instance: activity.instance as usize }
    }
}

struct Debugger<'a> {
    study: &'a Study,
    timeline: Timeline,
    fixed_words: Vec<i64>,
    sources: Sources,
    stack: Stack,
    interrupt: Arc<AtomicBool>,
}

/// At the terminal a mistake costs nothing. From a pipe the first one sets the exit status.
pub fn step(study: &Study, trace: Option<Trace>, replay: Option<PathBuf>) -> Result<Status, Error> {
    let read = |path: PathBuf| {
        let bytes = std::fs::read(&path).map_err(|error| error.to_string());
        bytes
            .and_then(|bytes| decode(&bytes))
            .map_err(|error| Error::Input(format!("cannot read `{}`: {error}", path.display())))
    };
    let script = replay.map(read).transpose()?.unwrap_or_default();
    let timeline = Timeline::new(study, trace)?;
    let mut debugger = Debugger {
        study,
        timeline,
        fixed_words: Vec::new(),
        sources: Sources::new(study.schema),
        stack: Stack::of(STACK_BYTES),
        interrupt: Arc::default(),
    };
    study.instance.store_fixed(&mut debugger.fixed_words);
    let input = if stdin().is_terminal() { Input::Terminal } else { Input::Pipe };
    let outcome = debugger.converse(script.as_bytes(), input);
    debugger.timeline.trace.as_ref().map_or(Ok(()), Trace::save).and(outcome)
}

impl Debugger<'_> {
    fn converse(&mut self, script: &[u8], input: Input) -> Result<Status, Error> {
        if input == Input::Terminal {
            // Ctrl-C stops a long command. A second one before the next command ends the program.
            let signal = signal_hook::consts::SIGINT;
            let _ = signal_hook::flag::register_conditional_default(signal, self.interrupt.clone());
            let _ = signal_hook::flag::register(signal, self.interrupt.clone());
            print("Type `help` for the commands.\n")?;
        }
        print(&self.state(""))?;
        let mut first_mistake = None;
        let mut lines = stdin().lock().split(b'\n');
        let mut script = BufRead::split(script, b'\n').peekable();
        loop {
            let is_interactive = input == Input::Terminal && script.peek().is_none();
            print(if is_interactive { "> " } else { "" })?;
            let Some(line) = script.next().or_else(|| lines.next()) else { break };
            let line = line.map_err(|error| Error::Input(format!("cannot read a command: {error}")))?;
            let line = String::from_utf8_lossy(&line);
            let line = match line.trim_start_matches('\u{feff}').trim() {
                "" if is_interactive => "next",
                line if line.is_empty() || line.starts_with('#') || line.starts_with("//") => continue,
                line => line,
            };
            if !is_interactive {
                print(&format!("> {line}\n"))?;
            }
            self.interrupt.store(false, Relaxed);
            match self.obey(line) {
                None => break,
                Some(Ok(reply)) => print(&reply)?,
                Some(Err(Error::Usage(message))) => {
                    // The grammar names such a character itself.
                    let hint = if message.contains("(U+") { String::new() } else { pasting_hint(line) };
                    complain(&(message + &hint));
                    first_mistake.get_or_insert(Status::Usage);
                }
                Some(Err(Error::Fault(failure))) => {
                    complain(&describe_failure(self.study.schema, &failure));
                    print(&format!("back at {}", self.position()))?;
                    first_mistake.get_or_insert(Status::Fault);
                }
                Some(Err(other)) => return Err(other),
            }
        }
        Ok(first_mistake.filter(|_| input == Input::Pipe).unwrap_or(Status::Done))
    }

    /// None means quit.
    fn obey(&mut self, line: &str) -> Option<Reply> {
        let (word, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let argument = argument.trim();
        let matching: Vec<_> = COMMANDS.into_iter().filter(|command| command.starts_with(word)).collect();
        Some(match matching[..] {
            [command @ ("fire" | "until" | "why" | "print")] if argument.is_empty() => {
                let usage: Vec<_> = HELP.lines().filter(|line| line.starts_with(command)).collect();
                Err(Error::Usage(format!("`{command}` needs more:\n{}", usage.join("\n"))))
            }
            ["state"] => Ok(self.state(argument)),
            ["events"] => self.events(argument),
            ["next"] => self.next(argument),
            ["fire"] => self.fire(argument),
            ["until"] => self.until(argument),
            ["back"] => self.back(argument),
            ["restart"] => {
                self.timeline.go_back_to(0);
                Ok(self.position())
            }
            ["why"] => self.why(argument),
            ["print"] => self.print(argument),
            ["rewards"] => Ok(self.rewards(argument)),
            ["help"] => Ok(HELP.into()),
            ["quit"] => return None,
            [one, other] => Err(Error::Usage(format!("`{word}` could be `{one}` or `{other}`"))),
            _ => {
                Err(Error::Usage(format!("there is no command `{word}`; {}", did_you_mean(word, &COMMANDS))))
            }
        })
    }

    fn present(&self) -> State<'_> {
        State { words: &self.timeline.words, fixed_words: &self.fixed_words, now: self.timeline.engine.now() }
    }
}
