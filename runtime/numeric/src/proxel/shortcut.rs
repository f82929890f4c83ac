//! A far horizon, by the powers of the matrix of one step. Unlike a chain whose step takes an
//! exponential time, these keep the phase of a process that is nearly periodic.

use super::flow::{Amounts, Flow, credit};
use super::readings::{Reader, Reading};
use crate::chain::Trouble;
use crate::linear::{Demand, Discrete, Edge, Matrix, dot};

/// A row serves for every step, so it is pruned no sooner than this.
const CUTOFF_OF_ROWS: f64 = 1e-30;
/// Each try may take so many times the work of the plain steps so far for more rows.
const WORK_FOR_ROWS: f64 = 2.0;
/// A row's entry in the list of edges, in the matrix, and while that is made.
const BYTES_OF_EDGE: usize = 40;
/// A matrix that loses more of the probability to states without a row is too small.
const MOST_LOST: f64 = 1e-3;

/// What one step makes of each of the first states.
#[derive(Default)]
pub struct Shortcut {
    edges: Vec<Edge>,
    stays: Vec<f64>,
    earned: Vec<Amounts>,
    pruned: Vec<f64>,
}

impl Shortcut {
    /// All readings from time 0, unless plain steps are the better way. `work` is that of the plain steps
    /// so far, and of those ahead.
    pub fn read_all(
        &mut self,
        reader: &Reader,
        flow: &mut Flow,
        marks: &[u64],
        [work, work_ahead]: [f64; 2],
    ) -> Result<Option<Vec<Reading>>, Trouble> {
        let control = reader.study.control;
        self.add_rows(reader, flow, (WORK_FOR_ROWS * work).min(work_ahead / 4.0))?;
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
            most_in_last: (flow.cutoff * steps as f64).min(MOST_LOST),
        };
        // A dearer way still gets a chance to end early, in the closed form.
        let share = control.portion(if chain.work(steps) < work_ahead { work_ahead } else { work });
        let demand =
            Demand { tolerance: reader.study.options.precision / marks.len() as f64, control: &share };
        let mut present = vec![0.0; lost + 1];
        for &(state, share) in flow.space.edges_of(flow.space.initial) {
            present[lost.min(state as usize)] += share;
        }
        let mut readings: Vec<Reading> = Vec::new();
        let mut pruned = 0.0;
        for &step in marks {
            let mut earned = vec![[0.0; 2]; flow.space.columns];
            if let Some(last) = readings.last() {
                let Some(visits) = chain.advance(&mut present, step - last.step, demand) else {
                    return Ok(None);
                };
                for (amounts, visits) in self.earned.iter().zip(&visits) {
                    let pairs = earned.as_flattened_mut().iter_mut().zip(amounts.as_flattened());
                    pairs.for_each(|(sum, amount)| *sum += visits * amount);
                }
                pruned += dot(&self.pruned, &visits);
            } else {
                credit(&mut earned, flow.space.amounts_of(flow.space.initial), 1.0);
            }
            let rates = reader.rates(&mut flow.space, present[..lost].iter().copied().enumerate())?;
            readings.push(Reading { step, rates, earned, pruned: pruned + present[lost] });
        }
        Ok(Some(readings))
    }

    /// Leaves the flow as it was, but for the states that it knows.
    fn add_rows(&mut self, reader: &Reader, flow: &mut Flow, work: f64) -> Result<(), Trouble> {
        let control = reader.study.control;
        let limits = reader.study.options.limits;
        let end = control.work_done() + work as u64;
        let present = std::mem::take(&mut flow.present);
        let earned = std::mem::replace(&mut flow.earned, vec![[0.0; 2]; flow.space.columns]);
        let pruned = std::mem::take(&mut flow.pruned);
        let cutoff = flow.cutoff;
        flow.cutoff = cutoff.min(CUTOFF_OF_ROWS);
        while let state = self.stays.len()
            && state < flow.space.count()
            && control.work_done() < end
            && limits.states.is_none_or(|most| flow.space.count() < most / 2)
            && flow.space.bytes() + BYTES_OF_EDGE * self.edges.len() < limits.bytes / 2
        {
            flow.present.clear();
            flow.present.add(state, 1.0);
            flow.step(reader.lattice.step())?;
            self.stays.push(flow.present.get(state));
            self.edges.extend(
                flow.present.iter().map(|(target, share)| Edge::new(state as u32, target as u32, share)),
            );
            self.earned.push(std::mem::replace(&mut flow.earned, vec![[0.0; 2]; flow.space.columns]));
            self.pruned.push(std::mem::take(&mut flow.pruned));
        }
        flow.present = present;
        flow.earned = earned;
        flow.pruned = pruned;
        flow.cutoff = cutoff;
        Ok(())
    }
}
