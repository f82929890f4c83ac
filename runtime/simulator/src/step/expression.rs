//! Expressions over the state's names, for `until` and `print`: `s[2].serve# > 3 && !up`.

use super::operand::{Operand, Scope};
use super::value::{Number, Undefined, Value};
use raylc_core::schema::{Layout, Type};
use raylc_core::words::Element;
use std::cmp::Ordering;

pub enum Expression {
    Operand(Operand),
    Not(Box<Expression>),
    Binary(&'static str, Box<[Expression; 2]>),
}

/// Loosest first. Within a level, no operator comes after one that it begins with.
const LEVELS: [&[&str]; 6] =
    [&["||", "or"], &["&&", "and"], &["==", "!="], &["<=", ">=", "<", ">"], &["+", "-"], &["*", "/", "%"]];
const FIRST_ARITHMETIC_LEVEL: usize = 4;
/// Bounds the depth of the tree, and so of every recursion over it.
const LONGEST: usize = 2000;

impl Expression {
    pub fn parse(text: &str, scope: &Scope) -> Result<Self, String> {
        if text.len() > LONGEST {
            return Err(format!("an expression may have at most {LONGEST} characters"));
        }
        let mut parser = Parser { rest: text, scope };
        let expression = parser.binary(0)?;
        match parser.rest.trim() {
            "" => Ok(expression),
            rest if rest.starts_with('=') => Err("`=` cannot change the state; compare with `==`".into()),
            rest => Err(format!("expected an operator before `{rest}`")),
        }
    }

    fn value(&self, scope: &Scope) -> Result<Number, Undefined> {
        let (operator, [left, right]) = match self {
            Self::Operand(operand) => return operand.value(scope),
            Self::Not(inner) => return Ok((!inner.holds(scope)?).into()),
            Self::Binary(operator, sides) => (*operator, &**sides),
        };
        let sides = || Ok((left.value(scope)?, right.value(scope)?));
        let compare = |holds: fn(Ordering) -> bool| match sides() {
            // So that `until jobs[2] > 5` waits for the list to grow.
            Err(Undefined::NoSuchItem) => Ok(false),
            sides => sides.map(|(one, other)| holds(one.compare(other))),
        };
        Ok(Number::from(match operator {
            "||" | "or" => left.holds(scope)? || right.holds(scope)?,
            "&&" | "and" => left.holds(scope)? && right.holds(scope)?,
            "==" => compare(Ordering::is_eq)?,
            "!=" => compare(Ordering::is_ne)?,
            "<=" => compare(Ordering::is_le)?,
            ">=" => compare(Ordering::is_ge)?,
            "<" => compare(Ordering::is_lt)?,
            ">" => compare(Ordering::is_gt)?,
            _ => return sides().and_then(|(one, other)| one.combine(operator, other)),
        }))
    }

    pub fn holds(&self, scope: &Scope) -> Result<bool, Undefined> {
        match self.value(scope) {
            Err(Undefined::NoSuchItem) => Ok(false),
            value => value.map(Number::is_true),
        }
    }

    pub fn is_condition(&self) -> bool {
        match self {
            Self::Operand(operand) => operand.of_type == Type::Bool,
            Self::Not(_) => true,
            Self::Binary(operator, _) => LEVELS[..FIRST_ARITHMETIC_LEVEL].concat().contains(operator),
        }
    }
}

impl Scope<'_> {
    /// The value of an expression, or of a whole list or station.
    pub fn evaluate(&self, text: &str) -> Result<Value, String> {
        let is_whole =
            |each: &Element| !matches!(each.layout, Layout::Scalar(_)) && each.name(self.schema) == text;
        if let Some(element) = self.elements_within(text).map(|(_, element)| element).find(is_whole) {
            return Ok(Value::Text(element.text(self.schema)));
        }
        let expression = Expression::parse(text, self)?;
        let number = expression.value(self).map_err(|undefined| undefined.explain(text))?;
        Ok(match (number, &expression) {
            _ if expression.is_condition() => Value::Bool(number.is_true()),
            (Number::Real(real), _) => Value::Double(real),
            (Number::Whole(word), Expression::Operand(operand))
                if !matches!(operand.of_type, Type::Int(_)) =>
            {
                Value::Text(self.schema.value_text(operand.of_type, word))
            }
            (Number::Whole(whole), _) => Value::Int(whole),
        })
    }
}

struct Parser<'a> {
    rest: &'a str,
    scope: &'a Scope<'a>,
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

impl Parser<'_> {
    fn take(&mut self, token: &str) -> bool {
        let after = self.rest.trim_start().strip_prefix(token);
        let after = after.filter(|after| !(token.ends_with(is_in_word) && after.starts_with(is_in_word)));
        after.inspect(|after| self.rest = after).is_some()
    }

    fn binary(&mut self, level: usize) -> Result<Expression, String> {
        let Some(operators) = LEVELS.get(level) else { return self.unary() };
        let mut left = self.binary(level + 1)?;
        while let Some(operator) = operators.iter().find(|operator| self.take(operator)) {
            left = Expression::Binary(operator, Box::new([left, self.binary(level + 1)?]));
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Expression, String> {
        if self.take("!") || self.take("not") {
            Ok(Expression::Not(Box::new(self.unary()?)))
        } else if self.take("-") {
            let zero = Expression::Operand(self.scope.resolve("0")?);
            Ok(Expression::Binary("-", Box::new([zero, self.unary()?])))
        } else if self.take("(") {
            let inner = self.binary(0)?;
            if self.take(")") { Ok(inner) } else { Err("a `(` is not closed".into()) }
        } else {
            let word = self.word();
            match (word.is_empty(), self.rest) {
                (true, "") => Err("the expression ends where a name or a number should be".into()),
                (true, rest) => Err(format!("expected a name or a number at `{rest}`")),
                _ => self.scope.resolve(&word).map(Expression::Operand),
            }
        }
    }

    /// A number, or a whole name with its subscripts.
    fn word(&mut self) -> String {
        self.rest = self.rest.trim_start();
        let is_number = self.rest.starts_with(|first: char| first.is_ascii_digit());
        let mut word = String::new();
        for character in self.rest.chars() {
            let belongs = match character {
                '-' | '+' => word.ends_with('[') || is_number && word.ends_with(['e', 'E']),
                '(' => word.ends_with(".size"),
                ')' => word.ends_with('('),
                _ => is_in_word(character) || ".[]#".contains(character),
            };
            if !belongs {
                break;
            }
            word.push(character);
        }
        self.rest = &self.rest[word.len()..];
        word
    }
}
