//! What an invocation asks of one model.

use crate::backend::Execution;
use crate::error::Error;
use crate::invocation::{Action, Invocation, latest_settings};
use crate::origin::Origin;
use crate::output::source_excerpt;
use crate::{memory, names};
use raylc_core::fault::catch;
use raylc_core::model::{Model, Setting};
use raylc_core::schema::{RewardKind, Timing};
use raylc_estimate::solve::SolveMethod;
use raylc_estimate::{Failure, RewardId, Study};

pub struct Request<'a> {
    pub model: Model,
    pub origin: Origin,
    pub invocation: &'a Invocation,
    pub execution: &'a Execution,
    /// Names and values, without those that are swept.
    settings: Vec<(String, String)>,
    rewards: Vec<RewardId>,
}

/// The names and values of `-p`, over the defaults that the simulator was built with.
pub fn written_settings(origin: &Origin, invocation: &Invocation) -> Result<Vec<(String, String)>, Error> {
    let mut written = origin.defaults.to_vec();
    for text in &invocation.settings {
        let malformed = || Error::Usage(format!("`-p {text}` has no value; write `-p NAME=VALUE`"));
        written.push(text.split_once('=').ok_or_else(malformed)?);
    }
    Ok(latest_settings(written.into_iter().map(|(name, value)| (name.replace(' ', ""), value.trim().into()))))
}

impl<'a> Request<'a> {
    pub fn new(
        model: Model,
        origin: Origin,
        invocation: &'a Invocation,
        execution: &'a Execution,
        settings: Vec<(String, String)>,
    ) -> Result<Self, Error> {
        let named: Vec<_> = invocation.rewards.iter().map(String::as_str).collect();
        let rewards = names::rewards(model.schema, &named).map_err(Error::Usage)?;
        let request = Self { model, origin, invocation, execution, settings, rewards };
        request.resolve(&[])?;
        Ok(request)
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
        let options = self.invocation.options.clone();
        Ok(Study {
            schema: self.model.schema,
            instance,
            rewards: self.rewards.clone(),
            options,
            memory_allowance: memory::allowance,
        })
    }

    /// The arguments that give the same numbers again.
    pub fn deciding_arguments(&self) -> Vec<String> {
        let settings = self.settings.iter().map(|(name, value)| format!("--param={name}={value}"));
        self.invocation.deciding_words.iter().cloned().chain(settings).collect()
    }

    /// Refuses what no value of a parameter could make possible.
    pub fn check(&self) -> Result<(), Error> {
        let Invocation { action, search, destinations, .. } = self.invocation;
        match action {
            Action::Run | Action::Round => {
                self.require_delays("simulated")?;
                if destinations.trace.is_none() {
                    self.require_rewards()?;
                }
            }
            Action::Solve => {
                if search.method == Some(SolveMethod::Ctmc)
                    && search.overrides.step.or(search.overrides.cutoff).is_some()
                {
                    let problem = "--step and --cutoff belong to `--method proxel`, not to `ctmc`";
                    return Err(Error::Input(problem.into()));
                }
                self.require_delays("solved")?;
                if destinations.export.is_none() {
                    self.require_rewards()?;
                    self.require_a_timeless_reward()?;
                }
            }
            Action::Verify | Action::Step | Action::Merge => {}
        }
        Ok(())
    }

    fn require_delays(&self, purpose: &str) -> Result<(), Error> {
        let schema = self.model.schema;
        let Some(event) = schema.events.iter().find(|event| event.timing == Timing::Untimed) else {
            return Ok(());
        };
        Err(Error::Input(format!(
            "`{0}` has no delay, so the model cannot be {purpose}\n{1}give it one, as in `{0}: Exp(1)`, or use `verify`",
            event.name,
            source_excerpt(schema, event.site)
        )))
    }

    fn require_rewards(&self) -> Result<(), Error> {
        let problem = "the model has no rewards, so there is nothing to estimate\n\
            add some, as in `rewards { busy: steadyState = queue > 0; }`, or watch a run with `step` or `--trace`";
        if self.rewards.is_empty() { Err(Error::Input(problem.into())) } else { Ok(()) }
    }

    fn require_a_timeless_reward(&self) -> Result<(), Error> {
        let schema = self.model.schema;
        let rewards = || self.rewards.iter().map(|id| &schema.rewards[id.reward]);
        let is_solvable =
            rewards().any(|each| each.timed_hooks.is_empty() || each.kind == RewardKind::InstanceOfTime);
        let Some(reward) = rewards().next().filter(|_| !is_solvable) else { return Ok(()) };
        Err(Error::Input(format!(
            "`{}` reads a time or draws a number, and a Markov chain keeps neither\n{}estimate it with `raylc run`",
            reward.name,
            source_excerpt(schema, reward.timed_hooks[0])
        )))
    }
}
