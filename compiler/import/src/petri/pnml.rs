//! ISO PNML's place/transition nets, and the dialect with rates that PIPE writes.

use super::net::Net;
use super::place::ArcKind;
use super::transition::{Timing, Transition};
use crate::draft::Draft;
use crate::expression::{Definition, Dialect, Expr, Kind, Meaning, Openness, Scope, Term, Tokens, Type};
use crate::problems::{LEFT_OUT, MOST_NESTING, Result, invalid, malformed, unsupported};
use crate::xml::{Element, Text};
use std::collections::{HashMap, HashSet};

const DECORATION: &[&str] = &["name", "graphics", "toolspecific"];

pub fn translate(root: &Element, wanted: Option<&str>, scope: &mut Scope, draft: &mut Draft) -> Result {
    scope.dialect = Dialect::Pipe;
    let nets = root.all("net").map(|net| (net.word("id").unwrap_or(""), net));
    let source = super::choose(root, nets.collect(), wanted, scope)?;
    let kind = source.word("type").unwrap_or("").to_lowercase();
    if ["symmetricnet", "highlevelnet", "hlpng"].iter().any(|coloured| kind.contains(coloured)) {
        return Err(unsupported(source.span, "a coloured net"));
    }
    let mut nodes = Vec::new();
    gather(source, &mut nodes)?;
    let all = |name: &'static str| nodes.iter().copied().filter(move |node| node.name == name);
    let mut reader = Reader { scope, colour: None, tools: HashSet::new() };
    let mut net = Net::default();
    for node in all("place").chain(all("transition")) {
        reader.scope.reserve(name_of(node)?);
    }
    all("definition").try_for_each(|definition| reader.define(definition))?;
    for node in all("place") {
        reader.check_parts(node, &["initialmarking", "capacity"])?;
        net.add_place(id_of(node)?, name_of(node)?, node.span, reader.scope)?;
    }
    for (place, node) in net.places.iter_mut().zip(all("place")) {
        let capacity = reader.count(node, "capacity")?.unwrap_or(Term::int(0));
        let by_name = (format!("#{}", name_of(node)?), place.tokens.clone());
        for (key, term) in [by_name, (format!("cap {}", id_of(node)?), capacity.clone())] {
            if reader.scope.meaning(&key).is_none() {
                reader.scope.declare(&key, node.span, Meaning::Value(term))?;
            }
        }
        place.capacity = Some(capacity).filter(|capacity| capacity.number() != Some(0.0));
        let defined = reader.defined(node, "markingdefinition", Type::Int)?;
        place.initial = defined.or(reader.count(node, "initialmarking")?).unwrap_or(Term::int(0));
    }
    let is_timed = all("transition").any(|node| node.child("timed").or(node.child("rate")).is_some());
    for node in all("transition") {
        reader.check_parts(node, &["orientation", "rate", "timed", "infiniteserver", "priority"])?;
        let timing = if is_timed { reader.timing(node)? } else { Timing::Untimed };
        if !is_timed && let Some(priority) = node.child("priority") {
            return Err(unsupported(priority.span, "a priority in a net without time"));
        }
        net.add_transition(id_of(node)?, Transition::new(name_of(node)?, node.span, timing))?;
    }
    add_references(all("referenceplace").chain(all("referencetransition")).collect(), &mut net)?;
    all("arc").try_for_each(|arc| reader.add_arc(arc, &mut net))?;
    if is_timed {
        for transition in net.transitions.iter_mut() {
            transition.refuse_empty_inputs(&net.places);
        }
    }
    net.write(scope, draft)
}

/// The contents of a net and of all its pages.
fn gather<'a>(page: &'a Element, nodes: &mut Vec<&'a Element>) -> Result {
    let contents = ["page", "place", "transition", "arc", "referenceplace", "referencetransition"];
    let from_pipe = ["definition", "token", "tokenclass", "labels", "note", "stategroup"];
    if let Some(declaration) = page.child("declaration") {
        return Err(unsupported(declaration.span, "a coloured net"));
    }
    page.holds_only(&[DECORATION, &contents, &from_pipe].concat())?;
    nodes.extend(&page.children);
    page.all("page").try_for_each(|inner| gather(inner, nodes))
}

fn add_references(references: Vec<&Element>, net: &mut Net) -> Result {
    let targets: HashMap<_, _> =
        references.iter().filter_map(|node| node.word("id").zip(node.word("ref"))).collect();
    for node in references {
        let chain =
            std::iter::successors(Some(node.required("ref")?.trimmed()), |id| targets.get(id).copied());
        let original = chain.take(MOST_NESTING).find(|id| !targets.contains_key(id));
        let original =
            original.ok_or_else(|| invalid(node.span, "this reference leads to no place or transition"))?;
        net.add_reference(id_of(node)?, original, node.span)?;
    }
    Ok(())
}

fn label<'a>(node: &'a Element, name: &str) -> Option<&'a Text> {
    let label = node.child(name)?;
    let text = label
        .attribute("value")
        .unwrap_or(&label.child("text").or(label.child("value")).unwrap_or(label).text);
    Some(text).filter(|text| !text.trimmed().is_empty())
}

fn id_of(node: &Element) -> Result<&str> {
    Ok(node.required("id")?.trimmed())
}

fn name_of(node: &Element) -> Result<&str> {
    label(node, "name").map_or_else(|| id_of(node), |name| Ok(name.trimmed()))
}

fn flag(node: &Element, name: &str) -> Result<Option<bool>> {
    let parse = |text: &Text| {
        text.trimmed()
            .to_lowercase()
            .parse()
            .map_err(|_| malformed(text.span(), "expected `true` or `false`"))
    };
    label(node, name).map(parse).transpose()
}

