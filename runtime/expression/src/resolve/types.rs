//! Written types, and the conversions that the language makes by itself.

use super::Resolver;
use crate::error::Result;
use crate::term::{LONG, Term};
use raylc_core::schema::Type;
use raylc_grammar::ast::{self, Expr, TypeKind};

/// An integer or a double.
pub fn as_number(term: Term) -> Term {
    if term.of_type == Type::Double { term } else { term.converted(LONG) }
}

/// The one type that fits both.
pub fn common_type(one: &Term, other: &Term) -> Type {
    match (one.of_type, other.of_type) {
        (Type::Double, _) | (_, Type::Double) => Type::Double,
        (Type::Int(_), _) | (_, Type::Int(_)) => LONG,
        (first, second) if first == second => first,
        _ if one.is_null() && other.is_reference() => other.of_type,
        _ if other.is_null() && one.is_reference() => one.of_type,
        _ if one.is_reference() && other.is_reference() => Type::AnyObject,
        _ => LONG,
    }
}

impl<'a> Resolver<'a> {
    pub(super) fn scalar_type(&self, written: &ast::Type) -> Result<Type> {
        Ok(match &written.kind {
            TypeKind::Byte => Type::Int(8),
            TypeKind::Short => Type::Int(16),
            TypeKind::Int => Type::Int(32),
            TypeKind::Long => LONG,
            TypeKind::Double => Type::Double,
            TypeKind::Bool | TypeKind::Condition => Type::Bool,
            TypeKind::List(_) => return Err(self.refusal(written.span, "is the type of a local list")),
            TypeKind::Named(name) => {
                self.type_named(name).ok_or_else(|| self.refusal(written.span, "names two classes"))?
            }
        })
    }

    /// The model's own types hide those of a library, but not within the library.
    pub(super) fn type_named(&self, name: &str) -> Option<Type> {
        let sources = self.sources;
        let is_in_library = self.scope.file.is_some_and(|file| sources.is_library(file));
        let enumeration = self.schema.enums.iter().position(|each| each.name == name);
        if let Some(index) = enumeration.filter(|_| !is_in_library) {
            return Some(Type::Enum(index));
        }
        let mut candidates = Vec::new();
        for class in (0..self.schema.classes.len()).filter(|&class| self.schema.classes[class].name == name) {
            candidates.push((sources.class(class)?.file, Type::Object(class)));
        }
        for interface in sources.interfaces().filter(|each| each.syntax.name.text == name) {
            candidates.push((interface.file, Type::AnyObject));
        }
        let nearest =
            candidates.into_iter().min_by_key(|&(file, _)| sources.is_library(file) != is_in_library);
        nearest.map(|(_, of_type)| of_type)
    }

    /// The value of `syntax` where it is stored, passed or returned as `wanted`. Here nothing is forgiven.
    pub(super) fn stored(&mut self, syntax: &'a Expr, wanted: Type) -> Result<Term> {
        let value = self.value(syntax)?;
        let fits = match (value.of_type, wanted) {
            (Type::Int(_), Type::Int(_) | Type::Double) | (Type::Object(_), Type::AnyObject) => true,
            (Type::AnyObject, Type::Object(_)) => value.is_null(),
            (found, _) => found == wanted,
        };
        if fits {
            return Ok(value.converted(wanted));
        }
        let [found, wanted] = [value.of_type, wanted].map(|each| self.describe(each));
        Err(self.refusal(syntax.span, &format!("is {found}, where {wanted} is needed")))
    }

    fn describe(&self, of_type: Type) -> String {
        match of_type {
            Type::Int(_) | Type::Binding => "an integer".into(),
            Type::Double => "a `double`".into(),
            Type::Bool => "a `bool`".into(),
            Type::Enum(index) => format!("a `{}`", self.schema.enums[index].name),
            Type::Object(class) => format!("a `{}`", self.schema.classes[class].name),
            Type::AnyObject => "a reference".into(),
        }
    }
}
