//! One step of time. Within it, exponential moves are followed exactly, by uniformisation; at its end,
//! the clocks age. Proxels of one state merge, and tiny ones are pruned.

use super::space::{ProxelSpace, Row};
use crate::chain::ObstacleAt;
use crate::states::Obstacle;

/// For each column, what is gained and what is lost.
pub type Amounts = Vec<[f64; 2]>;

/// The most jumps that are expected in one series.
const MOST_JUMPS: f64 = 30.0;
/// Units of work for the weights of a series, and for moving one proxel once.
const WORK_OF_SERIES: f64 = 1500.0;
const WORK_OF_PROXEL: f64 = 25.0;

/// A probability for each of a few states.
#[derive(Default)]
pub struct Proxels {
    masses: Vec<f64>,
    states: Vec<u32>,
}

impl Proxels {
    #[inline]
    pub fn add(&mut self, state: usize, mass: f64) {
        if state >= self.masses.len() {
            self.masses.resize(state + 1, 0.0);
        }
        if self.masses[state] == 0.0 && mass > 0.0 {
            self.states.push(state as u32);
        }
        self.masses[state] += mass;
    }

    pub fn get(&self, state: usize) -> f64 {
        self.masses.get(state).copied().unwrap_or(0.0)
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        self.states.iter().map(|&state| (state as usize, self.masses[state as usize]))
    }

    pub fn clear(&mut self) {
        for state in self.states.drain(..) {
            self.masses[state as usize] = 0.0;
        }
    }
}

pub struct Propagator<'a> {
    pub space: ProxelSpace<'a>,
    pub present: Proxels,
    /// Room for a term of the series, the next term, and their sum.
    room: [Proxels; 3],
    pub earned: Amounts,
    /// No state with probability is left faster.
    rate: f64,
    pub cutoff: f64,
    /// A term that adds less than this share to a state's mass is left out.
    negligible: f64,
    pub pruned: f64,
}

pub fn credit(earned: &mut [[f64; 2]], amounts: &[f64], weight: f64) {
    for (sums, amount) in earned.iter_mut().zip(amounts) {
        sums[usize::from(*amount < 0.0)] += weight * amount.abs();
    }
}

struct PoissonTerm {
    /// The chance of so many jumps.
    weight: f64,
    /// The chance of more, divided by their mean: the share of the time that is spent after just so many.
    time_share: f64,
}

/// From no jump on. The mean is small, so they need not start from the mode as Fox and Glynn's do.
fn poisson(mean: f64) -> Vec<PoissonTerm> {
    let next = |&(jumps, weight): &(f64, f64)| {
        (weight > 1e-290).then(|| (jumps + 1.0, weight * mean / (jumps + 1.0)))
    };
    let terms: Vec<_> = std::iter::successors(Some((0.0, (-mean).exp())), next).collect();
    let with_rest = |more: &mut f64, &(jumps, weight): &(f64, f64)| {
        *more += weight / (jumps + 1.0);
        Some(PoissonTerm { weight, time_share: *more })
    };
    let mut weights: Vec<_> = terms.iter().rev().scan(0.0, with_rest).collect();
    weights.reverse();
    weights
}

impl<'a> Propagator<'a> {
    pub fn new(space: ProxelSpace<'a>, cutoff: f64, negligible: f64) -> Self {
        Self {
            earned: vec![[0.0; 2]; space.columns],
            space,
            present: Proxels::default(),
            room: Default::default(),
            rate: 0.0,
            cutoff,
            negligible,
            pruned: 0.0,
        }
    }

    pub fn step(&mut self, time: f64) -> Result<(), ObstacleAt> {
        self.pass(time)?;
        self.end_step()
    }

