//! The options of a built simulator, and how they become an [`Invocation`].

use crate::console::lost_output;
use crate::error::Error;
use crate::invocation::{Action, Destinations, Invocation, Query, SearchOptions};
use crate::numbers::{count, duration, fraction, positive};
use crate::output::{Format, METHODS, method_name};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use raylc_estimate::solve::SolveMethod;
use raylc_estimate::{EngineChoice, Options, Share};
use raylc_numeric::proxel::Overrides;
use raylc_numeric::states::Lumping;
use raylc_numeric::verify::Deadlocks;
use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;

/// The options that change how results are shown or how soon they come, but not what they are.
const INCIDENTAL: [&str; 15] = [
    "threads",
    "max-seconds",
    "format",
    "output",
    "report",
    "details",
    "trace",
    "trace-events",
    "shard",
    "after",
    "query",
    "memory-shares",
    "typed",
    "handover",
    "param",
];

/// Without a subcommand it takes the options of `run`.
pub fn command() -> Command {
    let run =
        Command::new("run").about("Simulate until the rewards are known to the precision (the default)");
    let step = Command::new("step").about("Step through one run, at the terminal or from a pipe");
    let solve =
        Command::new("solve").about("Compute the rewards numerically; those of a Markov model exactly");
    let verify = Command::new("verify").about("Search every behaviour for a deadlock or a fault");
    let replay =
        path("replay", "FILE", "First obey the commands in this file, as `--save-steps` writes them");
    let merge = Command::new("merge").about("Join the shards of a run, and print its results");
    let shards =
        Arg::new("after").value_name("SHARD.json").num_args(1..).value_parser(value_parser!(PathBuf));
    let round = Command::new("round").hide(true).args(shared_arguments()).args(run_arguments());
    let lone_options = ["max-seconds", "report", "trace"];
    let running = |command: Command| {
        let command = command.args(shared_arguments()).args(run_arguments()).args(delivery_arguments());
        command.args(internal_arguments()).arg(shard().conflicts_with_all(lone_options))
    };
    let solve = solve.arg(param()).args(solve_arguments()).args(search_arguments());
    let merge = merge.arg(shards.clone().required(true).help("Every shard of the run, in any order"));
    running(Command::new("simulator"))
        .about("A simulator built by raylc")
        .args_conflicts_with_subcommands(true)
        .subcommand(running(run))
        .subcommand(solve.args(delivery_arguments()).args(internal_arguments()))
        .subcommand(verify.arg(param()).args(verify_arguments()).args(search_arguments()).arg(handover()))
        .subcommand(step.args(shared_arguments()).arg(replay))
        .subcommand(merge.args(delivery_arguments()).arg(threads().hide(true)))
        .subcommand(round.args([shard(), shards]))
}

fn option(name: &'static str, value_name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value_name).help(help).allow_negative_numbers(true)
}

fn flag(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).help(help).action(ArgAction::SetTrue)
}

fn path(name: &'static str, value_name: &'static str, help: &'static str) -> Arg {
    option(name, value_name, help).value_parser(value_parser!(PathBuf))
}

fn param() -> Arg {
    option("param", "NAME=VALUE", "Set a `param`; for run and solve, `a,b,c` or `from:step:to` sweeps it")
        .short('p')
        .action(ArgAction::Append)
}

fn shard() -> Arg {
    let share = |text: &str| {
        let numbers = text.split_once('/').and_then(|(number, of)| number.parse().ok().zip(of.parse().ok()));
        let share = numbers.map(|(number, of)| Share { number, of }).filter(Share::is_valid);
        share.ok_or("it must be I/N, as in 3/8, where I counts from 1 to N, and N is at most a million")
    };
    option("shard", "I/N", "Do part I of N of a fixed amount of work, and write it for `merge`")
        .value_parser(share)
}

fn delivery_arguments() -> [Arg; 3] {
    [
        format_among(&["table", "json", "csv"]),
        path("output", "FILE", "Save the results there too. A sweep goes on from what the file holds")
            .short('o'),
        path("report", "FILE.html", "Write a page with plots, a sample path and the source"),
    ]
}

/// The command as the user gave it to `raylc`, for a report.
fn typed() -> Arg {
    Arg::new("typed").long("typed").hide(true)
}

fn handover() -> Arg {
    path("handover", "", "").hide(true)
}

/// Those by which `raylc` calls its simulators.
fn internal_arguments() -> [Arg; 5] {
    [
        typed(),
        handover(),
        flag("details", "").hide(true),
        option("query", "", "").value_parser(Query::ALL.map(Query::name)).hide(true),
        option("memory-shares", "", "").value_parser(count).hide(true),
    ]
}

