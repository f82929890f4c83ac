//! What the names in a typed expression stand for.

use super::value::{Number, Undefined};
use crate::output::did_you_mean;
use raylc_core::schema::{Layout, Schema, Type};
use raylc_core::words::Element;

/// A state, with the values that never change.
pub struct Scope<'a> {
    pub schema: &'static Schema,
    pub words: &'a [i64],
    pub fixed_words: &'a [i64],
    pub now: f64,
}

pub struct Operand {
    source: Source,
    pub of_type: Type,
}

enum Source {
    /// A word; none for an item that a fixed list does not have.
    Constant(Option<i64>),
    Now,
    /// The place of an element in the state: its value or its length, or else an item of a list.
    State(usize, Option<usize>),
}

const INTEGER: Type = Type::Int(64);

impl Operand {
    pub fn value(&self, scope: &Scope) -> Result<Number, Undefined> {
        let word = match self.source {
            Source::Constant(word) => word,
            Source::Now => return Ok(Number::Real(scope.now)),
            Source::State(place, item) => {
                scope.schema.state_elements(scope.words).nth(place).and_then(|element| read(&element, item))
            }
        };
        let word = word.ok_or(Undefined::NoSuchItem)?;
        Ok(if self.of_type == Type::Double {
            Number::Real(f64::from_bits(word as u64))
        } else {
            Number::Whole(word)
        })
    }
}

fn literal(text: &str) -> Result<(i64, Type), String> {
    let too_large = || format!("`{text}` is too large to be represented");
    if text.bytes().all(|byte| byte.is_ascii_digit()) {
        return text.parse().map(|whole| (whole, INTEGER)).map_err(|_| too_large());
    }
    let real: f64 = text.parse().map_err(|_| format!("`{text}` is not a number"))?;
    real.is_finite().then_some((real.to_bits() as i64, Type::Double)).ok_or_else(too_large)
}

fn read(element: &Element, item: Option<usize>) -> Option<i64> {
    match (item, element.layout) {
        (Some(item), _) => element.words[1..].get(item).copied(),
        (None, Layout::Scalar(_)) => Some(element.words[0]),
        (None, _) => Some(element.number() as i64),
    }
}

impl Scope<'_> {
    /// The elements of the state, and then the fixed ones.
    pub fn elements(&self) -> impl Iterator<Item = Element<'_>> {
        self.schema.state_elements(self.words).chain(self.schema.fixed_elements(self.fixed_words))
    }

    /// Those elements, with their places, whose variable's name occurs in `text`. Full names are dear to make.
    pub fn elements_within(&self, text: &str) -> impl Iterator<Item = (usize, Element<'_>)> {
        let occurs: Vec<_> =
            self.schema.variables.iter().map(|variable| text.contains(variable.name)).collect();
        self.elements().enumerate().filter(move |(_, element)| occurs[element.variable])
    }

    pub fn resolve(&self, name: &str) -> Result<Operand, String> {
        let literal =
            name.starts_with(|first: char| first.is_ascii_digit()).then(|| literal(name)).transpose()?;
        if let Some((word, of_type)) = literal.or_else(|| self.constant(name)) {
            return Ok(Operand { source: Source::Constant(Some(word)), of_type });
        }
        if name == "now" {
            return Ok(Operand { source: Source::Now, of_type: Type::Double });
        }
        for (place, element) in self.elements_within(name) {
            let Some((item, of_type)) = self.part_named(&element, name) else { continue };
            let source = match self.schema.variables[element.variable].is_fixed() {
                true => Source::Constant(read(&element, item)),
                false => Source::State(place, item),
            };
            return Ok(Operand { source, of_type });
        }
        let usable_name = |element: Element| match element.layout {
            Layout::Scalar(_) => element.name(self.schema),
            Layout::List(_) => element.name(self.schema) + ".size()",
            Layout::Station(_) => element.name(self.schema) + "#",
        };
        let mut known: Vec<_> = self.elements().map(usable_name).collect();
        known.dedup();
        Err(format!("there is no variable `{name}`; {}", did_you_mean(name, &known)))
    }

    fn constant(&self, name: &str) -> Option<(i64, Type)> {
        let variant = || {
            let (enumeration, variant) = name.split_once('.')?;
            let index = self.schema.enums.iter().position(|each| each.name == enumeration)?;
            let position = self.schema.enums[index].variants.iter().position(|each| *each == variant)?;
            Some((position as i64, Type::Enum(index)))
        };
        match name {
            "true" | "false" => Some((i64::from(name == "true"), Type::Bool)),
            "null" => Some((-1, Type::AnyObject)),
            _ => match self.schema.constants.iter().find(|constant| constant.0 == name) {
                Some(&(_, of_type, word)) => Some((word, of_type)),
                None => variant(),
            },
        }
    }

    /// If `name` is this element or a part of it: the item of a list, if it is one, and the type.
    fn part_named(&self, element: &Element, name: &str) -> Option<(Option<usize>, Type)> {
        match (element.layout, name.strip_prefix(&element.name(self.schema))?) {
            (Layout::Scalar(of_type), "") => Some((None, of_type)),
            (Layout::Station(_), "#") | (Layout::List(_), ".size()") => Some((None, INTEGER)),
            (Layout::List(of_type), subscript) => {
                Some((Some(subscript.strip_prefix('[')?.strip_suffix(']')?.parse().ok()?), of_type))
            }
            _ => None,
        }
    }
}
