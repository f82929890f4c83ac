//! The part of a state that comes round when a model is periodic. A counter that only rises never
//! does, but the model may read no more of it than a remainder, or whether it has passed a threshold.

use super::slices::Slice;
use raylc_core::dependence::{Quantity, ReadingKind};
use raylc_core::fault::catch;
use raylc_core::model::Machine;
use raylc_core::schema::{Layout, Role, Schema};

/// For each variable of the model, what is kept of it.
pub struct Projection {
    schema: &'static Schema,
    views: Vec<View>,
}

#[derive(Clone)]
enum View {
    Nothing,
    Whole,
    Rising { periods: Vec<f64>, last_threshold: f64 },
}

impl Projection {
    /// Of the variables of `slice`, as `readers` reads them.
    pub fn new(schema: &'static Schema, slice: &Slice, readers: &Slice, machine: &dyn Machine) -> Self {
        let mut views = vec![View::Nothing; schema.variables.len()];
        for &variable in &slice.variables {
            views[variable] = view_of(schema, variable, readers, machine);
        }
        Self { schema, views }
    }

    /// A number that changes when what is kept of an element does. None if nothing is kept.
    pub fn level(&self, variable: usize, value: f64) -> Option<f64> {
        match &self.views[variable] {
            View::Nothing => None,
            View::Whole => Some(value),
            View::Rising { periods, last_threshold } => {
                let below = if last_threshold.is_finite() { value.min(last_threshold + 1.0) } else { 0.0 };
                Some(below + periods.iter().map(|period| value % period).sum::<f64>())
            }
        }
    }

    pub fn write(&self, words: &[i64], phase: &mut Vec<i64>) {
        phase.clear();
        for element in self.schema.state_elements(words) {
            match &self.views[element.variable] {
                View::Nothing => {}
                View::Whole => phase.extend(element.words),
                View::Rising { periods, last_threshold } => {
                    let value = element.number();
                    phase.push(value.min(last_threshold + 1.0).to_bits() as i64);
                    phase.extend(periods.iter().map(|period| (value % period).to_bits() as i64));
                }
            }
        }
    }
}

fn view_of(schema: &'static Schema, variable: usize, readers: &Slice, machine: &dyn Machine) -> View {
    let dependence = &schema.dependence;
    let is_among = |variables: &[usize]| variables.binary_search(&variable).is_ok();
    // A queue is read by its server too.
    let declared = &schema.variables[variable];
    let is_scalar_state =
        matches!(declared.role, Role::State | Role::Level) && matches!(declared.layout, Layout::Scalar(_));
    let is_unread = readers.readings_of(schema, Quantity::Counter(variable)).next().is_none();
    if is_among(dependence.copies) || is_unread && is_among(dependence.counters) && is_scalar_state {
        return View::Nothing;
    }
    if !is_among(dependence.rising) {
        return View::Whole;
    }
    let mut periods = Vec::new();
    let mut last_threshold = f64::NEG_INFINITY;
    for (id, reading) in readers.readings_of(schema, Quantity::Counter(variable)) {
        let critical_value = catch(|| machine.critical_value(id)).unwrap_or(f64::NAN);
        match reading.kind {
            _ if !reading.is_fixed => return View::Whole,
            ReadingKind::Period if critical_value.is_normal() => periods.push(critical_value.abs()),
            ReadingKind::Threshold if critical_value.is_finite() => {
                last_threshold = last_threshold.max(critical_value)
            }
            _ => return View::Whole,
        }
    }
    View::Rising { periods, last_threshold }
}
