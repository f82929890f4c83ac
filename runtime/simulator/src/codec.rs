//! Typed values as JSON and back, exactly: for shard files, and for what simulators tell `raylc`.
//!
//! A derive macro would lengthen every user's first build, so the fields are listed by hand.

use serde_json::{Map, Value};

pub trait Stored: Sized {
    fn store(&self) -> Value;
    /// None if it is not of this type.
    fn load(json: &Value) -> Option<Self>;
}

/// A struct as an object with the names of its fields. A field that is `None` is left out.
macro_rules! stored_struct {
    ($name:ty: $($field:ident),+) => {
        impl $crate::codec::Stored for $name {
            fn store(&self) -> serde_json::Value {
                $crate::codec::object(vec![$((stringify!($field), $crate::codec::Stored::store(&self.$field))),+])
            }

            fn load(json: &serde_json::Value) -> Option<Self> {
                Some(Self { $($field: $crate::codec::Stored::load(&json[stringify!($field)])?),+ })
            }
        }
    };
}
pub(crate) use stored_struct;

/// An enum without fields as a string.
macro_rules! stored_names {
    ($name:ty: $($variant:ident = $text:literal),+) => {
        impl $crate::codec::Stored for $name {
            fn store(&self) -> serde_json::Value {
                match self { $(Self::$variant => $text),+ }.into()
            }

            fn load(json: &serde_json::Value) -> Option<Self> {
                match json.as_str()? {
                    $($text => Some(Self::$variant),)+
                    _ => None,
                }
            }
        }
    };
}
pub(crate) use stored_names;

/// An enum as an object with a `kind`, and the names of that variant's fields.
macro_rules! stored_enum {
    ($name:ty: $($variant:ident = $text:literal { $($field:ident),* }),+) => {
        impl $crate::codec::Stored for $name {
            fn store(&self) -> serde_json::Value {
                $crate::codec::object(match self {
                    $(Self::$variant { $($field),* } => {
                        vec![("kind", $text.into()), $((stringify!($field), $crate::codec::Stored::store($field))),*]
                    })+
                })
            }

            fn load(json: &serde_json::Value) -> Option<Self> {
                match json["kind"].as_str()? {
                    $($text => Some(Self::$variant { $($field: $crate::codec::Stored::load(&json[stringify!($field)])?),* }),)+
                    _ => None,
                }
            }
        }
    };
}
pub(crate) use stored_enum;

pub fn object(fields: Vec<(&str, Value)>) -> Value {
    Value::Object(
        fields
            .into_iter()
            .filter(|(_, value)| !value.is_null())
            .map(|(key, value)| (key.into(), value))
            .collect(),
    )
}

/// A type that JSON has itself.
macro_rules! stored_plainly {
    ($name:ty, $load:expr) => {
        impl Stored for $name {
            fn store(&self) -> Value {
                self.to_owned().into()
            }

            fn load(json: &Value) -> Option<Self> {
                $load(json)
            }
        }
    };
}

stored_plainly!(bool, Value::as_bool);
stored_plainly!(u64, Value::as_u64);
stored_plainly!(usize, |json: &Value| json.as_u64()?.try_into().ok());
stored_plainly!(String, |json: &Value| json.as_str().map(String::from));
stored_plainly!(Value, |json: &Value| Some(json.clone()));
stored_plainly!(Map<String, Value>, |json: &Value| json.as_object().cloned());

/// One that is not finite is a string.
impl Stored for f64 {
    fn store(&self) -> Value {
        if self.is_finite() { (*self).into() } else { self.to_string().into() }
    }

    fn load(json: &Value) -> Option<Self> {
        json.as_f64().or_else(|| json.as_str()?.parse().ok())
    }
}

impl<T: Stored> Stored for Option<T> {
    fn store(&self) -> Value {
        self.as_ref().map_or(Value::Null, T::store)
    }

    fn load(json: &Value) -> Option<Self> {
        if json.is_null() { Some(None) } else { T::load(json).map(Some) }
    }
}

impl<T: Stored> Stored for Box<T> {
    fn store(&self) -> Value {
        T::store(self)
    }

    fn load(json: &Value) -> Option<Self> {
        T::load(json).map(Box::new)
    }
}

impl<T: Stored> Stored for Vec<T> {
    fn store(&self) -> Value {
        let mut items = Vec::with_capacity(self.len());
        for item in self {
            items.push(item.store());
        }
        Value::Array(items)
    }

    fn load(json: &Value) -> Option<Self> {
        let mut items = Vec::new();
        for item in json.as_array()? {
            items.push(T::load(item)?);
        }
        Some(items)
    }
}

impl<const N: usize> Stored for [f64; N] {
    fn store(&self) -> Value {
        self.to_vec().store()
    }

    fn load(json: &Value) -> Option<Self> {
        Vec::load(json)?.try_into().ok()
    }
}

stored_struct!(raylc_estimate::Interval: value, low, high);

#[test]
fn numbers_come_back_to_the_last_bit() {
    let numbers = vec![0.1, -0.0, 5e-324, 1e300, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
    let back = Vec::<f64>::load(&serde_json::from_str(&numbers.store().to_string()).unwrap()).unwrap();
    assert_eq!(format!("{back:?}"), format!("{numbers:?}"));
    assert_eq!(Vec::<f64>::load(&serde_json::json!([1.0, null])), None);
}
