//! Stochastic Petri nets. Each format is read into a [`net::Net`], which writes the model.

mod greatspn;
mod net;
mod place;
mod pnml;
mod transition;

pub use greatspn::translate as from_greatspn;
pub use pnml::translate as from_pnml;

use super::expression::Scope;
use super::problems::{LEFT_OUT, Result, malformed};
use super::xml::Element;

/// The net that was asked for, or else the first.
fn choose<'a>(
    root: &'a Element,
    nets: Vec<(&str, &'a Element)>,
    wanted: Option<&str>,
    scope: &mut Scope,
) -> Result<&'a Element> {
    let &(first_name, first) =
        nets.first().ok_or_else(|| malformed(root.span, "this file holds no Petri net"))?;
    let names: Vec<_> = nets.iter().take(20).map(|net| format!("`{}`", net.0)).collect();
    match wanted {
        Some(wanted) => match nets.iter().find(|net| net.0 == wanted) {
            Some(net) => return Ok(net.1),
            None => scope
                .usage_errors
                .push(format!("there is no net `{wanted}`: the file has {}", names.join(", "))),
        },
        None if nets.len() > 1 => {
            scope
                .warn(LEFT_OUT, first.span, format!("only the first net, `{first_name}`, is imported"))
                .note(format!("choose among {} with `--net`", names.join(", ")));
        }
        None => {}
    }
    Ok(first)
}
