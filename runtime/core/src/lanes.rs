//! Many long runs of a small Markov model at once, one in each vector (SIMD) lane.
//!
//! The compiler writes one step of the model as arithmetic on doubles with no branch, in a loop
//! over the lanes that the Rust compiler vectorises. Each state lasts its mean time. A lane that
//! meets anything unusual only raises a flag; the steps are then run again, one at a time.

use crate::engine::{Firing, Recent, Tally};
use crate::random::Random;
use crate::schema::Type;
use crate::storage::Word;
use rand::Rng;

/// The same on every processor, so that results do not depend on the width of its vectors.
pub const LANES: usize = 32;
/// The steps between two inspections of the lanes.
const CHUNK: u64 = 1024;
/// The most by which one step may change an integer without checking it.
pub const MOST_DRIFT: f64 = 10_000.0;
/// Integers are kept below this, so that no chunk of unchecked steps can take one out of an `int`.
pub const SAFE_INTEGER: f64 = i32::MAX as f64 - CHUNK as f64 * MOST_DRIFT;

pub type Column = [f64; LANES];

/// The runs of several streams, in lockstep.
pub trait Lanes: Send {
    /// Puts every lane in the initial state, with the stream that `random` gives for it.
    fn restart(&mut self, random: &dyn Fn(usize) -> Random);
    /// Fires this many events in every lane.
    fn advance(&mut self, steps: u64) -> Result<(), Box<FailedStep>>;
    fn now(&self, lane: usize) -> f64;
    /// Adds to `tally` what a lane has earned since this was last asked.
    fn take_tally(&mut self, lane: usize, tally: &mut Tally);
    fn store(&self, lane: usize, words: &mut Vec<i64>);
}

/// A step that the lanes cannot take: a fault, a run that has died, or a value that is too large.
#[derive(Clone, Debug)]
pub struct FailedStep {
    /// The state before the step, when it was reached, and by which events.
    pub words: Vec<i64>,
    pub time: f64,
    pub events: u64,
    pub recent: Recent,
    pub firing: Firing,
}

/// An array in generated code, and a vector in the interpreter.
pub trait Columns: AsRef<[Column]> + AsMut<[Column]> + Clone + Send {
    fn zeroed(count: usize) -> Self;
}

impl<const COUNT: usize> Columns for [Column; COUNT] {
    fn zeroed(_: usize) -> Self {
        [[0.0; LANES]; COUNT]
    }
}

impl Columns for Vec<Column> {
    fn zeroed(count: usize) -> Self {
        vec![[0.0; LANES]; count]
    }
}

#[derive(Clone)]
#[repr(align(64))]
pub struct Block<Cells, Totals> {
    random: [[u64; LANES]; 4],
    /// The elements of the state.
    pub cells: Cells,
    /// The time, and then those of [`Program::sums`].
    pub totals: Totals,
    /// Not zero in the lanes that have met a step that they cannot take.
    pub fault_mask: [u64; LANES],
    /// The index in [`Program::activities`] of what fired. Set only when tracing.
    pub chosen: Column,
}

impl<Cells, Totals> Block<Cells, Totals> {
    /// In [0, 1), from the high bits of xoshiro256+ (Blackman and Vigna, 2021).
    #[inline(always)]
    pub fn uniform(&mut self, lane: usize) -> f64 {
        let [a, b, c, d] = self.random.each_mut().map(|words| &mut words[lane]);
        let bits = a.wrapping_add(*d);
        let shifted = *b << 17;
        *c ^= *a;
        *d ^= *b;
        *b ^= *c;
        *a ^= *d;
        *c ^= shifted;
        *d = d.rotate_left(45);
        f64::from_bits(bits >> 12 | 1.0f64.to_bits()) - 1.0
    }
}

#[derive(Clone, Copy, Debug)]
pub enum LaneSum {
    Earned { slot: usize },
    Observations { slot: usize },
}

/// What the compiler writes for one model, and the interpreter does for any.
pub trait Program: Send {
    type Cells: Columns;
    type Totals: Columns;

    /// Of each cell.
    fn types(&self) -> &[Type];
    /// What each total after the time adds up.
    fn sums(&self) -> &[LaneSum];
    /// Each event and instance.
    fn activities(&self) -> &[(u32, u32)];

    /// Appends the model's words for the state whose cells, as words, are these.
    fn store(&self, cells: &[i64], words: &mut Vec<i64>);
    fn step<const TRACES: bool>(&mut self, block: &mut Block<Self::Cells, Self::Totals>);
}

pub struct Lockstep<P: Program> {
    program: P,
    initial: Vec<f64>,
    block: Block<P::Cells, P::Totals>,
    /// Of each lane, when its tally was last taken.
    times: Column,
    steps: u64,
}

