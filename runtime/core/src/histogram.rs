//! A histogram of bounded size, for quantiles.

use std::collections::BTreeMap;

/// Bins for each doubling of the value, as a power of two: a bin is under 0.8% wide.
const BIN_BITS: u32 = 7;
/// The parts of a bin that is split, as a power of two: each is under 0.0002% wide.
const SPLIT_BITS: u32 = 12;
/// Magnitudes beyond 2 to the power of plus or minus this share the outermost bins.
const OCTAVES: i64 = 64;

/// The values that fell into one bin. Their extremes are kept, so that a value that occurs again
/// and again, such as a wait of 0, comes back exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bin {
    pub weight: f64,
    pub low: f64,
    pub high: f64,
}

impl Bin {
    const EMPTY: Bin = Bin { weight: 0.0, low: f64::INFINITY, high: f64::NEG_INFINITY };

    #[inline]
    fn absorb(&mut self, other: Bin) {
        self.weight += other.weight;
        self.low = if other.low < self.low { other.low } else { self.low };
        self.high = if other.high > self.high { other.high } else { self.high };
    }
}

/// Bins for one sign, by magnitude, from the smallest seen to the largest.
#[derive(Clone, Debug, Default, PartialEq)]
struct Side {
    first: usize,
    bins: Vec<Bin>,
}

impl Side {
    #[inline]
    fn bin(&mut self, magnitude: f64) -> &mut Bin {
        let number = (magnitude.to_bits() >> (52 - BIN_BITS)) as i64;
        let number = number.clamp((1023 - OCTAVES) << BIN_BITS, (1023 + OCTAVES) << BIN_BITS) as usize;
        if number.wrapping_sub(self.first) >= self.bins.len() {
            self.reach(number);
        }
        &mut self.bins[number - self.first]
    }

    #[cold]
    fn reach(&mut self, number: usize) {
        let octave_start = number >> BIN_BITS << BIN_BITS;
        if self.bins.is_empty() {
            self.first = octave_start;
        }
        if number < self.first {
            self.bins.splice(0..0, std::iter::repeat_n(Bin::EMPTY, self.first - octave_start));
            self.first = octave_start;
        } else {
            self.bins.resize(number - self.first + 1, Bin::EMPTY);
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Histogram {
    negative: Side,
    zero: f64,
    positive: Side,
    /// The bins that are split, in rising order, and the parts of them that hold something.
    split: Vec<BinNumber>,
    parts: BTreeMap<i64, Bin>,
}

/// Rises with the values of the bin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct BinNumber(i64);

impl BinNumber {
    pub fn of(value: f64) -> Self {
        Self(number(value, BIN_BITS))
    }

    /// The value of the bin that is nearest to 0.
    pub fn value(self) -> f64 {
        f64::from_bits(self.0.unsigned_abs() << (52 - BIN_BITS)).copysign(self.0 as f64)
    }
}

fn number(value: f64, bits: u32) -> i64 {
    let magnitude = (value.abs().to_bits() >> (52 - bits)) as i64;
    if value < 0.0 { -magnitude } else { magnitude }
}

impl Histogram {
    #[inline]
    pub fn add(&mut self, value: f64, weight: f64) {
        self.add_bin(Bin { weight, low: value, high: value });
    }

    /// Adds a bin that [`Histogram::bins`] gave.
    #[inline]
    pub fn add_bin(&mut self, bin: Bin) {
        if bin.low == 0.0 {
            self.zero += bin.weight;
        } else if self.split.is_empty() || !self.add_to_part(bin) {
            let side = if bin.low > 0.0 { &mut self.positive } else { &mut self.negative };
            side.bin(bin.low.abs()).absorb(bin);
        }
    }

    /// Returns whether its bin is split.
    #[cold]
    fn add_to_part(&mut self, bin: Bin) -> bool {
        let is_split = self.split.binary_search(&BinNumber::of(bin.low)).is_ok();
        if is_split {
            self.parts.entry(number(bin.low, BIN_BITS + SPLIT_BITS)).or_insert(Bin::EMPTY).absorb(bin);
        }
        is_split
    }

    /// An empty one that keeps finer parts of these bins, which are in rising order.
    pub fn splitting(bins: &[BinNumber]) -> Self {
        Self { split: bins.to_vec(), ..Self::default() }
    }

    pub fn merge(&mut self, other: &Histogram) {
        for bin in other.bins() {
            self.add_bin(bin);
        }
    }

    pub fn clear(&mut self) {
        self.negative.bins.clear();
        self.zero = 0.0;
        self.positive.bins.clear();
        self.parts.clear();
    }

    /// The bins that hold something, in rising order.
    pub fn bins(&self) -> impl Iterator<Item = Bin> {
        let zero = Bin { weight: self.zero, low: 0.0, high: 0.0 };
        let below = self.negative.bins.iter().rev().copied();
        let whole = below.chain([zero]).chain(self.positive.bins.iter().copied());
        let mut whole = whole.filter(|bin| bin.weight > 0.0).peekable();
        let mut parts = self.parts.values().copied().filter(|bin| bin.weight > 0.0).peekable();
        std::iter::from_fn(move || {
            let next_whole = whole.peek().map_or(f64::INFINITY, |bin| bin.low);
            parts.next_if(|part| part.low < next_whole).or_else(|| whole.next())
        })
    }

    pub fn weight(&self) -> f64 {
        self.bins().map(|bin| bin.weight).sum()
    }

    /// The one that holds the quantile with this share.
    pub fn bin_at(&self, share: f64) -> Option<Bin> {
        let mut left = share * self.weight();
        self.bins().find(|bin| {
            left -= bin.weight;
            left <= 0.0
        })
    }

    /// The least value with this share of the weight at or below it; none if nothing was added.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        let mut left = share * self.weight();
        let mut value = None;
        for bin in self.bins() {
            value = Some(bin.low + (bin.high - bin.low) * (left / bin.weight).clamp(0.0, 1.0));
            left -= bin.weight;
            if left <= 0.0 {
                break;
            }
        }
        value
    }
}
