//! `merge`, in `raylc` or in a simulator. It runs no model.

use super::file::{ShardFile, check_complete, constants, damaged};
use super::format1::{self, Outliner, Params};
use super::format2::{Contents, ShardOutcome};
use crate::codec::Stored;
use crate::deliver::{Illustration, check_destinations, deliver};
use crate::error::{Error, Status};
use crate::invocation::Invocation;
use crate::origin::{ModelText, Origin, path_on_disk};
use crate::output::{ResultRow, Summary, Work, method_name, warnings_without_model};
use raylc_core::model::Model;
use raylc_estimate::{Inconsistent, Options, Results};
use serde_json::{Value, json};
use std::time::Instant;

pub enum Merger<'a> {
    Compiler(Outliner<'a>),
    /// It takes only its own shards.
    Simulator {
        model: Model,
        origin: Origin,
    },
}

struct MergedRun {
    name: String,
    engine: Option<String>,
    results: Results,
    /// They come before those of the results.
    warnings: Vec<String>,
    graph: String,
    sample_path: Option<Value>,
}

pub fn merge(invocation: &Invocation, merger: &Merger) -> Result<Status, Error> {
    let start = Instant::now();
    let shards = invocation.shards.iter().map(|path| ShardFile::read(path));
    let mut shards = shards.collect::<Result<Vec<_>, _>>().map_err(Error::Input)?;
    check_complete(&shards).map_err(Error::Input)?;
    let first = &shards[0];
    if let Merger::Simulator { model, origin } = merger {
        let own = json!({"model": origin.fingerprint(), "constants": constants(model.schema)});
        first.check_belongs(&own, "this simulator's").map_err(Error::Input)?;
    }
    let (Some(options), Some(text), Some(params)) =
        (first.options(), first.text(), Params::load(&first.study()["params"]))
    else {
        return Err(Error::Input(damaged(&first.path)));
    };
    check_destinations(invocation, text.files.iter().map(|(path, _)| path_on_disk(path)))?;
    let seconds: f64 = shards.iter().map(|shard| shard.seconds).sum();
    let backend =
        first.backend().filter(|&backend| shards.iter().all(|shard| shard.backend() == Some(backend)));
    shards.sort_by_key(|shard| shard.share.number);
    let merged = match shards[0].format {
        1 => of_format_1(&shards, &options, &text, &params, merger)?,
        _ => of_format_2(shards, &options)?,
    };

    let results = &merged.results;
    let work = Work::Simulated { seed: options.seed, engine: merged.engine };
    let mut summary = Summary {
        model: merged.name,
        method: method_name(options.method).into(),
        params,
        results: results.estimates.iter().map(|estimate| ResultRow::of(estimate, &work)).collect(),
        work,
        backend,
        events: results.events,
        seconds: seconds + start.elapsed().as_secs_f64(),
        warnings: [merged.warnings, warnings_without_model(results)].concat(),
        fell_short: results.fell_short,
        was_stopped: false,
    };
    if invocation.wants_details {
        summary.add_details(results);
    }
    deliver(invocation, &summary, &|| Illustration {
        text: ModelText { graph: merged.graph.clone(), ..text.clone() },
        sample_path: merged.sample_path.clone(),
    })
}

fn inconsistent(_: Inconsistent) -> Error {
    Error::Input(
        "the shards do not fit together, though they are of one study; run them all again with one simulator"
            .into(),
    )
}

fn of_format_2(shards: Vec<ShardFile>, options: &Options) -> Result<MergedRun, Error> {
    let mut merged = None;
    let mut evidence = Vec::new();
    let mut failures = Vec::new();
    for shard in shards {
        let Contents { name, engine, outcome, graph, sample_path } =
            Stored::load(&shard.json["contents"]).ok_or_else(|| Error::Input(damaged(&shard.path)))?;
        let graph = graph.unwrap_or_default();
        merged.get_or_insert(MergedRun {
            name,
            engine,
            results: Results::default(),
            warnings: Vec::new(),
            graph,
            sample_path,
        });
        match outcome {
            ShardOutcome::Done { evidence: own } if shard.share.number == 1 && own.checks.is_none() => {
                return Err(Error::Input(damaged(&shard.path)));
            }
            ShardOutcome::Done { evidence: own } => evidence.push(*own),
            ShardOutcome::Fault { position, .. } | ShardOutcome::Overflow { position, .. } => {
                failures.push((position, outcome))
            }
        }
    }
    let mut merged = merged.ok_or(Error::Internal)?;
    match failures.into_iter().min_by_key(|&(position, _)| position) {
        Some((_, ShardOutcome::Fault { message, .. })) => return Err(Error::Input(message)),
        Some((_, ShardOutcome::Overflow { message, mut blanks, .. })) => {
            blanks.sort_by_key(|blank| blank.reward);
            merged.warnings.push(message);
            merged.results = Results { estimates: blanks, fell_short: true, ..Results::default() };
        }
        _ => merged.results = raylc_estimate::shard::merge(options, evidence).map_err(inconsistent)?,
    }
    Ok(merged)
}

fn of_format_1(
    shards: &[ShardFile],
    options: &Options,
    text: &ModelText,
    params: &Params,
    merger: &Merger,
) -> Result<MergedRun, Error> {
    let outline = match merger {
        Merger::Compiler(outline) => outline(text, params),
        Merger::Simulator { model, origin } => format1::outline_of(model, origin, params),
    };
    let outline = outline.map_err(Error::Input)?;
    let read = format1::read(shards, options, &outline.rewards).map_err(Error::Input)?;
    let mut results = raylc_estimate::shard::merge(options, vec![read.evidence]).map_err(inconsistent)?;
    results.fell_short |= read.falls_short;
    Ok(MergedRun {
        name: outline.name,
        engine: read.engine,
        results,
        warnings: read.warnings,
        graph: outline.graph,
        sample_path: None,
    })
}
