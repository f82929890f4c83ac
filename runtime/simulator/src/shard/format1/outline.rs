//! What format 1 does not say of its model's rewards.

use crate::names;
use crate::origin::{ModelText, Origin};
use crate::output::describe_failure;
use raylc_core::fault::catch;
use raylc_core::model::Model;
use raylc_core::schema::{Confidence, RewardKind};
use raylc_estimate::{Estimate, Options, RewardId, RewardSpec};
use serde_json::{Map, Value};

/// Every element of every `param`, in order, as results give them.
pub type Params = Map<String, Value>;

/// `raylc` reads an outline from the model's text. An error is a whole message.
pub type Outliner<'a> = &'a dyn Fn(&ModelText, &Params) -> Result<Outline, String>;

pub struct Outline {
    pub name: String,
    pub rewards: Vec<DeclaredReward>,
    /// For a report.
    pub graph: String,
}

pub struct DeclaredReward {
    /// One for each object.
    pub names: Vec<String>,
    pub kind: RewardKind,
    pub observes: bool,
    pub is_infinite_if_missed: bool,
    pub quantiles: Vec<f64>,
    pub confidence: Option<Confidence>,
    /// None if they cannot be worked out without running the model.
    pub times: Option<Vec<f64>>,
}

/// A simulator's own.
pub fn outline_of(model: &Model, origin: &Origin, params: &Params) -> Result<Outline, String> {
    let schema = model.schema;
    let mut settings = Vec::new();
    for (name, value) in params {
        let text = value.as_str().map_or_else(|| value.to_string(), String::from);
        settings.extend(names::setting(schema, name, &text)?);
    }
    let instance =
        catch(|| (model.instantiate)(&settings)).map_err(|fault| describe_failure(schema, &fault.into()))?;
    let rewards = schema.rewards.iter().enumerate().map(|(index, reward)| DeclaredReward {
        names: (0..schema.count_of(reward.class)).map(|object| schema.reward_name(index, object)).collect(),
        kind: reward.kind,
        observes: reward.observes,
        is_infinite_if_missed: reward.is_infinite_if_missed,
        quantiles: reward.quantiles.into(),
        confidence: reward.confidence,
        times: catch(|| instance.reward_times(index)).ok(),
    });
    Ok(Outline { name: schema.name.into(), rewards: rewards.collect(), graph: origin.graph.into() })
}

/// A blank estimate for each result, of the rewards that are `chosen` by name, or of all if that is null.
pub fn blanks(
    rewards: &[DeclaredReward],
    chosen: &Value,
    options: &Options,
) -> Result<Vec<Estimate>, String> {
    let chosen = chosen
        .as_array()
        .map(|names| names.iter().filter_map(Value::as_str).collect::<std::collections::BTreeSet<_>>());
    let mut blanks = Vec::new();
    for (reward, declared) in rewards.iter().enumerate() {
        for (object, name) in declared.names.iter().enumerate() {
            if chosen.as_ref().is_some_and(|chosen| !chosen.contains(name.as_str())) {
                continue;
            }
            let Some(times) = &declared.times else {
                return Err(format!(
                    "shards of format 1 do not hold the times of `{name}`, and only its model can work them out; merge them with its simulator, from `raylc build`"
                ));
            };
            let spec = RewardSpec {
                name: name.clone(),
                kind: declared.kind,
                observes: declared.observes,
                is_infinite_if_missed: declared.is_infinite_if_missed,
                quantiles: declared.quantiles.clone(),
                target: options.target(declared.confidence),
            };
            let blank = Estimate::blank(RewardId { reward, object }, spec);
            let is_paired =
                matches!(declared.kind, RewardKind::IntervalOfTime | RewardKind::AveragedIntervalOfTime);
            let at = |at: &[f64]| Estimate { at: at.into(), ..blank.clone() };
            blanks.extend(times.chunks(if is_paired { 2 } else { 1 }).map(at));
            if times.is_empty() {
                blanks.extend(blank.with_quantiles());
            }
        }
    }
    Ok(blanks)
}
