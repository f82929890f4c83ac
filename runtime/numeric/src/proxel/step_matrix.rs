//! A far horizon, by the powers of the matrix of one step. Unlike a chain whose step takes an
//! exponential time, these keep the phase of a process that is nearly periodic.

use super::checkpoints::{Checkpoint, RewardReader};
use super::propagation::{Amounts, Propagator, credit};
use crate::chain::ObstacleAt;
use crate::linear::{Demand, Discrete, Edge, Matrix, dot};

/// A row serves for every step, so it is pruned no sooner than this. Chosen; what it prunes is added to the
/// error.
const CUTOFF_OF_ROWS: f64 = 1e-30;
/// Each try may take so many times the work of the plain steps so far for more rows.
const WORK_FOR_ROWS: f64 = 2.0;
/// A row's entry in the list of edges, in the matrix, and while that is made.
const BYTES_OF_EDGE: usize = 40;
/// A matrix that loses more of the probability to states without a row is too small. Chosen; a smaller
/// loss is added to the error.
const MOST_LOST: f64 = 1e-3;

/// What one step makes of each of the first states.
#[derive(Default)]
pub struct StepMatrix {
    edges: Vec<Edge>,
    stays: Vec<f64>,
    earned: Vec<Amounts>,
    pruned: Vec<f64>,
}

impl StepMatrix {
    /// All checkpoints from time 0, unless plain steps are the better way. `work` is that of the plain steps
    /// so far, and of those ahead.
    pub fn read_all(
        &mut self,
        reader: &RewardReader,
        propagator: &mut Propagator,
        marks: &[u64],
        work: f64,
        work_ahead: f64,
    ) -> Result<Option<Vec<Checkpoint>>, ObstacleAt> {
        let control = reader.problem.control;
        self.add_rows(reader, propagator, (WORK_FOR_ROWS * work).min(work_ahead / 4.0))?;
        // One more state takes in all that have no row.
        let lost = self.stays.len();
        let edges: Vec<_> =
            self.edges.iter().map(|&edge| Edge { target: edge.target.min(lost as u32), ..edge }).collect();
        let matrix = Matrix::from_edges(lost + 1, &edges);
        control.spend(10.0 * matrix.work_of_pass());
        let steps = marks[marks.len() - 1];
        let chain = Discrete {
            matrix: &matrix,
            stays: &[&self.stays[..], &[1.0]].concat(),
            most_in_last: (propagator.cutoff * steps as f64).min(MOST_LOST),
        };
        // A dearer way still gets a chance to end early, in the closed form.
        let share = control.portion(if chain.work(steps) < work_ahead { work_ahead } else { work });
        let demand =
            Demand { tolerance: reader.problem.options.precision / marks.len() as f64, control: &share };
        let mut present = vec![0.0; lost + 1];
        for &(state, share) in propagator.space.edges_of(propagator.space.initial) {
            present[lost.min(state as usize)] += share;
        }
        let mut checkpoints: Vec<Checkpoint> = Vec::new();
        let mut pruned = 0.0;
        for &step in marks {
            let mut earned = vec![[0.0; 2]; propagator.space.columns];
            if let Some(last) = checkpoints.last() {
                let Some(visits) = chain.advance(&mut present, step - last.step, demand) else {
                    return Ok(None);
                };
                for (amounts, visits) in self.earned.iter().zip(&visits) {
                    let pairs = earned.as_flattened_mut().iter_mut().zip(amounts.as_flattened());
                    for (sum, amount) in pairs {
                        *sum += visits * amount;
                    }
                }
                pruned += dot(&self.pruned, &visits);
            } else {
                credit(&mut earned, propagator.space.amounts_of(propagator.space.initial), 1.0);
            }
            let rates = reader.rates(&mut propagator.space, present[..lost].iter().copied().enumerate())?;
            checkpoints.push(Checkpoint { step, rates, earned, pruned: pruned + present[lost] });
        }
        Ok(Some(checkpoints))
    }

    /// Leaves the flow as it was, but for the states that it knows.
    fn add_rows(
        &mut self,
        reader: &RewardReader,
        propagator: &mut Propagator,
        work: f64,
    ) -> Result<(), ObstacleAt> {
        let control = reader.problem.control;
        let limits = reader.problem.options.limits;
        let end = control.work_done() + work as u64;
        let present = std::mem::take(&mut propagator.present);
        let earned = std::mem::replace(&mut propagator.earned, vec![[0.0; 2]; propagator.space.columns]);
        let pruned = std::mem::take(&mut propagator.pruned);
        let cutoff = propagator.cutoff;
        propagator.cutoff = cutoff.min(CUTOFF_OF_ROWS);
        while let state = self.stays.len()
            && state < propagator.space.count()
            && control.work_done() < end
            && limits.states.is_none_or(|most| propagator.space.count() < most / 2)
            && propagator.space.bytes() + BYTES_OF_EDGE * self.edges.len() < limits.bytes / 2
        {
            propagator.present.clear();
            propagator.present.add(state, 1.0);
            propagator.step(reader.discretisation.step())?;
            self.stays.push(propagator.present.get(state));
            self.edges.extend(
                propagator
                    .present
                    .iter()
                    .map(|(target, share)| Edge::new(state as u32, target as u32, share)),
            );
            self.earned
                .push(std::mem::replace(&mut propagator.earned, vec![[0.0; 2]; propagator.space.columns]));
            self.pruned.push(std::mem::take(&mut propagator.pruned));
        }
        propagator.present = present;
        propagator.earned = earned;
        propagator.pruned = pruned;
        propagator.cutoff = cutoff;
        Ok(())
    }
}
