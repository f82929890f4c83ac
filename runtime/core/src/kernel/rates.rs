//! Drawing one of many things in proportion to its rate. No total drifts: each is either added up
//! afresh or kept in integers.

use crate::random::{Random, below, uniform};

pub trait Rates: Clone + Send {
    /// The rate is finite and not negative.
    fn set(&mut self, index: usize, rate: f64);
    fn total(&self) -> f64;
    /// `total` is what [`Rates::total`] gave, and is positive.
    fn pick(&self, total: f64, random: &mut Random) -> usize;
    fn clear(&mut self);
}

/// The index whose share of the running sum holds `point`, which is below the whole sum.
#[inline(always)]
fn locate(rates: &[f64], point: f64) -> usize {
    let Some((first, rest)) = rates.split_first() else { return 0 };
    let step = |(sum, index): (f64, usize), rate: &f64| (sum + rate, index + usize::from(sum <= point));
    rest.iter().fold((*first, 0), step).1
}

#[inline(always)]
fn sum(rates: &[f64]) -> f64 {
    rates.iter().copied().reduce(|sum, rate| sum + rate).unwrap_or(0.0)
}

/// So few that a scan is quickest.
#[derive(Clone, Debug)]
pub struct ScannedRates<Values>(Values);

pub type FewRates<const N: usize> = ScannedRates<[f64; N]>;

impl ScannedRates<Box<[f64]>> {
    pub fn new(count: usize) -> Self {
        Self(vec![0.0; count].into())
    }
}

impl<const N: usize> Default for FewRates<N> {
    fn default() -> Self {
        Self([0.0; N])
    }
}

impl<Values: AsRef<[f64]> + AsMut<[f64]> + Clone + Send> Rates for ScannedRates<Values> {
    #[inline(always)]
    fn set(&mut self, index: usize, rate: f64) {
        self.0.as_mut()[index] = rate;
    }

    #[inline(always)]
    fn total(&self) -> f64 {
        sum(self.0.as_ref())
    }

    #[inline(always)]
    fn pick(&self, total: f64, random: &mut Random) -> usize {
        let rates = self.0.as_ref();
        if rates.len() == 1 { 0 } else { locate(rates, uniform(random) * total) }
    }

    fn clear(&mut self) {
        self.0.as_mut().fill(0.0);
    }
}

/// Composition and rejection (Slepoy, Thompson and Plimpton, 2008): rates within a factor of two
/// form a band. A band is drawn by its total, and a member of it by rejection.
#[derive(Clone, Debug, Default)]
pub struct ManyRates {
    entries: Vec<Entry>,
    bands: Vec<Band>,
    exponents: Vec<u16>,
    totals: Vec<f64>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    /// Of the rate; 0 if it is in no band.
    bits: u64,
    band: u32,
    position: u32,
}

#[derive(Clone, Debug)]
struct Band {
    members: Vec<u32>,
    /// The sum of its members' mantissas, and what one unit of that is worth.
    units: i64,
    unit: f64,
}

/// A mantissa keeps 36 bits, so that those of 2^26 members add up exactly.
const DROPPED_BITS: u32 = 17;
const FULL: i64 = 1 << (53 - DROPPED_BITS);

#[inline(always)]
fn mantissa(bits: u64) -> i64 {
    ((bits & ((1 << 52) - 1) | 1 << 52) >> DROPPED_BITS) as i64
}

impl ManyRates {
    /// Those whose rate is positive.
    pub(super) fn indices(&self) -> impl Iterator<Item = usize> {
        self.bands.iter().flat_map(|band| &band.members).map(|&index| index as usize)
    }

    #[inline(always)]
    fn add_units(&mut self, band: usize, units: i64) {
        self.bands[band].units += units;
        self.totals[band] = self.bands[band].units as f64 * self.bands[band].unit;
    }

    #[inline(always)]
    fn change_band(&mut self, index: usize, old: Entry, bits: u64) {
        if old.bits != 0 {
            let members = &mut self.bands[old.band as usize].members;
            self.entries[members[members.len() - 1] as usize].position = old.position;
            members.swap_remove(old.position as usize);
            self.add_units(old.band as usize, -mantissa(old.bits));
        }
        self.entries[index].bits = bits;
        if bits != 0 {
            let exponent = (bits >> 52) as u16;
            let band = self
                .exponents
                .iter()
                .position(|&known| known == exponent)
                .unwrap_or_else(|| self.add_band(exponent));
            self.entries[index] =
                Entry { bits, band: band as u32, position: self.bands[band].members.len() as u32 };
            self.bands[band].members.push(index as u32);
            self.add_units(band, mantissa(bits));
        }
    }

    #[cold]
    fn add_band(&mut self, exponent: u16) -> usize {
        let unit = f64::from_bits(u64::from(exponent) << 52) / (FULL / 2) as f64;
        self.bands.push(Band { members: Vec::new(), units: 0, unit });
        self.exponents.push(exponent);
        self.totals.push(0.0);
        self.bands.len() - 1
    }
}

impl Rates for ManyRates {
    #[inline]
    fn set(&mut self, index: usize, rate: f64) {
        let bits = if rate >= f64::MIN_POSITIVE { rate.to_bits() } else { 0 };
        if index >= self.entries.len() {
            self.entries.resize(index + 1, Entry::default());
        }
        let old = self.entries[index];
        if old.bits >> 52 != bits >> 52 {
            self.change_band(index, old, bits);
        } else if old.bits != bits {
            self.entries[index].bits = bits;
            self.add_units(old.band as usize, mantissa(bits) - mantissa(old.bits));
        }
    }

    #[inline]
    fn total(&self) -> f64 {
        sum(&self.totals)
    }

    #[inline]
    fn pick(&self, total: f64, random: &mut Random) -> usize {
        let members = &self.bands[locate(&self.totals, uniform(random) * total)].members;
        loop {
            let index = members[below(random, members.len())] as usize;
            if (below(random, FULL as usize) as i64) < mantissa(self.entries[index].bits) {
                return index;
            }
        }
    }

    /// Forgets the bands as well: their order would make a run depend on the runs before it.
    fn clear(&mut self) {
        self.entries.clear();
        self.bands.clear();
        self.exponents.clear();
        self.totals.clear();
    }
}
