//! Paths that push the growing variables far beyond a truncation, or to their bounds.

use super::Study;
use crate::chain::{Aim, Builder, Walker};
use crate::states::{Growing, Keys, hash};
use raylc_core::random::{below, stream};
use raylc_core::schema::element_count;

/// So many elements of one variable are pushed alone. The others are pushed only with all the rest.
const MOST_ELEMENTS: usize = 8;
/// A variable that gains nothing in so many steps is taken to be at its bound.
const STALLED: usize = 1000;
/// However little work it is given, a ray goes so many times as far as the part reaches.
const LEAST_REACH: f64 = 4.0;
/// A reward that is so many times as far out as the truncation is taken to be rarer than a cut by at
/// least this power of that. So the moments of a queue's length weigh no more than they do at the edge.
const POWER_OF_TAIL: i32 = 4;

/// A state beyond the part, further out than any before it on its ray.
pub struct Point {
    /// From the initial state.
    pub distance: f64,
    /// The rates at which that distance grows and shrinks.
    pub pulls: [f64; 2],
}

pub struct Ray {
    pub aim: Aim,
    /// The level of the initial state.
    pub origin: f64,
    pub points: Vec<Point>,
    /// Those of the points.
    pub keys: Keys,
    pub is_bounded: bool,
}

pub struct Rays {
    pub rays: Vec<Ray>,
    /// For each column, the greatest size of an amount on any ray, less for those that are far out.
    pub greatest: Vec<f64>,
}

impl Rays {
    /// Beyond the first `part` states, for about so many units of work.
    pub fn cast(study: &Study, builder: &Builder, part: usize, growing: &[Growing], work: f64) -> Self {
        let aims = aims(study, builder, growing);
        let work = work / aims.len() as f64;
        let mut rays = Self { rays: Vec::new(), greatest: vec![0.0; study.brief.columns] };
        for aim in aims {
            let ray = rays.follow(study, builder, part, aim, work);
            rays.rays.push(ray);
        }
        rays
    }

    fn follow(&mut self, study: &Study, builder: &Builder, part: usize, aim: Aim, work: f64) -> Ray {
        let end = study.control.work_done() + work as u64;
        let mut walker =
            Walker::new(study.rules, study.brief, &aim, builder.states.keys.get(0), study.control);
        let mut random = stream(0, 0);
        let origin = walker.level;
        let mut points: Vec<Point> = Vec::new();
        let mut keys = Keys::default();
        let mut highest = origin;
        let mut idle = 0;
        while idle < STALLED && walker.look() {
            let distance = walker.level - origin;
            let reach = points.first().map_or(1.0, |edge| (distance / edge.distance).max(1.0));
            for (greatest, amount) in self.greatest.iter_mut().zip(walker.amounts()) {
                *greatest = greatest.max(amount.abs() / reach.powi(POWER_OF_TAIL));
            }
            let best = walker.ways.iter().filter_map(|way| way.level).fold(f64::NEG_INFINITY, f64::max);
            let is_stuck = best == f64::NEG_INFINITY;
            let is_last = is_stuck || idle + 1 == STALLED;
            let is_inside =
                |key| builder.states.find(key, hash(key)).is_ok_and(|state| (state as usize) < part);
            if (best > highest || is_last) && distance > 0.0 && !is_inside(walker.key()) {
                points.push(Point { distance, pulls: walker.pulls() });
                keys.push(walker.key());
            }
            idle = if is_stuck {
                STALLED
            } else if best > highest {
                0
            } else {
                idle + 1
            };
            highest = highest.max(best);
            if is_stuck || reach >= LEAST_REACH && study.control.work_done() > end {
                break;
            }
            let steepest = || walker.ways.iter().filter(|way| way.level == Some(best));
            let way = *steepest().nth(below(&mut random, steepest().count())).expect("one is the steepest");
            walker.go(way);
        }
        Ray { aim, origin, points, keys, is_bounded: idle == STALLED }
    }

    /// One variable may be held back only by another, so all must have met a bound.
    pub fn are_bounded(&self) -> bool {
        self.rays.iter().all(|ray| ray.is_bounded)
    }
}

/// Each element alone, upward and, if it has been seen to fall, downward; and all together.
fn aims(study: &Study, builder: &Builder, growing: &[Growing]) -> Vec<Aim> {
    let schema = study.rules.schema;
    let mut aims = Vec::new();
    let mut elements = 0;
    for &Growing { variable, extent } in growing {
        let count = schema.count_of(schema.variables[variable].class)
            * element_count(schema.variables[variable].shape);
        let taken = count.min(MOST_ELEMENTS);
        elements += count;
        // Replicas are sorted, so the first and the last must be among them.
        for element in (0..taken).map(|index| index * (count - 1) / (taken - 1).max(1)) {
            let aim = |sign| Aim { variables: vec![variable], element: Some(element), sign };
            let start =
                Walker::new(study.rules, study.brief, &aim(1.0), builder.states.keys.get(0), study.control)
                    .level;
            aims.extend([aim(1.0)].into_iter().chain((extent.low < start).then(|| aim(-1.0))));
        }
    }
    let variables = growing.iter().map(|each| each.variable).collect();
    aims.extend((elements > 1).then_some(Aim { variables, element: None, sign: 1.0 }));
    aims
}
