//! Carries probability through time, step by step, until that is done or a shortcut proves cheaper.

use super::Lattice;
use super::flow::Flow;
use super::readings::{Reader, Reading};
use super::shortcut::Shortcut;
use super::space::Space;
use crate::chain::{Brief, Trouble};
use crate::linear::Method;
use crate::solve::{Solution, Study, Value};
use crate::states::{LimitKind, Obstacle, Outgrown};

/// Units of work after which the shortcut is first tried. It is tried again whenever the work has doubled.
const WORK_BEFORE_SHORTCUT: u64 = 200_000;
/// It is tried only if so many times the steps that are done are still ahead.
const STEPS_AHEAD: u64 = 8;

/// The values of measures that all have times. After a stop, those whose times have passed are known.
pub fn step_through_time(
    study: &Study,
    lattice: &Lattice,
    solution: &mut Solution,
) -> Result<Vec<Value>, Trouble> {
    let Study { rules, brief, measures, options, control } = *study;
    let mut impulses = Brief::new(rules.schema, brief.rewards.clone(), brief.ending);
    impulses.rewards.clear();
    let reader = Reader { study, lattice };
    let marks = reader.marks();
    let last = marks[marks.len() - 1];
    let space = Space::start(rules, [brief, &impulses], control)?;
    let mut flow = Flow::new(space, lattice.cutoff, 1e-3 * options.precision / (last as f64 + 1.0));
    let mut readings = Vec::new();
    match read_all(&reader, &mut flow, &marks, &mut readings) {
        Ok(outgrown) => solution.outgrown = outgrown.or(solution.outgrown.take()),
        Err(Trouble { obstacle: Obstacle::Stopped, .. }) => {}
        Err(trouble) => return Err(trouble),
    }
    solution.absorb(&Solution {
        states: flow.space.count(),
        transitions: flow.space.edges.len(),
        events: flow.space.firings(),
        methods: [Method::Uniformisation].into(),
        cut: readings.last().map_or(0.0, |reading| reading.pruned),
        ..Solution::default()
    });
    Ok(measures.iter().map(|measure| reader.value(measure, &readings, &flow.space)).collect())
}

fn read_all(
    reader: &Reader,
    flow: &mut Flow,
    marks: &[u64],
    readings: &mut Vec<Reading>,
) -> Result<Option<Outgrown>, Trouble> {
    let Study { options, control, .. } = *reader.study;
    let last = marks[marks.len() - 1];
    let mut shortcut = Shortcut::default();
    let mut work = 0;
    let mut next_try = WORK_BEFORE_SHORTCUT;
    flow.follow(flow.space.initial, 1.0);
    for now in 0..=last {
        let is_too_many = options.limits.states.is_some_and(|most| flow.space.count() > most);
        if is_too_many || flow.space.bytes() > options.limits.bytes {
            let limit = if is_too_many { LimitKind::States } else { LimitKind::Memory };
            return Ok(Some(Outgrown { limit, states: flow.space.count(), growing: Vec::new() }));
        } else if now > 0 {
            let before = control.work_done();
            flow.step(reader.lattice.step().min(f64::MAX))?;
            work += control.work_done() - before;
        }
        if now == marks[readings.len()] {
            let earned = std::mem::replace(&mut flow.earned, vec![[0.0; 2]; flow.space.columns]);
            let rates = reader.rates(&mut flow.space, flow.present.iter())?;
            readings.push(Reading { step: now, rates, earned, pruned: flow.pruned });
        }
        if work >= next_try && last / STEPS_AHEAD > now {
            next_try = 2 * work;
            let work_ahead = work as f64 / now as f64 * (last - now) as f64;
            if let Some(all) = shortcut.read_all(reader, flow, marks, [work as f64, work_ahead])? {
                *readings = all;
                break;
            }
        }
    }
    Ok(None)
}
