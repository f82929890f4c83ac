//! The value that a step of length 0 would give, from those of several steps (Richardson).

/// Only so many of the finest steps count.
const MOST_POINTS: usize = 5;
/// The error is taken to be so many times the last change, since it may fall more slowly than a power.
/// Chosen; with the share below, it was measured on the models named there.
const CAUTION: f64 = 2.0;
/// Where the extrapolated values turn round, as those of a sum of two rare chances do, one change is small by
/// accident. So the error is at least this share of the change before. Of 600 random queues beside outages
/// and races, a tenth left 24 outside their intervals, a quarter 12, and a half 3.
const SHARE_OF_CHANGE_BEFORE: f64 = 0.5;

/// Chosen between the root of the step and the step itself.
const SLOWEST_POWER: f64 = 0.7;
/// A change is noise within so many times the errors of its two points, and this share of their value. Chosen.
const NOISE_IN_ERRORS: f64 = 10.0;
const NOISE_OF_ROUNDING: f64 = 1e-9;
/// Logarithms are trusted if they leave less than this relative error, whatever the plain values give. Chosen.
const TRUSTED_SHARE: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Extrapolated {
    pub value: f64,
    pub error: f64,
}

#[derive(Clone, Copy)]
pub struct Point {
    pub step: f64,
    pub value: f64,
    pub error: f64,
}

/// The polynomial through the last points at step 0, and the error that it inherits from them.
fn at_zero(points: &[Point], count: usize) -> Extrapolated {
    let points = &points[points.len().saturating_sub(count)..];
    let base = points[points.len() - 1].value;
    let mut value = base;
    let mut error = 0.0;
    for point in points {
        let others = points.iter().filter(|other| other.step != point.step);
        let weight: f64 = others.map(|other| other.step / (other.step - point.step)).product();
        value += weight * (point.value - base);
        error += weight.abs() * point.error;
    }
    Extrapolated { value, error }
}

/// The error is what the finest point changes, or the coarsest if that is more.
fn with_error(points: &[Point]) -> Extrapolated {
    let count = points.len().min(MOST_POINTS);
    let Extrapolated { value, error: inherited } = at_zero(points, count);
    let without = |finest: usize| at_zero(&points[..points.len() - finest], count).value;
    let last = (value - without(1)).abs();
    let before = (without(1) - without(2)).abs();
    let of_coarsest = (value - at_zero(points, count - 1).value).abs();
    Extrapolated {
        value,
        error: inherited + (CAUTION * last.max(of_coarsest)).max(SHARE_OF_CHANGE_BEFORE * before),
    }
}

/// From three or more points with ever shorter steps.
pub fn extrapolate(points: &[Point]) -> Extrapolated {
    let points = &points[points.len().saturating_sub(MOST_POINTS + 2)..];
    let Extrapolated { value, error } = in_powers_of_the_step(points);
    if !falls_slowly(points) {
        return Extrapolated { value, error };
    }
    let roots: Vec<_> = points.iter().map(|point| Point { step: point.step.sqrt(), ..*point }).collect();
    let by_roots = with_error(&roots);
    Extrapolated { value, error: error.max(CAUTION * (by_roots.value - value).abs() + by_roots.error) }
}

/// Whether the last changes fall more like the root of the step than like the step, both in the values and
/// in their logarithms. They do where wide cells blur a corner, and no polynomial then finds the limit.
fn falls_slowly(points: &[Point]) -> bool {
    let [first, second, third] = points[points.len() - 3..] else { return false };
    let ratio = |of: &dyn Fn(Point) -> f64| (of(third) - of(second)) / (of(second) - of(first));
    let slowest = ratio(&|point| point.step.powf(SLOWEST_POWER));
    let is_noise = (third.value - second.value).abs()
        <= NOISE_IN_ERRORS * (third.error + second.error) + NOISE_OF_ROUNDING * third.value.abs();
    let of_logarithms = ratio(&|point| point.value.ln());
    !is_noise && ratio(&|point| point.value) > slowest && (of_logarithms > slowest || of_logarithms.is_nan())
}

/// A rare event's chance is a product of many factors that each have an error, so it is its logarithm that
/// is nearly a polynomial.
fn in_powers_of_the_step(points: &[Point]) -> Extrapolated {
    let plain = with_error(points);
    if points.iter().any(|point| point.value <= 0.0) || points.iter().all(|point| point.value == plain.value)
    {
        return plain;
    }
    let logarithm =
        |point: &Point| Point { value: point.value.ln(), error: point.error / point.value, ..*point };
    let Extrapolated { value, error } = with_error(&points.iter().map(logarithm).collect::<Vec<_>>());
    let value = value.exp();
    let share = error.exp_m1();
    // A value that vanishes with the step has no logarithm in the limit.
    if share < TRUSTED_SHARE || value * share < plain.error {
        Extrapolated { value, error: value * share }
    } else {
        plain
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_error_covers_the_limit_of_values_that_are_far_off() {
        let value = |step: f64| 1e-40 * (9.0 * step / (1.0 + step)).exp();
        let point = |parts: f64| Point { step: 1.0 / parts, value: value(1.0 / parts), error: 0.0 };
        let Extrapolated { value: found, error } = extrapolate(&[4.0, 6.0, 8.0, 12.0, 16.0, 24.0].map(point));
        assert!((found - 1e-40).abs() <= error && error < 1e-42, "{found} {error}");
    }

    #[test]
    fn the_error_covers_a_limit_that_is_approached_like_the_root_of_the_step() {
        for (limit, factor) in [(1.0, -0.1), (0.0, 0.1), (0.002, 0.1)] {
            let point =
                |parts: f64| Point { step: 1.0 / parts, value: limit + factor / parts.sqrt(), error: 0.0 };
            for parts in [&[1.0, 2.0, 3.0, 4.0][..], &[4.0, 6.0, 8.0, 12.0, 16.0, 24.0]] {
                let Extrapolated { value: found, error } =
                    extrapolate(&Vec::from_iter(parts.iter().copied().map(point)));
                assert!((found - limit).abs() <= error, "{found} {error}");
            }
        }
    }
}
