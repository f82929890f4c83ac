//! Random variates made ahead, several at a time. Their arithmetic then overlaps, and is not waited for each
//! time that the processor has guessed the next event wrongly.

const CAPACITY: usize = 32;

#[derive(Clone, Debug, Default)]
pub struct VariateBuffer {
    draws: [f64; CAPACITY],
    left: usize,
    /// It starts small and grows, so that a short run wastes few draws.
    refills: usize,
}

impl VariateBuffer {
    /// `draw` must be of the same distribution at every call.
    #[inline(always)]
    pub fn take(&mut self, draw: impl FnMut() -> f64) -> f64 {
        if self.left == 0 {
            self.refill(draw);
        }
        self.left -= 1;
        self.draws[self.left % CAPACITY]
    }

    #[inline(never)]
    fn refill(&mut self, draw: impl FnMut() -> f64) {
        self.refills += 1;
        self.left = self.refills.min(CAPACITY);
        self.draws[..self.left].fill_with(draw);
    }

    pub fn clear(&mut self) {
        self.left = 0;
        self.refills = 0;
    }
}