struct Reader<'a, 'b> {
    scope: &'a mut Scope<'b>,
    /// The one colour that tokens have had so far.
    colour: Option<String>,
    /// Those whose own parts have been warned of.
    tools: HashSet<String>,
}

impl Reader<'_, '_> {
    fn check_parts(&mut self, node: &Element, known: &[&str]) -> Result {
        if let Some(part) =
            node.children.iter().find(|part| part.name.starts_with("hl") || part.name == "condition")
        {
            return Err(unsupported(part.span, "a coloured net"));
        }
        if flag(node, "tagged")? == Some(true) {
            return Err(unsupported(node.span, "a tagged token"));
        }
        for part in node.all("toolspecific") {
            let tool = part.word("tool").unwrap_or("another tool");
            if tool != "PIPE" && self.tools.insert(tool.to_owned()) {
                self.scope.warn(
                    LEFT_OUT,
                    part.span,
                    format!("what {tool} keeps in `<toolspecific>` is not read"),
                );
            }
        }
        node.holds_only(&[DECORATION, known, &["tagged"]].concat())
    }

    fn define(&mut self, node: &Element) -> Result {
        let name = node.attribute("id").map_or_else(|| node.required("name"), Ok)?.trimmed();
        let ty = if node.word("deftype") == Some("int") { Type::Int } else { Type::Double };
        let value = Some(Expr::parse(node.required("expression")?, Dialect::Pipe)?);
        self.scope.define(name, Definition::constant(name, node.span, ty, value, Openness::Open))
    }

    /// The definition that PIPE's own part of a node names.
    fn defined(&mut self, node: &Element, attribute: &str, ty: Type) -> Result<Option<Term>> {
        let name = node.all("toolspecific").find_map(|part| part.attribute(attribute));
        name.map(|name| self.scope.expect(&Expr::leaf(Kind::Name(name.trimmed().into()), name.span()), ty))
            .transpose()
    }

    /// A number of tokens: `2`, or pairs of a colour and a number, as in `Default,2`.
    fn count(&mut self, node: &Element, name: &str) -> Result<Option<Term>> {
        let Some(text) = label(node, name) else { return Ok(None) };
        let mut items = Vec::new();
        let mut start = 0;
        let mut depth = 0_isize;
        for (at, character) in text.value.char_indices().chain([(text.value.len(), ',')]) {
            depth += isize::from(character == '(') - isize::from(character == ')');
            if character == ',' && (depth == 0 || at == text.value.len()) {
                items.push(std::mem::replace(&mut start, at + 1)..at);
            }
        }
        let mut count = Term::int(0);
        for pair in items.chunks(2) {
            let number =
                Tokens::within(text, pair[pair.len() - 1].clone(), Dialect::Pipe)?.only_expression()?;
            let number = self.scope.expect(&number, Type::Double)?;
            let colour = text.value[pair[0].clone()].trim();
            if items.len() > 1 && (pair.len() == 1 || colour.parse::<f64>().is_ok()) {
                return Err(malformed(text.span(), "expected a number, or pairs such as `Default,2`"));
            } else if number.number().is_some_and(|number| number.fract() != 0.0) {
                return Err(invalid(text.span(), "a number of tokens must be whole"));
            } else if number.number() == Some(0.0) {
                continue;
            } else if pair.len() == 2 && self.colour.get_or_insert_with(|| colour.to_owned()) != colour {
                return Err(unsupported(text.span(), "a coloured net, with tokens of several colours,"));
            }
            count =
                number.number().map_or_else(|| number.converted(Type::Int), |whole| Term::int(whole as i64));
        }
        Ok(Some(count))
    }

    fn timing(&mut self, node: &Element) -> Result<Timing> {
        let mut value = |name, ty| {
            label(node, name)
                .map_or(Ok(Term::int(1)), |text| self.scope.expect(&Expr::parse(text, Dialect::Pipe)?, ty))
        };
        let written = value("rate", Type::Double);
        let priority = value("priority", Type::Int)?;
        let rate = self.defined(node, "ratedefinition", Type::Double)?.map_or(written, Ok)?;
        if !flag(node, "timed")?.unwrap_or(node.child("rate").is_some()) {
            return Ok(Timing::General { delay: Term::int(0).fixed_delay(), priority, weight: rate });
        }
        if priority.number().is_none_or(|priority| priority > 1.0) {
            self.scope.warn(
                LEFT_OUT,
                node.span,
                "the priority of a timed transition is left out: timed transitions race",
            );
        }
        Ok(Timing::Exponential {
            rate,
            servers: (flag(node, "infiniteserver")? != Some(true)).then(|| Term::int(1)),
        })
    }

    fn add_arc(&mut self, arc: &Element, net: &mut Net) -> Result {
        self.check_parts(arc, &["inscription", "type", "arctype", "arcpath"])?;
        let kind =
            match label(arc, "type").or(label(arc, "arctype")).or(arc.attribute("type")).map(Text::trimmed) {
                None | Some("normal") => None,
                Some("inhibitor" | "inhibition") => Some(ArcKind::Inhibitor),
                Some("read" | "test") => Some(ArcKind::Read),
                Some("reset") => Some(ArcKind::Reset),
                Some(other) => return Err(unsupported(arc.span, format!("an arc of the type `{other}`"))),
            };
        // PIPE gives an inhibitor arc no weight, or a weight of 0, where one token inhibits.
        let is_given = |weight: &Term| kind != Some(ArcKind::Inhibitor) || weight.number() != Some(0.0);
        let weight = self.count(arc, "inscription")?.filter(is_given).unwrap_or(Term::int(1));
        net.add_arc(
            [arc.required("source")?.trimmed(), arc.required("target")?.trimmed()],
            kind,
            weight,
            arc.span,
        )
    }
}
