//! Scalar types and their values.

use super::ids::{ClassId, EnumId, InterfaceId, RecordId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// Of this many bits. Arithmetic is always on 64.
    Int(u8),
    Double,
    Bool,
    Enum(EnumId),
    Object(ClassId),
    Interface(InterfaceId),
    /// Lowering removes it.
    Record(RecordId),
    Null,
    Distribution,
    /// What a service returns.
    Nothing,
    /// Of what was already reported as wrong; it fits everywhere, so that one slip gives one message.
    Error,
}

impl Type {
    pub const INT: Type = Type::Int(32);
    pub const LONG: Type = Type::Int(64);

    pub fn is_integer(self) -> bool {
        matches!(self, Type::Int(_))
    }

    pub fn is_number(self) -> bool {
        matches!(self, Type::Int(_) | Type::Double)
    }

    pub fn is_reference(self) -> bool {
        matches!(self, Type::Object(_) | Type::Interface(_) | Type::Null)
    }

    /// What a variable of this type starts as.
    pub fn zero(self) -> Value {
        match self {
            Type::Double => Value::Double(0.0),
            Type::Bool => Value::Bool(false),
            _ if self.is_reference() => Value::NULL,
            _ => Value::Int(0),
        }
    }
}

/// Enums and references are integers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Int(i64),
    Double(f64),
    Bool(bool),
}

impl Value {
    pub const NULL: Value = Value::Int(-1);

    pub fn as_double(self) -> f64 {
        match self {
            Value::Int(value) => value as f64,
            Value::Double(value) => value,
            Value::Bool(value) => f64::from(value),
        }
    }

    /// As the run time stores it.
    pub fn word(self) -> i64 {
        match self {
            Value::Int(value) => value,
            Value::Double(value) => value.to_bits() as i64,
            Value::Bool(value) => i64::from(value),
        }
    }
}
