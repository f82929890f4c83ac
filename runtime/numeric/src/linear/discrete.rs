//! Many steps of a chain in discrete time: one by one, in a closed form once the distribution keeps its
//! shape, or by squaring.

use super::quasi_stationary::{Integrals, Snapshot, geometric_integrals, spread};
use super::squaring::{MOST_STATES, WORK_OF_MULTIPLICATION, product, scaled};
use super::{Demand, FLOOR, Matrix, SMALLEST, sum};

pub struct Discrete<'a> {
    /// Its rates are the probabilities of a step.
    pub matrix: &'a Matrix,
    /// The probability that each state is kept, which a subtraction would give without its digits.
    pub stays: &'a [f64],
    /// The steps are given up when the last state holds more than this.
    pub most_in_last: f64,
}

impl Discrete<'_> {
    /// The most units of work that so many steps take.
    pub fn work(&self, steps: u64) -> f64 {
        self.work_of_squaring(steps).min(steps as f64 * self.matrix.work_of_pass())
    }

    fn work_of_squaring(&self, steps: u64) -> f64 {
        let states = self.matrix.states();
        let each = WORK_OF_MULTIPLICATION * (states as f64).powi(3) + 100.0 * states as f64;
        if states <= MOST_STATES { each * f64::from(steps.max(2).ilog2()) } else { f64::INFINITY }
    }

    /// Moves the distribution on, and returns how many of the steps are expected to begin in each state.
    /// None if it is stopped or given up.
    pub fn advance(&self, present: &mut Vec<f64>, steps: u64, demand: Demand) -> Option<Vec<f64>> {
        let states = present.len();
        let work_of_step = self.matrix.work_of_pass();
        let work_of_squaring = self.work_of_squaring(steps);
        let mut visits = vec![0.0; states];
        let mut other = vec![0.0; states];
        let mut earlier = Snapshot { step: 0, distribution: present.clone() };
        for done in 1..=steps {
            self.step(present, &mut other, &mut visits);
            std::mem::swap(present, &mut other);
            demand.control.spend(work_of_step);
            let left = steps - done;
            if demand.control.must_stop() || present[states - 1] > self.most_in_last {
                return None;
            } else if !earlier.is_old_at(done) {
                continue;
            }
            // A run of steps that is a whole number of periods changes nothing, but a single step does.
            let run = (done - earlier.step) as f64;
            let drift = spread(self.matrix, &earlier.distribution, present) * (1.0 + left as f64 / run);
            if drift.max(spread(self.matrix, &other, present) * run) <= demand.tolerance / 2.0 {
                self.drain(present, left as f64, &mut visits);
                break;
            } else if (8 * done).min(left) as f64 * work_of_step > work_of_squaring
                && demand.control.can_afford(work_of_squaring)
            {
                self.square(present, left, &mut visits, demand)?;
                break;
            }
            earlier = Snapshot { step: done, distribution: present.clone() };
        }
        (present[states - 1] <= self.most_in_last).then_some(visits)
    }

    fn step(&self, present: &[f64], next: &mut [f64], visits: &mut [f64]) {
        for (state, (next, visits)) in next.iter_mut().zip(visits).enumerate() {
            let share =
                present[state] * self.stays[state] + self.matrix.inflow(state, |source| present[source]);
            *next = if share > 0.0 && share < FLOOR { FLOOR } else { share };
            *visits += present[state];
        }
    }

    /// So many steps in which the distribution keeps its shape, while its mass drains into the absorbing states.
    fn drain(&self, present: &mut [f64], steps: f64, visits: &mut [f64]) {
        let is_absorbing = |state: usize| self.matrix.exits[state] == 0.0;
        let inflow = |state: usize| {
            if is_absorbing(state) { self.matrix.inflow(state, |source| present[source]) } else { 0.0 }
        };
        let inflows: Vec<f64> = (0..present.len()).map(inflow).collect();
        let mass = sum((0..present.len()).filter(|&state| !is_absorbing(state)).map(|state| present[state]));
        let share = if mass > SMALLEST { (sum(inflows.iter().copied()) / mass).min(1.0 - 1e-9) } else { 0.0 };
        let decay = -(-share).ln_1p();
        // The sum of the shares that are left at each step, and the sum of those sums, from the integrals.
        let Integrals { once: integral, twice: double_integral } = geometric_integrals(decay, steps);
        let Integrals { once: first, twice: first_double } = geometric_integrals(decay, 1.0);
        let once = integral / first;
        let twice = ((double_integral - steps * first_double) / first.powi(2)).max(0.0);
        for state in 0..present.len() {
            if is_absorbing(state) {
                visits[state] += steps * present[state] + twice * inflows[state];
                present[state] += once * inflows[state];
            } else {
                visits[state] += once * present[state];
                present[state] *= (-decay * steps).exp();
            }
        }
    }

    fn square(&self, present: &mut Vec<f64>, steps: u64, visits: &mut [f64], demand: Demand) -> Option<()> {
        let states = present.len();
        let mut rows = vec![vec![0.0; states]; states];
        for (target, &stays) in self.stays.iter().enumerate() {
            rows[target][target] = stays;
            self.matrix.for_each_into(target, |source, share| rows[source][target] += share);
        }
        let joined = |first: &[f64], then: &[f64], rows: &[Vec<f64>]| -> Vec<f64> {
            product(then, rows).iter().zip(first).map(|(later, sooner)| later + sooner).collect()
        };
        // The visits in as many steps as the rows stand for, and in those that have been taken.
        let mut in_rows = present.clone();
        let mut taken = vec![0.0; states];
        for bit in 0..=steps.ilog2() {
            if bit > 0 {
                in_rows = joined(&in_rows, &in_rows, &rows);
                let square =
                    |row: &Vec<f64>| (!demand.control.must_stop()).then(|| scaled(product(row, &rows)));
                rows = rows.iter().map(square).collect::<Option<_>>()?;
                demand.control.spend(self.work_of_squaring(2));
            }
            if steps >> bit & 1 == 1 {
                taken = joined(&in_rows, &taken, &rows);
                *present = product(present, &rows);
            }
        }
        for (visits, more) in visits.iter_mut().zip(taken) {
            *visits += more;
        }
        Some(())
    }
}
