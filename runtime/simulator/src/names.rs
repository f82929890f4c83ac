//! Finds the parameters and rewards that the command line names.

use crate::numbers::number;
use crate::output::did_you_mean;
use raylc_core::model::Setting;
use raylc_core::schema::{Constant, Layout, Role, Schema, Type, element_count};
use raylc_estimate::RewardId;

/// A `const`, or one element of a `param`.
pub struct Settable<'a> {
    schema: &'a Schema,
    name: String,
    pub of_type: Type,
    kind: Binding,
}

enum Binding {
    Constant { built: i64 },
    Param { variable: usize, element: usize },
}

impl Settable<'_> {
    pub fn is_constant(&self) -> bool {
        matches!(self.kind, Binding::Constant { .. })
    }

    pub fn word(&self, value: &str) -> Result<i64, String> {
        word(self.schema, self.of_type, value.trim())
            .map_err(|problem| format!("cannot set `{}`: {problem}", self.name))
    }
}

/// None for a `const` that already has this value.
pub fn setting(schema: &Schema, name: &str, value: &str) -> Result<Option<Setting>, String> {
    let settable = settable(schema, name)?;
    match settable.kind {
        Binding::Param { variable, element } => {
            Ok(Some(Setting { variable, element, word: settable.word(value)? }))
        }
        Binding::Constant { built } if settable.word(value) == Ok(built) => Ok(None),
        Binding::Constant { .. } => Err(format!(
            "`{name}` is a `const`, which is fixed in this simulator; rebuild with `raylc build -p {name}={value}`, or `Build::constant` in Rust"
        )),
    }
}

pub fn settable<'a>(schema: &'a Schema, name: &str) -> Result<Settable<'a>, String> {
    let name = name.replace(' ', "");
    let bare_name = without_subscripts(&name);
    let params = || schema.variables.iter().enumerate().filter(|(_, variable)| variable.role == Role::Param);
    let Some((variable, param)) = params().find(|(_, param)| without_subscripts(param.name) == bare_name)
    else {
        return match schema.constants.iter().find(|constant| constant.name == name) {
            Some(&Constant { of_type, word: built, .. }) => {
                Ok(Settable { schema, name, of_type, kind: Binding::Constant { built } })
            }
            None => {
                let constants = schema.constants.iter().map(|constant| constant.name);
                let known: Vec<_> = params().map(|(_, param)| param.name).chain(constants).collect();
                Err(format!("there is no parameter `{name}`; {}", did_you_mean(&bare_name, &known)))
            }
        };
    };
    let count = element_count(param.shape);
    let element = (0..count).find(|&element| schema.variable_name(variable, element) == name);
    let (Some(element), Layout::Scalar(of_type)) = (element, param.layout) else {
        let first = schema.variable_name(variable, 0);
        let last = schema.variable_name(variable, count.saturating_sub(1));
        let range =
            if first == last { format!("`{first}`") } else { format!("one of `{first}` to `{last}`") };
        return Err(format!("cannot set `{name}`; set {range}"));
    };
    Ok(Settable { schema, name, of_type, kind: Binding::Param { variable, element } })
}

/// `rates` for `rates[2]`, and `jobs.size` for `jobs[2].size`.
fn without_subscripts(name: &str) -> String {
    Vec::from_iter(name.split('.').filter_map(|segment| segment.split('[').next())).join(".")
}

fn word(schema: &Schema, of_type: Type, text: &str) -> Result<i64, String> {
    match of_type {
        Type::Double => Ok(number(text)?.to_bits() as i64),
        Type::Int(bits) => {
            let whole = match text.parse::<i128>() {
                Ok(whole) => whole,
                Err(_) if number(text)?.fract() == 0.0 => number(text)? as i128,
                Err(_) => return Err(format!("`{text}` is not a whole number")),
            };
            let limit = 1_i128 << (bits - 1);
            let fits = (-limit..limit).contains(&whole);
            fits.then_some(whole as i64).ok_or_else(|| format!("it must be from {} to {}", -limit, limit - 1))
        }
        Type::Bool => text.parse::<bool>().map(i64::from).map_err(|_| "it must be `true` or `false`".into()),
        Type::Enum(index) => {
            let name = schema.enums[index].name;
            let variants = schema.enums[index].variants;
            let bare = text.strip_prefix(&format!("{name}.")).unwrap_or(text);
            let position =
                variants.iter().position(|variant| *variant == bare).map(|position| position as i64);
            position
                .ok_or_else(|| format!("`{name}` has no value `{bare}`; {}", did_you_mean(bare, variants)))
        }
        _ => Err("a reference cannot be set from the command line".into()),
    }
}

/// Those named, or all if none is.
pub fn rewards(schema: &Schema, names: &[&str]) -> Result<Vec<RewardId>, String> {
    let objects = |reward: usize| {
        (0..schema.count_of(schema.rewards[reward].class)).map(move |object| RewardId { reward, object })
    };
    let all = || (0..schema.rewards.len()).flat_map(objects);
    let mut chosen: Vec<_> = if names.is_empty() { all().collect() } else { Vec::new() };
    for &name in names {
        let is_named = |&RewardId { reward: index, object }: &RewardId| {
            let reward = &schema.rewards[index];
            let class = reward.class.map(|class| schema.classes[class].name);
            // A family's name, with none or some of its indices, stands for those members.
            let ends = reward.name.match_indices('[').map(|(end, _)| end).chain([reward.name.len()]);
            ends.filter_map(|end| name.strip_suffix(&reward.name[..end])).any(|owner| {
                owner.is_empty()
                    || class.is_some() && owner.strip_suffix('.') == class
                    || schema.reward_name(index, object).strip_suffix(reward.name) == Some(owner)
            })
        };
        let found: Vec<_> = all().filter(is_named).collect();
        if found.is_empty() {
            let known: Vec<_> = all().map(|id| schema.reward_name(id.reward, id.object)).collect();
            return Err(format!("there is no reward `{name}`; {}", did_you_mean(name, &known)));
        }
        chosen.extend(found);
    }
    chosen.sort_unstable();
    chosen.dedup();
    Ok(chosen)
}
