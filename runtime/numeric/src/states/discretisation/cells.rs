//! A delay's distribution as cells of age. At the end of each, the delay ends or goes on.

use super::plan::{Shape, StepPlan, corners, in_steps, shape_of};
use raylc_core::density::Support;
use raylc_core::distribution::Distribution;

const MOST_CELLS: usize = 2_000_000;

#[derive(Clone, Copy)]
pub struct Cell {
    pub width: f64,
    /// Whether it ends with the common step. If not, it takes an exponential time of its own, which
    /// lets a slow clock or a long tail have wide cells.
    pub is_in_step: bool,
    /// The two add up to 1, but either may be tiny.
    pub ends: f64,
    pub goes_on: f64,
}

pub struct DelayCells {
    /// A clock that outlasts the last one stays in it.
    pub cells: Vec<Cell>,
    /// Whether its ends can tie with others.
    pub is_discrete: bool,
}

impl DelayCells {
    /// With each of the plan's cells cut into `parts`; none if that makes too many.
    pub fn new(delay: &Distribution, plan: &StepPlan, parts: u32, cutoff: f64) -> Option<Self> {
        let cells = match *delay {
            Distribution::Empirical(values) => cells_of_values(values, plan.step / f64::from(parts)),
            _ if delay.support().is_none() => cells_of_values(&[delay.mean()], plan.step / f64::from(parts)),
            _ => cells_of_density(delay, plan, parts, cutoff),
        };
        Some(Self { cells: cells?, is_discrete: delay.is_discrete() })
    }

    pub fn has_cut_tail(&self) -> bool {
        self.cells.last().is_some_and(|cell| cell.goes_on > 0.0)
    }
}

/// A value between two steps is shared between them, which keeps the mean. Zeros are left out.
fn cells_of_values(values: &[f64], width: f64) -> Option<Vec<Cell>> {
    let lengths =
        || values.iter().filter(|&&value| value > 0.0).map(|&value| in_steps(value, width).max(1.0));
    let count = Some(lengths().fold(1.0, f64::max).ceil() as usize).filter(|&count| count <= MOST_CELLS)?;
    let mut masses = vec![0.0; count + 1];
    for length in lengths() {
        masses[length as usize - 1] += 1.0 - length.fract();
        masses[length as usize] += length.fract();
    }
    let mut later = 0.0;
    let cell = |&mass: &f64| {
        let goes_on = later / (later + mass);
        later += mass;
        Cell { width, is_in_step: true, ends: mass / later, goes_on }
    };
    let mut cells: Vec<_> = masses[..count].iter().rev().map(cell).collect();
    cells.reverse();
    Some(cells)
}

/// By the midpoint rule, on each side of any of the corners.
fn log_mean_survival(delay: &Distribution, [from, to]: [f64; 2], corners: &[f64]) -> f64 {
    let margin = 1e-6 * (to - from);
    let mut inside =
        corners.iter().copied().filter(|&corner| from + margin < corner && corner < to - margin).peekable();
    if inside.peek().is_none() {
        return delay.log_survival(f64::midpoint(from, to));
    }
    let ends: Vec<_> = [from].into_iter().chain(inside).chain([to]).collect();
    let area = |ends: &[f64]| (ends[1] - ends[0]) * delay.log_survival(f64::midpoint(ends[0], ends[1])).exp();
    (ends.windows(2).map(area).sum::<f64>() / (to - from)).ln()
}

/// A clock enters a cell with the chance that its delay exceeds the cell's middle.
fn cells_of_density(delay: &Distribution, plan: &StepPlan, parts: u32, cutoff: f64) -> Option<Vec<Cell>> {
    let Shape { median, spread } = shape_of(delay);
    let corners = corners(delay);
    // Exponential cells of this width add about as much variance as the delay has.
    let body = spread * spread / median;
    // Exponential cells would blur a sharp end against a deterministic delay or a reward's time.
    let last_corner = corners.iter().copied().fold(0.0, f64::max);
    let may_be_sharp = (plan.has_fixed_delays || plan.is_stepped) && plan.step <= 2.0 * plan.briefest;
    let sharp_until = match delay.support() {
        Some(Support { greatest, .. }) if may_be_sharp && greatest <= plan.most_steps * plan.step => {
            f64::INFINITY
        }
        _ if may_be_sharp && last_corner <= plan.most_steps * plan.step => 2.0 * last_corner,
        _ => 0.0,
    };
    let mut cells = Vec::new();
    let mut start = 0.0;
    let mut entered = 0.0;
    while start == 0.0 || delay.log_survival(start) > cutoff.ln() {
        let mean_left = (delay.log_survival(start) - delay.log_density(start)).exp();
        let tail = if start > median + 2.0 * spread { (2.0 * mean_left).min(start / 2.0) } else { 0.0 };
        // Young clocks race against the briefest delays, and against the earliest reward.
        let own = body.max(tail).min(plan.briefest.max(2.0 * start)).min(plan.earliest.max(start) / 4.0);
        let is_young = start < plan.step && plan.step > 2.0 * plan.briefest;
        let is_in_step = start < sharp_until
            || !is_young && plan.race_until > 0.0 && start < plan.race_until + plan.step
            || own <= 4.0 * plan.step && body <= plan.step / 4.0
            || own.max(plan.step) <= 2.0 * plan.briefest;
        let to_corners = corners.iter().map(|corner| corner - start).filter(|&gap| gap > 1e-6 * own);
        let whole = if is_in_step { plan.step } else { to_corners.fold(own, f64::min) };
        let width = whole / f64::from(parts);
        if cells.len() + parts as usize > MOST_CELLS || !(start + whole).is_finite() {
            return None;
        }
        for part in 0..parts {
            let from = start + f64::from(part) * width;
            // An error in the mean would add up over the many cycles before a far horizon.
            let bends = if plan.is_stepped && plan.far_horizon.is_some() { &corners[..] } else { &[] };
            let next = log_mean_survival(delay, [from, from + width], bends);
            if let Some(last) = cells.last_mut() {
                *last = Cell {
                    ends: -(next - entered).min(0.0).exp_m1(),
                    goes_on: (next - entered).exp(),
                    ..*last
                };
                if last.goes_on == 0.0 {
                    return Some(cells);
                }
                entered = next;
            }
            cells.push(Cell { width, is_in_step, ends: 1.0, goes_on: 0.0 });
        }
        start += whole;
    }
    let last = cells.last_mut()?;
    // A tail that is nearly at its end is only the rounding of that end.
    if delay.support().is_some_and(|support| support.greatest > start + last.width / 2.0) {
        let fall = delay.log_survival(start + last.width / 2.0) - entered;
        last.ends = -fall.exp_m1();
        last.goes_on = fall.exp();
    }
    Some(cells)
}
