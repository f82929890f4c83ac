//! Every scalar is held as one word. Unlike a word of a stored state, it keeps the sign of a zero.

use raylc_middle::engine::Primitive;

pub trait Scalar: Copy {
    const PRIMITIVE: Primitive;

    fn of(word: i64) -> Self;
    fn word(self) -> i64;
}

impl Scalar for i64 {
    const PRIMITIVE: Primitive = Primitive::I64;

    #[inline(always)]
    fn of(word: i64) -> Self {
        word
    }

    #[inline(always)]
    fn word(self) -> i64 {
        self
    }
}

impl Scalar for f64 {
    const PRIMITIVE: Primitive = Primitive::F64;

    #[inline(always)]
    fn of(word: i64) -> Self {
        f64::from_bits(word as u64)
    }

    #[inline(always)]
    fn word(self) -> i64 {
        self.to_bits() as i64
    }
}

impl Scalar for bool {
    const PRIMITIVE: Primitive = Primitive::Bool;

    #[inline(always)]
    fn of(word: i64) -> Self {
        word != 0
    }

    #[inline(always)]
    fn word(self) -> i64 {
        self.into()
    }
}

/// The result of code that is run for its effect.
impl Scalar for () {
    const PRIMITIVE: Primitive = Primitive::I64;

    #[inline(always)]
    fn of(_: i64) -> Self {}

    #[inline(always)]
    fn word(self) -> i64 {
        0
    }
}