fn threads() -> Arg {
    option("threads", "N", "Threads to run on [default: all cores]")
        .value_parser(value_parser!(u16).range(1..=4096))
}

fn max_seconds() -> Arg {
    option("max-seconds", "S", "Stop then with what there is, as Ctrl-C does").value_parser(duration)
}

fn format_among(formats: &'static [&'static str]) -> Arg {
    option("format", "FORMAT", "How to print the results")
        .value_parser(formats.to_vec())
        .default_value("table")
}

fn solve_arguments() -> [Arg; 8] {
    [
        option("reward", "NAME", "Solve only this reward; may be repeated").action(ArgAction::Append),
        option("precision", "X", "The relative error [default: 1e-8, or 0.01 if not Markov]")
            .value_parser(fraction),
        option(
            "method",
            "METHOD",
            "`ctmc` takes only Markov models, `proxel` any delay [default: as needed]",
        )
        .value_parser(["ctmc", "proxel"]),
        option("step", "TIME", "The finest time step of proxels [default: as the precision needs]")
            .value_parser(positive),
        option("cutoff", "X", "Prune proxels less likely than this [default: as the precision needs]")
            .value_parser(fraction),
        flag("no-lumping", "List interchangeable replicas, and do not count them"),
        path("export", "DIR", "Write the chain and its long-run distribution there"),
        threads(),
    ]
}

fn verify_arguments() -> [Arg; 3] {
    [
        flag("allow-deadlock", "Take a state in which nothing can happen for a proper end"),
        flag("lumping", "Count interchangeable replicas, and do not list them"),
        format_among(&["table", "json"]),
    ]
}

fn search_arguments() -> [Arg; 3] {
    [
        option("max-states", "N", "Stop beyond this many states [default: as memory allows]")
            .value_parser(count),
        max_seconds(),
        path("save-steps", "FILE", "Write the way to a fault there, for `step --replay`"),
    ]
}

fn shared_arguments() -> [Arg; 4] {
    [
        param(),
        option("seed", "N", "One seed gives the same numbers at any thread count [default: 1]")
            .value_parser(value_parser!(u64)),
        path("trace", "FILE.csv", "Record the events and states of one run"),
        option("trace-events", "N", "The most events that the trace holds")
            .value_parser(count)
            .default_value("10000"),
    ]
}

fn run_arguments() -> [Arg; 10] {
    [
        option("reward", "NAME", "Estimate only this reward; may be repeated").action(ArgAction::Append),
        option("precision", "X", "Stop at this relative half-width [default: 0.01]").value_parser(fraction),
        option("level", "X", "The confidence level of the intervals [default: 0.95]").value_parser(fraction),
        threads(),
        option("events", "N", "Fire this many events, whatever the precision").value_parser(count),
        option("replications", "N", "Make this many independent runs, whatever the precision")
            .value_parser(count),
        option(
            "warmup",
            "TIME",
            "Model time to discard from each steady-state run [default: found automatically]",
        )
        .value_parser(duration),
        max_seconds(),
        option("engine", "ENGINE", "`reference` checks everything after every event")
            .value_parser(["auto", "reference"])
            .default_value("auto"),
        option(
            "method",
            "METHOD",
            "`mc` is plain simulation; for rare events, `is` is importance sampling and `restart` splitting",
        )
        .value_parser(METHODS.map(method_name))
        .default_value("mc"),
    ]
}

fn texts<'a>(matches: &'a ArgMatches, name: &str) -> impl Iterator<Item = &'a str> {
    matches.try_get_many::<String>(name).ok().flatten().into_iter().flatten().map(String::as_str)
}

/// None also if the subcommand has no such option.
fn get<T: Clone + Send + Sync + 'static>(matches: &ArgMatches, name: &str) -> Option<T> {
    matches.try_get_one(name).ok().flatten().cloned()
}

fn is_given(matches: &ArgMatches, name: &str) -> bool {
    matches.ids().any(|id| id == name) && matches.value_source(name) == Some(ValueSource::CommandLine)
}

