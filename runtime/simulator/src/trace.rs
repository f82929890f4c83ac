//! A run as a CSV file: a row for each event, with the state that it led to.

use crate::console::warn;
use crate::error::Error;
use crate::files;
use crate::output::{csv_row, rounded};
use raylc_core::engine::{Engine, Pace};
use raylc_core::fault::catch;
use raylc_core::random::stream;
use raylc_core::schema::Schema;
use raylc_core::words::Change;
use raylc_estimate::{Failure, Study};
use std::path::{Path, PathBuf};

/// Variables past these have no column of their own; their changes share the last one.
const MOST_COLUMNS: usize = 200;
const MOST_BYTES: usize = 200 << 20;

/// Runs the first stream of the seed on the reference engine: the run that `step` shows. `visit` sees the
/// start and each event, with the state's words before it, until it says to stop. True if the run died.
pub fn follow_first_run(
    study: &Study,
    visit: &mut dyn FnMut(&dyn Engine, &[i64]) -> bool,
) -> Result<bool, Failure> {
    let mut engine = catch(|| study.reference_engine())?;
    engine.restart(stream(study.options.seed, 0), Pace::Drawn);
    let outcome = catch(|| {
        let mut before = Vec::new();
        while visit(&engine, &before) {
            before.clear();
            engine.store(&mut before);
            if !engine.fire_next(f64::INFINITY) {
                return true;
            }
        }
        false
    });
    outcome.map_err(|fault| Failure::during(&engine, fault))
}

/// None in the initial state.
pub fn last_event_name(schema: &Schema, engine: &dyn Engine) -> Option<String> {
    let last = engine.recent().firings().last()?;
    Some(schema.event_name(last.event as usize, last.instance as usize))
}

pub struct Trace {
    schema: &'static Schema,
    path: PathBuf,
    most_events: u64,
    text: String,
    /// Where the row of each event ends. The initial state is event 0.
    row_ends: Vec<usize>,
    is_cut_off: bool,
    /// Some variables have no column of their own.
    has_others: bool,
}

impl Trace {
    pub fn new(schema: &'static Schema, path: &Path, most_events: u64) -> Self {
        Self {
            schema,
            path: path.into(),
            most_events,
            text: String::new(),
            row_ends: Vec::new(),
            is_cut_off: false,
            has_others: false,
        }
    }

    pub fn record_run(mut self, study: &Study) -> Result<(), Error> {
        let outcome = follow_first_run(study, &mut |engine, before| {
            self.record(engine, before);
            !self.is_full()
        });
        if !self.row_ends.is_empty() {
            self.save()?;
        }
        Ok(outcome.map(drop)?)
    }

    pub fn is_full(&self) -> bool {
        self.row_ends.len() as u64 > self.most_events || self.text.len() > MOST_BYTES
    }

    /// Adds the engine's last event, before which the state was `before`.
    pub fn record(&mut self, engine: &dyn Engine, before: &[i64]) {
        if self.is_full() {
            self.is_cut_off = true;
            return;
        }
        let schema = self.schema;
        let mut words = Vec::new();
        engine.store(&mut words);
        if self.row_ends.is_empty() {
            self.has_others = schema.state_elements(&words).nth(MOST_COLUMNS).is_some();
            let mut header = Vec::from(["step", "time", "event"].map(String::from));
            header
                .extend(schema.state_elements(&words).take(MOST_COLUMNS).map(|element| element.name(schema)));
            header.extend(self.has_others.then(|| "other changes".into()));
            self.text = csv_row(&header);
        }
        let event = last_event_name(schema, engine);
        let before = if event.is_some() { before } else { &words };
        let mut cells =
            vec![engine.events().to_string(), rounded(engine.now(), 17), event.unwrap_or_default()];
        cells.append(&mut schema.state_texts(&words, MOST_COLUMNS));
        if self.has_others {
            let in_words =
                |Change { new, .. }: &Change| format!("{} = {}", new.name(schema), new.text(schema));
            cells.push(
                Vec::from_iter(schema.changes(before, &words, MOST_COLUMNS).iter().map(in_words)).join("; "),
            );
        }
        self.text += &csv_row(&cells);
        self.row_ends.push(self.text.len());
    }

    /// Forgets what came after so many events.
    pub fn go_back_to(&mut self, events: u64) {
        if let Some(&end) = self.row_ends.get(events as usize) {
            self.text.truncate(end);
            self.row_ends.truncate(events as usize + 1);
            self.is_cut_off = false;
        }
    }

    pub fn save(&self) -> Result<(), Error> {
        if self.is_cut_off || self.text.len() > MOST_BYTES {
            warn(&format!("the trace ends after {} events; see --trace-events", self.row_ends.len() - 1));
        }
        files::write_text(&self.path, "the trace", &self.text)
    }
}
