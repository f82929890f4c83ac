//! The coarsest time step, from the delays that a model has been seen to draw.

use raylc_core::density::Support;
use raylc_core::distribution::Distribution;
use std::f64::consts::PI;

/// Lengths that differ by less than this share of a step are equal. Chosen well above the rounding of
/// a length of millions of steps.
const SLACK: f64 = 1e-7;
/// The step may be so many times shorter than it would be, so as to divide the deterministic delays.
const FOR_TIES: f64 = 200.0;
/// And so many times, so as to divide what only makes the error smoother.
const FOR_SMOOTHNESS: f64 = 8.0;
/// And so many, so as to part two lengths that are nearly equal.
const FOR_GAPS: f64 = 64.0;
/// The bounded delays in a row whose sums are looked at, and the different ones among which they are.
const MOST_IN_SUM: usize = 4;
const MOST_SUMMANDS: usize = 6;
const MOST_STEPS: f64 = 300.0;
/// Where a step was shortened to part two lengths, it matters more that neither is blurred.
const MOST_STEPS_FOR_GAPS: f64 = 2000.0;
/// Up to so many steps, a random delay keeps in step for as long as one with a sharp end may race it.
const MOST_STEPS_IN_RACE: f64 = 20_000.0;
/// A rhythm has faded when it has fallen by e to this power, to less than a hundredth of a percent.
const FADED: f64 = 10.0;
/// A cycle of delays that are not narrow is taken to have no more than so many of them. Its rhythm fades more
/// slowly than that of one by the square of this.
const DELAYS_IN_CYCLE: f64 = 4.0;

/// What is known of a model's pace.
#[derive(Clone, Default)]
pub struct DelaySurvey {
    pub delays: Vec<Distribution<'static>>,
    /// The greatest rate of an exponential delay or phase.
    pub fastest: f64,
    /// About the least rate, among those that are fast beside the step, of a state after which a clock with a
    /// sharp end starts.
    pub starter_rate: Option<f64>,
    /// Whether it takes too many states to keep long tails in step.
    pub is_crowded: bool,
    /// Whether a truncated chain has had to reach for a far mode.
    pub has_far_mode: bool,
    /// How many plans it has overturned.
    pub revisions: usize,
}

#[derive(Clone, Copy)]
pub struct StepPlan {
    pub step: f64,
    /// The shortest time that matters: the step, or the mean of the fastest exponential delay.
    pub briefest: f64,
    /// The earliest time after 0 that a reward asks about.
    pub earliest: f64,
    /// Beyond so many steps, a bounded delay gets wide cells, and a horizon is left to the chain's solvers
    /// unless they would blur a rhythm.
    pub most_steps: f64,
    /// Longer steps do not part a corner of a density from a length beside it. It is 0 if wide cells blur them.
    pub parting_step: f64,
    /// The least distance between a corner of a density and another length, if some of them lie between steps.
    pub stray_gap: Option<f64>,
    /// Up to this age, every clock keeps in step, since wide cells would blur a race with a sharp end.
    pub race_until: f64,
    /// Deterministic delays end at multiples of this.
    pub divisor: Option<f64>,
    pub starter_rate: Option<f64>,
    /// The last time that a reward asks about, if it is more than [`Self::most_steps`] away.
    pub far_horizon: Option<f64>,
    pub has_fixed_delays: bool,
    /// Whether probability is carried through time step by step.
    pub is_stepped: bool,
    /// Whether only the order of events and the mean time between them matter.
    pub is_timeless: bool,
}

/// A length in steps, without the rounding that would keep it from being whole.
pub fn in_steps(length: f64, step: f64) -> f64 {
    let steps = length / step;
    if (steps - steps.round()).abs() < SLACK && steps > 0.5 { steps.round() } else { steps }
}

/// The length of a delay that has only one.
pub fn fixed_length(delay: &Distribution) -> Option<f64> {
    (delay.support().is_none() && !matches!(delay, Distribution::Empirical(_))).then(|| delay.mean())
}

/// Whether a delay is deterministic or bounded.
pub fn has_sharp_end(delay: &Distribution) -> bool {
    delay.support().is_none_or(|support| support.greatest.is_finite())
}

/// Whether the longer a delay has lasted, the less likely it is to end, far out in its tail.
pub fn has_falling_hazard(delay: &Distribution) -> bool {
    match *delay {
        Distribution::Weibull { shape, .. } | Distribution::Gamma { shape, .. } => shape < 1.0,
        Distribution::LogNormal { .. } | Distribution::Pareto { .. } | Distribution::HyperExp(_) => true,
        _ => false,
    }
}

