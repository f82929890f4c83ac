//! Greedy paths that push the growing variables far beyond a truncation, or to their bounds.

use super::Problem;
use crate::chain::{Builder, Cursor, Direction, Drift};
use crate::states::{Growing, Keys};
use raylc_core::random::{below, stream};
use raylc_core::schema::element_count;

/// So many elements of one variable are pushed alone. The others are pushed only with all the rest.
const MOST_ELEMENTS: usize = 8;
/// A variable that gains nothing in so many steps is taken to be at its bound.
const STALLED: usize = 1000;
/// However little work it is given, a path goes so many times as far as the part reaches.
const LEAST_REACH: f64 = 4.0;
/// A reward that is so many times as far out as the truncation is taken to be rarer than a cut by at
/// least this power of that. Chosen so that the
/// first four moments of a queue's length weigh no more than they do at the edge.
const POWER_OF_TAIL: i32 = 4;

/// A state beyond the part, further out than any before it on its path.
pub struct Waypoint {
    /// From the initial state.
    pub distance: f64,

    pub drift: Drift,
}

pub struct OutwardPath {
    pub direction: Direction,
    /// The level of the initial state.
    pub origin: f64,
    pub points: Vec<Waypoint>,
    /// Those of the points.
    pub keys: Keys,
    pub is_bounded: bool,
}

pub struct OutwardPaths {
    pub paths: Vec<OutwardPath>,
    /// For each column, the greatest size of an amount on any path, less for those that are far out.
    pub greatest: Vec<f64>,
}

impl OutwardPaths {
    /// Beyond the first `part` states, for about so many units of work.
    pub fn explore(
        problem: &Problem,
        builder: &Builder,
        part: usize,
        growing: &[Growing],
        work: f64,
    ) -> Self {
        let directions = directions(problem, builder, growing);
        let work = work / directions.len() as f64;
        let mut paths = Self { paths: Vec::new(), greatest: vec![0.0; problem.spec.columns] };
        for direction in directions {
            let path = paths.follow(problem, builder, part, direction, work);
            paths.paths.push(path);
        }
        paths
    }

    fn follow(
        &mut self,
        problem: &Problem,
        builder: &Builder,
        part: usize,
        direction: Direction,
        work: f64,
    ) -> OutwardPath {
        let end = problem.control.work_done() + work as u64;
        let mut cursor =
            Cursor::new(problem.rules, problem.spec, &direction, builder.states.keys.get(0), problem.control);
        let mut random = stream(0, 0);
        let origin = cursor.level;
        let mut points: Vec<Waypoint> = Vec::new();
        let mut keys = Keys::default();
        let mut highest = origin;
        let mut idle = 0;
        while idle < STALLED && cursor.list_transitions() {
            let distance = cursor.level - origin;
            let reach = points.first().map_or(1.0, |edge| (distance / edge.distance).max(1.0));
            for (greatest, amount) in self.greatest.iter_mut().zip(cursor.amounts()) {
                *greatest = greatest.max(amount.abs() / reach.powi(POWER_OF_TAIL));
            }
            let best = cursor
                .transitions
                .iter()
                .filter_map(|transition| transition.level)
                .fold(f64::NEG_INFINITY, f64::max);
            let is_stuck = best == f64::NEG_INFINITY;
            let is_last = is_stuck || idle + 1 == STALLED;
            let is_inside = |key| builder.states.get(key).is_some_and(|state| state < part);
            if (best > highest || is_last) && distance > 0.0 && !is_inside(cursor.key()) {
                points.push(Waypoint { distance, drift: cursor.drift() });
                keys.push(cursor.key());
            }
            idle = if is_stuck {
                STALLED
            } else if best > highest {
                0
            } else {
                idle + 1
            };
            highest = highest.max(best);
            if is_stuck || reach >= LEAST_REACH && problem.control.work_done() > end {
                break;
            }
            let steepest = || cursor.transitions.iter().filter(|transition| transition.level == Some(best));
            let transition =
                *steepest().nth(below(&mut random, steepest().count())).expect("one is the steepest");
            cursor.follow(transition);
        }
        OutwardPath { direction, origin, points, keys, is_bounded: idle == STALLED }
    }

    /// One variable may be held back only by another, so all must have met a bound.
    pub fn are_bounded(&self) -> bool {
        self.paths.iter().all(|path| path.is_bounded)
    }
}

/// Each element alone, upward and, if it has been seen to fall, downward; and all together.
fn directions(problem: &Problem, builder: &Builder, growing: &[Growing]) -> Vec<Direction> {
    let schema = problem.rules.schema;
    let mut directions = Vec::new();
    let mut elements = 0;
    for &Growing { variable, extent } in growing {
        let count = schema.count_of(schema.variables[variable].class)
            * element_count(schema.variables[variable].shape);
        let taken = count.min(MOST_ELEMENTS);
        elements += count;
        // Replicas are sorted, so the first and the last must be among them.
        for element in (0..taken).map(|index| index * (count - 1) / (taken - 1).max(1)) {
            let direction = |sign| Direction { variables: vec![variable], element: Some(element), sign };
            let start = Cursor::new(
                problem.rules,
                problem.spec,
                &direction(1.0),
                builder.states.keys.get(0),
                problem.control,
            )
            .level;
            directions.push(direction(1.0));
            if extent.low < start {
                directions.push(direction(-1.0));
            }
        }
    }
    let variables = growing.iter().map(|each| each.variable).collect();
    if elements > 1 {
        directions.push(Direction { variables, element: None, sign: 1.0 });
    }
    directions
}
