//! Looks for modes beyond a truncation, by sampling the drift that Foster's criterion for positive recurrence
//! asks about. The time spent out there is the rate of cuts times the time that it takes to come back, so a
//! rare cut says nothing until random walks from far out are seen to come back.

use super::Problem;
use super::outward_paths::{OutwardPath, Waypoint};
use crate::chain::{Cursor, Drift};
use raylc_core::random::{stream, uniform};

/// A path is tried in stretches, each of which ends so many times further out than it begins.
const STRETCH: f64 = 4.0;
/// A walk is judged after so many steps, and again whenever they have doubled.
const FIRST_STEPS: u64 = 250;
/// Where the drift is at times outward, a walk must last for some turns of whatever changes it.
const FEWEST_MIXED_STEPS: u64 = 2000;
/// A fall of so many standard deviations of a walk without drift shows a drift. Chosen as the usual three.
const DEVIATIONS: f64 = 3.0;
/// Units of work after which a walk is taken to be held. They are enough for a load of about 0.99.
const PATIENCE: f64 = 1e9;
/// Under a limit on work, one walk gets no more than this share of what is left.
const SHARE_OF_WALK: f64 = 0.25;

/// A place from which the chain was not seen to come back.
#[derive(Clone)]
pub struct FarMode {
    pub key: Vec<u64>,
    pub variable: usize,
    /// How many times more likely than a cut it may be.
    pub gain: f64,
    /// Whether the chain was not seen to come back from any further out.
    pub is_open_ended: bool,
}

/// Over a stretch of a path.
#[derive(PartialEq)]
enum DriftSigns {
    Inward,
    Mixed,
}

pub struct RecurrenceCheck<'a> {
    pub problem: &'a Problem<'a>,
    /// Whether the part has states with no way out, so that more of them are no news.
    pub expects_ends: bool,
}

impl RecurrenceCheck<'_> {
    /// The furthest that is found on a path.
    pub fn far_mode(&self, path: &OutwardPath) -> Option<FarMode> {
        let edge = path.points.first()?.distance;
        let stretch_of = |point: &Waypoint| (point.distance / edge).log(STRETCH).floor();
        let mut first = path.points.len();
        for stretch in path.points.chunk_by(|one, other| stretch_of(one) == stretch_of(other)).rev() {
            let is_open_ended = !path.is_bounded && first == path.points.len();
            first -= stretch.len();
            let ratio = |index: usize| stretch[index].drift.outward / stretch[index].drift.inward;
            let outward = || (0..stretch.len()).filter(|&index| ratio(index) >= 1.0);
            // A mode lies where the outward drift ends. Where other variables hide that, its greatest is tried too.
            let strongest = outward().max_by(|&one, &other| ratio(one).total_cmp(&ratio(other)));
            let mut starts = vec![outward().next_back().unwrap_or(stretch.len() - 1)];
            starts.extend(strongest.filter(|&index| ratio(index) > ratio(starts[0])));
            for start in starts {
                let key = path.keys.get(first + start);
                let goal = path.origin + edge.max(stretch[start].distance / 2.0);
                if !self.comes_back(
                    path,
                    key,
                    goal,
                    if strongest.is_none() { DriftSigns::Inward } else { DriftSigns::Mixed },
                ) {
                    return Some(FarMode {
                        key: key.to_vec(),
                        variable: path.direction.variables[0],
                        gain: gain(path),
                        is_open_ended,
                    });
                }
            }
        }
        None
    }

    /// Whether a walk by the chain's own rates falls to a level, or is well on its way there.
    fn comes_back(&self, path: &OutwardPath, key: &[u64], goal: f64, signs: DriftSigns) -> bool {
        let mut drifts_inward = signs == DriftSigns::Inward;
        let Problem { rules, spec, control, .. } = *self.problem;
        let end = control.work_done() + PATIENCE.min(SHARE_OF_WALK * control.work_left()) as u64;
        let mut cursor = Cursor::new(rules, spec, &path.direction, key, control);
        let mut random = stream(0, 1);
        let mut next_look = FIRST_STEPS;
        let mut before = cursor.level;
        let mut squares: f64 = 0.0;
        let mut steps = 0;
        while cursor.level > goal {
            if !cursor.list_transitions() {
                // A fault so far out says nothing about the rates.
                return !control.must_stop();
            } else if control.work_done() > end {
                return false;
            }
            let Drift { outward, inward } = cursor.drift();
            drifts_inward &= inward > outward;
            let mut left = uniform(&mut random)
                * cursor.transitions.iter().map(|transition| transition.rate).sum::<f64>();
            let drawn = cursor.transitions.iter().find(|transition| {
                left -= transition.rate;
                left < 0.0
            });
            let Some(&transition) = drawn.or(cursor.transitions.last()) else { return self.expects_ends };
            let Some(level) = transition.level else { return true };
            squares += (level - cursor.level).powi(2);
            cursor.follow(transition);
            steps += 1;
            if steps == next_look {
                let has_fallen = before - cursor.level > DEVIATIONS * squares.sqrt();
                if drifts_inward || has_fallen && steps >= FEWEST_MIXED_STEPS {
                    return true;
                }
                next_look *= 2;
                before = cursor.level;
                squares = 0.0;
            }
        }
        true
    }
}

/// How much likelier than its first point any point of a path is, were the path a birth-death chain. It is
/// infinite if the path has no end, or if its own drift does not explain why a walk was held.
fn gain(path: &OutwardPath) -> f64 {
    let rise = |pair: &[Waypoint]| (pair[0].drift.outward / pair[1].drift.inward).ln();
    let mut height: f64 = 0.0;
    let mut highest: f64 = 0.0;
    let mut lowest: f64 = 0.0;
    let mut has_barrier = false;
    for pair in path.points.windows(2) {
        height += rise(pair);
        highest = highest.max(height);
        lowest = lowest.min(height);
        has_barrier |= height > lowest + 1.0;
    }
    let is_known = path.is_bounded && has_barrier && !height.is_nan();
    if is_known { highest.exp() * path.points.len() as f64 } else { f64::INFINITY }
}
