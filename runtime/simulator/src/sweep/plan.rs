//! What a sweep is, once its grid has been checked against the model.

use super::grid::{Axis, Grid};
use crate::console::warn;
use crate::error::Error;
use crate::names;
use crate::output::{fingerprint, json_value};
use crate::request::Request;
use raylc_core::schema::Type;
use serde_json::{Map, Value};

pub struct SweepPlan {
    pub model: String,
    /// Tells this study's rows from another's.
    pub study: String,
    pub grid: Grid,
    /// For each axis, its values as the results give them.
    pub values: Vec<Vec<Value>>,
    /// The names of the axes that are constants.
    pub constants: Vec<String>,
    /// Those of a single run, but for the point.
    pub arguments: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Leader {
    Simulator,
    Compiler,
}

/// Takes the settings that have several values out of these names and values.
pub fn take_axes(settings: &mut Vec<(String, String)>) -> Result<Vec<Axis>, Error> {
    let mut axes = Vec::new();
    for (name, value) in std::mem::take(settings) {
        match Axis::parse(&name, &value).map_err(Error::Usage)? {
            Some(axis) => axes.push(axis),
            None => settings.push((name, value)),
        }
    }
    Ok(axes)
}

impl SweepPlan {
    /// Checks every value of the grid, before any work is done.
    pub fn new(request: &Request, grid: Grid, leader: Leader) -> Result<Self, Error> {
        let schema = request.model.schema;
        let action = request.invocation.action.name();
        refuse_options_of_one_point(request, &grid)?;
        let mut values = Vec::new();
        let mut constants = Vec::new();
        for axis in &grid.axes {
            let settable = names::settable(schema, &axis.name).map_err(Error::Usage)?;
            if settable.of_type == Type::Double
                && let Some(warning) = axis.check_commas().map_err(Error::Usage)?
                && !request.execution.was_handed_over()
            {
                warn(&warning);
            }
            let typed = |value: &String| Ok(json_value(schema, settable.of_type, settable.word(value)?));
            values.push(axis.values.iter().map(typed).collect::<Result<_, _>>().map_err(Error::Usage)?);
            if settable.is_constant() && leader == Leader::Simulator {
                return Err(Error::Usage(format!(
                    "`{}` is a `const`, which is fixed in this simulator; sweep it with `raylc {action}`",
                    axis.name
                )));
            } else if settable.is_constant() {
                constants.push(axis.name.clone());
            }
        }
        let swept = grid.names();
        let arguments = request.deciding_arguments();
        let fixed =
            request.origin.constants.iter().filter(|(name, _)| !swept.iter().any(|each| each == name));
        let mut parts = arguments.clone();
        parts.extend(fixed.map(|(name, value)| format!("--param={name}={value}")));
        parts.sort();
        let study =
            fingerprint([&[request.origin.fingerprint(), action.into()], &swept[..], &parts].concat());
        Ok(Self { model: schema.name.into(), study, grid, values, constants, arguments })
    }

    /// The names and values of a point, as the results give them.
    pub fn point(&self, index: usize) -> Map<String, Value> {
        let values =
            self.values.iter().zip(self.grid.coordinates(index)).map(|(values, at)| values[at].clone());
        self.grid.names().into_iter().zip(values).collect()
    }
}

fn refuse_options_of_one_point(request: &Request, grid: &Grid) -> Result<(), Error> {
    let destinations = &request.invocation.destinations;
    let options = [
        ("trace", destinations.trace.is_some()),
        ("shard", request.invocation.share.is_some()),
        ("export", destinations.export.is_some()),
        ("save-steps", destinations.steps.is_some()),
    ];
    match (options.iter().find(|(_, is_given)| *is_given), grid.axes.first()) {
        (Some((option, _)), Some(axis)) => Err(Error::Usage(format!(
            "`--{option}` is for a single point, and `{}` is swept; give it one value",
            axis.name
        ))),
        _ => Ok(()),
    }
}
