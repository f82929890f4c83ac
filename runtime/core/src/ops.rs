//! The language's checked operations. Nothing wraps, and every double stays finite.

use crate::fault::{Cause, DEPTH_LIMIT, LOOP_LIMIT, raise};
use crate::schema::SiteId;

#[inline(always)]
fn or_overflow(result: Option<i64>, site: SiteId) -> i64 {
    match result {
        Some(value) => value,
        None => raise(site, Cause::Overflow),
    }
}

#[inline(always)]
pub fn require(holds: bool, site: SiteId, cause: Cause) {
    if !holds {
        raise(site, cause)
    }
}

#[inline(always)]
pub fn add(left: i64, right: i64, site: SiteId) -> i64 {
    or_overflow(left.checked_add(right), site)
}

#[inline(always)]
pub fn subtract(left: i64, right: i64, site: SiteId) -> i64 {
    or_overflow(left.checked_sub(right), site)
}

#[inline(always)]
pub fn multiply(left: i64, right: i64, site: SiteId) -> i64 {
    or_overflow(left.checked_mul(right), site)
}

#[inline(always)]
pub fn divide(left: i64, right: i64, site: SiteId) -> i64 {
    require(right != 0, site, Cause::DivisionByZero);
    or_overflow(left.checked_div(right), site)
}

#[inline(always)]
pub fn remainder(left: i64, right: i64, site: SiteId) -> i64 {
    require(right != 0, site, Cause::DivisionByZero);
    left.wrapping_rem(right)
}

#[inline(always)]
pub fn abs(value: i64, site: SiteId) -> i64 {
    or_overflow(value.checked_abs(), site)
}

#[inline(always)]
pub fn shift_left(value: i64, bits: i64, site: SiteId) -> i64 {
    let shifted = value << shift_count(bits, site);
    or_overflow((shifted >> bits == value).then_some(shifted), site)
}

#[inline(always)]
pub fn shift_right(value: i64, bits: i64, site: SiteId) -> i64 {
    value >> shift_count(bits, site)
}

#[inline(always)]
fn shift_count(bits: i64, site: SiteId) -> i64 {
    if !(0..64).contains(&bits) {
        raise(site, Cause::Argument { name: "shift", value: bits as f64, expected: "from 0 to 63" })
    }
    bits
}

#[inline(always)]
pub fn narrow(value: i64, bits: u8, site: SiteId) -> i64 {
    if value << (64 - bits) >> (64 - bits) != value {
        raise(site, Cause::OutOfRange { value: value as f64, bits })
    }
    value
}

#[inline(always)]
pub fn finite(value: f64, site: SiteId) -> f64 {
    if !value.is_finite() {
        raise(site, if value.is_nan() { Cause::NotANumber } else { Cause::Overflow })
    }
    value
}

#[inline(always)]
pub fn divisor(value: f64, site: SiteId) -> f64 {
    require(value != 0.0, site, Cause::DivisionByZero);
    value
}

#[inline(always)]
pub fn log(value: f64, site: SiteId) -> f64 {
    if value <= 0.0 {
        raise(site, Cause::Argument { name: "argument of `log`", value, expected: "more than zero" })
    }
    value.ln()
}

/// `f64::min` may give either of 0 and -0, as the optimiser pleases. This gives the first among equals.
#[inline(always)]
pub fn min(first: f64, second: f64) -> f64 {
    if second < first { second } else { first }
}

#[inline(always)]
pub fn max(first: f64, second: f64) -> f64 {
    if second > first { second } else { first }
}

/// An optimiser that knows an operand may use a function that rounds otherwise than `powf`. So the
/// usual short cuts are taken whether it is known or not, and the rest is out of its sight.
#[inline(always)]
pub fn pow(base: f64, exponent: f64) -> f64 {
    #[inline(never)]
    fn general(base: f64, exponent: f64) -> f64 {
        base.powf(exponent)
    }
    match exponent {
        1.0 => base,
        2.0 => base * base,
        -1.0 => 1.0 / base,
        0.5 => base.sqrt().abs(),
        _ => general(base, exponent),
    }
}

#[inline(always)]
pub fn truncate(value: f64, site: SiteId) -> i64 {
    if !(i64::MIN as f64..i64::MAX as f64).contains(&value) {
        raise(site, Cause::OutOfRange { value, bits: 64 })
    }
    value as i64
}

/// Halves go up, as in Java.
#[inline(always)]
pub fn round(value: f64, site: SiteId) -> i64 {
    let floor = value.floor();
    truncate(floor, site) + i64::from(value - floor >= 0.5)
}