/// The words that give a subcommand's options again, as often as the user gave them.
pub fn given_words(subcommand: &str, matches: &ArgMatches, except: &[&str]) -> Vec<OsString> {
    let command = command();
    let mut words = Vec::new();
    let mut options: Vec<_> =
        command.find_subcommand(subcommand).into_iter().flat_map(Command::get_arguments).collect();
    options.sort_by_key(|option| option.is_positional());
    for option in options {
        let id = option.get_id().as_str();
        if except.contains(&id) || !is_given(matches, id) {
            continue;
        }
        let values = matches.get_raw(id).into_iter().flatten();
        match option.get_long().map(|long| OsString::from(format!("--{long}"))) {
            Some(flag) if !option.get_action().takes_values() => words.push(flag),
            Some(flag) => words.extend(values.map(|value| [&flag, value].join("=".as_ref()))),
            None => words.extend(["--".into()].into_iter().chain(values.map(OsString::from))),
        }
    }
    words
}

/// The process's own arguments. Asked for help or for the version, it prints that and gives none.
pub fn parse(command: Command) -> Result<Option<ArgMatches>, Error> {
    match command.try_get_matches() {
        Ok(matches) => Ok(Some(matches)),
        Err(mistake) if mistake.use_stderr() => mistake.exit(),
        Err(help) => {
            help.print().and_then(|()| std::io::stdout().flush()).map(|()| None).map_err(lost_output)
        }
    }
}

/// Of the words that `raylc` has made for a simulator, from its subcommand on.
pub fn invocation_of(words: &[OsString]) -> Invocation {
    let matches = command().no_binary_name(true).get_matches_from(words);
    let (subcommand, matches) = matches.subcommand().unwrap_or(("run", &matches));
    invocation(subcommand, matches)
}

/// Options that the subcommand lacks get their defaults.
pub fn invocation(subcommand: &str, matches: &ArgMatches) -> Invocation {
    let owned = |name| texts(matches, name).map(String::from).collect();
    let deciding_words = given_words(subcommand, matches, &INCIDENTAL);
    Invocation {
        action: Action::ALL.into_iter().find(|action| action.name() == subcommand).unwrap_or(Action::Run),
        settings: owned("param"),
        rewards: owned("reward"),
        options: options(matches),
        search: search_options(subcommand, matches),
        format: match texts(matches, "format").next() {
            Some("json") => Format::Json,
            Some("csv") => Format::Csv,
            _ => Format::Table,
        },
        destinations: Destinations {
            output: get(matches, "output"),
            report: get(matches, "report"),
            trace: get(matches, "trace"),
            steps: get(matches, "save-steps"),
            export: get(matches, "export"),
        },
        trace_events: get(matches, "trace-events").unwrap_or(0),
        replay: get(matches, "replay"),
        share: get(matches, "shard"),
        shards: matches.try_get_many("after").ok().flatten().into_iter().flatten().cloned().collect(),
        wants_details: is_given(matches, "report") || is_given(matches, "details"),
        typed: get(matches, "typed"),
        handover: get(matches, "handover"),
        query: Query::ALL.into_iter().find(|query| texts(matches, "query").eq([query.name()])),
        deciding_words: deciding_words.iter().map(|word| word.to_string_lossy().into_owned()).collect(),
    }
}

fn options(matches: &ArgMatches) -> Options {
    let defaults = Options::default();
    let method = METHODS.into_iter().find(|&method| texts(matches, "method").eq([method_name(method)]));
    let is_reference = texts(matches, "engine").eq(["reference"]);
    Options {
        method: method.unwrap_or(defaults.method),
        seed: get(matches, "seed").unwrap_or(defaults.seed),
        threads: get::<u16>(matches, "threads").map_or(defaults.threads, usize::from),
        precision: get(matches, "precision"),
        level: get(matches, "level"),
        events: get(matches, "events"),
        replications: get(matches, "replications"),
        warmup: get(matches, "warmup"),
        max_seconds: get(matches, "max-seconds"),
        engine: if is_reference { EngineChoice::Reference } else { EngineChoice::Fastest },
    }
}

fn search_options(subcommand: &str, matches: &ArgMatches) -> SearchOptions {
    let size = |name| get::<u64>(matches, name).map(|count| count.try_into().unwrap_or(usize::MAX));
    let lumps =
        if subcommand == "verify" { is_given(matches, "lumping") } else { !is_given(matches, "no-lumping") };
    SearchOptions {
        method: match texts(matches, "method").next() {
            Some("ctmc") => Some(SolveMethod::Ctmc),
            Some("proxel") => Some(SolveMethod::Proxel),
            _ => None,
        },
        overrides: Overrides { step: get(matches, "step"), cutoff: get(matches, "cutoff") },
        lumping: if lumps { Lumping::On } else { Lumping::Off },
        deadlocks: if is_given(matches, "allow-deadlock") { Deadlocks::Allowed } else { Deadlocks::Reported },
        max_states: size("max-states"),
        memory_shares: size("memory-shares").unwrap_or(1),
    }
}