    fn pass(&mut self, mut time: f64) -> Result<(), ObstacleAt> {
        while time > 0.0 {
            if self.space.control.must_stop() {
                return Err(ObstacleAt { obstacle: Obstacle::Stopped, key: None });
            }
            self.space.control.spend(WORK_OF_SERIES);
            let part = time.min(MOST_JUMPS / self.rate);
            let earned = self.earned.clone();
            let pruned = self.pruned;
            if self.try_series(part)? {
                time -= part;
                if time > 0.0 {
                    self.slow_down()?;
                }
            } else {
                self.earned = earned;
                self.pruned = pruned;
            }
        }
        Ok(())
    }

    /// Lowers the rate if the fast states have drained, and prunes what little is left in them.
    fn slow_down(&mut self) -> Result<(), ObstacleAt> {
        let mut rate: f64 = 0.0;
        for (state, _) in self.present.iter().filter(|each| each.1 >= self.cutoff) {
            rate = rate.max(self.space.rows_of(state)?.within_step.total);
        }
        if MOST_JUMPS * rate >= self.rate {
            return Ok(());
        }
        self.rate = 1.25 * rate;
        std::mem::swap(&mut self.present, &mut self.room[0]);
        self.present.clear();
        for (state, mass) in self.room[0].iter() {
            if self.space.rows_of(state)?.within_step.total > self.rate {
                self.pruned += mass;
            } else {
                self.present.add(state, mass);
            }
        }
        Ok(())
    }

    /// Fails, and raises the rate, if it meets a state that is left faster.
    fn try_series(&mut self, time: f64) -> Result<bool, ObstacleAt> {
        for proxels in &mut self.room {
            proxels.clear();
        }
        let [term, next, sum] = &mut self.room;
        let mean = self.rate * time;
        for (state, mass) in self.present.iter() {
            term.add(state, mass);
        }
        for PoissonTerm { weight, time_share } in poisson(mean) {
            self.space.control.spend(WORK_OF_PROXEL * term.states.len() as f64);
            for (state, mass) in term.iter() {
                let row = self.space.rows_of(state)?.within_step;
                let onward = mass * time_share * mean;
                if row.total > self.rate {
                    self.rate = 1.25 * row.total;
                    return Ok(false);
                }
                sum.add(state, weight * mass);
                credit(&mut self.earned, self.space.amounts_of(row), mass * time_share * time);
                // A move that is nothing to its source may be all that its target gets.
                let adds_nothing = |&(target, rate): &(u32, f64)| {
                    onward * rate <= self.negligible * self.rate * sum.get(target as usize)
                };
                let is_negligible = onward <= self.negligible * sum.get(state)
                    && self.space.edges_of(row).iter().all(adds_nothing);
                if is_negligible || onward < self.cutoff {
                    // What would have moved on stays, so that only its moves are lost.
                    if !is_negligible {
                        self.pruned += onward * row.total / self.rate;
                    }
                    sum.add(state, onward);
                    continue;
                }
                next.add(state, mass * (1.0 - row.total / self.rate));
                let share = mass / self.rate;
                for &(target, rate) in self.space.edges_of(row).iter() {
                    next.add(target as usize, share * rate);
                }
            }
            term.clear();
            std::mem::swap(term, next);
            if term.states.is_empty() {
                break;
            }
        }
        std::mem::swap(&mut self.present, sum);
        Ok(true)
    }

    fn end_step(&mut self) -> Result<(), ObstacleAt> {
        std::mem::swap(&mut self.present, &mut self.room[0]);
        self.present.clear();
        self.space.control.spend(WORK_OF_PROXEL * self.room[0].states.len() as f64);
        for index in 0..self.room[0].states.len() {
            let state = self.room[0].states[index] as usize;
            let mass = self.room[0].masses[state];
            let row = self.space.rows_of(state)?.end_of_step;
            if row.total == 0.0 {
                self.present.add(state, mass);
            } else if mass < self.cutoff {
                self.pruned += mass;
            } else {
                self.follow(row, mass);
            }
        }
        Ok(())
    }

    pub fn follow(&mut self, row: Row, mass: f64) {
        credit(&mut self.earned, self.space.amounts_of(row), mass);
        for &(target, share) in self.space.edges_of(row).iter() {
            self.present.add(target as usize, mass * share);
        }
    }
}
