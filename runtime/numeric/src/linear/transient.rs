//! Expected values at a time and over an interval, by Jensen's uniformisation (1953). The series goes
//! on until what is left is small beside each result itself.
//!
//! Long horizons end early in one of two ways. A [quasi-stationary](super::quasi_stationary) distribution has
//! a closed form, and a small chain goes over to squaring.

use super::fox_glynn::FoxGlynn;
use super::quasi_stationary::{Snapshot, geometric_integrals, spread};
use super::uniformised::{Expectations, Query, TimeSpan, Uniformised};
use super::{Accuracy, Demand, FLOOR, Matrix, Method, ROUNDING, SMALLEST, dot, squaring, sum};
use crate::control::Progress;

/// Multiplications after which a horizon that is still far off is given up: about ten minutes.
const MOST_WORK: f64 = 5e11;
/// The series ends when its rest is this share of the tolerance. Chosen: the Poisson tail falls so fast that
/// a small share costs few steps, and it leaves the tolerance to rounding and the closed form.
const SHARE_OF_TOLERANCE: f64 = 1e-3;

/// A query's series so far.
struct Series {
    column: usize,
    span: TimeSpan,
    jumps: [FoxGlynn; 2],
    value: f64,
    /// The most that later steps can add, as a share of the value; none while they are needed.
    rest: Option<f64>,
}

impl Series {
    fn add_step(&mut self, step: u64, value: f64, greatest: f64, rate: f64, tolerance: f64) {
        let [start, end] = self.jumps.each_mut().map(|jumps| jumps.at(step));
        let (weight, weight_left) = match self.span {
            TimeSpan::At(_) => (end.exactly, end.more),
            // Of the two equal differences, the one whose terms are smaller.
            TimeSpan::Over(from, to) if start.at_most < end.more => {
                ((start.at_most - end.at_most) / rate, (to - from) * end.more)
            }
            TimeSpan::Over(from, to) => ((end.more - start.more) / rate, (to - from) * end.more),
        };
        self.value += weight * value;
        let left = weight_left * greatest;
        if left <= SHARE_OF_TOLERANCE * tolerance * self.value {
            self.rest = Some(if left == 0.0 { 0.0 } else { left / self.value });
        }
    }

    /// Whether each of its times is far ahead, but for the start of an interval that is long past.
    fn is_between_times(&mut self, step: u64) -> bool {
        self.jumps[1].is_beyond(step) && (self.jumps[0].is_beyond(step) || self.jumps[0].at(step).more == 0.0)
    }
}

/// The probability below which a transient solution knows nothing, if no state is left faster than this.
/// Each jump may add the floor, and the closed form may lose a product of a probability and a rate.
pub fn least_probability(fastest: f64, time: f64) -> f64 {
    let may_underflow = fastest * time > 1.0 || fastest > 0.0 && fastest < FLOOR;
    let each = if may_underflow { FLOOR.max(f64::MIN_POSITIVE / fastest) } else { FLOOR };
    // Twice the rate must be finite too.
    each * (2.0 * fastest * time).max(1.0)
}

