//! What the command line asks of a model.

use super::{Error, arguments, names};
use crate::origin::Origin;
use crate::output::params;
use crate::results::Failure;
use crate::study::Study;
use crate::sweep::{Axis, Grid};
use clap::ArgMatches;
use raylc_core::fault::catch;
use raylc_core::model::{Model, Setting};
use serde_json::{Map, Value, json};

/// The options that change how results are shown or how soon they come, but not what they are.
const INCIDENTAL: [&str; 13] = [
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
    "builder",
    "typed",
    "param",
];

pub struct Request {
    pub model: Model,
    pub origin: Origin,
    /// `run`, `solve`, `verify` or `step`.
    pub command: String,
    pub matches: ArgMatches,
    /// Names and values, without those that are swept.
    settings: Vec<(String, String)>,
    rewards: Vec<(usize, usize)>,
}

impl Request {
    /// With the grid of its sweep, which has no axis for a single run. Of two `-p` for one name, the
    /// later counts.
    pub fn new(
        model: Model,
        origin: Origin,
        command: &str,
        matches: &ArgMatches,
    ) -> Result<(Self, Grid), Error> {
        let mut written = origin.defaults.to_vec();
        for text in arguments::texts(matches, "param") {
            let malformed = || Error::Usage(format!("`-p {text}` has no value; write `-p NAME=VALUE`"));
            written.push(text.split_once('=').ok_or_else(malformed)?);
        }
        let (mut settings, mut axes) = (Vec::<(String, String)>::new(), Vec::<Axis>::new());
        for (name, value) in written {
            let name = name.replace(' ', "");
            settings.retain(|earlier| earlier.0 != name);
            axes.retain(|earlier| earlier.name != name);
            match Axis::parse(&name, value).map_err(Error::Usage)? {
                Some(axis) if ["run", "solve"].contains(&command) => axes.push(axis),
                _ => settings.push((name, value.trim().into())),
            }
        }
        let named: Vec<_> = arguments::texts(matches, "reward").collect();
        let rewards = names::rewards(model.schema, &named).map_err(Error::Usage)?;
        let request =
            Self { model, origin, command: command.into(), matches: matches.clone(), settings, rewards };
        request.resolve(&[])?;
        Ok((request, Grid::new(axes).map_err(Error::Usage)?))
    }

    pub fn rewards(&self) -> &[(usize, usize)] {
        &self.rewards
    }

    fn resolve(&self, point: &[(&str, &str)]) -> Result<Vec<Setting>, Error> {
        let all = self.settings.iter().map(|(name, value)| (&**name, &**value)).chain(point.iter().copied());
        let resolved =
            all.filter_map(|(name, value)| names::setting(self.model.schema, name, value).transpose());
        resolved.collect::<Result<_, _>>().map_err(Error::Usage)
    }

    /// At one point of the sweep, or with no point for a single run.
    pub fn study(&self, point: &[(&str, &str)]) -> Result<Study, Error> {
        let settings = self.resolve(point)?;
        let instance = catch(|| (self.model.instantiate)(&settings)).map_err(Failure::from)?.into();
        let options = arguments::options(&self.matches);
        Ok(Study { schema: self.model.schema, instance, rewards: self.rewards.clone(), options })
    }

    /// Whether results must hold what only a report shows.
    pub fn wants_details(&self) -> bool {
        ["report", "details"].iter().any(|option| arguments::is_given(&self.matches, option))
    }

    /// The arguments that give the same numbers again.
    pub fn deciding_arguments(&self) -> Vec<String> {
        let words = arguments::given_words(&self.command, &self.matches, &INCIDENTAL);
        let settings = self.settings.iter().map(|(name, value)| format!("--param={name}={value}"));
        words.iter().map(|word| word.to_string_lossy().into_owned()).chain(settings).collect()
    }

    /// All that decides the numbers of a simulation, however it was written.
    pub fn identity(&self, study: &Study) -> Value {
        let (schema, options) = (study.schema, &study.options);
        let constants = schema.constants.iter();
        let constants: Map<_, _> = constants
            .map(|&(name, of_type, word)| (name.into(), crate::output::json_value(schema, of_type, word)))
            .collect();
        let rewards = study.rewards.iter().map(|&(reward, object)| schema.reward_name(reward, object));
        let rewards = arguments::is_given(&self.matches, "reward").then(|| Vec::from_iter(rewards));
        json!({
            "model": self.origin.fingerprint(), "constants": constants, "params": params(study), "rewards": rewards,
            "method": options.method.name(), "seed": options.seed, "events": options.events,
            "replications": options.replications, "warmup": options.warmup, "precision": options.precision,
            "level": options.level, "engine": if options.reference_engine { "reference" } else { "auto" },
        })
    }
}