/// Whether a step that takes an exponential time could wipe out a rhythm that this delay keeps up to the
/// horizon. Such steps add a variance of one step for each unit of time.
fn keeps_rhythm(delay: &Distribution, step: f64, horizon: f64) -> bool {
    let Shape { median, spread } = shape_of(delay);
    let variance_per_time = spread * spread / median;
    // The exponent of the first Fourier coefficient of a normal distribution that is wrapped round one period.
    let fading = 2.0 * (PI / median).powi(2) * variance_per_time * horizon;
    variance_per_time <= step / 4.0 || variance_per_time < step && fading < FADED * DELAYS_IN_CYCLE.powi(2)
}

pub struct Shape {
    pub median: f64,
    /// Half the width of the middle two thirds, but no more than the median.
    pub spread: f64,
}

pub fn shape_of(delay: &Distribution) -> Shape {
    let at_zero = delay.log_survival(0.0);
    let exceeded_by = |share: f64| {
        let mut low = -600.0;
        let mut high = 600.0;
        for _ in 0..60 {
            let middle = f64::midpoint(low, high);
            if delay.log_survival(middle.exp()) - at_zero > share.ln() {
                low = middle;
            } else {
                high = middle;
            }
        }
        f64::exp(high)
    };
    let median = exceeded_by(0.5);
    Shape { median, spread: median.min((exceeded_by(0.16) - exceeded_by(0.84)) / 2.0) }
}

/// The longest step that shows a delay's shape.
pub fn scale_of(delay: &Distribution) -> f64 {
    let Shape { median, spread } = shape_of(delay);
    if delay.support().is_some() { spread } else { median / 2.0 }
}

/// Where a density jumps or bends, or the values of a sample.
pub fn corners(delay: &Distribution) -> Vec<f64> {
    match *delay {
        Distribution::Uniform { min, max } => vec![min, max],
        Distribution::Triangular { min, mode, max } => vec![min, mode, max],
        Distribution::Pareto { scale, .. } => vec![scale],
        Distribution::Empirical(values) => values.to_vec(),
        _ => Vec::new(),
    }
}

/// The longest length that divides `divisor` and all of `lengths`, if it is at least `least`.
fn common_divisor(divisor: Option<f64>, lengths: &[f64], least: f64) -> Option<f64> {
    let mut lengths = divisor.into_iter().chain(lengths.iter().copied()).filter(|&length| length > 0.0);
    let first = lengths.next().filter(|&first| first >= least)?;
    lengths.try_fold(first, |divisor, length| {
        let longer = divisor.max(length);
        let shorter = divisor.min(length);
        let parts = (1..100_000).map(|parts| shorter / f64::from(parts));
        parts.take_while(|&part| part >= least).find(|&part| in_steps(longer, part).fract() == 0.0)
    })
}

/// The distances between the corners of densities, the times, and the nearest multiples of
/// the deterministic delays' common divisor. What can happen only in such a gap is lost if the step is longer.
fn gaps(survey: &DelaySurvey, times: &[f64], divisor: Option<f64>) -> impl Iterator<Item = f64> {
    let densities = survey.delays.iter().filter(|delay| delay.support().is_some());
    let mut marks: Vec<_> = densities.flat_map(corners).chain(times.iter().copied()).collect();
    let multiples =
        divisor.iter().flat_map(|divisor| marks.iter().map(move |mark| (mark / divisor).round() * divisor));
    marks.extend(multiples.collect::<Vec<_>>());
    marks.sort_by(f64::total_cmp);
    (1..marks.len()).map(move |index| marks[index] - marks[index - 1])
}

/// The distances, where they are far less than a step, from deterministic delays to the ends of the
/// sums of a few bounded ones. A deadline just short of such an end is missed only within its gap.
fn gaps_to_sums(survey: &DelaySurvey, fixed: &[f64], step: f64) -> Vec<f64> {
    let supports =
        survey.delays.iter().filter_map(Distribution::support).filter(|support| support.greatest.is_finite());
    let supports: Vec<_> = supports.take(MOST_SUMMANDS).collect();
    let mut sums = vec![Support { least: 0.0, greatest: 0.0 }];
    let mut ends = Vec::new();
    for _ in 0..MOST_IN_SUM {
        let longer = |sum: Support| {
            supports.iter().map(move |support| Support {
                least: sum.least + support.least,
                greatest: sum.greatest + support.greatest,
            })
        };
        sums = sums.into_iter().flat_map(longer).collect();
        ends.extend(sums.iter().flat_map(|sum| [sum.least, sum.greatest]));
    }
    let gaps = fixed.iter().flat_map(|length| ends.iter().map(move |end| (end - length).abs()));
    gaps.filter(|&gap| gap < step / 2.0).collect()
}

