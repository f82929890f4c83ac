//! An expression of the translation: its text, and what must be known to build on it.

use std::collections::BTreeSet;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Type {
    Bool,
    Int,
    Double,
}

pub struct Declared {
    pub ty: Type,
    /// Of the least type that holds all its values.
    pub keyword: &'static str,
}

impl Type {
    pub fn keyword(self) -> &'static str {
        ["bool", "int", "double"][self as usize]
    }

    pub fn of_csharp(name: &str) -> Option<Declared> {
        let (ty, keyword) = match name {
            "bool" | "Boolean" => (Self::Bool, "bool"),
            "sbyte" => (Self::Int, "byte"),
            "byte" | "short" | "Int16" => (Self::Int, "short"),
            "int" | "ushort" | "char" | "Int32" => (Self::Int, "int"),
            "long" | "uint" | "ulong" | "Int64" => (Self::Int, "long"),
            "float" | "double" | "decimal" | "Single" | "Double" => (Self::Double, "double"),
            _ => return None,
        };
        Some(Declared { ty, keyword })
    }
}

const CHOICE: u8 = 1;
pub const EQUALITY: u8 = 7;
pub const SUM: u8 = 10;
pub const UNARY: u8 = 12;
const ATOM: u8 = 13;

/// How tightly one of the language's binary operators binds.
pub fn level_of(operator: &str) -> Option<u8> {
    Some(match operator {
        "||" => 2,
        "&&" => 3,
        "|" => 4,
        "^" => 5,
        "&" => 6,
        "==" | "!=" => EQUALITY,
        "<" | "<=" | ">" | ">=" => 8,
        "<<" | ">>" => 9,
        "+" | "-" => SUM,
        "*" | "/" | "%" => 11,
        _ => return None,
    })
}

#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub text: String,
    pub ty: Type,
    level: u8,
    /// The variables that it depends on, through functions too.
    pub reads: BTreeSet<String>,
    pub uses_param: bool,
}

impl fmt::Display for Term {
    fn fmt(&self, output: &mut fmt::Formatter) -> fmt::Result {
        output.write_str(&self.text)
    }
}

impl Term {
    /// Text that needs no brackets, and depends on what `parts` do.
    pub fn atom(text: impl Into<String>, ty: Type, parts: &[&Self]) -> Self {
        let reads = parts.iter().flat_map(|part| part.reads.iter().cloned()).collect();
        Self {
            text: text.into(),
            ty,
            level: ATOM,
            reads,
            uses_param: parts.iter().any(|part| part.uses_param),
        }
    }

    pub fn variable(name: &str, ty: Type) -> Self {
        Self { reads: BTreeSet::from([name.to_owned()]), ..Self::atom(name, ty, &[]) }
    }

    pub fn int(value: i64) -> Self {
        Self::atom(value.to_string(), Type::Int, &[])
    }

    pub fn bool(value: bool) -> Self {
        Self::atom(value.to_string(), Type::Bool, &[])
    }

    pub fn number(&self) -> Option<f64> {
        self.text.parse().ok().filter(|_| self.text.starts_with(|digit: char| digit.is_ascii_digit()))
    }

    pub fn call(function: &str, arguments: &[Self], ty: Type) -> Self {
        let texts: Vec<_> = arguments.iter().map(|argument| argument.text.as_str()).collect();
        Self::atom(format!("{function}({})", texts.join(", ")), ty, &arguments.iter().collect::<Vec<_>>())
    }

    fn at_level(&self, level: u8) -> String {
        if self.level < level { format!("({self})") } else { self.text.clone() }
    }

    pub fn prefixed(&self, prefix: &str, ty: Type) -> Self {
        Self { level: UNARY, ..Self::atom(format!("{prefix}{}", self.at_level(ATOM)), ty, &[self]) }
    }

    pub fn negated(&self) -> Self {
        match self.text.strip_prefix('!').filter(|_| self.level == UNARY) {
            Some(operand) => Self::atom(operand, Type::Bool, &[self]),
            None if self.text == "true" || self.text == "false" => Self::bool(self.text == "false"),
            None => self.prefixed("!", Type::Bool),
        }
    }

    pub fn binary(&self, operator: &str, right: &Self) -> Self {
        let level = level_of(operator).expect("the operator is one of the language's");
        let compares = (EQUALITY..=EQUALITY + 1).contains(&level);
        let (left_level, right_level) = match operator {
            _ if compares => (EQUALITY + 2, EQUALITY + 2),
            "&&" | "||" => (level, level),
            _ => (level, level + 1),
        };
        let text = format!("{} {operator} {}", self.at_level(left_level), right.at_level(right_level));
        let ty = if compares { Type::Bool } else { self.ty.max(right.ty) };
        Self { level, ..Self::atom(text, ty, &[self, right]) }
    }

    /// Joins with `&&`, `||`, `+` or `*`, leaving out the terms that change nothing.
    pub fn join(operator: &str, terms: impl IntoIterator<Item = Self>) -> Self {
        let neutral = match operator {
            "&&" | "||" => Self::bool(operator == "&&"),
            _ => Self::int((operator == "*").into()),
        };
        let matters =
            |term: &Self| *term != neutral && (term.number().is_none() || term.number() != neutral.number());
        terms
            .into_iter()
            .filter(matters)
            .reduce(|left, right| left.binary(operator, &right))
            .unwrap_or(neutral.clone())
    }

    pub fn choose(&self, then: &Self, otherwise: &Self) -> Self {
        match (self.text.as_str(), then.text.as_str(), otherwise.text.as_str()) {
            ("true", ..) => then.clone(),
            (_, "true", "false") => self.clone(),
            (_, "false", "true") => self.negated(),
            _ => {
                let text =
                    format!("{} ? {} : {otherwise}", self.at_level(CHOICE + 1), then.at_level(CHOICE + 1));
                Self {
                    level: CHOICE,
                    ..Self::atom(text, then.ty.max(otherwise.ty), &[self, then, otherwise])
                }
            }
        }
    }

    pub fn converted(&self, ty: Type) -> Self {
        match ty {
            _ if self.ty == ty => self.clone(),
            Type::Double if self.number().is_some() => Self::atom(format!("{self}.0"), ty, &[]),
            _ => self.prefixed(&format!("({}) ", ty.keyword()), ty),
        }
    }

    pub fn real_quotient(&self, divisor: &Self) -> Self {
        match (self.ty, divisor.ty) {
            (Type::Int, Type::Int) if divisor.number().is_some() => {
                self.binary("/", &divisor.converted(Type::Double))
            }
            (Type::Int, Type::Int) => self.converted(Type::Double).binary("/", divisor),
            _ => self.binary("/", divisor),
        }
    }

    /// Between integers, the cast tells the checker that the remainder is meant to be dropped.
    pub fn truncated_quotient(&self, divisor: &Self) -> Self {
        let quotient = self.binary("/", divisor);
        if quotient.ty == Type::Int { quotient.prefixed("(int) ", Type::Int) } else { quotient }
    }
}
