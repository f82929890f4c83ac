//! GreatSPN's project files.

use super::net::Net;
use super::place::ArcKind;
use super::transition::{Timing, Transition};
use crate::draft::Draft;
use crate::expression::{Definition, Dialect, Expr, Openness, Scope, Term, Type};
use crate::problems::{ASSUMED, LEFT_OUT, Result, unsupported};
use crate::xml::Element;

pub fn translate(project: &Element, wanted: Option<&str>, scope: &mut Scope, draft: &mut Draft) -> Result {
    scope.dialect = Dialect::GreatSpn;
    let is_net =
        |page: &&Element| matches!(page.name.as_str(), "gspn" | "multinet" | "algebra" | "unfolding");
    let pages = project.children.iter().filter(is_net).map(|page| (page.word("name").unwrap_or(""), page));
    let page = super::choose(project, pages.collect(), wanted, scope)?;
    if page.name != "gspn" {
        return Err(unsupported(page.span, "a net composed from other pages"));
    }
    let nodes: Vec<_> = page.all("nodes").flat_map(|nodes| &nodes.children).collect();
    let measures: Vec<_> =
        project.all("measures").filter(|measures| measures.word("gspn-name") == page.word("name")).collect();
    for node in &nodes {
        if node.name.starts_with("color") || node.attribute("domain").is_some() {
            return Err(unsupported(node.span, "a coloured net"));
        }
        if let Some(name) = node.word("name") {
            scope.reserve(name);
        }
    }
    let mut net = Net::default();
    for node in &nodes {
        match node.name.as_str() {
            "place" if node.word("type") == Some("CONTINUOUS") => {
                return Err(unsupported(node.span, "a fluid place"));
            }
            "place" => net.add_place(name_of(node)?, name_of(node)?, node.span, scope)?,
            "constant" | "template" => define(node, &measures, scope)?,
            "transition" | "text-box" => {}
            other => return Err(unsupported(node.span, format!("the node `<{other}>`"))),
        }
    }
    for (place, node) in net.places.iter_mut().zip(nodes.iter().filter(|node| node.name == "place")) {
        place.initial = value(node, "marking", Type::Int, scope)?.unwrap_or(Term::int(0));
    }
    for node in nodes.iter().filter(|node| node.name == "transition") {
        let mut transition = Transition::new(name_of(node)?, node.span, timing(node, scope)?);
        transition.guard = value(node, "guard", Type::Bool, scope)?.unwrap_or(transition.guard);
        net.add_transition(name_of(node)?, transition)?;
    }
    for arc in page.all("edges").flat_map(|edges| &edges.children) {
        let kind = match arc.word("kind").or(arc.word("type")) {
            None | Some("INPUT" | "OUTPUT") => None,
            Some("INHIBITOR") => Some(ArcKind::Inhibitor),
            Some(other) => return Err(unsupported(arc.span, format!("an arc of the kind `{other}`"))),
        };
        let ends = [arc.required("tail")?.trimmed(), arc.required("head")?.trimmed()];
        net.add_arc(ends, kind, value(arc, "mult", Type::Int, scope)?.unwrap_or(Term::int(1)), arc.span)?;
    }
    for formula in inside(&measures, "formulas").filter_map(|formula| formula.attribute("expr")) {
        scope.warn(LEFT_OUT, formula.span(), format!("the measure `{}` is skipped", formula.trimmed()));
    }
    net.write(scope, draft)
}

fn inside<'a>(parents: &[&'a Element], list: &'a str) -> impl Iterator<Item = &'a Element> {
    parents.iter().flat_map(move |parent| parent.all(list)).flat_map(|list| &list.children)
}

fn name_of(node: &Element) -> Result<&str> {
    Ok(node.required("name")?.trimmed())
}

fn value(node: &Element, attribute: &str, ty: Type, scope: &mut Scope) -> Result<Option<Term>> {
    node.attribute(attribute).map(|text| scope.expect(&Expr::parse(text, Dialect::GreatSpn)?, ty)).transpose()
}

/// A template has the value that it was last given, or else the one that a page of measures gives it.
fn define(node: &Element, measures: &[&Element], scope: &mut Scope) -> Result {
    let name = name_of(node)?;
    let openness = if node.name == "template" { Openness::Open } else { Openness::Fixed };
    let ty = match node.word("consttype").or(node.word("type")) {
        Some("INTEGER") => Type::Int,
        None | Some("REAL") => Type::Double,
        Some(other) => return Err(unsupported(node.span, format!("a value of the type `{other}`"))),
    };
    let assigned = || {
        inside(measures, "assignments")
            .find(|each| each.word("varname") == Some(name))?
            .attribute("single-val")
    };
    let text = if openness == Openness::Open {
        node.attribute("last-binding").or_else(assigned)
    } else {
        Some(node.required("value")?)
    };
    let value = text.map(|text| Expr::parse(text, Dialect::GreatSpn)).transpose()?;
    scope.define(name, Definition::constant(name, node.span, ty, value, openness))
}

/// GreatSPN hands its solvers a number or a real parameter as a rate, and anything else as a formula.
fn has_formula(node: &Element, rate: &Term) -> bool {
    node.word("delay").is_some_and(|written| {
        let is_name = written.chars().all(|sign| sign.is_alphanumeric() || sign == '_');
        written.parse::<f64>().is_err() && !(is_name && rate.ty == Type::Double)
    })
}

fn timing(node: &Element, scope: &mut Scope) -> Result<Timing> {
    let or_one = |attribute, ty, scope: &mut Scope| {
        value(node, attribute, ty, scope).map(|value| value.unwrap_or(Term::int(1)))
    };
    let delay = match node.required("type")?.trimmed() {
        "EXP" => {
            let rate = or_one("delay", Type::Double, scope)?;
            let is_infinite =
                node.word("nservers").is_none_or(|servers| servers.eq_ignore_ascii_case("infinite"));
            let mut servers = if is_infinite { None } else { value(node, "nservers", Type::Int, scope)? };
            if has_formula(node, &rate)
                && servers.replace(Term::int(1)).is_none_or(|asked| asked.number() != Some(1.0))
            {
                scope
                    .warn(ASSUMED, node.span, "this rate is a formula, so the transition has one server, as in GreatSPN's solvers")
                    .note("for more, multiply the formula by their number; `nservers=\"1\"` says that one is meant");
            }
            return Ok(Timing::Exponential { rate, servers });
        }
        "IMM" => Term::int(0).fixed_delay(),
        "DET" => or_one("delay", Type::Double, scope)?.fixed_delay(),
        "GEN" => match node.attribute("delay") {
            Some(delay) => scope.greatspn_distribution(&Expr::parse(delay, Dialect::GreatSpn)?)?,
            None => Term::int(1).fixed_delay(),
        },
        "CONT" => return Err(unsupported(node.span, "a fluid transition")),
        other => return Err(unsupported(node.span, format!("a transition of the type `{other}`"))),
    };
    Ok(Timing::General {
        delay,
        priority: or_one("priority", Type::Int, scope)?,
        weight: or_one("weight", Type::Double, scope)?,
    })
}
