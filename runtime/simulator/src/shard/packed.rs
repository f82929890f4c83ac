//! The output of a job as bytes, exact to the last bit. There may be millions of its numbers, which JSON
//! would make slow and large.

use base64::prelude::{BASE64_STANDARD, Engine};
use raylc_core::histogram::Bin;
use serde_json::Value;

pub fn to_json(output: &impl Packed) -> Value {
    let mut bytes = Vec::new();
    output.put(&mut bytes);
    BASE64_STANDARD.encode(bytes).into()
}

pub fn bytes_of(json: &Value) -> Option<Vec<u8>> {
    BASE64_STANDARD.decode(json.as_str()?).ok()
}

pub trait Packed: Sized {
    fn put(&self, bytes: &mut Vec<u8>);
    /// Takes a value from the front.
    fn take(bytes: &mut &[u8]) -> Option<Self>;
}

/// Writes the fields of a struct in the order given.
macro_rules! packed_fields {
    ($name:ident: $($field:ident),+) => {
        impl $crate::shard::packed::Packed for $name {
            fn put(&self, bytes: &mut Vec<u8>) {
                $($crate::shard::packed::Packed::put(&self.$field, bytes);)+
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                Some(Self { $($field: $crate::shard::packed::Packed::take(bytes)?),+ })
            }
        }
    };
}
pub(crate) use packed_fields;

/// Writes a type as another.
macro_rules! packed_as {
    ($name:ty, $carrier:ty, $to:expr, $from:expr) => {
        impl $crate::shard::packed::Packed for $name {
            fn put(&self, bytes: &mut Vec<u8>) {
                let to: fn(&Self) -> $carrier = $to;
                $crate::shard::packed::Packed::put(&to(self), bytes);
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                let from: fn($carrier) -> Option<Self> = $from;
                from($crate::shard::packed::Packed::take(bytes)?)
            }
        }
    };
}
pub(crate) use packed_as;

/// Seven bits a byte, the lowest first.
impl Packed for u64 {
    fn put(&self, bytes: &mut Vec<u8>) {
        let mut rest = *self;
        while rest >= 0x80 {
            bytes.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        bytes.push(rest as u8);
    }

    // Without iterators, which are slow where this crate is not optimised.
    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let mut value = 0;
        let mut shift = 0;
        while shift < 64
            && let [byte, ref rest @ ..] = **bytes
        {
            *bytes = rest;
            value |= ((byte & 0x7f) as u64) << shift;
            if byte < 0x80 {
                return Some(value);
            }
            shift += 7;
        }
        None
    }
}

packed_as!(usize, u64, |&size| size as u64, |word| word.try_into().ok());
packed_as!(bool, u64, |&holds| holds.into(), |word| Some(word != 0));
// Reversed, so that 0 and whole numbers are short.
packed_as!(f64, u64, |value| value.to_bits().reverse_bits(), |word| Some(f64::from_bits(
    word.reverse_bits()
)));
packed_as!(String, Vec<u64>, |text| text.chars().map(u64::from).collect(), |codes| {
    codes.into_iter().map(|code| char::from_u32(code.try_into().ok()?)).collect()
});
packed_fields!(Bin: weight, low, high);

impl<T: Packed> Packed for Vec<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.len().put(bytes);
        for item in self {
            item.put(bytes);
        }
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let mut items = Vec::new();
        for _ in 0..usize::take(bytes)? {
            items.push(T::take(bytes)?);
        }
        Some(items)
    }
}

impl<T: Packed, const N: usize> Packed for [T; N] {
    fn put(&self, bytes: &mut Vec<u8>) {
        for item in self {
            item.put(bytes);
        }
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        (0..N).map(|_| T::take(bytes)).collect::<Option<Vec<_>>>()?.try_into().ok()
    }
}

impl<T: Packed> Packed for Option<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.is_some().put(bytes);
        if let Some(item) = self {
            item.put(bytes);
        }
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        if bool::take(bytes)? { T::take(bytes).map(Some) } else { Some(None) }
    }
}

#[test]
fn values_come_back_to_the_last_bit_and_half_a_value_not_at_all() {
    #[derive(Debug)]
    struct Mixed {
        reals: Vec<f64>,
        counts: [u64; 2],
        text: Option<String>,
        bin: Bin,
    }
    packed_fields!(Mixed: reals, counts, text, bin);
    let bin = Bin { weight: 1.0 / 3.0, low: -3.0, high: 1e-300 };
    let reals = vec![0.1, -0.0, f64::INFINITY, 5e-324];
    let value = Mixed { reals, counts: [0, u64::MAX], text: Some("é".into()), bin };
    let bytes = bytes_of(&to_json(&value)).unwrap();
    assert_eq!(format!("{:?}", Mixed::take(&mut &bytes[..]).unwrap()), format!("{value:?}"));
    assert!((0..bytes.len()).all(|length| Mixed::take(&mut &bytes[..length]).is_none()));
}
