//! Records: values with named fields, which are copied like arrays.

use super::value::{Type, Value};
use super::{Model, Storage};
use raylc_grammar::Span;

#[derive(Clone, Debug)]
pub struct Record {
    pub name: String,
    pub span: Span,
    pub fields: Vec<Field>,
    /// The scalars of a record that is given no values: field by field, and row by row.
    pub defaults: Vec<Value>,
}

/// It holds no list.
#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub storage: Storage,
    /// The position of its first scalar among the record's.
    pub first: usize,
}

impl Model {
    /// The scalars in a value of this type.
    pub fn width_of(&self, ty: Type) -> usize {
        if let Type::Record(record) = ty { self.records[record].defaults.len() } else { 1 }
    }

    pub fn field_of(&self, ty: Type, field: usize) -> Option<&Field> {
        if let Type::Record(record) = ty { self.records[record].fields.get(field) } else { None }
    }
}
