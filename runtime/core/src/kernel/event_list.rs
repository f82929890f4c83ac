//! The event list: when each clock is due.

use std::hint::select_unpredictable;

/// Times are finite and not negative.
pub trait EventList: Clone + Send {
    fn set(&mut self, clock: usize, time: f64);
    fn cancel(&mut self, clock: usize);
    /// Infinite if it is not set.
    fn due(&self, clock: usize) -> f64;
    /// The earliest time and its clock; the time is infinite if none is set.
    fn first(&mut self) -> (f64, usize);
    fn clear(&mut self);
}

/// So few clocks that a scan is quickest.
#[derive(Clone, Debug)]
pub struct ScannedClocks<Times>(Times);

pub type FewClocks<const N: usize> = ScannedClocks<[f64; N]>;

impl ScannedClocks<Box<[f64]>> {
    pub fn new(count: usize) -> Self {
        Self(vec![f64::INFINITY; count].into())
    }
}

impl<const N: usize> Default for FewClocks<N> {
    fn default() -> Self {
        Self([f64::INFINITY; N])
    }
}

impl<Times: AsRef<[f64]> + AsMut<[f64]> + Clone + Send> EventList for ScannedClocks<Times> {
    #[inline(always)]
    fn set(&mut self, clock: usize, time: f64) {
        self.0.as_mut()[clock] = time;
    }

    #[inline(always)]
    fn cancel(&mut self, clock: usize) {
        self.0.as_mut()[clock] = f64::INFINITY;
    }

    #[inline(always)]
    fn due(&self, clock: usize) -> f64 {
        self.0.as_ref()[clock]
    }

    #[inline(always)]
    fn first(&mut self) -> (f64, usize) {
        // Times that are not negative order as their bits do. Four short chains of scalar choices end
        // sooner than a vector's reduction, which also waits for the latest stores.
        let times = self.0.as_ref();
        let entry = |clock: usize| (times.get(clock).unwrap_or(&f64::INFINITY).to_bits(), clock);
        let earlier = |(bits, clock): (u64, usize), (other_bits, other_clock): (u64, usize)| {
            let is_other = other_bits < bits;
            (
                select_unpredictable(is_other, other_bits, bits),
                select_unpredictable(is_other, other_clock, clock),
            )
        };
        let mut chains: [_; 4] = std::array::from_fn(entry);
        for clock in 4..times.len() {
            chains[clock % 4] = earlier(chains[clock % 4], entry(clock));
        }
        let (bits, clock) = match times.len() {
            0 | 1 => chains[0],
            2 => earlier(chains[0], chains[1]),
            _ => earlier(earlier(chains[0], chains[1]), earlier(chains[2], chains[3])),
        };
        (f64::from_bits(bits), clock)
    }

    fn clear(&mut self) {
        self.0.as_mut().fill(f64::INFINITY);
    }
}
