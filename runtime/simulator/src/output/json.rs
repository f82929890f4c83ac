//! Results as the JSON that users read, and back from the file of a sweep.

use super::summary::{Backend, Computed, Details, Meaning, ResultRow, Summary, Work};
use raylc_core::schema::{Layout, Role, Schema, Type};
use raylc_estimate::{Interval, Study};
use serde_json::{Map, Value, json};

/// What every report starts with, and then the fields of these objects.
pub fn json_report(model: &str, method: &str, params: &Map<String, Value>, parts: [Value; 2]) -> Value {
    let mut report = json!({"format": 1, "model": model, "method": method, "params": params});
    for part in parts {
        if let (Value::Object(report), Value::Object(part)) = (&mut report, part) {
            report.extend(part);
        }
    }
    report
}

impl Backend {
    pub fn note_in(self, json: &mut Value) {
        json["backend"] = if self == Self::Interpreter { "interpreter" } else { "native" }.into();
        if let Self::Native { interpreted_seconds: Some(seconds) } = self {
            json["interpretedSeconds"] = seconds.into();
        }
    }
}

impl Summary {
    pub fn json(&self) -> Value {
        let mut work = match &self.work {
            Work::Simulated { seed, engine } => json!({"seed": seed, "engine": engine}),
            Work::Solved { computed } => computed.json(),
        };
        if let Some(backend) = self.backend {
            backend.note_in(&mut work);
        }
        let mut rest = json!({"events": self.events, "seconds": self.seconds, "warnings": self.warnings});
        rest["results"] = self.results.iter().map(ResultRow::json).collect();
        if self.was_stopped {
            rest["stopped"] = true.into();
        }
        json_report(&self.model, &self.method, &self.params, [work, rest])
    }
}

impl Computed {
    fn json(&self) -> Value {
        let Self { states, transitions, solvers, is_truncated, resolution } = self;
        let mut json = json!({"states": states, "transitions": transitions, "solvers": solvers, "truncated": is_truncated});
        if let Some(resolution) = resolution {
            json["step"] = resolution.step.into();
            json["cutoff"] = resolution.cutoff.into();
            json["prunedMass"] = resolution.pruned.into();
        }
        json
    }
}

impl ResultRow {
    fn json(&self) -> Value {
        let Interval { value, low, high } = self.interval;
        let mut json = json!({"name": self.name, "value": value, "low": low, "high": high});
        match self.meaning {
            Meaning::Confidence { level } => json["level"] = level.into(),
            _ => json["error"] = self.meaning.kind_of_error().into(),
        }
        json["converged"] = self.converged.into();
        let Details { histogram, history, profile } = &self.details;
        let extras = [
            ("at", (!self.at.is_empty()).then(|| json!(self.at))),
            ("quantile", self.quantile.map(Value::from)),
            ("warmup", self.warmup.map(Value::from)),
            ("effectiveSamples", self.effective_samples.map(|count| count.round().into())),
            ("histogram", histogram.as_ref().map(|bins| json!(bins))),
            ("history", (!history.is_empty()).then(|| json!(history))),
            ("profile", (!profile.is_empty()).then(|| json!(profile))),
        ];
        for (key, value) in extras {
            if let Some(value) = value {
                json[key] = value;
            }
        }
        json
    }

    /// Without its details. JSON has `null` for any number that is not finite.
    pub fn from_json(json: &Value) -> Self {
        let number = |key: &str, otherwise: f64| json[key].as_f64().unwrap_or(otherwise);
        let Interval { value, low, high } = Interval::UNKNOWN;
        Self {
            name: json["name"].as_str().unwrap_or_default().into(),
            at: json["at"].as_array().into_iter().flatten().filter_map(Value::as_f64).collect(),
            quantile: json["quantile"].as_f64(),
            interval: Interval {
                value: number("value", value),
                low: number("low", low),
                high: number("high", high),
            },
            meaning: match json["error"].as_str() {
                Some("bound") => Meaning::ErrorBound,
                Some(_) => Meaning::ErrorEstimate,
                None => Meaning::Confidence { level: number("level", f64::NAN) },
            },
            converged: json["converged"] == true,
            warmup: json["warmup"].as_f64(),
            effective_samples: json["effectiveSamples"].as_f64(),
            details: Details::default(),
        }
    }
}

pub fn params(study: &Study) -> Map<String, Value> {
    let schema = study.schema;
    let mut words = Vec::new();
    if schema.variables.iter().any(|variable| variable.role == Role::Param) {
        study.instance.store_fixed(&mut words);
    }
    let params = (!words.is_empty()).then(|| schema.fixed_elements(&words)).into_iter().flatten();
    let params = params.filter(|element| schema.variables[element.variable].role == Role::Param);
    let entries = params.filter_map(|element| match element.layout {
        Layout::Scalar(of_type) => {
            Some((element.name(schema), json_value(schema, of_type, element.words[0])))
        }
        _ => None,
    });
    entries.collect()
}

pub fn json_value(schema: &Schema, of_type: Type, word: i64) -> Value {
    match of_type {
        Type::Int(_) => word.into(),
        Type::Double => f64::from_bits(word as u64).into(),
        Type::Bool => (word != 0).into(),
        _ => schema.value_text(of_type, word).into(),
    }
}
