//! Thresholds of importance, and the chance of going on from each to the next, from pilot runs.

use super::measure::{Measure, Path};
use super::walker::{PathContext, Walker};
use crate::monitor::Monitor;
use raylc_core::schema::RewardKind;

/// The paths that enter each level, and that look ahead from it.
const ENTRIES: usize = 100;
/// About this share of a level's paths is to reach the next.
const SHARE: f64 = 0.4;
const MOST_LEVELS: usize = 2000;
/// The events after which the search for one level's entries, or one path, is given up.
const MOST_EVENTS: u64 = 20_000_000;
const LONGEST_PATH: u64 = 100_000;

/// A path is above a threshold while its importance exceeds it.
#[derive(Clone, Debug, Default)]
pub struct Levels {
    pub thresholds: Vec<f64>,
    /// For each threshold, the chance that a path which has passed it passes the next, or reaches the
    /// rare event, before it falls back to the first.
    pub chances: Vec<f64>,
}

struct Pilot<'a> {
    measure: &'a Measure<'a>,
    monitor: &'a Monitor,
    context: &'a mut PathContext,
}

/// A pilot path, and whether it has reached the rare event.
#[derive(Clone)]
struct Entrance<W> {
    path: Path<W>,
    has_hit: bool,
}

struct Climb<W> {
    /// Its greatest importance, which is infinite at the rare event.
    peak: f64,
    /// If it got there, or above the ceiling.
    reached: Option<Entrance<W>>,
}

impl Levels {
    pub fn level_of(&self, importance: f64) -> usize {
        self.thresholds.partition_point(|&threshold| threshold < importance)
    }

    pub fn find<W: Walker>(
        measure: &Measure,
        start: &W,
        monitor: &Monitor,
        context: &mut PathContext,
    ) -> Levels {
        let mut pilot = Pilot { measure, monitor, context };
        let mut levels = Levels::default();
        let (base, mut entries) = pilot.first_entries(start);
        let mut threshold = base;
        while !entries.is_empty()
            && entries.iter().any(|entry| !entry.has_hit)
            && levels.thresholds.len() < MOST_LEVELS
        {
            let mut peaks: Vec<f64> = entries
                .iter()
                .cycle()
                .take(ENTRIES)
                .map(|entry| pilot.climb(entry, base, f64::INFINITY).peak)
                .collect();
            peaks.sort_by(f64::total_cmp);
            let next = peaks[((1.0 - SHARE) * ENTRIES as f64) as usize];
            let mut reached = Vec::new();
            let mut tries = 0;
            let before = pilot.context.recent.count;
            while reached.len() < ENTRIES && pilot.may_go_on(before + MOST_EVENTS - tries.min(MOST_EVENTS)) {
                reached.extend(pilot.climb(&entries[tries as usize % entries.len()], base, next).reached);
                tries += 1;
            }
            if !reached.is_empty() {
                levels.thresholds.push(threshold);
                levels.chances.push(reached.len() as f64 / tries as f64);
            }
            threshold = next;
            entries = reached;
        }
        levels
    }

    /// The chance of the rare event from a state of this importance, between those of the thresholds.
    pub fn prospect(&self, importance: f64) -> f64 {
        let level = self.level_of(importance);
        let beyond: f64 = self.chances.iter().skip(level).product();
        match (level.checked_sub(1), self.thresholds.get(level)) {
            (Some(below), Some(&above)) => {
                beyond * self.chances[below].powf((above - importance) / (above - self.thresholds[below]))
            }
            (Some(below), None) => self.chances[below],
            (None, _) => beyond * SHARE,
        }
    }
}

impl Pilot<'_> {
    fn may_go_on(&self, until_events: u64) -> bool {
        self.context.recent.count < until_events && !self.monitor.must_stop()
    }

    fn step<W: Walker>(&mut self, path: &mut Path<W>) -> bool {
        let earned = self.measure.advance(path, self.context);
        if self.measure.has_goal() { path.walker.conditions().is_goal } else { earned != 0.0 }
    }

    /// The importance that the model usually stays at or below, and paths that have just exceeded it.
    fn first_entries<W: Walker>(&mut self, start: &W) -> (f64, Vec<Entrance<W>>) {
        let fresh = |pilot: &mut Self| {
            let mut walker = start.clone();
            walker.make_independent(pilot.context);
            pilot.measure.begin(walker, 0.0).0
        };
        let mut path = fresh(self);
        let mut base = start.importance();
        if matches!(self.measure.kind, RewardKind::SteadyState | RewardKind::Until) {
            let mut seen = Vec::new();
            while seen.len() < 10_000 && !path.is_over {
                self.step(&mut path);
                seen.push(path.walker.importance());
            }
            seen.sort_by(f64::total_cmp);
            base = seen.get(seen.len() / 3).copied().unwrap_or(base);
        }
        let mut entries = Vec::new();
        let mut budget = self.context.recent.count + MOST_EVENTS;
        while entries.len() < ENTRIES && self.may_go_on(budget) {
            if path.is_over {
                path = fresh(self);
                budget -= 1;
                continue;
            }
            let was_below = path.walker.importance() <= base;
            let has_hit = self.step(&mut path);
            if was_below && (has_hit || !path.is_over && path.walker.importance() > base) {
                entries.push(Entrance { path: path.clone(), has_hit });
            }
        }
        (base, entries)
    }

    /// Follows a copy of a path until it falls to `base`.
    fn climb<W: Walker>(&mut self, entry: &Entrance<W>, base: f64, ceiling: f64) -> Climb<W> {
        let Entrance { mut path, mut has_hit } = entry.clone();
        path.walker.make_independent(self.context);
        let mut peak = f64::NEG_INFINITY;
        for _ in 0..LONGEST_PATH {
            peak = if has_hit { f64::INFINITY } else { peak.max(path.walker.importance()) };
            if has_hit || peak > ceiling && !path.is_over {
                return Climb { peak, reached: Some(Entrance { path, has_hit }) };
            }
            if path.is_over || path.walker.importance() <= base {
                break;
            }
            has_hit = self.step(&mut path);
        }
        Climb { peak, reached: None }
    }
}
