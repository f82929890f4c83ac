//! Finds a chain's states breadth first. Threads expand a batch of states, and their rows are then
//! taken in order, so that the states get the same numbers however many threads there are.

use super::expander::Expander;
use super::{Chain, ChainSpec, ObstacleAt, QuantileSample, Sink, UNKNOWN};
use crate::control::{Control, Progress};
use crate::linear::{Matrix, Rates};
use crate::states::{Growth, Interner, Rules};

const BATCH: usize = 8192;
/// Starting a thread costs about as much as expanding so many states.
const FEWEST_FOR_THREAD: usize = 128;
/// Units of work for a batch in itself, and for each transition that it keeps.
const WORK_OF_BATCH: f64 = 200.0;
const WORK_OF_TRANSITION: f64 = 25.0;

pub struct Builder<'a> {
    rules: &'a Rules,
    spec: &'a ChainSpec,
    expanders: Vec<Expander<'a>>,
    pub states: Interner,
    pub growth: Growth,
    /// Where the transitions out of each expanded state start, and the last ones end.
    starts: Vec<usize>,
    targets: Vec<u32>,
    rates: Rates,
    columns: Vec<Vec<f64>>,
    samples: Vec<QuantileSample>,
    initial: Vec<(u32, f64)>,
    earned_at_start: Vec<f64>,
    /// The most states that have waited to be expanded, and how many had been by then.
    widest_frontier: usize,
    widest_at: usize,
}

impl<'a> Builder<'a> {
    pub fn start(rules: &'a Rules, spec: &'a ChainSpec, control: &Control) -> Result<Self, ObstacleAt> {
        let mut expander = Expander::new(rules, spec);
        let mut states = Interner::default();
        expander.expand(&states, None, control)?;
        let rows = &expander.rows;
        let number = |(index, &target)| {
            if target == UNKNOWN { states.number_of(rows.keys.get(index)) } else { target }
        };
        let initial = rows.targets.iter().enumerate().map(number).zip(rows.rates.iter().copied()).collect();
        Ok(Self {
            rules,
            spec,
            earned_at_start: rows.amounts.clone(),
            expanders: vec![expander],
            states,
            growth: Growth::new(rules),
            starts: vec![0],
            targets: Vec::new(),
            rates: Rates::default(),
            columns: vec![Vec::new(); spec.columns],
            samples: Vec::new(),
            initial,
            widest_frontier: 0,
            widest_at: 0,
        })
    }

    pub fn expanded(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn is_complete(&self) -> bool {
        self.expanded() == self.states.count()
    }

    /// Whether ever fewer states wait to be expanded, as they do towards the end of a finite chain.
    pub fn is_closing(&self) -> bool {
        5 * (self.states.count() - self.expanded()) < 4 * self.widest_frontier
            && self.widest_at > self.expanded() / 3
    }

    pub fn firings(&self) -> u64 {
        self.expanders.iter().map(|expander| expander.generator.firings).sum()
    }

    /// About the most that building and solving the chain as it stands would take.
    pub fn bytes(&self) -> usize {
        let transitions = self.targets.len() * (8 + 2 * self.rates.bytes_each() + 2);
        self.states.bytes()
            + transitions
            + self.expanded() * (60 + 16 * self.columns.len())
            + 48 * self.samples.len()
    }

    pub fn expand_batch(&mut self, control: &Control) -> Result<(), ObstacleAt> {
        let first = self.expanded();
        let found = self.states.count();
        control.show(Progress::Exploring { found, expanded: first });
        if found - first > self.widest_frontier {
            self.widest_frontier = found - first;
            self.widest_at = first;
        }
        control.spend(WORK_OF_BATCH);
        // Under a limit, a batch must not take much of what is left. A state seldom takes more units.
        let affordable = (control.work_left() / 20_000.0) as usize;
        let end =
            found.min(first + if control.has_work_limit() { affordable.clamp(16, BATCH) } else { BATCH });
        let threads = ((end - first) / FEWEST_FOR_THREAD).clamp(1, control.threads.max(1));
        while self.expanders.len() < threads {
            self.expanders.push(Expander::new(self.rules, self.spec));
        }
        let border = |thread: usize| first + (end - first) * thread / threads;
        let outcomes = control.map(self.expanders[..threads].iter_mut().enumerate(), |(thread, expander)| {
            expander.expand(&self.states, Some(border(thread)..border(thread + 1)), control)
        });
        outcomes.into_iter().collect::<Result<(), _>>()?;
        for Expander { rows, .. } in &self.expanders[..threads] {
            control.spend(WORK_OF_TRANSITION * rows.targets.len() as f64);
            self.starts.extend(rows.ends.iter().map(|end| self.targets.len() + end));
            let number = |(index, &target)| {
                if target == UNKNOWN { self.states.number_of(rows.keys.get(index)) } else { target }
            };
            self.targets.extend(rows.targets.iter().enumerate().map(number));
            for &rate in rows.rates.iter() {
                self.rates.push(rate);
            }
            for (index, column) in self.columns.iter_mut().enumerate() {
                column.extend(rows.amounts.iter().skip(index).step_by(self.spec.columns));
            }
            self.samples.extend(&rows.samples);
        }
        let extents: Vec<_> = self.expanders.iter().map(|expander| &expander.extents).collect();
        self.growth.note(&extents, end);
        Ok(())
    }

    /// The chain of the first so many states, all of which are expanded.
    pub fn chain(&self, states: usize) -> Chain {
        let is_truncated = states < self.states.count();
        let size = states + if is_truncated || self.spec.ending.is_some() { Sink::COUNT } else { 0 };
        let place = |target: u32| match target {
            Sink::FIRST.. => states as u32 + (target - Sink::FIRST),
            _ if target as usize >= states => states as u32 + Sink::Cut as u32,
            _ => target,
        };
        let row = |state: usize| {
            (self.starts[state]..self.starts[state + 1])
                .map(move |index| (state as u32, place(self.targets[index]), index))
        };
        let mut initial = vec![0.0; size];
        for &(state, share) in &self.initial {
            initial[place(state) as usize] += share;
        }
        let padded =
            |column: &Vec<f64>| column[..states].iter().copied().chain(vec![0.0; size - states]).collect();
        Chain {
            matrix: Matrix::gather(size, &self.rates, || (0..states).flat_map(row)),
            states,
            initial,
            columns: self.columns.iter().map(padded).collect(),
            earned_at_start: self.earned_at_start.clone(),
            samples: self.samples.iter().copied().filter(|sample| (sample.state as usize) < states).collect(),
            is_truncated,
            error: self.expanders.iter().map(|expander| expander.vanishing.error).fold(0.0, f64::max),
        }
    }
}
