//! The start of one run, for the page to step through.

use crate::output::describe_failure;
use crate::trace::{follow_first_run, last_event_name};
use raylc_core::engine::Engine;
use raylc_core::schema::{Role, Schema, Timing};
use raylc_core::words::{Change, Element};
use raylc_estimate::Study;
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;

const MOST_STEPS: usize = 500;
/// The reference engine visits every event instance and every word at each step. This bounds their sum.
const MOST_WORK: usize = 4_000_000;
/// A model that would get fewer steps than this gets none.
const FEWEST_STEPS: usize = 10;
/// Shown from the start. Others join when they first change, up to `MOST_VARIABLES`.
const FIRST_VARIABLES: usize = 100;
const MOST_VARIABLES: usize = 600;
const MOST_CHANGES: usize = 20_000;

/// The first stream of the seed, as `step` and `--trace` show it. `SamplePath` in `page/types.js` gives
/// the fields. A fault ends the path and is part of it.
pub fn sample_path(study: &Study) -> Value {
    let schema = study.schema;
    let mut path = SamplePath { work_of_events: study.size() as usize, ..SamplePath::default() };
    let end = if schema.events.iter().any(|event| event.timing == Timing::Untimed) {
        Ok("untimed")
    } else if path.work_of_events > MOST_WORK / FEWEST_STEPS {
        Ok("large")
    } else {
        follow_first_run(study, &mut |engine, before| path.record(schema, engine, before))
            .map(|has_died| if has_died { "dead" } else { "limit" })
    };
    json!({
        "seed": study.options.seed.to_string(), "params": params(study),
        "variables": path.variables, "omittedVariables": path.element_count - path.variables.len(),
        "steps": path.steps, "end": end.as_ref().unwrap_or(&"fault"),
        "fault": end.as_ref().err().map(|failure| describe_failure(schema, failure)),
    })
}

/// They tell which point of a sweep the path belongs to.
fn params(study: &Study) -> Map<String, Value> {
    let schema = study.schema;
    let mut words = Vec::new();
    study.instance.store_fixed(&mut words);
    let params = schema.fixed_elements(&words).filter(|it| schema.variables[it.variable].role == Role::Param);
    params.take(MOST_VARIABLES).map(|param| (param.name(schema), param.text(schema).into())).collect()
}

#[derive(Default)]
struct SamplePath {
    /// Each with its name and its initial value.
    variables: Vec<Value>,
    /// Their positions there, by variable and element.
    columns: BTreeMap<(usize, usize), usize>,
    element_count: usize,
    steps: Vec<Value>,
    changes: usize,
    work_of_events: usize,
    work: usize,
}

impl SamplePath {
    /// Adds the engine's last event, and says whether there is room for another.
    fn record(&mut self, schema: &Schema, engine: &dyn Engine, before: &[i64]) -> bool {
        let mut words = Vec::new();
        engine.store(&mut words);
        match last_event_name(schema, engine) {
            None => {
                self.element_count =
                    schema.state_elements(&words).count() - usize::from(schema.process_tables().is_some());
                for element in schema.state_elements(&words).take(FIRST_VARIABLES) {
                    self.column_of(schema, &element);
                }
            }
            Some(event) => {
                let changes =
                    schema.changes(before, &words, 0).into_iter().filter_map(|Change { old, new }| {
                        Some(json!([self.column_of(schema, &old)?, new.text(schema), new.number()]))
                    });
                let changes: Vec<_> = changes.collect();
                self.changes += changes.len();
                self.steps.push(json!({"time": engine.now(), "event": event, "changes": changes}));
            }
        }
        // A word costs far less than a clock.
        self.work += self.work_of_events + words.len() / 8;
        self.steps.len() < MOST_STEPS && self.changes < MOST_CHANGES && self.work < MOST_WORK
    }

    /// An element that is new must still have its initial value. None if there is no room for it, or it has no level.
    fn column_of(&mut self, schema: &Schema, element: &Element) -> Option<usize> {
        if schema.variables[element.variable].role == Role::Scheduler {
            return None;
        }
        let key = (element.variable, element.element);
        if !self.columns.contains_key(&key) && self.variables.len() < MOST_VARIABLES {
            self.columns.insert(key, self.variables.len());
            let name = element.name(schema);
            let text = element.text(schema);
            self.variables.push(json!({"name": name, "text": text, "number": element.number()}));
        }
        self.columns.get(&key).copied()
    }
}
