//! The row of one point, from its outcome or from a sweep's file.

use super::plan::SweepPlan;
use crate::error::Status;
use crate::output::{PointEntry, ResultRow, Summary};
use serde_json::{Value, json};

pub enum PointOutcome {
    /// `lacked_memory` says that it might have done better with the memory of the other points.
    Done {
        summary: Box<Summary>,
        lacked_memory: bool,
    },
    Failed {
        message: String,
    },
}

pub struct Row {
    pub entry: PointEntry,
    pub status: Status,
    pub was_stopped: bool,
}

impl Row {
    pub fn new(plan: &SweepPlan, index: usize, outcome: PointOutcome) -> Self {
        let point = plan.point(index);
        let json = json!({"format": 1, "model": plan.model, "study": plan.study, "point": point});
        let entry = PointEntry { point, fault: None, warnings: Vec::new(), results: Vec::new(), json };
        let mut row = Self { entry, status: Status::Fault, was_stopped: false };
        let entry = &mut row.entry;
        let found = match outcome {
            PointOutcome::Done { summary, .. } => {
                let found = summary.json();
                row.status = Status::of(&summary);
                row.was_stopped = summary.was_stopped;
                entry.warnings = summary.warnings;
                entry.results = summary.results;
                found
            }
            PointOutcome::Failed { message } => {
                json!({"fault": entry.fault.insert(message), "warnings": [], "results": []})
            }
        };
        if let (Value::Object(json), Value::Object(found)) = (&mut entry.json, found) {
            json.extend(found);
        }
        entry.json["status"] = (row.status as u8).into();
        for (name, value) in &entry.point {
            entry.json["params"][name] = value.clone();
        }
        row
    }

    pub fn from_json(json: Value) -> Self {
        let items = |key: &str| json[key].as_array().into_iter().flatten();
        let statuses = [Status::Fault, Status::Imprecise];
        Self {
            status: statuses
                .into_iter()
                .find(|&status| json["status"] == status as u8)
                .unwrap_or(Status::Done),
            was_stopped: !json["stopped"].is_null(),
            entry: PointEntry {
                point: json["point"].as_object().cloned().unwrap_or_default(),
                fault: json["fault"].as_str().map(String::from),
                warnings: items("warnings").filter_map(Value::as_str).map(String::from).collect(),
                results: items("results").map(ResultRow::from_json).collect(),
                json,
            },
        }
    }

    /// Whether a sweep that goes on may keep it.
    pub fn is_final(&self) -> bool {
        self.entry.fault.is_none() && !self.was_stopped
    }
}
