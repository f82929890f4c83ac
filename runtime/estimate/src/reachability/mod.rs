//! What can be proved about a small model from its state graph, where no amount of simulation would
//! do: that a reward is constant, and which states the model stays in for good.

mod determinism;
mod graph;

pub use determinism::{deterministic_until, starts_deterministically};

use crate::results::{Estimate, RewardId};
use crate::statistics::Moments;
use crate::study::Study;
use graph::{ClosedClasses, Depth, StateGraph};
use raylc_core::fault::catch;
use raylc_core::model::{Condition, Machine};
use raylc_core::schema::RewardKind;
use std::collections::HashSet;

#[derive(Default)]
pub struct Reachability {
    graph: Option<StateGraph>,
    first_instant: Option<StateGraph>,
    class_of: Vec<Option<usize>>,
    /// 0 if the graph is not known.
    pub closed_classes: usize,
    is_thorough: bool,
    /// The `probabilityBefore`s whose second condition holds in the initial state, and their first not.
    lost_races: Vec<RewardId>,
}

/// A millisecond or two, which every run can afford.
const QUICK_BUDGET: u64 = 300_000;
/// Before a reward that was never hit is given up.
const THOROUGH_BUDGET: u64 = 4_000_000;

impl Reachability {
    pub fn of(study: &Study) -> Self {
        Self::within(study, QUICK_BUDGET)
    }

    /// Looks harder, once.
    pub fn deepen(&mut self, study: &Study) {
        if !self.is_thorough && self.graph.is_none() {
            *self = Self { is_thorough: true, ..Self::within(study, THOROUGH_BUDGET) };
        }
    }

    fn within(study: &Study, budget: u64) -> Self {
        let graph = StateGraph::explore(study, Depth::Everything, budget);
        let ClosedClasses { class_of, count: closed_classes } =
            graph.as_ref().map(StateGraph::closed_classes).unwrap_or_default();
        let first_instant = StateGraph::explore(study, Depth::FirstInstant, budget);
        Self {
            graph,
            first_instant,
            class_of,
            closed_classes,
            is_thorough: false,
            lost_races: lost_races(study),
        }
    }

    /// The usual slip in asking whether a queue overflows before it empties: it starts empty.
    pub fn first_lost_race(&self, study: &Study) -> Option<String> {
        self.lost_races.first().map(|id| study.schema.reward_name(id.reward, id.object))
    }

    /// Whether every run is sure to end up in one of the closed classes.
    pub fn is_markov(&self) -> bool {
        self.graph.as_ref().is_some_and(|graph| !graph.has_general_delays)
    }

    pub fn class_of(&self, words: &[i64]) -> Option<usize> {
        self.class_of[*self.graph.as_ref()?.numbers.get(words)?]
    }

    /// For each estimate, the value that it has in every run, if that can be proved.
    pub fn prove(&self, study: &Study, estimates: &[Estimate]) -> Vec<Option<f64>> {
        let mut prover = self.first_instant.as_ref().and_then(|_| catch(|| Prover::new(self, study)).ok());
        estimates
            .iter()
            .map(|estimate| catch(|| prover.as_mut()?.value_of(estimate)).ok().flatten())
            .collect()
    }
}

struct Prover<'a> {
    reachability: &'a Reachability,
    study: &'a Study,
    machine: Box<dyn Machine>,
    /// The states that matter in the long run.
    recurs: Vec<bool>,
    earns_ever: HashSet<usize>,
    earns_for_ever: HashSet<usize>,
}

impl<'a> Prover<'a> {
    fn new(reachability: &'a Reachability, study: &'a Study) -> Self {
        let is_markov = reachability.is_markov();
        let recurs: Vec<_> =
            reachability.class_of.iter().map(|class| class.is_some() || !is_markov).collect();
        let impulses = || reachability.graph.iter().flat_map(|graph| &graph.impulses);
        let earns_ever = impulses().map(|impulse| impulse.slot).collect();
        let earns_for_ever =
            impulses().filter(|impulse| recurs[impulse.state]).map(|impulse| impulse.slot).collect();
        Self { reachability, study, machine: study.instance.machine(), recurs, earns_ever, earns_for_ever }
    }

    fn value_of(&mut self, estimate: &Estimate) -> Option<f64> {
        let index = estimate.reward;
        let object = estimate.object;
        let reward = &self.study.schema.rewards[index];
        let slot = self.study.slot(index, object);
        let rate = |machine: &dyn Machine| if reward.has_rate { machine.rate(index, object) } else { 0.0 };
        let goal = |machine: &dyn Machine| f64::from(machine.holds(index, object, Condition::Goal));
        let first = self.reachability.first_instant.as_ref()?;
        let machine = &mut *self.machine;
        match reward.kind {
            RewardKind::InstanceOfTime if estimate.at == [0.0] => {
                return constant(machine, first, |state| first.is_tangible[state], rate);
            }
            RewardKind::IntervalOfTime if estimate.at[0] == estimate.at[1] && !reward.observes => {
                return (estimate.at[0] > 0.0 || !reward.has_impulse).then_some(0.0);
            }
            RewardKind::Until | RewardKind::Probability | RewardKind::ProbabilityBefore => {
                if constant(machine, first, |state| state == 0, goal) == Some(1.0) {
                    return Some(f64::from(reward.kind != RewardKind::Until));
                }
                if self.reachability.lost_races.binary_search(&estimate.id()).is_ok() {
                    return Some(0.0);
                }
                let graph = if estimate.at == [0.0] { first } else { self.reachability.graph.as_ref()? };
                return constant(machine, graph, |_| true, goal).filter(|_| reward.kind != RewardKind::Until);
            }
            _ => {}
        }
        let graph = self.reachability.graph.as_ref()?;
        if !reward.timed_hooks.is_empty() {
            return None;
        }
        if reward.observes {
            return graph.observed.get(&slot).filter(|values| values.is_constant()).map(Moments::mean);
        }
        let is_steady = reward.kind == RewardKind::SteadyState;
        let earning = if is_steady { &self.earns_for_ever } else { &self.earns_ever };
        if earning.contains(&slot) && reward.kind != RewardKind::InstanceOfTime {
            return None;
        }
        let rate = constant(
            machine,
            graph,
            |state| graph.is_tangible[state] && (self.recurs[state] || !is_steady),
            rate,
        )?;
        Some(if reward.kind == RewardKind::IntervalOfTime {
            rate * (estimate.at[1] - estimate.at[0])
        } else {
            rate
        })
    }
}

fn lost_races(study: &Study) -> Vec<RewardId> {
    let mut races = study.rewards.clone();
    races.retain(|id| study.schema.rewards[id.reward].kind == RewardKind::ProbabilityBefore);
    if races.is_empty() {
        return races;
    }
    let Ok(start) = catch(|| study.instance.machine()) else { return Vec::new() };
    races.retain(|id| {
        let holds = |condition| start.holds(id.reward, id.object, condition);
        catch(|| holds(Condition::Stop) && !holds(Condition::Goal)) == Ok(true)
    });
    races
}

/// The value, if it is the same in all the states that count.
fn constant(
    machine: &mut dyn Machine,
    graph: &StateGraph,
    counts: impl Fn(usize) -> bool,
    value: impl Fn(&dyn Machine) -> f64,
) -> Option<f64> {
    let mut values = (0..graph.states.len()).filter(|&state| counts(state)).map(|state| {
        machine.load(&graph.states[state]);
        value(machine)
    });
    let first = values.next()?;
    values.all(|other| other == first).then_some(first)
}