impl StepPlan {
    /// For rewards at these times, or with none.
    pub fn new(survey: &DelaySurvey, times: &[f64]) -> Self {
        let least = |lengths: &mut dyn Iterator<Item = f64>| lengths.fold(f64::INFINITY, f64::min);
        let earliest = least(&mut times.iter().copied().filter(|&time| time > 0.0));
        let wanted = least(&mut survey.delays.iter().map(scale_of)).min(earliest / 4.0);
        let fixed: Vec<_> = survey.delays.iter().filter_map(fixed_length).collect();
        let shortest = least(&mut fixed.iter().copied());
        let mut divisor = None;
        for &length in &fixed {
            divisor = common_divisor(divisor, &[length], shortest / FOR_TIES).or(divisor);
        }
        let of_fixed_delays = divisor;
        // Sums of bounded delays have their corners at multiples of this.
        let densities = survey.delays.iter().filter(|delay| delay.support().is_some());
        let of_sums = common_divisor(divisor, &Vec::from_iter(densities.flat_map(corners)), wanted);
        let to_sums = of_sums.iter().flat_map(|divisor| {
            times.iter().map(move |time| (time - (time / divisor).round() * divisor).abs())
        });
        let all_gaps =
            gaps(survey, times, divisor).chain(to_sums).chain(gaps_to_sums(survey, &fixed, wanted));
        let gap = least(&mut all_gaps.filter(|&gap| gap > SLACK * wanted));
        let last_corner = survey
            .delays
            .iter()
            .filter(|delay| delay.support().is_some())
            .flat_map(corners)
            .fold(0.0, f64::max);
        let is_tight = last_corner > 0.0 && gap < wanted;
        let most_steps = if is_tight { MOST_STEPS_FOR_GAPS } else { MOST_STEPS };
        let wanted = wanted.min(gap.max(wanted / FOR_GAPS));
        let finest = wanted.min(divisor.unwrap_or(wanted)) / FOR_SMOOTHNESS;
        for lengths in times.iter().map(|&time| vec![time]).chain(survey.delays.iter().map(corners)) {
            divisor = common_divisor(divisor, &lengths, finest).or(divisor);
        }
        let step = divisor.map_or(wanted, |divisor| divisor / in_steps(divisor, wanted).ceil().max(1.0));
        let has_fixed_delays = survey.delays.iter().any(|delay| delay.support().is_none());
        let far_horizon = times.iter().copied().reduce(f64::max).filter(|time| time / step > most_steps);
        let has_rhythm = |horizon| survey.delays.iter().any(|delay| keeps_rhythm(delay, step, horizon));
        let is_stepped = !times.is_empty() && (has_fixed_delays || far_horizon.is_none_or(has_rhythm));
        let bounded =
            || survey.delays.iter().filter(|delay| has_sharp_end(delay) && delay.support().is_some());
        let has_rivals =
            bounded().count() > 0 && (bounded().count() > 1 || has_fixed_delays || !times.is_empty());
        let mut lengths = bounded().flat_map(corners).chain(times.iter().copied());
        let may_race = !survey.is_crowded
            && survey.delays.len() > 1
            && survey.delays.iter().any(|delay| delay.support().is_some());
        let sharp = survey.delays.iter().filter(|delay| may_race && has_sharp_end(delay));
        let ends = sharp.flat_map(|delay| corners(delay).into_iter().chain(fixed_length(delay)));
        let is_blurred = !times.is_empty() && (!is_stepped || last_corner > most_steps * step);
        let parting_step = match (is_tight, is_blurred) {
            (false, _) => f64::INFINITY,
            (true, false) => gap * (1.0 + SLACK),
            (true, true) => 0.0,
        };
        Self {
            step,
            briefest: step.min(1.0 / survey.fastest),
            earliest,
            most_steps,
            parting_step,
            stray_gap: (has_rivals && lengths.any(|length| in_steps(length, step).fract() != 0.0))
                .then_some(gap),
            race_until: ends.filter(|end| end / step <= MOST_STEPS_IN_RACE).fold(0.0, f64::max),
            divisor: of_fixed_delays,
            starter_rate: survey.starter_rate,
            far_horizon,
            has_fixed_delays,
            is_stepped,
            is_timeless: times.is_empty(),
        }
    }

    /// Whether clocks that end with the same step keep the order in which they began.
    pub fn has_ranks(&self) -> bool {
        self.starter_rate.is_some() && self.has_fixed_delays
    }

    /// Whether the horizon must not be left to the chain's solvers, now that this delay is known.
    pub fn would_blur(&self, delay: &Distribution) -> bool {
        !self.is_stepped && self.far_horizon.is_some_and(|horizon| keeps_rhythm(delay, self.step, horizon))
    }

    /// Whether deterministic delays that tie in the model tie in steps too.
    pub fn divides(&self, delay: &Distribution) -> bool {
        fixed_length(delay)
            .is_none_or(|length| self.step.is_finite() && in_steps(length, self.step).fract() == 0.0)
    }
}
