//! What a model's code sees of a fast engine, and the record of what that code wrote.

use crate::distribution::Distribution;
use crate::effects::Effects;
use crate::engine::Tally;
use crate::model::Context;
use crate::ops;
use crate::random::{self, Random};
use crate::schema::{Schema, SiteId};
use crate::time::Instant;

/// The compiler writes one, with a list for each variable whose writes it cannot foresee.
pub trait Log: Clone + Send {
    fn wrote(&mut self, variable: usize, element: usize);
    fn moved(&mut self, variable: usize, slot: usize);
}

/// The elements of a variable that one event wrote, where that is known to be at most `N`.
#[derive(Clone, Copy)]
pub struct FewWrites<const N: usize> {
    elements: [u32; N],
    len: usize,
}

impl<const N: usize> Default for FewWrites<N> {
    fn default() -> Self {
        Self { elements: [0; N], len: 0 }
    }
}

impl<const N: usize> FewWrites<N> {
    #[inline(always)]
    pub fn push(&mut self, element: u32) {
        self.elements[self.len] = element;
        self.len += 1;
    }

    #[inline(always)]
    pub fn get(&self, position: usize) -> Option<&u32> {
        self.elements.get(position).filter(|_| position < self.len)
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }
}

#[derive(Clone)]
pub struct Run<L> {
    pub random: Random,
    pub now: Instant,
    pub tally: Tally,
    pub log: L,
}

impl<L> Run<L> {
    pub(super) fn new(schema: &Schema, log: L) -> Self {
        Self { random: super::unused_stream(), now: Instant::default(), tally: Tally::new(schema), log }
    }

    pub(super) fn restart(&mut self, random: Random) {
        self.random = random;
        self.now = Instant::default();
        self.tally.clear();
    }
}

impl<L> Context for Run<L> {
    #[inline(always)]
    fn now(&mut self, _: SiteId) -> f64 {
        self.now.time
    }

    #[inline(always)]
    fn timestamp(&self) -> f64 {
        self.now.time
    }

    #[inline(always)]
    fn choose(&mut self, probabilities: &[f64]) -> usize {
        random::choose(&mut self.random, probabilities.iter().copied())
    }

    #[inline(always)]
    fn pick(&mut self, count: usize) -> usize {
        random::below(&mut self.random, count)
    }

    #[inline(always)]
    fn sample(&mut self, distribution: &Distribution<'_>, site: SiteId) -> f64 {
        ops::finite(distribution.sample(&mut self.random), site)
    }

    #[inline(always)]
    fn earn(&mut self, slot: usize, amount: f64) {
        self.tally.earned[slot] += amount;
    }

    #[inline(always)]
    fn observe(&mut self, slot: usize, value: f64) {
        self.tally.observe(slot, value);
    }
}

impl<L: Log> Effects for Run<L> {
    #[inline(always)]
    fn wrote(&mut self, variable: usize, element: usize) {
        self.log.wrote(variable, element);
    }

    #[inline(always)]
    fn moved(&mut self, variable: usize, slot: usize) {
        self.log.moved(variable, slot);
    }
}