impl<P: Program> Lockstep<P> {
    pub fn new(program: P, initial_words: &[i64]) -> Self {
        let cells = program.types().iter().zip(initial_words);
        let initial = Vec::from_iter(cells.map(|(&ty, &word)| crate::storage::number(ty, word)));
        let zeros = [0.0; LANES];
        let block = Block {
            random: [[0; LANES]; 4],
            cells: Columns::zeroed(initial.len()),
            totals: Columns::zeroed(1 + program.sums().len()),
            fault_mask: [0; LANES],
            chosen: zeros,
        };
        Self { program, initial, block, times: zeros, steps: 0 }
    }

    #[inline(never)]
    fn run(program: &mut P, block: &mut Block<P::Cells, P::Totals>, steps: u64) {
        for _ in 0..steps {
            program.step::<false>(block);
        }
    }

    fn faulted_lane(&self) -> Option<usize> {
        let mut flags = self.block.fault_mask.map(|flag| flag != 0);
        let mut require = |column: &Column, limit: f64| {
            for (flag, value) in flags.iter_mut().zip(column) {
                *flag |= value.is_nan() | (value.abs() > limit);
            }
        };
        for total in self.block.totals.as_ref() {
            require(total, f64::MAX);
        }
        for (cell, ty) in self.block.cells.as_ref().iter().zip(self.program.types()) {
            if matches!(ty, Type::Int(32..)) {
                require(cell, SAFE_INTEGER);
            }
        }
        flags.iter().position(|&flag| flag)
    }

    /// Takes steps one at a time until one fails in a lane, or else blames `suspect`.
    #[cold]
    fn retrace(&mut self, steps: u64, suspect: usize) -> Box<FailedStep> {
        let mut recent = Recent::default();
        for step in 1.. {
            let mut words = Vec::new();
            let time = self.now(suspect);
            self.store(suspect, &mut words);
            self.program.step::<true>(&mut self.block);
            let (event, instance) = self.program.activities()[self.block.chosen[suspect] as usize];
            let firing = Firing { time: self.now(suspect), event, instance };
            if step >= steps || self.block.fault_mask[suspect] != 0 || !firing.time.is_finite() {
                return Box::new(FailedStep { words, time, events: self.steps + step - 1, recent, firing });
            }
            recent.record(firing.time, event, instance);
        }
        unreachable!("the loop ends at `steps`")
    }
}

impl<P: Program> Lanes for Lockstep<P> {
    fn restart(&mut self, random: &dyn Fn(usize) -> Random) {
        for lane in 0..LANES {
            let mut stream = random(lane);
            for words in &mut self.block.random {
                words[lane] = stream.next_u64();
            }
        }
        for (cell, &value) in self.block.cells.as_mut().iter_mut().zip(&self.initial) {
            cell.fill(value);
        }
        self.block.totals.as_mut().fill([0.0; LANES]);
        self.block.fault_mask = [0; LANES];
        self.times = [0.0; LANES];
        self.steps = 0;
    }

    fn advance(&mut self, steps: u64) -> Result<(), Box<FailedStep>> {
        let end = self.steps + steps;
        while self.steps < end {
            let before = self.block.clone();
            let steps = CHUNK.min(end - self.steps);
            Self::run(&mut self.program, &mut self.block, steps);
            let stands_still = |&lane: &usize| {
                steps == CHUNK && self.block.totals.as_ref()[0][lane] == before.totals.as_ref()[0][lane]
            };
            if let Some(lane) = self.faulted_lane().or_else(|| (0..LANES).find(stands_still)) {
                self.block = before;
                return Err(self.retrace(steps, lane));
            }
            self.steps += steps;
        }
        Ok(())
    }

    fn now(&self, lane: usize) -> f64 {
        self.times[lane] + self.block.totals.as_ref()[0][lane]
    }

    fn take_tally(&mut self, lane: usize, tally: &mut Tally) {
        self.times[lane] = self.now(lane);
        let mut totals = self.block.totals.as_mut().iter_mut().map(|total| std::mem::take(&mut total[lane]));
        tally.elapsed += totals.next().unwrap_or(0.0);
        for (total, sum) in totals.zip(self.program.sums()) {
            match *sum {
                LaneSum::Earned { slot } => tally.earned[slot] += total,
                LaneSum::Observations { slot } => tally.observed[slot] += total,
            }
        }
    }

    fn store(&self, lane: usize, words: &mut Vec<i64>) {
        let word = |(cell, &ty): (&Column, &Type)| {
            if ty == Type::Double { cell[lane].to_word() } else { cell[lane] as i64 }
        };
        self.program.store(
            &Vec::from_iter(self.block.cells.as_ref().iter().zip(self.program.types()).map(word)),
            words,
        );
    }
}
