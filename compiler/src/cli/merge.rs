//! `raylc merge`, which builds nothing. Shards of format 1 do not say what their rewards are, so for
//! those the model is checked.

use super::output;
use super::simulate::typed_command;
use clap::ArgMatches;
use raylc_front::model::{ClassId, Model, Type, Value, VariableKind, element_count};
use raylc_front::source::InMemory;
use raylc_simulator::for_raylc::{self, DeclaredReward, Invocation, ModelText, Outline, Params};
use std::path::Path;
use std::process::ExitCode;

pub fn run(matches: &ArgMatches) -> ExitCode {
    let invocation = Invocation { typed: Some(typed_command()), ..for_raylc::invocation("merge", matches) };
    for_raylc::merge(&invocation, &outline)
}

fn outline(text: &ModelText, params: &Params) -> Result<Outline, String> {
    let (path, source) = &text.files[0];
    let checked =
        raylc_front::check(Path::new(path), source.clone(), &InMemory(&text.files), &text.constants);
    let mut model = checked.model.clone().ok_or_else(|| output::errors_as_text(&checked))?;
    fix_params(&mut model, params);
    let rewards = model.rewards.iter().map(|reward| DeclaredReward {
        names: owners(&model, reward.class).into_iter().map(|owner| owner + &reward.name).collect(),
        kind: reward.kind,
        observes: reward.observes(),
        is_infinite_if_missed: reward.is_infinite_if_missed,
        quantiles: reward.quantiles.clone(),
        confidence: reward.confidence,
        times: reward.times.iter().map(|time| Some(model.evaluate(time).ok()?.as_double())).collect(),
    });
    Ok(Outline { rewards: rewards.collect(), graph: raylc::graph::for_reports(&checked), name: model.name })
}

/// Makes constants of the parameters, so that the times of the rewards can be evaluated.
fn fix_params(model: &mut Model, params: &Params) {
    let enums = &model.enums;
    for variable in model.variables.iter_mut().filter(|variable| variable.kind == VariableKind::Param) {
        let elements = params.iter().filter(|(name, _)| name.split('[').next() == Some(&variable.name));
        let value = |json: &serde_json::Value| match variable.storage.ty {
            Type::Double => json.as_f64().map(Value::Double),
            Type::Bool => json.as_bool().map(Value::Bool),
            Type::Enum(id) => {
                let name = json.as_str()?.rsplit('.').next()?;
                Some(Value::Int(enums[id].variants.iter().position(|variant| variant == name)? as i64))
            }
            _ => json.as_i64().map(Value::Int),
        };
        if let Some(values) = elements.map(|(_, json)| value(json)).collect() {
            variable.kind = VariableKind::Table(values);
        }
    }
}

/// What the names of a class's members begin with, for each of its objects: `racks[1].disks[0].`.
fn owners(model: &Model, class: Option<ClassId>) -> Vec<String> {
    let Some(class) = class else { return vec![String::new()] };
    let mut names = vec![String::new(); model.classes[class].count];
    for objects in
        model.objects.iter().filter(|objects| objects.class == class && element_count(&objects.shape) > 0)
    {
        let mut own: Vec<_> =
            owners(model, objects.owner).into_iter().map(|owner| owner + &objects.name).collect();
        for range in &objects.shape {
            let indices = range.from..range.from + range.len as i64;
            own = own
                .iter()
                .flat_map(|row| indices.clone().map(move |index| format!("{row}[{index}]")))
                .collect();
        }
        for (name, own) in names.iter_mut().skip(objects.first).zip(own) {
            *name = own + ".";
        }
    }
    names
}
