//! The events that no snapshot has enabled. One with a long delay, such as the repair after a rare
//! crash, may end a mode that the streams have not entered.

use super::clocks::ClockGroup;
use super::slices::{Slice, Slicer};
use super::snapshots::Snapshot;
use super::typical::delay_of;
use raylc_core::dependence::Quantity;
use raylc_core::fault::catch;
use raylc_core::model::{Activity, Machine};
use raylc_core::schema::{Layout, Role, Schema, Timing, Type};
use raylc_core::words::word_count;
use std::collections::BTreeSet;

/// The parts of a precondition that are put right, one after another.
const MOST_CHANGES: usize = 4;
/// In words of state that are loaded.
const BUDGET: usize = 500_000;

pub struct Dormant {
    pub event: usize,
    pub mean: f64,
    /// The events that may enable it.
    pub enablers: Vec<usize>,
    /// A snapshot's state, with as little changed as enables the event.
    pub state: Vec<i64>,
}

pub struct DormantSearch<'a> {
    pub schema: &'static Schema,
    pub slicer: &'a Slicer,
    pub relevant: &'a Slice,
    pub snapshot: &'a Snapshot,
    pub machine: &'a mut dyn Machine,
}

/// A state in which an event is enabled, and the variables that were changed to get it.
struct EnablingState {
    event: usize,
    state: Vec<i64>,
    changed: Vec<usize>,
    mean: f64,
}

/// Of one word of a state.
struct Change {
    variable: usize,
    offset: usize,
    word: i64,
}

