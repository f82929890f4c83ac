//! Carries probability through time, step by step, until that is done or the matrix of one step proves cheaper.

use super::checkpoints::{Checkpoint, RewardReader};
use super::propagation::Propagator;
use super::space::ProxelSpace;
use super::step_matrix::StepMatrix;
use crate::chain::{ChainSpec, ObstacleAt};
use crate::linear::Method;
use crate::solve::{Approximation, Problem, Solution};
use crate::states::discretisation::Discretisation;
use crate::states::{LimitKind, Obstacle, Outgrown};

/// Units of work after which the matrix is first tried. It is tried again whenever the work has doubled.
const WORK_BEFORE_MATRIX: u64 = 200_000;
/// It is tried only if so many times the steps that are done are still ahead.
const STEPS_AHEAD: u64 = 8;

/// All steps together leave out terms worth this share of the precision. Chosen to be too little to show.
const SHARE_OF_PRECISION: f64 = 1e-3;

/// The values of measures that all have times. After a stop, those whose times have passed are known.
pub fn step_through_time(
    problem: &Problem,
    discretisation: &Discretisation,
    solution: &mut Solution,
) -> Result<Vec<Approximation>, ObstacleAt> {
    let Problem { rules, spec, measures, options, control } = *problem;
    let mut impulses = ChainSpec::new(rules.schema, spec.rewards.clone(), spec.ending);
    impulses.rewards.clear();
    let reader = RewardReader { problem, discretisation };
    let marks = reader.marks();
    let last = marks[marks.len() - 1];
    let space = ProxelSpace::start(rules, [spec, &impulses], control)?;
    let mut propagator = Propagator::new(
        space,
        discretisation.cutoff,
        SHARE_OF_PRECISION * options.precision / (last as f64 + 1.0),
    );
    let mut checkpoints = Vec::new();
    match read_all(&reader, &mut propagator, &marks, &mut checkpoints) {
        Ok(outgrown) => solution.outgrown = outgrown.or(solution.outgrown.take()),
        Err(ObstacleAt { obstacle: Obstacle::Stopped, .. }) => {}
        Err(blocked) => return Err(blocked),
    }
    solution.absorb(&Solution {
        states: propagator.space.count(),
        transitions: propagator.space.edges.len(),
        events: propagator.space.firings(),
        methods: [Method::Uniformisation].into(),
        cut: checkpoints.last().map_or(0.0, |checkpoint| checkpoint.pruned),
        ..Solution::default()
    });
    Ok(measures.iter().map(|measure| reader.value(measure, &checkpoints, &propagator.space)).collect())
}

fn read_all(
    reader: &RewardReader,
    propagator: &mut Propagator,
    marks: &[u64],
    checkpoints: &mut Vec<Checkpoint>,
) -> Result<Option<Outgrown>, ObstacleAt> {
    let Problem { options, control, .. } = *reader.problem;
    let last = marks[marks.len() - 1];
    let mut step_matrix = StepMatrix::default();
    let mut work = 0;
    let mut next_try = WORK_BEFORE_MATRIX;
    propagator.follow(propagator.space.initial, 1.0);
    for now in 0..=last {
        let is_too_many = options.limits.states.is_some_and(|most| propagator.space.count() > most);
        if is_too_many || propagator.space.bytes() > options.limits.bytes {
            let limit = if is_too_many { LimitKind::States } else { LimitKind::Memory };
            return Ok(Some(Outgrown { limit, states: propagator.space.count(), growing: Vec::new() }));
        } else if now > 0 {
            let before = control.work_done();
            propagator.step(reader.discretisation.step().min(f64::MAX))?;
            work += control.work_done() - before;
        }
        if now == marks[checkpoints.len()] {
            let earned = std::mem::replace(&mut propagator.earned, vec![[0.0; 2]; propagator.space.columns]);
            let rates = reader.rates(&mut propagator.space, propagator.present.iter())?;
            checkpoints.push(Checkpoint { step: now, rates, earned, pruned: propagator.pruned });
        }
        if work >= next_try && last / STEPS_AHEAD > now {
            next_try = 2 * work;
            let work_ahead = work as f64 / now as f64 * (last - now) as f64;
            if let Some(all) = step_matrix.read_all(reader, propagator, marks, work as f64, work_ahead)? {
                *checkpoints = all;
                break;
            }
        }
    }
    Ok(None)
}