/// For each query, the expected value of its column, which has no negative entry. It is not a number if
/// its time was not reached.
pub fn transient(
    matrix: &Matrix,
    initial: &[f64],
    columns: &[&[f64]],
    queries: &[Query],
    demand: Demand,
) -> Expectations {
    let fastest = matrix.exits.iter().copied().fold(0.0, f64::max);
    let chain = Uniformised { matrix, rate: if fastest > 0.0 { 1.02 * fastest } else { 1.0 } };
    let series = |&Query { column, span }: &Query| Series {
        column,
        span,
        jumps: span.ends().map(|time| FoxGlynn::new(chain.rate * time)),
        value: 0.0,
        rest: None,
    };
    let mut all_series: Vec<_> = queries.iter().map(series).collect();
    let greatest: Vec<f64> =
        columns.iter().map(|column| column.iter().copied().fold(0.0, f64::max)).collect();
    let horizon = chain.rate * queries.iter().map(|query| query.span.ends()[1]).fold(0.0, f64::max);
    let states = matrix.states();
    let work_of_squaring = squaring::work(&chain, queries);
    let work_of_step = (matrix.transitions() + states * (2 + columns.len()) + 20 * queries.len()) as f64;
    let mut present = initial.to_vec();
    let mut next = vec![0.0; states];
    let mut values = vec![None; columns.len()];
    let mut earlier = Snapshot { step: 0, distribution: present.clone() };
    let mut step = 0;
    let mut drift = 0.0;
    while all_series.iter().any(|series| series.rest.is_none()) {
        let work = step as f64 * work_of_step;
        let steps_left = horizon - step as f64;
        let is_time_to_square = |whole: f64| {
            work.min(steps_left * work_of_step) > whole / 8.0 + 1e5
                && demand.control.can_afford(squaring::WORK_OF_MULTIPLICATION * whole)
        };
        // A horizon that is out of reach may still be bridged by the closed form, which gets a share.
        let is_hopeless =
            work > demand.control.work_left() && !demand.control.can_afford(steps_left * work_of_step);
        if is_hopeless {
            demand.control.fall_short();
        }
        if work_of_squaring.is_some_and(is_time_to_square) {
            let squared = squaring::square(&chain, initial, columns, queries, demand);
            if squared.accuracy.error.is_finite() {
                return squared;
            }
            break;
        } else if demand.control.must_stop()
            || is_hopeless
            || work > MOST_WORK / 20.0 && steps_left * work_of_step > MOST_WORK
        {
            break;
        }
        if earlier.is_old_at(step) {
            let error = spread(matrix, &earlier.distribution, &present)
                * (1.0 + steps_left / (step - earlier.step) as f64);
            if error <= demand.tolerance / 2.0 {
                for series in all_series.iter_mut().filter(|series| series.rest.is_none()) {
                    if series.is_between_times(step) {
                        series.value +=
                            extrapolate(&chain, &present, step, columns[series.column], series.span);
                        series.rest = Some(0.0);
                        drift = error.max(drift).max(ROUNDING);
                    }
                }
            }
            earlier = Snapshot { step, distribution: present.clone() };
        }
        values.fill(None);
        for series in
            all_series.iter_mut().filter(|series| series.rest.is_none() && !series.jumps[0].is_beyond(step))
        {
            let value = *values[series.column].get_or_insert_with(|| {
                demand.control.spend(4.0 * states as f64 + 50.0);
                dot(columns[series.column], &present)
            });
            series.add_step(step, value, greatest[series.column], chain.rate, demand.tolerance);
        }
        chain.step(&present, &mut next, demand.control);
        std::mem::swap(&mut present, &mut next);
        step += 1;
        if step % 16 == 0 {
            demand.control.show(Progress::Stepping { states, share: (step as f64 / horizon).min(1.0) });
        }
    }
    let longest_row = (0..states).map(|state| matrix.sources_of(state).len()).max().unwrap_or(0);
    let narrowness = |span: TimeSpan| {
        if let TimeSpan::Over(from, to) = span
            && to > from
        {
            to / (to - from)
        } else {
            1.0
        }
    };
    // Roundings in a Fox-Glynn weight, whose recurrence runs for some standard deviations from the mode. The
    // factors are chosen. The weight of a narrow interval is a difference, which magnifies them.
    let weights = queries.iter().map(|query| narrowness(query.span)).fold(1.0, f64::max)
        * (64.0 + 4.0 * horizon.min(step as f64).sqrt());
    let rest = drift + all_series.iter().filter_map(|series| series.rest).fold(0.0, f64::max);
    // A step rounds each probability twice for each transition into it; 8 more are a chosen allowance.
    let [bound, estimate] =
        [2 * longest_row + 8, 1].map(|each| rest + (step as f64 * each as f64 + weights) * ROUNDING);
    let accuracy = Accuracy::of(Method::Uniformisation, bound, estimate, demand);
    Expectations {
        values: all_series.iter().map(|series| series.rest.map_or(f64::NAN, |_| series.value)).collect(),
        accuracy: Accuracy { is_bound: accuracy.is_bound && drift == 0.0, ..accuracy },
    }
}

/// What this step and all later ones add, if the shape of the distribution stays as it is while its
/// mass drains into the absorbing states.
fn extrapolate(chain: &Uniformised, present: &[f64], step: u64, column: &[f64], span: TimeSpan) -> f64 {
    let matrix = chain.matrix;
    let total = |absorbing: bool, term: &dyn Fn(usize) -> f64| {
        sum((0..present.len()).filter(|&state| (matrix.exits[state] == 0.0) == absorbing).map(term))
    };
    let inflow = |state: usize| matrix.inflow(state, |source| present[source]);
    let [moving, absorbed] =
        [false, true].map(|absorbing| total(absorbing, &|state| present[state] * column[state]));
    let mass = total(false, &|state| present[state]);
    let gain = total(true, &|state| inflow(state) * column[state]);
    let decay = if mass > SMALLEST { total(true, &inflow) / mass } else { 0.0 };
    // The time at which the expected decay is that of this step.
    let per_step = if decay > 0.0 { -(-decay / chain.rate).ln_1p() / decay } else { 1.0 / chain.rate };
    let [from, to] = span.ends().map(|time| (time - step as f64 * per_step).max(0.0));
    let once = |time: f64| geometric_integrals(decay, time).once;
    let twice = |time: f64| geometric_integrals(decay, time).twice;
    let left = (-decay * from).exp();
    let gained = absorbed + gain * once(from);
    match span {
        TimeSpan::At(_) => gained + moving * left,
        TimeSpan::Over(..) => {
            gained * (to - from) + left * (moving * once(to - from) + gain * twice(to - from))
        }
    }
}
