//! What shards of every format have, and whether some make up one run.

use crate::codec::Stored;
use crate::origin::ModelText;
use crate::output::{Backend, METHODS, fingerprint, json_value, method_name, params, some_of};
use crate::request::Request;
use raylc_core::schema::Schema;
use raylc_estimate::{EngineChoice, Options, Share, Study};
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The one that is written.
pub const FORMAT: u64 = 2;

pub struct ShardFile {
    pub path: PathBuf,
    pub format: u64,
    pub share: Share,
    pub seconds: f64,
    /// All of it. Its `study` is all that decides the numbers, under names that a message can use.
    pub json: Value,
}

fn checksum(format: u64, shard: &Value) -> String {
    let keys: &[_] = match format {
        1 => &["shard", "of", "study", "arguments", "sources", "rounds"],
        _ => &["shard", "of", "study", "raylc", "sources", "contents"],
    };
    fingerprint(keys.iter().map(|&key| shard[key].to_string()))
}

pub fn constants(schema: &Schema) -> Map<String, Value> {
    let constants = schema.constants.iter();
    constants
        .map(|constant| (constant.name.into(), json_value(schema, constant.of_type, constant.word)))
        .collect()
}

/// The text of a shard.
pub fn written(request: &Request, study: &Study, share: Share, seconds: f64, contents: Value) -> String {
    let Study { schema, options, .. } = study;
    let names = study.rewards.iter().map(|id| schema.reward_name(id.reward, id.object));
    let rewards = (!request.invocation.rewards.is_empty()).then(|| Vec::from_iter(names));
    let mut shard = json!({
        "format": FORMAT, "shard": share.number, "of": share.of, "raylc": env!("CARGO_PKG_VERSION"),
        "study": {
            "model": request.origin.fingerprint(), "constants": constants(schema), "params": params(study),
            "rewards": rewards, "method": method_name(options.method), "seed": options.seed,
            "events": options.events, "replications": options.replications, "warmup": options.warmup,
            "precision": options.precision, "level": options.level,
            "engine": if options.uses_reference_engine() { "reference" } else { "auto" },
        },
        "seconds": seconds,
        "sources": {"files": request.origin.files, "constants": request.origin.constants},
    });
    request.execution.backend.note_in(&mut shard);
    shard["contents"] = contents;
    shard["checksum"] = checksum(FORMAT, &shard).into();
    format!("{shard}\n")
}

pub fn damaged(path: &Path) -> String {
    format!("`{}` was damaged or edited; run that shard again", path.display())
}

impl ShardFile {
    /// An error is a whole message.
    pub fn read(path: &Path) -> Result<Self, String> {
        let name = path.display();
        let text = crate::files::read(path).map_err(|error| format!("cannot read `{name}`: {error}"))?;
        let json: Value = serde_json::from_str(&text).map_err(|error| {
            if error.is_eof() {
                format!("`{name}` is empty or cut short; run that shard again")
            } else {
                format!("`{name}` is not a shard, as `run --shard` writes them: {error}")
            }
        })?;
        let Some(number) = json["shard"].as_u64() else {
            return Err(format!("`{name}` is not a shard, as `run --shard` writes them"));
        };
        let Some(format @ 1..=FORMAT) = json["format"].as_u64() else {
            return Err(format!("`{name}` has format {}, which needs a later raylc", json["format"]));
        };
        let share = Share { number, of: json["of"].as_u64().unwrap_or(0) };
        match json["seconds"].as_f64() {
            Some(seconds) if share.is_valid() && json["checksum"] == checksum(format, &json) => {
                Ok(Self { path: path.into(), format, share, seconds, json })
            }
            _ => Err(damaged(path)),
        }
    }

    pub fn study(&self) -> &Value {
        &self.json["study"]
    }

    /// The one that finished it, if it says.
    pub fn backend(&self) -> Option<Backend> {
        match self.json["backend"].as_str()? {
            "native" => Some(Backend::Native { interpreted_seconds: None }),
            "interpreter" => Some(Backend::Interpreter),
            _ => None,
        }
    }

    pub fn options(&self) -> Option<Options> {
        let study = self.study();
        Some(Options {
            method: METHODS.into_iter().find(|&method| study["method"] == method_name(method))?,
            seed: Stored::load(&study["seed"])?,
            precision: Stored::load(&study["precision"])?,
            level: Stored::load(&study["level"])?,
            events: Stored::load(&study["events"])?,
            replications: Stored::load(&study["replications"])?,
            warmup: Stored::load(&study["warmup"])?,
            engine: if study["engine"] == "reference" {
                EngineChoice::Reference
            } else {
                EngineChoice::Fastest
            },
            ..Options::default()
        })
    }

    /// Without a graph.
    pub fn text(&self) -> Option<ModelText> {
        let pairs = |key: &str| {
            let pair = |pair: &Value| Some((Stored::load(&pair[0])?, Stored::load(&pair[1])?));
            self.json["sources"][key].as_array()?.iter().map(pair).collect::<Option<Vec<_>>>()
        };
        let files = pairs("files").filter(|files| !files.is_empty())?;
        Some(ModelText { files, constants: pairs("constants")?, graph: String::new() })
    }

    /// Refuses it unless it is part of this study, which is that of `owner`.
    pub fn check_belongs(&self, study: &Value, owner: &str) -> Result<(), String> {
        let own = self.study();
        let mut entries = study.as_object().into_iter().flatten();
        let Some((key, expected)) = entries.find(|(key, expected)| own[key] != **expected) else {
            return Ok(());
        };
        let show = |value: &Value| if value.is_null() { "not given".into() } else { value.to_string() };
        let difference = match key.as_str() {
            "model" => "it was made from another model, or another version of it".into(),
            _ => format!("`{key}` is {} in it, but {} there", show(&own[key]), show(expected)),
        };
        Err(format!("`{}` belongs to another study than {owner}: {difference}", self.path.display()))
    }
}

/// Refuses anything but each shard of one study, once. There must be at least one.
pub fn check_complete(shards: &[ShardFile]) -> Result<(), String> {
    let first = &shards[0];
    let owner = format!("`{}`", first.path.display());
    let count = first.share.of;
    let mut found = BTreeMap::new();
    for shard in shards {
        let name = shard.path.display();
        let share = shard.share;
        shard.check_belongs(first.study(), &owner)?;
        if share.of != count {
            return Err(format!("`{name}` is shard {share}, but {owner} is one of {count}"));
        }
        if shard.format != first.format || shard.json["raylc"] != first.json["raylc"] {
            return Err(format!(
                "`{name}` and {owner} were made by different releases of raylc; make all shards of a run with one"
            ));
        }
        if let Some(earlier) = found.insert(share.number, &shard.path) {
            return Err(format!("shard {share} is repeated: in `{}` and in `{name}`", earlier.display()));
        }
    }
    let missing = (1..=count).filter(|number| !found.contains_key(number));
    let missing: Vec<_> = missing.map(|number| Share { number, of: count }.to_string()).collect();
    match missing.len() {
        0 => Ok(()),
        1 => Err(format!("shard {} is missing", missing[0])),
        _ => Err(format!("shards {} are missing", some_of(&missing))),
    }
}
