//! From rewards to numbers: builds the chains that they need, and solves those.

mod approximation;
mod evaluation;
mod outward_paths;
mod problem;
mod recurrence;
mod settling;
mod truncation;
mod turns;

pub(crate) use approximation::Approximation;
pub(crate) use problem::Problem;
pub(crate) use truncation::solve_chain;
pub use turns::in_turns;

use crate::chain::{Chain, ChainSpec, ObstacleAt, RewardOf, has_conditions};
use crate::control::Control;
use crate::linear::Method;
use crate::states::{Keys, Limits, Obstacle, Outgrown, Retraced, Rules, Trace, retrace, shortest_path};
use raylc_core::schema::{RewardKind, SiteId};
use std::collections::BTreeSet;

/// One number that is asked for.
#[derive(Clone, Debug)]
pub struct Measure {
    pub reward: usize,
    pub object: usize,
    /// No time, one time, or the ends of an interval.
    pub at: Vec<f64>,
    pub quantile: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// The relative error.
    pub precision: f64,
    pub limits: Limits,
    /// Whether to return the chain of the rewards without conditions, and its long-run distribution.
    pub keeps_chain: bool,
}

#[derive(Clone, Debug)]
pub struct Answer {
    pub measure: Measure,
    /// Not a number, between infinite ends, where nothing is known.
    pub value: f64,
    pub low: f64,
    pub high: f64,
    pub(crate) unresolved: f64,
    /// Whether the ends are proved, and not only estimated.
    pub is_bound: bool,
    pub converged: bool,
    pub caveat: Option<Caveat>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Caveat {
    /// This part of the reward reads a time or draws a number, so it has not been solved.
    ReadsTime(SiteId),
    /// The condition of an `until` never holds with this probability.
    MayNeverEnd(f64),
    NeverObserved,
    /// It is positive, but too small for a double to keep its digits.
    Underflow,
    /// It rests on rates, probabilities or times that a double cannot hold.
    OutOfRange,
    /// The chain did not come back from far values of this variable, which no part has reached.
    FarMode(usize),
    /// It is 0 in all the states of a truncated chain.
    NeverEarned,
    /// A quantile jumps as the step of proxels changes, so it cannot be extrapolated.
    NoQuantiles,
    /// It hangs on a difference of times that is far less than any step of proxels that was taken.
    NearTie,
}

#[derive(Default)]
pub struct Solution {
    /// In the order of the measures.
    pub answers: Vec<Answer>,
    /// Those of the largest chain.
    pub states: usize,
    pub transitions: usize,
    /// Fired while the chains were built.
    pub events: u64,
    pub methods: BTreeSet<Method>,
    /// Where a chain was truncated, the variables that had not stopped growing.
    pub truncated: Option<Vec<usize>>,
    /// Those of them that have a bound further out.
    pub bounded: Vec<usize>,
    pub outgrown: Option<Outgrown>,
    /// The greatest probability that was pruned, or that met a truncation.
    pub cut: f64,
    pub kept: Option<KeptChain>,
}

impl Solution {
    /// Takes in the costs and limits of another, but not its answers.
    pub(crate) fn absorb(&mut self, other: &Self) {
        if (other.states, other.transitions) > (self.states, self.transitions) {
            self.states = other.states;
            self.transitions = other.transitions;
        }
        self.events += other.events;
        self.cut = self.cut.max(other.cut);
        self.methods.extend(&other.methods);
        if let Some(growing) = &other.truncated {
            self.truncated.get_or_insert_default().extend(growing);
        }
        self.bounded.extend(&other.bounded);
        self.outgrown = self.outgrown.take().or(other.outgrown.clone());
    }
}

pub struct KeptChain {
    pub chain: Chain,
    pub keys: Keys,
    pub long_run: Vec<f64>,
}

/// Why a model has no chain, and a shortest way to where that shows.
#[derive(Debug)]
pub struct Refusal {
    pub obstacle: Obstacle,
    pub trace: Trace,
}

pub fn solve(
    rules: &Rules,
    measures: &[Measure],
    options: Options,
    control: &Control,
) -> Result<Solution, Box<Refusal>> {
    solve_by(&solve_chain, rules, measures, options, control)
}

/// Gives the values of a problem's measures, and adds its costs to the solution.
pub(crate) type ProblemSolver<'a> =
    &'a dyn Fn(&Problem, &mut Solution) -> Result<Vec<Approximation>, ObstacleAt>;

/// Divides the measures into problems, each of which needs one chain.
pub(crate) fn solve_by(
    solver: ProblemSolver,
    rules: &Rules,
    measures: &[Measure],
    options: Options,
    control: &Control,
) -> Result<Solution, Box<Refusal>> {
    let schema = rules.schema;
    let timed_hook = |measure: &Measure| {
        let reward = &schema.rewards[measure.reward];
        reward.timed_hooks.first().filter(|_| reward.kind != RewardKind::InstanceOfTime)
    };
    let unsolved = |measure: &Measure| {
        Approximation {
            caveat: timed_hook(measure).map(|&site| Caveat::ReadsTime(site)),
            ..Approximation::UNKNOWN
        }
        .answer(measure, 0.0)
    };
    let mut solution = Solution { answers: measures.iter().map(unsolved).collect(), ..Solution::default() };
    let owner = |&index: &usize| RewardOf { reward: measures[index].reward, object: measures[index].object };
    let solvable = (0..measures.len()).filter(|&index| timed_hook(&measures[index]).is_none());
    let (ended, plain): (Vec<_>, Vec<_>) =
        solvable.partition(|&index| has_conditions(schema.rewards[measures[index].reward].kind));
    let ended =
        ended.chunk_by(|one, other| owner(one) == owner(other)).map(|group| (group, Some(owner(&group[0]))));
    // Chains that end are smaller, so they come first, in case the search is stopped.
    for (group, ending) in
        ended.chain((!plain.is_empty() || options.keeps_chain).then_some((&plain[..], None)))
    {
        let mut rewards: Vec<_> = group.iter().map(owner).collect();
        rewards.dedup();
        let spec = ChainSpec::new(schema, rewards, ending);
        let own: Vec<_> = group.iter().map(|&index| &measures[index]).collect();
        let options = Options { keeps_chain: options.keeps_chain && ending.is_none(), ..options };
        let problem = Problem { rules, spec: &spec, measures: &own, options, control };
        match solver(&problem, &mut solution) {
            Ok(values) => {
                for (&index, value) in group.iter().zip(values) {
                    solution.answers[index] = value.answer(&measures[index], options.precision);
                }
            }
            Err(ObstacleAt { obstacle: Obstacle::Stopped, .. }) => break,
            Err(blocked) => return Err(refuse(rules, blocked, control)),
        }
    }
    Ok(solution)
}

fn refuse(rules: &Rules, blocked: ObstacleAt, control: &Control) -> Box<Refusal> {
    // The search for a shortest way cannot be stopped.
    if control.has_work_limit() {
        return Box::new(Refusal { obstacle: blocked.obstacle, trace: Trace::default() });
    }
    let Retraced { trace, obstacle: again } =
        retrace(rules, &blocked.key.map(|key| shortest_path(rules, &key)).unwrap_or_default());
    Box::new(Refusal { obstacle: again.unwrap_or(blocked.obstacle), trace })
}
