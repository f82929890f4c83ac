//! The states that streams were seen in, through the later half of their length.

use super::slices::Slice;
use raylc_core::engine::{Engine, Halt, Limit};
use raylc_core::schema::{Layout, Role, Schema, Type, element_count};

/// Of each stream that is watched.
pub const SNAPSHOTS: usize = 9;
/// The first streams of a generation, which are watched.
pub const WATCHED_STREAMS: u64 = 32;
/// A larger array is followed by its mean.
const MOST_ELEMENTS: usize = 8;
const MOST_LEVELS: usize = 1000;
/// The words of state that a generation keeps, besides one for so many of its events.
const LEAST_WORDS: u64 = 50_000;
const EVENTS_FOR_A_WORD: u64 = 500;
/// No state is kept if a queue has grown by this many words.
const LONGEST_STATE: usize = 200_000;

#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    pub time: f64,
    /// One for each of [`TrackedVariables::followed`].
    pub levels: Vec<f64>,
    /// Only some snapshots of a large model keep it.
    pub state: Option<Vec<i64>>,
}

/// The states of a pilot run at these limits, each of a time or else of events, for as long as it
/// reaches them. They have no levels.
pub fn snapshots_at(engine: &mut dyn Engine, limits: impl Iterator<Item = Limit>) -> Vec<Snapshot> {
    let mut snapshots = Vec::new();
    for limit in limits {
        let time = match engine.advance(limit) {
            Halt::Time => limit.time,
            Halt::Events if limit.time.is_infinite() => engine.now(),
            _ => break,
        };
        let mut words = Vec::new();
        engine.store(&mut words);
        snapshots.push(Snapshot { time, levels: Vec::new(), state: Some(words) });
    }
    snapshots
}

/// One element of a variable, or the mean of all.
#[derive(Clone, Copy, Debug)]
pub struct Tracked {
    pub variable: usize,
    pub element: Option<usize>,
}

/// The numbers of a state that are followed through the streams.
pub struct TrackedVariables {
    schema: &'static Schema,
    pub followed: Vec<Tracked>,
    /// For each variable.
    positions: Vec<Option<LevelRange>>,
    /// The instances of events, and the elements of variables.
    size: u64,
}

/// Where a variable's levels begin.
#[derive(Clone, Copy)]
struct LevelRange {
    first: usize,
    elements: usize,
}

impl TrackedVariables {
    pub fn of(schema: &'static Schema, relevant: &Slice, instances: u64) -> Self {
        let mut followed = Vec::new();
        let mut positions = vec![None; schema.variables.len()];
        let mut size = instances;
        for (variable, declared) in schema.variables.iter().enumerate().filter(|(_, each)| !each.is_fixed()) {
            let elements = schema.count_of(declared.class) * element_count(declared.shape);
            size += elements as u64;
            if !relevant.has_variable(variable)
                || !has_level(schema, variable)
                || followed.len() >= MOST_LEVELS
            {
                continue;
            }
            positions[variable] = Some(LevelRange { first: followed.len(), elements });
            match elements {
                0..=MOST_ELEMENTS => {
                    followed.extend((0..elements).map(|each| Tracked { variable, element: Some(each) }))
                }
                _ => followed.push(Tracked { variable, element: None }),
            }
        }
        Self { schema, followed, positions, size }
    }

    pub fn read(&self, words: &[i64]) -> Vec<f64> {
        let mut levels = vec![0.0; self.followed.len()];
        for element in self.schema.state_elements_and_levels(words) {
            match self.positions[element.variable] {
                Some(LevelRange { first, elements: 0..=MOST_ELEMENTS }) => {
                    levels[first + element.element] = element.number()
                }
                Some(LevelRange { first, elements }) => levels[first] += element.number() / elements as f64,
                None => {}
            }
        }
        levels
    }

    /// None unless the variable is followed, and has one element.
    pub fn of_scalar(&self, snapshot: &Snapshot, variable: usize) -> Option<f64> {
        let position = self.positions[variable].filter(|position| position.elements == 1)?;
        snapshot.levels.get(position.first).copied()
    }

    /// The snapshot with this number among those of a generation of so many events.
    pub fn snapshot(&self, time: f64, words: Vec<i64>, number: u64, events: u64) -> Snapshot {
        let all = WATCHED_STREAMS * SNAPSHOTS as u64 * (self.size + 20);
        let stride = all.div_ceil(LEAST_WORDS + events / EVENTS_FOR_A_WORD);
        let is_kept = number.is_multiple_of(stride) && words.len() <= LONGEST_STATE + 16 * self.size as usize;
        Snapshot { time, levels: self.read(&words), state: is_kept.then_some(words) }
    }

    /// How many streams of this length can be watched at a small part of their cost.
    pub fn affordable_streams(&self, length: u64, streams: u64) -> u64 {
        let each = 20 * SNAPSHOTS as u64 * self.size;
        (length.saturating_mul(streams) / each.max(1)).clamp(4, WATCHED_STREAMS)
    }
}

/// Whether the variable is a number of its own, and no reference or copy of another.
pub fn has_level(schema: &Schema, variable: usize) -> bool {
    let declared = &schema.variables[variable];
    let is_reference =
        matches!(declared.layout, Layout::Scalar(Type::Object(_) | Type::AnyObject | Type::Binding));
    matches!(declared.role, Role::State | Role::QueueLength(_) | Role::Population | Role::Gauge | Role::Level)
        && !is_reference
        && schema.dependence.derived.binary_search(&variable).is_err()
}
