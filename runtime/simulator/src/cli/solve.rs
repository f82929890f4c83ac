//! The `solve` command, and what it shares with `verify`.

use super::arguments::{get, texts};
use super::run::{require_delays, require_rewards};
use super::supervisor::Watch;
use super::{Error, Request, Status, deliver};
use crate::files;
use crate::output::{describe_obstacle, export, numerical_progress, script, source_excerpt};
use crate::solve::{SolveMethod, SolveOptions, Solved};
use crate::study::Study;
use clap::ArgMatches;
use raylc_core::schema::{RewardKind, Schema};
use raylc_numeric::control::Control;
use raylc_numeric::proxel::Overrides;
use raylc_numeric::states::{Lumping, Trace};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

/// Ticks past the grace that a solver gets to hand in its last iterate.
const PATIENCE: usize = 100;

pub fn solve(request: &Request, study: &Study, start: Instant) -> Result<Status, Error> {
    let folder: Option<PathBuf> = get(&request.matches, "export");
    folder.as_ref().map_or(Ok(()), |folder| files::make_folder(folder, "the folder"))?;
    let solved = compute(study, &request.matches, Watch::of(study, start), 1)?;
    let status = deliver::deliver(request, study, &solved.results, start.elapsed().as_secs_f64());
    if let Some((folder, (chain, rules))) = folder.zip(solved.chain) {
        export(&folder, &chain, &rules)?;
    }
    status
}

fn options(matches: &ArgMatches, memory_shares: usize) -> SolveOptions {
    let method = texts(matches, "method").next();
    SolveOptions {
        method: method.map(|name| if name == "ctmc" { SolveMethod::Ctmc } else { SolveMethod::Proxel }),
        choices: Overrides { step: get(matches, "step"), cutoff: get(matches, "cutoff") },
        lumping: if matches.get_flag("no-lumping") { Lumping::Off } else { Lumping::On },
        max_states: max_states(matches),
        memory_shares,
        keeps_chain: matches.contains_id("export"),
    }
}

pub fn compute(
    study: &Study,
    matches: &ArgMatches,
    watch: Watch,
    memory_shares: usize,
) -> Result<Solved, Error> {
    let options = options(matches, memory_shares);
    search(study, watch, move |study, control| crate::solve::solve(study, options, control))?.or_else(
        |refusal| {
            save_steps(study.schema, &refusal.trace, matches)?;
            Err(Error::Input(describe_obstacle(study.schema, &refusal.obstacle, &refusal.trace)))
        },
    )
}

/// Refuses what no value of a parameter could make possible.
pub fn check(request: &Request) -> Result<(), Error> {
    let SolveOptions { method, choices, keeps_chain, .. } = options(&request.matches, 1);
    if method == Some(SolveMethod::Ctmc) && choices.step.or(choices.cutoff).is_some() {
        return Err(Error::Input("--step and --cutoff belong to `--method proxel`, not to `ctmc`".into()));
    }
    require_delays(request, "solved")?;
    if keeps_chain {
        Ok(())
    } else {
        require_rewards(request).and_then(|()| require_a_timeless_reward(request))
    }
}

fn require_a_timeless_reward(request: &Request) -> Result<(), Error> {
    let schema = request.model.schema;
    let rewards = || request.rewards().iter().map(|&(reward, _)| &schema.rewards[reward]);
    let is_solvable =
        rewards().any(|each| each.timed_hooks.is_empty() || each.kind == RewardKind::InstanceOfTime);
    match rewards().next().filter(|_| !is_solvable) {
        None => Ok(()),
        Some(reward) => Err(Error::Input(format!(
            "`{}` reads a time or draws a number, and a Markov chain keeps neither\n{}estimate it with `raylc run`",
            reward.name,
            source_excerpt(schema, reward.timed_hooks[0])
        ))),
    }
}

pub fn max_states(matches: &ArgMatches) -> Option<usize> {
    get::<u64>(matches, "max-states").map(|count| count.try_into().unwrap_or(usize::MAX))
}

/// Runs a search of the study's states under a supervisor.
pub fn search<T: Send + 'static>(
    study: &Study,
    watch: Watch,
    work: impl FnOnce(&Study, &Control) -> T + Send + 'static,
) -> Result<T, Error> {
    let (control, mut ticks) = (Arc::new(Control::new(study.options.threads)), 0..PATIENCE);
    let shared = (study.clone(), control.clone());
    let outcome = watch.over(
        &control.stop,
        move || Some(work(&shared.0, &shared.1)),
        |seconds| numerical_progress(control.progress(), seconds),
        || ticks.next().is_none().then_some(None),
    );
    outcome?.ok_or_else(|| Error::Input("the search was stopped before it had any result".into()))
}

pub fn save_steps(schema: &Schema, trace: &Trace, matches: &ArgMatches) -> Result<(), Error> {
    let Some(path) = get::<PathBuf>(matches, "save-steps") else { return Ok(()) };
    files::write(&path, "the steps", &mut |file| file.write_all(script(schema, trace).as_bytes()))
}
