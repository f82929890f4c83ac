//! A shard as JSON. It carries its model, so that a merge needs no other file.

use super::{Place, Records};
use crate::output::{fingerprint, some_of};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Map, Value, json};
use std::path::{Path, PathBuf};

const FORMAT: u64 = 1;

pub struct Shard {
    /// Where it was read from.
    pub path: PathBuf,
    pub place: Place,
    /// All that decides the numbers, under names that a message can use.
    pub study: Value,
    /// Those of `run` that give this study again.
    pub arguments: Vec<String>,
    /// The `files` and `constants` of the model's origin.
    pub sources: Value,
    pub seconds: f64,
    pub records: Records,
}

fn checksum(shard: &Value) -> String {
    fingerprint(["shard", "of", "study", "arguments", "sources", "rounds"].map(|key| shard[key].to_string()))
}

impl Shard {
    pub fn to_json(&self) -> Value {
        let mut rounds = Map::new();
        for (name, jobs) in &self.records {
            let jobs = jobs.iter().map(|(job, bytes)| json!([job, BASE64_STANDARD.encode(bytes)]));
            rounds.insert(name.clone(), jobs.collect());
        }
        let mut shard = json!({
            "format": FORMAT, "shard": self.place.number, "of": self.place.of, "study": self.study,
            "seconds": self.seconds, "arguments": self.arguments, "sources": self.sources, "rounds": rounds,
        });
        shard["checksum"] = checksum(&shard).into();
        shard
    }

    /// An error is a whole message.
    pub fn read(path: &Path) -> Result<Self, String> {
        let name = path.display();
        let text = crate::files::read(path).map_err(|error| format!("cannot read `{name}`: {error}"))?;
        let shard: Value = serde_json::from_str(&text).map_err(|error| match error.is_eof() {
            true => format!("`{name}` is empty or cut short; run that shard again"),
            false => format!("`{name}` is not a shard, as `run --shard` writes them: {error}"),
        })?;
        if !shard["shard"].is_u64() {
            return Err(format!("`{name}` is not a shard, as `run --shard` writes them"));
        }
        if shard["format"] != FORMAT {
            return Err(format!("`{name}` has format {}, which needs a later raylc", shard["format"]));
        }
        let intact = Self::from_json(path, &shard).filter(|_| shard["checksum"] == checksum(&shard));
        intact.ok_or_else(|| format!("`{name}` was damaged or edited; run that shard again"))
    }

    fn from_json(path: &Path, shard: &Value) -> Option<Self> {
        let job = |job: &Value| Some((job[0].as_u64()?, BASE64_STANDARD.decode(job[1].as_str()?).ok()?));
        let round = |(name, jobs): (&String, &Value)| {
            Some((name.clone(), jobs.as_array()?.iter().map(job).collect::<Option<_>>()?))
        };
        Some(Self {
            path: path.into(),
            place: Place { number: shard["shard"].as_u64()?, of: shard["of"].as_u64()? },
            study: shard["study"].clone(),
            arguments: serde_json::from_value(shard["arguments"].clone()).ok()?,
            sources: shard["sources"].clone(),
            seconds: shard["seconds"].as_f64()?,
            records: shard["rounds"].as_object()?.iter().map(round).collect::<Option<_>>()?,
        })
    }

    /// Refuses it unless it is part of this study, which is that of `owner`.
    pub fn check_belongs(&self, study: &Value, owner: &str) -> Result<(), String> {
        let mut entries = study.as_object().into_iter().flatten();
        let Some((key, expected)) = entries.find(|(key, expected)| self.study[key] != **expected) else {
            return Ok(());
        };
        let show = |value: &Value| if value.is_null() { "not given".into() } else { value.to_string() };
        let difference = match key.as_str() {
            "model" => "it was made from another model, or another version of it".into(),
            _ => format!("`{key}` is {} in it, but {} there", show(&self.study[key]), show(expected)),
        };
        Err(format!("`{}` belongs to another study than {owner}: {difference}", self.path.display()))
    }
}

/// Refuses anything but each shard of one study, once. There must be at least one.
pub fn check_complete(shards: &[Shard]) -> Result<(), String> {
    let (first, mut found) = (&shards[0], std::collections::BTreeMap::new());
    let (owner, count) = (format!("`{}`", first.path.display()), first.place.of);
    for shard in shards {
        let (name, place) = (shard.path.display(), shard.place);
        shard.check_belongs(&first.study, &owner)?;
        if place.of != count {
            return Err(format!("`{name}` is shard {place}, but {owner} is one of {count}"));
        }
        if let Some(earlier) = found.insert(place.number, &shard.path) {
            return Err(format!("shard {place} is repeated: in `{}` and in `{name}`", earlier.display()));
        }
    }
    let missing = (1..=count).filter(|number| !found.contains_key(number));
    let missing: Vec<_> = missing.map(|number| Place { number, of: count }.to_string()).collect();
    match missing.len() {
        0 => Ok(()),
        1 => Err(format!("shard {} is missing", missing[0])),
        _ => Err(format!("shards {} are missing", some_of(&missing))),
    }
}
