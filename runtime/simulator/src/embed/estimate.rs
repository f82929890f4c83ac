//! An embedded model's rewards, estimated as `raylc run` does.

use super::{Error, Scenario, on_large_stack};
use crate::names;
use crate::output::{did_you_mean, warnings};
use raylc_core::schema::Schema;
use raylc_estimate::{Monitor, Options, Results, deadline, simulate};
use std::time::Duration;

/// What to estimate, and how hard. The methods and their defaults are the options of `raylc run`.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Effort {
    options: Options,
    rewards: Vec<String>,
}

impl Effort {
    /// The relative half-width at which to stop, between 0 and 1.
    pub fn precision(mut self, half_width: f64) -> Self {
        self.options.precision = Some(half_width);
        self
    }

    /// The confidence level, between 0 and 1.
    pub fn level(mut self, level: f64) -> Self {
        self.options.level = Some(level);
        self
    }

    /// One seed gives the same numbers at any number of threads.
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.seed = seed;
        self
    }

    /// By default, one for each core.
    pub fn threads(mut self, count: usize) -> Self {
        self.options.threads = count;
        self
    }

    /// Stops then, and gives what is known. An event that is under way is finished.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.options.max_seconds = Some(limit.as_secs_f64());
        self
    }

    /// Adds a reward to those that are estimated. With none, all are.
    pub fn reward(mut self, name: &str) -> Self {
        self.rewards.push(name.into());
        self
    }

    fn check(&self) -> Result<(), String> {
        let Options { precision, level, threads, .. } = self.options;
        for (name, value) in [("precision", precision), ("level", level)] {
            if let Some(value) = value.filter(|&value| !(value > 0.0 && value < 1.0)) {
                return Err(format!("the {name} is {value}, but must be between 0 and 1"));
            }
        }
        match u16::try_from(threads) {
            Ok(1..) => Ok(()),
            _ => Err(format!("there must be from 1 to {} threads, not {threads}", u16::MAX)),
        }
    }
}

/// All that an estimation found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimates {
    /// In the order of the model's rewards.
    pub results: Vec<Estimate>,
    /// Whether every result is as precise as was asked for. If not, the warnings say why.
    pub converged: bool,
    /// What `raylc run` would warn of.
    pub warnings: Vec<String>,
    /// All that were fired.
    pub events: u64,
}

/// One result. A number that is unknown is NaN.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The reward; in a class, with its object.
    pub name: String,
    /// No time, one time, or the ends of an interval.
    pub at: Vec<f64>,
    /// The share of a quantile; none for the mean.
    pub quantile: Option<f64>,
    /// The estimate itself.
    pub value: f64,
    /// The low end of the confidence interval.
    pub low: f64,
    /// Its high end.
    pub high: f64,
    /// Its confidence level.
    pub level: f64,
    /// Whether it is as narrow as was asked for, and can be trusted.
    pub converged: bool,
}

impl Estimates {
    /// The mean of a reward that has no more than one time. Quantiles and curves are in `results`.
    pub fn get(&self, name: &str) -> Result<&Estimate, Error> {
        let mut means = self.results.iter().filter(|result| result.name == name && result.quantile.is_none());
        match (means.next(), means.next()) {
            (Some(only), None) => Ok(only),
            (Some(_), Some(_)) => Err(format!("`{name}` has a result for each of its times; see `results`")),
            (None, _) => {
                let mut known: Vec<_> = self.results.iter().map(|result| &result.name).collect();
                known.dedup();
                Err(format!("there is no result `{name}`; {}", did_you_mean(name, &known)))
            }
        }
        .map_err(Error::usage)
    }

    fn of(schema: &Schema, results: Results) -> Self {
        let warnings = warnings(schema, &results);
        let named = results.estimates.into_iter().map(|each| Estimate {
            name: each.spec.name.clone(),
            level: each.level(),
            value: each.interval.value,
            low: each.interval.low,
            high: each.interval.high,
            at: each.at,
            quantile: each.quantile,

            converged: each.converged,
        });
        Self { results: named.collect(), converged: !results.fell_short, warnings, events: results.events }
    }
}

impl Scenario {
    /// Simulates on the fast engine until the rewards are precise enough. Falling short is no error:
    /// see [`Estimates::converged`].
    pub fn estimate(&self, effort: &Effort) -> Result<Estimates, Error> {
        effort.check().map_err(Error::usage)?;
        let schema = self.model.0.schema;
        let monitor = Monitor::default();
        let named: Vec<_> = effort.rewards.iter().map(String::as_str).collect();
        let rewards = names::rewards(schema, &named).map_err(Error::usage)?;
        if rewards.is_empty() {
            return Err(Error::usage("the model has no rewards, so there is nothing to estimate".into()));
        }
        let work = || {
            let study = self.study(rewards, effort.options.clone())?;
            simulate(&study, &monitor).map_err(|failure| Error::fault(schema, failure))
        };
        let results = on_large_stack(|| deadline::within(effort.options.max_seconds, &monitor.stop, work))?;
        Ok(Estimates::of(schema, results))
    }
}
