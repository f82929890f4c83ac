//! The periods and thresholds that the model reads, as they stand in the snapshots.

use super::snapshots::{SNAPSHOTS, Snapshot, TrackedVariables};
use raylc_core::dependence::Quantity;
use raylc_core::fault::catch;
use raylc_core::model::Machine;
use raylc_core::schema::Schema;

/// The snapshots that are read.
const MOST_READ: usize = 4 * SNAPSHOTS;

/// For each stream, its values in the snapshots that keep their state.
#[derive(Clone, Default)]
pub struct CriticalValue(Vec<Vec<Observation>>);

#[derive(Clone, Copy)]
struct Observation {
    time: f64,
    value: f64,
    /// Of the quantity that is read; not a number for an array.
    level: f64,
}

pub struct Meeting {
    pub value: f64,
    pub time: f64,
}

/// One for each of the model's readings. Only those that are `wanted` have values.
pub fn read(
    schema: &Schema,
    machine: &mut dyn Machine,
    states: &[&Snapshot],
    levels: &TrackedVariables,
    wanted: &[usize],
) -> Vec<CriticalValue> {
    let readings = schema.dependence.readings;
    let mut critical_values = vec![CriticalValue::default(); readings.len()];
    let states = &states[..if wanted.is_empty() { 0 } else { states.len().min(MOST_READ) }];
    for stream in states.chunk_by(|one, next| one.time < next.time) {
        let mut observations = vec![Vec::new(); wanted.len()];
        for (snapshot, state) in
            stream.iter().filter_map(|snapshot| Some((snapshot, snapshot.state.as_ref()?)))
        {
            machine.load(state);
            for (&reading, observations) in wanted.iter().zip(&mut observations) {
                let level = match readings[reading].quantity {
                    Quantity::Time => snapshot.time,
                    Quantity::Counter(variable) => levels.of_scalar(snapshot, variable).unwrap_or(f64::NAN),
                };
                let value = catch(|| machine.critical_value(reading)).ok().filter(|value| value.is_finite());
                observations.extend(value.map(|value| Observation { time: snapshot.time, value, level }));
            }
        }
        for (&reading, observations) in wanted.iter().zip(observations) {
            critical_values[reading].0.push(observations);
        }
    }
    critical_values
}

impl CriticalValue {
    fn pairs(&self) -> impl Iterator<Item = &[Observation; 2]> {
        self.0.iter().flat_map(|stream| stream.array_windows())
    }

    /// Its greatest value, if it stays put while a stream runs.
    pub fn constant(&self) -> Option<f64> {
        let stays = self.pairs().all(|[earlier, later]| earlier.value == later.value);
        self.0.iter().flatten().map(|observation| observation.value).reduce(f64::max).filter(|_| stays)
    }

    /// The greatest value that stood for a whole batch, while a rising quantity did not reach it.
    pub fn awaited(&self) -> Option<f64> {
        let is_awaited = |[earlier, later]: &&[Observation; 2]| {
            earlier.value == later.value && earlier.level < later.level && later.level < later.value
        };
        self.pairs().filter(is_awaited).map(|pair| pair[1].value).reduce(f64::max)
    }

    /// If the quantity gains on it at every snapshot, the value and the time at which they meet.
    pub fn meeting(&self) -> Option<Meeting> {
        let gap = |observation: &Observation| (observation.value - observation.level).abs();
        let stream = self.0.first().filter(|stream| stream.len() == SNAPSHOTS)?;
        let (first, last) = stream.first().zip(stream.last())?;
        let ahead = gap(last) / (gap(first) - gap(last));
        let value = last.value + ahead * (last.value - first.value);
        let time = last.time + ahead * (last.time - first.time);
        self.pairs().all(|[earlier, later]| gap(later) < gap(earlier)).then_some(Meeting { value, time })
    }
}
