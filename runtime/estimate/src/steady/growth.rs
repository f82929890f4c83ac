//! Names the variables and queues that grow while a stream runs.

use raylc_core::schema::{Role, Schema};
use raylc_core::words::Element;
use std::collections::BTreeMap;

/// An element of a variable. They are ordered as the model declares them.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Growing {
    pub variable: usize,
    pub element: usize,
    pub name: String,
    pub is_queue: bool,
}

const MOST_NAMED: usize = 5;

/// The elements that have grown most since `early_state`.
pub fn survey(schema: &Schema, early_state: &[i64], late_state: &[i64]) -> Vec<Growing> {
    let role = |element: &Element| schema.variables[element.variable].role;
    let mut grown: Vec<_> = schema
        .state_elements(late_state)
        .zip(schema.state_elements(early_state))
        .filter(|(late, _)| !matches!(role(late), Role::QueuedArgument(_) | Role::Scheduler))
        .filter(|(late, early)| late.number().abs() > 50.0 + 1.5 * early.number().abs())
        .map(|(late, _)| late)
        .collect();
    grown.sort_by(|one, other| other.number().abs().total_cmp(&one.number().abs()));
    let named = |each: &Element| Growing {
        variable: each.variable,
        element: each.element,
        name: schema.variable_name(each.variable, each.element),
        is_queue: matches!(role(each), Role::QueueLength(_) | Role::Requests(_) | Role::Population),
    };
    grown.iter().take(MOST_NAMED).map(named).collect()
}

/// In how many streams each element grew.
#[derive(Default)]
pub struct Growth(BTreeMap<Growing, u64>);

impl Growth {
    pub fn add(&mut self, grown: Vec<Growing>) {
        for element in grown {
            *self.0.entry(element).or_default() += 1;
        }
    }

    /// The services whose queues grew in every stream. Other variables may be meant to grow.
    pub fn queues(&self, streams: u64) -> Vec<String> {
        let grown = self.0.iter().filter(|&(element, &count)| count == streams && element.is_queue);
        grown.map(|(element, _)| element.name.clone()).collect()
    }

    pub fn names(&self) -> Vec<String> {
        let most = self.0.values().copied().max().unwrap_or(0);
        let common = self.0.iter().filter(|&(_, &streams)| 2 * streams > most).take(MOST_NAMED);
        common.map(|(element, _)| element.name.clone()).collect()
    }
}