/// Counts an index from the start of its range.
#[inline(always)]
pub fn index(index: i64, from: i64, len: usize, site: SiteId) -> i64 {
    let position = index.wrapping_sub(from);
    if position as u64 >= len as u64 {
        raise(site, Cause::Index { index, from, len })
    }
    position
}

#[inline(always)]
pub fn not_null(object: i64, site: SiteId) -> i64 {
    require(object >= 0, site, Cause::NullReference);
    object
}

/// Numbers an object among those of all classes, of which `first` come before its own.
#[inline(always)]
pub fn upcast(object: i64, first: i64) -> i64 {
    if object < 0 { object } else { object + first }
}

#[inline(always)]
pub fn bound(address: i64, site: SiteId) -> i64 {
    require(address >= 0, site, Cause::Unbound);
    address
}

/// A rate, a weight, a number of servers or the like.
#[inline(always)]
pub fn not_negative(value: f64, name: &'static str, site: SiteId) -> f64 {
    if value < 0.0 {
        raise(site, Cause::Argument { name, value, expected: "zero or more" })
    }
    value
}

/// How far a sum of probabilities may be from 1. Chosen to let through thirds that are written with ten
/// digits, and no slip of the pen.
pub const PROBABILITY_SLACK: f64 = 1e-9;

/// A label such as `1 - p - q` may miss zero by this much. Chosen: a few roundings of numbers near 1.
const ROUNDING_OF_LABEL: f64 = 1e-15;

/// The last arm of a `case`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LastArm {
    Labelled,
    /// It takes what the others leave.
    Else,
}

/// Checks the labels of a `case`, and fills in that of an `else`.
#[inline(always)]
pub fn probabilities<Labels: AsMut<[f64]>>(mut checked: Labels, last: LastArm, site: SiteId) -> Labels {
    let labels = checked.as_mut();
    let has_else = last == LastArm::Else;
    let mut sum = 0.0;
    for label in &mut *labels {
        *label = not_negative(
            if (-ROUNDING_OF_LABEL..0.0).contains(label) { 0.0 } else { *label },
            "probability",
            site,
        );
        sum += *label;
    }
    if sum > 1.0 + PROBABILITY_SLACK || !has_else && sum < 1.0 - PROBABILITY_SLACK {
        raise(site, Cause::Probabilities { sum })
    }
    if has_else && 1.0 - sum > ROUNDING_OF_LABEL {
        labels[labels.len() - 1] = 1.0 - sum;
    }
    checked
}

#[inline(always)]
pub fn count_round(rounds: &mut u64, site: SiteId) {
    *rounds += 1;
    require(*rounds <= LOOP_LIMIT, site, Cause::LoopLimit);
}

/// `from..to`, whose rounds are all counted before the first.
#[inline(always)]
pub fn counted_range(from: i64, to: i64, rounds: &mut u64, site: SiteId) -> std::ops::Range<i64> {
    let length = to.max(from).abs_diff(from);
    require(length <= LOOP_LIMIT - *rounds, site, Cause::LoopLimit);
    *rounds += length;
    from..to
}

/// A call with large local arrays counts as several `levels`, so that the stack holds the deepest.
#[inline(always)]
pub fn deeper(depth: u32, levels: u32, site: SiteId) -> u32 {
    require(depth + levels <= DEPTH_LIMIT, site, Cause::DepthLimit);
    depth + levels
}

/// Runs `code` as a function of its own.
#[inline(never)]
pub fn apart<T>(code: impl FnOnce() -> T) -> T {
    code()
}

/// A number of servers or of places.
#[inline(always)]
pub fn count(value: i64, name: &'static str, site: SiteId) -> i64 {
    not_negative(value as f64, name, site);
    value
}

/// `from..to`, with its type pinned whatever the two ends are.
#[inline(always)]
pub fn range(from: i64, to: i64) -> std::ops::Range<i64> {
    from..to
}

/// For its rounding, the terms that a sum is taken to have if its range is not known at build time.
pub const UNKNOWN_TERMS: usize = 1000;

/// The share of its terms' sizes by which rounding can move a sum of so many doubles: twice the usual
/// bound for recursive summation, with a chosen allowance of four more for the terms' own rounding.
#[inline(always)]
pub const fn rounding(terms: usize) -> f64 {
    (terms + 4) as f64 * f64::EPSILON
}

/// A sum that is 0 where its terms cancel to within `rounding`, in whatever order they are added.
#[inline(always)]
pub fn cancelling_sum(terms: impl IntoIterator<Item = f64>, rounding: f64) -> f64 {
    let add = |(sum, size): (f64, f64), term: f64| (sum + term, size + term.abs());
    let (sum, size) = terms.into_iter().fold((0.0, 0.0), add);
    if sum.abs() < rounding * size.min(f64::MAX) { 0.0 } else { sum }
}