impl DormantSearch<'_> {
    /// Those that the events of `groups` could enable, and that end their own mode.
    pub fn dormant(mut self, groups: &[ClockGroup]) -> Vec<Dormant> {
        let mut possible: BTreeSet<usize> = groups.iter().map(|group| group.key.event).collect();
        let mut budget = BUDGET;
        let unseen = self.relevant.events.iter().filter(|event| !possible.contains(event));
        let mut waiting: Vec<_> = unseen.filter_map(|&event| self.enable(event, &mut budget)).collect();
        let mut found = Vec::new();
        loop {
            let can_be_set =
                |variable: &usize| self.slicer.writers(*variable).iter().any(|by| possible.contains(by));
            let reached: Vec<_> =
                waiting.extract_if(.., |each| each.changed.iter().all(can_be_set)).collect();
            if reached.is_empty() {
                return found;
            }
            for EnablingState { event, state, changed, mean } in reached {
                let writers: Vec<_> =
                    changed.iter().flat_map(|&variable| self.slicer.writers(variable)).collect();
                let enablers = writers.iter().copied().filter(|writer| possible.contains(writer)).collect();
                possible.insert(event);
                found.extend((writers.contains(&event) && mean > 0.0).then_some(Dormant {
                    event,
                    mean,
                    enablers,
                    state,
                }));
            }
        }
    }

    /// None if it cannot be enabled, or would never fire.
    fn enable(&mut self, event: usize, budget: &mut usize) -> Option<EnablingState> {
        let declared = &self.schema.events[event];
        if declared.kind.is_time_out() || declared.timing == Timing::Untimed {
            return None;
        }
        let mut state = self.snapshot.state.clone()?;
        let mut changed = self.add_request(event, &mut state)?;
        for _ in 0..=MOST_CHANGES {
            *budget = budget.checked_sub(state.len() + self.schema.events.len())?;
            self.machine.load(&state);
            let Some(blocker) = catch(|| self.machine.blocker(event, 0)).ok()? else {
                let mean = catch(|| self.mean_delay(event)).ok()??;
                return Some(EnablingState { event, state, changed, mean });
            };
            let candidates = blocker
                .reads
                .iter()
                .flat_map(|&(variable, element)| self.candidates(variable, element, &state));
            let candidates: Vec<_> = candidates.collect();
            let Change { variable, offset, word } =
                candidates.into_iter().find(|&Change { offset, word, .. }| {
                    *budget = budget.saturating_sub(state.len());
                    let kept = std::mem::replace(&mut state[offset], word);
                    self.machine.load(&state);
                    state[offset] = kept;
                    let next = catch(|| self.machine.blocker(event, 0));
                    *budget > 0
                        && next
                            .is_ok_and(|next| next.is_none_or(|next| self.is_later(next.site, blocker.site)))
                })?;
            state[offset] = word;
            changed.push(variable);
        }
        None
    }

    fn is_later(&self, site: u32, other: u32) -> bool {
        self.schema.sites[site as usize].start > self.schema.sites[other as usize].start
    }

    fn mean_delay(&self, event: usize) -> Option<f64> {
        let mut enabled = Vec::new();
        self.machine.activities(&mut enabled);
        let is_own = |&(activity, speed): &(Activity, f64)| activity.event as usize == event && speed > 0.0;
        let (activity, _) = enabled.into_iter().find(is_own)?;
        Some(delay_of(self.machine, activity, self.snapshot.time).mean()).filter(|mean| mean.is_finite())
    }

    /// The values to try for an element that a precondition reads.
    fn candidates(&self, variable: usize, element: Option<usize>, state: &[i64]) -> Vec<Change> {
        let declared = &self.schema.variables[variable];
        let offset = offset_of(self.schema, state, variable, element.unwrap_or(0));
        let (Some(offset), Role::State, Layout::Scalar(of_type)) = (offset, declared.role, declared.layout)
        else {
            return Vec::new();
        };
        let readings = self.relevant.readings_of(self.schema, Quantity::Counter(variable));
        let critical_values = readings.filter_map(|(id, _)| catch(|| self.machine.critical_value(id)).ok());
        let near = critical_values
            .filter(|critical_value| critical_value.abs() < 1e9)
            .flat_map(|at| [at, at + 1.0, at - 1.0]);
        let words: Vec<i64> = match of_type {
            Type::Bool => vec![0, 1],
            Type::Enum(id) => (0..self.schema.enums[id].variants.len() as i64).collect(),
            Type::Int(_) => near.map(|value| value as i64).chain(0..8).collect(),
            Type::Double => near.map(|value| value.to_bits() as i64).collect(),
            _ => Vec::new(),
        };
        words
            .into_iter()
            .filter(|&word| word != state[offset])
            .map(|word| Change { variable, offset, word })
            .collect()
    }

    /// Gives a service with no request one whose arguments are 0. Returns its length, if it did;
    /// or none if an argument is a reference, which 0 may not be right for.
    fn add_request(&self, event: usize, state: &mut Vec<i64>) -> Option<Vec<usize>> {
        let variables = self.schema.variables;
        let length = variables.iter().position(|variable| variable.role == Role::QueueLength(event));
        let is_empty = |&length: &usize| {
            offset_of(self.schema, state, length, 0).is_some_and(|offset| state[offset] == 0)
        };
        let Some(length) = length.filter(is_empty) else { return Some(Vec::new()) };
        let is_reference = |of_type: Type| match of_type {
            Type::Object(class) => self.schema.classes[class].count == 0,
            other => other == Type::AnyObject,
        };
        for (variable, declared) in variables.iter().enumerate() {
            let words = match (declared.role, declared.layout) {
                (Role::QueueLength(of), _) if of == event => vec![1],
                (Role::QueuedArgument(of), Layout::List(of_type)) if of == event => {
                    (!is_reference(of_type)).then(|| vec![1, 0])?
                }
                (Role::Requests(of), Layout::Station(fields))
                    if of == event && fields.iter().any(|field| is_reference(field.of_type)) =>
                {
                    return None;
                }
                (Role::Requests(of), Layout::Station(fields)) if of == event => {
                    [vec![1, 0, 1], vec![0; fields.len()]].concat()
                }
                _ => continue,
            };
            if let Some(offset) = offset_of(self.schema, state, variable, 0) {
                state.splice(offset..offset + word_count(declared.layout, &state[offset..]), words);
            }
        }
        Some(vec![length])
    }
}

/// Where an element's words begin.
fn offset_of(schema: &Schema, state: &[i64], variable: usize, element: usize) -> Option<usize> {
    let found =
        schema.state_elements(state).find(|each| (each.variable, each.element) == (variable, element))?;
    state.element_offset(&found.words[0])
}
